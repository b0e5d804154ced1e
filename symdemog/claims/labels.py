"""The analysis that each printed label stands for, so that our own formulas read back.

`claims.vocabulary` has the everyday letters, such as v and R_0. The labels here are rarer, and
are only read in the kind of model that prints them, and where no parameter could be meant.
"""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from symdemog.analysis import catalogue
from symdemog.analysis.matrix.common import checked, formula, perron
from symdemog.analysis.registry import analysis
from symdemog.claims import density
from symdemog.errors import unknown
from symdemog.formula.case import Case
from symdemog.formula.formula import Formula, spec_of
from symdemog.formula.grid import Grid, vector
from symdemog.formula.label import slot
from symdemog.formula.lettering import Lettering
from symdemog.models.any_ages import AnyAgesHistory
from symdemog.models.base import LifeHistory
from symdemog.models.density import DensityHistory
from symdemog.models.matrix import MatrixHistory
from symdemog.models.public import ModelLike
from symdemog.notation.greek import in_words
from symdemog.terms.core import ZERO


class Request(NamedTuple):
    """An analysis with its options. ``mark`` picks a cell, by the way that it is printed."""

    function: Callable[..., Formula]
    options: tuple[tuple[str, Any], ...] = ()
    mark: str = ""

    def __call__(self, model: ModelLike) -> Formula:
        result = self.function(model, **dict(self.options))
        if not self.mark:
            return result
        (axis,) = spec_of(result).axes
        marks = list(map(in_words, axis.marks))
        if self.mark not in marks:
            raise unknown(axis.kind, self.mark, axis.marks)
        return result[marks.index(self.mark)]

    def reaching(self, age: int) -> "Request":
        """A schedule that goes at least so far. Nearby ages share one."""
        if self.function not in _SCHEDULES.values() or age <= 10:
            return self
        return self._replace(options=(*self.options, ("last_age", age + -age % 10)))


def request(function: Callable[..., Formula], mark: str = "", **options: object) -> Request:
    return Request(function, tuple(options.items()), mark)


@analysis(MatrixHistory)
def _stable_numbers(model: MatrixHistory) -> Formula:
    model.need_single_steps("The stable distribution")
    return formula(model, _right_vector, f"x_{slot(0)}", 1)


def _right_vector(model: MatrixHistory, case: Case) -> Grid:
    checked(model, case)
    right = perron(model).sole_lead(case)[1].right
    return vector([right.get(k, ZERO) for k in range(len(model.stages))])


def _stable_total(model: ModelLike) -> Formula:
    return _stable_numbers(model).sum()


def _total_for_the_first(model: ModelLike) -> Formula:
    return catalogue.stable_distribution(model, scale="first").sum()


Table = dict[tuple[str, int], Request]  # by the letter, and the number of its indices

GENERATION_TIMES: Table = {
    ("T_a", 0): request(catalogue.generation_time, method="parent_age"),
    ("T_c", 0): request(catalogue.generation_time, method="cohort"),
}
_SCHEDULES: dict[str, Callable[..., Formula]] = {
    "S": catalogue.survivorship,
    "m": catalogue.fertility_by_age,
    "E": catalogue.net_fertility,
}
_IN_STEPS: Table = {
    ("eta_half", 1): request(catalogue.life_expectancy, first_step="half"),
    ("eta_none", 1): request(catalogue.life_expectancy, first_step="none"),
    ("V", 1): request(catalogue.reproductive_value, scale="fisher"),
}
_OF_A_MATRIX: Table = {
    ("n", 1): request(catalogue.stable_distribution, scale="first"),
    ("n_tot", 0): request(_total_for_the_first),
    ("x", 1): request(_stable_numbers),
    ("x_tot", 0): request(_stable_total),
    ("w_first", 1): request(catalogue.stable_distribution, scale="first"),
    ("v_dot", 1): request(catalogue.reproductive_value, scale="dot"),
    ("Var", 1): request(catalogue.lifespan_variance),
    ("p", 1): request(catalogue.maturity_probability),
    ("alpha", 1): request(catalogue.maturity_age),
    ("G", 1): request(catalogue.generating_function),
    ("W", 2): request(catalogue.eigenvectors, side="right"),
    ("V", 2): request(catalogue.eigenvectors, side="left"),
    ("rho", 0): request(catalogue.damping_ratio),
    ("rho_1_max", 0): request(catalogue.reactivity, bound="upper"),
    ("rho_1_min", 0): request(catalogue.reactivity, bound="lower"),
    ("rho_inf_max", 0): request(catalogue.inertia, bound="upper"),
    ("rho_inf_min", 0): request(catalogue.inertia, bound="lower"),
    ("rho_max", 0): request(catalogue.amplification),
    ("rho_min", 0): request(catalogue.amplification, bound="lower"),
    ("o", 1): request(catalogue.offspring_mean),
    ("Var_o", 1): request(catalogue.offspring_variance),
    ("Var_o_fixed", 1): request(catalogue.offspring_variance, births="fixed"),
    ("Skew_o", 1): request(catalogue.offspring_skewness),
    ("Skew_o_fixed", 1): request(catalogue.offspring_skewness, births="fixed"),
    ("Skew", 1): request(catalogue.lifespan_skewness),
    ("Var_N", 2): request(catalogue.occupancy_variance),
    ("p_parent", 1): request(catalogue.parenthood_probability),
    ("p_death", 1): request(catalogue.stage_at_death),
    ("p_mature", 1): request(catalogue.stage_at_maturity),
    ("Age", 1): request(catalogue.mean_age),
    ("p_born", 1): request(catalogue.newborn_distribution),
    ("eta_parent", 0): request(catalogue.parent_lifespan),
    ("T_parent", 0): request(catalogue.cohort_parent_age),
    ("H_stage", 0): request(catalogue.entropy, kind="keyfitz_by_stage"),
    ("H_rate", 0): request(catalogue.entropy, kind="rate"),
    **{(letter, 1): request(function) for letter, function in _SCHEDULES.items()},
}
_IN_CONTINUOUS_TIME: Table = {("u", 1): request(catalogue.net_fertility)}


class Labels:
    """``everyday`` has the everyday letters, which are needed here where they take primes."""

    def __init__(self, model: LifeHistory, everyday: Table) -> None:
        self._model, self._lettering = model, Lettering(model.scope.own_names)
        self._table: Table = {}
        for (letter, count), meaning in _rarer_labels(model).items():
            self._table[self._printed(letter, count), count] = meaning
        for (letter, count), meaning in {**everyday, **_rarer_labels(model)}.items():
            for primed in self._lettering.primed(letter, count > 0):
                self._table[primed, count] = meaning
        self.heads = {letter for letter, count in self._table if count}

    def _printed(self, letter: str, count: int) -> str:
        """The letter as it stands in print, with any primes."""
        return self._lettering.head(letter, count) if count else self._lettering(letter)

    def find(self, letter: str, count: int = 0) -> Request | None:
        """What a letter with so many indices stands for."""
        found = self._table.get((letter, count))
        return found if found or count else self._marked(letter)

    def _marked(self, name: str) -> Request | None:
        """A label whose subscript is more than an index, as in E_stasis."""
        bare = name.rstrip("'")
        if bare[:2] not in ("E_", "S_", "m_") or self._lettering(bare) != name:
            return None
        if isinstance(self._model, DensityHistory):
            match = re.fullmatch(r"S_(fold|flip|circle(?:_[0-9]+)?)", bare)
            return match and request(density.stability, match[1])
        if not isinstance(self._model, MatrixHistory):
            return None
        if match := re.fullmatch(r"E_(fecundity|stasis|growth)", bare):
            return request(catalogue.elasticity_triangle, match[1])
        if match := re.fullmatch(r"E_loop_([0-9_]+|rest)", bare):
            return request(catalogue.loop_elasticity, match[1])
        if match := re.fullmatch(r"E_from_(\w+)", bare):
            return request(catalogue.grouped_elasticity, match[1], by="stage")
        if match := re.fullmatch(r"([ESm])_([0-9]{1,6})_from_([1-9][0-9]{0,3})", bare):
            letter, age, start = match.groups()
            return request(_SCHEDULES[letter], age, start=int(start) - 1).reaching(int(age))
        return None

    def variables(self, letter: str, indices: Sequence[str]) -> list[str]:
        """The names in which a label's formula is written, besides those of the model."""
        found = self.find(letter, len(indices))
        if found and found.function is catalogue.generating_function:
            names = spec_of(found(self._model)).scope.names
            return [name for name in names if name not in self._model.scope.names]
        if found and self._model.states and found.function is catalogue.net_fertility:
            return list(indices)
        return []


def _rarer_labels(model: LifeHistory) -> Table:
    if isinstance(model, MatrixHistory):
        return GENERATION_TIMES | _IN_STEPS | _OF_A_MATRIX
    if isinstance(model, AnyAgesHistory):
        return GENERATION_TIMES | _IN_STEPS
    return GENERATION_TIMES | _IN_CONTINUOUS_TIME if model.continuous else {}
