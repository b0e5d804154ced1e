"""Turn the arguments of ``symdemog plot`` into those of a function in `symdemog.plot`."""

import math
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from symdemog import limits, plot
from symdemog.analysis.arguments import choice
from symdemog.analysis.environments.viability import simulate
from symdemog.analysis.matrix import growth
from symdemog.analysis.registry import matrix_model
from symdemog.cli import ltre
from symdemog.cli.project import read_chance
from symdemog.cli.reading import read_model
from symdemog.cli.shared import assignments
from symdemog.errors import InputError, quoted
from symdemog.files.databases import search
from symdemog.files.databases.database import load_database
from symdemog.files.databases.record import shown
from symdemog.formula.formula import Formula
from symdemog.models.matrix import MatrixHistory
from symdemog.models.rewriting import symbolic
from symdemog.report.documents import comparison
from symdemog.report.plots.canvas import COLOURS
from symdemog.report.plots.landscape import MOST_POINTS
from symdemog.report.tables.sweeps import read_range

Options = Mapping[str, Any]  # those that were given, by their names on the command line
_OF_ONE_MODEL: dict[str, Callable[..., object]] = {
    "life-cycle": plot.life_cycle,
    "sensitivity": plot.sensitivity,
    "elasticity": plot.elasticity,
    "stable-distribution": plot.stable_distribution,
    "reproductive-value": plot.reproductive_value,
    "euler-lotka": plot.euler_lotka,
    "eigenvalues": plot.eigenvalues,
    "uncertainty": plot.uncertainty,
}
_NOTED: dict[str, Callable[..., Formula]] = {  # whose notes go with the picture
    "stable-distribution": growth.stable_distribution,
    "reproductive-value": growth.reproductive_value,
    "euler-lotka": growth.euler_lotka,
}


class Subject(NamedTuple):
    draw: Callable[..., Any]
    arguments: Sequence[object]
    options: Mapping[str, Any]
    notes: Sequence[str]
    files: Sequence[str] = ()  # that were read, besides those named on the command line


def subject_of(kind: str, sources: list[str], given: Options) -> Subject:
    if kind in ("growth-rate", "bifurcation"):
        return _varied(kind, sources[0], given)
    if several := {"projection": _projection, "ltre": _ltre, "triangle": _triangle}.get(kind):
        return several(sources, given)
    model = read_model(sources[0], given.get("set"))
    options: dict[str, Any] = {}
    notes = list(model.notes)
    if "by" in given and choice("--by", given["by"], ("entry", "parameter")) == "parameter":
        if isinstance(model, MatrixHistory) and not model.scope.names:
            model = symbolic(model)
        options["parameter"] = list(model.scope.names)
    elif "by" in given:
        what = f"The {kind} by entry"
        matrix_model(model, what).need_single_steps(what)
    if "span" in given:
        try:
            first, last = map(float, given["span"].split(":"))
        except ValueError:
            raise InputError(
                f"--span takes the form 0.9:1.2, not {quoted(given['span'])}."
            ) from None
        options["span"] = [first, last]
    if kind in _NOTED and not (kind == "stable-distribution" and model.states):
        notes += _NOTED[kind](model).notes
    return Subject(_OF_ONE_MODEL[kind], [model], options, notes)


def _varied(kind: str, source: str, given: Options) -> Subject:
    texts = assignments(given.get("vary"), "--vary", "P=0.7:1:50")
    most, times = (2, "once or twice") if kind == "growth-rate" else (1, "once")
    if not 1 <= len(texts) <= most:
        raise InputError(f"Give --vary NAME=FROM:TO:COUNT {times}.")
    model = read_model(source, given.get("set"), texts)
    ranges = {parameter: read_range(parameter, text) for parameter, text in texts.items()}
    limits.at_most(math.prod(map(len, ranges.values())), MOST_POINTS, "points to draw")
    if kind == "growth-rate":
        return Subject(plot.growth_rate, [model, ranges], {}, model.remarks)
    options = {key: given[key] for key in ("start", "steps") if key in given}
    return Subject(plot.bifurcation, [model, *ranges.popitem()], options, model.remarks)


def _projection(sources: list[str], given: Options) -> Subject:
    models = [read_model(source, given.get("set")) for source in sources]
    start = given.get("start", [1] * len(models[0].stages))
    steps, options = given.get("steps", 50), {"log": "log" in given}
    notes = [note for model in models for note in model.notes]
    chance = {key: x for key, x in given.items() if key not in ("set", "start", "steps", "log")}
    if len(models) == 1 and "individuals" not in chance:
        if chance:
            raise InputError(f"--{next(iter(chance))} needs several models, or --individuals.")
        return Subject(plot.projection, [models[0], start, steps], options, notes)
    ensemble = simulate(models, start, steps, **chance | read_chance(given))
    if "seed" not in given:
        notes.append(f"--seed {ensemble.seed} repeats this picture.")
    return Subject(plot.projection, [ensemble], options, notes)


def _ltre(sources: list[str], given: Options) -> Subject:
    design = ltre.chosen_design(given.get("design"), sources)
    outcome, files = ltre.run(design, sources, {"by": given.get("by")})
    options = {"sum_by": given.get("sum-by")}
    return Subject(plot.ltre, [outcome], options, comparison.notes(outcome), files)


def _triangle(sources: list[str], given: Options) -> Subject:
    """Each source is a group of points, unless ``--colour-by`` groups the records."""
    databases = [x for x in sources if Path(x).suffix.lower() in (".rdata", ".rda")]
    for name in ("species", "where", "colour-by"):
        if name in given and databases != sources:
            raise InputError(f"--{name} applies to a database, an .RData file, and not to a model.")
    if "set" in given and databases:
        raise InputError("--set does not apply to a database.")
    groups: dict[str, list[object]] = {}
    notes: list[str] = []
    for source in sources:
        if source not in databases:
            model = read_model(source, given.get("set"))
            groups[model.name if model.name and model.name not in groups else source] = [model]
            notes += model.notes
            continue
        records = load_database(source)
        chosen = search.search(records, given.get("species", ()), given.get("where", ()))
        if not chosen:
            raise InputError(f"No record of {quoted(source)} matches.")
        column = "colour-by" in given and search.column_named(records, given["colour-by"])
        for record in chosen:
            name = (shown(record.metadata[column]) or "unknown") if column else Path(source).stem
            groups.setdefault(name, []).append(record)
    if "colour-by" in given:
        return Subject(plot.triangle, [_commonest(groups)], {}, notes)
    return Subject(plot.triangle, [groups if len(groups) > 1 else groups.popitem()[1]], {}, notes)


def _commonest(groups: Mapping[str, list[object]]) -> dict[str, list[object]]:
    """The largest groups first, and in one last group those for which there is no colour."""
    names = sorted(groups, key=lambda name: -len(groups[name]))
    if len(names) <= len(COLOURS):
        return {name: groups[name] for name in names}
    kept, rest = names[: len(COLOURS) - 1], names[len(COLOURS) - 1 :]
    others = [record for name in rest for record in groups[name]]
    return {name: groups[name] for name in kept} | {f"{len(rest)} others": others}
