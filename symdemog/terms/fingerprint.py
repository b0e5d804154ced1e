"""A short text that tells one implicit root from another, outside this package."""

from hashlib import sha256

from symdemog.terms.applied import Applied
from symdemog.terms.core import Mul, Named, Num, Sym, Term, num
from symdemog.terms.functions import Call
from symdemog.terms.polyroot import PolyRoot
from symdemog.terms.ranges import Bound, Indexed, Range
from symdemog.terms.root import Implicit, Root
from symdemog.terms.unknowns import Estimated
from symdemog.terms.walk import postorder


def fingerprint(root: Implicit) -> str:
    """It is the same for two roots only if they solve the same equation, in the same way."""
    if type(root) is not Root:
        return _of(root, None)
    return _digest(_of(root.equation.phi, root), root.equation.bracket)


def _of(term: Term, unknown: Term | None) -> str:
    def children(node: Term) -> tuple[Term, ...]:
        if type(node) is Root:
            return ()
        return (*node.args, node.body) if type(node) is Range else node.args

    digests: dict[Term, str] = {}
    for node in postorder([term], children):
        parts = [digests[child] for child in children(node)]
        if type(node) is Named:
            digests[node] = parts[0]
        elif type(node) is Root:
            digests[node] = "unknown" if node is unknown else fingerprint(node)
        else:
            digests[node] = _digest(type(node).__name__, _details(node), parts)
    return digests[term]


def _details(term: Term) -> object:
    """What it holds besides its arguments."""
    if type(term) is Num:
        return hex(term.value.numerator), hex(term.value.denominator)
    if type(term) is Mul:
        return _details(num(term.coefficient)), term.exponents
    if isinstance(term, Sym | Bound | Indexed | Call):
        return term.name
    if type(term) is Range:
        return term.kind, term.variable.name
    if type(term) is Applied:
        return term.by
    if type(term) is PolyRoot:
        return term.rank, term.mirrored
    return (id(term.source), term.by) if type(term) is Estimated else None


def _digest(*parts: object) -> str:
    return sha256(repr(parts).encode()).hexdigest()[:24]
