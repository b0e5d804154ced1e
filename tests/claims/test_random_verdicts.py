"""Random claims about random small models, under random assumptions, judged by NumPy alone."""

import random

import numpy as np
import pytest
import sympy

import symdemog as sd

AWKWARD = [
    "d",
    "e",
    "r",
    "T",
    "N",
    "D",
    "E",
    "I",
    "S",
    "s_11",
    "gamma",
    "x",
    "t_1",
    "n",
    "R_0",
    "m",
]
GROWTH = sympy.Symbol("lambda")


def random_matrix(rng):
    """Rows of names and zeros. Most are reducible or periodic."""
    size = rng.choice([2, 2, 3, 3, 4])
    cells = [(i, j) for i in range(size) for j in range(size)]
    if rng.random() < 0.3:
        chosen = {((j + 1) % size, j) for j in range(size)} | set(
            rng.sample(cells, rng.randrange(2))
        )
    else:
        chosen = set(rng.sample(cells, rng.randint(3, size + 2)))
    names = dict(zip(sorted(chosen), rng.sample(AWKWARD, len(chosen)), strict=True))
    return [[names.get((i, j), 0) for j in range(size)] for i in range(size)]


def random_assumptions(names, rng):
    def one():
        p, q = rng.sample(names, 2)
        return rng.choice([(p, "=", 0), (p, "=", 0), (p, "=", q), (p, ">", q), (p, "=", 1)])

    return [one() for _ in range(rng.choice([0, 1, 1, 2]))]


def random_claims(rows, names, rng):
    """Pairs of sides in λ, the parameters and the slopes of λ. Some always hold, and some never."""
    matrix = sympy.Matrix([[sympy.Symbol(x) if x else 0 for x in row] for row in rows])
    rates = [sympy.Symbol(name) for name in names]
    slopes = {rate: sympy.Symbol(f"diff(lambda, {rate})") for rate in rates}
    whole = (GROWTH * sympy.eye(len(rows)) - matrix).det(method="berkowitz")
    p, q = rng.sample(rates, 2)
    true = [
        (sympy.expand(whole) + p, p),
        (sum(rate * slope for rate, slope in slopes.items()), GROWTH),
        (slopes[p] * whole.diff(GROWTH), -whole.diff(p)),
    ]
    left, right = rng.choice(true)
    factor = rng.choice(sympy.factor_list(whole)[1])[0]
    return [
        rng.choice(true),
        (left, rng.choice([right * p / (q + 1), -right, right + q, right * GROWTH])),
        (factor + p, p),
        (GROWTH, rng.choice([p, *matrix.diagonal()])),
        (slopes[p], sympy.Integer(rng.randrange(2))),
    ]


def quantities(rows, values):
    """λ, and its slopes if it is a simple root."""
    matrix = np.array([[float(values[x]) if x else 0.0 for x in row] for row in rows])
    roots, right = np.linalg.eig(matrix)
    growth = np.abs(roots).max()
    found = {"lambda": growth, **values}
    if growth > 1e-4 and np.count_nonzero(np.abs(roots - growth) < 1e-3 * growth) == 1:
        others, left = np.linalg.eig(matrix.T)
        w, v = right[:, np.abs(roots - growth).argmin()], left[:, np.abs(others - growth).argmin()]
        slopes = (np.outer(v, w) / (v @ w)).real
        for i, row in enumerate(rows):
            found |= {f"diff(lambda, {x})": slopes[i, j] for j, x in enumerate(row) if x}
    return found


def assumed(values, assumptions):
    """The values with the assumed equations put in; None if an assumption then fails."""
    values = dict(values)
    equations = [(p, q) for p, relation, q in assumptions if relation == "="]
    fixed = {p: q for p, q in equations if q not in values}
    for p, q in equations * 2:
        if p in fixed and q in values:
            fixed[q] = fixed[p]
        values |= fixed
        values[p] = values.get(q, q)
    for p, relation, q in assumptions:
        gap = values[p] - values.get(q, q)
        if gap != 0 if relation == "=" else gap <= 0:
            return None
    return values


def differ(sides, found):
    """None where a quantity of the claim does not exist."""
    symbols = sympy.Tuple(*sides).free_symbols
    if any(symbol.name not in found for symbol in symbols):
        return None
    left, right = (float(side.xreplace({x: found[x.name] for x in symbols})) for side in sides)
    return abs(left - right) > 1e-5 * (abs(left) + abs(right)) + 1e-7


def judge(seed):
    """How many claims were decided. It fails if one was decided wrongly."""
    rng = random.Random(seed)
    rows = random_matrix(rng)
    names = [x for row in rows for x in row if x]
    assumptions = random_assumptions(names, rng)
    draws = [{name: 10 ** rng.uniform(-1, 1) for name in names} for _ in range(40)]
    points = [quantities(rows, x) for draw in draws if (x := assumed(draw, assumptions))]
    decided = 0
    for sides in random_claims(rows, names, rng):
        claim = " = ".join(str(sympy.sympify(side)) for side in sides)
        try:
            found = sd.check(rows, claim, assume=[f"{p} {r} {q}" for p, r, q in assumptions])
        except sd.SymdemogError:
            continue
        about = rows, assumptions, str(found)
        if found.verdict in ("proved", "supported"):
            assert not any(differ(sides, point) for point in points), about
        elif found.verdict == "refuted":
            given = {name: float(value) for name, value in found.counterexample.items()}
            values = assumed(dict.fromkeys(names, 1.0) | given, assumptions)
            at_own = values and differ(sides, quantities(rows, values))
            assert at_own or any(differ(sides, point) for point in points), about
        decided += found.verdict in ("proved", "refuted")
    return decided


@pytest.mark.parametrize("first", range(0, 40, 10))
def test_verdicts_agree_with_numpy(first):
    assert sum(judge(seed) for seed in range(first, first + 10)) > 25
