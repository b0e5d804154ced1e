"""Values that were computed independently, and agree with the R packages and matpopmod."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

import symdemog as sd

LINES = (Path(__file__).parents[1] / "data" / "peer-quantities.jsonl").read_text().splitlines()
CASES = {case["id"]: case for case in map(json.loads, LINES)}


def rate_table(model, given):
    rates, size = sd.vital_rates(model), len(model.stages)
    u, f = (np.array(x.subs(rates.values), float) for x in (rates.survival, rates.fertility))
    sigma = np.array([float(rates.values.get(f"sigma_{j + 1}", 0)) for j in range(size)])
    shares = [np.tril(u, -1), np.triu(u, 1), np.diag(np.diag(u)), f]
    return [sigma, *(x.sum(axis=0) / np.where(sigma, sigma, 1) for x in shares)]


def rate_elasticities(model, given):
    rates = sd.vital_rates(model)
    values = dict(
        zip(rates.parameters, sd.elasticity(rates, rates.parameters).value(), strict=True)
    )
    kinds = ("sigma", "gamma", "rho", "phi")
    return [sum(x for name, x in values.items() if name.startswith(kind)) for kind in kinds]


def with_entry_added(model):
    rows = np.array(model.matrix.subs(model.values), float).tolist()
    rows[1][0] = f"{rows[1][0]} + p"
    return sd.Model(rows, values={"p": 0})


def along(analysis, given):
    return analysis(given["environments"], sequence=[k - 1 for k in given["sequence_from_1"]])


def contributions(result, given):
    keys = [tuple(map(tuple, term)) for term in given["terms_row_col_from_0"]]
    keys = [key if key[1:] else key[0] for key in keys]
    for key in keys[:3]:
        assert result.formulas[key].value() == pytest.approx(result.contributions[key], abs=1e-13)
    return [result.contributions[key] for key in keys]


def numbers(model):
    return np.array(model.matrix.subs(model.values), float)


def census(given):
    return sd.from_census(given["rows_stage_fate_recruits_count"])


def bootstrap(model, given):
    found = census(given).bootstrap(20_000, seed=1)
    return [found.mean, found.standard_error, *found.interval()]


BITS = math.log(2)
OURS = {
    "keyfitz_log": lambda m, x: sd.entropy(m, "keyfitz", 0),
    "keyfitz_log_nu": lambda m, x: sd.entropy(m, "keyfitz", "newborns"),
    "keyfitz_dagger": lambda m, x: sd.entropy(m, "keyfitz_by_age", 0),
    "keyfitz_stagewise": lambda m, x: sd.entropy(m, "keyfitz_by_stage", 0),
    "demetrius_unscaled": lambda m, x: sd.entropy(m, "demetrius", 0),
    "demetrius_scaled": lambda m, x: sd.entropy(m, "demetrius_scaled", 0),
    "entropy_rate": lambda m, x: sd.entropy(m, "rate") / BITS,
    "population_entropy": lambda m, x: sd.entropy(m, "population") / BITS,
    "longevity": lambda m, x: sd.longevity(m, 0),
    "shape_surv": lambda m, x: sd.ageing_shape(m, "survival", 0),
    "shape_rep": lambda m, x: sd.ageing_shape(m, "reproduction", 0),
    "mature_distrib": lambda m, x: sd.stage_at_maturity(m, 0),
    "death_stage": lambda m, x: sd.stage_at_death(m, 0),
    "mix_le": lambda m, x: [
        f(m, start=x["start"]) for f in (sd.life_expectancy, sd.lifespan_variance)
    ],
    "occupancy_var": lambda m, x: sd.occupancy_variance(m),
    "nu": lambda m, x: sd.newborn_distribution(m),
    "cohort_R0": lambda m, x: sd.offspring_mean(m, start="newborns"),
    "mu1": lambda m, x: sd.cohort_parent_age(m),
    "mean_age_class": lambda m, x: sd.mean_age(m),
    "vr": rate_table,
    "vr_elas": rate_elasticities,
    "maxamp": lambda m, x: sd.amplification(m),
    "maxatt": lambda m, x: sd.amplification(m, "lower"),
    "kreiss_up": lambda m, x: sd.kreiss_bound(m),
    "kreiss_lo": lambda m, x: sd.kreiss_bound(m, "lower"),
    "cohen": lambda m, x: sd.cohen_distance(m, x["start"]),
    "convt": lambda m, x: sd.convergence_time(m, x["start"]),
    "bounds5": lambda m, x: [sd.reactivity(m, bound=b, steps=5) for b in ("lower", "upper")],
    "second_period": lambda m, x: 2 * math.pi / abs(np.angle(sd.eigenvalues(m).value()[1])),
    "momentum": lambda m, x: sd.momentum(m, x["start"]),
    "tfa": lambda m, x: sd.threshold(with_entry_added(m), "p", x["z"]),
    "tfa_inertia": lambda m, x: sd.inertia(with_entry_added(m), x["start"]).value(p=[0.01, 0.03]),
    "lro_mean": lambda m, x: sd.offspring_mean(m),
    "lro_var": lambda m, x: sd.offspring_variance(m),
    "lro_var_fixed": lambda m, x: sd.offspring_variance(m, births="fixed"),
    "lro_skew": lambda m, x: sd.offspring_skewness(m, start=0),
    "p_repro": lambda m, x: sd.parenthood_probability(m),
    "life_skew": lambda m, x: sd.lifespan_skewness(m, start=0),
    "life_if_repro": lambda m, x: sd.parent_lifespan(m),
    "collapse": lambda m, x: numbers(sd.collapse(m, x["groups_from_0"])),
    "collapse_genealogical": lambda m, x: numbers(
        sd.collapse(m, x["groups_from_0"], method="genealogical")
    ),
    "stoch_sens_seq": lambda m, x: along(sd.stochastic_sensitivity, x).value,
    "stoch_elas_seq": lambda m, x: along(sd.stochastic_elasticity, x).value,
    "stoch_Emu": lambda m, x: along(sd.stochastic_elasticity, x).to_mean.value,
    "stoch_Esigma": lambda m, x: along(sd.stochastic_elasticity, x).to_spread.value,
    "stoch_elas_long": lambda m, x: sd.stochastic_elasticity(x["environments"], 1, steps=300).value,
    "ltre_sym": lambda m, x: contributions(sd.ltre.exact(*x["matrices"][::-1], symmetric=True), x),
    "ltre_rand": lambda m, x: contributions(sd.ltre.random(x["matrices"], exact=True), x),
    "season_lambda": lambda m, x: sd.growth_rate(sd.seasonal(x["seasons"])),
    "season_w2": lambda m, x: sd.stable_distribution(sd.seasonal(x["seasons"], census=1)),
    "season_sens2": lambda m, x: sd.sensitivity(sd.seasonal(x["seasons"]), season=1),
    "census": lambda m, x: numbers(census(x)),
    "boot": bootstrap,
    "sites": lambda m, x: sd.growth_rate(sd.multisite(x["sites"], x["moves_by_stage"])),
}


def valued(result):
    if isinstance(result, list):
        return [valued(x) for x in result]
    return result.value() if isinstance(result, sd.Formula) else result


@pytest.mark.parametrize("name", CASES)
def test_it_agrees(name):
    case = CASES[name]
    given, expected = case["input"], np.array(case["value"], float)
    model = sd.load(given["model"]) if "model" in given else None
    ours = valued(OURS[name.split("/")[0]](model, given))
    np.testing.assert_allclose(ours, expected, rtol=case["tolerance"], atol=1e-12)
