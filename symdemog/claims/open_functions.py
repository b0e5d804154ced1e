"""A claim about a model with an open function: a proof holds for any, and one example refutes it."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from symdemog.claims import identity
from symdemog.claims.assumptions import Contradiction
from symdemog.claims.problem import Problem
from symdemog.claims.refutation import refuted
from symdemog.claims.regions import proof_in
from symdemog.claims.search import SEARCH_BUDGET, Search
from symdemog.claims.verdict import Verdict
from symdemog.notation import printer
from symdemog.terms.applied import Applied, applied, function_symbol, rule
from symdemog.terms.core import Term, add, sym
from symdemog.terms.functions import exp
from symdemog.terms.ranges import inside_ranges
from symdemog.terms.walk import postorder

_POINTS = 6  # for each example


def _shapes(x: Term, k: int) -> list[Term]:
    """Falling or rising, and convex or concave. Each function of a model gets its own k."""
    scale = Fraction(k + 2, k + 3)
    return [scale * exp(-x), scale * (1 - x**2), scale * x / (1 + x), scale * x**2 * exp(x)]


def _examples(search: Search) -> Iterator[tuple[dict[Term, Term], str]]:
    terms = [x for region in search.regions for x in region.terms]
    terms += [condition.term for condition in search.problem.admissible]
    counts = {
        x.name: len(x.args) - 1 for x in postorder(terms, inside_ranges) if type(x) is Applied
    }
    for shape in range(len(_shapes(sym("x"), 0))):
        formulas, words = {}, []
        for k, (name, count) in enumerate(counts.items()):
            variables = [sym("x" if count == 1 else f"x_{j + 1}") for j in range(count)]
            body = _shapes(add(*(x / j for j, x in enumerate(variables, 1))), k)[shape]
            formulas[function_symbol(name)] = rule(variables, body)
            words.append(
                f"{printer.text(applied(function_symbol(name), variables))} = {printer.text(body)}"
            )
        yield formulas, " and ".join(words)


def _with(problem: Problem, formulas: dict[Term, Term]) -> Problem:
    return Problem(problem.model, problem.vocabulary, problem.claim, problem.assumptions, formulas)


def with_an_example(problem: Problem) -> Problem:
    """The problem with a formula for each open function, if it has any."""
    if not problem.model.scope.functions:
        return problem
    return _with(problem, next(_examples(Search(problem)))[0])


def decide(problem: Problem) -> Verdict:
    general, text, held = Search(problem), str(problem.claim), 0
    for formulas, words in _examples(general):
        try:
            search = Search(_with(problem, formulas))
        except Contradiction:
            continue
        if counterexample := search.run(_POINTS, SEARCH_BUDGET // 4):
            verdict = refuted(search, counterexample, problem)
            return replace(verdict, reason=f"Take {words}. {verdict.reason}")
        held += bool(search.tried)
    regions = [x for x in general.regions if general.instances(x) and not general.is_empty(x)]
    methods = [proof_in(general, region).method for region in regions]
    if methods and all(methods) and general.is_complete:
        how = ", or ".join(dict.fromkeys(filter(None, methods)))
        reason = f"For any smooth function and all admissible values, {how}."
        return Verdict("proved", text, reason, identity.given(general))
    if not held:
        return Verdict("undecided", text, "No function was found that meets the assumptions.")
    reason = f"No proof was found. It held for {held} choices of the open function."
    return Verdict("supported", text, reason, identity.given(general))
