"""Which procedure evaluates each kind of term that is more than arithmetic."""

from typing import Any

import numpy as np

from symdemog.errors import InputError, UndefinedError
from symdemog.numeric.arithmetic import Floats, Number
from symdemog.numeric.ball import Ball
from symdemog.numeric.newton import Newton
from symdemog.numeric.polyroots import FindRoots, PickRoot
from symdemog.numeric.program import Procedure
from symdemog.numeric.quadrature import Quadrature
from symdemog.terms.core import Term
from symdemog.terms.polyroot import AllRoots, PolyRoot
from symdemog.terms.ranges import INTEGRAL, Range
from symdemog.terms.root import Root
from symdemog.terms.unknowns import Estimated


class Estimate(Procedure):
    """Runs a numerical method set by set. Its own error is reported apart from rounding."""

    approximate = True

    def __init__(self, term: Estimated) -> None:
        self.term, self.needs = term, term.args

    def run(self, numbers: Floats, inputs: list[Ball], guess: Number | None) -> Ball:
        sets = np.broadcast(0, *(np.asarray(ball.value, float) for ball in inputs))
        with np.errstate(all="ignore"):
            found = [self._one([float(x) for x in values[1:]]) for values in map(_row, sets)]
        return Ball(np.reshape(found, sets.shape)[()], 1.0)

    def _one(self, values: list[float]) -> float:
        try:
            return self.term.source.estimate(values, self.term.by)[0]
        except (InputError, UndefinedError):
            return np.nan  # deriving the case of this set will give the reason


def _row(values: Any) -> Any:
    return values if isinstance(values, tuple) else (values,)


def procedure_for(term: Term) -> Procedure | None:
    if type(term) is Root or (type(term) is Range and term.kind == INTEGRAL):
        if not hasattr(term, "solver"):
            term.solver = Newton(term) if isinstance(term, Root) else Quadrature(term)
        procedure: Procedure = term.solver
        return procedure
    kinds: dict[type, Any] = {PolyRoot: PickRoot, AllRoots: FindRoots, Estimated: Estimate}
    return kinds[type(term)](term) if type(term) in kinds else None
