"""Equilibria of a density-dependent model, and their stability.

With one density N, an equilibrium solves the Euler–Lotka equation at λ = 1 for N, and has the
stable distribution there. With several, equilibria are searched for numerically.
"""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

from symdemog import limits
from symdemog.analysis.arguments import names_by_stage
from symdemog.analysis.density.search import searched
from symdemog.analysis.density.stepping import jacobian_arcs, radius
from symdemog.analysis.matrix.growth import growth_rate
from symdemog.analysis.matrix.reproduction import net_reproductive_rate
from symdemog.analysis.registry import analysis, in_claims
from symdemog.errors import UndefinedError
from symdemog.formula.case import Case
from symdemog.formula.formula import Formula, spec_of
from symdemog.formula.grid import Grid, scalar, vector
from symdemog.formula.label import Axis, Label, entry_name, slot, stage_axis
from symdemog.formula.solving import SEARCHED, fits
from symdemog.formula.spec import Spec
from symdemog.formula.witness import witnessed
from symdemog.lifecycle.characteristic import berkowitz
from symdemog.lifecycle.dominant import Returns
from symdemog.lifecycle.graph import Arcs, Graph
from symdemog.lifecycle.reaching import Candidate, candidates
from symdemog.models.density import DensityHistory
from symdemog.terms.core import ONE, ZERO, Term, add, hold, named, sym
from symdemog.terms.root import Root
from symdemog.terms.walk import substitute, substitute_values

_MOST_FOR_CONDITIONS = 12  # stages


class State(NamedTuple):
    abundance: Sequence[Term]
    densities: dict[Term, Term]
    shown: Sequence[Term] = ()  # what must be positive for it to exist


def _states(model: DensityHistory, case: Case) -> list[State]:
    model.check(case)
    if len(model.weights) > 1:
        return [State(state, model.densities(state)) for state in searched(model, case)]
    (name,) = model.weights
    size = len(model.stages)
    solutions, numeric = candidates(model.arcs(), size, sym(name), ONE, name, case.quiet())
    if numeric:
        case.note(f"There is no closed form, so {name} was searched for {SEARCHED}.")
    leaves = [sym(x) for x in model.scope.names]
    real = partial(_real, model, solutions)
    return real(witnessed(case, leaves, real, 0 if numeric else len(solutions)))


def _real(model: DensityHistory, solutions: Sequence[Candidate], case: Case) -> list[State]:
    """The candidates that are equilibria, in order of density."""
    ((name, weights),) = model.weights.items()
    x = sym(name)
    size, arcs = len(model.stages), model.arcs()
    quiet = case.quiet()
    graph = Graph(range(size), arcs)
    states: list[State] = []
    for item in solutions:
        value = item.value if type(item.value) is Root else named(name, item.value, headline=True)
        pivots = [
            item.pivots[k] for k in sorted(graph.descendants([item.reference]) - {item.reference})
        ]
        needs = substitute([x, *pivots], {x: value})
        rates = substitute_values(arcs, {x: value})
        if not all(fits(quiet, term, ">") for term in needs):
            continue
        if not all(fits(quiet, rate, ">=") for rate in rates.values()):
            continue
        if any(not fits(quiet, value - other.densities[x], "!=") for other in states):
            case.note(
                "Two parts of the life cycle balance at one density, so any mixture of them persists."
            )
            continue
        shape = Returns(rates, graph, item.reference, ONE, "w").abundance
        total = named("W", add(*(weights[k] * w for k, w in sorted(shape.items()))), headline=True)
        if fits(quiet, total, ">"):
            state = State(
                [value * shape.get(k, ZERO) / total for k in range(size)], {x: value}, needs
            )
            place = sum(fits(quiet, value - other.densities[x], ">") for other in states)
            states.insert(place, state)
    return states


Part = Callable[[DensityHistory, State], Grid]


def _recipe(part: Part, model: DensityHistory, place: int, count: int, case: Case) -> Grid:
    states = case.once(("equilibria", id(model)), partial(_states, model))
    if len(states) != count:
        raise UndefinedError(
            f"At these values there are {len(states)} equilibria, and not {count}."
            if states
            else "At these values there is no equilibrium but extinction."
        )
    case.require(states[place].shown, ">", shown=True)
    return part(model, states[place])


def _abundance(model: DensityHistory, state: State) -> Grid:
    return vector(state.abundance)


def _density(model: DensityHistory, state: State) -> Grid:
    terms = list(state.densities.values())
    return vector(terms) if len(terms) > 1 else scalar(terms[0])


def _slopes(model: DensityHistory, state: State) -> Arcs:
    names = [named(f"n_{k + 1}", x, headline=True) for k, x in enumerate(state.abundance)]
    size, arcs = len(names), jacobian_arcs(model, names, state.densities)
    return {
        (i, j): named(entry_name("J", size, i + 1, j + 1), x, headline=True)
        for (i, j), x in arcs.items()
    }


def _jacobian(model: DensityHistory, state: State) -> Grid:
    size = len(model.stages)
    return Grid((size, size), {i * size + j: x for (i, j), x in _slopes(model, state).items()})


def _margins(model: DensityHistory, state: State) -> Grid:
    """Jury's conditions: p(1), ±p(−1), and one for each step of the Schur–Cohn reduction."""
    size, arcs = len(model.stages), _slopes(model, state)
    if size == 2:
        a, b, c, d = (arcs.get((i, j), ZERO) for i in (0, 1) for j in (0, 1))
        terms = [
            ONE,
            -named("tr", a + d, headline=True),
            named("det", a * d - b * c, headline=True),
        ]
    else:
        terms = [
            named(f"p_{k}", c, headline=True) for k, c in enumerate(berkowitz(arcs, range(size)))
        ]
    margins = [add(*terms), add(*((-1) ** k * c for k, c in enumerate(terms)))]
    while len(terms) > 2:
        last = terms[-1]
        margins.append(1 - last if len(terms) == 3 else 1 - last**2)
        pairs = zip(terms[1:-1], terms[-2:0:-1], strict=True)
        terms = [ONE, *(hold((a - last * b) / (1 - last**2)) for a, b in pairs)]
    return vector(margins)


class Equilibrium(Formula):
    """An equilibrium, as a formula for the abundance of each stage. ``diff`` gives sensitivities.

    Attributes
    ----------
    density
        Its density, or a vector of them if the model has several.
    jacobian
        The Jacobian of n → A(n) n there.
    stability
        Terms that are all positive exactly where it is stable. The first passes zero at a fold,
        the second at a period doubling, and another where an invariant circle is born.
    is_stable
        At the stored values.
    """

    def __init__(self, model: DensityHistory, place: int, count: int) -> None:
        self._which = model, place, count
        super().__init__(spec_of(self._part(_abundance, f"n_{slot(0)}", stage_axis(model.stages))))

    def __reduce__(self) -> tuple[Any, ...]:
        return Equilibrium, self._which

    def _part(self, part: Part, label: str, *axes: Axis) -> Formula:
        model = self._which[0]
        recipe = partial(_recipe, part, *self._which)
        return Formula(
            Spec(
                recipe, model.scope, Label(label), axes, size=len(model.stages), writer=model.writer
            )
        )

    @cached_property
    def density(self) -> Formula:
        names = list(self._which[0].weights)
        if len(names) == 1:
            return self._part(_density, names[0])
        return self._part(_density, slot(0), Axis("density", names, names))

    @cached_property
    def jacobian(self) -> Formula:
        (axis,) = spec_of(self).axes
        return self._part(_jacobian, entry_name("J", len(self)), axis, axis)

    @cached_property
    def stability(self) -> Formula:
        limits.at_most(
            len(self), _MOST_FOR_CONDITIONS, "stages for stability conditions", "Use jacobian."
        )
        marks = {"fold": "fold", "period doubling": "flip"}
        if len(self) == 2:
            marks["circle"] = "circle"
        else:
            marks |= {f"circle {k}": f"circle_{k}" for k in range(1, len(self))}
        axis = Axis("condition", list(marks), list(marks.values()))
        return self._part(_margins, f"S_{slot(0)}", axis)

    @property
    def is_stable(self) -> bool:
        return radius(self.jacobian.value()) < 1 - 1e-13


@analysis(DensityHistory, "An equilibrium")
def equilibria(model: DensityHistory) -> list[Equilibrium]:
    """The equilibria of a density-dependent model other than extinction, the smallest first.

    They are closed forms where the Euler–Lotka equation at λ = 1 can be solved for the density.
    Otherwise they are found numerically at the stored values, and ``notes`` says how.

    Examples
    --------
    >>> (point,) = sd.equilibria(sd.load("two-stage-density"))
    >>> round(point.density.value(), 6), point.is_stable
    (1.619488, True)
    """
    count = len(_states(model, model.stored_case()))
    return [Equilibrium(model, place, count) for place in range(count)]


@analysis(DensityHistory, "A Jacobian")
def jacobian(model: DensityHistory) -> Formula:
    """The Jacobian of n → A(n) n, as a formula in the abundances n_1, n_2, …"""
    names = names_by_stage(model, "n")
    axes = (stage_axis(model.stages),) * 2
    label = Label(entry_name("J", len(names)))
    return Formula(Spec(partial(_anywhere, model, names), model.scope.adding(names), label, axes))


def _anywhere(model: DensityHistory, names: Sequence[str], case: Case) -> Grid:
    model.check(case)
    state = [sym(name) for name in names]
    pairs = zip(model.weights, model.densities(state).values(), strict=True)
    return _jacobian(model, State(state, {sym(n): named(n, x, headline=True) for n, x in pairs}))


@in_claims
@analysis(DensityHistory, "Invasion")
def invasion_number(model: DensityHistory) -> Formula:
    """The number that must exceed 1 for a rare population to grow.

    It is R₀ at zero density, or λ there if the model has no split into survival and births.

    Examples
    --------
    >>> round(sd.invasion_number(sd.load("two-stage-density")).value(phi_0=9.9), 9)
    1.0
    """
    rare = model.at_density(dict.fromkeys(model.weights, 0))
    return (net_reproductive_rate if rare.has_split else growth_rate)(rare)
