"""Give a `SymdemogWarning`, or collect those given, without touching other threads' filters."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from symdemog.errors import SymdemogWarning

_collected: ContextVar[list[str] | None] = ContextVar("cautions", default=None)


def caution(message: str, stacklevel: int = 2) -> None:
    collected = _collected.get()
    if collected is None:
        warnings.warn(message, SymdemogWarning, stacklevel=stacklevel + 1)
    else:
        collected.append(message)


@contextmanager
def collected_cautions() -> Iterator[list[str]]:
    """The messages of the warnings that the block would have given."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)
