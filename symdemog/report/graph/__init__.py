"""The life-cycle graph: one layout, drawn as TikZ, DOT, SVG or on Matplotlib axes."""

from typing import Any

from symdemog.models.public import ModelLike
from symdemog.report.graph import axes, dot, tikz
from symdemog.report.graph.layout import layout


def as_tikz(model: ModelLike) -> str:
    r"""The life-cycle graph as a ``tikzpicture``, which needs only TikZ and amsmath.

    Examples
    --------
    >>> print(as_tikz(sd.load("trillium")))
    \begin{tikzpicture}...{$G_{1}$};...
    """
    return tikz.picture(layout(model))


def as_dot(model: ModelLike) -> str:
    """The life-cycle graph for Graphviz, laid out already.

    Delete the line ``layout=nop2`` to have Graphviz lay it out afresh.
    """
    return dot.digraph(layout(model))


def draw(model: ModelLike, ax: Any = None) -> Any:
    """Draw the life-cycle graph on Matplotlib axes, or on new ones of its size, and return them.

    Each arc bears its rate. Survival is solid, births are dashed and clonal births dotted.
    """
    return axes.drawn(layout(model), ax)
