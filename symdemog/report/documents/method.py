"""Say once how the quantities that have no closed form were found.

Each of their formulas has a note that names the method, and may end with its error.
"""

import re
from collections.abc import Iterable

from symdemog.report.documents.document import Math, Piece
from symdemog.terms.core import sym

_NOTE = re.compile(
    r"(?:There is no closed form, so )?(?P<label>\S+) is found by (?P<method>.+?)"
    r"(?:, with (?P<error>(?:an estimated|a standard) error of \S+))?\."
)
_RESULTS = ("r", "R_0")  # any other estimate is only a part of some formula


def is_about_method(note: str) -> bool:
    return _NOTE.fullmatch(note) is not None


def paragraph(notes: Iterable[tuple[str, Piece]]) -> list[Piece]:
    """Each note comes with the name of the first formula that had it."""
    methods: dict[str, None] = {}
    errors: list[Piece] = []
    for note, formula in notes:
        if parts := _NOTE.fullmatch(note):
            methods[parts["method"]] = None
            if parts["error"] and parts["label"].rstrip("'") in _RESULTS:
                errors += [" ", Math(sym(parts["label"])), f" has {parts['error']}."]
            elif parts["error"]:
                errors += [" The integral in ", formula, f" has {parts['error']}."]
    by = ", and by ".join(methods)
    return [f"There is no closed form, so the results are found by {by}.", *errors]
