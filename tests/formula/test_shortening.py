"""Formulas in lower-level rates print with what cancels cancelled, and fit a page."""

import random

import numpy as np
import pytest
import sympy

import symdemog as sd
from tests.support import close, eigen, numeric_matrix, same, typeset

BIRD = sd.Model(
    survival={
        "young -> young": "j * (1 - m)",
        "young -> bred": "j * m * g",
        "young -> failed": "j * m * (1 - g)",
        "bred -> resting": "s",
        "failed -> bred": "s * b * g",
        "failed -> failed": "s * b * (1 - g)",
        "failed -> resting": "s * (1 - b)",
        "resting -> bred": "s * c * g",
        "resting -> failed": "s * c * (1 - g)",
        "resting -> resting": "s * (1 - c)",
    },
    fertility={"bred -> young": "0.451 * f"},
)


def test_adults_that_all_survive_alike_live_as_long_as_a_geometric_series():
    found = sd.life_expectancy(BIRD)
    assert all(f"η_{k} = 1 / (1 - s)\n" in str(found) for k in (2, 3, 4))


def test_a_shortened_formula_is_the_same_formula():
    found = sd.net_reproductive_rate(BIRD)
    exact = (BIRD.fertility * (sympy.eye(4) - BIRD.survival).inv())[0, 0]
    assert same(found.compact.subs(found.definitions[::-1]), exact)
    assert "0.451" in str(found) and len(str(found).split("\n")[0]) < 120


@pytest.mark.parametrize(
    "make", [sd.net_reproductive_rate, sd.reproductive_value, lambda m: sd.threshold(m, "f")]
)
def test_latex_fits_an_article_and_reads_back(make, tmp_path):
    formulas = [make(BIRD), sd.euler_lotka(sd.leslie(12))]
    body = "".join(rf"\[{formula.latex()}\]" for formula in formulas)
    (tmp_path / "a.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}{body}\end{{document}}"
    )
    assert "Overfull" not in typeset(tmp_path / "a.tex")
    assert sd.check(sd.leslie(12), formulas[1].latex())
    assert "provided" not in formulas[0].latex(conditions=False)


@pytest.mark.parametrize("seed", range(12))
def test_printed_formulas_in_shared_rates_have_the_formulas_values(seed):
    rng = random.Random(seed)
    survival = {}
    for j in range(4):
        alive, chance = rng.choice("st"), rng.choice("pqr")
        survival[f"{j} -> {(j + 1) % 4}"] = f"{alive} * {chance}"
        survival[f"{j} -> {(j + rng.choice([0, 2, 3])) % 4}"] = f"{alive} * (1 - {chance})"
    model = sd.Model(
        survival=survival,
        fertility={"3 -> 0": "f / 2", "2 -> 0": "0.37 * f"},
        stages="0 1 2 3".split(),
    )
    model = model.with_values({name: round(rng.uniform(0.2, 0.9), 2) for name in model.parameters})
    matrix, lives = numeric_matrix(model), np.array(model.survival.subs(dict(model.values)), float)
    growth, w, v = eigen(matrix)
    for formula, expected in [
        (sd.life_expectancy(model), np.linalg.inv(np.eye(4) - lives).sum(axis=0)),
        (sd.stable_distribution(model), w),
        (sd.reproductive_value(model), v / v[0]),
    ]:
        known = {sd.lam: growth} | {x: model.values[name] for name, x in model.parameters.items()}
        for name, body in formula.definitions:
            known[name] = body.xreplace(known)
        close(np.array(formula.compact.xreplace(known), float).ravel(), expected, 1e-8)
        assert all(condition.xreplace(known) for condition in formula.conditions)
