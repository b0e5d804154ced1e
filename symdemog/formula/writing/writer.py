"""Writes the terms of one model, so that a name means the same in all of its formulas.

A root's equation is written first, then each headline such as T_a, and then the formula itself.
Each keeps the names of those before it. The sheets that result are remembered, so the hundredth
sensitivity of a model costs only its own line.
"""

from collections.abc import Collection, Hashable, Mapping, Sequence
from functools import cached_property
from typing import Any

from symdemog.formula.scope import Scope
from symdemog.formula.writing.draft import Draft
from symdemog.formula.writing.editing import shorten
from symdemog.formula.writing.fractions import make_readable
from symdemog.formula.writing.sheet import Sheet, Statement, blank_sheet
from symdemog.formula.writing.style import Style
from symdemog.notation.printer import LatexPrinter, Printer
from symdemog.numeric.point import Point
from symdemog.terms.core import Named, Sym, Term, sym
from symdemog.terms.root import Implicit, outside_roots
from symdemog.terms.walk import bottom_up

Equations = Mapping[Term, Term]  # for some roots, the φ of the equation 1 = φ that is printed

_FINALISTS = 3  # of some equal terms, those that are edited in full before one is chosen


class Writer:
    def __init__(
        self,
        scope: Scope,
        variable: str = "lambda",
        rates: Sequence[Term] = (),
        units: Sequence[str] = (),
    ) -> None:
        """``variable`` names the growth rate, which is one symbol whether free or solved for."""
        self.scope, self.variable, self.rates, self.units = scope, variable, rates, units
        self.blank = blank_sheet()
        self.cache: dict[Hashable, Any] = {}  # for whatever else is the same in all its formulas
        self.point: Point | None = None
        self.recalled: dict[Hashable, Any] = {}
        self._values = scope.values
        self._landmarks: dict[Term, tuple[Term, ...]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Writer, (self.scope, self.variable, self.rates, self.units)

    @cached_property
    def style(self) -> Style:
        return Style(self.scope, self.variable, self.rates, self.units)

    def point_of(self, scope: Scope) -> Point:
        """Its printed point. Formulas that follow one another at one point share `recalled`."""
        if self.point is None or scope.values is not self._values:
            self.point, self._values, self.recalled = Point(scope.printed_point()), scope.values, {}
        return self.point

    @cached_property
    def text(self) -> Printer:
        return Printer(self.scope.own_names)

    @cached_property
    def latex(self) -> LatexPrinter:
        return LatexPrinter(self.scope.typeset)

    def suited_to(self, scope: Scope, variable: str) -> "Writer":
        """This writer, unless the parameters or their typesetting are not the model's."""
        own = self.scope
        is_same = own.names is scope.names or {*own.names, variable} == {*scope.names, variable}
        if is_same and variable == self.variable and own.latex == scope.latex:
            return self
        return Writer(scope, variable, self.rates, self.units)

    def write(
        self,
        sheet: Sheet,
        terms: Sequence[Term],
        equations: Equations,
        own: Collection[Term] = (),
        tag: str = "",
        is_aside: bool = False,
    ) -> tuple[list[Term], Sheet]:
        """The lines, and the sheet with any new names. Terms in ``own`` keep theirs."""
        sheet = self.prepared(sheet, terms, equations)
        return self._edited(sheet, terms, own, is_aside).finished(tag)

    def shortest(self, candidates: Sequence[Term], equations: Equations) -> Term:
        """The one of some equal terms that is shortest in print, with its definitions."""
        distinct = list(dict.fromkeys(candidates))
        if len(distinct) == 1:
            return distinct[0]
        if len(distinct) > _FINALISTS:
            sheets = {term: self.prepared(self.blank, [term], equations) for term in distinct}
            rough = {term: _rough_cost(self.style, sheets[term], term) for term in distinct}
            finalists = sorted(distinct, key=rough.__getitem__)[:_FINALISTS]
            distinct = [term for term in distinct if term in finalists]
        return min(distinct, key=lambda term: self.cost([term], equations))

    def cost(self, terms: Sequence[Term], equations: Equations) -> float:
        return self._edited(self.prepared(self.blank, terms, equations), terms, ()).cost

    def _edited(
        self, sheet: Sheet, terms: Sequence[Term], own: Collection[Term], is_aside: bool = False
    ) -> Draft:
        draft = Draft(self.style, sheet, terms, own, is_aside)
        shorten(draft)
        make_readable(draft)
        return draft

    def prepared(self, sheet: Sheet, terms: Sequence[Term], equations: Equations) -> Sheet:
        """With the roots and the headlines in ``terms`` written."""
        landmarks = dict.fromkeys(mark for term in terms for mark in self.landmarks(term))
        for mark in sorted(landmarks, key=lambda mark: type(mark) is Named):
            if mark not in sheet.names:
                key = mark, equations.get(mark)
                if key not in sheet.derived:
                    sheet.derived[key] = self._with_landmark(sheet, mark, equations)
                sheet = sheet.derived[key]
        return sheet

    def landmarks(self, term: Term) -> tuple[Term, ...]:
        """Its roots and its headlines, the inner ones first."""

        def own(node: Term) -> tuple[Term, ...]:
            found = [marks for arg in outside_roots(node) if (marks := self._landmarks[arg])]
            if isinstance(node, Implicit) or (type(node) is Named and node.headline):
                found.append((node,))
            return found[0] if len(found) == 1 else tuple(dict.fromkeys(sum(found, ())))

        return bottom_up(term, self._landmarks, own, outside_roots)

    def _with_landmark(self, sheet: Sheet, mark: Term, equations: Equations) -> Sheet:
        if isinstance(mark, Named):
            return self._edited(sheet, [mark], [mark]).finished(tag_of(mark.label))[1]
        assert isinstance(mark, Implicit)
        name = self._root_name(sheet, mark.label)
        left, right, which = mark.statement()
        tag = "" if mark.label == self.variable else tag_of(mark.label)
        sheet = sheet.with_root(mark, name)
        (left,), sheet = self.write(sheet, [left], equations, tag=tag)
        (right,), sheet = self.write(sheet, [equations.get(mark, right)], equations, tag=tag)
        return sheet.with_statement(mark, Statement(name, left, right, which))

    def _root_name(self, sheet: Sheet, label: str) -> Sym:
        text = label if label == self.variable else self.style.primed(label)
        while sheet.has(name := sym(text, derived=text != self.variable)):
            text = self.style.primed(text + "'")
        assert isinstance(name, Sym)
        return name


def _rough_cost(style: Style, sheet: Sheet, term: Term) -> float:
    draft = Draft(style, sheet, [term], ())
    shorten(draft, cancelling=False)
    return draft.total(draft.bodies)


def tag_of(label: str) -> str:
    """What the helpers of a quantity are numbered after, as t_R0_1 is."""
    return "".join(letter for letter in label if letter.isalnum())
