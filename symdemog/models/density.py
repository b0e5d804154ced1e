"""A matrix model whose rates depend on density."""

import re
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

from symdemog.errors import Advised, InputError, listed, quoted, unknown
from symdemog.formula.case import Case
from symdemog.formula.scope import Scope
from symdemog.hints import Values
from symdemog.lifecycle.graph import Arcs
from symdemog.models.base import Details, LifeHistory, SympySymbols
from symdemog.models.constraints import Constraint, first_fault, required
from symdemog.models.matrix import MatrixHistory, frozen_terms
from symdemog.models.rates import Rates
from symdemog.models.terms import Definitions, in_names, terms_in
from symdemog.notation import printer
from symdemog.notation.reading import located, read_name, read_term
from symdemog.terms.algebra import is_zero
from symdemog.terms.calculus import gradient
from symdemog.terms.core import ONE, ZERO, Term, add, sym
from symdemog.terms.rewriting import sorted_form
from symdemog.terms.walk import mentions, replaced, substitute, substitute_values, symbols


class DensityHistory(LifeHistory):
    """``inner`` is the matrix model in which each density is a parameter."""

    needed_by = "needs rates that depend on density: a DensityModel, or a model file with a [density] table."

    def __init__(
        self, typed: MatrixHistory, density: object, details: Details, terms: object = None
    ) -> None:
        """In ``typed``, the names of the author's terms are still parameters too."""
        if typed.delayed:
            raise InputError("With density dependence, every arc must take one step.")
        own_symbols = dict(typed.scope.symbols)
        definitions = Definitions(terms, own_symbols)
        inner = typed
        if definitions:
            parts = {part: rates.defined(definitions) for part, rates in typed.parts.items()}
            inner = MatrixHistory(parts, typed.stages, dict(own_symbols))
        self.inner, self.stages, self.size = inner, inner.stages, inner.size
        weights = _read_densities(density, inner, own_symbols, definitions)
        self.weights = {name: definitions.in_list(row) for name, row in weights.items()}
        mentioned = symbols(term for row in self.weights.values() for term in row)
        if not weights or any(symbol.name in weights for symbol in mentioned):
            raise InputError("Name each density, as a sum of stages whose weights hold no density.")
        if clash := [key for key in details.values or () if read_name(key) in self.weights]:
            raise InputError(f"{listed(clash)} is a density, and cannot be given a value here.")
        self.refusal = Advised(
            "The rates depend on density, so there is no one matrix and no one growth rate.",
            "model.at_density(0) is the model of a rare population, and at_density(2.5) that at a "
            f"given density; on the command line, use --set {next(iter(self.weights))}=0. For the "
            "model as it is, see equilibria, invasion_number and symdemog derive.",
        )
        super().__init__(_all_rates(inner, self.weights), own_symbols, details, definitions.terms)
        self.describe_terms(definitions)

    def arcs(self, parts: Sequence[str] = ()) -> Arcs:
        return self.inner.arcs(parts)

    def densities(self, state: Sequence[Term]) -> dict[Term, Term]:
        return {
            sym(name): add(*(weight * count for weight, count in zip(row, state, strict=True)))
            for name, row in self.weights.items()
        }

    def rate_constraints(self, case: Case) -> Iterator[Constraint]:
        """What depends on density is checked as the population reaches each density.

        It counts as admissible if it is so at a density of 1.
        """
        at_one = dict.fromkeys(map(sym, self.weights), ONE)
        for constraint in self.inner.rate_constraints(case):
            term = replaced(constraint.term, at_one)
            if term is constraint.term:
                yield constraint
            else:
                yield constraint._replace(term=term, accepted=None)
        for row in self.weights.values():
            for weight in row:
                subject = f"The weight {printer.text(in_names(weight))}"
                yield required(weight, ">=", subject, "is negative at these values")

    def at_density(self, given: Values) -> MatrixHistory:
        """The ordinary model with each density held at a value."""
        given = Scope(tuple(self.weights)).by_name(None, given)
        if missing := [name for name in self.weights if given.get(name) is None]:
            raise InputError(f"Give the density {listed(missing)}, as in at_density(0).")
        own_symbols = dict(self.scope.symbols)
        with located("Density"):
            mapping = {
                sym(name): self.with_terms_in(read_term(value, own_symbols))
                for name, value in given.items()
            }
            for name, term in terms_in(mapping.values()).items():
                if mentions(term, *mapping):
                    raise InputError(f"the term {quoted(name)} itself depends on density.")
            if first_fault(self.stored_case(), list(mapping.values()), ">="):
                raise InputError("it cannot be negative.")
        parts = {
            part: Rates(rates.size, substitute_values(rates.arcs, mapping))
            for part, rates in self.inner.parts.items()
        }
        kept = self.inner.terms.keys() | self.unused_terms.keys()  # the weights are left behind
        terms = substitute([term for name, term in self.terms.items() if name in kept], mapping)
        return MatrixHistory(parts, self.stages, own_symbols, terms=terms).inheriting(self, {})

    def with_rates(self, mapping: Mapping[Term, Term], own_symbols: SympySymbols) -> LifeHistory:
        weights = {name: substitute(row, mapping) for name, row in self.weights.items()}
        inner = self.inner.with_rates(mapping, own_symbols)
        return DensityHistory(inner, weights, Details())

    def content(self) -> Hashable:
        weights = [
            (name, *(sorted_form(in_names(weight)) for weight in row))
            for name, row in self.weights.items()
        ]
        return self.inner.content(), frozenset(weights), frozen_terms(self)


def _all_rates(matrix: MatrixHistory, weights: Mapping[str, Sequence[Term]]) -> list[Term]:
    rates = [weight for row in weights.values() for weight in row]
    return rates + [rate for part in matrix.parts.values() for rate in part.terms]


def _read_densities(
    density: object, inner: MatrixHistory, own_symbols: SympySymbols, definitions: Definitions
) -> dict[str, list[Term]]:
    if isinstance(density, list | tuple | set):
        raise InputError('Give each density its sum of stages: {"N": "juvenile + adult"}.')
    sums = density if isinstance(density, Mapping) else {density: "total"}
    weights = {}
    for key, given in sums.items():
        with located(f"Density {quoted(key)}"):
            name = inner.scope.spelling(key)
            if name in definitions:
                raise InputError("a term has that name too. Rename one of them.")
            if name not in inner.scope.names:
                raise InputError("no rate depends on it.")
            weights[name] = _weights(given, inner.stages, own_symbols)
    return weights


def _weights(given: Any, stages: Sequence[str], own: SympySymbols) -> list[Term]:
    if isinstance(given, Mapping):
        for stage in given:
            if str(stage) not in stages:
                raise unknown("stage", stage, stages)
        weights = [read_term({str(k): x for k, x in given.items()}.get(s, 0), own) for s in stages]
    elif isinstance(given, str):
        is_total = given == "total" and given not in stages
        weights = [ONE] * len(stages) if is_total else _from_text(given, stages)
    elif hasattr(given, "__len__") and len(given) == len(stages):
        weights = [read_term(item, own) for item in given]
    else:
        raise InputError('give a sum of stages such as "juvenile + adult", or a weight for each.')
    if all(term is ZERO for term in weights):
        raise InputError(f"it counts none of the stages {listed(stages)}.")
    return weights


def _from_text(text: str, stages: Sequence[str]) -> list[Term]:
    """Stage names need not be names of the grammar, so each is first swapped for one."""
    worded = sorted((s for s in stages if not re.fullmatch(r"[0-9.]+", s)), key=len, reverse=True)
    pattern = rf"(?<!\w)(?:{'|'.join(map(re.escape, worded)) or '(?!)'})(?!\w)"
    stem = "stage" + "_" * (1 + max(map(len, re.findall(r"(?<=stage)_*", text)), default=0))
    total = read_term(re.sub(pattern, lambda m: f"{stem}{stages.index(m[0])}", text), {})
    leaves = [sym(f"{stem}{k}") for k in range(len(stages))]
    weights, rest = gradient(total, leaves), replaced(total, dict.fromkeys(leaves, ZERO))
    if strays := symbols([rest]):
        raise unknown("stage", strays[0].name, stages)
    if not is_zero(rest) or not set(leaves).isdisjoint(symbols(weights)):
        raise InputError(f"{quoted(text)} is not a weighted sum of the stages {listed(stages)}.")
    return weights


def life_cycle_of(model: LifeHistory) -> MatrixHistory | None:
    """The model's stages and arcs, with any density as a parameter; None if it has no such graph."""
    if isinstance(model, DensityHistory):
        return model.inner
    return model if isinstance(model, MatrixHistory) else None
