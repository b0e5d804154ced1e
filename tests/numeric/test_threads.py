"""Threads that share a model get what one thread gets, and leave no global setting changed."""

import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import flint
import mpmath
import pytest

import symdemog as sd

CUBIC = [[0, "b", "b"], ["s", 0, 0], [0, "s", 0]]


@pytest.fixture
def in_threads():
    """Runs jobs in threads that take turns as often as they can."""
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    with ThreadPoolExecutor(4) as pool:
        yield lambda jobs: [future.result() for future in [pool.submit(job) for job in jobs]]
    sys.setswitchinterval(interval)


def test_digits_are_right_while_another_thread_evaluates(in_threads):
    with mpmath.workdps(220):
        expected = mpmath.findroot(lambda x: x**3 - x - 1, 1.3)
    before = mpmath.mp.prec, flint.ctx.prec
    growth = sd.growth_rate(sd.Model(CUBIC))
    asked = [200, 16] * 20
    found = in_threads([lambda digits=digits: growth.evalf(digits, b=1, s=1) for digits in asked])
    assert (mpmath.mp.prec, flint.ctx.prec) == before
    with mpmath.workdps(220):
        for digits, value in zip(asked, found, strict=True):
            assert abs(value - expected) < mpmath.mpf(10) ** (1 - digits)


def test_everything_at_once(in_threads):
    def jobs():
        model = sd.Model(CUBIC, values={"b": 2, "s": 0.5})
        ages = sd.ContinuousModel(hazard="0.1 * exp(a / 9)", fertility="b", values={"b": 2})
        return 2 * [
            lambda: str(sd.reproductive_value(model)),
            lambda: sd.elasticity(model, "s").latex(),
            lambda: sd.growth_rate(model).value(b=[1, 2, 3]).tolist(),
            lambda: str(sd.stable_distribution(model).evalf(40)),
            lambda: sd.check(model, "v_2 = lambda / s").verdict,
            lambda: sd.growth_rate(model).code("c"),
            lambda: str(sd.euler_lotka(model).expr),
            lambda: sd.intrinsic_rate(ages).value(),
        ]

    expected, filters = [job() for job in jobs()], list(warnings.filters)
    assert in_threads(jobs()) == expected
    assert warnings.filters == filters
