"""``symdemog project``"""

from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Any

import typer

from symdemog.cautions import collected_cautions
from symdemog.cli.reading import read_groups
from symdemog.cli.shared import Output, Settings, destination, flag, note, option
from symdemog.errors import InputError
from symdemog.progress import progress

if TYPE_CHECKING:
    from symdemog.hints import Population
    from symdemog.models.base import LifeHistory


def command(
    models: Annotated[
        list[str],
        typer.Argument(metavar="MODEL...", help="One model, or one for each environment."),
    ],
    start: Annotated[str | None, option("N,N,...", "Default: one in each stage.")] = None,
    steps: Annotated[int, option("N", "How many time steps.")] = 50,
    exact: Annotated[bool, flag("--exact", "Fractions, and not floats.")] = False,
    log: Annotated[bool, flag("--log", "Natural logarithms, which cannot overflow.")] = False,
    individuals: Annotated[bool, flag("--individuals", "Add demographic chance.")] = False,
    probabilities: Annotated[str | None, option("P,P,...", "Of each environment.")] = None,
    transitions: Annotated[
        str | None, option("MATRIX", "A Markov chain of environments; each column sums to 1.")
    ] = None,
    below: Annotated[float | None, option("SIZE", "Give the risk of falling below this.")] = None,
    runs: Annotated[int | None, option("N", "How many runs to simulate. Default: 5000.")] = None,
    seed: Annotated[int | None, option("N", "Repeats a simulation.")] = None,
    settings: Settings = None,
    output: Output = None,
) -> None:
    """Project a population through time, and write CSV.

    One model gives each stage at each time. Several models, or --individuals, give quantiles of
    population size and the risk of decline, each with its standard error.

    \b
    Examples:
      symdemog project loggerhead --start 1000,0,0,0,0,0,10 --steps 100
      symdemog project two-stage-density --set phi_0=500 -o cycle.csv
      symdemog project good.toml fire.toml --probabilities 0.95,0.05 --below 20 --seed 1
      symdemog project trillium --start 0,0,0,3 --individuals --seed 1
    """
    from symdemog.analysis.projection import projection
    from symdemog.report.tables import csv_out
    from symdemog.report.tables.projection import trajectory

    histories = [x for model in models for x in read_groups(model, settings).values()]
    first = [1] * len(histories[0].stages) if start is None else start
    notes = [text for model in histories for text in model.notes]
    chance = {"probabilities": probabilities, "transitions": transitions}
    chance_only = {**chance, "below": below, "runs": runs, "seed": seed}
    with destination(output, [*models, transitions]) as file, progress("Projecting") as update:
        if len(histories) > 1 or individuals:
            if exact:
                raise InputError("--exact is for one model, without chance.")
            rows = _simulated(histories, first, steps, individuals, log, chance_only, update, notes)
        elif unused := [name for name, value in chance_only.items() if value is not None]:
            raise InputError(f"--{unused[0]} needs several models, or --individuals.")
        else:
            with collected_cautions() as caught:
                table = projection(histories[0], first, steps, exact, log, update)
            notes += caught
            rows = trajectory(histories[0].stages, table, log)
        csv_out.write_rows(file, rows)
    note(notes)


def read_chance(options: Mapping[str, Any]) -> dict[str, Any]:
    """``--probabilities`` and ``--transitions``, as the analyses take them."""
    from symdemog.analysis.registry import matrix_model
    from symdemog.files.store import load
    from symdemog.models.public import public

    shares, chain = options.get("probabilities"), options.get("transitions")
    probabilities = None if shares is None else shares.replace(",", " ").split()
    transitions = None
    if chain is not None:
        model = public(matrix_model(load(chain), "A chain"))
        transitions = model.matrix.subs(model.terms)
    return {"probabilities": probabilities, "transitions": transitions}


def _simulated(
    models: "list[LifeHistory]",
    start: "Population",
    steps: int,
    individuals: bool,
    log: bool,
    options: dict[str, Any],
    update: Callable[[int, int], None],
    notes: list[str],
) -> Iterator[list[object]]:
    import numpy as np

    from symdemog.analysis.environments.branching import extinction_probability
    from symdemog.analysis.environments.environments import Environments
    from symdemog.analysis.environments.stochastic import stochastic_growth_rate
    from symdemog.analysis.environments.viability import RUNS, simulation
    from symdemog.report.tables.projection import ensemble

    chance = read_chance(options)
    count = RUNS if options["runs"] is None else options["runs"]
    runs = simulation(
        Environments(models, **chance), start, steps, options["seed"], count, individuals, update
    )
    notes.append(f"{count:,} runs; --seed {runs.seed} repeats them.")
    theory = None
    if len(models) > 1:
        rate = stochastic_growth_rate(models, runs.seed, **chance)
        notes += [
            f"log λs = {rate.log_rate:.5g}, standard error {rate.standard_error:.2g}.",
            *rate.notes,
        ]
    else:
        theory = np.asarray(extinction_probability(models[0], start, steps))
    return ensemble(runs, options["below"] or 0, log, theory)
