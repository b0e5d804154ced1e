"""A Leslie model with any number of ages: results as sums and products.

These are the textbook's formulas, and owe nothing to the elimination. Once the number of ages
has a value they are written out term by term, and evaluated like any other formula.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from symdemog.analysis.matrix.common import choice
from symdemog.analysis.matrix.generation import METHODS, limit_at_zero
from symdemog.analysis.matrix.growth import SCALES
from symdemog.analysis.matrix.lifetime import FIRST_STEP
from symdemog.errors import InputError, UndefinedError
from symdemog.formula.case import Case
from symdemog.formula.formula import Formula
from symdemog.formula.grid import Grid, scalar
from symdemog.formula.label import Label
from symdemog.formula.spec import Spec
from symdemog.models.any_ages import AnyAges
from symdemog.notation.reading import read_name
from symdemog.terms.core import LAMBDA, ONE, Num, Term, named, num, sym
from symdemog.terms.functions import log
from symdemog.terms.ranges import PRODUCT, SUM, bound, indexed, ranged
from symdemog.terms.root import Equation, root

AGE, I, K = sym("x"), bound("i"), bound("k")  # noqa: E741
_SURVIVORSHIP = ranged(PRODUCT, indexed("s", K), K, ONE, I - 1)


def survivors(age: Term) -> Term:
    return indexed("l", age, _SURVIVORSHIP)


@dataclass(frozen=True)
class _Table:
    """The life table in one case: ``last`` and ``age`` are numbers if they are known."""

    last: Term
    age: Term
    case: Case

    def total(self, body: Term, first: Term = ONE, factor: Term = ONE) -> Term:
        # Written out, the factor goes inside, where a survival rate of zero cancels.
        if type(self.last) is Num and type(first) is Num:
            return ranged(SUM, factor * body, I, first, self.last)
        return factor * ranged(SUM, body, I, first, self.last)

    def births(self, x: Term) -> Term:
        return indexed("b", I) * survivors(I) * x**-I

    @property
    def reproduction(self) -> Term:
        return named("R_0", self.total(self.births(ONE)), headline=True)

    @property
    def growth(self) -> Term:
        if not self.case.holds(self.reproduction, ">"):
            raise UndefinedError("No newborn ever has offspring, so the equation has no root.")
        return root("lambda", ("ages", self.last), lambda x: Equation(self.total(self.births(x))))

    @property
    def parent_age(self) -> Term:
        return named("A", self.total(I * self.births(self.growth)), headline=True)


def _recipe(build: Callable[[_Table], Term], by_age: int, model: AnyAges, case: Case) -> Grid:
    """``by_age`` is 0, or 1 for a result by age; or 2 where the last age does not count."""
    model._check(case)
    size = model._known_size(case)
    (age,) = case.exact([AGE]) if by_age else [AGE]
    if type(age) is Num:
        case.pin([AGE], shown=False)
        if (
            not isinstance(age.value, int)
            or not 1 <= age.value <= (size or age.value + 1) - by_age + 1
        ):
            raise InputError(f"There is no such age or rate at x = {age.value}; ages count from 1.")
    return scalar(
        build(_Table(num(size) if size else model._size, age if type(age) is Num else AGE, case))
    )


def _formula(
    model: AnyAges, build: Callable[[_Table], Term], label: Label | str, by_age: int = 0
) -> Formula:
    names = ["x"] * bool(by_age) + ["lambda"] * (label in ("1", "det"))
    spec = Spec(
        partial(_recipe, build, by_age, model),
        model._scope.adding(names),
        label if isinstance(label, Label) else Label(label),
        growth=partial(_recipe, _growth, 0, model),
        left=ONE if label == "1" else None,
    )
    return Formula(spec)


def _growth(table: _Table) -> Term:
    return table.growth


def _intrinsic(table: _Table) -> Term:
    return log(table.growth)


def _equation(table: _Table) -> Term:
    return table.total(table.births(LAMBDA))


def _polynomial(table: _Table) -> Term:
    return LAMBDA**table.last - table.total(table.births(LAMBDA) * LAMBDA**table.last)


def _reproduction(table: _Table) -> Term:
    return table.reproduction


def _stable(table: _Table) -> Term:
    whole = named("N", table.total(survivors(I) * table.growth ** (1 - I)), headline=True)
    return survivors(table.age) * table.growth ** (1 - table.age) / whole


def _value(shift: int, table: _Table) -> Term:
    factor = table.growth ** (table.age - shift) / survivors(table.age)
    return table.total(table.births(table.growth), table.age, factor)


def _expectancy(less: Any, table: _Table) -> Term:
    return table.total(survivors(I), table.age, 1 / survivors(table.age)) - less


def _generation(method: str, table: _Table) -> Term:
    growth, rate = table.growth, table.reproduction
    if method == "parent_age":
        return table.parent_age
    if method == "cohort":
        return table.total(I * table.births(ONE)) / rate
    if table.case.holds(growth - 1, "!=", shown=True):
        return log(rate) / log(growth)
    return limit_at_zero(lambda z, _: table.total(table.births(1 / z)), log(growth), table.case)


def _hamilton(family: str, age: int | None, logarithm: bool, share: bool, table: _Table) -> Term:
    x, growth = table.age if age is None else num(age), table.growth
    if (
        age is not None
        and type(table.last) is Num
        and not 0 < age <= table.last.value - (family == "s")
    ):
        raise InputError(f"With {table.last.value} ages there is no {family}_{age}.")
    rate = indexed(family, x)
    factor = (ONE if logarithm else growth) / table.parent_age
    if share:
        factor *= rate / (log(growth) if logarithm else growth)
    if family == "b":
        return factor * survivors(x) * growth**-x
    return table.total(table.births(growth), x + 1, factor / rate)


def response(model: AnyAges, parameter: Any, logarithm: bool, proportional: bool) -> Formula:
    """Hamilton's sensitivities of λ or r, to fertility ``b_x`` or survival ``s_x``."""
    named_one = isinstance(parameter, str) or getattr(parameter, "is_symbol", False)
    name = read_name(parameter) if named_one else ""
    family, _, index = name.partition("_")
    if family not in ("b", "s") or not (index == "x" or (index.isascii() and index.isdigit())):
        raise InputError('Name one rate: "b_x" or "s_x" for any age x, or such as "b_3".')
    age = None if index == "x" else int(index)
    build = partial(_hamilton, family, age, logarithm, proportional)
    label = Label("r" if logarithm else "lambda", (name,), proportional)
    return _formula(model, build, label, (1 + (family == "s")) * (age is None))


def characteristic_polynomial(model: AnyAges) -> Formula:
    return _formula(model, _polynomial, "det")


def euler_lotka(model: AnyAges) -> Formula:
    return _formula(model, _equation, "1")


def growth_rate(model: AnyAges) -> Formula:
    return _formula(model, _growth, "lambda")


def intrinsic_rate(model: AnyAges) -> Formula:
    return _formula(model, _intrinsic, "r")


def net_reproductive_rate(model: AnyAges) -> Formula:
    return _formula(model, _reproduction, "R_0")


def stable_distribution(model: AnyAges) -> Formula:
    return _formula(model, _stable, "w_x", 1)


def reproductive_value(model: AnyAges, *, scale: str = "first") -> Formula:
    first = choice("scale", scale, SCALES) == "first"
    return _formula(model, partial(_value, int(first)), "v_x" if first else "V_x", 1)


def life_expectancy(model: AnyAges, *, first_step: str = "whole") -> Formula:
    less = FIRST_STEP[choice("first_step", first_step, list(FIRST_STEP))]
    return _formula(model, partial(_expectancy, less), "eta_x", 1)


def generation_time(model: AnyAges, *, method: str = "R0") -> Formula:
    return _formula(model, partial(_generation, choice("method", method, METHODS)), "T")
