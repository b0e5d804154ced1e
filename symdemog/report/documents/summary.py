"""The first page of a report: the answers as numbers, and the graph."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from symdemog.analysis import perturbation
from symdemog.analysis.matrix import generation, growth, reproduction
from symdemog.errors import InputError, LimitError, UndefinedError
from symdemog.formula.formula import Formula, spec_of
from symdemog.formula.label import Label
from symdemog.models.base import LifeHistory
from symdemog.models.density import life_cycle_of
from symdemog.models.matrix import MatrixHistory
from symdemog.report.documents.builder import Report
from symdemog.report.documents.document import LifeCycle, Math, Piece, Table, Value, side_by_side
from symdemog.report.documents.numbers import flow_name, largest_first
from symdemog.report.documents.responses import effects
from symdemog.report.intervals import intervals
from symdemog.terms.core import LAMBDA, sym

Analysis = Callable[[Any], Formula]


def _generation_time(method: str, model: LifeHistory) -> Formula:
    """Under the symbol of its method, whatever the kind of model."""
    spec = spec_of(generation.generation_time(model, method=method))
    if spec.label.name == generation.LABELS["R0"].name:
        spec = replace(spec, label=generation.LABELS[method])
    return Formula(spec)


parent_age = partial(_generation_time, "parent_age")
cohort_age = partial(_generation_time, "cohort")
GROWTH: dict[Analysis, str] = {
    growth.growth_rate: "growth rate",
    growth.intrinsic_rate: "intrinsic rate of increase",
}
GENERATION: dict[Analysis, str] = {
    reproduction.net_reproductive_rate: "net reproductive rate",
    generation.generation_time: "generation time: the time to grow by the net reproductive rate",
    parent_age: "generation time: the mean age of parents in the stable population",
    cohort_age: "generation time: the mean age at which a cohort has its offspring",
}
_MOST_RANKED, _RANKED_WHOLE = 6, 8
_LONG_TABLE = 10  # stages, past which they are set in two columns
_ABOVE_THE_GRAPH = 24  # stages; more would push it off the first page
_SHORT_NAME = 16  # characters in the name of a stage, for two columns to fit


def graph(report: Report[LifeHistory]) -> None:
    if life_cycle_of(report.model) and report.is_first(graph):
        report.add(LifeCycle(report.model))


class Answers:
    """Numbers from a report's formulas, and what has to be said of them."""

    def __init__(self, report: Report[Any]) -> None:
        self.report = report
        self._answered: list[Analysis] = []
        self._errors: list[UndefinedError | LimitError] = []

    def label(self, analysis: Analysis) -> Label:
        return self.report.lettered(spec_of(self.report.kept(analysis)).label)

    def values(self, analysis: Analysis) -> list[Value]:
        """Of each cell; there are none if it has no value."""
        try:
            values, _ = self.report.values(analysis)
        except (UndefinedError, LimitError) as error:
            self._errors.append(error)
            return []
        except InputError:  # it is a function of age
            return []
        self._answered.append(analysis)
        return values

    def say_notes(self) -> None:
        report = self.report
        for analysis in self._answered:
            report.say_notes(report.kept(analysis), report.values(analysis)[1])
        for error in self._errors:
            report.explain(error)


def numbers(report: Report[LifeHistory], answers: Answers | None = None) -> None:
    model, answers = report.model, answers or Answers(report)
    report.heading("Summary")
    has_lifetimes = not isinstance(model, MatrixHistory) or model.has_split
    rows: list[list[Piece]] = [
        [Math(answers.label(analysis)), values[0], words]
        for analysis, words in (GROWTH | GENERATION if has_lifetimes else GROWTH).items()
        if (values := answers.values(analysis))
    ]
    if rows:
        report.add(Table(["", "", ""], rows))
    stages = _by_stage(model, answers)
    is_long = len(model.stages) > _ABOVE_THE_GRAPH
    if not is_long:
        report.add(*stages)
    graph(report)
    if model.has_entries and len(model.stages) > 1:
        _flows(report, answers.values(perturbation.elasticity))
    else:
        _parameters(report)
    if is_long:
        report.add(*stages)
    answers.say_notes()
    if model.scope.errors:
        _uncertainty(report, answers, has_lifetimes)


def _uncertainty(report: Report[LifeHistory], answers: Answers, has_lifetimes: bool) -> None:
    valued = [x for x in (GROWTH | GENERATION if has_lifetimes else GROWTH) if answers.values(x)]
    found = intervals(report.model, {analysis: report.kept(analysis) for analysis in valued})
    report.heading("Uncertainty")
    report.add(*found.blocks({analysis: Math(answers.label(analysis)) for analysis in valued}))


def _by_stage(model: LifeHistory, answers: Answers) -> list[Table]:
    if len(model.stages) < 2:
        return []
    is_long = len(model.stages) > _LONG_TABLE and max(map(len, model.stages)) <= _SHORT_NAME
    headers: list[Piece] = ["stage"]
    columns: list[Sequence[Piece]] = [model.stages]
    for analysis, title in (
        (growth.stable_distribution, "stable share, w"),
        (growth.reproductive_value, "value, v" if is_long else "reproductive value, v"),
    ):
        if values := answers.values(analysis):
            headers.append(title)
            columns.append(values)
    rows = list(zip(*columns, strict=True))
    return [side_by_side(headers, rows, 2 if is_long else 1)] if columns[1:] else []


def _flows(report: Report[LifeHistory], cells: Sequence[Value]) -> None:
    """``cells`` has the elasticity of each entry, in row order."""
    stages = report.model.stages
    sizes = np.nan_to_num(np.array([float(cell.number) for cell in cells]))
    places = largest_first(np.flatnonzero(sizes).tolist(), sizes.__getitem__)
    if len(places) < 2:
        return
    rows: list[list[Piece]] = [
        [flow_name(stages, *divmod(place, len(stages))), cells[place]] for place in places
    ]
    _ranking(report, "flow", rows, "; over all flows they sum to 1")


def _parameters(report: Report[LifeHistory]) -> None:
    rows: list[list[Piece]] = [
        [Math(sym(effect.parameter)), Value(effect.elasticity, report.digits)]
        for effect in effects(report)
    ]
    if rows:
        _ranking(report, "parameter", rows)


def _ranking(report: Report[Any], what: str, rows: list[list[Piece]], remark: str = "") -> None:
    which = "The elasticities of "
    if len(rows) > _RANKED_WHOLE:
        which = f"The {_MOST_RANKED} largest of the {len(rows):,} elasticities of "
        rows = rows[:_MOST_RANKED]
    report.say(which, Math(LAMBDA), f", by {what}{remark}:")
    is_narrow = all(not isinstance(name, str) or len(name) <= 2 * _SHORT_NAME for name, _ in rows)
    report.add(side_by_side([what, "elasticity"], rows, 2 if is_narrow and rows[3:] else 1))
