"""Elasticities and contributions, summed by stage, by process or by named groups."""

import numpy as np

from symdemog.analysis.common import Found, analysis, formula
from symdemog.analysis.perturbation import elasticity_grid, elasticity_numbers
from symdemog.formula.case import Case
from symdemog.formula.formula import Formula
from symdemog.formula.grid import Grid, vector
from symdemog.formula.label import Axis, slot
from symdemog.models.model import SPLIT, Model, ModelLike
from symdemog.models.rates import Cell
from symdemog.terms.core import ONE, Term, add

PROCESSES = ("fecundity", "stasis", "growth")


def process(part: str, cell: Cell) -> str:
    """Silvertown's classes: shrinkage counts as stasis, and clonal offspring as growth."""
    if part == "fertility":
        return "fecundity"
    return "growth" if part == "clonal" or cell[0] > cell[1] else "stasis"


def process_shares(model: Model, cell: Cell, case: Case) -> dict[str, Term]:
    """How an entry divides among the processes, in proportion to its parts."""
    parts = {
        p: model._parts[p].arcs[cell] for p in model._whole(SPLIT) if cell in model._parts[p].arcs
    }
    if len(parts) > 1 and case.holds(total := add(*parts.values()), ">"):
        shares: dict[str, Term] = {}
        for part, rate in parts.items():
            name = process(part, cell)
            shares[name] = shares[name] + rate / total if name in shares else rate / total
        return shares
    return {process(next(iter(parts), "survival"), cell): ONE}


@analysis
def elasticity_triangle(model: ModelLike) -> Formula:
    """The elasticities of λ summed into fecundity, stasis and growth, which add up to 1.

    Matrices of different sizes can be compared in these (Silvertown et al. 1993). Stages must
    be in order of size. Shrinkage counts as stasis, and clonal offspring as growth.

    Examples
    --------
    >>> sd.elasticity_triangle(sd.load("trillium")).value().round(4)
    array([0.0318, 0.873 , 0.0953])
    """
    model._need_split()
    model._need_single_steps("The elasticity triangle")
    axes = (Axis("process", PROCESSES, PROCESSES),)
    return formula(model, _triangle, f"E_{slot(0)}", axes, _triangle_numbers)


def _triangle(model: Model, case: Case) -> Grid:
    sums: dict[str, list[Term]] = {name: [] for name in PROCESSES}
    for place, term in elasticity_grid(model, case).cells.items():
        for name, share in process_shares(model, divmod(place, len(model.stages)), case).items():
            sums[name].append(term * share)
    return vector([add(*terms) for terms in sums.values()])


def _triangle_numbers(model: Model) -> Found:
    found = elasticity_numbers(model)
    if found is None:
        return None
    survival, fertility, clonal = (model._array([part]) for part in SPLIT)
    survival = np.where(model._array(SPLIT) > 0, survival, 1.0)
    weights = found[0] / (survival + fertility + clonal)
    parts = fertility, np.triu(survival), np.tril(survival, -1) + clonal
    return np.array([(weights * part).sum() for part in parts]), ()
