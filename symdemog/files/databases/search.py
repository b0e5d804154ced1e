"""Choose records of a database by their species and other metadata."""

import operator
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence

from symdemog.errors import InputError, quoted, unknown
from symdemog.files.databases.record import Record, shown

_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_CONDITION = re.compile(r"([^!=<>~]+)(!=|<=|>=|==?|<|>|~)(.*)", re.DOTALL)
_NAMES = ("SpeciesAccepted", "SpeciesAuthor", "CommonName")


def search(
    records: Sequence[Record], species: Sequence[str], conditions: Iterable[str]
) -> list[Record]:
    """The records of any of ``species`` that meet every condition."""
    tests = [_test(records, condition) for condition in conditions]
    wanted = [_folded(name) for name in species]
    if not all(wanted):
        raise InputError("--species needs a name, or part of one.")
    for name, text in zip(wanted, species, strict=True):
        if not any(_is_called(record, name) for record in records):
            raise unknown("species", text, dict.fromkeys(record.species for record in records))
    return [
        record
        for record in records
        if (not wanted or any(_is_called(record, name) for name in wanted))
        and all(test(record) for test in tests)
    ]


def column_named(records: Sequence[Record], name: str) -> str:
    columns = {_folded(column): column for record in records[:1] for column in record.metadata}
    if _folded(name) not in columns:
        raise unknown("column", name.strip(), columns.values())
    return columns[_folded(name)]


def _folded(value: object) -> str:
    """Without case, accents, or the underscores that stand for spaces."""
    letters = unicodedata.normalize("NFKD", shown(value).replace("_", " ").casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).strip()


def _is_called(record: Record, name: str) -> bool:
    return any(name in _folded(record.metadata.get(column)) for column in _NAMES)


def _number(text: str) -> float | None:
    return float(text) if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", text) else None


def _test(records: Sequence[Record], condition: str) -> Callable[[Record], bool]:
    if not (parts := _CONDITION.fullmatch(condition)):
        raise InputError(
            "--where takes a column, one of = != < <= > >= ~ and a value, such as Class=Aves, "
            f"not {quoted(condition)}."
        )
    column, sign, wanted = column_named(records, parts[1]), parts[2], _folded(parts[3])
    bound = _number(wanted)
    if sign in _ORDERS and bound is None:
        raise InputError(f"In {quoted(condition)}, {sign} needs a number after it.")

    def test(record: Record) -> bool:
        text = _folded(record.metadata[column])
        number = _number(text)
        if sign == "~":
            return wanted in text
        if sign in _ORDERS:
            return number is not None and bound is not None and _ORDERS[sign](number, bound)
        same = (text or "na") == (wanted or "na") or (number is not None and number == bound)
        return not same if sign == "!=" else same

    return test
