"""Values of recipes, for one set of parameters or for millions.

Sets are taken a block at a time. Each case met so far is a program that is run on the whole
block in floats; it settles the sets for which its conditions surely hold and its results are
surely accurate. A set that is left is derived afresh, which either brings a new case for the
rest of the block, or is evaluated by itself in as many digits as it takes.
"""

import math
import warnings
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from symdemog import limits
from symdemog.errors import (
    InputError,
    LimitError,
    SymdemogError,
    SymdemogWarning,
    UndefinedError,
    listed,
    quoted,
)
from symdemog.formula.case import NO_VALUE, RELATIONS, Outcome, Recipe, derive
from symdemog.formula.grid import Grid, Outer
from symdemog.notation.names import natural_key
from symdemog.notation.reading import located, read_constant
from symdemog.numeric.arithmetic import Floats, every, real_if_close
from symdemog.numeric.ball import Ball
from symdemog.numeric.point import FLOAT_TOLERANCE, ROUGH_TOLERANCE, Point, constant_ball
from symdemog.numeric.program import Program
from symdemog.numeric.tape import Lost
from symdemog.terms.core import Infinite, Sym, Term, Undefined, num, sym
from symdemog.terms.numbers import from_float
from symdemog.terms.ranges import INTEGRAL, Indexed, Range
from symdemog.terms.unknowns import Estimated
from symdemog.terms.walk import postorder

SWEEP_TOLERANCE = 1e-10
_BLOCK = 12_000  # sets; arrays of this length stay in cache and are not mapped afresh
_WORKING_NUMBERS = 4_000_000
_MOST_BRANCHES = 64
UNSOLVED = "The formula has no value here: it divides by zero, or leaves a function's domain."


class Branch:
    """The outcomes of several recipes in one case, as one program."""

    def __init__(self, outcomes: Sequence[Outcome]) -> None:
        self.outcomes = outcomes
        self.conditions = list(dict.fromkeys(c for o in outcomes for c in o.conditions))
        self.terms = [o.result.terms if isinstance(o.result, Grid) else [] for o in outcomes]
        outputs = [term for terms in self.terms for term in terms]
        places = [tuple(o.result._cells) if isinstance(o.result, Grid) else None for o in outcomes]
        self.key = (tuple(self.conditions), tuple(outputs), tuple(places))
        self._outputs = [condition.term for condition in self.conditions] + outputs
        self._program: Program | None = None
        order = postorder(self._outputs)
        self.symbols = [term for term in order if type(term) is Sym]
        # A sum over a symbolic range is evaluated only once values have written it out.
        self.is_general = any(
            type(t) is Indexed or (type(t) is Range and t.kind != INTEGRAL) for t in order
        )

    @property
    def program(self) -> Program:
        if self._program is None:
            self._program = Program(self._outputs)
        return self._program

    def run(
        self, values: Mapping[Term, Any], tolerance: float, tapes: dict[Any, Any] | None = None
    ) -> tuple[Any, list[list[Any]]]:
        """Where this branch settles the sets, and the values of each recipe's terms."""
        numbers = Floats(tapes)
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
                    holds = RELATIONS[relation](ball.sign or ball.value.real, 0) & ball.within(
                        0.25, numbers
                    )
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


class Evaluator:
    def __init__(
        self,
        recipes: Sequence[Recipe],
        shapes: Sequence[tuple[int, ...]],
        optional: Sequence[Term] = (),
    ) -> None:
        """The recipes derive something else where one of the ``optional`` symbols is given."""
        self.recipes, self.shapes, self.optional = recipes, shapes, optional
        self._branches: dict[tuple[Any, Any], Branch] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Evaluator, (self.recipes, self.shapes, self.optional)

    def _given(self, values: Mapping[Term, Any]) -> tuple[bool, ...]:
        return tuple(symbol in values for symbol in self.optional)

    def prepare(self, point: Point) -> Branch:
        """Derive and compile the case of ``point``, whose values may be incomplete."""
        branch = Branch([derive(recipe, point) for recipe in self.recipes])
        key = (self._given(point.values), branch.key)
        if key not in self._branches and len(self._branches) >= _MOST_BRANCHES:
            self._branches.popitem()
        branch = self._branches.setdefault(key, branch)
        if not branch.is_general:
            _ = branch.program
        return branch

    def known(self, values: Mapping[Term, Any]) -> list[Branch]:
        """The cases met so far that these values are enough for."""
        return [
            branch
            for (free, _), branch in self._branches.items()
            if free == self._given(values)
            and not branch.is_general
            and all(x in values for x in branch.symbols)
        ]

    def branch_at(self, point: Point) -> Branch:
        branch = self.prepare(point)
        if missing := sorted(
            (x.name for x in branch.symbols if x not in point.values), key=natural_key
        ):
            raise InputError(
                f"No value for parameter{'s' * (len(missing) > 1)} {listed(missing)}. "
                "A number needs a value for every parameter in the formula."
            )
        return branch

    def __call__(self, values: Mapping[Term, Any]) -> list[Any]:
        """One result for each recipe. ``values`` holds constant terms and arrays."""
        if all(isinstance(value, Term) for value in values.values()):
            return self._single(values)
        return _Sweep(self, values).run()

    def _single(self, values: Mapping[Term, Term]) -> list[Any]:
        for branch in self.known(values):
            settled, results = branch.run(values, FLOAT_TOLERANCE)
            if settled and not branch.reasons():
                return _assembled(branch, results, float)
        point = Point(values)
        branch = self.branch_at(point)
        return _assembled(branch, _each(branch, point.floats), float)

    def precise(self, values: Mapping[Term, Term], digits: int) -> list[Any]:
        import mpmath

        point = Point(values)
        branch = self.branch_at(point)
        if any(type(term) is Estimated for terms in branch.terms for term in postorder(terms)):
            raise LimitError(
                "This value is a numerical estimate, so its digits cannot be guaranteed: "
                "use value(), and uncertainty() for its error."
            )
        with mpmath.workdps(digits + 10):
            return _assembled(branch, _each(branch, lambda t: point.digits(t, digits)), mpmath.mpf)


def _each(branch: Branch, evaluate: Callable[[list[Term]], list[Any]]) -> list[list[Any]]:
    values = iter(evaluate([term for terms in branch.terms for term in terms]))
    found = [[next(values) for _ in terms] for terms in branch.terms]
    pairs = (
        pair for own in zip(branch.terms, found, strict=True) for pair in zip(*own, strict=True)
    )
    if (
        any(abs(x) == math.inf and type(t) is not Infinite for t, x in pairs)
        and not branch.program.approximate
    ):
        warnings.warn(
            "A value is too large for a float: use evalf().", SymdemogWarning, stacklevel=2
        )
    return found


def _assembled(branch: Branch, results: list[list[Any]], kind: Any) -> list[Any]:
    """The results for one set of values, where what does not exist at all is an error."""
    arrays = []
    reason = next(iter(branch.reasons()), UNSOLVED)
    partial = False
    for outcome, values in zip(branch.outcomes, results, strict=True):
        grid = outcome.grid
        array = np.full((grid.size, 1), kind(0), dtype=float if kind is float else object)
        array = _fill(array, slice(None), grid, values)
        lost = array != array
        if lost.any() and lost.all():
            raise UndefinedError(reason)
        partial = partial or bool(lost.any())
        arrays.append(array.reshape(grid.shape) if grid.shape else array.item())
    if partial:
        warnings.warn(f"Some entries are nan. {reason}", SymdemogWarning, stacklevel=5)
    return arrays


def _fill(array: Any, sets: Any, grid: Grid, values: list[Any]) -> Any:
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


class _Sweep:
    def __init__(self, evaluator: Evaluator, values: Mapping[Term, Any]) -> None:
        self.evaluator, self.values = evaluator, values
        arrays = {x: value for x, value in values.items() if not isinstance(value, Term)}
        try:
            self.shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
        except ValueError:
            shapes = ", ".join(f"{x.name} {a.shape}" for x, a in arrays.items() if type(x) is Sym)
            raise InputError(f"The arrays of values do not broadcast together: {shapes}.") from None
        self.count = math.prod(self.shape)
        sizes = [math.prod(shape) for shape in evaluator.shapes]
        limits.at_most(self.count * sum(sizes), limits.RESULT_NUMBERS, "numbers in a result")
        self.flat = {x: _flat(np.broadcast_to(array, self.shape)) for x, array in arrays.items()}
        self.results = [np.zeros((size, self.count)) for size in sizes]
        self.lost: Counter[str] = Counter()
        self.width = len(arrays) + 250
        self.tapes: dict[Any, Any] | None = {} if self.count > _BLOCK else None

    def run(self) -> list[Any]:
        # glibc hands freed memory back after every block, and faulting it in again takes 40% of
        # the time. It stops doing so once it has seen one large, untouched allocation freed.
        np.empty(_WORKING_NUMBERS)
        start = 0
        while start < self.count:
            stop = min(self.count, start + max(16, min(_BLOCK, _WORKING_NUMBERS // self.width)))
            start = self._block(start, stop)
        if self.lost:
            warnings.warn(
                f"{self.lost.total():,} of {self.count:,} parameter sets give nan. "
                f"For example: {self.lost.most_common(1)[0][0]}",
                SymdemogWarning,
                stacklevel=5,
            )
        return [
            result.T.reshape(self.shape + shape)
            for result, shape in zip(self.results, self.evaluator.shapes, strict=True)
        ]

    def _block(self, start: int, stop: int) -> int:
        """Settle the sets from ``start`` on; return where it stopped."""
        block = {x: np.ascontiguousarray(a[start:stop], dtype=float) for x, a in self.flat.items()}
        usable = np.ones(stop - start, bool)
        for array in block.values():
            usable &= np.isfinite(array)
        if not usable.all():
            self._lose(start + np.flatnonzero(~usable), "A parameter's value is not finite.")
        pending = np.flatnonzero(usable)
        untried = self.evaluator.known(self.values)
        tried: set[Branch] = set()
        derived = -1  # the last set to have brought a new case
        while pending.size:
            if untried:
                branch = untried.pop(0)
                self.width = max(self.width, branch.program.width)
                too_wide = (stop - start - 16) * self.width > 2 * _WORKING_NUMBERS
                if too_wide and not tried and usable.all():
                    return start
                tried.add(branch)
                pending = self._settle(branch, block, start, pending)
                continue
            exact = {x: num(from_float(float(array[pending[0]]))) for x, array in block.items()}
            point = Point({**self.values, **exact})
            branch = self.evaluator.branch_at(point)
            if branch in tried or pending[0] == derived:
                self._store(branch, start + pending[:1], _each(branch, point.floats), careful=True)
                pending = pending[1:]
            else:
                untried.append(branch)
                derived = pending[0]
        return stop

    def _settle(self, branch: Branch, block: dict[Term, Any], start: int, pending: Any) -> Any:
        whole = pending.size == len(next(iter(block.values())))
        part = block if whole else {x: array[pending] for x, array in block.items()}
        settled, results = self._tried(branch, {**self.values, **part})
        settled = np.broadcast_to(settled, pending.shape)
        if whole and settled.all():
            self._store(branch, slice(start, start + pending.size), results)
        elif settled.any():
            kept = [[v[settled] if np.ndim(v) else v for v in values] for values in results]
            self._store(branch, start + pending[settled], kept)
        return pending[~settled]

    def _tried(self, branch: Branch, values: Mapping[Term, Any]) -> tuple[Any, list[list[Any]]]:
        """On tapes, for as long as they settle whole blocks."""
        if self.tapes is not None and not branch.program.approximate:
            with suppress(Lost):
                settled, results = branch.run(values, SWEEP_TOLERANCE, self.tapes)
                if every(settled):
                    return settled, results
        self.tapes = None
        return branch.run(values, SWEEP_TOLERANCE)

    def _store(
        self, branch: Branch, sets: Any, results: list[list[Any]], careful: bool = False
    ) -> None:
        for k, outcome in enumerate(branch.outcomes):
            if isinstance(outcome.result, Grid):
                self.results[k] = _fill(self.results[k], sets, outcome.result, results[k])
            else:
                self.results[k][:, sets] = np.nan
        unsolved = careful and any(v != v for values in results for v in values)
        if reasons := branch.reasons() or [UNSOLVED] * unsolved:
            self.lost[reasons[0]] += sets.stop - sets.start if type(sets) is slice else len(sets)

    def _lose(self, sets: Any, reason: str) -> None:
        for array in self.results:
            array[:, sets] = np.nan
        self.lost[reason] += len(sets)


def _flat(array: Any) -> Any:
    """Something to slice in row order, without copying a broadcast array."""
    return array.reshape(-1) if array.ndim == 1 or array.flags.c_contiguous else array.flat


def read_values(given: Mapping[str, Any]) -> dict[Term, Any]:
    """Values by symbol: a constant term for each number, and an array for anything longer."""
    values: dict[Term, Any] = {}
    for name, value in given.items():
        with located(f"Parameter {quoted(name)}"):
            if isinstance(value, np.ndarray) and not value.ndim:
                value = value[()]
            if isinstance(value, str) or not hasattr(value, "__len__"):
                values[sym(name)] = read_constant(value)
                continue
            try:
                array = np.asarray(value)
                if array.dtype.kind == "O" or np.ma.isMaskedArray(value):
                    array = np.ma.filled(np.ma.array(value, dtype=float), np.nan)
            except (TypeError, ValueError):
                array = None
            if array is None or array.dtype.kind not in "iuf" or not array.ndim:
                raise InputError("the values must be an array of real numbers.")
            values[sym(name)] = array
    return values
