"""The ``symdemog`` command: its subcommands, and its exit status."""

import io
import os
import sys
from typing import Annotated

import typer

from symdemog import __version__
from symdemog.cli import check, database, derive, evaluate, examples, ltre, plot, project, sweep
from symdemog.cli.reading import with_reading_options
from symdemog.errors import SymdemogError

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
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        app(arguments, prog_name="symdemog")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (SymdemogError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        raise SystemExit(2) from None
    except MemoryError:
        print("Error: there is not enough memory for this request.", file=sys.stderr)
        raise SystemExit(2) from None
