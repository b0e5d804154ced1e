"""The directed graph of a life cycle.

SciPy and NetworkX have these algorithms, but importing either takes longer than deriving a
typical model, and every command needs them.
"""

import math
from collections.abc import Collection, Iterable, Mapping
from functools import cached_property

from symdemog.terms.core import Term

Cell = tuple[int, int]  # (to, from)
Arcs = Mapping[Cell, Term]
Component = tuple[int, ...]


class Graph:
    """The arcs ``(to, from)`` among ``nodes``; others are ignored."""

    def __init__(self, nodes: Iterable[int], cells: Iterable[Cell]) -> None:
        self.after: dict[int, list[int]] = {node: [] for node in sorted(nodes)}
        self.before: dict[int, list[int]] = {node: [] for node in self.after}
        self.loops: set[int] = set()
        for i, j in cells:
            if i in self.after and j in self.after:
                if i == j:
                    self.loops.add(i)
                else:
                    self.after[j].append(i)
                    self.before[i].append(j)

    @cached_property
    def components(self) -> list[Component]:
        """The strong components, each before all those that it leads to (Kosaraju's method)."""
        finished: list[int] = []
        seen: set[int] = set()
        stack = [(-1, iter(list(self.after)[::-1]))]
        while stack:
            node, rest = stack[-1]
            following = next((other for other in rest if other not in seen), None)
            if following is None:
                finished.append(stack.pop()[0])
            else:
                seen.add(following)
                stack.append((following, iter(self.after[following])))
        components: list[Component] = []
        for node in reversed(finished[:-1]):
            if node in seen:
                members = _reach(self.before, [node], seen)
                seen -= members
                components.append(tuple(sorted(members)))
        return components

    def component_of(self, node: int) -> Component:
        return self._membership[node]

    @cached_property
    def _membership(self) -> dict[int, Component]:
        return {node: component for component in self.components for node in component}

    def has_cycle(self, component: Component) -> bool:
        return len(component) > 1 or component[0] in self.loops

    def descendants(self, nodes: Iterable[int]) -> set[int]:
        """``nodes`` and all that they lead to."""
        return _reach(self.after, nodes, self.after)

    def ancestors(self, nodes: Iterable[int]) -> set[int]:
        """``nodes`` and all that lead to them."""
        return _reach(self.before, nodes, self.before)

    def hub(self, component: Component) -> int:
        """The node that most paths cross, whose removal leaves the least to eliminate."""
        inside = set(component)

        def crossings(node: int) -> int:
            entering, leaving = (inside.intersection(x[node]) for x in (self.before, self.after))
            return len(entering) * len(leaving)

        return max(component, key=crossings)

    def cyclic_classes(self, component: Component) -> list[list[int]]:
        """The classes that a cohort moves through in turn; their number is the period."""
        inside = set(component)
        if not inside.isdisjoint(self.loops):
            return [list(component)]
        depth, period = {component[0]: 0}, 0
        queue = [component[0]]
        for node in queue:
            for other in self.after[node]:
                if other in depth:
                    period = math.gcd(period, depth[node] + 1 - depth[other])
                elif other in inside:
                    depth[other] = depth[node] + 1
                    queue.append(other)
        return [[k for k in component if depth[k] % period == turn] for turn in range(period)]


def _reach(
    links: Mapping[int, list[int]], start: Iterable[int], within: Collection[int]
) -> set[int]:
    reached = set(start)
    queue = list(reached)
    for node in queue:
        for other in links[node]:
            if other not in reached and other in within:
                reached.add(other)
                queue.append(other)
    return reached
