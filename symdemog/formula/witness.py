"""Decide between several solutions where parameters have no values.

A condition that cannot be evaluated is taken to hold, which would pass both roots of a quadratic.
So the choice is made at sample values instead, and the conditions that it rests on are recorded.
"""

from collections.abc import Callable, Iterator, Sequence, Sized

import numpy as np

from symdemog.errors import SymdemogError
from symdemog.formula.case import Case
from symdemog.numeric.point import Point
from symdemog.terms.applied import parameter_names
from symdemog.terms.core import Term, num, sym
from symdemog.terms.numbers import decimal

_SAMPLES = 60


def completions(case: Case, terms: Sequence[Term]) -> Iterator[Case]:
    """``case`` with one sample after another for the values that it lacks, if it lacks any."""
    unknowns = sorted(parameter_names(case.exact(terms)))
    rng = np.random.default_rng(0)
    for _ in range(_SAMPLES if unknowns else 0):
        # Most rates are probabilities, and a few are fertilities.
        large = rng.random(len(unknowns)) < rng.choice([0.1, 0.5])
        values = np.where(
            large, 30 ** rng.random(len(unknowns)), rng.uniform(0.02, 0.9, len(unknowns))
        )
        drawn = {
            sym(x): num(decimal(f"{value:.4g}")) for x, value in zip(unknowns, values, strict=True)
        }
        yield case.at(Point({**drawn, **case.point.values}))


def witnessed(case: Case, terms: Sequence[Term], solve: Callable[[Case], Sized], most: int) -> Case:
    """``case``, completed with values at which ``solve`` finds as many of ``most`` as it can."""
    best, count = case, 0
    for trial in completions(case, terms) if most > 1 else ():
        try:
            solutions = len(solve(trial.apart()))
        except SymdemogError:
            continue
        if solutions > count:
            best, count = trial, solutions
        if count == most:
            break
    if best is not case:
        case.note(
            "The equation has several roots, and at some values another may be the one that applies."
        )
    return best
