import numpy as np
import pytest
import sympy

import symdemog as sd
from tests.support import close, printed, same

GEOMETRIC = {"drift": "b * x", "noise": "s * x", "mortality": "mu", "start": "x_0"}
POWER = sd.DiffusionModel(
    **GEOMETRIC,
    fertility="c * x^k",
    values={"b": 0.1, "s": 0.2, "mu": 0.2, "c": 0.3, "k": 0.5, "x_0": 1},
)
ONCE = sd.DiffusionModel(
    **GEOMETRIC,
    fertility="phi",
    threshold=10,
    values={"b": 0.5, "s": 0.3, "mu": 0.2, "phi": 20, "x_0": 1},
)
BERTALANFFY = sd.DiffusionModel(
    drift="k * (L - x)", noise=0.2, mortality="mu", fertility="c * x", start="x_0",
    values={"k": 0.5, "L": 10, "x_0": 1, "c": 0.05, "mu": 0.3},
)  # fmt: skip
QUADRATIC = sd.DiffusionModel(drift=0, noise=1, mortality="0.1 + x^2 / 2", fertility=1, start=0)
PUBLISHED = [(POWER, "0.145000000000"), (ONCE, "0.468139205260"), (BERTALANFFY, "0.023292804987")]


@pytest.mark.parametrize(("model", "expected"), PUBLISHED)
def test_closed_forms_give_the_published_rates(model, expected):
    rate = sd.intrinsic_rate(model)
    assert rate.value() == printed(expected)
    assert "closed form" in rate.notes[0]
    assert rate.uncertainty() == 0


def test_closed_forms_are_the_published_formulas():
    b, c, k, mu, s, x0 = POWER.parameters.values()
    assert (
        sympy.expand(
            sd.intrinsic_rate(POWER).expr - (c * x0**k + k * b + k * (k - 1) * s**2 / 2 - mu)
        )
        == 0
    )
    assert sympy.expand(sd.sensitivity(POWER, "s").expr - k * (k - 1) * s) == 0
    size, r = sympy.symbols("L r")
    expected = c * (size / (r + mu) - (size - x0) / (r + mu + k))
    assert same(sd.euler_lotka(BERTALANFFY).expr.rhs, expected)
    assert any("far out in the tail" in note for note in sd.intrinsic_rate(BERTALANFFY).notes)


@pytest.mark.parametrize(("model", "expected"), [*PUBLISHED, (QUADRATIC, "0.624863173155")])
def test_the_solver_and_simulation_agree_with_them(model, expected):
    solved = sd.intrinsic_rate(model.solved_by("numeric"))
    assert abs(solved.value() - float(expected)) <= max(solved.uncertainty(), 1e-12) <= 1e-6
    assert any("numerically" in note for note in solved.notes)
    simulated = sd.intrinsic_rate(model.solved_by("monte_carlo", seed=1, paths=4000))
    assert abs(simulated.value() - float(expected)) < 4 * simulated.uncertainty() < 0.03


@pytest.mark.parametrize(
    "options",
    [
        {"drift": "1 - x", "noise": "s * sqrt(x)", "fertility": "x^2 + x", "start": 0.5},
        {"drift": 0.2, "noise": "s", "fertility": "exp(x / 2) + exp(-x)", "start": 0},
        {"drift": "1 - x", "noise": "s", "fertility": "x^2", "start": 0, "max_age": 4},
        {"drift": -0.4, "noise": "s", "fertility": 5, "start": 2, "threshold": 0},
        {"drift": "x / 5", "noise": "s * x", "fertility": "log(x)^2", "start": 1},
    ],
)
def test_closed_forms_come_by_general_method_and_match_the_solver(options):
    model = sd.DiffusionModel(**options, mortality=0.5, values={"s": 0.6})
    closed, solved = model.solved_by("closed_form"), model.solved_by("numeric")
    for analysis in (sd.intrinsic_rate, lambda m: sd.generation_time(m, method="parent_age")):
        close(analysis(solved).value(), analysis(closed).value(), 1e-5, 1e-6)
    close(sd.sensitivity(solved, "s").value(), sd.sensitivity(closed, "s").value(), 1e-3)


def test_several_dimensions():
    model = sd.DiffusionModel(
        drift=["1 - x_1", "x_1 - x_2", "x_2 - x_3"], noise=[0.1, 0.1, 0.1], mortality=1,
        fertility="2 * x_3", start=[1, 1, 1],
    )  # fmt: skip
    close(sd.intrinsic_rate(model).value(), 1)  # the mean stays at 1, so r = 2 − 1
    simulated = sd.intrinsic_rate(model.solved_by("monte_carlo", paths=2000))
    assert abs(simulated.value() - 1) < 4 * simulated.uncertainty()


def test_a_simulated_sensitivity_has_a_standard_error():
    slope = sd.sensitivity(POWER.solved_by("monte_carlo", paths=4000), "s")
    assert abs(slope.value() + 0.05) < 5 * slope.uncertainty() < 0.15


def test_the_equations_are_satisfied_by_the_closed_form():
    x, a = sympy.symbols("x a")
    solution = sd.net_fertility(POWER).expr.subs(POWER.parameters["x_0"], x)
    equation = sd.feynman_kac(POWER).expr.subs(sympy.Function("u")(a, x), solution).doit()
    assert sympy.simplify(equation.lhs - equation.rhs if equation is not sympy.true else 0) == 0


def test_too_few_reach_the_threshold_for_there_to_be_a_root():
    barely = ONCE.with_values(b=0.01, s=0.5, phi=2)
    for method in ("auto", "numeric"):
        with pytest.raises(sd.UndefinedError, match="root"):
            sd.intrinsic_rate(barely.solved_by(method)).value()
    assert sd.intrinsic_rate(ONCE).conditions


def test_an_estimate_refuses_to_promise_digits_or_a_closed_form():
    with pytest.raises(sd.LimitError, match="estimate"):
        sd.intrinsic_rate(QUADRATIC).evalf(20)
    with pytest.raises(sd.UndefinedError, match="No closed form"):
        sd.intrinsic_rate(QUADRATIC.solved_by("closed_form")).value()


def test_a_rate_that_is_negative_where_individuals_go_is_refused():
    with pytest.raises(sd.InputError, match="[Ff]ertility"):
        sd.intrinsic_rate(
            sd.DiffusionModel(drift=-1, noise=1, mortality=0.1, fertility="x", start=3)
        ).value()


@pytest.mark.parametrize("model", [POWER, ONCE, QUADRATIC])
def test_births_approach_the_exponential(model):
    found = sd.renewal(model, until=60)
    close(found.births[-1] * np.exp(-found.rate * 60), found.coefficient, 1e-2)
    if model is QUADRATIC:
        ages = found.times[:300]
        close(found.net_fertility[:300], np.exp(-0.1 * ages) / np.sqrt(np.cosh(ages)), 1e-4)
