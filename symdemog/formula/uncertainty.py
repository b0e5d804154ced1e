"""Carry the errors of numerical estimates through a formula, to first order."""

from typing import Any

import numpy as np

from symdemog.formula.grid import Grid
from symdemog.numeric.point import Point
from symdemog.terms.calculus import gradient
from symdemog.terms.unknowns import Estimated
from symdemog.terms.walk import postorder


def uncertainty(grid: Grid, point: Point) -> Any:
    """Errors are added as if they all pulled the same way, so this errs on the high side."""
    totals = np.zeros(grid.size)
    estimates = [term for term in postorder(grid.terms) if type(term) is Estimated]
    errors = [term.source.estimate(point.floats(term.args), term.by)[1] for term in estimates]
    for place, term in grid.cells.items() if estimates else ():
        totals[place] = np.abs(point.floats(gradient(term, estimates))) @ errors
    return totals.reshape(grid.shape) if grid.shape else float(totals[0])
