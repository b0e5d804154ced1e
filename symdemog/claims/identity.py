"""A claim with =: look for a counterexample, then for a proof, then look harder."""

from symdemog.claims.meaning import NoGeneralForm, NoSuchMember
from symdemog.claims.problem import SEARCH_DIGITS, Instance, Problem, compare, has_range
from symdemog.claims.proof import Facts, prove
from symdemog.claims.refutation import refuted
from symdemog.claims.search import SEARCH_BUDGET, Search
from symdemog.claims.verdict import Verdict
from symdemog.errors import SymdemogError
from symdemog.formula.display import relations
from symdemog.formula.presenter import Presenter
from symdemog.models.builders import leslie
from symdemog.models.public import history_of
from symdemog.notation import printer
from symdemog.numeric.point import Point
from symdemog.terms.root import growth_rates
from symdemog.terms.unknowns import Estimated
from symdemog.terms.walk import postorder

_SIZES = (3, 2, 1, 4, 5, 6, 7, 8, 13, 25)


def decide(problem: Problem) -> Verdict:
    search, text = Search(problem), str(problem.claim)
    sides = [term for item in search.instances for term in (item.left, item.right)]
    if any(type(term) is Estimated for term in postorder(sides)):
        return Verdict("undecided", text, "It rests on a numerical estimate; try it with ≈.")
    if counterexample := search.run(4, SEARCH_BUDGET):
        return refuted(search, *counterexample, problem)
    if not search.tried:
        return Verdict(
            "undecided", text, "No admissible values were found at which both sides exist."
        )
    differences = [item.left - item.right for item in search.instances]
    if how := prove(differences, search.facts()):
        scope = "With λ as a variable" if problem.free_growth else "For all admissible values"
        if not search.tried[0].values:
            scope = "For this model's numbers"
        return Verdict("proved", text, f"{scope}, {how}.", search.conditions())
    deep = compare(search.instances, search.tried[0], thorough=True)
    if (
        counterexample := (deep, search.tried[0])
        if isinstance(deep, Instance)
        else search.run(400, SEARCH_BUDGET)
    ):
        return refuted(search, *counterexample, problem)
    digits = 6 if has_range(sides) else SEARCH_DIGITS
    reason = f"No proof was found. It held to {digits} digits at {_spread(search)}."
    return Verdict("supported", text, reason, search.conditions())


def _spread(search: Search) -> str:
    if not search.tried[0].values:
        return "the model's one set of values"
    count = len(search.tried)
    growth = growth_rates([condition.term for condition in search.outcome.conditions])
    if not growth:
        return f"{count} admissible points"
    above = len([point for point in search.tried if point.floats(growth[:1])[0] > 1])
    return f"{count} admissible points, {above} with λ above 1 and {count - above} below"


def decide_for_any_size(problem: Problem) -> Verdict:
    """Try each size with the matrix engine, which shares nothing with the general formulas."""
    text, sizes, fault = str(problem.claim), [], None
    searches = []
    for size in _SIZES:
        try:
            search = Search(
                Problem(
                    history_of(leslie(size)), problem.vocabulary, problem.claim, problem.assumptions
                )
            )
        except NoSuchMember as error:
            fault = error
            continue
        if counterexample := search.run(3, SEARCH_BUDGET // 4):
            return refuted(search, *counterexample, problem)
        searches.append(search)
        if search.tried:
            sizes.append(size)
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
        if counterexample := search.run(40, SEARCH_BUDGET // len(searches)):
            return refuted(search, *counterexample, problem)
    tried = ", ".join(map(str, sorted(sizes)))
    return Verdict(
        "supported",
        text,
        f"No general proof was found. It held for {tried} ages, at random rates.",
        (*assumed, *given),
    )
