import datetime

import pytest

import symdemog as sd
from tests.files.samples import BARE, NAMED, labelled, noted, ods, xlsx
from tests.support import THREE_STAGES, run

both = pytest.mark.parametrize("book", [xlsx, ods])


@both
def test_a_matrix_is_found_wherever_it_lies(book, read):
    assert read(book(A=THREE_STAGES), "m.book") == BARE
    moved = [["Table 1: the rates"], [], *([None, *row] for row in labelled()), [], ["A note"]]
    assert read(book(A=moved), "m.book") == NAMED


@both
def test_cells_may_be_empty_text_or_expressions(book, read):
    model = read(book(A=labelled([[None, "–", "5"], ["50%", "0,2", None], [0, "G", "1/5"]])))
    assert model.matrix == sd.Model([[0, 0, 5], [0.5, 0.2, 0], [0, "G", 0.2]]).matrix
    assert noted(model, "3 empty or dashed cells")


@both
def test_a_stored_number_is_never_ambiguous(book, read):
    assert read(book(A=[[0, 1.234], ["0,5", 0]])) == sd.Model([[0, 1.234], [0.5, 0]])


@both
def test_a_sheet_is_chosen_by_name_or_position(book, read):
    data = book(about=[["Rates of a made-up bird"]], wet=labelled(), dry=[[1, 2], [0.5, 0]])
    with pytest.raises(sd.InputError, match='"wet" and "dry" each hold a table.*--sheet'):
        read(data)
    with pytest.raises(sd.InputError, match='Did you mean "wet"'):
        read(data, sheet="wett")
    assert read(data, sheet="Wet") == read(data, sheet=1) == NAMED
    by_number, by_name = (run("eval", "m.csv", "--sheet", sheet) for sheet in ("2", "wet"))
    assert by_number == by_name and "young" in by_name.out


@both
def test_a_cover_sheet_is_passed_over(book, read):
    model = read(book(about=[["Rates of a made-up bird"], ["Year", 2019]], rates=labelled()))
    assert model == NAMED and noted(model, 'sheet "rates"')


@pytest.mark.parametrize(
    ("book", "cell", "cause"),
    [
        (xlsx, "#DIV/0!", "gives an error"),
        (xlsx, "=1/2", "never calculated"),
        (xlsx, datetime.date(2020, 1, 2), "is a date"),
        (xlsx, "NA", "missing"),
        (ods, {"formula": "of:=1/2"}, "never calculated"),
        (ods, {"valuetype": "date", "datevalue": "2020-01-02"}, "is a date"),
    ],
)
def test_a_cell_without_a_value_is_not_zero(book, cell, cause, read):
    with pytest.raises(sd.InputError, match=f'sheet "A", row 3, column "egg": .*{cause}'):
        read(book(A=labelled([[0, 0, 5], [cell, 0.2, 0], [0, 0.7, 0.2]])))


@both
def test_a_damaged_workbook_is_refused(book, read):
    with pytest.raises(sd.InputError, match="damaged"):
        read(book(A=THREE_STAGES)[:-200])
