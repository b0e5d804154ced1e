"""The rows of "where" and of ``define=``: what each defines, and which are checked instead."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from symdemog.claims import spans
from symdemog.claims.members import member_name, subscripted
from symdemog.claims.parsing import left_side, relations_of, spans_of
from symdemog.claims.rows import Row, definition_rows
from symdemog.claims.vocabulary import INDEX_LETTERS, Key, Vocabulary
from symdemog.errors import InputError, quoted
from symdemog.notation.latex_tokens import is_latex
from symdemog.notation.tree import Node, name, operation


def _with_letters(left: Node, row: Row, vocabulary: Vocabulary) -> Node:
    """A left side such as ``d_i`` or ``g_ij``, as a head with its indices."""
    letters = "".join(letter for letter, _, _ in row.spans) or "".join(INDEX_LETTERS)
    if left.kind == "index":
        head, *rest = left.parts
        while row.spans and rest[1:] and rest[0].kind == "name" and rest[0].text not in letters:
            head = name(member_name(head.text, rest.pop(0).text))
        return operation("index", head, *rest)
    piece = f"[0-9{letters}]+" if row.spans else f"[{letters}]+"
    match = re.fullmatch(rf"(.+?)((?:_{piece})+)('*)", left.text)
    if not match or "=" not in row.text or left.text in vocabulary.terms:
        return left
    indices = re.findall("[0-9]+|[^_]", match[2])
    return left if all(map(str.isdigit, indices)) else subscripted(match[1] + match[3], indices)


class _Definition(NamedTuple):
    """What one row defines: a name or a rule, or each member over a range with its indices."""

    keys: list[tuple[Key, dict[str, int]]]
    row: Row
    latex: bool


def _members(row: Row, vocabulary: Vocabulary, latex: bool) -> list[tuple[Node, dict[str, int]]]:
    """The left sides that a row stands for. Over any number of ages, that is one rule."""
    left = _with_letters(left_side(row.text, vocabulary, latex), row, vocabulary)
    ranges = spans.used_in(left, spans_of(row, vocabulary))
    if not ranges or vocabulary.is_general(ranges):
        return [(left, {})]
    return [
        (spans.at(left, choice), choice) for choice in spans.choices(ranges, vocabulary.sizes())
    ]


def _declared(row: Row, vocabulary: Vocabulary, latex: bool) -> _Definition:
    keys = []
    for left, choice in _members(row, vocabulary, latex):
        if len({part.kind for part in left.parts[1:]}) > 1 or any(x.parts for x in left.parts):
            raise InputError(
                f"The indices on the left of {quoted(row.text)} must be single letters, or whole "
                "numbers, or have a range with numbers for its ends."
            )
        is_rule = left.kind == "index" and left.parts[1].kind == "name"
        if is_rule and (row.spans or left.parts[0].text in vocabulary.spans):
            if left.parts[0].text in vocabulary.rules:
                raise InputError(f"Over any number of ages, {quoted(left)} can have one rule only.")
            vocabulary.spans[left.parts[0].text] = spans.used_in(left, spans_of(row, vocabulary))
        keys.append((vocabulary.declare(left, free="=" not in row.text), choice))
    return _Definition(keys, row, latex)


def define(vocabulary: Vocabulary, definitions: Iterable[tuple[Row, bool]]) -> list[Node]:
    """Add ``name = expression`` rows, which may use each other. A bare name is a free variable.

    What they say besides is returned, to be checked: the rest of a chain, or a second definition.
    """
    declared = [_declared(row, vocabulary, latex) for row, latex in definitions]
    claims, defined = [], set()
    for keys, row, latex in declared:
        if row.condition:
            raise InputError(f"A definition takes a range, and not {quoted(row.condition)}.")
        if "=" not in row.text:
            continue
        right = row._replace(text="0 =" + row.text.partition("=")[2])
        first, *rest = relations_of(right._replace(follows=False), vocabulary, latex)
        if first.kind != "relation":
            raise InputError(f"{quoted(row.text)} is not a definition.")
        claims += rest
        general = vocabulary.indexed(first.parts[1]) if row.spans else first.parts[1]
        for key, choice in keys:
            body = spans.at(general, choice) if choice else general
            if key in defined:
                claims.append(Node("relation", first.text, (vocabulary.bodies[key], body)))
            else:
                vocabulary.bodies[key] = body
            defined.add(key)
    return claims


def given(vocabulary: Vocabulary, definitions: Iterable[str]) -> list[Node]:
    """As `define`, from texts that are each one definition, with or without a range."""
    parsed = [
        (row, is_latex(text))
        for text in definitions
        for row in definition_rows(text, vocabulary.symbols)
    ]
    return define(vocabulary, parsed)


def is_checked(row: Row, vocabulary: Vocabulary, latex: bool) -> bool:
    """A "where" cannot give a new meaning to a quantity of the model, so what it says is checked."""
    if not row.spans:
        return vocabulary.is_a_quantity(left_side(row.text, vocabulary, latex))
    return any(vocabulary.is_a_quantity(left) for left, _ in _members(row, vocabulary, latex))
