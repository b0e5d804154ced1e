"""Whether a life cycle is too dense to derive formulas for, told from its graph alone.

The elimination refuses at the same count, but only after making that many terms, and a report
would ask it again for each formula. This removes the stages in the same order, and makes none.
"""

from symdemog import limits
from symdemog.analysis.matrix.common import perron
from symdemog.errors import LimitError
from symdemog.lifecycle.graph import Component, Graph
from symdemog.lifecycle.ordering import removal_order
from symdemog.models.matrix import MatrixHistory

_READABLE_STEPS = 300  # besides a few for each stage


def refuse_if_too_dense(model: MatrixHistory) -> None:
    """λ needs every stage removed but the reference of whichever component leads."""
    matrix = perron(model)
    references = {matrix.reference(component) for component in matrix.graph.components}
    rest = Graph(matrix.graph.after.keys() - references, matrix.arcs)
    steps = 0
    for block in rest.components:
        steps += elimination_steps(rest, block)
        if steps > limits.ELIMINATION_STEPS:
            raise LimitError(
                f"This life cycle of {len(model.stages):,} stages and {len(matrix.arcs):,} arcs is "
                f"too dense for formulas, which would take over {limits.ELIMINATION_STEPS:,} steps "
                "to derive. Use `symdemog eval`, which takes a matrix of plain numbers of this "
                "size, or ask only for --sections model,graph,parameters."
            )


def is_too_dense_to_read(model: MatrixHistory) -> bool:
    """Whether its formulas have far more terms than it has stages, as past 10 full stages."""
    graph = perron(model).graph
    most = _READABLE_STEPS + 3 * len(model.stages)
    return sum(elimination_steps(graph, block) for block in graph.components) > most


def elimination_steps(graph: Graph, block: Component) -> int:
    """The steps to remove a strong component. The count stops once it passes the limit."""
    steps = 0
    for _, more in removal_order(graph, block, [0]):
        steps += more
        if steps > limits.ELIMINATION_STEPS:
            break
    return steps
