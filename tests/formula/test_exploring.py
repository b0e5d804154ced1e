"""Imposed equations, series and limits, each against NumPy or mpmath."""

import pickle

import mpmath
import numpy as np
import pytest
from scipy.optimize import brentq

import symdemog as sd
from tests.support import close, eigen, exported, numeric_matrix, random_model, run, slope

TRILLIUM = sd.load("trillium")
PATCHES = sd.Model([["a * (1 - d)", "b * d"], ["a * d", "b * (1 - d)"]])


def growth(model, **values):
    return eigen(numeric_matrix(model, **values))[0]


def test_a_stationary_population_has_the_cohorts_generation_time():
    time = sd.generation_time(TRILLIUM).given("R_0 = 1", solve_for="F")
    assert str(time).startswith("T = 1 + 1 / (1 - P_2) + 1 / (1 - P_3) + 1 / (1 - P_4)\n")
    close(time.value(), 1 + 1 / 0.357 + 1 / 0.2 + 1 / 0.019)
    close(time.diff("P_4").value(), 1 / 0.019**2)


@pytest.mark.parametrize("seed", range(4))
def test_a_known_growth_rate_is_imposed_through_one_rate(seed):
    model, survival, fertility = random_model(seed, size=4)
    name = next(
        x for x in reversed(model.parameters) if model.fertility[0, 3].has(model.parameters[x])
    )
    goal = round(eigen(survival + fertility)[0] * 1.1, 3)
    rate = brentq(lambda x: growth(model, **{name: x}) - goal, 0, 1e5, xtol=1e-13)
    expected = eigen(numeric_matrix(model, **{name: rate}))[1]
    w = sd.stable_distribution(model)
    imposed = w.given(f"lambda = {goal}", solve_for=name)
    close(imposed.value(), expected, 1e-8)
    close(exported(imposed)(), expected, 1e-8)
    close(w.eliminate(name).value({"lambda": goal}), expected, 1e-8)
    assert name not in str(w.eliminate(name)) and "root" not in str(imposed)


def test_an_equation_with_no_closed_form_is_imposed_through_a_root():
    def time(rate):
        return np.log(rate * 0.451 * 0.021 * 0.08 / (0.357 * 0.2 * 0.019)) / np.log(
            growth(TRILLIUM, F=rate)
        )

    result = sd.growth_rate(TRILLIUM).given("T = 30", solve_for="F")
    close(result.value(), growth(TRILLIUM, F=brentq(lambda x: time(x) - 30, 5, 50)), 1e-9)
    assert "λ'" not in str(result)


def test_eliminating_a_rate_leaves_growth_free():
    offspring = sd.net_reproductive_rate(TRILLIUM).eliminate("F")
    assert str(offspring).startswith(
        "R_0 = λ (λ - P_2)(λ - P_3)(λ - P_4) / ((1 - P_2)(1 - P_3)(1 - P_4))\n"
    )
    close(offspring.subs(sd.lam, 1).value(), 1)
    close(offspring.diff("lambda").value({"lambda": 1}), 1 + 1 / 0.357 + 1 / 0.2 + 1 / 0.019)


def test_replacing_growth_points_to_the_ways_of_changing_it():
    (note,) = sd.sensitivity(TRILLIUM, "F").subs(sd.lam, 1).notes
    assert "given(" in note and "eliminate(" in note


def test_fertility_is_eliminated_from_an_integral():
    model = sd.ContinuousModel(
        hazard="mu", fertility="b * step(a - alpha)", values={"mu": 0.2, "b": 2, "alpha": 3}
    )
    offspring = sd.net_reproductive_rate(model).eliminate("b")
    close(offspring.value(r=0.1), 0.3 * np.exp(0.3) / 0.2, 1e-7)
    assert "root" not in str(offspring) and "≥" not in str(offspring)


@pytest.mark.parametrize("seed", range(4))
def test_a_series_through_the_root_has_the_derivatives_of_an_eigenvalue(seed):
    model = random_model(seed, size=3)[0]
    name = list(model.parameters)[seed]
    at = float(model.values[name])

    def exact(x):
        pairs = {model.parameters[k]: v for k, v in {**model.values, name: x}.items()}
        return max(
            mpmath.re(z) for z in mpmath.eig(mpmath.matrix(model.matrix.subs(pairs).tolist()))[0]
        )

    with mpmath.workdps(40):
        shares = mpmath.taylor(exact, mpmath.mpf(str(at)), 2)
    series = sd.growth_rate(model).series(name, at=at)
    expected = float(sum(share * 0.3**k for k, share in enumerate(shares)))
    close(series.value({name: at + 0.3}), expected, 1e-8)
    close(exported(series)(**{name: at + 0.3}), expected, 1e-8)


def test_weak_dispersal_drains_whichever_patch_is_better():
    series = sd.growth_rate(PATCHES.with_values(a=1.2, b=0.8)).series("d")
    assert str(series) == "λ ≈ a - a d + a b d^2 / (a - b)\n  provided a > b"
    for a, b in [(1.2, 0.8), (0.7, 1.1)]:
        close(series.value(a=a, b=b, d=1e-3), growth(PATCHES, a=a, b=b, d=1e-3), 2e-8)


def test_a_limit_that_cuts_the_cycle_says_which_part_leads():
    limit = sd.growth_rate(TRILLIUM).limit("F", 0)
    assert str(limit) == "λ → P_4\n  provided P_4 > P_2, P_4 > P_3"
    assert "flowering" in limit.notes[1]
    assert limit.value(P_4=0.5) == 0.8


def test_a_series_at_infinity_has_fractional_powers():
    series = sd.growth_rate(TRILLIUM).series("F", at="inf", order=0)
    assert str(series) == "λ ≈ (G_1 G_2 G_3)^(1/4) F^(1/4) + (P_2 + P_3 + P_4) / 4"
    close(series.value(F=1e16), growth(TRILLIUM, F=1e16), 1e-7)


def test_breeding_for_ever_is_the_limit_of_a_partial_life_cycle():
    limit = sd.growth_rate(sd.load("partial-life-cycle")).limit("omega", "inf")
    close(limit.value(), brentq(lambda x: x**2 * (x - 0.85) - 0.245, 0.85, 2, xtol=1e-14))


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        (
            lambda: sd.life_expectancy(TRILLIUM)[0].given("G_1 = 0.3", solve_for="F"),
            "cannot be solved for F",
        ),
        (lambda: sd.growth_rate(TRILLIUM).given("R_0 = -1", solve_for="F"), "No admissible value"),
        (lambda: sd.growth_rate(TRILLIUM).given("R_0 = 1", solve_for="Q"), '"Q"'),
        (lambda: sd.quantity(TRILLIUM, "1 / (F - 1)").limit("F", 1), "two sides differ"),
        (lambda: sd.quantity(TRILLIUM, "sin(1 / F)").limit("F", 0), "No limit"),
        (lambda: sd.growth_rate(TRILLIUM).series("F", order=-1), "highest power"),
        (lambda: sd.growth_rate(TRILLIUM).limit("F", 0).eliminate("G_1"), "this step first"),
        (lambda: sd.quantity(TRILLIUM, "R_0 = 1"), "not one expression"),
    ],
)
def test_a_bad_request_names_its_cause(step, cause):
    with pytest.raises(sd.SymdemogError, match=cause):
        str(step())


def test_simplifying_uses_the_equation_of_the_root():
    w, rate = sd.stable_distribution(TRILLIUM), sd.growth_rate(TRILLIUM)
    assert str(sd.elasticity(TRILLIUM).sum().simplify()) == "1"
    assert str((TRILLIUM.matrix @ w - rate * w).simplify()).split() == ["0"] * 4


def test_the_new_scales_keep_their_labels():
    _, w, v = eigen(numeric_matrix(TRILLIUM))
    first = sd.stable_distribution(TRILLIUM, scale="first")
    dot = sd.reproductive_value(TRILLIUM, scale="dot")
    close(first.value(), w / w[0])
    close(dot.value(), v / (v @ w))
    assert first.labels == dot.labels == (TRILLIUM.stages,)


def test_a_quantity_is_read_from_text_and_latex():
    expected = slope(lambda x: growth(TRILLIUM, F=x), 5.13)
    for text in ["diff(lambda, F)", r"\frac{\partial \lambda}{\partial F}"]:
        close(sd.quantity(TRILLIUM, text).value(), expected, 1e-6)
    _, w, v = eigen(numeric_matrix(TRILLIUM))
    products = sd.quantity(TRILLIUM, "v_i * w_i")
    close(products.value(), w * v / v[0])
    assert str(products).startswith("v_1 w_1 = ")


def test_the_results_can_be_pickled():
    rate = sd.growth_rate(TRILLIUM)
    for formula in [
        rate.series("F", 5),
        rate.given("R_0 = 2", solve_for="F"),
        sd.quantity(TRILLIUM, "R_0 / T"),
    ]:
        assert pickle.loads(pickle.dumps(formula)).value() == formula.value()


def test_commands_take_an_expression():
    expected = 1 / growth(TRILLIUM, F=2)
    table = run("sweep", "trillium", "--vary", "F=2", "--quantity", "min(1 / lambda, 7)").out
    assert table.startswith('F,"min(1 / lambda, 7)"\n')
    close(float(table.split(",")[-1]), expected)
    for command in ("derive", "eval"):
        assert (
            f"{expected:.6g}"
            in run(command, "trillium", "--set", "F=2", "--quantity", "1 / lambda").out
        )
        refused = run(command, "trillium", "--quantity", "R_0 / Q")
        assert refused.status == 2 and '"Q"' in refused.err
