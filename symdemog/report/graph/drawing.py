"""A life-cycle graph as shapes, in points, with y upwards. Each format only paints them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

Point = tuple[float, float]
Stroke = Sequence[Sequence[Point]]  # a start; then a point for a line, or three for a curve

LINE_WIDTH = 0.7
HEAD = 5.0  # the length of an arrowhead
CORNER = 5.0  # the radius of a box's corners
SCRIPT = 0.72  # the size of a subscript or superscript, in ems
RISE = {0: 0.0, 1: 0.38, -1: -0.18}  # above the baseline, in ems, by level
INK, FILL = "#222222", "#F2F2F2"


class Style(NamedTuple):
    meaning: str
    colour: str
    dashes: tuple[float, ...]


# Okabe and Ito's colours; the dashes tell the kinds apart in grey too.
STYLES = {
    "matrix": Style("", INK, ()),
    "survival": Style("survival", "#0072B2", ()),
    "fertility": Style("births", "#D55E00", (3.5, 1.8)),
    "clonal": Style("clonal births", "#009E73", (1.0, 1.4)),
}


class Text(NamedTuple):
    """Centred on ``at``. ``content`` is LaTeX if ``math``, and otherwise plain text."""

    at: Point
    content: str
    size: float
    width: float
    math: bool = False

    @property
    def baseline(self) -> float:
        return self.at[1] - 0.25 * self.size


class Box(NamedTuple):
    """A stage, centred on ``at``. The stages that are left out have no outline."""

    at: Point
    width: float
    height: float
    texts: Sequence[Text]
    outlined: bool


class Arrow(NamedTuple):
    """``strokes`` leave a gap for the label, and stop where the head starts."""

    kind: str
    strokes: Sequence[Stroke]
    tip: Point
    label: Text
    ends: tuple[int, int] | None = None  # its source and target; None in the key

    @property
    def head(self) -> list[Point]:
        x, y = base = self.strokes[-1][-1][-1]
        scale = 0.38 * HEAD / math.dist(base, self.tip)
        dx, dy = (self.tip[0] - x) * scale, (self.tip[1] - y) * scale
        return [self.tip, (x - dy, y + dx), (x + dy, y - dx)]


@dataclass(frozen=True)
class Drawing:
    left: float
    bottom: float
    width: float
    height: float
    boxes: Sequence[Box]
    arrows: Sequence[Arrow]
    abridged: bool  # whether some label is the name of an entry, and not its rate

    @property
    def texts(self) -> list[Text]:
        inside = [text for box in self.boxes for text in box.texts]
        return [*inside, *(arrow.label for arrow in self.arrows)]


def short(number: float) -> str:
    return f"{round(number, 2) + 0:g}"
