"""Sensitivities and elasticities: a map over the entries, or bars for parameters."""

from bisect import bisect
from collections.abc import Callable
from typing import Any

import numpy as np

from symdemog.analysis import perturbation
from symdemog.analysis.arguments import as_list
from symdemog.analysis.matrix.growth import growth_rate
from symdemog.analysis.perturbation import Parameters, Target, main_rate
from symdemog.analysis.populations import array
from symdemog.analysis.registry import matrix_model
from symdemog.errors import InputError, UndefinedError
from symdemog.formula.formula import Formula
from symdemog.hints import FloatArray
from symdemog.models.matrix import MatrixHistory
from symdemog.models.public import ModelLike, history_of
from symdemog.report.hints import Axes
from symdemog.report.plots import bars
from symdemog.report.plots.canvas import DIVERGING, ORANGE, RISING, canvas, colour_bar, stage_ticks
from symdemog.report.plots.lettering import number

_MOST_NUMBERED, _MOST_OUTLINED = 20, 60  # stages
_DECADES = 6  # of a logarithmic scale, at most
_SYMBOLS = {"growth_rate": r"$\lambda$", "intrinsic_rate": "$r$", "net_reproductive_rate": "$R_0$"}


def sensitivity(
    model: ModelLike,
    parameter: Parameters | None = None,
    *,
    of: Target | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A map of ∂λ/∂aᵢⱼ, laid out as the matrix is, with the model's own transitions outlined.

    The colour scale is logarithmic where the values span more than three powers of ten. With
    ``parameter``, a name or a list of them, and for a model that has no matrix, the picture is
    ranked bars. ``of`` is another analysis to differentiate, as in `symdemog.sensitivity`.
    """
    return _response(perturbation.sensitivity, model, parameter, of, ax)


def elasticity(
    model: ModelLike,
    parameter: Parameters | None = None,
    *,
    of: Target | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A map of the elasticities of λ, or ranked bars. The arguments are those of `sensitivity`.

    They are of λ in continuous time too; ``of=sd.intrinsic_rate`` draws those of r.

    Examples
    --------
    >>> sd.plot.elasticity(sd.load("loggerhead")).get_xlabel()
    'From stage'
    """
    target = growth_rate if of is None else of
    return _response(perturbation.elasticity, model, parameter, target, ax)


def _response(
    analysis: Callable[..., Formula],
    model: ModelLike,
    parameter: Parameters | None,
    of: Target | None,
    ax: Axes | None,
) -> Axes:
    model = history_of(model)
    by_entry = parameter is None and model.has_entries
    given = model.scope.names if parameter is None else as_list(parameter)
    names = [model.scope.name(item) for item in given]
    if not by_entry and not names:
        raise InputError("There are no parameters to draw. model.symbolic() names the entries.")
    values = np.asarray(analysis(model, None if by_entry else names, of).value())
    if values.ndim != (2 if by_entry else 1) or np.iscomplexobj(values):
        raise InputError("To be drawn, `of` must give one real number, as generation_time does.")
    if not np.isfinite(values).all():
        raise UndefinedError(f"The {analysis.__name__} is not finite, so it cannot be drawn.")
    label = analysis.__name__.capitalize() + _of_what(main_rate(model) if of is None else of)
    if by_entry:
        matrix = matrix_model(model, "A map of the entries")
        return _map(matrix, values, label, analysis is perturbation.sensitivity, ax)
    order = np.argsort(-abs(values), kind="stable")[: bars.MOST_ROWS]
    with canvas(ax, bars.size(len(order)), model.name) as (ax, letters):
        labels = [letters.names([names[k]], model.scope.latex) for k in order]
        bars.bars(ax, labels, [values[order]])
        cut = f" (the first {len(order)} of {len(values)})" if len(order) < len(values) else ""
        ax.set(xlabel=label, ylabel=f"Parameter{cut}")
    return ax


def _of_what(target: Target) -> str:
    """Nothing for a formula or a lambda, which has no name."""
    name = getattr(target, "__name__", "")
    words = _SYMBOLS.get(name, name.replace("_", " ").strip())
    return f" of {words}" if words and name.isidentifier() else ""


def _map(
    model: MatrixHistory, values: FloatArray, label: str, everywhere: bool, ax: Axes | None
) -> Axes:
    """``everywhere`` is whether an entry of zero has a value to show."""
    size, present = len(values), array(model) > 0
    shown = np.ma.masked_array(values, ~(present | everywhere))
    side = min(max(1.6 + 0.42 * size, 3.4), 6.4)
    margin = 0.06 * min(max(map(len, model.stages)), 28)
    with canvas(ax, (side + 1 + margin, side + 0.7 * margin + 0.2), model.name) as (ax, letters):
        edges = np.arange(size + 1) - 0.5
        scale, extend = _scale(shown.compressed(), everywhere)
        mesh = ax.pcolormesh(edges, edges, shown, rasterized=size > _MOST_OUTLINED, **scale)
        colour_bar(ax, mesh, label, extend=extend)
        if size <= _MOST_OUTLINED:
            colour, width = (ORANGE, 1.4) if everywhere else ("0.6", 0.7)
            _outline(ax, present, colour, width / 2 if size > _MOST_NUMBERED else width)
        if size <= _MOST_NUMBERED:
            _write_numbers(ax, shown, mesh, everywhere)
        for axis in (ax.xaxis, ax.yaxis):
            stage_ticks(axis, letters.stages(model.stages))
        ax.set(xlim=(-0.5, size - 0.5), ylim=(size - 0.5, -0.5), aspect="equal")
        ax.set(xlabel="From stage", ylabel="To stage")
        if everywhere and size <= _MOST_OUTLINED:
            ax.set_xlabel("From stage\n(the model's transitions are outlined)")
        ax.tick_params(length=0 if size <= _MOST_NUMBERED else 2)
        ax.spines[:].set(visible=True, linewidth=0.5, color="0.6", zorder=1.5)
    return ax


def _scale(values: FloatArray, may_be_log: bool) -> tuple[dict[str, Any], str]:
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
    longest = max((length for _, length in cells.values()), default=1)
    for (i, j), (text, _) in cells.items():
        *rgb, opacity = mesh.to_rgba(shown[i, j])
        dark = opacity > 0 and np.dot(rgb, (0.299, 0.587, 0.114)) < 0.5
        colour = "white" if dark else "black"
        artist = CellText(j, i, text, ha="center", va="center", color=colour, in_layout=False)
        artist.ems = 0.62 * longest + 0.6
        artist.set_usetex(False)
        ax.add_artist(artist)


def _short(value: float, any_size: bool) -> tuple[str, int]:
    """A number's text, and about how many characters wide it is set."""
    size = abs(value)
    if not value:
        text = "0"
    elif 0 < value < 5e-4 and not any_size:
        text = "<0.001"
    elif not 5e-4 <= size < 1e5:
        return f"${number(value, 1)}$", 7
    else:
        decimals = 3 - bisect((1, 10, 100), size)
        text = f"{value:.{decimals}f}".replace("-", "−")
    return text, len(text)
