"""LTRE designs, against published figures, other packages, and plain NumPy."""

import csv
import json
import pickle
from itertools import product

import numpy as np
import pytest
import sympy

import symdemog as sd
from tests.support import (
    ROOT,
    THREE_STAGES,
    close,
    eigen,
    peer,
    printed,
    random_life_cycle,
    run,
    typeset,
)

TURTLE = sd.load("loggerhead")
FIRST_ROWS = {"Aa": [0.5, 0.8], "Ab": [0.7, 1.2], "Ba": [0.2, 0.2], "Bb": [0.6, 1.0]}
TWO_WAY = {tuple(key): [row, [0.25, 0.6]] for key, row in FIRST_ROWS.items()}


def slopes(matrix):
    _, w, v = eigen(matrix)
    return np.outer(v, w) / (v @ w)


def as_matrix(result, size):
    return [[result.contributions.get((i, j), 0) for j in range(size)] for i in range(size)]


def nearby(count, seed=0, spread=0.2):
    rng, matrix = np.random.default_rng(seed), sum(random_life_cycle(seed, size=3))
    return [(matrix * rng.uniform(1 - spread, 1 + spread, (3, 3))).round(6) for _ in range(count)]


def streblospio(strain):
    with open(ROOT / "tests/data/streblospio.csv") as file:
        rows = [row for row in csv.DictReader(file) if row["strain"] == strain]
    return sd.leslie([row["F"] for row in rows], [row["P"] for row in rows[:-1]])


def test_first_order_is_poor_for_streblospio_and_says_so():
    found = sd.ltre.fixed(streblospio("planktotrophic"), streblospio("lecithotrophic"))
    sums = found.grouped("process")
    assert [sums["fecundity"], sums["growth"], found.observed] == printed(
        "0.184008 -0.350530 -0.118830"
    )
    assert "40%" in found.notes[-1] and "observed" in str(found)


def test_hudsonia_matches_popbio():
    known = peer("hudsonia")
    found = sd.ltre.fixed(known["years"]["A86"], known["years"]["A85"])
    close(as_matrix(found, 6), known["ltre_A86_against_A85_midpoint"], 1e-9)
    found = sd.ltre.random(known["years"])
    close(found.total, known["ltre_random_first_order_variance_1_over_N"], 1e-9)
    close(found.observed, known["variance_of_growth_rates_1_over_N"], 1e-9)
    close(sd.ltre.random(known["years"], sample=True).pairs.total, found.total * 4 / 3)


def test_exact_terms_match_exactltre():
    known = peer("exact_ltre")
    found = sd.ltre.exact(known["treatment"], known["reference"])
    assert len(found.contributions) == len(known["terms"])
    for name, value in known["terms"].items():
        key = tuple(name.split("*"))
        close([found.contributions[key], found.formulas[key].value()], value, 1e-9)


def test_exact_terms_sum_to_the_difference_and_a_lower_order_leaves_a_remainder():
    new, old = nearby(2)
    whole, low = sd.ltre.exact(new, old), sd.ltre.exact(new, old, order=1)
    close([whole.total, whole.observed, low.total + low.remainder], eigen(new)[0] - eigen(old)[0])
    alone = old.copy()
    alone[1, 0] = new[1, 0]
    close(low.contributions[1, 0], eigen(alone)[0] - eigen(old)[0])
    assert "remainder" in str(low)


def test_many_combinations_are_one_sweep_and_too_many_are_refused():
    first, second = streblospio("planktotrophic"), streblospio("lecithotrophic")
    with pytest.raises(sd.LimitError, match="lower order"):
        sd.ltre.exact(first, second)
    found = sd.ltre.exact(first, second, order=3)
    new, old = (np.array(model.matrix, float) for model in (first, second))

    def growth(*changed):
        mixed = old.copy()
        for cell in changed:
            mixed[cell] = new[cell]
        return eigen(mixed)[0]

    a, b = (1, 0), (2, 1)
    close(found.contributions[a, b], growth(a, b) - growth(a) - growth(b) + growth())
    assert len(found.contributions) > 1000


def test_the_second_order_term_leaves_an_error_of_third_order():
    def errors(spread):
        new, old = nearby(2, spread=spread)
        found = [sd.ltre.fixed(new, old, at="reference", order=k) for k in (1, 2)]
        close(as_matrix(found[0], 3), (new - old) * slopes(old))
        close(sum(found[1].formulas.values()).value(), found[1].total)
        return np.array([result.remainder for result in found])

    close(errors(0.02) / errors(0.01), [4, 8], rtol=0.05)
    assert "cancel" in sd.ltre.fixed(*nearby(2), order=2).notes[0]


def test_models_that_share_parameters_are_compared_by_them():
    goose = sd.Model([[0, 0, "f * s", "g * s"], ["j", 0, 0, 0], [0, "s", 0, 0], [0, 0, "s", "s"]])
    old = goose.with_values(f=0.6, g=0.9, j=0.14, s=0.89)
    changed = {"hunted": old.with_values(s=0.85), "fed": old.with_values(f=0.8, j=0.2)}
    found = sd.ltre.fixed(changed, old)
    middle = np.array(goose.matrix.subs({"f": 0.6, "g": 0.9, "j": 0.14, "s": 0.87}), float)
    by_s = np.array(goose.matrix.diff("s").subs({"f": 0.6, "g": 0.9}), float)
    close(found["hunted"].contributions["s"], -0.04 * (slopes(middle) * by_s).sum())
    assert found["fed"].contributions["s"] == 0
    assert "a_44" in sd.ltre.fixed(changed["hunted"], old, by="entry").contributions


def test_a_contribution_is_a_formula_in_both_sets_of_values():
    found = sd.ltre.fixed([["P", "F"], ["G", 0]], [["P", "F"], ["G", 0]], at="reference")
    values = {"P_R": 0, "F_R": 4, "G_R": 0.25, "F_T": 5}  # λ = √(F G) = 1, so ∂λ/∂F = 1/8
    close(found.formulas["F"].value(values), 1 / 8)
    with pytest.raises(sd.InputError, match="only formulas"):
        _ = found.total


def test_an_entry_that_holds_survival_and_births_is_split_between_processes():
    def model(stay, births):
        return sd.Model(survival=[[stay, 0], [0.3, 0.5]], fertility=[[births, 2], [0, 0]])

    sums = sd.ltre.fixed(model(0.4, 0.1), model(0.2, 0.3)).grouped("process")
    slope = slopes([[0.5, 2], [0.3, 0.5]])[0, 0]
    close([sums["stasis"], sums["fecundity"]], [0.2 * slope, -0.2 * slope])


def test_named_groups_and_stages():
    found = sd.ltre.fixed(TURTLE.with_values(P_7=0.9, F_7=70, G_1=0.5), TURTLE)
    terms, named = found.contributions, found.grouped({"beach": ["G_1", "F_7"]})
    close([named["beach"], named["other"]], [terms["G_1"] + terms["F_7"], terms["P_7"]])
    close(found.grouped("stage")["mature breeder"], terms["P_7"] + terms["F_7"])


def test_the_two_way_design():
    found = sd.ltre.factorial(TWO_WAY)
    effects = [found.contributions[key] for key in ["A", "B", "a", "b", ("B", "a")]]
    close(effects, [0.1, -0.1, -0.15, 0.15, -0.05])
    assert found.effects["B"].contributions["a_11"] / -0.1 == printed("0.4118")
    assert found.effects["a"].contributions["a_12"] / -0.3 == printed("0.3030")
    close(found.formulas["B", "a"].value(), -0.05)
    close([found.total["B", "a"], found.observed["B", "a"]], -0.3)


def test_three_factors_against_the_textbook_recursion():
    keys = list(product("AB", "xyz", "AB"))  # two factors share the names of their levels
    cells = np.reshape(nearby(12), (2, 3, 2, 3, 3))
    found = sd.ltre.factorial(dict(zip(keys, cells.reshape(12, 3, 3), strict=True)))
    mean = cells.mean(axis=(0, 1, 2))

    def shift(*at):
        own = (
            cells[tuple(slice(None) if k is None else k for k in at)].reshape(-1, 3, 3).mean(axis=0)
        )
        return ((own - mean) * slopes((own + mean) / 2)).sum()

    a, b, c = shift(1, None, None), shift(None, 2, None), shift(None, None, 0)
    ab, ac, bc = shift(1, 2, None) - a - b, shift(1, None, 0) - a - c, shift(None, 2, 0) - b - c
    abc = shift(1, 2, 0) - ab - ac - bc - a - b - c
    terms = found.contributions
    close([terms["B", None, None], terms["z", "A"], terms["B", "z", "A"]], [a, bc, abc], 1e-8)
    close(found.formulas["B", "z", "A"].value(), abc, 1e-8)
    assert "A" not in terms


def test_a_missing_cell_and_different_stages_are_named():
    with pytest.raises(sd.InputError, match='"B, b"'):
        sd.ltre.factorial({key: x for key, x in TWO_WAY.items() if key != ("B", "b")})
    with pytest.raises(sd.InputError, match="calf"):
        sd.ltre.fixed(*(sd.Model(np.eye(2), stages=[x, "adult"]) for x in ("calf", "cub")))
    with pytest.raises(sd.InputError, match="3 and another 2"):
        sd.ltre.fixed(THREE_STAGES, np.eye(2))


def test_small_variation_gives_the_variance_and_the_shift_of_the_mean():
    models = nearby(30, spread=0.003)
    found, rates = sd.ltre.random(models), [eigen(matrix)[0] for matrix in models]
    close([found.total, found.pairs.total, found.observed], np.var(rates), rtol=0.01)
    close(found.mean_shift.total, np.mean(rates) - eigen(np.mean(models, axis=0))[0], rtol=0.01)
    for result in (found, found.pairs, found.mean_shift):
        close(sum(result.formulas.values()).value(), result.total, 1e-8)
    covariance = np.cov([matrix.T.ravel() for matrix in models], rowvar=False, ddof=0)
    close(sd.ltre.random(np.mean(models, axis=0), covariance).total, found.total, 1e-8)


def test_a_symbolic_covariance():
    x, y, c = sympy.symbols("x y c")
    model = sd.Model([[0, "F"], ["G", 0]], values={"F": 4, "G": 0.25})
    found = sd.ltre.random(model, sympy.Matrix([[x, c], [c, y]]))
    at = {"x": 1, "y": 0.01, "c": 0.05}  # λ = √(F G): the slopes are 1/8 and 2
    close(sum(found.formulas.values()).value(at), 1 / 64 + 0.04 + 2 * 0.05 / 4)
    close(sum(found.mean_shift.formulas.values()).value(at), -1 / 128 - 0.02 + 0.05 / 4)
    with pytest.raises(sd.InputError, match="symmetric"):
        sd.ltre.random(model, [[1, 0.1], [0.2, 1]])
    with pytest.raises(sd.InputError, match="negative variance"):
        sd.ltre.random(model, {"F": 1, "G": 1, ("F", "G"): 2})


@pytest.fixture
def design(tmp_path):
    for key, rows in TWO_WAY.items():
        sd.save(rows, tmp_path / f"{''.join(key)}.toml")
    lines = [f"{a}{b}.toml,{a},{b}" for a, b in TWO_WAY]
    (tmp_path / "design.csv").write_text("\n".join(["file,site,year", *lines]))
    return tmp_path


def test_the_command_reads_a_table_of_files(design):
    close(
        json.loads(run("ltre", design / "design.csv", "--json").out)["contributions"]["B × a"],
        -0.05,
    )
    assert run("ltre", design / "design.csv", "-o", design / "design.csv").status == 2
    assert run("ltre", design / "design.csv", "-o", design / "out.tex").status == 0
    assert "Overfull" not in typeset(design / "out.tex")


def test_the_command_compares_files(design):
    pair = [design / "Ab.toml", design / "Aa.toml"]
    rows = list(csv.DictReader(run("ltre", *pair, "--format", "csv").out.splitlines()))
    close(sum(float(row["contribution"]) for row in rows), 0.2)
    assert "observed" in run("ltre", design / "Ba.toml", *pair, "--design", "exact").out
    close(json.loads(run("ltre", *pair, "--design", "random", "--json").out)["observed"], 0.01)
    assert "--at does not apply" in run("ltre", *pair, "--design", "exact", "--at", "midpoint").err
    assert run("ltre", pair[0], "trillium").status == run("ltre", pair[0]).status == 2


@pytest.mark.parametrize(
    "covariance", [{"F_7": 400, "P_7": -0.01}, {"F_7": 400, "P_7": 1e-4, ("F_7", "P_7"): -5}]
)
def test_an_impossible_covariance_is_refused_whatever_its_scale(covariance):
    with pytest.raises(sd.InputError, match="negative variance"):
        sd.ltre.random(TURTLE, covariance)


@pytest.mark.parametrize("is_used", [False, True])
def test_the_result_of_every_design_pickles(is_used):
    turtle = sd.load("loggerhead")
    cells = {(a, b): turtle.with_values(P_7=a, F_7=b) for a in (0.8, 0.9) for b in (60, 90)}
    treatment, sample = cells[0.9, 90], list(cells.values())
    for result in [
        sd.ltre.fixed(treatment, turtle, order=2, at="reference"),
        sd.ltre.exact(treatment, turtle),
        sd.ltre.random(sample),
        sd.ltre.random(sample).mean_shift,
        sd.ltre.random(turtle, {"P_7": 0.01}).pairs,
        sd.ltre.factorial(cells),
    ]:
        if is_used:
            assert repr(result) and str(next(iter(result.formulas.values())))
        copy = pickle.loads(pickle.dumps(result))
        assert dict(copy.contributions) == pytest.approx(dict(result.contributions))
        key = max(result.contributions, key=lambda key: abs(result.contributions[key]))
        assert copy.formulas[key].value() == pytest.approx(result.contributions[key])
