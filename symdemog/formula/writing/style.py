"""What is the same for every formula of one model: its letters, its rates and its measures."""

import re
from collections.abc import Sequence

from symdemog.formula.lettering import Lettering
from symdemog.formula.scope import Scope
from symdemog.formula.writing.arrangement import Arrangement, as_written
from symdemog.formula.writing.runs import Runs
from symdemog.formula.writing.sizes import Sizes
from symdemog.formula.writing.tidying import Tidier
from symdemog.notation.greek import in_words
from symdemog.terms.core import Named, Sym, Term
from symdemog.terms.walk import bottom_up, postorder

_INDEX = re.compile(r"[0-9_]+|[ijkxym]{1,2}|[ijkxy]_[jkxym]|tot")


class Style:
    def __init__(
        self, scope: Scope, variable: str, rates: Sequence[Term], units: Sequence[str]
    ) -> None:
        """``rates`` are in the order of the life cycle. Terms with a label in ``units`` are 1."""
        names = [name for name in (*scope.names, *scope.terms) if name != variable]
        self._lettering, self._variable = Lettering(names), variable
        written: dict[Term, Term] = {}
        own_terms = [x.args[0] for x in postorder(rates) if type(x) is Named and x.is_authors]
        self.arrangement = Arrangement(
            [as_written(rate, written) for rate in rates],
            [as_written(body, written) for body in own_terms],
        )
        self.runs = Runs(self.arrangement, names, scope.latex, [self.helper(x) for x in units])
        self.sizes = Sizes(self.arrangement, self.runs)
        self.tidier = Tidier(self.arrangement, self.sizes)
        free = [letter for letter in "ijkxym" if letter not in names]
        self.row_and_column = free[:2] if len(free) > 1 else ["i", "j"]
        self._cites: dict[Term, frozenset[Term]] = {}

    def primed(self, label: str) -> str:
        """``label``, with primes if a parameter has that very name."""
        while in_words(label) in self._lettering.taken:
            label += "'"
        return label

    def helper(self, label: str) -> str:
        """The name of a term, whose letter may change if parameters have it."""
        is_member = _INDEX.fullmatch(label.partition("_")[2])
        return self._lettering(label) if is_member else self.primed(label)

    def quantity(self, label: str) -> str:
        """The name of a result, which keeps its letter."""
        name = self.helper(label)
        return name if name.startswith(label) else self.primed(label)

    def cites(self, term: Term) -> frozenset[Term]:
        """The names, other than parameters, in a written term."""

        def own(node: Term) -> frozenset[Term]:
            if type(node) is Sym:
                return frozenset([node] if node.derived or node.name == self._variable else [])
            return frozenset().union(*(self._cites[arg] for arg in node.args))

        return bottom_up(term, self._cites, own)
