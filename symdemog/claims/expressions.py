"""An expression in the vocabulary of claims, as a formula; and an equation in it, solved."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import product

from symdemog.analysis.matrix.growth import growth_rate, intrinsic_rate
from symdemog.analysis.registry import analysis
from symdemog.analysis.thresholds import solved_for
from symdemog.claims import ellipses, statement
from symdemog.claims.arrays import as_array
from symdemog.claims.from_sympy import tree_of
from symdemog.claims.meaning import Meaning
from symdemog.claims.quantities import requested
from symdemog.claims.vocabulary import ANALYSES, LETTERS, Vocabulary
from symdemog.errors import InputError, UndefinedError, quoted
from symdemog.formula import recipes
from symdemog.formula.case import Case
from symdemog.formula.exploring import imposing
from symdemog.formula.exploring.imposing import Solution
from symdemog.formula.formula import Formula, spec_of
from symdemog.formula.grid import Grid
from symdemog.formula.label import Label, slot, stage_axis
from symdemog.formula.spec import Origin, Spec, entries, of_term
from symdemog.hints import Basic
from symdemog.locking import shared_state
from symdemog.models.base import LifeHistory
from symdemog.models.matrix import MatrixHistory
from symdemog.notation.from_sympy import is_sympy
from symdemog.notation.tree import Node, name, number
from symdemog.numeric.point import Point
from symdemog.terms.core import ZERO, Term, num, sym
from symdemog.terms.functions import exp, log


@analysis(LifeHistory)
def quantity(model: LifeHistory, expression: str | Basic) -> Formula:
    """The formula of an expression in a model's own quantities.

    It is text, LaTeX or SymPy, written as one side of a claim is: see `check`. An index that is
    left free, as in ``"v_i * w_i"``, runs over the stages.

    Examples
    --------
    >>> round(sd.quantity(sd.load("grey-squirrel"), "R_0 / T").value(), 4)
    0.4048
    """
    if isinstance(expression, Formula):
        return expression
    if is_sympy(expression):
        if not getattr(expression, "is_Atom", False) and getattr(expression, "is_Relational", True):
            raise InputError(f"A quantity is one expression, and {quoted(expression)} is not.")
        return Formula(_side(model, expression, None))
    return Formula(_side(model, as_equation(expression), 1))


def as_equation(expression: object) -> object:
    """With 0 on its left, so that it can be read as a claim is."""
    if is_sympy(expression):
        import sympy

        return sympy.Eq(0, expression, evaluate=False)
    if not isinstance(expression, str):
        raise InputError(f"A quantity is text, LaTeX or SymPy, not {quoted(expression)}.")
    bare = re.sub(r"^(?:\s|\$|\\[\[(])+", "", expression)
    if not bare.strip():
        raise InputError("The quantity is empty.")
    marker = "$" if bare != expression.lstrip() else ""
    return f"{marker}0 = {bare}"


def _read(model: LifeHistory, source: object, side: int | None) -> tuple[Vocabulary, Node]:
    """One side of an equation; or, with no ``side``, a whole SymPy expression."""
    vocabulary = Vocabulary(model)
    if side is None:
        return vocabulary, vocabulary.indexed(tree_of(source))
    read = statement.read(source, vocabulary)
    if (
        len(read.claims) != 1
        or read.assumptions
        or read.claims[0].text != "="
        or read.claims[0].spans
    ):
        shown = quoted(str(source).lstrip("$").removeprefix("0 = "))
        raise InputError(f"{shown} is not one {'equation' if side == 0 else 'expression'}.")
    return vocabulary, ellipses.resolved(
        vocabulary.indexed(read.claims[0].parts[side]), Meaning(model, vocabulary)
    )


def _side(model: LifeHistory, source: object, side: int | None) -> Spec:
    vocabulary, node = _read(model, source, side)
    if whole := _whole_analysis(model, vocabulary, node):
        return whole
    letters = vocabulary.free_indices(node)
    if letters and not model.stages:
        raise InputError(
            f"{quoted(letters[0])} is not a name here, and there are no stages to index."
        )
    recipe = partial(_cells, model, vocabulary, node, letters)
    shape = (len(model.stages),) * len(letters)
    with shared_state, suppress(UndefinedError):  # so that an unknown name is refused now
        shape = recipe(Case(Point(model.scope.printed_point()))).shape
    axes = tuple(
        stage_axis(model.stages) if size == len(model.stages) else entries(size) for size in shape
    )
    has_quantities = any(
        x.kind == "diff"
        or x.text == "lambda"
        or vocabulary.array_word(x)
        or vocabulary.needs_root(x)
        for x in vocabulary.reached(node)
    )
    base = (
        spec_of(growth_rate(model))
        if has_quantities and not model.refusal
        else of_term(ZERO, model.scope)
    )
    used = {x.text for x in vocabulary.reached(node)}
    return base.changed(
        recipe,
        scope=model.scope.adding(x for x in vocabulary.free if x in used),
        label=Label("quantity", node=_with_slots(node, letters))
        if has_quantities and len(shape) == len(letters)
        else Label(),
        axes=axes,
        working=None,
        writer=model.writer if base.variable == "lambda" else None,
        origin=Origin(model),
    )


def _with_slots(node: Node, letters: list[str]) -> Node:
    """With a slot for each free index, which the label of a cell fills."""
    slots = {name(letter): number(slot(k)) for k, letter in enumerate(letters)}
    return node.mapped(lambda part: slots.get(part, part))


def _whole_analysis(model: LifeHistory, vocabulary: Vocabulary, node: Node) -> Spec | None:
    """A lone name is its analysis, which may be a vector or a matrix."""
    is_lone = node.kind == "name" or (
        node.kind == "call" and all(x.kind == "option" for x in node.parts)
    )
    if not is_lone or node.text in vocabulary.symbols:
        return None
    word = {**LETTERS, "lambda": "growth_rate"}.get(node.text, node.text)
    if word not in ANALYSES:
        label = vocabulary.labels.find(node.text)
        return label and spec_of(label(model))
    try:
        return spec_of(requested(replace(node, text=word))(model))
    except TypeError:
        raise InputError(f"{quoted(node)} is given an option that it does not take.") from None


def _cells(
    model: LifeHistory, vocabulary: Vocabulary, node: Node, letters: list[str], case: Case
) -> Grid:
    meaning, stages = Meaning(model, vocabulary), range(1, len(model.stages) + 1)
    if letters:
        every = product(stages, repeat=len(letters))
        choices = (dict(zip(letters, map(num, indices), strict=True)) for indices in every)
        shape, cells = (len(stages),) * len(letters), [meaning.term(node, x, case) for x in choices]
    else:
        array = as_array(meaning.value(node, {}, case))
        shape, cells = tuple(size for size in array.shape if size > 1), list(array.cells)
    if not all(case.holds(*need, shown=True) for need in meaning.needs):
        raise UndefinedError(f"{quoted(node)} has no value here: it does not converge.")
    return Grid(shape, dict(enumerate(cells)))


class Reader:
    """What a formula's `given` and `eliminate` call on."""

    def quantity(self, origin: Origin, expression: str | Basic) -> Spec:
        return origin.changed(spec_of(quantity(origin.model, expression)))

    def solution(self, origin: Origin, equation: object, name: str) -> Solution:
        model = origin.model
        nodes = [_read(model, equation, side)[1] for side in (0, 1)]
        left, right = (origin.changed(_side(model, equation, side).bound()) for side in (0, 1))
        if left.axes or right.axes:
            raise InputError(f"Each side of {quoted(equation)} must be a single number.")
        if left.growth is None and right.growth:
            left, right, nodes = right, left, nodes[::-1]
        rate = _growth_given(model, left, right, nodes[1])
        if rate and left.label.name != "R_0":
            return _at_growth(origin, name, rate)
        value = solved_for(origin, [name], left, right)
        return _with_growth(origin, value, rate) if rate else Solution(value)

    def at_free_growth(self, origin: Origin, variable: str, name: str) -> Solution:
        free = of_term(sym(variable))
        solution = _at_growth(origin, name, _mapped(exp, free) if origin.model.continuous else free)
        return solution._replace(growth=free)


def _mapped(function: Callable[[Term], Term], spec: Spec) -> Spec:
    return spec.changed(partial(recipes.elementwise, function, [spec.recipe]), label=Label())


def _growth_given(model: LifeHistory, left: Spec, right: Spec, goal: Node) -> Spec | None:
    """What the equation makes λ, if it plainly fixes that."""
    label = left.label.name.rstrip("'") if left.label.is_called(left.label.name) else ""
    if right.growth or left.label.is_parameter:
        return None
    if label in ("lambda", "r"):
        return right if label == "lambda" else _mapped(exp, right)
    # R_0 and λ pass 1 together, unless a matrix is given that its split does not add up to.
    is_one_matrix = not isinstance(model, MatrixHistory) or "matrix" not in model.parts
    return right if label == "R_0" and goal == number(1) and is_one_matrix else None


def _at_growth(origin: Origin, name: str, rate: Spec) -> Solution:
    growth = origin.changed(spec_of(growth_rate(origin.model)))
    return _with_growth(origin, solved_for(origin, [name], growth, rate, is_growth=True), rate)


def _with_growth(origin: Origin, value: Spec, rate: Spec) -> Solution:
    """In continuous time, the root that formulas hold is r."""
    model = origin.model
    main = origin.changed(spec_of((intrinsic_rate if model.continuous else growth_rate)(model)))
    forms = [recipe for recipe in (main.growth, main.recipe) if recipe]
    return Solution(value, _mapped(log, rate) if model.continuous else rate, forms)


imposing.reader = Reader()
