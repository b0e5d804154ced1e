"""``symdemog explore``"""

from pathlib import Path
from typing import Annotated

from symdemog.cli.reading import read_model
from symdemog.cli.shared import ModelArgument, Settings, destination, note, option
from symdemog.errors import InputError


def command(
    model: ModelArgument,
    output: Annotated[Path, option("FILE", "The page, ending in .html.", "--output", "-o")],
    settings: Settings = None,
) -> None:
    """Write a web page with a slider for each parameter, which needs no network or server.

    \b
    Examples:
      symdemog explore loggerhead -o turtle.html
    """
    from symdemog.report.explorer.page import page

    if output.suffix.lower() not in (".html", ".htm"):
        raise InputError("The page's name must end in .html.")
    text, notes = page(read_model(model, settings).of_stored_size())
    with destination(output, [model]) as file:
        file.write(text)
    note(notes)
