"""Second derivatives, and elasticities by group and by loop."""

import numpy as np
import pytest

import symdemog as sd
from tests.support import close, eigen, peer, printed, random_life_cycle, slope


def sensitivities(matrix):
    _, w, v = eigen(matrix)
    return np.outer(v, w) / (v @ w)


def test_the_teasels_second_derivatives_match_popbio():
    known = peer("teasel")
    found, present = sd.second_derivatives(known["A"])[5, 4].value(), np.array(known["A"]) > 0
    close(found[present], np.array(known["second_derivatives_a65_by_akl"])[present], 1e-8)


@pytest.mark.parametrize("seed", range(3))
def test_second_derivatives_are_the_slopes_of_sensitivities(seed):
    matrix = sum(random_life_cycle(seed, size=3))
    found = sd.second_derivatives(matrix).value()
    for cell in np.ndindex(3, 3):
        unit = np.zeros((3, 3))
        unit[cell] = 1
        close(found[cell], slope(lambda x, u=unit: sensitivities(matrix + x * u), 0), 1e-6, 1e-8)
    named = sd.second_derivatives(sd.Model(matrix).symbolic(), ["a_21", "a_13"]).value()
    close(named[0], [found[1, 0, 1, 0], found[1, 0, 0, 2]])


def test_the_emperor_goose_by_lower_level_rates():
    known = peer("emperor_goose")
    goose, names = sd.Model(known["A"], values=known["values"]), list(known["values"])
    close(sd.sensitivity(goose, names).value(), [known["sensitivity"][x] for x in names], 1e-9)
    groups = sd.grouped_elasticity(goose, {"births": ["Sf2", "Sf3"], "young": "Ss0"}).value()
    e = known["elasticity"]
    close(groups, [e["Sf2"] + e["Sf3"], e["Ss0"], e["Ss1"]], 1e-9)


def test_elasticities_by_process_by_stage_and_by_entry():
    trillium = sd.load("trillium")
    assert list(sd.grouped_elasticity(trillium, "process").value()) == printed(
        "0.0318 0.8730 0.0953"
    )
    matrix = sum(random_life_cycle(1, size=4))
    elasticities = matrix * sensitivities(matrix) / eigen(matrix)[0]
    close(sd.grouped_elasticity(matrix, "stage").value(), elasticities.sum(axis=0))
    first = sd.grouped_elasticity(matrix, {"first": [(1, 0), "2 -> 3"]})["first"]
    close(first.value(), elasticities[1, 0] + elasticities[2, 1])


@pytest.mark.parametrize("seed", range(6))
def test_the_loops_through_each_arc_add_up_to_its_elasticity(seed):
    matrix = sum(random_life_cycle(seed))
    found, rebuilt = sd.loop_elasticity(matrix), np.zeros_like(matrix)
    for name, value in zip(found.labels[0], found.value(), strict=True):
        path = [int(stage) - 1 for stage in name.split(" -> ")]
        rebuilt[path[1:], path[:-1]] += value / (len(path) - 1)
        assert value > 0
    close(rebuilt, matrix * sensitivities(matrix) / eigen(matrix)[0])


def test_a_split_that_is_not_unique_says_so():
    assert not sd.loop_elasticity(sd.load("loggerhead")).notes
    assert "not unique" in sd.loop_elasticity(sd.load("teasel")).notes[0]
    assert sd.loop_elasticity(sd.load("killer-whale")).value().min() == 0
    dense = sd.loop_elasticity(np.ones((8, 8)))
    assert dense.labels[0][-1] == "longer loops"
    close(dense[0].value(), 1 / 64)
