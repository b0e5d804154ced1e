"""A claim with its "where" and "provided" clauses, from text, LaTeX or SymPy."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import product

from symdemog import limits
from symdemog.claims import spans
from symdemog.claims.definitions import define, is_checked
from symdemog.claims.from_sympy import relation_of
from symdemog.claims.parsing import conjuncts, left_side, relations_of
from symdemog.claims.rows import Role, Row, rows
from symdemog.claims.vocabulary import OF_LAMBDA, Vocabulary
from symdemog.errors import InputError, quoted
from symdemog.notation.from_sympy import is_sympy
from symdemog.notation.latex_tokens import is_latex
from symdemog.notation.tree import Node, name, number, operation


@dataclass
class Statement:
    claims: list[Node] = field(default_factory=list)
    assumptions: list[Node] = field(default_factory=list)
    largest_root_of: list[Node] = field(default_factory=list)  # those said to have no root above λ
    defines: list[Row] = field(default_factory=list)  # by :=
    others_are_zero: Node | None = None  # that the entries which the claims leave out are 0


def read(claim: object, vocabulary: Vocabulary, role: Role = Role.CLAIM) -> Statement:
    """The relations in a claim. Its definitions are added to ``vocabulary``.

    ``role`` is that of its rows, until a word gives another.
    """
    if is_sympy(claim) or isinstance(claim, bool):
        return Statement(conjuncts(relation_of(claim)))
    if not isinstance(claim, str):
        raise InputError(f"A claim is text, LaTeX or a SymPy equation, not {quoted(claim)}.")
    limits.at_most(len(claim), 50 * limits.EXPRESSION_LENGTH, "characters in a claim")
    latex, statement = is_latex(claim), Statement()
    all_rows = rows(claim, vocabulary.symbols, role)
    definitions = [
        row
        for row in all_rows
        if row.role in (Role.WHERE, Role.DEFINITION) and not is_checked(row, vocabulary, latex)
    ]
    implied = define(vocabulary, [(row, latex) for row in definitions])
    for row in all_rows:
        if row.role is Role.OTHERS_ARE_ZERO:
            statement.others_are_zero = _others_are_zero(statement.claims, vocabulary)
        elif row.role is Role.PROVIDED:
            statement.assumptions += relations_of(row, vocabulary, latex)
        elif row not in definitions:
            relations = relations_of(row, vocabulary, latex)
            statement.claims += relations
            if (
                row.root
                and _root_named(row, relations, vocabulary, latex) == name("lambda")
                and row.is_largest
            ):
                statement.largest_root_of += relations
    statement.defines = [row for row in definitions if row.role is Role.DEFINITION]
    if not (
        statement.claims or statement.defines or (role is Role.PROVIDED and statement.assumptions)
    ):
        raise InputError("The claim is empty.")
    statement.claims += implied
    for relation in [*statement.claims, *statement.assumptions]:
        vocabulary.declare_variables(vocabulary.indexed(relation))
    return statement


def _root_named(row: Row, relations: Sequence[Node], vocabulary: Vocabulary, latex: bool) -> Node:
    root = vocabulary.indexed(left_side(row.root, vocabulary, latex))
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
    slots = _slots(lefts[0])
    by_stage = any(slot.kind == "number" for slot in slots)
    if len(forms) != 1 or not slots or (by_stage and not vocabulary.stage_count):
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
