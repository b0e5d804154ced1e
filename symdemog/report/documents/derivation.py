"""The main report: a model, and each formula that follows from it, with its value."""

from collections.abc import Sequence

from symdemog.errors import unknown
from symdemog.models.base import LifeHistory
from symdemog.models.matrix import MatrixHistory
from symdemog.models.rewriting import symbolic
from symdemog.report.documents import continuous, density  # noqa: F401 (they register sections)
from symdemog.report.documents.builder import Report
from symdemog.report.documents.document import Document, Heading
from symdemog.report.documents.sections import SECTIONS, sections_of


def derivation(
    model: LifeHistory, sections: Sequence[str] = (), digits: int = 6, steps: bool = False
) -> Document:
    for name in sections:
        if name not in SECTIONS:
            raise unknown("section", name, SECTIONS)
    if type(model) is MatrixHistory and not model.scope.names:
        model = symbolic(model)
    chosen = list(sections) or [name for name in SECTIONS if name != "working"]
    if steps:
        chosen.append("working")
    report, available = Report(model, digits), sections_of(model)
    blocks = report.document.blocks
    for name in dict.fromkeys(chosen):
        if name in available:
            available[name](report)
        if blocks and isinstance(blocks[-1], Heading):  # an earlier section has said why
            blocks.pop()
    return report.document
