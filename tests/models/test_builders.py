import csv

import numpy as np
import pytest
import sympy

import symdemog as sd
from tests.support import ROOT, close, printed


def streblospio(strain):
    with open(ROOT / "tests" / "data" / "streblospio.csv") as file:
        rows = [row for row in csv.DictReader(file) if row["strain"] == strain]
    return {key: [float(row[key]) for row in rows] for key in ("lx", "mx", "P", "F")}


def test_leslie_and_lefkovitch_put_each_rate_in_its_place():
    assert sd.leslie([0, 1, 5], ["s", 2]).matrix == sympy.Matrix(
        [[0, 1, 5], ["s", 0, 0], [0, 2, 0]]
    )
    assert sd.leslie(2, open_ended=True).survival == sympy.Matrix([[0, 0], ["s_1", "s_2"]])
    assert sd.leslie([0, 3], [1, 2]).matrix == sd.lefkovitch([0, 3], [0, 2], [1]).matrix


@pytest.mark.parametrize(
    ("strain", "growth"), [("planktotrophic", "1.186297"), ("lecithotrophic", "1.305127")]
)
def test_birth_flow_reproduces_the_streblospio_rates(strain, growth):
    table = streblospio(strain)
    matrix = np.array(
        sd.from_life_table(table["lx"], table["mx"], census="birth-flow").matrix, float
    )
    close(np.diag(matrix, -1)[:15], table["P"][:15], rtol=0, atol=6e-4)
    close(matrix[0, :15], table["F"][:15], rtol=5e-4, atol=6e-4)
    assert sd.growth_rate(sd.leslie(table["F"], table["P"][:-1])).value() == printed(growth)


@pytest.mark.parametrize("seed", range(5))
def test_both_pulse_censuses_solve_the_life_tables_own_equation(seed):
    rng = np.random.default_rng(seed)
    alive, born = np.cumprod([1, *rng.uniform(0.3, 1, 5)]), np.array([0, *rng.uniform(0, 3, 5)])
    for census in ("pre-breeding", "post-breeding"):
        growth = sd.growth_rate(sd.from_life_table(1000 * alive, born, census=census)).value()
        close((alive * born * growth ** -np.arange(6.0)).sum(), 1)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: sd.from_life_table([1, 0.5], [0, 3]), "Name the census"),
        (lambda: sd.from_life_table([1, 0.5], [0, 3], "pre-breding"), '"pre-breeding"'),
        (lambda: sd.from_life_table([1, 0.5, 0.6], [0, 3, 1], "birth-flow"), "rises from age 1"),
        (lambda: sd.from_life_table([1, 0.5], [0, -3], "birth-flow"), "negative at age 1"),
        (lambda: sd.from_life_table([1, 0.5], [1, 3], "pre-breeding"), "age 0 must be 0"),
        (lambda: sd.leslie([1, 2, 3], [0.5]), "need 2 survival rates"),
        (lambda: sd.lefkovitch([1, 2], [0.5], [0.1]), "as many stasis rates"),
        (lambda: sd.leslie(0), "at least one"),
    ],
)
def test_bad_tables_name_the_cause(build, message):
    with pytest.raises(sd.InputError, match=message):
        build()
