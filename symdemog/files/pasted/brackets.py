"""Cut pasted text at the marks that stand outside all brackets and quotes."""

import re

from symdemog import limits
from symdemog.errors import InputError, quoted

_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_DEPTH = {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1}
_MARK = r""""[^"\n]*+"|(?<![\w)\]}'])'[^'\n]*+'|[()\[\]{}]"""


def check(text: str) -> None:
    """Refuse brackets that do not pair, or nest past the limit."""
    waiting: list[str] = []
    for match in re.finditer(_MARK, text):
        mark = match[0]
        if mark in _CLOSERS:
            waiting.append(_CLOSERS[mark])
            limits.at_most(len(waiting), limits.NESTING, "nested brackets")
        elif len(mark) == 1 and (not waiting or waiting.pop() != mark):
            near = text[max(0, match.end() - 30) : match.end()].strip()
            raise InputError(f"the last bracket of {quoted(near)} closes nothing.")
    if waiting:
        raise InputError(f'a "{waiting[-1]}" is missing at the end.')


def cut(text: str, separator: str) -> list[str]:
    """The pieces between outermost matches of the pattern ``separator``."""
    pieces, depth, start = [], 0, 0
    for match in re.finditer(f"({separator})|{_MARK}", text):
        if match[1] is None:
            depth += _DEPTH.get(match[0], 0)
        elif not depth:
            pieces.append(text[start : match.start()].strip())
            start = match.end()
    return [*pieces, text[start:].strip()]


def group(text: str, start: int = 0) -> tuple[str, str]:
    """What is inside the bracket at ``start``, and what follows its partner."""
    depth = 0
    for match in re.compile(_MARK).finditer(text, start):
        depth += _DEPTH.get(match[0], 0)
        if not depth:
            return text[start + 1 : match.start()], text[match.end() :].strip()
    raise InputError(f"a bracket in {quoted(text)} is never closed.")


def unquoted(text: str) -> str:
    return text[1:-1].strip() if len(text) > 1 and text[0] == text[-1] in "\"'" else text
