"""The value of a term that a numerical method gives."""

import numpy as np

from symdemog.errors import InputError, UndefinedError
from symdemog.locking import shared_state
from symdemog.numeric.arithmetic import Floats
from symdemog.numeric.ball import Ball
from symdemog.numeric.procedure import Procedure
from symdemog.terms.unknowns import Estimated


class Estimate(Procedure):
    """Runs the method set by set. Its own error is reported apart from rounding."""

    approximate = True

    def __init__(self, term: Estimated) -> None:
        self.term = term

    def run(self, numbers: Floats, inputs: list[Ball]) -> Ball:
        columns = np.broadcast_arrays(*(np.asarray(ball.value, float) for ball in inputs))
        results = np.empty(columns[0].shape if columns else ())
        with shared_state, np.errstate(all="ignore"):
            for place in np.ndindex(results.shape):
                results[place] = self._one([float(column[place]) for column in columns])
        return Ball(results[()], 1.0)

    def _one(self, values: list[float]) -> float:
        try:
            return self.term.source.estimate(values, self.term.by)[0]
        except (InputError, UndefinedError):
            return np.nan  # deriving the case of this set will give the reason
