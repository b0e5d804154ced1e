"""The sensitivities and elasticities of λ to every entry of a matrix."""

from collections import Counter

import numpy as np

from symdemog.analysis.matrix.common import Numbers, checked, formula, perron, plain_array, spectrum
from symdemog.analysis.matrix.steps import value_steps
from symdemog.errors import UndefinedError
from symdemog.formula.case import Case
from symdemog.formula.formula import Formula
from symdemog.formula.grid import Grid, Outer
from symdemog.formula.label import entry_name
from symdemog.models.matrix import MatrixHistory
from symdemog.terms.core import ZERO


def by_entry(model: MatrixHistory, proportional: bool) -> Formula:
    size = len(model.stages)
    working = value_steps, "Differentiate A w = λ w by an entry, and multiply by v on the left."
    if proportional:
        label = entry_name("e", size)
        return formula(model, elasticity_grid, label, 2, elasticity_numbers, working=working)
    label = entry_name("s", size)
    return formula(model, _sensitivities, label, 2, _sensitivity_numbers, working=working)


def _sensitivities(model: MatrixHistory, case: Case) -> Grid:
    checked(model, case)
    dominant, stages = perron(model).dominant(case), range(len(model.stages))
    left, right = ([x.get(k, ZERO) for k in stages] for x in (dominant.left, dominant.right))
    return Outer(
        left, right, 1 / dominant.pairing, ("y", "x") if dominant.reference else ("v", "n")
    )


def elasticity_grid(model: MatrixHistory, case: Case) -> Grid:
    slopes, size = _sensitivities(model, case), len(model.stages)
    value = perron(model).dominant(case).value
    if not case.holds(value, ">"):
        raise UndefinedError("λ is 0, so it has no proportional change.")
    inflows = Counter(i for i, _ in model.arcs())
    # A stage's inflows add up to λ w_i, so a lone one needs neither its rate nor λ.
    cells = {
        i * size + j: arc * slopes.at(i * size + j) / value
        if inflows[i] > 1
        else slopes.at(i * size + i)
        for (i, j), arc in model.arcs().items()
    }
    return Grid(slopes.shape, cells)


def _sensitivity_numbers(model: MatrixHistory) -> Numbers:
    vectors = spectrum(model).vectors
    if vectors is None:
        return None
    w, v = vectors
    return np.outer(v, w / (w @ v)), ()


def elasticity_numbers(model: MatrixHistory) -> Numbers:
    sensitivities, growth = _sensitivity_numbers(model), spectrum(model).value
    if sensitivities is None or growth is None:
        return None
    return sensitivities[0] * (plain_array(model) / growth), ()
