"""What holds of every formula that is printed, whatever the life history."""

import re
import runpy

import numpy as np
import pytest
import sympy

import symdemog as sd
from tests.formula.life_histories import FOLDER, MEASURED, OTHERS, formulas, random_life_history
from tests.support import close, leslie_model, run, shared

MODELS = {**OTHERS, **{f"random {seed}": random_life_history(seed) for seed in range(8)}}
EVERY_MODEL = {**MODELS, **MEASURED}
MEASURE = runpy.run_path(str(FOLDER / "size.py"))


def values_of_names(formula, model):
    known = {model.parameters[name]: value for name, value in model.values.items()}
    known[sd.lam] = sd.growth_rate(model).value()
    for name, body in formula.definitions:
        known[name] = float(body.xreplace(known))
    return known


def depth_of_fractions(latex):
    deepest, open_groups = 0, []
    for token in re.findall(r"\\frac\{|\}\{|[{}]", latex):
        if token == "}":
            open_groups.pop()
        elif token != "}{":
            open_groups.append(token != "{")
            deepest = max(deepest, sum(open_groups))
    return deepest


def test_formulas_are_about_as_short_as_the_best_known():
    sizes = [(ours, best) for *_, ours, best in MEASURE["measured"](FOLDER)]
    assert len(sizes) == 45
    assert all(ours <= 2 * best + 4 for ours, best in sizes)
    assert sum(ours for ours, _ in sizes) <= 1.2 * sum(best for _, best in sizes)


@pytest.mark.parametrize("name", MODELS)
def test_what_is_printed_reads_back_as_proved(name):
    """Each formula as text or as LaTeX, by turns, since a proof takes the time."""
    model, turn = MODELS[name], list(MODELS).index(name)
    for k, formula in enumerate(formulas(model)[turn % 2 :: 2]):
        claim = formula.latex() if (k + turn // 2) % 2 else str(formula)
        assert sd.check(model, claim).verdict == "proved", claim


@pytest.mark.parametrize("name", EVERY_MODEL)
def test_names_have_one_meaning_and_are_defined_just_where_they_are_used(name):
    model, meanings = EVERY_MODEL[name], {}
    for formula in formulas(model):
        known = values_of_names(formula, model)
        defined = {name for name, _ in formula.definitions}
        parts = [formula.compact, *formula.equations.values(), *formula.conditions]
        parts += [body for _, body in formula.definitions]
        used = set().union(*(part.free_symbols for part in parts))
        assert defined.isdisjoint(model.parameters.values())
        assert defined <= used <= known.keys()
        for symbol in defined:
            close(known[symbol], meanings.setdefault(symbol, known[symbol]), 1e-8)
        printed = getattr(formula.compact, "rhs", formula.compact).xreplace(known)
        close(np.array(printed, float).ravel(), np.ravel(formula.value()), 1e-7, 1e-11)
        assert depth_of_fractions(formula.latex()) <= 2


@pytest.mark.parametrize("name", EVERY_MODEL)
def test_the_growth_rate_has_one_equation(name):
    model = EVERY_MODEL[name]
    equation = sd.euler_lotka(model).compact
    assert all(x.equations.get(sd.lam, equation) == equation for x in formulas(model))


@pytest.mark.parametrize("name", ["clones, counted at the second stage", "clashing names"])
def test_each_step_of_the_working_is_true_as_it_is_read_in_turn(name):
    model = MODELS[name]
    working = sd.stable_distribution(model).derivation()
    rows = [row.strip().removeprefix("where ") for row in repr(working).splitlines()]
    assert "n_1 = 1" not in rows or name == "clashing names"
    assert str(sd.euler_lotka(model)).splitlines()[0] in rows
    assert all(sd.check(model, step.equation).verdict == "proved" for step in working)


def test_a_report_primes_a_quantity_whose_name_is_taken(tmp_path):
    sd.save(MODELS["clashing names"], tmp_path / "m.toml")
    summary = run("derive", tmp_path / "m.toml", "--sections", "summary").out
    assert re.search(r"T_a' +[0-9.]+ +generation time", summary)


def test_the_correction_of_a_claim_has_that_equation_too():
    model = MEASURED["neubert"]
    verdict = sd.check(model, "v_2 = phi / (lambda + sigma_2)")
    assert f"root of {sd.euler_lotka(model)}" in verdict.correction


@pytest.mark.parametrize("name", ["dormancy", "named terms", "clashing names"])
def test_an_explicit_formula_has_only_parameters_and_the_growth_rate(name):
    model = MODELS[name]
    known = values_of_names(sd.growth_rate(model), model)
    for formula in formulas(model)[3:]:
        explicit = formula.explicit()
        assert not explicit.definitions
        assert explicit.compact.free_symbols <= {*model.parameters.values(), sd.lam}
        close(np.array(explicit.compact.xreplace(known), float).ravel(), np.ravel(formula.value()))


def test_a_plant_that_shrinks_has_the_forms_of_a_textbook():
    plant = sd.load(shared("sheets/shrinkage.csv"), births_in=0).symbolic()
    lines = [line.strip() for line in str(sd.sensitivity(plant)).splitlines()]
    assert lines[0] == "s_ij = v_i n_j / T_a"
    assert {"n_3 = a_32 n_2 / d_3", "v_2 = λ / a_21", "T_a = sum(v_i n_i, i = 1..4)"} <= set(lines)


def test_many_ages_print_no_longer_than_a_few():
    few, many = (str(sd.elasticity(leslie_model(size), "s_3")) for size in (12, 80))
    assert many == few.replace("12", "80")
    assert "1 = sum(l_i b_i / λ^i, i = 1..80)" in many


def test_two_kinds_of_newborn_that_must_pass_one_stage_need_no_square_root():
    model = sd.Model(
        survival={"a -> b": "G", "b -> c": "H"},
        fertility={"c -> a": "F", "c -> b": "B", "b -> b": "C"},
    )
    assert "sqrt" not in str(sd.net_reproductive_rate(model))


def test_an_index_is_never_a_parameter():
    assert str(sd.sensitivity(MODELS["skipped breeding"])).startswith("s_ik = v_i n_k")


def test_a_cohort_of_two_kinds_of_newborn_is_timed_by_its_next_generation_matrix():
    model = MEASURED["patch"]
    formula = sd.generation_time(model, method="cohort")
    assert sympy.Symbol("M_12") in formula.compact.free_symbols
    assert sd.check(model, str(formula)).verdict == "proved"
