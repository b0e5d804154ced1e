"""Extinction by demographic chance: a multitype branching process."""

from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from symdemog import limits
from symdemog.analysis.arguments import count, names_by_stage
from symdemog.analysis.matrix.cohort import need_lives
from symdemog.analysis.matrix.common import checked, formula
from symdemog.analysis.populations import array, floats, read_start
from symdemog.analysis.registry import analysis
from symdemog.errors import InputError, listed
from symdemog.formula.case import Case
from symdemog.formula.formula import Formula
from symdemog.formula.grid import Grid, vector
from symdemog.formula.label import slot
from symdemog.hints import FloatArray, Population
from symdemog.lifecycle.elimination import Resolvent
from symdemog.lifecycle.graph import Graph
from symdemog.lifecycle.lives import Lives
from symdemog.models.matrix import BIRTHS, ROUNDING, SPLIT, MatrixHistory
from symdemog.terms.core import ONE, Term, add, sym
from symdemog.terms.functions import exp


def _refuse(model: MatrixHistory, over: Iterable[bool]) -> None:
    if names := [stage for stage, wrong in zip(model.stages, over, strict=True) if wrong]:
        raise InputError(
            f"Survival from {listed(names)} adds up to more than 1, so it is not the chance of "
            "one individual's fate."
        )


def fates(model: MatrixHistory) -> tuple[FloatArray, FloatArray]:
    """Survival and births in floats, refused unless survival is a probability."""
    model.need_split()
    survival = array(model, ["survival"])
    _refuse(model, survival.sum(axis=0) > 1 + ROUNDING)
    return survival / np.maximum(survival.sum(axis=0), 1), array(model, BIRTHS)


@analysis(MatrixHistory, "The generating function")
def generating_function(model: MatrixHistory) -> Formula:
    """For each stage, the generating function in z_1, z_2, … of what one individual becomes.

    It has one fate, and independently a Poisson number of offspring in each stage. The chances of
    extinction are the least solution of z = G(z).

    Examples
    --------
    >>> print(sd.generating_function(sd.Model(survival=[["P"]], fertility=[["F"]])))
    G_1 = (1 + P (z_1 - 1)) exp(F (z_1 - 1))
      provided P ≤ 1
    """
    need_lives(model, "The generating function")
    names = names_by_stage(model, "z")
    recipe = partial(_generating, [sym(name) for name in names])
    return formula(model, recipe, f"G_{slot(0)}", 1, variables=names)


def _generating(z: list[Term], model: MatrixHistory, case: Case) -> Grid:
    checked(model, case, SPLIT)
    _refuse(model, [not case.holds(1 - x, ">=", shown=True) for x in model.survival_totals()])

    def shift(parts: Sequence[str], stage: int) -> Term:
        return add(*(rate * (z[i] - 1) for (i, j), rate in model.arcs(parts).items() if j == stage))

    return vector([(1 + shift(["survival"], j)) * exp(shift(BIRTHS, j)) for j in range(len(z))])


@analysis(MatrixHistory, "The chance of extinction")
def extinction_probability(
    model: MatrixHistory, start: Population | None = None, steps: int | None = None
) -> float | FloatArray:
    """The chance that a population dies out by demographic chance, from `generating_function`.

    Without ``start`` it is given for one founder in each stage. Without ``steps`` it is the
    chance of ever dying out; with them, of having done so by each time from 0 to ``steps``.

    Examples
    --------
    >>> annual = sd.Model(survival=[[0]], fertility=[[2]])
    >>> round(sd.extinction_probability(annual, [1]), 6)
    0.203188
    """
    survival, births = fates(model)
    death = np.maximum(floats([1 - total for total in model.survival_totals()], model), 0)

    def following(q: FloatArray) -> FloatArray:
        return (death + q @ survival) * np.exp((q - 1) @ births)

    if steps is None:
        chances = 1 - _persistence(model, survival, births)
        for _ in range(20 + len(death)):  # which restores the digits of a small chance
            chances = following(chances)
    else:
        limits.at_most(count(steps, "steps") * len(death), limits.SIMULATED_NUMBERS, "numbers")
        chances = np.zeros((steps + 1, len(death)))
        for t in range(steps):
            chances[t + 1] = following(chances[t])
    chances = np.minimum(chances, 1)
    if start is None:
        return chances
    founders = floats(read_start(start, model.stages), model)
    if (founders != founders.round()).any():
        raise InputError("The starting population must be of whole individuals.")
    together = np.prod(chances**founders, axis=-1)
    return float(together) if steps is None else together


def _persistence(model: MatrixHistory, survival: FloatArray, births: FloatArray) -> FloatArray:
    """1 − q, by Newton's method from 1, for the stages where it is neither 0 nor 1."""
    case, size = model.stored_case(), len(survival)
    arcs = case.positive(model.arcs(SPLIT))
    graph = Graph(range(size), arcs)
    immortal = Lives(model.arcs(["survival"]), range(size), case).trapped
    lasting = set(immortal)
    for component in graph.components:
        (block,) = Resolvent(arcs, component, ONE).blocks
        # λ passes 1 unless every pivot is positive, or only the last is zero.
        signs = case.signs([removal.pivot for removal in block])
        if not (all(sign == 1 for sign in signs[:-1]) and signs[-1] in (0, 1)):
            lasting.update(component)
    uncertain = sorted(graph.ancestors(lasting) - immortal)
    p = np.zeros(size)
    p[[*uncertain, *immortal]] = 1
    if not uncertain:
        return p
    for _ in range(200):
        alive, barren = p @ survival, np.exp(-p @ births)
        gap = (alive * barren - np.expm1(-p @ births) - p)[uncertain]
        slope = (barren * (survival + (1 - alive) * births)).T[np.ix_(uncertain, uncertain)]
        step = np.linalg.lstsq(np.eye(len(uncertain)) - slope, gap, rcond=None)[0]
        p[uncertain] = np.clip(p[uncertain] + step, 0, 1)
        if abs(step).max() < 1e-16:
            break
    return p
