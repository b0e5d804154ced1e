"""The working behind a formula, a step at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, overload

from symdemog.formula.case import Case
from symdemog.formula.derived import Derived
from symdemog.formula.display import Display, display, is_tautology, spelt_out
from symdemog.formula.grid import scalar
from symdemog.formula.label import EQUALS_ONE, EQUALS_ZERO, Label
from symdemog.formula.presenter import Presenter
from symdemog.formula.printing import Printing, Stated
from symdemog.formula.rolling import rolled
from symdemog.formula.spec import Reasoned, Spec
from symdemog.formula.typesetting import as_latex, as_text
from symdemog.locking import shared_state
from symdemog.notation import printer
from symdemog.notation.names import latex_text, markdown_text
from symdemog.numeric.point import Point
from symdemog.terms.calculus import gradient
from symdemog.terms.core import Named, Term, hold, named, sym
from symdemog.terms.root import Root, roots
from symdemog.terms.unknowns import unknown_function

_LONGEST_VIEW = 20_000  # characters that a notebook typesets without a wait


class Step(NamedTuple):
    """An equation, as text that `check` reads and as LaTeX, and the reason for it."""

    reason: str
    equation: str
    latex: str


class Worked(NamedTuple):
    """A step as it stands alone, with all that it cites, and as it follows the earlier ones."""

    reason: str
    alone: Display
    in_turn: Display


class Derivation(Sequence[Step]):
    """The steps that led to a formula. Print it, or take its ``latex()``."""

    def __init__(self, steps: Sequence[Worked], spec: Spec) -> None:
        self._worked = steps
        self._text = printer.Printer(spec.scope.own_names)
        self._latex = printer.LatexPrinter(spec.scope.typeset)

    def _step(self, reason: str, shown: Display) -> Step:
        return Step(reason, as_text(shown, self._text), as_latex(shown, self._latex))

    @cached_property
    def _steps(self) -> list[Step]:
        return [self._step(step.reason, step.alone) for step in self._worked]

    @cached_property
    def _together(self) -> list[Step]:
        return [self._step(step.reason, step.in_turn) for step in self._worked]

    @overload
    def __getitem__(self, key: int) -> Step: ...
    @overload
    def __getitem__(self, key: slice) -> Sequence[Step]: ...
    def __getitem__(self, key: int | slice) -> Step | Sequence[Step]:
        return self._steps[key]

    def __len__(self) -> int:
        return len(self._worked)

    def __repr__(self) -> str:
        return "\n".join(
            f"{k}. {step.reason}\n"
            + "\n".join(f"     {line}" for line in step.equation.split("\n"))
            for k, step in enumerate(self._together, 1)
        )

    def latex(self) -> str:
        """An ``enumerate`` list, for a document that uses amsmath."""
        items = [f"\\item {latex_text(s.reason)}\n\\[{s.latex}\\]" for s in self._together]
        return "\n".join([r"\begin{enumerate}", *items, r"\end{enumerate}"])

    def _repr_markdown_(self) -> str:
        items = (
            f"**{k}.** {markdown_text(step.reason)}\n\n$${step.latex}$$"
            for k, step in enumerate(self._together, 1)
        )
        text = "\n\n".join(items)
        return text if len(text) < _LONGEST_VIEW else f"{len(self)} steps: too long; print them."


def _steps(formula: Derived, case: Case, printing: Printing) -> Iterator[Reasoned]:
    """The analysis's own steps, or else its root's equation; then any implicit differentiation."""
    spec, terms = formula.spec, formula.printed.terms
    growth = next((x for x in roots(terms) if type(x) is Root and x.label == spec.variable), None)
    if spec.working:
        yield from spec.working.steps(case)
    if growth is None:
        return
    stated = printing.stated.get(growth) or Stated(
        formula.equations.get(growth, growth.equation.phi)
    )
    if not spec.working:
        yield "The growth rate is the largest root of this equation.", EQUALS_ONE, stated.phi
    if len(spec.label.by) == 1 and sym(spec.label.by[0]) in growth.args:
        yield from _implicit_steps(spec, growth, stated, printing)


def _implicit_steps(
    spec: Spec, growth: Root, stated: Stated, printing: Printing
) -> Iterator[Reasoned]:
    (name,), text = spec.label.by, printer.Printer(spec.scope.own_names)
    leaf, variable = sym(name), text.name(spec.variable)
    rise, by_root = map(hold, gradient(stated.phi, [leaf, growth]))
    why = (
        f"Differentiate the Euler–Lotka equation by {text.name(name)}, on which {variable} depends."
    )
    if stated.slope and stated.cycle_time:
        time, slope = stated.cycle_time(), stated.slope(leaf, False, False)
        if type(time) is Named and time.label == "T_a":
            reason = (
                "The slope of its right side in ln λ is minus the mean age of parents. The equation "
                "is used here: that side is 1."
            )
            yield reason, Label(time.label), time
        fall = time / growth
        rise = printing.shortest(rise, slope * fall)
    else:
        fall = hold(-by_root) if stated.slope else named("D", -by_root, headline=True)
        slope = stated.slope(leaf, False, False) if stated.slope else rise / fall
    yield why, EQUALS_ZERO, rise - fall * unknown_function(spec.variable, [name], [name])
    if spec.label != Label(spec.variable, (name,)):
        yield "Solve for the derivative.", Label(spec.variable, (name,)), slope


def working(formula: Derived, presenter: Presenter | None = None) -> list[Worked]:
    """A ``presenter`` that has defined some names already does not define them in turn."""
    with shared_state:
        return _working(formula, presenter or formula.presenter())


def _working(formula: Derived, presenter: Presenter) -> list[Worked]:
    spec, printing = formula.spec, Printing(formula.writer)
    case = Case(Point(spec.scope.printed_point()), printing=printing)
    steps = list(_steps(formula, case, printing))
    relied_on = [condition for condition, is_shown in case.conditions.items() if is_shown]
    conditions = list(dict.fromkeys([*formula.conditions, *relied_on]))
    presenter.use_equations({**printing.equations, **formula.equations})
    if any(label == EQUALS_ONE for _, label, _ in steps):  # so no other step need repeat it
        terms = [*formula.printed.terms, *(term for _, _, term in steps)]
        presenter.take_as_stated([x for x in roots(terms) if x.label == spec.variable])
    # Written all at once, so that each step is in terms of those before it.
    own = [x for _, label, x in steps if type(x) is Named and label.is_called(x.label)]
    presenter.write([x for x in own if not x.headline], own)
    worked = []
    for why, label, term in steps:
        about = spec.changed(spec.recipe, label=label, axes=())
        if label == EQUALS_ONE:  # which is given as it is everywhere else
            stated = {x.name: x.right for x in presenter.sheet.statements.values()}
            term = stated.get(sym(spec.variable), term)
        in_turn = spelt_out(display(presenter, scalar(term), [], about).shown, presenter)
        alone = display(presenter.afresh(), scalar(term), conditions, about).shown
        worked.append(Worked(why, rolled(alone, formula.writer), rolled(in_turn, formula.writer)))
    in_turn = spelt_out(formula.written_by(presenter).shown, presenter)
    alone = rolled(formula.written_by(presenter.afresh()).shown, formula.writer)
    if all(map(is_tautology, in_turn.lines)):  # as those of a root are
        in_turn = replace(in_turn, lines=alone.lines)
    last = Worked(_conclusion(spec), alone, rolled(in_turn, formula.writer))
    if worked and _lines(worked[-1].alone) == _lines(last.alone):
        ending = replace(worked[-1].in_turn, conditions=last.in_turn.conditions)
        return [*worked[:-1], worked[-1]._replace(in_turn=ending)]
    is_root = all(map(is_tautology, last.alone.lines))
    return worked if worked and is_root else [*worked, last]


def _lines(shown: Display) -> list[tuple[Label, Term]]:
    return [(line.label, line.term) for line in shown.lines]


def _conclusion(spec: Spec) -> str:
    if spec.label.name == spec.variable and len(spec.label.by) == 1:
        return "In proportion:" if spec.label.logarithmic else "Solve for the derivative."
    if spec.label.by:
        return "By the chain rule through each named term, the result is:"
    return spec.working.conclusion if spec.working else "By its definition:"
