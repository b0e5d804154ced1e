"""Optima, against SciPy's search on NumPy's eigenvalues."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import symdemog as sd
from tests.support import close, eigen, exported, slope

EFFORT = sd.Model(survival=[["s * (1 - u^2)"]], fertility=[["b * u"]])
GENERAL = sd.Model(
    survival=[[0, 0], ["G", "f(u)"]], fertility=[[0, "b * u"], [0, 0]], functions=["f"]
)


def best(height, low=0, high=1):
    return minimize_scalar(lambda u: -height(u), bounds=(low, high), options={"xatol": 1e-12}).x


def delayed_effort(b):
    return best(lambda u: eigen([[0, b * u], [0.5, 0.9 * (1 - u**2)]])[0])


def test_an_interior_optimum_has_a_closed_form_and_comparative_statics():
    optimum = sd.optimum(EFFORT.with_values(s=0.8, b=1), "u")
    assert str(optimum).startswith("u = b / (2 s)\n")
    close(optimum.diff("s").value(), -1 / (2 * 0.8**2))
    assert [step.equation.splitlines()[0] for step in optimum.derivation()][:2] == [
        "0 = b - 2 s u",
        "0 > -2 s",
    ]


def test_a_maximum_at_a_bound_says_so():
    optimum = sd.optimum(EFFORT.with_values(s=0.8, b=2), "u")
    assert str(optimum) == "u = 1\n  provided b ≥ 2 s"
    assert "at a bound" in optimum.notes[0]
    close(optimum.value(b=[1, 2]), [0.625, 1])


@pytest.mark.parametrize("replace_first", [True, False])
def test_an_implicit_optimum_agrees_with_a_search(replace_first):
    trade_off = {"f": "0.9 * (1 - u^2)"}
    optimum = (
        sd.optimum(GENERAL.subs(trade_off), "u")
        if replace_first
        else sd.optimum(GENERAL, "u").subs(trade_off)
    )
    close(optimum.value(G=0.5, b=3), delayed_effort(3), 1e-6)
    close(optimum.diff("b").value(G=0.5, b=3), slope(delayed_effort, 3, 0.02), 1e-4)


def test_an_implicit_optimum_is_exported():
    model = GENERAL.subs(f="0.9 * (1 - u^2)").with_values(G=0.5, b=3)
    close(exported(sd.optimum(model, "u"))(b=2.5), delayed_effort(2.5), 1e-6)


def test_a_general_trade_off_gives_the_general_conditions():
    optimum = sd.optimum(GENERAL, "u")
    assert str(optimum).startswith("u is a root of f(u) = λ + u f'(u)\n")
    assert str(optimum).endswith("provided f''(u) < 0")
    with pytest.raises(sd.InputError, match="no formula"):
        optimum.value(G=0.5, b=3)


def test_another_quantity_is_maximised():
    model = sd.Model(survival=[["0.9 * (1 - u)"]], fertility=[["sqrt(u)"]])
    close(sd.optimum(model, "u", of="R_0").value(), best(lambda u: u**0.5 / (0.1 + 0.9 * u)), 1e-6)


def test_the_best_age_at_maturity_in_continuous_time():
    model = sd.ContinuousModel(hazard="mu", fertility="c * alpha^3", ages=("alpha", None))
    optimum = sd.optimum(
        model.with_values(mu=0.25, c=0.1, alpha=2), "alpha", of=sd.net_reproductive_rate
    )
    close(optimum.value(), best(lambda x: x**3 * np.exp(-0.25 * x), 1, 50), 1e-6)


def test_the_higher_of_two_peaks_is_taken():
    model = sd.Model([["exp(-50 * (u - 0.2)^2) + 1.5 * exp(-50 * (u - 0.8)^2)"]])
    optimum = sd.optimum(model, "u")
    close(optimum.value(), 0.8, 1e-6)
    assert any("lower peak at u = 0.2" in note for note in optimum.notes)


def test_a_rate_with_no_cost_has_no_optimum():
    with pytest.raises(sd.UndefinedError, match="never stops rising"):
        sd.optimum(sd.load("trillium"), "F").value()


def test_a_threshold_of_another_quantity():
    trillium = sd.load("trillium")
    close(sd.threshold(trillium, "P_4", 20, of=sd.life_expectancy(trillium)[3]).value(), 0.95)
    close(
        sd.threshold(trillium, "F", 2, of="R_0").value(),
        2 * 0.357 * 0.2 * 0.019 / (0.451 * 0.021 * 0.08),
    )
