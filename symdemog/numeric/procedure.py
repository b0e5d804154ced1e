"""How a term that is more than arithmetic, such as a root, gets its value from its operands."""

from collections.abc import Callable, Sequence
from typing import Protocol

from symdemog.errors import LimitError
from symdemog.numeric.arithmetic import Floats, Number
from symdemog.numeric.ball import Ball
from symdemog.numeric.enclosures import Arbs
from symdemog.numeric.program import Program


class Runner(Protocol):
    """The interpreter of one program, as a procedure uses it for the body of its loop."""

    approximate: bool
    has_loops: bool

    def values(self, numbers: Floats, inputs: list[Number]) -> list[Number]: ...

    def balls(self, numbers: Floats, inputs: list[Ball]) -> list[Ball]: ...


MakeRunner = Callable[[Program], Runner]


class Procedure:
    approximate = False  # whether more digits come dear, or not at all

    def run(self, numbers: Floats, inputs: list[Ball]) -> Ball:
        """In floats, for one set or for a block of them."""
        raise NotImplementedError

    def enclose(self, numbers: Arbs, inputs: Sequence[Number], guess: Number | None) -> Number:
        """In Arb's balls, for one set. ``guess`` is the result at another precision, if any."""
        raise LimitError("This value is a numerical estimate, and has no more digits than a float.")
