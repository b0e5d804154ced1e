"""A square block that is no matrix leads to a question, and a matrix that resembles one is read."""

import csv
import io
import re
import zipfile

import numpy as np
import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

import symdemog as sd
from tests.files.samples import CSV, DATA, NAMED, STAGES, labelled, noted, xlsx
from tests.support import THREE_STAGES, run

PLANT = [[0.134, 0.417, 12.55], [0.253, 0.351, 0], [0, 0.226, 0.854]]


def text(rows):
    file, width = io.StringIO(), max(map(len, rows))
    csv.writer(file).writerows([*row, *[None] * (width - len(row))] for row in rows)
    return file.getvalue()


def with_totals(rows, digits=9, summary=np.sum):
    wide = np.column_stack([rows, summary(rows, axis=1)])
    table = np.vstack([wide, summary(wide, axis=0)])
    table[-1], table[:, -1] = table[-1].round(digits), table[:, -1].round(digits)
    return table.tolist()


@pytest.mark.parametrize("digits", [9, 2, 1, 0])
@pytest.mark.parametrize("word", [None, "All", "Gesamt", "Σ", "合计", "Yekun", "All stages"])
def test_totals_are_left_out_under_any_word_and_asked_about_under_none(word, digits, read):
    rows = with_totals(PLANT, digits)
    if word:
        assert read(text(labelled(rows, [*STAGES, word]))) == sd.Model(PLANT, stages=STAGES)
    else:
        with pytest.raises(sd.InputError, match="last row and column are the sums"):
            read(text(rows))


SUMS = with_totals(PLANT)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([*SUMS[:3], SUMS[3][:3]], "last row and column are the sums"),
        ([SUMS[0], [0.5, *SUMS[1][1:]], *SUMS[2:]], "mostly the sums"),
        (np.round(SUMS, 1).tolist(), "last row and column are the sums"),
        ([row[::-1] for row in SUMS[::-1]], "first row and column are the sums"),
        (labelled(SUMS, ["V1", "V2", "V3", "V4"]), "the sums"),
        (labelled(SUMS, ["1", "2", "3", "1-3"]), "the sums"),
        ([[*STAGES, "Yekun"], *SUMS], "the sums"),
        (labelled(with_totals(PLANT, 3, np.mean), [*STAGES, "Mean"]), "the means"),
        (
            [[0, 0, 5, 40], [0.5, 0.2, 0, 25], [0, 0.7, 0.2, 9], [0.5, 0.9, 5.2, 74]],
            "row is the sum",
        ),
        (labelled([[0, 5, 9], [0.5, 0.2, 9], [0.5, 0.2, 0]], ["a", "b", "Итого"]), "means a total"),
    ],
)
def test_other_margins_are_asked_about(rows, cause, read):
    with pytest.raises(sd.InputError, match=cause):
        read(text(rows))


def test_a_matrix_that_looks_like_totals_is_read_in_each_way_that_the_question_gives(read):
    rows = [[0.1, 0.2, 0.3], [0.3, 0.1, 0.4], [0.4, 0.3, 0.7]]
    with pytest.raises(sd.InputError, match=r'"stage 4".*between \[ and \]'):
        read(text(rows))
    assert read(f"[{text(rows)}]") == sd.Model(rows)
    for stages in (["north", "south", "stage 3"], STAGES, ["a", "b", "c"]):
        model = read(text(labelled(rows, stages)))
        assert model == sd.Model(rows, stages=stages) and noted(model, "sums of the others")


def lab_sheet(across, down, title, label):
    """A start vector beside the matrix, and the first step of a projection below."""
    rows = labelled() if title else THREE_STAGES
    beside = [title, 40, 25, 60] if title else [40, 25, 60]
    below = [[label, 40, 25, 60]] if title else [[40, 25, 60]] * (across + 1)
    gap = [None] * across
    return [
        *([*row, *gap, cell] for row, cell in zip(rows, beside, strict=True)),
        *[[]] * down,
        *([*row, *gap, 125] for row in below),
    ]


@pytest.mark.parametrize(("across", "down"), [(0, 0), (0, 1), (1, 0), (1, 1), (3, 4)])
@pytest.mark.parametrize(
    ("title", "label"), [("start", 0), ("N0", "t = 0"), ("Bestand", "heute"), ("n", "next")]
)
def test_a_vector_and_a_projection_are_not_one_more_stage(across, down, title, label, read):
    with pytest.raises(sd.InputError, match=f'row "{label}".* column "{title}"'):
        read(text(lab_sheet(across, down, title, label)))


@pytest.mark.parametrize(("across", "down"), [(0, 1), (1, 0), (1, 1), (2, 3), (3, 1)])
def test_nor_are_they_where_nothing_has_a_name(across, down, read):
    with pytest.raises(sd.InputError, match="empty gap"):
        read(text(lab_sheet(across, down, None, None)))


def test_nor_where_both_have_one_name(read):
    with pytest.raises(sd.InputError, match="empty gap"):
        read(xlsx(A=lab_sheet(1, 2, "N", "N")))


@pytest.mark.parametrize(
    "table",
    [
        ",egg,young,,adult\negg,0,0,,5\nyoung,.5,.2,,0\n,,,,\nadult,0,.7,,.2",
        ",egg,,young,,adult\negg,0,,0,,5\n\nyoung,.5,,.2,,0\n\nadult,0,,.7,,.2",
        "0,0,5\n.5,.2,0\n\n0,.7,.2",
        *(
            CSV.replace("egg,young,adult", header)
            for header in (
                *(
                    "egg,young,adlut",
                    "ovum,young,adult",
                    "egg,young,mature",
                    "E,Y,A",
                    "A,B,C",
                    "I,II,III",
                ),
                *("from egg,from young,from adult", "age 1,age 2,age 3", "eggs,yng,ad."),
            )
        ),
        *(
            f"{header}\n0,0,5\n.5,.2,0\n0,.7,.2"
            for header in ("s,m,l", "x,y,z", "source,sink,edge", "year 1,year 2,year 3")
        ),
    ],
)
def test_gaps_and_loose_names_in_a_true_matrix_need_no_option(table, read):
    assert read(table).matrix == NAMED.matrix


ARCS = "1,2,0.3\n2,1,4\n2,2,0.8"
RATES = "1,0.4,0\n2,0.7,1.5\n3,0,2.5"
BY_STAGE = "egg,0,0.5,0\nyoung,0.2,0.7,0\nadult,0.2,0,5"


@pytest.mark.parametrize(
    "table",
    [
        f"i,j,a\n{ARCS}",
        *(f"{header}\n{RATES}" for header in ("年齢,生存率,繁殖率", "ikä,selviytyminen,poikaset")),
        *(f"{header}\n{BY_STAGE}" for header in ("stage,P,G,F", ",stasis,growth,fecundity")),
        f"vaihe,pysyy,kasvaa,poikaset\n{BY_STAGE}",
        f",2019,2020,2021\n{BY_STAGE}",
        "egg,adult,start\n0,5,40\n.5,.2,25\n40,25,65.5",
        ARCS,
        RATES,
        "survival,0.4,0.7\nfecundity,0,2.5",
        "age,1,2\nsurvival,0.4,0.7\nfecundity,0,2.5",
    ],
)
def test_arcs_and_vital_rates_that_are_square_by_chance_are_asked_about(table, read):
    with pytest.raises(sd.InputError, match="same name"):
        read(table)


@pytest.mark.parametrize(
    "header",
    ["From,To,Rate", "stage_from,stage_to,p", "fromStage,toStage,Estimate", "von,nach,Wert"],
)
def test_headed_arcs_are_read(header, read):
    assert read(f"{header}\n{ARCS}") == sd.Model([[0, 4], [0.3, 0.8]])


@pytest.mark.parametrize("header", ["x,P(x),F(x)", "Age (yr),Survival (%),Births"])
def test_headed_vital_rates_are_a_life_table(header, read):
    with pytest.raises(sd.InputError, match="name the census"):
        read(f"{header}\n{RATES}")


def test_roles_on_both_edges_are_stages_and_roles_inside_are_parameters(read):
    stages = ["growth", "reproduction", "death"]
    assert read(text(labelled(stages=stages))) == sd.Model(THREE_STAGES, stages=stages)
    rows = [["stasis", "fecundity"], ["growth", "survival"]]
    assert read(text(rows)) == sd.Model(rows)


SURVIVAL = [[0, 0, 0], [0.5, 0.2, 0], [0, 0.7, 0.2]]


@pytest.mark.parametrize(
    "sheets",
    [
        {"U": SURVIVAL, "F": [[None, None, 5]]},
        {"Sheet1": SURVIVAL, "Sheet2": [[0, 0, 5]]},
        {"one": labelled(SURVIVAL), "two": labelled([[None, None, 5], [], []])},
    ],
)
def test_a_sheet_of_few_births_is_not_passed_over(sheets, read):
    with pytest.raises(sd.InputError, match="each hold a table"):
        read(xlsx(**sheets))


def test_a_raised_digit_is_asked_about_in_a_table_and_is_a_power_in_a_formula(read):
    with pytest.raises(sd.InputError, match='row 2, column "adult": "5²" .*footnote'):
        read(CSV.replace(",5", ",5²"))
    with pytest.raises(sd.InputError, match='row 3, column "mx": "2.5³" .*footnote'):
        read("age,lx,mx\n0,1,0\n1,0.5,2.5³", census="pre-breeding")
    assert read("0,5^2\np²,0") == sd.load("0 5²; p² 0") == sd.Model([[0, 25], ["p^2", 0]])


def test_a_digit_raised_by_formatting_does_not_join_the_number(read):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(
        [0, CellRichText("2.5", TextBlock(InlineFont(vertAlign="superscript"), "1"))]
    )
    book.active.append([0.5, 0.5])
    book.save(file)
    with pytest.raises(sd.InputError, match='row 1, column 2: "2.5¹" .*footnote'):
        read(file.getvalue())
    # Excel keeps such text in a table that the sheets share.
    shared, original = io.BytesIO(), zipfile.ZipFile(file)
    inline = re.compile(rb't="inlineStr"><is>(.*)</is>')
    runs = inline.search(original.read("xl/worksheets/sheet1.xml"))[1]
    with zipfile.ZipFile(shared, "w") as copy:
        for name in set(original.namelist()) - {"xl/sharedStrings.xml"}:
            copy.writestr(name, inline.sub(b't="s"><v>1</v>', original.read(name)))
        copy.writestr("xl/sharedStrings.xml", b"<sst><si><t>a</t></si><si>%b</si></sst>" % runs)
    with pytest.raises(sd.InputError, match='row 1, column 2: "2.5¹" .*footnote'):
        read(shared.getvalue())


@pytest.mark.parametrize("name", ["unnamed-totals.csv", "vital-rates.csv", "footnote.csv"])
def test_a_sheet_that_would_be_misread_gives_no_number(name):
    result = run("eval", DATA / "sheets" / name)
    assert (result.status, result.out) == (2, "") and name in result.err
