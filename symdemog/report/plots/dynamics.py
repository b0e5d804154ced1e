"""Populations through time: projections, simulations and the bifurcation diagram."""

from typing import Any

import numpy as np

from symdemog.analysis.arguments import count, is_collection
from symdemog.analysis.density import attractors
from symdemog.analysis.environments.viability import Ensemble
from symdemog.analysis.projection import project
from symdemog.errors import InputError, LimitError, UndefinedError
from symdemog.hints import FloatArray, Parameter, Population, RateList
from symdemog.models.public import ModelLike, history_of
from symdemog.report.hints import Axes
from symdemog.report.plots.canvas import (
    BLUE,
    Entry,
    canvas,
    colour_bar,
    colours,
    legend,
    stage_ticks,
)

_MOST_NAMED = 15  # stages in a legend; more get a colour bar
_WIDEST_LOG = 230.0  # of abundances, 10^±100; past this their logarithms are drawn
_DASHES = ("-", "--", "-.", ":")


def projection(
    model: ModelLike | Ensemble,
    start: Population | None = None,
    steps: int | None = None,
    *,
    log: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Each stage and the total through time, from ``start``, as in `symdemog.project`.

    In place of all three arguments, give the result of `symdemog.simulate` to draw its median
    total, with bands that hold 50% and 90% of the runs. ``log`` makes the scale logarithmic.
    """
    if isinstance(model, Ensemble):
        if start is not None or steps is not None:
            raise InputError("A simulation has its start and its steps already: leave them out.")
        return _bands(model, log, ax)
    if is_collection(model):
        raise InputError("For several environments, draw the result of simulate().")
    if start is None or steps is None:
        raise InputError("A projection needs a starting population and a number of steps.")
    history = history_of(model)
    rows = project(history, start, count(steps, "steps", 1), log=log)
    totals = np.logaddexp.reduce(rows, axis=1) if log else rows.sum(axis=1)
    size = len(history.stages)
    table = np.column_stack([rows, totals])
    _check_drawable(table, log)
    with canvas(ax, (6.6, 3.8), history.name) as (ax, letters):
        table = _scaled(ax, table, log, "Abundance")
        names = letters.stages(history.stages)
        lines = ax.plot(table[:, :size], linewidth=1.3 if size <= _MOST_NAMED else 0.7)
        for k, (line, colour) in enumerate(zip(lines, colours(size), strict=True)):
            line.set(color=colour, linestyle=_DASHES[k % 4] if 3 < size <= _MOST_NAMED else "-")
            _mark_lone_points(line)
        if size > 1:
            total = ax.plot(table[:, -1], color="black", linewidth=2, zorder=1.9)[0], "total"
            if size <= _MOST_NAMED:
                names = [f"stage {name}" if name.isdigit() else name for name in names]
                legend(ax, [total, *zip(lines, names, strict=True)], beside=True, handlelength=2.6)
            else:
                legend(ax, [total], loc="upper center")
                _stage_bar(ax, names)
        _frame(ax, len(table) - 1, log)
    return ax


def _mark_lone_points(line: Any) -> None:
    """On a log scale, a point between two zeros has no line to show it."""
    drawn = np.pad(np.isfinite(line.get_ydata()), 1)
    lone = drawn[1:-1] & ~drawn[:-2] & ~drawn[2:]
    if lone.any():
        line.set(marker="o", markersize=4, markevery=lone)


def _stage_bar(ax: Axes, names: list[str]) -> None:
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import ListedColormap, Normalize

    ramp = ScalarMappable(Normalize(-0.5, len(names) - 0.5), ListedColormap(colours(len(names))))
    stage_ticks(colour_bar(ax, ramp, "Stage").ax.yaxis, names, 10)


def _bands(ensemble: Ensemble, log: bool, ax: Axes | None) -> Axes:
    table = ensemble.quantiles((0.05, 0.25, 0.5, 0.75, 0.95), log=log).value
    count(len(table) - 1, "steps", 1)
    _check_drawable(table, log)
    with canvas(ax) as (ax, letters):
        table = _scaled(ax, table, log, "Total population")
        times = np.arange(len(table))
        entries: list[Entry] = [(ax.plot(times, table[:, 2], color=BLUE)[0], "median")]
        # Extinction is off the foot of a log scale, and a band runs down to there.
        floor = np.nanmin(table)
        for k, opacity, share in ((1, 0.3, 50), (0, 0.15, 90)):
            low, high = np.nan_to_num(table[:, k], nan=floor), table[:, -1 - k]
            band = ax.fill_between(times, low, high, color=BLUE, alpha=opacity, linewidth=0)
            entries.append(
                (band, letters.text(f"{share}% of {ensemble.log_totals.shape[1]:,} runs"))
            )
        if np.isnan(table).any():
            ax.set_ylim(bottom=floor)
        _frame(ax, times[-1], log)
        legend(ax, entries, loc="best")
    return ax


def _check_drawable(table: FloatArray, log: bool) -> None:
    if log and not np.isfinite(table).any():
        raise UndefinedError("The population is zero throughout, which a log scale cannot show.")
    if not log and table.max() > 1e300:
        raise LimitError("The population grows too large to draw. Use log=True, or --log.")


def _scaled(ax: Axes, table: FloatArray, log: bool, label: str) -> FloatArray:
    """Set up the y-axis and return what to draw on it. With ``log``, the table is of logarithms."""
    ax.set_ylabel(label)
    if not log:
        ax.ticklabel_format(axis="y", scilimits=(-3, 5), useMathText=True, useOffset=False)
        return table
    table = np.where(np.isfinite(table), table, np.nan)
    if np.nanmax(abs(table)) > _WIDEST_LOG:
        ax.set_ylabel(rf"$\log_{{10}}$ {label.lower()}")
        return table / np.log(10)
    ax.set_yscale("log")
    if np.nanmax(table) - np.nanmin(table) < np.log(100) and np.nanmax(abs(table)) < np.log(1e4):
        from matplotlib.ticker import LogLocator, NullFormatter

        ax.yaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), minor_formatter=NullFormatter())
        ax.yaxis.set_major_formatter("{x:g}")
    return np.exp(table)


def _frame(ax: Axes, steps: int, log: bool) -> None:
    ax.set(xlabel="Time (steps)", xlim=(0, steps))
    ax.locator_params(axis="x", integer=True, steps=[1, 2, 5, 10])
    if not log:
        ax.set_ylim(bottom=0)


def bifurcation(
    model: ModelLike,
    parameter: Parameter,
    values: RateList,
    *,
    start: Population | None = None,
    steps: int = 2_000,
    keep: int = 100,
    ax: Axes | None = None,
) -> Axes:
    """The totals that a density-dependent population settles into, over a parameter's values.

    One point above a value is an equilibrium, two are a 2-cycle, and a smear is chaos or a
    quasi-cycle. The arguments are those of `symdemog.bifurcation`.
    """
    history = history_of(model)
    scan = attractors.bifurcation(history, parameter, values, start=start, steps=steps, keep=keep)
    if not np.isfinite(scan.totals).any():
        raise UndefinedError("At every value a rate turns negative or the population overflows.")
    with canvas(ax, (6.4, 4.0), history.name) as (ax, letters):
        size = float(np.clip(400 / len(scan.values), 0.8, 4))
        x, y = np.repeat(scan.values, scan.totals.shape[1]), scan.totals.ravel()
        ax.plot(x, y, "o", markersize=size, markeredgewidth=0, color="black", rasterized=True)
        ax.set_xlabel(letters.names([history.scope.name(parameter)], history.scope.latex))
        ax.set_ylabel("Total population in the long run")
        ax.margins(x=0.01, y=0.03)
    return ax
