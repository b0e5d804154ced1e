"""The outcomes of some recipes in one case, run as one program."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from symdemog.cautions import caution
from symdemog.errors import (
    SymdemogError,
)
from symdemog.formula.case import NO_VALUE, RELATIONS, Outcome
from symdemog.formula.grid import Grid, Outer
from symdemog.formula.native import Native
from symdemog.numeric.arithmetic import Floats, every, real_if_close
from symdemog.numeric.ball import Ball
from symdemog.numeric.interpreter import Interpreter, interpreter_of
from symdemog.numeric.point import ROUGH_TOLERANCE, constant_ball
from symdemog.terms.core import Infinite, Sym, Term, Undefined
from symdemog.terms.ranges import is_general
from symdemog.terms.walk import postorder

SWEEP_TOLERANCE = 1e-10
UNSOLVED = "The formula has no value here: it divides by zero, or leaves a function's domain."


class Branch:
    """The outcomes of several recipes in one case, as one program."""

    def __init__(self, outcomes: Sequence[Outcome]) -> None:
        self.outcomes = outcomes
        self.conditions = list(dict.fromkeys(c for o in outcomes for c in o.conditions))
        self.terms = [o.result.terms if isinstance(o.result, Grid) else [] for o in outcomes]
        outputs = [term for terms in self.terms for term in terms]
        places = [o.result.places if isinstance(o.result, Grid) else None for o in outcomes]
        self.key = (tuple(self.conditions), tuple(outputs), tuple(places))
        self._outputs = [condition.term for condition in self.conditions] + outputs
        self._program: Interpreter | None = None
        order = postorder(self._outputs)
        self.symbols = [term for term in order if type(term) is Sym]
        # A sum over a symbolic range is evaluated only once values have written it out.
        self.is_general = any(map(is_general, order))

    @property
    def program(self) -> Interpreter:
        if self._program is None:
            self._program = interpreter_of(self._outputs)
        return self._program

    @cached_property
    def native(self) -> Native:
        return Native(self.outcomes, self.conditions, SWEEP_TOLERANCE)

    def run(self, values: Mapping[Term, Any], tolerance: float) -> tuple[Any, list[list[Any]]]:
        """Where this branch settles the sets, and the values of each recipe's terms."""
        numbers = Floats()
        tolerance = ROUGH_TOLERANCE if self.program.approximate else tolerance
        with numbers.active():
            inputs = [
                constant_ball(value, numbers) if isinstance(value, Term) else Ball(value, 1.0)
                for value in (values[x] for x in self.program.inputs)
            ]
            balls = iter(self.program.balls(numbers, inputs))
            settled: Any = True
            for (_, relation), ball in zip(self.conditions, balls, strict=False):
                if relation == NO_VALUE:
                    holds = np.isnan(ball.value)
                else:
                    holds = RELATIONS[relation](ball.value.real, 0) & ball.within(0.25, numbers)
                settled = settled & holds
            results: list[list[Any]] = []
            for terms in self.terms:
                results.append([])
                for term, ball in zip(terms, balls, strict=False):
                    value, accurate = _output(term, ball, tolerance, numbers)
                    results[-1].append(value)
                    settled = settled & accurate
        return settled, results

    def reasons(self) -> list[str]:
        """Why some of the results do not exist."""
        errors = [str(o.result) for o in self.outcomes if isinstance(o.result, SymdemogError)]
        cells = [t.reason for terms in self.terms for t in terms if type(t) is Undefined]
        return errors + cells


def _output(term: Term, ball: Ball, tolerance: float, numbers: Floats) -> tuple[Any, Any]:
    if type(term) in (Infinite, Undefined):
        return term.sign * math.inf if type(term) is Infinite else math.nan, True
    accurate = ball.within(tolerance, numbers)
    value = real_if_close(ball.value, tolerance) if np.iscomplexobj(ball.value) else ball.value
    if every(accurate) or not isinstance(value, np.ndarray):
        return value, accurate
    vanishing = ~accurate & (abs(ball.value) + ball.absolute() * numbers.eps < 1e-300)
    return np.where(vanishing, 0.0, value), accurate | vanishing


def each_value(branch: Branch, evaluate: Callable[[list[Term]], list[Any]]) -> list[list[Any]]:
    values = iter(evaluate([term for terms in branch.terms for term in terms]))
    found = [[next(values) for _ in terms] for terms in branch.terms]
    pairs = (
        pair for own in zip(branch.terms, found, strict=True) for pair in zip(*own, strict=True)
    )
    if (
        any(abs(x) == math.inf and type(t) is not Infinite for t, x in pairs)
        and not branch.program.approximate
    ):
        caution("A value is too large for a float: use evalf().")
    return found


def fill(array: Any, sets: Any, grid: Grid, values: list[Any]) -> Any:
    """``array``, whose axes are cell and set, with the values of ``grid.terms`` written in."""
    if array.dtype == float and any(map(np.iscomplexobj, values)):
        array = array.astype(complex)
    if isinstance(grid, Outer):
        rows, columns = grid.shape
        right = np.array(np.broadcast_arrays(*values[rows:])).reshape(columns, -1)
        with np.errstate(under="ignore"):
            for row, value in enumerate(values[:rows]):
                array[row * columns : (row + 1) * columns, sets] = right * value
    else:
        for place, value in zip(grid.cells, values, strict=True):
            array[place, sets] = value
    return array
