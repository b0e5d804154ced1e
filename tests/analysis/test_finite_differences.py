"""Every kind of model's derivatives agree with differences of its values, across jumps too."""

import math

import pytest
import sympy

import symdemog as sd
from tests.support import close, slope

AGE = {"mu": 0.2, "b": 2, "alpha": 3}
DRIFT = {"g": 0.5, "s": 0.4, "mu": 0.2, "b": 1, "c": 1}


def continuous(fertility, hazard="mu", values=AGE, **options):
    return sd.ContinuousModel(hazard=hazard, fertility=fertility, values=values, **options)


def diffusion(mortality, fertility):
    rates = {"mortality": mortality, "fertility": fertility}
    return sd.DiffusionModel(drift="g", noise="s", start=0, values=DRIFT, **rates)


MODELS = {
    "stages": sd.load("trillium"),
    "reducible": sd.load("killer-whale"),
    "several steps": sd.load("spotted-owl"),
    "ages": sd.leslie(["0", "b", "2 * b"], ["s", "s^2"], values={"b": 1.5, "s": 0.6}),
    "fertile ages": continuous("b", ages=("alpha", "2 * alpha")),
    "last age": continuous("b * a", max_age="alpha"),
    "step": continuous("b * step(a - alpha)"),
    "falling step": continuous("b * step(alpha - a)"),
    "window": continuous("b * step(a - alpha) * step(b * alpha - a)"),
    "curved step": continuous("b * step(a^2 - alpha)"),
    "step in size": continuous("b * step(b * (1 - exp(-mu * a)) - alpha / 3)"),
    "step inside": continuous("exp(b * step(a - alpha)) / 4"),
    "kink": continuous("b * max(a - alpha, 0)"),
    "stepped hazard": continuous("b", hazard="mu + mu * step(a - alpha)"),
    "both step": continuous("b * step(a - alpha)", hazard="mu * (1 + step(alpha - a))"),
}


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("quantity", [sd.intrinsic_rate, sd.net_reproductive_rate])
def test_derivatives(name, quantity):
    model = MODELS[name]
    formula = quantity(model)
    for parameter, at in model.values.items():
        expected = slope(lambda x, p=parameter: formula.value({p: x}), float(at), 1e-4 * float(at))
        close(sd.sensitivity(model, parameter, of=quantity).value(), expected, 1e-6, 1e-8)


@pytest.mark.parametrize("name", ["step", "window", "both step"])
def test_second_derivatives_across_a_jump(name):
    first = sd.sensitivity(MODELS[name], "alpha")
    close(first.diff("alpha").value(), slope(lambda x: first.value(alpha=x), 3, 1e-3), 1e-6)


def test_an_equilibrium():
    model = sd.DensityModel(
        [["p", "f * exp(-k * N)"], ["g", "p"]],
        density="N",
        values={"p": 0.3, "f": 4, "g": 0.5, "k": 0.1},
    )
    (density,) = sd.equilibria(model)
    for parameter, at in model.values.items():
        expected = slope(lambda x, p=parameter: density.value({p: x}), at)
        close(density.diff(parameter).value(), expected, 1e-7)


def test_the_age_of_maturity():
    model = MODELS["step"]
    close(sd.sensitivity(model, "alpha").value(), -0.09372, 1e-4)
    close(sd.sensitivity(model, "alpha", of=sd.net_reproductive_rate).value(), -2 * math.exp(-0.6))


def test_life_expectancy_under_a_stepped_hazard():
    model = sd.ContinuousModel(hazard="0.6*step(2-a) + 0.3*step(a-2)", fertility=1)
    young = math.exp(-1.2)
    close(sd.life_expectancy(model).value(a=0), (1 - young) / 0.6 + young / 0.3)


def test_a_size_at_which_random_growth_starts_to_breed():
    """The slope of R₀ is minus the time spent at that size: Brownian motion's Green function."""
    speed = math.sqrt(0.5**2 + 2 * 0.4**2 * 0.2)
    found = sd.sensitivity(diffusion("mu", "b * step(x - c)"), "c", of=sd.net_reproductive_rate)
    close(found.value(), -math.exp((0.5 - speed) / 0.4**2) / speed, 1e-3)


def test_a_size_at_which_mortality_rises():
    model = diffusion("mu * (1 + step(x - c))", "b")
    expected = slope(lambda x: sd.net_reproductive_rate(model).value(c=x), 1, 0.1)
    close(sd.sensitivity(model, "c", of=sd.net_reproductive_rate).value(), expected, 1e-3)


@pytest.mark.parametrize("at_zero", [0, 1, sympy.Rational(1, 4)])
def test_sympys_step_keeps_its_value_at_zero(at_zero):
    x = sympy.Symbol("x")
    growth = sd.growth_rate(sd.Model([[1 + sympy.Heaviside(x - 1, at_zero)]]))
    close(growth.value(x=[0.5, 1, 2]), [1, float(1 + at_zero), 2])
    assert growth.expr.subs(x, 1) == 1 + at_zero
