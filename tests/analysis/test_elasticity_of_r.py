"""The elasticity of r changes sign with r. With constant rates r = b − μ, so it is b / (b − μ)."""

import json

import pytest
from matplotlib.figure import Figure

import symdemog as sd
from tests.support import run

CONSTANT = {
    "age": sd.ContinuousModel(hazard="mu", fertility="b"),
    "diffusion": sd.DiffusionModel(drift=1, noise=1, mortality="mu", fertility="b", start=0),
}
FALLING = CONSTANT["age"].with_values(b=0.3, mu=0.5)


def points_to_lambda(formula):
    return any("of=growth_rate" in note for note in formula.notes)


@pytest.mark.parametrize("kind", CONSTANT)
@pytest.mark.parametrize(("b", "of_r", "noted"), [(0.3, -1.5, True), (0.7, 3.5, False)])
def test_the_elasticity_of_r_has_a_note_in_a_falling_population(kind, b, of_r, noted):
    model = CONSTANT[kind].with_values(b=b, mu=0.5)
    default, of_lambda = sd.elasticity(model, "b"), sd.elasticity(model, "b", sd.growth_rate)
    assert (default.value(), of_lambda.value()) == pytest.approx((of_r, b))
    assert points_to_lambda(default) == points_to_lambda(sd.elasticity(model)) == noted
    assert not points_to_lambda(of_lambda)
    assert not points_to_lambda(sd.sensitivity(model, "b"))


@pytest.mark.parametrize("kind", CONSTANT)
def test_at_r_zero_the_error_points_to_lambda(kind):
    steady = sd.elasticity(CONSTANT[kind].with_values(b=0.5, mu=0.5), "b")
    assert points_to_lambda(steady)
    with pytest.raises(sd.UndefinedError, match=r"r is 0.*of=growth_rate"):
        steady.value()


def test_the_note_follows_r_however_it_is_asked_for():
    matrix = sd.Model([["p"]], values={"p": 0.5})
    ages = sd.leslie("n", values={"b": [0, 1], "s": [0.5]})
    assert points_to_lambda(sd.elasticity(matrix, of=sd.intrinsic_rate))
    assert points_to_lambda(sd.elasticity(matrix, "p", sd.intrinsic_rate(matrix)))
    assert points_to_lambda(sd.elasticity(ages, "b_2", sd.intrinsic_rate))
    named_r = sd.ContinuousModel(hazard=0.5, fertility="r", values={"r": 0.3})
    assert points_to_lambda(sd.elasticity(named_r, "r"))
    assert not points_to_lambda(sd.elasticity(matrix.with_values(p=2), of=sd.intrinsic_rate))


@pytest.mark.parametrize("command", ["derive", "eval"])
@pytest.mark.parametrize("b", ["0.3", "0.5"])
def test_tables_show_the_elasticity_of_lambda(command, b, tmp_path):
    sd.save(FALLING, tmp_path / "m.toml")
    out = run(command, tmp_path / "m.toml", "--set", f"b={b}").out
    rows = [" ".join(line.split()) for line in out.splitlines()]
    assert "parameter value sensitivity of r elasticity of λ" in rows
    assert {f"b {b} 1 {b}", "μ 0.5 -1 -0.5"} <= set(rows)


def test_json_keeps_the_elasticity_of_r(tmp_path):
    sd.save(FALLING, tmp_path / "m.toml")
    numbers = json.loads(run("eval", tmp_path / "m.toml", "--json").out)
    assert numbers["elasticity"] == pytest.approx({"b": -1.5, "mu": 2.5})
    assert any("of=growth_rate" in note for note in numbers["notes"])


def test_the_picture_shows_the_elasticity_of_lambda():
    ax = sd.plot.elasticity(FALLING, ax=Figure().subplots())
    assert ax.get_xlabel() == r"Elasticity of $\lambda$"
    assert [bar.get_width() for bar in ax.patches] == pytest.approx([-0.5, 0.3])
