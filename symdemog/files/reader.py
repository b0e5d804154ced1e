"""Open a source, and find the models in it, by the options of ``load``."""

import os
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import partial
from itertools import islice

from symdemog import limits
from symdemog.errors import InputError, listed, quoted, unknown
from symdemog.files import assembly, decoding, disk, model_file, toml_text
from symdemog.files.bundled import example_names, example_text
from symdemog.files.disk import PathLike
from symdemog.files.pasted import pasted, printouts
from symdemog.files.sources import Source, check_decimal, opened
from symdemog.files.tables import blocks, contents, life_tables
from symdemog.files.tables.cells import is_expression, is_number
from symdemog.files.tables.contents import Titled
from symdemog.files.tables.grid import Grid
from symdemog.files.tables.matrices import Matrix
from symdemog.files.tables.vocabulary import part_of
from symdemog.models.base import LifeHistory
from symdemog.models.matrix import BIRTHS, MatrixHistory
from symdemog.notation.reading import located

Lazy = Callable[[], LifeHistory]


@dataclass
class Reader:
    """Its fields are the options of ``load``."""

    sheet: str | int | None = None
    transpose: bool = False
    census: str | None = None
    group: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    range: str | None = None
    births_in: object = None
    keep_stasis: bool = False

    def __post_init__(self) -> None:
        check_decimal(self.decimal)
        self.transpose = bool(self.transpose)
        if self.keep_stasis and self.births_in is None:
            raise InputError("keep_stasis (--keep-stasis) goes with births_in (--births-in).")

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

    def finished(self, model: LifeHistory) -> LifeHistory:
        if self.births_in is None:
            return model
        return assembly.with_births_in(model, self.births_in, self.keep_stasis)

    def one(self, source: Source) -> LifeHistory:
        groups = self.groups(source, self.group is not None)
        if list(groups) == [""] or (len(groups) == 1 and self.group is None):
            return next(iter(groups.values()))()
        if self.group is None:
            raise InputError(
                f"{source.name} holds several models: {listed(groups)}. Choose one (group, or "
                "--group); or read them all with load_groups, symdemog ltre or symdemog project."
            )
        for name, read in groups.items():
            if name.casefold() == str(self.group).strip().casefold():
                return read()
        raise unknown("group", self.group, groups, source.name)

    def groups(self, source: Source, across_sheets: bool) -> dict[str, Lazy]:
        """What makes each model in a source. A lone one may have no name."""
        if _is_model_file(source):
            _refuse(source.name, "a model file", sheet=self.sheet, transpose=self.transpose)
            _refuse(
                source.name, "a model file", census=self.census, group=self.group, range=self.range
            )
            with located(source.name):
                model = model_file.loads(toml_text.repaired(source.text))
            return {"": partial(self.finished, model.noting(source.notes))}
        source = _as_typed(source)
        titled = self._on_sheets(source, across_sheets)
        if not titled:
            grid = self._grid(source, self.sheet)
            if grid and (self.census or life_tables.header_of(grid)):
                _refuse(source.name, "a life table", transpose=self.transpose)
                names = life_tables.groups(grid) if across_sheets and self.group is None else []
                return {
                    name: partial(self._life_table, grid, name or self.group)
                    for name in names or [""]
                }
            titled = self._titled(source, grid)
        _refuse(source.name, "a matrix", census=self.census)
        if len(titled) == 1 and not titled[0].title:
            _refuse(source.name, "a matrix", group=self.group)
        if titled[-1].title == contents.BIRTHS_ROW and len(titled) == 2:
            births = assembly.moved_to(titled[1].matrix, self.births_in)
            parts = {"survival": titled[0].matrix, "fertility": births}
            _refuse(source.name, "a matrix with a row of fecundities", transpose=self.transpose)
            return {"": partial(assembly.assemble, parts, False)}
        with located(source.name):
            return {
                name: partial(self._assembled, x) for name, x in assembly.by_group(titled).items()
            }

    def _assembled(self, parts: dict[str, Matrix]) -> LifeHistory:
        return self.finished(assembly.assemble(parts, self.transpose))

    def _life_table(self, grid: Grid, group: str | None) -> LifeHistory:
        return self.finished(
            life_tables.read(replace(grid, notes=list(grid.notes)), self.census, group)
        )

    def _on_sheets(self, source: Source, as_groups: bool) -> list[Titled]:
        """A matrix from each sheet, where their names are those of parts or are asked for."""
        names = (
            source.book.tables() if source.book and self.sheet is None and not self.census else []
        )
        parts = [part_of(name)[0] for name in names]
        is_split = {"survival", "fertility"} <= set(parts) and all(parts)
        if is_split or (as_groups and len(names) > 1):
            with suppress(InputError):  # then the user is asked to choose a sheet
                pairs = zip(names, parts, strict=True)
                found = [
                    Titled(name, self._part(source, name, part in BIRTHS)) for name, part in pairs
                ]
                return found if len({len(x.matrix.rows) for x in found}) == 1 else []
        return []

    def _titled(self, source: Source, grid: Grid | None) -> list[Titled]:
        if source.saved:
            return [Titled(*item) for item in source.saved.items()]
        if grid:
            return contents.matrices_on(grid)
        with located(source.name):
            texts = pasted.several(source.text) or {"": source.text}
        return [
            Titled(name, pasted.read(text, source.name, self.decimal, list(source.notes)))
            for name, text in texts.items()
        ]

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
        _refuse(
            source.name, "a matrix", census=self.census, group=None if source.book else self.group
        )
        source = _as_typed(source)
        if grid := self._grid(source, sheet):
            return contents.one_matrix(grid, births)
        first, *others = self._titled(source, None)
        if others:
            raise InputError(f"{source.name} holds several matrices, so it cannot be one part.")
        return first.matrix

    def _grid(self, source: Source, sheet: object) -> Grid | None:
        """The source's table; None if it is a typed, pasted or saved matrix."""
        one_line = source.file is None and "\n" not in source.text.strip()
        if source.book is None and (source.saved or one_line or pasted.is_pasted(source.text)):
            with located(source.name):
                source.refuse_sheet(sheet)
            _refuse(source.name, "no table", range=self.range)
            return None
        grid = source.grid(sheet, self.decimal)
        return grid if self.range is None else blocks.within(grid, self.range)


def _as_typed(source: Source) -> Source:
    notes = list(source.notes)
    return replace(source, text=printouts.as_typed(source.text, notes), notes=tuple(notes))


def _refuse(name: str, kind: str, **options: object) -> None:
    for option, value in options.items():
        if value is not None and value is not False:
            raise InputError(f"{name} is {kind}, so {option} (--{option}) does not apply.")


def _is_model_file(source: Source) -> bool:
    file = (source.file or "").lower()
    if source.book is not None or source.saved or file.endswith((".m", ".r", ".py", ".tex")):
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
