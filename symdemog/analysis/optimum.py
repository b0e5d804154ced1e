"""The value of a parameter at which growth, or any quantity, is greatest.

The quantity is first surveyed over all admissible values, through whichever formula holds at each.
Every peak is then given a formula: a bound, a closed form, or a root of the first-order condition.
The highest is the optimum.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from symdemog.analysis.arguments import naming
from symdemog.analysis.peaks import Peak, survey
from symdemog.analysis.perturbation import main_rate
from symdemog.analysis.registry import analysis
from symdemog.analysis.targets import Target, Varied, require_admissible, single, target_of
from symdemog.errors import InputError, UndefinedError
from symdemog.formula.case import NO_VALUE, Case
from symdemog.formula.exploring.reducing import shortest
from symdemog.formula.exploring.signs import deciding_part, holds_briefly
from symdemog.formula.formula import Formula
from symdemog.formula.grid import Grid, scalar
from symdemog.formula.label import EQUALS_ZERO, Label
from symdemog.formula.printing import Stated
from symdemog.formula.slopes import printed_slopes
from symdemog.formula.solving import closed_solutions, implicit_root
from symdemog.formula.spec import Origin, Reasoned, Spec, Working
from symdemog.formula.witness import completions
from symdemog.hints import Parameter
from symdemog.models.base import LifeHistory
from symdemog.models.constraints import Constraint, Fault
from symdemog.notation import printer
from symdemog.terms.algebra import cleared
from symdemog.terms.applied import is_function
from symdemog.terms.calculus import derivative
from symdemog.terms.core import Term, hold, named, num, sym
from symdemog.terms.numbers import from_float
from symdemog.terms.root import Root, balance, roots
from symdemog.terms.walk import mentions, replaced, symbols, unnamed

_UNKNOWN, _GROWTH = sym(" unknown"), sym(" growth")
_MOST_SAMPLES = 12  # of values, in search of a maximum inside the bounds


@analysis(LifeHistory, "An optimum")
def optimum(model: LifeHistory, parameter: Parameter, of: Target | None = None) -> Formula:
    """The value of a parameter that maximises λ, among the admissible ones.

    It is a closed form or an implicit root, and its derivative by another parameter is the
    comparative statics. ``conditions`` has the second-order condition, and ``derivation()`` has
    both. A maximum at a bound says so in ``notes``; where there is none, that is an error.

    Parameters
    ----------
    of
        Another quantity to maximise: an analysis, a formula, or text such as ``"R_0 / T"``.

    Examples
    --------
    >>> model = sd.Model(survival=[["s * (1 - u^2)"]], fertility=[["b * u"]])
    >>> print(sd.optimum(model.with_values(s=0.8, b=1), "u"))
    u = b / (2 s)
      provided 2 s ≥ b, 4 s + b^2 ≥ 4 s^2
    """
    model = naming(model, [parameter])
    quantity = single(target_of(model, of or main_rate(model)))
    name = quantity.scope.name(parameter)
    origin = quantity.origin if quantity.origin and quantity.origin.model else Origin(model)
    varied = Varied(quantity, origin, {sym(name): _UNKNOWN}, _UNKNOWN)
    spec = Spec(
        partial(_optimum, varied, name),
        quantity.scope.without([name]),
        Label(name, is_parameter=True),
        size=len(model.stages),
        variable=quantity.variable,
        working=Working(partial(_steps, varied, name), "So the best value is:"),
        writer=model.writer,
    )
    return Formula(spec)


class _Rise(NamedTuple):
    """``term`` has the sign of the quantity's slope. At a peak, the ``still`` roots do not move."""

    term: Term
    still: Sequence[Term] = ()


class _Best(NamedTuple):
    value: Term
    rise: _Rise
    bound: Constraint | None = None


def _optimum(varied: Varied, name: str, case: Case) -> Grid:
    best, case = _best(varied, name, case)
    value = best.value if type(best.value) is Root else named(name, best.value, headline=True)
    subject, letter = _subject(varied), printer.text(sym(name))
    varied.at(value, case.differentiated(0))  # for the conditions of the quantity itself
    if case.printing and type(value) is Root and not best.bound:
        case.printing.stated[value] = Stated(
            value.statement()[1], partial(_statics, varied, best, case)
        )
    if best.bound:
        beyond = best.bound.explain(Fault.INADMISSIBLE).rstrip(".")
        case.note(
            f"The maximum is at a bound: {subject} rises all the way to it, and beyond it {beyond}."
        )
        outward = replaced(
            -best.rise.term * derivative(best.bound.term, _UNKNOWN), {_UNKNOWN: value}
        )
        holds_briefly(case, shortest(outward), ">=")
        return scalar(value)
    case.note(
        f"The maximum is inside the bounds: there the slope of {subject} in {letter} is 0, and its "
        "second derivative is negative. derivation() gives both conditions."
    )
    if not holds_briefly(case, -_bend(best, value), ">"):
        case.note("The second-order condition fails: the maximum is at a kink, or very flat.")
    require_admissible(case, varied.constraints(case), _UNKNOWN, best.value, may_touch=True)
    return scalar(value)


def _statics(
    varied: Varied, best: _Best, case: Case, leaf: Term, proportional: bool, _: bool
) -> Term:
    """How the optimum moves with a parameter, by its first- and second-order conditions."""
    rise = best.rise.term
    with case.aside().given({_UNKNOWN: best.value}) as there:
        varied.at(_UNKNOWN, there)  # which states the slopes of λ at a fixed value of the unknown
        slopes = printed_slopes([rise], [leaf], there) or [[derivative(rise, leaf)]]
    shift = replaced(slopes[0][0], {_UNKNOWN: best.value}) / -_bend(best, best.value)
    return shift * leaf / best.value if proportional else shift


def _subject(varied: Varied) -> str:
    return varied.quantity.label.spelt(printer.text) or "the quantity"


def _bend(best: _Best, value: Term) -> Term:
    """It has the sign of the second derivative, where the first is 0."""
    slope, still = best.rise.term, best.rise.still
    return replaced(hold(derivative(slope, _UNKNOWN, still)), {_UNKNOWN: value})


def _steps(varied: Varied, name: str, case: Case) -> Iterator[Reasoned]:
    best, case = _best(varied, name, case)
    if best.bound:
        return
    value = best.value if type(best.value) is Root else sym(name, derived=True)
    varied.at(best.value, case)
    why = f"The first-order condition: this has the sign of the slope of {_subject(varied)}."
    yield why, EQUALS_ZERO, replaced(best.rise.term, {_UNKNOWN: value})
    yield "The second-order condition:", replace(EQUALS_ZERO, sign=">"), _bend(best, value)


def _best(varied: Varied, name: str, case: Case) -> tuple[_Best, Case]:
    """And the case in which it was chosen, which has sample values for any that were lacking."""
    rules = varied.constraints(case)
    general = varied.near(None, case.for_numbers().differentiated(1))
    if not mentions(general, _UNKNOWN) and not rules:
        raise UndefinedError(f"There is no optimum: {_subject(varied)} does not depend on {name}.")
    others = [sym(x) for x in varied.quantity.scope.names if x != name]
    if any(map(is_function, symbols(case.exact([general])))):
        return _in_general(varied, name, case), case
    samples = list(completions(case, others))[:_MOST_SAMPLES]
    if not samples:
        case.searched_at(others)
        return _highest(varied, name, rules, case), case
    outcomes: list[tuple[_Best, Case]] = []
    errors = []
    for sample in samples:
        trial = replace(sample, printing=case.printing, notes=case.notes)
        try:
            outcomes.append((_highest(varied, name, rules, trial.aside(), is_sample=True), trial))
        except (InputError, UndefinedError) as error:
            errors.append(error)
        if outcomes and not outcomes[-1][0].bound:
            break
    if not outcomes:
        raise errors[0]
    case.note(
        "The parameters have no values, and at some the maximum may be another, or at a bound."
    )
    case.require(
        [x for x in others if symbols(case.exact([x]))][:1], NO_VALUE
    )  # so, for print only
    return outcomes[-1]


def _in_general(varied: Varied, name: str, case: Case) -> _Best:
    """With a function left open, there is only the first-order condition."""
    rise = _rise_of(varied.near(None, case.differentiated(1)), case)
    if not mentions(rise.term, _UNKNOWN):
        raise UndefinedError(f"There is no optimum: {_subject(varied)} is never level in {name}.")
    case.note(
        "A function is left open, so this is a stationary point; the maximum may be at a bound."
    )
    return _Best(implicit_root(balance(rise.term), _UNKNOWN, name, (), "a root", True), rise)


def _rise_of(quantity: Term, case: Case, may_be_zero: bool = False) -> _Rise:
    """A growth rate moves as its Euler–Lotka sum does, at a fixed λ."""
    quantity = unnamed(quantity)
    while getattr(quantity, "name", "") in ("exp", "log"):
        quantity = unnamed(quantity.args[0])
    still: list[Term] = []
    if type(quantity) is Root and not quantity.equation.is_balance:
        still, quantity = [quantity], quantity.equation.phi
    slope = derivative(quantity, _UNKNOWN, still)
    brief = deciding_part(slope, case, [_UNKNOWN] if may_be_zero else [])
    return _Rise(hold(brief), still)


def _highest(
    varied: Varied, name: str, rules: list[Constraint], case: Case, is_sample: bool = False
) -> _Best:
    peaks = survey(varied, rules, case.apart(), _subject(varied), name)
    options = [_at_peak(varied, name, peak, rules, case, is_sample) for peak in peaks]
    if len(options) == 1:
        return options[0]
    heights = case.floats([varied.at(x.value, case.apart()) for x in options]) or []
    ranked = sorted(zip(heights, range(len(options)), strict=True), reverse=True)
    places = case.floats([options[k].value for _, k in ranked]) or []
    is_tied = ranked[0][0] - ranked[1][0] <= 1e-12 * abs(ranked[0][0])
    if is_tied:
        raise UndefinedError(
            f"There is no one optimum: {name} = {places[0]:.6g} and {places[1]:.6g} do equally "
            "well. Give it bounds that leave one."
        )
    case.note(f"There is a lower peak at {name} = {' and '.join(f'{x:.6g}' for x in places[1:])}.")
    return options[ranked[0][1]]


def _at_peak(
    varied: Varied, name: str, peak: Peak, rules: list[Constraint], case: Case, is_sample: bool
) -> _Best:
    trial, inside = case.apart().differentiated(1), num(from_float(peak.inside))
    quantity = varied.near(inside, trial)
    with trial.aside().given({_UNKNOWN: inside}) as there:
        rise = _rise_of(quantity, there, peak.low <= 0 <= peak.high)
    if peak.bound is not None:
        rule = rules[peak.bound]
        closed = closed_solutions(rule.term, _UNKNOWN, trial)
        value = _within(closed, peak, trial) or _searched(rule.term, name, peak, trial, is_sample)
        return _Best(value, rise, rule)
    if level := _within(_closed_forms(rise.term, trial), peak, trial, rise.term):
        return _Best(level, rise)
    return _Best(_searched(rise.term, name, peak, trial, is_sample), rise)


def _closed_forms(rise: Term, case: Case) -> list[Term]:
    """Where the slope may be 0. With λ in it, the condition may give λ, and Euler–Lotka the rest."""
    moving = [root for root in roots([rise]) if mentions(root, _UNKNOWN)]
    if not moving:
        return closed_solutions(shortest(rise), _UNKNOWN, case) or []
    if len(moving) > 1 or type(growth := moving[0]) is not Root:
        return []
    phi = replaced(growth.equation.phi, {growth: _GROWTH})
    values: list[Term] = []
    for condition in (derivative(phi, _UNKNOWN), replaced(rise, {growth: _GROWTH})):
        closed = closed_solutions(shortest(condition), _UNKNOWN, case) or []
        values += [value for value in closed if not mentions(value, _GROWTH)]
        line = cleared(condition, _GROWTH) or {}
        if len(line) == 2 and max(line) - min(line) == 1:
            rate = -line[min(line)] / line[max(line)]
            values += (
                closed_solutions(shortest(replaced(phi, {_GROWTH: rate}) - 1), _UNKNOWN, case) or []
            )
    return values


def _within(
    values: list[Term] | None, peak: Peak, case: Case, rise: Term | None = None
) -> Term | None:
    """The one that is at the peak. Clearing fractions and roots can bring in others."""
    for value in values or ():
        with suppress(TypeError):  # it is complex
            (place,) = case.floats([value]) or [float("nan")]
            if peak.low <= place <= peak.high:
                step = num(from_float(1e-7 * (peak.high - peak.low)))
                around = (
                    [replaced(rise, {_UNKNOWN: value + k * step}) for k in (-1, 1)] if rise else []
                )
                if case.signs(around) in ([], [1, -1]):
                    return shortest(value)
    return None


def _searched(gap: Term, name: str, peak: Peak, case: Case, is_sample: bool) -> Term:
    """The root of ``gap`` at the peak, in as wide a bracket as is known to hold no other."""
    for low, high in (peak.slopes, (peak.low, peak.high)):
        signs = case.signs([replaced(gap, {_UNKNOWN: num(from_float(x))}) for x in (low, high)])
        if signs in ([1, -1], [-1, 1]):
            if is_sample:
                return implicit_root(balance(gap), _UNKNOWN, name, (), "a root", True)
            ends = (low, high) if signs[0] == 1 else (high, low)
            places = 3 - math.ceil(math.log10(min(max(abs(low), abs(high)), 1)))
            which = f"the root between {round(low, places) + 0:.3g} and {round(high, places):.3g}"
            solution = implicit_root(balance(gap), _UNKNOWN, name, ends, which, True)
            # In a far tail, the slope can be too slight for the search to start from.
            if peak.low <= (case.floats([solution]) or [peak.inside])[0] <= peak.high:
                return solution
    raise UndefinedError(
        f"The maximum is near {name} = {peak.inside:.6g}, where the formula changes or jumps, so it "
        "has no first-order condition."
    )
