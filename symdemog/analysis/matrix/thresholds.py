"""What it would take: the value of a rate at which λ reaches a target."""

from collections.abc import Iterable, Mapping
from functools import partial

from symdemog.analysis.arguments import as_list, is_several, naming
from symdemog.analysis.registry import analysis
from symdemog.errors import InputError, UndefinedError
from symdemog.formula.case import Case
from symdemog.formula.formula import Formula
from symdemog.formula.grid import Grid, scalar
from symdemog.formula.label import Label
from symdemog.formula.solving import SEARCHED, fits
from symdemog.formula.spec import Spec
from symdemog.formula.witness import witnessed
from symdemog.hints import Parameter, Rate
from symdemog.lifecycle.reaching import Candidate, candidates
from symdemog.models.constraints import Fault
from symdemog.models.matrix import MatrixHistory
from symdemog.notation import printer
from symdemog.notation.reading import located, read_term
from symdemog.numeric.point import Point
from symdemog.terms.core import ONE, Mul, Term, named, sym
from symdemog.terms.functions import Call
from symdemog.terms.root import Root
from symdemog.terms.walk import mentions, substitute, substitute_values, symbols

_UNKNOWN = sym(" unknown")


@analysis(MatrixHistory, "A threshold")
def threshold(
    model: MatrixHistory, parameter: Parameter | Iterable[Parameter], target: Rate = 1
) -> Formula:
    """The value of a parameter at which λ equals ``target``, with the others as they are.

    For a list of parameters it is their common multiplier, c. The formula is a closed form where
    the equation is linear or quadratic in the unknown, or in one exponential or power of it, and
    otherwise an implicit root. Of several admissible values it is the nearest to the present
    one, and ``notes`` gives the others. Where there is none, ``value`` raises `UndefinedError`.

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
    names = [model.scope.name(key) for key in keys]
    if not names:
        raise InputError("Name a parameter, or several for a common multiplier.")
    with located("The target"):
        goal = read_term(target, {})
        if Point({}).signs([goal]) in ([0], [-1]) or not {*names, "lambda"}.isdisjoint(
            x.name for x in symbols([goal])
        ):
            raise InputError("it must be a positive growth rate, without λ or the unknown in it.")
    label = model.unused_name("c") if several else names[0]
    scope = model.scope.without([] if several else names).adding(x.name for x in symbols([goal]))
    mapping = {sym(name): _UNKNOWN * sym(name) if several else _UNKNOWN for name in names}
    present = ONE if several else model.scope.values.get(label)
    recipe = partial(_threshold, model, mapping, goal, label, present)
    return Formula(
        Spec(
            recipe,
            scope,
            Label(label, is_parameter=True),
            size=len(model.stages),
            writer=model.writer,
        )
    )


def _threshold(
    model: MatrixHistory,
    mapping: Mapping[Term, Term],
    target: Term,
    label: str,
    present: Term | None,
    case: Case,
) -> Grid:
    arcs = substitute_values(model.arcs((), target), mapping)
    if not all(fits(case, rate, ">=") for rate in arcs.values() if _UNKNOWN not in symbols([rate])):
        raise InputError("A rate is negative at these values.")
    arcs = {c: a for c, a in arcs.items() if _UNKNOWN in symbols([a]) or case.positive({0: a})}
    solutions, searched = candidates(arcs, len(model.stages), _UNKNOWN, target, label, case)
    rules = [rule for rule in model.constraints(case) if mentions(rule.term, *mapping)]
    terms = substitute([rule.term for rule in rules], mapping)

    def needs(item: Candidate, shown: Term) -> list[tuple[Term, str, str]]:
        tests = [
            *((">=" if k in item.level else ">", "") for k in item.pivots),
            *((str(rule.admissible), rule.explain(Fault.INADMISSIBLE)) for rule in rules),
        ]
        at = substitute([*item.pivots.values(), *terms], {_UNKNOWN: shown})
        return [(term, *rule) for term, rule in zip(at, tests, strict=True)]

    def fault(item: Candidate, case: Case) -> str | None:
        """Why it is not admissible; empty if λ is not even at its target there."""
        tests = [(item.value**2, ">=", ""), *needs(item, item.value)]
        return next(
            (why for t, relation, why in tests if not fits(case.quiet(), t, relation)), None
        )

    def admitted(case: Case) -> list[Candidate]:
        return [item for item in solutions if fault(item, case) is None]

    leaves = [x for x in symbols([*arcs.values(), *terms]) if x is not _UNKNOWN]
    case = witnessed(case, leaves, admitted, 0 if searched else len(solutions))
    good = admitted(case)
    if not good:
        faults = [
            f"{label} = {_spelt(x.value, case)}, where {why}"
            for x in solutions
            if (why := fault(x, case))
        ]
        goal = f"brings λ to {printer.text(target)}"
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
        case.note(f"λ can also reach its target at {label} = {' and '.join(others)}.")
    value = best.value if type(best.value) is Root else named(label, best.value, headline=True)
    for term, relation, _ in needs(best, value):
        case.require([term], relation, shown=type(term) not in (Mul, Call))
    return scalar(value)


def _spelt(term: Term, case: Case) -> str:
    values = case.floats([term])
    return f"{values[0]:.6g}" if values else "a formula"
