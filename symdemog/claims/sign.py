"""The sign of a quantity over all admissible values, or the condition that decides it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from html import escape

from symdemog.claims.check import Claim, decided, prepared
from symdemog.claims.expressions import as_equation
from symdemog.claims.identity import index_ranges
from symdemog.claims.logic import compared
from symdemog.claims.order import Order
from symdemog.claims.problem import Problem, Region
from symdemog.claims.regions import known_in, spelt_conditions
from symdemog.claims.search import Search
from symdemog.claims.verdict import Verdict
from symdemog.errors import InputError, SymdemogError, quoted
from symdemog.formula.case import Condition
from symdemog.formula.exploring.reducing import lowest_forms
from symdemog.formula.exploring.signs import may_be_negative, without_logarithm
from symdemog.hints import Basic, Rate
from symdemog.locking import shared_state
from symdemog.models.any_ages import AnyAgesHistory
from symdemog.models.public import ModelLike, history_of
from symdemog.notation.greek import all_in_letters
from symdemog.notation.tree import Node, number, relation
from symdemog.numeric.point import Point
from symdemog.terms.core import Term, coefficient, factors, product, sym
from symdemog.terms.root import outside_roots
from symdemog.terms.walk import postorder, replaced, unnamed

_SIGNS = {">": "positive", "<": "negative", "=": "zero", ">=": "non-negative", "<=": "non-positive"}
_MOST_CASES, _MOST_FACTORS = 6, 40


@dataclass(frozen=True, repr=False)
class Sign:
    """What `sign` found.

    Attributes
    ----------
    sign
        ``"positive"``, ``"negative"``, ``"zero"``, ``"non-negative"`` or ``"non-positive"``, if that
        is proved; ``"depends"``, if values were found for both signs; and otherwise ``"unknown"``.
    expression
        The quantity as it was understood.
    condition
        Unless it has one sign: where it is positive, as a statement that `check` reads.
    given
        The assumptions, and what the quantity needs in order to exist.
    reason
        How the sign was proved, or what was seen.
    """

    sign: str
    expression: str
    condition: str = ""
    given: tuple[str, ...] = ()
    reason: str = ""

    def __str__(self) -> str:
        given = f", given {', '.join(self.given)}" if self.given else ""
        lines = [f"{self.sign}{given}: {self.expression}"]
        if self.condition:
            lines.append(f"It is positive exactly where {self.condition}.")
        return "\n  ".join(filter(None, [*lines, self.reason]))

    __repr__ = __str__

    def _repr_html_(self) -> str:
        return f"<pre>{escape(str(self))}</pre>"


def sign(
    model: ModelLike,
    expression: str | Basic,
    *,
    assume: Claim | Sequence[Claim] | Mapping[str, Rate] | None = (),
    define: str | Sequence[str] | Mapping[str, Rate] | None = (),
) -> Sign:
    """Whether a quantity is always positive, negative or zero; or else, what decides that.

    The arguments are as for `check`, with an expression in place of the claim.

    Examples
    --------
    >>> trillium = sd.load("trillium")
    >>> sd.sign(trillium, "diff(lambda, G_1)").sign
    'positive'
    >>> sd.sign(trillium, "e_44 - e_22").condition
    'P_4 > P_2'
    """
    with shared_state:
        history = history_of(model)
        (problem, *others), _ = prepared(history, as_equation(expression), assume, define)
        if others or problem.claim.text != "=":
            raise InputError(f"{quoted(expression)} is not one expression.")
        letters = partial(all_in_letters, names=history.scope.own_names)
        node = problem.claim.parts[1]
        text = letters(str(node))

        def verdict_on(mark: str) -> Verdict:
            return decided(_against_zero(problem, node, mark))

        weak = {mark: verdict_on(mark) for mark in (">=", "<=")}
        standing = [mark for mark, verdict in weak.items() if verdict.verdict != "refuted"]
        strict = ["="] if standing[1:] else [mark[0] for mark in standing if weak[mark]]
        for mark in [*strict, *standing]:
            if verdict := weak[mark] if mark in weak else verdict_on(mark):
                return Sign(
                    _SIGNS[mark], text, "", tuple(map(letters, verdict.conditions)), verdict.reason
                )
        reason = ""
        if standing and weak[standing[0]].verdict == "supported":
            seen = _SIGNS["=" if standing[1:] else standing[0]]
            reason = f"It was {seen} wherever it was tried, but that was not proved."
        elif standing or not all(verdict.sides for verdict in weak.values()):
            reason = weak[(standing or [">="])[0]].reason
        condition, given = _deciding(_against_zero(problem, node, ">"))
        word = "unknown" if reason else "depends"
        return Sign(word, text, letters(condition), tuple(map(letters, given)), reason)


def _against_zero(problem: Problem, node: Node, mark: str) -> Problem:
    return Problem(
        problem.model, problem.vocabulary, relation(node, mark, number(0)), problem.assumptions
    )


def _deciding(problem: Problem) -> tuple[str, Sequence[str]]:
    """The condition, and what it is given under. There is none for many cases, or many indices."""
    with suppress(SymdemogError):
        if isinstance(problem.model, AnyAgesHistory):
            region = problem.region(Point({}))
            condition = " and ".join(_where_positive(problem, region, region.shown))
            return condition, [
                *map(str, problem.assumptions),
                *spelt_conditions(problem, region.shown),
            ]
        search = Search(problem)
        regions = [x for x in search.regions if search.instances(x) and not search.is_empty(x)]
        is_single = all(len(region.instances) == 1 and not region.guessed for region in regions)
        if regions and search.is_complete and is_single and len(regions) <= _MOST_CASES:
            common = [x for x in regions[0].shown if all(x in own.conditions for own in regions)]
            cases = [_where_positive(problem, region, common) for region in regions]
            texts = [" and ".join(case) for case in cases if case]
            condition = " or ".join(f"({x})" if texts[1:] else x for x in texts)
            return condition, [*map(str, problem.assumptions), *spelt_conditions(problem, common)]
    return "", []


def _where_positive(problem: Problem, region: Region, common: Sequence[Condition]) -> list[str]:
    is_general, instance = isinstance(problem.model, AnyAgesHistory), region.instances[0]
    order = Order([*known_in(problem, region), *(index_ranges(problem) if is_general else ())])
    first = _without_known_factors(unnamed(instance.left), order)
    others = [order.with_same_sign(first), *lowest_forms(first), *lowest_forms(instance.left)]
    forms = [first, *(_without_known_factors(x, order) for x in dict.fromkeys(others))]
    rest = min(forms, key=lambda form: len(postorder([form], outside_roots)))
    rest = replaced(rest, {index: sym(x) for x, index in instance.indices.items() if is_general})
    apart = [condition for condition in region.shown if condition not in common]
    if not factors(rest):
        return spelt_conditions(problem, apart) if coefficient(rest) > 0 else []
    return spelt_conditions(problem, [*apart, Condition(rest, ">")])


def _without_known_factors(term: Term, order: Order) -> Term:
    """A term with the same sign: the factors of whose own signs nothing is proved."""
    rest, scale = [], (coefficient(term) > 0) - (coefficient(term) < 0)
    for base, exponent in factors(term):
        ways = (1, -1) if len(factors(term)) <= _MOST_FACTORS else ()
        known = next((way for way in ways if order.proof(compared(way * base, ">")).method), 0)
        if known:
            scale *= known ** abs(exponent)
        elif exponent % 2 or exponent > 0:
            rest.append((without_logarithm(unnamed(base)), 2 - exponent % 2))
    rates = product((base, k) for base, k in rest if not may_be_negative(base))
    is_a_rate = len(factors(rates)) > 1 and order.proof(compared(rates, ">")).method
    return product(rest, scale) / (rates if is_a_rate else 1)
