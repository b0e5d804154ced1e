"""Equal forms of one written term, of which the shortest is kept.

Collecting only takes shared factors out of sums, and is cheap. Cancelling puts a small sum over one
denominator and factors it in the exact algebra. Either then restores the sums that the author typed.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, permutations

from symdemog.formula.writing.arrangement import Arrangement, is_pivot
from symdemog.formula.writing.sizes import Sizes
from symdemog.terms.algebra import Algebra, arithmetic_operands, is_typed_decimal
from symdemog.terms.core import (
    LAMBDA,
    ONE,
    Add,
    Mul,
    Num,
    Term,
    add,
    coefficient,
    factors,
    mul,
    num,
    product,
    summands,
)
from symdemog.terms.rational import OutOfBudget, Rational, factor, power_product
from symdemog.terms.rewriting import common_factor
from symdemog.terms.unknowns import Unknown
from symdemog.terms.walk import bottom_up, postorder, symbols, with_children

_BUDGET = 60_000  # products of monomials, for one term
_MOST_LEAVES, _MOST_NAMES, _MOST_NODES = 14, 60, 150  # in a term that is cancelled
_MOST_PARTS = 20  # of any sum or product in it
_MOST_DECIMALS = 2  # since the products of more would be new numbers, that no reader could trace
_MOST_MONOMIALS = 16  # in a factor that was not met as a sum
_MOST_SUMMANDS = 16  # in a sum that is collected
_MOST_PAIRED = 6  # summands in a sum that is cancelled a pair at a time
_NESTING = 1.2  # what a bracket inside a sum must save, besides its own cost


class _Opening(Algebra):
    """Looks through the names that it has definitions for."""

    def __init__(self, definitions: Mapping[Term, Term]) -> None:
        super().__init__(_BUDGET, is_typed_decimal)
        self.definitions = definitions

    def operands(self, term: Term) -> Sequence[Term]:
        return (self.definitions[term],) if term in self.definitions else super().operands(term)


class Tidier:
    def __init__(self, arrangement: Arrangement, sizes: Sizes) -> None:
        self._arrangement, self._sizes, self._cost = arrangement, sizes, sizes.cost
        self._typed_sums: dict[frozenset[Term], Term] = {}
        for term in arrangement.typed:
            if type(term) is Add:
                self._typed_sums[frozenset(term.args)] = term
                self._typed_sums.setdefault(frozenset(-part for part in term.args), -term)
        self._collected: dict[Term, Term] = {term: term for term in arrangement.typed}
        self._cancelled = dict(self._collected)
        self._sums: dict[tuple[Term, ...], Term] = {}

    def collected(self, term: Term) -> Term:
        return bottom_up(term, self._collected, self._collect)

    def cancelled(self, term: Term) -> Term:
        return bottom_up(self.collected(term), self._cancelled, self._cancel)

    def _collect(self, term: Term) -> Term:
        term = with_children(term, self._collected)
        if type(term) is Add and not self._sizes.has_run(term):
            return self._grouped(term.args)
        term = self._positive(term) if type(term) is Mul and len(term.args) > 1 else term
        sums = [base for base, k in factors(term) if k == 1 and type(base) is Add]
        if type(term) is Mul and len(sums) == 1 and self._may_spread(sums[0]):
            rest = term / sums[0]
            return min(term, add(*(part * rest for part in sums[0].args)), key=self._cost)
        return min([term, *_with_a_fraction_cleared(term)], key=self._cost)

    def _may_spread(self, total: Term) -> bool:
        is_short = len(total.args) <= _MOST_SUMMANDS and not self._sizes.has_run(total)
        return is_short and total not in self._arrangement.typed

    def _grouped(self, parts: tuple[Term, ...]) -> Term:
        if parts not in self._sums:
            self._sums[parts] = best = self._oriented(add(*parts))
            total = add(*parts)
            if type(total) is Add and len(total.args) <= _MOST_SUMMANDS:
                least = self._cost(best)
                for candidate, is_nested in self._groupings(total.args):
                    if (cost := self._cost(candidate) + _NESTING * is_nested) < least:
                        best, least = candidate, cost
                self._sums[parts] = best
        return self._sums[parts]

    def _groupings(self, parts: Sequence[Term]) -> Iterator[tuple[Term, bool]]:
        """The sum with one shared factor taken out, and whether that nests a bracket of ours."""
        counts = Counter((base, k > 0) for part in parts for base, k in factors(part))
        shared = [key for key, count in counts.items() if count > 1]
        shared.sort(key=lambda key: -counts[key] * self._cost(key[0]))
        groups = dict.fromkeys(
            tuple(part for part in parts if (base, is_above) in _sides(part))
            for base, is_above in shared
        )
        for group in list(groups)[:2]:
            whole = common_factor(group)
            above = product([(base, k) for base, k in factors(whole) if k > 0])
            scales = {max(coefficient(part), coefficient(-part)) for part in group}
            scale = num(scales.pop()) if len(scales) == 1 else ONE
            has_fractions = any(k < 0 for part in group for _, k in factors(part))
            for outside in dict.fromkeys([whole, above]):
                # λ / d_1 + λ / d_2 is how an author has it.
                if outside is not ONE and (outside is not LAMBDA or not has_fractions):
                    quotients = tuple(part / (outside * scale) for part in group)
                    if _breaks_a_sum(quotients):
                        continue
                    inside = self._grouped(quotients)
                    merged = mul(scale, outside, inside)
                    rest = [merged if x is group[0] else x for x in parts if x not in group[1:]]
                    is_typed = all(
                        x in self._arrangement.typed or x.args[:1] == (LAMBDA,)
                        for x, _ in factors(inside)
                    )
                    if len(rest) == 1:
                        yield merged, False
                    elif type(merged) is not Add:
                        yield self._grouped(tuple(rest)), not is_typed

    def _oriented(self, total: Term) -> Term:
        """A sum as its author typed it; any other with λ, or else 1, on the positive side."""
        if type(total) is not Add:
            return total
        if typed := self._typed_sums.get(frozenset(total.args)):
            return typed
        degrees = [_degree(part) for part in total.args]
        lead: Term | None = total.args[degrees.index(max(degrees))]
        is_polynomial = all(k > 0 for part in total.args for _, k in factors(part))
        is_backwards = is_polynomial and max(degrees) > 0 and lead and coefficient(lead) < 0
        if lead is not -LAMBDA and not is_backwards:
            lead = None
        is_small = len(total.args) == 2 or is_polynomial
        if lead is None and is_small and self._is_in_rates(total):
            lead = next((x for x in total.args if type(x) is Num and x.value < 0), None)
        if lead is None:
            return total
        return -add(-lead, *(-part for part in total.args if part is not lead))

    def _is_in_rates(self, term: Term) -> bool:
        """1 - P is the way for rates, which are often chances; but t - 1 is for a time."""
        typed = self._arrangement.typed
        return all((x.derived or x in typed) and x is not LAMBDA for x in symbols([term]))

    def _cancel(self, term: Term) -> Term:
        term = with_children(term, self._cancelled)
        has_sum = type(term) is Add or any(type(base) is Add for base, _ in factors(term))
        if not has_sum or self._sizes.has_run(term):
            return term
        forms = [term, *self.factored(term, {})]
        if type(term) is Add and 2 < len(term.args) <= _MOST_PAIRED:
            forms.append(self._paired(term.args))
        return min(forms, key=self._cost)

    def _paired(self, parts: Sequence[Term]) -> Term:
        """With two summands made one wherever that is shorter, as λ / (λ - s) - 1 is."""
        for first, second in combinations(parts, 2):
            below = [{b for b, k in factors(x) if k < 0 and b.args} for x in (first, second)]
            has_number = Num in (type(first), type(second))
            if below[0] & below[1] or (has_number and below[0] | below[1]):
                pair = first + second
                merged = min([pair, *self.factored(pair, {})], key=self._cost)
                if merged is not pair and type(merged) is not Add:
                    position = second if type(first) is Num else first
                    rest = [x for x in parts if x is position or x not in (first, second)]
                    return self._paired([merged if x is position else x for x in rest])
        return add(*parts)

    def factored(self, term: Term, definitions: Mapping[Term, Term]) -> list[Term]:
        """Forms of it in lowest terms, seeing through ``definitions``; none unless it is small."""

        def operands(node: Term) -> Sequence[Term]:
            if len(node.args) > _MOST_PARTS:
                return ()
            return (definitions[node],) if node in definitions else arithmetic_operands(node)

        if self._sizes(term).names > _MOST_NAMES:
            return []
        order = postorder([term], operands)
        leaves = [
            x for x in order if not operands(x) and (type(x) is not Num or is_typed_decimal(x))
        ]
        if len(order) > _MOST_NODES or not 0 < len(leaves) <= _MOST_LEAVES:
            return []
        if any(len(leaf.args) > _MOST_PARTS or type(leaf) is Unknown for leaf in leaves):
            return []
        if sum(type(leaf) is Num for leaf in leaves) > _MOST_DECIMALS:
            return []
        if not definitions and self._sizes(term).names == len(leaves) and not _has_stacking(term):
            return []  # nothing is there twice, so nothing can cancel
        algebra = _Opening(definitions)
        try:
            value = algebra.of(term)
            met = [x for x in order if x is not term and type(definitions.get(x, x)) is Add]
            sums = {total: algebra.of(total) for total in met}
            whole = {x: own for x, own in sums.items() if len(own.powers) == 1}
            forms = [self._spelt(value, algebra, known) for known in (sums, whole)]
        except (OutOfBudget, ZeroDivisionError):
            return []
        spelt = [form for form in forms if form is not None]
        cleared = [min(_with_a_fraction_cleared(x), key=self._cost, default=x) for x in spelt]
        return list(dict.fromkeys([*spelt, *cleared]))

    def _spelt(
        self, value: Rational, algebra: Algebra, sums: Mapping[Term, Rational]
    ) -> Term | None:
        """A product, with each factor as one of ``sums`` where that is its shortest form."""
        ring, powers = algebra.ring, []
        while value.powers:
            number, exponent = max(value.powers, key=lambda item: (ring.length(item[0]), item))
            options = [
                (total, own)
                for total, own in sums.items()
                if (number, 1) in own.powers
                and all(k == number or ring.length(k) < ring.length(number) for k, _ in own.powers)
            ]
            if ring.length(number) <= _MOST_MONOMIALS:
                plain = algebra.term(factor(number), lambda leaf: leaf is LAMBDA)
                options.append((self._oriented(self.collected(plain)), factor(number)))
            if not options:
                return None
            total, own = min(options, key=lambda option: self._cost(option[0]))
            powers.append((total, exponent))
            value = power_product([(value, 1), (own, -exponent)])
        return self._positive(product(powers, value.scale))

    def _positive(self, term: Term) -> Term:
        """b - a, and not -(a - b), unless the difference was typed so or is a pivot."""
        for base, exponent in factors(term) if coefficient(term) < 0 else ():
            is_ours = type(base) is Add and base not in self._arrangement.typed
            if is_ours and exponent % 2 and not is_pivot(base) and _degree(base) < 1:
                turned = sorted((-part for part in base.args), key=lambda x: coefficient(x) < 0)
                if coefficient(turned[0]) > 0:
                    return -term * (add(*turned) / base) ** exponent
        return term


def _with_a_fraction_cleared(term: Term) -> Iterator[Term]:
    """(1 - a)(1 - b) - c in place of (1 - a)(1 - b - c / (1 - a)), as a determinant is written."""
    sums = [(base, k) for base, k in factors(term) if type(base) is Add]
    for (total, exponent), (pivot, own) in permutations(sums, 2):
        over = [part for part in total.args if (pivot, -1) in factors(part)]
        if over and own == exponent and len(total.args) <= _MOST_SUMMANDS:
            rest = add(*(part for part in total.args if part not in over))
            cleared = add(rest * pivot, *(part * pivot for part in over))
            if all(k > 0 for part in postorder([cleared]) for _, k in factors(part)):
                yield term * (cleared / (total * pivot)) ** exponent


def _degree(term: Term) -> int:
    """In λ."""
    if type(term) is Add:
        return max(map(_degree, term.args))
    if type(term) is Mul:
        return sum(exponent * _degree(base) for base, exponent in factors(term))
    return int(term is LAMBDA)


def _breaks_a_sum(parts: Sequence[Term]) -> bool:
    """Whether a bracket such as 1 - m would be merged among others, with nothing cancelled."""
    count = sum(len(summands(part)) for part in parts)
    return len(parts) < count == len(summands(add(*parts)))


def _has_stacking(term: Term) -> bool:
    """Whether a factor is a sum that holds a fraction."""
    sums = (base for base, _ in factors(term) if type(base) is Add and base is not term)
    return any(k < 0 for total in sums for part in total.args for _, k in factors(part))


def _sides(term: Term) -> list[tuple[Term, bool]]:
    return [(base, exponent > 0) for base, exponent in factors(term)]
