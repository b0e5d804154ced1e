"""The stable distribution and the reproductive value, by stage or along age or size."""

from collections.abc import Sequence
from functools import singledispatch

import numpy as np

from symdemog.analysis.continuous.diffusion.estimates import process_at
from symdemog.analysis.matrix import growth
from symdemog.analysis.matrix.ages import survivorship
from symdemog.analysis.matrix.structure import cycle_length
from symdemog.analysis.populations import floats
from symdemog.errors import InputError, UndefinedError, listed
from symdemog.formula.formula import Formula
from symdemog.hints import FloatArray
from symdemog.models.any_ages import AnyAgesHistory
from symdemog.models.base import LifeHistory
from symdemog.models.continuous import ContinuousHistory
from symdemog.models.density import life_cycle_of
from symdemog.models.diffusion import DiffusionHistory
from symdemog.models.public import ModelLike, history_of
from symdemog.report.hints import Axes
from symdemog.report.plots import bars
from symdemog.report.plots.canvas import BLUE, canvas, stage_ticks
from symdemog.report.plots.ranges import Span, read_span
from symdemog.report.quantities import variables
from symdemog.terms.core import INFINITY, sym

_BINS = 80
_JUST_SHORT = 1 - 1e-9  # of an age at which life or breeding has ended


def stable_distribution(
    model: ModelLike, *, span: Span | None = None, ax: Axes | None = None
) -> Axes:
    """Bars of each stage's share in the long run; in continuous age, a curve of the density.

    ``span`` is the first and last age of a curve. By default it ends where hardly anyone is alive.
    For a `DiffusionModel` it is the sizes to draw, and the density is simulated.
    """
    model = history_of(model)
    if isinstance(model, DiffusionHistory):
        return _stable_sizes(model, span, ax)
    formula = growth.stable_distribution(model)
    label = "Stable age density" if model.continuous else "Share of the stable population"
    if (cycle := life_cycle_of(model)) and (period := cycle_length(cycle)) > 1:
        label += f" (over a cycle of {period} steps)"
    return _profile(model, formula, label, span, ax)


def reproductive_value(
    model: ModelLike, *, scale: str = "first", span: Span | None = None, ax: Axes | None = None
) -> Axes:
    """Bars of each stage's reproductive value; in continuous age or size, a curve.

    ``scale`` is as in `symdemog.reproductive_value`. ``span`` is the first and last age or size of
    a curve; a `DiffusionModel` needs it.
    """
    model = history_of(model)
    if model.continuous and scale != "first":
        raise InputError("In continuous time the reproductive value has one scale, 1 at birth.")
    formula = growth.reproductive_value(model, **({} if model.continuous else {"scale": scale}))
    if span is None:
        span = _breeding_life(model)
    return _profile(model, formula, "Reproductive value", span, ax)


def _stable_sizes(model: DiffusionHistory, span: Span | None, ax: Axes | None) -> Axes:
    from symdemog.analysis.continuous.diffusion.solvers.sizes import stable_density

    points = read_span(_whole_life(model) if span is None else span)
    edges, rate = np.linspace(points[0], points[-1], _BINS + 1), float(growth.intrinsic_rate(model))
    values = floats([sym(name) for name in model.scope.names], model)
    density = stable_density(process_at(model, tuple(values)), rate, edges)
    with canvas(ax, title=model.name) as (ax, letters):
        ax.plot((edges[1:] + edges[:-1]) / 2, density, color=BLUE)
        state = letters.names(list(model.variables[:1]), model.scope.latex)
        ax.set(xlabel=f"State {state}", ylabel="Stable density (simulated)", xlim=edges[[0, -1]])
        ax.set_ylim(bottom=0)
    return ax


def _profile(
    model: LifeHistory, formula: Formula, label: str, span: Span | None, ax: Axes | None
) -> Axes:
    if model.continuous:
        return _curve(model, formula, label, span, ax)
    if span is not None:
        raise InputError("A span is for continuous age or size, and this model has stages.")
    kind, stages, values = _classes(model, formula)
    few = len(stages) <= bars.MOST_ROWS
    with canvas(ax, bars.size(len(stages)) if few else (6.4, 3.8), model.name) as (ax, letters):
        if few:
            bars.bars(ax, letters.stages(stages), [values])
            ax.set(xlabel=label, ylabel=kind)
            return ax
        if len(stages) <= 100:
            ax.bar(range(len(stages)), values, color=BLUE)
        else:
            ax.stairs(values, np.arange(len(stages) + 1) - 0.5, color=BLUE, fill=True)
        stage_ticks(ax.xaxis, letters.stages(stages), 12)
        ax.set(xlabel=kind, ylabel=label, xlim=(-1, len(stages)))
    return ax


@singledispatch
def _classes(model: LifeHistory, formula: Formula) -> tuple[str, Sequence[str], FloatArray]:
    """What the bars stand for, their names, and their values."""
    return "Stage", model.stages, np.asarray(formula.value())


@_classes.register
def _ages(model: AnyAgesHistory, formula: Formula) -> tuple[str, Sequence[str], FloatArray]:
    ages = np.arange(1, int(floats([model.size], model)[0]) + 1)
    return "Age class", list(map(str, ages)), np.asarray(formula.value(x=ages))


def _curve(
    model: LifeHistory, formula: Formula, label: str, span: Span | None, ax: Axes | None
) -> Axes:
    names = variables(formula, model)
    if len(names) > 1:
        raise UndefinedError(f"It is a function of {listed(names)}, and a curve has room for one.")
    points = read_span(_whole_life(model) if span is None else span)
    values = formula.value({names[0]: points})
    with canvas(ax, title=model.name) as (ax, letters):
        ax.plot(points, values, color=BLUE)
        variable = letters.names(names, model.scope.latex)
        ax.set(xlabel=f"{'State' if model.states else 'Age'} {variable}", ylabel=label)
        ax.set_xlim(points[0], points[-1])
        ax.set_ylim(bottom=0)
    return ax


@singledispatch
def _breeding_life(model: LifeHistory) -> Span | None:
    """From birth to the last fertile age, if there is one."""
    return None


@_breeding_life.register
def _to_last_birth(model: ContinuousHistory) -> Span | None:
    if model.last_age is INFINITY:
        return None
    return 0, floats([model.last_age], model)[0] * _JUST_SHORT


@singledispatch
def _whole_life(model: LifeHistory) -> Span:
    raise InputError("Give the first and last state to draw (span, or --span FROM:TO).")


@_whole_life.register
def _to_old_age(model: ContinuousHistory) -> Span:
    """To just short of the greatest age; or else past the fertile ages and nearly all deaths."""
    if model.max_age is not INFINITY:
        return 0, floats([model.max_age], model)[0] * _JUST_SHORT
    fertile = floats([model.first_age if model.last_age is INFINITY else model.last_age], model)[0]
    alive = survivorship(model)
    age = float(fertile) * 1.1 or 1e-3
    for _ in range(100):
        if abs(np.asarray(alive.value({model.variable: age}))) < 0.01:
            return 0, age
        age *= 1.25
    raise InputError("Lives are too long to guess which ages to draw (span, or --span FROM:TO).")
