"""Schedules by age, and the first reproduction, from a model of stages."""

from collections.abc import Callable
from functools import partial

from symdemog import limits
from symdemog.analysis.matrix.common import checked, formula, newborn_stages
from symdemog.analysis.populations import advanced
from symdemog.analysis.registry import analysis, in_claims
from symdemog.errors import InputError, quoted
from symdemog.formula.case import Case
from symdemog.formula.formula import Formula
from symdemog.formula.grid import Grid, vector
from symdemog.formula.label import Axis, Label, slot, stage_axis
from symdemog.hints import Stage
from symdemog.lifecycle.elimination import Vector, lettered, path_sum
from symdemog.lifecycle.lives import Lives
from symdemog.models.matrix import BIRTHS, SPLIT, MatrixHistory
from symdemog.terms.core import ONE, ZERO, Term, add, hold, undefined


def _schedule(
    model: MatrixHistory,
    recipe: Callable[..., Grid],
    letter: str,
    last_age: int,
    start: Stage | None,
) -> Formula:
    model.need_split()
    model.need_single_steps("A schedule by age")
    if not hasattr(last_age, "__index__") or last_age < 0:
        raise InputError(f"The last age must be a whole number, not {quoted(last_age)}.")
    limits.at_most(last_age * len(model.arcs(SPLIT)), limits.ELIMINATION_STEPS, "ages times arcs")
    newborn = newborn_stages(model) or [0]
    if start is None:
        if len(newborn) > 1:
            raise InputError("Births enter several stages, so name the one to follow: start=….")
        start = newborn[0]
    first = stage_axis(model.stages).positions(start)
    if not isinstance(first, int):
        raise InputError(f"A cohort starts in one stage, not in {quoted(start)}.")
    ages = [str(age) for age in range(last_age + 1)]
    axes = (Axis("age", ages, ages),)
    notes = _true_age_notes(model, first)
    # In print, l is the product of the rates on the way to a stage.
    name = f"{'S' if letter == 'l' else letter}_{slot(0)}"
    if [first] != newborn:
        name += f"_from_{first + 1}"
    label = Label(name, exported=f"{letter}_{slot(0)}")
    return formula(model, partial(recipe, first, last_age), label, axes, notes=notes)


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


def _cohorts(start: int, last_age: int, model: MatrixHistory, case: Case) -> list[Vector]:
    checked(model, case, ["survival"])
    cohorts: list[Vector] = [{start: ONE}]
    for _ in range(last_age):
        arrivals = advanced(model.arcs(["survival"]), cohorts[-1])
        cohorts.append({i: hold(share) for i, share in arrivals.items()})
    return cohorts


@in_claims
@analysis(MatrixHistory)
def survivorship(
    model: MatrixHistory, last_age: int = 10, *, start: Stage | None = None
) -> Formula:
    """lₓ, the probability of being alive x steps after entering a stage, for x = 0 … last_age.

    ``start`` names that stage; the default is the one that births enter. It is printed as Sₓ.

    Examples
    --------
    >>> print(sd.survivorship(sd.load("trillium"))[2])
    S_2 = G_1 P_2 + G_1 G_2
    """
    return _schedule(model, _survivorship, "l", last_age, start)


def _survivorship(start: int, last_age: int, model: MatrixHistory, case: Case) -> Grid:
    return vector([add(*cohort.values()) for cohort in _cohorts(start, last_age, model, case)])


@in_claims
@analysis(MatrixHistory)
def fertility_by_age(
    model: MatrixHistory, last_age: int = 10, *, start: Stage | None = None
) -> Formula:
    """mₓ, the expected offspring in one step of those alive at age x, for x = 0 … last_age.

    ``start`` is as in `survivorship`. An age that nobody reaches has no fertility: it is nan.
    """
    return _schedule(model, _fertility, "m", last_age, start)


def _fertility(start: int, last_age: int, model: MatrixHistory, case: Case) -> Grid:
    checked(model, case, SPLIT)
    cohorts = _cohorts(start, last_age, model, case)
    alive = case.positive({age: path_sum(c.values()) for age, c in enumerate(cohorts)})
    nobody = undefined("Nobody lives to that age, so it has no fertility.")
    born = _net_fertility(start, last_age, model, case)
    return vector([born.at(x) / alive[x] if x in alive else nobody for x in range(last_age + 1)])


@in_claims
@analysis(MatrixHistory)
def net_fertility(
    model: MatrixHistory, last_age: int = 10, *, start: Stage | None = None
) -> Formula:
    """lₓ mₓ, the offspring that a newborn can expect to have at each age.

    For a model by age and size it is E[f(Yₐ) Sₐ] at every age, and in continuous age a formula
    in the age; neither takes the other arguments, which are those of `survivorship`.
    """
    return _schedule(model, _net_fertility, "E", last_age, start)


def _net_fertility(start: int, last_age: int, model: MatrixHistory, case: Case) -> Grid:
    checked(model, case, SPLIT)
    births, cohorts = model.arcs(BIRTHS).items(), _cohorts(start, last_age, model, case)
    return vector([path_sum(rate * c[j] for (_, j), rate in births if j in c) for c in cohorts])


def _maturing(model: MatrixHistory, case: Case) -> tuple[set[int], Lives, Vector]:
    """The stages that breed, lives before reaching one, and the chance of doing so."""
    checked(model, case, SPLIT)
    fertility: dict[int, Term] = {}
    for (_, j), rate in model.arcs(BIRTHS).items():
        fertility[j] = fertility.get(j, ZERO) + rate
    mature = set(case.positive(fertility))
    survival = model.arcs(["survival"])
    entry: dict[int, Term] = {}
    for (i, j), rate in survival.items():
        if i in mature and j not in mature:
            entry[j] = entry.get(j, ZERO) + rate
    youth = Lives(survival, [k for k in range(len(model.stages)) if k not in mature], case)
    return mature, youth, youth.total(entry, lettered("p"))


@in_claims
@analysis(MatrixHistory)
def maturity_probability(model: MatrixHistory) -> Formula:
    """The probability of ever reaching a stage that breeds, from each stage."""
    model.need_split()
    model.need_single_steps("The probability of maturing")
    return formula(model, _probability, f"p_{slot(0)}", 1)


def _probability(model: MatrixHistory, case: Case) -> Grid:
    mature, _, chance = _maturing(model, case)
    return vector([ONE if k in mature else chance.get(k, ZERO) for k in range(len(model.stages))])


@in_claims
@analysis(MatrixHistory)
def maturity_age(model: MatrixHistory) -> Formula:
    """The mean age of first reproduction from each stage, among those who get that far.

    The first step counts, so a stage that already breeds has age 1. A stage from which none
    can be reached has no such age.
    """
    model.need_split()
    model.need_single_steps("The age of maturity")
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
    mature, youth, chance = _maturing(model, case)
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
