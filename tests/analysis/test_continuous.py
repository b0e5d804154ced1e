import mpmath
import numpy as np
import pytest
import sympy
from scipy.integrate import quad
from scipy.optimize import brentq

import symdemog as sd
from tests.support import close, printed, slope

LATE = sd.ContinuousModel(
    survivorship="exp(-mu * a)",
    fertility="b",
    ages=("alpha", np.inf),
    values={"b": 2, "alpha": 3, "mu": 0.2},
)


def test_constant_rates_give_lamberts_function():
    p = LATE.parameters
    assert (
        sd.intrinsic_rate(LATE).expr == sympy.LambertW(p["b"] * p["alpha"]) / p["alpha"] - p["mu"]
    )
    assert sd.intrinsic_rate(LATE).value() == printed("0.277468258633")
    close(sd.intrinsic_rate(LATE).value(alpha=[0, 3]), [1.8, 0.277468258633])
    assert sd.intrinsic_rate(LATE).conditions == (p["alpha"] > 0,)


def constant_hazard(a, m):
    return np.exp(-m * a)


# The hazard and fertility as text, then l(a) and m(a) worked out by hand, and the last age.
CASES = {
    "finite span": ("m", "b * a", constant_hazard, lambda a: 0.3 * a, 9),
    "Gompertz": (
        "m * exp(a / 9)",
        "b",
        lambda a, m: np.exp(-9 * m * np.expm1(a / 9)),
        lambda a: 0.3,
        None,
    ),
    "Weibull": (
        "m * a^0.5",
        "b * a",
        lambda a, m: np.exp(-m * a**1.5 / 1.5),
        lambda a: 0.3 * a,
        None,
    ),
    "no antiderivative": (
        "m / (1 + a^2) + m",
        "b",
        lambda a, m: np.exp(-m * (np.arctan(a) + a)),
        lambda a: 0.3,
        12,
    ),
    "a kink": ("m", "b * min(a, 4.3)", constant_hazard, lambda a: 0.3 * min(a, 4.3), 12),
    "a peak": (
        "m",
        "40 * b * exp(-(a - 20)^2)",
        constant_hazard,
        lambda a: 12 * np.exp(-((a - 20) ** 2)),
        None,
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_every_result_agrees_with_scipys_quadrature(name):
    hazard, fertility, alive, born, last = CASES[name]
    model = sd.ContinuousModel(
        hazard=hazard,
        fertility=fertility,
        ages=("first", last),
        values={"m": 0.1, "b": 0.3, "first": 2},
    )

    def phi(r, m=0.1, first=2, power=0):
        def integrand(a):
            return a**power * np.exp(-r * a) * alive(a, m) * born(a)

        return quad(integrand, first, last or 120, points=[4.3, 8], epsabs=1e-13, limit=200)[0]

    def rate(**changes):
        return brentq(lambda r: phi(r, **changes) - 1, -0.09, 2, xtol=1e-14)

    r = rate()
    close(sd.intrinsic_rate(model).value(), r, 1e-9)
    close(sd.intrinsic_rate(model).value(m=[0.05, 0.11]), [rate(m=0.05), rate(m=0.11)], 1e-9)
    close(sd.net_reproductive_rate(model).value(), phi(0), 1e-9)
    close(sd.generation_time(model).value(), np.log(phi(0)) / r, 1e-8)
    close(sd.generation_time(model, method="parent_age").value(), phi(r, power=1), 1e-8)
    close(sd.generation_time(model, method="cohort").value(), phi(0, power=1) / phi(0), 1e-8)
    close(sd.sensitivity(model, "m").value(), slope(lambda m: rate(m=m), 0.1, 1e-3), 1e-6)
    close(
        sd.sensitivity(model, "first").value(), slope(lambda x: rate(first=x), 2, 1e-2), 1e-6, 1e-11
    )
    close(
        sd.reproductive_value(model).value(a=[0, 3]),
        [1, np.exp(3 * r) / alive(3, 0.1) * phi(r, first=3)],
        1e-8,
    )
    total = quad(lambda a: np.exp(-r * a) * alive(a, 0.1), 0, 400, limit=200)[0]
    close(sd.stable_distribution(model).value(a=5), np.exp(-5 * r) * alive(5, 0.1) / total, 1e-8)


def test_an_integral_without_a_closed_form_stays_in_the_formula_and_has_digits():
    model = sd.ContinuousModel(survivorship="exp(-a^2)", fertility=3)
    assert sd.euler_lotka(model).expr.has(sympy.Integral)
    with mpmath.workdps(40):
        expected = 1.5 * mpmath.sqrt(mpmath.pi)
        assert abs(sd.net_reproductive_rate(model).evalf(30) - expected) < 1e-30


def test_a_closed_form_survives_its_removable_singularities():
    model = sd.ContinuousModel(hazard="mu", fertility=0.5, ages=(1, 3), values={"mu": 0.2})
    close(sd.intrinsic_rate(model).value(), -0.2)  # r + μ = 0
    assert sd.net_reproductive_rate(model).value(mu=0) == 1
    close(sd.net_reproductive_rate(model).diff("mu").value(mu=0), -2)
    close(sd.generation_time(model).value(mu=0), 2)  # r = 0


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"survivorship": "exp(a / 9)", "fertility": 1}, sd.InputError, "rises"),
        ({"survivorship": "1 - a / 9", "fertility": 1}, sd.InputError, "max_age"),
        ({"hazard": -1, "fertility": 1}, sd.InputError, "hazard is negative"),
        ({"hazard": 1, "fertility": "5 - a"}, sd.InputError, "Fertility is negative"),
        ({"hazard": 1, "fertility": 1, "ages": (3, 2)}, sd.InputError, "not after"),
        ({"hazard": "a", "fertility": 1, "values": {"a": 1}}, sd.InputError, "variable="),
        ({"hazard": 1, "fertility": 0}, sd.UndefinedError, "no root"),
        ({"hazard": 1, "fertility": "exp(a^2 / 99)"}, sd.UndefinedError, "diverges"),
        ({"survivorship": "(1 + a)^-3", "fertility": 0.5}, sd.UndefinedError, "no real root"),
    ],
)
def test_what_has_no_answer_says_why(options, error, message):
    with pytest.raises(error, match=message):
        sd.intrinsic_rate(sd.ContinuousModel(**options)).value()


def test_births_approach_the_exponential():
    found = sd.renewal(LATE, until=60)
    early = (found.times > 3.1) & (found.times < 5.9)  # only the founder breeds
    close(found.births[early], 2 * np.exp(-0.2 * found.times[early]), 1e-4)
    close(found.births[-1], np.exp(0.277468258633 * 60) / (3 + 1 / 0.477468258633), 2e-3)


@pytest.mark.parametrize(
    ("hazard", "fertility", "function", "centre"),
    [
        (0.1, "max(0, (a - 14) * (16 - a))", lambda a: max(0, (a - 14) * (16 - a)), 15),
        (
            0.02,
            "3 * max(0, 1 - abs(a - 30) / 0.5)",
            lambda a: 3 * max(0, 1 - abs(a - 30) / 0.5),
            30,
        ),
        (0.002, "exp(-((a - 30) / 0.02)^2)", lambda a: np.exp(-(((a - 30) / 0.02) ** 2)), 30),
    ],
)
def test_a_narrow_window_of_fertility_is_not_missed(hazard, fertility, function, centre):
    from scipy import integrate

    marks = centre + np.array([-1, -0.5, -0.1, 0, 0.1, 0.5, 1])
    inside = integrate.quad(
        lambda a: np.exp(-hazard * a) * function(a), centre - 2, centre + 2, points=marks
    )[0]
    model = sd.ContinuousModel(hazard=hazard, fertility=f"c + {fertility}")
    close(
        sd.net_reproductive_rate(model).value(c=[0, 0.01]), [inside, inside + 0.01 / hazard], 1e-8
    )


@pytest.mark.parametrize(
    "model",
    [
        sd.ContinuousModel(hazard=0.2, fertility="0.1 + c * exp(a / 2)", values={"c": 0}),
        sd.DiffusionModel(
            drift="x / 2",
            noise="x / 5",
            mortality=0.2,
            fertility="0.1 + c * x^2",
            start=1,
            values={"c": 0},
        ),
        sd.DiffusionModel(
            drift="x / 2",
            noise="x / 5",
            mortality=0.2,
            fertility="0.1 + x",
            start="c",
            values={"c": 0},
        ),
    ],
)
def test_a_term_that_is_zero_does_not_diverge(model):
    close([sd.net_reproductive_rate(model).value(), sd.intrinsic_rate(model).value()], [0.5, -0.1])
    with pytest.raises(sd.UndefinedError, match="no derivative"):
        sd.sensitivity(model, "c").value()


def test_a_term_that_is_zero_and_harmless_has_a_derivative():
    model = sd.ContinuousModel(hazard=0.2, fertility="0.1 + c * exp(-a)", values={"c": 0})
    close(sd.sensitivity(model, "c").value(), 0.1**2 / 1.1 / 0.1)


def test_survivorship_that_does_not_start_at_one_is_noted():
    assert "1000" in sd.ContinuousModel(survivorship="1000 * exp(-a)", fertility=1).notes[0]


def test_fertility_that_turns_negative_late_is_refused():
    with pytest.raises(sd.InputError, match="negative at age 1024"):
        sd.ContinuousModel(hazard=0.001, fertility="0.01 * (1 - a / 300)")
