"""Constant environments: projections, exact solutions, cycles and transients."""

import csv
import pickle

import numpy as np
import pytest
import sympy

import symdemog as sd
from tests.support import THREE_STAGES, close, eigen, peer, printed, random_life_cycle, run, same

CYCLE = sd.load("three-year-cycle")
AWKWARD = {
    "a Jordan block": [[0.5, 0, 0], [1, 0.5, 0], [0, 1, 0.5]],
    "nilpotent": [[0, 0, 0], [0.5, 0, 0], [0, 0.5, 0]],
    "a repeated zero": [[1, 2, 0, 0], [0.5, 0, 0, 0], [0, 0.3, 0, 0], [0, 0, 0.2, 0]],
    "repeated in one component": [[2, 1, 1], [1, 2, 1], [1, 1, 2]],
    "a repeated complex pair": np.kron([[1, 0], [1, 1]], THREE_STAGES).tolist(),
    "a negative root": [[0, 4], [0.5, 0]],
    "one stage": [[0]],
}


def powers(matrix, start, last):
    return np.array(
        [np.linalg.matrix_power(np.array(matrix, float), t) @ start for t in range(last + 1)]
    )


def test_the_three_stage_solution():
    found = sd.solution(THREE_STAGES, [1, 0.1, 0.1])
    growth, w, _ = eigen(THREE_STAGES)
    assert found.coefficients.value()[0].real == printed("0.868956")
    close(found.leading.value(t=7), 0.868956 * growth**7 * w, 1e-6)
    close(
        pickle.loads(pickle.dumps(found)).value(t=range(12)),
        powers(THREE_STAGES, [1, 0.1, 0.1], 11),
    )


@pytest.mark.parametrize("oscillations", [False, True])
@pytest.mark.parametrize("name", [*AWKWARD, 0, 1, 2])
def test_the_solution_is_the_matrix_power_at_every_time(name, oscillations):
    matrix = AWKWARD[name] if name in AWKWARD else sum(random_life_cycle(name, size=4))
    start = np.arange(1, len(matrix) + 1)
    found = sd.solution(matrix, start, oscillations=oscillations).value(t=np.arange(8))
    assert found.dtype == float
    close(found, powers(matrix, start, 7), 1e-9)


def test_a_symbolic_solution_agrees_with_sympy():
    model = sd.Model([["P", 0, 0], ["G", "P", 0], [0, "H", 0]])
    found = sd.solution(model, ["x", 0, "z"], variable="k").expr
    for k in range(4):
        assert same(
            found.subs("k", k), model.matrix**k * sympy.Matrix(sympy.symbols("x y z")).subs("y", 0)
        )
    with pytest.raises(sd.InputError, match="variable="):
        sd.solution([["t"]], [1])


def test_a_formula_follows_values_at_which_eigenvalues_meet():
    found = sd.solution(sd.Model([["P", 0], [1, "Q"]], values={"P": 0.5, "Q": 0.8}), [1, 0])
    close(found.value(t=3, Q=[0.8, 0.5, 0])[:, 1], [(0.8**3 - 0.5**3) / 0.3, 0.75, 0.25])


def test_the_leading_term_is_the_fastest_that_is_present():
    close(sd.solution([[2, 0], [1, 0.5]], [0, 8]).leading.value(t=2), [0, 2])
    close(sd.solution([[2, 0], [1, 2]], [1, 5]).leading.value(t=3), [0, 12])


def test_the_three_year_cycle_never_settles():
    assert sd.cyclic_classes(CYCLE) == (("1",), ("2",), ("3",))
    close(sd.limiting_cycle(CYCLE, [5, 2, 1]).value(), sd.project(CYCLE, [5, 2, 1], 302)[-3:])
    assert "cos(2 π t / 3" in str(sd.solution(CYCLE, [1, 0, 0], oscillations=True))
    report = sd.perron_frobenius(CYCLE)
    assert report["irreducible"]["holds"] and not report["converges"]["holds"]


@pytest.mark.parametrize(
    "matrix",
    [
        [[0, 3, 0, 8], [0.5, 0, 0, 0], [0, 0.5, 0, 0], [0, 0, 0.5, 0]],
        [[0, 4, 0], [0.5, 0, 0], [0, 0.5, 0.3]],
        [[0, 2, 0], [2, 0, 0], [0, 0, 2]],
        THREE_STAGES,
    ],
)
def test_the_limiting_cycle_is_what_a_long_projection_reaches(matrix):
    start, scaled = np.arange(1.0, len(matrix) + 1), np.array(matrix) / eigen(matrix)[0]
    found = sd.limiting_cycle(matrix, start).value()
    close(found, powers(scaled, start, 1205)[1200 : 1200 + len(found)], 1e-9)


def test_the_report_names_the_stages_that_the_theorem_leaves_out():
    report = sd.perron_frobenius(sd.load("killer-whale"))
    assert (
        not report["v is positive"]["holds"]
        and "post-reproductive" in report["v is positive"]["why"]
    )
    assert not sd.perron_frobenius(np.eye(2))["λ is simple"]["holds"]


def test_the_desert_tortoise_matches_popdemo():
    known = peer("desert_tortoise")
    matrix, start = known["A"], known["start"]
    close(sd.keyfitz_delta(matrix, start).value(), known["keyfitz_delta"])
    for index in (sd.reactivity, sd.inertia):
        close(index(matrix, start).value(), known[index.__name__])
        for bound in ("upper", "lower"):
            close(index(matrix, bound=bound).value(), known[f"{index.__name__}_{bound}"])


def test_transients_are_what_a_projection_shows():
    scaled = np.array(THREE_STAGES) / eigen(THREE_STAGES)[0]
    sizes = np.array([powers(scaled, start, 400).sum(axis=1) for start in np.eye(3)])
    close(sd.reactivity(THREE_STAGES, [2, 0, 2]).value(), sizes[[0, 2], 1].mean())
    close(sd.inertia(THREE_STAGES, bound="upper").value(), sizes[:, -1].max())
    close(sd.keyfitz_delta(THREE_STAGES, {"1": 9}).value(), 1 - eigen(THREE_STAGES)[1][0])


def test_projections_in_floats_in_fractions_and_in_logarithms():
    expected = powers(THREE_STAGES, [1, 0.1, 0.1], 20)
    close(sd.project(THREE_STAGES, [1, 0.1, 0.1], 20), expected)
    close(np.exp(sd.project(THREE_STAGES, "1 .1 .1", 20, log=True)), expected)
    assert sd.project([["1/3"]], [1], 50, exact=True)[-1, 0] == sympy.Rational(1, 3**50)


def test_a_long_projection_does_not_overflow_or_underflow_silently():
    with pytest.raises(sd.LimitError, match="step 1024"):
        sd.project([[2]], [1], 5000)
    with pytest.warns(sd.SymdemogWarning, match="too small"):
        sd.project([[0.5]], [1], 5000)
    close(sd.project([[2, 0], [0, 0.5]], [1, 1], 5000, log=True)[-1], np.log([2, 0.5]) * 5000)


@pytest.mark.parametrize(
    ("start", "steps", "cause"),
    [
        ([1, 1], 3, "needs 3"),
        ([1, -1, 0], 3, "negative"),
        ([1, 1, 1], -1, "steps"),
        ({"egg": 1}, 3, "egg"),
    ],
)
def test_a_bad_start_or_count_is_named(start, steps, cause):
    with pytest.raises(sd.InputError, match=cause):
        sd.project(THREE_STAGES, start, steps)


def test_the_command_writes_a_table():
    rows = list(
        csv.reader(
            run("project", "0 4; 1/3 0", "--start", "1,0", "--steps", 2, "--exact").out.splitlines()
        )
    )
    assert rows == [
        ["time", "1", "2", "total"],
        ["0", "1", "0", "1"],
        ["1", "0", "1/3", "1/3"],
        ["2", "4/3", "0", "4/3"],
    ]
    assert "--log" in run("project", "2", "--steps", 2000).err
    assert run("project", "trillium", "--seed", 1).status == 2


def test_a_mode_whose_stages_cancel_still_has_a_coefficient():
    found = sd.solution([[2, 4], [5, 3]], [9, 0]).coefficients
    assert found.value().tolist() == [9, 5] and "sums to 0" in found.notes[0]


def test_a_solution_does_not_overflow_silently():
    with pytest.warns(sd.SymdemogWarning, match="too large"):
        sd.solution([[2]], [1]).value(t=5000)
    assert run("project", "1.234567", "--exact", "--steps", 1000).status == 0
