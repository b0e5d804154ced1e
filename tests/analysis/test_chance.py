"""Random environments and demographic chance."""

import csv
import math

import numpy as np
import pytest
from scipy import stats

import symdemog as sd
from tests.support import close, eigen, peer, random_life_cycle, run

CHAIN = [[0.9, 0.3], [0.1, 0.7]]  # three quarters of the time in the first environment
PERENNIAL = sd.Model(survival=[[0.1, 0], [0.4, 0.7]], fertility=[[0, 0.9], [0, 0]])


def test_hudsonia_matches_popbio():
    known = peer("hudsonia")
    found = sd.stochastic_growth_rate(known["years"], seed=1)
    error = math.hypot(
        found.standard_error, np.ptp(known["log_stochastic_growth_simulated_95"]) / 3.92
    )
    assert abs(found.log_rate - known["log_stochastic_growth_simulated"]) < 3 * error < 3e-4
    close(
        sd.small_noise_rate(known["years"], sample=True).value(),
        known["log_stochastic_growth_small_noise_1_over_N_minus_1"],
    )


@pytest.mark.parametrize("chance", [{"probabilities": [0.75, 0.25]}, {"transitions": CHAIN}])
def test_standard_errors_are_honest_where_the_rate_is_known(chance):
    matrix = sum(random_life_cycle(0, size=3))
    exact = math.log(eigen(matrix)[0]) + 0.25 * math.log(0.2)
    found = [
        sd.stochastic_growth_rate([matrix, 0.2 * matrix], k, steps=200, **chance) for k in range(20)
    ]
    assert (
        0.6
        < np.sqrt(np.mean([((x.log_rate - exact) / x.standard_error) ** 2 for x in found]))
        < 1.4
    )


def test_a_seed_repeats_a_run_and_one_is_always_reported():
    first = sd.stochastic_growth_rate([[[2]], [[0.4]]], steps=50)
    assert sd.stochastic_growth_rate([[[2]], [[0.4]]], first.seed, steps=50) == first


def test_certain_extinction_and_unseen_catastrophes_are_said():
    assert sd.stochastic_growth_rate([[[2]], [[0]]], 1).log_rate == -math.inf
    rare = sd.stochastic_growth_rate([[[2]], [[0.1]]], 1, probabilities=[1 - 1e-9, 1e-9], steps=50)
    assert "too rare" in rare.notes[0]


def test_small_noise_in_a_markov_chain_matches_a_cycle_of_seasons():
    """Strict alternation is a chain whose growth rate is known exactly."""
    matrix, change = (
        sum(random_life_cycle(2, size=3)) + 0.2 * np.eye(3),
        0.01 * np.random.default_rng(0).uniform(-1, 1, (3, 3)),
    )
    pair = [(matrix * (1 + sign * change)).round(8) for sign in (1, -1)]
    exact, mean = math.log(eigen(pair[0] @ pair[1])[0]) / 2, math.log(eigen(matrix)[0])
    close(
        sd.small_noise_rate(pair, transitions=[[0, 1], [1, 0]]).value() - mean, exact - mean, 1e-2
    )


def test_small_noise_is_a_formula_in_the_chance_of_a_bad_year():
    found = sd.small_noise_rate([[[1.02]], [[1]]], probabilities=["1 - p", "p"])
    close(found.value(p=0.3), 0.7 * math.log(1.02), 1e-4)
    close(
        sd.small_noise_rate([[[1.02]], [[1]]], transitions=CHAIN).value(),
        0.75 * math.log(1.02),
        1e-3,
    )
    assert "not small" in sd.small_noise_rate([[[3]], [[0.1]]]).notes[-1]


def test_risk_and_quantiles_of_a_random_walk():
    runs = sd.simulate([[[2]], [[0.5]]], [64], 20, seed=3)
    risk, walk = runs.risk(10), stats.binom(20, 0.5)  # three halvings more than doublings
    assert abs(risk.value[-1] - 2 * walk.cdf(8)) < 3 * risk.standard_error[-1] < 0.03
    assert (np.diff(risk.value) >= 0).all() and risk.value[2] == 0
    close(runs.quantiles([0.1, 0.5]).value[-1], 64 * 4.0 ** (walk.ppf([0.1, 0.5]) - 10))


def test_a_long_simulation_needs_logarithms():
    runs = sd.simulate([[[9]], [[10]]], [1], 400, seed=0, runs=50)
    close(runs.quantiles(0.5, log=True).value[-1], 200 * math.log(90), 1e-3)
    with pytest.raises(sd.LimitError, match="log"):
        runs.quantiles()


def test_whole_individuals_and_the_branching_process_agree():
    runs = sd.simulate(PERENNIAL, [2, 1], 80, seed=1, individuals=True, runs=8000)
    risk, theory = runs.risk(), sd.extinction_probability(PERENNIAL, [2, 1], 80)
    assert (abs(risk.value - theory) < 3.5 * risk.standard_error).all() and 0.3 < theory[-1] < 0.9
    sizes = np.exp(runs.log_totals[5])
    assert abs(sizes.mean() - sd.project(PERENNIAL, [2, 1], 5)[-1].sum()) < 3 * stats.sem(sizes)
    ultimate = sd.extinction_probability(PERENNIAL)
    close(sd.extinction_probability(PERENNIAL, steps=2000)[-1], ultimate)
    close(sd.generating_function(PERENNIAL).value(z_1=ultimate[0], z_2=ultimate[1]), ultimate)


@pytest.mark.parametrize(
    ("survival", "births", "expected"),
    [
        (0, 2, 0.20318786997998),
        (0, 1, 1),
        (0.5, 0.5, 1),
        (1, 0, 0),
        (0, 1 + 1e-6, 1 - 2e-6),
        (0, 50, math.exp(-50)),
    ],
)
def test_extinction_in_one_stage(survival, births, expected):
    close(
        sd.extinction_probability(sd.Model(survival=[[survival]], fertility=[[births]]), [1]),
        expected,
        1e-10,
    )


def test_a_growing_population_of_individuals_does_not_overflow():
    runs = sd.simulate(
        sd.Model(survival=[[0]], fertility=[[50]]), [3], 300, seed=0, runs=20, individuals=True
    )
    close(runs.log_totals[-1], 300 * math.log(50), 0.01)


def test_survival_above_one_is_refused_by_stage():
    model = sd.Model(
        survival=[[0, 0], [0.5, 1.2]], fertility=[[0, 1], [0, 0]], stages=["calf", "cow"]
    )
    for ask in (sd.extinction_probability, lambda m: sd.simulate(m, [1, 1], 3, individuals=True)):
        with pytest.raises(sd.InputError, match='"cow"'):
            ask(model)


@pytest.mark.parametrize(
    ("chance", "cause"),
    [
        ({"probabilities": [0.5, 0.6]}, "add up to 1"),
        ({"probabilities": [1]}, "2 environments"),
        ({"probabilities": [1.5, -0.5]}, "negative"),
        ({"transitions": [[0.9, 0.1], [0.3, 0.7]]}, "column"),
        ({"transitions": np.eye(2)}, "lead to every other"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_chances_are_named(chance, cause):
    with pytest.raises(sd.InputError, match=cause):
        sd.stochastic_growth_rate([[[2]], [[1]]], **chance)


def test_the_command_simulates():
    options = ["--start", 64, "--steps", 3, "--seed", 1, "--below", 10]
    result = run("project", "2", "0.5", "--transitions", "0.5 0.5; 0.5 0.5", *options)
    close(float(list(csv.DictReader(result.out.splitlines()))[-1]["ever below 10"]), 1 / 8, 0.15)
    assert "log λs" in result.err and "--seed 1" in result.err
    assert "branching process" in run("project", "trillium", "--individuals", "--runs", 20).out


@pytest.mark.parametrize(
    ("models", "chance", "exact"),
    [
        ([[[0, 20], [0.2, 0]], [[0, 2], [0.2, 0]]], {}, math.log(0.2 * 40**0.5) / 2),
        ([np.diag([2, 1.0]), np.diag([0.4, 1])], {}, 0),
        (
            [[[0, 8], [0.5, 0]], [[0, 1], [0.1, 0]]],
            {"transitions": [[0, 1], [1, 0]]},
            math.log(0.8) / 2,
        ),
    ],
    ids=["periodic", "reducible", "in step with the seasons"],
)
def test_groups_that_never_mix_do_not_bias_the_rate(models, chance, exact):
    found = sd.stochastic_growth_rate(models, 1, steps=1000, **chance)
    assert abs(found.log_rate - exact) <= 3 * found.standard_error + 1e-12


def test_small_noise_with_persistence_and_with_a_period():
    found = sd.small_noise_rate([[[1.1]], [[0.9]]], transitions=[[0.96, 0.04], [0.04, 0.96]])
    close(found.value(), -0.005)  # with one stage, the order of the years cannot matter
    with pytest.raises(sd.UndefinedError, match="periodic"):
        sd.small_noise_rate([[[0, 2.2], [0.5, 0]], [[0, 1.8], [0.5, 0]]]).value()
