"""Turn a counterexample into a verdict: both sides, the kind of slip, and the right formula."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import islice
from numbers import Real

import mpmath

from symdemog.analysis.matrix.growth import euler_lotka
from symdemog.claims.comparison import Finding, Instance, compare, has_range, meets, work_of
from symdemog.claims.endless import remainder_in
from symdemog.claims.problem import Problem, Region
from symdemog.claims.regions import proof_in, spelt_conditions
from symdemog.claims.search import SEARCH_BUDGET, Counterexample, Search
from symdemog.claims.slips import mends, other_mends
from symdemog.claims.verdict import Verdict
from symdemog.errors import SymdemogError, listed
from symdemog.formula.case import Case
from symdemog.formula.formula import Formula
from symdemog.formula.grid import Grid, scalar
from symdemog.formula.spec import Spec, of_term
from symdemog.hints import Rate
from symdemog.models.base import python_value
from symdemog.notation.claim_grammar import ORDERS
from symdemog.notation.tree import Node, number, operation
from symdemog.numeric.point import Point
from symdemog.terms.core import ZERO, Sym, Term, sym
from symdemog.terms.walk import replaced, substitute, symbols, unnamed

_MOST_OTHER_REGIONS = 6
_PLACES = {"entry", "row"}
_WORDS = {"nan": "undefined", "inf": "infinite", "+inf": "infinite"}


def refuted(search: Search, counterexample: Counterexample, asked: Problem) -> Verdict:
    """``asked`` is the problem as it was put, of which the one searched may be one size."""
    verdict = _refuted(search, counterexample, asked)
    below = [
        x for x, value in verdict.counterexample.items() if isinstance(value, Real) and value < 0
    ]
    if not below or asked.claim.text == "=":
        return verdict
    advice = f"The model lets {listed(below)} be negative; assume otherwise, if that is meant."
    return replace(verdict, reason=f"{verdict.reason} {advice}")


def _refuted(search: Search, counterexample: Counterexample, asked: Problem) -> Verdict:
    problem, (point, region, item, finding) = search.problem, counterexample
    unused = {sym(name) for name in problem.model.variables} - set(symbols(region.terms))
    values = {
        x.name: python_value(v)
        for x, v in point.values.items()
        if type(x) is Sym and x not in unused
    }
    values |= {name: python_value(v) for name, v in item.indices.items()}
    if problem.model is not asked.model and type(asked.model.size) is Sym:
        values[asked.model.size.name] = len(problem.model.stages)
    text = str(problem.claim)
    if finding is Finding.NO_VALUE:
        reason = "A side has no real value: it divides by 0, or takes a logarithm or a root of a negative number."
        if any(map(_is_endless, problem.vocabulary.reached(problem.claim))):
            reason = "A side has no value: a limit in it does not exist, or a series diverges."
            return Verdict("refuted", text, reason, (), values)
        return Verdict("refuted", text, reason, (), values, _distinct(item, point))
    if (
        problem.claim.text != "="
        or any(map(_is_endless, problem.claim.walk()))
        or item.indices.keys() & _PLACES
    ):
        return _without_correction(search, counterexample, values)
    reason = "The two sides differ, at high precision."
    if point.values and any(x.kind == "number" and "." in x.text for x in problem.claim.parts):
        reason += " For a figure at the stored values, write ≈ or ~= in place of =."
    if where := _where_it_holds(search, region):
        reason += f" It does hold where {'; or where '.join(where)}."
    slip, mended = ("", None) if where else _slip(search, item, point)
    correction = _correction(asked, mended, point if problem is asked else Point({}))
    return Verdict("refuted", text, reason, (), values, _distinct(item, point), correction, slip)


def _is_endless(node: Node) -> bool:
    is_series = node.kind == "sum" and node.parts[-1].text == "∞"
    return is_series or node.kind == "limit" or (node.kind == "call" and node.text in ORDERS)


def _without_correction(
    search: Search, counterexample: Counterexample, values: dict[str, Rate]
) -> Verdict:
    """For all but an equation between two numbers."""
    claim, (point, region, item, _) = search.problem.claim, counterexample
    reason = (
        "The two sides differ, at high precision."
        if item.truth is None
        else "That is confirmed at high precision."
    )
    if claim.text == "=" and remainder_in(claim):
        reason = "The two sides differ in a term that is larger than the remainder."
    if where := _where_it_holds(search, region):
        reason += f" It does hold where {'; or where '.join(where)}."
    slip, mended = ("", None) if where else _other_slip(search, point)
    has_sides = claim.kind == "relation" and not (
        item.left is item.right is ZERO and claim.text == "!="
    )
    sides = _distinct(item, point) if has_sides else ()
    return Verdict("refuted", str(claim), reason, (), values, sides, str(mended or ""), slip)


def _other_slip(search: Search, point: Point) -> tuple[str, Node | None]:
    """A change after which it is proved, or an equation holds at several points."""
    problem = search.problem
    for slip, mended in islice(other_mends(problem.claim, problem.vocabulary.is_array), 12):
        with suppress(SymdemogError):
            other = Search(problem.changed(mended))
            region = other.region_of(point)
            if region is None or other.attempt(point, region) or other.run(6, SEARCH_BUDGET // 8):
                continue
            is_sure = mended.text == "=" or (
                not other.regions[1:] and proof_in(other, region).method
            )
            if other.tried and is_sure:
                return slip, mended
    return "", None


def _where_it_holds(search: Search, failing: Region) -> list[str]:
    """The other regions in which the claim is proved, each by what sets it apart."""
    descriptions = []
    for region in search.regions[:_MOST_OTHER_REGIONS]:
        apart = [condition for condition in region.shown if condition not in failing.conditions]
        is_open = apart and search.instances(region) and not search.is_empty(region)
        if is_open and not search.try_within(region) and proof_in(search, region).method:
            descriptions.append(" and ".join(spelt_conditions(search.problem, apart)))
    return list(filter(None, descriptions))


def _distinct(item: Instance, point: Point) -> tuple[str, str]:
    """Both sides, to enough digits to tell them apart."""
    terms = [item.left, item.right]
    if has_range(terms):
        left, right = (f"{x:.8g}" for x in point.floats(terms))
    else:
        for digits in (8, 20, 40, 100, 1000):
            left, right = (mpmath.nstr(x, digits) for x in point.digits(terms, digits))
            if left != right or left == "nan":
                break
    return _WORDS.get(left, left), _WORDS.get(right, right)


def _slip(search: Search, item: Instance, point: Point) -> tuple[str, Node | None]:
    """The first small change after which the claim holds at several points."""
    problem = search.problem
    points = [point, *search.tried[:4], *search.more_points(3)]
    cost = 3 * work_of(search.regions[0].terms)  # deriving it anew costs the most
    changes = mends(problem.claim, problem.vocabulary.free_indices(problem.claim))
    affordable = islice(changes, min(300, SEARCH_BUDGET // cost))
    for slip, mended in [*affordable, *_constant_mends(problem.claim, item, points)]:
        try:
            other = problem.changed(mended)
            general = other.region(Point({}))
            if all(_holds_at(other, general, at) for at in points):
                return slip, mended
        except SymdemogError:
            continue
    return "", None


def _holds_at(problem: Problem, general: Region, point: Point) -> bool:
    if not all(symbol in point.values for symbol in symbols(general.terms)):
        return False
    region = general if meets(point, general.shown) else problem.region(point)
    return compare(region.instances, point)[0] is Finding.EQUAL


def _constant_mends(
    claim: Node, item: Instance, points: Sequence[Point]
) -> Iterator[tuple[str, Node]]:
    """A factor or an added term, if it is a simple number."""
    ratio, gap = map(_as_written, points[0].floats([item.left / item.right, item.difference]))
    right = claim.parts[1]
    if ratio:
        yield (
            f"it is off by a constant factor, {ratio}",
            claim.with_part(1, operation("mul", ratio, right)),
        )
    if gap:
        yield f"it is off by a constant, {gap}", claim.with_part(1, operation("add", right, gap))


def _as_written(value: float | complex) -> Node | None:
    """As a simple fraction if it is one and has no short decimal, and otherwise as a decimal."""
    if isinstance(value, complex) or not 1e-300 < abs(value) < 1e300:
        return None
    simple = Fraction(abs(value)).limit_denominator(100)
    if abs(simple / abs(value) - 1) < 1e-11 and 100 % simple.denominator:
        size = operation("div", number(simple.numerator), number(simple.denominator))
    else:
        size = number(f"{abs(value):.10g}")
    return operation("neg", size) if value < 0 else size


def _side(problem: Problem, side: Node, case: Case) -> Grid:
    with case.given(problem.substitutions) as inner:
        term = problem.meaning.term(side, {}, inner)
    return scalar(unnamed(replaced(term, problem.substitutions)))


def _formula_of(problem: Problem, side: Node, term: Term, point: Point) -> Formula:
    """One side of the claim, which is ``term`` at ``point``, in the model's own vocabulary."""
    scope = of_term(term, problem.model.scope).scope
    values = {x.name: value for x, value in point.values.items() if type(x) is Sym}
    recipe = partial(_side, problem, side)
    return Formula(Spec(recipe, replace(scope, values=values), writer=problem.model.writer))


def _correction(problem: Problem, mended: Node | None, point: Point) -> str:
    """The formula of the quantity that the claim is about; else the mended claim, or λ's equation."""
    try:
        region = problem.region(point)
        item, *others = region.instances
        for side, term in zip(problem.claim.parts, (item.left, item.right), strict=True):
            nodes = problem.vocabulary.reached(side)
            about = any(x.kind == "diff" or problem.vocabulary.needs_root(x) for x in nodes)
            lone = side.kind in ("index", "diff", "name", "call")
            if about and (lone or not mended) and not others and not item.indices:
                text = str(_formula_of(problem, side, term, point))
                return f"{side} = {text}" if len(text) < 3000 else str(mended or "")
        if mended or all(node.text != "lambda" for node in problem.claim.walk()):
            return str(mended or "")
        names = problem.model.scope.names
        own = dict(
            zip(names, substitute(list(map(sym, names)), problem.substitutions), strict=True)
        )
        own = dict(zip(names, substitute(list(own.values()), point.values), strict=True))
        own = {name: value for name, value in own.items() if not symbols([value])}
        return str(euler_lotka(problem.model.with_values(own)))
    except SymdemogError:
        return str(mended or "")
