"""The life-cycle graph."""

import re
import warnings

from symdemog.analysis.common import choice
from symdemog.models.model import ModelLike
from symdemog.report import cycle
from symdemog.report.plots.canvas import Axes, check_axes
from symdemog.report.plots.lettering import warn_of_missing

_NO_GLYPH = r"Glyph (\d+) .*missing"  # Matplotlib's warning, one for each character


def life_cycle(model: ModelLike, *, ax: Axes = None) -> Axes:
    """The life-cycle graph, with each arc's rate.

    Survival is solid, births are dashed and clonal births dotted. Use ``model.symbolic()`` to show
    names in place of numbers.
    """
    check_axes(ax)
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", _NO_GLYPH)
        ax = cycle.draw(model, ax)
    missing = []
    for warning in caught:
        if match := re.match(_NO_GLYPH, str(warning.message)):
            missing.append(chr(int(match[1])))
        else:
            warnings.warn(warning.message, stacklevel=2)
    if missing:
        warn_of_missing(missing, 3)
    return ax


def life_cycle_code(model: ModelLike, language: str) -> str:
    r"""The life-cycle graph as source text, in ``"tikz"`` or Graphviz's ``"dot"``.

    Examples
    --------
    >>> print(sd.plot.life_cycle_code(sd.load("trillium"), "tikz"))
    \begin{tikzpicture}...
    """
    tikz = choice("language", language, ("tikz", "dot")) == "tikz"
    return cycle.as_tikz(model) if tikz else cycle.as_dot(model)
