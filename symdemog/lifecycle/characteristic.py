"""The characteristic polynomial, and its largest root in closed form.

A matrix of numbers goes to the exact algebra. Multiplied out, the polynomial of a symbolic one can
have n! terms, so it is given in the first of these forms that is short enough: by age where every
cycle passes one stage, by the cycles through a stage, or as the product of the pivots. Berkowitz's
recurrence serves where a pivot is zero, or where the coefficients themselves are needed.
"""

from collections.abc import Iterator, Mapping, Sequence

from symdemog import limits
from symdemog.formula.case import Case
from symdemog.lifecycle.dominant import Dominant, Returns
from symdemog.lifecycle.elimination import Letters, Resolvent, Vector
from symdemog.lifecycle.graph import Arcs, Component, Graph
from symdemog.numeric.point import Point
from symdemog.terms.algebra import characteristic_coefficients, is_zero, rational_factors
from symdemog.terms.core import LAMBDA, ONE, ZERO, Num, Term, add, hold, mul, num, summands
from symdemog.terms.functions import sqrt
from symdemog.terms.low_degree import LowDegree, low_degree
from symdemog.terms.numbers import Exact
from symdemog.terms.rewriting import coefficients

_MOST_CYCLES = 150  # in an expansion that is still worth reading
_MOST_EXPANDED = 60  # stages
_MOST_NUMERIC = 110


class _TooLong(Exception):
    pass


def polynomial(arcs: Arcs, graph: Graph, case: Case, survivors: Vector | None = None) -> Term:
    """det(λI − A), as a product over the strong components."""
    components = sorted(graph.components)
    return mul(*(component_polynomial(arcs, c, case, survivors) for c in components))


def component_polynomial(
    arcs: Arcs, component: Component, case: Case, survivors: Vector | None = None
) -> Term:
    graph = Graph(component, arcs if len(component) > 1 else ())
    if (whole := _whole_polynomial(arcs, graph, component, survivors)) is not None:
        return whole
    # The product of the pivots. It has removable poles, and at one of those another form serves.
    (block,) = Resolvent(arcs, component, LAMBDA, Letters("k", "m", 1 + max(map(max, arcs)))).blocks
    if all(case.holds(removal.pivot, "!=", shown=True) for removal in block[:-1]):
        return mul(*(removal.pivot for removal in block))
    return from_coefficients(berkowitz(arcs, component))


def component_coefficients(arcs: Arcs, component: Component) -> list[Term]:
    """The coefficients of the component's polynomial, highest power first."""
    whole = _whole_polynomial(arcs, Graph(component, arcs), component)
    by_power = None if whole is None else coefficients(whole, LAMBDA, limits.STAGES + 1)
    if by_power is None:
        return berkowitz(arcs, component)
    return [by_power.get(k, ZERO) for k in range(len(component), -1, -1)]


def _whole_polynomial(
    arcs: Arcs, graph: Graph, component: Component, survivors: Vector | None = None
) -> Term | None:
    size = len(component)
    if size == 1:
        return LAMBDA - arcs.get((component[0],) * 2, ZERO)
    hub = graph.hub(component)
    rest = Graph((k for k in component if k != hub), arcs)
    if not any(map(rest.has_cycle, rest.components)):
        phi = Returns(arcs, graph, hub, LAMBDA, survivors=survivors).phi
        by_power = coefficients(1 - phi, LAMBDA, limits.STAGES + 1) or {}
        powers = sorted(by_power, reverse=True)
        return add(*(p * LAMBDA ** (size + k) for k in powers for p in summands(by_power[k])))
    if (numbers := _numeric_coefficients(arcs, component)) is not None:
        return from_coefficients([num(value) for value in numbers])
    try:
        return _Expansion(arcs, size).minor(component) if size <= _MOST_EXPANDED else None
    except _TooLong:
        return None


def from_coefficients(terms: Sequence[Term], x: Term = LAMBDA) -> Term:
    return add(*(term * x ** (len(terms) - 1 - k) for k, term in enumerate(terms)))


def _numeric_coefficients(arcs: Arcs, component: Component) -> list[Exact] | None:
    """Exact coefficients, highest power first, if every rate is a number."""
    if len(component) > _MOST_NUMERIC:
        return None
    rows = [[arcs.get((i, j), ZERO) for j in component] for i in component]
    numbers = [[term.value for term in row if type(term) is Num] for row in rows]
    is_numeric = all(len(row) == len(component) for row in numbers)
    return characteristic_coefficients(numbers) if is_numeric else None


class _Expansion:
    """Expands a determinant by the cycles through one stage, which is how a textbook reads:

    det(S) = (λ − a_kk) det(S − k) − Σ over cycles c through k of weight(c) det(S − c).
    """

    def __init__(self, arcs: Arcs, size: int) -> None:
        self.arcs, self.small = arcs, size <= 10
        self.budget = 40 * _MOST_CYCLES + size * size * 4
        self.cycles = _MOST_CYCLES + size
        self.minors: dict[Component, Term] = {}

    def determinant(self, nodes: Sequence[int]) -> Term:
        parts = [self.minor(c) for c in sorted(Graph(nodes, self.arcs).components)]
        return mul(*(hold(part) if len(summands(part)) > 2 else part for part in parts))

    def minor(self, block: Component) -> Term:
        if block not in self.minors:
            graph = Graph(block, self.arcs)
            # A small model is expanded at its hub, for one flat sum; a large one from its far
            # end, for a short recurrence.
            k = graph.hub(block) if self.small else block[-1]
            diagonal = LAMBDA - self.arcs.get((k, k), ZERO)
            parts = [diagonal * self.determinant([j for j in block if j != k])]
            for cycle in sorted(self._cycles(graph, [k]), key=len):
                steps = zip([*cycle[1:], k], cycle, strict=True)
                rest = self.determinant([j for j in block if j not in cycle])
                parts.append(-mul(*(self.arcs[cell] for cell in steps), rest))
            self.minors[block] = add(*parts)
        return self.minors[block]

    def _cycles(self, graph: Graph, path: list[int]) -> Iterator[list[int]]:
        for stage in graph.after[path[-1]]:
            self.budget -= 1
            if stage == path[0]:
                self.cycles -= 1
            if self.budget < 0 or self.cycles < 0:
                raise _TooLong
            if stage == path[0]:
                yield path
            elif stage not in path:
                yield from self._cycles(graph, [*path, stage])


def berkowitz(arcs: Arcs, nodes: Sequence[int]) -> list[Term]:
    """Coefficients, highest power first, by Berkowitz's method: no division, O(n⁴) at worst."""
    inside = set(nodes)
    work = len(nodes) ** 2 * sum(i in inside and j in inside for i, j in arcs) // 4
    limits.at_most(work, limits.ELIMINATION_STEPS, "steps to expand the characteristic polynomial")

    def inflow(stage: int, column: Mapping[int, Term]) -> Term:
        return hold(add(*(arcs[stage, j] * x for j, x in column.items() if (stage, j) in arcs)))

    terms: list[Term] = [ONE]
    for count, k in enumerate(nodes):
        earlier = nodes[:count]
        column = {i: arcs.get((i, k), ZERO) for i in earlier}
        series: list[Term] = [ONE, -arcs.get((k, k), ZERO)]
        for _ in earlier:
            series.append(-inflow(k, column))
            column = {i: inflow(i, column) for i in earlier}
        terms = [
            hold(add(*(series[d - m] * c for m, c in enumerate(terms[: d + 1]))))
            for d in range(count + 2)
        ]
    return terms


def closed_form(dominant: Dominant) -> Term | None:
    """The dominant root, where its polynomial has degree 1 or 2 in some power of λ."""
    arcs, component = dominant.own_arcs, dominant.component
    if len(component) == 2:
        a, b, c, d = (arcs.get((i, j), ZERO) for i in component for j in component)
        if is_zero(a * d - b * c):
            return a + d
        if a is not ZERO or d is not ZERO:
            gap = a + d if ZERO in (a, d) else a - d
            return LowDegree(ONE, -(a + d), a * d - b * c).pair(sqrt(gap**2 + 4 * b * c))[0]
    graph = Graph(component, arcs)
    period = len(graph.cyclic_classes(component))
    rest = Graph((k for k in component if k != dominant.reference), arcs)
    by_age = not any(map(rest.has_cycle, rest.components))
    few_loops = by_age and len(graph.before[dominant.reference]) <= 2
    if len(component) > max(6, 2 * period) and not few_loops:
        return None
    terms = [ZERO if is_zero(c) else c for c in component_coefficients(arcs, component)]
    numbers = [term.value for term in terms if type(term) is Num]
    if len(numbers) == len(terms) and _largest_root(terms) is None:
        return _factor_root(dominant.value, numbers)
    return _largest_root(terms)


def _factor_root(value: Term, numbers: list[Exact]) -> Term | None:
    largest = [_largest_root([num(c) for c in factor]) for factor, _ in rational_factors(numbers)]
    roots = [root for root in largest if root is not None]
    signs = Point({}).signs([root - value for root in roots])
    return next((root for root, sign in zip(roots, signs, strict=True) if sign == 0), None)


def _largest_root(terms: Sequence[Term]) -> Term | None:
    """Of a monic polynomial, if it is of degree 1 or 2 in a power of λ."""
    equation = low_degree(dict(enumerate(reversed(terms))))
    return None if equation is None else equation.largest()
