"""Entropies of survival, of reproduction, and of the life cycle."""

from collections.abc import Callable
from functools import partial

from symdemog.analysis.arguments import choice
from symdemog.analysis.life.series import series
from symdemog.analysis.life.stages import deaths
from symdemog.analysis.matrix.cohort import (
    Mix,
    Start,
    births_by_stage,
    mean_over,
    need_lives,
    of_cohort,
)
from symdemog.analysis.matrix.common import checked, formula, perron
from symdemog.analysis.matrix.lifetime import lifespan_statistic
from symdemog.analysis.populations import advanced
from symdemog.analysis.registry import analysis, in_claims
from symdemog.errors import InputError, UndefinedError, listed
from symdemog.formula.case import Case
from symdemog.formula.formula import Formula
from symdemog.formula.grid import Grid, scalar
from symdemog.lifecycle.dominant import RootName
from symdemog.lifecycle.elimination import UNNAMED, Vector, path_sum
from symdemog.lifecycle.graph import Arcs, Graph
from symdemog.lifecycle.lives import Lives
from symdemog.lifecycle.perron import Perron
from symdemog.models.matrix import BIRTHS, SPLIT, MatrixHistory
from symdemog.models.rates import summed
from symdemog.terms.core import INFINITY, ONE, ZERO, Term, add, hold
from symdemog.terms.functions import log

_ON_THE_EDGE = "A rate is zero here, where an entropy has no derivative."


class _Schedule:
    """The weighted size of a cohort at each age, among the stages that add to it."""

    def __init__(self, mix: Mix, model: MatrixHistory, case: Case, weights: Vector) -> None:
        checked(model, case, SPLIT)
        self._model, self._case = model, case
        rates, shares = model.arcs(["survival"]), mix.shares(model, case)
        live, self.weights = case.positive(rates), case.positive(weights)
        if case.order and (len(live) < len(rates) or len(self.weights) < len(weights)):
            raise UndefinedError(_ON_THE_EDGE)
        graph = Graph(range(len(model.stages)), live)
        self.stages = sorted(graph.descendants(shares) & graph.ancestors(self.weights))
        if not self.stages:
            raise UndefinedError("Nobody in this cohort ever breeds.")
        inside = set(self.stages)
        self.survival: Arcs = {cell: u for cell, u in live.items() if inside.issuperset(cell)}
        self.start = {k: x for k, x in shares.items() if k in inside}
        self.weights = {k: x for k, x in self.weights.items() if k in inside}

    def discount(self) -> None:
        """By the rate at which a population would grow if all its births were like this cohort."""
        births = {(i, j): s * f for i, s in self.start.items() for j, f in self.weights.items()}
        matrix = Perron(summed([self.survival, births]), self._model.stages, RootName("z"))
        rate = matrix.value(self._case)
        self.survival = {cell: u / rate for cell, u in self.survival.items()}
        self.weights = {k: x / rate for k, x in self.weights.items()}

    def total(self) -> Term:
        life = Lives(self.survival, self.stages, self._case)
        if life.trapped:
            names = listed(self._model.stages[k] for k in sorted(life.trapped))
            raise UndefinedError(
                f"Nobody need ever leave {names}, so the sum over ages is endless."
            )
        totals = life.total(self.weights, UNNAMED)
        return path_sum(x * totals[k] for k, x in self.start.items())

    def sum(self, label: str, by_deaths: bool = False) -> Term:
        """As `series`, and in closed form where every life has a last age."""
        graph = Graph(self.stages, self.survival)
        if any(map(graph.has_cycle, graph.components)):
            return series(label, self.survival, self.start, self.weights, by_deaths)
        sizes, cohort = [], self.start
        while cohort:
            sizes.append(path_sum(x * self.weights.get(k, ZERO) for k, x in cohort.items()))
            cohort = {k: hold(x) for k, x in advanced(self.survival, cohort).items()}
        if by_deaths:
            pairs = enumerate(zip(sizes, [*sizes[1:], ZERO], strict=True))
            return add(*((1 - later / y) * add(*sizes[x:]) for x, (y, later) in pairs))
        return -add(*(y * log(y) for y in sizes if y is not ZERO))


def _keyfitz(by_deaths: bool, mix: Mix, model: MatrixHistory, case: Case) -> Grid:
    schedule = _Schedule(mix, model, case, dict.fromkeys(range(len(model.stages)), ONE))
    expectancy = schedule.total()
    return scalar(schedule.sum("e_dagger" if by_deaths else "S_alive", by_deaths) / expectancy)


def _keyfitz_by_stage(mix: Mix, model: MatrixHistory, case: Case) -> Grid:
    shares, spans = mix.shares(model, case), lifespan_statistic(1, None, model, case)
    expectancy = mean_over(shares, [spans.at(k) for k in range(spans.size)])
    if expectancy is INFINITY:
        raise UndefinedError("Some of this cohort need never die, so it has no such entropy.")
    dying = case.positive(deaths(shares, model, case))
    return scalar(add(*(x * spans.at(k) for k, x in dying.items())) / expectancy)


def _demetrius(is_scaled: bool, mix: Mix, model: MatrixHistory, case: Case) -> Grid:
    schedule = _Schedule(mix, model, case, births_by_stage(model))
    if is_scaled:
        schedule.discount()
        return scalar(schedule.sum("S_scaled"))
    total = schedule.total()
    return scalar(schedule.sum("S_births") / total + log(total))


def _rate(per_generation: bool, model: MatrixHistory, case: Case) -> Grid:
    """−Σ eᵢⱼ log pᵢⱼ, for elasticities e and the chance p that one in i came from j.

    The terms in w cancel, since as much elasticity enters a stage as leaves it.
    """
    checked(model, case)
    lead, dominant = perron(model).sole_lead(case)
    growth, v, w = dominant.value, dominant.left, dominant.right
    inside = set(lead.components[0])
    arcs = {cell: x for cell, x in model.arcs().items() if inside.issuperset(cell)}
    live = case.positive(arcs)
    if case.order and len(live) < len(arcs):
        raise UndefinedError(_ON_THE_EDGE)
    if not live:
        raise UndefinedError("λ is 0, so no lineage goes on.")
    flow = add(*(v[i] * x * w[j] * log(x) for (i, j), x in live.items()))
    rate = log(growth) - flow / (growth * dominant.pairing)
    if not per_generation:
        return scalar(rate)
    births = path_sum(
        v.get(i, ZERO) * x * w.get(j, ZERO) for (i, j), x in model.arcs(BIRTHS).items()
    )
    if not case.holds(births, ">"):
        raise UndefinedError("Births add nothing to growth, so there are no generations.")
    return scalar(rate * growth * dominant.pairing / births)


_OF_A_COHORT: dict[str, tuple[str, Callable[[Mix, MatrixHistory, Case], Grid]]] = {
    "keyfitz": ("H_K", partial(_keyfitz, False)),
    "keyfitz_by_age": ("H_age", partial(_keyfitz, True)),
    "keyfitz_by_stage": ("H_stage", _keyfitz_by_stage),
    "demetrius": ("H_D", partial(_demetrius, False)),
    "demetrius_scaled": ("H_scaled", partial(_demetrius, True)),
}


@in_claims
@analysis(MatrixHistory, "An entropy")
def entropy(model: MatrixHistory, kind: str = "keyfitz", start: Start | None = None) -> Formula:
    """An entropy of the life history, in nats.

    Where a life has no last age, a sum over ages has no closed form. It is then summed until the
    rest is below rounding, and the formula has values and derivatives but cannot be exported.

    Parameters
    ----------
    kind
        ``"keyfitz"`` is −Σ lₓ log lₓ / Σ lₓ. ``"keyfitz_by_age"`` and ``"keyfitz_by_stage"`` are
        the life expectancy lost at death, by the age or the stage then, over that at the start.
        ``"demetrius"`` is −Σ pₓ log pₓ for pₓ in proportion to lₓ mₓ, and ``"demetrius_scaled"``
        discounts those by growth. ``"rate"`` is that of a lineage's stages for each step, and
        ``"population"`` for each generation.
    start
        As in `stage_at_death`. The last two kinds take none.

    Examples
    --------
    >>> round(sd.entropy(sd.load("loggerhead"), "keyfitz").value(), 6)
    0.917248
    """
    if choice("entropy", kind, [*_OF_A_COHORT, "rate", "population"]) in _OF_A_COHORT:
        need_lives(model, "An entropy")
        label, recipe = _OF_A_COHORT[kind]
        return of_cohort(model, start, recipe, label)
    if start is not None:
        raise InputError("This entropy is of the stable population, and takes no start.")
    model.need_single_steps("An entropy")
    if kind == "population":
        model.need_split()
    return formula(model, partial(_rate, kind == "population"), f"H_{kind}")
