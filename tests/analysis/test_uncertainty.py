"""Standard errors, intervals and Sobol indices, against R's values and closed forms."""

import json
import math
import pickle

import numpy as np
import pytest
from scipy import stats

import symdemog as sd
from tests.support import close, run

FILE = """
[survival]
"young -> adult" = "G"
"adult -> adult" = "P"
[fertility]
"adult -> young" = "F"
[parameters]
G = { value = 0.2, se = 0.02, distribution = "beta", covariance = { P = -0.0002 } }
P = { distribution = "beta(80, 20)" }
F = { value = 1.1, se = "F / 10", distribution = "gamma" }
"""


def plant(**values):
    values = {"G": 0.2, "P": 0.8, "F": 1.1, **values}
    return sd.Model(survival=[[0, 0], ["G", "P"]], fertility=[[0, "F"], [0, 0]], values=values)


def growth(G=0.2, P=0.8, F=1.1):
    return (P + np.sqrt(P * P + 4 * G * F)) / 2


def entries(name):
    """A model with a parameter for each entry, and each entry's survival and births."""
    model = sd.load(name)
    u, f = (np.array(x.subs(model.values), float) for x in (model.survival, model.fertility))
    cells = {f"x_{i}_{j}": (i, j) for i, j in zip(*np.nonzero(u + f), strict=True)}
    arcs = {(str(j), str(i)): name for name, (i, j) in cells.items()}
    values = {name: (u + f)[cell] for name, cell in cells.items()}
    return sd.Model(arcs, values=values), cells, u, f


# From popbio's sensitivities and mpmsim's errors, for 100 individuals in each stage.
@pytest.mark.parametrize(
    ("name", "independent", "multinomial"),
    [
        ("loggerhead", 0.05308977936149771, 0.049135947967028103),
        ("trillium", 0.027976727428027648, 0.025916973333895192),
    ],
)
def test_the_delta_method_gives_the_published_errors(name, independent, multinomial):
    model, cells, u, f = entries(name)
    errors = {x: math.sqrt((u[c] * (1 - u[c]) + f[c]) / 100) for x, c in cells.items()}
    close(sd.growth_rate(model).standard_error(errors).value(), independent, 1e-10)
    order = [cells[x] for x in model.parameters]
    matrix = np.array([[-u[a] * u[b] * (a[1] == b[1]) / 100 for a in order] for b in order])
    matrix += np.diag([(u[a] + f[a]) / 100 for a in order])
    error = sd.growth_rate(model).standard_error(matrix)
    close(error.value(), multinomial, 1e-10)
    close(error.shares.value().sum(), 1, 1e-12)


def test_symbolic_errors_give_a_formula():
    error = sd.net_reproductive_rate(plant()).standard_error({"F": "s", "P": "e", ("F", "P"): "c"})
    by_f, by_p, values = 0.2 / 0.2, 0.22 / 0.04, {"s": 0.3, "e": 0.05, "c": 0.01}
    variance = (0.3 * by_f) ** 2 + (0.05 * by_p) ** 2 + 0.02 * by_f * by_p
    close(error.value(values), math.sqrt(variance))
    close(error.variance.value(values), variance)
    close(float(error.expr.subs({**values, **plant().values})), math.sqrt(variance))
    close(error.diff("c").value(values), by_f * by_p / math.sqrt(variance))
    close(pickle.loads(pickle.dumps(error)).shares["F"].value(values), 0.145 / variance)
    assert str(error).startswith("SE(R_0) = ")
    with pytest.raises(sd.InputError, match="beyond ±1"):
        error.value(values | {"c": -1})


def test_errors_that_cancel_give_zero():
    total = sd.quantity(plant(), "G + P")
    assert total.standard_error({"G": 0.1, "P": 0.1, ("G", "P"): -0.01}).value() == 0


@pytest.mark.parametrize(
    ("errors", "message"),
    [
        (None, "No parameter carries"),
        ({"Q": 1}, "Q"),
        ({"P": -1}, "negative"),
        ({"P": 0.1, ("P", "F"): 0.01}, "no standard error"),
        ({"P": 0.1, "F": 0.1, ("P", "F"): 0.02}, "beyond"),
        ([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]], "negative variance"),
        ([[1, 0.1, 0], [0, 1, 0], [0, 0, 1]], "symmetric"),
        (np.eye(2), "a row and a column for each"),
    ],
)
def test_impossible_errors_are_refused(errors, message):
    with pytest.raises(sd.InputError, match=message):
        sd.growth_rate(plant()).standard_error(errors)


def test_intervals_follow_the_quantiles_of_one_parameter():
    law = stats.gamma(20, scale=0.05)
    found = sd.propagate(plant(), {"F": law}, draws=40_000, seed=3)
    close(found.interval(), growth(F=law.ppf([0.025, 0.975])), 2e-3)
    assert found.growth_probability == pytest.approx(law.sf(1), abs=0.01)
    assert found.probability_above(1) == found.growth_probability
    assert "seed 3" in repr(found)


def test_a_seed_is_reported_and_repeats_the_draws():
    first = sd.propagate(plant(), {"P": "uniform(0.7, 0.9)"}, draws=50)
    again = sd.propagate(plant(), {"P": "uniform(0.7, 0.9)"}, draws=50, seed=first.seed)
    assert (first.values == again.values).all()


def test_a_table_is_used_whole_and_its_bad_rows_are_counted():
    table = np.rec.fromarrays([[0.5, -1, 1.2, np.nan, 0.9], [1, 2, 3, 4, 5]], names="P,chain")
    found = sd.propagate(plant(), table)
    close(found.values, growth(P=np.array([0.5, 1.2, 0.9])))
    assert (found.draws, found.inadmissible) == (5, 2)
    assert ["chain" in found.notes[0], "above 1" in found.notes[2]] == [True, True]
    lives = sd.propagate(plant(), table, of=sd.net_reproductive_rate)
    assert lives.interval()[1] == lives.standard_error == math.inf


def test_the_published_interval_of_trillium():
    model, cells, u, f = entries("trillium")
    rng = np.random.default_rng(0)
    survival = rng.binomial(100, u, (4000, 4, 4)) / 100
    drawn = survival / np.maximum(1, survival.sum(axis=1, keepdims=True))
    drawn += rng.poisson(100 * f, (4000, 4, 4)) / 100
    table = {name: drawn[:, i, j] for name, (i, j) in cells.items()}
    with np.errstate(all="ignore"):
        found = sd.propagate(model, {name: column[:1500] for name, column in table.items()})
    np.testing.assert_allclose(found.interval(), [0.97, 1.0796], atol=0.025)


def test_in_continuous_time_growth_is_r_above_zero():
    model = sd.ContinuousModel(hazard="mu", fertility="b", values={"mu": 0.2, "b": 0.2})
    found = sd.propagate(sd.intrinsic_rate(model), {"b": "uniform(0.1, 0.5)"}, seed=1)
    assert found.growth_probability == pytest.approx(0.75, abs=0.02)


def test_sobol_indices_of_the_ishigami_function():
    model = sd.Model([["20 + sin(x) + 7 * sin(y)^2 + z^4 * sin(x) / 10"]])
    found = sd.sobol(model, dict.fromkeys("xyz", stats.uniform(-np.pi, 2 * np.pi)), seed=2)
    alone, joint = (1 + np.pi**4 / 50) ** 2 / 2, np.pi**8 * (1 / 18 - 1 / 50) / 100
    variance = alone + 49 / 8 + joint
    for name, first, total in [("x", alone, alone + joint), ("y", 49 / 8, 49 / 8), ("z", 0, joint)]:
        assert abs(found.first_order[name] - first / variance) < 4 * found.first_order_error[name]
        assert abs(found.total[name] - total / variance) < 4 * found.total_error[name] < 0.03


def test_sobol_counts_inadmissible_draws_and_refuses_dependent_parameters():
    laws = {"F": stats.norm(1, 0.6), "P": "uniform(0.7, 0.9)"}
    found = sd.sobol(plant(), laws, samples=1024, seed=1)
    assert found.inadmissible / found.draws == pytest.approx(stats.norm.cdf(-1 / 0.6), abs=0.01)
    assert "approximate" in found.notes[-1]
    with pytest.raises(sd.InputError, match="separate distribution"):
        sd.sobol(plant(), {"F": [1, 2, 3]})


@pytest.mark.parametrize("family", ["normal", "lognormal", "gamma", "beta", "uniform"])
def test_a_family_takes_the_value_and_its_error(family):
    model = plant(P={"value": 0.8, "se": 0.05, "distribution": family})
    found = sd.propagate(model, of="P", seed=1)
    np.testing.assert_allclose([found.mean, found.standard_error], [0.8, 0.05], atol=0.002)


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"value": 0.8, "se": -1}, "not 0 or more"),
        ({"value": 0.8, "se": 0.5, "distribution": "beta"}, "no beta"),
        ({"value": 0.8, "distribution": "beta"}, "needs se"),
        ({"distribution": "gamma(2, 4)"}, "rate in R"),
        ({"distribution": "uniform(2, 1)"}, "no distribution"),
        ({"distribution": "beta(2, 1)", "se": 0.1}, "of its own"),
        ({"distribution": "cauchy(0, 1)"}, "cauchy"),
    ],
)
def test_bad_entries_are_refused(entry, message):
    with pytest.raises(sd.InputError, match=message):
        plant(P=entry)


def test_a_file_keeps_its_errors_and_commands_print_intervals(tmp_path):
    path = tmp_path / "plant.toml"
    path.write_text(FILE)
    model = sd.load(path)
    sd.save(model, tmp_path / "copy.toml")
    assert sd.load(tmp_path / "copy.toml") == model != plant()
    slopes = np.array([1.1, growth(), 0.2]) / math.sqrt(0.64 + 0.88)
    covariances = [[0.0004, -0.0002, 0], [-0.0002, 0.16 / 101, 0], [0, 0, 0.0121]]
    expected = math.sqrt(slopes @ covariances @ slopes)
    found = json.loads(run("eval", path, "--json").out)["uncertainty"]["growth_rate"]
    close(found["standard_error"], expected, 1e-9)
    close(found["interval"], growth() + 1.96 * expected * np.array([-1, 1]), 0.01)
    assert f"{expected:.3g}" in run("derive", path).out
    assert "Share of the variance" in sd.plot.uncertainty(model).get_xlabel()
