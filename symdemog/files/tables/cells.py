"""What the text of one cell is: a number in some spelling, an expression, or words."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import TypeAlias

from symdemog.errors import InputError, quoted
from symdemog.notation.functions import FUNCTION_NAMES
from symdemog.notation.greek import GREEK
from symdemog.notation.reading import read_term
from symdemog.notation.tokens import NAME, NARROW, NUMBER
from symdemog.terms.core import Num, Term
from symdemog.terms.numbers import to_float

CellValue: TypeAlias = int | float | Term


class Stored(str):
    """A number that a workbook holds as a number, so that its point is a decimal point."""


class Unusable(str):
    """A cell that shows this text and has no value, with the ``reason``."""

    reason = ""


def unusable(text: str, reason: str) -> Unusable:
    cell = Unusable(text)
    cell.reason = reason
    return cell


DASHES = frozenset(["-", "--", "---", "–", "—", "―", "−", "‐", "ー", "·"])
_NO_DATA = frozenset([".", "na", "n.a.", "ND", "nd", "n.d."])  # which only tables use
_MISSING = _NO_DATA | {"NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "None", "Inf", "inf"}
_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00\u200b\u200e\u200f\u2060\ufeff]")
_PLAIN = re.compile(r"[0-9]*+\.[0-9]++|[0-9]++")
_SIGNED = re.compile(r"-?[0-9]++(?:\.[0-9]++)?(?:[eE][-+]?[0-9]++)?")
_GROUPED = r"[1-9][0-9]{0,2}(?:MARK[0-9]{3})+"
_SPACED = re.compile(_GROUPED.replace("MARK", "[ '’]") + r"(?:[.,][0-9]+)?")
_DIGITS = r"(?:[0-9]++(?:[.,][0-9]++)*+\.?|[.,][0-9]++)(?:[eE][-+]?[0-9]++)?"
_NUMERAL = re.compile(rf"[-+]?(?:{_DIGITS}(?: ?/ ?{_DIGITS})?|{_SPACED.pattern}) ?%?")
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3} ?%?")
_MONTH = "(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)"
_DATE = re.compile(
    r"[0-9]{4}([-/])[0-9]{1,2}\1[0-9]{1,2}|[0-9]{1,2}([-/])[0-9]{1,2}\2(?:[0-9]{2}){1,2}"
    rf"|[0-9]{{1,2}}-{_MONTH}(?:-[0-9]+)?|{_MONTH}-[0-9]+"
)
_TOKEN = re.compile(rf"({NUMBER}(?:,[0-9]+)?)|({NAME})|(\S)")
_OPTION = '(decimal, or --decimal): "." or ","'
DATE_REASON = (
    "is a date. A spreadsheet makes one of a fraction such as 1/2: type =1/2 or 0.5 instead."
)
FOOTNOTE_REASON = (
    "ends in a raised number, which could be a footnote's mark or a power. Delete the mark, or "
    "write a power with ^."
)


def clean(text: str) -> str:
    """Without invisible characters, and with each run of spaces as one."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    return " ".join(text.split())


def narrow(cell: str) -> str:
    return cell if cell.isascii() else cell.translate(NARROW)


def is_number(cell: str) -> bool:
    """Whether this is a number, or what stands in the place of one: a dash, NA or an error."""
    if cell in DASHES or cell in _MISSING or _NUMERAL.fullmatch(narrow(cell)):
        return True
    return isinstance(cell, Unusable) or bool(re.fullmatch(r"#[A-Z/0]+[!?]?", cell))


def is_expression(cell: str) -> bool:
    """Whether operands and operators alternate, as they do in a formula and not in prose."""
    expects_operand, last = True, ""
    for number, name, mark in _TOKEN.findall(narrow(cell[:500]).replace("**", "^")):
        if number or name or (mark == "(" and last not in FUNCTION_NAMES):
            if not expects_operand:
                return False
            expects_operand = mark == "("
        elif mark in "+-(":
            expects_operand = True
        elif expects_operand or mark not in "*/^×·,)²³":
            return False
        else:
            expects_operand = mark not in ")²³"
        last = name
    return len(cell) > 500 or (not expects_operand and ("," not in cell or _has_call(cell)))


def _has_call(cell: str) -> bool:
    return "(" in cell or bool(re.search("[0-9],[0-9]", cell))


def is_words(cell: str) -> bool:
    """Whether this reads as a label, such as "adult", "age 1" or "2+", and not as a rate."""
    if not cell or is_number(cell):
        return False
    if span := re.fullmatch(r"([0-9]{1,4}) ?- ?([0-9]{1,4})", narrow(cell)):
        return int(span[1]) < int(span[2])
    if re.fullmatch(r"[^\W\d_]+(?:[-/][^\W\d_]+)*", cell):
        parts = [part for part in re.split("[-/]", cell) if part not in GREEK]
        return any(len(part) > 2 or max(part) > "\u2e80" for part in parts)
    return not is_expression(cell)


def as_float(cell: str) -> float | None:
    """The value of a plain decimal with either mark, for a cell that may be a label."""
    plain = narrow(cell).replace(",", ".")
    return float(plain) if re.fullmatch(NUMBER, plain) else None


def as_number(entry: CellValue) -> float:
    """An entry as a float; nan if it holds a parameter."""
    if isinstance(entry, Term):
        return to_float(entry.value) if type(entry) is Num else math.nan
    return float(entry)


def has_footnote(cell: str) -> bool:
    """Whether this is a number with raised digits after it, which may or may not be a power."""
    number = cell.rstrip("⁰¹²³⁴⁵⁶⁷⁸⁹")
    return number != cell and bool(_NUMERAL.fullmatch(narrow(number).strip()))


class Values:
    """Reads the cells of one table, whose other numbers decide what 1,234 and 1.234 mean."""

    def __init__(self, cells: Iterable[str], decimal: str | None) -> None:
        self._given = decimal
        self._marks = {decimal} if decimal else set()
        for cell in () if decimal else cells:
            comma = "," in cell or "，" in cell
            if (comma or ("." in cell and "." not in self._marks)) and type(cell) is str:
                text = narrow(cell)
                if _NUMERAL.fullmatch(text) and not _EITHER.fullmatch(text):
                    self._marks.update(_decimal_mark(text))

    def read(self, cell: str) -> CellValue:
        """A float where that is exact, and otherwise a term."""
        if isinstance(cell, Unusable):
            raise InputError(f"{quoted(cell)} {cell.reason}")
        text = cell if isinstance(cell, Stored) else self._plain(narrow(cell))
        if len(text) <= 15 and _PLAIN.fullmatch(text):
            return float(text) if "." in text else int(text)
        return read_term(text, {})

    def quick_float(self, cell: str) -> float | None:
        """The nearest float to a plain numeral, without exact arithmetic; None for the rest."""
        if "," in self._marks and not isinstance(cell, Stored):
            if "." in cell or len(self._marks) > 1:
                return None
            cell = cell.replace(",", ".")
        return float(cell) if _SIGNED.fullmatch(cell) else None

    def _plain(self, text: str) -> str:
        if "," not in self._marks and _PLAIN.fullmatch(text):
            return text
        if _DATE.fullmatch(text):
            raise InputError(f"{quoted(text)} {DATE_REASON}")
        if text in _NO_DATA or re.fullmatch(r"#[A-Z/0]+[!?]?", text):
            raise InputError(f"the value is missing ({quoted(text)}).")
        if text in ("TRUE", "FALSE", "True", "False"):
            raise InputError(f"{quoted(text)} is not a number.")
        if not _NUMERAL.fullmatch(text):
            if self._given == "," or ("," in self._marks and "(" not in text):
                text = re.sub(r"(?<![\w.])([0-9]+),(?=[0-9])", r"\1.", text)
            text = re.sub(r" ?[x×] ?10\^?\(?(-[0-9]+)\)?$", r"e\1", text)
            return re.sub("^[¼-¾⅐-⅞]$", lambda m: unicodedata.normalize("NFKC", m[0]), text)
        number = "/".join(self._numeral(part.strip()) for part in text.rstrip("% ").split("/"))
        if not text.endswith("%"):
            return number
        return f"{number}/100" if re.search("[eE/]", number) else f"{number}e-2"

    def _numeral(self, text: str) -> str:
        shown, text = text, re.sub("[ '’]", "", text)
        marks = _decimal_mark(text)
        if either := _EITHER.fullmatch(text):
            if len(self._marks) > 1 or not (self._given or either[1] in (self._marks or ".")):
                raise InputError(
                    f"{quoted(shown)} could be {text.replace(',', '.')} or "
                    f"{text.replace(either[1], '')}. Name the decimal mark {_OPTION}."
                )
            marks = either[1] if either[1] in (self._marks or ".") else ""
        if marks and self._given and marks != self._given:
            raise InputError(f'{quoted(shown)} does not have the decimal mark "{self._given}".')
        whole, _, rest = text.rpartition(marks) if marks else (text, "", "")
        if re.search("[.,]", whole):
            if not re.fullmatch("[-+]?" + _GROUPED.replace("MARK", "[.,]"), whole):
                raise InputError(f"{quoted(shown)} is not a number.")
            whole = re.sub("[.,]", "", whole)
        return f"{whole}.{rest}" if marks else whole


def _decimal_mark(numeral: str) -> str:
    """The last mark, unless it comes twice and so groups thousands."""
    marks = re.findall("[.,]", numeral.partition("/")[0])
    return marks[-1] if marks and marks.count(marks[-1]) == 1 else ""
