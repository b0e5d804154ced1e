"""The best known forms of 45 formulas, which were derived apart from symdemog, are proved."""

import json

import pytest

import symdemog as sd
from tests.support import ROOT

FOLDER = ROOT / "tests" / "data" / "life-histories"
ROWS = [json.loads(line) for line in (FOLDER / "best-forms.jsonl").read_text("utf-8").splitlines()]
# This form takes sigma out of a square root, and the model's entries leave its sign open.
ASSUMED = {("seedbank", "sd.growth_rate(m)"): "sigma > 0"}


def verdict(row, claim):
    model = sd.load(FOLDER / f"{row['model']}.toml")
    return sd.check(model, claim, assume=ASSUMED.get((row["model"], row["call"]))).verdict


def name_of(row):
    return f"{row['model']}-{row['call']}"


@pytest.mark.parametrize("row", ROWS, ids=name_of)
def test_a_best_form_is_proved(row):
    assert verdict(row, row["best"]) == "proved"


@pytest.mark.parametrize("row", ROWS[::3], ids=name_of)
def test_a_best_form_with_a_changed_last_line_is_refuted(row):
    assert verdict(row, row["best"] + " + 1e-12") == "refuted"


def test_a_factor_leaves_a_square_root_with_its_sign():
    assert sd.check([["a"]], "sqrt((1 - a)^2 a) = (a - 1) sqrt(a)", assume="a^2 > 1")
    assert sd.check([["a"]], "sqrt((1 - a)^2 a) = (1 - a) sqrt(a)", assume="a^2 < 1")
    assert not sd.check([["a"]], "sqrt((1 - a)^2 a) = (1 - a) sqrt(a)")
