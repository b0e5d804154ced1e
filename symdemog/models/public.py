"""The model classes that users hold. Each is a thin face on a `LifeHistory`, which does the work."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType
from typing import Any, Generic, Self, TypeAlias, TypeVar, cast, overload

from symdemog.errors import InputError, quoted
from symdemog.formula.scope import named_values
from symdemog.hints import (
    Expr,
    ImmutableMatrix,
    MatrixLike,
    Parameter,
    Rate,
    RateList,
    Symbol,
    Values,
)
from symdemog.models import rewriting, unrolling
from symdemog.models.age_by_stage import AgeByStageHistory
from symdemog.models.any_ages import AnyAgesHistory
from symdemog.models.base import Details, LifeHistory
from symdemog.models.continuous import ContinuousHistory
from symdemog.models.density import DensityHistory
from symdemog.models.diffusion import DiffusionHistory, Solving
from symdemog.models.matrix import MatrixHistory
from symdemog.models.reading import read_matrix
from symdemog.models.seasons import SeasonalHistory
from symdemog.models.terms import in_names
from symdemog.notation.replacing import declared
from symdemog.notation.to_sympy import to_sympy
from symdemog.terms.core import sym

_History = TypeVar("_History", bound=LifeHistory)

# How a notebook shows a model. Reports are a higher layer, so the public API sets this.
notebook_view: Callable[[LifeHistory], str] | None = None


class BaseModel(Generic[_History]):
    """What every kind of model has: parameters, their values and ranges, and a title."""

    _history: _History

    def __init__(self, history: _History) -> None:
        object.__setattr__(self, "_history", history)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A model cannot be changed. with_values() makes one with new values.")

    def _holding(self, history: _History) -> Self:
        copy = object.__new__(type(self))
        copy.__dict__.update(self.__dict__, _history=history)
        return copy

    @property
    def name(self) -> str | None:
        """Its title, for reports."""
        return self._history.name

    @property
    def source(self) -> str | None:
        """Its citation, for reports."""
        return self._history.source

    @property
    def parameters(self) -> Mapping[str, Symbol]:
        """Each parameter's SymPy symbol, by name. Symbols that you passed in are kept."""
        scope = self._history.scope
        symbols = to_sympy([sym(name) for name in scope.names], scope.symbols)
        return MappingProxyType(dict(zip(scope.names, symbols, strict=True)))

    @property
    def values(self) -> Mapping[str, Rate]:
        """The stored values, exactly: a float where its shortest decimal is the value."""
        return MappingProxyType(self._history.values)

    @property
    def notes(self) -> tuple[str, ...]:
        """What is odd about the model at its stored values, such as survival above 1."""
        return self._history.notes

    def with_values(self, values: Values | None = None, /, **keywords: Rate) -> Self:
        """The same life history with some values added or replaced."""
        return self._holding(self._history.with_values(values, keywords))

    def subs(self, rates: Values | None = None, /, **keywords: Rate) -> Self:
        """The same life history with parameters, terms or functions replaced, all at once.

        Each gives way to a number or an expression, which may bring new parameters; give those
        values with `with_values`. A function takes an expression in its usual argument, or in
        one that the key names, as in ``{"f(x)": "1 - x^2"}``; or a SymPy ``Lambda``.

        Examples
        --------
        >>> plant = sd.Model([[0, "F"], ["G", "P"]])
        >>> plant.subs(F="b * u", P="1 - u^2").matrix
        Matrix([
        [0,      b*u],
        [G, 1 - u**2]])
        """
        given = named_values(rates, keywords)
        return self._holding(cast(_History, rewriting.with_rates_replaced(self._history, given)))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, BaseModel):
            return False
        return self._history.identity() == other._history.identity()

    def __hash__(self) -> int:
        return hash(self._history.identity())

    def __repr__(self) -> str:
        title = f" {quoted(self.name)}" if self.name else ""
        return f"<{type(self).__name__}{title}: {len(self._history.scope.names)} parameters>"

    def _repr_html_(self) -> str | None:
        return notebook_view(self._history) if notebook_view else None


class Model(BaseModel[MatrixHistory]):
    """A life history as a projection matrix, A = U + F + C.

    Entry ``(i, j)`` is the flow from stage ``j`` to stage ``i`` in one time step.

    Parameters
    ----------
    matrix, survival, fertility, clonal
        A, U, F and C. Each is a list of rows, a NumPy array, a SymPy matrix, a pandas frame, or
        a mapping of arcs ``{"from -> to": rate}``. A rate is a number, a SymPy expression or text
        such as ``"sigma * (1 - gamma)"``; ``{"rate": …, "steps": …}`` is an arc of several steps.
        With ``"until"`` and ``"survival"`` it acts again at each step up to that one.
        ``matrix`` alone is enough for growth and sensitivity. Given with a whole split, it
        decides λ and the split decides lifetimes; given with only survival or only births, the
        other is the remainder.
    stages
        Their names; by default those in the arcs, or ``"1"``, ``"2"``, …
    terms
        Names for expressions, as in ``{"P": "sigma * (1 - gamma)"}``. Rates and other terms may
        use them, and formulas keep them. A term is no parameter, so it takes no value or bounds.
    functions
        The names of functions that are left open, such as ``["f"]`` for a rate ``"P * f(u)"``.
        SymPy's own need no declaring. Formulas keep them, and `subs` gives them formulas.
    values
        Numbers for any of the parameters. A decimal is exact: 0.451 is 451/1000. An estimate
        carries its error as in a model file: ``{"value": 0.8, "se": 0.02}``.
    bounds
        For any parameter, its least and greatest value.
    name, source
        A title and a citation, for reports.

    Examples
    --------
    >>> plant = sd.Model(
    ...     survival=[[0, 0], ["sigma * gamma", "P"]],
    ...     fertility=[[0, "F"], [0, 0]],
    ...     stages=["seedling", "adult"],
    ...     values={"sigma": 0.5, "gamma": 0.2, "P": 0.9, "F": 3},
    ... )
    >>> plant.matrix
    Matrix([
    [          0, F],
    [gamma*sigma, P]])
    """

    def __init__(
        self,
        matrix: MatrixLike | None = None,
        *,
        survival: MatrixLike | None = None,
        fertility: MatrixLike | None = None,
        clonal: MatrixLike | None = None,
        stages: Sequence[str | int] | None = None,
        terms: Values | None = None,
        functions: Sequence[str] = (),
        values: Values | None = None,
        bounds: Values | None = None,
        name: str | None = None,
        source: str | None = None,
    ) -> None:
        parts = {"matrix": matrix, "survival": survival, "fertility": fertility, "clonal": clonal}
        details = Details(values, bounds, name, source)
        super().__init__(read_matrix(parts, stages, details, terms=terms, functions=functions))

    @property
    def stages(self) -> tuple[str, ...]:
        """The names of the stages, in the order of the rows."""
        return self._history.stages

    @property
    def terms(self) -> Mapping[str, Expr]:
        """Each named term as a SymPy expression, with any terms inside it written out."""
        return _sympy_terms(self._history)

    @property
    def matrix(self) -> ImmutableMatrix:
        """A, as a SymPy matrix. It holds any terms by name: ``.subs(model.terms)`` writes them out."""
        return _sympy_matrix(self._history, ())

    @property
    def survival(self) -> ImmutableMatrix | None:
        """U, as a SymPy matrix; None if the model has no split."""
        return _sympy_matrix(self._history, ["survival"])

    @property
    def fertility(self) -> ImmutableMatrix | None:
        """F, as a SymPy matrix; None if the model has no split."""
        return _sympy_matrix(self._history, ["fertility"])

    @property
    def clonal(self) -> ImmutableMatrix | None:
        """C, as a SymPy matrix; None if the model has no split."""
        return _sympy_matrix(self._history, ["clonal"])

    def symbolic(self) -> Model:
        """The same model with a parameter for each non-zero number, holding it as its value.

        The parameter of entry (2, 1) is ``a_21``, or ``a_2_1`` above nine stages. Where parts
        share a cell they get ``u_21``, ``f_21`` and ``c_21``.

        Examples
        --------
        >>> dict(sd.Model([[0, 5], [0.5, 0.2]]).symbolic().values)
        {'a_12': 5, 'a_21': 0.5, 'a_22': 0.2}
        """
        return public(rewriting.symbolic(self._history))

    def unrolled(self, *, spread: bool | Mapping[str, Rate] = False) -> Model:
        """An ordinary model with the same λ, in which every arc takes one step.

        Each arc of several steps must take a whole number of them at the stored values. Its
        whole rate applies at the first step, and waiting stages follow, in which nobody dies.
        ``notes`` says where each arc's deaths fall.

        Parameters
        ----------
        spread
            True spreads mortality evenly: each of n steps has survival s^(1/n), where s is the
            whole survival out of the arc's stage. The rate of an arc of births holds fecundity
            too, so its s must be named, as in ``{"adult -> adult": "l_a"}``; a mapping spreads
            the other arcs as True does. An arc whose s is unknown or above 1 is not spread.

        Examples
        --------
        >>> sd.load("spotted-owl").unrolled().matrix
        Matrix([
        [    P, 0, 1],
        [l_a*m, 0, 0],
        [    0, 1, 0]])
        """
        return public(unrolling.unrolled(self._history, spread))

    def __repr__(self) -> str:
        title = f" {quoted(self.name)}" if self.name else ""
        count = len(self._history.scope.names)
        return f"<Model{title}: {len(self.stages)} stages, {count} parameters>"


class AnyAges(BaseModel[AnyAgesHistory]):
    """A Leslie model with any number of ages, as ``leslie("n")`` makes it."""

    def __repr__(self) -> str:
        return f"<Leslie model with {self._history.size.name} ages>"


class DensityModel(BaseModel[DensityHistory]):
    """A life history with n(t + 1) = A(n) n.

    Parameters
    ----------
    density
        The names that stand for density in the rates. Each is a weighted sum of stages: an
        expression such as ``"juvenile + 2 * adult"``, a mapping from stages to weights, a list of
        weights, or ``"total"``. Weights may hold parameters. A lone name means the total.

    The other arguments are those of `Model`.

    Examples
    --------
    >>> ricker = sd.DensityModel([["R * exp(-N)"]], density="N", values={"R": 5})
    >>> print(sd.equilibria(ricker)[0].density)
    N = log(R)
      provided log(R) > 0
    >>> sd.growth_rate(ricker.at_density(0)).value()
    5.0
    """

    def __init__(
        self,
        matrix: MatrixLike | None = None,
        *,
        density: Parameter | Mapping[str, str | RateList | Mapping[str, Rate]],
        survival: MatrixLike | None = None,
        fertility: MatrixLike | None = None,
        clonal: MatrixLike | None = None,
        stages: Sequence[str | int] | None = None,
        terms: Values | None = None,
        functions: Sequence[str] = (),
        values: Values | None = None,
        bounds: Values | None = None,
        name: str | None = None,
        source: str | None = None,
    ) -> None:
        parts = {"matrix": matrix, "survival": survival, "fertility": fertility, "clonal": clonal}
        details = Details(values, bounds, name, source)
        super().__init__(
            DensityHistory(read_matrix(parts, stages, functions=functions), density, details, terms)
        )

    @property
    def stages(self) -> tuple[str, ...]:
        """The names of the stages, in the order of the rows."""
        return self._history.stages

    @property
    def terms(self) -> Mapping[str, Expr]:
        """Each named term as a SymPy expression, with any terms inside it written out."""
        return _sympy_terms(self._history)

    @property
    def matrix(self) -> ImmutableMatrix:
        """A, as a SymPy matrix in the parameters and the densities."""
        return _sympy_matrix(self._history.inner, ())

    @property
    def survival(self) -> ImmutableMatrix | None:
        """U, likewise; None if the model has no split."""
        return _sympy_matrix(self._history.inner, ["survival"])

    @property
    def fertility(self) -> ImmutableMatrix | None:
        """F, likewise; None if the model has no split."""
        return _sympy_matrix(self._history.inner, ["fertility"])

    def at_density(self, density: Rate | Values | None = None, /, **densities: Rate) -> Model:
        """The ordinary model with every density held at one value, or each at its own."""
        if not isinstance(density, Mapping):
            density = dict.fromkeys(self._history.weights, density)
        return public(self._history.at_density({**density, **densities}))


class ContinuousModel(BaseModel[ContinuousHistory]):
    """A life table in continuous age, whose growth obeys 1 = ∫ e^(−ra) l(a) m(a) da.

    Parameters
    ----------
    survivorship, hazard
        Either l(a), or the death rate μ(a), as an expression in the age ``a``.
    fertility
        m(a), the birth rate at age ``a``.
    ages
        The first and last fertile age. Either may be a parameter, and the last may be infinite.
    max_age
        The age that nobody outlives, if l(a) does not hold for ever.
    variable
        Another name for the age.

    Rates are checked at about twenty ages, not proved, to be non-negative, and l(a) not to rise.

    Examples
    --------
    >>> model = sd.ContinuousModel(hazard="mu", fertility="b", ages=("alpha", None))
    >>> print(sd.intrinsic_rate(model))
    r = lambertw(α b) / α - μ
      provided α > 0
    >>> round(sd.intrinsic_rate(model).value(b=2, alpha=3, mu=0.2), 12)
    0.277468258633
    """

    def __init__(
        self,
        *,
        survivorship: Rate | None = None,
        hazard: Rate | None = None,
        fertility: Rate | None = None,
        ages: Sequence[Rate | None] = (0, None),
        max_age: Rate | None = None,
        variable: Parameter = "a",
        values: Values | None = None,
        bounds: Values | None = None,
        name: str | None = None,
        source: str | None = None,
        functions: Sequence[str] = (),
    ) -> None:
        details = Details(values, bounds, name, source)
        super().__init__(
            ContinuousHistory(
                survivorship,
                hazard,
                fertility,
                ages,
                max_age,
                variable,
                details,
                declared(functions),
            )
        )


class DiffusionModel(BaseModel[DiffusionHistory]):
    """Random growth: a state that follows dX = g(X) da + σ(X) dB, in Itô's sense.

    Growth obeys 1 = ∫ e^(−ra) uₐ da, where uₐ = E[F(Xₐ) exp(−∫ μ(X))].

    Parameters
    ----------
    drift, noise, mortality, fertility
        g, σ, μ and F, as expressions in the state ``x``. In several dimensions the drift is a
        list, and the noise a list (independent noises) or a matrix.
    start
        The state at birth.
    max_age
        The age that nobody outlives.
    threshold
        If given, an individual has F offspring once, when its (first) state reaches this, and dies.
    variable
        Another name for the state, or one for each dimension; by default ``x_1``, ``x_2``, …
    method, seed, paths
        See `solved_by`.

    Examples
    --------
    >>> model = sd.DiffusionModel(
    ...     drift="b * x", noise="s * x", mortality="mu", fertility="c * x^k", start="x_0"
    ... )
    >>> print(sd.intrinsic_rate(model))
    r = c x_0^k + b k + k s^2 (k - 1) / 2 - μ
    """

    def __init__(
        self,
        *,
        drift: Rate | RateList | None = None,
        noise: Rate | RateList | Sequence[RateList] | None = None,
        mortality: Rate | None = None,
        fertility: Rate | None = None,
        start: Rate | RateList | None = None,
        max_age: Rate | None = None,
        threshold: Rate | None = None,
        variable: Parameter | Sequence[Parameter] | None = None,
        method: str = "auto",
        seed: int = 0,
        paths: int = 20_000,
        values: Values | None = None,
        bounds: Values | None = None,
        name: str | None = None,
        source: str | None = None,
    ) -> None:
        rates = drift, noise, mortality, fertility
        solving, details = Solving(method, seed, paths), Details(values, bounds, name, source)
        super().__init__(
            DiffusionHistory(*rates, start, max_age, threshold, variable, solving, details, {})
        )

    def solved_by(self, method: str, *, seed: int = 0, paths: int = 20_000) -> Self:
        """The same model, with its method chosen. A result's ``notes`` say which was used.

        ``"closed_form"`` fails where there is none. ``"numeric"`` solves the Feynman–Kac equation
        in one or two dimensions. ``"monte_carlo"`` simulates lives, in any. ``"auto"`` takes the
        first of these that applies.
        """
        return self._holding(self._history.solved_by(Solving(method, seed, paths)))


AnyModel: TypeAlias = Model | AnyAges | DensityModel | ContinuousModel | DiffusionModel

# What an analysis takes: a model, or a bare matrix that stands for one.
ModelLike: TypeAlias = BaseModel[Any] | LifeHistory | MatrixLike

# One model, or several in a list or by name.
Models: TypeAlias = ModelLike | Sequence[ModelLike] | Mapping[Any, ModelLike]

_FACES: dict[type[LifeHistory], type[AnyModel]] = {
    MatrixHistory: Model,
    AgeByStageHistory: Model,
    SeasonalHistory: Model,
    AnyAgesHistory: AnyAges,
    DensityHistory: DensityModel,
    ContinuousHistory: ContinuousModel,
    DiffusionHistory: DiffusionModel,
}


@overload
def public(history: MatrixHistory) -> Model: ...
@overload
def public(history: AnyAgesHistory) -> AnyAges: ...
@overload
def public(history: LifeHistory) -> AnyModel: ...
def public(history: LifeHistory) -> AnyModel:
    """The model that a user is handed."""
    model = object.__new__(_FACES[type(history)])
    object.__setattr__(model, "_history", history)
    return model


def is_model(item: object) -> bool:
    """Whether it is a model already, and not a bare matrix."""
    return isinstance(item, BaseModel | LifeHistory)


def history_of(model: ModelLike) -> LifeHistory:
    """The life history in whatever a user passes as a model."""
    if isinstance(model, BaseModel):
        history: LifeHistory = model._history
        return history
    if isinstance(model, LifeHistory):
        return model
    if isinstance(model, str):
        raise InputError(f"Expected a model, not text. Did you mean load({quoted(model)})?")
    return read_matrix({"matrix": model})


def _sympy_terms(model: LifeHistory) -> Mapping[str, Expr]:
    expressions = to_sympy(list(model.terms.values()), model.scope.symbols)
    return MappingProxyType(dict(zip(model.terms, expressions, strict=True)))


def _sympy_matrix(model: MatrixHistory, parts: Sequence[str]) -> ImmutableMatrix | None:
    import sympy

    if parts and not model.has_split:
        return None
    if any(model.parts[part].steps for part in model.given_parts(parts)):
        model.need_single_steps("The matrix")
    arcs, size = model.arcs(parts), len(model.stages)
    rates = [in_names(rate) if model.terms else rate for rate in arcs.values()]
    entries = dict(zip(arcs, to_sympy(rates, model.scope.symbols), strict=True))
    return sympy.ImmutableMatrix(sympy.SparseMatrix(size, size, entries))
