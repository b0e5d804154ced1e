"""Prove a claim in one region, from what is known there, and say which region that is."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import NamedTuple

from symdemog.analysis.matrix.common import perron
from symdemog.claims.known_growth import growth_forms
from symdemog.claims.logic import Truth, any_of, compared, with_values
from symdemog.claims.order import BY_SOLVER, Order
from symdemog.claims.problem import Problem, Region
from symdemog.claims.proof import Facts, prove
from symdemog.claims.search import Counterexample, Search
from symdemog.formula.case import Case, Condition
from symdemog.formula.conditions import relations
from symdemog.formula.presenter import Presenter
from symdemog.formula.writing.full import in_full
from symdemog.lifecycle.characteristic import closed_form
from symdemog.models.matrix import MatrixHistory
from symdemog.notation import printer
from symdemog.numeric.point import Point
from symdemog.terms.algebra import cleared, is_linear
from symdemog.terms.core import Infinite, Num, Pow, Sym, Term, Undefined, add
from symdemog.terms.functions import Call
from symdemog.terms.low_degree import low_degree
from symdemog.terms.root import Root, growth_rates, roots
from symdemog.terms.walk import mentions, postorder, substitute


def spelt_conditions(problem: Problem, conditions: Sequence[Condition]) -> list[str]:
    presenter = Presenter(problem.model.writer)
    written = relations(presenter, conditions)
    bodies = {name: own.body for name, own in presenter.sheet.definitions.items()}
    text = printer.Printer(problem.model.scope.own_names)
    sides = (in_full([own.left, own.right], bodies) for own in written)
    return [text.relation(a, own.sign, b) for own, (a, b) in zip(written, sides, strict=True)]


_MOST_CHOICES = 8


class Outcome(NamedTuple):
    """``method`` is how the claim was proved in a region. ``is_doubtful`` if there is a sign against it."""

    method: str | None = None
    counterexample: Counterexample | None = None
    is_doubtful: bool = False


def known_in(problem: Problem, region: Region) -> list[Truth]:
    """Where arcs take several steps, it is worth saying too that φ falls through 1."""
    conditions = [x for x in region.conditions if x not in region.guessed]
    model, slopes = problem.model, []
    if isinstance(model, MatrixHistory) and model.delayed and growth_forms(model)[0]:
        slopes = [Condition(perron(model).dominant(Case(Point({}))).pairing, ">")]
        slopes = [x for x in slopes if growth_rates(region.terms)]
    return [
        *problem.admissible,
        *region.assumed,
        *conditions,
        *with_values(slopes, problem.substitutions),
    ]


def proof_in(search: Search, region: Region) -> Outcome:
    problem, instances = search.problem, search.instances(region)
    known = known_in(problem, region)
    witness = region.tried[0] if region.tried else None
    facts = partial(_facts, search, region, known)

    def vanishes(term: Term) -> bool:
        is_likely = witness and witness.signs([term]) == [0] and (roots([term]) or has_calls(term))
        return bool(is_likely and prove([term], facts([term])))

    order = cache(lambda: Order(known, vanishes, _by_frobenius(problem, region)))
    # An edge is no exception here, as it is none for a divisor.
    needs = [
        Condition(term, {">": ">=", "<": "<="}.get(sign, sign)) for term, sign in region.guessed
    ]
    needs += [need for item in instances for need in item.needs]
    if not all(order().proof(compared(*need)).method for need in dict.fromkeys(needs)):
        return Outcome(is_doubtful=True)
    methods = []
    goals = [item.truth for item in instances if item.truth is not None]
    if differences := [item.difference for item in instances if item.truth is None]:
        method = prove(differences, facts(differences))
        if not method and (chosen := _with_choices_made(differences, order)) != differences:
            method = prove(chosen, facts(chosen))
        if method:
            methods.append(method)
        elif may_need_order(differences, region.assumed):
            goals += [compared(difference, "==") for difference in differences]
        else:
            return Outcome()
    for goal in dict.fromkeys(goals):
        method, values, is_false = order().proof(goal, problem.leaves(search.regions))
        if method is None:
            return Outcome(None, search.try_values(values), is_false)
        methods.append(method)
    return Outcome(BY_SOLVER if BY_SOLVER in methods else methods[0])


def _by_frobenius(problem: Problem, region: Region) -> list[Truth]:
    """λ lies between the least and the greatest sum of a column, and so for the rows."""
    model, rates = problem.model, growth_rates(region.terms)
    names = {node.text for node in problem.claim.walk()} | {
        node.kind for node in problem.claim.walk()
    }
    if (
        not isinstance(model, MatrixHistory)
        or model.delayed
        or names.isdisjoint(["max", "min", "norm"])
    ):
        return []
    root, _ = growth_forms(model)
    if root is None or not rates:
        return []
    truths = []
    for side in (0, 1):
        sums = [
            add(*(x for cell, x in model.arcs().items() if cell[side] == k))
            for k in range(len(model.stages))
        ]
        truths += [any_of(compared(total - root, sign) for total in sums) for sign in ("<=", ">=")]
    return with_values(truths, problem.substitutions)


def _with_choices_made(terms: list[Term], order: Callable[[], Order]) -> list[Term]:
    """With each max, min and abs replaced by what it is throughout the region, if that is one thing."""
    chosen: dict[Term, Term] = {}
    calls = [x for x in postorder(terms) if type(x) is Call and x.name in ("max", "min", "abs")]
    for choice in calls[:_MOST_CHOICES]:
        first, second = substitute([*choice.args, -choice.args[0]][:2], chosen)
        for higher, lower in ((first, second), (second, first)):
            if order().places(compared(higher - lower, ">=")):
                chosen[choice] = lower if choice.name == "min" else higher
                break
    return substitute(terms, chosen)


def has_calls(term: Term) -> bool:
    return any(type(part) in (Call, Pow) for part in postorder([term]))


def may_need_order(differences: Sequence[Term], assumed: Sequence[Truth]) -> bool:
    """Whether equality may rest on signs, on an assumption, or on which root is which."""
    parts = postorder(differences)
    has_choices = any(
        type(x) is Call and x.name in ("abs", "min", "max", "piecewise") for x in parts
    )
    has_others = any(type(x) is Root and not x.equation.is_lambda for x in parts)
    has_values = not any(type(x) in (Undefined, Infinite) for x in parts)
    return has_values and (has_choices or has_others or bool(assumed))


def _facts(
    search: Search, region: Region, known: Sequence[Truth], differences: Sequence[Term]
) -> Facts:
    problem, plain = search.problem, [x for x in known if isinstance(x, Condition)]
    positive = [term if sign == ">" else -term for term, sign in plain if sign in ("<", ">")]
    solved = [root for root in roots(differences) if type(root) is Root]
    witness = region.tried[0] if region.tried else None
    # Linear constraints make the admissible values convex, and λ is analytic on them.
    is_connected = not any(root.args for root in solved) or (
        isinstance(problem.model, MatrixHistory)
        and all(root.equation.is_lambda for root in solved)
        and all(is_linear(term, lambda leaf: type(leaf) is Sym) for term, _ in problem.admissible)
    )
    closed = _closed_forms(problem, witness) if solved else {}
    closed |= {root: form for root in solved if (form := _closed_reproduction(root))}
    if solved and problem.model.continuous:  # r is a root only where it is differentiated
        root, forms = growth_forms(problem.model)
        pairs = (substitute([root, form], problem.substitutions) for form in forms if root)
        closed |= {
            own: form
            for own, form in pairs
            if form is not own and mentions(add(*differences), form)
        }
    zero = [x.term for x in region.assumed if isinstance(x, Condition) and x.relation == "=="]
    is_connected = is_connected and not zero
    return Facts(positive, witness, is_connected, closed, partial(search.sign_in, region), zero)


def _closed_forms(problem: Problem, witness: Point | None) -> dict[Term, Term]:
    model = problem.model
    if not isinstance(model, MatrixHistory) or model.delayed:
        return {}
    with Case(witness or Point({})).given(problem.substitutions) as case:
        dominant = perron(model).lead(case).dominant
    form = closed_form(dominant) if dominant else None
    if dominant is None or form is None:
        return {}
    root, value = substitute([dominant.value, form], problem.substitutions)
    return {root: value}


def _closed_reproduction(root: Root) -> Term | None:
    """R₀ stays a root where it is differentiated, even if there are only two kinds of newborn."""
    coefficients = cleared(1 - root.equation.phi, root) if root.label == "R_0" else None
    equation = low_degree(coefficients) if coefficients else None
    if equation is None or type(equation.a) is not Num or not equation.a.value:
        return None
    return (equation if equation.a.value > 0 else equation.negated()).largest()
