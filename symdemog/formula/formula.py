"""The public face of a formula."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, TypeAlias

import numpy as np

from symdemog import limits
from symdemog.errors import InputError, LimitError, UndefinedError, quoted
from symdemog.formula import recipes, spec
from symdemog.formula.derived import Derived
from symdemog.formula.evaluator import Evaluator, read_values
from symdemog.formula.exploring import imposing, requests
from symdemog.formula.exploring.reducing import simplified
from symdemog.formula.label import Label
from symdemog.formula.sampling import delta
from symdemog.formula.scope import named_values
from symdemog.formula.spec import Spec
from symdemog.formula.sympy_view import SympyView, free_symbols
from symdemog.formula.typesetting import as_latex, as_text
from symdemog.formula.uncertainty import uncertainty
from symdemog.formula.working import Derivation, working
from symdemog.hints import (
    Basic,
    Digits,
    Expr,
    FloatArray,
    MatrixLike,
    Numeric,
    Parameter,
    Rate,
    Symbol,
    SympyValue,
    Value,
    Values,
)
from symdemog.locking import shared_state
from symdemog.notation import printer
from symdemog.notation.reading import located
from symdemog.numeric.point import Point
from symdemog.terms.core import Term, add, mul, power, sym
from symdemog.terms.functions import call

Index: TypeAlias = int | slice | Parameter  # a position from 0, or the name of a stage or parameter

_LONGEST_PREVIEW = 6_000


def _arithmetic(
    operation: Callable[..., Term], reflected: bool = False
) -> Callable[[Formula, Formula | Rate], Formula]:
    def method(self: Formula, other: Formula | Rate) -> Formula:
        pair = self._spec, spec_of(other, self._spec)
        return Formula(spec.elementwise(operation, *(pair[::-1] if reflected else pair)))

    return method


class Formula:
    """A derived quantity: a number, vector or matrix as a function of a model's parameters.

    Analyses return formulas; do not construct one. Nothing is derived until it is asked for.

    Index a vector or matrix from 0, or by the name of a stage or parameter; an entry of a
    matrix also by ``"from -> to"``. Formulas combine
    with each other, with numbers and with SymPy expressions and matrices by ``+ - * / ** @``.

    Examples
    --------
    >>> r0 = sd.net_reproductive_rate(sd.load("trillium"))
    >>> print(r0)
    R_0 = G_1 G_2 G_3 F / ((1 - P_2)(1 - P_3)(1 - P_4))
      provided P_2 < 1, P_3 < 1, P_4 < 1
    >>> r0.value(P_4=[0.95, 0.98]).round(3)
    array([1.089, 2.722])
    """

    __array_ufunc__ = None  # so that a NumPy number on the left defers to us

    def __init__(self, made_of: Spec) -> None:
        self._spec, self._derived = made_of, Derived(made_of)

    def __reduce__(self) -> tuple[Any, ...]:
        # The reader goes with it, since it is set only once its own module has been imported.
        return _restored, (self._spec, getattr(imposing, "reader", None))

    @cached_property
    def _view(self) -> SympyView:
        return SympyView(self._derived)

    @cached_property
    def _evaluator(self) -> Evaluator:
        return Evaluator([self._spec.numeric_recipe()], [self.shape], [sym(self._spec.variable)])

    @property
    def shape(self) -> tuple[int, ...]:
        """``()`` for a number, ``(n,)`` for a vector, ``(n, n)`` for a matrix."""
        return self._spec.shape

    @property
    def labels(self) -> tuple[tuple[str, ...], ...]:
        """For each axis, the names that index it: stages, parameters, loops and so on."""
        return tuple(tuple(axis.keys) for axis in self._spec.axes)

    @property
    def expr(self) -> SympyValue:
        """The formula written out in full, as plain SymPy in the parameters and ``sd.lam``.

        Here λ is only a symbol, so SymPy's ``diff`` of this is a *partial* derivative; use
        :meth:`diff` for the total one. Raises `LimitError` if the result would be too large to
        use; :attr:`compact` and :attr:`definitions` are always there.
        """
        with shared_state:
            return self._view.expr

    @property
    def compact(self) -> SympyValue:
        """The formula as it is printed: in SymPy, using the names in :attr:`definitions`."""
        with shared_state:
            return self._view.compact

    @property
    def definitions(self) -> tuple[tuple[Symbol, Expr], ...]:
        """The named terms, as (symbol, expression) pairs. Each uses only earlier ones."""
        with shared_state:
            return self._view.definitions

    @property
    def equations(self) -> dict[Symbol, Basic]:
        """For λ and any other implicit root, the SymPy equation whose largest root it is."""
        with shared_state:
            return dict(self._view.equations)

    @property
    def conditions(self) -> tuple[Basic, ...]:
        """SymPy relations under which the printed formula holds, given positive entries.

        :meth:`value` is not bound by them: it uses whichever formula holds for each set.
        """
        with shared_state:
            return self._view.conditions

    @property
    def free_symbols(self) -> set[Symbol]:
        """The parameters that it depends on, through λ too, as SymPy symbols."""
        with shared_state:
            return free_symbols(self._derived)

    @property
    def T(self) -> Formula:
        """The transpose. A vector is its own, as in NumPy."""
        return Formula(self._spec.transposed())

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader should know about the result at the stored values."""
        direct = self._spec.direct and self._spec.direct()
        at_values = direct[1] if direct else self._derived.outcome.notes
        return tuple(dict.fromkeys([*self._spec.notes, *at_values]))

    def latex(self, *, conditions: bool = True) -> str:
        """LaTeX for math mode, with its named terms, broken to fit a page. It needs only amsmath."""
        shown = self._derived.display if conditions else self._derived.without_conditions()
        return as_latex(shown, self._derived.writer.latex)

    def code(self, language: str, name: str | None = None) -> str:
        """The source of a self-contained function of the parameters, which solves for λ itself.

        It equals the printed formula, in a form that loses no digits to subtraction, and gives
        NaN wherever that formula does not hold.
        Parameters whose names the language cannot take are renamed, and its comment says how.
        Raises `UndefinedError` for a numerical estimate, or for complex eigenvalues.

        Parameters
        ----------
        language
            ``"python"``, ``"r"``, ``"matlab"`` (or ``"octave"``), ``"c"`` or ``"javascript"``.
        name
            What to call the function. The default follows the formula, as in ``compute_R_0``.

        Examples
        --------
        >>> print(sd.life_expectancy(sd.Model(survival=[["P"]], fertility=[[2]]))[0].code("c"))
        // compute_eta_1 computes eta_1. Written by symdemog.
        ...
        double compute_eta_1(double P) {
            if (!(P >= 0.0 && P < 1.0)) {
                return NAN;
            }
            double eta_1 = 1.0 / (1.0 - P);
            return eta_1;
        }
        """
        from symdemog.formula.code.function import source

        return source(self._derived, language, name)

    def derivation(self) -> Derivation:
        """The working behind the formula: the engine's own steps, each with its reason.

        A step has a ``reason``, an ``equation`` that `check` reads, and its ``latex``.

        Examples
        --------
        >>> steps = sd.sensitivity(sd.load("trillium"), "G_2").derivation()
        >>> print(steps[0].equation)
        n_2 = G_1 / (λ - P_2)
        """
        return Derivation(working(self._derived), self._spec)

    def explicit(self) -> Formula:
        """The same formula in parameters and λ alone, with every named term written out.

        Printing it raises `LimitError` if that would be too large to use.

        Examples
        --------
        >>> plant = sd.Model(survival=[["P", 0], ["G", "S"]], fertility=[[0, "F"], [0, 0]])
        >>> print(sd.elasticity(plant, "F").explicit())
        ∂ ln λ / ∂ ln F = 1 / (λ / (λ - P) + λ / (λ - S))
          where λ is the largest root of 1 = G F / ((λ - P)(λ - S))
        """
        return Formula(replace(self._spec, is_explicit=True))

    def __str__(self) -> str:
        return as_text(self._derived.display, self._derived.writer.text)

    def _preview(self, render: Callable[[], str]) -> tuple[str, bool]:
        """The rendered formula, or else a sentence on why it is not shown."""
        name = self._spec.label.filled("ijkl").spelt(printer.text) or "A formula"
        size = max(self.shape, default=0)
        try:
            text = render() if max(size, self._spec.size) <= 200 else None
        except (InputError, UndefinedError, LimitError) as error:
            return f"{name}: {error}", False
        if text is not None and len(text) <= _LONGEST_PREVIEW:
            return text, True
        count = len(self._spec.scope.names)
        return f"{name}, shape {self.shape}, in {count} parameters: too long; print it.", False

    def __repr__(self) -> str:
        text, whole = self._preview(self.__str__)
        return text if whole else f"<{text}>"

    def _repr_latex_(self) -> str | None:
        text, whole = self._preview(self.latex)
        return f"$\\displaystyle {text}$" if whole else None

    def _latex(self, _: object) -> str:
        return self.latex()

    def _sympy_(self) -> SympyValue:
        with shared_state:
            return self._view.with_dependence

    def value(self, values: Values | None = None, /, **keywords: Value) -> Numeric:
        """The value at the model's stored values, with any of them replaced.

        Arrays of values broadcast, and their axes come first in the result. A set for which
        there is no answer raises an error if it stands alone; in an array it gives ``nan``, with
        one `SymdemogWarning` for the call.
        """
        scope = self._spec.scope
        given = (
            read_values(scope.by_name(values, keywords)) if keywords or values is not None else {}
        )
        if not given and self._spec.direct and (numbers := self._spec.direct()):
            return np.array(numbers[0]) if self.shape else np.asarray(numbers[0]).item()
        return self._evaluator(scope.point() | given)[0]

    def __float__(self) -> float:
        if self.shape:
            raise TypeError("Only a formula for a single number converts to a float.")
        return float(np.asarray(self.value()).item())

    def evalf(self, digits: int = 15, values: Values | None = None, /, **keywords: Rate) -> Digits:
        """The value to ``digits`` correct significant digits, as mpmath numbers.

        mpmath prints 15 digits unless told otherwise: use ``mpmath.nstr(x, digits)``.
        """
        if not isinstance(digits, int | np.integer) or digits < 1:
            raise InputError(f"The number of digits must be 1 or more, not {quoted(digits)}.")
        limits.at_most(digits, limits.DIGITS, "digits")
        return self._evaluator.precise(self._one_set(values, keywords), int(digits))[0]

    def uncertainty(self, values: Values | None = None, /, **keywords: Rate) -> float | FloatArray:
        """The error of a value that rests on a numerical solver, or its standard error if on a
        simulation. It is 0 for a formula, whose value is right but for rounding."""
        point = Point(self._one_set(values, keywords))
        return uncertainty(self._evaluator.branch_at(point).outcomes[0].grid, point)

    def standard_error(self, errors: Values | MatrixLike | None = None) -> StandardError:
        """Its standard error by the delta method, as a formula whose ``shares`` split the variance.

        This is exact to first order in the errors. `propagate` makes no such approximation.

        Parameters
        ----------
        errors
            Standard errors by name, with a pair of names for a covariance; or a covariance
            matrix, as a labelled frame or in the order of the model's parameters. Each is a
            number or an expression. By default, those that the model's parameters carry.

        Examples
        --------
        >>> plant = sd.Model(survival=[[0, 0], ["G", "P"]], fertility=[[0, "F"], [0, 0]])
        >>> error = sd.net_reproductive_rate(plant).standard_error({"F": 0.3, "P": "e"})
        >>> error.shares.value(F=2, G=0.5, P=0.5, e=0.1).round(2)
        array([0.36, 0.64])
        """
        return StandardError(delta.with_errors(self._spec, errors))

    def exact(self, values: Values | None = None, /, **keywords: Rate) -> SympyValue:
        """The value as an exact SymPy number, with λ as an algebraic one.

        Examples
        --------
        >>> sd.growth_rate([[2, 1], ["1/2", "1/3"]]).exact()
        sqrt(43)/6 + 7/6
        """
        from symdemog.formula.exact import exact_value

        point = Point(self._one_set(values, keywords))
        return exact_value(self._evaluator.branch_at(point).outcomes[0].grid, point)

    def _one_set(self, values: Values | None, keywords: Values) -> dict[Term, Term]:
        given = read_values(self._spec.scope.by_name(values, keywords))
        if not all(isinstance(value, Term) for value in given.values()):
            raise InputError("This takes one value for each parameter; use value() for arrays.")
        return self._spec.scope.point() | given

    def diff(self, *parameters: Parameter | int) -> Formula:
        """The total derivative, through λ, by each parameter in turn.

        A whole number repeats the parameter before it, as in SymPy. In the characteristic
        polynomial and the Euler–Lotka equation λ is the variable: it is held fixed, and can
        itself be named.
        """
        names: list[str] = []
        for item in parameters:
            if names and hasattr(item, "__index__") and (order := item.__index__()) >= 0:
                limits.at_most(order, limits.DERIVATIVE_ORDER, "derivatives")
                names[-1:] = names[-1:] * order
            else:
                names.append(self._spec.scope.name(item))
        if not parameters:
            raise InputError('Name a parameter to differentiate by, as in diff("P").')
        return Formula(self._spec.derivative(names))

    def subs(
        self,
        values: Values | Parameter | None = None,
        replacement: Formula | Rate | None = None,
        /,
        **keywords: Formula | Rate,
    ) -> Formula:
        """Replace parameters, all at once, by numbers, expressions or other formulas.

        The equation for λ changes with them. A function that the model leaves open takes a
        formula, as in `Model.subs`. ``subs(old, new)`` is accepted too, as in SymPy.

        Replacing λ itself just puts that value in its place. To change the rates so that λ has
        that value, use :meth:`given` or :meth:`eliminate`.
        """
        mapping: Any = values if replacement is None else {values: replacement}
        given, replacements = requests.function_rules(self._spec, named_values(mapping, keywords))
        given = self._spec.scope.adding([self._spec.variable]).by_name(given, {})
        for name, value in given.items():
            with located(f"Parameter {quoted(name)}"):
                replacements[name] = spec_of(value, self._spec)
                if replacements[name].axes:
                    raise InputError("a vector or a matrix cannot stand for one parameter.")
        return Formula(self._spec.substituted(replacements))

    def given(self, equation: str | Basic, solve_for: Parameter) -> Formula:
        """The formula where an equation holds, with one parameter solved for to make it so.

        The equation is written as a claim is, such as ``"R_0 = 1"`` or ``"lambda = 1.05"``. Where
        it fixes λ, that value takes its place. The solution is that of `threshold`.

        Examples
        --------
        >>> plant = sd.Model(survival=[[0, 0], ["G", "P"]], fertility=[[0, "F"], [0, 0]])
        >>> print(sd.elasticity(plant, "P").given("R_0 = 1", solve_for="F"))
        ∂ ln λ / ∂ ln P = P / (2 - P)
          provided P < 1
        """
        return Formula(requests.given(self._spec, equation, solve_for))

    def eliminate(self, parameter: Parameter) -> Formula:
        """The formula without one parameter, which the Euler–Lotka equation gives in terms of λ.

        λ is then a free variable: `diff` holds it fixed, and `value` and `subs` can set it. In
        continuous time, r is. Where it is not set, it has the value that it had.

        Examples
        --------
        >>> plant = sd.Model(survival=[[0, 0], ["G", "P"]], fertility=[[0, "F"], [0, 0]])
        >>> print(sd.net_reproductive_rate(plant).eliminate("F"))
        R_0 = λ (λ - P) / (1 - P)
          provided λ > P, P < 1
        """
        return Formula(requests.eliminate(self._spec, parameter))

    def series(
        self, parameter: Parameter, at: Rate = 0, order: int = 2, *, side: str | None = None
    ) -> Formula:
        """The expansion about a value of one parameter, through λ, with no remainder term.

        Powers may be negative or fractions, as where λ tends to 0. If the life cycle is cut at
        that value, `conditions` and `notes` say which part leads.

        Parameters
        ----------
        at
            A number, an expression, or infinity.
        order
            The highest power that is kept; at infinity, of 1 over the parameter.
        side
            ``"above"`` or ``"below"``, where the two differ.

        Examples
        --------
        >>> plant = sd.Model([[0, "F"], ["G", "P"]])
        >>> print(sd.growth_rate(plant).series("F", order=1))
        λ ≈ P + G F / P
        """
        order = requests.checked_order(order)
        return Formula(requests.approached(self._spec, parameter, at, side, order))

    def limit(self, parameter: Parameter, at: Rate, *, side: str | None = None) -> Formula:
        """The limit, which may be infinite, as one parameter comes to a value. See :meth:`series`.

        Examples
        --------
        >>> print(sd.growth_rate([[0, "F"], ["G", "P"]]).limit("F", 0))
        λ → P
        """
        return Formula(requests.approached(self._spec, parameter, at, side, None))

    def simplify(self) -> Formula:
        """The same formula in lowest terms, using the equation for λ, wherever that is shorter.

        Examples
        --------
        >>> print(sd.elasticity(sd.load("trillium")).sum().simplify())
        1
        """
        return Formula(self._spec.changed(partial(simplified, self._spec.recipe)))

    def sum(self) -> Formula:
        """The sum of all entries."""
        recipe = partial(recipes.total, self._spec.recipe)
        return Formula(self._spec.changed(recipe, label=Label(), axes=(), left=None, working=None))

    def __getitem__(self, key: Index | tuple[Index, ...]) -> Formula:
        if isinstance(key, str) and "->" in key and len(self.shape) == 2:
            source, _, target = key.partition("->")
            key = key if key in self.labels[0] else (target.strip(), source.strip())
        return Formula(self._spec.indexed(key if isinstance(key, tuple) else (key,)))

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError("A formula for a single number has no length.")
        return self.shape[0]

    def __bool__(self) -> bool:
        return True

    def __iter__(self) -> Iterator[Formula]:
        return (self[k] for k in range(len(self)))

    __add__, __radd__ = _arithmetic(add), _arithmetic(add, True)
    __sub__, __rsub__ = _arithmetic(operator.sub), _arithmetic(operator.sub, True)
    __mul__, __rmul__ = _arithmetic(mul), _arithmetic(mul, True)
    __truediv__, __rtruediv__ = _arithmetic(operator.truediv), _arithmetic(operator.truediv, True)
    __pow__, __rpow__ = _arithmetic(power), _arithmetic(power, True)

    def __neg__(self) -> Formula:
        return Formula(spec.elementwise(mul, self._spec, spec.of_value(-1)))

    def __abs__(self) -> Formula:
        recipe = partial(recipes.elementwise, partial(call, "abs"), [self._spec.recipe])
        return Formula(self._spec.changed(recipe, label=Label(), left=None, working=None))

    def __matmul__(self, other: Formula | MatrixLike) -> Formula:
        return Formula(spec.matrix_product(self._spec, spec_of(other, self._spec)))

    def __rmatmul__(self, other: MatrixLike) -> Formula:
        return Formula(spec.matrix_product(spec_of(other, self._spec), self._spec))


class StandardError(Formula):
    """What `Formula.standard_error` returns."""

    def __init__(self, estimate: Spec) -> None:
        super().__init__(delta.standard_error(estimate))
        self._estimate = estimate

    def __reduce__(self) -> tuple[Any, ...]:
        return StandardError, (self._estimate,)

    @property
    def variance(self) -> Formula:
        """Its square."""
        return Formula(delta.variance(self._estimate))

    @property
    def shares(self) -> Formula:
        """Each parameter's share of the variance. They sum to 1.

        A covariance is split evenly between its two parameters, so a share may be negative.
        """
        return Formula(delta.shares(self._estimate))


def _restored(made_of: Spec, reader: imposing.Reader | None) -> Formula:
    if reader:
        imposing.reader = reader
    return Formula(made_of)


def derived_of(formula: Formula) -> Derived:
    return formula._derived


def spec_of(value: object, beside: Spec | None = None) -> Spec:
    """What a formula is made of. A number, text, a SymPy expression or a matrix counts as one."""
    return value._spec if isinstance(value, Formula) else spec.of_value(value, beside)
