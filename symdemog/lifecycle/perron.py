"""Which part of a non-negative matrix leads, in the case at hand."""

from collections.abc import Sequence
from typing import NamedTuple

from symdemog.errors import UndefinedError, listed
from symdemog.formula.case import AtLimit, Case
from symdemog.formula.printing import Printing, Stated
from symdemog.lifecycle.dominant import GROWTH, Dominant, RootName, survivorships
from symdemog.lifecycle.graph import Arcs, Cell, Component, Graph
from symdemog.lifecycle.textbook import Split, Textbook, one_generation
from symdemog.terms.core import LAMBDA, ONE, ZERO, Term, add
from symdemog.terms.root import Root
from symdemog.terms.walk import replaced, substitute

DIES_OUT = (
    "No stage leads back to itself, so λ is 0 and the population is gone within a few steps: it "
    "has no stable structure, reproductive value or sensitivity."
)


def tie_message(stages: Sequence[str], tied: Sequence[Component]) -> str:
    parts = "; ".join(listed(stages[k] for k in component) for component in sorted(tied)[:6])
    return (
        f"{len(tied)} parts of the life cycle grow at the same rate ({parts}), so the dominant "
        "root is not simple: the stable distribution, reproductive value and sensitivities are "
        "not unique."
    )


class Lead(NamedTuple):
    value: Term
    components: list[Component]  # those that attain it, among the arcs that are not zero
    graph: Graph  # of those arcs
    dominant: Dominant | None  # None unless there is just one such component

    @property
    def period(self) -> int:
        return len(self.graph.cyclic_classes(self.components[0]))


class Perron:
    """The spectral radius of ``arcs``, called ``name``.

    ``born`` are the stages that births enter. If there is one, it is preferred as the reference,
    and with a ``split`` the equation is written as its discounted offspring.
    """

    def __init__(
        self,
        arcs: Arcs,
        stages: Sequence[str],
        name: RootName = GROWTH,
        born: Sequence[int] = (),
        delayed: bool = False,
        split: Split | None = None,
    ) -> None:
        self.arcs, self.stages, self.name = arcs, stages, name
        self.born, self.delayed, self.split = born, delayed, split
        self.newborn = born[0] if len(born) == 1 else None
        self.graph = Graph(range(len(stages)), arcs)
        has_ages = name.is_lambda and not delayed
        self.survivors = survivorships(arcs, self.graph, born) if has_ages else {}
        self.rates = substitute(list(arcs.values()), {LAMBDA: ONE} if delayed else {})
        self._dominants: dict[int, Dominant] = {}
        self._cut: dict[frozenset[Cell], Perron] = {}

    def dominant_at(self, reference: int) -> Dominant:
        if reference not in self._dominants:
            self._dominants[reference] = Dominant(
                self.arcs, self.graph, reference, self.name, self.delayed, self.survivors
            )
        return self._dominants[reference]

    def reference(self, component: Component) -> int:
        if self.newborn is not None and self.newborn in component:
            return self.newborn
        return self.graph.hub(component)

    def _without(self, zeros: frozenset[Cell]) -> "Perron":
        if zeros and zeros not in self._cut:
            arcs = {cell: term for cell, term in self.arcs.items() if cell not in zeros}
            self._cut[zeros] = Perron(arcs, self.stages, self.name, self.born, self.delayed)
        return self._cut[zeros] if zeros else self

    def _signature(self, component: Component) -> tuple[object, ...]:
        local = {stage: k for k, stage in enumerate(component)}
        cells = [(i, j) for j in component for i in [j, *self.graph.after[j]] if i in local]
        return tuple((local[i], local[j], self.arcs.get((i, j))) for i, j in cells)

    def lead(self, case: Case) -> Lead:
        return case.recalled(self, self._lead)

    def _lead(self, case: Case) -> Lead:
        signs = case.signs(self.rates)
        zeros = frozenset(cell for cell, sign in zip(self.arcs, signs, strict=True) if sign == 0)
        live = self._without(zeros)
        cyclic = [c for c in live.graph.components if live.graph.has_cycle(c)]
        if len(self.stages) == 1 and not (self.delayed and zeros):
            cyclic = [(0,)]
        # Components with the very same rates tie whatever the values.
        twins: dict[object, list[Component]] = {}
        for component in sorted(cyclic, key=lambda c: (self.newborn not in c, -len(c), c)):
            twins.setdefault(live._signature(component), []).append(component)
        groups = list(twins.values())
        values = [live.dominant_at(live.reference(group[0])).value for group in groups]
        best, tied = _greatest(case, values)
        leaders = [component for k in tied for component in groups[k]]
        if len(leaders) == 1:
            dominant = self._alone(case, leaders[0], live)
            if case.printing and self.name.is_lambda and type(dominant.value) is Root:
                split = self.renewal(case, dominant.reference, leaders[0])
                dominant = self._for_print(case.printing, dominant, split, zeros)
            return Lead(dominant.value, leaders, live.graph, dominant)
        case.positive(dict(enumerate(self.rates)))
        for k, value in enumerate(values):
            case.require([values[best] - value], "==" if k in tied else ">", shown=True)
        return Lead(values[best] if values else ZERO, leaders, live.graph, None)

    def _alone(self, case: Case, leader: Component, live: "Perron") -> Dominant:
        whole = self.graph.component_of(leader[0])
        usual, is_cut = self.reference(whole), len(leader) < len(whole)
        dominant = self.dominant_at(usual if usual in leader else live.reference(leader))
        if is_cut:
            names = listed(self.stages[k] for k in leader)
            case.note(AtLimit(f"There the life cycle is cut, and the part that leads is {names}."))
        if len(self.stages) > 1 or self.delayed:
            case.require([dominant.value], ">")
        case.require([p for p in dominant.margins if p is not dominant.value], ">", shown=True)
        floors = [p for p in dominant.floors if p is not dominant.value]
        case.require(floors, ">", shown=is_cut)
        return dominant

    def renewal(self, case: Case, reference: int, leader: Component) -> Split | None:
        """The split, if φ can be the offspring of a newborn in the reference stage."""
        if self.split is None or reference != self.newborn:
            return None
        survival, births = self.split
        if not any((reference, j) in survival for j in self.graph.component_of(reference)):
            return self.split
        inside = set(leader)
        fertile = add(*(rate for (_, j), rate in births.items() if j in inside))
        return self.split if case.holds(replaced(fertile, {LAMBDA: ONE}), ">") else None

    def _for_print(
        self, printing: Printing, plain: Dominant, stated: Split | None, zeros: frozenset[Cell]
    ) -> Textbook:
        cache, key = printing.writer.cache, (plain, stated is None, zeros)
        if key not in cache:
            generation = stated
            if self.split and self.newborn is None and not zeros:
                generation = one_generation(self.split, self.graph, plain.reference)
            cache[key] = Textbook(plain, stated, generation, printing.writer, zeros)
        own: Textbook = cache[key]
        time = (lambda: own.cycle_time) if own.states_its_cycle else None
        printing.stated[plain.value] = Stated(own.phi, own.slope, time)
        return own

    def sole_lead(self, case: Case) -> tuple[Lead, Dominant]:
        """The lead, which must be that of one component."""
        lead = self.lead(case)
        if lead.dominant is None:
            tied = lead.components
            raise UndefinedError(tie_message(self.stages, tied) if tied else DIES_OUT)
        return lead, lead.dominant

    def dominant(self, case: Case) -> Dominant:
        return self.sole_lead(case)[1]

    def value(self, case: Case) -> Term:
        """The spectral radius, which at a tie has a value but no derivative."""
        return self.dominant(case).value if case.order else self.lead(case).value


def _greatest(case: Case, values: Sequence[Term]) -> tuple[int, list[int]]:
    """The greatest value and all equal to it. What cannot be compared yields to the first."""
    is_open = None in case.signs([value - values[0] for value in values])
    best = case.choose(values, "which leads", len(values)) if is_open else 0
    while True:
        signs = case.signs([value - values[best] for value in values])
        if any(sign != sign for sign in signs):
            case.pin(values)
            raise UndefinedError("The growth rate of part of the life cycle could not be found.")
        above = [k for k, sign in enumerate(signs) if sign == 1]
        if not above:
            return best, [k for k, sign in enumerate(signs) if sign == 0]
        sizes = case.floats([values[k] for k in above]) or [0.0]
        best = above[sizes.index(max(sizes))]
