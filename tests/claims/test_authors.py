"""Mathematics as authors write it. The truth of ``authors.jsonl`` is model-labelled."""

import json
import random

import pytest
import sympy

import symdemog as sd
from tests.claims.test_traps import model_of, verdict
from tests.support import ROOT

TRILLIUM = sd.load("trillium")
EXPECTED = {True: "proved", False: "refuted", None: "refused"}


def records(name):
    return [
        json.loads(x)
        for x in (ROOT / "tests/data" / f"{name}.jsonl").read_text("utf-8").splitlines()
    ]


@pytest.mark.parametrize(
    "record", records("textbook") + records("authors"), ids=lambda x: x["claim"][:40]
)
def test_a_textbooks_claim_is_decided(record):
    options = {key: record[key] for key in ("assume", "define") if key in record}
    expected = record.get("verdict") or EXPECTED[record["truth"]]
    assert verdict(model_of(record["model"]), record["claim"], **options) == expected


def test_a_false_implication_says_which_way_fails():
    found = sd.check(sd.leslie(2), "lambda >= 1 iff R_0 > 1")
    values = {name: sympy.nsimplify(x) for name, x in found.counterexample.items()}
    assert "There lambda >= 1 holds, and R_0 > 1 does not" in found.reason.replace("λ", "lambda")
    assert values["b_1"] + values["s_1"] * values["b_2"] == 1


@pytest.mark.parametrize(
    ("claim", "slip"),
    [
        ("diff(lambda, F) < 0", "wrong way round"),
        ("A v = lambda v", "transpose is missing"),
        ("N = sum(U^t, t = 1..∞)", "off by one"),
    ],
)
def test_a_slip_is_named(claim, slip):
    assert slip in sd.check(TRILLIUM, claim).slip


def test_any_statement_can_be_assumed():
    ages = sd.leslie(3)
    assert sd.check(ages, "T_a = T_c", assume="lambda = 1")
    assert sd.check(ages, "R_0 > 1", assume="b_1 > 1 or s_1 b_2 > 1")
    assert sd.check(ages, "w_1 > w_2 > w_3", assume="lambda > 1")
    assert sd.check(ages, "R_0 < 1", assume="b_i < 1/3")
    assert verdict(ages, "w_1 > w_2", assume="lambda < 1") == "refuted"
    assert verdict(ages, "w_1 > 0", assume=["lambda > 1", "R_0 < 1"]) == "refused"


def test_a_hypothesis_that_nothing_meets_proves_nothing():
    assert verdict(TRILLIUM, "lambda < P_4 implies 1 = 2") == "undecided"


def test_logic_comes_from_sympy_too():
    a, d = sympy.symbols("a d")
    assert sd.check([["a", "b"], ["c", "d"]], sympy.Implies(a + d > 2, sd.lam > 1))


@pytest.mark.parametrize(
    ("model", "expression", "sign", "condition"),
    [
        (TRILLIUM, "diff(lambda, G_1)", "positive", ""),
        (TRILLIUM, "e_21 - e_32", "zero", ""),
        (TRILLIUM, "e_44 - e_22", "depends", "P_4 > P_2"),
        (sd.load("killer-whale"), "diff(lambda, P_4)", "non-negative", ""),
        (sd.load("spotted-owl"), r"\frac{\partial \lambda}{\partial a}", "depends", "λ < 1"),
        (sd.leslie("n"), "diff(r, b_x) - diff(r, b_(x + 1))", "depends", "λ > s_x"),
        (
            sd.ContinuousModel(hazard="mu", fertility="b", ages=("alpha", None)),
            "diff(r, alpha)",
            "negative",
            "",
        ),
    ],
)
def test_a_sign_is_proved_or_its_condition_given(model, expression, sign, condition):
    found = sd.sign(model, expression)
    assert (found.sign, found.condition) == (sign, condition)


def test_a_sign_under_an_assumption():
    assert (
        sd.sign(sd.load("spotted-owl"), "diff(lambda, a)", assume="lambda > 1").sign == "negative"
    )


PIECES = r"""
\mathbf{A} \mathbf{w} \mathbf{1} \mathbf{N} \mathbf{e} A U I v w \lambda R_0 P_4 F b_i l_x s_1 i t n x 0 1 2 \infty
= = = < \le \neq \approx + - / ^ _ ( ) [ ] { } | \| , ' ^T ^{-1} ^\top \circ \otimes \cdots \pm \frac \sum \prod
\sum_{t=0}^\infty \lim_{t\to\infty} \lim_{F\to0} \max_i \min \det \rho \operatorname{vec}
\operatorname{diag} O( \partial
\iff \implies \neg \forall \text{and} \text{or} \text{if} \text{as} \to := \hat \bar \langle \rangle & \\ \quad
\begin{pmatrix} \end{pmatrix} where provided sign( norm( limit( diff( exp( .. \int_0^\infty da
""".split()


def mutated(rng, claims):
    record = rng.choice(claims)
    words = record["claim"].replace("{", " {").replace("(", " ( ").split(" ")
    for _ in range(rng.randint(1, 3)):
        place = rng.randrange(len(words) + 1)
        words[place : place + rng.randrange(2)] = rng.choices(PIECES, k=rng.randrange(3))
    return record["model"], " ".join(words)


@pytest.mark.parametrize("seed", range(2))
def test_the_reader_gives_a_verdict_or_an_input_error(seed):
    rng = random.Random(seed)
    claims = [x for x in records("authors") if x["model"] in ([["0", "F"], ["G", "P"]], "trillium")]
    refused = 0
    for _ in range(120):
        model, claim = mutated(rng, claims)
        try:
            assert sd.check(model_of(model), claim).verdict
        except sd.InputError:
            refused += 1
    assert 60 < refused < 120
