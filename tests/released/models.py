"""The models that the records speak of, by name. Add to them, but never change one."""

from functools import cache
from math import inf

import symdemog as sd

CREDIT = {"name": "Côte daisy, 成体", "source": 'Made up for the "released" tests'}
GEOMETRIC = {"drift": "b * x", "noise": "s * x", "mortality": "mu", "start": 1}

# Each of these is also saved as a file with every release.
SAVED = {
    "plain": lambda: sd.Model([[0, 3], [0.5, 0.5]], **CREDIT),
    "exact": lambda: sd.Model(
        [["p", "1/3"], ["g", "0.12345678901234567890123"]],
        stages=["a -> b", "Sämling"],
        values={"p": "2/3", "g": "sqrt(2)"},
    ),
    "clonal": lambda: sd.Model(
        survival=[[0, 0], ["g", "p"]],
        fertility=[[0, "f"], [0, 0]],
        clonal=[[0, 0], [0, "c"]],
        stages=["young", "old"],
        values={"g": 0.5, "p": 0.4, "f": 3, "c": 0.1},
        **CREDIT,
    ),
    "whole_and_split": lambda: sd.Model(
        [[0, 3], [0.5, 0.5]], survival=[[0, 0], [0.5, 0.5]], fertility=[[0, 2], [0, 0]]
    ),
    "delayed": lambda: sd.Model(
        survival={"adult -> adult": "P"},
        fertility={"adult -> adult": {"rate": "m", "steps": "a"}},
        values={"P": 0.5, "m": 2.25, "a": 3},
        bounds={"a": [1, inf]},
        **CREDIT,
    ),
    "plant": lambda: sd.Model(
        survival=[[0, 0], ["sigma * gamma", "P"]],
        fertility=[[0, "F"], [0, 0]],
        stages=["seedling", "adult"],
        values={
            "sigma": {"value": 0.5, "description": "Survival of seedlings"},
            "gamma": 0.2,
            "P": {"value": 0.9, "latex": r"\hat{s}_{\mathrm{ad}}", "description": "Adult survival"},
            "F": 3.6,
        },
        bounds={"P": [0.25, 1], "F": [-inf, 100]},
        **CREDIT,
    ),
    "any_ages": lambda: sd.leslie("n"),
    "three_ages": lambda: sd.leslie("n", values={"b": [1, 2, 8], "s": [0.5, 0.5]}),
    "age_by_stage": lambda: sd.age_by_stage(
        [["P", 0], ["G", "Q"]],
        [0, "F"],
        ages=3,
        stages=["small", "large"],
        values={"P": 0.25, "G": 0.5, "Q": 0.75, "F": 4},
    ),
    "two_traits": lambda: sd.age_by_stage(
        {"size": [[[0.5, 0], [0.5, 1]], [[0, 0], [1, 1]]], "site": [[0, 0.5], [0.5, 0]]},
        {"size": [0, 4], "site": [1, 2]},
        stages={"size": ["small", "large"], "site": ["hill", "plain"]},
        newborn="small, plain",
    ),
    "hazard": lambda: sd.ContinuousModel(
        hazard="mu",
        fertility="b",
        ages=("alpha", None),
        values={"mu": {"value": 0.2, "latex": r"\bar{\mu}", "description": "Death rate"}}
        | {"b": 2, "alpha": 3},
        bounds={"mu": [0.1, 1]},
        **CREDIT,
    ),
    "survivorship": lambda: sd.ContinuousModel(
        survivorship="1 - t / 10",
        fertility="b",
        ages=(2, 6),
        max_age=10,
        variable="t",
        values={"b": 0.5},
        **CREDIT,
    ),
    "tree": lambda: sd.DiffusionModel(
        **GEOMETRIC,
        fertility="c * x^k",
        values={"b": 0.1, "s": 0.2, "mu": 0.2, "c": 0.3, "k": 0.5},
        bounds={"k": [0, 3]},
        **CREDIT,
    ),
    "breeds_once": lambda: sd.DiffusionModel(
        **GEOMETRIC,
        fertility=20,
        threshold=10,
        method="closed_form",
        values={"b": 0.5, "s": 0.3, "mu": 0.2},
    ),
    "two_sizes": lambda: sd.DiffusionModel(
        drift=["1 - y", "y - z"],
        noise=[[0.1, 0], [0.05, 0.1]],
        mortality=1,
        fertility="c * z",
        start=[1, 1],
        max_age=2,
        variable=["y", "z"],
        method="monte_carlo",
        seed=7,
        paths=800,
        values={"c": 2},
        **CREDIT,
    ),
    "crowded": lambda: sd.DensityModel(
        survival=[[0, 0], [0.5, 0.5]],
        fertility=[[0, "f * exp(-N)"], [0, 0]],
        stages=["young", "old"],
        density={"N": "young + w * old"},
        values={"f": {"value": 3, "latex": r"\hat{f}", "description": "Fertility when rare"}}
        | {"w": 2},
        bounds={"w": [0, 5]},
        **CREDIT,
    ),
}

OTHERS = {
    "trillium": lambda: sd.load("trillium"),
    "turtle": lambda: sd.load("loggerhead"),
    "owl": lambda: sd.load("spotted-owl"),
    "two_stages": lambda: sd.load("two-stage-density"),
    "abcd": lambda: sd.Model([["a", "b"], ["c", "d"]]),
    "rich": lambda: model("plant").with_values(F=5, P=0.8),
    "poor": lambda: model("plant").with_values(F=2, gamma=0.1),
    "odd_names": lambda: sd.Model(
        [["σ + x_10", "if * x_2"], ["sigma * end", "double + T"]], values={"T": 0.5, "if": 2}
    ),
}

BUILDERS = SAVED | OTHERS


@cache
def model(name):
    return BUILDERS[name]()
