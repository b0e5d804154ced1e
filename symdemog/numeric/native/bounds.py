"""A program's operations in assembly, with a bound on the error of each result.

This is the analysis of `ball`, done as far as it can be before the sets are seen. It bets that each
input and each pivot has one sign. Most sums then cannot cancel, and relative errors only add up, by
amounts that are counted here. What follows from a sum that may cancel is carried at run time. Each
bet is checked, and a set for which one fails is left to the interpreter.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import NamedTuple

from symdemog.numeric.arithmetic import Floats
from symdemog.numeric.ball import TRUSTED
from symdemog.numeric.interpreter import ADD, APPLY, INVERT, MULTIPLY, SOLVE, Interpreter
from symdemog.numeric.native.assembly import Assembly, splat
from symdemog.terms.core import Num, Term

ZERO, ONE = splat(0), splat(1)
_INTRINSICS = {"sqrt": "sqrt", "exp": "exp", "log": "log", "power": "pow", "abs": "fabs"}
FUNCTIONS = (*_INTRINSICS, "min", "max", "pi")
_SMALLEST = 1e-300  # a product that is less may have lost digits
_WATCHERS = 4  # running minima, so that none waits for the last

# A relative error, in units of eps: so many times that of each root, and so many times ONE.
Error = Mapping[str, float]


class NotCompilable(Exception):
    pass


class Quantity(NamedTuple):
    """``sign`` is None where it may vary, and 0 for an exact zero.

    Beyond its relative ``error`` it may have an absolute one, the ``excess``.
    """

    value: str
    sign: int | None
    error: Error
    excess: str | None = None


Solver = Callable[[Term, Interpreter, Sequence[Quantity]], Quantity]
_NOTHING = Quantity(ZERO, 0, {})


def _summed(*errors: Error) -> Error:
    return {key: sum(x.get(key, 0) for x in errors) for key in {k: None for x in errors for k in x}}


def greatest(*errors: Error) -> Error:
    return {key: max(x.get(key, 0) for x in errors) for key in {k: None for x in errors for k in x}}


class Plain:
    """Values alone."""

    def __init__(self, code: Assembly) -> None:
        self.code = code

    def run(
        self,
        program: Interpreter,
        inputs: Sequence[Quantity],
        signs: Sequence[int | None] = (),
        solve: Solver | None = None,
    ) -> list[Quantity]:
        """The outputs. ``signs`` are those that the first of them must have."""
        bets = {slot: sign for slot, sign in zip(program.outputs, signs, strict=False) if sign}
        known = dict(enumerate(inputs)) | {
            slot: _constant(x) for x, slot in program.constants.items()
        }
        for code, target, a, b in program.operations:
            if code == SOLVE and solve:
                result = solve(b, program, [known[k] for k in a])
            elif code == APPLY and b in FUNCTIONS:
                result = self.applied(b, [known[k] for k in a])
            elif code >= APPLY or (code == INVERT and known[a].sign == 0):
                raise NotCompilable
            elif code == INVERT:
                result = self.inverse(known[a])
            elif code == MULTIPLY:
                result = (
                    _NOTHING
                    if 0 in (known[a].sign, known[b].sign)
                    else self.product(known[a], known[b])
                )
            else:
                result = self.sum(known[a], known[b], 1 if code == ADD else -1)
            known[target] = self.bet(result, bets[target]) if target in bets else result
        return [known[slot] for slot in program.outputs]

    def bet(self, x: Quantity, sign: int) -> Quantity:
        return x

    def product(self, a: Quantity, b: Quantity) -> Quantity:
        return Quantity(
            self.code.multiply(a.value, b.value), a.sign and b.sign and a.sign * b.sign, {}
        )

    def inverse(self, a: Quantity) -> Quantity:
        return Quantity(self.code.divide(ONE, a.value), a.sign, {})

    def sum(self, a: Quantity, b: Quantity, way: int) -> Quantity:
        if b.sign == 0:
            return a
        value = (self.code.add if way > 0 else self.code.subtract)(a.value, b.value)
        sign = b.sign and way * b.sign
        return Quantity(value, sign if a.sign in (0, sign) else None, {})

    def applied(self, function: str, args: Sequence[Quantity]) -> Quantity:
        values, signs = [x.value for x in args], {x.sign for x in args}
        if function == "pi":
            return Quantity(splat(math.pi), 1, {ONE: 1})
        if function in ("min", "max"):
            value = (self.code.least if function == "min" else self.code.greatest)(*values)
            return Quantity(value, signs.pop() if len(signs) == 1 else None, {})
        return Quantity(
            self.code.call(_INTRINSICS[function], *values), None if function == "log" else 1, {}
        )


def _constant(term: Term) -> Quantity:
    value, rounding = Floats().constant(term.value) if type(term) is Num else (math.nan, 0)
    if value != value:
        raise NotCompilable
    return Quantity(splat(value), int(value > 0) - int(value < 0), {ONE: rounding})


class Bounded(Plain):
    """Values with their errors. `soundness` says for which sets those can be believed."""

    def __init__(self, code: Assembly) -> None:
        super().__init__(code)
        self._checks: list[str] = []
        self._least = [ONE] * _WATCHERS
        self._unwatched: set[str] = set()  # the values that may have underflowed

    def check(self, condition: str) -> None:
        self._checks = [self.code.all_of([*self._checks, condition])]

    def soundness(self) -> str:
        large = (self.code.compare(x, ">", splat(_SMALLEST)) for x in self._least)
        return self.code.all_of([*self._checks, *large])

    def _evaluated(self, error: Error) -> str:
        shares = (self.code.multiply(x, splat(times)) for x, times in error.items() if x != ONE)
        return reduce(self.code.add, shares, splat(error.get(ONE, 0)))

    def require_within(self, quantities: Sequence[Quantity], tolerance: float) -> None:
        code, shared = self.code, self._evaluated(greatest(*(x.error for x in quantities)))
        room = code.subtract(splat(tolerance / Floats.eps), shared)
        self.check(code.compare(room, ">", ZERO))
        for x in quantities:
            self._watch(x)
            if x.excess:
                self.check(code.compare(x.excess, "<", code.multiply(self.size(x), room)))

    def size(self, x: Quantity) -> str:
        return x.value if x.sign in (0, 1) else self.code.size(x.value)

    def absolute_error(self, x: Quantity) -> str:
        self._watch(x)
        own = self.code.multiply(self.size(x), self._evaluated(x.error))
        return self.code.add(own, x.excess) if x.excess else own

    def bet(self, x: Quantity, sign: int) -> Quantity:
        if x.sign != sign:
            self.check(self.code.compare(x.value, {1: ">", 0: "==", -1: "<"}[sign], ZERO))
        return x._replace(sign=sign) if sign else _NOTHING

    def _watch(self, x: Quantity) -> None:
        """Underflow does no harm in a part of a sum, so a value is watched only where it is used otherwise.

        An overflow shows in the results, or else as an inverse that is too small.
        """
        if x.value in self._unwatched:
            self._unwatched.remove(x.value)
            self._least = [*self._least[1:], self.code.least(self.size(x), self._least[0])]

    def _made(self, x: Quantity, error: Error, shares: Sequence[str | None]) -> Quantity:
        self._unwatched.add(x.value)
        parts = list(filter(None, shares))
        return x._replace(error=error, excess=reduce(self.code.add, parts) if parts else None)

    def _measured(self, x: Quantity, excess: str, rounding: int) -> Quantity:
        """A first-order bound is believed only while it is small."""
        self.check(
            self.code.compare(
                excess, "<", self.code.multiply(self.size(x), splat(TRUSTED / Floats.eps))
            )
        )
        return self._made(x, {ONE: rounding}, [excess])

    def product(self, a: Quantity, b: Quantity) -> Quantity:
        self._watch(a)
        self._watch(b)
        shares = [
            x.excess and self.code.multiply(x.excess, self.size(y)) for x, y in ((a, b), (b, a))
        ]
        return self._made(super().product(a, b), _summed(a.error, b.error, {ONE: 1}), shares)

    def inverse(self, a: Quantity) -> Quantity:
        self._watch(a)
        result, multiply = super().inverse(a), self.code.multiply
        excess = a.excess and multiply(multiply(a.excess, result.value), result.value)
        return self._made(result, _summed(a.error, {ONE: 1}), [excess])

    def sum(self, a: Quantity, b: Quantity, way: int) -> Quantity:
        result = super().sum(a, b, way)
        if b.sign == 0:
            return a
        if result.sign is not None or a.sign == 0:
            return self._made(
                result, _summed(greatest(a.error, b.error), {ONE: 1}), [a.excess, b.excess]
            )
        return self._measured(
            result, self.code.add(self.absolute_error(a), self.absolute_error(b)), 1
        )

    def applied(self, function: str, args: Sequence[Quantity]) -> Quantity:
        result, code = super().applied(function, args), self.code
        if function == "pi":
            return result
        first, last = args[0], args[-1]
        if function in ("min", "max", "abs"):
            self.check(code.compare(first.value, "==", first.value))
            errors = [self.absolute_error(x) for x in args]
            return self._measured(result, reduce(code.greatest, errors), 0)
        if function == "exp":
            return self._measured(
                result, code.multiply(result.value, self.absolute_error(first)), 4
            )
        of_base = code.divide(self.absolute_error(first), self.bet(first, 1).value)
        if function == "log":
            return self._measured(result, of_base, 4)
        if function == "power":
            of_exponent = code.multiply(
                code.size(code.call("log", first.value)), self.absolute_error(last)
            )
            of_base = code.add(code.multiply(self.size(last), of_base), of_exponent)
        return self._measured(result, code.multiply(result.value, of_base), 4)
