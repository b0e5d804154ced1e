import numpy as np
import pytest
import sympy

import symdemog as sd
from tests.support import close, eigen, peer, printed, random_model, same, slope


def test_published_sensitivities():
    trillium = sd.load("trillium")
    s = sd.sensitivity(trillium).value()
    assert [s[2, 1], s[3, 3], s[3, 0]] == printed("1.55024554 0.738405684 3.69531155")
    assert sd.elasticity(trillium)[3, 3].value() == printed("0.707")
    assert sd.elasticity(sd.load("loggerhead"))[6, 6].value() == printed("0.2262")
    two = sd.Model([["f_1", "f_2"], ["1/2", "1/3"]], values={"f_1": 2, "f_2": 1})
    assert list(sd.sensitivity(two, ["f_1", "f_2"]).value()) == printed("0.881246 0.228748")


def test_published_elasticities():
    e = sd.elasticity(sd.load("0 0 .6 1.425; .4 0 0 0; 0 .4 0 0; 0 0 .4 .95")).value()
    assert [e[0, 2], e[0, 3], e[1, 0], e[3, 3]] == printed("0.0063 0.0668 0.0731 0.7139")
    six = np.diag([0.75] * 5, -1)
    six[0, 4:], six[5, 5] = (2.25, 0.75), 0.25
    e = sd.elasticity(six).value()
    assert sd.growth_rate(six).value() == printed("0.990280")
    assert [e[0, 4], e[0, 5], e[1, 0], e[5, 5]] == printed("0.1400 0.0473 0.1873 0.0160")


@pytest.mark.parametrize("seed", range(15))
def test_sensitivities_are_the_product_of_the_eigenvectors(seed):
    model, survival, fertility = random_model(seed, newborn=1 + seed % 2)
    growth, w, v = eigen(survival + fertility)
    close(sd.sensitivity(model).value(), np.outer(v, w) / (v @ w), 1e-8)
    close(
        sd.elasticity(model).value(),
        np.outer(v, w) / (v @ w) * (survival + fertility) / growth,
        1e-8,
    )
    close(sd.elasticity(model, list(model.parameters)).sum().value(), 1)


def test_lower_level_rates_are_differentiated_as_sympy_would():
    plant = sd.Model(
        [["sigma * (1 - gamma)", "F"], ["sigma * gamma", "exp(-mu)"]],
        values={"sigma": 0.5, "gamma": 0.2, "mu": 0.1, "F": 3},
    )
    polynomial = plant.matrix.charpoly(sd.lam).as_expr()
    growth = sd.growth_rate(plant).value()
    point = {plant.parameters[name]: value for name, value in plant.values.items()}
    for name, symbol in plant.parameters.items():
        expected = (-polynomial.diff(symbol) / polynomial.diff(sd.lam)).subs(sd.lam, growth)
        close(sd.sensitivity(plant, name).value(), float(expected.subs(point)))
        found = sd.sensitivity(plant, symbol).expr.subs(sd.lam, growth)
        close(float(found.subs(point)), float(expected.subs(point)))


def test_a_sensitivity_reads_as_in_the_textbook():
    trillium = sd.load("trillium")
    p, lam = trillium.parameters, sd.lam
    time = 1 / lam + sum(1 / (lam - p[f"P_{k}"]) for k in (2, 3, 4))
    assert same(sd.sensitivity(trillium, "G_1").expr, 1 / (p["G_1"] * time))
    assert str(sd.sensitivity(trillium, "G_1")).startswith(
        "∂λ/∂G_1 = λ / (G_1 T_a)\n  where T_a = "
    )


@pytest.mark.parametrize(
    "analysis",
    [
        sd.generation_time,
        sd.net_reproductive_rate,
        sd.stable_distribution,
        sd.reproductive_value,
        sd.life_expectancy,
        sd.fundamental_matrix,
        sd.damping_ratio,
        sd.elasticity,
    ],
)
def test_any_analysis_can_be_differentiated(analysis):
    turtle = sd.load("loggerhead")
    formula = analysis(turtle)
    expected = slope(lambda p: formula.value(P_7=p), 0.808)
    close(sd.sensitivity(turtle, "P_7", of=analysis).value(), expected, 1e-6, atol=1e-9)
    close(sd.sensitivity(turtle, ["G_1", "P_7"], of=analysis).value()[..., 1], expected, 1e-6, 1e-9)


def test_any_analysis_can_be_differentiated_by_entry():
    _, survival, fertility = random_model(3, size=3)
    model = sd.Model(survival=survival, fertility=fertility)
    lives = np.linalg.inv(np.eye(3) - survival)
    by_birth = np.outer([1, 0, 0], lives[:, 0])
    by_survival = np.outer((fertility @ lives)[0], lives[:, 0])
    expected = np.where((fertility > 0) & (survival == 0), by_birth, by_survival)
    close(sd.sensitivity(model, of=sd.net_reproductive_rate).value(), expected)
    close(
        sd.elasticity(model, of=sd.net_reproductive_rate).value(),
        (by_birth * fertility + by_survival * survival) / (fertility @ lives)[0, 0],
    )


def test_higher_derivatives_match_those_of_the_closed_form():
    model = sd.Model([["a", "b"], ["c", "d"]], values={"a": 0.2, "b": 3, "c": 0.4, "d": 0.7})
    a, b, c, d = model.parameters.values()
    root = (a + d + sympy.sqrt((a - d) ** 2 + 4 * b * c)) / 2
    expected = float(root.diff(a, 2, b).subs(dict(model.values)))
    close(sd.growth_rate(model).diff("a", 2, "b").value(), expected)


@pytest.mark.parametrize("name", ["killer_whale", "teasel"])
def test_popbio_agrees(name):
    expected = peer(name)
    for (
        quantity
    ) in "growth_rate stable_distribution reproductive_value sensitivity elasticity".split():
        close(getattr(sd, quantity)(expected["A"]).value(), expected[quantity], 1e-10)
    # The reference damping ratio is that of the moduli rounded to five decimals.
    first, second = sorted(np.abs(np.linalg.eigvals(expected["A"])))[:-3:-1]
    close(round(first, 5) / round(second, 5), expected["damping_ratio"])
    close(sd.damping_ratio(expected["A"]).value(), first / second)


def test_popbio_agrees_on_lower_level_rates():
    expected = peer("emperor_goose")
    goose, names = sd.Model(expected["A"], values=expected["values"]), list(expected["values"])
    close(sd.sensitivity(goose, names).value(), list(expected["sensitivity"].values()))
    close(sd.elasticity(goose, names).value(), list(expected["elasticity"].values()))


def test_a_dense_matrix_needs_no_derivation():
    matrix = np.random.default_rng(0).random((300, 300))
    _, w, v = eigen(matrix)
    close(sd.sensitivity(matrix).value(), np.outer(v, w) / (v @ w), 1e-9)
