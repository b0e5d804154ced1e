"""What a formula is made of, and how new ones are made from it."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from symdemog.errors import InputError, listed
from symdemog.formula import recipes
from symdemog.formula.case import Case, Recipe
from symdemog.formula.label import Axis, Label, parameter_axis, slot
from symdemog.formula.scope import Scope, fresh_suffix
from symdemog.formula.writing.writer import Writer
from symdemog.notation.reading import read_term
from symdemog.terms.applied import FUNCTION_MARK
from symdemog.terms.core import Term, add, sym

# Numbers for a model without parameters, got without deriving anything: the values and the
# notes, or None where they cannot be vouched for.
Direct = Callable[[], tuple[Any, Sequence[str]] | None]


_ONLY_REPLACED = (
    "{1} was only replaced, and the rates were not changed to give it that value. For that, use "
    'given("{0} = …", solve_for=…), or eliminate(…) to leave {1} free.'
)

Reasoned = tuple[str, Label, Term]  # a reason, and the two sides of an equation


class Working(NamedTuple):
    """The steps that lead up to a formula, and the sentence that then introduces it."""

    steps: Callable[[Case], Iterable[Reasoned]]
    conclusion: str


@dataclass(frozen=True, eq=False)
class Origin:
    """The model that a formula is of, and the substitutions that have been made in it since."""

    model: Any
    changes: tuple[Mapping[str, "Spec"], ...] = ()

    def changed(self, spec: "Spec") -> "Spec":
        """Another formula of that model, with the same substitutions."""
        for values in self.changes:
            spec = spec.substituted(values)
        return spec

    def is_like(self, other: "Origin") -> bool:
        is_same = self.model is not None and other.model is not None
        is_same = is_same and list(map(id, self.changes)) == list(map(id, other.changes))
        return is_same and (
            self.model is other.model or self.model.identity() == other.model.identity()
        )


NO_ORIGIN = Origin(None)  # for a formula that is no longer one of its model's


@dataclass(frozen=True)
class Spec:
    recipe: Recipe
    scope: Scope
    label: Label = Label()
    axes: tuple[Axis, ...] = ()
    growth: Recipe | None = None  # what the variable means, where an expression mentions it
    direct: Direct | None = None
    notes: tuple[str, ...] = ()
    variable: str = "lambda"  # the name of the growth rate
    left: Term | None = None  # the other side, if this is an equation
    size: int = 0  # a rough measure of the work of deriving it, such as a number of stages
    working: Working | None = None
    writer: Writer | None = None  # that of its model, which knows the rates as they were typed
    is_explicit: bool = False  # whether it is printed with no named terms
    origin: Origin | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis.keys) for axis in self.axes)

    @property
    def free(self) -> bool:
        """Whether λ is a variable, as in a polynomial, and not a root that is solved for."""
        return self.variable in self.scope.names

    def changed(self, recipe: Recipe, **changes: Any) -> "Spec":
        return replace(self, **{"recipe": recipe, "direct": None, **changes})

    def of_model(self, model: Any) -> "Spec":
        """With that origin. Every analysis ends so, and ``replace`` would take a tenth of its time."""
        copy = object.__new__(Spec)
        copy.__dict__.update(self.__dict__, origin=Origin(model))
        return copy

    def numeric_recipe(self) -> Recipe:
        """The recipe in which a free λ that is given no value is the growth rate."""
        if self.free and self.growth:
            return partial(recipes.at_root_by_default, self.recipe, sym(self.variable), self.growth)
        return self.recipe

    def bound(self, growth: Recipe | None = None) -> "Spec":
        """With a free λ set to the growth rate for good."""
        growth = self.growth or growth
        if not self.free or growth is None:
            return self
        recipe = partial(recipes.substitution, self.recipe, {sym(self.variable): growth})
        return self.changed(recipe, scope=self.scope.without([self.variable]), growth=growth)

    def derivative(self, names: Sequence[str]) -> "Spec":
        recipe = partial(recipes.derivative, self.recipe, [sym(name) for name in names])
        return self.changed(recipe, label=self.label.differentiated(names), left=None)

    def jacobian(self, names: Sequence[str]) -> "Spec":
        return self.changed(
            partial(recipes.jacobian, self.recipe, [sym(name) for name in names]),
            label=self.label.differentiated([slot(len(self.axes))]),
            axes=(*self.axes, parameter_axis(names)),
            left=None,
        )

    def indexed(self, keys: tuple[Any, ...]) -> "Spec":
        if len(keys) > len(self.axes):
            kind = ["a single number", "a vector", "a matrix", "an array"][min(len(self.axes), 3)]
            raise InputError(f"This formula is {kind}, and cannot take {len(keys)} indices.")
        keys += (slice(None),) * (len(self.axes) - len(keys))
        picks = [axis.positions(key) for axis, key in zip(self.axes, keys, strict=True)]
        axes: list[Axis] = []
        marks = []
        for axis, pick in zip(self.axes, picks, strict=True):
            marks.append(axis.marks[pick] if isinstance(pick, int) else slot(len(axes)))
            if not isinstance(pick, int):
                axes.append(axis.taking(pick))
        mesh = np.ix_(*(np.atleast_1d(np.array(pick, int)) for pick in picks))
        places = np.ravel_multi_index(mesh, self.shape).reshape([len(a.keys) for a in axes])
        return self.changed(
            partial(recipes.selection, self.recipe, places),
            label=self.label.filled(marks),
            axes=tuple(axes),
            direct=self.direct and partial(_selected, self.direct, places),
        )

    def transposed(self) -> "Spec":
        if len(self.axes) < 2:
            return self
        places = np.arange(math.prod(self.shape)).reshape(self.shape).T
        return self.changed(
            partial(recipes.selection, self.recipe, places),
            label=Label(),
            axes=self.axes[::-1],
            direct=self.direct and partial(_selected, self.direct, places),
            working=None,
        )

    def substituted(self, values: Mapping[str, "Spec"]) -> "Spec":
        spec = self
        if self.origin and self.origin.model:
            spec = replace(self, origin=Origin(self.origin.model, (*self.origin.changes, values)))
        if self.variable in values and not self.free:
            note = _ONLY_REPLACED.format(self.variable, "λ" if self.variable == "lambda" else "r")
            freed = partial(recipes.root_freed, self.recipe, self.variable)
            spec = self.changed(freed, notes=(*self.notes, note), origin=NO_ORIGIN)
        values = {n: v.spelt_as_in(self.scope) for n, v in values.items()}
        values = {n: v if self.free else v.bound(self.growth) for n, v in values.items()}
        scope = spec.scope.without(values)
        for value in values.values():
            if clashes := scope.clashes(value.scope):
                raise InputError(f"The two formulas give different values to {listed(clashes)}.")
            scope = scope.merged(value.scope)
        # A parameter that is replaced by an expression of itself keeps its value.
        kept = {n: v for n, v in spec.scope.values.items() if n in scope.names}
        scope = replace(scope, values={**kept, **scope.values})
        mapping = {sym(name): value.recipe for name, value in values.items()}
        return spec._mapped(mapping, scope)

    def _mapped(self, mapping: Mapping[Term, Recipe], scope: Scope) -> "Spec":
        others = {
            leaf: recipe for leaf, recipe in mapping.items() if leaf is not sym(self.variable)
        }
        growth = self.growth and partial(recipes.substitution, self.growth, others)
        recipe = partial(recipes.substitution, self.recipe, mapping)
        return self.changed(recipe, scope=scope, growth=growth, working=None)

    def spelt_as_in(self, scope: Scope) -> "Spec":
        """With ``σ`` as ``sigma``, or the reverse, where that is how ``scope`` has it."""
        names = scope.respellings(self.scope)
        return self.renamed(names) if names else self

    def renamed(self, names: Mapping[str, str]) -> "Spec":
        mapping = {sym(old): partial(recipes.constant, sym(new)) for old, new in names.items()}
        return self._mapped(mapping, self.scope.renamed(names))


def _selected(direct: Direct, places: Any) -> tuple[Any, Sequence[str]] | None:
    found = direct()
    return found and (np.ravel(found[0])[places], found[1])


def of_term(term: Term, scope: Scope | None = None) -> Spec:
    return Spec(partial(recipes.constant, term), (scope or Scope()).including([term]))


def of_terms(terms: Sequence[Term], scope: Scope) -> Spec:
    return Spec(partial(recipes.constants, terms), scope, axes=(entries(len(terms)),))


def of_value(value: Any, beside: Spec | None = None) -> Spec:
    """A number, text or SymPy expression as a formula; or an array of them.

    It may use the terms and functions of the formula ``beside`` it, and takes its labels.
    """
    scope = beside.scope if beside else Scope()
    own: dict[str, Any] = {name + FUNCTION_MARK: None for name in scope.functions}
    is_array = isinstance(value, list | tuple | np.ndarray) or getattr(value, "is_Matrix", False)
    cells = (
        np.array(value.tolist() if hasattr(value, "tolist") else value, object)
        if is_array
        else None
    )
    terms = [read_term(cell, own) for cell in ([value] if cells is None else cells.flat)]
    terms = scope.with_terms_in(terms)
    own_scope = Scope(symbols={name: x for name, x in own.items() if x is not None}).including(
        terms
    )
    if cells is None or not cells.ndim:
        return Spec(partial(recipes.constant, terms[0]), own_scope)
    shape = cells.shape[:1] if cells.shape[1:] == (1,) and cells.size > 1 else cells.shape
    known = {len(axis.keys): axis for axis in beside.axes} if beside else {}
    axes = tuple(known.get(size) or entries(size) for size in shape)
    places = np.arange(cells.size).reshape(shape)
    return Spec(
        partial(recipes.selection, partial(recipes.constants, terms), places), own_scope, axes=axes
    )


def entries(count: int) -> Axis:
    places = [str(k + 1) for k in range(count)]
    return Axis("entry", places, places)


def _alike(a: Recipe | None, b: Recipe | None) -> bool:
    if isinstance(a, partial) and isinstance(b, partial):
        return a.func is b.func and list(map(id, a.args)) == list(map(id, b.args))
    return a is b


def combined(build: Callable[..., Recipe], a: Spec, b: Spec, axes: tuple[Axis, ...]) -> Spec:
    """``build`` applied to two recipes, once their names mean the same things."""
    if a.growth or not b.growth:
        b = b.spelt_as_in(a.scope)
    else:
        a = a.spelt_as_in(b.scope)
    # λ stays a variable only if it is one in both, and would default to the same root.
    rooted = [spec for spec in (a, b) if spec.growth]
    if not all(spec.free and _alike(spec.growth, rooted[0].growth) for spec in rooted):
        a, b = a.bound(b.growth), b.bound(a.growth)
    notes = a.notes + b.notes
    if clashes := a.scope.clashes(b.scope):
        first = fresh_suffix(clashes, a.scope.names + b.scope.names)
        second = fresh_suffix(clashes, [*a.scope.names, *b.scope.names, *first.values()])
        a, b = a.renamed(first), b.renamed(second)
        notes += (
            f"The two formulas give different values to {listed(clashes)}, so the first one's "
            f"became {listed(first.values())} and the second one's {listed(second.values())}.",
        )
    recipe = build(a.recipe, b.recipe)
    scope = a.scope.merged(b.scope)
    main = a if a.growth else b
    notes = tuple(dict.fromkeys(notes))
    origins = [spec.origin for spec in (a, b) if spec.origin]
    is_mixed = len(origins) == 2 and not origins[0].is_like(origins[1])
    return replace(
        main,
        recipe=recipe,
        scope=scope,
        label=Label(),
        axes=axes,
        direct=None,
        left=None,
        working=None,
        notes=notes,
        origin=NO_ORIGIN if is_mixed else next(iter(origins), None),
    )


def elementwise(operation: Callable[..., Term], a: Spec, b: Spec) -> Spec:
    longer, shorter = sorted((a, b), key=lambda spec: -len(spec.axes))
    if longer.shape[len(longer.axes) - len(shorter.axes) :] != shorter.shape:
        raise InputError(f"Formulas of shapes {a.shape} and {b.shape} cannot be combined.")

    def build(left: Recipe, right: Recipe) -> Recipe:
        operands = [left, right]
        # A long running sum stays flat, so that it never nests past Python's stack.
        if operation is add and isinstance(left, partial) and left.args[:1] == (add,):
            operands = [*left.args[1], right]
        return partial(recipes.elementwise, operation, operands)

    return combined(build, a, b, longer.axes)


def matrix_product(a: Spec, b: Spec) -> Spec:
    if not a.axes or not b.axes or a.shape[-1] != b.shape[0]:
        raise InputError(f"Formulas of shapes {a.shape} and {b.shape} cannot be multiplied by @.")
    build = partial(partial, recipes.matrix_product)
    return combined(build, a, b, a.axes[:-1] + b.axes[1:])
