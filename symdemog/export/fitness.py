"""Which terms cannot be written as code, and which need care."""

from collections.abc import Sequence

from symdemog.errors import UndefinedError
from symdemog.numeric.program import Program
from symdemog.terms.applied import Applied
from symdemog.terms.core import Infinite, Term
from symdemog.terms.functions import Call
from symdemog.terms.polyroot import AllRoots, PolyRoot
from symdemog.terms.ranges import INTEGRAL, Range
from symdemog.terms.root import Root
from symdemog.terms.unknowns import Estimated, Unknown
from symdemog.terms.walk import dependents


def exportable_terms(program: Program) -> list[Term]:
    """Every term that its code will hold, inside loops too, once each is found fit for it."""
    terms = list(dict.fromkeys(program.all_terms()))
    for term in terms:
        if reason := _obstacle(term):
            raise UndefinedError(f"This formula cannot be written as code: {reason}")
    return terms


def unbounded(terms: Sequence[Term]) -> set[Term]:
    """Those of a program's terms that hold an exponential, and so may well be huge."""
    return dependents(terms, (t for t in terms if type(t) is Call and t.name == "exp"))


def _obstacle(term: Term) -> str | None:
    if type(term) is Estimated:
        return f"it is a numerical estimate, found by {term.source.method}. Use value()."
    if type(term) is Root and term.equation.bracket == ():
        return "its equation may have several roots. Give the parameters values, to pick one."
    if type(term) is Call and term.name == "delta":
        return "a zero eigenvalue gives it a term for each early step. Multiply by the matrix."
    if type(term) is Applied:
        return f"the function {term.name} has no formula. Give it one with subs()."
    if type(term) is Unknown:
        return "it is an equation for an unknown function, and has no value."
    if type(term) in (PolyRoot, AllRoots) or (type(term) is Call and term.name == "I"):
        return (
            "it needs eigenvalues that may be complex, and exported code is in real numbers. "
            "Use the language's own eigenvalue routine on the matrix."
        )
    if type(term) is Range and term.kind != INTEGRAL and Infinite in map(type, term.args[:2]):
        return "it has a sum or product without end."
    return None
