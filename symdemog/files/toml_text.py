"""Read TOML: undo what editors and word processors do to it. Then parse it."""

import re
import tomllib
from decimal import Decimal
from typing import Any

from symdemog.errors import InputError, LimitError, quoted
from symdemog.notation.tokens import NARROW

_PIECE = re.compile(
    r"""
      (?P<kept> \"\"\"(?:[^\\]|\\.)*?\"{3,5} | '''.*?'{3,5}
              | "(?:[^"\\\n]|\\[^\n])*+" | '[^'\n]*+' | \#[^\n]* )
    | ["“”„] (?P<double> [^"“”\n]{0,2000}+ ) ["“”]
    | ['‘’‚] (?P<single> [^'‘’\n]{0,2000}+ ) ['‘’]
    | (?P<unclosed> ["'][^\n]* )
    | [^\x00-\x7f]
    """,
    re.VERBOSE | re.DOTALL,
)
_PLAIN: dict[int, int | str] = {
    **dict.fromkeys(map(ord, "\u00a0\u2002\u2003\u2007\u2009\u202f\u3000"), " "),
    **dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"), ""),
    **NARROW,
}
SINGLE_QUOTES = "Put LaTeX in single quotes, since double ones give a backslash another meaning."
_MISTAKES = [
    (r'"[^"]*\\', SINGLE_QUOTES),
    (r"[=\[,]\s*-?\.[0-9]", "A decimal needs a digit before its point, as in 0.7."),
    (r"=\s*[^\s\"'\[{][^#]*[A-Za-z*/]|=\s*[A-Za-z]", "A name or an expression goes in quotes."),
    (r"^[^\"']*->", "An arc goes in quotes."),
]
_KEYS = "format|name|source|stages|matrix|survival|fertility|clonal|terms|parameters"


def is_toml(text: str) -> bool:
    """Whether text opens as a model file does."""
    lines = (line.strip() for line in text[:10_000].split("\n"))
    first = next((line for line in lines if line and not line.startswith("#")), "")
    return bool(re.match(rf"(?:{_KEYS})\s*=(?!\s*[\w.]+\()|\[(?:{_KEYS})\]", first))


def repaired(text: str) -> str:
    return text if text.isascii() else _PIECE.sub(_repair, text)


def _repair(piece: re.Match[str]) -> str:
    if piece["kept"] or piece["unclosed"]:
        return piece[0]
    if piece["double"] is not None:
        return f'"{piece["double"]}"'
    if piece["single"] is not None:
        return f"'{piece['single']}'"
    return piece[0].translate(_PLAIN)


def parsed(text: str) -> dict[str, Any]:
    """With decimals exact, and with advice on the usual mistakes."""
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip() if place else ""
        advice = next((hint for pattern, hint in _MISTAKES if re.search(pattern, line)), "")
        shown = f" The line is {quoted(line, 80)}." if line else ""
        raise InputError(f"this is not valid TOML: {error}.{shown} {advice}".strip()) from None
    except RecursionError:
        raise LimitError("its brackets nest too deeply.") from None
    except (ValueError, ArithmeticError):
        raise LimitError("a number in it has too many digits, or too large an exponent.") from None
