"""The ranges over which a row holds, as in ``w_i = l_i / n_tot, i = 1..20``."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from symdemog import limits
from symdemog.errors import InputError, quoted
from symdemog.notation.spelling import RANGES
from symdemog.notation.tree import Node, Span, number, operation

MOST_INSTANCES = 3_000
Numbers = Mapping[str, int]


class NoSuchMember(InputError):
    """An index is out of range. A claim for all indices is not about that one."""


class NoGeneralForm(InputError):
    """The claim can be written out for each size, but not for all sizes at once."""


def whole(node: Node, values: Numbers) -> int | None:
    """The value of an index, or None unless it is made of whole numbers by +, − and ×."""
    if node.kind == "name":
        return values.get(node.text)
    if node.kind == "number":
        return int(node.text) if node.text.isdigit() and len(node.text) < 10 else None
    parts = [value for part in node.parts if (value := whole(part, values)) is not None]
    if node.kind not in ("add", "mul", "neg") or len(parts) < len(node.parts):
        return None
    if node.kind == "neg":
        return -parts[0]
    return sum(parts) if node.kind == "add" else math.prod(parts)


def members(span: Span, values: Numbers) -> range:
    first, last = whole(span.first, values), whole(span.last, values)
    if first is None or last is None:
        raise InputError(f"The ends of {quoted(span)} must be whole numbers.")
    return range(first, last + 1)


def choices(spans: Sequence[Span], values: Numbers) -> list[dict[str, int]]:
    """Each way to give the letters their values. A range may use the letters of the others."""
    chosen: list[dict[str, int]] = [{}]
    waiting = list(spans)
    while waiting:
        unknown = {span.letter for span in waiting}
        span = next((x for x in waiting if unknown.isdisjoint(_names(x))), waiting[0])
        waiting.remove(span)
        ranges = [members(span, {**values, **choice}) for choice in chosen]
        limits.at_most(sum(map(len, ranges)), MOST_INSTANCES, "instances of a claim")
        chosen = [
            {**choice, span.letter: k}
            for choice, own in zip(chosen, ranges, strict=True)
            for k in own
        ]
        if not chosen:
            raise NoSuchMember(f"The range {quoted(span)} is empty.")
    return chosen


def _names(span: Span) -> set[str]:
    return {node.text for end in (span.first, span.last) for node in end.walk()}


def used_in(node: Node, spans: Sequence[Span]) -> tuple[Span, ...]:
    """Of the ranges that follow several rows, those that this one is about."""
    letters = {span.letter for span in spans if at(node, {span.letter: 0}) != at(node, {})}
    for _ in spans:
        letters.update(*(_names(span) for span in spans if span.letter in letters))
    return tuple(span for span in spans if span.letter in letters)


def at(node: Node, values: Numbers) -> Node:
    """With numbers in place of some letters, and with each index worked out."""
    if node.kind == "name" and node.text in values:
        return _numeral(values[node.text])
    parts = [at(part, values) for part in node.parts]
    if node.kind in RANGES and node.text in values:
        parts[0] = at(node.parts[0], {x: k for x, k in values.items() if x != node.text})
    if node.kind == "index":
        parts = [node.parts[0], *map(_worked_out, parts[1:])]
    return replace(node, parts=tuple(parts), spans=())


def written_out(relation: Node, values: Numbers) -> list[Node]:
    """A relation for each member of its ranges."""
    if not relation.spans:
        return [relation]
    return [at(relation, choice) for choice in choices(relation.spans, values)]


def _worked_out(index: Node) -> Node:
    value = whole(index, {})
    return index if value is None else _numeral(value)


def _numeral(value: int) -> Node:
    return operation("neg", number(-value)) if value < 0 else number(value)
