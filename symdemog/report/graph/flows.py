"""What the life-cycle graph shows: stages, and arcs with their labels."""

import textwrap
from collections.abc import Sequence
from typing import NamedTuple

from symdemog import limits
from symdemog.analysis.registry import matrix_model
from symdemog.formula.label import entry_name
from symdemog.models.density import life_cycle_of
from symdemog.models.matrix import SPLIT, MatrixHistory
from symdemog.models.public import ModelLike, history_of
from symdemog.models.rates import timing
from symdemog.models.terms import in_names
from symdemog.notation.layout import Layout
from symdemog.notation.measure import math_width, text_width
from symdemog.notation.names import plain_text
from symdemog.notation.printer import LatexPrinter, Printer
from symdemog.terms.core import ONE, Num

_MOST_STAGES, _MOST_ARCS = 60, 400  # as drawn
_SHOWN_WHOLE = 12  # stages; past this, a run of like stages is drawn as its two ends
_LONGEST_LABEL = 11.0  # ems; a longer rate goes by the name of its entry
_LONGEST_LINE = 7.5  # ems, of a stage's name


class Stage(NamedTuple):
    number: int | None  # from 1; None stands for the stages that are left out
    lines: Sequence[str]


class Arc(NamedTuple):
    source: int  # positions among the stages drawn
    target: int
    kind: str  # the part of the model
    latex: str
    abridged: bool  # whether the name of its entry stands for a long rate


class _OneLine(LatexPrinter):
    layout = Layout(digits=8)
    fraction = Printer.fraction


def graph(model: ModelLike) -> tuple[list[Stage], list[Arc]]:
    model = history_of(model)
    cycle = matrix_model(life_cycle_of(model) or model, "The life-cycle graph")
    printer = _OneLine(model.scope.typeset)
    advice = "A map of the matrix is easier to read."
    if (array := cycle.array()) is not None:  # before each entry is made a term
        limits.at_most(
            (array != 0).sum(), 4 * limits.STAGES, "rates for a life-cycle graph", advice
        )
    split_is_whole = cycle.arcs((), ONE).keys() <= cycle.arcs(SPLIT, ONE).keys()
    parts = cycle.given_parts(SPLIT if split_is_whole else ())
    flows = [(j, i, part) for part in parts for i, j in cycle.parts[part].arcs]
    hidden = _repetitive(len(cycle.stages), flows)
    stages: list[Stage] = []
    position = []
    for k, name in enumerate(cycle.stages):
        if k not in hidden:
            stages.append(Stage(k + 1, [] if name == str(k + 1) else _wrapped(name)))
        elif k - 1 not in hidden:
            stages.append(Stage(None, []))
        position.append(len(stages) - 1)
    flows = [
        (j, i, part)
        for j, i, part in flows
        if not {i, j} & hidden or (abs(i - j) == 1 and position[i] != position[j])
    ]
    limits.at_most(len(stages), _MOST_STAGES, "stages for a life-cycle graph", advice)
    limits.at_most(len(flows), _MOST_ARCS, "arcs for a life-cycle graph", advice)
    return stages, [
        Arc(position[j], position[i], part, *_label(cycle, printer, part, i, j))
        for j, i, part in flows
    ]


def _repetitive(size: int, flows: Sequence[tuple[int, int, str]]) -> set[int]:
    """The inner stages of each run of five or more whose arcs all follow one pattern."""
    if size <= _SHOWN_WHOLE:
        return set()
    patterns: list[set[tuple[object, ...]]] = [set() for _ in range(size)]
    for source, target, part in flows:
        for way, here, there in (("out", source, target), ("in", target, source)):
            near = abs(there - here) <= 1
            patterns[here].add((part, way, near, there - here if near else there))
    hidden: set[int] = set()
    start = 0
    for k in range(1, size + 1):
        if k == size or patterns[k] != patterns[start]:
            if k - start >= 5:
                hidden.update(range(start + 1, k - 1))
            start = k
    return hidden


def _label(model: MatrixHistory, printer: Printer, part: str, i: int, j: int) -> tuple[str, bool]:
    rates = model.parts[part]
    rate = in_names(rates.arcs[i, j])
    label = printer(rate)
    if abridged := math_width(label) > _LONGEST_LABEL and type(rate) is not Num:
        shared = sum((i, j) in model.parts[other].arcs for other in model.given_parts(SPLIT)) > 1
        letter = "ufc"[SPLIT.index(part)] if shared and part in SPLIT else "a"
        label = LatexPrinter().name(entry_name(letter, len(model.stages), i + 1, j + 1))
    if (steps := rates.steps.get((i, j), ONE)) is not ONE:
        first, last, _ = (printer(in_names(term)) for term in timing(steps))
        count = first if first == last else rf"{first}\text{{ to }}{last}"
        label += rf"\text{{ (}}{count}\text{{ steps)}}"
    return label, abridged


def _wrapped(name: str) -> list[str]:
    """At most three short lines, the last cut off if need be."""
    name = " ".join(plain_text(name).split()) or "?"
    widest = max(map(text_width, textwrap.wrap(name, 1, break_long_words=False)))
    letters = len(name) / max(text_width(name), 0.5)  # to the em
    room = min(max(widest, 4.2, text_width(name) / 2.4), _LONGEST_LINE)
    whole = widest <= _LONGEST_LINE
    lines = textwrap.wrap(name, max(2, round(room * letters)), break_long_words=not whole)
    return lines if len(lines) <= 3 else [*lines[:2], lines[2] + "…"]
