"""``symdemog sweep``"""

from pathlib import Path
from typing import Annotated

from symdemog.cli.reading import read_model, read_parameter_sets
from symdemog.cli.shared import (
    ModelArgument,
    Output,
    Settings,
    assignments,
    destination,
    note,
    option,
)
from symdemog.errors import InputError
from symdemog.progress import progress

Vary = Annotated[
    list[str] | None,
    option(
        "NAME=FROM:TO:COUNT",
        "Evenly spaced values, or a list such as P=0.8,0.9. Several make a grid.",
    ),
]


def command(
    model: ModelArgument,
    vary: Vary = None,
    sets: Annotated[
        Path | None, option("FILE", "A table with a column for each parameter to change.")
    ] = None,
    sets_sheet: Annotated[str | None, option("NAME", "The sheet of --sets, in a workbook.")] = None,
    quantity: Annotated[
        list[str] | None,
        option(
            "EXPRESSION", 'What to compute: a name, or such as "R_0 / T". Default: growth_rate.'
        ),
    ] = None,
    settings: Settings = None,
    output: Output = None,
) -> None:
    """Evaluate a model over many parameter sets, and write CSV.

    A set without an answer gives nan, and a note says why. Sensitivity and elasticity are
    given for each parameter.

    \b
    Examples:
      symdemog sweep loggerhead --vary P_7=0.7:1:50
      symdemog sweep killer-whale --vary P_3=0.9:1:11 --vary P_4=0.9:1:11 -o grid.csv
      symdemog sweep loggerhead --sets draws.csv --quantity growth_rate --quantity elasticity
    """
    from symdemog.report.quantities import asked_for
    from symdemog.report.tables import sweeps

    ranges = assignments(vary, "--vary", "P=0.7:1:50")
    if not ranges and sets is None:
        raise InputError("Say what to sweep: --vary NAME=FROM:TO:COUNT, or --sets FILE.")
    table = read_parameter_sets(sets, sets_sheet) if sets else {}
    history = read_model(model, settings, [*ranges, *table])
    grid = sweeps.Sets(
        history, table, {n: sweeps.read_range(n, text) for n, text in ranges.items()}
    )
    with destination(output, [model, sets]) as file, progress("Sweeping") as update:
        notes = sweeps.write_sweep(file, history, grid, asked_for(quantity), update)
    note([*history.remarks, *notes])
