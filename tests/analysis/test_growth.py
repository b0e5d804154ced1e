import numpy as np
import pytest
import sympy

import symdemog as sd
from tests.support import (
    THREE_STAGES,
    close,
    eigen,
    leslie_model,
    numeric_matrix,
    printed,
    random_model,
    same,
)


@pytest.mark.parametrize("symbolic", [False, True])
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("trillium", "1.02509"),
        ("loggerhead", "0.946422"),
        ("grey-squirrel", "1.038503"),
        ("teasel", "2.198576"),
        ("erythronium", "1.054499"),
        ("killer-whale", "1.023809"),
        ("three-year-cycle", "1.000000000000"),
        ("0 0 5; .5 .2 0; 0 .7 .2", "1.341957"),
        ("0 0 .6 1.425; .4 0 0 0; 0 .4 0 0; 0 0 .4 .95", "1.038939"),
    ],
)
def test_published_growth_rates(name, expected, symbolic):
    model = sd.load(name).symbolic() if symbolic else sd.load(name)
    assert sd.growth_rate(model).value() == printed(expected)
    close(sd.intrinsic_rate(model).value(), np.log(float(expected)), rtol=0, atol=1e-5)


def test_published_vectors():
    trillium = sd.load("trillium")
    assert list(sd.stable_distribution(trillium).value()) == printed(
        "0.401558 0.473981 0.0442208 0.0802402"
    )
    assert list(sd.reproductive_value(trillium).value()) == printed("1 2.27292 41.3551 116.357")
    assert list(sd.stable_distribution(sd.load("grey-squirrel")).value()) == printed(
        "0.442 0.196 0.145 0.091 0.059 0.036 0.031"
    )
    assert list(sd.stable_distribution(THREE_STAGES).value()) == printed(
        "0.586085 0.256614 0.157300"
    )
    assert list(sd.reproductive_value(THREE_STAGES).value()) == printed("1 2.68391 4.37845")
    assert sd.reproductive_value(sd.load("killer-whale")).value()[3] == 0


def test_published_what_ifs():
    turtle = sd.growth_rate(sd.load("loggerhead"))
    assert turtle.value(F_5=254, F_6=8, F_7=160) == printed("0.983198")
    assert turtle.value(G_1=1) == printed("0.966505")
    assert turtle.value(P_7=0.944159) == printed("1.000000")
    assert sd.growth_rate(sd.load("grey-squirrel")).value(P_1=0.36) == printed("0.976357")


def test_trillium_reads_as_in_the_textbook():
    trillium = sd.load("trillium")
    assert str(sd.euler_lotka(trillium)) == "1 = G_1 G_2 G_3 F / (λ (λ - P_2)(λ - P_3)(λ - P_4))"
    assert sd.euler_lotka(trillium).latex() == (
        r"1 = \frac{G_{1} G_{2} G_{3} F}"
        r"{\lambda (\lambda - P_{2}) (\lambda - P_{3}) (\lambda - P_{4})}"
    )
    assert sd.reproductive_value(trillium)[1].expr == sd.lam / trillium.parameters["G_1"]


def test_leslie_equation_is_a_flat_sum_with_a_term_for_each_age():
    equation = sd.euler_lotka(leslie_model(4, values=False))
    assert str(equation) == (
        "1 = b_1 / λ + s_1 b_2 / λ^2 + s_1 s_2 b_3 / λ^3 + s_1 s_2 s_3 b_4 / λ^4"
    )
    assert len(equation.expr.rhs.args) == 4
    assert len(sd.euler_lotka(leslie_model(40)).compact.rhs.args) == 40


def test_numeric_polynomials_have_decimals_and_descending_powers():
    assert str(sd.characteristic_polynomial(THREE_STAGES)).endswith(
        "= λ^3 - 0.4 λ^2 + 0.04 λ - 1.75"
    )
    assert sd.characteristic_polynomial(sd.load("three-year-cycle")).expr == sd.lam**3 - 1


def test_two_stages_have_a_closed_form_with_the_larger_root():
    model = sd.Model(
        [["f_1", "f_2"], ["P_1", "P_2"]], values={"f_1": 2, "f_2": 1, "P_1": "1/2", "P_2": "1/3"}
    )
    growth = sd.growth_rate(model)
    assert not growth.expr.has(sd.lam)
    assert (
        sympy.simplify(growth.expr.subs(dict(model.values)).n(30) - (7 + sympy.sqrt(43)) / 6)
        < 1e-15
    )
    assert sympy.simplify(growth.exact() - (7 + sympy.sqrt(43)) / 6) == 0


@pytest.mark.parametrize(
    "matrix",
    [
        [[0, 0, "f"], ["s", 0, 0], [0, "p", 0]],
        [[0, "f", 0, "g"], ["s", 0, 0, 0], [0, "p", 0, 0], [0, 0, "p", 0]],
        [["s * f", "p * f"], ["s", "p"]],
        [[0, "f"], ["s", "p"]],
        [[0, "f"], ["s", 0]],
    ],
)
def test_closed_forms_in_a_power_of_lambda_are_the_spectral_radius(matrix):
    model = sd.Model(matrix)
    values = {
        n: v for n, v in {"f": 3, "g": 2, "s": 0.4, "p": 0.7}.items() if n in model.parameters
    }
    closed = sd.growth_rate(model).expr
    assert not closed.has(sd.lam)
    close(float(closed.subs(values)), eigen(numeric_matrix(model, **values))[0])


def test_a_cubic_stays_implicit_with_its_equation():
    growth = sd.growth_rate(sd.load("trillium"))
    assert growth.expr == sd.lam
    assert growth.equations == {sd.lam: sd.euler_lotka(sd.load("trillium")).expr}


@pytest.mark.parametrize("seed", range(25))
def test_formulas_agree_with_sympy_and_lapack_on_random_life_cycles(seed):
    model, survival, fertility = random_model(seed, newborn=1 + seed % 2)
    if len(model.stages) <= 4:
        determinant = (sd.lam * sympy.eye(len(model.stages)) - model.matrix).det("berkowitz")
        assert sympy.expand(sd.characteristic_polynomial(model).expr - determinant) == 0
    at = np.array([-0.7, 0.0, 0.31, 2.5])
    expected = np.polyval(np.poly(survival + fertility), at)
    close(sd.characteristic_polynomial(model).value(λ=at), expected, atol=1e-12)
    growth, w, v = eigen(survival + fertility)
    close(sd.growth_rate(model).value(), growth, 1e-12)
    close(sd.stable_distribution(model).value(), w, 1e-9)
    close(sd.reproductive_value(model).value(), v / v[0], 1e-9)
    # The SymPy form, evaluated by SymPy, says the same.
    point = {**{model.parameters[n]: x for n, x in model.values.items()}, sd.lam: growth}
    close(float(sd.euler_lotka(model).expr.rhs.xreplace(point)), 1, 1e-9)
    close(np.array(sd.reproductive_value(model).expr.xreplace(point), float)[:, 0], v / v[0], 1e-8)


@pytest.mark.parametrize("seed", range(15))
def test_the_euler_lotka_sum_at_one_is_r0_where_births_enter_one_stage(seed):
    model, survival, fertility = random_model(seed)
    expected = (fertility @ np.linalg.inv(np.eye(len(survival)) - survival))[0, 0]
    close(sd.euler_lotka(model).value({sd.lam: 1}), expected)
    if len(model.stages) <= 3:
        at_one = sd.euler_lotka(model).expr.rhs.subs(sd.lam, 1)
        assert same(at_one, sd.net_reproductive_rate(model).expr)


def test_the_reference_stage_is_named_where_births_enter_several():
    assert 'first returns to stage "flowering"' in sd.euler_lotka(sd.load("teasel")).notes[0]


def test_a_dense_polynomial_has_a_value_even_at_a_pivot_of_zero():
    model = sd.load("erythronium")
    at = [0.0, 0.29, 0.4, 1.2]
    close(
        sd.characteristic_polynomial(model.symbolic()).value(λ=at),
        [
            float(sd.characteristic_polynomial(model).expr.subs(sd.lam, sympy.Rational(str(x))))
            for x in at
        ],
        1e-9,
    )


def test_a_thousand_ages_need_no_recursion():
    model = leslie_model(1000)
    growth, w, slopes = sd.lambdify(
        sd.growth_rate(model), sd.stable_distribution(model), sd.sensitivity(model)
    )()
    close(growth, 1.2, 1e-12)  # the limit of 1 = Σ 0.3 · 0.9^(i−1) / λ^i
    close(w[999], 0.25 * 0.75**999, 1e-9)
    close(slopes[0, 0], 0.25, 1e-9)
    with pytest.raises(sd.LimitError, match="definitions"):
        _ = sd.reproductive_value(model).expr
