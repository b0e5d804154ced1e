"""The growth rate over one parameter or two."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from symdemog import limits
from symdemog.analysis.perturbation import main_rate
from symdemog.cautions import caution, collected_cautions
from symdemog.errors import InputError, UndefinedError
from symdemog.hints import FloatArray, Values
from symdemog.models.base import LifeHistory
from symdemog.models.matrix import MatrixHistory
from symdemog.models.public import ModelLike, history_of
from symdemog.models.rewriting import symbolic
from symdemog.numeric.point import Point
from symdemog.report.hints import Axes
from symdemog.report.plots.canvas import (
    BLUE,
    DIVERGING,
    GUIDE,
    RED,
    Entry,
    canvas,
    colour_bar,
    legend,
)
from symdemog.report.plots.ranges import read_points
from symdemog.report.tables.sweeps import excess_survival

MOST_POINTS = 4_000_000
_IMMORTAL = "survival above 1"
_HATCHED: dict[str, Any] = {"facecolor": "none", "edgecolor": "0.35", "hatch": "//", "linewidth": 0}


def growth_rate(model: ModelLike, values: Values, *, ax: Axes | None = None) -> Axes:
    """λ over one parameter as a curve, or over two as contours, with the line λ = 1.

    ``values`` maps each parameter to its list of values; the first runs along the x-axis. An entry
    of a numeric matrix goes by its name in ``model.symbolic()``, such as ``"a_21"``. A dot marks
    the model's own values, and hatching the sets in which a stage's survival adds up to more than
    1. In continuous time the picture is of r, with the line r = 0.
    """
    history = history_of(model)
    if not isinstance(values, Mapping) or len(values) not in (1, 2):
        raise InputError('Give one or two parameters with their values, as in {"P": [0.7, 0.8]}.')
    names_an_entry = not set(map(history.scope.spelling, values)) <= set(history.scope.names)
    if names_an_entry and isinstance(history, MatrixHistory):
        history = symbolic(history)
    formula = main_rate(history)(history)
    ranges = {name: read_points(name, x) for name, x in history.scope.by_name(values, {}).items()}
    limits.at_most(math.prod(map(len, ranges.values())), MOST_POINTS, "points to draw")
    grid = dict(zip(ranges, np.meshgrid(*ranges.values()), strict=True))
    with collected_cautions() as caught:
        rates = np.ma.masked_invalid(formula.value(grid))
    if not rates.count():
        reasons = "".join(f" {warning}" for warning in caught)
        raise UndefinedError(f"There is no growth rate at any of these values.{reasons}")
    for warning in caught:
        caution(warning)
    symbol, level = ("r", 0) if history.continuous else (r"\lambda", 1)
    stored = _stored_values(history, ranges)
    survival = excess_survival(history, grid)
    with canvas(ax, (5.6, 4.0 if len(ranges) == 1 else 4.6), history.name) as (ax, letters):
        names = [letters.names([name], history.scope.latex) for name in ranges]
        draw = _curve if len(ranges) == 1 else _contours
        entries = draw(ax, ranges, rates, level, symbol, survival)
        if stored:
            place = [*stored, formula.value()][:2]
            (dot,) = ax.plot(*place, "o", color="white", mec="black", clip_on=False, zorder=4)
            entries.append((dot, "the model"))
        ax.set(xlabel=names[0], ylabel=[*names, f"Growth rate ${symbol}$"][1])
        ax.ticklabel_format(useOffset=False)
        if entries:
            _legend_below(ax, entries)
    return ax


def _legend_below(ax: Axes, entries: list[Entry]) -> None:
    from matplotlib.transforms import ScaledTranslation

    inches = 4.2 * float(ax.xaxis.label.get_fontsize()) / 72  # past the ticks and the label
    below = ax.transAxes + ScaledTranslation(0, -inches, ax.figure.dpi_scale_trans)
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below}
    legend(ax, entries, beside=False, ncols=3, borderaxespad=0, **place)


def _curve(
    ax: Axes,
    ranges: Mapping[str, FloatArray],
    rates: Any,
    level: int,
    symbol: str,
    survival: FloatArray | None,
) -> list[Entry]:
    (points,) = ranges.values()
    ax.plot(points, rates.filled(np.nan), color=BLUE)
    line = ax.axhline(level, color=RED, linestyle="--", linewidth=1, zorder=GUIDE["zorder"])
    entries: list[Entry] = [(line, f"${symbol} = {level}$")]
    if survival is not None:
        height = ax.get_xaxis_transform()
        fine = np.linspace(points[0], points[-1], 2_000)
        over = np.interp(fine, points, survival) > 0
        band = ax.fill_between(fine, 0, 1, where=over, transform=height, **_HATCHED)
        entries.append((band, _IMMORTAL))
    ax.set_xlim(points[0], points[-1])
    return entries


def _contours(
    ax: Axes,
    ranges: Mapping[str, FloatArray],
    rates: Any,
    level: int,
    symbol: str,
    survival: FloatArray | None,
) -> list[Entry]:
    from matplotlib.colors import CenteredNorm
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch
    from matplotlib.ticker import MaxNLocator

    x, y = ranges.values()
    low, high = rates.min(), rates.max()
    slack = 1e-3 * (abs(high) or 1) if high - low < 1e-9 else 0
    steps = np.array(MaxNLocator(14, steps=[1, 2, 5, 10]).tick_values(low - slack, high + slack))
    norm = CenteredNorm(level, 1.15 * abs(steps - level).max())
    filled = ax.contourf(x, y, rates, steps, cmap=DIVERGING, norm=norm)
    bar = colour_bar(ax, filled, f"Growth rate ${symbol}$")
    bar.formatter.set_useOffset(False)
    entries: list[Entry] = []
    if low < level < high:
        bar.add_lines(ax.contour(x, y, rates, [level], colors="black", linewidths=1.5))
        entries.append((Line2D([], [], color="black", linewidth=1.5), f"${symbol} = {level}$"))
    if survival is not None:
        area = ax.contourf(x, y, survival, [0, np.nanmax(survival)], colors="none", hatches=["//"])
        area.set(edgecolor=_HATCHED["edgecolor"], linewidth=0)
        entries.append((Patch(**_HATCHED), _IMMORTAL))
    ax.spines[:].set_visible(True)
    return entries


def _stored_values(model: LifeHistory, ranges: Mapping[str, FloatArray]) -> list[float]:
    """The model's values of the parameters, if it has them and they are in the picture."""
    if not ranges.keys() <= model.scope.values.keys():
        return []
    stored = Point({}).floats([model.scope.values[name] for name in ranges])
    inside = all(r[0] <= x <= r[-1] for x, r in zip(stored, ranges.values(), strict=True))
    return list(stored) if inside else []
