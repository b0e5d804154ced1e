"""The vocabulary of a report: its named terms with their values and meanings, and its conditions."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from symdemog.formula.label import Label
from symdemog.lifecycle.vocabulary import meaning
from symdemog.models.base import LifeHistory
from symdemog.report.documents.document import (
    Block,
    Equations,
    Math,
    Paragraph,
    Piece,
    Row,
    Table,
    Value,
    in_words,
)
from symdemog.report.documents.hoisting import Hoisted, general_name
from symdemog.terms.core import ONE, Named, Num, Term

_UNDER_DENSITY = {
    "W": "the density of the equilibrium, for each individual in its reference stage",
    "tr": "the trace of the Jacobian",
    "det": "the determinant of the Jacobian",
}
_MOST_CITED = 6  # names, past which those of one family are cited together


class Entry(NamedTuple):
    """A definition, and the term that its name stands for. A rule for a family has no one term."""

    row: Row
    term: Term | None = None
    value: Value | None = None


def section(
    model: LifeHistory,
    entries: Sequence[Entry],
    moved: Hoisted,
    conditions: Mapping[Math, Sequence[Piece]],
) -> list[Block]:
    """``conditions`` has the names of the formulas that need each."""
    blocks: list[Block] = []
    if entries:
        intro: list[Piece] = ["The formulas use these terms."]
        if cited := _by_family([x for x in moved.cited if _name(x) not in ("lambda", "r")]):
            own = "which have formulas of their own" if cited[1:] else "which has its own formula"
            intro += [" They in turn use ", *in_words(cited), f", {own}."]
        blocks += [Paragraph(intro), _table(model, entries)]
    if moved.roots:
        blocks += [Paragraph(["These equations define the roots:"]), Equations(moved.roots)]
    return [*blocks, *_provisos(conditions)]


def _table(model: LifeHistory, entries: Sequence[Entry]) -> Block:
    """A column that would be empty is left out."""
    columns: dict[str, Sequence[Piece]] = {
        "term": [entry.row for entry in entries],
        "value": [_value(entry) for entry in entries],
        "meaning": [_meaning(model, entry) for entry in entries],
    }
    columns = {title: cells for title, cells in columns.items() if any(cells)}
    if len(columns) == 1:
        return Equations([entry.row for entry in entries])
    if "meaning" in columns:
        columns["meaning"] = [words or "an abbreviation" for words in columns["meaning"]]
    return Table(list(columns), list(zip(*columns.values(), strict=True)))


def _value(entry: Entry) -> Piece:
    return "" if entry.value is None or type(entry.row.right) is Num else entry.value


def _meaning(model: LifeHistory, entry: Entry) -> str:
    term = entry.term
    if type(term) is Named and term.is_authors:
        return model.descriptions.get(term.label, "a term of the model")
    if term is None:
        label = general_name(entry.row).rstrip("'")
    else:
        label = term.label if type(term) is Named else ""
    if not model.weights:
        return meaning(label, model.stages)
    if label in model.weights:
        return "the density at an equilibrium"
    words = _UNDER_DENSITY.get(label) or meaning(label, model.stages)
    return words.replace("the stable number", "the number at equilibrium")


def _name(left: Math) -> str:
    return Row(left, ONE).name


def _by_family(names: Sequence[Math]) -> list[Math]:
    """v_i for v_1, v_2, …, where there are many."""
    if len(names) <= _MOST_CITED:
        return list(names)
    families = []
    for name in names:
        letter, _, index = _name(name).partition("_")
        is_member = index.isdigit() and index != "0"
        families.append(Math(Label(f"{letter}_i")) if is_member else name)
    return list(dict.fromkeys(families))


def _provisos(conditions: Mapping[Math, Sequence[Piece]]) -> list[Block]:
    """A sentence for each set of formulas that have conditions in common."""
    groups: dict[tuple[Piece, ...], list[Math]] = {}
    for condition, subjects in conditions.items():
        groups.setdefault(tuple(dict.fromkeys(subjects)), []).append(condition)
    pieces: list[Piece] = []
    for subjects, shared in groups.items():
        is_one = len(subjects) == 1 and isinstance(subjects[0], Math)
        noun, verb = ("formula", "holds") if is_one else ("formulas", "hold")
        pieces += [" ", f"The {noun} for ", *in_words(subjects), f" {verb} provided "]
        pieces += [*in_words(shared), "."]
    return [Paragraph(pieces[1:])] if pieces else []
