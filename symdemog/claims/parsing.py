"""One row of a claim as trees, with the names of its model."""

import string
from collections.abc import Collection, Sequence
from dataclasses import replace

from symdemog import limits
from symdemog.claims import spans
from symdemog.claims.rows import Role, Row
from symdemog.claims.vocabulary import Vocabulary
from symdemog.errors import InputError, quoted
from symdemog.notation import books
from symdemog.notation.claim_grammar import ClaimParser
from symdemog.notation.grammar import Lexicon, Parser
from symdemog.notation.latex_tokens import LatexReader, is_latex, with_own_names
from symdemog.notation.marks import bold
from symdemog.notation.tokens import Token, claim_tokens, sign_token
from symdemog.notation.tree import Node, Span, joined, name

_PAIRS = {"lambda_1_2": False, "lambda_pm": True}  # and whether the first takes the upper sign


def _tokens(
    text: str, vocabulary: Vocabulary, latex: bool, more: Collection[str] = ()
) -> list[Token]:
    limits.at_most(len(text), limits.EXPRESSION_LENGTH, "characters in an expression")
    if latex:  # a name that looks like an idiom, as s^* looks like a transpose, is still a name
        typeset = vocabulary.typeset.items()
        text = with_own_names(text, {n: x for n, x in typeset if books.rewritten(x, True, ()) != x})
    text = books.rewritten(text, latex, vocabulary.symbols)
    known = vocabulary.known.union(more)
    if not latex:
        return claim_tokens(text.replace("λI", "λ I"), known)
    # R0 and R_0 look alike in print, so only one of them is kept; a parameter's spelling wins.
    known -= {"R_0" if "R0" in vocabulary.symbols else "R0"} - vocabulary.symbols
    return LatexReader(
        known, vocabulary.heads, vocabulary.typeset, vocabulary.at_equilibrium
    ).tokens(text)


def _parser(tokens: Sequence[Token], vocabulary: Vocabulary) -> ClaimParser:
    names = vocabulary.calls, vocabulary.symbols, vocabulary.functions
    return ClaimParser(tokens, Lexicon(*names, vocabulary.is_array, vocabulary.of_age))


def spans_of(row: Row, vocabulary: Vocabulary) -> list[Span]:
    def end(text: str) -> Node:
        return _parser(_tokens(text, vocabulary, is_latex(text)), vocabulary).expression()

    spans = [Span(letter, end(first), end(last)) for letter, first, last in row.spans]
    if len({span.letter for span in spans}) < len(spans):
        raise InputError(f"{quoted(row.text)} has two ranges for one letter.")
    return spans


def relations_of(row: Row, vocabulary: Vocabulary, latex: bool) -> list[Node]:
    """What a row says: relations, or statements that join some."""
    items = _statements(_tokens(row.text, vocabulary, latex), vocabulary)
    for k, item in enumerate(items):
        is_inequality = {x.text for x in item.walk() if x.kind == "relation"}.isdisjoint("=≈")
        if row.role is Role.CLAIM and is_inequality and (k or row.follows):
            raise InputError(
                f'{quoted(item)} may be a condition or a second claim: put "provided" or "and" before it.'
            )
    relations = [part for item in items for part in conjuncts(item)]
    if row.condition:
        conditions = _statements(_tokens(row.condition, vocabulary, latex), vocabulary)
        relations = [joined("⇒", joined("and", *conditions), x) for x in relations]
    if ranges := spans_of(row, vocabulary):
        return [replace(x, spans=spans.used_in(vocabulary.indexed(x), ranges)) for x in relations]
    return relations


def conjuncts(statement: Node) -> list[Node]:
    if (statement.kind, statement.text) != ("logic", "and"):
        return [statement]
    return [replace(x, spans=statement.spans) for part in statement.parts for x in conjuncts(part)]


def _statements(tokens: Sequence[Token], vocabulary: Vocabulary) -> list[Node]:
    if not any(token.kind in ("±", "∓") for token in tokens):
        return _parser(tokens, vocabulary).statements()
    pairs = {token.text for token in tokens} & _PAIRS.keys()

    def read(sign: int, member: int) -> list[Node]:
        chosen = []
        for token in tokens:
            if token.kind in ("±", "∓"):
                token = sign_token("+" if (token.kind == "±") == (sign > 0) else "-")
            chosen.append(token._replace(text=f"lambda_{member}") if token.text in pairs else token)
        return [x for item in _parser(chosen, vocabulary).statements() for x in conjuncts(item)]

    readings = zip(read(1, 1), read(-1, 2), read(1, 2), read(-1, 1), strict=True)
    return [_either_sign(*own, is_ordered=all(map(_PAIRS.get, pairs))) for own in readings]


def _either_sign(upper: Node, lower: Node, *swapped: Node, is_ordered: bool) -> Node:
    """± on both sides means both, and on one side means either. λ_1,2 are a pair, in some order."""
    if upper == lower:
        return upper
    if upper.text != "=":
        raise InputError(f"± can stand in an equation only, and not in {quoted(upper)}.")
    if any(a == b for a, b in zip(upper.parts, lower.parts, strict=True)):
        return joined("or", upper, lower)
    both = joined("and", upper, lower)
    return both if is_ordered else joined("or", both, joined("and", *swapped))


def left_side(text: str, vocabulary: Vocabulary, latex: bool) -> Node:
    """A capital in bold is a new name here, even where its plain letter is taken."""
    capitals = filter(None, map(bold, string.ascii_uppercase))
    tokens = _tokens(text.partition("=")[0], vocabulary, latex, list(capitals))
    parser = Parser(tokens, Lexicon((), ()))
    left = parser.subscripted(name(parser.expect("name").text))
    if parser.at < len(tokens):
        raise InputError(f"A definition starts with one name, and {quoted(text)} does not.")
    return left
