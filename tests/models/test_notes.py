"""A model that is valid but easily misread says so, and its formulas repeat it."""

import numpy as np
import pytest

import symdemog as sd

RATES = [[0.5, 0], [0.2, 0.3]]


def says(subject, words):
    return any(words in note for note in subject.notes)


@pytest.mark.parametrize(
    "parts",
    [
        {"survival": RATES},
        {"survival": np.array(RATES), "fertility": np.zeros((2, 2))},
        {"survival": [["p"]], "fertility": [[0]], "values": {"p": 0.5}},
        {"matrix": RATES, "survival": RATES},
    ],
)
def test_r0_is_zero_with_a_note_where_there_are_no_births(parts):
    model = sd.Model(**parts)
    offspring = sd.net_reproductive_rate(model)
    assert offspring.value() == 0
    assert says(model, "no births")
    assert says(offspring, "no births")


def test_fertility_alone_gives_lives_of_one_step_with_a_note():
    lives = sd.life_expectancy(sd.Model(fertility=RATES))
    assert lives.value().tolist() == [1, 1]
    assert says(lives, "No survival was given")


def test_a_whole_split_or_none_has_no_note():
    assert not sd.Model(RATES).notes
    assert not sd.Model(survival=RATES, clonal=[[0, 1], [0, 0]]).notes
    assert not sd.Model(survival=[[0]], fertility=[[2]]).notes  # an annual


@pytest.mark.parametrize("name", ["a", "age", "t", "time"])
def test_a_name_like_age_in_a_diffusion_is_a_parameter_with_a_note(name):
    model = sd.DiffusionModel(drift=1, noise=1, mortality=f"0.1 * {name}", fertility=1, start=0)
    rate = sd.intrinsic_rate(model)
    assert rate.value({name: 2}) == pytest.approx(1 - 0.1 * 2)
    assert says(model, f'"{name}" is a parameter')
    assert says(rate, f'"{name}" is a parameter')


def test_age_as_a_state_or_a_constant_has_no_note():
    model = sd.DiffusionModel(
        drift=1, noise=0, mortality=1, fertility="4 * a", start=0, variable="a"
    )
    assert sd.intrinsic_rate(model).value() == pytest.approx(1)  # 1 = 4 / (r + 1)²
    assert not model.notes
    assert not sd.DiffusionModel(drift=1, noise=1, mortality=1, fertility=1, start="a").notes


def test_a_formula_repeats_the_note_on_a_cohort_that_is_not_scaled():
    model = sd.ContinuousModel(survivorship="100 * exp(-a)", fertility=1)
    assert says(sd.net_reproductive_rate(model), "Survivorship at age 0 is 100")
