"""A row of results for each record of a database."""

import math
from collections.abc import Callable, Iterator, Sequence

from symdemog.analysis.matrix.generation import generation_time
from symdemog.analysis.matrix.grouping import PROCESSES, elasticity_triangle
from symdemog.analysis.matrix.growth import growth_rate
from symdemog.analysis.matrix.reproduction import net_reproductive_rate
from symdemog.errors import SymdemogError
from symdemog.files.databases.record import (
    INTERVAL,
    Record,
    citation_of,
    history_in,
    number_of,
    shown,
)
from symdemog.formula.formula import Formula
from symdemog.models.matrix import MatrixHistory
from symdemog.report.quantities import number

_ANALYSES: dict[str, Callable[[MatrixHistory], Formula]] = {
    "growth_rate": growth_rate,
    "net_reproductive_rate": net_reproductive_rate,
    "generation_time": generation_time,
    "elasticity_triangle": elasticity_triangle,
}
_TRIANGLE = [f"elasticity_{process}" for process in PROCESSES]
_RESULTS = ["growth_rate", "net_reproductive_rate", "generation_time", *_TRIANGLE]


def rows(
    records: Sequence[Record], columns: Sequence[str], progress: Callable[[int, int], None]
) -> Iterator[list[object]]:
    """A header, then each record with these columns of its metadata. None is undefined."""
    yield [
        *("record", "species", *columns, "stages", "projection_interval"),
        *(*_RESULTS, "source", "notes"),
    ]
    for count, record in enumerate(records, 1):
        try:
            model = history_in(record)
            stages = len(model.stages)
            values, notes = _results(model)
        except SymdemogError as error:
            stages, values, notes = None, {}, [str(error)]
        *metadata, interval = (_cell(record.metadata[name]) for name in [*columns, INTERVAL])
        yield [
            *(number_of(record), record.species, *metadata, stages, interval),
            *(*map(values.get, _RESULTS), citation_of(record), " ".join(dict.fromkeys(notes))),
        ]
        progress(count, len(records))


def _cell(value: object) -> object:
    """Numbers stay numbers, so that a negative one is not marked as text."""
    if isinstance(value, float):
        return int(value) if value.is_integer() else value
    return value if isinstance(value, int) else shown(value)


def _results(model: MatrixHistory) -> tuple[dict[str, float], list[str]]:
    notes = list(model.notes)
    values: dict[str, float] = {}
    missing: dict[str, list[str]] = {}
    # Without a split only λ exists, and the model's own note says so.
    for name in _ANALYSES if model.has_split else ["growth_rate"]:
        try:
            formula = _ANALYSES[name](model)
            value, reasons = number(formula, None)
            notes += [*formula.notes, *reasons]
        except SymdemogError as error:
            missing.setdefault(str(error), []).append(name)
            continue
        except ArithmeticError as error:  # one record must not end a run over thousands
            reason = f"The calculation failed ({type(error).__name__})."
            missing.setdefault(reason, []).append(name)
            continue
        if name == "elasticity_triangle":
            values.update(zip(_TRIANGLE, value.tolist(), strict=True))
        else:
            values[name] = float(value)
    values = {name: value for name, value in values.items() if not math.isnan(value)}
    return values, notes + [f"{', '.join(names)}: {reason}" for reason, names in missing.items()]
