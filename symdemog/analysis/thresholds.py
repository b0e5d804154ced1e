"""What it would take: the value of a rate at which λ, or any quantity, reaches a target."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from symdemog.analysis.arguments import as_list, is_several, naming
from symdemog.analysis.matrix.growth import growth_rate
from symdemog.analysis.registry import analysis
from symdemog.analysis.targets import Target, Varied, require_admissible, single, target_of
from symdemog.errors import InputError, UndefinedError
from symdemog.formula.case import Case
from symdemog.formula.exploring.reducing import shortest
from symdemog.formula.formula import Formula, spec_of
from symdemog.formula.grid import Grid, scalar
from symdemog.formula.label import Label
from symdemog.formula.solving import SEARCHED, closed_solutions, crossings, fits
from symdemog.formula.spec import Origin, Spec
from symdemog.formula.witness import witnessed
from symdemog.hints import Parameter, Rate
from symdemog.lifecycle.reaching import candidates
from symdemog.models.base import LifeHistory
from symdemog.models.constraints import Constraint, Fault
from symdemog.models.matrix import MatrixHistory
from symdemog.models.terms import written_out
from symdemog.notation import printer
from symdemog.notation.reading import located
from symdemog.numeric.point import Point
from symdemog.terms.core import ONE, Infinite, Mul, Term, Undefined, named, sym
from symdemog.terms.functions import Call, is_call, log
from symdemog.terms.root import Root, balance
from symdemog.terms.walk import mentions, replaced, substitute, substitute_values, symbols, unnamed

_UNKNOWN = sym(" unknown")
_AGREEMENT = 1e-8  # of the two sides at a solution that was searched for


@analysis(LifeHistory, "A threshold")
def threshold(
    model: LifeHistory,
    parameter: Parameter | Iterable[Parameter],
    target: Rate | Formula = 1,
    of: Target | None = None,
) -> Formula:
    """The value of a parameter at which λ equals ``target``, with the others as they are.

    For a list of parameters it is their common multiplier, c. The formula is a closed form where
    the equation is linear or quadratic in the unknown, or in one exponential or power of it, and
    otherwise an implicit root. Of several admissible values it is the nearest to the present
    one, and ``notes`` gives the others. Where there is none, ``value`` raises `UndefinedError`.

    Parameters
    ----------
    of
        Another quantity in place of λ: an analysis, a formula, or text such as ``"R_0 / T"``.
        Solutions are sought with the formula that holds at the present value, and then checked.

    Examples
    --------
    >>> turtle = sd.load("loggerhead")
    >>> round(sd.threshold(turtle, "P_7").value(), 6)
    0.944159
    >>> round(sd.threshold(turtle, ["F_5", "F_6", "F_7"]).value(), 6)
    2.650226
    """
    several = is_several(parameter)
    keys = as_list(parameter)
    model = naming(model, keys)
    quantity = single(target_of(model, of or growth_rate))
    names = [quantity.scope.name(key) for key in keys]
    if not names:
        raise InputError("Name a parameter, or several for a common multiplier.")
    with located("The target"):
        goal = single(spec_of(target, quantity))
        term = goal.recipe(Case(Point({}))).at()
        is_negative = of is None and Point({}).signs([term]) in ([0], [-1])
        if is_negative or mentions(term, *map(sym, [*names, "lambda"])):
            kind = "a positive growth rate" if of is None else "a value"
            raise InputError(f"it must be {kind}, without λ or the unknown in it.")
    origin = quantity.origin if quantity.origin and quantity.origin.model else Origin(model)
    is_growth = of in (None, growth_rate)
    return Formula(solved_for(origin, names, quantity, goal, is_growth, several))


def solved_for(
    origin: Origin,
    names: Sequence[str],
    left: Spec,
    right: Spec,
    is_growth: bool = False,
    several: bool = False,
) -> Spec:
    """The parameter, or the multiplier, at which two sides are equal. ``left`` may be λ itself."""
    model = origin.model
    label = model.unused_name("c") if several else names[0]
    both = left.scope.merged(right.scope)
    mapping = {sym(name): _UNKNOWN * sym(name) if several else _UNKNOWN for name in names}
    varied = Varied(left, origin, mapping, _UNKNOWN)
    is_direct = is_growth and isinstance(model, MatrixHistory) and not origin.changes
    find = _by_elimination if is_direct and right.growth is None else _by_formula
    present = ONE if several else both.values.get(label)
    return Spec(
        partial(_threshold, find, varied, right, label, present),
        both.without([] if several else names),
        Label(label, is_parameter=True),
        size=len(model.stages),
        writer=model.writer,
        variable=left.variable,
    )


class _Solution(NamedTuple):
    """``needs`` are the conditions, in the unknown, for it to solve the equation."""

    value: Term
    needs: Sequence[tuple[Term, str]] = ()
    confirm: Callable[[Term, Case], bool] | None = None  # derives the equation anew there


class _Search(NamedTuple):
    solutions: list[_Solution]
    was_on_grid: bool
    terms: Sequence[Term]  # all in which parameters stand


def _by_elimination(varied: Varied, right: Spec, label: str, _: Term | None, case: Case) -> _Search:
    """λ reaches a target where some part of the life cycle does, and no other is above it."""
    model, target = varied.origin.model, varied.at(_UNKNOWN, case, right)
    # A term that holds the unknown would have another meaning here.
    arcs = {
        cell: written_out(rate) if mentions(rate, *varied.mapping) else rate
        for cell, rate in model.arcs((), target).items()
    }
    arcs = substitute_values(arcs, varied.mapping)
    if not all(fits(case, rate, ">=") for rate in arcs.values() if _UNKNOWN not in symbols([rate])):
        raise InputError("A rate is negative at these values.")
    arcs = {c: a for c, a in arcs.items() if _UNKNOWN in symbols([a]) or case.positive({0: a})}
    values, searched = candidates(arcs, len(model.stages), _UNKNOWN, target, label, case)
    solutions = [
        _Solution(x.value, [(p, ">=" if k in x.level else ">") for k, p in x.pivots.items()])
        for x in values
    ]
    return _Search(solutions, searched, list(arcs.values()))


def _by_formula(
    varied: Varied, right: Spec, label: str, present: Term | None, case: Case
) -> _Search:
    def sides(case: Case) -> tuple[Term, Term]:
        for value in (present, None):
            try:
                left, goal = (varied.near(value, case, side) for side in (None, right))
                if not isinstance(left - goal, Infinite | Undefined):
                    return _without_root(left, goal)
            except UndefinedError:
                if value is None:
                    raise
        raise UndefinedError("The quantity is infinite or undefined, so it reaches no target.")

    left, goal = sides(case.for_numbers())
    if not mentions(shortest(left - goal), _UNKNOWN):
        raise UndefinedError(
            f"The equation cannot be solved for {label}, since neither side depends on it."
        )
    values = closed_solutions(left - goal, _UNKNOWN, case)
    if searched := values is None:
        left, goal = sides(case)
        floors = [rule.term for rule in varied.constraints(case) if rule.admissible == ">"]
        values = crossings(balance(left - goal), floors, _UNKNOWN, label, case, is_balance=True)
    confirm = partial(_agree, varied, right)
    return _Search(
        [_Solution(value, (), confirm) for value in values or ()], searched, [left, goal]
    )


def _without_root(left: Term, right: Term) -> tuple[Term, Term]:
    """A root has a value where that value solves its equation."""
    left = unnamed(left)
    if is_call(left, "exp"):
        return _without_root(left.args[0], log(right))
    if type(left) is Root and not left.equation.is_balance and not mentions(right, left):
        return replaced(left.equation.phi, {left: right}), ONE
    return left, right


def _agree(varied: Varied, right: Spec, value: Term, case: Case) -> bool:
    """Whether the two sides are equal there, as far as the values tell."""
    try:
        terms = [varied.at(value, case, side) for side in (None, right)]
    except (InputError, UndefinedError):
        return False
    if any(isinstance(term, Infinite | Undefined) for term in terms):
        return False
    numbers = case.floats([term + 1 for term in terms])
    return not numbers or abs(numbers[0] - numbers[1]) <= _AGREEMENT * max(*map(abs, numbers), 1)


def _threshold(
    find: Callable[[Varied, Spec, str, Term | None, Case], _Search],
    varied: Varied,
    right: Spec,
    label: str,
    present: Term | None,
    case: Case,
) -> Grid:
    solutions, searched, terms = find(varied, right, label, present, case)
    rules = varied.constraints(case)

    def admitted(case: Case) -> list[_Solution]:
        return [item for item in solutions if _fault(item, rules, case) is None]

    leaves = [x for x in symbols([*terms, *(rule.term for rule in rules)]) if x is not _UNKNOWN]
    chosen = witnessed(case, leaves, admitted, 0 if searched else len(solutions))
    case = replace(chosen, printing=case.printing, notes=case.notes)
    good, subject = admitted(case), varied.quantity.label.spelt(printer.text) or "the quantity"
    if not good:
        faults = [
            f"{label} = {_spelt(x.value, case)}, where {why}"
            for x in solutions
            if (why := _fault(x, rules, case))
        ]
        target = right.label.spelt(printer.text) or printer.text(right.recipe(case.apart()).at())
        goal = f"brings {subject} to {target}"
        if faults:
            raise UndefinedError(f"No admissible value {goal}: that takes {'; or '.join(faults)}.")
        where = f", {SEARCHED}" if searched else ""
        raise UndefinedError(f"No value of {label} {goal}{where}.")
    best = good[0]
    for item in good[1:]:
        if present and not fits(
            case.quiet(), (item.value - present) ** 2 - (best.value - present) ** 2, ">="
        ):
            best = item
    if others := sorted({_spelt(item.value, case) for item in good} - {_spelt(best.value, case)}):
        case.note(f"{subject} can also reach its target at {label} = {' and '.join(others)}.")
    value = best.value if type(best.value) is Root else named(label, best.value, headline=True)
    if best.confirm:
        best.confirm(value, case)
    for term, relation, _ in _needs(best, (), value):
        case.require([term], relation, shown=type(term) not in (Mul, Call))
    require_admissible(case, rules, _UNKNOWN, value)
    return scalar(value)


def _needs(
    item: _Solution, rules: Sequence[Constraint], value: Term
) -> list[tuple[Term, str, str]]:
    """Each condition at that value, with what it means for it to fail."""
    tests = [(term, relation, "") for term, relation in item.needs]
    tests += [
        (written_out(x.term), str(x.admissible), x.explain(Fault.INADMISSIBLE)) for x in rules
    ]
    terms = substitute([term for term, _, _ in tests], {_UNKNOWN: value})
    return [(term, relation, why) for term, (_, relation, why) in zip(terms, tests, strict=True)]


def _fault(item: _Solution, rules: Sequence[Constraint], case: Case) -> str | None:
    """Why it is not admissible; empty if it does not even solve the equation."""
    for term, relation, why in [(item.value**2, ">=", ""), *_needs(item, rules, item.value)]:
        if not fits(case.quiet(), term, relation):
            return why
    return None if item.confirm is None or item.confirm(item.value, case.apart()) else ""


def _spelt(term: Term, case: Case) -> str:
    values = case.floats([term])
    return f"{values[0]:.6g}" if values else "a formula"
