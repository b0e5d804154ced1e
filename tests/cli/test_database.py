"""The records are those of tests/files/data/make.R."""

import csv
import io
import math
import shutil
from pathlib import Path

import pytest

import symdemog as sd
from tests.files.samples import DATA
from tests.support import run

FILE = DATA / "s4.RData"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SYMDEMOG_CACHE", str(tmp_path / "cache"))


def rows(*arguments):
    done = run("database", FILE, *arguments)
    assert done.status == 0, done.err
    return list(csv.DictReader(io.StringIO(done.out)))


def test_a_row_has_the_results_worked_by_hand():
    # λ² = 0.5 λ + 1.5 gives λ = 1.5, with w = (2, 1), v = (1, 3) and v·w = 5.
    expected = {
        "growth_rate": 1.5,
        "net_reproductive_rate": 3,
        "generation_time": math.log(3) / math.log(1.5),
        "elasticity_fecundity": 0.4,
        "elasticity_stasis": 0.2,
        "elasticity_growth": 0.4,
        "stages": 2,
        "projection_interval": 1,
    }
    row = rows()[0]
    assert {name: float(row[name]) for name in expected} == pytest.approx(expected)
    assert (row["record"], row["species"], row["notes"]) == ("1", "Planta_prima", "")
    assert row["source"] == "Authors (2001), Journal, doi:10.0/example"


def test_a_bad_record_is_a_row_with_its_reason():
    found = rows()
    assert [bool(row["growth_rate"]) for row in found] == [1, 1, 1, 0, 1, 1, 1, 0]
    assert "the value is missing" in found[3]["notes"] and "negative" in found[7]["notes"]


def test_what_is_undefined_is_empty_with_its_reason():
    unsplit, barren = rows("--record", 3, "--record", 5)
    assert float(unsplit["growth_rate"]) == pytest.approx(2)
    assert unsplit["net_reproductive_rate"] == "" and "split" in unsplit["notes"]
    assert (float(barren["net_reproductive_rate"]), barren["generation_time"]) == (0, "")
    assert "generation_time: No newborn" in barren["notes"]


def test_a_name_like_a_formula_stays_text_and_a_negative_number_a_number():
    found = rows("--column", "lat")
    assert (found[5]["species"], found[0]["Lat"]) == ("'=Piscis()", "-33.5")


@pytest.mark.parametrize(
    ("arguments", "numbers"),
    [
        (["--species", "planta"], [1, 2]),
        (["--species", "Planta prima", "--species", "avis_quarta"], [1, 4]),
        (["--species", "cote daisy"], [1]),
        (["--where", "class = aves"], [3, 4, 5]),
        (["--where", "Class!=Aves", "--where", "Lat>=50"], [6, 7, 8]),
        (["--where", "Class~lilio"], [1, 2]),
        (["--where", "Class=NA"], [6]),
        (["--where", "Lat<20"], [1, 2]),
        (["--where", "ProjectionInterval=5.0"], [3]),
        (["--species", "avis", "--where", "Lat>99"], []),
    ],
)
def test_a_search_finds_the_matching_records(arguments, numbers):
    assert [int(row["record"]) for row in rows(*arguments)] == numbers


def test_the_columns_can_be_listed():
    assert run("database", FILE, "--list-columns").out.split()[:2] == [
        "SpeciesAccepted",
        "CommonName",
    ]


def test_results_can_go_to_a_file():
    assert run("database", FILE, "-o", "r.csv").out == ""
    assert Path("r.csv").read_text("utf-8") == run("database", FILE).out


def test_a_record_is_saved_as_a_model_file():
    assert run("database", FILE, "--species", "secunda", "--save", "m.toml").status == 0
    model = sd.load("m.toml")
    assert model == sd.Model(
        [[0, 1], [0.25, 0.75]],
        survival=[[0, 0], [0.25, 0.5]],
        fertility=[[0, 1], [0, 0]],
        clonal=[[0, 0], [0, 0.25]],
        stages=["young", "old"],
    )
    assert "0.25 years" in model.name and "Authors (2002)" in model.source


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--species", "Avis tercia"], 'Did you mean "Avis tertia"'),
        (["--where", "Clas=Aves"], 'Did you mean "Class"'),
        (["--where", "Aves"], "such as Class=Aves"),
        (["--where", "Lat>north"], "needs a number"),
        (["--record", "0"], "from 1 to 8"),
        (["--species", "avis", "--save", "m.toml"], "3 match: 3, 4, 5"),
        (["--where", "Lat>99", "--save", "m.toml"], "none to save"),
        (["--record", "4", "--save", "m.toml"], "the value is missing"),
    ],
)
def test_a_bad_request_names_the_cause_and_writes_nothing(arguments, cause):
    done = run("database", FILE, *arguments)
    assert (done.status, done.out) == (2, "") and cause in done.err
    assert not Path("m.toml").exists()


@pytest.mark.parametrize("option", ["-o", "--save"])
def test_the_database_is_never_overwritten(option):
    shutil.copy(FILE, "db.toml")
    done = run("database", "db.toml", "--record", 1, option, "db.toml")
    assert done.status == 2 and Path("db.toml").read_bytes() == FILE.read_bytes()
