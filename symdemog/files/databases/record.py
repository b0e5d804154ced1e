"""One record of COMPADRE or COMADRE, and the model that it makes."""

import math
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from types import MappingProxyType

import numpy as np

from symdemog.errors import InputError, quoted
from symdemog.files.databases.compadre import PARTS, Contents, Datum
from symdemog.files.tables.cells import clean
from symdemog.hints import FloatArray
from symdemog.models.base import Details
from symdemog.models.matrix import SPLIT, MatrixHistory
from symdemog.models.public import Model, public
from symdemog.models.reading import read_matrix
from symdemog.notation.reading import located

INTERVAL = "ProjectionInterval"  # years in a step
_PERIODICITY = "AnnualPeriodicity"  # steps in a year, which older versions give instead


class Record:
    """A row of a database: its ``species``, ``metadata`` and ``model``."""

    def __init__(self, contents: Contents, index: int, file: str) -> None:
        self._row, self._file, self._version = index + 1, file, contents.version
        self._stages, self._matrices = contents.stages[index], contents.matrices[index]
        self._metadata = {name: cells[index] for name, cells in contents.columns.items()}
        if INTERVAL in self._metadata:
            given = self._metadata[INTERVAL]
            self._metadata[INTERVAL] = _positive(given) or given
        else:
            steps = _positive(self._metadata.get(_PERIODICITY))
            self._metadata[INTERVAL] = steps and 1 / steps

    @property
    def metadata(self) -> Mapping[str, Datum]:
        """The row, by the database's column names, with None for NA."""
        return MappingProxyType(self._metadata)

    @property
    def species(self) -> str:
        """The accepted name as the database spells it, or the author's where there is none."""
        return self._text("SpeciesAccepted", "SpeciesAuthor")

    @cached_property
    def model(self) -> Model:
        """The record's model. Raises `InputError` where its matrix is not one."""
        with located(self._place):
            return public(history_in(self))

    def __repr__(self) -> str:
        return f"<Record {self._row}: {self.species}>"

    @property
    def _place(self) -> str:
        return f"{self._file}, record {self._row}"

    def _text(self, *columns: str) -> str:
        """The first of these columns that has a value."""
        texts = (shown(self._metadata.get(column)) for column in columns)
        return next((text for text in texts if text not in ("", "NA", "NDY")), "")

    @property
    def _title(self) -> str | None:
        """With the time step, for which a model file has no other place."""
        name, years = self.species.replace("_", " "), _positive(self._metadata[INTERVAL])
        if years and years != 1 and not self._interval_in_doubt:
            return f"{name}, in steps of {years:.4g} years"
        return name or None

    @property
    def _source(self) -> str:
        origin = f"From {self._place}"
        if version := shown(self._version.get("Version")):
            origin += f" (version {version})"
        return ". ".join(filter(None, [citation_of(self), origin]))

    @property
    def _interval_in_doubt(self) -> bool:
        years, steps = (_positive(self._metadata.get(name)) for name in (INTERVAL, _PERIODICITY))
        return bool(years and steps and not math.isclose(years * steps, 1, rel_tol=0.05))

    def _cautions(self) -> list[str]:
        notes = []
        if self._text("MatrixFec") == "No":
            notes.append(
                "The database says that fecundity was not measured (MatrixFec), so λ and R0 may "
                "leave out births."
            )
        if self._interval_in_doubt:
            notes.append(
                f"The time step is in doubt: {INTERVAL} is {self._text(INTERVAL)} years, but "
                f"{_PERIODICITY} is {self._text(_PERIODICITY)} steps a year."
            )
        return notes


def number_of(record: Record) -> int:
    """Its row in the database, from 1."""
    return record._row


def place_of(record: Record) -> str:
    """How a message names it."""
    return record._place


def citation_of(record: Record) -> str:
    year, key = record._text("YearPublication"), record._text("DOI_ISBN", "DOI.ISBN")
    authors = " ".join(filter(None, [record._text("Authors"), year and f"({year})"]))
    key = f"doi:{key}" if key.startswith("10.") else key
    return ", ".join(filter(None, [authors, record._text("Journal"), key]))


def history_in(record: Record) -> MatrixHistory:
    """Its life history. An error gives the cause, and does not name the record."""
    if "matrix" not in record._matrices:
        raise InputError("the record has no matrix of numbers.")
    whole, notes = record._matrices["matrix"], record._cautions()
    stages = _stage_names(record._stages, len(whole), notes)
    split = {part: record._matrices.get(part, np.array([[np.nan]])) for part in SPLIT}
    if reason := _unusable(split, whole):
        notes.append(f"The split into U, F and C was left out: {reason}.")
        split = {}
    details = Details(name=record._title, source=record._source)
    return read_matrix({"matrix": whole, **split}, stages, details).noting(notes)


def shown(value: object) -> str:
    """A metadata value as text: 2009 and not 2009.0, and nothing for NA."""
    if value is None:
        return ""
    return repr(value).removesuffix(".0") if isinstance(value, float) else clean(str(value))


def _positive(value: Datum) -> float | None:
    with suppress(ValueError):
        if value is not None and 0 < float(value) < math.inf:
            return float(value)
    return None


def _unusable(split: Mapping[str, FloatArray], whole: FloatArray) -> str | None:
    """Why the split cannot be used. What is missing of it is never guessed."""
    if all(np.isnan(matrix).all() for matrix in split.values()):
        return "the database has none"
    for part, matrix in split.items():
        if not np.isfinite(matrix).all():
            return f"{PARTS[part]} has missing entries"
        if matrix.shape != whole.shape:
            return f"{PARTS[part]} is not the size of the matrix"
        if (matrix < 0).any():
            return f"{PARTS[part]} has negative entries"
    if whole.any() and not any(matrix.any() for matrix in split.values()):
        return "it is all zeros"
    return None


def _stage_names(given: list[Datum], size: int, notes: list[str]) -> list[str] | None:
    """The authors' names, with its number after each that is shared or missing."""
    if len(given) != size:
        notes.append(f"The record names {len(given)} stages of {size}, so they are numbered.")
        return None
    names = [shown(name) for name in given]
    counts = Counter(names)
    if odd := [name for name in counts if counts[name] > 1]:
        notes.append(f"Stages that share a name, such as {quoted(odd[0])}, have their number too.")
    names = [
        name if name and counts[name] == 1 else f"{name or 'stage'} ({k})"
        for k, name in enumerate(names, 1)
    ]
    return names if len(set(names)) == size else [f"{x} ({k})" for k, x in enumerate(names, 1)]
