"""Schedules by age, and the first reproduction, from a model of stages."""

from collections.abc import Callable
from functools import partial

from symdemog import limits
from symdemog.analysis.matrix.cohort import (
    Mix,
    Start,
    averaged,
    births_by_stage,
    need_lives,
    of_cohort,
    read_mix,
)
from symdemog.analysis.matrix.common import checked, formula, newborn_stages
from symdemog.analysis.populations import advanced
from symdemog.analysis.registry import analysis, in_claims
from symdemog.errors import InputError, quoted
from symdemog.formula.case import Case
from symdemog.formula.formula import Formula
from symdemog.formula.grid import Grid, scalar, vector
from symdemog.formula.label import Axis, Label, slot
from symdemog.lifecycle.elimination import Vector, lettered, path_sum
from symdemog.lifecycle.lives import Lives
from symdemog.models.matrix import BIRTHS, SPLIT, MatrixHistory
from symdemog.terms.core import ONE, ZERO, Term, add, hold, undefined


def _schedule(
    model: MatrixHistory,
    recipe: Callable[..., Grid],
    letter: str,
    last_age: int,
    start: Start | None,
) -> Formula:
    need_lives(model, "A schedule by age")
    if not hasattr(last_age, "__index__") or last_age < 0:
        raise InputError(f"The last age must be a whole number, not {quoted(last_age)}.")
    limits.at_most(last_age * len(model.arcs(SPLIT)), limits.ELIMINATION_STEPS, "ages times arcs")
    newborn = newborn_stages(model) or [0]
    if start is None and len(newborn) > 1:
        raise InputError(
            'Births enter several stages, so name the one to follow: start=…, or start="newborns" '
            "for their stable mix."
        )
    first = read_mix(model, start).stage
    ages = [str(age) for age in range(last_age + 1)]
    axes = (Axis("age", ages, ages),)
    notes = [] if first is None else _true_age_notes(model, first)
    # In print, l is the product of the rates on the way to a stage.
    name = f"{'S' if letter == 'l' else letter}_{slot(0)}"
    if [first] != newborn:
        name += "_start" if first is None else f"_from_{first + 1}"
    label = Label(name, exported=f"{letter}_{slot(0)}")
    return of_cohort(model, start, partial(recipe, last_age), label, axes, notes)


def _true_age_notes(model: MatrixHistory, start: int) -> list[str]:
    classes = model.age_classes
    if classes is None or (classes.are_steps and start == 0):
        return []
    ages = [classes.age(start + x) for x in range(3)]
    note = (
        f"The labels 0, 1, 2, … count steps from stage {quoted(model.stages[start])}: the true "
        f"ages are {', '.join(ages)}, …"
    )
    if classes.first:
        note += (
            f" Survivorship is among those alive at age {ages[0]}, and offspring count only if "
            f"they reach age {classes.age(0)}."
        )
    return [note]


def cohorts_by_age(last_age: int, start: Mix, model: MatrixHistory, case: Case) -> list[Vector]:
    checked(model, case, ["survival"])
    cohorts: list[Vector] = [start.shares(model, case)]
    for _ in range(last_age):
        arrivals = advanced(model.arcs(["survival"]), cohorts[-1])
        cohorts.append({i: hold(share) for i, share in arrivals.items()})
    return cohorts


@in_claims
@analysis(MatrixHistory)
def survivorship(
    model: MatrixHistory, last_age: int = 10, *, start: Start | None = None
) -> Formula:
    """lₓ, the probability of being alive x steps after entering a stage, for x = 0 … last_age.

    ``start`` is that stage, a mix of stages, or ``"newborns"`` for their stable mix. The default is
    the stage that births enter. It is printed as Sₓ.

    Examples
    --------
    >>> print(sd.survivorship(sd.load("trillium"))[2])
    S_2 = G_1 P_2 + G_1 G_2
    """
    return _schedule(model, _survivorship, "l", last_age, start)


def _survivorship(last_age: int, start: Mix, model: MatrixHistory, case: Case) -> Grid:
    return vector(
        [add(*cohort.values()) for cohort in cohorts_by_age(last_age, start, model, case)]
    )


@in_claims
@analysis(MatrixHistory)
def fertility_by_age(
    model: MatrixHistory, last_age: int = 10, *, start: Start | None = None
) -> Formula:
    """mₓ, the expected offspring in one step of those alive at age x, for x = 0 … last_age.

    ``start`` is as in `survivorship`. An age that nobody reaches has no fertility: it is nan.
    """
    return _schedule(model, _fertility, "m", last_age, start)


def _fertility(last_age: int, start: Mix, model: MatrixHistory, case: Case) -> Grid:
    checked(model, case, SPLIT)
    cohorts = cohorts_by_age(last_age, start, model, case)
    alive = case.positive({age: path_sum(c.values()) for age, c in enumerate(cohorts)})
    nobody = undefined("Nobody lives to that age, so it has no fertility.")
    born = _net_fertility(last_age, start, model, case)
    return vector([born.at(x) / alive[x] if x in alive else nobody for x in range(last_age + 1)])


@in_claims
@analysis(MatrixHistory)
def net_fertility(
    model: MatrixHistory, last_age: int = 10, *, start: Start | None = None
) -> Formula:
    """lₓ mₓ, the offspring that a newborn can expect to have at each age.

    For a model by age and size it is E[f(Yₐ) Sₐ] at every age, and in continuous age a formula
    in the age; neither takes the other arguments, which are those of `survivorship`.
    """
    return _schedule(model, _net_fertility, "E", last_age, start)


def _net_fertility(last_age: int, start: Mix, model: MatrixHistory, case: Case) -> Grid:
    checked(model, case, SPLIT)
    births, cohorts = model.arcs(BIRTHS).items(), cohorts_by_age(last_age, start, model, case)
    return vector([path_sum(rate * c[j] for (_, j), rate in births if j in c) for c in cohorts])


def maturing(model: MatrixHistory, case: Case) -> tuple[set[int], Lives, Vector]:
    """The stages that breed, lives before reaching one, and the chance of doing so."""
    checked(model, case, SPLIT)
    mature = set(case.positive(births_by_stage(model)))
    survival = model.arcs(["survival"])
    entry: dict[int, Term] = {}
    for (i, j), rate in survival.items():
        if i in mature and j not in mature:
            entry[j] = entry.get(j, ZERO) + rate
    youth = Lives(survival, [k for k in range(len(model.stages)) if k not in mature], case)
    return mature, youth, youth.total(entry, lettered("p"))


@in_claims
@analysis(MatrixHistory)
def maturity_probability(model: MatrixHistory, *, start: Start | None = None) -> Formula:
    """The probability of ever reaching a stage that breeds, from each stage or from ``start``."""
    need_lives(model, "The probability of maturing")
    if start is not None:
        return of_cohort(model, start, partial(averaged, _probability), "p_start")
    return formula(model, _probability, f"p_{slot(0)}", 1)


def _probability(model: MatrixHistory, case: Case) -> Grid:
    mature, _, chance = maturing(model, case)
    return vector([ONE if k in mature else chance.get(k, ZERO) for k in range(len(model.stages))])


@in_claims
@analysis(MatrixHistory)
def maturity_age(model: MatrixHistory, *, start: Start | None = None) -> Formula:
    """The mean age of first reproduction from each stage, among those who get that far.

    The first step counts, so a stage that already breeds has age 1. A stage from which none
    can be reached has no such age. ``start`` is as in `survivorship`.
    """
    need_lives(model, "The age of maturity")
    if start is not None:
        return of_cohort(model, start, _age_of_mix, "alpha_start", notes=_maturity_notes(model))
    return formula(model, _age, f"alpha_{slot(0)}", 1, notes=_maturity_notes(model))


def _maturity_notes(model: MatrixHistory) -> list[str]:
    classes = model.age_classes
    if classes is None or classes.are_steps:
        return []
    ages = ", ".join(classes.age(k) for k in range(3))
    return [
        "The age of maturity counts steps, from 1 in the starting stage. From "
        f"{quoted(model.stages[0])}, 1, 2, 3, … mean that a breeding stage is reached at the true "
        f"ages {ages}, …"
    ]


def _age(model: MatrixHistory, case: Case) -> Grid:
    mature, youth, chance = maturing(model, case)
    waiting, able = youth.total(chance, lettered("tau")), case.positive(chance)
    ages: list[Term] = []
    for k, stage in enumerate(model.stages):
        if k in mature:
            ages.append(ONE)
        elif k in able:
            ages.append(1 + waiting[k] / chance[k])
        else:
            reason = f"Nobody in stage {quoted(stage)} ever breeds, so it has no age of maturity."
            ages.append(undefined(reason))
    return vector(ages)


def _age_of_mix(mix: Mix, model: MatrixHistory, case: Case) -> Grid:
    chance, ages = _probability(model, case), _age(model, case)
    able = case.positive({k: x * chance.at(k) for k, x in mix.shares(model, case).items()})
    if not able:
        return scalar(undefined("Nobody in this cohort ever breeds."))
    return scalar(add(*(x * ages.at(k) for k, x in able.items())) / add(*able.values()))
