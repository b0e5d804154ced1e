"""Births and survival, from separate tables or by the stages that births enter."""

import json
from pathlib import Path

import pytest

import symdemog as sd
from tests.files.samples import CSV, STAGES, labelled, noted, xlsx
from tests.support import run

U = [[0, 0, 0], [0.5, 0.2, 0], [0, 0.7, 0.2]]
F = [[0, 0, 5], [0, 0, 0], [0, 0, 0]]
SPLIT = sd.Model(survival=U, fertility=F, stages=STAGES)
R0 = 0.5 / 0.8 * 0.7 / 0.8 * 5


@pytest.fixture(autouse=True)
def tables(cache):
    Path("A.csv").write_text(CSV)
    Path("U.csv").write_text(CSV.replace(",5", ",0"))
    Path("F.csv").write_text(",adult,young,egg\nadult,0,0,0\nyoung,0,0,0\negg,5,0,0")
    Path("book.xlsx").write_bytes(xlsx(U=labelled(U), F=labelled(F)))


@pytest.mark.parametrize(
    ("source", "options"),
    [
        ("A.csv", {"births_in": "egg"}),
        ("A.csv", {"births_in": 0}),
        ("A.csv", {"survival": "U.csv"}),
        ("U.csv", {"fertility": "F.csv"}),
        (None, {"survival": "U.csv", "fertility": "F.csv"}),
        ("book.xlsx", {"survival": "U", "fertility": "F"}),
        ("book.xlsx", {"sheet": "U", "fertility": "F"}),
    ],
)
def test_each_way_gives_the_same_split(source, options):
    assert sd.load(source, **options) == SPLIT


@pytest.mark.parametrize(
    "arguments",
    [
        "A.csv --births-in egg",
        "A.csv --births-in 1",
        "U.csv --fertility F.csv",
        "book.xlsx --survival U --fertility F",
    ],
)
def test_the_command_line_goes_by_name_or_counts_from_one(arguments):
    found = json.loads(run("eval", *arguments.split(), "--json").out)
    assert found["net_reproductive_rate"] == pytest.approx(R0)


def test_stasis_that_is_counted_as_births_has_a_note():
    assert noted(sd.load("A.csv", births_in=["egg", "young"]), 'from "young" to itself')


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        ("A.csv", {"births_in": "eggs"}, 'Did you mean "egg"'),
        ("A.csv", {"births_in": 3}, "from 0"),
        ("A.csv", {"fertility": "F.csv"}, "may be the whole matrix"),
        ("U.csv", {"fertility": "[0 1; 0 0]"}, "has 2 stages, but U.csv has 3"),
        ("A.csv", {"sheet": "U"}, "not a workbook"),
        ("loggerhead", {"births_in": 0}, "already says"),
        ("loggerhead", {"transpose": True}, "does not apply"),
    ],
)
def test_an_option_that_does_not_fit_is_refused(source, options, cause):
    with pytest.raises(sd.InputError, match=cause):
        sd.load(source, **options)


@pytest.mark.parametrize(
    "arguments",
    [
        "derive A.csv --format text -o A.csv",
        "derive U.csv --fertility F.csv --format text -o ./F.csv",
        "sweep A.csv --vary a_13=1:2:2 -o A.csv",
    ],
)
def test_no_command_overwrites_its_input(arguments):
    before = Path(arguments.split()[-1]).read_bytes()
    done = run(*arguments.split())
    assert done.status == 2 and "is an input" in done.err
    assert Path(arguments.split()[-1]).read_bytes() == before
