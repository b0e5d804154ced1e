"""Reducible, tied, nilpotent and badly scaled life cycles, as numbers, formulas and sweeps."""

import itertools

import mpmath
import numpy as np
import pytest

import symdemog as sd
from tests.support import close, eigen, numeric_matrix

both_ways = pytest.mark.parametrize("make", [sd.Model, lambda m: sd.Model(m).symbolic()])


def test_growth_follows_whichever_part_leads_set_by_set():
    whale = sd.load("killer-whale")
    stasis = np.linspace(0.9, 1.1, 41)
    analyses = sd.growth_rate, sd.stable_distribution, sd.reproductive_value, sd.sensitivity
    found = sd.lambdify(*(analysis(whale) for analysis in analyses))(P_4=stasis)
    for p, growth, w, v, slopes in zip(stasis, *found, strict=True):
        expected = eigen(numeric_matrix(whale, P_4=p))
        close(growth, expected[0], 1e-13)
        close(w, expected[1], atol=1e-12)
        close(v, expected[2] / expected[2][0], atol=1e-12)
        close(slopes, np.outer(v, w) / (v @ w))
    assert (found[1][stasis > 1.03, :3] == 0).all()


def test_a_printed_formula_states_which_part_it_takes_to_lead():
    whale = sd.load("killer-whale")
    assert sd.growth_rate(whale).conditions == (sd.lam > whale.parameters["P_4"],)
    assert r"\lambda > P_{4}" in sd.growth_rate(whale).latex()
    assert sd.growth_rate(whale.with_values(P_4=1.05)).expr == whale.parameters["P_4"]


def test_any_pattern_of_zero_rates_gives_the_spectral_radius():
    model = sd.load("killer-whale")
    sets = np.array(list(itertools.product([0, 1], repeat=7))) * list(model.values.values())
    found = sd.growth_rate(model).value(dict(zip(model.values, sets.T, strict=True)))
    for values, growth in zip(sets, found, strict=True):
        a = np.zeros((4, 4))
        a[0, 2], a[1, 0], a[2, 1], a[3, 2], a[1, 1], a[2, 2], a[3, 3] = values
        close(growth, np.abs(np.linalg.eigvals(a)).max(), 1e-12)


def test_a_rate_of_zero_still_has_a_sensitivity():
    trillium = sd.load("trillium")
    growth, w, v = eigen(numeric_matrix(trillium, F=0))
    close([sd.growth_rate(trillium).value(F=0), growth], 0.981, 1e-14)
    close(sd.sensitivity(trillium, "F").value(F=0), v[0] * w[3] / (v @ w))


@both_ways
def test_a_tie_gives_lambda_and_names_the_stages_for_the_rest(make):
    model = make([[0, 2, 0], [0.5, 0, 0], [0, 0.1, 1]])
    assert sd.growth_rate(model).value() == pytest.approx(1, abs=1e-15)
    for analysis in (sd.stable_distribution, sd.reproductive_value, sd.sensitivity, sd.elasticity):
        with pytest.raises(sd.UndefinedError, match='"1" and "2"; "3"'):
            analysis(model).value()


def test_growth_has_no_derivative_at_a_tie():
    model = sd.Model([["a", 0], [1, "b"]], values={"a": 0.5, "b": 0.5})
    with pytest.raises(sd.UndefinedError, match="same rate"):
        sd.growth_rate(model).diff("a").value()
    with pytest.warns(sd.SymdemogWarning, match="1 of 3") as caught:
        slopes = sd.growth_rate(model).diff("a").value(a=[0.4, 0.5, 0.6])
    assert len(caught) == 1
    np.testing.assert_array_equal(slopes, [0, np.nan, 1])


@both_ways
def test_a_lead_of_one_part_in_ten_to_the_fourteen_is_not_a_tie(make):
    model = make([[0, 2, 0], [0.5, 0, 0], [0, 0.1, 0.99999999999999]])
    w = sd.stable_distribution(model).value()
    close(w / w[0], [1, 0.5, 0.05 / 1e-14], 1e-11)


@both_ways
def test_tiny_components_are_right_relative_to_their_own_size(make):
    matrix = [[0.3, 0, 0, 2e4], [1e-133, 0.2, 0, 0], [0, 1e-20, 0.1, 0], [0, 0, 1e-9, 0.9]]
    with mpmath.workdps(700):
        exact = mpmath.matrix([[mpmath.mpf(repr(x)) for x in row] for row in matrix])
        values, vectors = mpmath.eig(exact)
        best = max(range(4), key=lambda k: values[k].real)
        expected = [float(abs(x / sum(vectors[:, best]))) for x in vectors[:, best]]
    close(sd.stable_distribution(make(matrix)).value(), expected, 1e-11)


@both_ways
def test_a_population_without_a_loop_dies_out(make):
    model = make([[0, 0, 0], [0.5, 0, 0], [0, 0.5, 0]])
    assert sd.growth_rate(model).value() == 0
    assert sd.intrinsic_rate(model).value() == -np.inf
    with pytest.raises(sd.UndefinedError, match="leads back"):
        sd.stable_distribution(model).value()


@both_ways
def test_one_stage(make):
    model = make([[0.8]])
    assert sd.growth_rate(model).value() == 0.8
    for analysis in (sd.stable_distribution, sd.reproductive_value, sd.sensitivity, sd.elasticity):
        assert analysis(model).value().ravel().tolist() == [1]


@both_ways
def test_values_are_scaled_at_the_first_stage_that_has_one(make):
    value = sd.reproductive_value(make([[0.1, 1, 0], [0, 0, 4], [0, 0.5, 0]]))
    close(value.value(), [0, 1, 2 * np.sqrt(2)])
    assert 'relative to stage "2"' in value.notes[0]


def test_an_invalid_set_is_nan_with_one_warning_and_spoils_no_other():
    growth = sd.growth_rate(sd.load("trillium"))
    with pytest.warns(sd.SymdemogWarning, match="3 of 4") as caught:
        found = growth.value(G_1=[-0.1, np.nan, 0.451, np.inf])
    assert len(caught) == 1
    assert np.isnan(found).tolist() == [True, True, False, True]
    close(found[2], 1.02509, 1e-5)


def test_a_rate_outside_its_domain_is_nan():
    growth = sd.growth_rate([[0, 0, "sqrt(x)"], [1, 0.5, 0], [0, "1 / y", 0]])
    with pytest.warns(sd.SymdemogWarning):
        found = growth.value(x=[-1, 1, 1], y=[1, 0, 2])
    np.testing.assert_allclose(found, [np.nan, np.nan, 1])


@pytest.mark.parametrize("seed", range(30))
def test_sweeps_over_wild_sparse_matrices_agree_with_high_precision(seed):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(2, 6))
    pattern = (rng.random((size, size)) < 0.5) | np.eye(size, dtype=bool)
    model = sd.Model(pattern * 1.0).symbolic()
    sets = 10 ** rng.uniform(-12, 3, (4, pattern.sum())) * (rng.random((4, pattern.sum())) < 0.9)
    sets[:, 0] += 1e-3
    found = sd.lambdify(sd.growth_rate(model), sd.stable_distribution(model))(
        dict(zip(model.values, sets.T, strict=True))
    )
    for values, growth, w in zip(sets, *found, strict=True):
        matrix = np.zeros((size, size))
        matrix[pattern] = values
        with mpmath.workdps(150):
            exact = mpmath.matrix([[mpmath.mpf(repr(x)) for x in row] for row in matrix.tolist()])
            roots, vectors = mpmath.eig(exact)
            best = max(range(size), key=lambda k: roots[k].real)
            expected = [float(abs(x / sum(vectors[:, best]))) for x in vectors[:, best]]
        close(growth, float(roots[best].real), 1e-12)
        close(w, expected, 1e-9, atol=1e-110)
