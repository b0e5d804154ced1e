"""The main report: a model, and each formula that follows from it, with its value."""

from collections.abc import Sequence
from functools import partial

from symdemog.errors import unknown
from symdemog.models.base import LifeHistory
from symdemog.models.density import DensityHistory, life_cycle_of
from symdemog.models.matrix import MatrixHistory
from symdemog.models.rewriting import symbolic
from symdemog.report.documents.builder import Report
from symdemog.report.documents.document import Document
from symdemog.report.documents.sections import MODEL_SECTIONS, SECTIONS, Section, sections_of
from symdemog.report.documents.workload import is_too_dense_to_read, refuse_if_too_dense
from symdemog.report.quantities import expression


def derivation(
    model: LifeHistory,
    sections: Sequence[str] = (),
    digits: int = 6,
    steps: bool = False,
    quantities: Sequence[str] = (),
) -> Document:
    """A section that is named in ``sections`` is given in full, however long that is.

    ``quantities`` are expressions, which follow those sections or else stand alone.
    """
    for name in sections:
        if name not in SECTIONS:
            raise unknown("section", name, SECTIONS)
    chosen = list(sections)
    if not sections and not quantities:
        chosen = [name for name in SECTIONS if name != "working"]
    if steps and chosen:
        chosen.append("working")
    if (cycle := life_cycle_of(model)) and _has_formulas(model, chosen):
        refuse_if_too_dense(cycle)
    if type(model) is MatrixHistory:
        is_overview = not steps and not quantities and set(sections) <= {"summary"}
        if is_overview and model.has_entries and is_too_dense_to_read(model):
            from symdemog.report.documents import dense

            return dense.document(model, digits, only_summary=bool(sections))
        if not model.scope.names:
            model = symbolic(model)
    report = Report(model, digits, in_full=bool(sections or quantities))
    return _written(report, list(dict.fromkeys(chosen)), quantities, steps)


def _written(
    report: Report[LifeHistory], chosen: Sequence[str], quantities: Sequence[str], steps: bool
) -> Document:
    """The vocabulary follows the parameters; or, if sections are named, the last of them."""
    available, blocks = _available(report.model), report.document.blocks
    place = 0
    for name in chosen:
        if name in available:
            available[name](report)
        if name == "parameters" or (report.in_full and name != "working"):
            place = len(blocks)
    for text in quantities:
        make = partial(expression, text)
        if steps:
            report.show_working(report.kept(make))
        report.show(make)
        place = len(blocks)
    return report.finish(place, has_heading=not report.in_full)


def _available(model: LifeHistory) -> dict[str, Section]:
    """These modules register their sections, and are slow to import."""
    if isinstance(model, DensityHistory):
        from symdemog.report.documents import density  # noqa: F401
    elif model.continuous:
        from symdemog.report.documents import continuous  # noqa: F401
    return sections_of(model)


def _has_formulas(model: LifeHistory, chosen: Sequence[str]) -> bool:
    names = set(chosen) & (_available(model).keys() - MODEL_SECTIONS.keys())
    if isinstance(model, MatrixHistory) and not model.has_split:
        names.discard("lifetime")  # which then only says that lifetimes are unknown
    return bool(names)
