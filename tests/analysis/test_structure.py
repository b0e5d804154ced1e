import mpmath
import numpy as np
import pytest

import symdemog as sd
from tests.support import THREE_STAGES, close, printed


@pytest.mark.parametrize(
    ("matrix", "expected"),
    [
        ([[2, 4], [5, 3]], [7, -2]),
        ([[0.7, 1.2], [0.1, 0.6]], [1, 0.3]),
        ([[1, 1, 0], [1, 4, 3], [0, 3, 1]], [6, 1, -1]),
        ([[1, -2], [4, -5]], [-3, -1]),
        ([[0, 1], [-1, 0]], [1j, -1j]),
        ([[2, 1, 0], [0, 2, 1], [1, -3, 5]], None),
        ([[3, 1, -1], [2, 2, -1], [2, 2, 0]], [2, 2, 1]),  # defective, and not triangular
    ],
)
def test_eigenvalues_of_any_real_matrix(matrix, expected):
    found = sd.eigenvalues(matrix).value()
    close(np.poly(found), np.poly(np.array(matrix, float)), atol=1e-12)
    if expected:
        close(found, expected, 1e-13)


def test_complex_eigenvalues_are_ranked_and_can_be_had_to_many_digits():
    first, second, third = sd.eigenvalues(THREE_STAGES).value()
    assert [first.real, second.real, second.imag] == printed("1.341957 -0.470978 1.04031")
    assert third == second.conjugate()
    with mpmath.workdps(60):
        for x in sd.eigenvalues(THREE_STAGES).evalf(50):
            assert abs(x * (5 * x - 1) ** 2 - mpmath.mpf("43.75")) < 1e-47


def test_a_negative_entry_is_no_population_model():
    with pytest.raises(sd.InputError, match="row 1, column 2: the rate -2 is negative"):
        sd.growth_rate([[1, -2], [4, -5]])


@pytest.mark.parametrize("seed", range(30))
def test_eigenvectors_solve_their_equations(seed):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(1, 6))
    matrix = rng.integers(-2, 4, (size, size)) * (rng.random((size, size)) < 0.6)
    values = sd.eigenvalues(matrix).value()
    for side, a in (("right", matrix), ("left", matrix.T)):
        formula = sd.eigenvectors(matrix, side=side)
        vectors = formula.value()
        close(a @ vectors, vectors * values, atol=1e-10)
        assert (np.linalg.matrix_rank(vectors) < size) == any(
            "defective" in n for n in formula.notes
        )


def test_the_spectrum_of_a_formula_follows_a_sweep():
    whale = sd.load("killer-whale")
    stasis = [0, 0.5, 0.98, 1.1]
    for p, found in zip(stasis, sd.eigenvalues(whale).value(P_4=stasis), strict=True):
        expected = [*np.roots(np.poly([0, 0.911, 0.953]) - [0, 0, 0, 0.113 * 0.978 * 0.074]), p]
        close(found, sorted(expected, reverse=True))


def test_period_and_irreducibility():
    assert sd.period(sd.load("three-year-cycle")) == 3
    assert sd.period(sd.load("loggerhead")) == 1
    squirrel = sd.load("grey-squirrel").with_values(f_1=0, f_3=0, f_5=0, f_7=0)
    assert sd.period(squirrel) == 2  # the greatest common divisor of the fertile ages
    assert sd.is_irreducible(sd.load("teasel"))
    assert not sd.is_irreducible(squirrel)
    assert not sd.is_irreducible(sd.load("killer-whale"))


def test_damping_ratio():
    close(sd.damping_ratio([[2, 4], [5, 3]]).value(), 3.5)
    close(sd.damping_ratio(sd.load("three-year-cycle")).value(), 1)
    assert sd.damping_ratio([[1, 2], [2, 4]]).value() == np.inf
