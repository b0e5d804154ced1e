"""A life history in which growth is random."""

from collections.abc import Sequence
from typing import Any, Self

from symdemog.errors import InputError, unknown
from symdemog.formula.case import Case
from symdemog.formula.scope import Values
from symdemog.models.continuous import InContinuousTime
from symdemog.notation.reading import read_name
from symdemog.terms.core import INFINITY, ZERO, Term, sym
from symdemog.terms.walk import replaced

METHODS = ("auto", "closed_form", "numeric", "monte_carlo")


class DiffusionModel(InContinuousTime):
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
    r = c x_0^k + b k + k s^2 (k - 1) / 2 - mu
    """

    _kind = "diffusion"
    _variables: tuple[str, ...]
    _drift: list[Term]
    _noise: list[list[Term]]
    _mortality: Term
    _fertility: Term
    _start: list[Term]
    _max_age: Term
    _threshold: Term | None
    _method: str
    _seed: int
    _paths: int

    def __init__(
        self,
        *,
        drift: Any = None,
        noise: Any = None,
        mortality: Any = None,
        fertility: Any = None,
        start: Any = None,
        max_age: Any = None,
        threshold: Any = None,
        variable: Any = None,
        method: str = "auto",
        seed: int = 0,
        paths: int = 20_000,
        values: Values | None = None,
        bounds: Values | None = None,
        name: str | None = None,
        source: str | None = None,
    ) -> None:
        symbols: dict[str, Any] = {}

        def column(what: str, given: Any) -> list[Term]:
            return [self._read(what, entry, symbols) for entry in _listed(given)]

        moves, origin = column("Drift", drift), column("Start", start)
        size, rows = len(moves), _listed(noise)
        if all(isinstance(row, list | tuple) for row in rows):
            spread = [column("Noise", row) for row in rows]
        else:
            spread = [
                [x if j == i else ZERO for j in range(size)]
                for i, x in enumerate(column("Noise", rows))
            ]
        default = ["x"] if size == 1 else [f"x_{k + 1}" for k in range(size)]
        names = tuple(map(read_name, default if variable is None else _listed(variable)))
        if (
            {size} != {len(origin), len(spread), len(set(names))}
            or len(set(map(len, spread))) != 1
            or not spread[0]
        ):
            raise InputError(
                f"The drift has {size} dimension(s); noise, start and variable must too."
            )
        self._set(_variables=names, _drift=moves, _noise=spread, _start=origin)
        self._set(_mortality=self._read("Mortality", mortality, symbols))
        self._set(_fertility=self._read("Fertility", fertility, symbols))
        self._set(_max_age=self._read_limit("Greatest age", max_age, symbols))
        self._set(
            _threshold=None if threshold is None else self._read("Threshold", threshold, symbols)
        )
        self._choose(method, seed, paths)
        fixed = [*origin, self._max_age, self._threshold or ZERO]
        self._refuse_clash(names, fixed, values)
        rates = [*moves, *(x for row in spread for x in row), self._mortality, self._fertility]
        self._finish([*rates, *fixed], symbols, values, bounds, name, source, names)

    def _choose(self, method: str, seed: int, paths: int) -> None:
        if method not in METHODS:
            raise unknown("method", method, METHODS)
        if not (
            isinstance(seed, int) and seed >= 0 and isinstance(paths, int) and 800 <= paths <= 10**7
        ):
            raise InputError("The seed is a whole number, and the paths number 800 to 10,000,000.")
        self._set(_method=method, _seed=seed, _paths=paths, _cache={})

    def solved_by(self, method: str, *, seed: int = 0, paths: int = 20_000) -> Self:
        """The same model, with its method chosen. A result's ``notes`` say which was used.

        ``"closed_form"`` fails where there is none. ``"numeric"`` solves the Feynman–Kac equation
        in one or two dimensions. ``"monte_carlo"`` simulates lives, in any. ``"auto"`` takes the
        first of these that applies.
        """
        copy = self.with_values()
        copy._choose(method, seed, paths)
        return copy

    def _at(self, term: Term, state: Sequence[Term]) -> Term:
        return replaced(term, dict(zip(map(sym, self._variables), state, strict=True)))

    def _check(self, case: Case) -> None:
        self._check_parameters(case, self._scope.names)
        breeding = [self._threshold or self._start[0], *self._start[1:]]
        rates = {
            self._at(self._mortality, self._start): "Mortality is negative at birth.",
            self._at(self._fertility, breeding): "Fertility is negative.",
        }
        for row, move in zip(self._noise, self._drift, strict=True):
            for term in (move, *row):
                rates[self._at(term, self._start) ** 2] = "Growth at birth is not a real number."
        self._require(case, rates)
        if self._max_age is not INFINITY:
            self._require(case, {self._max_age: "The greatest age is not positive."}, ">")
        if self._threshold is not None:
            gap = (self._threshold - self._start[0]) ** 2
            self._require(case, {gap: "Newborns are already at the threshold."}, ">")

    def _form(self) -> tuple[str, dict[str, Any]]:
        def short(items: Sequence[Any]) -> Any:
            return items[0] if len(items) == 1 else list(items)

        chosen = {"method": self._method, "seed": self._seed, "paths": self._paths}
        return "diffusion", {
            "variable": short(self._variables),
            "drift": short(self._drift),
            "noise": self._noise
            if len(self._noise) * len(self._noise[0]) > 1
            else self._noise[0][0],
            "mortality": self._mortality,
            "fertility": self._fertility,
            "start": short(self._start),
            "threshold": self._threshold,
            "max_age": None if self._max_age is INFINITY else self._max_age,
            **({} if list(chosen.values()) == ["auto", 0, 20_000] else chosen),
        }


def _listed(given: Any) -> list[Any]:
    given = given.tolist() if hasattr(given, "tolist") else given
    return list(given) if isinstance(given, list | tuple) else [given]
