"""Each printed left side means that quantity in a claim, and no other."""

from functools import partial

import pytest

import symdemog as sd
from symdemog.formula.lettering import Lettering
from symdemog.notation.names import latex_name, text_name

RATES = {"survival": [["J", 0], ["g", "P"]], "fertility": [[0, "F"], [0, 0]]}
PLANT = sd.Model(**RATES, values={"J": 0.2, "g": 0.3, "P": 0.5, "F": 3})
WITH_TERMS = sd.Model(**RATES, terms={"J": "sigma * (1 - gamma)", "g": "sigma * gamma"})
CONTINUOUS = sd.ContinuousModel(hazard="mu", fertility="b * exp(-k * a)")
PARENT_AGE = "λ / (λ - J) + λ / (λ - P)"

TIMES = [partial(sd.generation_time, method=method) for method in ("R0", "parent_age", "cohort")]
IN_STEPS = [
    partial(sd.life_expectancy, first_step="half"),
    partial(sd.life_expectancy, first_step="none"),
    partial(sd.reproductive_value, scale="fisher"),
]
OF_A_MATRIX = [
    sd.life_expectancy,
    sd.lifespan_variance,
    sd.fundamental_matrix,
    partial(sd.survivorship, last_age=3),
    partial(sd.survivorship, last_age=2, start=1),
    lambda model: sd.survivorship(model, 12)[12],
    partial(sd.fertility_by_age, last_age=2),
    partial(sd.net_fertility, last_age=2),
    sd.maturity_age,
    sd.offspring_mean,
    sd.offspring_variance,
    sd.occupancy_variance,
    sd.parenthood_probability,
    sd.stage_at_death,
    sd.mean_age,
    sd.cohort_parent_age,
    sd.maturity_probability,
    sd.loop_elasticity,
    sd.elasticity_triangle,
    partial(sd.grouped_elasticity, by="stage"),
    sd.eigenvectors,
    partial(sd.eigenvectors, side="left"),
    sd.damping_ratio,
    sd.generating_function,
    partial(sd.elasticity, of=TIMES[2]),
    partial(sd.sensitivity, of=sd.life_expectancy),
]
PRINTED = [
    *((PLANT, analysis) for analysis in [*TIMES, *IN_STEPS, *OF_A_MATRIX]),
    *((sd.leslie("n"), analysis) for analysis in [*TIMES, *IN_STEPS]),
    *((CONTINUOUS, x) for x in [*TIMES, sd.stable_distribution, sd.net_fertility]),
    (sd.ContinuousModel(hazard="r", fertility="b"), sd.intrinsic_rate),
    (sd.load("two-stage-density"), lambda model: sd.equilibria(model)[0].stability),
    (WITH_TERMS, partial(sd.sensitivity, parameter="J")),
    (WITH_TERMS, partial(sd.elasticity, parameter="J", of=sd.life_expectancy)),
]


@pytest.mark.parametrize(("model", "analysis"), PRINTED, ids=range(len(PRINTED)))
def test_what_is_printed_is_proved(model, analysis):
    formula = analysis(model)
    for claim in (str(formula), formula.latex()):
        assert sd.check(model, claim).verdict == "proved", claim


def test_no_two_quantities_share_a_label():
    formulas = [analysis(PLANT) for analysis in [*TIMES, *IN_STEPS, *OF_A_MATRIX]]
    formulas += [sd.grouped_elasticity(PLANT, {"stasis": ["P"]}), sd.solution(PLANT, [1, 0])]
    lines = [line for formula in formulas for line in str(formula).splitlines()]
    lefts = [line.partition(" = ")[0] for line in lines if " = " in line and line[0] != " "]
    assert len(lefts) == len(set(lefts))
    assert not {"n_1", "l_1"} & set(lefts)


def test_exported_functions_keep_their_names():
    assert "def compute_l(" in sd.survivorship(PLANT, 2).code("python")
    assert "def compute_E(" in sd.loop_elasticity(PLANT).code("python")
    assert "def compute_T(" in TIMES[1](CONTINUOUS).code("python")


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        (f"T_a = {PARENT_AGE}", "proved"),
        (f"T_c = {PARENT_AGE}", "refuted"),
        (f"T = {PARENT_AGE}", "refuted"),
        ("T_c = 1 / (1 - J) + 1 / (1 - P)", "proved"),
        ("η_half_2 = 1 / (1 - P) - 1/2", "proved"),
        ("η_none_2 = 1 / (1 - P)", "refuted"),
        ("Var_2 = P / (1 - P)^2", "proved"),
        ("S_1 = J + g, l_2 = g", "proved"),
        (f"∂ ln λ / ∂ ln F = 1 / T_a where T_a = {PARENT_AGE}", "proved"),
        ("T_a = 7 where T_a = 7", "refuted"),
        ("T_c = 7 where T_c = 7", "refuted"),
        ("N_21 = 7 where N_21 = 7", "refuted"),
        ("N_22 = 1 / (1 - P) where N_11 = 1 / (1 - J)", "proved"),
        ("v_2 = p_1 / ρ where p_1 = λ - J, ρ = g", "proved"),
        ("v_2 = n_tot / g where n_tot = N_10 - J, N_10 = λ", "proved"),
        ("v_2 = v_2' where v_2' = (λ - J) / g", "proved"),
    ],
)
def test_labels_mean_what_is_derived_by_hand(claim, verdict):
    assert sd.check(PLANT, claim).verdict == verdict


def test_where_defines_a_generation_time_that_the_model_lacks():
    assert sd.check([["a"]], "λ = a T_a where T_a = 1")


@pytest.mark.parametrize(
    "helper",
    ["t_1", "t_T_a_1", "t_lambda_2", "t_eta_half_1", "Delta_2", "K_12", "h_1_2", "y_2'", "D"],
)
def test_where_defines_any_helper_in_text_and_in_latex(helper):
    claim = "{0} v_2 = 1 + {0} v_2 - g {0} where {0} = 1 / g"
    assert sd.check(PLANT, claim.format(text_name(helper)))
    assert sd.check(PLANT, claim.format(latex_name(helper)) + r" \cdot 1")


def test_a_letter_is_taken_by_a_parameter_that_latex_sets_alike():
    model = sd.Model(survival=[[0, 0], ["v2", 0]], fertility=[[0, "R0"], [0, 0]])
    letters = Lettering(model.parameters)
    assert (letters("R_0"), letters("v_1")) == ("R_0'", "v_1'")
    assert sd.check(model, r"R'_{0} = R_{0} v_{2}, v'_{2} = \frac{\lambda}{v_{2}}")


def test_define_outranks_a_label():
    assert sd.check(PLANT, "T_a = 2 F", define="T_a = F + F")


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ("R_0' = R_0 v_2 / ((1 - T_a)(1 - T))", "proved"),
        ("T_a' = λ / (λ - T_a) + λ / (λ - T)", "proved"),
        (r"T'_{a} = \frac{\lambda}{\lambda - T_{a}} + \frac{\lambda}{\lambda - T}", "proved"),
        ("T_a = λ / (λ - T_a) + λ / (λ - T)", "refuted"),
        ("T' = log(R_0') / log(λ)", "proved"),
        ("v_2' = (λ - T_a) / v_2", "proved"),
        ("v_2' = v_2", "refuted"),
        ("v_2' = 7 where v_2' = 7", "refuted"),
        ("T_a' = 7 where T_a' = 7", "refuted"),
    ],
)
def test_primes_mark_a_quantity_whose_letter_is_taken(claim, verdict):
    model = sd.Model(survival=[["T_a", 0], ["v_2", "T"]], fertility=[[0, "R_0"], [0, 0]])
    assert sd.check(model, claim).verdict == verdict


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ("R_0 = F g / ((1 - J)(1 - P))", "proved"),
        ("J + g = σ", "proved"),
        ("η_1 = (1 + g η_2) / (1 - J) where J = σ (1 - γ), g = γ σ", "proved"),
        ("J = σ where J = σ", "refuted"),
        ("∂R_0/∂g = F / ((1 - J)(1 - P))", "proved"),
        ("elasticity[g] = 1 / T_a", "proved"),
    ],
)
def test_a_claim_may_use_the_authors_terms(claim, verdict):
    assert sd.check(WITH_TERMS, claim).verdict == verdict


def test_the_authors_terms_may_be_a_family():
    terms = {"P_1": "s_1 * (1 - g)", "P_2": "s_2 * (1 - g)"}
    model = sd.Model(
        survival=[["P_1", 0], ["g * s_1", "P_2"]], fertility=RATES["fertility"], terms=terms
    )
    claim = "T_c = sum(1 / (1 - P_i), i = 1..2) where P_i = s_i (1 - g), i = 1..2"
    assert sd.check(model, claim)
    assert sd.check(model, claim.replace("s_i (1 - g)", "s_i")).verdict == "refuted"
