"""``symdemog examples``"""

import tomllib
from typing import Annotated

import typer


def command(
    name: Annotated[str | None, typer.Argument(help="Print this example's model file.")] = None,
) -> None:
    """List the bundled models, or print one to start your own from.

    \b
    Examples:
      symdemog examples
      symdemog examples trillium > my-model.toml
    """
    from symdemog.files.bundled import example_names, example_text

    if name is not None:
        print(example_text(name), end="")
        return
    for example in example_names():
        about = tomllib.loads(example_text(example))
        print(
            f"{example:<20}" + "; ".join(about[key] for key in ("name", "source") if key in about)
        )
