"""How wide text and mathematics will be once typeset, in ems of Computer Modern.

Lines are broken and labels placed before any typesetter runs, so these are estimates; they
follow TeX's own rules closely enough to be within a few per cent.
"""

import re
import string
import unicodedata
from collections.abc import Iterator
from functools import lru_cache

from symdemog.notation.names import with_words

CASES = r"\\begin\{cases\}((?:(?!\\begin).)*?)\\end\{cases\}"  # one that holds no other
COLUMN = 32.0  # ems that a line of somebody else's document can be trusted to have


def _letters(hundredths: str) -> dict[str, float]:
    return {c: int(x) / 100 for c, x in zip(string.ascii_letters, hundredths.split(), strict=True)}


_ITALIC = _letters(
    "53 43 43 52 47 60 51 58 34 47 55 32 88 60 48 50 48 48 47 36 57 52 74 57 53 51 "
    "75 81 79 86 80 78 79 91 52 65 92 68 108 91 79 78 79 77 67 72 79 81 108 91 80 75"
)
_UPRIGHT = {
    **_letters(
        "50 56 44 56 44 31 50 56 28 31 53 28 83 56 50 56 53 39 39 39 56 53 72 53 53 44 "
        "75 71 72 76 68 65 78 75 36 51 78 63 92 75 78 68 78 74 56 72 75 75 103 75 75 61"
    ),
    **dict.fromkeys(string.digits + '/*$"?{}\\', 0.5),
    **dict.fromkeys(".,:;'![]|", 0.28),
    **dict.fromkeys(" -", 0.34),
    **dict.fromkeys("()", 0.39),
}
# Each sign's own width, and the space round it, which scripts go without.
_SIGNS = {
    **dict.fromkeys(["+", "-", r"\times", r"\pm"], (0.78, 0.44)),
    **dict.fromkeys(["=", "<", ">", r"\approx", r"\leq", r"\geq", r"\neq"], (0.78, 0.56)),
    **dict.fromkeys([r"\left", r"\right", r"\biggl", r"\biggr", r"\bigg"], (0.1, 0.3)),
    **dict.fromkeys([r"\bigl", r"\bigr", r"\big"], (0.08, 0.0)),
    **dict.fromkeys([r"\sum", r"\prod", r"\int"], (1.0, 0.3)),
    **{rf"\{name}": (0.5 * len(name), 0.17) for name in "exp sin cos tan min max det".split()},
    **{r"\ln": (0.84, 0.25), r"\cdot": (0.28, 0.44), ",": (0.28, 0.17), "'": (0.28, 0.0)},
    **{r"\,": (0.17, 0.0), r"\quad": (1.0, 0.0), r"\ldots": (1.2, 0.0), r"\sqrt": (0.9, 0.0)},
    **{r"\cdots": (1.2, 0.0), r"\infty": (1.0, 0.0), r"\allowbreak": (0.0, 0.0)},
}
_DRESSING = r"\\(?:math..l?|boldsymbol|operatorname|(?:wide)?(?:hat|tilde)|bar|d?dot|vec|overline)"
_SCRIPT = 0.8  # small sizes are cut wider than their height would suggest


def text_width(text: str) -> float:
    return sum(_UPRIGHT.get(c) or _other(c) for c in text)


def _other(character: str) -> float:
    if unicodedata.east_asian_width(character) in "WF":
        return 1.0
    if unicodedata.combining(character):
        return 0.0
    return _UPRIGHT.get(unicodedata.normalize("NFD", character)[0], 0.8)


@lru_cache(maxsize=4096)
def math_width(latex: str) -> float:
    """Of one line of our own LaTeX, in display style."""
    while cases := re.search(CASES, latex):
        widest = max(cases[1].split(r"\\"), key=math_width)
        latex = f"{latex[: cases.start()]}{{00{widest.replace('&', '00')}}}{latex[cases.end() :]}"
    if r"\text" in latex:
        latex = with_words(latex, lambda _, words: f"{{{'0' * round(2 * text_width(words))}}}")
    tokens = iter(re.findall(r"\\[A-Za-z]+|\\.|\S", latex))
    return sum(_next_width(token, tokens, False, False) for token in tokens)


def _next_width(token: str, rest: Iterator[str], small: bool, upright: bool) -> float:
    def argument(small: bool = small, upright: bool = upright) -> float:
        return _next_width(next(rest, ""), rest, small, upright)

    if token == "{":
        inside = iter(lambda: next(rest, "}"), "}")
        return sum(_next_width(first, rest, small, upright) for first in inside)
    if token == r"\frac":
        return max(argument(), argument()) + 0.24
    if token in ("_", "^"):
        return _SCRIPT * argument(small=True) + 0.03
    if token in _SIGNS:
        own, space = _SIGNS[token]
        return own + space * (not small)
    if len(token) > 1:
        return argument(upright=True) if re.fullmatch(_DRESSING, token) else 0.62
    return (not upright and _ITALIC.get(token)) or text_width(token)
