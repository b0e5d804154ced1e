"""Long sweeps run on tapes. Their values and their error bounds must be as good as any other's."""

from fractions import Fraction

import numpy as np
import pytest

import symdemog as sd
from symdemog.notation.parser import parse
from symdemog.numeric.arithmetic import Floats
from symdemog.numeric.ball import Ball
from symdemog.numeric.interpreter import interpreter_of
from symdemog.numeric.tape import Lost
from tests.support import close, eigen, numeric_matrix

COUNT = 13_000  # more than one block


def on_tape(text, **values):
    program, numbers = interpreter_of([parse(text)]), Floats({})
    with numbers.active():
        return program.balls(numbers, [Ball(values[x.name]) for x in program.inputs])[0]


@pytest.mark.parametrize(
    ("text", "exact"),
    [
        ("(a * b - c) / (c - a)", lambda a, b, c: (a * b - c) / (c - a)),
        ("c - (a / 3 - 1 / b) * (a - c) - b", lambda a, b, c: c - (a / 3 - 1 / b) * (a - c) - b),
        (
            "1 / (a^2 + (b - c)^3) - abs(a - c)",
            lambda a, b, c: 1 / (a**2 + (b - c) ** 3) - abs(a - c),
        ),
    ],
)
def test_the_true_error_is_within_the_bound(text, exact):
    rng = np.random.default_rng(0)
    a, b = rng.uniform(1.5, 1.6, (2, 600))
    c = a * b * (1 + 10 ** rng.uniform(-9, -3, 600))
    ball = on_tape(text, a=a, b=b, c=c)
    truth = [exact(*map(Fraction, own)) for own in zip(a, b, c, strict=True)]
    errors = np.array([float(abs(Fraction(x) - t)) for x, t in zip(ball.value, truth, strict=True)])
    assert 0.01 < (errors / (ball.absolute() * Floats.eps)).max() <= 1


@pytest.mark.parametrize("text", ["a - 1", "1 / (a - 1)^2", "a^2000"])
def test_a_change_of_sign_or_an_overflow_is_noticed(text):
    with pytest.raises(Lost):
        on_tape(text, a=np.linspace(0.9, 2, 600))


@pytest.mark.parametrize("name", ["loggerhead", "erythronium", "killer-whale"])
def test_a_long_sweep_matches_an_eigen_solver(name):
    model, rng = sd.load(name).symbolic(), np.random.default_rng(1)
    sets = {key: x * rng.uniform(0.9, 1.1, COUNT) for key, x in model.values.items()}
    growth, shares = sd.lambdify(sd.growth_rate(model), sd.stable_distribution(model))(sets)
    for k in (0, 5_000, 11_999, COUNT - 1):
        expected = eigen(numeric_matrix(model, **{key: x[k] for key, x in sets.items()}))
        close(growth[k], expected[0], 1e-12)
        close(shares[k], expected[1], 1e-10, 1e-15)


def test_a_bad_set_late_in_a_sweep_spoils_no_other():
    rates = np.full(COUNT, 0.25)
    rates[-2:] = -1, 0
    with pytest.warns(sd.SymdemogWarning, match="1 of 13,000"):
        found = sd.growth_rate([[0, 0, 8], ["G", 0, 0], [0, 0.5, 0]]).value(G=rates)
    close(found, [*np.ones(COUNT - 2), np.nan, 0])
