"""Which procedure evaluates each kind of term that is more than arithmetic."""

from symdemog.numeric.newton import Newton
from symdemog.numeric.polyroots import FindRoots, PickRoot
from symdemog.numeric.program import Procedure
from symdemog.terms.core import Term
from symdemog.terms.polyroot import AllRoots, PolyRoot
from symdemog.terms.root import Root


def procedure_for(term: Term) -> Procedure | None:
    if type(term) is Root:
        if term.solver is None:
            term.solver = Newton(term)
        procedure: Procedure = term.solver
        return procedure
    if type(term) is PolyRoot:
        return PickRoot(term)
    return FindRoots(term) if type(term) is AllRoots else None
