"""A row of results for each record of a database."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from symdemog.analysis.matrix.generation import generation_time
from symdemog.analysis.matrix.grouping import PROCESSES, elasticity_triangle
from symdemog.analysis.matrix.growth import growth_rate
from symdemog.analysis.matrix.lifetime import net_reproductive_rate
from symdemog.analysis.registry import matrix_model
from symdemog.errors import SymdemogError
from symdemog.files.databases.record import INTERVAL, Record, shown
from symdemog.models.matrix import MatrixHistory
from symdemog.report.quantities import number

_HEADINGS: dict[Any, list[str]] = {
    growth_rate: ["growth_rate"],
    net_reproductive_rate: ["net_reproductive_rate"],
    generation_time: ["generation_time"],
    elasticity_triangle: [f"elasticity_{process}" for process in PROCESSES],
}
_RESULTS = [heading for headings in _HEADINGS.values() for heading in headings]


def rows(
    records: Sequence[Record], columns: Sequence[str], progress: Callable[[int, int], None]
) -> Iterator[list[Any]]:
    """A header, then each record with these columns of its metadata. None is undefined."""
    yield [
        *("record", "species", *columns, "stages", "projection_interval"),
        *(*_RESULTS, "source", "notes"),
    ]
    for done, record in enumerate(records, 1):
        try:
            stages, (values, notes) = (
                len(record.model.stages),
                _results(matrix_model(record.model, "A record")),
            )
        except SymdemogError as error:
            stages, values, notes = None, {}, [str(error).removeprefix(f"{record._place}: ")]
        *metadata, interval = (_cell(record.metadata[name]) for name in [*columns, INTERVAL])
        yield [
            *(record._row, record.species, *metadata, stages, interval),
            *(*map(values.get, _RESULTS), record._citation, " ".join(dict.fromkeys(notes))),
        ]
        progress(done, len(records))


def _cell(value: Any) -> Any:
    """Numbers stay numbers, so that a negative one is not marked as text."""
    if isinstance(value, float):
        return int(value) if value.is_integer() else value
    return value if isinstance(value, int) else shown(value)


def _results(model: MatrixHistory) -> tuple[dict[str, float], list[str]]:
    notes = list(model.notes)
    values: dict[str, float] = {}
    missing: dict[str, list[str]] = {}
    # Without a split only λ exists, and the model's own note says so.
    for analysis in _HEADINGS if model.has_split else [growth_rate]:
        try:
            formula = analysis(model)
            value, reasons = number(formula, None)
            notes += [*formula.notes, *reasons]
        except SymdemogError as error:
            missing.setdefault(str(error), []).append(analysis.__name__)
            continue
        except ArithmeticError as error:  # one record must not end a run over thousands
            reason = f"The calculation failed ({type(error).__name__})."
            missing.setdefault(reason, []).append(analysis.__name__)
            continue
        numbers = value.tolist() if analysis is elasticity_triangle else [float(value)]
        values |= {name: x for name, x in zip(_HEADINGS[analysis], numbers, strict=True) if x == x}
    return values, notes + [f"{', '.join(names)}: {reason}" for reason, names in missing.items()]
