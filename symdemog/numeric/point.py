"""One set of parameter values, at which terms are evaluated to whatever precision it takes."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from symdemog.numeric.arithmetic import Floats, Multiprecision, Number, real_if_close
from symdemog.numeric.ball import Ball
from symdemog.numeric.program import Known, Program
from symdemog.terms.core import Infinite, Num, Sym, Term, Undefined
from symdemog.terms.root import Implicit
from symdemog.terms.walk import dependents, postorder, substitute

# Bits of precision, tried in turn. At the last, what is within its error of zero, with that
# error below 2^-3200 (about 1e-963), counts as zero.
_LADDER = (53, 160, 640, 2560, 6400)
FLOAT_TOLERANCE = 1e-13
ROUGH_TOLERANCE = 1e-8  # for what rests on quadrature or on a numerical estimate


def constant_ball(term: Term, numbers: Floats) -> Ball:
    """The value of a term without symbols."""
    if type(term) is Num:
        return Ball(*numbers.constant(term.value))
    return Program([term]).balls(numbers, [])[0]


class Point:
    def __init__(self, values: Mapping[Term, Term]) -> None:
        self.values = values
        self._known: Known = {}

    def signs(self, terms: Sequence[Term]) -> list[float | None]:
        """-1, 0 or 1 for each term; nan if it has no value here, None if a symbol has none."""
        order = postorder(terms)
        open_ = dependents(order, (t for t in order if type(t) is Sym and t not in self.values))
        found: dict[Term, float | None] = dict.fromkeys(open_)
        for term in terms:
            value = self.values.get(term, term)
            if type(value) is Num:
                found[term] = (value.value > 0) - (value.value < 0)
        rest = [term for term in terms if term not in found]
        for term, x in zip(rest, self.numbers(rest, 0.25), strict=True):
            found[term] = math.nan if x != x else int(x.real > 0) - int(x.real < 0)
        return [found[term] for term in terms]

    def floats(self, terms: Sequence[Term]) -> list[Any]:
        """Floats, or complex numbers where that is what they are."""
        found = self.numbers(terms, FLOAT_TOLERANCE, negligible=1100)
        return [complex(x) if x.imag else float(x) for x in found]

    def digits(self, terms: Sequence[Term], digits: int) -> list[Number]:
        """mpmath numbers, a few digits better than asked so that they round rightly."""
        least = int(digits * 3.33) + 64
        tolerance = Multiprecision(least - 40).eps
        ladder = [least, *(least + bits for bits in _LADDER[1:]), 2 * least + _LADDER[-1]]
        numbers = Multiprecision(least)
        with numbers.active():
            return [numbers.convert(x) for x in self.numbers(terms, tolerance, ladder)]

    def numbers(
        self,
        terms: Sequence[Term],
        tolerance: Number,
        ladder: Sequence[int] = _LADDER,
        negligible: int | None = None,
        rough: bool = False,
    ) -> list[Number]:
        """Values within a relative ``tolerance``, or nan. Below 2^-``negligible`` is zero.

        With ``rough``, or on the usual ladder, a quadrature is judged in floats alone.
        """
        found: dict[Term, Number] = {
            term: term.sign * math.inf if type(term) is Infinite else math.nan
            for term in terms
            if type(term) in (Infinite, Undefined)
        }
        pending = {term: term for term in terms if term not in found}
        program = None
        for bits in ladder:
            if not pending:
                break
            if bits == ladder[2]:
                pending, program = self._made_exact(pending), None
            if program is None or len(program.outputs) != len(pending):
                program = Program(list(pending.values()))
            numbers = Floats() if bits == Floats.bits else Multiprecision(bits)
            small = bits // 2 if bits == ladder[-1] else negligible
            with numbers.active():
                inputs = [constant_ball(self.values[x], numbers) for x in program.inputs]
                balls = program.balls(numbers, inputs, self._known)
                in_floats = program.approximate and (rough or ladder is _LADDER)
                settle = _rough if in_floats else _settler(numbers, tolerance, small)
                for term, ball in zip(list(pending), balls, strict=True):
                    if (value := settle(ball)) is not None:
                        found[term] = value
                        del pending[term]
        return [found.get(term, math.nan) for term in terms]

    def _made_exact(self, pending: dict[Term, Term]) -> dict[Term, Term]:
        """Work out in fractions whatever holds no root, so that an exact zero is seen to be."""
        order = postorder(pending)
        implicit = dependents(order, (term for term in order if isinstance(term, Implicit)))
        plain = [term for term in pending if term not in implicit and len(order) < 20_000]
        return pending | dict(zip(plain, substitute(plain, self.values), strict=True))


def _settler(numbers: Floats, tolerance: Number, small: int | None) -> Callable[[Ball], Any]:
    floor = 0 if small is None or numbers.bits == Floats.bits else numbers.convert(2) ** -small

    def settle(ball: Ball) -> Number | None:
        if ball.within(tolerance, numbers):
            return real_if_close(ball.value, min(tolerance, FLOAT_TOLERANCE))
        return 0.0 if abs(ball.value) + ball.absolute() * numbers.eps < floor else None

    return settle


def _rough(ball: Ball) -> Number:
    """More digits of a quadrature come dear, so it is judged in floats alone."""
    error = ball.absolute() * Floats.eps
    if ball.value == math.inf or ball.within(ROUGH_TOLERANCE, Floats()):
        return ball.value
    return (ball.value if abs(ball.value) > error else 0.0) if error < 1e-11 else math.nan
