import pickle
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import mpmath
import numpy as np
import pytest
import sympy

import symdemog as sd
from tests.support import THREE_STAGES, close, eigen, numeric_matrix, same, slope

TRILLIUM = sd.load("trillium")


def test_arrays_broadcast_and_their_axes_come_first():
    found = sd.stable_distribution(TRILLIUM).value(F=[[2], [5], [9]], P_4=np.array([0.5, 0.9]))
    assert found.shape == (3, 2, 4)
    close(found[2, 0], eigen(numeric_matrix(TRILLIUM, F=9, P_4=0.5))[1])
    assert sd.growth_rate(TRILLIUM).value(F=[]).shape == (0,)


def test_a_long_sweep_is_right_in_every_block():
    fertility = np.linspace(0.1, 50, 40_000)
    growth = sd.growth_rate(TRILLIUM).value(F=fertility)
    left = growth * (growth - 0.643) * (growth - 0.8) * (growth - 0.981)
    close(left, fertility * 0.451 * 0.021 * 0.08, 1e-11)


def test_values_come_as_keywords_or_one_mapping_of_names_or_symbols():
    growth = sd.growth_rate(TRILLIUM)
    expected = eigen(numeric_matrix(TRILLIUM, F=2))[0]
    for found in (
        growth.value(F=2),
        growth.value({"F": "4/2"}),
        growth.value({sympy.Symbol("F"): 2}),
    ):
        assert type(found) is float
        close(found, expected)


def test_keywords_are_always_parameters():
    names = ["self", "values", "digits", "replacement", "in"]
    growth = sd.growth_rate([[" * ".join(names)]])
    values = dict.fromkeys(names, 2)
    assert (
        growth.value(**values) == growth.evalf(5, **values) == growth.subs(**values).value() == 32
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda f: f.value(P4=1), 'Did you mean "P_4"'),
        (lambda f: f.diff("g_1"), 'Did you mean "G_1"'),
        (lambda f: f.value(F=-1), "F is negative"),
        (lambda f: f.value(F="many"), "not a number"),
        (lambda f: f.value(F=[1, 2], G_1=[1, 2, 3]), "do not broadcast"),
        (lambda f: f.value(λ=1), "solved for"),
        (lambda f: f["seedlings"], 'Did you mean "seedling"'),
        (lambda f: f[4], "out of range"),
        (lambda f: f[0, 0], "is a vector"),
        (lambda f: f.evalf(0), "1 or more"),
    ],
)
def test_misuse_names_the_cause(call, message):
    with pytest.raises(sd.InputError, match=message):
        call(sd.stable_distribution(TRILLIUM))


def test_a_number_needs_every_value_that_it_uses_and_no_other():
    model = sd.Model(survival=[["P"]], fertility=[["F"]], values={"P": 0.5})
    assert sd.life_expectancy(model).value() == [2]
    with pytest.raises(sd.InputError, match='No value for parameter "F"'):
        sd.growth_rate(model).value()


@pytest.mark.parametrize("digits", [5, 50, 1000])
def test_evalf_gives_correct_digits(digits):
    with mpmath.workdps(digits + 20):
        expected = mpmath.findroot(lambda x: x * (5 * x - 1) ** 2 - mpmath.mpf("43.75"), 1.3)
    found = sd.growth_rate(THREE_STAGES).evalf(digits)
    assert mpmath.nstr(found, digits) == mpmath.nstr(expected, digits)


def test_evalf_survives_cancellation():
    model = sd.Model([[0, "1e-80"], [1, 1]])  # λ = 1 + 1e-80 − 1e-160 + …
    assert mpmath.nstr(sd.intrinsic_rate(model).evalf(20), 20) == "1.0e-80"
    assert sd.intrinsic_rate(model).value() == 1e-80


def test_an_exact_model_has_an_algebraic_growth_rate():
    x = sympy.Symbol("x")
    root = sd.growth_rate(THREE_STAGES).exact()
    assert sympy.minimal_polynomial(root, x) == 100 * x**3 - 40 * x**2 + 4 * x - 175
    assert sd.growth_rate([[1, 1, 0], [1, 4, 3], [0, 3, 1]]).expr == 6


def test_substitution_changes_the_equation_for_lambda_too():
    scaled = sd.growth_rate(TRILLIUM).subs(F="k * F", P_4="exp(-mu)")
    expected = eigen(numeric_matrix(TRILLIUM, F=10.26, P_4=np.exp(-0.1)))[0]
    close(scaled.value(k=2, mu=0.1), expected)
    close(scaled.diff("mu").value(k=2, mu=0.1), slope(lambda m: scaled.value(k=2, mu=m), 0.1), 1e-7)
    assert sd.growth_rate(sd.load("killer-whale")).subs(P_4=1.5).expr == sympy.Rational(3, 2)


def test_lambda_itself_can_be_replaced():
    at_one = sd.euler_lotka(TRILLIUM).subs({sd.lam: 1})
    assert same(at_one.expr.rhs, sd.net_reproductive_rate(TRILLIUM).expr)
    close(sd.reproductive_value(TRILLIUM)[1].subs(λ=2).value(), 2 / 0.451)


def test_the_polynomial_is_differentiated_with_lambda_as_its_variable():
    polynomial = sd.characteristic_polynomial(TRILLIUM)
    assert same(polynomial.diff(sd.lam).expr, polynomial.expr.diff(sd.lam))
    implicit = -polynomial.diff("G_2") / polynomial.diff("lambda")
    close(implicit.value(), 1.55024554, 1e-8)


def test_arithmetic_keeps_lambdas_dependence():
    growth, fertility = sd.growth_rate(TRILLIUM), TRILLIUM.parameters["F"]
    mixed = (2 * growth**2 - 1) / fertility + sd.net_reproductive_rate(TRILLIUM) * sd.lam
    close(mixed.diff("F").value(), slope(lambda f: mixed.value(F=f), 5.13), 1e-7)
    w, v = sd.stable_distribution(TRILLIUM), sd.reproductive_value(TRILLIUM)
    close((v[1] * w[1] / (v @ w)).value(), sd.sensitivity(TRILLIUM, "P_2").value())
    close(sum(w).value(), 1)


def test_two_treatments_keep_their_own_values_and_roots():
    difference = sd.growth_rate(TRILLIUM.with_values(F=9)) - sd.growth_rate(TRILLIUM)
    expected = eigen(numeric_matrix(TRILLIUM, F=9))[0] - eigen(numeric_matrix(TRILLIUM))[0]
    close(difference.value(), expected)
    assert len(difference.equations) == 2
    assert difference.value(F_a=5.13) == 0


def test_sympy_never_takes_lambda_for_a_constant():
    value, rate = sd.reproductive_value(TRILLIUM)[1], TRILLIUM.parameters["F"]
    assert sympy.sympify(value).diff(rate) != 0
    close(sympy.diff(value, rate).value(), slope(lambda f: value.value(F=f), 5.13), 1e-7)


def test_a_long_formula_is_given_in_named_terms_in_order():
    model = sd.load("erythronium").symbolic()
    formula = sd.sensitivity(model, "a_2_1")
    with pytest.raises(sd.LimitError, match="definitions"):
        _ = formula.expr
    known = {model.parameters[name]: sympy.Float(x) for name, x in model.values.items()}
    growth, w, v = eigen(numeric_matrix(model))
    known[sd.lam] = sympy.Float(growth)
    for name, body in formula.definitions:
        known[name] = sympy.Float(body.xreplace(known))
    close(float(formula.compact.xreplace(known)), v[1] * w[0] / (v @ w), 1e-8)
    assert len(repr(formula)) < 6000


def test_named_terms_never_take_a_parameters_name():
    model = sd.Model([[0, 0, "N"], ["D", "n_2", 0], [0, "v_2", "w_1"]])
    for formula in (sd.stable_distribution(model), sd.sensitivity(model, "N")):
        assert formula.definitions
        assert not {name for name, _ in formula.definitions} & set(model.parameters.values())


def test_a_lambdified_function_runs_in_another_process():
    function = sd.lambdify(sd.growth_rate(TRILLIUM), sd.sensitivity(TRILLIUM, "F").diff("G_1"))
    chunks = [{"F": np.linspace(k, k + 1, 5)} for k in (1, 4)]
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        for chunk, found in zip(chunks, pool.map(function, chunks), strict=True):
            np.testing.assert_array_equal(found, function(chunk))


def test_formulas_pickle():
    formula = (sd.generation_time(TRILLIUM) * 2).subs(F="2 * x").diff("x")
    assert pickle.loads(pickle.dumps(formula)).value(x=3) == formula.value(x=3)
