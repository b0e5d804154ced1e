"""Where the events of a life fall: time in each stage, first breeding and death."""

from functools import partial

from symdemog.analysis.matrix.ages import maturing
from symdemog.analysis.matrix.cohort import NEWBORNS, Mix, Start, need_lives, of_cohort, read_mix
from symdemog.analysis.matrix.common import checked, formula, perron
from symdemog.analysis.matrix.lifetime import lives, note_endless, time_in
from symdemog.analysis.matrix.rewards import statistic
from symdemog.analysis.registry import analysis, in_claims
from symdemog.errors import UndefinedError, listed, quoted
from symdemog.formula.case import Case
from symdemog.formula.formula import Formula
from symdemog.formula.grid import Grid, vector
from symdemog.formula.label import entry_name, slot
from symdemog.lifecycle.elimination import UNNAMED, Vector, path_sum
from symdemog.lifecycle.graph import Graph
from symdemog.lifecycle.lives import Lives
from symdemog.models.matrix import ROUNDING, MatrixHistory
from symdemog.terms.core import INFINITY, ONE, ZERO, Term, Undefined, num, undefined
from symdemog.terms.numbers import from_float


@in_claims
@analysis(MatrixHistory, "The time in a stage")
def occupancy_variance(model: MatrixHistory, *, start: Start | None = None) -> Formula:
    """Entry (i, j) is the variance of the time in stage i of one now in j: Nᵢⱼ (2 Nᵢᵢ − 1) − Nᵢⱼ².

    With ``start``, a stage or a mix, it is a vector.
    """
    need_lives(model, "The time in a stage")
    if start is None:
        return formula(model, partial(_occupancy, None), entry_name("Var_N", len(model.stages)), 2)
    return of_cohort(model, start, _occupancy, f"Var_N_{slot(0)}_start", 1)


def _occupancy(mix: Mix | None, model: MatrixHistory, case: Case) -> Grid:
    life, size = lives(model, case), len(model.stages)
    note_endless(model, life, case)
    cells: list[Term] = []
    for i in range(size):
        times = life.total({i: ONE}, partial(time_in, size, i))
        means = [times.get(j, ZERO) for j in range(size)]
        squares = [x if x in (ZERO, INFINITY) else x * (2 * means[i] - 1) for x in means]
        row = statistic([means, squares], mix, model, case)
        cells += [row.at(k) for k in range(row.size)]
    return Grid((size,) if mix else (size, size), dict(enumerate(cells)))


def deaths(shares: Vector, model: MatrixHistory, case: Case) -> dict[int, Term]:
    """The share of a cohort that dies in each stage."""
    life, totals = lives(model, case), model.survival_totals()
    reached = sorted(life.graph.descendants(shares))
    slack = num(from_float(ROUNDING))
    if over := [k for k in reached if not case.holds(1 + slack - totals[k], ">=")]:
        raise UndefinedError(
            f"Survival from {listed(model.stages[k] for k in over)} adds up to more than 1, so "
            "there is no chance of dying there."
        )
    if trapped := sorted(life.trapped.intersection(reached)):
        case.note(f"Those who reach {listed(model.stages[k] for k in trapped)} never die.")
    start = {k: x for k, x in shares.items() if k not in life.trapped}
    visits = life.visits(start, UNNAMED)
    return {k: (1 - totals[k]) * x for k, x in visits.items() if case.holds(1 - totals[k], ">=")}


@in_claims
@analysis(MatrixHistory, "The stage at death")
def stage_at_death(model: MatrixHistory, start: Start | None = None) -> Formula:
    """The chance of dying in each stage. The sum is below 1 if some never die.

    Parameters
    ----------
    start
        A stage, a mix of stages, or ``"newborns"`` for their stable mix, which is the default.

    Examples
    --------
    >>> sd.stage_at_death(sd.load("loggerhead")).value()[:3].round(3)
    array([0.325, 0.549, 0.12 ])
    """
    need_lives(model, "The stage at death")
    return of_cohort(model, start, _at_death, f"p_death_{slot(0)}", 1)


def _at_death(mix: Mix, model: MatrixHistory, case: Case) -> Grid:
    return Grid((len(model.stages),), deaths(mix.shares(model, case), model, case))


@in_claims
@analysis(MatrixHistory, "The stage at maturity")
def stage_at_maturity(model: MatrixHistory, start: Start | None = None) -> Formula:
    """Which breeding stage is reached first, among those who reach one. See `stage_at_death`."""
    need_lives(model, "The stage at maturity")
    return of_cohort(model, start, _at_maturity, f"p_mature_{slot(0)}", 1)


def _at_maturity(mix: Mix, model: MatrixHistory, case: Case) -> Grid:
    mature, youth, chance = maturing(model, case)
    shares, arcs = mix.shares(model, case), model.arcs(["survival"])
    if any(chance.get(k) is INFINITY or isinstance(chance.get(k), Undefined) for k in shares):
        raise UndefinedError("Survival above 1 is no probability, and the young multiply by it.")
    young = {k: x for k, x in shares.items() if k not in mature and k not in youth.trapped}
    visits = youth.visits(young, UNNAMED)
    entries = {
        i: shares.get(i, ZERO)
        + path_sum(arcs[i, j] * x for j, x in visits.items() if (i, j) in arcs)
        for i in sorted(mature)
    }
    total = path_sum(entries.values())
    if not case.holds(total, ">"):
        raise UndefinedError("Nobody in this cohort ever breeds.")
    return Grid((len(model.stages),), {i: x / total for i, x in entries.items()})


@in_claims
@analysis(MatrixHistory, "The mix of newborns")
def newborn_distribution(model: MatrixHistory) -> Formula:
    """The stages of the newborns of the stable population: F w, scaled to sum to 1."""
    need_lives(model, "The mix of newborns")
    return formula(model, _newborns, f"p_born_{slot(0)}", 1)


def _newborn_shares(model: MatrixHistory, case: Case) -> dict[int, Term]:
    mix = Mix(None, {}) if NEWBORNS in model.stages else read_mix(model, NEWBORNS)
    return mix.shares(model, case)


def _newborns(model: MatrixHistory, case: Case) -> Grid:
    return Grid((len(model.stages),), _newborn_shares(model, case))


@in_claims
@analysis(MatrixHistory, "The mean age in a stage")
def mean_age(model: MatrixHistory) -> Formula:
    """The mean age of those in each stage of the stable population. A newborn has age 1.

    Examples
    --------
    >>> sd.mean_age(sd.load("loggerhead")).value()[:3].round(2)
    array([1.  , 5.52, 8.84])
    """
    need_lives(model, "The mean age in a stage")
    return formula(model, _mean_age, f"Age_{slot(0)}", 1)


def _mean_age(model: MatrixHistory, case: Case) -> Grid:
    checked(model, case)
    checked(model, case, ["survival"])
    dominant, born = perron(model).dominant(case), _newborn_shares(model, case)
    survival = model.arcs(["survival"])
    stages = sorted(Graph(range(len(model.stages)), survival).descendants(born))
    life = Lives(survival, stages, case, x=dominant.value)
    if life.trapped:
        raise UndefinedError(
            "The stable population is of survivors alone, who grow older for ever, so it has no "
            "stable ages."
        )
    present = life.visits(born, UNNAMED)
    ages, present = life.visits(present, UNNAMED), case.positive(present)
    return vector(
        [
            dominant.value * ages[k] / present[k]
            if k in present
            else undefined(f"Nobody in the stable population is in {quoted(stage)}.")
            for k, stage in enumerate(model.stages)
        ]
    )
