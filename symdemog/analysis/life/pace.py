"""How long a cohort lasts, and the shape of its survival and reproduction until then."""

from numbers import Real

import numpy as np

from symdemog.analysis.arguments import choice
from symdemog.analysis.life.series import cohort_blocks
from symdemog.analysis.matrix.cohort import Start, need_lives, read_mix
from symdemog.analysis.matrix.lifetime import lives
from symdemog.analysis.populations import array, floats
from symdemog.analysis.registry import analysis
from symdemog.errors import InputError, UndefinedError, listed, quoted
from symdemog.hints import FloatArray
from symdemog.models.matrix import BIRTHS, ROUNDING, MatrixHistory
from symdemog.terms.core import ZERO

_TIE = 1e-12  # so that 0.1 × 0.1 is 0.01


def _schedules(
    model: MatrixHistory, start: Start | None, remaining: float
) -> tuple[FloatArray, FloatArray]:
    """lₓ and lₓ mₓ, up to the first age at which no more than a share remains."""
    need_lives(model, "Longevity")
    if not isinstance(remaining, Real) or not 0 < remaining < 1:
        raise InputError(f"The share that remains is between 0 and 1, not {quoted(remaining)}.")
    survival, births = array(model, ["survival"]), array(model, BIRTHS).sum(axis=0)
    shares = read_mix(model, start).shares(model, model.stored_case())
    first = floats([shares.get(k, ZERO) for k in range(len(survival))], model)
    alive, born = [], []
    trapped = sorted(lives(model, model.stored_case()).trapped)
    for block in cohort_blocks(survival, first):
        alive.append(block.sum(axis=0))
        born.append(births @ block)
        if alive[-1].min() <= remaining * (1 + _TIE):
            break
        if block[trapped, -1].sum() > remaining * (1 + _TIE) and _are_closed(
            survival, trapped, block
        ):
            names = listed(model.stages[k] for k in trapped if block[k, -1])
            raise UndefinedError(
                f"Over {remaining:.3g} of the cohort never dies: nobody need ever leave {names}."
            )
    sizes = np.concatenate(alive)
    last = int(np.argmax(sizes <= remaining * (1 + _TIE)))
    return sizes[: last + 1], np.concatenate(born)[: last + 1]


def _are_closed(survival: FloatArray, trapped: list[int], block: FloatArray) -> bool:
    """Whether the number in those stages can no longer fall, or has had every chance to."""
    staying = survival[np.ix_(trapped, trapped)].sum(axis=0)
    return bool(staying.min() >= 1 - _TIE or block.shape[1] > 1000 or block.max() > 1e100)


@analysis(MatrixHistory, "Longevity")
def longevity(model: MatrixHistory, start: Start | None = None, *, remaining: float = 0.01) -> int:
    """The first age at which no more than the share ``remaining`` of a cohort is alive.

    The cohort has age 0 in ``start``, which is as in `stage_at_death`.

    Examples
    --------
    >>> sd.longevity(sd.load("loggerhead"))
    17
    """
    return len(_schedules(model, start, remaining)[0]) - 1


@analysis(MatrixHistory, "The shape of ageing")
def ageing_shape(
    model: MatrixHistory,
    kind: str = "survival",
    start: Start | None = None,
    *,
    remaining: float = 0.01,
) -> float:
    """From −½ to ½: positive where ``"survival"`` or ``"reproduction"`` worsens with age.

    For survival it is ½ less the mean of log lₓ / log l_X, up to the `longevity` X or the last age
    with survivors. For reproduction it is the mean share of the fertility up to X that has passed,
    from the first fertile age on, less ½. The means are by the trapezoid rule.
    """
    is_survival = choice("kind", kind, ("survival", "reproduction")) == "survival"
    alive, born = _schedules(model, start, remaining)
    if is_survival:
        curve = -np.log(alive[alive > 0])
        if len(curve) < 3 or curve[-1] <= _TIE:
            raise UndefinedError("A shape needs deaths among survivors to at least three ages.")
        if np.diff(curve).min() < -ROUNDING:
            raise UndefinedError(
                "Survival above 1 makes this cohort grow, so it has no such shape."
            )
        return 0.5 - _mean(curve / curve[-1])
    fertility = np.trim_zeros(np.divide(born, alive, out=0 * born, where=alive > 0), "f")
    if len(fertility) < 3:
        raise UndefinedError("A shape needs three ages from first breeding to the cohort's end.")
    passed = np.cumsum(fertility) - fertility
    return _mean(passed / passed[-1]) - 0.5


def _mean(curve: FloatArray) -> float:
    return float((curve[1:] + curve[:-1]).mean() / 2)
