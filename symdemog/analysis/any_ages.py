"""A Leslie model with any number of ages: results as sums and products.

These are the textbook's formulas, and owe nothing to the elimination. Once the number of ages
has a value they are written out term by term, and evaluated like any other formula.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from fractions import Fraction
from functools import partial

from symdemog.analysis import scales
from symdemog.analysis.arguments import choice
from symdemog.analysis.matrix import generation, growth, lifetime, reproduction
from symdemog.analysis.matrix.generation import METHODS, limit_at_zero
from symdemog.analysis.matrix.growth import SCALES
from symdemog.analysis.matrix.lifetime import FIRST_STEP
from symdemog.analysis.perturbation import (
    Parameters,
    Target,
    by_parameter,
    note_sign_of_r,
    response,
)
from symdemog.analysis.registry import implements
from symdemog.errors import InputError, UndefinedError
from symdemog.formula.case import Case
from symdemog.formula.formula import Formula
from symdemog.formula.grid import Grid, scalar
from symdemog.formula.label import DETERMINANT, EQUALS_ONE, Label, as_label
from symdemog.formula.spec import Spec
from symdemog.models.any_ages import AnyAgesHistory
from symdemog.notation.from_sympy import is_sympy_symbol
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
        return root("lambda", ("ages", self.last), self._equation)

    def _equation(self, x: Term) -> Equation:
        return Equation(self.total(self.births(x)), is_lambda=True)

    @property
    def parent_age(self) -> Term:
        return named("T_a", self.total(I * self.births(self.growth)), headline=True)


Build = Callable[[_Table], Term]


class _Ages(Enum):
    """The ages at which a result by age exists. Nobody survives the last one."""

    ALL = auto()
    ALL_BUT_THE_LAST = auto()


def _recipe(build: Build, ages: _Ages | None, model: AnyAgesHistory, case: Case) -> Grid:
    model.check(case)
    size = model.known_size(case)
    age = AGE if ages is None else _known_age(ages, size, case)
    return scalar(build(_Table(num(size) if size else model.size, age, case)))


def _known_age(ages: _Ages, size: int | None, case: Case) -> Term:
    """The age as a number if it has a value, to which the result is then confined."""
    (age,) = case.exact([AGE])
    if type(age) is not Num:
        return AGE
    case.pin([AGE], shown=False)
    too_old = size is not None and age.value > (size if ages is _Ages.ALL else size - 1)
    if not isinstance(age.value, int) or age.value < 1 or too_old:
        raise InputError(f"There is no such age or rate at x = {age.value}; ages count from 1.")
    return age


def _formula(
    model: AnyAgesHistory,
    build: Build,
    label: Label | str,
    ages: _Ages | None = None,
    variables: Sequence[str] = (),
) -> Formula:
    """With ``ages``, it is a formula in the age x."""
    label = as_label(label)
    spec = Spec(
        partial(_recipe, build, ages, model),
        model.scope.adding(variables if ages is None else ["x"]),
        label,
        growth=partial(_recipe, _growth, None, model),
        left=label.constant,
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
    whole = named("n_tot", table.total(survivors(I) * table.growth ** (1 - I)), headline=True)
    return survivors(table.age) * table.growth ** (1 - table.age) / whole


def _value(is_relative: bool, table: _Table) -> Term:
    """Fisher's own value, or that relative to a newborn's."""
    factor = table.growth ** (table.age - 1 if is_relative else table.age) / survivors(table.age)
    return table.total(table.births(table.growth), table.age, factor)


def _expectancy(less: Fraction, table: _Table) -> Term:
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
    if age is not None and type(table.last) is Num:
        oldest = table.last.value - 1 if family == "s" else table.last.value
        if not 0 < age <= oldest:
            raise InputError(f"With {table.last.value} ages there is no {family}_{age}.")
    rate = indexed(family, x)
    factor = (ONE if logarithm else growth) / table.parent_age
    if share and logarithm:
        note_sign_of_r(log(growth), table.case)
    if share:
        factor *= rate / (log(growth) if logarithm else growth)
    if family == "b":
        return factor * survivors(x) * growth**-x
    return table.total(table.births(growth), x + 1, factor / rate)


@response.register
def _hamiltons(
    model: AnyAgesHistory, parameter: Parameters | None, of: Target, proportional: bool
) -> Formula:
    """Hamilton's sensitivities of λ or r, to fertility ``b_x`` or survival ``s_x``."""
    if of not in (growth.growth_rate, growth.intrinsic_rate):
        return by_parameter(model, parameter, of, proportional)
    is_one = isinstance(parameter, str) or is_sympy_symbol(parameter)
    name = read_name(parameter) if is_one else ""
    family, _, index = name.partition("_")
    if family not in ("b", "s") or not (index == "x" or (index.isascii() and index.isdigit())):
        raise InputError('Name one rate: "b_x" or "s_x" for any age x, or such as "b_3".')
    logarithm = of is growth.intrinsic_rate
    label = Label("r" if logarithm else "lambda", (name,), proportional)
    if index != "x":
        return _formula(
            model, partial(_hamilton, family, int(index), logarithm, proportional), label
        )
    ages = _Ages.ALL_BUT_THE_LAST if family == "s" else _Ages.ALL
    return _formula(model, partial(_hamilton, family, None, logarithm, proportional), label, ages)


@implements(growth.characteristic_polynomial, AnyAgesHistory)
def characteristic_polynomial(model: AnyAgesHistory) -> Formula:
    return _formula(model, _polynomial, DETERMINANT, variables=["lambda"])


@implements(growth.euler_lotka, AnyAgesHistory)
def euler_lotka(model: AnyAgesHistory) -> Formula:
    return _formula(model, _equation, EQUALS_ONE, variables=["lambda"])


@implements(growth.growth_rate, AnyAgesHistory)
def growth_rate(model: AnyAgesHistory) -> Formula:
    return _formula(model, _growth, "lambda")


@implements(growth.intrinsic_rate, AnyAgesHistory)
def intrinsic_rate(model: AnyAgesHistory) -> Formula:
    return _formula(model, _intrinsic, "r")


@implements(reproduction.net_reproductive_rate, AnyAgesHistory)
def net_reproductive_rate(model: AnyAgesHistory) -> Formula:
    return _formula(model, _reproduction, "R_0")


@implements(growth.stable_distribution, AnyAgesHistory)
def stable_distribution(model: AnyAgesHistory, *, scale: str = "sum") -> Formula:
    shares = _formula(model, _stable, "w_x", _Ages.ALL)
    is_sum = choice("scale", scale, growth.SHARES) == "sum"
    return shares if is_sum else scales.for_the_first(shares, "x", 1)


@implements(growth.reproductive_value, AnyAgesHistory)
def reproductive_value(model: AnyAgesHistory, *, scale: str = "first") -> Formula:
    first = choice("scale", scale, SCALES) == "first"
    if scale == "dot":
        values, shares = reproductive_value(model), stable_distribution(model)
        return scales.for_the_population(model, values, shares, "x", 1)
    return _formula(model, partial(_value, first), "v_x" if first else "V_x", _Ages.ALL)


@implements(lifetime.life_expectancy, AnyAgesHistory)
def life_expectancy(model: AnyAgesHistory, *, first_step: str = "whole") -> Formula:
    less = FIRST_STEP[choice("first_step", first_step, list(FIRST_STEP))]
    return _formula(
        model, partial(_expectancy, less), lifetime.expectancy_label(first_step, "x"), _Ages.ALL
    )


@implements(generation.generation_time, AnyAgesHistory)
def generation_time(model: AnyAgesHistory, *, method: str = "R0") -> Formula:
    build = partial(_generation, choice("method", method, METHODS))
    return _formula(model, build, generation.LABELS[method])
