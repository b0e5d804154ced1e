"""The names that have been introduced so far, in a formula or in a whole report."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

from symdemog.terms.core import Sym, Term
from symdemog.terms.root import Implicit


class Definition(NamedTuple):
    meaning: Term  # the term that the name stands for
    body: Term  # as it is written, in earlier names
    cites: tuple[Term, ...]  # those names
    is_headline: bool = False
    is_fixed: bool = False  # never written out: an author's term, or one of a run


class Statement(NamedTuple):
    """``name`` is ``which`` solution of ``left = right``; or just ``which``, if those are one."""

    name: Term
    left: Term
    right: Term
    which: str


class Sheet:
    """Never changed once it is made, so formulas that start alike share the work of writing."""

    def __init__(
        self,
        names: Mapping[Term, Term],
        definitions: Mapping[Term, Definition],
        roots: Mapping[Implicit, Sym],
        statements: Mapping[Implicit, Statement],
    ) -> None:
        self.names = names  # what each term is written as
        self.definitions = definitions  # by name, each after those that it cites
        self.roots, self.statements = roots, statements
        self.derived: dict[Hashable, Any] = {}  # sheets and orders that were made from this one

    def with_names(self, names: Mapping[Term, Term], new: Mapping[Term, Definition]) -> "Sheet":
        if not names and not new:
            return self
        definitions = {**self.definitions, **new}
        return Sheet({**self.names, **names}, definitions, self.roots, self.statements)

    def with_root(self, root: Implicit, name: Sym) -> "Sheet":
        names, roots = {**self.names, root: name}, {**self.roots, root: name}
        return Sheet(names, self.definitions, roots, self.statements)

    def with_statement(self, root: Implicit, statement: Statement) -> "Sheet":
        return Sheet(self.names, self.definitions, self.roots, {**self.statements, root: statement})

    def has(self, name: Term) -> bool:
        return name in self.definitions or name in self.roots.values()

    def reached(self, names: Iterable[Term]) -> set[Term]:
        """Those of ``names`` that are defined here, and all that their definitions cite."""
        found = {name for name in names if name in self.definitions}
        waiting = list(found)
        for name in waiting:
            for other in self.definitions[name].cites:
                if other not in found:
                    found.add(other)
                    waiting.append(other)
        return found


def blank_sheet() -> Sheet:
    return Sheet({}, {}, {}, {})
