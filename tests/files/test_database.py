"""The small databases in data/ were written by R, from the records in data/make.R."""

import gzip
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

import symdemog as sd
from symdemog import progress
from symdemog.files.databases import r_data
from symdemog.models.public import history_of
from tests.files.samples import DATA, noted
from tests.support import comadre, shared

PLANT = sd.Model(
    [[0, 3], [0.5, 0.5]],
    survival=[[0, 0], [0.5, 0.5]],
    fertility=[[0, 3], [0, 0]],
    stages=["Sämling", "成体"],
)


@pytest.fixture(params=["s4.RData", "list.RData", "list.rds"])
def records(request):
    return sd.load_database(DATA / request.param)


def test_a_record_has_its_model_species_and_study(records):
    assert len(records) == 8
    assert (records[0].model, records[0].species) == (PLANT, "Planta_prima")
    assert records[0].model.source.startswith("Authors (2001), Journal, doi:10.0/example. From ")
    assert records[1].model.clonal == sd.Model([[0, 0], [0, 0.25]]).matrix
    assert records[6].model.matrix == sd.Model([[1.25]]).matrix


def test_metadata_has_labels_for_factors_and_none_for_na(records):
    assert [record.metadata["Class"] for record in records[4:7]] == ["Aves", None, "Pisces"]
    assert [record.metadata["Lat"] for record in records[3:5]] == [30, None]
    assert [record.metadata["YearPublication"] for record in records] == [*range(2001, 2009)]


def test_the_projection_interval_is_in_years_in_both_layouts(records):
    found = [record.metadata["ProjectionInterval"] for record in records]
    assert found == [1, 0.25, 5, 1, 1, 1, None, 1]
    assert records[1].model.name == "Planta secunda, in steps of 0.25 years"


def test_an_incomplete_split_is_left_out_and_not_guessed(records):
    assert records[2].model == sd.Model([[0, 4], [1, 0]], stages=["1", "stage (2)"])
    assert records[5].model.survival is None and noted(records[5].model, "matF has missing")


def test_shared_stage_names_and_unmeasured_fecundity_have_notes(records):
    model = records[4].model
    assert model.stages == ("adult (1)", "adult (2)")
    assert noted(model, "share a name") and noted(model, "fecundity was not measured")


def test_a_bad_record_gives_its_reason_when_its_model_is_asked_for(records):
    for index, cause in ((3, "record 4: .*row 2, column 1.* missing"), (7, "record 8: .*negative")):
        with pytest.raises(sd.InputError, match=cause):
            _ = records[index].model


def test_records_can_go_to_other_processes(records):
    assert pickle.loads(pickle.dumps(records))[0].model == PLANT


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ((DATA / "other.RData").read_bytes(), 'no COMPADRE or COMADRE database, only "U" and "F"'),
        ((DATA / "two.RData").read_bytes(), 'the databases "old" and "new"'),
        ((DATA / "uneven.RData").read_bytes(), "8 matrices, but 3 rows"),
        ((DATA / "s4.RData").read_bytes()[:-99], "cut short"),
        (gzip.decompress((DATA / "list.RData").read_bytes())[:-9], "cut short"),
        (b"<html>Please log in</html>", "not an .RData file"),
    ],
    ids=["other", "two", "uneven", "cut", "cut unpacked", "web page"],
)
def test_a_file_that_is_not_one_database_is_refused(data, cause):
    Path("x.RData").write_bytes(data)
    with pytest.raises(sd.InputError, match=f"x.RData: .*{cause}"):
        sd.load_database("x.RData")


def test_a_database_is_found_in_a_workspace_of_1500_objects_of_every_kind():
    records = sd.load_database(DATA / "workspace.RData")
    assert (len(records), records[0].model, records[0].species) == (8, PLANT, "Planta_prima")


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("CP932", "オオバナノエンレイソウ"), ("CP1251", "Бурый медведь"), ("GBK", "女")],
)
def test_text_is_in_the_declared_encoding_unless_it_has_a_mark_of_its_own(encoding, name):
    record = sd.load_database(DATA / f"{encoding}.rds")[0]
    assert (record.species, record.model.stages) == (name, ("Sämling", "成体"))


def test_load_points_to_load_database():
    with pytest.raises(sd.InputError, match="load_database"):
        sd.load(DATA / "s4.RData")


@pytest.fixture
def parses(monkeypatch):
    calls, objects = [], r_data.objects
    monkeypatch.setattr(r_data, "objects", lambda *given: calls.append(1) or objects(*given))
    return calls


def summary(records):
    return [(r.species, dict(r.metadata), r._stages, repr(r._matrices)) for r in records]


def test_the_cache_goes_by_content_and_not_by_name(parses):
    first = sd.load_database(DATA / "s4.RData")
    assert summary(sd.load_database(shutil.copy(DATA / "s4.RData", "x"))) == summary(first)
    assert len(parses) == 1
    assert "AnnualPeriodicity" in sd.load_database(shutil.copy(DATA / "list.rds", "x"))[0].metadata
    assert len(parses) == 2


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[:-8],
        lambda data: data[:-1] + bytes([data[-1] ^ 1]),
        lambda data: data.replace(b"prima", b"primo"),
        lambda data: pickle.dumps([]),
    ],
)
def test_a_damaged_cache_is_rebuilt(damage, cache, parses):
    first = sd.load_database(DATA / "s4.RData")
    [file] = cache.iterdir()
    whole = file.read_bytes()
    file.write_bytes(damage(whole))
    assert summary(sd.load_database(DATA / "s4.RData")) == summary(first)
    assert (file.read_bytes(), len(parses)) == (whole, 2)


def test_a_cache_that_cannot_be_written_is_no_obstacle(cache):
    cache.write_text("a file stands where the folder should be")
    assert sd.load_database(DATA / "s4.RData")[0].model == PLANT


def test_a_long_load_shows_progress_on_standard_error(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_PATIENCE", -1)
    sd.load_database(DATA / "s4.RData")
    out, err = capsys.readouterr()
    assert not out and "Reading the database" in err


def test_every_record_of_comadre_equals_its_reference():
    path = shared("data/COMADRE_v.3.0.1.RData")
    parsed, cached = sd.load_database(path), sd.load_database(path)
    assert len(parsed) == 2277
    parts = {"matrix": "A", "survival": "U", "fertility": "F", "clonal": "C"}
    for first, record, expected in zip(parsed, cached, comadre(), strict=True):
        assert record.species == expected["species"] and record.metadata == first.metadata
        for part, key in parts.items():
            matrix = np.array(expected[key], float)
            for found in (first, record):
                assert np.array_equal(found._matrices[part], matrix, equal_nan=True), record
        if "invalid" in expected:
            with pytest.raises(sd.InputError, match="missing|infinite"):
                _ = record.model
            continue
        assert len(record.model.stages) == expected["stages"]
        assert (
            list(history_of(record.model).parts)
            == list(parts)[: 4 if "split_matches" in expected else 1]
        )
        for part, rates in history_of(record.model).parts.items():
            assert rates.array.tolist() == expected[parts[part]], record


def test_the_older_comadre_and_the_sample_of_compadre_load():
    """The expected values are those that R prints."""
    animals = sd.load_database(shared("data/COMADRE_v.2.0.1.RData"))
    assert (len(animals), animals[0].species) == (1927, "Acipenser_fulvescens")
    assert animals[0].model.stages[:2] == ("Age 0", "Early juvenile")
    assert float(animals[0].model.survival[1, 0]) == pytest.approx(0.0272, abs=5e-5)
    plants = sd.load_database(shared("data/Compadre-sample.rda"))
    assert (len(plants), plants[0].metadata["OrganismType"]) == (150, "Herbaceous perennial")
    assert [float(x) for x in plants[0].model.matrix[:2, :2]] == [0.61, 0.38, 0.23, 0.5]
    # This sample gives the same figure as years in a step and as steps in a year.
    assert plants[59].metadata["ProjectionInterval"] == 12
    assert noted(plants[59].model, "time step is in doubt")
