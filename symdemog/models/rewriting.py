"""A matrix model in another form: with its numbers named, or its long arcs spelt out."""

from symdemog import limits
from symdemog.errors import InputError, UndefinedError
from symdemog.formula.label import entry_name
from symdemog.lifecycle.graph import Cell
from symdemog.models.matrix import SPLIT, MatrixHistory
from symdemog.models.rates import Rates, place, summed
from symdemog.terms.core import ONE, Num, Term, sym
from symdemog.terms.walk import replaced, symbols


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


def unrolled(model: MatrixHistory) -> MatrixHistory:
    """With waiting stages in place of each arc of several steps."""
    if "matrix" in model.parts and model.has_split and model.delayed:
        raise InputError("Give either the matrix or its split, not both, to unroll a model.")
    counts = [count for rates in model.parts.values() for count in rates.steps.values()]
    stored = model.scope.point()
    fixed: dict[Term, Term] = {x: stored[x] for x in symbols(counts) if x in stored}
    stages = list(model.stages)
    arcs = {
        part: {cell: replaced(rate, fixed) for cell, rate in rates.arcs.items()}
        for part, rates in model.parts.items()
    }
    waiting = arcs.setdefault("survival", {}) if model.has_split else arcs["matrix"]
    for part, rates in model.parts.items():
        for (i, j), count in rates.steps.items():
            steps = replaced(count, fixed)
            if type(steps) is not Num or not isinstance(steps.value, int):
                raise UndefinedError(
                    f"{place(part, (i, j), model.stages)}: only a whole number of steps can be "
                    "unrolled. Give it one with with_values()."
                )
            limits.at_most(len(stages) + steps.value - 1, limits.STAGES, "stages")
            path = [j, *range(len(stages), len(stages) + steps.value - 1), i]
            for k in range(1, steps.value):
                name = f"{model.stages[i]} in {steps.value - k}"
                while name in stages:
                    name += "'"
                stages.append(name)
            arcs[part][path[1], j] = arcs[part].pop((i, j))
            waiting.update(dict.fromkeys(zip(path[2:], path[1:], strict=False), ONE))
    return model.rebuilt({part: Rates(len(stages), own) for part, own in arcs.items()}, {}, stages)
