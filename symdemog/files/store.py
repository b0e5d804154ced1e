"""Load a model from its name, its file or its text, and save one."""

from collections.abc import Iterable
from pathlib import Path

from symdemog.errors import InputError, quoted
from symdemog.files import disk, model_file
from symdemog.files.disk import PathLike
from symdemog.files.reader import Reader
from symdemog.models.public import AnyModel, ModelLike, history_of, public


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
    range: str | None = None,
    keep_stasis: bool = False,
) -> AnyModel:
    """Read a model: a bundled example by name, a file, or a matrix typed or pasted in place.

    A file is a TOML model file, a text table, an xlsx or ods workbook, or a matrix as MATLAB,
    Mathematica, Python, R or LaTeX spells it. It may be a data file of R or MATLAB. A table
    holds a matrix, a list of arcs or a life table. Whatever was assumed in reading it is in the model's ``notes``.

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
        For a life table: ``"pre-breeding"``, ``"post-breeding"`` or ``"birth-flow"``; or
        ``"as-given"``, for rates that are the entries of a Leslie matrix already.
    group
        For a file of several years or sites, the one to read. `load_groups` reads them all.
    range
        The cells to read, as in ``"A2:C4"``.
    keep_stasis
        With ``births_in``: staying in such a stage is survival.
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
    reader = Reader(
        sheet, transpose, census, group, encoding, decimal, range, births_in, keep_stasis
    )
    given = {"survival": survival, "fertility": fertility, "clonal": clonal}
    if split := {part: place for part, place in given.items() if place is not None}:
        return public(reader.finished(reader.split(source, split)))
    return public(reader.one(reader.open(source)))


def load_groups(
    source: PathLike,
    *,
    sheet: str | int | None = None,
    transpose: bool = False,
    births_in: str | int | Iterable[str | int] | None = None,
    census: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    range: str | None = None,
    keep_stasis: bool = False,
) -> dict[str, AnyModel]:
    """Every model in a file of several years or sites, by name, for `ltre` or `simulate`.

    They may be groups of rows, titled blocks, sheets, or the matrices of a script or a data file.
    The options are those of `load` for a single source.

    Examples
    --------
    >>> years = sd.load_groups("wet <- rbind(c(0, 3), c(.5, .5)); dry <- rbind(c(0, 1), c(.5, .5))")
    >>> {name: sd.growth_rate(model).value() for name, model in years.items()}
    {'wet': 1.5, 'dry': 1.0}
    """
    reader = Reader(
        sheet, transpose, census, None, encoding, decimal, range, births_in, keep_stasis
    )
    return {name: public(read()) for name, read in reader.groups(reader.open(source), True).items()}


def save(model: ModelLike, path: PathLike) -> None:
    """Write a model file, which `load` reads back with every value exact.

    The file is replaced only once the new one is whole.
    """
    if Path(path).suffix.lower() != ".toml":
        raise InputError(f"A model file's name ends in .toml, and {quoted(path, 200)} does not.")
    disk.write(path, model_file.dumps(history_of(model)))
