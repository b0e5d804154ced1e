"""Turn the arguments of ``symdemog plot`` into those of a function in `symdemog.plot`."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from symdemog import limits
from symdemog.analysis.arguments import choice
from symdemog.analysis.environments.viability import simulate
from symdemog.analysis.matrix import growth
from symdemog.analysis.registry import matrix_model
from symdemog.cli import ltre
from symdemog.cli.project import read_chance
from symdemog.cli.reading import read_model
from symdemog.cli.shared import assignments
from symdemog.errors import InputError, quoted
from symdemog.files.databases import search as database_search
from symdemog.files.databases.database import load_database
from symdemog.files.databases.record import shown
from symdemog.models.matrix import MatrixHistory
from symdemog.models.rewriting import symbolic
from symdemog.report.documents import comparison
from symdemog.report.plots.canvas import COLOURS
from symdemog.report.plots.landscape import MOST_POINTS
from symdemog.report.tables.sweeps import read_range

Options = Mapping[str, Any]  # those that were given, by their names on the command line


class Subject(NamedTuple):
    arguments: Sequence[Any]
    options: Mapping[str, Any]
    notes: Sequence[str]
    files: Sequence[str] = ()  # that were read, besides those named on the command line


def subject(name: str, sources: list[str], given: Options) -> Subject:
    if name in ("growth_rate", "bifurcation"):
        return _varied(name, sources[0], given)
    if several := {"projection": _projection, "ltre": _ltre, "triangle": _triangle}.get(name):
        return several(sources, given)
    model = read_model(sources[0], given.get("set"))
    options: dict[str, Any] = {}
    notes = list(model.notes)
    if "by" in given and choice("--by", given["by"], ("entry", "parameter")) == "parameter":
        if isinstance(model, MatrixHistory) and not model.scope.names:
            model = symbolic(model)
        options["parameter"] = list(model.scope.names)
    elif "by" in given:
        what = f"The {name} by entry"
        matrix_model(model, what).need_single_steps(what)
    if "span" in given:
        try:
            first, last = map(float, given["span"].split(":"))
        except ValueError:
            raise InputError(
                f"--span takes the form 0.9:1.2, not {quoted(given['span'])}."
            ) from None
        options["span"] = [first, last]
    if name in ("stable_distribution", "reproductive_value", "euler_lotka"):
        notes += getattr(growth, name)(model).notes
    return Subject([model], options, notes)


def _varied(name: str, source: str, given: Options) -> Subject:
    texts = assignments(given.get("vary"), "--vary", "P=0.7:1:50")
    if not 1 <= len(texts) <= (2 if name == "growth_rate" else 1):
        times = "once or twice" if name == "growth_rate" else "once"
        raise InputError(f"Give --vary NAME=FROM:TO:COUNT {times}.")
    model = read_model(source, given.get("set"), texts)
    ranges = {parameter: read_range(parameter, text) for parameter, text in texts.items()}
    limits.at_most(math.prod(map(len, ranges.values())), MOST_POINTS, "points to draw")
    if name == "growth_rate":
        return Subject([model, ranges], {}, model.remarks)
    options = {key: given[key] for key in ("start", "steps") if key in given}
    return Subject([model, *ranges.popitem()], options, model.remarks)


def _projection(sources: list[str], given: Options) -> Subject:
    models = [read_model(source, given.get("set")) for source in sources]
    start = given.get("start", [1] * len(getattr(models[0], "stages", ())))
    steps, options = given.get("steps", 50), {"log": "log" in given}
    notes = [note for model in models for note in model.notes]
    chance = {key: x for key, x in given.items() if key not in ("set", "start", "steps", "log")}
    if len(models) == 1 and "individuals" not in chance:
        if chance:
            raise InputError(f"--{next(iter(chance))} needs several models, or --individuals.")
        return Subject([models[0], start, steps], options, notes)
    ensemble = simulate(models, start, steps, **chance | read_chance(given))
    notes += [f"--seed {ensemble.seed} repeats this picture."] * ("seed" not in given)
    return Subject([ensemble], options, notes)


def _ltre(sources: list[str], given: Options) -> Subject:
    design = given.get("design", "factorial" if len(sources) == 1 else "fixed")
    choice("design", design, list(ltre.DESIGNS))
    outcome, files = ltre.run(design, sources, {"by": given.get("by")})
    return Subject([outcome], {"sum_by": given.get("sum-by")}, comparison.notes(outcome), files)


def _triangle(sources: list[str], given: Options) -> Subject:
    """Each source is a group of points, unless ``--colour-by`` groups the records."""
    databases = [x for x in sources if Path(x).suffix.lower() in (".rdata", ".rda")]
    for name in ("species", "where", "colour-by"):
        if name in given and databases != sources:
            raise InputError(f"--{name} applies to a database, an .RData file, and not to a model.")
    if "set" in given and databases:
        raise InputError("--set does not apply to a database.")
    groups: dict[str, list[Any]] = {}
    notes: list[str] = []
    for source in sources:
        if source not in databases:
            model = read_model(source, given.get("set"))
            groups[model.name if model.name and model.name not in groups else source] = [model]
            notes += model.notes
            continue
        records = load_database(source)
        found = database_search.search(records, given.get("species", ()), given.get("where", ()))
        if not found:
            raise InputError(f"No record of {quoted(source)} matches.")
        column = "colour-by" in given and database_search.column_named(records, given["colour-by"])
        for record in found:
            name = (shown(record.metadata[column]) or "unknown") if column else Path(source).stem
            groups.setdefault(name, []).append(record)
    if "colour-by" in given:
        return Subject([_commonest(groups)], {}, notes)
    return Subject([groups if len(groups) > 1 else groups.popitem()[1]], {}, notes)


def _commonest(groups: Mapping[str, list[Any]]) -> dict[str, list[Any]]:
    """The largest groups first, and in one last group those for which there is no colour."""
    names = sorted(groups, key=lambda name: -len(groups[name]))
    if len(names) <= len(COLOURS):
        return {name: groups[name] for name in names}
    kept, rest = names[: len(COLOURS) - 1], names[len(COLOURS) - 1 :]
    others = [record for name in rest for record in groups[name]]
    return {name: groups[name] for name in kept} | {f"{len(rest)} others": others}
