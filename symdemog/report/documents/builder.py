"""The main report while it is being written."""

from collections.abc import Callable
from typing import Generic, TypeVar

import numpy as np

from symdemog.errors import InputError, LimitError, SymdemogError, UndefinedError, cause_of
from symdemog.formula.formula import Formula, derived_of
from symdemog.formula.presenter import Presenter
from symdemog.models.base import LifeHistory
from symdemog.report.documents.document import Document, Equations, Heading, Paragraph, Piece, Value
from symdemog.report.quantities import number

_History = TypeVar("_History", bound=LifeHistory, covariant=True)


class Report(Generic[_History]):
    """Builds the document a section at a time, with one set of names throughout."""

    def __init__(self, model: _History, digits: int) -> None:
        self.model, self.digits = model, digits
        self.presenter = Presenter(
            model.scope.names,
            "r" if model.continuous and "r" not in model.scope.names else "lambda",
        )
        self.document = Document(model.name or "A life history", model.source or "")
        self.document.latex_names = model.scope.typeset
        self.numeric = len(model.scope.values) == len(model.scope.names)
        self._said: set[tuple[Piece, ...]] = set()

    def heading(self, text: str) -> None:
        self.document.blocks.append(Heading(text))

    def say(self, *pieces: Piece) -> None:
        if pieces not in self._said:
            self._said.add(pieces)
            self.document.blocks.append(Paragraph(pieces))

    def explain(self, error: SymdemogError) -> None:
        """Say why a formula is missing. Advice on calls and flags is no part of a document."""
        self.say(cause_of(error))
        if cause_of(error) != str(error):
            self.document.notes.append(str(error))

    def show(
        self,
        make: Callable[[_History], Formula],
        *intro: Piece,
        valued: bool = True,
        unless_repeated: bool = False,
    ) -> Formula | None:
        """Add a formula under a sentence; or, if there is none, the reason."""
        try:
            formula = make(self.model)
            shown = derived_of(formula).display(self.presenter)
        except (UndefinedError, LimitError) as error:
            self.explain(error)
            return None
        if unless_repeated and any(
            isinstance(block, Equations) and block.shown == shown for block in self.document.blocks
        ):
            return formula
        values, reasons = self._values(formula) if valued else ({}, [])
        if intro:
            self.say(*intro)
        self.document.blocks.append(Equations(shown, values))
        for note in [*formula.notes, *reasons]:
            self.say(note)
        return formula

    def _values(self, formula: Formula) -> tuple[dict[int, Value], list[str]]:
        try:
            value, reasons = number(formula, self.digits)
        except (InputError, UndefinedError, LimitError):  # a value is missing, or a note says why
            return {}, []
        return {k: Value(x, self.digits) for k, x in enumerate(np.ravel(value))}, reasons
