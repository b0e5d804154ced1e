"""Lives, transients and assembled models, against plain NumPy on random and on real life cycles."""

import contextlib
import json
import os
import pickle

import numpy as np
import pytest

import symdemog as sd
from tests.support import close, comadre, run, slope

EVERY = int(os.environ.get("SYMDEMOG_EVERY", "60"))  # of COMADRE's records


def plant(**values):
    values = {"S": 0.2, "G": 0.3, "P": 0.8, "F": 2, **values}
    return sd.Model(survival=[["S", 0], ["G", "P"]], fertility=[[0, "F"], [0, 0]], values=values)


def by_numpy(u, f):
    """Each quantity from the first stage, where every life ends."""
    size, births = len(u), f.sum(axis=0)
    n, ones = np.linalg.inv(np.eye(size) - u), np.ones(size)
    mean, none = births @ n, np.exp(-births)
    square = (births + births**2 + 2 * births * (mean @ u)) @ n
    state, alive = np.eye(size)[0], []
    while state.sum() > 1e-15 and len(alive) < 100_000:
        alive.append(state.sum())
        state = u @ state
    alive = np.array(alive)
    return {
        sd.offspring_mean: mean[0],
        sd.offspring_variance: square[0] - mean[0] ** 2,
        sd.parenthood_probability: ((1 - none) @ np.linalg.inv(np.eye(size) - u * none))[0],
        sd.stage_at_death: (1 - ones @ u) * n[:, 0],
        sd.occupancy_variance: n[:, 0] * (2 * np.diag(n) - 1) - n[:, 0] ** 2,
        sd.entropy: -(alive * np.log(alive)).sum() / alive.sum(),
        sd.longevity: np.argmax(np.append(alive, 0) <= 0.01 + 1e-14),
    }


def compare(u, f):
    """A life cycle with no such numbers must give a reason, or an infinity, and never crash."""
    model, radius = sd.Model(survival=u, fertility=f), abs(np.linalg.eigvals(u)).max()
    is_mortal = radius < 0.999 and u.sum(axis=0).max() <= 1 + 1e-13
    expected = by_numpy(u if is_mortal else 0 * u, f)
    for analysis, number in expected.items():
        with contextlib.suppress(*([] if is_mortal else [sd.UndefinedError])):
            ours = analysis(model, start=0)
            ours = ours.value() if isinstance(ours, sd.Formula) else ours
            if is_mortal:
                close(ours, number, 1e-7, 1e-10)
    start = np.arange(1.0, len(u) + 1)
    with contextlib.suppress(sd.UndefinedError):
        ours, r0 = sd.momentum(model, start).value(), float(sd.net_reproductive_rate(model))
        lazy = np.linalg.matrix_power((u + f / r0 + np.eye(len(u))) / 2, 2**22)
        close(ours, (lazy @ start).sum() / start.sum(), 1e-6, 1e-9)
    with contextlib.suppress(sd.UndefinedError):
        high, low = (sd.amplification(model, bound).value() for bound in ("upper", "lower"))
        step = (u + f) / abs(np.linalg.eigvals(u + f)).max()
        times = [*range(300), *(2**k for k in range(9, 22))]
        sums = np.array([np.linalg.matrix_power(step, t).sum(axis=0) for t in times])
        close([high, low], [sums.max(), sums.min()], 1e-4, 1e-9)
        assert 1 - 1e-9 <= sd.kreiss_bound(model).value() <= high * (1 + 1e-9)
    for analysis in (sd.mean_age, sd.stage_at_maturity, sd.parent_lifespan, sd.cohort_parent_age):
        with contextlib.suppress(sd.UndefinedError):
            assert not (np.asarray(analysis(model).value()) < 0).any()
    with contextlib.suppress(sd.UndefinedError):
        close(
            sd.growth_rate(sd.vital_rates(model)).value(),
            abs(np.linalg.eigvals(u + f)).max(),
            1e-6,
            1e-9,
        )


@pytest.mark.filterwarnings("ignore::symdemog.SymdemogWarning")
@pytest.mark.parametrize("seed", range(15))
def test_random_life_cycles(seed):
    rng = np.random.default_rng(seed)
    size = rng.integers(2, 6)
    u = (rng.random((size, size)) * (rng.random((size, size)) < 0.45) / size).round(3)
    compare(u, (4 * rng.random((size, size)) * (rng.random((size, size)) < 0.25)).round(2))


@pytest.mark.filterwarnings("ignore::symdemog.SymdemogWarning")
def test_comadre():
    records = [x for x in comadre() if x.get("split_matches")]
    assert len(records) > 1500
    for record in records[::EVERY]:
        compare(
            np.array(record["U"], float),
            np.array(record["F"], float) + np.array(record["C"], float),
        )


def test_formulas_are_the_textbook_ones():
    model = sd.Model(survival=[["P"]], fertility=[["F"]])
    for claim in [
        "offspring_variance[1] = F / (1 - P) + F^2 P / (1 - P)^2",
        "occupancy_variance[1, 1] = P / (1 - P)^2",
        "parenthood_probability[1] = (1 - exp(-F)) / (1 - P exp(-F))",
        "mean_age[1] = (P + F) / F",
    ]:
        assert sd.check(model, claim).verdict == "proved"
    close(sd.entropy(model).value(P=0.9999, F=1), -0.9999 * np.log(0.9999) / 0.0001, 1e-9)
    close(sd.lifespan_skewness(model).value(P=0.75), [1.75 / np.sqrt(0.75)])


def test_a_claim_counts_its_start_from_one():
    assert sd.check(plant(), "offspring_mean(start=2) = F / (1 - P)").verdict == "proved"


@pytest.mark.parametrize(
    "make",
    [
        sd.entropy,
        lambda model: sd.entropy(model, "demetrius_scaled"),
        lambda model: sd.entropy(model, "keyfitz_by_age", [1, 2]),
        lambda model: sd.entropy(model, "rate"),
        lambda model: sd.momentum(model, [3, 1]),
        lambda model: sd.cohen_distance(model, [3, 1]),
        lambda model: sd.kreiss_bound(model, "lower"),
        sd.amplification,
        sd.parent_lifespan,
    ],
)
def test_derivatives_match_differences(make):
    formula = pickle.loads(pickle.dumps(make(plant())))
    close(formula.diff("P").value(), slope(lambda x: formula.value(P=x), 0.8), 1e-6)


def test_immortals_get_a_value_or_a_reason():
    model = plant(P=1)
    assert sd.offspring_variance(model).value().tolist() == [np.inf, np.inf]
    close(sd.parenthood_probability(model).value(), [0.375, 1])
    close(sd.stage_at_death(model).value(), [0.625, 0])
    assert "never die" in sd.stage_at_death(model).notes[0]
    for refused in (
        sd.longevity,
        lambda m: sd.entropy(m).value(),
        lambda m: sd.momentum(m, [1, 1]).value(),
    ):
        with pytest.raises(sd.UndefinedError, match="need ever leave"):
            refused(model)
    with pytest.warns(sd.SymdemogWarning):
        assert np.isnan(sd.entropy(plant()).value(P=[0.5, 1])).tolist() == [False, True]


def test_a_cycling_population_never_converges():
    cycle = [[0, 4], [0.25, 0]]
    assert sd.amplification(cycle).value() == 4
    for refused in (sd.convergence_time, lambda *x: sd.cohen_distance(*x).value()):
        with pytest.raises(sd.UndefinedError, match="cycles for ever"):
            refused(cycle, [1, 0])


def test_seasons_multiply_and_keep_their_split(tmp_path):
    model = sd.seasonal({"wet": plant(), "dry": plant(P=0.5)}, census="dry")
    wet, dry = (np.array([[0.2, 2], [0.3, p]]) for p in (0.8, 0.5))
    close(sd.growth_rate(model).value(), max(np.linalg.eigvals(wet @ dry)))
    survival = np.tril(wet) @ np.tril(dry)
    close(sd.fundamental_matrix(model).value(), np.linalg.inv(np.eye(2) - survival))
    close([sd.elasticity(model, season=k).value().sum() for k in ("wet", 1)], [1, 1])
    sd.save(model, tmp_path / "m.toml")
    assert sd.load(tmp_path / "m.toml") == model
    with pytest.raises(sd.InputError, match="negative"):
        sd.seasonal([[[-1]], [[-2]]])
    with pytest.raises(sd.InputError, match="ends with 2 stages"):
        sd.seasonal([[[1], [2]], [[1]]])


@pytest.mark.parametrize("kind", ["seasons", "sites"])
def test_assembled_models_work_in_every_command(kind, tmp_path):
    moves = {"1": [["1 - d", "d"], ["d", "1 - d"]]}
    sites = sd.multisite({"hill": plant(), "bog": plant(F=1)}, moves, values={"d": 0.1})
    model, path = (
        sd.seasonal([plant(), plant(F=1)]) if kind == "seasons" else sites,
        tmp_path / "m.toml",
    )
    sd.save(model, path)
    close(json.loads(run("eval", path, "--json").out)["growth_rate"], sd.growth_rate(model).value())
    for command in (
        ["derive", path],
        ["sweep", path, "--vary", "P=0.5:0.9:3"],
        [
            "check",
            path,
            "diff(lambda, P) >= 0" if kind == "seasons" else "w_1 + w_2 + w_3 + w_4 = 1",
        ],
        ["plot", "life-cycle", path, "-o", tmp_path / "cycle.dot"],
    ):
        assert run(*command).status == 0


def test_transposed_moves_are_refused():
    with pytest.raises(sd.InputError, match="transposed"):
        sd.multisite([plant(), plant()], [[0.9, 0.1], [0.3, 0.7]])


def test_a_census_file_gives_multinomial_errors(tmp_path):
    path = tmp_path / "census.csv"
    path.write_text(
        "Stage;Fate;Recruits\n"
        + "a;b;0\n" * 3
        + "a;a;0\n" * 2
        + "a;Dead;0\n" * 5
        + "b;b;2\nb;dead;0\n"
    )
    model = sd.from_census(path)
    assert dict(model.values) == {"f_12": 1, "u_11": 0.2, "u_21": 0.3, "u_22": 0.5}
    expected = [
        [0.5, 0, 0, 0.25],
        [0, 0.016, -0.006, 0],
        [0, -0.006, 0.021, 0],
        [0.25, 0, 0, 0.125],
    ]
    close(model.covariance, expected, atol=1e-15)
    growth = sd.growth_rate(pickle.loads(pickle.dumps(model)))
    close(growth.standard_error().value(), growth.standard_error(expected).value())
    assert model.bootstrap(500, seed=1).inadmissible > 20  # (10 / 12)^12 of them lack an adult


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([("a", "b", 0), ("a", "dead", 1)], 'No individual starts in "b"'),
        ([("a", None, 0)], "fate is missing"),
        ([("a", "a", -1)], "from 0 up"),
        ({"stage": ["a"], "offspring": [1]}, 'no column "fate"'),
    ],
)
def test_a_bad_census_is_refused(rows, message):
    with pytest.raises(sd.InputError, match=message):
        sd.from_census(rows)


def test_risk_can_count_some_stages_alone():
    runs = sd.simulate([[[0, 4], [0.25, 0]]], [0, 10], 2, runs=2, seed=1)
    assert runs.risk(5).value.tolist() == [0, 0, 0]
    assert runs.risk(5, weights=[0, 1]).value.tolist() == [0, 1, 1]


def test_elasticities_under_small_noise_match_the_scalar_case():
    # For one stage, log λ_s ≈ log m − s² / (2 m²).
    years = [[[1.1]], [[0.9]]]
    for to, expected in {"both": 1, "mean": 1.01, "spread": -0.01, "variance": -0.005}.items():
        close(sd.small_noise_elasticity(years, to).value(), [[expected]])
    found = sd.stochastic_elasticity(years, 1)
    assert abs(found.to_mean.value - 1 / 0.99) < 4 * found.to_mean.standard_error
