"""One row of a claim as trees, with the names of its model."""

from dataclasses import replace

from symdemog import limits
from symdemog.claims import spans
from symdemog.claims.rows import Row
from symdemog.claims.vocabulary import Vocabulary
from symdemog.errors import InputError, quoted
from symdemog.notation import books
from symdemog.notation.grammar import Lexicon, Parser
from symdemog.notation.latex_tokens import LatexReader, is_latex
from symdemog.notation.tokens import Token, claim_tokens
from symdemog.notation.tree import Node, Span, name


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
    return Parser(
        _tokens(text, vocabulary, latex),
        Lexicon(vocabulary.calls, vocabulary.symbols, vocabulary.functions),
    )


def spans_of(row: Row, vocabulary: Vocabulary) -> list[Span]:
    def end(text: str) -> Node:
        return _parser(text, vocabulary, is_latex(text)).expression()

    spans = [Span(letter, end(first), end(last)) for letter, first, last in row.spans]
    if len({span.letter for span in spans}) < len(spans):
        raise InputError(f"{quoted(row.text)} has two ranges for one letter.")
    return spans


def relations_of(row: Row, vocabulary: Vocabulary, latex: bool) -> list[Node]:
    relations, ranges = _parser(row.text, vocabulary, latex).relations(), spans_of(row, vocabulary)
    if not ranges:
        return relations
    return [replace(x, spans=spans.used_in(vocabulary.indexed(x), ranges)) for x in relations]


def left_side(text: str, vocabulary: Vocabulary, latex: bool) -> Node:
    tokens = _tokens(text.partition("=")[0], vocabulary, latex)
    parser = Parser(tokens, Lexicon((), ()))
    left = parser.subscripted(name(parser.expect("name").text))
    if parser.at < len(tokens):
        raise InputError(f"A definition starts with one name, and {quoted(text)} does not.")
    return left
