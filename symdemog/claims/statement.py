"""A claim with its "where" and "provided" clauses, from text, LaTeX or SymPy."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import NamedTuple

from symdemog import limits
from symdemog.claims import spans
from symdemog.claims.from_sympy import relation_of
from symdemog.claims.rows import Role, Row, definition_rows, rows
from symdemog.claims.vocabulary import (
    INDEX_LETTERS,
    OF_LAMBDA,
    Key,
    Vocabulary,
    member_name,
    subscripted,
)
from symdemog.errors import InputError, quoted
from symdemog.notation import books
from symdemog.notation.grammar import Lexicon, Parser
from symdemog.notation.latex_tokens import LatexReader, is_latex
from symdemog.notation.sympy_bridge import is_sympy
from symdemog.notation.tokens import Token, claim_tokens
from symdemog.notation.tree import Node, Span, name, number, operation


@dataclass
class Statement:
    claims: list[Node] = field(default_factory=list)
    assumptions: list[Node] = field(default_factory=list)
    largest_root_of: list[Node] = field(default_factory=list)  # those said to have no root above λ
    others_are_zero: Node | None = None  # that the entries which the claims leave out are 0


def _tokens(text: str, vocabulary: Vocabulary, latex: bool) -> list[Token]:
    text = books.rewritten(text, latex, vocabulary.symbols)
    if not latex:
        return claim_tokens(text.replace("λI", "λ I"), vocabulary.known)
    # R0 and R_0 look alike in print, so only one of them is kept; a parameter's spelling wins.
    known = vocabulary.known - (
        {"R_0" if "R0" in vocabulary.symbols else "R0"} - vocabulary.symbols
    )
    return LatexReader(known, vocabulary.heads, vocabulary.typeset).tokens(text)


def _parser(text: str, vocabulary: Vocabulary, latex: bool) -> Parser:
    limits.at_most(len(text), limits.EXPRESSION_LENGTH, "characters in an expression")
    return Parser(_tokens(text, vocabulary, latex), Lexicon(vocabulary.calls, vocabulary.symbols))


def _spans(row: Row, vocabulary: Vocabulary) -> list[Span]:
    def end(text: str) -> Node:
        return _parser(text, vocabulary, is_latex(text)).expression()

    spans = [Span(letter, end(first), end(last)) for letter, first, last in row.spans]
    if len({span.letter for span in spans}) < len(spans):
        raise InputError(f"{quoted(row.text)} has two ranges for one letter.")
    return spans


def _relations(row: Row, vocabulary: Vocabulary, latex: bool) -> list[Node]:
    relations, ranges = _parser(row.text, vocabulary, latex).relations(), _spans(row, vocabulary)
    if not ranges:
        return relations
    return [replace(x, spans=spans.used_in(vocabulary.indexed(x), ranges)) for x in relations]


def _left_side(text: str, vocabulary: Vocabulary, latex: bool) -> Node:
    tokens = _tokens(text.partition("=")[0], vocabulary, latex)
    parser = Parser(tokens, Lexicon((), ()))
    left = parser.subscripted(name(parser.expect("name").text))
    if parser.at < len(tokens):
        raise InputError(f"A definition starts with one name, and {quoted(text)} does not.")
    return left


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
    left = _with_letters(_left_side(row.text, vocabulary, latex), row, vocabulary)
    ranges = spans.used_in(left, _spans(row, vocabulary))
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
            vocabulary.spans[left.parts[0].text] = spans.used_in(left, _spans(row, vocabulary))
        keys.append((vocabulary.declare(left, free="=" not in row.text), choice))
    return _Definition(keys, row, latex)


def define(vocabulary: Vocabulary, definitions: Iterable[tuple[Row, bool]]) -> list[Node]:
    """Add ``name = expression`` rows, which may use each other. A bare name is a free variable.

    What they say besides is returned, to be checked: the rest of a chain, or a second definition.
    """
    declared = [_declared(row, vocabulary, latex) for row, latex in definitions]
    claims, defined = [], set()
    for keys, row, latex in declared:
        if "=" not in row.text:
            continue
        right = row._replace(text="0 =" + row.text.partition("=")[2])
        first, *rest = _relations(right, vocabulary, latex)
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
    parsed = [(row, is_latex(text)) for text in definitions for row in definition_rows(text)]
    return define(vocabulary, parsed)


def _is_checked(row: Row, vocabulary: Vocabulary, latex: bool) -> bool:
    """ "where" cannot give a new meaning to a quantity of the model, so what it says is checked."""
    if not row.spans:
        return vocabulary.is_a_quantity(_left_side(row.text, vocabulary, latex))
    return any(vocabulary.is_a_quantity(left) for left, _ in _members(row, vocabulary, latex))


def read(claim: object, vocabulary: Vocabulary) -> Statement:
    """The relations in a claim. Its definitions are added to ``vocabulary``."""
    if is_sympy(claim) or isinstance(claim, bool):
        return Statement([relation_of(claim)])
    if not isinstance(claim, str):
        raise InputError(f"A claim is text, LaTeX or a SymPy equation, not {quoted(claim)}.")
    limits.at_most(len(claim), 50 * limits.EXPRESSION_LENGTH, "characters in a claim")
    latex, statement = is_latex(claim), Statement()
    all_rows = rows(claim)
    definitions = [
        row
        for row in all_rows
        if row.role is Role.WHERE and not _is_checked(row, vocabulary, latex)
    ]
    implied = define(vocabulary, [(row, latex) for row in definitions])
    for row in all_rows:
        if row.role is Role.OTHERS_ARE_ZERO:
            statement.others_are_zero = _others_are_zero(statement.claims, vocabulary)
        elif row.role is Role.PROVIDED:
            statement.assumptions += _relations(row, vocabulary, latex)
        elif row not in definitions:
            relations = _relations(row, vocabulary, latex)
            statement.claims += relations
            if (
                row.root
                and _root_named(row, relations, vocabulary, latex) == name("lambda")
                and row.is_largest
            ):
                statement.largest_root_of += relations
    if not statement.claims:
        raise InputError("The claim is empty.")
    statement.claims += implied
    for relation in statement.claims:
        vocabulary.declare_variables(vocabulary.indexed(relation))
    return statement


def _root_named(row: Row, relations: Sequence[Node], vocabulary: Vocabulary, latex: bool) -> Node:
    root = vocabulary.indexed(_left_side(row.root, vocabulary, latex))
    nodes = [node for item in relations for node in vocabulary.reached(vocabulary.indexed(item))]
    if root not in nodes and not any(node.text in OF_LAMBDA for node in nodes):
        raise InputError(f"{root} is said to be a root of an equation that does not hold it.")
    return root


def _others_are_zero(claims: Sequence[Node], vocabulary: Vocabulary) -> Node | None:
    """One claim for all the entries that the left sides leave out: their squares add up to 0."""
    lefts = [
        instance.parts[0]
        for claim in claims
        for instance in spans.written_out(vocabulary.indexed(claim), vocabulary.sizes())
    ]
    forms = {_with_slots(left, None) for left in lefts}
    if len(forms) != 1 or not _slots(lefts[0]) or not vocabulary.stage_count:
        raise InputError("It is not clear which the other entries are: give entries of one matrix.")
    stages = [number(k + 1) for k in range(vocabulary.stage_count)]
    columns = zip(*map(_slots, lefts), strict=True)
    axes = [
        stages if column[0].kind == "number" else list(dict.fromkeys(column)) for column in columns
    ]
    limits.at_most(math.prod(map(len, axes)), limits.FORMULA_CELLS, "entries in a claim")
    stated = set(lefts)
    entries = [_with_slots(lefts[0], iter(cell)) for cell in product(*axes)]
    squares = [operation("pow", entry, number(2)) for entry in entries if entry not in stated]
    return Node("relation", "=", (operation("add", *squares), number(0))) if squares else None


def _slots(entry: Node) -> list[Node]:
    """What tells an entry from the others: its indices, and what it is differentiated by."""
    if entry.kind == "index":
        return list(entry.parts[1:])
    if entry.kind != "diff":
        return []
    return [
        *_slots(entry.parts[0]),
        *(slot for by in entry.parts[1:] for slot in _slots(by) or [by]),
    ]


def _with_slots(entry: Node, slots: Iterator[Node] | None) -> Node:
    """With those replaced in turn, or all by 0."""

    def following() -> Node:
        return next(slots) if slots else number(0)

    if entry.kind not in ("index", "diff"):
        return entry
    head, *rest = entry.parts
    parts = [_with_slots(head, slots)]
    parts += [
        _with_slots(part, slots) if entry.kind == "diff" and _slots(part) else following()
        for part in rest
    ]
    return replace(entry, parts=tuple(parts))
