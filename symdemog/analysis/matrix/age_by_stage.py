"""A model by age and size: the equation age by age. All else is the block matrix's own."""

from symdemog.analysis.matrix.common import checked, formula
from symdemog.formula.case import Case
from symdemog.formula.formula import Formula
from symdemog.formula.grid import Grid, scalar, vector
from symdemog.formula.label import Axis, slot
from symdemog.models.age_by_stage import AgeByStage
from symdemog.terms.core import LAMBDA, ONE, Term, add, named


def _expectations(model: AgeByStage, case: Case) -> Grid:
    """E[f(Yₐ) Sₐ] for each age, by carrying the distribution of sizes forward."""
    checked(model, case)
    cohort: dict[int, Term] = {model._newborn: ONE}
    found = []
    for age, births in enumerate(model._births):
        found.append(named(f"E_{age}", add(*(births[j] * share for j, share in cohort.items()))))
        arrivals: dict[int, list[Term]] = {}
        for (i, j), rate in model._moves[age].items() if age < len(model._moves) else ():
            if j in cohort:
                arrivals.setdefault(i, []).append(rate * cohort[j])
        cohort = {i: named(f"p_{age + 1}_{i + 1}", add(*parts)) for i, parts in arrivals.items()}
    return vector(found)


def _equation(model: AgeByStage, case: Case) -> Grid:
    cells = _expectations(model, case).cells
    return scalar(add(*(term / LAMBDA ** (age + 1) for age, term in cells.items())))


def euler_lotka(model: AgeByStage) -> Formula:
    return formula(model, _equation, "1", free=True)


def net_fertility(model: AgeByStage) -> Formula:
    ages = [str(age) for age in range(len(model._births))]
    return formula(model, _expectations, f"E_{slot(0)}", (Axis("age", ages, ages),))
