"""The life-cycle graph in TikZ, with none of its libraries."""

from symdemog.notation.names import latex_text
from symdemog.report.graph.drawing import (
    CORNER,
    FILL,
    INK,
    LINE_WIDTH,
    STYLES,
    Drawing,
    Point,
    Stroke,
    Text,
    short,
)


def picture(drawing: Drawing) -> str:
    kinds = {kind: STYLES[kind] for kind in dict.fromkeys(arrow.kind for arrow in drawing.arrows)}
    options = [
        f"x=1pt, y=1pt, line width={LINE_WIDTH}pt, inner sep=0pt, anchor=base",
        rf"stage/.style={{draw=sdink, fill=sdfill, rounded corners={short(CORNER)}pt}}",
    ]
    for kind, style in kinds.items():
        dashes = ", dash pattern=on {}pt off {}pt".format(*style.dashes) if style.dashes else ""
        options.append(f"{kind} arc/.style={{color=sd{kind}{dashes}}}")
    sizes = sorted({text.size for text in drawing.texts})
    options += [
        rf"size {s:g}/.style={{font=\fontsize{{{s:g}}}{{{s:g}}}\selectfont}}" for s in sizes
    ]
    colours = {"ink": INK, "fill": FILL, **{kind: style.colour for kind, style in kinds.items()}}
    lines = [rf"\definecolor{{sd{name}}}{{HTML}}{{{code[1:]}}}" for name, code in colours.items()]
    far = drawing.left + drawing.width, drawing.bottom + drawing.height
    lines.append(rf"\useasboundingbox {_at((drawing.left, drawing.bottom))} rectangle {_at(far)};")

    def node(text: Text) -> str:
        content = f"${text.content}$" if text.math else latex_text(text.content)
        return rf"\node[size {text.size:g}] at {_at((text.at[0], text.baseline))} {{{content}}};"

    for box in drawing.boxes:
        if box.outlined:
            corner = box.at[0] - box.width / 2, box.at[1] - box.height / 2
            lines.append(rf"\path[stage] {_at(corner)} rectangle +{_at((box.width, box.height))};")
        lines += map(node, box.texts)
    for arrow in drawing.arrows:
        lines += [
            rf"\draw[{arrow.kind} arc] {' '.join(map(_path, arrow.strokes))};",
            rf"\fill[{arrow.kind} arc] {' -- '.join(map(_at, arrow.head))} -- cycle;",
            node(arrow.label),
        ]
    start = "\\begin{tikzpicture}[" + ",\n    ".join(options) + "]"
    return "\n  ".join([start, *lines]) + "\n\\end{tikzpicture}"


def _at(point: Point) -> str:
    return f"({short(point[0])},{short(point[1])})"


def _path(stroke: Stroke) -> str:
    steps = [
        ("-- {}" if len(points) == 1 else ".. controls {} and {} .. {}").format(*map(_at, points))
        for points in stroke[1:]
    ]
    return " ".join([_at(stroke[0][0]), *steps])
