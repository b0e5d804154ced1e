"""Formulas in SymPy, and SymPy's expressions as rates."""

import math
import pickle

import mpmath
import numpy as np
import pytest
import sympy

import symdemog as sd
from tests.formula.running import results
from tests.support import close, eigen, exported, numeric_matrix, slope

TRILLIUM = sd.load("trillium")
GROWTH = sympy.sympify(sd.growth_rate(TRILLIUM))
F = TRILLIUM.parameters["F"]
VALUES = {TRILLIUM.parameters[name]: value for name, value in TRILLIUM.values.items()}
U, K = sympy.symbols("u k", positive=True)
OPEN = sympy.Function("f")
ODD_RATES = sd.Model(
    [[0, sympy.Piecewise((2 * U, U < 1), (2, True))], [sympy.gamma(K) / 10, OPEN(U)]]
)


def growth(fertility):
    return eigen(numeric_matrix(TRILLIUM, F=fertility))[0]


def odd_growth(u, k):
    return eigen([[0, min(2 * u, 2)], [math.gamma(k) / 10, u / 3]])[0]


def test_sympy_differentiates_and_evaluates_through_the_root():
    close(float(GROWTH.subs(VALUES)), growth(5.13))
    close(float(GROWTH.diff(F).subs(VALUES)), slope(growth, 5.13, 1e-3), 1e-8)
    close(
        float(GROWTH.diff(F, 2).subs(VALUES)),
        slope(lambda x: slope(growth, x, 1e-2), 5.13, 1e-2),
        1e-5,
    )
    close(float(GROWTH.subs(F, 2 * F).subs(VALUES)), growth(10.26))


def test_sympy_expands_the_root():
    others = {x: value for x, value in VALUES.items() if x != F}
    series = sympy.series(GROWTH.subs(others), F, 1, 3).removeO()
    close(float(series.subs(F, 1.001)), growth(1.001), 1e-9)
    with pytest.raises(sympy.PoleError, match="which part of the life cycle leads"):
        sympy.series(GROWTH, F, 0, 2)


@pytest.mark.parametrize("module", ["numpy", "math", "mpmath"])
def test_sympys_lambdify_solves_for_the_root(module):
    function = sympy.lambdify(list(VALUES), GROWTH.diff(F) * GROWTH, module, cse=True)
    close(float(function(*VALUES.values())), growth(5.13) * slope(growth, 5.13, 1e-3), 1e-8)


def test_the_root_is_typeset_pickled_and_read_back():
    assert sympy.latex(GROWTH**2) == r"\lambda^{2}"
    close(float(pickle.loads(pickle.dumps(GROWTH)).subs(VALUES)), growth(5.13))
    close(sd.quantity(TRILLIUM, GROWTH / F).value(), growth(5.13) / 5.13)


def test_formulas_work_as_matrices_do():
    w, slopes = sd.stable_distribution(TRILLIUM), sd.sensitivity(TRILLIUM)
    close((TRILLIUM.matrix @ w).value(), growth(5.13) * eigen(numeric_matrix(TRILLIUM))[1])
    close(slopes.T.value(), slopes.value().T)
    close(abs(1 - sd.growth_rate(TRILLIUM)).value(), growth(5.13) - 1)
    assert w.free_symbols == set(VALUES)


def test_pieces_gamma_and_an_open_function_are_rates():
    assert "f'(u)" in str(sd.sensitivity(ODD_RATES, "u"))
    model = ODD_RATES.subs(f=sympy.Lambda(U, U / 3))
    for u in (0.5, 1.5):
        expected = [
            slope(lambda k, u=u: odd_growth(u, k), 2.5),
            slope(lambda x: odd_growth(x, 2.5), u),
        ]
        slopes = sd.sensitivity(model, ["k", "u"])
        close(slopes.value(u=u, k=2.5), expected, 1e-7)
        close(exported(slopes)(u=u, k=2.5), expected, 1e-7)
    with mpmath.workdps(30):
        assert mpmath.almosteq(sd.quantity(model, "Gamma(k)^2").evalf(30, k=0.5, u=1), mpmath.pi)


def test_a_function_must_be_declared_in_text():
    with pytest.raises(sd.InputError, match="functions"):
        sd.Model([["f(u)"]])
    assert sd.check(sd.Model([["f * u"]]), "lambda = f(u)")


def test_a_claim_about_an_open_function_is_about_any():
    model = sd.Model(
        survival=[[0, 0], ["G", "f(u)"]], fertility=[[0, "b * u"], [0, 0]], functions=["f"]
    )
    assert sd.check(model, "diff(R_0, u) = R_0 / u + R_0 f'(u) / (1 - f(u))")
    assert sd.check(model, str(sd.sensitivity(model, "u")))
    wrong = sd.check(model, "diff(R_0, u) = R_0 / u")
    assert wrong.verdict == "refuted" and wrong.reason.startswith("Take f(x) = ")


def test_open_functions_and_repeated_arcs_are_saved(tmp_path):
    for model in (ODD_RATES, sd.load("partial-life-cycle")):
        sd.save(model, tmp_path / "model.toml")
        assert str(sd.euler_lotka(sd.load(tmp_path / "model.toml"))) == str(sd.euler_lotka(model))


def test_a_partial_life_cycle_is_its_leslie_matrix():
    def leslie(alpha, omega, survival):
        matrix = np.diag([0.7] * (alpha - 1) + [survival] * (omega - alpha), -1)
        matrix[0, alpha - 1 :] = 0.5
        return eigen(matrix)[0]

    model = sd.load("partial-life-cycle")
    rate = sd.growth_rate(model)
    for alpha, omega, survival in [(3, 12, 0.85), (1, 4, 1.0), (5, 5, 0.3)]:
        close(rate.value(alpha=alpha, omega=omega, P_a=survival), leslie(alpha, omega, survival))
    for name, at in [("alpha", 3), ("omega", 12)]:
        close(
            sd.sensitivity(model, name).value(),
            slope(lambda x, name=name: rate.value({name: x}), at),
            1e-7,
        )
    offspring = sd.net_reproductive_rate(model)
    close(offspring.value(P_a=1), 0.245 * 10)
    close(offspring.diff("P_a").value(P_a=1), 0.245 * 45)
    close(sd.generation_time(model, method="cohort").value(P_a=1), 7.5)


@pytest.mark.parametrize("language", ["r", "matlab", "c"])
def test_pieces_and_an_optimum_are_exported_in_each_language(language, tmp_path):
    slopes = sd.sensitivity(ODD_RATES.subs(f=sympy.Lambda(U, U / 3)), "k")
    plant = sd.Model([[0, "b * u"], [0.5, "0.9 * (1 - u^2)"]], values={"b": 3})
    jobs = [(slopes, [[2.5, 0.5], [2.5, 1.5]]), (sd.optimum(plant, "u"), [[3.0]])]
    by_k, (effort,) = results(language, jobs, tmp_path)
    close(by_k, [slope(lambda k, u=u: odd_growth(u, k), 2.5) for u in (0.5, 1.5)], 1e-7)
    assert abs(slope(lambda u: eigen([[0, 3 * u], [0.5, 0.9 * (1 - u**2)]])[0], effort)) < 1e-8


def test_sympy_gets_as_many_digits_as_it_asks_for():
    root = sympy.sympify(sd.growth_rate([[0, 1, 1], [1, 0, 0], [0, "s", 0]]))
    with mpmath.workdps(50):
        plastic = mpmath.findroot(lambda x: x**3 - x - 1, 1.3)
        assert abs(mpmath.mpf(sympy.N(root.subs("s", 1), 45)) - plastic) < 1e-44
