"""The life-cycle graph as a figure in a document."""

from symdemog.errors import LimitError
from symdemog.report.documents.document import LifeCycle
from symdemog.report.graph.drawing import Drawing
from symdemog.report.graph.layout import layout

_WIDEST, _TALLEST = 1150, 700  # points; a larger one could not be read, even on its side


def figure(item: LifeCycle) -> tuple[Drawing | None, str]:
    """The drawing and its caption; or no drawing, and the reason."""
    try:
        drawing = layout(item.model)
    except LimitError:
        drawing = None
    if drawing is None or drawing.width > _WIDEST or drawing.height > _TALLEST:
        return None, "The life-cycle graph is too large to draw on a page."
    caption = "The life-cycle graph. Each arc bears its rate"
    caption += ", or the name of its entry where the rate is long." if drawing.abridged else "."
    if not all(box.outlined for box in drawing.boxes):
        caption += " The stages left out follow the same pattern."
    return drawing, caption
