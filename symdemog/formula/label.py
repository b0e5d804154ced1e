"""What a formula and its cells are called in print."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from symdemog.errors import InputError, quoted, unknown
from symdemog.notation import tree
from symdemog.notation.from_sympy import is_sympy
from symdemog.notation.greek import as_known
from symdemog.notation.printer import Printer
from symdemog.notation.reading import read_name
from symdemog.notation.tree import Node
from symdemog.terms.core import ONE, ZERO, Term


def slot(axis: int) -> str:
    """Stands in a name for the position along an axis."""
    return chr(0xE000 + axis)


def entry_name(letter: str, size: int, row: object = slot(0), column: object = slot(1)) -> str:
    """``a_21``, or ``a_10_2`` where two digits would be ambiguous."""
    return f"{letter}_{row}_{column}" if size > 9 else f"{letter}_{row}{column}"


class _OutOfRange(InputError, IndexError):
    pass


@dataclass(frozen=True)
class Axis:
    """``keys`` index the axis by name; ``marks`` stand for its positions in printed names."""

    kind: str
    keys: Sequence[str]
    marks: Sequence[str]

    def positions(self, key: object) -> int | list[int]:
        size = len(self.keys)
        if isinstance(key, slice):
            start, stop = (
                self.keys.index(k) if k in self.keys else k for k in (key.start, key.stop)
            )
            try:
                return list(range(size))[start : stop : key.step]
            except (TypeError, ValueError):
                raise InputError(f"{quoted(key)} is not a range of {self.kind}s.") from None
        if isinstance(key, str) or (is_sympy(key) and not hasattr(key, "__index__")):
            name = key if key in self.keys else as_known(read_name(key), self.keys)
            if name not in self.keys:
                raise unknown(self.kind, key, self.keys)
            return self.keys.index(name)
        if not hasattr(key, "__index__"):
            raise InputError(f"Index by number or by {self.kind} name, not by {quoted(key)}.")
        position: int = key.__index__()
        if not -size <= position < size:
            raise _OutOfRange(
                f"Index {position} is out of range: there are {size} {self.kind}s, counted from 0."
            )
        return position % size

    def taking(self, positions: Sequence[int]) -> "Axis":
        keys, marks = ([items[k] for k in positions] for items in (self.keys, self.marks))
        return Axis(self.kind, tuple(keys), tuple(marks))


@lru_cache(maxsize=64)
def _counted(count: int) -> tuple[str, ...]:
    return tuple(str(k + 1) for k in range(count))


def stage_axis(stages: Sequence[str]) -> Axis:
    return Axis("stage", stages, _counted(len(stages)))


def parameter_axis(names: Sequence[str]) -> Axis:
    return Axis("parameter", tuple(names), tuple(names))


@dataclass(frozen=True)
class Label:
    """A name such as ``R_0``, or a derivative of it ``by`` parameters, on a log scale or not."""

    name: str = ""
    by: tuple[str, ...] = ()
    logarithmic: bool = False
    constant: Term | None = None  # if it is no name, but the left side of an equation
    node: Node | None = None  # how it is written, if it is no ordinary name
    exported: str = ""  # what exported code calls it, if not by its name
    is_parameter: bool = False  # whether it is a value of one, and so keeps its name
    sign: str = "="  # "≈" before a series, and "→" before a limit

    def filled(self, marks: Sequence[str]) -> "Label":
        """With the slot of each axis replaced."""
        table = {0xE000 + axis: mark for axis, mark in enumerate(marks)}
        by = tuple(name.translate(table) for name in self.by)
        name, exported = self.name.translate(table), self.exported.translate(table)
        node = self.node and self.node.mapped(lambda x: replace(x, text=x.text.translate(table)))
        return replace(self, name=name, by=by, exported=exported, node=node)

    def lettered(self, letters: Callable[[str], str]) -> "Label":
        """Under a name that no parameter has."""
        if not self.name or self.is_parameter or self.node or self.constant is not None:
            return self
        name = letters(self.name)
        return self if name == self.name else replace(self, name=name)

    def is_called(self, name: str) -> bool:
        return self.name == name and not self.by and self.node is None and self.sign == "="

    def differentiated(self, names: Sequence[str]) -> "Label":
        plain = self.name and self.constant is None and not self.logarithmic
        return replace(self, by=(*self.by, *names)) if plain else Label()

    def spelt(self, printer: Printer) -> str:
        if not self.name:
            return ""
        quantity, by = self.node or tree.name(self.name), list(map(tree.name, self.by))
        return printer.spelt(tree.derivative(quantity, by, self.logarithmic))


EQUALS_ONE = Label("1", constant=ONE)
EQUALS_ZERO = Label("0", constant=ZERO)
DETERMINANT = Label("det", node=Node("determinant"))


def as_label(label: Label | str) -> Label:
    return label if isinstance(label, Label) else Label(label)
