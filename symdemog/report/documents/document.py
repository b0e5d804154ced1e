"""A document as blocks, which each format then writes in its own way.

A ``str`` is always plain text, whoever wrote it; only `Math`, `Value` and `Row` are typeset.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from symdemog.formula.label import Label
from symdemog.models.base import LifeHistory
from symdemog.notation.printer import LatexPrinter, Printer
from symdemog.notation.tree import Node
from symdemog.terms.core import Num, Sym, Term
from symdemog.terms.ranges import Indexed

Relation = tuple[Term, str, Term]
Span = tuple[str, int, int]  # an index, with its first and last value


def spelt_span(span: Span, printer: Printer) -> str:
    """``i = 2..20``, to follow a comma."""
    index, first, last = span
    if isinstance(printer, LatexPrinter):
        return rf"\quad {printer.name(index)} = {first}, \ldots, {last}"
    return f"{printer.name(index)} = {first}..{last}"


@dataclass(frozen=True)
class Math:
    """A `Node` is for notation that is no term, such as a general sum over the stages."""

    content: Term | Label | Relation | Node
    span: Span | None = None

    def spelt(self, printer: Printer) -> str:
        content = self.content
        if isinstance(content, tuple):
            text = printer.relation(*content)
        elif isinstance(content, Label):
            text = content.spelt(printer)
        else:
            text = printer.spelt(content) if isinstance(content, Node) else printer(content)
        return f"{text}, {spelt_span(self.span, printer)}" if self.span else text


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


@dataclass(frozen=True)
class Row:
    """One displayed line: ``left = right ≈ value``, then its ``span`` and a ``remark``."""

    left: Math | None
    right: Term | Node
    value: Value | None = None
    remark: Sequence["Piece"] = ()
    span: Span | None = None

    def spelt(self, printer: Printer) -> str:
        """The equation alone and unbroken, as a cell of a table holds it."""
        right = Math(self.right, self.span).spelt(printer)
        return f"{self.left.spelt(printer)} = {right}" if self.left else right

    @property
    def name(self) -> str:
        """What it gives a formula for. Empty if its left side is no single name."""
        left = self.left.content if self.left else None
        if isinstance(left, Label):
            return left.name if left.is_called(left.name) and left.constant is None else ""
        return left.name if isinstance(left, Sym | Indexed) else ""

    @property
    def is_tautology(self) -> bool:
        """``λ = λ``: the line of something that is defined elsewhere."""
        return type(self.right) is Sym and self.right.name == self.name


Piece = str | Math | Value | Row


def in_words(items: Sequence[Piece]) -> list[Piece]:
    """``a, b and c``"""
    pieces: list[Piece] = []
    for count, item in enumerate(items, 1):
        pieces += [" and " if count == len(items) else ", ", item]
    return pieces[1:]


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    pieces: Sequence[Piece]


@dataclass(frozen=True)
class Equations:
    """Displayed lines. Only a formula that stands alone has its own "where" and "provided"."""

    main: Sequence[Row]
    where: Sequence[Row] = ()
    provided: Sequence[Math] = ()
    zeros_omitted: bool = False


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


def side_by_side(headers: Sequence[Piece], rows: Sequence[Sequence[Piece]], across: int) -> Table:
    """A long, narrow table in several columns, each read downwards."""
    down = -(-len(rows) // across)
    across = -(-len(rows) // down)
    padded = [*rows, *[[""] * len(headers)] * (across * down - len(rows))]
    cells = [[cell for row in padded[k::down] for cell in row] for k in range(down)]
    return Table([*headers] * across, cells)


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


def without_empty_parts(blocks: Sequence[Block]) -> list[Block]:
    """Less any display with no lines, the words that lead to it, and a heading over nothing."""
    kept: list[Block] = []
    for block in [*blocks, Heading("")]:
        last = kept[-1] if kept else None
        if isinstance(block, Equations) and not (block.main or block.where or block.provided):
            if isinstance(last, Paragraph) and str(last.pieces[-1]).endswith(":"):
                kept.pop()
            continue
        if isinstance(block, Heading) and isinstance(last, Heading):
            kept.pop()
        kept.append(block)
    return kept[:-1]


@dataclass
class Document:
    title: str
    subtitle: str = ""
    blocks: list[Block] = field(default_factory=list)
    latex_names: Mapping[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
