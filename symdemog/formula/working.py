"""The working behind a formula, a step at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, overload

from symdemog.formula.case import Case, Condition
from symdemog.formula.display import Display, as_latex, as_text, display, is_tautology
from symdemog.formula.grid import Grid, scalar
from symdemog.formula.label import EQUALS_ONE, EQUALS_ZERO, Label
from symdemog.formula.presenter import Presenter
from symdemog.formula.spec import Reasoned, Spec
from symdemog.notation import printer
from symdemog.notation.names import latex_text, markdown_text
from symdemog.numeric.point import Point
from symdemog.terms.calculus import gradient
from symdemog.terms.core import Term, hold, named, sym
from symdemog.terms.root import Root, roots
from symdemog.terms.unknowns import unknown_function

_LONGEST_VIEW = 20_000  # characters that a notebook typesets without a wait


class Step(NamedTuple):
    """An equation, as text that `check` reads and as LaTeX, and the reason for it."""

    reason: str
    equation: str
    latex: str


class Derivation(Sequence[Step]):
    """The steps that led to a formula. Print it, or take its ``latex()``."""

    def __init__(self, shown: Sequence[tuple[str, Display]], spec: Spec) -> None:
        text, tex = printer.Printer(spec.scope.own_names), printer.LatexPrinter(spec.scope.typeset)

        def step(why: str, own: Display) -> Step:
            return Step(why, as_text(own, text), as_latex(own, tex))

        self._steps = [step(why, own) for why, own in shown]
        # Printed together, they need not each repeat the conditions with which they end.
        self._together = list(self._steps)
        for k, (why, own) in enumerate(shown[:-1]):
            if own.conditions and own.conditions == shown[-1][1].conditions:
                self._together[k] = step(why, replace(own, conditions=own.conditions[:0]))

    @overload
    def __getitem__(self, key: int) -> Step: ...
    @overload
    def __getitem__(self, key: slice) -> Sequence[Step]: ...
    def __getitem__(self, key: int | slice) -> Step | Sequence[Step]:
        return self._steps[key]

    def __len__(self) -> int:
        return len(self._steps)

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


def _steps(spec: Spec, grid: Grid, case: Case) -> Iterator[Reasoned]:
    """The analysis's own steps, or else its root's equation; then any implicit differentiation."""
    growth_roots = [r for r in roots(grid.terms) if type(r) is Root and r.label == spec.variable]
    if spec.working:
        yield from spec.working.steps(case)
    elif growth_roots:
        yield (
            "The growth rate is the largest root of this equation.",
            EQUALS_ONE,
            growth_roots[0].equation.phi,
        )
    if (
        len(spec.label.by) != 1
        or not growth_roots
        or sym(name := spec.label.by[0]) not in growth_roots[0].args
    ):
        return
    by_rate, by_root = map(
        hold, gradient(growth_roots[0].equation.phi, [sym(name), growth_roots[0]])
    )
    rise, fall = named("Phi_1", by_rate, headline=True), named("Phi_2", -by_root, headline=True)
    slope = unknown_function(spec.variable, [name], [name])
    growth = printer.text.name(spec.variable)
    why = f"Differentiate the Euler–Lotka equation by {name}, on which {growth} also depends."
    yield why, EQUALS_ZERO, rise - fall * slope
    yield "Solve for the derivative.", Label(spec.variable, (name,)), rise / fall


def working(
    spec: Spec, grid: Grid, conditions: Sequence[Condition], shared: Presenter | None = None
) -> list[tuple[str, Display]]:
    """Each step stands alone, with its named terms and conditions, unless a presenter is ``shared``."""
    case = Case(Point(spec.scope.printed_point()))
    steps = list(_steps(spec, grid, case))

    def shown(own: Grid, provided: Sequence[Condition], about: Spec) -> Display:
        presenter = shared or Presenter(spec.scope.names, spec.variable)
        if steps:  # the root's equation is one of the steps, so no other need repeat it
            mentioned = roots([*own.terms, *(condition.term for condition in provided)])
            presenter.take_as_stated([r for r in mentioned if r.label == spec.variable])
        return display(presenter, own, provided, about)

    relied_on = [condition for condition, is_shown in case.conditions.items() if is_shown]
    each = [] if shared else list(dict.fromkeys([*conditions, *relied_on]))
    displays = [
        (why, shown(scalar(term), each, spec.changed(spec.recipe, label=label, axes=())))
        for why, label, term in steps
    ]
    last = shown(grid, conditions, spec)
    if displays and _lines(displays[-1][1]) == _lines(last):
        displays[-1] = displays[-1][0], replace(displays[-1][1], conditions=last.conditions)
    elif not steps or not all(map(is_tautology, last.lines)):
        displays.append((_conclusion(spec), last))
    return displays


def _lines(shown: Display) -> list[tuple[Label, Term]]:
    return [(line.label, line.term) for line in shown.lines]


def _conclusion(spec: Spec) -> str:
    if spec.label.by:
        return "By the chain rule through each named term, the result is:"
    return spec.working.conclusion if spec.working else "By its definition:"
