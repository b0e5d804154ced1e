"""A finished picture as the bytes of a file, the same on every run."""

import io
from typing import Any

from symdemog.report.hints import Axes
from symdemog.report.plots.canvas import entitle
from symdemog.report.plots.lettering import Lettering

_UNDATED: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
_DPI = 300


def rendered(ax: Axes, form: str, title: str | None, size: tuple[float, float] | None) -> bytes:
    """``form`` is png, pdf or svg. ``title`` and ``size``, in inches, replace the picture's own."""
    import matplotlib
    from matplotlib.text import Text

    figure = ax.figure.figure  # the whole one, should the axes be in a subfigure
    if size:
        figure.set_size_inches(size)
    if title is not None:
        entitle(ax, title, letters := Lettering())
        letters.apply(ax)
    # Journals ask for TrueType in a PDF, but a CJK font is seldom one and cannot be embedded so.
    texts = figure.findobj(Text)
    fallback = any(set(text.get_fontfamily()[1:]) - {"DejaVu Sans"} for text in texts)
    settings: Any = {"pdf.fonttype": 3 if fallback else 42, "svg.hashsalt": "symdemog"}
    dpi = min(_DPI, 8_000 / max(figure.get_size_inches()))
    with matplotlib.rc_context(settings), io.BytesIO() as file:
        cropped = None if size else "tight"
        figure.savefig(file, format=form, dpi=dpi, bbox_inches=cropped, metadata=_UNDATED.get(form))
        return file.getvalue()
