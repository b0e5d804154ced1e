"""A look through a workbook's XML before calamine reads it.

Calamine gives an error such as #DIV/0!, or a formula that was never calculated, as an empty cell,
which a matrix would take for zero. It also allocates the whole rectangle around a sheet's cells,
so that one far cell can exhaust memory. This pass finds the former and refuses the latter.
It also finds numbers with a raised mark, which calamine runs together: 2.5² would be 2.52.
"""

import posixpath
import re
import zipfile
from collections.abc import Callable
from xml.parsers import expat

from symdemog import limits
from symdemog.errors import InputError
from symdemog.files.tables.cells import FOOTNOTE_REASON, Unusable, is_number, unusable

Faults = dict[tuple[int, int], Unusable]  # by row and column, from 0
_Attributes = dict[str, str]
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_SHARED_TEXTS = "xl/sharedstrings.xml"
_ERROR = unusable("#ERROR", "stands here: the cell's formula gives an error, and has no value.")
_STALE = unusable(
    "=…", "is a formula that was never calculated. Open the workbook in a spreadsheet and save it."
)


def survey(archive: zipfile.ZipFile) -> dict[str, Faults]:
    """The cells without a value in each sheet."""
    members = archive.infolist()
    limits.at_most(
        sum(member.file_size for member in members), limits.UNPACKED_BYTES, "bytes once unpacked"
    )
    for member in members:  # zipfile stops at the stated size, and then fails the checksum
        with archive.open(member) as file:
            while file.read(1 << 20):
                pass
    if "content.xml" in archive.namelist():
        ods = _Ods()
        _walk(archive, "content.xml", ods.start, ods.end)
        return ods.sheets
    faults, texts = {}, _Texts()
    if _SHARED_TEXTS in map(str.lower, archive.namelist()):
        _walk(archive, _SHARED_TEXTS, texts.start, texts.end, texts.text)
    for name, path in _xlsx_sheets(archive).items():
        sheet = _Xlsx(texts.footnoted)
        _walk(archive, path, sheet.start, sheet.end, sheet.text)
        faults[name] = sheet.faults
    return faults


def _walk(
    archive: zipfile.ZipFile,
    path: str,
    start: Callable[[str, _Attributes], None],
    end: Callable[[str], None] = lambda tag: None,
    text: Callable[[str], None] | None = None,
) -> None:
    def refuse(*_: object) -> None:
        raise InputError("the workbook is damaged: its XML declares entities.")

    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda tag, attributes: start(tag.rpartition(":")[2], attributes)
    parser.EndElementHandler = lambda tag: end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = text
    parser.EntityDeclHandler = refuse
    member = {name.lower(): name for name in archive.namelist()}[path.lower()]
    with archive.open(member) as file:
        parser.ParseFile(file)


def _xlsx_sheets(archive: zipfile.ZipFile) -> dict[str, str]:
    targets: dict[str, str] = {}
    paths: dict[str, str] = {}

    def start(tag: str, attributes: _Attributes) -> None:
        if tag == "Relationship":
            path = posixpath.normpath(posixpath.join("/xl", attributes["Target"]))
            targets[attributes["Id"]] = path.lstrip("/")
        elif tag == "sheet":
            paths[attributes["name"]] = next(
                targets[v] for k, v in attributes.items() if k.endswith(":id")
            )

    _walk(archive, "xl/_rels/workbook.xml.rels", start)
    _walk(archive, "xl/workbook.xml", start)
    return paths


class _Extent:
    """The rectangle from A1 to the last cell with content."""

    rows = columns = 0

    def reach(self, rows: int, columns: int, before: int = 0) -> None:
        if rows > self.rows or columns > self.columns:
            self.rows, self.columns = max(rows, self.rows), max(columns, self.columns)
            limits.at_most(
                before + self.rows * self.columns,
                limits.TABLE_CELLS,
                "cells up to the last one in use",
                "Delete stray cells far from the table.",
            )


class _Texts:
    """Of the texts in an xlsx file, by position, those that are numbers with raised digits."""

    def __init__(self) -> None:
        self.footnoted: dict[str, Unusable] = {}
        self._count = 0
        self._plain = self._raised = ""
        self._in_text = self._is_raised = False

    def start(self, tag: str, attributes: _Attributes) -> None:
        self._in_text = tag == "t"
        if tag == "vertAlign":
            self._is_raised = attributes.get("val") == "superscript"

    def text(self, text: str) -> None:
        if self._in_text and self._is_raised:
            self._raised += text
        elif self._in_text:
            self._plain += text

    def end(self, tag: str) -> None:
        self._in_text = False
        if tag == "r":
            self._is_raised = False
        elif tag == "si":
            if fault := self.finished():
                self.footnoted[str(self._count)] = fault
            self._count += 1

    def finished(self) -> Unusable | None:
        plain, raised, self._plain, self._raised = self._plain, self._raised, "", ""
        if raised.strip().isdecimal() and is_number(plain.strip()):
            return unusable(plain + raised.translate(_RAISED), FOOTNOTE_REASON)
        return None


class _Xlsx:
    def __init__(self, footnoted: dict[str, Unusable]) -> None:
        self._footnoted, self._inline = footnoted, _Texts()
        self.faults: Faults = {}
        self._extent = _Extent()
        self._row = self._column = -1
        self._kind = self._tag = self._value = ""
        self._formula = self._valued = False

    def start(self, tag: str, attributes: _Attributes) -> None:
        self._tag = tag
        self._inline.start(tag, attributes)
        if tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
        elif tag == "c":
            self._column += 1
            self._value = ""
            if name := re.fullmatch(r"([A-Z]+)([0-9]+)", attributes.get("r", "").upper()):
                self._row, self._column = int(name[2]) - 1, -1
                for letter in name[1][:12]:
                    self._column = (self._column + 1) * 26 + ord(letter) - ord("A")
            self._kind, self._formula, self._valued = attributes.get("t", ""), False, False
        elif tag in ("v", "is", "f"):
            self._formula |= tag == "f"
            self._extent.reach(self._row + 1, self._column + 1)

    def text(self, text: str) -> None:
        self._valued |= self._tag in ("v", "t")
        self._inline.text(text)
        if self._tag == "v":
            self._value += text

    def end(self, tag: str) -> None:
        self._tag = ""
        self._inline.end(tag)
        if tag == "is" and (fault := self._inline.finished()):
            self.faults[self._row, self._column] = fault
        elif tag == "c" and self._kind == "s" and self._value in self._footnoted:
            self.faults[self._row, self._column] = self._footnoted[self._value]
        elif tag == "c" and self._kind == "e":
            self.faults[self._row, self._column] = _ERROR
        elif tag == "c" and self._formula and not self._valued and self._kind != "str":
            self.faults[self._row, self._column] = _STALE


class _Ods:
    """Calamine reads every sheet of these at once, so their cells count together."""

    def __init__(self) -> None:
        self.sheets: dict[str, Faults] = {}
        self._faults: Faults = {}
        self._extent = _Extent()
        self._row = self._column = self._before = self._spaces = 0
        self._height = 1

    def start(self, tag: str, attributes: _Attributes) -> None:
        if tag == "table":
            self._before += self._extent.rows * self._extent.columns
            self._faults = self.sheets.setdefault(attributes.get("table:name", ""), {})
            self._row, self._extent = 0, _Extent()
        elif tag == "table-row":
            self._column, self._height = (
                0,
                abs(int(attributes.get("table:number-rows-repeated", 1))),
            )
        elif tag in ("table-cell", "covered-table-cell"):
            first = self._column
            self._column += abs(int(attributes.get("table:number-columns-repeated", 1)))
            if any("value" in key or "formula" in key for key in attributes):
                self._extent.reach(self._row + self._height, self._column, self._before)
            if attributes.get("calcext:value-type") == "error":
                self._mark(first, _ERROR)
            elif "table:formula" in attributes and not any("value" in key for key in attributes):
                self._mark(first, _STALE)
        elif tag == "s":
            self._spaces += abs(int(attributes.get("text:c", 1)))
            limits.at_most(self._spaces, limits.UNPACKED_BYTES, "bytes once unpacked")

    def _mark(self, first: int, fault: Unusable) -> None:
        for row in range(self._row, self._row + self._height):
            self._faults.update({(row, column): fault for column in range(first, self._column)})

    def end(self, tag: str) -> None:
        if tag == "table-row":
            self._row += self._height
