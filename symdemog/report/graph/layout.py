"""Place the stages in a row, and give every arc a lane of its own.

An arc between neighbours is straight. Any other is a *rail*: it leaves its stage at a port of
its own, runs above or below the row at a level of its own, and comes back. Rails rise and fall
only at stages, and their labels stand only in the gaps between stages. So nothing can overlap,
however dense the graph: at worst two rails cross, at a right angle. A general layout program
promises none of this, and would lose the order of the stages.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from symdemog.models.public import ModelLike
from symdemog.notation.measure import math_width, text_width
from symdemog.report.graph.drawing import HEAD, STYLES, Arrow, Box, Drawing, Point, Stroke, Text
from symdemog.report.graph.flows import Arc, Stage, graph

_LABEL, _NAME = 9.0, 8.0  # font sizes
_LEVEL = 13.0  # between rails
_PORT = 5.0  # between ports, and from the last one to the corner
_LOOP = 11.0  # a loop's height
_PAD = 1.5  # round a label
_UP, _DOWN = 1, -1


@dataclass(eq=False)
class _Rail:
    arc: Arc
    side: int
    level: int = 0

    def __post_init__(self) -> None:
        self.low, self.high = sorted(self.arc[:2])
        # Of two gaps that are as near the middle, the label takes the one nearer the source.
        forward = self.arc.source < self.arc.target
        self.gap = (self.low + self.high - 1 if forward else self.low + self.high) // 2

    def crosses(self, other: "_Rail") -> bool:
        a, b = sorted([(self.low, self.high), (other.low, other.high)])
        return a[0] < b[0] < a[1] < b[1]


def layout(model: ModelLike) -> Drawing:
    return _Row(*graph(model)).drawing()


def _width(arc: Arc) -> float:
    return math_width(arc.latex) * _LABEL * 1.04 + 2 * _PAD


def _label(arc: Arc, at: Point) -> Text:
    return Text(at, arc.latex, _LABEL, _width(arc) - 2 * _PAD, math=True)


def _uncross(rails: Sequence[_Rail]) -> None:
    """Move rails to the other side wherever that frees a whole tangle of its crossings."""
    seen: set[_Rail] = set()
    for first in rails:
        if first in seen:
            continue
        sides, tangle = {first: first.side}, [first]
        possible = True
        for rail in tangle:
            for other in filter(rail.crosses, rails):
                if other not in sides:
                    sides[other] = -sides[rail]
                    tangle.append(other)
                elif sides[other] == sides[rail]:
                    possible = False
        seen.update(tangle)
        if possible:
            # Of the two mirror images, take the one that moves fewer.
            turn = 1 if sum(rail.side * sides[rail] for rail in tangle) >= 0 else -1
            for rail in tangle:
                rail.side = turn * sides[rail]


class _Row:
    def __init__(self, stages: Sequence[Stage], arcs: Sequence[Arc]) -> None:
        self.stages = stages
        self.kinds = list(dict.fromkeys(arc.kind for arc in arcs))
        self.abridged = any(arc.abridged for arc in arcs)
        self.straight: dict[tuple[int, int], Arc] = {}
        self.rails: list[_Rail] = []
        for arc in arcs:
            if abs(arc.source - arc.target) == 1 and arc[:2] not in self.straight:
                self.straight[arc.source, arc.target] = arc
            elif arc.source != arc.target:
                self.rails.append(_Rail(arc, _UP if arc.target < arc.source else _DOWN))
        _uncross(self.rails)
        self.rails.sort(key=lambda rail: rail.high - rail.low)
        # The rails at each side of each stage, from left to right, those to the left first.
        self.lefts: dict[tuple[int, int], list[_Rail]] = defaultdict(list)
        self.rights: dict[tuple[int, int], list[_Rail]] = defaultdict(list)
        for rail in self.rails:
            self.lefts[rail.high, rail.side].append(rail)
            self.rights[rail.low, rail.side].insert(0, rail)
        self.loops: dict[tuple[int, int], list[Arc]] = defaultdict(list)
        for arc in arcs:
            if (k := arc.source) == arc.target:
                side = min(_DOWN, _UP, key=lambda s: (len(self.loops[k, s]), self._ports(k, s)))
                self.loops[k, side].append(arc)
        self._stack()
        self._place()

    def _ports(self, k: int, side: int) -> int:
        return len(self.lefts[k, side]) + len(self.rights[k, side])

    def _stack(self) -> None:
        """Each rail takes the lowest free level above all that it encloses."""
        for count, rail in enumerate(self.rails):
            met = [
                other
                for other in self.rails[:count]
                if other.side == rail.side and other.low < rail.high and rail.low < other.high
            ]
            looped = any(self.loops[k, rail.side] for k in range(rail.low + 1, rail.high))
            rail.level = max(
                [1 if looped else 0, *(x.level + 1 for x in met if not rail.crosses(x))]
            )
            while any(other.level == rail.level for other in met):
                rail.level += 1

    def _slots(self, k: int, side: int) -> list[float]:
        """The room that each thing on one side of a stage needs, from left to right."""
        loops = [max(_width(arc), 18.0) for arc in self.loops[k, side]]
        return [_PORT] * len(self.lefts[k, side]) + loops + [_PORT] * len(self.rights[k, side])

    def _place(self) -> None:
        lines = max(len(stage.lines) for stage in self.stages)
        self.height = max(22.0, 16 + 9.0 * lines)
        gaps = [22.0] * len(self.stages)
        for rail in self.rails:
            gaps[rail.gap] = max(gaps[rail.gap], _width(rail.arc))
        for ends, arc in self.straight.items():
            gaps[min(ends)] = max(gaps[min(ends)], _width(arc) + 2)
        self.boxes: list[Box] = []
        self.middles: list[float] = []  # of the gap after each stage
        edge = 0.0
        for k, stage in enumerate(self.stages):
            named = [text_width(line) * _NAME * 1.06 + 7 for line in stage.lines]
            width = column = max([22.0, *named])
            for side in (_UP, _DOWN):
                needed = sum(self._slots(k, side)) + (_PORT if self._ports(k, side) else 0)
                column = max(column, needed)
                if self._ports(k, side) or len(self.loops[k, side]) > 1:  # a lone loop's label
                    width = max(width, needed)  # may overhang its stage
            self.boxes.append(self._box(stage, edge + column / 2, width))
            self.middles.append(edge + column + gaps[k] / 2)
            edge += column + gaps[k]
        self.width = edge - gaps[-1]

    def _box(self, stage: Stage, x: float, width: float) -> Box:
        number = r"\cdots" if stage.number is None else str(stage.number)
        top = 4.5 * len(stage.lines)
        texts = [Text((x, top), number, _LABEL, math_width(number) * _LABEL, math=True)]
        texts += [
            Text((x, top - 9 * k), line, _NAME, text_width(line) * _NAME * 1.06)
            for k, line in enumerate(stage.lines, 1)
        ]
        return Box((x, 0), width, self.height, texts, stage.number is not None)

    def _x(self, k: int, side: int, item: _Rail | Arc) -> float:
        """Where a rail or a loop meets stage ``k``. The spare room is shared out evenly."""
        items = [*self.lefts[k, side], *self.loops[k, side], *self.rights[k, side]]
        slots, index = self._slots(k, side), items.index(item)
        box = self.boxes[k]
        spare = max(0.0, box.width - _PORT - sum(slots)) / (len(slots) + 1)
        start = box.at[0] - (sum(slots) + spare * (len(slots) - 1)) / 2
        return start + sum(slots[:index]) + spare * index + slots[index] / 2

    def _straight(self, arc: Arc) -> Arrow:
        way = arc.target - arc.source
        source, target = self.boxes[arc.source], self.boxes[arc.target]
        paired = (arc.target, arc.source) in self.straight
        y, side = (3.0 * way, way) if paired else (0.0, _UP)
        start, end = source.at[0] + way * source.width / 2, target.at[0] - way * target.width / 2
        label = _label(arc, (self.middles[min(arc[:2])], y + side * 8 - 0.5))
        return Arrow(arc.kind, [[[(start, y)], [(end - way * HEAD, y)]]], (end, y), label, arc[:2])

    def _loop(self, arc: Arc, side: int) -> Arrow:
        x, edge = self._x(arc.source, side, arc), side * self.height / 2

        def at(dx: float, dy: float) -> Point:
            return x + dx, edge + side * dy

        stroke = [
            [at(-4, 0)],
            [at(-8, 6), at(-6, _LOOP), at(0, _LOOP)],
            [at(4.5, _LOOP), at(6.6, 8), at(5.6, math.sqrt(HEAD**2 - 1.6**2))],
        ]
        return Arrow(arc.kind, [stroke], at(4, 0), _label(arc, at(0, _LOOP + 7)), arc[:2])

    def _rail(self, rail: _Rail) -> Arrow:
        arc, side = rail.arc, rail.side
        middle = self.middles[rail.gap]
        way = 1 if arc.target > arc.source else -1
        start, end = self._x(arc.source, side, rail), self._x(arc.target, side, rail)
        edge, rise = side * self.height / 2, _LEVEL * (rail.level + 1) + 1.5
        y, half = edge + side * rise, _width(arc) / 2
        # Round corners would blur the crossings of a tangle.
        widest = 4.0 if any(x.side == side and rail.crosses(x) for x in self.rails) else 10.0

        def corner(x: float, inwards: int) -> list[Point]:
            r = min(widest, rise - HEAD, abs(middle - x) - half)
            return [
                (x, y - side * r),
                (x, y - side * r * 0.45),
                (x + inwards * r * 0.45, y),
                (x + inwards * r, y),
            ]

        up, down = corner(start, way), corner(end, -way)[::-1]
        strokes: list[Stroke] = [
            [[(start, edge)], up[:1], up[1:], [(middle - way * half, y)]],
            [[(middle + way * half, y)], down[:1], down[1:], [(end, edge + side * HEAD)]],
        ]
        return Arrow(arc.kind, strokes, (end, edge), _label(arc, (middle, y)), arc[:2])

    def _key(self, y: float) -> list[Arrow]:
        words = [STYLES[kind].meaning for kind in self.kinds]
        widths = [text_width(word) * _NAME * 1.06 for word in words]
        x = (self.width - sum(widths) - 36 * len(words) + 12) / 2
        arrows = []
        for kind, word, width in zip(self.kinds, words, widths, strict=True):
            label = Text((x + 24 + width / 2, y), word, _NAME, width)
            arrows.append(Arrow(kind, [[[(x, y)], [(x + 20 - HEAD, y)]]], (x + 20, y), label))
            x += width + 36
        return arrows

    def drawing(self) -> Drawing:
        arrows = [self._straight(arc) for arc in self.straight.values()]
        arrows += [self._loop(arc, side) for (_, side), arcs in self.loops.items() for arc in arcs]
        arrows += map(self._rail, self.rails)
        heights = [arrow.label.at[1] + reach for arrow in arrows for reach in (-7, 7)]
        heights += [-self.height / 2 - 1, self.height / 2 + 1]
        bottom, left = min(heights), -1.0
        if len(self.kinds) > 1:
            key = self._key(bottom - 10)
            arrows += key
            bottom, left = bottom - 16, min(left, key[0].tip[0] - 21)
        size = self.width - 2 * left, max(heights) - bottom
        return Drawing(left, bottom, *size, self.boxes, arrows, self.abridged)
