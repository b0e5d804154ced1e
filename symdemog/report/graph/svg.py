"""The life-cycle graph as SVG, which can stand in a web page or in a file of its own."""

from html import escape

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
    Stroke,
    Text,
    short,
)

_FONTS = "'Latin Modern Roman', 'Times New Roman', 'Liberation Serif', Times, serif"
_PIXELS = 1.6  # to a point
_MARGIN = 4
_START = '<svg xmlns="http://www.w3.org/2000/svg" class="symdemog-cycle"'


def is_ours(text: str) -> bool:
    """Whether `image` wrote this. A drawing program that saves it again starts otherwise."""
    return text.startswith(_START)


def image(drawing: Drawing, numbered: bool = False) -> str:
    """On white, so that a dark page does not hide it. A script can find ``numbered`` arrows."""
    left, top = drawing.left - _MARGIN, -(drawing.bottom + drawing.height) - _MARGIN
    width, height = drawing.width + 2 * _MARGIN, drawing.height + 2 * _MARGIN
    lines = [
        f'{_START} role="img" '
        f'aria-label="Life-cycle graph" viewBox="{" ".join(map(short, (left, top, width, height)))}" '
        f'width="{width * _PIXELS:.0f}" height="{height * _PIXELS:.0f}" font-family="{_FONTS}" '
        f'text-anchor="middle" stroke-width="{LINE_WIDTH}">',
        _rectangle(left, top, width, height, 'fill="white"'),
    ]
    for (x, y), across, up, _, outlined in drawing.boxes:
        if outlined:
            paint = f'rx="{short(CORNER)}" fill="{FILL}" stroke="{INK}"'
            lines.append(_rectangle(x - across / 2, -y - up / 2, across, up, paint))
    for k, arrow in enumerate(drawing.arrows):
        _, colour, dashes = STYLES[arrow.kind]
        dashed = f' stroke-dasharray="{" ".join(map(short, dashes))}"' if dashes else ""
        path = " ".join(map(_path, arrow.strokes))
        lines += [f'<g id="arrow-{k}">'] if numbered else []
        lines.append(f'<path d="{path}" fill="none" stroke="{colour}"{dashed}/>')
        lines.append(f'<polygon points="{" ".join(map(_at, arrow.head))}" fill="{colour}"/>')
        lines += [_text(arrow.label), "</g>"] if numbered else []
    texts = [text for box in drawing.boxes for text in box.texts] if numbered else drawing.texts
    return "\n".join([*lines, *map(_text, texts), "</svg>"])


def _rectangle(x: float, y: float, width: float, height: float, paint: str) -> str:
    size = f'width="{short(width)}" height="{short(height)}"'
    return f'<rect x="{short(x)}" y="{short(y)}" {size} {paint}/>'


def _at(point: Point) -> str:
    return f"{short(point[0])},{short(-point[1])}"


def _path(stroke: Stroke) -> str:
    steps = [("L" if len(step) == 1 else "C") + " ".join(map(_at, step)) for step in stroke[1:]]
    return " ".join([f"M{_at(stroke[0][0])}", *steps])


def _text(text: Text) -> str:
    content = _spans(text) if text.math else escape(text.content)
    place = f'x="{short(text.at[0])}" y="{short(-text.baseline)}"'
    return f'<text {place} font-size="{text.size:g}" fill="{INK}">{content}</text>'


def _spans(text: Text) -> str:
    spans = ""
    shift = 0.0
    for run in runs(text.content):
        wanted = -text.size * RISE[run.level]
        looks = f' dy="{short(wanted - shift)}"' if wanted != shift else ""
        if run.level:
            looks += f' font-size="{short(SCRIPT * text.size)}"'
        if run.italic:
            looks += ' font-style="italic"'
        spans += f"<tspan{looks}>{escape(run.text)}</tspan>"
        shift = wanted
    return spans
