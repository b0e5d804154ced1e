"""Whether the cells along a table's edge name its stages, and which row goes with which column."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import pairwise

from symdemog.errors import listed, quoted
from symdemog.files.tables.cells import DASHES, as_float, is_number, is_words

_DIRECTION = re.compile(r"^(?:from|to)[ _.:]+(?=.)|[ _.]*\(?\bt ?(?:\+ ?1)?\)?$(?<=....)")
_R_INDEX = re.compile(r"\[,?([0-9]+),?\]")
_AUTOMATIC = re.compile(r"(?:V|X|Var|A|U|F|C|Column ?|\.\.\.|\[,?)?([0-9]{1,5})(?:,?\])?")


def key(label: str) -> str:
    """A label without its case, or what R's ``make.names`` changes: X1.2 is 1-2."""
    if (value := as_float(label)) is not None:
        label = f"{value:g}"
    text = _DIRECTION.sub("", unicodedata.normalize("NFKC", label[:200]).casefold())
    return re.sub(r"^x(?=[0-9.])", "", re.sub(r"\W", ".", _R_INDEX.sub(r"\1", text)))


def keys(first: Sequence[str], second: Sequence[str]) -> tuple[list[str], list[str]]:
    """Both lists in the loosest spelling that keeps the labels of each apart."""
    for spelling in (key, str.casefold):
        a, b = list(map(spelling, first)), list(map(spelling, second))
        if len(set(a)) == len(set(first)) and len(set(b)) == len(set(second)):
            return a, b
    return list(first), list(second)


def are_names(labels: Sequence[str]) -> bool:
    """Whether these could not be rates: all text, or numbers that count up as ages do."""
    if not labels or not all(labels) or DASHES.intersection(labels):
        return False
    numeric = [label for label in labels if is_number(label)]
    if not numeric:
        return True
    numbers = [x for x in map(as_float, numeric) if x is not None and x.is_integer()]
    steps = {b - a for a, b in pairwise(numbers)}
    if len(numbers) < len(numeric) or min(steps, default=1) <= 0:
        return False
    if len(numeric) < len(labels):
        return all(is_words(label) for label in labels if not is_number(label))
    return len(steps) == 1 and (len(numbers) > 2 or (numbers[0] < 2 and steps == {1}))


def are_automatic(labels: Sequence[str]) -> bool:
    """Whether a program made these up: V1, V2, …, or [1,], [2,], …, or 0, 1, …"""
    matches = [_AUTOMATIC.fullmatch(label) for label in labels]
    numbers = [int(match[1]) for match in matches if match]
    return numbers in (list(range(len(labels))), list(range(1, len(labels) + 1)))


def shown(label: str) -> str:
    """The stage's name: without "from" or "to", R's brackets, or the quote that marks text."""
    label = re.sub(r"(?i)^(?:from|to)[ _:]+(?=.)|^'(?=[-=+@])", "", label)
    return _R_INDEX.sub(r"\1", label)


def paired(
    rows: Sequence[str], columns: Sequence[str], notes: list[str]
) -> tuple[list[str], list[int]] | None:
    """The stages in the order of the rows, and the column of each; None if that is not clear."""
    down, across = keys(rows, columns)
    position = {name: k for k, name in enumerate(across)}
    partners = [position.get(name) for name in down]
    in_order = list(range(len(rows)))
    if are_automatic(rows) and are_automatic(columns):
        return list(rows), in_order
    spare = sorted(set(in_order).difference(partners))
    if len(spare) > 1 and any(k not in (None, i) for i, k in enumerate(partners)):
        return None
    odd_rows = [row for row, k in zip(rows, partners, strict=True) if k is None]
    left = iter(spare)
    order = [next(left) if k is None else k for k in partners]
    if len(spare) == len(rows) and (are_automatic(rows) or are_automatic(columns)):
        return list(columns if are_automatic(rows) else rows), order
    if len(spare) == 1:
        notes.append(
            f"The row {quoted(odd_rows[0])} and the column {quoted(columns[spare[0]])} were taken "
            "for one stage."
        )
    elif spare:
        notes.append(
            f"The rows {listed(odd_rows, 4)} were taken for the stages of the columns "
            f"{listed([columns[k] for k in spare], 4)}, in that order."
        )
    if order != in_order:
        notes.append("The columns are in another order than the rows, and were matched by name.")
    return list(rows), order
