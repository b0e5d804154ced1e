"""The comment above an exported function: what it computes, from what, and when that holds."""

from collections.abc import Sequence

from symdemog.errors import quoted
from symdemog.export.names import comment_text
from symdemog.export.page import Page
from symdemog.formula.case import SEARCHED_AT
from symdemog.formula.code.signature import Argument
from symdemog.formula.derived import Derived
from symdemog.formula.typesetting import as_text, spelt_relation
from symdemog.notation.names import typed_name
from symdemog.notation.printer import Printer
from symdemog.terms.core import Undefined

_MOST_ROWS = 12  # of a printed formula that is still worth repeating
_MOST_CHARACTERS = 600  # of its conditions


class _Renaming(Printer):
    """Plain text, with each parameter called what the code calls it."""

    def __init__(self, given: Sequence[Argument]) -> None:
        super().__init__()
        self._identifiers = {parameter.name: parameter.identifier for parameter in given}

    def name(self, name: str) -> str:
        return self._identifiers.get(name) or typed_name(name)


def write_header(page: Page, formula: Derived, name: str, given: Sequence[Argument]) -> None:
    spec, language = formula.spec, page.language
    printer = _Renaming(given)
    label = spec.label.filled("ijkl").spelt(printer)
    subject = "the right side of an equation" if spec.left else label or "a formula"
    page.comment(f"{name} computes {subject}. Written by symdemog.")
    shown = formula.display
    rows = as_text(shown, printer).split("\n")
    provided = ", ".join(spelt_relation(condition, printer) for condition in shown.conditions)
    if len(rows) <= _MOST_ROWS and sum(map(len, rows)) <= 2 * _MOST_CHARACTERS:
        page.comment("")
        for row in rows:
            page.comment(f"  {row}")
    elif provided and len(provided) <= _MOST_CHARACTERS:
        page.comment(f"It holds provided {provided}.")
    page.comment("")
    _describe_parameters(page, formula, given)
    if spec.axes:
        size = " by ".join(map(str, spec.shape))
        page.comment(
            f"The result, of size {size}, is {language.matrix_result if spec.axes[1:] else language.vector_result}."
        )
        for position, axis in enumerate(spec.axes, 1):
            page.comment(f"  Index {position}, by {axis.kind}: {', '.join(map(quoted, axis.keys))}")
    page.comment(
        "The result is NaN wherever a check in the code fails: where this formula does not hold, "
        "as when a rate is negative, a sum diverges or another part of the life cycle leads, and "
        "so near to such a point that rounding would decide."
    )
    if any(relation == SEARCHED_AT for _, relation in formula.outcome.conditions):
        page.comment(
            "This solution was picked out at the stored values. The code follows it as they "
            "change, and does not look for another that may then take its place."
        )
    gaps = [f"Some entries are NaN. {t.reason}" for t in formula.grid.terms if type(t) is Undefined]
    for note in dict.fromkeys([*spec.notes, *formula.outcome.notes, *gaps]):
        page.comment(f"Note: {note}")


def _describe_parameters(page: Page, formula: Derived, given: Sequence[Argument]) -> None:
    spec, language = formula.spec, page.language
    # Where the language has defaults, the code itself shows the stored values.
    valued = any(p.default for p in given) and not (language.default or language.late_default)
    shown = [f"{p.identifier}={p.default}" if valued and p.default else p.identifier for p in given]
    listed = ", ".join(shown).replace("{", "[").replace("}", "]") or "none"
    heading = "Parameters, with their stored values" if valued else "Parameters"
    page.comment(f"{heading}: {listed}.")
    for parameter in given:
        own = parameter.identifier
        if own != parameter.name:
            page.comment(
                f"  {own} stands for {comment_text(quoted(parameter.name), literal=True)}."
            )
        if parameter.length:
            page.comment(f"  {own} is an array of {parameter.name}_1, {parameter.name}_2, ...")
        elif parameter.name == spec.variable and parameter.default == page.word("nan"):
            page.comment(f"  {own} is the growth rate itself, unless a number is given for it.")
