"""What every picture shares: its axes, its colours and its legend."""

import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from symdemog.errors import InputError, quoted
from symdemog.report.hints import Artist, Axes
from symdemog.report.plots.lettering import Lettering

Entry = tuple[Artist, str]  # of a legend

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#56B4E9", "#CC79A7", "#999999")
BLUE, RED, _, ORANGE = COLOURS[:4]
MARKERS = "os^Dv<>"
RISING, DIVERGING = "Blues", "RdBu"
GUIDE: dict[str, Any] = {"color": "0.45", "linewidth": 0.8, "zorder": 1.5}


def check_axes(ax: object) -> None:
    from matplotlib import axes

    if ax is not None and not isinstance(ax, axes.Axes):
        raise InputError(f"ax must be one Matplotlib Axes, not {quoted(ax)}.")


@contextmanager
def canvas(
    ax: Axes | None, size: tuple[float, float] = (5.4, 3.8), title: str | None = None
) -> Iterator[tuple[Axes, Lettering]]:
    """The caller's axes, or else new ones of ``size`` inches under ``title``."""
    check_axes(ax)
    letters = Lettering()
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=size, layout="compressed")[1]
        ax.spines[["top", "right"]].set_visible(False)
        entitle(ax, title or "", letters)
    yield ax, letters
    letters.apply(ax)


def entitle(ax: Axes, title: str, letters: Lettering) -> None:
    lines = textwrap.wrap(title, max(20, int(ax.figure.figure.get_figwidth() * 9.5)), max_lines=3)
    ax.set_title("\n".join(letters.text(line, 200) for line in lines), fontsize="medium")


def colours(count: int) -> Sequence[Any]:
    """Distinct colours for a few series, and an ordered ramp for more."""
    from matplotlib import colormaps

    if count <= len(COLOURS):
        return COLOURS[:count]
    return list(colormaps["viridis"](np.linspace(0, 0.92, count)))


def legend(ax: Axes, entries: Sequence[Entry], *, beside: bool = False, **options: Any) -> None:
    """Labels are set afterwards, or "_x" would be left out."""
    if beside:
        options = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "borderaxespad": 0, **options}
    options = {"frameon": False, "fontsize": "small", **options}
    box = ax.legend([artist for artist, _ in entries], ["x"] * len(entries), **options)
    for text, (_, label) in zip(box.get_texts(), entries, strict=True):
        text.set_text(label)


def colour_bar(ax: Axes, mappable: Any, label: str, **options: Any) -> Any:
    """Beside the axes and part of them, so that it keeps their height."""
    strip = ax.inset_axes((1.03, 0, 0.04, 1))
    bar = ax.figure.colorbar(mappable, cax=strip, label=label, **options)
    bar.outline.set_linewidth(0.5)
    return bar


def stage_ticks(axis: Any, labels: Sequence[str], most: int = 20) -> None:
    """Stage k is at k, from 0. Of many stages the first is named, and then every few."""
    steps = (m * 10**power for power in range(5) for m in (1, 2, 5))
    step = next(step for step in steps if len(labels) <= most * step)
    shown = list(range(step - 1, len(labels), step))
    if step > 2:
        shown.insert(0, 0)
    widest = max(len(labels[k]) for k in shown)
    long = axis.axis_name == "x" and widest * len(shown) > (44 if widest <= 3 else 24)
    slant = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if long else {}
    axis.set_ticks(shown, [labels[k] for k in shown], **slant)
