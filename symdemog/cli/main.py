"""The ``symdemog`` command: its subcommands, and its exit status."""

import io
import os
import sys
import traceback
from contextlib import suppress
from enum import IntEnum
from typing import Annotated, TextIO

import typer

from symdemog import __version__
from symdemog.cli import (
    check,
    database,
    derive,
    evaluate,
    examples,
    explore,
    ltre,
    plot,
    project,
    sweep,
)
from symdemog.cli.reading import with_reading_options
from symdemog.cli.shared import Refuted
from symdemog.errors import SymdemogError


class Status(IntEnum):
    """Python, Typer and Rich each exit with 1 for reasons of their own, which `main` tells apart."""

    SUCCESS = 0
    REFUTED = 1
    BAD_INPUT = 2
    FAULT = 70  # EX_SOFTWARE
    INTERRUPTED = 130  # as a shell reports SIGINT
    CLOSED_PIPE = 141  # and SIGPIPE


app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
app.command("derive")(with_reading_options(derive.command))
app.command("eval")(with_reading_options(evaluate.command))
app.command("check")(with_reading_options(check.command))
app.command("ltre")(with_reading_options(ltre.command))
app.command("sweep")(with_reading_options(sweep.command))
app.command("database")(database.command)
app.command("project")(with_reading_options(project.command))
app.command("plot")(with_reading_options(plot.command))
app.command("explore")(with_reading_options(explore.command))
app.command("examples")(examples.command)


def _version(wanted: bool) -> None:
    if wanted:
        print(f"symdemog {__version__}")
        raise typer.Exit


@app.callback()
def _overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Formulas, numbers and LaTeX from a life history.

    MODEL is a file, a bundled example's name, or a matrix typed in place.

    \b
    Examples:
      symdemog derive loggerhead
      symdemog derive trillium -o trillium.tex
      symdemog eval "0 0 5; .5 .2 0; 0 .7 .2" --json
      symdemog sweep loggerhead --vary P_7=0.7:1:50

    Exit status: 0 success, 1 a claim was refuted, 2 bad input.
    """


def main(arguments: list[str] | None = None) -> None:
    # A stream that was closed before the start is None.
    sys.stdout, sys.stderr = sys.stdout or io.StringIO(), sys.stderr or io.StringIO()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        status = _run(arguments)
        sys.stdout.flush()  # so that a failure to write is met here, and not at exit
    except BaseException as error:
        status, message = _explained(error)
        if message:
            with suppress(OSError):
                print(f"Error: {message}", file=sys.stderr)
    for stream in (sys.stdout, sys.stderr):
        _flush_or_discard(stream)
    raise SystemExit(int(status))


def _run(arguments: list[str] | None) -> int:
    try:
        app(arguments, prog_name="symdemog")
    except Refuted:
        return Status.REFUTED
    except SystemExit as stop:
        if stop.code != 1:
            return int(stop.code or 0)
        cause: BaseException = stop
        while isinstance(cause, SystemExit | typer.Abort) and cause.__context__:
            cause = cause.__context__
        raise cause from None
    return Status.SUCCESS


def _explained(error: BaseException) -> tuple[Status, str]:
    if isinstance(error, BrokenPipeError):
        return Status.CLOSED_PIPE, ""
    if isinstance(error, KeyboardInterrupt | typer.Abort):
        return Status.INTERRUPTED, ""
    if isinstance(error, SymdemogError | OSError):
        return Status.BAD_INPUT, str(error)
    if isinstance(error, MemoryError):
        return Status.BAD_INPUT, "there is not enough memory for this request."
    frame = traceback.extract_tb(error.__traceback__)[-1]
    place = f"{os.path.basename(frame.filename)}, line {frame.lineno}"
    return Status.FAULT, f"a fault in symdemog itself: {error!r} in {place}."


def _flush_or_discard(stream: TextIO) -> None:
    """What cannot be written would otherwise fail again at exit, and change the status."""
    try:
        stream.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
