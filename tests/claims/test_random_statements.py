"""Random inequalities, implications, matrix equations and series, judged by NumPy alone."""

import operator
import random

import numpy as np
import pytest

import symdemog as sd
from tests.support import eigen

SHAPES = [
    ([[0, 0], ["G", "P"]], [[0, "F"], [0, 0]]),
    ([[0, 0], ["G", 0]], [[0, "F"], [0, 0]]),
    ([["Q", 0], ["G", "P"]], [["B", "F"], [0, 0]]),
    ([[0, 0, 0], ["G", 0, 0], [0, "P", 0]], [[0, "B", "F"], [0, 0, 0], [0, 0, 0]]),
]
RELATIONS = {"<": operator.lt, ">": operator.gt, "<=": operator.le, ">=": operator.ge}


class Numbers:
    def __init__(self, shape, values):
        self.U, self.births = (
            np.array([[values.get(x, 0.0) for x in row] for row in part]) for part in shape
        )
        self.A, self.I = self.U + self.births, np.eye(len(self.U))
        self.N, self.values = np.linalg.inv(self.I - self.U), values
        self.growth, w, v = eigen(self.A)
        self.w, self.v = w[:, None], v[:, None] / v[0]
        self.S = self.v @ self.w.T / (self.v.T @ self.w)

    def long_run(self, matrix):
        far = np.linalg.matrix_power(matrix, 2**22)
        return far if np.allclose(far @ matrix, far, atol=1e-6) else far * np.nan


SCALARS = {
    "lambda": lambda x: x.growth,
    "R_0": lambda x: (x.births @ x.N)[0, 0],
    "1": lambda x: 1.0,
    "P": lambda x: x.values.get("P", np.nan),
    "F G": lambda x: x.values["F"] * x.values["G"],
    "w_1": lambda x: x.w[0, 0],
    "w_2": lambda x: x.w[1, 0],
    "v_2": lambda x: x.v[1, 0],
    "eta_1": lambda x: x.N[:, 0].sum(),
    "2 e_21": lambda x: 2 * x.S[1, 0] * x.A[1, 0] / x.growth,
    "tr(A)": lambda x: np.trace(x.A),
    "max(sum(a_ij, i), j = 1..n)": lambda x: x.A.sum(axis=0).max(),
}
MATRICES = {
    "N": lambda x: x.N,
    "I + U N": lambda x: x.I + x.U @ x.N,
    "I + N U^T": lambda x: x.I + x.N @ x.U.T,
    "I + U + U^2": lambda x: x.I + x.U + x.U @ x.U,
    "I + U + U^2 + ...": lambda x: (
        x.long_run(x.I) @ sum(np.linalg.matrix_power(x.U, k) for k in range(900))
    ),
    "(I - U)^(-1)": lambda x: x.N,
    "diff(lambda, A)": lambda x: x.S,
    "transpose(diff(lambda, A))": lambda x: x.S.T,
    "v w^T / (v^T w)": lambda x: x.S,
    "limit(A^t / lambda^t, t -> ∞)": lambda x: x.long_run(x.A / x.growth),
}


def inequality(rng):
    (left, right), sign = rng.sample(sorted(SCALARS), 2), rng.choice(sorted(RELATIONS))

    def holds(x):
        a, b = SCALARS[left](x), SCALARS[right](x)
        return None if abs(a - b) < 1e-9 * abs(a) else RELATIONS[sign](a, b)

    return f"{left} {sign} {right}", holds


def joined(rng):
    (first, p), (second, q) = inequality(rng), inequality(rng)
    word, join = rng.choice([("implies", operator.le), ("iff", operator.eq), ("or", operator.or_)])
    return f"{first} {word} {second}", lambda x: None if None in (p(x), q(x)) else join(p(x), q(x))


def equation(rng):
    left, right = rng.sample(sorted(MATRICES)[:: rng.choice([1, -1])][:6], 2)
    return f"{left} = {right}", lambda x: np.allclose(
        MATRICES[left](x), MATRICES[right](x), 1e-5, 1e-7
    )


def draw(rng):
    values = {name: 10 ** rng.uniform(-1.5, 1) for name in "FB"}
    values |= {name: rng.uniform(0.02, 0.95) for name in "GP"}
    return values | {"Q": rng.uniform(0.02, 0.98) * (1 - values["G"])}


def judge(seed):
    """The verdict, which must not be wrong."""
    rng = random.Random(seed)
    shape, (claim, holds) = rng.choice(SHAPES), rng.choice([inequality, joined, equation])(rng)
    try:
        found = sd.check(sd.Model(survival=shape[0], fertility=shape[1]), claim)
    except sd.InputError:
        return "refused"
    if found.verdict in ("proved", "supported"):
        assert all(holds(Numbers(shape, draw(rng))) in (None, True) for _ in range(60)), (
            shape,
            found,
        )
    elif found.verdict == "refuted":
        values = {name: float(x) for name, x in found.counterexample.items()}
        if max(values.get("P", 0), values.get("Q", 0)) < 0.99:  # where NumPy's series converges
            assert not holds(Numbers(shape, values)), (shape, found)
    return found.verdict


@pytest.mark.parametrize("first", [0, 30])
def test_verdicts_agree_with_numpy(first):
    verdicts = [judge(seed) for seed in range(first, first + 30)]
    assert verdicts.count("proved") >= 3 and verdicts.count("refuted") >= 10
