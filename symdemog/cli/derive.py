"""``symdemog derive``"""

from typing import Annotated

import typer

from symdemog.cli.reading import read_model
from symdemog.cli.shared import Digits, ModelArgument, Output, Settings, destination
from symdemog.errors import unknown


def command(
    model: ModelArgument,
    output: Output = None,
    form: Annotated[
        str | None,
        typer.Option("--format", metavar="FORMAT", help="text or latex; by default from FILE."),
    ] = None,
    settings: Settings = None,
    digits: Digits = None,
) -> None:
    """Derive a model's formulas, each with its value.

    \b
    Examples:
      symdemog derive loggerhead
      symdemog derive my-model.toml --set P=0.9 -o report.tex
      symdemog derive "0 F; G P"
    """
    from symdemog.report import as_latex, as_text
    from symdemog.report.derivation import derivation

    renderers = {"text": as_text.render, "latex": as_latex.render}
    form = form or ("latex" if output and output.suffix == ".tex" else "text")
    if form not in renderers:
        raise unknown("format", form, renderers)
    text = renderers[form](derivation(read_model(model, settings), digits=digits or 6))
    with destination(output, [model]) as file:
        file.write(text)
