"""A claim with =: look for a counterexample, then for a proof, then look harder."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice

import mpmath

from symdemog.analysis.common import perron
from symdemog.analysis.engine.polynomial import closed_form
from symdemog.analysis.growth import euler_lotka
from symdemog.claims.meaning import NoGeneralForm, NoSuchMember
from symdemog.claims.problem import SEARCH_DIGITS, Instance, Problem, compare, inside_roots
from symdemog.claims.proof import Facts, prove
from symdemog.claims.slips import mends
from symdemog.claims.verdict import Verdict
from symdemog.errors import SymdemogError
from symdemog.formula.case import NO_VALUE, Case, Outcome
from symdemog.formula.display import relations
from symdemog.formula.formula import Formula
from symdemog.formula.grid import Grid
from symdemog.formula.presenter import Presenter
from symdemog.formula.spec import of_term
from symdemog.models.base import python_value
from symdemog.models.builders import leslie
from symdemog.models.model import Model
from symdemog.notation import printer
from symdemog.notation.parser import FUNCTION_NAMES
from symdemog.notation.tree import Node, number, operation
from symdemog.numeric.point import Point
from symdemog.terms.algebra import expanded
from symdemog.terms.core import Sym, Term, factors, summands
from symdemog.terms.ranges import Range
from symdemog.terms.root import Root, roots
from symdemog.terms.unknowns import Estimated
from symdemog.terms.walk import postorder, substitute, symbols

_SEARCH_SECONDS = 4.0
_SIZES = (3, 2, 1, 4, 5, 6, 7, 8, 13, 25)


class Search:
    """Tries one problem at admissible points, in one of the cases that hold in general."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.outcome: Outcome
        if problem.model._scope.values and not problem.assumptions:
            # Of the cases that fill a region, take the one whose formulas are printed.
            stored = problem.derived(Point(problem.model._scope.printed_point()))
            general = all(c.relation not in ("==", NO_VALUE) for c in stored.conditions)
            usable = general and isinstance(stored.result, Grid)
            self.outcome = stored if usable else problem.derived(Point({}))
        else:
            self.outcome = problem.derived(Point({}))
        self.instances = problem.instances(self.outcome)
        self.tried: list[Point] = []
        self._points = self._usable(problem.candidates(self.outcome))

    def _usable(self, candidates: list[Point]) -> Iterator[Point | None]:
        """Each candidate, or None in its place if it cannot be used."""
        problem, spare = self.problem, []
        for point in candidates:
            allowed = problem.meets(point, [*problem.admissible, *problem.assumed(self.outcome)])
            usable = allowed and problem.meets(point, list(self.outcome.conditions))
            spare += [point] * (allowed and not usable)
            yield point if usable else None
        if spare and not self.tried:  # the assumptions rule out the general case, so take theirs
            self.outcome = problem.derived(spare[0])
            self.instances = problem.instances(self.outcome)
            yield from (
                p if problem.meets(p, list(self.outcome.conditions)) else None for p in spare
            )

    def run(self, count: int, seconds: float) -> tuple[Instance, Point] | None:
        """A counterexample among up to ``count`` more points."""
        goal, deadline = len(self.tried) + count, time.monotonic() + seconds
        for point in self._points:
            if point is not None:
                found = compare(self.instances, point)
                if isinstance(found, Instance):
                    return found, point
                self.tried += [point] * found
            if len(self.tried) >= goal or time.monotonic() > deadline:
                break
        return None

    def conditions(self) -> tuple[str, ...]:
        presenter = Presenter(self.problem.model._scope.names)
        found = [printer.text.relation(*item) for item in relations(presenter, self.outcome.shown)]
        return tuple(dict.fromkeys([*map(str, self.problem.assumptions), *found]))

    def facts(self) -> Facts:
        problem, model = self.problem, self.problem.model
        known = [*problem.admissible, *problem.assumed(self.outcome), *self.outcome.conditions]
        positive = [
            c.term if c.relation == ">" else -c.term for c in known if c.relation in ("<", ">")
        ]
        solved = [
            r
            for r in roots([t for i in self.instances for t in (i.left, i.right)])
            if type(r) is Root
        ]
        # Linear constraints make the admissible values convex, and λ is analytic on them.
        connected = all(_is_linear(c.term) for c in problem.admissible) and all(
            r.label == "lambda" for r in solved
        )
        closed = {}
        if isinstance(model, Model) and not model._delayed and solved:
            dominant = (
                perron(model)
                .lead(Case(self.tried[0] if not problem.substitutions else Point({})))
                .dominant
            )
            if dominant and (form := closed_form(dominant)):
                root, form = substitute([dominant.value, form], problem.substitutions)
                closed[root] = form
        numeric = not any(root.args for root in solved)
        return Facts(
            positive, self.tried[0], numeric or (connected and isinstance(model, Model)), closed
        )


def _is_linear(term: Term) -> bool:
    whole = expanded(term)
    powers = [factors(part) for part in summands(whole or term)]
    return all(len(own) < 2 and all(type(b) is Sym and k == 1 for b, k in own) for own in powers)


def decide(problem: Problem) -> Verdict:
    search, text = Search(problem), str(problem.claim)
    sides = [term for item in search.instances for term in (item.left, item.right)]
    if any(type(term) is Estimated for term in postorder(sides)):
        return Verdict("undecided", text, "It rests on a numerical estimate; try it with ≈.")
    if found := search.run(4, _SEARCH_SECONDS):
        return _refuted(search, *found, problem)
    if not search.tried:
        return Verdict(
            "undecided", text, "No admissible values were found at which both sides exist."
        )
    differences = [item.left - item.right for item in search.instances]
    if how := prove(differences, search.facts()):
        scope = "With λ as a variable" if problem.free_growth else "For all admissible values"
        return Verdict("proved", text, f"{scope}, {how}.", search.conditions())
    deep = compare(search.instances, search.tried[0], thorough=True)
    if (
        found := (deep, search.tried[0])
        if isinstance(deep, Instance)
        else search.run(400, _SEARCH_SECONDS)
    ):
        return _refuted(search, *found, problem)
    digits = (
        6 if any(type(term) is Range for term in postorder(sides, inside_roots)) else SEARCH_DIGITS
    )
    reason = f"No proof was found. It held to {digits} digits at {_spread(search)}."
    return Verdict("supported", text, reason, search.conditions())


def _spread(search: Search) -> str:
    if not search.tried[0].values:
        return "the model's one set of values"
    growth = [
        root
        for root in roots([c.term for c in search.outcome.conditions])
        if root.label == "lambda"
    ]
    above = sum(point.floats(growth[:1])[0] > 1 for point in search.tried) if growth else None
    count = len(search.tried)
    return f"{count} admissible points" + (
        f", {above} with λ above 1 and {count - above} below" if above is not None else ""
    )


def decide_for_any_size(problem: Problem) -> Verdict:
    """Try each size with the matrix engine, which shares nothing with the general formulas."""
    text, sizes, fault = str(problem.claim), [], None
    searches = []
    for size in _SIZES:
        try:
            search = Search(
                Problem(leslie(size), problem.vocabulary, problem.claim, problem.assumptions)
            )
        except NoSuchMember as error:
            fault = error
            continue
        if found := search.run(3, _SEARCH_SECONDS / 4):
            return _refuted(search, *found, problem)
        searches.append(search)
        sizes += [size] * bool(search.tried)
    if not sizes:
        if fault and not searches:
            raise fault
        return Verdict(
            "undecided", text, "No size and values were found at which both sides exist."
        )
    assumed = tuple(map(str, problem.assumptions))
    try:
        outcome = problem.derived(Point({}))
        how = prove([item.left - item.right for item in problem.instances(outcome)], Facts())
        given = [printer.text.relation(*x) for x in relations(Presenter(()), outcome.shown)]
    except (NoGeneralForm, SymdemogError):
        how, given = None, []
    if how:
        return Verdict("proved", text, f"For any number of ages, {how}.", (*assumed, *given))
    for search in searches:
        if found := search.run(40, _SEARCH_SECONDS / len(searches)):
            return _refuted(search, *found, problem)
    tried = ", ".join(map(str, sorted(sizes)))
    return Verdict(
        "supported",
        text,
        f"No general proof was found. It held for {tried} ages, at random rates.",
        (*assumed, *given),
    )


def _refuted(search: Search, item: Instance, point: Point, asked: Problem) -> Verdict:
    problem = search.problem
    values = {x.name: python_value(v) for x, v in point.values.items() if type(x) is Sym}
    values |= {name: python_value(v) for name, v in item.indices.items()}
    if problem.model is not asked.model and isinstance(problem.model, Model):
        values[str(getattr(asked.meaning.size, "name", "n"))] = len(problem.model.stages)
    slip, mended = _slip(search, item, point)
    reason = "The two sides differ, at high precision."
    verdict = Verdict(
        "refuted", str(problem.claim), reason, (), values, _distinct(item, point), slip=slip
    )
    return replace(
        verdict, correction=_correction(asked, mended, point if problem is asked else Point({}))
    )


def _distinct(item: Instance, point: Point) -> tuple[str, str]:
    """Both sides, to enough digits to tell them apart."""
    terms = [item.left, item.right]
    if any(type(term) is Range for term in postorder(terms, inside_roots)):
        left, right = (f"{x:.8g}" for x in point.floats(terms))
        return left, right
    for digits in (8, 20, 40, 100, 1000):
        left, right = (mpmath.nstr(x, digits) for x in point.digits(terms, digits))
        if left != right:
            break
    return left, right


def _slip(search: Search, item: Instance, point: Point) -> tuple[str, Node | None]:
    problem, deadline = search.problem, time.monotonic() + _SEARCH_SECONDS / 2
    points = [point, *search.tried[:4], *islice(filter(None, islice(search._points, 40)), 3)]
    candidates = list(
        islice(mends(problem.claim, problem.vocabulary.free_indices(problem.claim)), 300)
    )
    for slip, mended in [*candidates, *_constant_mends(problem.claim, item, points)]:
        try:
            other = problem.changed(mended)
            instances = other.instances(other.derived(Point({})))
            needed = symbols([term for item in instances for term in (item.left, item.right)])
            valued = all(x in point.values for x in needed)
            if (
                valued
                and time.monotonic() < deadline
                and all(compare(instances, p) is True for p in points)
            ):
                return slip, mended
        except SymdemogError:
            continue
        if time.monotonic() > deadline:
            break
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
    quantities = ("index", "diff", "name", "call")
    try:
        (item, *others) = problem.instances(problem.derived(point))
        for side, term in zip(problem.claim.parts, (item.left, item.right), strict=True):
            plain = type(term) is Sym or side.text == "lambda" or side.text in FUNCTION_NAMES
            about = side.kind in quantities and not plain
            if (
                about
                and not others
                and not item.indices
                and len(text := str(Formula(of_term(term)))) < 3000
            ):
                return f"{side} = {text}"
        if mended or all(node.text != "lambda" for node in problem.claim.walk()):
            return str(mended or "")
        known = point.values.items() if not problem.substitutions else ()
        own = {
            x.name: v for x, v in known if type(x) is Sym and x.name in problem.model._scope.names
        }
        return str(euler_lotka(problem.model.with_values(own)))
    except SymdemogError:
        return str(mended or "")
