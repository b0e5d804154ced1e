"""Greek names are printed as letters, and read as letters or as words."""

import pytest

import symdemog as sd


def plant(survival="sigma_1"):
    return sd.Model(
        survival=[[0, 0], [survival, "Delta"]], fertility=[[0, "phi0 * s_alpha"], [0, 0]]
    )


def test_text_has_letters_and_everything_else_has_the_typed_names():
    r0 = sd.net_reproductive_rate(plant())
    assert str(r0) == "R_0 = σ_1 φ0 s_α / (1 - Δ)\n  provided Δ < 1"
    assert {str(x) for x in r0.expr.free_symbols} == {"phi0", "s_alpha", "sigma_1", "Delta"}
    assert str(sd.life_expectancy(plant())[1]).startswith("η_2 = 1 / (1 - Δ)")
    assert "η" not in sd.life_expectancy(plant())[1].code("c")


@pytest.mark.parametrize("typed", ["sigma_1", "σ_1"])
@pytest.mark.parametrize("given", ["sigma_1", "σ_1", "σ₁"])
def test_either_spelling_names_the_parameter(typed, given):
    model, others = plant(typed), {"Δ": 0.5, "φ0": 2, "s_α": 1}
    r0 = sd.net_reproductive_rate(model)
    assert r0.value({given: 0.25, **others}) == pytest.approx(1)
    assert r0.diff(given).value({given: 0.25, **others}) == pytest.approx(4)
    assert (r0 / given).value({given: 0.25, **others}) == pytest.approx(4)
    assert r0.subs(Delta=given).value({given: 0.5, "φ0": 2, "s_α": 1}) == pytest.approx(2)
    assert sd.check(model, f"R_0 = φ0 s_α {given} / (1 - Δ)")
    assert sd.check(model, f"η_1 = 1 + {given} η_2")
    assert sd.check(model, f"sensitivity[{given}] = diff(λ, {given})")


def test_a_model_with_both_spellings_keeps_them_apart():
    model = sd.Model(survival=[["σ * mu"]], fertility=[["sigma"]])
    r0 = sd.net_reproductive_rate(model)
    assert str(r0).startswith("R_0 = sigma / (1 - σ μ)")
    assert r0.value({"σ": 0.5, "μ": 1, "sigma": 3}) == pytest.approx(6)
    assert sd.check(model, str(r0))
    assert sd.check(model, r0.latex())
    assert sd.check(model, "R_0 = σ / (1 - μ sigma)").verdict == "refuted"


def test_a_verdict_prints_letters_and_holds_the_typed_names():
    verdict = sd.check([["sigma * mu"]], "lambda = σ mu", assume="mu < 1")
    assert verdict.claim == "λ = sigma * mu"
    assert str(verdict).startswith("proved, given μ < 1: λ = σ * μ")


def test_a_parameter_called_pi_is_not_printed_as_the_constant():
    assert str(sd.growth_rate([["pi * pi_1"]])) == "λ = pi π_1"
