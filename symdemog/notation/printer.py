"""Write terms: a layout, then a spelling. MathML is made from the LaTeX, once it is in lines."""

import math
from decimal import Decimal
from functools import cached_property
from weakref import WeakKeyDictionary

from symdemog.notation.layout import Layout, numeral
from symdemog.notation.spelling import Latex, Source, Text
from symdemog.notation.tree import Node
from symdemog.terms.core import Term


class Printer(Text):
    layout = Layout(digits=24)

    def __call__(self, term: Term) -> str:
        if (spelling := self._spellings.get(term)) is None:
            spelling = self._spellings[term] = self.spelt(self.layout(term))
        return spelling

    @cached_property
    def _spellings(self) -> WeakKeyDictionary[Term, str]:
        return WeakKeyDictionary()

    def pieces(self, term: Term) -> list[str]:
        """The summands with their signs: a line may break between them."""
        return self.summands(self.layout(term))

    def relation(self, left: Term, relation: str, right: Term) -> str:
        return self.spelt(Node("relation", relation, (self.layout(left), self.layout(right))))

    def numeral(self, value: Decimal) -> str:
        return self.number(numeral(value))

    def scientific(self, mantissa: str, exponent: int) -> str:
        return self.number(f"{mantissa}e{exponent}")


class SourcePrinter(Source, Printer):
    """Text that `parse` reads back as exactly the same term."""

    layout = Layout(digits=math.inf)


class LatexPrinter(Latex, Printer):
    pass


text, source, latex = Printer(), SourcePrinter(), LatexPrinter()
