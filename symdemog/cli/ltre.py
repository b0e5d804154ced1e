"""``symdemog ltre``"""

import json
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from symdemog.cli.reading import read_groups, read_model
from symdemog.cli.shared import Json, Output, destination, flag, note, option, write_document
from symdemog.errors import InputError, unknown

if TYPE_CHECKING:
    from symdemog.models.base import LifeHistory
    from symdemog.report.documents.comparison import Outcome
    from symdemog.report.documents.experiment import Setup

DESIGNS = {
    "fixed": ("at", "order"),
    "exact": ("order",),
    "factorial": (),
    "random": ("sample",),
}


def command(
    models: Annotated[
        list[str],
        typer.Argument(metavar="MODEL...", help="Treatments, then the reference; or one table."),
    ],
    design: Annotated[str | None, option("NAME", "fixed, exact, factorial or random.")] = None,
    at: Annotated[str | None, option("WHERE", "Fixed: midpoint or reference.")] = None,
    order: Annotated[int | None, option("N", "Fixed or exact: the highest order.")] = None,
    sample: Annotated[bool, flag("--sample", "Random: divide by N - 1.")] = False,
    by: Annotated[str | None, option("RATES", "entry or parameter.")] = None,
    sum_by: Annotated[str | None, option("GROUPS", "stage or process.")] = None,
    form: Annotated[str | None, option("FORMAT", "json, csv, or as in derive.", "--format")] = None,
    as_json: Json = False,
    output: Output = None,
) -> None:
    """Split differences in the growth rate into the contributions of vital rates.

    The last model is the reference; one file may hold them all. A table with a column "file" and
    a column for each factor gives a factorial design.

    \b
    Examples:
      symdemog ltre burnt.toml control.toml --sum-by process
      symdemog ltre burnt.toml control.toml --design exact --order 2 -o effects.csv
      symdemog ltre 1985.csv 1986.csv 1987.csv --design random --json
      symdemog ltre design.csv -o effects.tex
    """
    from symdemog.report.documents import comparison
    from symdemog.report.tables import csv_out

    design = chosen_design(design, models)
    given = {"at": at, "order": order, "sample": sample or None}
    options = {name: value for name, value in given.items() if value is not None}
    for name in options.keys() - DESIGNS[design]:
        raise InputError(f"--{name} does not apply to the {design} design.")
    outcome, setup, inputs = _experiment(design, models, {**options, "by": by})
    note(comparison.grouping_notes(outcome, sum_by))
    suffix = output.suffix.lower()[1:] if output else ""
    if as_json:
        form = "json"
    elif not form:
        form = suffix if suffix in ("json", "csv") else None
    if form not in ("json", "csv"):
        write_document(comparison.document(outcome, setup, sum_by, 6), output, form, inputs)
        return
    with destination(output, inputs) as file:
        if form == "csv":
            csv_out.write_rows(file, list(comparison.as_rows(outcome, sum_by)))
        else:
            print(json.dumps(comparison.as_json(outcome, sum_by), ensure_ascii=False), file=file)
    note(comparison.notes(outcome))


def chosen_design(design: str | None, models: list[str]) -> str:
    if design and design not in DESIGNS:
        raise unknown("design", design, DESIGNS)
    return design or ("factorial" if len(models) == 1 and not _groups(models) else "fixed")


def _groups(sources: list[str]) -> "dict[str, LifeHistory]":
    """The models of a lone file, if it holds several."""
    with suppress(InputError):
        if len(sources) == 1 and len(groups := read_groups(sources[0])) > 1:
            return groups
    return {}


def run(design: str, names: list[str], options: dict[str, Any]) -> "tuple[Outcome, list[str]]":
    """The outcome, and the files that it was read from."""
    outcome, _, inputs = _experiment(design, names, options)
    return outcome, inputs


def _experiment(
    design: str, names: list[str], options: dict[str, Any]
) -> "tuple[Outcome, Setup, list[str]]":
    """The outcome, what was compared, and the files that it was read from."""
    from symdemog import ltre
    from symdemog.files.tables.designs import read_design
    from symdemog.report.documents.experiment import Setup

    groups = _groups(names)
    cells = read_design(names[0]) if len(names) == 1 and not groups else {}
    sources = [*cells.values()] or names
    models = [*groups.values()] or [read_model(source) for source in sources]
    titles = [*groups] or [", ".join(levels) for levels in cells] or names
    if design == "factorial":
        if not cells:
            raise InputError(
                "A factorial design is one table that lists the files and their levels."
            )
        outcome: Outcome = ltre.factorial(dict(zip(cells, models, strict=True)), **options)
    elif design == "random":
        outcome = ltre.random(models, **options)
    else:
        treatments = dict(zip(titles[:-1], models, strict=False)) if len(models) > 2 else models[0]
        compare = ltre.exact if design == "exact" else ltre.fixed
        outcome = cast("Outcome", compare(treatments, models[-1], **options))  # never a list
    return outcome, Setup(design, options, titles, models), [*names, *sources]
