"""Several formulas as one numeric function."""

from functools import reduce

from symdemog.errors import InputError, listed, quoted
from symdemog.formula.evaluator import Evaluator, read_values
from symdemog.formula.formula import Formula, spec_of
from symdemog.formula.scope import Scope
from symdemog.hints import Numeric, Value, Values
from symdemog.numeric.point import Point
from symdemog.terms.core import sym


class Lambdified:
    """What `lambdify` returns. Call it with values, as keywords or as one mapping."""

    def __init__(self, formulas: tuple[Formula, ...]) -> None:
        specs = [spec_of(formula) for formula in formulas]
        self._scope = reduce(Scope.merged, (spec.scope for spec in specs))
        self._contested = {name for spec in specs for name in spec.scope.clashes(self._scope)}
        self._evaluator = Evaluator(
            [s.numeric_recipe() for s in specs],
            [s.shape for s in specs],
            [sym(s.variable) for s in specs],
        )
        self._direct = formulas if not self._scope.names else ()
        if not self._direct:
            self._evaluator.prepare(Point(self._scope.point()))

    def __call__(self, values: Values | None = None, /, **keywords: Value) -> tuple[Numeric, ...]:
        given = read_values(self._scope.by_name(values, keywords))
        if self._direct:
            return tuple(formula.value() for formula in self._direct)
        if contested := sorted(name for name in self._contested if sym(name) not in given):
            raise InputError(
                f"The formulas store different values for {listed(contested)}: give one."
            )
        return tuple(self._evaluator(self._scope.point() | given))


def lambdify(*formulas: Formula) -> Lambdified:
    """One fast function of the parameters' values, which returns every formula's value.

    It solves for λ once for each set of values, and treats values as `Formula.value` does. It
    can be pickled, so a process pool can spread a sweep. A pickle is not for storage.

    Examples
    --------
    >>> turtle = sd.load("loggerhead")
    >>> both = sd.lambdify(sd.growth_rate(turtle), sd.elasticity(turtle, "P_7"))
    >>> growth, elasticity = both(P_7=[0.808, 0.95])
    >>> growth.round(4)
    array([0.9464, 1.0033])
    """
    for item in formulas:
        if not isinstance(item, Formula):
            raise InputError(f"lambdify takes formulas, as separate arguments, not {quoted(item)}.")
    if not formulas:
        raise InputError("lambdify needs at least one formula.")
    return Lambdified(formulas)
