"""The life-cycle graph on Matplotlib axes.

Letters and lines are drawn as shapes in the axes' own coordinates. They then grow and shrink with
the graph, which stays free of overlaps in a panel of any size.
"""

import warnings
from functools import cache
from typing import Any

from symdemog.locking import shared_state
from symdemog.notation.mathml import runs
from symdemog.report.graph.drawing import (
    CORNER,
    FILL,
    INK,
    LINE_WIDTH,
    RISE,
    SCRIPT,
    STYLES,
    Drawing,
    Point,
    Text,
)
from symdemog.report.hints import Axes

_INCHES = 1.4 / 72  # to a point, on axes of our own
FONTS = (
    "STIXGeneral",  # comes with Matplotlib; the rest are for other scripts, where installed
    *("Noto Serif CJK JP", "Noto Sans CJK JP", "Hiragino Sans", "Yu Gothic", "MS Gothic"),
    *("IPAexGothic", "Arial Unicode MS", "DejaVu Sans"),
)


def drawn(drawing: Drawing, ax: Axes | None) -> Axes:
    from matplotlib.patches import FancyBboxPatch, PathPatch, Polygon
    from matplotlib.path import Path

    if ax is None:
        from matplotlib import pyplot

        size = drawing.width * _INCHES + 0.2, drawing.height * _INCHES + 0.2
        ax = pyplot.subplots(figsize=size, layout="constrained")[1]

    line, outline = _scaled(PathPatch), _scaled(FancyBboxPatch)
    for (x, y), width, height, _, outlined in drawing.boxes:
        if outlined:
            shape = (
                (x - width / 2, y - height / 2),
                width,
                height,
                f"round,pad=0,rounding_size={CORNER}",
            )
            ax.add_patch(outline(*shape, facecolor=FILL, edgecolor=INK, gid="stage"))
    for arrow in drawing.arrows:
        _, colour, dashes = STYLES[arrow.kind]
        points: list[Point] = []
        codes = []
        for start, *steps in arrow.strokes:
            points += start
            codes.append(Path.MOVETO)
            for step in steps:
                points += step
                codes += [Path.CURVE4] * 3 if len(step) == 3 else [Path.LINETO]
        path = Path(points, codes)
        pattern = (0, [length / LINE_WIDTH for length in dashes]) if dashes else "solid"
        ax.add_patch(line(path, fill=False, edgecolor=colour, linestyle=pattern, gid="arc"))
        ax.add_patch(Polygon(arrow.head, facecolor=colour, linewidth=0))
    for text in drawing.texts:
        ax.add_patch(PathPatch(_glyphs(text), facecolor=INK, linewidth=0, gid="text"))
    ax.set_xlim(drawing.left - 1, drawing.left + drawing.width + 1)
    ax.set_ylim(drawing.bottom - 1, drawing.bottom + drawing.height + 1)
    ax.set_aspect("equal")
    ax.set_axis_off()
    return ax


def _scaled(patch: Any) -> Any:
    """A kind of patch, with a line that is `LINE_WIDTH` wide in the units of the graph."""

    class Scaled(patch):
        def draw(self, renderer: Any) -> None:
            unit = abs(self.axes.transData.get_matrix()[0, 0]) * 72 / self.figure.dpi
            self.set_linewidth(LINE_WIDTH * unit)
            super().draw(renderer)

    Scaled.__name__ = patch.__name__
    return Scaled


@cache
def _font(italic: bool) -> Any:
    from matplotlib.font_manager import FontProperties, fontManager

    installed = {font.name for font in fontManager.ttflist}
    families = [name for name in FONTS if name in installed]
    return FontProperties(family=families, style="italic" if italic else "normal", size=100)


def _glyphs(text: Text) -> Any:
    """The outlines of a text. None of it is read as mathtext or TeX."""
    import numpy as np
    from matplotlib.path import Path
    from matplotlib.textpath import text_to_path

    pieces = runs(text.content) if text.math else [(text.content, 0, False)]
    points, codes = [np.empty((0, 2))], []
    x = 0.0
    for content, level, italic in pieces:
        font, scale = _font(italic), text.size / 100 * (SCRIPT if level else 1)
        outline, steps = text_to_path.get_text_path(font, content, ismath=False)
        shift = x, text.baseline + text.size * RISE[level]
        points.append(np.reshape(outline, (-1, 2)) * scale + shift)
        codes += list(steps)
        with shared_state, warnings.catch_warnings():  # a missing glyph has just been reported
            warnings.simplefilter("ignore")
            x += scale * text_to_path.get_text_width_height_descent(content, font, False)[0]
        if italic:
            x += 0.04 * text.size
    squeeze = min(1.0, text.width / x) if x else 1.0
    placed = (np.vstack(points) - (x / 2, 0)) * (squeeze, 1) + (text.at[0], 0)
    return Path(placed, codes or None)
