"""One matrix, and ways to write workbooks."""

import io
from pathlib import Path

import openpyxl
from odf import opendocument, table, text

import symdemog as sd
from tests.support import THREE_STAGES

DATA = Path(__file__).parent / "data"
STAGES = ("egg", "young", "adult")
BARE = sd.Model(THREE_STAGES)
NAMED = sd.Model(THREE_STAGES, stages=STAGES)
CSV = ",egg,young,adult\negg,0,0,5\nyoung,0.5,0.2,0\nadult,0,0.7,0.2\n"


def labelled(rows=THREE_STAGES, stages=STAGES):
    return [[None, *stages], *([name, *row] for name, row in zip(stages, rows, strict=True))]


def xlsx(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def ods(**sheets):
    book, file = opendocument.OpenDocumentSpreadsheet(), io.BytesIO()
    for name, rows in sheets.items():
        book.spreadsheet.addElement(sheet := table.Table(name=name))
        for row in rows:
            sheet.addElement(line := table.TableRow())
            for value in row or [None]:
                line.addElement(_ods_cell(value))
    book.write(file)
    return file.getvalue()


def _ods_cell(value):
    if value is None:
        return table.TableCell()
    if isinstance(value, dict):
        return table.TableCell(**value)
    if not isinstance(value, str):
        return table.TableCell(valuetype="float", value=value)
    cell = table.TableCell(valuetype="string")
    cell.addElement(text.P(text=value))
    return cell


def noted(model, words):
    return any(words in note for note in model.notes)
