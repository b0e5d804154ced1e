"""The life-cycle graph."""

from symdemog.analysis.arguments import choice
from symdemog.models.public import ModelLike, history_of
from symdemog.notation.names import plain_text
from symdemog.report import graph as cycle
from symdemog.report.plots.canvas import Axes, check_axes
from symdemog.report.plots.lettering import lacking, warn_of_missing


def life_cycle(model: ModelLike, *, ax: Axes = None) -> Axes:
    """The life-cycle graph, with each arc's rate.

    Survival is solid, births are dashed and clonal births dotted. Use ``model.symbolic()`` to show
    names in place of numbers.
    """
    check_axes(ax)
    ax, found = cycle.draw(model, ax), history_of(model)
    words = plain_text("".join([*found.stages, *found.scope.names]))
    if missing := lacking(words, cycle.axes._FONTS):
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
