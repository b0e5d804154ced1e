"""True identities are never refuted, mutated ones never proved, and our own output reads back."""

import random

import pytest
import sympy

import symdemog as sd
from tests.support import ROOT, random_model, run


def identities(model, rng):
    """Pairs of equal SymPy expressions, from SymPy's own linear algebra."""
    matrix, size = model.matrix, len(model.stages)
    shifted = sd.lam * sympy.eye(size) - matrix
    k, rate = rng.randrange(1, size), rng.choice(list(model.parameters.values()))
    whole, cofactors = shifted.det(method="berkowitz"), shifted.adjugate(method="berkowitz")
    lives = (sympy.eye(size) - model.survival).inv(method="ADJ")
    v, w, eta = map(
        sympy.IndexedBase, ["reproductive_value", "stable_distribution", "life_expectancy"]
    )
    return [
        (v[k + 1], cofactors[0, k] / cofactors[0, 0]),
        (w[k + 1], cofactors[k, 0] / sum(cofactors[:, 0])),
        (sympy.Derivative(sd.lam, rate), -whole.diff(rate) / whole.diff(sd.lam)),
        (eta[k + 1], sum(lives[:, k])),
    ]


def mutated(side, model, rng):
    a, b = rng.sample(list(model.parameters.values()), 2)
    tiny = sympy.Rational(1, 10**30)
    return rng.choice([side * sd.lam, -side, side + tiny, side * (1 + a * tiny), side * a / b])


@pytest.mark.parametrize("seed", range(10))
def test_true_identities_are_proved_and_mutated_ones_refuted(seed):
    rng = random.Random(seed)
    model = random_model(seed, size=rng.choice([2, 3, 4]))[0]
    for left, right in identities(model, rng):
        assert sd.check(model, sympy.Eq(left, right, evaluate=False)).verdict == "proved"
        wrong = sympy.Eq(left, mutated(right, model, rng), evaluate=False)
        assert sd.check(model, wrong).verdict == "refuted"


def formulas(model):
    first = next(iter(model.parameters))
    makers = [sd.euler_lotka, sd.growth_rate, sd.reproductive_value, sd.net_reproductive_rate]
    if model != sd.load("spotted-owl"):
        makers += [sd.characteristic_polynomial, sd.stable_distribution, sd.life_expectancy]
    return [make(model) for make in makers] + [
        sd.sensitivity(model, first),
        sd.elasticity(model, first),
    ]


MODELS = {
    "trillium": sd.load("trillium"),
    "owl": sd.load("spotted-owl"),
    "whale": sd.load("killer-whale").symbolic(),
    "shrinking": random_model(3, size=3)[0],
    "named": sd.Model(
        survival=[["sigma_1 * (1 - gamma)", 0], ["sigma_1 * gamma", "exp(-mu)"]],
        fertility=[[0, "phi0 * F_adult * survival"], [0, 0]],
    ),
}


@pytest.mark.parametrize("name", MODELS)
def test_our_own_text_and_latex_read_back(name):
    for formula in formulas(MODELS[name]):
        for claim in (str(formula), formula.latex()):
            assert sd.check(MODELS[name], claim).verdict == "proved", claim


@pytest.mark.parametrize("name", MODELS)
def test_every_step_of_our_working_is_proved(name):
    steps = {step for formula in formulas(MODELS[name]) for step in formula.derivation()}
    assert len(steps) > 4 and all(step.reason for step in steps)
    for step in steps:
        assert sd.check(MODELS[name], step.equation).verdict == "proved", step


def test_derive_shows_the_working_on_request():
    assert "The inflow to" not in run("derive", "trillium").out
    assert "n_3 = G_2 n_2 / (λ - P_3)" in run("derive", "trillium", "--steps").out


@pytest.mark.parametrize(
    "path", sorted((ROOT / "derivations").glob("*.toml")), ids=lambda p: p.stem
)
def test_each_chapter_of_the_book_holds(path):
    result = run("check", path)
    assert result.status == 0, result.out + result.err
    assert "undecided" not in result.out
