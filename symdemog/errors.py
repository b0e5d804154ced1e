"""The errors and the warning that symdemog raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class SymdemogError(Exception):
    """Base of every error that symdemog raises on purpose."""


class InputError(SymdemogError, ValueError):
    """The input is malformed, incomplete or not a population model."""


class UndefinedError(SymdemogError):
    """The quantity does not exist for this life history."""


class LimitError(SymdemogError):
    """The request is past one of the stated limits."""


class SymdemogWarning(UserWarning):
    """Part of a result is ``nan``; the message says how much of it, and why."""


class Advised(str):
    """A message in two parts: the cause, and the way out. A report prints the cause alone."""

    cause: str
    advice: str

    def __new__(cls, cause: str, advice: str = "") -> "Advised":
        message = super().__new__(cls, f"{cause} {advice}".strip())
        message.cause, message.advice = cause, advice
        return message


def cause_of(error: SymdemogError) -> str:
    """An error's message, without any advice on calls and flags."""
    (message,) = error.args
    return message.cause if isinstance(message, Advised) else str(message)


def quoted(text: object, width: int = 60) -> str:
    """A user's text, in quotes, shortened and without control characters."""
    shown = "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text)[: width + 1])
    return f'"{shown[:width]}…"' if len(shown) > width else f'"{shown}"'


def listed(names: Iterable[object], most: int = 8) -> str:
    """Quoted names as prose: "a", "b" and "c"."""
    items = [quoted(name) for name in names]
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} more"]
    return joined(items)


def plural(noun: str, count: int) -> str:
    return noun if count == 1 else f"{noun}s"


def joined(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def unknown(kind: str, name: object, known: Iterable[str], where: str = "") -> InputError:
    """The error for a name that is not among ``known``, with the nearest one suggested."""
    choices = list(known)
    text = str(name)[:200]
    by_case = {choice.casefold(): choice for choice in choices}
    near = get_close_matches(text, choices, n=1, cutoff=0.75) or [
        by_case[match] for match in get_close_matches(text.casefold(), by_case, n=1, cutoff=0.5)
    ]
    if near:
        advice = f"Did you mean {quoted(near[0])}?"
    else:
        advice = f"The choices are {listed(choices, 12)}." if choices else "There are none."
    start = f"{where}: unknown" if where else "Unknown"
    return InputError(f"{start} {kind} {quoted(name)}. {advice}")
