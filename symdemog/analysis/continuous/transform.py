"""φ(r) for a net fertility that is known as a function of age, and the root of 1 = φ(r)."""

import math
from collections.abc import Sequence

from symdemog.errors import UndefinedError
from symdemog.formula.case import Case
from symdemog.terms.algebra import cleared
from symdemog.terms.calculus import derivative
from symdemog.terms.core import INFINITY, ONE, ZERO, Term, add, named, summands, sym
from symdemog.terms.functions import call, exp
from symdemog.terms.integration import Piece, integral, pieces, window
from symdemog.terms.jumps import has_jump
from symdemog.terms.low_degree import LowDegree
from symdemog.terms.ranges import INTEGRAL, ranged
from symdemog.terms.rewriting import one_exponential
from symdemog.terms.root import Equation, root
from symdemog.terms.walk import replaced

NO_ROOT = (
    "The equation 1 = φ(r) has no real root: the integral diverges for every r, or is already "
    "below 1 wherever it converges."
)
NO_OFFSPRING = "No newborn ever has offspring, so the equation 1 = φ(r) has no root."
ON_THE_EDGE = (
    "A term that is zero at these values would outgrow the others if it were not, so there is no "
    "derivative."
)


class Transform:
    """One way to φ. ``label`` is what r is called."""

    implicit_slopes = False  # whether derivatives are simpler from the equation than from r

    def __init__(self, label: str, case: Case) -> None:
        self.label, self.case = label, case

    def phi(self, r: Term, case: Case) -> Term:
        """φ(r), which is infinite where the integral diverges."""
        raise NotImplementedError

    def rate(self) -> Term:
        """r, or the reason why there is none."""
        raise NotImplementedError

    def at_state(self, r: Term, state: Sequence[Term], case: Case) -> Term:
        """Under random growth, φ(r) for a newborn of another state."""
        raise NotImplementedError

    def net_fertility(self, age: Term, case: Case) -> Term | None:
        """Under random growth, the density of offspring over age, if it has a closed form."""
        return None

    def closed(self) -> Term | None:
        """r in closed form, if there is one."""
        return None

    def best(self) -> Term:
        """r in closed form where that reads better, and else as a root."""
        rate = self.rate()
        closed = None if self.case.order and self.implicit_slopes else self.closed()
        return named(self.label, closed, headline=True) if closed else rate

    def mean_age(self, r: Term) -> Term:
        """−φ′(r)"""
        x = sym(" r")
        with self.case.differentiated(1).given({x: r}) as inner:
            return replaced(-derivative(self.phi(x, inner), x), {x: r})

    def solved(self, phi: Term, floors: Sequence[Term], x: Term) -> Term:
        """The root in ``x`` of 1 = phi, which is checked to exist."""

        def define(unknown: Term) -> Equation:
            main, *rest = (replaced(term, {x: unknown}) for term in (phi, *floors))
            return Equation(main, rest, signed=True, which="the real root")

        rate = root(self.label, (phi, *floors), define)
        value = self.case.floats([rate])
        if value and value[0] != value[0]:
            self.case.pin([rate])
            raise UndefinedError(NO_ROOT)
        return rate


def converging(floors: Sequence[Term], x: Term, rate: Term, case: Case) -> None:
    """For a derivative, terms that are zero here must converge too, at the rate without them."""
    if not all(case.holds(replaced(floor, {x: rate}), ">") for floor in floors):
        raise UndefinedError(ON_THE_EDGE)


def integrated(parts: Sequence[Piece], r: Term, low: Term, high: Term, case: Case) -> Term:
    """The integral of the pieces times exp(−r x), in the form that holds in this case."""
    total = []
    for scale, power, own in parts:
        rate = own - r
        if high is INFINITY and not case.holds(-rate, ">", shown=True):
            if case.holds(scale, "!="):
                return INFINITY
            if case.order:
                raise UndefinedError(ON_THE_EDGE)
            case.require([scale], "==", shown=True)
            continue
        if high is INFINITY or rate is ZERO or case.holds(rate, "!=", shown=True):
            total.append(integral(Piece(scale, power, rate), low, high))
        else:  # the exponential's series, as far as derivatives will need it
            series = [scale * rate**k / math.factorial(k) for k in range(case.order + 1)]
            total += [integral(Piece(c, power + k, ZERO), low, high) for k, c in enumerate(series)]
    return add(*total)


def laplace(term: Term, age: Term, r: Term, low: Term, high: Term, case: Case) -> Term:
    """The integral of exp(−r age) times ``term``: closed if it can be, and else left as it is."""
    parts = pieces(term, age)
    if parts is None:
        return open_integral(term, age, r, low, high)
    return integrated(parts, r, low, high, case)


def open_integral(term: Term, age: Term, r: Term, low: Term, high: Term) -> Term:
    return ranged(INTEGRAL, one_exponential(exp(-r * age) * term), age, low, high)


class ByKernel(Transform):
    """Net fertility is ``kernel``, a term in the bound variable ``age``, between two ages."""

    implicit_slopes = True

    def __init__(self, kernel: Term, age: Term, low: Term, high: Term, label: str, case: Case):
        super().__init__(label, case)
        self.kernel, self.age, self.low, self.high = kernel, age, low, high
        self.parts = self._live = pieces(kernel, age)
        if self.parts and high is INFINITY:
            live = case.positive({k: part.scale**2 for k, part in enumerate(self.parts)})
            self._live = [self.parts[k] for k in live]
            self.parts = self.parts if case.order else self._live

    def phi(self, r: Term, case: Case) -> Term:
        return laplace(self.kernel, self.age, r, self.low, self.high, case)

    def rate(self) -> Term:
        x, parts, case = sym(" r"), self.parts, self.case
        if parts is not None and not case.holds(add(*(part.scale**2 for part in parts)), ">"):
            raise UndefinedError(NO_OFFSPRING)
        endless = self.high is INFINITY
        # A closed form over a finite span is 0/0 where r equals one of its rates.
        if parts is None or not (endless or all(map(self._misses, parts))):
            return self.solved(open_integral(self.kernel, self.age, x, self.low, self.high), [], x)

        def equation(own: Sequence[Piece]) -> tuple[Term, list[Term], Term]:
            phi = add(*(integral(p._replace(rate=p.rate - x), self.low, self.high) for p in own))
            return phi, list(dict.fromkeys(x - part.rate for part in own if endless)), x

        if self._live and self._live != parts:
            converging(equation(parts)[1], x, self.solved(*equation(self._live)), case)
        return self.solved(*equation(parts))

    def _misses(self, part: Piece) -> bool:
        quiet = self.case.quiet()
        return quiet.holds(self.phi(part.rate, quiet) - 1, "!=")

    def closed(self) -> Term | None:
        if not self.parts or self.high is not INFINITY:
            return None
        if self.low is not ZERO and self.case.holds(self.low, ">", shown=True):
            if len(self.parts) > 1 or self.parts[0].power:
                return None
            scale, _, rate = self.parts[0]  # 1 = c exp(−s α) / s, with s = r − rate
            return call("lambertw", self.low * scale) / self.low + rate
        if len(self.parts) == 1:
            scale, power, rate = self.parts[0]
            return (math.factorial(power) * scale) ** (ONE / (power + 1)) + rate
        x = sym(" r")
        phi = add(*(integral(p._replace(rate=p.rate - x), ZERO, INFINITY) for p in self.parts))
        return rational_root(phi, x, self.parts[0].rate)


def rational_root(phi: Term, x: Term, pole: Term) -> Term | None:
    """The largest root of 1 = phi, a sum of fractions, if it clears to degree 1 or 2."""
    coefficients = cleared(1 - replaced(phi, {x: x + pole}), x) or {}
    degree = max(coefficients, default=0)
    if degree not in (1, 2):
        return None
    a, b, c = (coefficients.get(k, ZERO) / coefficients[degree] for k in (2, 1, 0))
    return LowDegree(a, b, c).largest() + pole


def definite_integral(body: Term, x: Term, low: Term, high: Term, case: Case) -> Term:
    """Any integral, in the form that holds in this case: cut at its steps, and closed if it can be."""
    if high is not INFINITY and not case.holds(high - low, ">=", shown=True):
        return -_forwards(body, x, high, low, case)
    return _forwards(body, x, low, high, case)


def _forwards(body: Term, x: Term, low: Term, high: Term, case: Case) -> Term:
    total = []
    for part in summands(body) if has_jump([body]) else [body]:
        smooth, starts, ends = window(part, x)
        first, last = low, high
        for start in starts:
            first = start if case.holds(start - first, ">=", shown=True) else first
        for end in ends:
            last = end if last is INFINITY or case.holds(last - end, ">=", shown=True) else last
        if last is INFINITY or not (starts or ends) or case.holds(last - first, ">=", shown=True):
            total.append(laplace(smooth, x, ZERO, first, last, case))
    return add(*total)
