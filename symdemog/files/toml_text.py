"""Undo what editors and word processors do to TOML. Valid TOML passes through unchanged."""

import re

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
_PLAIN = {
    **dict.fromkeys(map(ord, "\u00a0\u2002\u2003\u2007\u2009\u202f\u3000"), " "),
    **dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"), ""),
    **dict.fromkeys(map(ord, "−–"), "-"),
    **{code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)},
}
_KEYS = "format|name|source|stages|matrix|survival|fertility|clonal|parameters"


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
