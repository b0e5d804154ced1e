"""Prove a claim in one region, from what is known there, and say which region that is."""

from collections.abc import Sequence
from functools import partial

from symdemog.analysis.matrix.common import perron
from symdemog.claims.problem import Problem, Region
from symdemog.claims.proof import Facts, prove
from symdemog.claims.search import Search
from symdemog.formula.case import Case, Condition
from symdemog.formula.conditions import relations
from symdemog.formula.presenter import Presenter
from symdemog.formula.writing.full import in_full
from symdemog.lifecycle.characteristic import closed_form
from symdemog.models.matrix import MatrixHistory
from symdemog.notation import printer
from symdemog.numeric.point import Point
from symdemog.terms.algebra import cleared, is_linear
from symdemog.terms.core import Num, Sym, Term
from symdemog.terms.low_degree import low_degree
from symdemog.terms.root import Root, roots
from symdemog.terms.walk import substitute


def spelt_conditions(problem: Problem, conditions: Sequence[Condition]) -> list[str]:
    presenter = Presenter(problem.model.writer)
    written = relations(presenter, conditions)
    bodies = {name: own.body for name, own in presenter.sheet.definitions.items()}
    text = printer.Printer(problem.model.scope.own_names)
    sides = (in_full([own.left, own.right], bodies) for own in written)
    return [text.relation(a, own.sign, b) for own, (a, b) in zip(written, sides, strict=True)]


def proof_in(search: Search, region: Region) -> str | None:
    """How the claim was proved there, if it was."""
    problem, differences = search.problem, [item.difference for item in search.instances(region)]
    known = [*problem.admissible, *region.assumed, *region.conditions]
    positive = [
        term if relation == ">" else -term for term, relation in known if relation in ("<", ">")
    ]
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
    return prove(
        differences, Facts(positive, witness, is_connected, closed, partial(search.sign_in, region))
    )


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
