"""Life histories of the kinds that papers have, for tests of how formulas are printed."""

import contextlib
import random
from functools import partial

import symdemog as sd
from tests.support import ROOT

FOLDER = ROOT / "tests" / "data" / "life-histories"


def with_any_values(model, seed=0):
    rng = random.Random(seed)
    return model.with_values({name: round(rng.uniform(0.15, 0.45), 2) for name in model.parameters})


def _model(stages, survival, fertility, **options):
    return with_any_values(
        sd.Model(stages=stages.split(), survival=survival, fertility=fertility, **options)
    )


OTHERS = {
    "dormancy": _model(
        "seedling vegetative flowering dormant",
        {
            "seedling -> vegetative": "s_0",
            "vegetative -> vegetative": "a",
            "vegetative -> flowering": "g",
            "vegetative -> dormant": "d_v",
            "flowering -> vegetative": "r",
            "flowering -> flowering": "p",
            "dormant -> vegetative": "u",
        },
        {"flowering -> seedling": "F"},
    ),
    "skipped breeding": _model(
        "young bred failed resting",
        {
            "young -> young": "j * (1 - m)",
            "young -> bred": "j * m * g",
            "young -> failed": "j * m * (1 - g)",
            "bred -> resting": "s",
            "failed -> bred": "s * g",
            "failed -> failed": "s * (1 - g)",
            "resting -> bred": "s * g",
            "resting -> failed": "s * (1 - g)",
        },
        {"bred -> young": "f / 2"},
    ),
    "seeds and seedlings": _model(
        "seed rosette adult",
        {
            "seed -> seed": "s * (1 - g)",
            "seed -> rosette": "s * g",
            "rosette -> rosette": "P",
            "rosette -> adult": "G",
        },
        {"adult -> seed": "f * (1 - g)", "adult -> rosette": "f * g"},
    ),
    "an open last age": with_any_values(
        sd.Model(
            survival={f"{k} -> {min(k + 1, 8)}": f"P_{k}" for k in range(1, 9)},
            fertility={f"{k} -> 1": f"F_{k}" for k in range(3, 9)},
            stages=range(1, 9),
        )
    ),
    "named terms": _model(
        "small medium large",
        {
            "small -> small": "P_1",
            "small -> medium": "G_1",
            "medium -> medium": "P_2",
            "medium -> large": "G_2",
            "large -> large": "sigma_3",
        },
        {"large -> small": "phi"},
        terms={
            "P_1": "sigma_1 * (1 - gamma_1)",
            "G_1": "sigma_1 * gamma_1",
            "P_2": "sigma_2 * (1 - gamma_2)",
            "G_2": "sigma_2 * gamma_2",
        },
    ),
    "clashing names": _model(
        "a b c",
        {"a -> b": "n_2", "b -> b": "d_2", "b -> c": "v_3", "c -> b": "T", "c -> c": "D"},
        {"b -> a": "t_1", "c -> a": "T_a"},
    ),
    "clones, counted at the second stage": _model(
        "seedling rosette flowering old",
        {
            "seedling -> rosette": "G",
            "rosette -> rosette": "P",
            "rosette -> flowering": "H",
            "flowering -> old": "S",
        },
        {"flowering -> seedling": "F", "flowering -> rosette": "c", "old -> rosette": "i"},
    ),
    "harvest": _model(
        "calf yearling adult",
        {
            "calf -> yearling": "s_0",
            "yearling -> adult": "s * (1 - h)",
            "adult -> adult": "s * (1 - h)",
        },
        {"adult -> calf": "s * (1 - h) * m / 2"},
    ),
}
MEASURED = {path.stem: sd.load(path) for path in sorted(FOLDER.glob("*.toml"))}


def random_life_history(seed):
    """Three to five stages, with returns, skips, and rates that share parameters."""
    rng = random.Random(seed)
    size, survival = rng.randint(3, 5), {}
    for j in range(size):
        onward, other = min(j + 1, size - 1), rng.randrange(size)
        if other == onward:
            survival[f"{j} -> {onward}"] = f"G_{j + 1}"
        elif rng.random() < 0.5:
            survival |= {f"{j} -> {onward}": f"G_{j + 1}", f"{j} -> {other}": f"R_{j + 1}"}
        else:
            alive, chance = rng.choice(["sigma", "s"]), rng.choice(["gamma", "p"])
            survival[f"{j} -> {onward}"] = f"{alive} * {chance}"
            survival[f"{j} -> {other}"] = f"{alive} * (1 - {chance})"
    fertility = {f"{size - 1} -> 0": "F"}
    if rng.random() < 0.6:
        fertility[f"{rng.randrange(1, size - 1)} -> {rng.choice([0, 0, 1])}"] = "b"
    model = sd.Model(survival=survival, fertility=fertility, stages=list(map(str, range(size))))
    return with_any_values(model, seed)


def formulas(model):
    """What a paper might print of a model."""
    first, *_, last = model.parameters
    analyses = [
        sd.euler_lotka,
        sd.characteristic_polynomial,
        sd.growth_rate,
        sd.stable_distribution,
        sd.reproductive_value,
        sd.net_reproductive_rate,
        sd.life_expectancy,
        *(partial(sd.generation_time, method=how) for how in ("R0", "parent_age", "cohort")),
        sd.sensitivity,
        partial(sd.sensitivity, parameter=first),
        partial(sd.elasticity, parameter=last),
        partial(sd.elasticity, parameter=first),
    ]
    existing = []
    for analysis in analyses:
        with contextlib.suppress(sd.UndefinedError):  # as for arcs of several steps
            existing.append(analysis(model))
    return existing
