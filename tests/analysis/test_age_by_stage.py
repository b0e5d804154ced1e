import numpy as np
import pytest

import symdemog as sd
from tests.support import close, eigen, numeric_matrix, same

GROWTH = [["P", 0], ["G", "Q"]]


def test_the_equation_by_age_is_the_block_matrixs_own():
    model = sd.age_by_stage([GROWTH, GROWTH, [[0, "R"], [1, 0]]], ["f", "F"])
    block = sd.Model(survival=model.survival, fertility=model.fertility)
    assert model.stages[3] == "age 1, size 2"
    assert same(sd.euler_lotka(model).expr.rhs, sd.euler_lotka(block).expr.rhs)


def test_it_reduces_to_leslies_when_size_does_not_matter():
    moves = [[[f"s_{k} * (1 - g)", 0], [f"s_{k} * g", f"s_{k}"]] for k in (1, 2)]
    model = sd.age_by_stage(moves, [[f"b_{k}"] * 2 for k in (1, 2, 3)])
    assert same(sd.euler_lotka(model).expr.rhs, sd.euler_lotka(sd.leslie(3)).expr.rhs)


def test_the_paths_add_up_to_the_expectation():
    model = sd.age_by_stage(GROWTH, ["f", "F"], ages=5)
    total = sum(path.probability.expr * path.fertility.expr for path in sd.growth_paths(model, 4))
    assert same(total, sd.net_fertility(model)[4].expr)


def test_traits_combine_by_kronecker_product():
    size, site = [[0.2, 0], [0.5, 0.8]], [[0.9, 0.3], [0.1, 0.7]]
    model = sd.age_by_stage(
        {"size": size, "site": site},
        {"size": [0, 2], "site": [1, 0.5]},
        ages=3,
        stages={"size": ["small", "large"], "site": ["wet", "dry"]},
        newborn="small, dry",
    )
    matrix = numeric_matrix(model)
    assert model.stages[6] == "age 1, large, wet"
    close(matrix[4:8, :4], np.kron(size, site))
    close(matrix[1], [0, 0, 2, 1] * 3)
    close(sd.growth_rate(model).value(), eigen(matrix)[0])


def test_fifty_ages_by_twenty_sizes():
    rng = np.random.default_rng(0)
    moves, births = (rng.random((20, 20)) * 0.09).round(3), rng.random(20).round(2)
    model = sd.age_by_stage(moves, births, ages=50)
    expected = np.array([births @ np.linalg.matrix_power(moves, age)[:, 0] for age in range(50)])
    close(sd.net_fertility(model).value(), expected)
    close(expected @ sd.growth_rate(model).value() ** -np.arange(1.0, 51), 1)
    close(sd.net_reproductive_rate(model).value(), expected.sum())
    close(sd.stable_distribution(model).value().sum(), 1)
    with pytest.raises(sd.LimitError, match="growth paths"):
        sd.growth_paths(model, 30)
