"""Sensitivities and elasticities: a map over the entries, or bars for parameters."""

from collections.abc import Callable
from typing import Any

import numpy as np

from symdemog.analysis import perturbation
from symdemog.analysis.arguments import as_list
from symdemog.analysis.populations import array
from symdemog.errors import InputError, UndefinedError
from symdemog.formula.formula import Formula
from symdemog.models.matrix import MatrixHistory
from symdemog.models.public import ModelLike, history_of
from symdemog.report.plots import bars
from symdemog.report.plots.canvas import (
    DIVERGING,
    ORANGE,
    RISING,
    Axes,
    canvas,
    colour_bar,
    stage_ticks,
)
from symdemog.report.plots.lettering import number

_MOST_NUMBERED, _MOST_OUTLINED = 20, 60  # stages
_DECADES = 6  # of a logarithmic scale, at most
_SYMBOLS = {"growth_rate": r"$\lambda$", "intrinsic_rate": "$r$", "net_reproductive_rate": "$R_0$"}


def sensitivity(
    model: ModelLike, parameter: Any = None, *, of: Any = None, ax: Axes = None
) -> Axes:
    """A map of ∂λ/∂aᵢⱼ, laid out as the matrix is, with the model's own transitions outlined.

    The colour scale is logarithmic where the values span more than three powers of ten. With
    ``parameter``, a name or a list of them, and for a model that has no matrix, the picture is
    ranked bars. ``of`` is another analysis to differentiate, as in `symdemog.sensitivity`.
    """
    return _response(perturbation.sensitivity, model, parameter, of, ax)


def elasticity(model: ModelLike, parameter: Any = None, *, of: Any = None, ax: Axes = None) -> Axes:
    """A map of the elasticities of λ, or ranked bars. The arguments are those of `sensitivity`.

    Examples
    --------
    >>> sd.plot.elasticity(sd.load("loggerhead")).get_xlabel()
    'From stage'
    """
    return _response(perturbation.elasticity, model, parameter, of, ax)


def _response(
    analysis: Callable[..., Formula], model: Any, parameter: Any, of: Any, ax: Axes
) -> Axes:
    model = history_of(model)
    by_entry = parameter is None and isinstance(model, MatrixHistory) and not model.delayed
    if not by_entry:
        given = model.scope.names if parameter is None else as_list(parameter)
        if not (parameter := [model.scope.name(item) for item in given]):
            raise InputError("There are no parameters to draw. model.symbolic() names the entries.")
    values = np.asarray(analysis(model, parameter, of).value())
    if values.ndim != 1 + by_entry or np.iscomplexobj(values):
        raise InputError("To be drawn, `of` must give one real number, as generation_time does.")
    if not np.isfinite(values).all():
        raise UndefinedError(f"The {analysis.__name__} is not finite, so it cannot be drawn.")
    default = "intrinsic_rate" if model.continuous else "growth_rate"
    target = default if of is None else getattr(of, "__name__", "")
    words = _SYMBOLS.get(target, target.replace("_", " ").strip() * target.isidentifier())
    label = analysis.__name__.capitalize() + f" of {words}" * bool(words)
    if by_entry:
        return _map(model, values, label, analysis is perturbation.sensitivity, ax)
    order = np.argsort(-abs(values), kind="stable")[: bars.MOST_ROWS]
    with canvas(ax, bars.size(len(order)), model.name) as (ax, letters):
        names = [letters.names([parameter[k]], model.scope.latex) for k in order]
        bars.bars(ax, names, [values[order]])
        cut = f" (the first {len(order)} of {len(values)})" * (len(order) < len(values))
        ax.set(xlabel=label, ylabel=f"Parameter{cut}")
    return ax


def _map(model: MatrixHistory, values: Any, label: str, everywhere: bool, ax: Axes) -> Axes:
    """``everywhere`` is whether an entry of zero has a value to show."""
    size, present = len(values), array(model) > 0
    shown = np.ma.masked_array(values, ~(present | everywhere))
    side = min(max(1.6 + 0.42 * size, 3.4), 6.4)
    margin = 0.06 * min(max(map(len, model.stages)), 28)
    with canvas(ax, (side + 1 + margin, side + 0.7 * margin + 0.2), model.name) as (ax, letters):
        edges, (scale, extend) = np.arange(size + 1) - 0.5, _scale(shown.compressed(), everywhere)
        mesh = ax.pcolormesh(edges, edges, shown, rasterized=size > _MOST_OUTLINED, **scale)
        colour_bar(ax, mesh, label, extend=extend)
        if size <= _MOST_OUTLINED:
            width = (1.4 if everywhere else 0.7) / (1 + (size > _MOST_NUMBERED))
            _outline(ax, present, ORANGE if everywhere else "0.6", width)
        if size <= _MOST_NUMBERED:
            _write_numbers(ax, shown, mesh, everywhere)
        for axis in (ax.xaxis, ax.yaxis):
            stage_ticks(axis, letters.stages(model.stages))
        ax.set(xlim=(-0.5, size - 0.5), ylim=(size - 0.5, -0.5), aspect="equal")
        key = "\n(the model's transitions are outlined)" * (everywhere and size <= _MOST_OUTLINED)
        ax.set(xlabel=f"From stage{key}", ylabel="To stage")
        ax.tick_params(length=0 if size <= _MOST_NUMBERED else 2)
        ax.spines[:].set(visible=True, linewidth=0.5, color="0.6", zorder=1.5)
    return ax


def _scale(values: Any, may_be_log: bool) -> tuple[dict[str, Any], str]:
    """The colours, and the end of the bar past which some values lie."""
    from matplotlib.colors import LogNorm, Normalize

    top = abs(values).max(initial=0) or 1
    if values.min(initial=0) < -1e-12 * top:
        return {"cmap": DIVERGING, "norm": Normalize(-top, top)}, "neither"
    least = values[values > 0].min(initial=top)
    if not may_be_log or least > 1e-3 * top:
        return {"cmap": RISING, "norm": Normalize(0, top)}, "neither"
    floor = max(least, top / 10**_DECADES)
    return {"cmap": RISING, "norm": LogNorm(floor, top)}, "min" if least < floor else "neither"


def _outline(ax: Axes, present: Any, colour: str, width: float) -> None:
    from matplotlib.collections import PolyCollection

    corners = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])
    squares = [corners + (j, i) for i, j in np.argwhere(present)]
    style: dict[str, Any] = {"facecolors": "none", "edgecolors": colour, "linewidths": width}
    ax.add_collection(PolyCollection(squares, zorder=2, clip_on=False, gid="transitions", **style))


def _write_numbers(ax: Axes, shown: Any, mesh: Any, any_size: bool) -> None:
    from symdemog.report.plots.cell_text import CellText

    cells = {(i, j): _short(shown[i, j], any_size) for i, j in np.argwhere(~shown.mask)}
    longest = max((7 if "$" in text else len(text) for text in cells.values()), default=1)
    for (i, j), text in cells.items():
        *rgb, opacity = mesh.to_rgba(shown[i, j])
        dark = opacity and np.dot(rgb, (0.299, 0.587, 0.114)) < 0.5
        colour = "white" if dark else "black"
        artist = CellText(j, i, text, ha="center", va="center", color=colour, in_layout=False)
        artist.ems = 0.62 * longest + 0.6
        artist.set_usetex(False)
        ax.add_artist(artist)


def _short(value: float, any_size: bool) -> str:
    if not value:
        return "0"
    if abs(value) >= 1e5:
        return f"${number(value, 1)}$"
    if abs(value) < 5e-4:
        return f"${number(value, 1)}$" if any_size or value < 0 else "<0.001"
    decimals = 3 - sum(abs(value) >= edge for edge in (1, 10, 100))
    return f"{value:.{decimals}f}".replace("-", "−")
