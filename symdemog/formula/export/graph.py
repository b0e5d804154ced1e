"""The terms as code sees them: what each is computed from, and which cannot be exported."""

from collections.abc import Iterable, Sequence

from symdemog.errors import UndefinedError
from symdemog.terms.core import Add, Infinite, Num, Term, coefficient
from symdemog.terms.functions import Call
from symdemog.terms.polyroot import PolyRoot
from symdemog.terms.ranges import INTEGRAL, Indexed, Range
from symdemog.terms.root import Root
from symdemog.terms.unknowns import Estimated, Unknown
from symdemog.terms.walk import dependents, postorder


def loop_of(term: Term) -> tuple[Term, list[Term]] | None:
    """The variable of a root or a range, and what is computed for each of its values."""
    if type(term) is Root:
        return term, [term.equation.phi, *term.equation.floors]
    return (term.variable, [term.body]) if type(term) is Range else None


def operands(term: Term) -> Sequence[Term]:
    """What the expression for a term mentions. A sum subtracts its negative parts."""
    if type(term) is Add:
        return [-part if coefficient(part) < 0 else part for part in term.args]
    if type(term) is Indexed and term.rule is not None:
        return [term.meaning()]
    return () if type(term) is Root else term.args


def invariants(term: Term) -> list[Term]:
    """The largest parts of a loop that do not change as it runs."""
    loop = loop_of(term)
    if loop is None:
        return []
    variable, body = loop
    order = postorder(body, operands)
    moving = dependents(order, [variable], operands)
    used = [*body, *(x for part in order if part in moving for x in operands(part))]
    return [x for x in dict.fromkeys(used) if x not in moving and type(x) not in (Num, Infinite)]


def needs(term: Term) -> Sequence[Term]:
    """What must be known before a term is computed."""
    if type(term) is Range:
        return [*term.args[:2], *invariants(term)]
    return invariants(term) if type(term) is Root else operands(term)


def _within(term: Term) -> Sequence[Term]:
    loop = loop_of(term)
    return [*term.args, *operands(term), *(loop[1] if loop else ())]


def everything(terms: Iterable[Term]) -> list[Term]:
    """Every term that the code will hold, inside loops too, once each is found fit for it."""
    found = postorder(terms, _within)
    for term in found:
        if reason := _obstacle(term):
            raise UndefinedError(f"This formula cannot be written as code: {reason}")
    return found


def unbounded(terms: Sequence[Term]) -> set[Term]:
    """Those of ``everything`` that hold an exponential, and so may well be huge."""
    return dependents(terms, (t for t in terms if type(t) is Call and t.name == "exp"))


def _obstacle(term: Term) -> str | None:
    if type(term) is Estimated:
        return f"it is a numerical estimate, found by {term.source.method}. Use value()."
    if type(term) is Root and term.equation.bracket is not None:
        return "its equation may have several roots, and is searched for each set. Use value()."
    if type(term) is Call and term.name == "delta":
        return "a zero eigenvalue gives it a term for each early step. Multiply by the matrix."
    if type(term) is Unknown:
        return "it is an equation for an unknown function, and has no value."
    if type(term) is PolyRoot or (type(term) is Call and term.name == "I"):
        return (
            "it needs eigenvalues that may be complex, and exported code is in real numbers. "
            "Use the language's own eigenvalue routine on the matrix."
        )
    if type(term) is Range and term.kind != INTEGRAL and Infinite in map(type, term.args[:2]):
        return "it has a sum or product without end."
    return None
