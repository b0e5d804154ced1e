"""The order of the factors in a printed product.

Rates come as their author typed them, in the order of the life cycle. Then come λ, named terms,
brackets and functions. A model with no life cycle has its parameters in natural order.
"""

from collections.abc import Collection, Sequence
from enum import IntEnum, auto
from typing import Any

from symdemog.notation.names import natural_key
from symdemog.terms.core import (
    LAMBDA,
    ONE,
    Add,
    Mul,
    Named,
    Num,
    Pow,
    Sym,
    Term,
    add,
    coefficient,
    factors,
    hold,
    product,
    sym,
)
from symdemog.terms.functions import Call
from symdemog.terms.ranges import Bound, Indexed, Range, with_body
from symdemog.terms.walk import bottom_up, postorder, with_children


class _Place(IntEnum):
    NUMBER = auto()
    INDEX = auto()
    LEADING = auto()
    RATE = auto()
    PARAMETER = auto()
    GROWTH_RATE = auto()
    PIVOT = auto()  # λ - P, or 1 - P
    NAMED_TERM = auto()
    GENERAL_POWER = auto()  # c λ^t, and t P^t
    BRACKET = auto()
    TRAILING = auto()
    FUNCTION = auto()
    RANGE = auto()


_PLACES: dict[type, _Place] = {
    Num: _Place.NUMBER,
    Bound: _Place.INDEX,
    Indexed: _Place.PARAMETER,
    Add: _Place.BRACKET,
    Range: _Place.RANGE,
}
# Named terms, by their first letter: l_i F_i, v_i n_j, and (λ - s) T_a.
_LEADING, _FIRST, _TRAILING = ("l",), ("v", "y", "o"), ("T", "D")


class Arrangement:
    def __init__(self, rates: Sequence[Term], own_terms: Collection[Term] = ()) -> None:
        """``rates`` are written terms, in the order of the life cycle."""
        self._ranks: dict[Term, int] = {}
        self._products: dict[Term, list[tuple[Term, ...]]] = {}  # typed ones, by first factor
        self._done: dict[Term, Term] = {}
        self._keys: dict[Term, tuple[Any, ...]] = {}
        self.typed = set(postorder([*rates, *own_terms]))
        for rate in rates:
            for part in rate.args if type(rate) is Add else [rate]:
                self._rank(part)
        for term in postorder(rates):
            if not term.args:
                self._ranks.setdefault(term, len(self._ranks))
        self._done.update((term, term) for term in self.typed)
        self._differences: dict[Term, list[Term]] = {}  # by a part that they subtract
        for rate in postorder(rates):
            less = (
                [part for part in rate.args if coefficient(part) < 0] if type(rate) is Add else []
            )
            if less:
                self._differences.setdefault(-less[0], []).append(rate)

    def _rank(self, rate: Term) -> None:
        bases = tuple(base for base, _ in factors(rate))
        for base in bases:
            self._ranks.setdefault(base, len(self._ranks))
        if len(bases) > 1:
            self._products.setdefault(bases[0], []).append(bases)

    def __call__(self, term: Term) -> Term:
        return bottom_up(term, self._done, self._arranged)

    def _arranged(self, term: Term) -> Term:
        if type(term) is Range:
            return with_body(term, self(term.body))
        args = [self._done[arg] for arg in term.args]
        if type(term) is Mul:
            return self.ordered(product(zip(args, term.exponents, strict=True), term.coefficient))
        if type(term) is Add:
            return add(*self._with_typed_differences(_fractions_last(args)))
        return term if tuple(args) == term.args else term.rebuilt(args)

    def _with_typed_differences(self, parts: list[Term]) -> list[Term]:
        """λ - (1 - r), and not λ - 1 + r, where a rate was typed as 1 - r."""
        for part in [part for part in parts if part in self._differences]:
            for rate in self._differences[part]:
                pieces = [-piece for piece in rate.args]
                is_a_count = ONE in pieces  # as a - 1 is, and ω - a + 1 is the way to take it off
                if len(pieces) < len(parts) and set(pieces) <= set(parts) and not is_a_count:
                    rest = [piece for piece in parts if piece not in pieces]
                    place = max(1, min(map(parts.index, pieces)))
                    parts = [*rest[:place], -hold(rate), *rest[place:]]
        return parts

    def ordered(self, term: Term) -> Term:
        """One product, whose factors are arranged already."""
        if type(term) is not Mul or len(term.args) < 2:
            return term
        powers = dict(factors(term))
        keys = {base: self._key(base) for base in powers}
        placed: set[Term] = set()
        for base in sorted(powers, key=keys.__getitem__):
            for rate in self._products.get(base, ()):
                if placed.isdisjoint(rate) and all(factor in powers for factor in rate):
                    last = max(keys[factor] for factor in rate)
                    keys.update({factor: (*last, k) for k, factor in enumerate(rate)})
                    placed.update(rate)
        order = sorted(powers, key=keys.__getitem__)
        return product([(base, powers[base]) for base in order], term.coefficient)

    def _key(self, factor: Term) -> tuple[Any, ...]:
        if factor not in self._keys:
            self._keys[factor] = self._place(factor)
        return self._keys[factor]

    def _place(self, factor: Term) -> tuple[_Place, int, list[Any]]:
        """The kind of factor, its rank in that kind, and its names."""
        if factor in self._ranks and factor is not LAMBDA:
            return _Place.RATE, self._ranks[factor], []
        base = factor.args[0] if type(factor) is Pow else factor
        if isinstance(base, Indexed | Bound):
            return _PLACES[type(base)], 0, [natural_key(base.name)]
        if type(base) is Call and not base.args:  # π
            return _Place.NUMBER, 1, []
        leaves = [leaf for leaf in postorder([base]) if type(leaf) is Sym]
        names = [natural_key(leaf.name) for leaf in leaves]
        if type(base) is not Sym:
            rank = min((self._ranks[leaf] for leaf in leaves if leaf in self._ranks), default=0)
            return (
                _Place.PIVOT if is_pivot(base) else _PLACES.get(type(base), _Place.FUNCTION),
                rank,
                names,
            )
        is_growth, letter = base.name.startswith("lambda"), base.name.partition("_")[0]
        if type(factor) is Pow and type(factor.args[1]) is not Num:
            return _Place.GENERAL_POWER, is_growth, names
        if is_growth:
            return _Place.GROWTH_RATE, 0, names
        if not base.derived:
            return _Place.PARAMETER, 0, names
        if letter in _LEADING:
            return _Place.LEADING, 0, names
        if is_scale(base):
            return _Place.TRAILING, 0, names
        return _Place.NAMED_TERM, letter not in _FIRST, names


def is_pivot(term: Term) -> bool:
    """Whether it is λ or 1, less some rates."""
    if type(term) is not Add or term.args[0] not in (LAMBDA, ONE):
        return False
    return all(coefficient(part) < 0 for part in term.args[1:])


def _fractions_last(parts: list[Term]) -> list[Term]:
    """1 + λ / d_2, and not λ / d_2 + 1."""
    return sorted(parts, key=lambda part: any(k < 0 for _, k in factors(part)))


def is_scale(term: Term) -> bool:
    """Whether it names a total that other terms are divided by, such as T_a."""
    if type(term) is not Sym or not term.derived:
        return False
    return term.name.partition("_")[0] in _TRAILING or term.name.endswith("_tot")


def as_written(rate: Term, done: dict[Term, Term]) -> Term:
    """A rate with a symbol for each term that its author named."""

    def written(term: Term) -> Term:
        if type(term) is Named:
            return sym(term.label, derived=True) if term.is_authors else done[term.args[0]]
        return with_children(term, done)

    return bottom_up(rate, done, written)
