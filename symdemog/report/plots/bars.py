"""Horizontal bars, one row for each name."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from symdemog.report.hints import Axes
from symdemog.report.plots.canvas import BLUE, GUIDE, RED, colours
from symdemog.report.plots.lettering import number

MOST_ROWS = 24


def size(rows: int, series: int = 1) -> tuple[float, float]:
    """Of a figure, in inches."""
    return 6.6 if series > 1 else 5.4, min(1.3 + rows * max(0.26, 0.11 * series), 10)


def bars(ax: Axes, labels: Sequence[str], table: ArrayLike) -> list[Any]:
    """A set of bars for each row of ``table``. A lone set is coloured by sign, and numbered."""
    table = np.asarray(table, float)
    rows, height = np.arange(len(labels)), 0.76 / len(table)
    series = []
    for k, (values, colour) in enumerate(zip(table, colours(len(table)), strict=True)):
        if len(table) == 1:
            colour = [RED if x < 0 else BLUE for x in values]
        series.append(ax.barh(rows + (k + 0.5) * height - 0.38, values, height, color=colour))
    low, high = min(table.min(), 0), max(table.max(), 0)
    for_numbers = 0.3 if low < 0 else 0.18
    room = (high - low) * (for_numbers if len(table) == 1 else 0.05)
    ax.set_xlim(low - room if low < 0 else 0, high + room if room else 1)
    if len(table) == 1:
        ax.bar_label(series[0], [f"${number(x)}$" for x in table[0]], padding=3, fontsize="small")
    else:
        for row in rows[1:]:
            ax.axhline(row - 0.5, color="0.88", linewidth=0.6)
    if low < 0:
        ax.axvline(0, **GUIDE)
    ax.set_yticks(rows, labels)
    ax.set_ylim(len(labels) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    ax.locator_params(axis="x", nbins=6)
    ax.ticklabel_format(axis="x", scilimits=(-3, 5), useMathText=True)
    return series
