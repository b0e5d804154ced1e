"""Sums and products over any number of ages, in a normal form that algebra can compare.

Every sum becomes a difference of partial sums from age 1, and every index a base plus a whole
offset. The offset is then peeled off by the recurrences l_(i+1) = s_i l_i and
C(i + 1) = C(i) + term(i + 1). What is left are independent symbols, so an identity among them
holds for every size.
"""

from collections.abc import Hashable

from symdemog.analysis.any_ages import survivors
from symdemog.terms.core import (
    ONE,
    ZERO,
    Num,
    Pow,
    Term,
    add,
    coefficient,
    factors,
    mul,
    num,
    summands,
)
from symdemog.terms.ranges import PRODUCT, SUM, Bound, Indexed, Range, bound, indexed, inside_ranges
from symdemog.terms.rewriting import coefficients, expanded
from symdemog.terms.walk import mentions, postorder, replaced

_AGE = bound(" age")
_FARTHEST = 50


class NotTelescoping(Exception):
    pass


def _offset(index: Term) -> tuple[Term, int]:
    shift = sum(part.value for part in summands(index) if type(part) is Num)
    if not isinstance(shift, int) or abs(shift) > _FARTHEST:
        raise NotTelescoping
    return index - shift, shift


class Telescope:
    def __init__(self) -> None:
        self._sums: dict[Hashable, str] = {}
        self._summands: dict[Term, Term] = {}  # of each partial sum

    def normal(self, term: Term) -> Term:
        done: dict[Term, Term] = {}
        for node in postorder([term]):
            if type(node) is Range and node.kind in (SUM, PRODUCT):
                done[node] = self._sum(node) if node.kind == SUM else self._product(node)
            elif type(node) is Indexed and node.name == "l":
                base, shift = _offset(node.args[0])
                rates = mul(*(indexed("s", base + k) for k in range(min(shift, 0), max(shift, 0))))
                done[node] = survivors(base) * rates ** (1 if shift > 0 else -1)
            else:
                done[node] = node.rebuilt([done[arg] for arg in node.args])
        return done[term]

    def _product(self, node: Range) -> Term:
        low, high = node.args[:2]
        found = [num(coefficient(node.body)) ** (high - low + 1)]
        for base, exponent in factors(node.body):
            if not mentions(base, node.variable):
                found.append(self.normal(base) ** ((high - low + 1) * exponent))
            elif (
                type(base) is Indexed
                and base.name == "s"
                and _offset(base.args[0])[0] is node.variable
            ):
                shift = _offset(base.args[0])[1]
                found.append(
                    self.normal(survivors(high + shift + 1) / survivors(low + shift)) ** exponent
                )
            else:
                raise NotTelescoping
        return mul(*found)

    def _sum(self, node: Range) -> Term:
        # Shift the variable so that fertility, or else survivorship, has it as its index.
        members = [
            t
            for t in postorder([node.body])
            if type(t) is Indexed and _offset(t.args[0])[0] is node.variable
        ]
        shift = _offset(min(members, key=lambda t: t.name).args[0])[1] if members else 0
        body = replaced(
            self.normal(replaced(node.body, {node.variable: node.variable - shift})),
            {node.variable: _AGE},
        )
        whole = expanded(body, 200, lambda part: not mentions(part, _AGE))
        if whole is None:
            raise NotTelescoping
        low, high, found = node.args[0] + shift, node.args[1] + shift, []
        for part in summands(whole):
            scale, moving = self._separated(part)
            found.append(scale * (self._partial(moving, high) - self._partial(moving, low - 1)))
        return add(*found)

    def _separated(self, part: Term) -> tuple[Term, Term]:
        fixed, moving = [num(coefficient(part))], []
        for base, exponent in factors(part):
            line = (
                coefficients(base.args[1], _AGE)
                if type(base) is Pow and not mentions(base.args[0], _AGE)
                else None
            )
            if line is not None and set(line) <= {0, 1}:
                fixed.append(base.args[0] ** (line.get(0, ZERO) * exponent))
                moving.append(base.args[0] ** (line.get(1, ZERO) * exponent * _AGE))
            else:
                (moving if mentions(base, _AGE) else fixed).append(base**exponent)
        if any(type(t) is Bound and t is not _AGE for t in postorder(moving, inside_ranges)):
            raise NotTelescoping
        return mul(*fixed), mul(*moving)

    def _by_parts(self, term: Term, degree: int, end: Term) -> Term:
        """The sum of 1, or of the age, times the partial sums of ``term``."""
        weighted = [self._partial(term * _AGE**k, end) for k in range(degree + 2)]
        if degree == 0:
            return (end + 1) * weighted[0] - weighted[1]
        return (end * (end + 1) * weighted[0] + weighted[1] - weighted[2]) / 2

    def _partial(self, term: Term, end: Term) -> Term:
        """The sum of ``term`` from age 1 to ``end``."""
        if term is ONE:
            return end
        powers = dict(factors(term))
        degree = powers.pop(_AGE, 0)
        (inner, count), *others = powers.items() or [(ONE, 0)]
        if not others and count == 1 and inner in self._summands and degree in (0, 1):
            return self._by_parts(self._summands[inner], degree, end)
        base, shift = _offset(end)
        if base is ZERO and shift < 0:
            raise NotTelescoping
        name = self._sums.setdefault(frozenset(factors(term)), f" sum {len(self._sums)}")
        self._summands[indexed(name, _AGE)] = term
        ages = range(min(shift, 0) + 1, max(shift, 0) + 1)
        peeled = add(*(self.normal(replaced(term, {_AGE: base + k})) for k in ages))
        return (ZERO if base is ZERO else indexed(name, base)) + (peeled if shift > 0 else -peeled)
