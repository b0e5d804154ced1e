"""A model as blocks of a document: its stages, its rates, its terms and its parameters."""

from functools import singledispatch

from symdemog.errors import joined, listed, quoted
from symdemog.formula.label import Label, entry_name
from symdemog.models.age_by_stage import AgeByStageHistory
from symdemog.models.any_ages import AnyAgesHistory
from symdemog.models.base import LifeHistory
from symdemog.models.density import DensityHistory
from symdemog.models.matrix import BIRTHS, MatrixHistory
from symdemog.models.rates import timing
from symdemog.models.seasons import SeasonalHistory
from symdemog.models.terms import definition, in_names
from symdemog.notation.measure import math_width
from symdemog.notation.printer import LatexPrinter
from symdemog.report.documents import mathlines
from symdemog.report.documents.document import (
    Block,
    Equations,
    Math,
    Matrix,
    Paragraph,
    Piece,
    Row,
    Table,
)
from symdemog.terms.core import ONE, ZERO, Term, sym
from symdemog.terms.ranges import bound, indexed

_LARGEST_MATRIX = 16  # stages; a larger matrix is listed arc by arc
_WIDEST_MATRIX = 1.5 * mathlines.PAGE  # and so is one that would be too small once it fits


@singledispatch
def life_history(model: LifeHistory) -> list[Block]:
    """By default, a line for each entry of its table in a model file."""
    _, table = model.file_form() or ("", {})
    blocks: list[Block] = []
    for key, item in table.items():
        if item is not None:
            pieces = _pieces(_named(item) if key == "variable" else item)
            blocks.append(Paragraph([f"{key.replace('_', ' ').capitalize()}: ", *pieces]))
    return blocks


@life_history.register
def _of_matrix(model: MatrixHistory) -> list[Block]:
    return [*_life_cycle(model), *_terms(model)]


@life_history.register
def _of_age_by_stage(model: AgeByStageHistory) -> list[Block]:
    sizes = listed(model.sizes, 30)
    ages = Paragraph([f"There are {len(model.births)} ages, each with the stages {sizes}."])
    return [ages, *_terms(model)]


@life_history.register
def _of_seasons(model: SeasonalHistory) -> list[Block]:
    names = list(model.seasons)
    cycle = f"One step is a cycle of seasons, counted just before {quoted(names[model.census])}."
    blocks: list[Block] = [Paragraph([cycle])]
    for k, (name, piece) in enumerate(model.seasons.items()):
        before, after = model.season_stages[k], model.season_stages[(k + 1) % len(names)]
        rows: list[list[Piece]] = [
            [before[j], after[i], Math(in_names(rate))]
            for (i, j), rate in sorted(piece.whole.items(), key=lambda item: item[0][::-1])
        ]
        blocks += [Paragraph([f"In season {quoted(name)}:"]), Table(["from", "to", "rate"], rows)]
    return [*blocks, *_life_cycle(model), *_terms(model)]


@life_history.register
def _of_any_ages(model: AnyAgesHistory) -> list[Block]:
    b, s = (Math(indexed(family, bound("i"))) for family in "bs")
    size = Math(model.size)
    return [Paragraph(["There are ", size, " ages, with fertility ", b, " and survival ", s, "."])]


@life_history.register
def _under_density(model: DensityHistory) -> list[Block]:
    state = [sym(f"n_{k + 1}", derived=True) for k in range(len(model.stages))]
    pieces: list[Piece] = []
    for name, total in model.densities(state).items():
        pieces += [" and ", Math((name, "==", in_names(total)))]
    number, stage = Math(sym("n_i")), Math(sym("i"))
    where: list[Piece] = [", where ", number, " is the number in stage ", stage, "."]
    densities = Paragraph(["The rates depend on density, ", *pieces[1:], *where])
    return [*_life_cycle(model.inner), *_terms(model), densities]


def _life_cycle(model: MatrixHistory) -> list[Block]:
    return [*_stages(model), *(_matrix(model) or _arcs(model))]


def _terms(model: LifeHistory) -> list[Block]:
    """The author's terms, and then the meanings of those that have one."""
    if not model.terms:
        return []
    lines = [Row(Math(Label(name)), definition(term)) for name, term in model.terms.items()]
    blocks: list[Block] = [
        Paragraph([f"The model names {'these terms' if lines[1:] else 'this term'}:"]),
        Equations(lines),
    ]
    meanings: list[list[Piece]] = [
        [Math(sym(name)), model.descriptions[name]]
        for name in model.terms
        if name in model.descriptions
    ]
    if meanings:
        blocks.append(Table(["term", "meaning"], meanings))
    return blocks


def _named(item: str | list[str]) -> Term | list[Term]:
    return list(map(sym, item)) if isinstance(item, list) else sym(item)


def _pieces(item: object) -> list[Piece]:
    if not isinstance(item, list):
        return [Math(item) if isinstance(item, Term) else str(item)]
    return ["(", *[piece for entry in item for piece in (", ", *_pieces(entry))][1:], ")"]


def _stages(model: MatrixHistory) -> list[Block]:
    if model.stages == tuple(map(str, range(1, len(model.stages) + 1))):
        return []
    if len(model.stages) == 1:
        return [Paragraph([f"There is one stage, {model.stages[0]}."])]
    names = [f"({k}) {name}" for k, name in enumerate(model.stages, 1)]
    return [Paragraph([f"The stages are {joined(names)}."])]


def _matrix(model: MatrixHistory) -> list[Block]:
    size = len(model.stages)
    if size > _LARGEST_MATRIX or model.delayed:
        return []
    arcs = model.arcs()
    rows = [[Math(in_names(arcs.get((i, j), ZERO))) for j in range(size)] for i in range(size)]
    matrix = Matrix(Label("A"), rows)
    if mathlines.matrix_width(matrix, LatexPrinter(model.scope.latex)) > _WIDEST_MATRIX:
        return []
    i, j = Math(sym("i")), Math(sym("j"))
    entry = Math(sym(entry_name("a", size, "i", "j")))
    flow: list[Piece] = [" of the projection matrix is the flow from stage ", j, " to stage ", i]
    blocks: list[Block] = [Paragraph(["Entry ", entry, *flow, "."]), matrix]
    if births := [f"({to + 1}, {source + 1})" for to, source in model.arcs(BIRTHS)]:
        entries = "entries" if births[1:] else "entry"
        blocks.append(Paragraph([f"Births are in {entries} {joined(births)}."]))
    return blocks


def _arcs(model: MatrixHistory) -> list[Block]:
    rows: list[list[Piece]] = []
    counts = [steps for rates in model.parts.values() for steps in rates.steps.values()]
    has_repeats = any(timing(steps)[0] is not steps for steps in counts)
    for part, rates in model.parts.items():
        for (i, j), rate in rates.arcs.items():
            rows.append([model.stages[j], model.stages[i], part, Math(in_names(rate))])
            if model.delayed:
                terms = timing(rates.steps.get((i, j), ONE))[: 3 if has_repeats else 1]
                rows[-1] += [Math(in_names(term)) for term in terms]
    headers = ["from", "to", "kind", "rate"]
    if model.delayed:
        headers += ["first step", "last step", "survival between"] if has_repeats else ["steps"]
    printer = LatexPrinter(model.scope.latex)
    narrow = all(len(c if isinstance(c, str) else c.spelt(printer)) < 11 for r in rows for c in r)
    table = _side_by_side(headers, rows, 2 if narrow and len(rows) > 20 else 1)
    return [Paragraph(["Each arc of the life cycle has a rate:"]), table]


def parameters(model: LifeHistory) -> Table | None:
    scope = model.scope
    meanings = {name: text for name, text in model.descriptions.items() if name not in model.terms}
    if not scope.values and not meanings:
        return None
    rows: list[list[Piece]] = [
        [Math(sym(name)), Math(scope.values[name]) if name in scope.values else ""]
        for name in scope.names
    ]
    if meanings:
        rows = [[*row, meanings.get(name, "")] for name, row in zip(scope.names, rows, strict=True)]
        return Table(["parameter", "value", "meaning"], rows)
    printer = LatexPrinter(scope.latex)
    widest = max(
        sum(math_width(c.spelt(printer)) for c in r if not isinstance(c, str)) for r in rows
    )
    across = min(4, -(-len(rows) // 4), max(1, int(mathlines.PAGE / (widest + 4))))
    return _side_by_side(["parameter", "value"], rows, across)


def _side_by_side(headers: list[str], rows: list[list[Piece]], across: int) -> Table:
    down = -(-len(rows) // across)
    across = -(-len(rows) // down) if down else 1
    padded = rows + [[""] * len(headers)] * (across * down - len(rows))
    return Table(
        headers * across, [[c for row in padded[k::down] for c in row] for k in range(down)]
    )
