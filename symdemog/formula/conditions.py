"""The conditions under which a formula holds, said as briefly as they can be.

Each says that a pivot of the elimination is positive, or the like. Where rates share parameters, the
pivots factor, and one condition often follows from another and from the rates being positive.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from symdemog.formula.case import Condition
from symdemog.formula.presenter import Presenter
from symdemog.formula.writing.runs import Span
from symdemog.formula.writing.writer import Writer
from symdemog.terms.algebra import Algebra, is_typed_decimal
from symdemog.terms.core import Add, Named, Num, Term, coefficient, factors, sides, summands
from symdemog.terms.rational import OutOfBudget, Rational, constant, power_product
from symdemog.terms.root import outside_roots
from symdemog.terms.walk import postorder, symbols

_MIRRORED = {">": "<", "<": ">", ">=": "<=", "<=": ">="}
_STRICTER = {">=": ">", "<=": "<", "!=": ">"}
_MOST_SIMPLIFIED, _MOST_RATES, _BUDGET = 10, 60, 100_000


class Relation(NamedTuple):
    left: Term
    sign: str
    right: Term
    span: Span | None = None


def relations(
    presenter: Presenter, conditions: Sequence[Condition], tag: str = ""
) -> list[Relation]:
    """Conditions as ``λ > P`` or ``P < 1``, less those that no parameter can change."""
    open_ = [condition for condition in conditions if symbols([condition.term])]
    if not open_:
        return []
    open_ = _simplified(presenter, open_)
    written = presenter.write_aside([condition.term for condition in open_], f"{tag}c")
    found: dict[Relation, None] = {}
    for term, (_, sign) in zip(written, open_, strict=True):
        left, right = sides(term)
        if type(left) is Num:
            left, sign, right = right, _MIRRORED.get(sign, sign), left
        found[Relation(left, sign, right)] = None
    return [x for x in found if x._replace(sign=_STRICTER.get(x.sign, "")) not in found]


def _simplified(presenter: Presenter, conditions: list[Condition]) -> list[Condition]:
    writer = presenter.writer
    terms = [term for term, sign in conditions if sign == ">"]
    order = postorder(terms, outside_roots)
    uses = Counter(arg for term in order for arg in outside_roots(term))
    has_repeats = any(count > 1 and type(term) is not Num for term, count in uses.items())
    if not has_repeats or len(terms) > _MOST_SIMPLIFIED or len(writer.rates) > _MOST_RATES:
        return conditions
    try:
        shorter = _Signs(writer).needed(terms)
    except (OutOfBudget, ZeroDivisionError):
        return conditions
    before, after = (writer.cost(own, presenter.equations) for own in (terms, shorter))
    if after >= before:
        return conditions
    others = [condition for condition in conditions if condition.relation != ">"]
    return [*(Condition(term, ">") for term in shorter), *others]


class _Signs:
    """What is known to be positive: the rates, and the conditions taken so far."""

    def __init__(self, writer: Writer) -> None:
        self._algebra = Algebra(_BUDGET, is_typed_decimal)
        self._rates = [self._algebra.of(rate) for rate in writer.rates]

    def needed(self, terms: Sequence[Term]) -> list[Term]:
        """Terms whose being positive makes all of ``terms`` so."""
        facts: dict[Rational, Term] = {}
        for term in terms:
            for part in self._parts(term, list(facts)):
                facts.setdefault(self._algebra.of(part), part)
        for value in list(facts):
            others = [other for other in facts if other != value]
            if self._follows(value, others):
                del facts[value]
        return list(facts.values())

    def _parts(self, term: Term, facts: Sequence[Rational]) -> list[Term]:
        """The factors of a pivot, if each is 1 less some rates.

        Such factors are positive where the rates are small, and none can change sign while the
        pivots stay positive.
        """
        value = self._algebra.of(term)
        if len(value.powers) < 2:
            return [term]
        rest = self._without(value, [*self._rates, *facts])
        whole = self._algebra.term(rest)
        parts = [base for base, _ in factors(whole)]
        starts = [summands(part)[0] if type(part) is Add else part for part in parts]
        is_plain = all(type(start) is Num and start.value > 0 for start in starts)
        has_names = any(type(node) is Named and node.is_authors for node in postorder([term]))
        return parts if is_plain and coefficient(whole) > 0 and not has_names else [term]

    def _follows(self, value: Rational, facts: Sequence[Rational]) -> bool:
        known = [*self._rates, *facts]
        gaps = [
            self._algebra.ring.sum([value, fact._replace(scale=-fact.scale)])
            for fact in [constant(1), *facts]
        ]
        rests = (self._without(gap, known) for gap in [value, *gaps])
        return any(not rest.powers and rest.scale >= 0 for rest in rests)

    def _without(self, value: Rational, positive: Sequence[Rational]) -> Rational:
        """``value``, less the factors that are known to be positive."""
        before = None
        while before != (before := value):
            for known in positive:
                for exponent in (1, -1) if known.scale else ():
                    rest = power_product([(value, 1), (known, exponent)])
                    if _degree(rest) < _degree(value):
                        value = rest
        return value


def _degree(value: Rational) -> int:
    return sum(abs(exponent) for _, exponent in value.powers)
