"""A set of terms as a straight-line program, run on floats, on blocks of them, or in mpmath.

The program is a list of steps over numbered registers, and is interpreted. Nothing is compiled
from text, so no name of a user's can be run; and on a block of thousands of parameter sets the
interpreter's own cost does not show.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from symdemog.errors import UndefinedError
from symdemog.numeric.arithmetic import Floats, Number
from symdemog.numeric.ball import Ball, Balls
from symdemog.numeric.tape import (
    ADD,
    APPLY,
    INVERT,
    MULTIPLY,
    SOLVE,
    SUBTRACT,
    BallTape,
    Lost,
    values_tape,
)
from symdemog.terms.core import (
    HALF,
    Add,
    Infinite,
    Mul,
    Named,
    Num,
    Pow,
    Sym,
    Term,
    Undefined,
    coefficient,
    factors,
    num,
)
from symdemog.terms.functions import Call
from symdemog.terms.unknowns import Unknown
from symdemog.terms.walk import postorder

_LEAST_FOR_TAPE = 500  # sets
Known = dict[Term, tuple[int, Ball]]  # what has been solved at one point, and to how many bits


class Procedure:
    """How a term that is more than arithmetic, such as a root, gets its value from ``needs``."""

    needs: Sequence[Term]
    approximate = False  # whether more digits come dear, or not at all

    def run(self, numbers: Floats, inputs: list[Ball], guess: Number | None) -> Ball:
        raise NotImplementedError


def _procedure(term: Term) -> Procedure | None:
    from symdemog.numeric.procedures import procedure_for

    return procedure_for(term)


def children(term: Term) -> Sequence[Term]:
    """The terms whose values a term's value is computed from."""
    if type(term) in (Mul, Named, Num, Sym):
        return term.args
    if type(term) is Add:
        return [-part if coefficient(part) < 0 else part for part in term.args]
    procedure = _procedure(term)
    return term.args if procedure is None else procedure.needs


class Program:
    """Computes ``outputs`` from ``inputs``: the terms ``given``, then any other symbols."""

    def __init__(self, outputs: Sequence[Term], given: Sequence[Term] = ()) -> None:
        stops = set(given)
        order = postorder(outputs, lambda term: () if term in stops else children(term))
        self.inputs = [*given, *(t for t in order if type(t) is Sym and t not in stops)]
        self.constants: dict[Term, int] = {}
        self.steps: list[tuple[int, int, Any, Any]] = []
        self._count = len(self.inputs)
        self._slots = {term: slot for slot, term in enumerate(self.inputs)}
        self._powers: dict[tuple[int, int], int] = {}
        for term in order:
            if term not in self._slots:
                self._slots[term] = self._lower(term)
        self.outputs = [self._slots[term] for term in outputs]
        solved = [_procedure(b) for code, _, _, b in self.steps if code == SOLVE]
        self.approximate = any(procedure and procedure.approximate for procedure in solved)
        self._last_uses = self._find_last_uses()
        self._float_constants: list[tuple[Number, Number]] | None = None
        self._tapes: dict[Any, Any] = {}
        del self._slots, self._powers

    def _emit(self, code: int, a: Any, b: Any) -> int:
        self.steps.append((code, self._count, a, b))
        self._count += 1
        return self._count - 1

    def _constant(self, term: Term) -> int:
        if term not in self.constants:
            self.constants[term] = self._count
            self._count += 1
        return self.constants[term]

    def _lower(self, term: Term) -> int:
        slots = self._slots
        if type(term) is Named:
            return slots[term.args[0]]
        if type(term) is Mul:
            parts = [self._power(slots[base], exponent) for base, exponent in factors(term)]
            total = self._constant(num(term.coefficient)) if term.coefficient != 1 else parts.pop(0)
            for part in parts:
                total = self._emit(MULTIPLY, total, part)
            return total
        if type(term) is Add:
            first, *rest = sorted(term.args, key=lambda part: coefficient(part) < 0)
            total = slots[first]
            for other in rest:
                if coefficient(other) < 0:
                    total = self._emit(SUBTRACT, total, slots[-other])
                else:
                    total = self._emit(ADD, total, slots[other])
            return total
        if type(term) in (Num, Infinite, Undefined):
            return self._constant(term)
        if type(term) is Unknown:
            raise UndefinedError("This is an equation for an unknown function, and has no value.")
        if type(term) is Pow and term.args[1] is HALF:
            return self._emit(APPLY, [slots[term.args[0]]], "sqrt")
        if type(term) in (Pow, Call):
            name = term.name if type(term) is Call else "power"
            return self._emit(APPLY, [slots[arg] for arg in term.args], name)
        return self._emit(SOLVE, [slots[need] for need in children(term)], term)

    def _power(self, base: int, exponent: int) -> int:
        if exponent == 1:
            return base
        if (base, exponent) not in self._powers:
            sign = 1 if exponent > 0 else -1
            if exponent == -1:
                slot = self._emit(INVERT, base, base)
            else:
                part = sign if (base, exponent - sign) in self._powers else exponent // 2
                halves = self._power(base, part), self._power(base, exponent - part)
                slot = self._emit(MULTIPLY, *halves)
            self._powers[base, exponent] = slot
        return self._powers[base, exponent]

    def _find_last_uses(self) -> list[list[int]]:
        """For each step, the registers to empty after it, so that a block stays in cache."""
        seen = set(self.outputs)
        self.width = len(seen)  # the most registers ever in use at once
        live = self.width
        uses = []
        for code, _, a, b in reversed(self.steps):
            last = [slot for slot in (a if code >= APPLY else {a, b}) if slot not in seen]
            seen.update(last)
            uses.append(last)
            live += len(last) - 1
            self.width = max(self.width, live)
        return uses[::-1]

    def _constant_values(self, numbers: Floats) -> list[tuple[Number, Number]]:
        if numbers.bits == Floats.bits and self._float_constants is not None:
            return self._float_constants
        values = [
            numbers.constant(term.value) if type(term) is Num else (numbers.nan, 0.0)
            for term in self.constants
        ]
        if numbers.bits == Floats.bits:
            self._float_constants = values
        return values

    def _run(self, start: list[Any], constants: list[Any], table: list[Callable[..., Any]]) -> Any:
        registers = start + [None] * (self._count - len(start))
        for slot, value in zip(self.constants.values(), constants, strict=True):
            registers[slot] = value
        for (code, target, a, b), finished in zip(self.steps, self._last_uses, strict=True):
            if code < APPLY:
                registers[target] = table[code](registers[a], registers[b])
            else:
                registers[target] = table[code](b, [registers[slot] for slot in a])
            for slot in finished:
                registers[slot] = None
        return [registers[slot] for slot in self.outputs]

    def _plain_table(self, numbers: Floats) -> list[Callable[..., Any]]:
        return [
            operator.add,
            operator.sub,
            operator.mul,
            lambda a, _: numbers.inverse(a),
            lambda name, args: numbers.function(name, *args),
            lambda term, args: _solved(term, numbers, [Ball(arg) for arg in args], {}).value,
        ]

    def values(self, numbers: Floats, inputs: list[Number]) -> list[Number]:
        """The outputs, with no account of error. ``numbers`` must be active."""
        table, constants = (
            self._plain_table(numbers),
            [x for x, _ in self._constant_values(numbers)],
        )
        if numbers.tapes is None or not (size := _block_size(inputs)):
            return self._run(inputs, constants, table)
        wide = tuple(isinstance(x, np.ndarray) for x in [*inputs, *constants])
        tape = self._tape(values_tape, wide)
        found: list[Number] = tape.run(
            [*inputs, *constants], size, numbers, lambda c, b, x: table[c](b, x)
        )
        return found

    def balls(self, numbers: Floats, inputs: list[Ball], known: Known | None = None) -> list[Ball]:
        """The outputs with bounds on their errors. ``numbers`` must be active.

        With ``numbers.tapes`` this may raise `Lost`, and must then be asked again without.
        """
        on, constants = Balls(numbers), [Ball(*pair) for pair in self._constant_values(numbers)]
        solved = {} if known is None else known
        table: list[Callable[..., Any]] = [on.add, on.subtract, on.multiply, on.invert, on.apply]
        table.append(lambda term, args: _solved(term, numbers, args, solved))
        if numbers.tapes is None or not (size := _block_size([ball.value for ball in inputs])):
            return self._run(inputs, constants, table)
        given = [on.relative(ball) for ball in [*inputs, *constants]]
        if not all(np.isfinite(ball.rounding) for ball in constants):
            raise Lost
        form = tuple(map(BallTape.form, given))
        if (self, form) not in numbers.tapes:
            signs = self._signs([np.ravel(ball.value)[0] for ball in given])
            numbers.tapes[self, form] = self._tape(BallTape, form, tuple(signs))
        tape: BallTape = numbers.tapes[self, form]
        return tape.run(given, size, numbers, lambda c, b, x: table[c](b, x))

    def _tape(self, build: Callable[..., Any], *details: Any) -> Any:
        if (tape := self._tapes.get((build, details))) is None:
            slots = [*range(len(self.inputs)), *self.constants.values()]
            tape = build(self.steps, slots, self.outputs, *details)
            self._tapes = {**dict(list(self._tapes.items())[-7:]), (build, details): tape}
        return tape

    def _signs(self, start: list[Number]) -> list[int]:
        """For one set: of its inputs and constants, and then of each step's result."""
        found = list(start)

        def logged(step: Callable[..., Any], a: Any, b: Any) -> Any:
            found.append(step(a, b))
            return found[-1]

        table: list[Callable[..., Any]] = [
            partial(logged, step) for step in self._plain_table(Floats())
        ]
        self._run(start[: len(self.inputs)], start[len(self.inputs) :], table)
        if not all(isinstance(x, float) and 0 < abs(x) < np.inf for x in found):
            raise Lost
        return [1 if x > 0 else -1 for x in found]


def _block_size(values: Sequence[Number]) -> int:
    """The number of sets, if they are a block long enough for a tape; else 0."""
    first = next((x for x in values if isinstance(x, np.ndarray)), None)
    return (
        len(first) if first is not None and first.ndim == 1 and len(first) >= _LEAST_FOR_TAPE else 0
    )


def _solved(term: Term, numbers: Floats, inputs: list[Ball], known: Known) -> Ball:
    bits, before = known.get(term, (0, None))
    if before is not None and bits == numbers.bits:
        return before
    procedure = _procedure(term)
    if procedure is None:
        raise TypeError(f"no way to evaluate {type(term).__name__}")
    guess = None if before is None or before.value != before.value else before.value
    ball = procedure.run(numbers, inputs, guess)
    known[term] = numbers.bits, ball
    return ball
