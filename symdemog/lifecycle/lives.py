"""Totals over an individual's remaining life: the elimination of the survival matrix at λ = 1."""

from collections.abc import Iterable, Sequence

from symdemog.errors import listed
from symdemog.formula.case import Case
from symdemog.lifecycle.elimination import NO_LETTERS, UNNAMED, Letters, Namer, Resolvent, Vector
from symdemog.lifecycle.graph import Arcs, Graph
from symdemog.terms.core import INFINITY, ONE, Term, undefined

_ON_THE_EDGE = undefined(
    "A rate that is zero leads to a stage that nobody leaves, so there is no derivative."
)


def endless_note(stages: Sequence[str], endless: Iterable[int], trapped: Iterable[int]) -> str:
    names = [stages[k] for k in sorted(trapped)]
    cause = "its survival is" if len(names) == 1 else "their survival is"
    return (
        f"Life expectancy from {listed(stages[k] for k in sorted(endless))} is infinite: nobody "
        f"need ever leave {listed(names)}, since {cause} 1 or more."
    )


class Lives:
    """``trapped`` holds the stages on cycles of survival whose sums diverge."""

    def __init__(
        self,
        arcs: Arcs,
        nodes: Sequence[int],
        case: Case,
        letters: Letters = NO_LETTERS,
        x: Term = ONE,
    ) -> None:
        """Each step is discounted by ``x``."""
        self._case = case
        self._resolvent = Resolvent(arcs, nodes, x, letters)
        self._whole = self.graph = self._resolvent.graph
        self.trapped: set[int] = set()
        pivots = list(self._resolvent.pivots.values())
        if all(sign in (1, None) for sign in case.signs(pivots)):
            case.require(pivots, ">", shown=True)
            return
        live = Resolvent(case.positive(arcs), nodes, x)
        for block in live.blocks:
            if not all(case.holds(removal.pivot, ">", shown=True) for removal in block):
                self.trapped.update(removal.stage for removal in block)
        self.graph = live.graph
        self._resolvent = Resolvent(arcs, set(nodes) - self.trapped, x, letters)

    def visits(self, start: int, name: Namer, known: Vector, inflow: Namer) -> dict[int, Term]:
        """The expected time in each stage. No stage may be trapped."""
        return self._resolvent.forward({start: ONE}, name, known, inflow)

    def total(self, reward: Vector, name: Namer, inflow: Namer = UNNAMED) -> dict[int, Term]:
        """The expected sum of ``reward`` over the steps of a life, by starting stage."""
        reward = {k: term for k, term in reward.items() if k in self.graph.after}
        totals = self._resolvent.backward(reward, name, inflow=inflow)
        if self.trapped:
            if self._case.order:
                totals |= dict.fromkeys(self._endless(self._whole, reward), _ON_THE_EDGE)
            earning = self._case.positive(reward)
            totals |= dict.fromkeys(self._endless(self.graph, earning), INFINITY)
            # A trapped stage that is not infinite collects nothing at all, and so is left out.
        return totals

    def _endless(self, graph: Graph, earning: Iterable[int]) -> set[int]:
        return graph.ancestors(self.trapped & graph.ancestors(earning))
