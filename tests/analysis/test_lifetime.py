import math

import numpy as np
import pytest
import sympy

import symdemog as sd
from tests.support import THREE_STAGES, close, eigen, peer, printed, random_model, same, slope


def test_published_lifetimes():
    assert list(sd.life_expectancy(sd.load("trillium"), first_step="none").value()) == printed(
        "1.95447 3.33363 25.0526 51.6316"
    )
    assert list(sd.life_expectancy(sd.load("erythronium")).value()) == printed(
        "10.9 9.5 16.9 22.0 29.3 35.1 34.3 35.2 37.2 37.7 38.2 37.4 39.1"
    )
    assert sd.net_reproductive_rate(sd.load("grey-squirrel")).value() == printed("1.109041")
    three = sd.Model(THREE_STAGES, fertility={"3 -> 1": 5})
    close(sd.life_expectancy(three).value(), [2.171875, 2.34375, 1.25])
    close(sd.life_expectancy(three, first_step="half").value(), [1.671875, 1.84375, 0.75])


def test_r0_reads_as_in_the_textbook():
    text = str(sd.net_reproductive_rate(sd.load("trillium")))
    assert text.startswith("R_0 = G_1 G_2 G_3 F / ((1 - P_2)(1 - P_3)(1 - P_4))\n")


@pytest.mark.parametrize("seed", range(18))
def test_lifetimes_agree_with_matrix_algebra(seed):
    symbolic, survival, fertility = random_model(seed, newborn=1 + seed % 3)
    lives = np.linalg.inv(np.eye(len(survival)) - survival)
    mean, (r0, w0, v0) = lives.sum(axis=0), eigen(fertility @ lives)
    growth, w, v = eigen(survival + fertility)
    for model in (symbolic, sd.Model(survival=survival, fertility=fertility)):
        close(sd.fundamental_matrix(model).value(), lives, atol=1e-14)
        close(sd.life_expectancy(model).value(), mean)
        close(sd.lifespan_variance(model).value(), (2 * mean - 1) @ lives - mean**2, atol=1e-13)
        close(sd.net_reproductive_rate(model).value(), r0)
        close(sd.generation_time(model).value(), math.log(r0) / math.log(growth), 1e-9)
        close(
            sd.generation_time(model, method="parent_age").value(),
            growth * (v @ w) / (v @ fertility @ w),
        )
        close(
            sd.generation_time(model, method="cohort").value(),
            v0 @ fertility @ lives @ lives @ w0 / (r0 * v0 @ w0),
        )


def test_the_fundamental_matrix_is_sympys_inverse():
    model = random_model(5, size=3)[0]
    assert same(sd.fundamental_matrix(model).expr, (sympy.eye(3) - model.survival).inv())


def test_clonal_offspring_count():
    model = sd.Model(survival=[[0.5]], fertility=[[0.2]], clonal=[[0.4]])
    close(sd.net_reproductive_rate(model).value(), 1.2)


def test_generation_time_and_its_derivatives_have_their_limits_at_one():
    model = sd.Model(
        survival=[[0, 0], [0.5, "P"]], fertility=[[0, "F"], [0, 0]], values={"P": 0.5, "F": 1}
    )
    time = sd.generation_time(model)
    assert time.value() == 3  # 2 + P / (1 − P)
    close(time.value(F=[1 - 1e-13, 1, 1 + 1e-13]), 3, 1e-10)
    close(time.diff("F").value(), slope(lambda f: time.value(F=f), 1, 1e-3), 1e-8)
    close(time.diff("P", "F").value(), slope(lambda f: time.diff("P").value(F=f), 1, 1e-3), 1e-7)


@pytest.mark.parametrize("stasis", [1, 1.2])
def test_life_expectancy_is_infinite_for_just_the_stages_concerned(stasis):
    survival = [[0.5, 0, 0, 0], [0, 0, 0, 0], [0, 0.3, stasis, 0], [0, 0, 0.1, 0.75]]
    fertility = {"1 -> 1": 0.2}
    for model in (m := sd.Model(survival=survival, fertility=fertility), m.symbolic()):
        life = sd.life_expectancy(model)
        assert life.value().tolist() == [2, math.inf, math.inf, 4]
        assert any('from "2" and "3" is infinite' in note for note in life.notes)
        assert any("more than 1" in note for note in model.notes)
        inf = math.inf
        expected = [[2, 0, 0, 0], [0, 1, 0, 0], [0, inf, inf, 0], [0, inf, inf, 4]]
        assert sd.fundamental_matrix(model).value().tolist() == expected
        assert sd.net_reproductive_rate(model).value() == 0.4


def test_a_sweep_passes_through_immortality_and_through_a_closed_door():
    life = sd.life_expectancy(sd.load("killer-whale"))["mature"]
    close(life.value(P_4=[0.5, 1, 1.5]), [1.09 / 0.047, np.inf, np.inf])
    close(life.value(P_4=1, G_3=[0, 0.01]), [1 / 0.047, np.inf])


def test_r0_is_infinite_if_immortals_breed_and_zero_without_births():
    assert sd.net_reproductive_rate(sd.load("trillium")).value(P_4=1) == math.inf
    barren = sd.Model(survival=[[0.5, 0], [0.2, 0.3]])
    assert sd.net_reproductive_rate(barren).value() == 0
    with pytest.raises(sd.UndefinedError, match="offspring"):
        sd.generation_time(barren).value()


def test_a_split_is_never_guessed():
    with pytest.raises(sd.UndefinedError, match="Give survival and fertility"):
        sd.net_reproductive_rate(THREE_STAGES)


def test_the_matrix_decides_growth_and_the_split_decides_lifetimes():
    model = sd.Model([[0.9]], survival=[[0.5]], fertility=[[0.2]])
    assert (sd.growth_rate(model).value(), sd.life_expectancy(model).value()[0]) == (0.9, 2)
    assert "do not add up" in model.notes[0]


def test_schedules_by_age_are_powers_of_the_survival_matrix():
    model, survival, fertility = random_model(2, size=4)
    cohorts = [np.linalg.matrix_power(survival, age)[:, 0] for age in range(7)]
    close(sd.survivorship(model, 6).value(), [n.sum() for n in cohorts])
    close(sd.fertility_by_age(model, 6).value(), [(fertility @ n).sum() / n.sum() for n in cohorts])


def test_maturity_follows_the_geometric_distribution():
    whale = sd.load("killer-whale")
    close(sd.maturity_probability(whale).value(), [0.978 * 0.074 / 0.089, 0.074 / 0.089, 1, 0])
    close(sd.maturity_age(whale)["yearling"].value(), 2 + 1 / 0.089)
    with pytest.raises(sd.UndefinedError, match="ever breeds"):
        sd.maturity_age(whale)["post-reproductive"].value()
    assert sd.maturity_probability(whale).value(G_2=0)[0] == 0


def test_popbio_and_rage_agree():
    expected = peer("killer_whale")
    whale = sd.Model(expected["A"], fertility=expected["F"])
    for name in (
        "net_reproductive_rate",
        "fundamental_matrix",
        "life_expectancy",
        "lifespan_variance",
    ):
        close(getattr(sd, name)(whale).value(), expected[name])
    close(sd.generation_time(whale).value(), expected["generation_time_R0"])
    expected = peer("perennial")
    plant = sd.Model(survival=expected["U"], fertility=expected["F"])
    found = {
        "net_reproductive_rate": sd.net_reproductive_rate(plant),
        "generation_time_R0": sd.generation_time(plant),
        "generation_time_parent_age": sd.generation_time(plant, method="parent_age"),
        "maturity_probability_from_stage_2": sd.maturity_probability(plant)[1],
        "maturity_age_from_stage_2": sd.maturity_age(plant)[1],
        "life_expectancy_from_stage_2": sd.life_expectancy(plant)[1],
        "lifespan_variance_from_stage_2": sd.lifespan_variance(plant)[1],
        "survivorship_from_stage_2": sd.survivorship(plant, 6, start=1),
    }
    for key, formula in found.items():
        close(formula.value(), expected[key])
