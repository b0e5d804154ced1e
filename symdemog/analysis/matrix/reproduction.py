"""R₀, and the offspring of a life whose every step is discounted."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from symdemog.analysis.matrix.common import Numbers, checked, formula, plain_array
from symdemog.analysis.matrix.lifetime import cohort_letters, time_in
from symdemog.analysis.matrix.steps import defining
from symdemog.analysis.registry import analysis, in_claims
from symdemog.errors import quoted
from symdemog.formula.case import Case
from symdemog.formula.formula import Formula
from symdemog.formula.grid import Grid, scalar
from symdemog.formula.label import entry_name
from symdemog.formula.spec import Reasoned
from symdemog.lifecycle import direct
from symdemog.lifecycle.characteristic import closed_form
from symdemog.lifecycle.dominant import RootName, survivorships
from symdemog.lifecycle.elimination import NO_LETTERS, UNNAMED, Namer, lettered, path_sum
from symdemog.lifecycle.graph import Arcs, Graph
from symdemog.lifecycle.lives import Lives
from symdemog.lifecycle.perron import Perron
from symdemog.models.matrix import BIRTHS, SPLIT, MatrixHistory
from symdemog.terms.algebra import is_zero
from symdemog.terms.core import INFINITY, ONE, ZERO, Term, Undefined, add, hold, named
from symdemog.terms.functions import sqrt
from symdemog.terms.root import Root
from symdemog.terms.walk import unnamed


@in_claims
@analysis(MatrixHistory)
def net_reproductive_rate(model: MatrixHistory) -> Formula:
    """R₀, the expected offspring of one individual over its life. Clonal offspring count.

    It is the spectral radius of (F + C)(I − U)⁻¹. Where all births enter one stage, that is the
    Euler–Lotka sum at λ = 1.

    Examples
    --------
    >>> round(sd.net_reproductive_rate(sd.load("grey-squirrel")).value(), 6)
    1.109041
    """
    model.need_split()
    working = _steps, "Offspring are fertility times time, summed over the stages."
    return formula(model, reproduction, "R_0", numbers=reproduction_number, working=working)


def reproduction(model: MatrixHistory, case: Case) -> Grid:
    checked(model, case, SPLIT)
    forms = Cohort(model, case).forms()
    value = case.printing.shortest(*forms) if case.printing else forms[0]
    if value is INFINITY:
        case.note("R0 is infinite: some individuals need never die, and they go on breeding.")
    return scalar(value if type(value) is Root else named("R_0", unnamed(value), headline=True))


def _steps(model: MatrixHistory, case: Case) -> Iterator[Reasoned]:
    cohort = Cohort(model, case)
    if len(cohort.newborn) == 1 and not cohort.is_endless and not model.delayed:
        for stage, time in cohort.visits().items():
            name = quoted(model.stages[stage])
            why = f"A newborn's expected time in {name} is its entries times the length of a stay."
            label = entry_name("N", len(model.stages), stage + 1, cohort.newborn[0] + 1)
            yield defining(why, label, time)


class Cohort:
    """The lives of newborns, with each step discounted by ``x``.

    Its terms have the vocabulary's names only if ``is_named``, which is right where x is 1 or will
    be set to 1.
    """

    def __init__(
        self, model: MatrixHistory, case: Case, x: Term = ONE, is_named: bool = True
    ) -> None:
        self._model, self._case, self._x, self._is_named = model, case, x, is_named
        self.survival, self.births = (
            model.arcs_in(case, part, x) for part in (["survival"], BIRTHS)
        )
        self.newborn, self._fertile = (sorted({cell[k] for cell in self.births}) for k in (0, 1))
        self._paths = paths = Graph(range(len(model.stages)), self.survival)
        stages = sorted(paths.descendants(self.newborn) & paths.ancestors(self._fertile))
        letters = cohort_letters(model) if is_named else NO_LETTERS
        self._life = Lives(self.survival, stages, case, letters, x)
        self.is_endless = bool(self._life.trapped)

    def _lettered(self, letter: str) -> Namer:
        return lettered(letter) if self._is_named else UNNAMED

    def forms(self) -> list[Term]:
        """The spectral radius of the next-generation matrix: the form to evaluate, then any others."""
        life = self._life
        if len(self._fertile) == 1 < len(self.newborn) and not life.trapped:
            visits = self._time_as_parent()
            return [path_sum(rate * visits.get(i, ZERO) for (i, _), rate in self.births.items())]
        if len(self.newborn) != 1:
            return self._by_next_generation()
        backward = self.to_come().get(self.newborn[0], ZERO)
        if life.trapped or not self._case.printing or backward is ZERO:
            return [backward]
        visits = self.visits()
        forward = path_sum(rate * visits[j] for (_, j), rate in self.births.items() if j in visits)
        return [forward] if self.is_by_age else [forward, backward]

    def _time_as_parent(self) -> dict[int, Term]:
        """From each stage, the expected time in the only one that breeds."""
        (parent,), size = self._fertile, len(self._model.stages)
        name = partial(time_in, size, parent) if self._is_named else UNNAMED
        return self._life.total({parent: ONE}, name)

    def offspring_by_age(self) -> Term | None:
        """Offspring times the age of their parent, if all are born in one stage or to one.

        Each counts once for every step that its parent had lived.
        """
        if self.is_endless or 1 not in (len(self.newborn), len(self._fertile)):
            return None
        if len(self.newborn) == 1:
            visits, to_come = self.visits(), self.to_come()
        else:
            brood = {i: rate for (i, _), rate in self.births.items()}
            visits, to_come = self._life.visits(brood, self._lettered("Z")), self._time_as_parent()
        return path_sum(to_come[j] * visits[j] for j in sorted(visits) if j in to_come)

    def mean_age_of_two_kinds(self, rate: Term) -> Term | None:
        """The cohort's generation time, if there are two kinds of newborn and ``rate`` is R₀.

        M is the next-generation matrix K with each birth weighted by its parent's age. The mean is
        y M x / (R₀ y x) for K's dominant vectors, and x y is the adjugate of R₀ I − K.
        """
        if self.is_endless or len(self.newborn) != 2:
            return None
        offspring, by_age = {}, {}
        for row, i in enumerate(self.newborn):
            totals = self._offspring_born_in(i)
            weighted = self._life.total(totals, partial(self._entry, "M", i))
            for column, j in enumerate(self.newborn):
                offspring[row, column] = totals.get(j, ZERO)
                by_age[row, column] = weighted.get(j, ZERO)
        own = (by_age[k, k] * (rate - offspring[1 - k, 1 - k]) for k in (0, 1))
        crossed = (by_age[k, 1 - k] * offspring[1 - k, k] for k in (0, 1))
        return hold(add(*own, *crossed)) / (rate * (2 * rate - offspring[0, 0] - offspring[1, 1]))

    def to_come(self) -> dict[int, Term]:
        """The offspring that each stage can still expect, where all are born in one stage."""
        rewards = {j: rate for (_, j), rate in self.births.items()}
        return self._life.total(rewards, self._lettered("o"), self._lettered("r"))

    def _survivors(self) -> dict[int, Term]:
        paths = self._paths
        if self.newborn != [0] or 0 in paths.loops or paths.before[0] or self._model.delayed:
            return {}
        return survivorships(self.survival, paths)

    @property
    def is_by_age(self) -> bool:
        return len(self._survivors()) >= max(self._fertile)

    def visits(self) -> dict[int, Term]:
        """The time that a newborn can expect in each stage, where all are born in one."""
        (born,), size = self.newborn, len(self._model.stages)
        by_age = {age: alive / self._x ** (age + 1) for age, alive in self._survivors().items()}

        def name(stage: int, term: Term) -> Term:
            return time_in(size, stage, born, term) if self._is_named else UNNAMED(stage, term)

        return self._life.visits({born: ONE}, name, by_age, self._lettered("j"))

    def _by_next_generation(self) -> list[Term]:
        model, case, newborn = self._model, self._case, self.newborn
        generation: dict[tuple[int, int], Term] = {}
        for row, i in enumerate(newborn):
            totals = self._offspring_born_in(i)
            generation |= {(row, k): totals[j] for k, j in enumerate(newborn) if j in totals}
        for term in generation.values():
            if type(term) is Undefined:
                return [term]
        if not newborn:
            return [ZERO]
        if endless := [cell for cell, term in generation.items() if term is INFINITY]:
            generation = {cell: term for cell, term in generation.items() if term is not INFINITY}
            graph = Graph(range(len(newborn)), [*case.positive(generation), *endless])
            if any(j in graph.descendants([i]) for i, j in endless):
                return [INFINITY]
        matrix = Perron(generation, [model.stages[i] for i in newborn], RootName("R_0"))
        if case.order and not case.printing:
            return [matrix.value(case)]
        lead = matrix.sole_lead(case)[0] if case.order else matrix.lead(case)
        if not (lead.dominant and type(lead.value) is Root and len(lead.dominant.component) == 2):
            return [lead.value]
        closed = closed_form(lead.dominant) or lead.value
        return [closed, *self._by_trace(generation, lead.dominant.component)]

    def _offspring_born_in(self, born: int) -> dict[int, Term]:
        rewards = {j: rate for (to, j), rate in self.births.items() if to == born}
        return self._life.total(rewards, partial(self._entry, "K", born))

    def _entry(self, letter: str, born: int, stage: int, term: Term) -> Term:
        label = entry_name(letter, len(self._model.stages), born + 1, stage + 1)
        return named(label if self._is_named else "", term)

    def _by_trace(self, generation: Arcs, pair: Sequence[int]) -> list[Term]:
        a, b, c, d = (generation.get((i, j), ZERO) for i in pair for j in pair)
        if not (self._case.printing and self._is_named) or ZERO in (a, d) or is_zero(a * d - b * c):
            return []
        trace = named("K_tr", a + d, headline=True)
        determinant = named("K_det", a * d - b * c, headline=True)
        return [(trace + sqrt(trace**2 - 4 * determinant)) / 2]


def reproduction_number(model: MatrixHistory) -> Numbers:
    births = plain_array(model, BIRTHS)
    newborn = np.flatnonzero(births.any(axis=1))
    births_from = direct.totals(plain_array(model, ["survival"]), births[newborn])
    if births_from is None:
        return None
    generation = births_from[:, newborn]
    value = generation[0, 0] if len(newborn) == 1 else direct.Spectrum(generation).value
    return None if value is None else (value, ())
