"""The words and layouts with which authors join relations, each as one sign of the grammar."""

import re
from collections.abc import Collection

from symdemog.errors import InputError
from symdemog.notation.claim_grammar import AS

FOR_ALL, THEREFORE, DEFINED = "∀", "∴", "≔"

# Longer phrases come first, so that each is taken whole.
_WORDS = {
    "if and only if|iff|exactly when|is equivalent to": "⇔",
    "only if|which implies that|which implies|implies that|implies|then": "⇒",
    "for all|for every|for each|for any|for": FOR_ALL,
    "and hence|and so|so that|so|hence|therefore|thus": THEREFORE,
    "if|whenever|when": "⇐",
    "and": "∧",
    "or": "∨",
    "not": "¬",
    "as": AS,
}
_COMMANDS = {
    "iff|Leftrightarrow|Longleftrightarrow": "⇔",
    "implies|Rightarrow|Longrightarrow": "⇒",
    "impliedby|Leftarrow|Longleftarrow": "⇐",
    "land|wedge": "∧",
    "lor|vee": "∨",
    "lnot|neg": "¬",
    "forall": FOR_ALL,
    "therefore": THEREFORE,
    "coloneqq|coloneq|triangleq": DEFINED,
    "in": "∈",
}
_SIGNS = {
    "<==?>|⟺": "⇔",
    "==?>|⟹": "⇒",
    "->": "→",
    r"\+/-": "±",
    r"\|\|": "‖",
    r"\.\.\.": "…",
    r":\s*=|\\(?:stackrel|overset)\{(?:\\\w+\{)?def\}?\}\{=\}": DEFINED,
}
_TEXT = r"\\(?:text|textrm|textit|mbox|mathrm)\s*\{([A-Za-z\s,.;~]*)\}"
_MATRIX = (
    r"\\begin\{([pbvB]?matrix|smallmatrix|array)\}(?:(?<=array\})\s*\{[lcr|\s]*\})?(.*?)\\end\{\1\}"
)
_KEPT = r"\"[^\"]*\"|and the other entries are 0"


def in_signs(text: str, latex: bool, symbols: Collection[str]) -> str:
    """``symbols`` are the user's own names, which are never taken for words."""
    if latex:
        text = re.sub(_MATRIX, _as_lists, text, flags=re.S)
        text = re.sub(_TEXT, lambda match: _phrase(match, symbols), text)
        for commands, sign in _COMMANDS.items():
            text = re.sub(rf"\\(?:{commands})(?![A-Za-z])", f" {sign} ", text)
    pieces = re.split(f"({_KEPT})", text)
    for k in range(0, len(pieces), 2):
        pieces[k] = _in_words(pieces[k], symbols, latex)
        for signs, sign in _SIGNS.items():
            pieces[k] = re.sub(signs, sign, pieces[k])
    return "".join(pieces)


def _in_words(text: str, symbols: Collection[str], latex: bool = False) -> str:
    """In LaTeX, short words may be products, and so must stand between spaces."""
    for words, sign in _WORDS.items():
        free = "|".join(
            word.replace(" ", r"\s+") for word in words.split("|") if word not in symbols
        )
        if free and not (latex and sign == AS):
            edges = (r"(?<![^\s$])", r"(?![^\s$])") if latex else (r"(?<![\w'\\])", r"(?![\w'])")
            text = re.sub(f"{edges[0]}(?:{free}){edges[1]}", sign, text)
    return text


def _phrase(match: re.Match[str], symbols: Collection[str]) -> str:
    """What stands in \\text, if it is only connectives and punctuation."""
    words = match[1].replace("~", " ")
    is_spaced = words != words.strip()
    before = match.string[: match.start()].rstrip("{ ")[-1:]
    signs = _in_words(words, () if is_spaced else symbols)
    if before in ("_", "^") or re.search("[A-Za-z]", signs):
        return match[0]
    return f" {signs.strip()} "


def _as_lists(match: re.Match[str]) -> str:
    rows = [row for row in re.split(r"\\\\(?:\[[^\]]*\])?", match[2]) if row.strip()]
    if r"\begin" in match[2] or not rows:
        raise InputError("A matrix that is written out needs rows of numbers or expressions.")
    lists = ", ".join(
        "[" + ", ".join(cell.strip() for cell in row.split("&")) + "]" for row in rows
    )
    return rf"\det([{lists}])" if match[1] == "vmatrix" else f"([{lists}])"
