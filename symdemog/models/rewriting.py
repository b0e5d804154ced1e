"""A matrix model with its numbers named."""

from symdemog.formula.label import entry_name
from symdemog.lifecycle.graph import Cell
from symdemog.models.matrix import SPLIT, MatrixHistory
from symdemog.models.rates import Rates, summed
from symdemog.terms.core import ONE, Num, Term, sym
from symdemog.terms.walk import symbols


def _same(a: Term | None, b: Term | None) -> bool:
    return a is b or (type(a) is Num and type(b) is Num and a.value == b.value)


def symbolic(model: MatrixHistory) -> MatrixHistory:
    """With a parameter for each non-zero number, which holds it as its value."""
    size, values = len(model.stages), {}
    whole, total = model.arcs((), ONE), model.arcs(SPLIT, ONE)
    split = {part: model.parts[part] for part in model.given_parts(SPLIT)}

    def parameter(letter: str, cell: Cell, term: Term) -> Term:
        if symbols([term]):
            return term
        name = entry_name(letter, size, cell[0] + 1, cell[1] + 1)
        while name in model.scope.names:
            name += "_0"
        values[name] = term
        return sym(name)

    def letter(part: str, cell: Cell) -> str:
        alone = sum(cell in rates.arcs for rates in split.values()) == 1
        return (
            "a" if alone and _same(whole.get(cell), total.get(cell)) else "ufc"[SPLIT.index(part)]
        )

    parts = {
        part: Rates(
            size, {c: parameter(letter(part, c), c, t) for c, t in r.arcs.items()}, steps=r.steps
        )
        for part, r in split.items()
    }
    if own := model.parts.get("matrix"):
        named = summed([rates.arcs for rates in parts.values()])
        arcs = {
            cell: named[cell] if _same(term, total.get(cell)) else parameter("a", cell, term)
            for cell, term in own.arcs.items()
        }
        if arcs != named or not split:
            parts = {"matrix": Rates(size, arcs, steps=own.steps), **parts}
    return model.rebuilt(parts, values)
