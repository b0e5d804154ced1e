"""Gives one name to one thing over a whole document, and defines each name once."""

from collections.abc import Collection, Iterable, Sequence

from symdemog.formula.writing.sheet import Statement
from symdemog.formula.writing.writer import Equations, Writer
from symdemog.terms.core import Term, sym
from symdemog.terms.ranges import Indexed, bound, indexed, inside_ranges
from symdemog.terms.root import Implicit
from symdemog.terms.walk import postorder, replaced


class Presenter:
    """Writes terms as plain trees, and keeps track of what the reader has been told."""

    def __init__(self, writer: Writer) -> None:
        self.writer, self.sheet = writer, writer.blank
        self.equations: dict[Term, Term] = {}
        self._defined: set[Term] = set()
        self._stated: set[Term] = set()  # the names of roots
        self._series: set[str] = set()

    def write(self, terms: Sequence[Term], own: Collection[Term] = (), tag: str = "") -> list[Term]:
        lines, self.sheet = self.writer.write(self.sheet, terms, self.equations, own, tag)
        return lines

    def use_equations(self, equations: Equations) -> None:
        self.equations.update(equations)

    def stands_for(self, name: Term) -> Term:
        """The term behind a name. A free λ in it is the growth rate, if there is one."""
        roots = {own: root for root, own in self.sheet.roots.items()}
        variable = sym(self.writer.variable)
        meaning = self.sheet.definitions[name].meaning
        return replaced(meaning, {variable: roots[variable]}) if variable in roots else meaning

    def take_as_stated(self, terms: Sequence[Term]) -> None:
        """Name the roots in ``terms`` now, so that no later formula restates their equations."""
        marks = [mark for term in terms for mark in self.writer.landmarks(term)]
        roots = [mark for mark in marks if isinstance(mark, Implicit)]
        self.sheet = self.writer.prepared(self.sheet, roots, self.equations)
        self._stated.update(self.sheet.names[root] for root in roots)

    def afresh(self) -> "Presenter":
        """With the same names and the same stated roots, for a reader who has seen no definition."""
        other = Presenter(self.writer)
        other.sheet, other.equations, other._stated = self.sheet, self.equations, set(self._stated)
        return other

    def take_as_variable(self) -> None:
        """λ is free in what follows, so no equation is given for it."""
        self._stated.add(sym(self.writer.variable))

    def introduce(self, written: Sequence[Term]) -> tuple[dict[Term, Term], list[Statement]]:
        """The definitions and equations that some written terms need, less any given before."""
        sheet, cites = self.sheet, self.writer.style.cites
        statements = {own.name: own for own in sheet.statements.values()}
        names: set[Term] = set()
        needed: list[Statement] = []
        waiting = list(written)
        while waiting:
            new = sheet.reached(frozenset().union(*map(cites, waiting))) - names
            names |= new
            waiting += [sheet.definitions[name].body for name in new]
            roots = self._roots_in(waiting, statements.keys() - self._stated)
            self._stated.update(roots)
            needed += [own for name, own in statements.items() if name in roots]
            waiting = [side for name in roots for side in statements[name][1:3]]
        names -= self._defined
        self._defined |= names
        return {name: own.body for name, own in sheet.definitions.items() if name in names}, needed

    def _roots_in(self, written: Sequence[Term], names: Collection[Term]) -> set[Term]:
        cites = self.writer.style.cites
        return {name for name in names if any(name in cites(term) for term in written)}

    def series(self, terms: Iterable[Term]) -> list[tuple[Term, Term]]:
        """The rules of the indexed names, such as l_i, in some written terms; each only once."""
        found = []
        for term in postorder(terms, inside_ranges) if self.writer.scope.families else ():
            if type(term) is Indexed and term.rule is not None and term.name not in self._series:
                self._series.add(term.name)
                found.append((indexed(term.name, bound("i")), term.rule))
        return found
