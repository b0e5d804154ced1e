"""The order in which the stages of a block are removed, told from its graph alone.

The stage that makes the fewest new arcs goes first. So side loops go before their hub, and a chain
is taken from its far end, towards the stage by which it is entered.
"""

import heapq
from collections.abc import Container, Iterator

from symdemog.lifecycle.graph import Component, Graph


def removal_order(
    graph: Graph, block: Component, entered: Container[int] = ()
) -> Iterator[tuple[int, int]]:
    """Each stage, with the steps that its removal takes. ``entered`` ones have inflow from outside."""
    inside = set(block)
    after = {k: inside.intersection(graph.after[k]) for k in block}
    before = {k: inside.intersection(graph.before[k]) for k in block}
    is_entered = {k: k in entered for k in block}

    def priority(k: int) -> tuple[int, int]:
        return (len(before[k]) + is_entered[k]) * len(after[k]), -k

    queue = sorted(map(priority, block))
    while queue:
        queued = heapq.heappop(queue)
        k = -queued[1]
        if k not in after or queued != priority(k):
            continue
        leaving, entering = after.pop(k), before.pop(k)
        yield k, len(leaving) * len(entering)
        for links, near, far in ((before, leaving, entering), (after, entering, leaving)):
            for other in near:
                links[other] |= far
                links[other] -= {k, other}
        if is_entered[k]:
            is_entered.update(dict.fromkeys(leaving, True))
        for other in leaving | entering:
            heapq.heappush(queue, priority(other))
