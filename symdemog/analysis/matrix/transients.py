"""How far a population strays from stable growth before it settles (Stott et al. 2011)."""

from collections.abc import Callable, Sequence
from functools import partial

from symdemog import limits
from symdemog.analysis.arguments import choice, count
from symdemog.analysis.matrix.common import checked, formula, perron
from symdemog.analysis.matrix.growth import stable_distribution
from symdemog.analysis.matrix.solution import Start, with_start
from symdemog.analysis.populations import advanced, times
from symdemog.analysis.registry import in_claims, matrix_model
from symdemog.errors import InputError, UndefinedError, quoted
from symdemog.formula.case import Case
from symdemog.formula.formula import Formula, spec_of
from symdemog.formula.grid import Grid, scalar
from symdemog.hints import Population
from symdemog.models.matrix import MatrixHistory
from symdemog.models.public import ModelLike
from symdemog.terms.core import ONE, ZERO, Term, add, hold
from symdemog.terms.functions import call

# The index of a population that is all in one stage, for each stage.
ByStage = Callable[[MatrixHistory, Case], Sequence[Term]]


def _index(
    by_stage: ByStage, label: str, model: ModelLike, start: Population | None, bound: str | None
) -> Formula:
    if (start is None) == (bound is None):
        raise InputError('Give either a starting population, or bound="upper" or bound="lower".')
    if start is not None:
        return with_start(model, start, "A transient", partial(_mean, by_stage), label, 0)
    matrix = matrix_model(model, "A transient")
    matrix.need_single_steps("A transient")
    upper = choice("bound", str(bound), ("upper", "lower")) == "upper"
    return formula(
        matrix, partial(_extreme, by_stage, upper), f"{label}_{'max' if upper else 'min'}"
    )


def shares_of(start: Start, case: Case) -> list[Term]:
    total = hold(add(*start))
    if not case.holds(total, ">"):
        raise UndefinedError("The starting population is empty.")
    return [n / total for n in start]


def _mean(by_stage: ByStage, start: Start, model: MatrixHistory, case: Case) -> Grid:
    pairs = zip(by_stage(model, case), shares_of(start, case), strict=True)
    return scalar(add(*(index * share for index, share in pairs)))


def _extreme(by_stage: ByStage, upper: bool, model: MatrixHistory, case: Case) -> Grid:
    terms = by_stage(model, case)
    is_open = None in case.signs([term - terms[0] for term in terms])
    best = case.choose(terms, ("which is extreme", upper), len(terms)) if is_open else 0
    sign = 1 if upper else -1
    for k, term in enumerate(terms):
        if case.signs([sign * (term - terms[best])]) == [1]:
            best = k
    gaps = [sign * (terms[best] - term) for term in terms if term is not terms[best]]
    if case.order and 0 in case.signs(gaps):
        case.pin(gaps)
        raise UndefinedError("Two stages tie for the bound, so it has no derivative.")
    case.require(gaps, ">" if case.order else ">=", shown=True)
    case.note(f"The bound is reached by starting with {quoted(model.stages[best])} alone.")
    return scalar(terms[best])


def after_steps(steps: int, model: MatrixHistory, case: Case) -> list[Term]:
    """The column sums of (A / λ)^steps."""
    checked(model, case)
    growth, arcs = perron(model).value(case), model.arcs()
    if not case.holds(growth, ">"):
        raise UndefinedError("λ is 0, so there is no stable growth to compare with.")
    limits.at_most(steps * len(arcs), limits.ELIMINATION_STEPS, "steps times arcs")
    turned, sums = {(j, i): rate for (i, j), rate in arcs.items()}, [ONE] * len(model.stages)
    for _ in range(steps - 1):
        sums = times(turned, sums, len(sums))
    last = advanced(turned, dict(enumerate(sums))) if steps else dict(enumerate(sums))
    return [last.get(k, ZERO) / growth**steps for k in range(len(sums))]


def long_run(model: MatrixHistory, case: Case) -> list[Term]:
    checked(model, case)
    lead, dominant = perron(model).sole_lead(case)
    if lead.period > 1:
        case.note("The population cycles for ever, so its inertia is an average over the cycle.")
    scale = hold(add(*dominant.right.values()) / dominant.pairing)
    return [dominant.left.get(k, ZERO) * scale for k in range(len(model.stages))]


@in_claims
def reactivity(
    model: ModelLike, start: Population | None = None, *, bound: str | None = None, steps: int = 1
) -> Formula:
    """The population's size after one step, or ``steps``, relative to a stable one of the same starting size.

    In place of ``start``, ``bound="upper"`` or ``"lower"`` gives the extreme over all starts.

    Examples
    --------
    >>> sd.reactivity([[0, 4], [0.25, 0]], bound="upper").value()
    4.0
    """
    return _index(partial(after_steps, count(steps, "steps")), f"rho_{steps}", model, start, bound)


@in_claims
def inertia(
    model: ModelLike, start: Population | None = None, *, bound: str | None = None
) -> Formula:
    """The population's size in the long run, relative to a stable one of the same starting size.

    The arguments are those of `reactivity`.
    """
    return _index(long_run, "rho_inf", model, start, bound)


def keyfitz_delta(model: ModelLike, start: Population) -> Formula:
    """Keyfitz's Δ: the share of a population that must change stage for it to be stable."""
    return with_start(model, start, "Keyfitz's Δ", _distance, "Delta", 0)


def _distance(start: Start, model: MatrixHistory, case: Case) -> Grid:
    stable = spec_of(stable_distribution(model)).recipe(case)
    gaps = [call("abs", share - stable.at(k)) for k, share in enumerate(shares_of(start, case))]
    return scalar(add(*gaps) / 2)
