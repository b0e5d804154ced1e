"""An author's simple macros: their definitions are read, and their uses replaced by their text."""

import re
from typing import NamedTuple

from symdemog.errors import InputError

MOST_EXPANSIONS, _LONGEST = 2_000, 20_000  # in one equation
DEFINER = r"\\(?:(?:re)?newcommand|providecommand|DeclareRobustCommand|DeclareMathOperator|def|let)(?![A-Za-z])\*?"
_COMMAND = re.compile(r"\\(?:[A-Za-z]+|.)", re.S)


class _Macro(NamedTuple):
    body: str | None  # None if it is too intricate to follow
    arity: int = 0
    default: str | None = None  # of its first argument


def group(text: str, start: int) -> tuple[str, int] | None:
    """The argument that comes next, in braces or as one token, and where it ends."""
    start += len(text[start : start + 200]) - len(text[start : start + 200].lstrip())
    if not text.startswith("{", start):
        token = _COMMAND.match(text, start)
        end = token.end() if token else start + 1
        return (text[start:end], end) if start < len(text) and text[start] != "}" else None
    depth = 0
    for brace in re.compile(r"\\.|[{}]", re.S).finditer(text, start, start + _LONGEST):
        depth += {"{": 1, "}": -1}.get(brace[0], 0)
        if not depth:
            return text[start + 1 : brace.start()], brace.end()
    return None


def _apart(text: str) -> str:
    """A space keeps a command's name from running into the letters after it."""
    return f"{text} " if re.search(r"\\[A-Za-z]+$", text[-40:]) else text


class Macros:
    def __init__(self) -> None:
        self._macros: dict[str, _Macro] = {}

    def learn(self, text: str, definer: re.Match[str]) -> int:
        """Read the definition that starts with ``definer``, and return where it ends."""
        name, at = group(text, definer.end()) or ("", definer.end())
        pattern = (
            r"\s*=?((?:#[1-9])*)()"
            if definer[0] in (r"\def", r"\let")
            else r"\s*(?:\[([0-9])\])?(?:\s*\[([^\]]*)\])?"
        )
        options = re.compile(pattern).match(text, at)
        assert options  # every part of it is optional
        has_braces = text[options.end() : options.end() + 200].lstrip().startswith("{")
        body, end = group(text, options.end()) or (None, at)
        if definer[0] == r"\def" and not has_braces:  # its arguments have delimiters
            body, end = None, at
        if body and "Operator" in definer[0]:
            body = rf"\operatorname{{{body}}}"
        count = options[1].count("#") or int(options[1]) if options[1] else 0
        if not ("provide" in definer[0] and name.strip() in self._macros):
            self._macros[name.strip()] = _Macro(
                body, count, options[2] if definer[0] not in (r"\def", r"\let") else None
            )
        return end

    def stands_for(self, command: str) -> str:
        """The text of one that takes no argument, or else nothing."""
        macro = self._macros.get(command, _Macro(""))
        return "" if macro.arity else macro.body or ""

    def expanded(self, text: str) -> str:
        at, count = 0, 0
        while use := _COMMAND.search(text, at):
            if use[0] not in self._macros:
                at = use.end()
                continue
            body, end = self._used(text, use)
            before = text[: use.start()]
            body = f"{{{body}}}" if before.rstrip().endswith(("_", "^")) else _apart(body)
            text = _apart(before) + body + text[end:]
            at, count = use.start(), count + 1
            if count > MOST_EXPANSIONS or len(text) > _LONGEST:
                raise InputError(
                    f"The macro {use[0]} grows past the limit of {MOST_EXPANSIONS:,} expansions, "
                    f"or {_LONGEST:,} characters."
                )
        return re.sub(r"\\(?:ensuremath|xspace)(?![A-Za-z])", "", text)

    def _used(self, text: str, use: re.Match[str]) -> tuple[str, int]:
        body, count, default = self._macros[use[0]]
        if body is None:
            raise InputError(f"The macro {use[0]} is not a simple one, so it cannot be expanded.")
        arguments, at = [], use.end()
        if default is not None:
            given = re.compile(r"\s*\[([^\]]*)\]").match(text, at)
            arguments.append(given[1] if given else default)
            at = given.end() if given else at
        while len(arguments) < count:
            if (argument := group(text, at)) is None:
                raise InputError(f"The macro {use[0]} lacks an argument.")
            arguments.append(argument[0])
            at = argument[1]

        def filled(mark: re.Match[str]) -> str:
            if int(mark[2]) > count:
                return mark[0]
            return _apart(mark[1] or "") + _apart(arguments[int(mark[2]) - 1])

        return re.sub(r"(\\[A-Za-z]+)?#([1-9])", filled, body), at
