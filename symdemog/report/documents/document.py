"""A document as blocks, which each format then writes in its own way.

A ``str`` is always plain text, whoever wrote it; only `Math` and `Value` are typeset.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from symdemog.formula.display import Display, Relation, is_tautology
from symdemog.formula.label import Label
from symdemog.models.base import LifeHistory
from symdemog.notation.printer import Printer
from symdemog.terms.core import Num, Term


@dataclass(frozen=True)
class Math:
    content: Term | Label | Relation

    def spelt(self, printer: Printer) -> str:
        content = self.content
        if isinstance(content, tuple):
            return printer.relation(*content)
        return content.spelt(printer) if isinstance(content, Label) else printer(content)


@dataclass(frozen=True)
class Value:
    """A computed number, shown to ``digits`` significant digits."""

    number: Any
    digits: int = 6

    def spelt(self, printer: Printer) -> str:
        number = self.number
        if number != number:
            return printer.undefined
        if number.imag:
            real, imaginary = (Value(x, self.digits) for x in (number.real, abs(number.imag)))
            sign = "+" if number.imag > 0 else "-"
            return (
                f"{real.spelt(printer)} {sign} {imaginary.spelt(printer)} {printer.call('I', ())}"
            )
        if abs(number) == float("inf"):
            return f"-{printer.infinity}" if number < 0 else printer.infinity
        rounded = Decimal(significant(number.real, self.digits))
        if rounded.adjusted() >= max(self.digits, 6):
            mantissa, _, exponent = f"{rounded:e}".partition("e")
            return printer.scientific(mantissa, int(exponent))
        return printer.numeral(rounded)


def significant(number: Any, digits: int) -> str:
    """A real number rounded to ``digits`` digits, with no trailing zeros."""
    if hasattr(number, "_mpf_"):
        import mpmath

        text: str = mpmath.nstr(number, digits)
        return text.replace(".0e", "e").removesuffix(".0")
    return f"{number + 0:.{digits}g}"


Piece = str | Math | Value


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    pieces: Sequence[Piece]


@dataclass(frozen=True)
class Row:
    """One displayed line: ``left = right ≈ value``, then a ``remark``."""

    left: Math | None
    right: Term
    value: Value | None = None
    remark: Sequence[Piece] = ()


@dataclass(frozen=True)
class Equations:
    """A formula with its named terms, and the value of each of its cells that has one."""

    shown: Display
    values: Mapping[int, Value] = field(default_factory=dict)

    def groups(self) -> tuple[list[Row], list[Row]]:
        """The formula's own rows, and those that follow "where"."""
        main = []
        for line in self.shown.lines:
            value = self.values.get(line.place) if line.place is not None else None
            plain = type(line.term) is Num and line.term.value.denominator == 1
            if not is_tautology(line):
                left = Math(line.label) if line.label.name else None
                main.append(Row(left, line.term, None if plain else value))
            elif value is not None:
                main.append(Row(None, line.term, value))
        where = [Row(Math(name), body) for name, body in self.shown.definitions]
        where += [
            Row(Math(left), right, None, ["with ", Math(name), f" {which}"])
            if left is not right
            else Row(None, name, None, [f"is {which}"])
            for name, left, right, which in self.shown.equations
        ]
        return main, where


@dataclass(frozen=True)
class Table:
    """Columns of text are set flush left, and the others flush right."""

    headers: Sequence[Piece]
    rows: Sequence[Sequence[Piece]]

    def numeric(self, column: int) -> bool:
        cells = [row[column] for row in self.rows if row[column] != ""]
        exact = [isinstance(cell, Math) and type(cell.content) is Num for cell in cells]
        return any(isinstance(cell, Value) for cell in cells) or (any(exact) and all(exact))

    def starts_group(self, column: int) -> bool:
        """Whether the headings start again here, as in a list that is set in several columns."""
        return column > 0 and self.headers[column] == self.headers[0] != ""


def at_the_point(latex: str) -> tuple[str, str] | None:
    """A number in two parts, so that a column can line up its decimal points."""
    match = re.fullmatch(r"(-?[0-9]+)(\.[0-9]+.*| \\times .*|)", latex)
    return (match[1], match[2]) if match else None


@dataclass(frozen=True)
class Matrix:
    name: Label
    rows: Sequence[Sequence[Math | Value]]


@dataclass(frozen=True)
class Claim:
    """A checked equation, as text and as one line of our own LaTeX for each relation in it."""

    text: str
    latex: Sequence[str]
    remark: Sequence[Piece]


@dataclass(frozen=True)
class LifeCycle:
    """The life-cycle graph of a matrix model. Plain text goes without it."""

    model: LifeHistory


Block = Heading | Paragraph | Equations | Table | Matrix | Claim | LifeCycle


@dataclass
class Document:
    title: str
    subtitle: str = ""
    blocks: list[Block] = field(default_factory=list)
    latex_names: Mapping[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
