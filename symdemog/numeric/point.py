"""One set of parameter values, at which terms are evaluated to whatever precision it takes."""

import math
from collections.abc import Hashable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from symdemog.numeric.arithmetic import Floats, Number, real_if_close
from symdemog.numeric.ball import Ball
from symdemog.numeric.enclosures import Arbs
from symdemog.numeric.interpreter import Interpreter, Known, interpreter_of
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
    return interpreter_of([term]).balls(numbers, [])[0]


class Point:
    def __init__(self, values: Mapping[Term, Term]) -> None:
        self.values = values
        self._known: Known = {}

    def choose(self, question: Hashable, count: int) -> int:
        """Which of ``count`` answers to take, where values are lacking to decide: the first."""
        return 0

    def signs(self, terms: Sequence[Term], digits: int = 0) -> list[float | None]:
        """-1, 0 or 1 for each term; nan if it has no value here, None if a symbol has none.

        With ``digits``, a term is told from zero even where that many digits cancel in it.
        """
        ladder = (*_LADDER, _LADDER[-1] + 7 * digits) if digits else _LADDER
        order = postorder(terms)
        unvalued = dependents(order, (t for t in order if type(t) is Sym and t not in self.values))
        signs: dict[Term, float | None] = dict.fromkeys(unvalued)
        for term in terms:
            value = self.values.get(term, term)
            if type(value) is Num:
                top = value.value.numerator
                signs[term] = (top > 0) - (top < 0)
        rest = [term for term in terms if term not in signs]
        for term, x in zip(rest, self.numbers(rest, 0.25, ladder), strict=True):
            signs[term] = math.nan if x != x else int(x.real > 0) - int(x.real < 0)
        return [signs[term] for term in terms]

    def floats(self, terms: Sequence[Term]) -> list[Any]:
        """Floats, or complex numbers where that is what they are."""
        values = self.numbers(terms, FLOAT_TOLERANCE, negligible=1100)
        return [complex(x) if x.imag else float(x) for x in values]

    def digits(self, terms: Sequence[Term], digits: int) -> list[Number]:
        """mpmath numbers, a few digits better than asked so that they round rightly."""
        import mpmath

        least = int(digits * 3.33) + 64
        ladder = [least, *(least + bits for bits in _LADDER[1:]), 2 * least + _LADDER[-1]]
        values = self.numbers(terms, Fraction(1, 2 ** (least - 40)), ladder)
        return [mpmath.mpf(x) if isinstance(x, float) else x for x in values]

    def numbers(
        self,
        terms: Sequence[Term],
        tolerance: float | Fraction,
        ladder: Sequence[int] = _LADDER,
        negligible: int | None = None,
    ) -> list[Number]:
        """Values within a relative ``tolerance``, or nan. Below 2^-``negligible`` is zero.

        On a ladder that starts with floats, a quadrature is judged in floats alone.
        """
        values: dict[Term, Number] = {
            term: term.sign * math.inf if type(term) is Infinite else math.nan
            for term in terms
            if type(term) in (Infinite, Undefined)
        }
        pending = {term: term for term in terms if term not in values}
        program = None
        for bits in ladder:
            if not pending:
                break
            if bits == ladder[2]:
                pending, program = self._made_exact(pending), None
            if program is None or len(program.outputs) != len(pending):
                program = interpreter_of(list(pending.values()))
            if bits == Floats.bits:
                settled = self._in_floats(program, float(tolerance))
            else:
                small = bits // 2 if bits == ladder[-1] else negligible
                settled = self._in_arbs(program, Arbs(bits), tolerance, small)
            for term, value in zip(list(pending), settled, strict=True):
                if value is not None:
                    values[term] = value
                    del pending[term]
        return [values.get(term, math.nan) for term in terms]

    def _in_floats(self, program: Interpreter, tolerance: float) -> list[Number | None]:
        numbers = Floats()
        with numbers.active():
            inputs = [constant_ball(self.values[x], numbers) for x in program.inputs]
            balls = program.balls(numbers, inputs, self._known)
            if program.approximate:
                return [_rough(ball) for ball in balls]
            return [_settled_in_floats(ball, tolerance) for ball in balls]

    def _in_arbs(
        self,
        program: Interpreter,
        numbers: Arbs,
        tolerance: float | Fraction,
        negligible: int | None,
    ) -> list[Number | None]:
        with numbers.active():
            inputs = interpreter_of([self.values[x] for x in program.inputs]).values(numbers, [])
            balls = program.values(numbers, inputs, self._known)
            return [numbers.settled(ball, tolerance, negligible) for ball in balls]

    def _made_exact(self, pending: dict[Term, Term]) -> dict[Term, Term]:
        """Work out in fractions whatever holds no root, so that an exact zero is seen to be."""
        order = postorder(pending)
        implicit = dependents(order, (term for term in order if isinstance(term, Implicit)))
        plain = [term for term in pending if term not in implicit and len(order) < 20_000]
        return pending | dict(zip(plain, substitute(plain, self.values), strict=True))


def _settled_in_floats(ball: Ball, tolerance: float) -> Number | None:
    if not ball.within(tolerance, Floats()):
        return None
    return real_if_close(ball.value, min(tolerance, FLOAT_TOLERANCE))


def _rough(ball: Ball) -> Number:
    """More digits of a quadrature come dear, so it is judged in floats alone."""
    error = ball.absolute() * Floats.eps
    if ball.value == math.inf or ball.within(ROUGH_TOLERANCE, Floats()):
        return ball.value
    return (ball.value if abs(ball.value) > error else 0.0) if error < 1e-11 else math.nan
