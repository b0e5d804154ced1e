"""LLVM's assembly for vectors of doubles. It is written from numbers and fixed words alone."""

import struct
from collections.abc import Iterable
from functools import reduce


def splat(value: float) -> str:
    return f"splat (double 0x{struct.pack('>d', value).hex()})"


class Assembly:
    """The body of one function, which works on ``width`` sets at a time."""

    def __init__(self, width: int) -> None:
        self.width, self.lines = width, ["entry:"]
        self.vector, self.mask = f"<{width} x double>", f"<{width} x i1>"
        self.block = "entry"
        self._count = 0

    def name(self) -> str:
        self._count += 1
        return f"%v{self._count}"

    def put(self, instruction: str, name: str = "") -> str:
        name = name or self.name()
        self.lines.append(f"{name} = {instruction}")
        return name

    def start_block(self) -> str:
        """Go on to a new block, which a later jump may come back to."""
        block = self.name()[1:]
        self.lines += [f"br label %{block}", f"{block}:"]
        self.block = block
        return block

    def repeat_if(self, condition: str, block: str) -> None:
        self.block = self.name()[1:]
        self.lines += [f"br i1 {condition}, label %{block}, label %{self.block}", f"{self.block}:"]

    def _arithmetic(self, operation: str, a: str, b: str) -> str:
        return self.put(f"{operation} contract {self.vector} {a}, {b}")

    def add(self, a: str, b: str) -> str:
        return self._arithmetic("fadd", a, b)

    def subtract(self, a: str, b: str) -> str:
        return self._arithmetic("fsub", a, b)

    def multiply(self, a: str, b: str) -> str:
        return self._arithmetic("fmul", a, b)

    def divide(self, a: str, b: str) -> str:
        return self._arithmetic("fdiv", a, b)

    def call(self, intrinsic: str, *arguments: str) -> str:
        listed = ", ".join(f"{self.vector} {x}" for x in arguments)
        return self.put(f"call {self.vector} @llvm.{intrinsic}.v{self.width}f64({listed})")

    def size(self, a: str) -> str:
        return self.call("fabs", a)

    def compare(self, a: str, relation: str, b: str) -> str:
        """False where either is nan."""
        return self.put(f"fcmp {_PREDICATES[relation]} {self.vector} {a}, {b}")

    def choose(self, condition: str, a: str, b: str, name: str = "") -> str:
        return self.put(
            f"select {self.mask} {condition}, {self.vector} {a}, {self.vector} {b}", name
        )

    def least(self, a: str, b: str) -> str:
        """``b`` where either is nan, as the processor's own instruction has it."""
        return self.choose(self.compare(a, "<", b), a, b)

    def greatest(self, a: str, b: str) -> str:
        return self.choose(self.compare(a, ">", b), a, b)

    def all_of(self, conditions: Iterable[str]) -> str:
        return reduce(lambda a, b: self.put(f"and {self.mask} {a}, {b}"), conditions)

    def any_of(self, conditions: Iterable[str]) -> str:
        return reduce(lambda a, b: self.put(f"or {self.mask} {a}, {b}"), conditions)

    def negation(self, condition: str) -> str:
        return self.put(f"xor {self.mask} {condition}, splat (i1 true)")

    def in_any_lane(self, condition: str) -> str:
        bits = self.put(f"bitcast {self.mask} {condition} to i{self.width}")
        return self.put(f"icmp ne i{self.width} {bits}, 0")

    def load(self, base: str, offset: int) -> str:
        return self.put(f"load {self.vector}, ptr {self._address(base, offset)}, align 8")

    def store(self, value: str, base: str, offset: int) -> None:
        self.lines.append(
            f"store {self.vector} {value}, ptr {self._address(base, offset)}, align 8"
        )

    def _address(self, base: str, offset: int) -> str:
        return self.put(f"getelementptr double, ptr {base}, i64 {offset}")

    def declarations(self) -> str:
        counts = {"fabs": 1, "sqrt": 1, "exp": 1, "log": 1, "pow": 2}
        return "\n".join(
            f"declare {self.vector} @llvm.{name}.v{self.width}f64({', '.join([self.vector] * count)})"
            for name, count in counts.items()
        )


_PREDICATES = {">": "ogt", ">=": "oge", "<": "olt", "<=": "ole", "==": "oeq", "!=": "one"}
