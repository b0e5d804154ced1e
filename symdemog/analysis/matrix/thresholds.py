"""What it would take: the value of a rate at which λ reaches a target, and named scenarios."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from symdemog.analysis.matrix.common import as_list, as_model, is_several, matrix_model, naming
from symdemog.analysis.matrix.generation import generation_time
from symdemog.analysis.matrix.growth import growth_rate
from symdemog.analysis.matrix.lifetime import net_reproductive_rate
from symdemog.errors import InputError, UndefinedError, listed, quoted
from symdemog.formula.case import Case
from symdemog.formula.formula import Formula
from symdemog.formula.grid import Grid, scalar
from symdemog.formula.label import Label
from symdemog.formula.solving import SEARCHED, fits
from symdemog.formula.spec import Spec
from symdemog.formula.witness import witnessed
from symdemog.lifecycle.reaching import Candidate, candidates
from symdemog.models.base import LifeHistory
from symdemog.models.matrix import Model, ModelLike
from symdemog.notation import printer
from symdemog.notation.reading import located, read_term
from symdemog.notation.table import Table
from symdemog.numeric.point import Point
from symdemog.terms.core import ONE, Mul, Term, named, sym
from symdemog.terms.functions import Call
from symdemog.terms.root import Root
from symdemog.terms.walk import replaced, substitute, symbols

_UNKNOWN = sym(" unknown")


def threshold(model: ModelLike, parameter: Any, target: Any = 1) -> Formula:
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
    found = naming(matrix_model(model, "A threshold"), keys)
    names = [found._scope.name(key) for key in keys]
    if not names:
        raise InputError("Name a parameter, or several for a common multiplier.")
    with located("The target"):
        goal = read_term(target, {})
        if Point({}).signs([goal]) in ([0], [-1]) or not {*names, "lambda"}.isdisjoint(
            x.name for x in symbols([goal])
        ):
            raise InputError("it must be a positive growth rate, without λ or the unknown in it.")
    label = names[0] if not several else "c" + "'" * ("c" in found._scope.names)
    scope = found._scope.without([] if several else names).adding(x.name for x in symbols([goal]))
    mapping = {sym(name): _UNKNOWN * sym(name) if several else _UNKNOWN for name in names}
    present = ONE if several else found._scope.values.get(label)
    recipe = partial(_threshold, found, mapping, goal, label, present)
    return Formula(Spec(recipe, scope, Label(label), size=len(found.stages)))


def admissibility(model: Model, changed: Sequence[Term]) -> list[tuple[Term, str, str]]:
    """What must hold of the rates that hold some symbols, each with how it would be broken."""
    found = []
    for rates in model._parts.values():
        for (i, j), rate in [*rates.arcs.items(), *rates.steps.items()]:
            arc = f"{quoted(model.stages[j])} to {quoted(model.stages[i])}"
            found.append((rate, ">", f"the flow from {arc} is not positive"))
    for stage, total in zip(model.stages, model._survival_totals(), strict=True):
        found.append((1 - total, ">=", f"survival from {quoted(stage)} is above 1"))
    for name in model._scope.names:
        low, high = model._range(name)
        fault = f"{quoted(name)} is out of its bounds"
        found += [(sym(name) - low, ">=", fault)] if low is not None else []
        found += [(high - sym(name), ">=", fault)] if high is not None else []
    return [item for item in found if not set(changed).isdisjoint(symbols([item[0]]))]


def _threshold(
    model: Model,
    mapping: Mapping[Term, Term],
    target: Term,
    label: str,
    present: Term | None,
    case: Case,
) -> Grid:
    own = model._arcs((), target)
    arcs = dict(zip(own, substitute(list(own.values()), mapping), strict=True))
    if not all(fits(case, rate, ">=") for rate in arcs.values() if _UNKNOWN not in symbols([rate])):
        raise InputError("A rate is negative at these values.")
    arcs = {c: a for c, a in arcs.items() if _UNKNOWN in symbols([a]) or case.positive({0: a})}
    found, searched = candidates(arcs, len(model.stages), _UNKNOWN, target, label, case)
    rules = admissibility(model, list(mapping))
    terms = substitute([term for term, _, _ in rules], mapping)

    def needs(item: Candidate, shown: Term) -> list[tuple[Term, str, str]]:
        own = [
            *((">=" if k in item.level else ">", "") for k in item.pivots),
            *(r[1:] for r in rules),
        ]
        at = substitute([*item.pivots.values(), *terms], {_UNKNOWN: shown})
        return [(term, *rule) for term, rule in zip(at, own, strict=True)]

    def fault(item: Candidate, case: Case) -> str | None:
        """Why it is not admissible; empty if λ is not even at its target there."""
        tests = [(item.value**2, ">=", ""), *needs(item, item.value)]
        return next(
            (why for t, relation, why in tests if not fits(case.quiet(), t, relation)), None
        )

    def admitted(case: Case) -> list[Candidate]:
        return [item for item in found if fault(item, case) is None]

    leaves = [x for x in symbols([*arcs.values(), *terms]) if x is not _UNKNOWN]
    case = witnessed(case, leaves, admitted, 0 if searched else len(found))
    quiet, good = case.quiet(), admitted(case)
    if not good:
        faults = [
            f"{label} = {_spelt(x.value, case)}, where {why}"
            for x in found
            if (why := fault(x, case))
        ]
        goal = f"brings λ to {printer.text(target)}"
        if faults:
            raise UndefinedError(f"No admissible value {goal}: that takes {'; or '.join(faults)}.")
        raise UndefinedError(f"No value of {label} {goal}" + f", {SEARCHED}" * searched + ".")
    best = good[0]
    for item in good[1:]:
        if present and not fits(
            quiet, (item.value - present) ** 2 - (best.value - present) ** 2, ">="
        ):
            best = item
    if others := sorted({_spelt(item.value, case) for item in good} - {_spelt(best.value, case)}):
        case.note(f"λ can also reach its target at {label} = {' and '.join(others)}.")
    value = best.value if type(best.value) is Root else named(label, best.value, headline=True)
    for term, relation, _ in needs(best, value):
        case.require([term], relation, shown=type(term) not in (Mul, Call))
    return scalar(value)


def _spelt(term: Term, case: Case) -> str:
    found = case.floats([term])
    return f"{found[0]:.6g}" if found else "a formula"


def scenarios(model: ModelLike, changes: Mapping[str, Mapping[Any, Any]]) -> Table:
    """λ, its change, R₀ and generation time under named changes, beside the present ones.

    Each scenario maps parameters to new values. A value may be an expression in the present ones.

    Examples
    --------
    >>> table = sd.scenarios(sd.load("loggerhead"), {"safe beach": {"G_1": 1}, "more eggs": {"F_7": "2 * F_7"}})
    >>> round(table["safe beach"]["growth_rate"], 6)
    0.966505
    """
    if not isinstance(changes, Mapping) or not all(
        isinstance(x, Mapping) for x in changes.values()
    ):
        raise InputError('Give each scenario a name and its values: {"safe beach": {"G_1": 1}}.')
    base: LifeHistory = naming(as_model(model), [key for own in changes.values() for key in own])
    if "present" in changes:
        raise InputError('"present" is the row of the model as it is. Rename that scenario.')
    models, notes = {"present": base}, []
    for name, own in changes.items():
        with located(f"Scenario {quoted(name)}"):
            terms = {key: replaced(read_term(x, {}), base._scope.point()) for key, x in own.items()}
            if open_ := symbols(terms.values()):
                raise InputError(f"there is no value for {listed(x.name for x in open_)}.")
            models[name] = base.with_values(terms)
    rows, start = {}, growth_rate(base).value()
    for name, changed in models.items():
        growth = growth_rate(changed).value()
        rows[name] = [growth, growth - start]
        notes += [f"{name}: {note}" for note in changed.notes]
        for make in (net_reproductive_rate, generation_time):
            try:
                rows[name].append(make(changed).value())
            except UndefinedError as error:
                rows[name].append(float("nan"))
                notes.append(str(error))
    headers = ["scenario", "growth_rate", "change", "net_reproductive_rate", "generation_time"]
    return Table(headers, rows, list(dict.fromkeys(notes)))
