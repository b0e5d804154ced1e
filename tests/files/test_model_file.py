import json
from fractions import Fraction

import pytest
import sympy

import symdemog as sd
from symdemog.files.bundled import example_names
from tests.support import run, typeset


@pytest.mark.parametrize("name", example_names())
def test_every_example_is_saved_and_read_back_whole(name, tmp_path):
    model = sd.load(name)
    sd.save(model, tmp_path / "copy.toml")
    copy = sd.load(tmp_path / "copy.toml")
    assert (copy, copy.name, copy.source) == (model, model.name, model.source)


def test_saving_keeps_every_value_exactly(tmp_path):
    model = sd.Model(
        [["0.12345678901234567890123", "1e-400 * p"], [Fraction(1, 3), "q^(1/3) * exp(-p)"]],
        stages=['a -> "b"', "幼体"],
        values={"p": 0.1 + 0.2, "q": {"value": 10**30, "latex": r"\hat{q}", "description": "x"}},
        bounds={"p": [0, float("inf")]},
    )
    sd.save(model, tmp_path / "m.toml")
    copy = sd.load(tmp_path / "m.toml")
    assert (copy.matrix, copy.values, copy.stages) == (model.matrix, model.values, model.stages)
    assert copy == model
    assert r"\hat{q}" in sd.characteristic_polynomial(copy).latex()


def test_a_failed_save_leaves_the_old_file(tmp_path):
    path = tmp_path / "m.toml"
    sd.save([[1]], path)
    with pytest.raises(sd.InputError, match="cannot be saved"):
        sd.save([[sympy.Symbol("a b")]], path)
    assert sd.load(path) == sd.Model([[1]])
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format = 2\nmatrix = [[1]]", "Upgrade"),
        ("matrx = [[1]]", 'Did you mean "matrix"'),
        ("matrix = [[1]", "not valid TOML"),
        ("matrix = [[nan]]", "m.toml: Matrix, row 1, column 1: the value is missing"),
        ("matrix = [[1]]\nparameters = 3", "must be a table"),
        ("matrix = [['p']]\n[parameters]\np = {latex = '\\input{x}'}", "not allowed"),
    ],
)
def test_a_bad_file_names_the_cause(text, message, tmp_path):
    (tmp_path / "m.toml").write_text(text)
    with pytest.raises(sd.InputError, match=message):
        sd.load(tmp_path / "m.toml")


def test_an_unknown_example_suggests_the_nearest():
    with pytest.raises(sd.InputError, match='Did you mean "loggerhead"'):
        sd.load("logerhead")


def test_a_csv_file_gives_its_stages_and_matrix(tmp_path):
    (tmp_path / "m.csv").write_text(",egg,adult\negg,0,F\nadult,0.5,0.2\n")
    assert sd.load(tmp_path / "m.csv") == sd.Model([[0, "F"], [0.5, 0.2]], stages=["egg", "adult"])


KINDS = [
    sd.leslie("n", values={"b": [0, 1, 3], "s": [0.5, 0.4]}),
    sd.age_by_stage([["P", 0], [0.5, 0.8]], [0, 2], ages=4, values={"P": 0.2}),
    sd.age_by_stage([[[0.5]], [[0.25]]], [[0], [1], [4]]),
    sd.ContinuousModel(
        hazard="mu * t", fertility=1, ages=(1, None), variable="t", values={"mu": 0.1}
    ),
    sd.DiffusionModel(
        drift="x / 9", noise="s * x", mortality=1, fertility="x", start=1, values={"s": 1}
    ),
    sd.DiffusionModel(
        drift=[1, 0], noise=[1, 2], mortality=1, fertility=9, start=[0, 0], threshold=1
    ),
    sd.DiffusionModel(drift=0, noise=1, mortality="x^2", fertility="b", start=0, values={"b": 1}),
]


@pytest.mark.parametrize("model", KINDS, ids=repr)
def test_every_kind_of_life_history_has_a_file_and_both_commands(model, tmp_path):
    path = tmp_path / "m.toml"
    sd.save(model, path)
    assert sd.load(path) == model
    found = json.loads(run("eval", path, "--json").out)
    assert found["growth_rate"] == pytest.approx(sd.growth_rate(model).value())
    assert "intrinsic rate" in run("eval", path).out
    assert "Euler–Lotka" in run("derive", path).out
    assert run("derive", path, "-o", tmp_path / "r.tex").status == 0
    assert "Overfull" not in typeset(tmp_path / "r.tex")


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("P = .7", "digit before"),
        ("P = 1/3", "in quotes"),
        ('stages = ["a"]', "above the first table"),
    ],
)
def test_the_usual_mistakes_in_toml_get_advice(line, advice, tmp_path):
    (tmp_path / "m.toml").write_text(f'matrix = [["P"]]\n[parameters]\n{line}\n')
    with pytest.raises(sd.InputError, match=advice):
        sd.load(tmp_path / "m.toml")


def test_a_misspelt_stage_in_an_arc_is_noted():
    arcs = {"calf -> adult": 0.5, "adult -> calf": 1}
    assert 'Did you mean "adult"' in sd.Model(arcs | {"adlut -> adult": 0.9}).notes[0]
    assert not sd.Model(arcs | {"adult -> old adult": 0.1, "old adult -> old adult": 0.5}).notes
    assert not sd.Model({"age 1 -> age 1": 1, "age 1 -> age 2": 0.5}).notes


def test_save_refuses_a_read_only_file_and_keeps_the_permissions_of_another(tmp_path):
    path = tmp_path / "m.toml"
    sd.save([[1]], path)
    path.chmod(0o444)
    with pytest.raises(sd.InputError, match="m.toml.*read-only"):
        sd.save([[2]], path)
    assert sd.load(path) == sd.Model([[1]])
    path.chmod(0o640)
    sd.save([[2]], path)
    assert (sd.load(path), path.stat().st_mode & 0o777) == (sd.Model([[2]]), 0o640)
