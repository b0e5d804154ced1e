"""Arguments and habits that the commands share."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Annotated, Any

import typer

from symdemog import limits
from symdemog.errors import InputError, quoted

ModelArgument = Annotated[
    str,
    typer.Argument(
        metavar="MODEL", help='A file, an example\'s name, or a matrix such as "0 5; .5 .2".'
    ),
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Give a parameter a value. Repeatable."),
]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write to this file.")
]
Digits = Annotated[
    int | None,
    typer.Option(min=1, max=limits.DIGITS, metavar="N", help="Significant digits, all correct."),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
_PATIENCE = 1.0  # seconds before a progress bar appears


def assignments(items: Sequence[str] | None, flag: str, example: str) -> dict[str, str]:
    found = {}
    for item in items or ():
        name, sign, value = (part.strip() for part in item.partition("="))
        if not (name and sign and value):
            raise InputError(f"{flag} takes the form {example}, not {quoted(item)}.")
        if name in found:
            raise InputError(f"{flag} names {quoted(name)} twice.")
        found[name] = value
    return found


def note(messages: Iterable[str]) -> None:
    for message in dict.fromkeys(messages):
        print(f"Note: {message}", file=sys.stderr)


@contextmanager
def destination(output: Path | None, inputs: Iterable[Any]) -> Iterator[IO[str]]:
    """Standard output, or a file that appears only when it is whole."""
    from symdemog.files import disk

    disk.refuse_to_overwrite(output, inputs)
    if output is None:
        yield sys.stdout
    else:
        with disk.replacing(output) as file:
            yield file


@contextmanager
def progress(title: str) -> Iterator[Callable[[int, int], None]]:
    """A function of (done, total), which shows a bar on standard error once the run is long."""
    start = time.monotonic()
    bars: list[Any] = []
    with ExitStack() as stack:

        def update(done: int, total: int) -> None:
            if not bars and done < total and time.monotonic() - start > _PATIENCE:
                from rich.console import Console
                from rich.progress import Progress

                bar = Progress(console=Console(stderr=True), redirect_stdout=False)
                bars.extend([stack.enter_context(bar), bar.add_task(title)])
            if bars:
                bars[0].update(bars[1], completed=done, total=total)

        yield update
