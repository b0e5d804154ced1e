"""A false claim is never proved or supported, and a true one is never refuted.

The truth of the claims in ``tests/data`` is model-labelled, and was checked without symdemog.
"""

import json

import mpmath
import pytest
import sympy

import symdemog as sd
from tests.support import ROOT

PAIR = sd.Model([["a", "b"], ["c", "d"]])
TRILLIUM = sd.load("trillium")


def model_of(given):
    if isinstance(given, dict):
        return sd.ContinuousModel(**given["continuous"])
    if isinstance(given, list):
        return sd.Model(given)
    kind, _, size = given.partition(":")
    return sd.leslie(int(size) if size.isdigit() else size) if size else sd.load(kind)


def verdict(model, claim, **options):
    try:
        return sd.check(model, claim, **options).verdict
    except sd.SymdemogError:
        return "refused"


def records(name):
    lines = (ROOT / "tests" / "data" / f"{name}.jsonl").read_text(encoding="utf-8").splitlines()
    return [pytest.param(json.loads(x), id=f"{name}-{k}") for k, x in enumerate(lines, 1)]


@pytest.mark.parametrize("record", records("traps"))
def test_no_verdict_is_wrong(record):
    options = {key: record[key] for key in ("assume", "define") if key in record}
    found = verdict(model_of(record["model"]), record["claim"], **options)
    assert found not in (["refuted"] if record["truth"] else ["proved", "supported"])


def test_an_assumption_may_cut_the_life_cycle():
    found = sd.check(PAIR, "lambda = a", assume="b = 0")
    assert found.verdict == "refuted" and found.counterexample["d"] > found.counterexample["a"]
    assert verdict(PAIR, "lambda = a", assume=["b = 0", "a > d"]) == "proved"
    assert verdict(PAIR, "lambda = max(a, d)", assume="b = 0") in ("proved", "supported")


def test_a_substitution_that_cuts_the_life_cycle_prints_its_condition():
    slope = sd.sensitivity(PAIR, "a").subs(b=0)
    assert "provided λ > d" in str(slope)
    assert slope.value(a=2, c=1, d=1) == 1 and slope.value(a=1, c=1, d=2) == 0


def test_what_holds_in_one_case_is_refuted_and_the_case_is_named():
    whale = sd.load("killer-whale")
    found = sd.check(whale, "diff(lambda, P_4) = 0")
    assert found.verdict == "refuted" and "It does hold where λ > P_4." in found.reason
    assert verdict(whale, "diff(lambda, P_4) = 0 provided lambda > P_4") == "proved"
    assert verdict(whale, "w_4 = G_3 w_3 / (lambda - P_4)") == "refuted"  # 0 / 0 where P_4 leads


@pytest.mark.parametrize(
    "where", ["lambda = 7", "R_0 = 7", "T = 7", "w_2 = 7", "v_3 = 7", "x = G_1 = 7"]
)
def test_where_cannot_redefine_a_quantity(where):
    assert verdict(TRILLIUM, f"{where.split()[0]} = 7 where {where}") == "refuted"


@pytest.mark.parametrize("helper", ["N", "D", "Phi_1", "t_1"])
def test_where_may_define_a_helper(helper):
    assert verdict(TRILLIUM, f"v_2 = {helper} / G_1 where {helper} = lambda") == "proved"


@pytest.mark.parametrize(
    "assume", [["a = 1", "a = 2"], ["a = b", "b = a + 1"], ["a > 2", "a < 1"], ["a = 1", "a > 1"]]
)
def test_contradictory_assumptions_are_refused(assume):
    assert verdict(PAIR, "c = 2", assume=assume) == "refused"
    assert verdict(PAIR, "c = c", assume=assume) == "refused"


def test_a_letter_with_two_readings_is_refused():
    model = sd.Model([["w_1", "b"], ["c", "d"]])
    with pytest.raises(sd.InputError, match="two readings"):
        sd.check(model, "sum(w_k, k = 1..2) = 1")
    assert verdict(model, "sum(stable_distribution[k], k = 1..2) = 1") == "proved"


def test_a_figure_of_two_thousand_digits():
    with mpmath.workdps(2100):
        digits = mpmath.nstr(mpmath.findroot(lambda x: x**3 - x - 1, 1.3), 2000)
    model = sd.Model([[0, 1, 1], [1, 0, 0], [0, 1, 0]])
    wrong = digits[:-3] + str((int(digits[-3]) + 5) % 10) + digits[-2:]
    assert sd.check(model, f"lambda ~= {digits}")
    assert verdict(model, f"lambda ~= {wrong}") == "refuted"


def test_the_roots_of_two_models_differ_in_sympy():
    first = sd.Model([["a", "b", "f"], ["c", 0, 0], [0, "d", 0]])
    second = sd.Model([["a", "b", "f"], ["c", 0, 0], [0, "2 * d", 0]])
    ours, theirs = (sympy.sympify(sd.growth_rate(model)) for model in (first, second))
    assert ours - theirs != 0 and ours == sympy.sympify(sd.growth_rate(first))
    assert verdict(first, sympy.Eq(ours, theirs)) == "refused"
    assert verdict(first, sympy.Eq(ours, sd.lam)) == "proved"
