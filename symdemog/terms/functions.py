"""The functions that an expression may call, each described once."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from symdemog.terms.core import (
    HALF,
    ONE,
    ZERO,
    Num,
    Term,
    absorbing,
    infinite,
    intern,
    num,
    undefined,
)


class Call(Term):
    __slots__ = ("name",)
    name: str

    def rebuilt(self, args: Sequence[Term]) -> Term:
        return call(self.name, *args)

    def partial(self, position: int) -> Term:
        if self.name == "heaviside" and position == 1:  # its value at zero matters nowhere else
            return _flat(self.args[0])
        if self.name == "polygamma":
            order, x = self.args
            return call(self.name, order + 1, x) if position else undefined(_BY_ORDER)
        others = self.args[:position] + self.args[position + 1 :]
        return FUNCTIONS[self.name].slope(self.args[position], *others)

    def __reduce__(self) -> tuple[Any, ...]:
        return call, (self.name, *self.args)


_BY_ORDER = "The order of a polygamma function is whole, so there is no derivative by it."


@dataclass(frozen=True)
class Function:
    """``slope`` is the derivative in the first argument; one of two is symmetric, but for heaviside."""

    slope: Callable[..., Term]
    sympy: str
    latex: str
    arity: int = 1
    at_zero: Term | None = None


def call(name: str, *args: Term) -> Term:
    if name == "piecewise" and type(gap := args[0]) is Num:
        return args[1] if gap.value > 0 else args[2]
    if absorbed := absorbing(args[:1] if name == "piecewise" else args):
        return absorbed
    known = FUNCTIONS[name].at_zero
    if known is not None and args[0] is ZERO:
        return known
    if name == "log":
        if args[0] is ONE:
            return ZERO
        if args[0] is ZERO:
            return infinite(-1)
        if type(args[0]) is Call and args[0].name == "exp":
            return args[0].args[0]
    values = [arg.value for arg in args if type(arg) is Num]
    if name in ("abs", "re") and values:
        return -args[0] if name == "abs" and values[0] < 0 else args[0]
    if name in JUMPS and type(args[0]) is Num:
        if args[0] is not ZERO:
            return ONE if values[0] > 0 else ZERO
        if name == "heaviside":
            return args[1]
    if name == "floor" and values:
        return num(math.floor(values[0]))
    if name == "Gamma" and values and values[0] in range(1, 21):
        return num(math.factorial(int(values[0]) - 1))
    if name == "delta" and len(values) == 2:
        return ONE if values[0] == values[1] else ZERO
    if name in ("min", "max") and args[0] is args[1]:
        return args[0]
    if name in ("min", "max") and len(values) == 2:
        return args[(values[0] < values[1]) == (name == "max")]
    return intern(Call, args, name=name)


def exp(x: Term) -> Term:
    return call("exp", x)


def log(x: Term) -> Term:
    return call("log", x)


def sqrt(x: Term) -> Term:
    return x**HALF


def _flat(x: Term) -> Term:
    """The slope of a function that only jumps at zero: 0 on each side, and no value there."""
    return call("step", x) * call("step", -x)


def piecewise_slope(choice: Term, slopes: Sequence[Term]) -> Term:
    """Its derivative, from those of its arguments. The piece that is not taken may have no value."""
    gap, (moving, above, otherwise) = choice.args[0], slopes
    pieces = ZERO if above is otherwise is ZERO else call("piecewise", gap, above, otherwise)
    return pieces if moving is ZERO else pieces + _flat(gap)


def _lambert_slope(x: Term) -> Term:
    w = call("lambertw", x)
    return exp(-w) / (1 + w)


FUNCTIONS: dict[str, Function] = {
    "exp": Function(exp, "exp", r"\exp", at_zero=ONE),
    "log": Function(lambda x: 1 / x, "log", r"\ln"),
    "sin": Function(lambda x: call("cos", x), "sin", r"\sin", at_zero=ZERO),
    "cos": Function(lambda x: -call("sin", x), "cos", r"\cos", at_zero=ONE),
    "tan": Function(lambda x: call("cos", x) ** -2, "tan", r"\tan", at_zero=ZERO),
    "atan": Function(lambda x: 1 / (1 + x**2), "atan", r"\arctan", at_zero=ZERO),
    "sinh": Function(lambda x: call("cosh", x), "sinh", r"\sinh", at_zero=ZERO),
    "cosh": Function(lambda x: call("sinh", x), "cosh", r"\cosh", at_zero=ONE),
    "tanh": Function(lambda x: call("cosh", x) ** -2, "tanh", r"\tanh", at_zero=ZERO),
    "erf": Function(
        lambda x: 2 * exp(-(x**2)) / sqrt(call("pi")), "erf", r"\operatorname{erf}", at_zero=ZERO
    ),
    "lambertw": Function(_lambert_slope, "LambertW", r"\operatorname{W}", at_zero=ZERO),
    # Not "gamma", which is a common name for a rate.
    "Gamma": Function(lambda x: call("Gamma", x) * call("polygamma", ZERO, x), "gamma", r"\Gamma"),
    "polygamma": Function(lambda *_: ZERO, "polygamma", r"\operatorname{polygamma}", arity=2),
    "floor": Function(lambda x: _flat(x - call("floor", x)), "floor", r"\operatorname{floor}"),
    # Its second argument where the first is above zero, and otherwise its third.
    "piecewise": Function(lambda *_: ZERO, "Piecewise", r"\operatorname{piecewise}", arity=3),
    "abs": Function(lambda x: 2 * call("step", x) - 1, "Abs", r"\operatorname{abs}", at_zero=ZERO),
    "min": Function(lambda x, y: call("step", y - x), "Min", r"\min", arity=2),
    "max": Function(lambda x, y: call("step", x - y), "Max", r"\max", arity=2),
    # 1 above zero, 0 below and undefined at it, so that a kink has no derivative.
    "step": Function(lambda x: ZERO, "Heaviside", r"\operatorname{step}"),
    # The same, with its second argument as its value at zero.
    "heaviside": Function(lambda x, _: _flat(x), "Heaviside", r"\operatorname{heaviside}", arity=2),
    "re": Function(
        lambda x: undefined("A real part has no derivative."), "re", r"\Re", at_zero=ZERO
    ),
    "arg": Function(lambda x: undefined("An angle has no derivative."), "arg", r"\arg"),
    # Kronecker's: 1 where two whole numbers are equal, and otherwise 0.
    "delta": Function(lambda x, y: ZERO, "KroneckerDelta", r"\delta", arity=2),
    # In place of the steps of an arc: the first and last at which it acts, and survival between.
    "repeated": Function(lambda *_: ZERO, "Tuple", r"\operatorname{repeated}", arity=3),
    "I": Function(lambda: ZERO, "I", r"\mathrm{i}", arity=0),
    "pi": Function(lambda: ZERO, "pi", r"\pi", arity=0),
}
JUMPS = ("step", "heaviside")
# Not for users: a rate is real, and delta is a fine name.
INTERNAL = ("re", "arg", "I", "delta", "repeated")


def is_call(term: Term, name: str) -> bool:
    return type(term) is Call and term.name == name
