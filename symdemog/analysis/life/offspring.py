"""Luck in reproduction: how many offspring one life has, and whether it has any."""

from collections.abc import Callable
from functools import partial

from symdemog.analysis.arguments import choice
from symdemog.analysis.matrix.cohort import (
    Mix,
    Start,
    averaged,
    births_by_stage,
    mean_over,
    need_lives,
    of_cohort,
)
from symdemog.analysis.matrix.common import checked, formula
from symdemog.analysis.matrix.lifetime import lifespan_statistic, lives
from symdemog.analysis.matrix.rewards import raw_moments, statistic
from symdemog.analysis.registry import analysis, in_claims
from symdemog.errors import UndefinedError
from symdemog.formula.case import Case
from symdemog.formula.formula import Formula
from symdemog.formula.grid import Grid, scalar, vector
from symdemog.formula.label import slot
from symdemog.lifecycle.elimination import UNNAMED, Vector, lettered
from symdemog.lifecycle.lives import Lives
from symdemog.models.matrix import ROUNDING, SPLIT, MatrixHistory
from symdemog.terms.core import INFINITY, ONE, ZERO, Term, hold, num, undefined
from symdemog.terms.functions import exp
from symdemog.terms.numbers import from_float

_ENDLESS = "Some need never die and go on breeding, so their offspring are infinite."
_NO_CHANCE = undefined("Survival above 1 is no probability, and gives a chance above 1.")


def _by_stage_or_start(
    model: MatrixHistory,
    start: Start | None,
    recipe: Callable[[Mix | None, MatrixHistory, Case], Grid],
    letter: str,
) -> Formula:
    need_lives(model, "The course of one life")
    if start is None:
        return formula(model, partial(recipe, None), f"{letter}_{slot(0)}", 1)
    return of_cohort(model, start, recipe, f"{letter}_start")


def _offspring(
    order: int, is_poisson: bool, mix: Mix | None, model: MatrixHistory, case: Case
) -> Grid:
    checked(model, case, SPLIT)
    means = births_by_stage(model)
    rewards = [
        means,
        {j: f + f**2 if is_poisson else f**2 for j, f in means.items()},
        {j: f + 3 * f**2 + f**3 if is_poisson else f**3 for j, f in means.items()},
    ]
    moments = raw_moments(model, lives(model, case), rewards[:order], lettered("o"))
    if INFINITY in moments[0]:
        case.note(_ENDLESS)
    return statistic(moments, mix, model, case)


def _moment(model: MatrixHistory, order: int, births: str, start: Start | None) -> Formula:
    is_poisson = choice("births", births, ("poisson", "fixed")) == "poisson"
    letter = ["o", "Var_o", "Skew_o"][order - 1] + ("" if is_poisson else "_fixed")
    return _by_stage_or_start(model, start, partial(_offspring, order, is_poisson), letter)


@in_claims
@analysis(MatrixHistory, "Lifetime offspring")
def offspring_mean(model: MatrixHistory, *, start: Start | None = None) -> Formula:
    """The mean number of offspring in the rest of a life, from each stage.

    Parameters
    ----------
    start
        For a single number: a stage, a mix of stages, or ``"newborns"`` for their stable mix.

    Examples
    --------
    >>> print(sd.offspring_mean(sd.Model(survival=[["P"]], fertility=[["F"]])))
    o_1 = F / (1 - P)
      provided P < 1
    """
    return _moment(model, 1, "poisson", start)


@in_claims
@analysis(MatrixHistory, "Lifetime offspring")
def offspring_variance(
    model: MatrixHistory, *, births: str = "poisson", start: Start | None = None
) -> Formula:
    """The variance of lifetime offspring, from each stage or from ``start``.

    A step's births are independent of its fate. They are ``"poisson"``, or ``"fixed"`` at their mean.
    """
    return _moment(model, 2, births, start)


@in_claims
@analysis(MatrixHistory, "Lifetime offspring")
def offspring_skewness(
    model: MatrixHistory, *, births: str = "poisson", start: Start | None = None
) -> Formula:
    """The skewness of lifetime offspring. The arguments are those of `offspring_variance`."""
    return _moment(model, 3, births, start)


@in_claims
@analysis(MatrixHistory, "The skewness of lifespan")
def lifespan_skewness(model: MatrixHistory, *, start: Start | None = None) -> Formula:
    """The skewness of the number of steps alive, from each stage or from ``start``."""
    return _by_stage_or_start(model, start, partial(lifespan_statistic, 3), "Skew")


def _childless(model: MatrixHistory, case: Case) -> tuple[Lives, Vector, list[Term]]:
    """Lives until a first offspring; its chance in one step; and its chance ever."""
    checked(model, case, SPLIT)
    none = {j: exp(-f) for j, f in births_by_stage(model).items()}
    arcs = {(i, j): u * none.get(j, ONE) for (i, j), u in model.arcs(["survival"]).items()}
    stages = range(len(model.stages))
    life, now = Lives(arcs, stages, case), {j: 1 - chance for j, chance in none.items()}
    ever, most = life.total(now, lettered("p_parent")), 1 + num(from_float(ROUNDING))
    chances = [ever.get(k, ZERO) for k in stages]
    is_chance = [x is not INFINITY and case.holds(most - x, ">=") for x in chances]
    return life, now, [x if ok else _NO_CHANCE for x, ok in zip(chances, is_chance, strict=True)]


def _ever(model: MatrixHistory, case: Case) -> Grid:
    return vector(_childless(model, case)[2])


def _parenthood(mix: Mix | None, model: MatrixHistory, case: Case) -> Grid:
    return _ever(model, case) if mix is None else averaged(_ever, mix, model, case)


@in_claims
@analysis(MatrixHistory, "The chance of parenthood")
def parenthood_probability(model: MatrixHistory, *, start: Start | None = None) -> Formula:
    """The chance of ever having an offspring, with Poisson births, from each stage or ``start``.

    `maturity_probability` is the larger chance of reaching a stage that breeds.
    """
    return _by_stage_or_start(model, start, _parenthood, "p_parent")


@in_claims
@analysis(MatrixHistory, "The lifespan of parents")
def parent_lifespan(model: MatrixHistory, *, start: Start | None = None) -> Formula:
    """The mean steps alive of those in a cohort who have an offspring, with Poisson births.

    The cohort is the newborns, or ``start``.
    """
    need_lives(model, "The lifespan of parents")
    return of_cohort(model, start, _parent_lifespan, "eta_parent")


def _parent_lifespan(mix: Mix, model: MatrixHistory, case: Case) -> Grid:
    life, now, ever = _childless(model, case)
    shares, spans = mix.shares(model, case), lifespan_statistic(1, None, model, case)
    chance = hold(mean_over(shares, ever))
    if chance is _NO_CHANCE:
        return scalar(chance)
    if not case.holds(chance, ">"):
        raise UndefinedError("Nobody in this cohort ever breeds.")
    reached = life.graph.descendants(shares)
    now = case.positive({j: x for j, x in now.items() if j in reached})
    if any(spans.at(j) is INFINITY for j in now):
        return scalar(INFINITY)
    steps = {j: ever[j] + (now[j] * (spans.at(j) - 1) if j in now else 0) for j in sorted(reached)}
    totals = life.total(steps, UNNAMED)
    return scalar(mean_over(shares, [totals.get(k, ZERO) for k in range(spans.size)]) / chance)


@in_claims
@analysis(MatrixHistory, "The age of parents")
def cohort_parent_age(model: MatrixHistory, *, start: Start | None = None) -> Formula:
    """Σ (x + 1) lₓ mₓ / Σ lₓ mₓ: the mean age at which a cohort has its offspring, of all kinds.

    The cohort is the newborns, or ``start``. Where births enter one stage this is
    ``generation_time(method="cohort")``, which otherwise weights offspring by their value.
    """
    need_lives(model, "The age of parents")
    return of_cohort(model, start, _parent_age, "T_parent")


def _parent_age(mix: Mix, model: MatrixHistory, case: Case) -> Grid:
    means, shares = _offspring(1, True, None, model, case), mix.shares(model, case)
    total = hold(mean_over(shares, [means.at(k) for k in range(means.size)]))
    if total is INFINITY:
        raise UndefinedError(_ENDLESS)
    if not case.holds(total, ">"):
        raise UndefinedError("Nobody in this cohort ever breeds.")
    finite = {k: x for k, x in means.cells.items() if x is not INFINITY}
    waits = lives(model, case).total(finite, UNNAMED)
    return scalar(mean_over(shares, [waits.get(k, ZERO) for k in range(means.size)]) / total)
