"""Where the draws of each parameter come from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from symdemog.errors import InputError, listed, quoted
from symdemog.formula.sampling.distributions import NORMAL, in_scipy, read_distribution
from symdemog.formula.scope import Scope
from symdemog.hints import FloatArray
from symdemog.notation.reading import located
from symdemog.numeric.point import Point

Draws = dict[str, FloatArray]


@dataclass
class Sources:
    marginals: dict[str, Any] = field(default_factory=dict)  # SciPy's distributions
    correlations: FloatArray | None = None  # of the marginals' normal scores
    joint: dict[tuple[str, ...], Any] = field(default_factory=dict)
    table: Draws = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def names(self) -> list[str]:
        return [*self.marginals, *(name for names in self.joint for name in names), *self.table]

    @property
    def rows(self) -> int | None:
        return len(next(iter(self.table.values()))) if self.table else None

    def at_quantiles(self, chances: FloatArray) -> Draws:
        """A column of ``chances`` for each marginal."""
        return {
            name: (source.ppf if hasattr(source, "ppf") else source.icdf)(column)
            for (name, source), column in zip(self.marginals.items(), chances.T, strict=True)
        }

    def drawn(self, start: int, count: int, rng: np.random.Generator) -> Draws:
        draws = {name: column[start : start + count] for name, column in self.table.items()}
        for names, source in self.joint.items():
            rows = np.reshape(_sample(source, count, rng), (count, -1))
            if rows.shape[1] != len(names):
                raise InputError(
                    f"The distribution of {listed(names)} has {rows.shape[1]} components."
                )
            draws |= dict(zip(names, rows.T, strict=True))
        if self.correlations is None:
            return draws | {name: _sample(x, count, rng) for name, x in self.marginals.items()}
        from scipy.special import ndtr

        values, vectors = np.linalg.eigh(self.correlations)
        root = vectors * np.sqrt(np.where(values > 1e-12, values, 0)) @ vectors.T
        return draws | self.at_quantiles(ndtr(rng.standard_normal((count, len(root))) @ root))


def _sample(source: Any, count: int, rng: np.random.Generator) -> Any:
    if hasattr(source, "rvs"):
        return source.rvs(size=count, random_state=rng)
    return source.sample(count, rng=rng)


def keys_of(given: Any) -> list[Any]:
    """The names that a mapping, a data frame or a record array holds."""
    if names := getattr(getattr(given, "dtype", None), "names", None):
        return list(names)
    if hasattr(given, "columns") or hasattr(given, "keys"):
        return list(given.columns if hasattr(given, "columns") else given.keys())
    raise InputError(
        'Give a distribution for each parameter, as in {"P": scipy.stats.beta(80, 20)}, or a '
        f"table with a named column of draws for each, not {quoted(given)}."
    )


def read_sources(given: Any, scope: Scope) -> Sources:
    """Those that were given, or else those that the parameters carry."""
    if given is None:
        return _stored(scope)
    sources, keys = Sources(), keys_of(given)
    if not isinstance(given, Mapping):  # a sampler's table has other columns too
        others = [x for x in keys if not isinstance(x, str) or scope.spelling(x) not in scope.names]
        keys = [key for key in keys if key not in others]
        if others:
            sources.notes.append(f"Not parameters, and left out: {listed(map(str, others))}.")
    for key in keys:
        names = tuple(scope.name(x) for x in (key if isinstance(key, tuple) else [key]))
        if len({*sources.names, *names}) < len(sources.names) + len(names):
            raise InputError(f"A parameter is given twice, in {listed(names)}.")
        with located(f"Parameter {listed(names)}"):
            _add(sources, names, given[key])
    if not sources.names:
        raise InputError(f"Nothing is drawn: name some of the parameters, {listed(scope.names)}.")
    if len(set(map(len, sources.table.values()))) > 1:
        raise InputError("The columns of draws differ in length.")
    return sources


def _add(sources: Sources, names: tuple[str, ...], source: Any) -> None:
    if isinstance(source, str):
        distribution = read_distribution(source)
        if distribution.moments is None:
            raise InputError('give the distribution its arguments, as in "beta(80, 20)".')
        source = in_scipy(distribution.family, *distribution.moments)
    if hasattr(source, "freeze"):
        raise InputError("give the distribution its arguments, as in scipy.stats.beta(80, 20).")
    if len(names) == 1 and (hasattr(source, "ppf") or hasattr(source, "icdf")):
        if np.ndim(source.median()) or not np.isfinite(source.median()):
            raise InputError("the arguments of its distribution must be single, valid numbers.")
        sources.marginals[names[0]] = source
    elif hasattr(source, "rvs"):
        sources.joint[names] = source
    else:
        try:
            column = np.asarray(source, float)
        except (TypeError, ValueError):
            column = np.empty(0)
        if names[1:] or column.ndim != 1 or len(column) < 2:
            raise InputError(
                f"{quoted(source)} is neither a distribution nor a column of draws. A value and "
                "its standard error are scipy.stats.norm(value, se)."
            )
        sources.table[names[0]] = column


def _stored(scope: Scope) -> Sources:
    errors = scope.errors.among(scope.names)
    if not errors:
        raise InputError(
            "No parameter carries a standard error or a distribution. Give them, as in "
            '{"P": scipy.stats.beta(80, 20)}.'
        )
    numbers = errors.at(scope.point())
    if numbers is None or not errors.standard.keys() <= scope.values.keys():
        missing = [name for name in scope.names if name not in scope.values]
        raise InputError(f"No value for {listed(missing) or 'a name in the stored errors'}.")
    (spreads, correlations), sources = numbers, Sources()
    means = Point({}).floats([scope.values[name] for name in errors.standard])
    for name, mean, spread in zip(errors.standard, means, spreads, strict=True):
        distribution = errors.distributions.get(name, NORMAL)
        moments = distribution.moments or (mean, spread)
        if abs(moments[0] - mean) > spread:
            sources.notes.append(
                f"{name} is drawn from {distribution.text}, whose mean is {moments[0]:.4g}, though "
                f"its value is {mean:.4g}."
            )
        if spread:
            with located(f"Parameter {quoted(name)}"):
                sources.marginals[name] = in_scipy(distribution.family, *moments)
    if not sources.marginals:
        raise InputError("Every standard error is 0, so nothing is drawn.")
    if errors.covariances:
        sources.correlations = correlations[np.ix_(spreads > 0, spreads > 0)]
    return sources
