"""Random growth on a grid and by simulation, against closed forms and their quadrature."""

from dataclasses import replace
from math import cosh, exp, inf, log, pi, sqrt

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

from symdemog.analysis.continuous.diffusion.solvers.monte_carlo import Simulation
from symdemog.analysis.continuous.diffusion.solvers.process import Process
from symdemog.analysis.continuous.diffusion.solvers.solver import Solver
from symdemog.errors import InputError, LimitError, UndefinedError


def field(f):
    """A constant, a nested list or a function of the coordinates, as a full-shape callable."""

    def call(states):
        def full(v):
            if isinstance(v, list):
                return np.array([full(part) for part in v])
            return np.zeros(states.shape[1]) + v

        with np.errstate(all="ignore"):
            return full(f(*states) if callable(f) else f)

    return call


def many(drift, noise, mortality, fertility, start, **rest):
    return Process(*map(field, (drift, noise, mortality, fertility)), start, **rest)


def one(drift, noise, mortality, fertility, start, **rest):
    g, s = field(drift), field(noise)
    rates = field(mortality), field(fertility)
    return Process(lambda x: g(x)[None], lambda x: s(x)[None, None], *rates, (start,), **rest)


def geometric(b=0.1, s=0.2, c=0.3, k=0.5, start=1.0, **rest):
    return one(lambda x: b * x, lambda x: s * x, 0.2, lambda x: c * x**k, start, **rest)


def passage(b=0.5, s=0.3, brood=20.0, size=10.0):
    return one(lambda x: b * x, lambda x: s * x, 0.2, brood, 1.0, threshold=size)


def passage_rate(b=0.5, s=0.3, brood=20.0, size=10.0):
    rho = log(brood) / log(size)
    return b * rho + s**2 * rho * (rho - 1) / 2 - 0.2


def root(u, low=0.0, end=200):
    """The root of Lotka's equation for a known net fertility, by quadrature."""

    def gap(r):
        return quad(lambda a: exp(-r * a) * u(a), 0, end, epsabs=1e-13, epsrel=1e-12)[0] - 1

    return brentq(gap, low, 2, xtol=1e-13)


def square_root(k, level, s, start):
    """dX = k(level − X) da + s√X dB with μ = 0.2x: survival is Cox, Ingersoll and Ross's bond."""

    def u(a):
        g = sqrt(k**2 + 0.4 * s**2)
        fade = exp(-g * a)
        d = (g + k) * (1 - fade) + 2 * g * fade
        front = (2 * g * exp((k - g) * a / 2) / d) ** (2 * k * level / s**2)
        return 0.6 * front * exp(-0.4 * (1 - fade) / d * start)

    return one(
        lambda x: k * (level - x), lambda x: s * np.sqrt(x), lambda x: 0.2 * x, 0.6, start
    ), root(u)


def inverse_gaussian(a):
    """Five offspring on first reaching 2, with drift 0.5, noise 0.4 and mortality 0.1."""
    return 10 / (0.4 * sqrt(2 * pi * a**3)) * exp(-((2 - 0.5 * a) ** 2) / (0.32 * a) - 0.1 * a)


BROWNIAN_PASSAGE = one(0.5, 0.4, 0.1, 5, 0.0, threshold=2.0)
TABLE = {
    "delayed": (one(1, 0, 0.2, lambda x: 2.0 * (x >= 3), 0.0), 0.277468258633),
    "geometric": (geometric(), 0.145),
    "threshold": (passage(), 0.468139205260),
    "reverting": (one(lambda x: 0.5 * (10 - x), 0.2, 0.3, lambda x: 0.05 * x, 1.0), 0.023292804987),
    "quadratic": (one(0, 1, lambda x: 0.1 + x**2 / 2, 1, 0.0), 0.624863173155),
}
DERIVED = {
    "feller met": square_root(0.5, 2, 0.5, 1.0),
    "feller not met": square_root(0.5, 0.4, 1.5, 1.0),
    "born on the wall": square_root(0.5, 0.4, 1.5, 0.0),
    "absorbed": square_root(0.1, 0, 1, 1.0),
    # E[X] = e^(0.1a), however many are absorbed.
    "branching": (one(lambda x: 0.1 * x, np.sqrt, 0.2, lambda x: 0.3 * x, 1.0), 0.2),
    "two walls": (
        one(lambda x: 0.3 * (0.4 - x), lambda x: np.sqrt(x * (1 - x)), 0.1, lambda x: x, 0.2),
        root(lambda a: exp(-0.1 * a) * (0.4 - 0.2 * exp(-0.3 * a))),
    ),
    # By Itô's formula m = E[1/X] obeys m′ = 0.1 − 0.91 m.
    "logistic": (
        one(lambda x: x * (1 - x / 10), lambda x: 0.3 * x, 0.2, lambda x: 0.9 / x, 1.0),
        root(lambda a: 0.9 * exp(-0.2 * a) * (0.1 + 0.81 * exp(-0.91 * a)) / 0.91),
    ),
    "log size": (one(0.1, 0.3, 0.2, lambda x: 0.2 * np.exp(x), 0.0), 0.145),
    "from above": (
        one(-0.5, 0.3, 0.2, 3, 1.0, threshold=-1.0),
        log(3) / 4 + 0.045 * (log(3) / 2) ** 2 - 0.2,
    ),
    "no noise": (passage(s=0), passage_rate(s=0)),
    "greatest age": (geometric(max_age=5.0), root(lambda a: 0.3 * exp(-0.155 * a), end=5)),
    "deadline": (replace(BROWNIAN_PASSAGE, max_age=4.0), root(inverse_gaussian, end=4)),
}
ON_A_GRID = {
    "faint noise": (passage(s=0.005), passage_rate(s=0.005)),
    "r below minus mortality": (passage(0.01, 0.5, 4), passage_rate(0.01, 0.5, 4)),
    "near the pole": (geometric(c=0.02, k=2), 0.06),
    "rising to a limit": (replace(TABLE["reverting"][0], noise=field([[0]])), 0.023292804987),
    "at rest": (one(0, 0, 0.2, 0.5, 1.0), 0.3),
    # Brownian motion spends e^(−√(2q)) / 2q of its life, discounted at q, above 1.
    "size at maturity": (
        one(0, 1, 0.2, lambda x: 2.0 * (x >= 1), 0.0),
        brentq(lambda q: exp(-sqrt(2 * q)) / q - 1, 0.01, 5, xtol=1e-14) - 0.2,
    ),
}
PLANE = {
    # √(XY) is an eigenfunction, and the covariance 0.036 adds a quarter of itself to r.
    "correlated sizes": (
        many(
            lambda x, y: [0.1 * x, 0.05 * y],
            lambda x, y: [[0.2 * x, 0], [0.18 * y, 0.24 * y]],
            0.2,
            lambda x, y: 0.3 * np.sqrt(x * y),
            (1.0, 1.0),
        ),
        0.16775,
    ),
    # The principal axes are independent, with variances 1.6 and 0.4.
    "correlated traits": (
        many([0, 0], [[1, 0], [0.6, 0.8]], lambda x, y: 0.1 + (x**2 + y**2) / 2, 1, (0.0, 0.0)),
        root(lambda a: exp(-0.1 * a) / sqrt(cosh(sqrt(1.6) * a) * cosh(sqrt(0.4) * a))),
    ),
    "size and age": (
        many(
            lambda x, y: [0.1 * x, 1],
            lambda x, y: [[0.2 * x], [0]],
            lambda x, y: 0.05 * y,
            lambda x, y: 0.3 * np.sqrt(x),
            (1.0, 0.0),
        ),
        root(lambda a: 0.3 * exp(0.045 * a - 0.025 * a**2)),
    ),
    # Log size is the integral of an Ornstein–Uhlenbeck growth rate, and so is normal.
    "random growth rate": (
        many(lambda x, y: [y, -y], [[0], [0.3]], 0.2, lambda x, y: 0.3 * np.exp(x), (0.0, 0.0)),
        root(lambda a: 0.3 * exp(-0.2 * a + 0.045 * (a - 1.5 + 2 * exp(-a) - exp(-2 * a) / 2))),
    ),
    "threshold and a bystander": (
        many(
            lambda x, y: [0.5 * x, -y],
            lambda x, y: [[0.3 * x, 0], [0, 0.5]],
            0.2,
            lambda x, y: 20 + y,
            (1.0, 0.0),
            threshold=10.0,
        ),
        0.468139205260,
    ),
}
CASES = TABLE | DERIVED | ON_A_GRID | PLANE


def simulation(process):
    return Simulation(process, seed=1, paths=2000)


both = pytest.mark.parametrize("method", [Solver, simulation])


@pytest.mark.parametrize("name", CASES)
def test_the_grid_is_within_its_stated_error(name):
    process, truth = CASES[name]
    value, error = Solver(process).rate()
    assert abs(value - truth) <= error < (1e-4 if name in PLANE else 1e-6)


@pytest.mark.parametrize("name", TABLE | DERIVED | PLANE)
def test_simulation_is_within_its_standard_errors(name):
    process, truth = CASES[name]
    value, error = simulation(process).rate()
    assert abs(value - truth) <= 3.5 * error < 0.04


def test_the_standard_error_is_the_spread_between_seeds():
    process, truth = DERIVED["deadline"]
    runs = [Simulation(process, seed, paths=1000).rate() for seed in range(40)]
    scores = np.array([(value - truth) / error for value, error in runs])
    assert abs(scores.mean()) < 0.5
    assert 0.7 < scores.std() < 1.3


def test_three_dimensions_need_simulation():
    noise = (np.eye(3)).tolist()
    process = many([0] * 3, noise, lambda *x: sum(v**2 for v in x) / 2, 1, (0.0,) * 3)
    with pytest.raises(LimitError, match="monte_carlo"):
        Solver(process)
    value, error = simulation(process).rate()
    assert abs(value - root(lambda a: cosh(a) ** -1.5)) < 3.5 * error


@both
def test_net_reproduction_and_mean_age_of_geometric_growth(method):
    found = method(geometric())
    for (value, error), truth in [
        (found.transform(0), 0.3 / 0.155),
        (found.mean_age(0.145), 1 / 0.3),
    ]:
        assert abs(value - truth) <= (1 if method is Solver else 3.5) * error < 0.05 * truth


@both
def test_the_integral_is_infinite_below_the_growth_of_fertility(method):
    assert method(geometric()).transform(-0.25).value == inf


@pytest.mark.parametrize(("r", "truth"), [(-0.156, inf), (-0.155, inf), (-0.14, 20)])
def test_the_grid_finds_the_edge_of_convergence(r, truth):
    value, error = Solver(geometric()).transform(r)
    assert value == truth or abs(value - truth) <= error < 1e-3


def test_reproductive_value_is_a_power_of_size():
    assert Solver(geometric()).value_at(0.145, [400]).value == pytest.approx(20, rel=1e-7)
    solver, rho = Solver(passage()), log(20) / log(10)
    assert solver.value_at(passage_rate(), [5]).value == pytest.approx(5**rho, rel=1e-7)
    assert solver.value_at(passage_rate(), [12]).value == 20


@pytest.mark.parametrize(("method", "within"), [(Solver, 1e-5), (simulation, 0.1)])
def test_net_fertility_by_age(method, within):
    ages = np.linspace(0, 10, 41)
    found = method(replace(TABLE["quadratic"][0], max_age=6.0)).net_fertility(ages)
    truth = np.exp(-0.1 * ages) / np.sqrt(np.cosh(ages)) * (ages <= 6)
    assert found == pytest.approx(truth, abs=within / 4)
    found = method(BROWNIAN_PASSAGE).net_fertility(ages)
    assert found == pytest.approx([0, *map(inverse_gaussian, ages[1:])], abs=2 * within)


def maturity(age):
    return one(1, 0, 0.2, lambda x: 2.0 * (x >= age), 0.0)


def slope(f, x):
    return (f(x * 1.0001) - f(x * 0.9999)) / (0.0002 * x)


@pytest.mark.parametrize(
    ("build", "at", "rate"),
    [
        (lambda s: geometric(s=s), 0.2, lambda s: -(s**2) / 8),
        (lambda x: geometric(start=x), 1.0, lambda x: 0.3 * sqrt(x)),
        (lambda x: passage(size=x), 10.0, lambda x: passage_rate(size=x)),
        (lambda a: geometric(max_age=a), 5.0, lambda a: root(lambda t: 0.3 / exp(0.155 * t), 0, a)),
        (lambda s: square_root(0.5, 0.4, s, 1)[0], 1.5, lambda s: square_root(0.5, 0.4, s, 1)[1]),
        (maturity, 3.0, lambda a: brentq(lambda q: 2 * exp(-q * a) - q, 0, 2, xtol=1e-14)),
    ],
    ids=["noise", "start", "threshold", "greatest age", "degenerate noise", "jump"],
)
def test_differences_on_a_shared_grid_give_sensitivities(build, at, rate):
    base = Solver(build(at))
    found = slope(lambda x: Solver(build(x), like=base).rate().value, at)
    assert found == pytest.approx(slope(rate, at), abs=1e-5)


def test_integrals_on_a_shared_grid_give_sensitivities():
    base = Solver(geometric())
    found = slope(lambda b: Solver(geometric(b=b), like=base).transform(0).value, 0.1)
    assert found == pytest.approx(0.15 / 0.155**2, rel=1e-5)
    found = slope(lambda c: Solver(geometric(c=c), like=base).value_at(0.145, [4]).value, 0.3)
    assert found == pytest.approx(2 / 0.3, rel=1e-5)


def test_shared_random_numbers_give_sensitivities():
    base = simulation(passage())
    found = slope(lambda x: Simulation(passage(size=x), 1, like=base).rate().value, 10.0)
    assert found == pytest.approx(slope(lambda x: passage_rate(size=x), 10.0), rel=0.1)


@both
@pytest.mark.parametrize(
    ("process", "reason"),
    [
        (passage(b=0.01, s=0.5, brood=2), "no real root"),
        (one(lambda x: 5 - x, 0, 0.2, 20, 1.0, threshold=10.0), "no individual"),
        (one(1, 0, 0.2, 5, 0.0, threshold=3.0, max_age=2.0), "no individual"),
        (passage(size=1.0), "start at the threshold"),
    ],
)
def test_a_missing_growth_rate_has_a_reason(method, process, reason):
    with pytest.raises(UndefinedError, match=reason):
        method(process).rate()


def test_the_grid_sees_a_divergence_that_rests_on_paths_too_rare_to_simulate():
    with pytest.raises(UndefinedError, match="diverge"):
        Solver(one(lambda x: 0.1 * x, lambda x: 0.2 * x, 0.2, np.exp, 1.0)).rate()


@both
@pytest.mark.parametrize(
    ("mortality", "fertility", "fault"),
    [
        (-0.1, 1, "Mortality is negative"),
        (lambda x: x / 2, 1, "Mortality is negative"),
        (0.2, lambda x: x, "Fertility is negative"),
        (0.2, np.sqrt, "undefined"),
    ],
)
def test_impossible_rates_where_individuals_go_are_refused(method, mortality, fertility, fault):
    with pytest.raises(InputError, match=fault):
        method(one(0, 1, mortality, fertility, 1.0)).rate()


def test_negative_fertility_in_the_far_tail_is_a_note():
    solver = Solver(TABLE["reverting"][0])
    solver.rate()
    assert any("negative far out in the tail" in note for note in solver.notes)


def test_a_heavy_tail_makes_the_standard_error_suspect():
    found = simulation(geometric(c=0.02, k=2))
    found.rate()
    assert any("untrustworthy" in note for note in found.notes)
