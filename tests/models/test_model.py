from fractions import Fraction

import numpy as np
import pytest
import sympy

import symdemog as sd
from tests.support import close


def test_every_form_gives_the_same_model():
    rows = [[0, 5], [0.451, 0.25]]
    expected = sympy.Matrix([[0, 5], [sympy.Rational(451, 1000), sympy.Rational(1, 4)]])
    arcs = {"1 -> 2": "0.451", "2 -> 1": 5, ("2", "2"): Fraction(1, 4)}
    for form in (
        rows,
        np.array(rows),
        np.array(rows, "float32"),
        sympy.Matrix(rows),
        expected,
        arcs,
    ):
        assert sd.Model(form).matrix == expected
        assert sd.Model(form) == sd.Model(rows)


def test_the_matrix_is_the_sum_of_its_parts():
    model = sd.Model(survival=[["P"]], fertility=[["F"]], clonal=[["C"]])
    assert model.matrix == model.survival + model.fertility + model.clonal
    assert sd.Model([[1]]).survival is None


def test_a_users_symbols_are_kept_with_their_assumptions():
    p, f = sympy.Symbol("p", positive=True), sympy.Symbol("f", nonnegative=True)
    model = sd.Model([[0, 0, f], [p, 0, 0], [0, "p / 2", sympy.exp(-p)]], values={p: 0.5})
    assert model.parameters["p"] is p
    assert sd.euler_lotka(model).expr.free_symbols == {p, f, sd.lam}
    with pytest.raises(sd.InputError, match="two different SymPy symbols"):
        sd.Model([[p, sympy.Symbol("p")], [1, 0]])


@pytest.mark.parametrize(
    "name", ["gamma", "beta", "N", "S", "E", "I", "in", "σ", "pi", "exp", "__x"]
)
def test_any_name_is_an_ordinary_parameter(name):
    model = sd.Model([[0, f"2 * {name}"], [1, 0]], values={name: 8})
    assert model.matrix[0, 1] == 2 * sympy.Symbol(name)
    assert sd.growth_rate(model).value() == 4


def test_symbolic_names_each_number_and_keeps_its_value():
    model = sd.Model(survival=[[0.1, 0], [0.5, "P"]], fertility=[[0.2, 3], [0, 0]]).symbolic()
    assert dict(model.values) == {"a_12": 3, "a_21": 0.5, "f_11": 0.2, "u_11": 0.1}
    assert "a_10_9" in sd.load("erythronium").symbolic().parameters


def test_a_model_cannot_be_changed():
    array = np.array([[0.5]])
    model = sd.Model(array)
    array[0, 0] = 9
    assert sd.growth_rate(model).value() == 0.5
    with pytest.raises(AttributeError):
        model.stages = ["x"]
    trillium = sd.load("trillium")
    assert (trillium.with_values(F=1).values["F"], trillium.values["F"]) == (1, 5.13)


def test_bounds_hold_at_every_evaluation():
    growth = sd.growth_rate(sd.Model([["p^2"]], bounds={"p": [0, 1]}))
    with pytest.warns(sd.SymdemogWarning, match="least value"):
        close(growth.value(p=[-0.5, 0, 1]), [np.nan, 0, 1])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"matrix": [[1, 2, 3], [4, 5, 6]]}, "not square"),
        ({"matrix": [[1, 2], [4]]}, "row 2 has 1 entry"),
        ({"matrix": []}, "empty"),
        ({"matrix": [1, 2]}, "Row 1"),
        ({"matrix": 3}, "list of rows"),
        ({}, "needs a matrix"),
        ({"matrix": [[0, 1], [-0.5, 0]]}, "row 2, column 1: the rate -0.5 is negative"),
        ({"matrix": [[0, None], [1, 0]]}, "row 1, column 2: the value is missing"),
        ({"matrix": [[0, "NA"], [1, 0]]}, "missing"),
        ({"matrix": np.array([[np.nan]])}, "missing"),
        ({"matrix": [[np.inf]]}, "infinite"),
        ({"matrix": [["1/0"]]}, "divides by zero"),
        ({"matrix": [["log(-1)"]]}, "not a finite real number"),
        ({"matrix": [[1j]]}, "not a real number"),
        ({"matrix": [[True]]}, "not a real number"),
        ({"matrix": [["2 * lambda"]]}, "growth rate"),
        ({"matrix": [["a +* b"]]}, "character 4"),
        ({"matrix": [["1 - p"]], "values": {"p": 2}}, "1 - p is negative at these values"),
        ({"matrix": [["sigma"]], "values": {"sigm": 1}}, 'Did you mean "sigma"'),
        ({"matrix": [["p"]], "values": {"p": "q"}}, "not a number"),
        ({"matrix": {"egg -> adul": 1}, "stages": ["egg", "adult"]}, 'Did you mean "adult"'),
        ({"matrix": {"egg": 1}}, "not an arc"),
        ({"matrix": [[1]], "stages": ["a", "b"]}, "2 stages"),
        ({"matrix": [[1, 0], [0, 1]], "stages": ["a", "a"]}, "Two stages"),
        ({"survival": [[1]], "fertility": [[1, 0], [0, 1]]}, "2 rows"),
    ],
)
def test_bad_input_names_the_entry_and_the_cause(options, message):
    with pytest.raises(sd.InputError, match=message):
        sd.Model(**options)
