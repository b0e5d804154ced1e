"""Arguments and habits that the commands share."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING, Annotated

import typer

from symdemog import limits
from symdemog.errors import InputError, quoted

if TYPE_CHECKING:
    from symdemog.report.documents.document import Document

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
Quantities = Annotated[
    list[str] | None,
    typer.Option(
        "--quantity",
        metavar="EXPRESSION",
        help='Only this, such as generation_time or "R_0 / T". Repeatable.',
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]


class Refuted(Exception):
    """Ends a command that has printed its verdicts, of which one is a refutation."""


def option(metavar: str, help: str, *names: str) -> object:
    return typer.Option(*names, metavar=metavar, help=help)


def flag(name: str, help: str) -> object:
    return typer.Option(name, help=help)


def assignments(items: Sequence[str] | None, flag: str, example: str) -> dict[str, str]:
    values = {}
    for item in items or ():
        name, sign, value = (part.strip() for part in item.partition("="))
        if not (name and sign and value):
            raise InputError(f"{flag} takes the form {example}, not {quoted(item)}.")
        if name in values:
            raise InputError(f"{flag} names {quoted(name)} twice.")
        values[name] = value
    return values


def note(messages: Iterable[str]) -> None:
    for message in dict.fromkeys(messages):
        print(f"Note: {message}", file=sys.stderr)


@contextmanager
def destination(output: Path | None, inputs: Iterable[str | Path | None]) -> Iterator[IO[str]]:
    """Standard output, or a file that appears only when it is whole."""
    from symdemog.files import disk

    disk.refuse_to_overwrite(output, inputs)
    if output is None:
        yield sys.stdout
    else:
        with disk.replacing(output) as file:
            yield file


def write_document(
    document: "Document",
    output: Path | None,
    form: str | None,
    inputs: Iterable[str | Path | None],
    *,
    fragment: bool = False,
) -> None:
    """In the format named, or else the one that the file's name implies."""
    from symdemog.files import disk
    from symdemog.report.documents.output import write

    disk.refuse_to_overwrite(output, inputs)
    note(write(document, output, form, fragment))
