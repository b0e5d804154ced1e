"""The main report while it is being written.

All its formulas are laid out by one presenter, so a name means one thing throughout. Each section
gets only a formula's own lines. The named terms and the conditions are kept back, and `finish`
puts them in one place. This is the one module of a report that reads a `Display`.
"""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, Generic, TypeVar

import numpy as np

from symdemog.errors import InputError, LimitError, SymdemogError, UndefinedError, cause_of
from symdemog.formula.derived import Derived
from symdemog.formula.display import Display, spelt_out
from symdemog.formula.formula import Formula, derived_of, spec_of
from symdemog.formula.label import Label
from symdemog.formula.presenter import Presenter
from symdemog.formula.rolling import rolled
from symdemog.formula.spec import of_terms
from symdemog.formula.working import working
from symdemog.models.base import LifeHistory
from symdemog.report.documents import glossary, method
from symdemog.report.documents.document import (
    Block,
    Document,
    Equations,
    Heading,
    Math,
    Paragraph,
    Piece,
    Row,
    Value,
    without_empty_parts,
)
from symdemog.report.documents.hoisting import hoisted
from symdemog.report.quantities import number
from symdemog.terms.core import Num, Sym, Term, sym
from symdemog.terms.ranges import is_general
from symdemog.terms.root import Implicit, roots
from symdemog.terms.unknowns import Estimated
from symdemog.terms.walk import dependents, postorder, substitute

_History = TypeVar("_History", bound=LifeHistory, covariant=True)
_Result = TypeVar("_Result")
_NO_VALUE = (InputError, UndefinedError, LimitError)  # a value is missing, or a note says why


def _lines(shown: Display, values: Mapping[int, Value]) -> list[Row]:
    rows = []
    for line in shown.lines:
        value = values.get(line.place) if line.place is not None else None
        is_whole = type(line.term) is Num and line.term.value.denominator == 1
        left = Math(line.label) if line.label.name else None
        rows.append(Row(left, line.term, None if is_whole else value, span=line.span))
    return rows


def _definitions(shown: Display) -> list[Row]:
    return [Row(Math(name), body, span=span) for name, body, span in shown.definitions]


def _roots(shown: Display) -> dict[Term, Row]:
    return {
        name: Row(Math(left), right, None, ["with ", Math(name), f" {which}"])
        if left is not right
        else Row(None, name, None, [f"is {which}"])
        for name, left, right, which in shown.equations
    }


def _conditions(shown: Display) -> list[Math]:
    return [Math((left, sign, right), span) for left, sign, right, span in shown.conditions]


def _renamed(shown: Display, names: Mapping[Term, Term]) -> Display:
    if not names:
        return shown

    def new(term: Term) -> Term:
        return substitute([term], names)[0]

    return replace(
        shown,
        lines=[replace(line, term=new(line.term)) for line in shown.lines],
        definitions=[x._replace(body=new(x.body)) for x in shown.definitions],
        equations=[
            x._replace(name=new(x.name), left=new(x.left), right=new(x.right))
            for x in shown.equations
        ],
        conditions=[x._replace(left=new(x.left), right=new(x.right)) for x in shown.conditions],
    )


def standing_alone(shown: Display) -> Equations:
    """A formula with its own "where" and "provided"."""
    main = [row for row in _lines(shown, {}) if not row.is_tautology]
    where = [*_definitions(shown), *_roots(shown).values()]
    return Equations(main, where, _conditions(shown), shown.zeros_omitted)


class Report(Generic[_History]):
    """Builds the document a section at a time, with one set of names throughout.

    ``in_full`` says that its sections were asked for by name, and so are not to be cut short.
    """

    def __init__(self, model: _History, digits: int, in_full: bool = False) -> None:
        self.model, self.digits, self.in_full = model, digits, in_full
        self.document = Document(model.name or "A life history", model.source or "")
        self.document.latex_names = model.scope.typeset
        self.numeric = model.scope.has_values
        self._variable = "r" if model.continuous and "r" not in model.scope.names else "lambda"
        self._presenter: Presenter | None = None  # that of its first formula
        self._done: set[Hashable] = set()
        self._results: dict[Hashable, Any] = {}
        self._values: dict[Hashable, tuple[list[Value], list[str]]] = {}
        self._shown: list[Equations] = []
        self._steps: list[Equations] = []
        self._shown_by: dict[Hashable, Equations] = {}
        self._definitions: list[Row] = []
        self._roots: dict[Term, Row] = {}
        self._conditions: dict[Math, list[Piece]] = {}  # each with the formulas that need it
        self._growth: Term | None = None  # what a free λ stands for
        self._is_growth_stated = False
        self._method_notes: dict[str, Piece] = {}  # each with the first formula that has it
        self._method_place = 0

    def is_first(self, part: Hashable) -> bool:
        """True only once for each part, so that two sections can offer the same thing."""
        is_new = part not in self._done
        self._done.add(part)
        return is_new

    def add(self, *blocks: Block) -> None:
        self.document.blocks += blocks

    def heading(self, text: str) -> None:
        self.add(Heading(text))

    def say(self, *pieces: Piece) -> None:
        if self.is_first(pieces):
            self.add(Paragraph(pieces))

    def say_notes(self, formula: Formula, reasons: Sequence[str] = ()) -> None:
        """Those on a numerical method become one paragraph, where the first of them would be."""
        for note in [*formula.notes, *reasons]:
            if not method.is_about_method(note):
                self.say(note)
                continue
            if not self._method_notes:
                self._method_place = len(self.document.blocks)
                self.say(note)
            self._method_notes.setdefault(note, self._name_of(formula))

    def explain(self, error: SymdemogError) -> None:
        """Say why a formula is missing. Advice on calls and flags is no part of a document."""
        self.say(cause_of(error))
        if cause_of(error) != str(error) and str(error) not in self.document.notes:
            self.document.notes.append(str(error))

    def kept(self, work: Callable[..., _Result], *arguments: Hashable) -> _Result:
        """``work(model, *arguments)``, done only once."""
        if (work, arguments) not in self._results:
            self._results[work, arguments] = work(self.model, *arguments)
        result: _Result = self._results[work, arguments]
        return result

    def is_estimated(self, make: Callable[[_History], Formula]) -> bool:
        """Whether a formula rests on a numerical solution."""
        try:
            return any(map(_is_estimate, roots(derived_of(self.kept(make)).grid.terms)))
        except (UndefinedError, LimitError):
            return False

    def values(self, make: Callable[[_History], Formula]) -> tuple[list[Value], list[str]]:
        """Of each cell, with the reason for any that is nan. It is an error if there are none."""
        if make not in self._values:
            value, reasons = number(self.kept(make), self.digits)
            self._values[make] = [Value(x, self.digits) for x in np.ravel(value)], reasons
        return self._values[make]

    def show(
        self,
        make: Callable[[_History], Formula],
        *intro: Piece,
        valued: bool = True,
        subject: Piece = "",
        most_terms: float = math.inf,
    ) -> Equations | None:
        """Add a formula under a sentence, unless it is there already; or say why there is none.

        ``subject`` is what to call it beside its conditions, if not by its own name. One that
        needs over ``most_terms`` new named terms is given only as a number, if it has a value.
        """
        if make in self._shown_by:
            return self._shown_by[make]
        try:
            formula = self.kept(make)
            shown = self._laid_out(formula)
        except (UndefinedError, LimitError) as error:
            self.explain(error)
            return None
        values: list[Value] = []
        reasons: list[str] = []
        if valued:
            with suppress(*_NO_VALUE):
                values, reasons = self.values(make)
        if values and len(shown.definitions) > most_terms and not self.in_full:
            self.show_value(make, *intro)
            self.say(f"Its formula takes {len(shown.definitions):,} more terms, and is left out.")
            self.document.notes.append("A section named in --sections has every formula in full.")
            return None
        for condition in _conditions(shown):
            self._conditions.setdefault(condition, []).append(subject or self._name_of(formula))
        block = Equations(_lines(shown, dict(enumerate(values))), zeros_omitted=shown.zeros_omitted)
        self._shown_by[make] = block
        is_equation = spec_of(formula).left is not None
        if not (is_equation and block in self._shown):  # as an integral with no closed form is
            if intro:
                self.say(*intro)
            self.add_formula(block)
        self.say_notes(formula, reasons)
        return block

    def show_value(self, make: Callable[[_History], Formula], *intro: Piece) -> None:
        """A single number without its formula, if it has a value."""
        with suppress(*_NO_VALUE):
            (value,), reasons = self.values(make)
            self.say(*intro)
            self.add(Equations([Row(None, sym(spec_of(self.kept(make)).label.name), value)]))
            self.say_notes(self.kept(make), reasons)

    def _laid_out(self, formula: Formula) -> Display:
        """Its definitions and the equations of its roots are kept for `finish`."""
        derived = derived_of(formula)
        presenter = self._presenter_for(derived)
        shown = rolled(spelt_out(derived.written_by(presenter).shown, presenter), presenter.writer)
        if derived.spec.free and derived.growth and self._growth is None:
            self._growth = derived.growth.grid.at()
        if self.model.continuous:  # an r that has a closed form is a root in its own derivatives
            names = dict.fromkeys(self._names_of_growth(), sym(self._variable))
            shown = _renamed(shown, {old: new for old, new in names.items() if old is not new})
        self._definitions += _definitions(shown)
        self._roots |= _roots(shown)
        return shown

    def _presenter_for(self, derived: Derived) -> Presenter:
        if self._presenter is None and self.model.weights:  # no density is a parameter here
            self._presenter = Presenter(derived.writer.suited_to(self.model.scope, self._variable))
        self._presenter = self._presenter or derived.presenter()
        return self._presenter

    def show_working(self, formula: Formula) -> None:
        """Its steps in the report's names, less those that were given before."""
        derived = derived_of(formula)
        for reason, _, shown in working(derived, self._presenter_for(derived)):
            step = standing_alone(shown)
            if step.main and self.is_first(("step", *((x.left, x.right) for x in step.main))):
                self._steps.append(step)
                provided = [x for x in step.provided if x not in self._conditions]
                self.add(
                    Paragraph([f"{len(self._steps)}. {reason}"]), replace(step, provided=provided)
                )

    def add_formula(self, block: Equations) -> None:
        """Lines that are written in the report's names."""
        self._shown.append(block)
        self.add(block)

    def take_growth_as_stated(self) -> None:
        """Its equation has been printed, so it need not be stated again."""
        self._is_growth_stated = True

    @property
    def _named_roots(self) -> Mapping[Implicit, Sym]:
        return self._presenter.sheet.roots if self._presenter else {}

    def _name_of(self, formula: Formula) -> Piece:
        spec = spec_of(formula)
        if not spec.label.name or spec.label.constant is not None:
            return "growth"
        any_parameter = self.model.unused_name("theta")
        marks = [
            any_parameter if axis.kind == "parameter" else index
            for axis, index in zip(spec.axes, "ijk", strict=False)
        ]
        return Math(self.lettered(spec.label.filled(marks)))

    def lettered(self, label: Label) -> Label:
        """With primes, if a parameter or a term has its name."""
        return label.lettered(self.model.writer.style.quantity)

    def finish(self, place: int, has_heading: bool = False) -> Document:
        """With the named terms and the conditions before the block at ``place``."""
        blocks = self.document.blocks
        if self._method_notes:
            blocks[self._method_place] = Paragraph(method.paragraph(self._method_notes.items()))
        stated: list[Term] = [x for root, x in self._named_roots.items() if _is_estimate(root)]
        if self._is_growth_stated:
            stated += [sym(self._variable), *self._names_of_growth()]
        unstated = {name: row for name, row in self._roots.items() if name not in stated}
        moved = hoisted(
            self._shown, self._definitions, unstated, list(self._conditions), self._steps
        )
        entries = self._entries(moved.terms, blocks[:place])
        section = glossary.section(self.model, entries, moved, self._conditions)
        if has_heading and section:
            title = "Vocabulary" if entries else "Conditions"
            section.insert(0, Heading(title))
            place = self._point_ahead(place, title)
        changed = {id(old): new for old, new in zip(self._shown, moved.formulas, strict=True)}
        whole = [changed.get(id(x), x) for x in [*blocks[:place], *section, *blocks[place:]]]
        return replace(self.document, blocks=without_empty_parts(whole))

    def _point_ahead(self, place: int, title: str) -> int:
        """Refer to that section from any formulas that come before it. Returns its new place."""
        blocks, formulas = self.document.blocks, set(map(id, self._shown))
        earlier = [k for k, block in enumerate(blocks[:place]) if id(block) in formulas]
        if not earlier:
            return place
        pointer = f"Any named terms and conditions are in the section “{title}”."
        blocks.insert(earlier[-1] + 1, Paragraph([pointer]))
        return place + 1

    def _entries(self, rows: Sequence[Row], earlier: Sequence[Block]) -> list[glossary.Entry]:
        """A term that the model's description has defined is only named again."""
        formulas = set(map(id, self._shown))
        described = [x for x in earlier if isinstance(x, Equations) and id(x) not in formulas]
        known = {row.name for block in described for row in block.main}
        names = [_defined(row) for row in rows]
        behind: dict[Sym, Term] = {}
        if presenter := self._presenter:
            own = presenter.sheet.definitions
            behind = {name: presenter.stands_for(name) for name in names if name and name in own}
        values = self._values_of(behind)
        entries = []
        for name, row in zip(names, rows, strict=True):
            if name is None or name not in behind:
                entries.append(glossary.Entry(row))
            else:
                listed = Row(None, name) if name.name in known else row
                entries.append(glossary.Entry(listed, behind[name], values.get(name)))
        return entries

    def _names_of_growth(self) -> list[Term]:
        """A split that does not add up to the matrix has a λ of its own, which is not among them."""
        own = [] if self._growth is None else roots([self._growth])
        return [
            name
            for root, name in self._named_roots.items()
            if root.label == self._variable and (root in own or self.model.continuous)
        ]

    def _values_of(self, behind: Mapping[Sym, Term]) -> dict[Sym, Value]:
        """At the stored values, for each term that has one."""
        terms = list(behind.values())
        if self._growth is not None:
            terms = substitute(terms, {sym(self._variable): self._growth})
        order, point = postorder(terms), self.model.scope.point()
        unknown = [t for t in order if is_general(t) or (type(t) is Sym and t not in point)]
        unvalued = dependents(order, unknown)
        known = {name: t for name, t in zip(behind, terms, strict=True) if t not in unvalued}
        if not known:
            return {}
        try:
            numbers, _ = number(Formula(of_terms([*known.values()], self.model.scope)), self.digits)
        except _NO_VALUE:
            return {}
        return {name: Value(x, self.digits) for name, x in zip(known, numbers, strict=True)}


def _defined(row: Row) -> Sym | None:
    """The one name that a definition gives. A rule for a whole family gives none."""
    name = row.left.content if row.left and not row.span else None
    return name if type(name) is Sym else None


def _is_estimate(root: Term) -> bool:
    return type(root) is Estimated
