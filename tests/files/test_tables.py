"""A matrix in a text table."""

import re

import pytest

import symdemog as sd
from tests.files.samples import BARE, CSV, DATA, NAMED, noted
from tests.support import THREE_STAGES

ROWS = "0,0,5\n0.5,0.2,0\n0,0.7,0.2\n"
WITH_NAMES = {
    "plain": CSV,
    "tabs": CSV.replace(",", "\t"),
    "spaces": CSV.replace(",", "   "),
    "decimal commas": CSV.replace(",", ";").replace(".", ","),
    "quoted decimal commas": re.sub(r"0\.(\d)", r'"0,\1"', CSV),
    "declared separator": "sep=;\n" + CSV.replace(",", ";"),
    "Windows": CSV.replace("\n", "\r\n"),
    "old Mac": CSV.replace("\n", "\r"),
    "padded": CSV.replace(",", " ,\u00a0"),
    "empty rows": "\n,,,\n" + CSV.replace("\n", "\n\n"),
    "empty columns": "".join(f",{line},,\n" for line in CSV.split()),
    "title and note": f"Table 2. Rates in 2019,,,\n\n{CSV}\nSource: a field study, 2020\n",
    "comment": f"# a comment, 1, 2, 3\n{CSV}",
    "corner": f"stage{CSV}",
    "no corner": CSV[1:],
    "header only": f"egg,young,adult\n{ROWS}",
    "row names only": CSV.partition("\n")[2],
    "a rule": CSV.replace("\n", "\n,-,-,-\n", 1),
    "other case": CSV.replace(",egg,young,adult", ",Egg,Young,Adult"),
    "other order": ",adult,egg,young\negg,5,0,0\nyoung,0,0.5,0.2\nadult,0.2,0,0.7",
    "totals": ",egg,young,adult,Total\negg,0,0,5,5\nyoung,.5,.2,0,.7\nadult,0,.7,.2,.9\n"
    "Total,.5,.9,5.2,6.6",
    "Markdown": "| |egg|young|adult|\n|---|---|---|---|\n|egg|0|0|5|\n|young|.5|.2|0|\n"
    "|adult|0|.7|.2|",
}


@pytest.mark.parametrize("form", WITH_NAMES)
def test_each_form_of_a_named_matrix_gives_the_same_model(form, read):
    assert read(WITH_NAMES[form]) == NAMED


@pytest.mark.parametrize(
    "text",
    [
        ROWS,
        "0 0 5\n0,5 0,2 0\n0 0,7 0,2",
        "0,0,5\n1/2,1/5,0\n0,7/10,1/5",
        "0,0,500%\n50%,20 %,0\n0,70%,20%",
        "0,0,5E+00\n5e-1,2e−1,0\n0,7×10^-1,2.0E-01",
        "０,０,５\n０．５,０．２,０\n０,０．７,０．２",
        "0,0,2+3\n1-0.5,0.1*2,0\n0,0.7,0.2",
        f"A title\n{ROWS}lambda,1.34,\n",
    ],
)
def test_each_spelling_of_the_numbers_gives_the_same_model(text, read):
    assert read(text) == BARE


def written_by_r():
    pieces = re.split(r"(?m)^== (\w+) (.*)\n", (DATA / "written-by-r.txt").read_text())[1:]
    return [
        pytest.param(kind, text, id=f"{kind} {call}")
        for kind, call, text in zip(pieces[::3], pieces[1::3], pieces[2::3], strict=True)
    ]


@pytest.mark.parametrize(("kind", "text"), written_by_r())
def test_what_r_writes_is_read(kind, text, read):
    model = read(text)
    assert model.matrix == BARE.matrix
    names = {"named": ("egg", "small adult", "large adult"), "ages": ("0", "1", "2")}
    assert model.stages in ([names[kind]] if kind in names else [BARE.stages, ("V1", "V2", "V3")])


@pytest.mark.parametrize(
    ("text", "stages"),
    [
        (f"0,1,2\n{ROWS}", ["0", "1", "2"]),
        ("5,0,0,5\n10,0.5,0.2,0\n15,0,0.7,0.2", ["5", "10", "15"]),
        ("age,3,1,2\n1,5,0,0\n2,0,0.5,0.2\n3,0.2,0,0.7", ["1", "2", "3"]),
        (f"0-4,5-9,10+\n{ROWS}", ["0-4", "5-9", "10+"]),
        (
            "age 1 age 2 age 3\nage 1 0 0 5\nage 2 .5 .2 0\nage 3 0 .7 .2",
            ["age 1", "age 2", "age 3"],
        ),
    ],
)
def test_ages_are_names_and_not_rates(text, stages, read):
    assert read(text) == sd.Model(THREE_STAGES, stages=stages)


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("0,1,2\n1,0,5\n2,0.5,0.2", [[0, 1, 2], [1, 0, 5], [2, 0.5, 0.2]]),
        ("F1,F2,F3\nP1,,\n,P2,", [["F1", "F2", "F3"], ["P1", 0, 0], [0, "P2", 0]]),
        ("0,F\nsigma * gamma,1 - mu", [[0, "F"], ["sigma*gamma", "1-mu"]]),
        ("3 0\n1e-05 0,25", [[3, 0], [1e-05, 0.25]]),
        ("- 0,25\n2 -", [[0, 0.25], [2, 0]]),
        (
            ",3,2,1\n3,,1,\n0.5,1,,\n1,,,1",
            [[0, 3, 2, 1], [3, 0, 1, 0], [0.5, 1, 0, 0], [1, 0, 0, 1]],
        ),
        ("0.12345678901234567890123", [["0.12345678901234567890123"]]),
    ],
)
def test_rates_are_not_taken_for_names(text, rows, read):
    assert read(text) == sd.Model(rows)


def test_a_stage_that_nothing_enters_may_be_an_empty_row(read):
    expected = sd.Model([[0.5, 2], [0, 0]], stages=["egg", "adult"])
    assert read("egg,adult\n0.5,2\n,") == read("egg,0.5,2\nadult,-,-") == expected
    assert noted(read("F1,F2\n0.5,2\n,"), "If it names the stages, write 0 in the empty row")
    assert noted(read("0.5,2,\n0.5,,\n,,"), "If they are stages, write 0 in them")


@pytest.mark.parametrize("zero", ["", "-", "–", "—", "−"])
def test_an_empty_cell_or_a_dash_is_zero_with_a_note(zero, read):
    model = read(re.sub(r"(?<=,)0(?=[,\n])", zero, CSV))
    assert model == NAMED
    assert noted(model, "4 empty or dashed cells as zero, the first in row 2, column 2")


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *((name, "Sämling幼体") for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be")),
        ("cp1252", "Sämling"),
        ("cp1252", "œuf âgé"),
        ("shift-jis", "幼体"),
    ],
)
def test_common_encodings_need_no_option(encoding, name, read):
    model = read(CSV.replace("egg", name).encode(encoding))
    assert model == sd.Model(THREE_STAGES, stages=[name, "young", "adult"])
    assert noted(model, "not UTF-8") == (not encoding.startswith("utf"))


def test_another_encoding_is_asked_for(read):
    data = CSV.replace("egg", "личинка").encode("cp1251")
    with pytest.raises(sd.InputError, match="line 1 .* --encoding"):
        read(data)
    assert read(data, encoding="cp1251").stages[0] == "личинка"


def test_a_mark_that_could_group_thousands_is_asked_about(read):
    text = "0\t1,234\n1\t0"
    with pytest.raises(sd.InputError, match="row 1, column 2: .* 1.234 or 1234.*--decimal"):
        read(text)
    assert read(text, decimal=",") == sd.Model([[0, 1.234], [1, 0]])
    assert read(text, decimal=".") == sd.Model([[0, 1234], [1, 0]])
    assert read("0;1,234\n0,5;0") == sd.Model([[0, 1.234], [0.5, 0]])


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        *((cell, "the value is missing") for cell in ("NA", "NaN", "#DIV/0!", ".", "n.d.", "na")),
        ("0.O5", "is not a number"),
        ("0.5 (0.1)", "is not a number"),
        ("<0.01", "is not a number"),
        ("TRUE", "is not a number"),
        ("2-Jan", "is a date"),
        ("__import__('os')", "is not a number"),
    ],
)
def test_a_bad_cell_is_named(cell, cause, read):
    with pytest.raises(sd.InputError, match=f'm.csv, row 3, column "egg": .*{cause}'):
        read(CSV.replace("0.5", cell))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("0,0,5\n0.5,0.2,0", "not square"),
        (CSV.replace("0.5", "0,5"), "row 3: the row has more cells"),
        (CSV.replace("0.5", "−0.5"), "negative"),
        (f"{CSV}\n{CSV}", "more than one table"),
        (f"{CSV}mortality,0.5,0.1,0.8", 'no column for the row "mortality"'),
        (CSV.rpartition("adult,")[0], 'no row for the column "adult"'),
        ("egg  young  adult\negg 0 0 5\nyoung 1 0 0", 'no row for the column "adult"'),
        ("large small\nsmall adult 5 0\nlarge adult .2 .5", "not square"),
        (bytes(range(256)), "neither text nor|not UTF-8"),
    ],
)
def test_a_table_that_is_not_one_matrix_is_refused(text, cause, read):
    with pytest.raises(sd.InputError, match=f"m.csv.*({cause})"):
        read(text)


def test_a_transposed_matrix_has_a_note_and_an_option(read):
    text = "0,0.5,0\n0,0.2,0.7\n5,0,0.2"
    assert noted(read(text), "looks transposed")
    assert read(text, transpose=True) == BARE
    assert read(text, transpose=True).notes == read(CSV).notes == ()


def test_a_frame_keeps_its_labels():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame(THREE_STAGES, index=NAMED.stages, columns=NAMED.stages)
    assert sd.Model(frame.loc[["adult", "egg", "young"]]) == NAMED
