"""The summary of a dense matrix of numbers, by linear algebra alone.

Most analyses answer so by themselves. They turn to their formulas for the cohort's generation time,
where λ is near 1 and where R₀ is infinite, and for a dense matrix that takes many seconds.
"""

import math

import numpy as np

from symdemog.analysis.matrix import generation, growth, reproduction
from symdemog.analysis.matrix.common import plain_array, spectrum
from symdemog.lifecycle import direct
from symdemog.models.matrix import BIRTHS, SPLIT, MatrixHistory
from symdemog.report.documents import summary
from symdemog.report.documents.builder import Report
from symdemog.report.documents.document import Value
from symdemog.report.quantities import FLOAT_DIGITS

_ERROR = 2e-13  # relative, in λ
_NEAR = 1e-4  # the relative gap between T_a and T_c below which their mean is T
_ENDLESS = "R0 is infinite: some individuals need never die, and they go on breeding."


class DirectAnswers(summary.Answers):
    def __init__(self, report: Report[MatrixHistory]) -> None:
        super().__init__(report)
        model = report.model
        self._known: dict[summary.Analysis, list[Value]] = {}
        self._is_endless = False
        if report.digits > FLOAT_DIGITS or any(model.array([x]) is None for x in model.parts):
            return
        if rate := spectrum(model).value:
            self._known[growth.intrinsic_rate] = [_logarithm(rate, report.digits)]
            if model.has_split and _adds_up(model):
                self._add_lifetimes(model, rate, report.digits)

    def _add_lifetimes(self, model: MatrixHistory, rate: float, digits: int) -> None:
        if _breeds_for_ever(model):
            self._is_endless = True
            self._known[reproduction.net_reproductive_rate] = [Value(math.inf)]
            self._known |= {generation.generation_time: [], summary.cohort_age: []}
        elif (cohort := _cohort(model)) and (parents := self.values(summary.parent_age)):
            offspring, cohort_age = cohort
            time = _time_to_grow(offspring, rate, parents[0].number, cohort_age)
            self._known[summary.cohort_age] = [Value(cohort_age, digits)]
            self._known[generation.generation_time] = [Value(time, digits)]

    def values(self, analysis: summary.Analysis) -> list[Value]:
        return self._known[analysis] if analysis in self._known else super().values(analysis)

    def say_notes(self) -> None:
        super().say_notes()
        if self._is_endless:
            self.report.say(_ENDLESS)


def _logarithm(rate: float, digits: int) -> Value:
    """To as many digits as are sure, and 0 if none is."""
    r = math.log(rate)
    sure = int(math.log10(abs(r) / _ERROR)) if r else 0
    return Value(r, min(digits, sure)) if sure > 0 else Value(0)


def _adds_up(model: MatrixHistory) -> bool:
    return bool(np.allclose(plain_array(model), plain_array(model, SPLIT), rtol=1e-15, atol=0))


def _breeds_for_ever(model: MatrixHistory) -> bool:
    """Whether survival alone makes some stages grow, in a life cycle that links them to births."""
    if len(spectrum(model).graph.components) > 1 or not plain_array(model, BIRTHS).any():
        return False
    survival = direct.Spectrum(plain_array(model, ["survival"])).value
    return survival is not None and survival > 1 + 1e-9


def _cohort(model: MatrixHistory) -> tuple[float, float] | None:
    """R₀, and T_c = y N x / (y x), where x and y are the vectors of F N; None if in doubt."""
    survival = plain_array(model, ["survival"])
    times = direct.totals(survival, np.eye(len(survival)))
    if times is None:
        return None
    offspring = direct.Spectrum(plain_array(model, BIRTHS) @ times)
    if not offspring.value or offspring.vectors is None:
        return None
    right, left = offspring.vectors
    return offspring.value, float(left @ times @ right / (left @ right))


def _time_to_grow(offspring: float, rate: float, parent_age: float, cohort_age: float) -> float:
    """log R₀ / log λ is the mean age of parents, averaged over discount rates from 0 to r.

    So it lies between T_c and T_a, which meet as both logarithms vanish.
    """
    if abs(parent_age - cohort_age) < _NEAR * cohort_age:
        return (parent_age + cohort_age) / 2
    return math.log(offspring) / math.log(rate)
