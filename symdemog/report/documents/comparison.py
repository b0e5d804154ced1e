"""The outcome of an LTRE as a document, as JSON and as rows of CSV."""

from collections.abc import Iterator, Mapping
from itertools import zip_longest
from typing import Any

from symdemog.analysis.ltre.comparison import Comparison
from symdemog.analysis.ltre.factorial import Factorial, named_effects
from symdemog.analysis.ltre.result import Key, Result, comparison_of, ranked, term_name, totals
from symdemog.analysis.ltre.variance import Random
from symdemog.analysis.matrix.grouping import SEVERAL
from symdemog.report.documents import experiment
from symdemog.report.documents.document import (
    Document,
    Heading,
    Math,
    Paragraph,
    Piece,
    Table,
    Value,
)
from symdemog.report.documents.numbers import flow_name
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


def _ranked(result: Result, sum_by: str | None) -> list[tuple[Key, float]]:
    if sum_by:
        return sorted(result.grouped(sum_by).items(), key=lambda x: -abs(x[1]))
    return ranked(result)


def grouping_notes(outcome: Outcome, sum_by: str | None) -> list[str]:
    if sum_by and any(part.grouped(sum_by).get(SEVERAL) for part in _parts(outcome).values()):
        return ["Some parameters act in several groups. Use --by entry to split them."]
    return []


def notes(outcome: Outcome) -> list[str]:
    if isinstance(outcome, Result | Factorial):
        return list(outcome.notes)
    return [f"{name}: {note}" for name, result in outcome.items() for note in result.notes]


def as_json(outcome: Outcome, sum_by: str | None) -> dict[str, Any]:
    def record(result: Result) -> dict[str, Any]:
        terms = {term_name(key): value for key, value in _ranked(result, sum_by)}
        sums = {"total": result.total, "observed": result.observed, "remainder": result.remainder}
        return {"contributions": terms, **sums, "notes": list(result.notes)}

    if isinstance(outcome, Factorial):
        parts = _parts(outcome)
        return {
            "contributions": {name: part.total for name, part in parts.items()},
            "total": {term_name(cell): value for cell, value in outcome.total.items()},
            "observed": {term_name(cell): value for cell, value in outcome.observed.items()},
            "effects": {name: record(part) for name, part in parts.items()},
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
        "treatments": {name: record(part) for name, part in outcome.items()},
        "notes": notes(outcome),
    }


def as_rows(outcome: Outcome, sum_by: str | None) -> Iterator[list[Any]]:
    yield ["effect", "term", "contribution", "total", "observed"]
    for name, result in _parts(outcome).items():
        sums = [result.total, result.observed]
        yield from ([name, term_name(key), x, *sums] for key, x in _ranked(result, sum_by))


def document(
    outcome: Outcome, setup: experiment.Setup, sum_by: str | None, digits: int
) -> Document:
    page = Document("Life table response experiment")
    parts = _parts(outcome)
    compared = comparison_of(next(iter(parts.values())))
    page.blocks += experiment.blocks(setup, compared.by, digits)

    def sums(title: str, rows: Mapping[str, tuple[float, float | None]]) -> Table:
        cells: list[list[Piece]] = [
            [name, *(Value(x, digits) for x in pair)] for name, pair in rows.items()
        ]
        return Table([title, "total", "observed"], cells)

    if isinstance(outcome, Factorial):
        by_cell = {term_name(c): (x, outcome.observed[c]) for c, x in outcome.total.items()}
        effects = {name: (part.total, part.observed) for name, part in parts.items()}
        page.blocks += [Heading("Effects"), sums("effect", effects), sums("cell", by_cell)]
    for name, result in parts.items():
        page.latex_names = comparison_of(result).models[0].scope.typeset
        page.blocks.append(Heading(_title(outcome, name)))
        page.blocks.append(_contributions(result, sum_by, digits))
    page.blocks += [Paragraph([note]) for note in notes(outcome)]
    return page


def _title(outcome: Outcome, part: str) -> str:
    if isinstance(outcome, Random):
        return part.capitalize()
    if isinstance(outcome, Factorial):
        return f"Effect of {part}"
    return f"Contributions in {part}" if part else "Contributions"


def _contributions(result: Result, sum_by: str | None, digits: int) -> Table:
    terms = _ranked(result, sum_by)
    rows = [[_term(key, bool(sum_by)), Value(x, digits)] for key, x in terms[:_MOST_ROWS]]
    compared = comparison_of(result)
    meanings = [] if sum_by else [_meaning(compared, key) for key, _ in terms[:_MOST_ROWS]]
    if rest := terms[_MOST_ROWS:]:
        rows.append([f"{len(rest)} others", Value(sum(x for _, x in rest), digits)])
    rows += [[word, Value(x, digits)] for word, x in totals(result).items()]
    if not any(meanings):
        return Table(["term", "contribution"], rows)
    explained = [[*row, words] for row, words in zip_longest(rows, meanings, fillvalue="")]
    return Table(["term", "contribution", "meaning"], explained)


def _meaning(compared: Comparison, key: Key) -> str:
    """The flow that an entry stands for, or the description of a parameter."""
    if isinstance(key, tuple):
        return ""
    if not compared.places:
        return compared.models[0].descriptions.get(str(key), "")
    _, cell = compared.places[compared.position(key)]
    return flow_name(compared.stages, *cell)


def _term(key: Key, is_group: bool) -> Piece:
    names = key if isinstance(key, tuple) else (key,)
    return term_name(key) if is_group else Math(mul(*map(sym, names)))
