"""The life-cycle graph in Graphviz's DOT: real nodes and edges, with their places given."""

from html import escape

from symdemog.notation.mathml import runs
from symdemog.report.graph.drawing import (
    FILL,
    INK,
    LINE_WIDTH,
    STYLES,
    Arrow,
    Drawing,
    Point,
    Stroke,
    Text,
    short,
)

_LINES = {"fertility": "dashed", "clonal": "dotted"}


def digraph(drawing: Drawing) -> str:
    font = f'fontname="Times", fontsize=9, penwidth={LINE_WIDTH}'
    lines = [
        "layout=nop2",
        "rankdir=LR",
        f'node [shape=box, style="rounded,filled", color="{INK}", fillcolor="{FILL}", margin=0, {font}]',
        f"edge [arrowsize=0.5, {font}]",
    ]
    for k, box in enumerate(drawing.boxes):
        size = f"width={box.width / 72:.3f}, height={box.height / 72:.3f}, fixedsize=shape"
        bare = "" if box.outlined else ", shape=none, style=solid"
        label = "<br/>".join(map(_markup, box.texts))
        lines.append(f'n{k + 1} [label=<{label}>, pos="{_at(box.at)}", {size}{bare}]')
    key = []
    for arrow in drawing.arrows:
        style = STYLES[arrow.kind]
        line = _LINES.get(arrow.kind, "solid")
        if arrow.ends is None:
            key.append(f'<font color="{style.colour}">{line}: {style.meaning}</font>')
            continue
        lines.append(
            f"n{arrow.ends[0] + 1} -> n{arrow.ends[1] + 1} [label=<{_markup(arrow.label)}>, "
            f'color="{style.colour}", style={line}, lp="{_at(arrow.label.at)}", pos="{_route(arrow)}"]'
        )
    if key:
        at = drawing.left + drawing.width / 2, drawing.bottom + 6
        lines.append(f'key [label=<{"; ".join(key)}>, pos="{_at(at)}", shape=plain, style=solid]')
    return "digraph life_cycle {\n" + "".join(f"  {line}\n" for line in lines) + "}\n"


def _escaped(text: str) -> str:
    """Graphviz reads ``\\N`` and the like even in a label of markup."""
    return escape(text).replace("&#x27;", "&#39;").replace("\\", "\\\\").replace("]", "&#93;")


def _markup(text: Text) -> str:
    if not text.math:
        return f'<font point-size="{text.size:g}">{_escaped(text.content)}</font>'
    pieces = []
    for run in runs(text.content):
        piece = f"<i>{_escaped(run.text)}</i>" if run.italic else _escaped(run.text)
        tag = "sup" if run.level > 0 else "sub"
        pieces.append(f'<font point-size="7"><{tag}>{piece}</{tag}></font>' if run.level else piece)
    return "".join(pieces)


def _at(point: Point) -> str:
    return f"{short(point[0])},{short(point[1])}"


def _spline(stroke: Stroke) -> str:
    points = list(stroke[0])
    for step in stroke[1:]:
        points += step if len(step) == 3 else [points[-1], step[0], step[0]]
    return " ".join(map(_at, points))


def _route(arrow: Arrow) -> str:
    *first, last = map(_spline, arrow.strokes)
    return ";".join([*first, f"e,{_at(arrow.tip)} {last}"])
