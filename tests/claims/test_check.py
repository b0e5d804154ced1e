"""Verdicts on known identities and known slips."""

import json

import pytest
import sympy

import symdemog as sd
from tests.support import THREE_STAGES, run

AGES = sd.leslie("n")
TRILLIUM, TURTLE, OWL, WHALE = map(
    sd.load, ["trillium", "loggerhead", "spotted-owl", "killer-whale"]
)
PAIR = sd.Model([["a", "b"], ["c", "d"]], values={"a": 0.5, "b": 2, "c": 0.25, "d": 0.5})


@pytest.mark.parametrize(
    ("model", "printed", "right", "slip"),
    [
        (AGES, "λ = Σ bᵢ lᵢ λ⁻ⁱ", "1 = Σ bᵢ lᵢ λ⁻ⁱ", "factor λ"),
        (AGES, "wᵢ / w₁ = Σₖ lₖ λ¹⁻ᵏ", "wᵢ / w₁ = lᵢ λ¹⁻ⁱ", "stray sum"),
        (THREE_STAGES, "v₂ ≈ 0.4378449", "v₂ ≈ 2.68391", "right eigenvector"),
        (TURTLE, "λ ≈ 0.946222", "λ ≈ 0.946422", "one digit"),
        (TURTLE, "elasticity[7, 7] ≈ 0.229", "elasticity[7, 7] ~= 0.226", "last digit"),
        (OWL, "diff(lambda, m) ≈ 0.0762", "∂λ/∂m ≈ 0.0753", "rounded"),
    ],
)
def test_each_slip_in_print_is_refuted_and_its_correction_proved(model, printed, right, slip):
    found = sd.check(model, printed)
    assert (found.verdict, sd.check(model, right).verdict) == ("refuted", "proved")
    assert slip in found.slip
    assert found.correction and len(set(found.sides)) == 2


@pytest.mark.parametrize(
    ("model", "claim"),
    [
        (TRILLIUM, "reproductive_value[2] = lambda / G_1"),
        (TRILLIUM, 'reproductive_value["one-leaf"] = λ / G_1'),
        (TRILLIUM, r"1 = \frac{F G_1 G_2 G_3}{\lambda(\lambda-P_2)(\lambda-P_3)(\lambda-P_4)}"),
        (TRILLIUM, r"R_0 = \frac{FG_1G_2G_3}{\left(1-P_2\right)(1-P_3)\cdot(1-P_4)}"),
        (TRILLIUM, r"\frac{\partial \lambda}{\partial G_2} = \frac{v_3 w_2}{\sum_i v_i w_i}"),
        (TRILLIUM, r"\ln \lambda = \frac{\ln R_0}{T}"),
        (TRILLIUM, r"\exp(r) = \lambda"),
        (TRILLIUM, "diff(lambda, P_2, P_3) = diff(sensitivity[3, 3], P_2)"),
        (TURTLE, "sum(sum(elasticity[i, j], i = 1..7), j = 1..7) = 1"),
        (TURTLE, "sum(a[i, j] * w[j], j = 1..7) = lambda * w[i]"),
        (PAIR, r"\lambda = \frac{a + d + \sqrt{(a-d)^2 + 4bc}}{2}"),
        (PAIR, "characteristic_polynomial = lambda^2 - (a + d) * lambda + a*d - b*c"),
        (OWL, r"\lambda^a (1 - P/\lambda) = m l_a"),
        (OWL, "diff(lambda, m) = l_a / (a * lambda^(a - 1) - P * (a - 1) * lambda^(a - 2))"),
        ([[0, "F"], ["G", 0]], "lambda = sqrt(F * G)"),
        ([[2, 1], ["1/2", "1/3"]], "lambda = (7 + sqrt(43)) / 6"),
        ([[2, 4], [5, 3]], "lambda = 7"),
        (AGES, r"R_0 = \sum_{i=1}^{n} b_i \prod_{k=1}^{i-1} s_k"),
        (AGES, r"v_j = \frac{\lambda^{j-1}}{l_j} \sum_{i=j}^{n} b_i l_i \lambda^{-i}"),
        (AGES, "lambda * v_j = b_j * v_1 + s_j * v[j + 1]"),
    ],
)
def test_true_identities_are_proved(model, claim):
    assert sd.check(model, claim).verdict == "proved"


@pytest.mark.parametrize(
    ("model", "claim"),
    [
        (TRILLIUM, "v_2 = lambda / G_1 + 1e-30"),
        (TRILLIUM, "v_2 = lambda / 0.451"),  # true only at the stored values
        (PAIR, "lambda = (a + d - sqrt((a - d)^2 + 4 * b * c)) / 2"),  # the lesser root
        ([[2, 4], [5, 3]], "lambda = -2"),
        (TRILLIUM, "abs(lambda - 1) = lambda - 1"),
        (TRILLIUM, "abs(lambda - 1) = 1 - lambda"),
        (TRILLIUM, "min(F, 1000) = F"),
        (PAIR, "sqrt((a - d)^2) = a - d"),
        (AGES, "(n - 1)(n - 2)(n - 3)(n - 4)(n - 5)(n - 6)(n - 7)(n - 8) = 0"),
    ],
)
def test_false_claims_are_refuted_with_both_sides(model, claim):
    found = sd.check(model, claim)
    assert found.verdict == "refuted" and not found
    assert found.sides[0] != found.sides[1]


def test_a_counterexample_is_admissible_and_reproduces():
    found = sd.check(TRILLIUM, "v_2 = 1 / G_1")
    at = TRILLIUM.with_values(found.counterexample)
    assert not at.notes
    assert sd.reproductive_value(at)[1].value() == pytest.approx(float(found.sides[0]), rel=1e-6)
    assert "λ / G_1" in found.correction


@pytest.mark.parametrize(
    ("claim", "slip"),
    [
        ("v_2 = 1 / G_1", "factor λ"),
        ("v_2 = 2 * lambda / G_1", "constant factor"),
        ("v_3 = lambda * (lambda + P_2) / (G_1 * G_2)", "sign"),
        ("v_2 = lambda / G_2", "off by one"),
        ("sensitivity[3, 2] = w_3 * v_2 / sum(v_i * w_i)", ""),
        ("v_2 = G_1 / (lambda - P_2)", "right eigenvector"),
        ("diff(lambda, P_2) = P_2 * sensitivity[2, 2] / lambda", "elasticity was taken"),
    ],
)
def test_the_kind_of_slip_is_named(claim, slip):
    found = sd.check(TRILLIUM, claim)
    assert found.verdict == "refuted" and slip in found.slip


def test_a_proof_lists_the_conditions_that_it_rests_on():
    found = sd.check(WHALE.symbolic(), "R_0 = F_3 G_1 G_2 / ((1 - P_2) (1 - P_3))")
    assert found.verdict == "proved" and "P_2 < 1" in found.conditions
    assert "proved, given" in str(found)


def test_assumptions_narrow_the_values():
    claim = "sqrt((a - d)^2) = a - d"
    assert sd.check(PAIR, claim, assume="a > d").verdict in ("proved", "supported")
    assert sd.check(PAIR, "lambda = a + sqrt(b * c)", assume="d = a").verdict == "proved"
    with pytest.raises(sd.InputError, match="No admissible values"):
        sd.check(PAIR, claim, assume=["a > d", "a < d"])


def test_short_names_and_sympy_claims():
    define = {"u": "reproductive_value", "q_i": "prod(s_k, k = 1..i - 1)"}
    assert sd.check(
        AGES, "u_j / u_1 = lambda^(j-1) / q_j * sum(b_i * q_i / lambda^i, i = j..n)", define=define
    )
    a, b, c, d = PAIR.parameters.values()
    assert sd.check(PAIR, sympy.Eq((sd.lam - a) * (sd.lam - d), b * c))
    assert sd.check(PAIR, sympy.Eq(sd.lam, a + d)).verdict == "refuted"


def test_what_is_true_but_unproved_is_only_supported():
    found = sd.check(PAIR, "sin(a)^2 + cos(a)^2 = 1")
    assert found.verdict == "supported" and "points" in found.reason


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ("λ ≈ 0.9464", "proved"),
        ("λ ≈ 0.95", "proved"),
        ("λ ≈ 0.94", "proved"),
        ("λ ≈ 0.9465", "refuted"),
        ("λ ≈ 0.940", "refuted"),
    ],
)
def test_a_figure_may_be_rounded_or_truncated(claim, verdict):
    assert sd.check(TURTLE, claim).verdict == verdict


@pytest.mark.parametrize(
    ("claim", "cause"),
    [
        ("v_2 = lambda / G_9", "G_9"),
        ("reproductive_valeu[2] = 1", "reproductive_valeu"),
        ("v_2 = 1 / G_1 lambda", "ambiguous"),
        (r"v_2 = \lambda^12", "ambiguous"),
        (r"v_2 = \input{x}", "input"),
        ("reproductive_value[0] = 1", "count from 1"),
        ("lambda", '"="'),
        ("lambda", "a relation"),
        ("__import__('os') = 1", "__import"),
        ("", "empty"),
    ],
)
def test_what_cannot_be_read_for_sure_is_an_error(claim, cause):
    with pytest.raises(sd.InputError, match=cause):
        sd.check(TRILLIUM, claim)


def test_the_command_exits_with_one_on_a_refutation():
    assert run("check", "trillium", "v_2 = lambda / G_1").status == 0
    result = run("check", "trillium", "v_2 = lambda / G_1", "v_2 = 1 / G_1", "--json")
    assert result.status == 1
    assert [item["verdict"] for item in json.loads(result.out)] == ["proved", "refuted"]
    assert run("check", "trillium", "v_2 = G_9").status == 2


def test_a_derivation_file_names_the_first_step_that_breaks(tmp_path):
    claims = ["v_1 = 1", "v_2 = 1 / G_1", "v_3 = 0"]
    path = tmp_path / "mine.toml"
    path.write_text('model = "trillium"\n' + "".join(f'[[step]]\nclaim = "{c}"\n' for c in claims))
    result = run("check", path)
    assert result.status == 1 and "Step 2 is the first that breaks" in result.out
    path.write_text('model = "trillium"\n[[step]]\nclam = "v_1 = 1"\n')
    assert 'Did you mean "claim"' in run("check", path).err


PHI = "phi = F G_1 G_2 G_3 / (lambda (lambda - P_2)(lambda - P_3)(lambda - P_4))"


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ("diff(lambda, F) = -diff(euler_lotka, F) / diff(euler_lotka, lambda)", "proved"),
        ("diff(lambda, F) = -diff(phi, F) / diff(phi, lambda)", "proved"),
        ("diff(lambda, F) = 0 * diff(euler_lotka, lambda)", "refuted"),
        ("diff(characteristic_polynomial, F) = -G_1 G_2 G_3", "proved"),
        ("diff(characteristic_polynomial, F) = 0", "refuted"),
        ("euler_lotka = phi", "proved"),
        ("euler_lotka = phi^2", "refuted"),
        ("euler_lotka = v_2 G_1 / lambda", "proved"),
    ],
)
def test_functions_of_lambda_have_partial_derivatives(claim, verdict):
    assert sd.check(TRILLIUM, claim, define=PHI).verdict == verdict


def test_a_figure_is_judged_under_its_assumptions():
    assert sd.check(TURTLE, "lambda ≈ 0.966505", assume="G_1 = 1").conditions == ("G_1 = 1",)
    assert sd.check(TURTLE, "lambda ≈ 0.946422", assume="G_1 = 1").verdict == "refuted"
    assert sd.check(TURTLE, "lambda ≈ 0.946422", assume="G_1 > 0.9").verdict == "undecided"


def test_a_reducible_model_is_judged_in_every_case():
    model = sd.Model([["p", 0], ["g", "q"]], values={"p": 0.5, "q": 0.9, "g": 0.1})
    assert "It does hold where q > p." in sd.check(model, "lambda = q").reason
    assert sd.check(model, "lambda = q provided q > p").conditions == ("q > p",)
    assert sd.check(model, "lambda = p").verdict == "refuted"


def test_continuous_models():
    gompertz = sd.ContinuousModel(
        hazard="A * exp(B * a)", fertility="b", ages=(1, 5), values={"A": 0.2, "b": 2, "B": 0.1}
    )
    assert sd.check(gompertz, r"1 = \int_1^5 e^{-r a} l(a) m(a) \, da").verdict in (
        "proved",
        "supported",
    )
    assert sd.check(gompertz, str(sd.euler_lotka(gompertz))).verdict in ("proved", "supported")
    assert sd.check(gompertz, "b = 1").verdict == "refuted"


@pytest.mark.parametrize(
    "claim",
    [
        r"v_2 = \frac{\lambda}{G_1} \qquad (3)",
        r"$$v_2 \equiv {\lambda \over G_1}$$ (9.12)",
        r"w_2\left[\lambda - P_2\right] = G_1 w_1, \label{eq:two}",
        r"\frac{\partial\lambda}{\partial a_{ij}} = \frac{\bar{v}_i w_j}{\langle\mathbf{w},\mathbf{v}\rangle}",
        r"s_{32} = \frac{v_3 w_2}{\mathbf{v}^{\mathsf{T}}\mathbf{w}}",
        "s_32 = v_3 w_2 / ⟨v, w⟩",
        r"\sum_{i,j} e_{ij} = \sum^{4}_{i=1} w_i",
        r"\sum_{1 \le i \le 4} w_i = 1",
        r"\frac{\partial\ln\lambda}{\partial G_1} = \frac{1}{\lambda} \frac{\partial}{\partial G_1}\lambda",
        r"\det(\mathbf{A}-\lambda\mathbf{I}) = 0",
    ],
)
def test_textbook_idioms(claim):
    assert sd.check(TRILLIUM, claim).verdict == "proved"


@pytest.mark.parametrize("side", [r"\ln{\lambda}^2", r"\ln\lambda^{2}G_1", r"\log{G_1}{G_2}"])
def test_braces_do_not_settle_the_reach_of_a_logarithm(side):
    with pytest.raises(sd.InputError, match="ambiguous"):
        sd.check(TRILLIUM, f"{side} = 0")


def test_a_long_formula_of_our_own_is_recognised():
    model = sd.load("erythronium").symbolic()
    assert sd.check(model, sd.growth_rate(model).latex()).verdict == "proved"


def test_any_quantity_has_a_derivative_by_an_entry():
    assert sd.check(TRILLIUM, r"\frac{\partial R_0}{\partial a_{21}} = R_0 / G_1")


def test_an_entry_of_a_numeric_matrix_is_named_as_derive_names_it():
    matrix = [[0, 3], [0.5, 0.5]]
    assert sd.check(matrix, "v_2 = lambda / a_22").verdict == "refuted"
    assert sd.check(matrix, "v_2 = lambda / a_21")
    assert "this model's numbers" in sd.check(matrix, "v_2 = 3").reason


@pytest.mark.parametrize(
    ("claim", "right"),
    [
        ("w_2 / w_1 = G_1 / lambda", "= G_1 / (λ - P_2)"),
        (r"\mathcal{R}_0 = F", "R_0 = G_1 G_2 G_3 F"),
    ],
)
def test_a_correction_is_about_the_quantity_in_the_claim(claim, right):
    assert right in sd.check(TRILLIUM, claim).correction


def test_the_formulas_of_a_density_model_read_back():
    model = sd.load("two-stage-density")
    (point,) = sd.equilibria(model)
    for formula in (sd.invasion_number(model), point.density, point, point.jacobian):
        assert sd.check(model, str(formula)), formula
    assert sd.check(model, r"N^* = \frac{\ln R_0}{b}")


@pytest.mark.parametrize("claim", [r"\lambda = 1", r"v_2 = \frac{1}{2}"])
def test_latex_in_double_quotes_gets_advice(claim, tmp_path):
    (tmp_path / "d.toml").write_text(f'model = "trillium"\n[[step]]\nclaim = "{claim}"\n')
    assert "single quotes" in run("check", tmp_path / "d.toml").err
