"""Thresholds and scenarios."""

import math

import numpy as np
import pytest

import symdemog as sd
from tests.support import close, eigen, numeric_matrix, printed, random_model

TURTLE = sd.load("loggerhead")


def test_the_loggerhead_thresholds():
    assert sd.threshold(TURTLE, "P_7").value() == printed("0.944159")
    assert sd.threshold(TURTLE, ["F_5", "F_6", "F_7"]).value() == printed("2.650226")
    assert not sd.threshold(TURTLE, "P_7").equations
    with pytest.raises(sd.UndefinedError, match='survival from "hatchling" is above 1'):
        sd.threshold(TURTLE, "G_1").value()


@pytest.mark.parametrize("seed", range(8))
def test_a_threshold_gives_back_the_value_that_set_the_target(seed):
    model, rng = random_model(seed)[0], np.random.default_rng(seed)
    names = list(rng.choice(list(model.values), 1 + seed % 4, replace=False))
    target = eigen(numeric_matrix(model, **{name: 0.8 * model.values[name] for name in names}))[0]
    close(sd.threshold(model, names, target).value(), 0.8, 1e-7)


def test_linear_quadratic_and_exponential_equations_have_closed_forms():
    model = sd.Model([[0, "F * s"], ["s", "exp(-mu)"]], values={"F": 2, "s": 0.4, "mu": 0.5})
    found = [sd.threshold(model, name) for name in ("F", "s", "mu")]
    assert not any(formula.equations for formula in found)
    rest = 1 - math.exp(-0.5)
    close([x.value() for x in found], [rest / 0.16, math.sqrt(rest / 2), -math.log(0.68)])
    close(found[0].value(s=[0.2, 0.5]), rest / np.array([0.04, 0.25]))


def test_an_implicit_threshold_has_digits_and_derivatives():
    model = sd.Model([["x * exp(x) / k"]], values={"x": 1, "k": 1})
    found, omega = sd.threshold(model, "x"), 0.567143290409783873
    assert str(found.evalf(30)).startswith("0.56714329040978")
    close([found.value(), found.diff("k").value()], [omega, omega / (1 + omega)])
    close(found.value(k=[math.e, 2 * math.e**2]), [1, 2])


def test_of_two_values_the_nearer_is_given_and_the_other_noted():
    model = sd.Model([["8 * x * (1 - x)"]], values={"x": 0.9})
    found = sd.threshold(model, "x", 1.5)
    assert found.value() == 0.75 and "0.25" in found.notes[0]
    assert sd.threshold(model.with_values(x=0.1), "x", 1.5).value() == 0.25
    with pytest.raises(sd.UndefinedError, match="No value"):
        sd.threshold(model, "x", 3).value()


def test_a_part_that_does_not_lead_cannot_lower_the_growth_rate():
    model = sd.Model([[1.2, 0], [0.1, "P"]], values={"P": 0.5})
    assert sd.threshold(model, "P", 1.5).value() == 1.5
    with pytest.raises(sd.UndefinedError):
        sd.threshold(model, "P").value()


def test_delays_and_bare_matrices():
    owl = sd.load("spotted-owl")
    close(sd.threshold(owl, "P").value(), 1 - 0.24 * 0.0722)
    close(sd.threshold(owl, "a", 0.960771884276028).value(), 3, 1e-9)
    assert sd.threshold([[0, 5], [0.5, 0]], "a_12").value() == 2


def test_scenarios_stand_side_by_side():
    eggs = {name: f"2 * {name}" for name in ("F_5", "F_6", "F_7")}
    table = sd.scenarios(TURTLE, {"eggs": eggs, "beach": {"G_1": 1}})
    assert [row["growth_rate"] for row in table.values()] == printed("0.946422 0.983198 0.966505")
    with pytest.raises(sd.InputError, match='Scenario "odd"'):
        sd.scenarios(TURTLE, {"odd": {"G_9": 1}})


@pytest.mark.parametrize(
    ("matrix", "unknown", "values", "expected"),
    [
        ([["P", "F"], ["g", "P"]], "P", {"F": 2, "g": 0.08}, 0.6),
        ([["s * (1 - g)", "F"], ["s * g", "s"]], "s", {"F": 2, "g": 0.1}, 2 / 3),
        ([["s", "F"], ["g", "P"]], list("sFgP"), {"s": 1, "F": 2, "g": 2, "P": 1}, 1 / 3),
    ],
)
def test_without_values_the_admissible_root_is_the_one_printed(matrix, unknown, values, expected):
    found = sd.threshold(matrix, unknown)
    close([float(found.expr.subs(values)), found.value(values)], expected)


def test_parts_that_tie_reach_the_target_together():
    found = sd.threshold(sd.Model([["P", 0], [0.2, "P"]], values={"P": 0.5}), "P", 0.7)
    assert found.value() == 0.7 and not found.notes
