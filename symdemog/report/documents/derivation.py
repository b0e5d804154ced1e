"""The main report: a model, and each formula that follows from it, with its value."""

from collections.abc import Sequence

from symdemog.errors import unknown
from symdemog.models.base import LifeHistory
from symdemog.models.density import life_cycle_of
from symdemog.models.matrix import MatrixHistory
from symdemog.models.rewriting import symbolic
from symdemog.report.documents import continuous, density  # noqa: F401 (they register sections)
from symdemog.report.documents.builder import Report
from symdemog.report.documents.document import Document, Heading
from symdemog.report.documents.sections import MODEL_SECTIONS, SECTIONS, sections_of
from symdemog.report.documents.workload import refuse_if_too_dense


def derivation(
    model: LifeHistory, sections: Sequence[str] = (), digits: int = 6, steps: bool = False
) -> Document:
    for name in sections:
        if name not in SECTIONS:
            raise unknown("section", name, SECTIONS)
    chosen = list(sections) or [name for name in SECTIONS if name != "working"]
    if steps:
        chosen.append("working")
    if (cycle := life_cycle_of(model)) and _has_formulas(model, chosen):
        refuse_if_too_dense(cycle)
    if type(model) is MatrixHistory and not model.scope.names:
        model = symbolic(model)
    report, available = Report(model, digits), sections_of(model)
    blocks = report.document.blocks
    for name in dict.fromkeys(chosen):
        if name in available:
            available[name](report)
        if blocks and isinstance(blocks[-1], Heading):  # an earlier section has said why
            blocks.pop()
    return report.document


def _has_formulas(model: LifeHistory, chosen: Sequence[str]) -> bool:
    names = set(chosen) & (sections_of(model).keys() - MODEL_SECTIONS.keys())
    if isinstance(model, MatrixHistory) and not model.has_split:
        names.discard("lifetime")  # which then only says that lifetimes are unknown
    return bool(names)
