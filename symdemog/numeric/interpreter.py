"""Run a program on floats, on blocks of them, or on Arb's balls.

Its steps are broken into operations on two numbered registers, and those are interpreted. Nothing
is compiled from text, so no name of a user's can be run; and on a block of thousands of parameter
sets the interpreter's own cost does not show.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from symdemog.errors import InputError, UndefinedError
from symdemog.numeric.arithmetic import Floats, Number
from symdemog.numeric.ball import Ball, Balls
from symdemog.numeric.enclosures import Arbs
from symdemog.numeric.estimate import Estimate
from symdemog.numeric.newton import Newton
from symdemog.numeric.polyroots import FindRoots, PickRoot
from symdemog.numeric.procedure import Procedure
from symdemog.numeric.program import Program, Step, loop_of
from symdemog.numeric.quadrature import Quadrature
from symdemog.terms.applied import Applied
from symdemog.terms.core import (
    HALF,
    Add,
    Infinite,
    Mul,
    Named,
    Num,
    Pow,
    Term,
    Undefined,
    coefficient,
    num,
)
from symdemog.terms.functions import Call
from symdemog.terms.polyroot import AllRoots, PolyRoot
from symdemog.terms.ranges import INTEGRAL, Range
from symdemog.terms.root import Root
from symdemog.terms.unknowns import Estimated, Unknown

ADD, SUBTRACT, MULTIPLY, INVERT, APPLY, SOLVE = range(6)
Operation = tuple[int, int, Any, Any]  # a code, its target, and its two operands

Known = dict[Term, tuple[int, Any]]  # what has been solved at one point, and to how many bits


def _procedure(term: Term) -> Procedure:
    if type(term) is Root or (type(term) is Range and term.kind == INTEGRAL):
        loop = loop_of(term)
        if loop.procedure is None:
            loop.procedure = (
                Newton(term, Interpreter)
                if isinstance(term, Root)
                else Quadrature(term, Interpreter)
            )
        procedure: Procedure = loop.procedure
        return procedure
    if type(term) is PolyRoot:
        return PickRoot(term)
    if type(term) is AllRoots:
        return FindRoots()
    if type(term) is Estimated:
        return Estimate(term)
    if type(term) is Applied:
        raise InputError(
            f"The function {term.name} has no formula, so this has no value. Give it one, as in "
            f'subs({{"{term.name}(x)": "1 - x^2"}}).'
        )
    if type(term) is Unknown:
        raise UndefinedError("This is an equation for an unknown function, and has no value.")
    raise TypeError(f"no way to evaluate {type(term).__name__}")


def interpreter_of(outputs: Sequence[Term], given: Sequence[Term] = ()) -> "Interpreter":
    return Interpreter(Program(outputs, given))


class Interpreter:
    def __init__(self, program: Program) -> None:
        self.inputs = program.inputs
        self.constants: dict[Term, int] = {}
        self.operations: list[Operation] = []
        self._count = len(self.inputs)
        self._powers: dict[tuple[int, int], int] = {}
        self.procedures: dict[Term, Procedure] = {}
        slots = {term: slot for slot, term in enumerate(self.inputs)}
        for step in program.steps:
            slots[step.term] = self._lower(step, [slots[operand] for operand in step.operands])
        self.outputs = [slots[term] for term in program.outputs]
        self.has_loops = bool(self.procedures)
        self.approximate = any(procedure.approximate for procedure in self.procedures.values())
        self._last_uses = self._find_last_uses()
        self._float_constants: list[tuple[Number, Number]] | None = None

    def _emit(self, code: int, a: Any, b: Any) -> int:
        self.operations.append((code, self._count, a, b))
        self._count += 1
        return self._count - 1

    def _constant(self, term: Term) -> int:
        if term not in self.constants:
            self.constants[term] = self._count
            self._count += 1
        return self.constants[term]

    def _lower(self, step: Step, slots: list[int]) -> int:
        """The register of a step's result, given those of its operands."""
        term = step.term
        if type(term) is Named:
            return slots[0]
        if type(term) is Mul:
            parts = list(map(self._power, slots, term.exponents))
            total = self._constant(num(term.coefficient)) if term.coefficient != 1 else parts.pop(0)
            for part in parts:
                total = self._emit(MULTIPLY, total, part)
            return total
        if type(term) is Add:
            codes = [SUBTRACT if coefficient(part) < 0 else ADD for part in term.args]
            (_, total), *rest = sorted(zip(codes, slots, strict=True), key=operator.itemgetter(0))
            for code, slot in rest:
                total = self._emit(code, total, slot)
            return total
        if type(term) in (Num, Infinite, Undefined):
            return self._constant(term)
        if type(term) is Pow:
            if term.args[1] is HALF:
                return self._emit(APPLY, slots[:1], "sqrt")
            return self._emit(APPLY, slots, "power")
        if type(term) is Call:
            return self._emit(APPLY, slots, term.name)
        self.procedures[term] = _procedure(term)
        return self._emit(SOLVE, slots, term)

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
        for code, _, a, b in reversed(self.operations):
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

    def _run(
        self, start: list[Any], constants: list[Any], table: list[Callable[..., Any]]
    ) -> list[Any]:
        registers = start + [None] * (self._count - len(start))
        for slot, value in zip(self.constants.values(), constants, strict=True):
            registers[slot] = value
        for (code, target, a, b), finished in zip(self.operations, self._last_uses, strict=True):
            if code < APPLY:
                registers[target] = table[code](registers[a], registers[b])
            else:
                registers[target] = table[code](b, [registers[slot] for slot in a])
            for slot in finished:
                registers[slot] = None
        return [registers[slot] for slot in self.outputs]

    def _plain_table(self, numbers: Floats, known: Known) -> list[Callable[..., Any]]:
        def solved(term: Term, inputs: list[Number]) -> Number:
            if isinstance(numbers, Arbs):
                return self._solved(term, numbers, inputs, known)
            return self._solved(term, numbers, [Ball(x) for x in inputs], known).value

        return [
            operator.add,
            operator.sub,
            operator.mul,
            lambda a, _: numbers.inverse(a),
            lambda name, args: numbers.function(name, *args),
            solved,
        ]

    def _solved(self, term: Term, numbers: Floats, inputs: list[Any], known: Known) -> Any:
        bits, before = known.get(term, (0, None))
        if bits == numbers.bits:
            return before
        procedure = self.procedures[term]
        if isinstance(numbers, Arbs):
            guess = before.value if isinstance(before, Ball) else before
            result = procedure.enclose(numbers, inputs, guess)
        else:
            result = procedure.run(numbers, inputs)
        known[term] = numbers.bits, result
        return result

    def values(
        self, numbers: Floats, inputs: list[Number], known: Known | None = None
    ) -> list[Number]:
        """The outputs. Floats keep no account of their error. ``numbers`` must be active."""
        table = self._plain_table(numbers, {} if known is None else known)
        constants = [value for value, _ in self._constant_values(numbers)]
        return self._run(inputs, constants, table)

    def balls(self, numbers: Floats, inputs: list[Ball], known: Known | None = None) -> list[Ball]:
        """The outputs with bounds on their errors. ``numbers`` must be active."""
        on, constants = Balls(numbers), [Ball(*pair) for pair in self._constant_values(numbers)]
        solved = {} if known is None else known
        table: list[Callable[..., Any]] = [on.add, on.subtract, on.multiply, on.invert, on.apply]
        table.append(lambda term, args: self._solved(term, numbers, args, solved))
        return self._run(inputs, constants, table)
