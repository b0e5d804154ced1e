"""A model at a glance, for a notebook."""

from symdemog.models.base import LifeHistory
from symdemog.models.density import life_cycle_of
from symdemog.models.matrix import MatrixHistory
from symdemog.report.documents import as_html, description
from symdemog.report.documents.document import Block, Document, Paragraph

_MOST_STAGES, _MOST_RATES, _MOST_PARAMETERS = 60, 256, 160  # past these, only their number


def model_html(model: LifeHistory) -> str:
    """Its title, its matrix or arcs, and its values; or, for a huge one, how many there are."""
    blocks: list[Block] = []
    cycle = life_cycle_of(model)
    if cycle and (summary := _summary(cycle)):
        blocks.append(Paragraph([summary]))
    else:
        blocks += description.life_history(model)
    names, values = model.scope.names, model.scope.values
    if len(names) > _MOST_PARAMETERS:
        blocks.append(
            Paragraph([f"It has {len(names):,} parameters, {len(values):,} with a value."])
        )
    elif table := description.parameters(model):
        blocks.append(table)
    document = Document(model.name or "", model.source or "", blocks, model.scope.typeset)
    return as_html.fragment(document)


def _summary(model: MatrixHistory) -> str:
    array = model.array()  # counting in it makes no term of each entry
    rates = len(model.arcs()) if array is None else int((array != 0).sum())
    if len(model.stages) <= _MOST_STAGES and rates <= _MOST_RATES:
        return ""
    return f"A matrix model of {len(model.stages):,} stages, with {rates:,} non-zero entries."
