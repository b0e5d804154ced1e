"""A program as a flat list of NumPy calls on reused, aligned buffers: a sweep's fast path.

A call runs twice as fast when its output is aligned, and NumPy's own results are not. The error
analysis of `ball` is compiled too, on the bet that each quantity has one sign throughout a block.
Most sums then cannot cancel, and their rounding is counted here once and not for every set. The
bet is checked as the tape runs; where it fails, the caller falls back on the general program.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from symdemog.numeric.arithmetic import Floats
from symdemog.numeric.ball import TRUSTED, Ball

ADD, SUBTRACT, MULTIPLY, INVERT, APPLY, SOLVE = range(6)
Operation = tuple[int, int, Any, Any]  # a code, its target, and its two operands
CallOut = Callable[[int, Any, list[Any]], Any]  # does an APPLY or a SOLVE
_UFUNCS = {ADD: np.add, SUBTRACT: np.subtract, MULTIPLY: np.multiply}


class Lost(Exception):
    """The bet has failed for this block."""


class Tape:
    """Registers are numbered, the inputs first. ``wide`` says which inputs are arrays."""

    def __init__(self, wide: Sequence[bool]) -> None:
        self._wide, self._given = list(wide), len(wide)
        self._constants: dict[int, Any] = {}
        self._calls: list[tuple[Any, tuple[int, ...], int, bool]] = []

    def constant(self, value: Any) -> int:
        self._constants[len(self._wide)] = value
        self._wide.append(False)
        return len(self._wide) - 1

    def emit(self, function: Any, *args: int) -> int:
        """A ufunc writes to a buffer. Anything else is handed the context first."""
        self._wide.append(any(self._wide[k] for k in args))
        self._calls.append((function, args, len(self._wide) - 1, isinstance(function, np.ufunc)))
        return len(self._wide) - 1

    def finish(self, outputs: Sequence[int]) -> None:
        """Give each array a buffer, reusing the one most lately freed, which is still in cache."""
        self._outputs, self._count = outputs, 0
        last = {k: at for at, call in enumerate(self._calls) for k in call[1]}
        last |= dict.fromkeys(outputs, -1)
        places: dict[int, int] = {}
        free: list[int] = []
        for at, (_, args, target, plain) in enumerate(self._calls):
            free += [places[k] for k in set(args) if k in places and last[k] == at]
            if plain and self._wide[target]:
                places[target] = free.pop() if free else self._count
                self._count = max(self._count, places[target] + 1)
        self._places = [places.get(call[2]) for call in self._calls]

    def run(self, inputs: list[Any], size: int, numbers: Floats, context: Any) -> list[Any]:
        """Its buffers are kept in ``numbers.tapes``, so the results last until it next runs there."""
        kept = numbers.tapes if numbers.tapes is not None else {}
        if (key := (self, numbers.bits)) not in kept or kept[key].shape[1] < size:
            row = -(-size // 16) * 16
            whole = np.empty(self._count * row + 16, type(numbers.nan))
            start = -whole.ctypes.data % 64 // whole.itemsize
            kept[key] = whole[start : start + self._count * row].reshape(self._count, row)
        buffers = list(kept[key][:, :size])
        registers = inputs + [None] * (len(self._wide) - self._given)
        for k, value in self._constants.items():
            registers[k] = value
        for (function, args, target, plain), place in zip(self._calls, self._places, strict=True):
            if place is not None:
                registers[target] = function(registers[args[0]], registers[args[1]], buffers[place])
            else:
                given = [registers[k] for k in args]
                registers[target] = function(*given) if plain else function(context, *given)
        return [registers[k] for k in self._outputs]


def values_tape(
    steps: Sequence[Operation], slots: Sequence[int], outputs: Sequence[int], wide: Sequence[bool]
) -> Tape:
    """``slots`` are the program's registers that the tape's inputs fill. It runs with a `CallOut`."""
    tape = Tape(wide)
    at, one = {slot: k for k, slot in enumerate(slots)}, tape.constant(1)
    for code, target, a, b in steps:
        if code >= APPLY:
            at[target] = tape.emit(
                lambda out, *args, c=code, b=b: _real(out(c, b, list(args))), *(at[k] for k in a)
            )
        else:
            at[target] = (
                tape.emit(np.divide, one, at[a])
                if code == INVERT
                else tape.emit(_UFUNCS[code], at[a], at[b])
            )
    tape.finish([at[slot] for slot in outputs])
    return tape


def _real(value: Any) -> Any:
    if isinstance(value, list) or np.iscomplexobj(value):
        raise Lost
    return np.array(value)[()]  # a copy, since a function may hand back its argument's buffer


@dataclass
class _Quantity:
    """Its relative error is ``rounding``, plus the register ``spread`` or ``excess / value``."""

    value: int
    sign: int
    rounding: float
    spread: int | None = None
    excess: int | None = None


def _check_sign(sign: int) -> Callable[[Any, Any], None]:
    def check(_: Any, value: Any) -> None:
        if not (np.min(value) > 0 if sign > 0 else np.max(value) < 0):
            raise Lost

    return check


def _check_trust(context: Any, spread: Any) -> None:
    if not np.max(spread) < TRUSTED / Floats.eps:
        raise Lost


class BallTape:
    """``signs`` has that of each input, and then that of each step's result, for one set."""

    def __init__(
        self,
        steps: Sequence[Operation],
        slots: Sequence[int],
        outputs: Sequence[int],
        form: Sequence[Any],
        signs: Sequence[int],
    ) -> None:
        self._tape = tape = Tape(
            [wide for own, _, spread, _ in form for wide in (own, bool(spread))]
        )
        at: dict[int, _Quantity] = {}
        for k, (slot, (_, rounding, spread, known)) in enumerate(zip(slots, form, strict=True)):
            at[slot] = (
                _Quantity(2 * k, known, rounding) if known else self._bet(2 * k, signs[k], rounding)
            )
            at[slot].spread = None if spread is None else 2 * k + 1
        for (code, target, a, b), sign in zip(steps, signs[len(slots) :], strict=True):
            if code >= APPLY:
                at[target] = self._called(code, b, [at[k] for k in a], sign)
            elif code < MULTIPLY:
                at[target] = self._sum(code, at[a], at[b], sign)
            else:
                at[target] = (
                    self._product(at[a], at[b]) if code == MULTIPLY else self._inverse(at[a])
                )
        self._results = [at[slot] for slot in outputs]
        tape.finish([k for x in self._results for k in self._registers(x)])

    @staticmethod
    def form(ball: Ball) -> tuple[bool, float, bool | None, int]:
        """What a tape depends on in an input: which of its parts are arrays, its rounding and sign."""
        spread = None if ball.spread is None else isinstance(ball.spread, np.ndarray)
        return isinstance(ball.value, np.ndarray), math.ceil(ball.rounding), spread, ball.sign

    def run(self, inputs: list[Ball], size: int, numbers: Floats, call_out: CallOut) -> list[Ball]:
        numbers.out_of_range = False
        flat = [part for ball in inputs for part in (ball.value, ball.spread)]
        found = self._tape.run(flat, size, numbers, (numbers, call_out))
        if numbers.out_of_range:
            raise Lost
        return self._balls(self._results, found)

    def _registers(self, x: _Quantity) -> tuple[int, int]:
        spread = self._spread(x)
        return x.value, self._tape.constant(None) if spread is None else spread

    @staticmethod
    def _balls(quantities: Sequence[_Quantity], flat: Sequence[Any]) -> list[Ball]:
        return [
            Ball(flat[2 * k], x.rounding, flat[2 * k + 1], sign=x.sign)
            for k, x in enumerate(quantities)
        ]

    def _bet(self, value: int, sign: int, rounding: float) -> _Quantity:
        self._tape.emit(_check_sign(sign), value)
        return _Quantity(value, sign, rounding)

    def _spread(self, x: _Quantity) -> int | None:
        if x.spread is None and x.excess is not None:
            x.spread = self._tape.emit(np.divide, x.excess, x.value)
        return x.spread

    def _excess(self, x: _Quantity) -> int | None:
        if x.excess is None and x.spread is not None:
            return self._tape.emit(np.multiply, x.value, x.spread)
        return x.excess

    def _combined(self, code: int, a: int | None, b: int | None) -> int | None:
        if b is None or (a is None and code == ADD):
            return a if b is None else b
        return self._tape.emit(_UFUNCS[code], self._tape.constant(0) if a is None else a, b)

    def _product(self, a: _Quantity, b: _Quantity) -> _Quantity:
        spread = self._combined(ADD, self._spread(a), self._spread(b))
        value = self._tape.emit(np.multiply, a.value, b.value)
        return _Quantity(value, a.sign * b.sign, a.rounding + b.rounding + 1, spread)

    def _inverse(self, a: _Quantity) -> _Quantity:
        if (spread := self._spread(a)) is not None:
            self._tape.emit(_check_trust, spread)
        value = self._tape.emit(np.divide, self._tape.constant(1), a.value)
        return _Quantity(value, a.sign, a.rounding + 1, spread)

    def _sum(self, code: int, a: _Quantity, b: _Quantity, sign: int) -> _Quantity:
        tape = self._tape
        value = tape.emit(_UFUNCS[code], a.value, b.value)
        if (a.sign == b.sign) == (code == ADD):
            excess = self._combined(code, self._excess(a), self._excess(b))
            return _Quantity(value, a.sign, max(a.rounding, b.rounding) + 1, None, excess)
        # It cancels, so the whole of both errors is now absolute.
        first, second = (
            self._combined(
                ADD, tape.emit(np.multiply, x.value, tape.constant(x.rounding)), self._excess(x)
            )
            for x in (a, b)
        )
        found = self._bet(value, sign, 1)
        found.excess = self._combined(ADD + SUBTRACT - code, first, second)
        if sign != a.sign:
            found.excess = self._combined(SUBTRACT, None, found.excess)
        return found

    def _called(self, code: int, what: Any, args: list[_Quantity], sign: int) -> _Quantity:
        def call(context: tuple[Floats, CallOut], *flat: Any) -> Ball:
            numbers, call_out = context
            if numbers.out_of_range:
                raise Lost
            ball: Ball = call_out(code, what, self._balls(args, flat))
            numbers.out_of_range = False
            found = Ball(_real(ball.value), absolute=sign * ball.absolute())
            if not np.isfinite(found.value).all():
                raise Lost
            return found

        tape = self._tape
        ball = tape.emit(call, *(k for x in args for k in self._registers(x)))
        found = self._bet(tape.emit(lambda _, own: own.value, ball), sign, 0)
        found.excess = tape.emit(lambda _, own: own.absolute(), ball)
        return found
