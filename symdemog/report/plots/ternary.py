"""Silvertown's triangle of elasticities."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from symdemog.analysis.arguments import is_collection
from symdemog.analysis.matrix.grouping import elasticity_triangle
from symdemog.cautions import caution
from symdemog.errors import InputError, SymdemogError, UndefinedError, quoted
from symdemog.files.databases.record import Record, place_of
from symdemog.hints import FloatArray
from symdemog.models.public import Models, history_of, is_model
from symdemog.progress import progress
from symdemog.report.hints import Axes
from symdemog.report.plots.canvas import MARKERS, canvas, colours, legend

# Where fecundity, stasis and growth are each 1: growth at the top, as Silvertown drew it.
_CORNERS = np.array([(0, 0), (1, 0), (0.5, np.sqrt(0.75))])
_SIDES = ("Fecundity", "Stasis", "Growth")
_MOST_NAMED = 14
_FRAME = "triangle"


Members = Models | Record | Sequence[Record]


def triangle(models: Members | Mapping[str, Members], *, ax: Axes | None = None) -> Axes:
    """Life histories placed by the elasticities of λ to fecundity, stasis and growth.

    ``models`` is one model, a list of them, or the records of a database. A mapping from names to
    any of those gives each a colour and a line of the legend. Of several models, those that have
    no such elasticities are left out; the picture says how many, and one warning says why.
    """
    groups = _groups(models)
    everything = [item for items in groups.values() for item in items]
    shares, faults = _shares(everything)
    kept = len(shares) - len(faults)
    if not kept:
        raise UndefinedError(f"None of the models has a place in the triangle. {faults[0]}")
    if faults:
        message = (
            f"{len(faults):,} of {len(shares):,} models are left out. For example: {faults[0]}"
        )
        caution(message)
    named = list(groups) != [None]
    title = _name(everything[0]) if len(everything) == 1 and not named else None
    with canvas(ax, (7.8 if named else 5.2, 4.8), title) as (ax, letters):
        if not any(line.get_gid() == _FRAME for line in ax.lines):
            _frame(ax)
        entries = []
        remaining = iter(shares)
        style = {"s": np.clip(300 / np.sqrt(kept), 7, 50), "alpha": 1 if kept < 100 else 0.5}
        for k, ((name, items), colour) in enumerate(
            zip(groups.items(), colours(len(groups)), strict=True)
        ):
            placed = [x for x in (next(remaining) for _ in items) if x is not None]
            if placed:
                points, marker = np.array(placed) @ _CORNERS, MARKERS[k % len(MARKERS)]
                dots = ax.scatter(*points.T, color=colour, marker=marker, lw=0, zorder=3, **style)
                size = f" ({len(placed):,})" if len(items) > 1 else ""
                entries.append((dots, letters.text(name) + size))
        if named:
            scale = np.sqrt(50 / style["s"])
            legend(ax, entries, beside=True, bbox_to_anchor=(0.82, 1), markerscale=scale)
        if faults or len(shares) > len(groups):
            count = f"{kept:,} models" if kept > 1 else "1 model"
            if faults:
                count += f"\n{len(faults):,} left out"
            ax.text(0, 0.97, count, transform=ax.transAxes, va="top", fontsize="small")
    return ax


def _name(item: Any) -> str | None:
    if isinstance(item, Record):
        return item.species.replace("_", " ")
    return history_of(item).name if is_model(item) else None


def _members(models: Any) -> list[Any]:
    listing = isinstance(models, list | tuple)
    several = is_collection(models) or (listing and (not models or isinstance(models[0], Record)))
    return list(models) if several else [models]


def _groups(models: Any) -> dict[Any, list[Any]]:
    """A few models whose names differ are a group each."""
    groups: dict[Any, list[Any]]
    if isinstance(models, Mapping):
        groups = {str(name): _members(group) for name, group in models.items()}
    else:
        members = _members(models)
        by_name = {_name(item): [item] for item in members}
        apart = 1 < len(by_name) == len(members) <= _MOST_NAMED and all(by_name)
        groups = by_name if apart else {None: members}
    if not any(groups.values()):
        raise InputError("There are no models to draw.")
    return groups


def _shares(items: Sequence[Any]) -> tuple[list[FloatArray | None], list[str]]:
    """Each model's three elasticities or None, and the reason for each None. A lone one raises."""
    shares: list[FloatArray | None] = []
    faults = []
    with progress("Analysing") as update:
        for count, item in enumerate(items, 1):
            try:
                model = item.model if isinstance(item, Record) else item
                shares.append(np.asarray(elasticity_triangle(model).value()))
            except (SymdemogError, ArithmeticError) as error:
                if len(items) == 1:
                    raise
                place = place_of(item) if isinstance(item, Record) else quoted(_name(item) or count)
                faults.append(f"{place}: {str(error).removeprefix(f'{place}: ')}")
                shares.append(None)
            update(count, len(items))
    return shares, faults


def _frame(ax: Axes) -> None:
    """Each scale runs along the side that leads anticlockwise to its corner."""
    ax.plot(*_CORNERS[[0, 1, 2, 0]].T, color="black", linewidth=0.9, gid=_FRAME)
    for k, (name, angle) in enumerate(zip(_SIDES, (60, 0, -60), strict=True)):
        corner, after, before = np.roll(_CORNERS, -k, axis=0)
        along = before - after  # the lines on which this elasticity is constant, and its ticks
        for share in np.linspace(0, 1, 6):
            foot, far = (end + share * (corner - end) for end in (before, after))
            _segment(ax, [foot, far], color="0.85", zorder=1)
            _segment(ax, [foot, foot + 0.02 * along], color="black")
            x, y = foot + 0.065 * along
            ax.text(x, y, f"{share:g}", ha="center", va="center", size="small")
        middle = (corner + before) / 2
        x, y = middle + (0.19 if angle else 0.15) * (middle - after)
        ax.text(x, y, f"{name} elasticity", rotation=angle, ha="center", va="center")
    ax.set(xlim=(-0.11, 1.11), ylim=(-0.17, 0.98), aspect="equal")
    ax.set_axis_off()


def _segment(ax: Axes, ends: Sequence[FloatArray], **style: Any) -> None:
    ax.plot(*np.transpose(ends), linewidth=0.6, **style)
