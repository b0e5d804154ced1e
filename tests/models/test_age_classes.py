"""Results count steps from 0, so a note gives the true ages where those differ."""

import pytest

import symdemog as sd
from tests.support import close

LX, MX = [1, 0.5, 0.25, 0.125], [0, 0, 4, 2]
SCHEDULES = [sd.survivorship, sd.fertility_by_age, sd.net_fertility]


def notes(subject):
    return " ".join(subject.notes)


def with_stages(*stages, stasis=0):
    survival = [[0, 0, 0], [0.5, stasis, 0], [0, 0.5, 0]]
    return sd.Model(survival=survival, fertility=[[0, 2, 1], [0] * 3, [0] * 3], stages=stages)


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_a_pre_breeding_schedule_starts_at_age_one(schedule):
    result = schedule(sd.from_life_table(LX, MX, "pre-breeding"), 2)
    assert result.labels == (("0", "1", "2"),)
    assert "true ages are 1, 2, 3, …" in notes(result)
    assert "true ages are 1, 2, 3, …" in notes(result[1])


def test_pre_breeding_life_expectancy_is_not_that_at_birth():
    lives = sd.life_expectancy(sd.from_life_table(LX, MX, "pre-breeding"))
    close(lives.value()[0], sum(LX[1:]) / LX[1])
    assert "none of these is life expectancy at birth" in notes(lives)


@pytest.mark.parametrize("census", ["post-breeding", "birth-flow"])
def test_labels_that_are_the_true_ages_need_no_note(census):
    model = sd.from_life_table(LX, MX, census)
    for analysis in [*SCHEDULES, sd.maturity_age, sd.life_expectancy, sd.generation_time]:
        assert not analysis(model).notes
    assert "true ages are 2, 3, 4, …" in notes(sd.survivorship(model, start="age 2"))


def test_the_age_of_maturity_is_put_in_true_ages():
    maturity = sd.maturity_age(with_stages("age 5", "age 10", "age 15"))
    assert maturity.value()[0] == 2  # the first to breed is "age 10"
    assert "1, 2, 3, … mean that a breeding stage is reached at the true ages 5, 10, 15" in notes(
        maturity
    )


@pytest.mark.parametrize(
    "analysis", [sd.generation_time, sd.life_expectancy, sd.fundamental_matrix, sd.intrinsic_rate]
)
def test_lengths_of_time_say_how_long_a_step_is(analysis):
    model = with_stages("age 0", "age 5", "age 10")
    assert "One time step is 5 units" in notes(analysis(model))
    assert "One time step is 5 units" in notes(analysis(model.symbolic().with_values(a_21=0.4)))


def test_stages_that_are_not_even_age_classes_have_no_note():
    assert not sd.survivorship(with_stages("age 1", "age 5", "age 10")).notes
    assert not sd.survivorship(with_stages("age 5", "age 10", "age 15", stasis=0.1)).notes
    assert not sd.survivorship(with_stages("5", "10", "15")).notes
