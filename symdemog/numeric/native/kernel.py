"""One program as native code: its roots, its outputs and the check of both, fused.

Sets are copied a tile at a time into scratch space that stays in cache. There the kernel takes a
vector of them through the whole program, so nothing else is ever written to memory.
"""

import math
from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from symdemog.hints import FloatArray
from symdemog.locking import shared_state
from symdemog.numeric.interpreter import APPLY, Interpreter
from symdemog.numeric.native import machine
from symdemog.numeric.native.assembly import Assembly, splat
from symdemog.numeric.native.bounds import (
    FUNCTIONS,
    ONE,
    ZERO,
    Bounded,
    NotCompilable,
    Quantity,
)
from symdemog.numeric.native.roots import solved
from symdemog.numeric.newton import Newton
from symdemog.terms.core import Term

_MOST_OPERATIONS = 150_000
_SHORT, _WIDEST = 600, 16  # operations; and sets in a vector
_TILE_NUMBERS = 32_768  # a quarter of a megabyte
# In seconds, roughly. Only their ratios matter, and no clock is read.
_TO_LOAD, _TO_COMPILE, _TO_INTERPRET = (
    0.15,
    8e-5,
    8e-9,
)  # the last two for an operation, and one set

# Each pair in a table is an address in the scratch space, and one outside it.
_DRIVER = """
declare void @llvm.memcpy.p0.p0.i64(ptr, ptr, i64, i1)
declare i64 @llvm.smin.i64(i64, i64)
define internal void @move(ptr %table, i64 %pairs, i64 %offset, i64 %bytes, i1 %inwards) {{
entry:
  br label %test
test:
  %k = phi i64 [0, %entry], [%next, %copy]
  %more = icmp slt i64 %k, %pairs
  br i1 %more, label %copy, label %done
copy:
  %first = getelementptr [2 x ptr], ptr %table, i64 %k, i64 0
  %second = getelementptr [2 x ptr], ptr %table, i64 %k, i64 1
  %inside = load ptr, ptr %first
  %array = load ptr, ptr %second
  %outside = getelementptr double, ptr %array, i64 %offset
  %to = select i1 %inwards, ptr %inside, ptr %outside
  %from = select i1 %inwards, ptr %outside, ptr %inside
  call void @llvm.memcpy.p0.p0.i64(ptr %to, ptr %from, i64 %bytes, i1 false)
  %next = add i64 %k, 1
  br label %test
done:
  ret void
}}
define void @run(ptr %scratch, ptr %sources, ptr %targets, i64 %ins, i64 %outs, i64 %count) {{
entry:
  br label %tile
tile:
  %start = phi i64 [0, %entry], [%end, %out]
  %left = sub i64 %count, %start
  %sets = call i64 @llvm.smin.i64(i64 %left, i64 {tile})
  %bytes = shl i64 %sets, 3
  call void @move(ptr %sources, i64 %ins, i64 %start, i64 %bytes, i1 true)
  br label %vector
vector:
  %k = phi i64 [0, %tile], [%next, %vector]
  %lanes = getelementptr double, ptr %scratch, i64 %k
  call void @compute(ptr %lanes, ptr %scratch)
  %next = add i64 %k, {width}
  %more = icmp slt i64 %next, %sets
  br i1 %more, label %vector, label %out
out:
  call void @move(ptr %targets, i64 %outs, i64 %start, i64 %bytes, i1 false)
  %end = add i64 %start, %sets
  %again = icmp slt i64 %end, %count
  br i1 %again, label %tile, label %done
done:
  ret void
}}
"""
_SIGNS = {">": 1, "<": -1}


class Input(NamedTuple):
    sign: int | None  # that it is expected to have
    rounding: int  # its relative error, in units of eps


def operations(program: Interpreter) -> int | None:
    """How many there are to compile; or None, if some cannot be."""
    count = len(program.operations)
    if any(code == APPLY and name not in FUNCTIONS for code, _, _, name in program.operations):
        return None
    for procedure in program.procedures.values():
        if not isinstance(procedure, Newton) or procedure.step.has_loops or procedure.ends:
            return None
        for inner in (procedure.step, procedure.check):
            if not isinstance(inner, Interpreter) or (own := operations(inner)) is None:
                return None
            count += own
    return count if count <= _MOST_OPERATIONS else None


def pays(count: int, sets: int) -> bool:
    """Whether interpreting so many operations for so many sets takes longer than compiling them."""
    return sets * count * _TO_INTERPRET > count * _TO_COMPILE + (
        0.01 if machine.is_loaded() else _TO_LOAD
    )


class Kernel:
    """The first outputs of ``program`` must stand in ``relations`` to zero. The rest are its results."""

    def __init__(
        self,
        program: Interpreter,
        inputs: Sequence[Input],
        relations: Sequence[str],
        tolerance: float,
    ) -> None:
        self._inputs, self._results = len(inputs), len(program.outputs) - len(relations)
        self._starts: list[float] = []  # of each root
        rows = self._inputs + self._results + 1
        # A short program waits on its own results, and so has room for a second register of sets.
        width = machine.lanes() * (2 if (operations(program) or 0) < _SHORT else 1)
        self._tile = _WIDEST * max(1, min(32, _TILE_NUMBERS // rows // _WIDEST))
        self._row = self._tile + 8  # so that rows do not fall on the same lines of a cache
        self._memory = rows * self._row
        code = Assembly(width)
        self._write(code, program, inputs, relations, tolerance)
        body = "\n".join(
            ["define internal void @compute(ptr %lanes, ptr %scratch) {", *code.lines, "ret void }"]
        )
        assembly = "\n".join(
            [code.declarations(), body, _DRIVER.format(tile=self._tile, width=width)]
        )
        with shared_state:
            self._function = machine.compiled(assembly, "run", 3, 3)

    def _write(
        self,
        code: Assembly,
        program: Interpreter,
        inputs: Sequence[Input],
        relations: Sequence[str],
        tolerance: float,
    ) -> None:
        bounded, far = Bounded(code), splat(math.inf)

        def solve(root: Term, outer: Interpreter, operands: Sequence[Quantity]) -> Quantity:
            newton = outer.procedures[root]
            if not isinstance(newton, Newton):
                raise NotCompilable
            self._starts.append(0.0 if newton.signed else 1.0)
            return solved(
                bounded, newton, operands, self._memory + _WIDEST * (len(self._starts) - 1)
            )

        given = []
        for k, (sign, rounding) in enumerate(inputs):
            x = Quantity(code.load("%lanes", k * self._row), None, {ONE: rounding})
            given.append(x if sign is None else bounded.bet(x, sign))
        outputs = bounded.run(
            program, given, [_SIGNS.get(relation) for relation in relations], solve
        )
        tests, results = outputs[: len(relations)], outputs[len(relations) :]
        for x, relation in zip(tests, relations, strict=True):
            if x.sign != 1 or relation not in (">", ">=", "!="):
                bounded.check(code.compare(x.value, relation, ZERO))
        sizes = [bounded.size(x) for x in {x.value: x for x in [*given, *outputs]}.values()]
        totals = [reduce(code.add, sizes[k::4], ZERO) for k in range(4)]  # finite only if all are
        bounded.check(code.compare(reduce(code.add, totals), "<", far))
        bounded.require_within(tests, 0.25)
        bounded.require_within(results, tolerance)
        values = [*(x.value for x in results), code.choose(bounded.soundness(), ONE, ZERO)]
        for k, value in enumerate(values, self._inputs):
            code.store(value, "%lanes", k * self._row)

    def run(self, inputs: Sequence[FloatArray | float], targets: Any, count: int) -> Any:
        """Which sets are settled. ``targets`` has the address of room for each result.

        Arrays must be contiguous doubles, with ``count`` of them.
        """
        whole = np.ones(self._memory + _WIDEST * len(self._starts) + 8)
        scratch = whole[-whole.ctypes.data % 64 // 8 :]
        scratch[self._memory : self._memory + _WIDEST * len(self._starts)] = np.repeat(
            self._starts, _WIDEST
        )
        rows = scratch.ctypes.data + 8 * self._row * np.arange(self._inputs + self._results + 1)
        sources = []
        for k, x in enumerate(inputs):
            if isinstance(x, np.ndarray):
                sources.append((rows[k], x.ctypes.data))
            else:
                scratch[k * self._row : (k + 1) * self._row] = x
        settled = np.empty(count)
        ins = np.array(sources, np.uintp)
        outs = np.column_stack([rows[self._inputs :], [*targets, settled.ctypes.data]]).astype(
            np.uintp
        )
        self._function(
            scratch.ctypes.data, ins.ctypes.data, outs.ctypes.data, len(ins), len(outs), count
        )
        return settled > 0
