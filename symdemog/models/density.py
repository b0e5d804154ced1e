"""A matrix model whose rates depend on density."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from symdemog.errors import InputError, listed, quoted, unknown
from symdemog.formula.case import Case
from symdemog.formula.scope import Scope, Values
from symdemog.models.base import LifeHistory, first_fault
from symdemog.models.matrix import Model
from symdemog.models.rates import Arcs, Rates
from symdemog.notation import printer
from symdemog.notation.reading import located, read_name, read_term
from symdemog.terms.algebra import expanded
from symdemog.terms.calculus import gradient
from symdemog.terms.core import ONE, ZERO, Term, add, sym
from symdemog.terms.walk import replaced, substitute, symbols


class DensityModel(LifeHistory):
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
      provided N > 0
    >>> sd.growth_rate(ricker.at_density(0)).value()
    5.0
    """

    stages: tuple[str, ...]
    _inner: Model  # in which each density is a parameter
    _weights: Mapping[str, Sequence[Term]]

    def __init__(
        self,
        matrix: Any = None,
        *,
        density: Any,
        survival: Any = None,
        fertility: Any = None,
        clonal: Any = None,
        stages: Sequence[Any] | None = None,
        values: Values | None = None,
        bounds: Values | None = None,
        name: str | None = None,
        source: str | None = None,
    ) -> None:
        inner = Model(matrix, survival=survival, fertility=fertility, clonal=clonal, stages=stages)
        if inner._delayed:
            raise InputError("With density dependence, every arc must take one step.")
        if not isinstance(density, Mapping):
            if isinstance(density, list | tuple | set):
                raise InputError('Give each density its sum of stages: {"N": "juvenile + adult"}.')
            density = {density: "total"}
        own, weights = dict(inner._scope.symbols), {}
        for key, given in density.items():
            with located(f"Density {quoted(key)}"):
                if read_name(key) not in inner._scope.names:
                    raise InputError("no rate depends on it.")
                weights[read_name(key)] = _weights(given, inner.stages, own)
        terms = [term for row in weights.values() for term in row]
        if not weights or any(x.name in weights for x in symbols(terms)):
            raise InputError("Name each density, as a sum of stages whose weights hold no density.")
        if clash := [key for key in values or () if read_name(key) in weights]:
            raise InputError(f"{listed(clash)} is a density, and cannot be given a value here.")
        self._set(
            _refusal="The rates depend on density, so there is no one matrix and no one growth rate. "
            "model.at_density(0) is the model of a rare population, and at_density(2.5) that at a "
            f"given density; on the command line, use --set {next(iter(weights))}=0. For the model "
            "as it is, see equilibria, invasion_number and symdemog derive."
        )
        self._set(stages=inner.stages, _inner=inner, _weights=weights)
        terms += [term for rates in inner._parts.values() for term in rates.terms]
        self._finish(terms, own, values, bounds, name, source, list(weights))

    def _arcs(self, parts: Sequence[str] = ()) -> Arcs:
        return self._inner._arcs(parts)

    def _densities(self, state: Sequence[Term]) -> dict[Term, Term]:
        return {
            sym(name): add(*(w * n for w, n in zip(row, state, strict=True)))
            for name, row in self._weights.items()
        }

    def _check(self, case: Case) -> None:
        """What depends on density is checked as the population reaches each density."""
        rates = [term for own in self._inner._parts.values() for term in own.arcs.values()]
        fixed = [
            term for term in rates if not any(x.name in self._weights for x in symbols([term]))
        ]
        weights = [term for row in self._weights.values() for term in row]
        if fault := first_fault(case, [*fixed, *weights], ">="):
            cause = "is negative" if fault[1] else "has no value"
            raise InputError(
                f"The rate or weight {printer.text(fault[0])} {cause} at these values."
            )
        self._check_parameters(case, self._scope.names)

    def at_density(self, density: Any = None, /, **densities: Any) -> Model:
        """The ordinary model with every density held at one value, or each at its own."""
        given = (
            dict(density) if isinstance(density, Mapping) else dict.fromkeys(self._weights, density)
        )
        given = Scope(tuple(self._weights)).by_name(None, given | densities)
        if missing := [name for name in self._weights if given.get(name) is None]:
            raise InputError(f"Give the density {listed(missing)}, as in at_density(0).")
        own = dict(self._scope.symbols)
        with located("Density"):
            mapping = {sym(name): read_term(value, own) for name, value in given.items()}
            if first_fault(self._stored_case(), list(mapping.values()), ">="):
                raise InputError("it cannot be negative.")
        parts = {
            part: Rates(
                len(self.stages),
                dict(zip(r.arcs, substitute([*r.arcs.values()], mapping), strict=True)),
            )
            for part, r in self._inner._parts.items()
        }
        model = object.__new__(Model)
        model._set(stages=self.stages, _parts=parts)
        terms = [term for rates in parts.values() for term in rates.terms]
        model._finish(terms, own, None, None, self.name, self.source)
        model._inherit(self, {})
        return model

    @property
    def matrix(self) -> Any:
        """A, as a SymPy matrix in the parameters and the densities."""
        return self._inner.matrix

    @property
    def survival(self) -> Any:
        """U, likewise; None if the model has no split."""
        return self._inner.survival

    @property
    def fertility(self) -> Any:
        """F, likewise; None if the model has no split."""
        return self._inner.fertility

    def _content(self) -> Any:
        weights = [(name, *map(printer.source, row)) for name, row in self._weights.items()]
        return self._inner._content(), tuple(sorted(weights))


def _weights(given: Any, stages: Sequence[str], own: dict[str, Any]) -> list[Term]:
    if isinstance(given, Mapping):
        for stage in given:
            if str(stage) not in stages:
                raise unknown("stage", stage, stages)
        found = [read_term({str(k): x for k, x in given.items()}.get(s, 0), own) for s in stages]
    elif isinstance(given, str):
        found = [ONE] * len(stages) if given == "total" not in stages else _from_text(given, stages)
    elif hasattr(given, "__len__") and len(given) == len(stages):
        found = [read_term(item, own) for item in given]
    else:
        raise InputError('give a sum of stages such as "juvenile + adult", or a weight for each.')
    if all(term is ZERO for term in found):
        raise InputError(f"it counts none of the stages {listed(stages)}.")
    return found


def _from_text(text: str, stages: Sequence[str]) -> list[Term]:
    """Stage names need not be names of the grammar, so each is first swapped for one."""
    worded = sorted((s for s in stages if not re.fullmatch(r"[0-9.]+", s)), key=len, reverse=True)
    pattern = rf"(?<!\w)(?:{'|'.join(map(re.escape, worded)) or '(?!)'})(?!\w)"
    stem = "stage" + "_" * (1 + max(map(len, re.findall(r"(?<=stage)_*", text)), default=0))
    total = read_term(re.sub(pattern, lambda m: f"{stem}{stages.index(m[0])}", text), {})
    leaves = [sym(f"{stem}{k}") for k in range(len(stages))]
    found, rest = gradient(total, leaves), replaced(total, dict.fromkeys(leaves, ZERO))
    if strays := symbols([rest]):
        raise unknown("stage", strays[0].name, stages)
    if expanded(rest) is not ZERO or not set(leaves).isdisjoint(symbols(found)):
        raise InputError(f"{quoted(text)} is not a weighted sum of the stages {listed(stages)}.")
    return found
