"""Find a model by its name or path, choose its reader, and save one."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches
from importlib import resources
from itertools import islice
from pathlib import Path

from symdemog import limits
from symdemog.errors import InputError, quoted, unknown
from symdemog.files import assembly, decoding, disk, model_file, toml_text
from symdemog.files.disk import PathLike
from symdemog.files.pasted import pasted
from symdemog.files.sources import Source, check_decimal, opened
from symdemog.files.tables import doubts, life_tables, matrices, matrix_layout
from symdemog.files.tables.cells import is_expression, is_number
from symdemog.files.tables.grid import Grid
from symdemog.files.tables.matrices import Matrix
from symdemog.models.base import LifeHistory
from symdemog.models.matrix import BIRTHS, MatrixHistory
from symdemog.models.public import AnyModel, ModelLike, history_of, public
from symdemog.notation.reading import located


def example_names() -> list[str]:
    folder = resources.files("symdemog.files") / "examples"
    return sorted(item.name[:-5] for item in folder.iterdir() if item.name.endswith(".toml"))


def example_text(name: str) -> str:
    if name not in example_names():
        raise unknown("example", name, example_names())
    return (resources.files("symdemog.files") / "examples" / f"{name}.toml").read_text("utf-8")


def load(
    source: PathLike | None = None,
    *,
    sheet: str | int | None = None,
    transpose: bool = False,
    births_in: str | int | Iterable[str | int] | None = None,
    survival: PathLike | None = None,
    fertility: PathLike | None = None,
    clonal: PathLike | None = None,
    census: str | None = None,
    group: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> AnyModel:
    """Read a model: a bundled example by name, a file, or a matrix typed or pasted in place.

    A file is a TOML model file, a text table, an xlsx or ods workbook, or a matrix as MATLAB,
    Mathematica, Python, R or LaTeX spells it. A table holds a matrix or a life table. Whatever
    was assumed in reading it is in the model's ``notes``.

    Parameters
    ----------
    sheet
        A workbook's sheet, by name or counting from 0; needed where several hold tables.
    transpose
        Whether the rows, and not the columns, are the stages that flows leave.
    births_in
        The stages that births enter, by name or counting from 0. Every flow into them becomes
        fertility, and every other survival.
    survival, fertility, clonal
        U, F and C, each a file, a pasted matrix, or a sheet of ``source``. With ``survival``,
        any matrix in ``source`` is A; without it, ``source`` is U.
    census
        For a life table: ``"pre-breeding"``, ``"post-breeding"`` or ``"birth-flow"``.
    group
        For a file of several life tables, the name that marks the rows to read.
    encoding, decimal
        The encoding of text and the decimal mark, ``"."`` or ``","``, where they are not evident.

    Examples
    --------
    >>> sd.load("loggerhead")
    <Model "Loggerhead sea turtle": 7 stages, 13 parameters>
    >>> sd.load("0 0 5; .5 .2 0; 0 .7 .2")
    <Model: 3 stages, 0 parameters>
    >>> sd.load("rbind(egg = c(0, F), adult = c(G, P))", births_in="egg").fertility
    Matrix([
    [0, F],
    [0, 0]])
    """
    check_decimal(decimal)
    reader = _Reader(sheet, bool(transpose), census, group, encoding, decimal)
    given = {"survival": survival, "fertility": fertility, "clonal": clonal}
    if split := {part: place for part, place in given.items() if place is not None}:
        model: LifeHistory = reader.split(source, split)
    else:
        model = reader.whole(reader.open(source))
    return public(model if births_in is None else assembly.with_births_in(model, births_in))


@dataclass
class _Reader:
    sheet: str | int | None
    transpose: bool
    census: str | None
    group: str | None
    encoding: str | None
    decimal: str | None

    def open(self, source: object) -> Source:
        if not isinstance(source, str | os.PathLike):
            raise InputError(
                f"load takes an example's name, a path or a matrix as text, not {quoted(source)}."
            )
        if not isinstance(source, str) or (os.path.exists(source) and not os.path.isdir(source)):
            return opened(source, self.encoding)
        if source in example_names():
            return Source(f"{source}.toml", f"{source}.toml", example_text(source))
        limits.at_most(len(source), limits.FILE_BYTES, "characters in a typed matrix")
        if _is_matrix(text := decoding.tidy(source)):
            return Source("The typed matrix", None, text)
        if os.path.isdir(source):
            raise InputError(f"{quoted(source, 200)} is a folder: name a file in it.")
        raise unknown("file or example", source, _neighbours(source))

    def whole(self, source: Source) -> LifeHistory:
        if _is_model_file(source):
            _refuse(source.name, "a model file", sheet=self.sheet, transpose=self.transpose)
            _refuse(source.name, "a model file", census=self.census, group=self.group)
            with located(source.name):
                model = model_file.loads(toml_text.repaired(source.text))
            return model.noting(source.notes)
        grid = self._grid(source, self.sheet)
        if grid and (self.census or self.group is not None or life_tables.header_of(grid)):
            _refuse(source.name, "a life table", transpose=self.transpose)
            return life_tables.read(grid, self.census, self.group)
        return assembly.assemble({"matrix": self._matrix(source, grid)}, self.transpose)

    def split(self, source: PathLike | None, places: dict[str, PathLike]) -> MatrixHistory:
        main = None if source is None else self.open(source)
        book = main.book if main else None
        sheets = {part: book.named(place) if book else None for part, place in places.items()}
        parts = {}
        for part, place in places.items():
            if main and sheets[part]:
                parts[part] = self._part(main, sheets[part], births=part in BIRTHS)
            elif book and not (os.path.exists(place) or _is_matrix(str(place))):
                raise unknown("sheet or file", place, book.names)
            else:
                source_of_part = self.open(place)
                sheet = self.sheet if source_of_part.book and not main else None
                parts[part] = self._part(source_of_part, sheet, births=part in BIRTHS)
        if main is None:
            if "survival" not in parts:
                raise InputError("Births alone are no model: give survival too.")
        elif "survival" not in parts:
            parts = {"survival": self._survival(main, parts), **parts}
        elif self.sheet is not None or not (
            sheets["survival"]
            or source == places["survival"]
            or disk.same_file(source, places["survival"])
        ):
            parts = {"matrix": self._part(main, self.sheet), **parts}
        return assembly.assemble(parts, self.transpose)

    def _survival(self, source: Source, births: dict[str, Matrix]) -> Matrix:
        """The source as U, unless it could as well be A."""
        matrix = self._part(source, self.sheet)
        if all(assembly.holds(matrix, births[part]) for part in BIRTHS if part in births):
            raise InputError(
                f"{matrix.name} has a flow wherever there are births, so it may be the whole "
                "matrix and not survival alone. Name the file or sheet of survival (survival, or "
                "--survival), even if it is this one."
            )
        return matrix

    def _part(self, source: Source, sheet: object, births: bool = False) -> Matrix:
        if _is_model_file(source):
            raise InputError(f"{source.name} is a whole model, and cannot be joined with parts.")
        return self._matrix(source, self._grid(source, sheet), births)

    def _grid(self, source: Source, sheet: object) -> Grid | None:
        """The source's table; None if it is a typed or pasted matrix."""
        one_line = source.file is None and "\n" not in source.text.strip()
        if source.book is None and (one_line or pasted.is_pasted(source.text)):
            with located(source.name):
                source.refuse_sheet(sheet)
            return None
        return source.grid(sheet, self.decimal)

    def _matrix(self, source: Source, grid: Grid | None, births: bool = False) -> Matrix:
        _refuse(source.name, "a matrix", census=self.census, group=self.group)
        if grid is None:
            return pasted.read(source.text, source.name, self.decimal, list(source.notes))
        layout = matrix_layout.find(grid)
        matrix = matrices.read(grid, layout)
        if not births:  # which are mostly gaps, and are held to the stages of survival
            doubts.question(grid, layout, matrix)
        return matrix


def _refuse(name: str, kind: str, **options: object) -> None:
    for option, value in options.items():
        if value is not None and value is not False:
            raise InputError(f"{name} is {kind}, so {option} (--{option}) does not apply.")


def _is_model_file(source: Source) -> bool:
    file = (source.file or "").lower()
    if source.book is not None or file.endswith((".m", ".r", ".py", ".tex")):
        return False
    return file.endswith((".toml", ".toml.txt")) or toml_text.is_toml(source.text)


def _is_matrix(text: str) -> bool:
    """Whether text that names no file is meant as a matrix, and not as a mistyped name."""
    text = text.strip()
    if "\n" in text or re.search(r"\.[A-Za-z]{1,5}$(?<!\.T)", text):
        return "\n" in text
    if pasted.is_pasted(text) or all(map(is_number, re.split(r"[\s,]+", text))):
        return True
    return is_expression(text) and bool(re.search(r"[*^+(]| - |^[0-9.]+-[0-9.]+$", text))


def _neighbours(source: str) -> list[str]:
    """The examples; and for what looks like a path, the files that nearly have that name."""
    folder, name = os.path.split(source)
    files: list[str] = []
    with suppress(OSError, ValueError), os.scandir(folder or ".") as entries:
        files = [entry.name for entry in islice(entries, 2000) if entry.is_file()]
    near = [file for file in files if file.casefold().startswith(f"{name.casefold()}.")]
    near = near or get_close_matches(name[:200], files, n=3, cutoff=0.75)
    return [os.path.join(folder, file) for file in near] + example_names()


def save(model: ModelLike, path: PathLike) -> None:
    """Write a model file, which `load` reads back with every value exact.

    The file is replaced only once the new one is whole.
    """
    if Path(path).suffix.lower() != ".toml":
        raise InputError(f"A model file's name ends in .toml, and {quoted(path, 200)} does not.")
    disk.write(path, model_file.dumps(history_of(model)))
