"""What one individual can expect: time in each stage, and its lifespan."""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial

import numpy as np

from symdemog import limits
from symdemog.analysis.arguments import choice
from symdemog.analysis.matrix.cohort import Mix, Start, averaged, need_lives, of_cohort
from symdemog.analysis.matrix.common import Numbers, checked, formula, plain_array
from symdemog.analysis.matrix.rewards import raw_moments, statistic
from symdemog.analysis.matrix.steps import defining
from symdemog.analysis.registry import analysis, in_claims
from symdemog.errors import quoted
from symdemog.formula.case import Case
from symdemog.formula.formula import Formula
from symdemog.formula.grid import Grid, vector
from symdemog.formula.label import Label, entry_name, slot
from symdemog.formula.spec import Reasoned
from symdemog.lifecycle import direct
from symdemog.lifecycle.elimination import Letters, lettered, path_sum
from symdemog.lifecycle.lives import Lives, endless_note
from symdemog.models.matrix import MatrixHistory
from symdemog.terms.core import INFINITY, ONE, Term, named, undefined

FIRST_STEP = {"whole": Fraction(0), "half": Fraction(1, 2), "none": Fraction(1)}  # left out


def cohort_letters(model: MatrixHistory) -> Letters:
    return Letters("q", "h", len(model.stages))


def lives(model: MatrixHistory, case: Case) -> Lives:
    def work(case: Case) -> Lives:
        checked(model, case, ["survival"])
        stages = range(len(model.stages))
        return Lives(model.arcs(["survival"], ONE), stages, case, cohort_letters(model))

    return case.once(("lives", id(model)), work)


def note_endless(model: MatrixHistory, life: Lives, case: Case) -> None:
    if life.trapped:
        case.note(endless_note(model.stages, life.graph.ancestors(life.trapped), life.trapped))


@in_claims
@analysis(MatrixHistory)
def fundamental_matrix(model: MatrixHistory) -> Formula:
    """N = (I − U)⁻¹: entry (i, j) is the expected time in stage i of one now in stage j.

    An entry is infinite where survival lets that time grow without end.
    """
    need_lives(model, "The fundamental matrix")
    return formula(model, _fundamental, entry_name("N", len(model.stages)), 2, _fundamental_numbers)


def _fundamental(model: MatrixHistory, case: Case) -> Grid:
    life, size = lives(model, case), len(model.stages)
    limits.at_most(size * size, limits.FORMULA_CELLS, "cells in one formula")
    note_endless(model, life, case)
    cells: dict[int, Term] = {}
    for i in range(size):
        row = life.total({i: ONE}, partial(time_in, size, i))
        cells |= {i * size + j: term for j, term in row.items()}
    return Grid((size, size), cells)


def time_in(size: int, i: int, j: int, term: Term) -> Term:
    return named(entry_name("N", size, i + 1, j + 1), term)


def _fundamental_numbers(model: MatrixHistory) -> Numbers:
    times = direct.totals(plain_array(model, ["survival"]), np.eye(len(model.stages)))
    return None if times is None else (times, ())


@in_claims
@analysis(MatrixHistory)
def life_expectancy(
    model: MatrixHistory, *, first_step: str = "whole", start: Start | None = None
) -> Formula:
    """The expected number of steps alive, from each stage: the column sums of (I − U)⁻¹.

    Parameters
    ----------
    first_step
        How much of the present step counts: ``"whole"``, ``"half"`` or ``"none"``.
    start
        For a single number: a stage, a mix of stages, or ``"newborns"`` for their stable mix.

    Examples
    --------
    >>> sd.life_expectancy(sd.load("trillium"), first_step="none").value().round(3)
    array([ 1.954,  3.334, 25.053, 51.632])
    """
    need_lives(model, "Life expectancy")
    less = FIRST_STEP[choice("first_step", first_step, list(FIRST_STEP))]
    if start is not None:
        return of_cohort(model, start, partial(averaged, partial(_expectancy, less)), "eta_start")
    numbers = partial(_expectancy_numbers, less)
    working = None if less else (_expectancy_steps, "Together:")
    recipe, notes = partial(_expectancy, less), _late_start_notes(model)
    return formula(
        model,
        recipe,
        expectancy_label(first_step, slot(0)),
        1,
        numbers,
        working=working,
        notes=notes,
    )


def expectancy_label(first_step: str, index: str) -> Label:
    """η has one meaning, so the other ways of counting the first step are marked."""
    name = f"eta_{index}"
    return Label(name if first_step == "whole" else f"eta_{first_step}_{index}", exported=name)


def _late_start_notes(model: MatrixHistory) -> list[str]:
    classes = model.age_classes
    if classes is None or not classes.first:
        return []
    return [
        f"The youngest class has age {classes.age(0)}, so none of these is life expectancy at "
        "birth."
    ]


def _expectancy(less: Fraction, model: MatrixHistory, case: Case) -> Grid:
    life, stages = lives(model, case), range(len(model.stages))
    note_endless(model, life, case)
    totals = _steps_alive(model, life)
    if less == 1 and not life.trapped:  # η − 1 = η U, which cannot cancel
        arcs, after = model.arcs(["survival"]), life.graph.after
        return vector(
            [
                path_sum(arcs[i, j] * totals[i] for i in [j, *after[j]] if (i, j) in arcs)
                for j in stages
            ]
        )
    return vector([totals[k] - less for k in stages])


def _expectancy_steps(model: MatrixHistory, case: Case) -> Iterator[Reasoned]:
    life = lives(model, case)
    for stage, total in () if life.trapped else _steps_alive(model, life).items():
        name = quoted(model.stages[stage])
        why = f"One in {name} lives this step, and then as long as the stage that it moves to."
        yield defining(why, f"eta_{stage + 1}", total)


def _steps_alive(model: MatrixHistory, life: Lives) -> dict[int, Term]:
    return life.total(dict.fromkeys(range(len(model.stages)), ONE), lettered("eta"), lettered("u"))


def _expectancy_numbers(less: Fraction, model: MatrixHistory) -> Numbers:
    survival = plain_array(model, ["survival"])
    steps = direct.totals(survival, np.ones((1, len(survival))))
    if steps is None:
        return None
    return steps[0] @ survival if less == 1 else steps[0] - float(less), ()


@in_claims
@analysis(MatrixHistory)
def lifespan_variance(model: MatrixHistory, *, start: Start | None = None) -> Formula:
    """The variance of the number of steps alive, from each stage: (2η − 1) N − η².

    For a mixed ``start``, as in `life_expectancy`, it includes the variance between the stages.
    """
    need_lives(model, "The variance of lifespan")
    if start is not None:
        return of_cohort(model, start, partial(lifespan_statistic, 2), "Var_start")
    return formula(model, _variance, Label(f"Var_{slot(0)}", exported=f"V_{slot(0)}"), 1)


def _variance(model: MatrixHistory, case: Case) -> Grid:
    means = _expectancy(Fraction(0), model, case).terms
    finite = {k: 2 * mean - 1 for k, mean in enumerate(means) if mean is not INFINITY}
    squares = lives(model, case).total(finite, lettered("M"))
    variances = [squares[k] - m**2 if k in finite else m for k, m in enumerate(means)]
    impossible = undefined("Survival above 1 is no probability, and gives a negative variance.")
    return vector([v if v is INFINITY or case.holds(v, ">=") else impossible for v in variances])


def lifespan_statistic(order: int, mix: Mix | None, model: MatrixHistory, case: Case) -> Grid:
    life, steps = lives(model, case), dict.fromkeys(range(len(model.stages)), ONE)
    note_endless(model, life, case)
    return statistic(raw_moments(model, life, [steps] * order, lettered("eta")), mix, model, case)
