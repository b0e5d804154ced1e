"""``symdemog derive``"""

from typing import Annotated

import typer

from symdemog.cli.reading import read_model
from symdemog.cli.shared import Digits, ModelArgument, Output, Settings, write_document


def command(
    model: ModelArgument,
    output: Output = None,
    form: Annotated[
        str | None,
        typer.Option("--format", metavar="FORMAT", help="text or latex; by default from FILE."),
    ] = None,
    settings: Settings = None,
    digits: Digits = None,
    steps: Annotated[bool, typer.Option("--steps", help="Show the working too.")] = False,
) -> None:
    """Derive a model's formulas, each with its value.

    \b
    Examples:
      symdemog derive loggerhead
      symdemog derive my-model.toml --set P=0.9 -o report.tex
      symdemog derive "0 F; G P"
    """
    from symdemog.report.derivation import derivation

    document = derivation(read_model(model, settings), digits=digits or 6, steps=steps)
    write_document(document, output, form, [model])
