"""The moments of whatever a life collects step by step, such as time or offspring.

A step's reward r is independent of that step's fate, and the rest of the life collects R′. So each
moment of r + R′ is a total over the life, of terms in the lower moments (Caswell 2011).
"""

from collections.abc import Sequence
from math import comb

from symdemog.analysis.matrix.cohort import Mix, mean_over
from symdemog.formula.case import Case
from symdemog.formula.grid import Grid, scalar, vector
from symdemog.lifecycle.elimination import UNNAMED, Namer, Vector, path_sum
from symdemog.lifecycle.lives import Lives
from symdemog.models.matrix import MatrixHistory
from symdemog.terms.core import INFINITY, ZERO, Term, Undefined, add, hold, num, undefined

_NO_PROBABILITY = undefined("Survival above 1 is no probability, and gives a negative variance.")
_NO_SKEWNESS = undefined("What is infinite, or does not vary, has no skewness.")


def raw_moments(
    model: MatrixHistory, life: Lives, rewards: Sequence[Vector], mean_name: Namer = UNNAMED
) -> list[list[Term]]:
    """From the first, second, … moments of one step's reward, those of a life from each stage."""
    arcs, stages = model.arcs(["survival"]), range(len(model.stages))
    totals = life.total(rewards[0], mean_name)
    moments = [[totals.get(k, ZERO) for k in stages]]
    finite = {k for k in stages if totals.get(k) is not INFINITY}
    finite -= {k for k in stages if isinstance(totals.get(k), Undefined)}

    def following(j: int, moment: Sequence[Term]) -> Term:
        return path_sum(arcs[i, j] * moment[i] for i in stages if (i, j) in arcs and i in finite)

    for order in range(2, len(rewards) + 1):
        step = {
            j: rewards[order - 1][j]
            + add(
                *(
                    comb(order, k) * rewards[order - k - 1][j] * following(j, moments[k - 1])
                    for k in range(1, order)
                )
            )
            for j in sorted(finite & rewards[0].keys())
        }
        totals = life.total(step, UNNAMED)
        moments.append([totals.get(k, ZERO) if k in finite else moments[0][k] for k in stages])
    return moments


def statistic(
    moments: Sequence[Sequence[Term]], mix: Mix | None, model: MatrixHistory, case: Case
) -> Grid:
    """The mean, the variance or the skewness, for one, two or three raw moments."""
    if mix is None:
        return vector([_central(own, case) for own in zip(*moments, strict=True)])
    shares = mix.shares(model, case)
    return scalar(_central([hold(mean_over(shares, own)) for own in moments], case))


def _central(moments: Sequence[Term], case: Case) -> Term:
    mean, *higher = moments
    if not higher or isinstance(mean, Undefined):
        return mean
    if mean is INFINITY:
        return _NO_SKEWNESS if higher[1:] else INFINITY
    variance = higher[0] - mean**2
    if not case.holds(variance, ">="):
        return _NO_PROBABILITY
    if not higher[1:]:
        return variance
    if not case.holds(variance, "!="):
        return _NO_SKEWNESS
    variance = hold(variance)
    return (higher[1] - 3 * mean * variance - mean**3) / variance ** (num(3) / 2)
