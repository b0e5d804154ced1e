"""A claim with its "where" and "provided" clauses, from text, LaTeX or SymPy."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from symdemog import limits
from symdemog.claims.vocabulary import Vocabulary
from symdemog.errors import InputError, quoted
from symdemog.notation import books
from symdemog.notation.grammar import Lexicon, Parser
from symdemog.notation.latex_tokens import LatexReader, is_latex
from symdemog.notation.sympy_bridge import is_sympy, symbol_name
from symdemog.notation.tokens import claim_tokens
from symdemog.notation.tree import Node, name, number, operation
from symdemog.terms.functions import FUNCTIONS

_WRAPPERS = r"\\(?:begin|end)\{(?:aligned|align|equation|gather|split|eqnarray)\*?\}|\\[\[\]()]|\$"
_TAG = (  # an equation's number or label
    r"(?:(?<=\$)|(?<=\\\])|\\q?quad|\\eqno)\s*\([0-9][0-9.]*[a-z]?\)(?=[\s$]*(?:\\\]|\\\\|\\end|$))"
    r"|\\(?:label|tag)\{[^{}]*\}"
)
_CUT_SHORT = r"= ([0-9.]+)(?:…|\\ldots)(?=\s*(?:$|\n|\\\\|\\end))"
_ROOT_CLAUSE = (
    r",?\s*(?:\\quad\s*)?(?:\\text\{)?with\b.*\broot\}?\s*$|^.*\bis (?:a|the \w+) root of\b"
)
_KEYWORD = r"(?:\\text\{\s*)?\b(where|provided)\b(?:\s*\})?"
_SYMPY_RELATIONS = {"==": "="}


@dataclass
class Statement:
    claims: list[Node] = field(default_factory=list)
    assumptions: list[Node] = field(default_factory=list)


def _rows(text: str) -> list[tuple[str, str]]:
    """Each line with its role. A line that starts with a sign continues the one before."""
    text = re.sub(_WRAPPERS, " ", re.sub(_TAG, "", text))
    text = re.sub(r"(?:\\text\{)?and the other entries are 0\}?", "", text)
    text = re.sub(_CUT_SHORT, r"≈ \1", text)
    if is_latex(text):
        text = re.sub(r"\\\\\s*&\s*\\q?quad\s*\{\}", " ", text)
        text = text.replace("\n", " ").replace("\\\\", "\n")
    text = re.sub(r"\n(?:\s|&|\\quad|\{\})*(?=[-+=≈]|\\approx|with )", " ", text)
    rows, role = [], "claim"
    for line in re.sub(_KEYWORD, r"\n\1\n", text).split("\n"):
        if line in ("where", "provided"):
            role = line
        elif line := re.sub(r"(?:\\quad|[\s&,;])+$|(?<![0-9])\.\s*$", "", line).strip():
            equation = re.sub(_ROOT_CLAUSE, "", line)
            rows.append((role if equation == line else "claim", equation))
    return rows


def _tokens(text: str, vocabulary: Vocabulary, latex: bool) -> Any:
    text = books.rewritten(text, latex, vocabulary.symbols)
    if not latex:
        return claim_tokens(text.replace("λI", "λ I"), vocabulary.known)
    # R0 and R_0 look alike in print, so only one of them is kept; a parameter's spelling wins.
    known = vocabulary.known - (
        {"R_0" if "R0" in vocabulary.symbols else "R0"} - vocabulary.symbols
    )
    return LatexReader(known, vocabulary.heads, vocabulary.typeset).tokens(text)


def _relations(text: str, vocabulary: Vocabulary, latex: bool) -> list[Node]:
    limits.at_most(len(text), limits.EXPRESSION_LENGTH, "characters in an expression")
    tokens = _tokens(text, vocabulary, latex)
    return Parser(tokens, Lexicon(vocabulary.calls, vocabulary.symbols)).relations()


def define(vocabulary: Vocabulary, rows: Iterable[tuple[str, bool]]) -> None:
    """Add ``name = expression`` rows, which may use each other. A bare name is a free variable."""
    rows, lefts = list(rows), []
    for text, latex in rows:
        tokens = _tokens(text.partition("=")[0], vocabulary, latex)
        parser = Parser(tokens, Lexicon((), ()))
        left = parser.subscripted(name(parser.expect("name").text))
        if parser.at < len(tokens):
            raise InputError(f"A definition starts with one name, and {quoted(text)} does not.")
        lefts.append(vocabulary.declare(left, free="=" not in text))
    for (text, latex), key in zip(rows, lefts, strict=True):
        if "=" in text:
            (relation, *_) = _relations("0 =" + text.partition("=")[2], vocabulary, latex)
            vocabulary.bodies[key] = relation.parts[1]


def read(claim: Any, vocabulary: Vocabulary) -> Statement:
    """The relations in a claim. Its definitions are added to ``vocabulary``."""
    if is_sympy(claim) or isinstance(claim, bool):
        return Statement([_from_sympy(claim, top=True)])
    if not isinstance(claim, str):
        raise InputError(f"A claim is text, LaTeX or a SymPy equation, not {quoted(claim)}.")
    limits.at_most(len(claim), 50 * limits.EXPRESSION_LENGTH, "characters in a claim")
    rows, latex, found = _rows(claim), is_latex(claim), Statement()
    define(vocabulary, [(text, latex) for role, text in rows if role == "where"])
    for role, text in rows:
        if role != "where":
            (found.claims if role == "claim" else found.assumptions).extend(
                _relations(text, vocabulary, latex)
            )
    if not found.claims:
        raise InputError("The claim is empty.")
    return found


def _from_sympy(item: Any, top: bool = False) -> Node:
    if top and not getattr(item, "is_Relational", False):
        raise InputError(
            f"A SymPy claim must be an equation, not {quoted(item)}. If SymPy has already decided "
            "it, build it with Eq(left, right, evaluate=False)."
        )
    kind = type(item).__name__
    if item.is_Symbol or kind == "IndexedBase":
        return name(symbol_name(item))
    if item.is_Rational:
        whole = number(abs(item.p))
        value = whole if item.q == 1 else operation("div", whole, number(item.q))
        return operation("neg", value) if item.p < 0 else value
    if item.is_Float:
        value = number(repr(abs(float(item))) if item._prec <= 53 else abs(item))
        return operation("neg", value) if item < 0 else value
    if kind in ("Infinity", "Exp1", "Pi"):
        return (
            Node("call", "exp", (number(1),))
            if kind == "Exp1"
            else name("pi" if kind == "Pi" else "∞")
        )
    if kind in ("Sum", "Product", "Integral"):
        body = _from_sympy(item.function)
        for variable, *ends in item.limits:
            if len(ends) != 2:
                raise InputError(f"{quoted(item)} needs both of its limits.")
            own = {"Sum": "sum", "Product": "prod"}.get(kind, "integral")
            body = Node(own, variable.name, (body, *map(_from_sympy, ends)))
        return body
    if kind == "Derivative":
        return Node("diff", "", tuple(map(_from_sympy, (item.expr, *item.variables))))
    if kind in ("lambda", "r", "R_0"):  # a formula's root, as SymPy was handed it
        return name(kind)
    parts = tuple(map(_from_sympy, item.args))
    if item.is_Relational:
        return Node("relation", _SYMPY_RELATIONS.get(item.rel_op, item.rel_op), parts)
    if kind in ("Add", "Mul", "Pow", "Indexed"):
        return Node("index" if kind == "Indexed" else kind.lower(), "", parts)
    return Node("call", next((n for n, f in FUNCTIONS.items() if f.sympy == kind), kind), parts)
