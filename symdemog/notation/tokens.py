"""Split text into the tokens of the grammar."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from typing import NamedTuple

from symdemog.errors import InputError, quoted
from symdemog.notation.greek import as_known, in_letters, in_words
from symdemog.notation.marks import BOLD, TURNED, is_bold, plain
from symdemog.notation.names import LOWERED, RAISED, canonical


class Token(NamedTuple):
    kind: str  # number, name, quote, other, or a sign that stands for itself
    text: str
    spaced: bool = False  # whether white space comes before it
    at: int = 0  # where it starts in a rate


_RAISED_DIGITS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
DECIMAL = r"(?:[0-9]+(?:\.(?!\.)[0-9]*)?|\.[0-9]+)"
NUMBER = rf"{DECIMAL}(?:[eE][-+]?[0-9]+)?"
NAME = rf"[^\W\d{_RAISED_DIGITS}¼-¾⅐-⅞₀-₉](?:[^\W{_RAISED_DIGITS}¼-¾⅐-⅞]|[\u0300-\u036f])*"
SIGN = r"\*\*|==|~=|<=|>=|!=|\.\.|[-+*/^()\[\],=<>≈≃≤≥≠∂∑∏_|{}⇔⇒⇐∧∨¬→⟡±∓∘⊗‖⟨⟩…]|[⊙⋯]"
_AFTER_BOLD = r"[\u0300-\u036f]*(?:_[^\W_]+)*'*"
_SYNONYMS = {
    "**": "^",
    "==": "=",
    "~=": "≈",
    "≃": "≈",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "∑": "Σ",
    "∏": "Π",
    "⊙": "∘",
    "⋯": "…",
}
_IN_RATES = (
    "number",
    "name",
    "+",
    "-",
    "*",
    "/",
    "^",
    "(",
    ")",
    ",",
    "<",
    ">",
    "<=",
    ">=",
    "=",
    "!=",
)

# One character for one, so that an error's position stays right.
NARROW = {**str.maketrans("−–", "--"), **{code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}}
LOOKALIKES = {**NARROW, **str.maketrans("×·⋅∗÷⁄", "****//")}


def sign_token(sign: str) -> Token:
    plain = _SYNONYMS.get(sign, sign)
    return Token(plain, plain)


def _scan(text: str, name: str) -> Iterator[Token]:
    """``name`` is the pattern of a name."""
    pattern = (
        rf"(\s*)(?:(?P<number>{NUMBER})|(?P<name>{name})|(?P<raised>⁻?[{_RAISED_DIGITS}]+)"
        rf"|(?P<quote>\"[^\"]*\"|'[^']*')|(?P<sign>{SIGN})|(?P<other>\S))"
    )
    for match in re.finditer(pattern, text):
        kind = str(match.lastgroup)
        token = sign_token(match[kind]) if kind == "sign" else Token(kind, match[kind])
        yield token._replace(spaced=bool(match[1]), at=match.start(kind))


def _level(scripts: str) -> str:
    return unicodedata.normalize("NFKC", scripts).replace("−", "-")


def rate_tokens(text: str) -> list[Token]:
    """A sign that only a claim may hold becomes "other", which the grammar never accepts."""
    tokens = []
    for token in _scan(text.translate(LOOKALIKES), rf"{NAME}(?:'+(?=\())?"):
        if token.kind == "raised":
            tokens += [
                part._replace(at=token.at) for part in _scan(f"^{{{_level(token.text)}}}", NAME)
            ]
        else:
            tokens.append(token if token.kind in _IN_RATES else token._replace(kind="other"))
    return tokens


def spelt_out(text: str) -> str:
    """A claim with look-alike signs, and lowered and raised letters, spelt out."""

    def lowered(run: re.Match[str]) -> str:
        inside = _level(run[0])
        return f"_{inside} " if inside.isalnum() else f"_({inside}) "

    text = re.sub(f"[{LOWERED}]+", lowered, text.translate(LOOKALIKES))
    return re.sub(f"[{RAISED}]+", lambda run: f"^({_level(run[0])})", text)


def claim_tokens(text: str, known: Collection[str]) -> list[Token]:
    # Primes go with the letter, so that none is taken for a quotation mark.
    text = re.sub(r"(?<=\w)(_\([^()]*\))('+)", r"\2\1", spelt_out(text))
    text = re.sub(r"(?<=\w)('+)(_\w+)", r"\2\1", text)
    tokens = []
    for token in _scan(text, rf"∞|{TURNED}|{BOLD}{_AFTER_BOLD}|(?!_){NAME}'*|_{NAME}"):
        if token.kind == "other":
            raise InputError(f"{quoted(token.text)} cannot stand in a claim.")
        if token.kind == "name":
            tokens += _name_tokens(token, known)
        elif token.kind == "quote":
            tokens.append(token._replace(text=token.text[1:-1]))
        else:
            tokens.append(token)
    return tokens


def _name_tokens(token: Token, known: Collection[str]) -> list[Token]:
    """Σ, Π and the underscore are letters to a scanner, so some names are more than a name."""
    head, bar, rest = token.text.partition("_")
    if is_bold(head):
        return bold_tokens(token, known)
    is_a_sign = token.text in ("Σ", "Π") and token.text not in known
    if is_a_sign or as_known(token.text, known) not in known:
        if head in ("Σ", "Π"):
            pieces = [Token(head, head, token.spaced), Token("_", bar), Token("name", rest)]
            return [piece for piece in pieces if piece.text]
        if token.text.endswith("_"):
            return [token._replace(text=_spelling(token.text[:-1], known)), Token("_", "_")]
    return [token._replace(text=_spelling(token.text, known))]


def bold_tokens(token: Token, known: Collection[str]) -> list[Token]:
    """Bold is a name of its own, unless it only adorns a name that is known. Its prime transposes."""
    text, usual = token.text.rstrip("'"), _spelling(plain(token.text), known)
    is_member = re.match(r"(?:[vw]|eta)_", usual)
    if text not in known and text.partition("_")[0] not in known and usual in known or is_member:
        return [token._replace(text=usual)]
    turns = [Token("^", "^"), Token("name", TURNED)] if text != token.text else []
    return [token._replace(text=text), *turns]


def _spelling(name: str, known: Collection[str]) -> str:
    """A name as the model spells it. A Greek letter that is new is its word, as it is in LaTeX."""
    name = as_known(canonical(name), known)
    if name in known or in_letters(name).isascii():
        return name
    head, bar, subscript = name.partition("_")
    stems = {other.partition("_")[0] for other in known}
    return (
        as_known(in_words(head) if head not in stems else head, stems) + bar + in_words(subscript)
    )
