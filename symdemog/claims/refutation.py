"""Turn a counterexample into a verdict: both sides, the kind of slip, and the right formula."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice

import mpmath

from symdemog.analysis.matrix.growth import euler_lotka
from symdemog.claims.problem import Instance, Problem, compare, has_range, work_of
from symdemog.claims.search import SEARCH_BUDGET, Search
from symdemog.claims.slips import mends
from symdemog.claims.verdict import Verdict
from symdemog.errors import SymdemogError
from symdemog.formula.formula import Formula
from symdemog.formula.spec import of_term
from symdemog.models.base import python_value
from symdemog.models.matrix import MatrixHistory
from symdemog.notation.tree import Node, number, operation
from symdemog.numeric.point import Point
from symdemog.terms.core import Sym
from symdemog.terms.walk import symbols, unnamed


def refuted(search: Search, item: Instance, point: Point, asked: Problem) -> Verdict:
    problem = search.problem
    values = {x.name: python_value(v) for x, v in point.values.items() if type(x) is Sym}
    values |= {name: python_value(v) for name, v in item.indices.items()}
    if problem.model is not asked.model and isinstance(problem.model, MatrixHistory):
        values[str(getattr(asked.meaning.size, "name", "n"))] = len(problem.model.stages)
    slip, mended = _slip(search, item, point)
    reason = "The two sides differ, at high precision."
    if point.values and any(x.kind == "number" and "." in x.text for x in problem.claim.parts):
        reason += " For a figure at the stored values, write ≈ or ~= in place of =."
    verdict = Verdict(
        "refuted", str(problem.claim), reason, (), values, _distinct(item, point), slip=slip
    )
    return replace(
        verdict, correction=_correction(asked, mended, point if problem is asked else Point({}))
    )


def _distinct(item: Instance, point: Point) -> tuple[str, str]:
    """Both sides, to enough digits to tell them apart."""
    terms = [item.left, item.right]
    if has_range(terms):
        left, right = (f"{x:.8g}" for x in point.floats(terms))
        return left, right
    for digits in (8, 20, 40, 100, 1000):
        left, right = (mpmath.nstr(x, digits) for x in point.digits(terms, digits))
        if left != right:
            break
    return left, right


def _slip(search: Search, item: Instance, point: Point) -> tuple[str, Node | None]:
    """The first small change after which the claim holds at several points."""
    problem = search.problem
    points = [point, *search.tried[:4], *search.more_points(3)]
    cost = 3 * work_of(
        [instance.left - instance.right for instance in search.instances]
    )  # deriving it anew costs the most
    changes = islice(
        mends(problem.claim, problem.vocabulary.free_indices(problem.claim)),
        min(300, SEARCH_BUDGET // cost),
    )
    for slip, mended in [*changes, *_constant_mends(problem.claim, item, points)]:
        try:
            other = problem.changed(mended)
            instances = other.instances(other.derived(Point({})))
            needed = symbols(term for item in instances for term in (item.left, item.right))
            is_valued = all(symbol in point.values for symbol in needed)
            if is_valued and all(compare(instances, at) is True for at in points):
                return slip, mended
        except SymdemogError:
            continue
    return "", None


def _constant_mends(
    claim: Node, item: Instance, points: Sequence[Point]
) -> Iterator[tuple[str, Node]]:
    """A factor or an added term, if it is a simple number."""
    for kind, term in (("mul", item.left / item.right), ("add", item.left - item.right)):
        (value,) = points[0].floats([term])
        if isinstance(value, complex) or not 1e-300 < abs(value) < 1e300:
            continue
        simple = Fraction(abs(value)).limit_denominator(100)
        exact = (
            abs(simple / abs(value) - 1) < 1e-11
            and simple.denominator > 1
            and 100 % simple.denominator
        )
        size = (
            operation("div", number(simple.numerator), number(simple.denominator))
            if exact
            else number(f"{abs(value):.10g}")
        )
        signed = operation("neg", size) if value < 0 else size
        parts = (signed, claim.parts[1]) if kind == "mul" else (claim.parts[1], signed)
        slip = (
            f"it is off by a constant factor, {signed}"
            if kind == "mul"
            else f"it is off by a constant, {signed}"
        )
        yield slip, claim.with_part(1, operation(kind, *parts))


def _correction(problem: Problem, mended: Node | None, point: Point) -> str:
    """The formula of the quantity that the claim is about; else the mended claim, or λ's equation."""
    try:
        (item, *others) = problem.instances(problem.derived(point))
        for side, term in zip(problem.claim.parts, (item.left, item.right), strict=True):
            nodes = problem.vocabulary.reached(side)
            about = any(x.kind == "diff" or problem.vocabulary.needs_root(x) for x in nodes)
            lone = side.kind in ("index", "diff", "name", "call")
            if about and (lone or not mended) and not others and not item.indices:
                text = str(Formula(of_term(unnamed(term), problem.model.scope)))
                return f"{side} = {text}" if len(text) < 3000 else str(mended or "")
        if mended or all(node.text != "lambda" for node in problem.claim.walk()):
            return str(mended or "")
        known = point.values.items() if not problem.substitutions else ()
        own = {
            x.name: v for x, v in known if type(x) is Sym and x.name in problem.model.scope.names
        }
        return str(euler_lotka(problem.model.with_values(own)))
    except SymdemogError:
        return str(mended or "")
