"""The life-cycle graph."""

from symdemog.analysis.arguments import choice
from symdemog.models.public import ModelLike, history_of
from symdemog.notation.names import plain_text
from symdemog.report.graph import axes, dot, tikz
from symdemog.report.graph.layout import layout
from symdemog.report.hints import Axes
from symdemog.report.plots.canvas import check_axes
from symdemog.report.plots.lettering import lacking, warn_of_missing


def life_cycle(model: ModelLike, *, ax: Axes | None = None) -> Axes:
    """The life-cycle graph, with each arc's rate.

    Survival is solid, births are dashed and clonal births dotted. Use ``model.symbolic()`` to show
    names in place of numbers.
    """
    check_axes(ax)
    model = history_of(model)
    ax = axes.drawn(layout(model), ax)
    words = plain_text("".join([*model.stages, *model.scope.names]))
    if missing := lacking(words, axes.FONTS):
        warn_of_missing(missing, 3)
    return ax


def life_cycle_code(model: ModelLike, language: str) -> str:
    r"""The life-cycle graph as source text, in ``"tikz"`` or Graphviz's ``"dot"``.

    The first needs only TikZ and amsmath. The second is laid out already: delete its line
    ``layout=nop2`` to have Graphviz lay it out afresh.

    Examples
    --------
    >>> print(sd.plot.life_cycle_code(sd.load("trillium"), "tikz"))
    \begin{tikzpicture}...
    """
    if choice("language", language, ("tikz", "dot")) == "tikz":
        return tikz.picture(layout(model))
    return dot.digraph(layout(model))
