"""The outcome of an LTRE as a document, as JSON and as rows of CSV."""

from collections.abc import Iterator, Mapping
from typing import Any

from symdemog.analysis.ltre.factorial import Factorial, named_effects
from symdemog.analysis.ltre.result import Result, comparison_of, ranked, term_name, totals
from symdemog.analysis.ltre.variance import Random
from symdemog.analysis.matrix.grouping import SEVERAL
from symdemog.report.documents.document import (
    Document,
    Heading,
    Math,
    Paragraph,
    Piece,
    Table,
    Value,
)
from symdemog.terms.core import mul, sym

Outcome = Result | Factorial | Mapping[str, Result]
_MOST_ROWS = 40  # in a document; JSON and CSV have them all


def _parts(outcome: Outcome) -> dict[str, Result]:
    if isinstance(outcome, Factorial):
        return named_effects(outcome)
    if isinstance(outcome, Random):
        return {
            "variance": outcome,
            "variance by pair": outcome.pairs,
            "shift in the mean": outcome.mean_shift,
        }
    return {"": outcome} if isinstance(outcome, Result) else dict(outcome)


def _ranked(result: Result, sum_by: str | None) -> list[tuple[Any, float]]:
    return (
        sorted(result.grouped(sum_by).items(), key=lambda x: -abs(x[1]))
        if sum_by
        else ranked(result)
    )


def grouping_notes(outcome: Outcome, sum_by: str | None) -> list[str]:
    mixed = sum_by and any(own.grouped(sum_by).get(SEVERAL) for own in _parts(outcome).values())
    return ["Some parameters act in several groups. Use --by entry to split them."] * bool(mixed)


def notes(outcome: Outcome) -> list[str]:
    if isinstance(outcome, Result | Factorial):
        return list(outcome.notes)
    return [f"{name}: {note}" for name, own in outcome.items() for note in own.notes]


def as_json(outcome: Outcome, sum_by: str | None) -> dict[str, Any]:
    def record(result: Result) -> dict[str, Any]:
        terms = {term_name(key): value for key, value in _ranked(result, sum_by)}
        sums = {key: getattr(result, key) for key in ("total", "observed", "remainder")}
        return {"contributions": terms, **sums, "notes": list(result.notes)}

    if isinstance(outcome, Factorial):
        parts = _parts(outcome)
        return {
            "contributions": {name: own.total for name, own in parts.items()},
            "total": {term_name(cell): value for cell, value in outcome.total.items()},
            "observed": {term_name(cell): value for cell, value in outcome.observed.items()},
            "effects": {name: record(own) for name, own in parts.items()},
            "notes": list(outcome.notes),
        }
    if isinstance(outcome, Random):
        return record(outcome) | {
            "pairs": record(outcome.pairs),
            "mean_shift": record(outcome.mean_shift),
        }
    if isinstance(outcome, Result):
        return record(outcome)
    return {
        "treatments": {name: record(own) for name, own in outcome.items()},
        "notes": notes(outcome),
    }


def as_rows(outcome: Outcome, sum_by: str | None) -> Iterator[list[Any]]:
    yield ["effect", "term", "contribution", "total", "observed"]
    for name, result in _parts(outcome).items():
        sums = [result.total, result.observed]
        yield from ([name, term_name(key), x, *sums] for key, x in _ranked(result, sum_by))


def document(outcome: Outcome, sum_by: str | None, digits: int) -> Document:
    found, parts = Document("Life table response experiment"), _parts(outcome)

    def sums(title: str, rows: Mapping[str, tuple[float, Any]]) -> Table:
        cells: list[list[Piece]] = [
            [name, *(Value(x, digits) for x in pair)] for name, pair in rows.items()
        ]
        return Table([title, "total", "observed"], cells)

    if isinstance(outcome, Factorial):
        by_cell = {term_name(c): (x, outcome.observed[c]) for c, x in outcome.total.items()}
        effects = {name: (own.total, own.observed) for name, own in parts.items()}
        found.blocks += [Heading("Effects"), sums("effect", effects), sums("cell", by_cell)]
    for name, result in parts.items():
        found.latex_names = comparison_of(result).models[0].scope.latex
        ranked = _ranked(result, sum_by)
        rows = [[_term(key, bool(sum_by)), Value(x, digits)] for key, x in ranked[:_MOST_ROWS]]
        if rest := ranked[_MOST_ROWS:]:
            rows.append([f"{len(rest)} others", Value(sum(x for _, x in rest), digits)])
        rows += [[word, Value(x, digits)] for word, x in totals(result).items()]
        found.blocks += [Heading(name)] * bool(name) + [Table(["term", "contribution"], rows)]
    found.blocks += [Paragraph([note]) for note in notes(outcome)]
    return found


def _term(key: Any, is_group: bool) -> Piece:
    names = key if isinstance(key, tuple) else (key,)
    return term_name(key) if is_group else Math(mul(*map(sym, names)))
