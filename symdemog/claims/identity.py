"""A claim for all values: look for a counterexample, then for a proof in every region, then look harder."""

from collections.abc import Sequence

import numpy as np

from symdemog.claims.assumptions import Contradiction
from symdemog.claims.comparison import QUADRATURE_DIGITS, SEARCH_DIGITS, has_range
from symdemog.claims.instances import general_index
from symdemog.claims.logic import TRUE, Truth, all_of, compared, implied, with_values
from symdemog.claims.meaning import Meaning
from symdemog.claims.order import Order
from symdemog.claims.problem import Problem, Region
from symdemog.claims.proof import Facts, prove
from symdemog.claims.refutation import refuted
from symdemog.claims.regions import Outcome, may_need_order, proof_in, spelt_conditions
from symdemog.claims.search import SEARCH_BUDGET, Counterexample, Search
from symdemog.claims.spans import NoGeneralForm, NoSuchMember
from symdemog.claims.verdict import Verdict
from symdemog.errors import InputError, SymdemogError
from symdemog.formula.case import Case, Condition
from symdemog.models.builders import leslie
from symdemog.models.public import history_of
from symdemog.notation.tree import name
from symdemog.numeric.arithmetic import Floats
from symdemog.numeric.ball import Ball
from symdemog.numeric.interpreter import interpreter_of
from symdemog.numeric.point import Point
from symdemog.terms.core import LAMBDA, ONE, Num, Undefined
from symdemog.terms.root import growth_rates
from symdemog.terms.unknowns import Estimated
from symdemog.terms.walk import postorder, substitute

_ABOVE = np.logspace(-8, 12, 2_000)  # shares of λ, by which to look beyond it
_SIZES = (3, 2, 1, 4, 5, 6, 7, 8, 13, 25)
_SMALL = 4  # the size after which the general proof is tried
_FIRST_POINTS, _MOST_POINTS = 4, 400
_SURVEY = 20  # more points, to find the edge of a logarithm's domain, or another equilibrium


def decide(problem: Problem) -> Verdict:
    search, text = Search(problem), str(problem.claim)
    if any(type(term) is Estimated for term in postorder(search.regions[0].terms)):
        return Verdict("undecided", text, "It rests on a numerical estimate; try it with ≈.")
    if counterexample := _first_look(search):
        return refuted(search, counterexample, problem)
    if not search.tried and search.assumptions_contradict():
        raise Contradiction("No admissible values meet the assumptions.")
    methods: list[str] = []
    unproved: list[Region] = []
    is_doubtful = False
    for region in search.regions:  # which may grow
        if not search.instances(region) or search.is_empty(region):
            continue
        if not region.tried and (counterexample := search.try_within(region)):
            return refuted(search, counterexample, problem)
        is_lost = bool(unproved) and all(item.truth is None for item in region.instances)
        outcome = Outcome() if is_lost else proof_in(search, region)
        if outcome.counterexample:
            return refuted(search, outcome.counterexample, problem)
        is_doubtful = is_doubtful or outcome.is_doubtful
        if outcome.method:
            methods.append(outcome.method)
        else:
            unproved.append(region)
    is_met = search.tried or any(map(search.may_be_met, search.regions))
    if methods and not unproved and search.is_complete and is_met:
        return Verdict("proved", text, _proof(search, methods), given(search))
    if not search.tried:
        return Verdict(
            "undecided", text, "No admissible values were found at which both sides exist."
        )
    if counterexample := _closer_look(search, unproved):
        return refuted(search, counterexample, problem)
    if is_doubtful:
        reason = "It held wherever it could be tried, but it may fail at special values, or in other cases."
        return Verdict("undecided", text, reason)
    return _without_proof(search)


def _first_look(search: Search) -> Counterexample | None:
    domain = [c for item in search.regions[0].instances for c in item.domain if c.relation != "!="]
    count = _FIRST_POINTS + _SURVEY if domain or search.problem.model.weights else _FIRST_POINTS
    if search.problem.claim.text != "=":  # an inequality can fail in one corner only
        count += 3 * _SURVEY
    if counterexample := search.run(count, SEARCH_BUDGET):
        return counterexample
    for region in search.regions:
        if not search.tried and (counterexample := search.try_within(region)):
            return counterexample
    return search.try_outside_domain()


def _closer_look(search: Search, regions: Sequence[Region]) -> Counterexample | None:
    for region in regions:
        if region.tried and (
            counterexample := search.attempt(region.tried[0], region, thorough=True)
        ):
            return counterexample
    return search.run(_MOST_POINTS, SEARCH_BUDGET)


def _proof(search: Search, methods: Sequence[str]) -> str:
    if search.tried and not search.tried[0].values:
        scope = "For this model's numbers"
    elif search.problem.free_growth:
        scope = "With λ as a variable"
    else:
        scope = "For all admissible values"
    cases = f"in each of {len(methods)} cases, " if len(methods) > 1 else ""
    return f"{scope}, {cases}{', or '.join(dict.fromkeys(methods))}."


def given(search: Search) -> tuple[str, ...]:
    """The assumptions, and the conditions for the claim's quantities to exist.

    Any other condition divides the regions from one another, and so is not common to them all.
    """
    first, *others = (region for region in search.regions if search.instances(region))
    common = [c for c in first.shown if all(c in region.conditions for region in others)]
    assumed = map(str, search.problem.assumptions)
    return tuple(dict.fromkeys([*assumed, *spelt_conditions(search.problem, common)]))


def _without_proof(search: Search) -> Verdict:
    text = str(search.problem.claim)
    regions = [region for region in search.regions if region.tried] or search.regions
    differences = [item.difference for region in regions for item in search.instances(region)]
    for difference in differences:
        if type(difference) is Undefined:
            return Verdict(
                "undecided", text, f"A side has no value for some index. {difference.reason}"
            )
    if search.met_divergence:
        return Verdict(
            "undecided", text, "An integral in it seems to diverge at some admissible values."
        )
    digits = QUADRATURE_DIGITS if has_range(differences) else SEARCH_DIGITS
    closely = f" to {digits} digits" if search.problem.claim.text == "=" else ""
    reason = f"No proof was found. It held{closely} at {_spread(search)}."
    return Verdict("supported", text, reason, given(search))


def _spread(search: Search) -> str:
    if not search.tried[0].values:
        return "the model's one set of values"
    count = len(search.tried)
    growth = growth_rates([condition.term for condition in search.regions[0].conditions])
    if not growth or len(search.regions) > 1:
        return f"{count} admissible points"
    above = len([point for point in search.tried if point.floats(growth[:1])[0] > 1])
    return f"{count} admissible points, {above} with λ above 1 and {count - above} below"


def decide_for_any_size(problem: Problem) -> Verdict:
    """Try each size with the matrix engine, which shares nothing with the general formulas."""
    searches: list[Search] = []
    faults: list[InputError] = []
    text, method, conditions = str(problem.claim), None, None
    for size in _SIZES:
        model = history_of(leslie(size))
        try:
            search = Search(Problem(model, problem.vocabulary, problem.claim, problem.assumptions))
        except (NoSuchMember, Contradiction) as error:
            faults.append(error)
            continue
        counterexample = search.run(3 if problem.claim.text == "=" else _SURVEY, SEARCH_BUDGET // 4)
        if counterexample is None and size <= _SMALL:
            counterexample = search.try_outside_domain()
        if counterexample:
            return refuted(search, counterexample, problem)
        searches.append(search)
        if conditions is None and size >= _SMALL and any(own.tried for own in searches):
            method, shown = _general_proof(problem)
            conditions = (*map(str, problem.assumptions), *shown)
        if method and conditions is not None:
            return Verdict("proved", text, f"For any number of ages, {method}.", conditions)
    if not searches:
        raise faults[-1]
    if conditions is None:
        return Verdict(
            "undecided", text, "No size and values were found at which both sides exist."
        )
    for search in searches:
        if counterexample := search.run(40, SEARCH_BUDGET // len(searches)):
            return refuted(search, counterexample, problem)
    sizes = sorted(len(search.problem.model.stages) for search in searches if search.tried)
    reason = f"No general proof was found. It held for {', '.join(map(str, sizes))} ages, at random rates."
    return Verdict("supported", text, reason, conditions)


def _general_proof(problem: Problem) -> tuple[str | None, list[str]]:
    try:
        region = problem.region(Point({}))
        zero = [x.term for x in region.assumed if isinstance(x, Condition) and x.relation == "=="]
        facts = Facts(zero=zero)
        differences = [item.difference for item in region.instances if item.truth is None]
        goals = [item.truth for item in region.instances if item.truth is not None]
        goals += [need for item in region.instances for need in item.needs]
        method = prove(differences, facts) if differences else None
        if differences and not method:
            goals += [compared(difference, "==") for difference in differences]
        if goals and (not differences or method or may_need_order(differences, region.assumed)):
            known = [*region.conditions, *region.assumed, *index_ranges(problem)]
            order = Order(
                known, lambda term: bool(prove([term], facts)), _growth_beside_offspring(problem)
            )
            method = order.proof(all_of(goals)).method
    except (NoGeneralForm, SymdemogError):
        return None, []
    return None if region.guessed else method, spelt_conditions(problem, region.shown)


def _growth_beside_offspring(problem: Problem) -> list[Truth]:
    """R₀ − λ is the sum of b_i l_i (1 − λ^(1 − i)), and no term has the sign of 1 − λ."""
    growth, offspring = (
        problem.meaning.named(x, Case(Point({}))) for x in ("lambda", "net_reproductive_rate")
    )
    truths = (
        implied(compared(growth - 1, x), compared(offspring - growth, x)) for x in ("<=", ">=")
    )
    return with_values(list(truths), problem.substitutions)


def index_ranges(problem: Problem) -> list[Truth]:
    """There is at least one age, and each index lies in its range."""
    size, claim = problem.meaning.size or ONE, problem.claim
    free = problem.instances.free_letters
    names = {x: general_index(x) for x in [*free, *(span.letter for span in claim.spans)]}
    ends = dict.fromkeys(free, (ONE, size))
    for letter, *own in claim.spans:
        first, last = (problem.meaning.term(end, names, Case(Point({}))) for end in own)
        ends[letter] = first, last
    truths = [compared(size - 1, ">="), compared(size, ">")]
    for letter, (first, last) in ends.items():
        index = names[letter]
        truths += [compared(index - first, ">="), compared(last - index, ">=")]
        if type(first) is Num and first.value > 0:
            truths += [compared(index - 1, ">="), compared(index, ">")]
        if type(last - size) is Num and compared(size - last, ">=") == TRUE:
            truths.append(compared(size - index, ">="))
    return truths


def as_largest_root(problem: Problem, verdict: Verdict) -> Verdict:
    """λ solves the equation. It is also said to be the largest root, so look for one above it."""
    if not problem.model.stages or problem.free_growth:
        return verdict
    search = Search(problem)
    search.run(_FIRST_POINTS, SEARCH_BUDGET)
    free = Meaning(problem.model, problem.vocabulary, free_growth=True)
    for point in search.tried:
        with Case(point).given(problem.substitutions) as case:
            growth = problem.meaning.term(name("lambda"), {}, case)
            left, right = (free.term(side, {}, case) for side in problem.claim.parts)
        growth, gap = substitute([growth, left - right], problem.substitutions)
        (root,) = point.floats([growth])
        program, numbers = interpreter_of([gap], [LAMBDA]), Floats()
        parameters = [Ball(np.float64(x), 1.0) for x in point.floats(program.inputs[1:])]
        with numbers.active():
            (ball,) = program.balls(numbers, [Ball(root * (1 + _ABOVE)), *parameters])
            signs = np.sign(ball.value + 0 * _ABOVE)[ball.within(0.25, numbers) & (_ABOVE > 0)]
        if len(set(signs)) > 1 or 0 in signs:
            reason = (
                "λ solves the equation, but that seems to have a larger root, or a pole above λ."
            )
            return Verdict("undecided", verdict.claim, reason)
    return verdict
