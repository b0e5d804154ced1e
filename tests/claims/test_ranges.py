"""Rows over a range, rules with a free index, and patterns for all entries, derived by hand."""

import pytest

import symdemog as sd


def ages(count, survival="P"):
    arcs = {f"{k} -> {k + 1}": f"{survival}_{k}" for k in range(1, count)}
    births = {f"{k} -> 1": f"F_{k}" for k in range(1, count + 1)}
    return sd.Model(stages=[str(k + 1) for k in range(count)], survival=arcs, fertility=births)


def stages(count):
    stays = {f"{k} -> {k}": f"P_{k}" for k in range(1, count + 1)}
    moves = {f"{k} -> {k + 1}": f"G_{k}" for k in range(1, count)}
    names = [str(k + 1) for k in range(count)]
    return sd.Model(stages=names, survival=stays | moves, fertility={f"{count} -> 1": "F"})


AGES, STAGES, ANY = ages(12), stages(5), sd.leslie("n")
SHRINKING = sd.Model(
    survival=[
        [0, 0, 0, 0],
        ["a_21", "a_22", "a_23", 0],
        [0, "a_32", "a_33", "a_34"],
        [0, 0, "a_43", "a_44"],
    ],
    fertility={"4 -> 1": "a_14"},
)
SURVIVORSHIP = "l_i = prod(P_k, k = 1..i - 1)"
PIVOTS = """d_2 = λ - a_22 - a_23 a_32 / d_3
        d_4 = λ - a_44
        d_3 = λ - a_33 - a_34 a_43 / d_4
        λ is the largest root of 1 = a_14 a_21 a_32 a_43 / (λ d_2 d_3 d_4)"""
VECTORS = f"""n_1 = 1
        n_i = a_(i, i - 1) n_(i - 1) / d_i, i = 2..4
        v_2 = λ / a_21
        v_4 = (a_14 + a_34 v_3) / d_4
        {PIVOTS}"""

# Each true claim, with a piece of it and a replacement that makes it false.
CLAIMS = [
    (
        AGES,
        f"w_i = l_i / (λ^(i - 1) n_tot), i = 1..12\n  where {SURVIVORSHIP}\n"
        "        n_tot = sum(l_i / λ^(i - 1), i = 1..12)\n"
        "        λ is the largest root of 1 = sum(F_i l_i / λ^i, i = 1..12)",
        "sum(l_i / λ^(i - 1), i = 1..12)",
        "sum(l_i / λ^(i - 1), i = 1..11)",
    ),
    (
        AGES,
        "v_1 = 1\nv_i = (F_i + P_i v_(i + 1)) / λ, i = 2..11\nv_12 = F_12 / λ",
        "v_(i + 1)",
        "v_(i - 1)",
    ),
    (
        AGES,
        r"""\begin{aligned}
v_{i} &= \frac{F_{i} + P_{i} v_{i + 1}}{\lambda}, \quad i = 2, \ldots, 11 \\
w_{i} &= \frac{l_{i}}{\lambda^{i - 1} n_{\mathrm{tot}}}, \quad i = 1, \ldots, 12 \\
\text{where}\quad l_{i} &= \prod_{k = 1}^{i - 1} P_{k} \\
n_{\mathrm{tot}} &= \sum_{i = 1}^{12} \frac{l_{i}}{\lambda^{i - 1}} \\
1 &= \sum_{i = 1}^{12} \frac{F_{i} l_{i}}{\lambda^{i}}
\quad \text{with } \lambda \text{ the largest root}
\end{aligned}""",
        r"\frac{F_{i} l_{i}}{\lambda^{i}}",
        r"\frac{F_{i} l_{i}}{\lambda^{i + 1}}",
    ),
    (AGES, f"∂λ/∂F_10 = l_10 / (λ^9 T_a) where {SURVIVORSHIP}", "l_10", "l_11"),
    (AGES, "∂ ln λ / ∂ ln F_i = F_i l_i / (λ^i T_a), for i = 1..3", "T_a", "T_c"),
    (AGES, "η_half_i = 1/2 + P_i (η_none_(i + 1) + 1), i = 1..11", "η_none", "η_half"),
    (
        AGES,
        r"\eta_{\mathrm{none},i} = P_{i} (1 + \eta_{\mathrm{none},i + 1}), \quad i = 1, 2, \dots, 11",
        "none},i + 1",
        "half},i + 1",
    ),
    (AGES, "N_i_j = l_i / l_j, j = 1..i, i = 1..4", "j = 1..i", "j = 1..4"),
    (AGES, "a_(i + 1, i) = P_i, i = 1..11", "i + 1, i", "i, i + 1"),
    (
        AGES,
        "v_2 = 1 + v_1 (λ - F_1 - P_1) / P_1 where v_i = (F_i + P_i v_(i + 1)) / λ, i = 2..11",
        "(F_i +",
        "(2 F_i +",
    ),
    (ages(4, "σ"), r"R_0 = \sum_{i=1}^{4} F_i \prod_{k=1}^{i-1} \sigma_k", "{i=1}", "{i=2}"),
    (ages(4, "sigma"), "R_0 = sum(F_i prod(σ_k, k = 1..i - 1), i = 1..4)", "1..4", "2..4"),
    (
        ages(4, "v"),
        "v_i' = (F_i + v_i v_(i + 1)') / λ, i = 1..3\nv_4' = F_4 / λ",
        "v_i v_",
        "v_i' v_",
    ),
    (
        ages(4, "v"),
        r"v'_{i} = \frac{F_{i} + v_{i} v'_{i + 1}}{\lambda}, \quad i = 1, \ldots, 3",
        "+ v_{i}",
        "+ v'_{i}",
    ),
    (
        STAGES,
        "1 = F prod(G_i / d_i, i = 1..4) / d_5\n  where d_i = λ - P_i, i = 1..5\n"
        "  provided λ > P_i, i = 1..5, F > 0",
        "λ - P_i,",
        "λ + P_i,",
    ),
    (
        STAGES,
        r"""\begin{aligned}
n_{i + 1} &= \frac{d_{i + 1} G_{i} n_{i}}{d_{i + 1}^{2}}, \quad i = 1, \ldots, 4 \\
\text{where}\quad d_{i} &= \lambda - P_{i}, \quad i = 2, \ldots, 3 \\
d_{i + 1} &= \lambda - P_{i + 1}, \quad i = 3, \ldots, 4 \\
& \text{provided } \lambda > P_{i}, \quad i = 1, \ldots, 5,\; F > 0
\end{aligned}""",
        "- P_{i + 1}",
        "- P_{i}",
    ),
    (STAGES, "η_5 = 1 / (1 - P_1) provided P_i = P_1, i = 2..5", "2..5", "2..4"),
    (
        STAGES,
        "N_ii = 1 / (1 - P_i), i = 1..5\nN_(i + 1, i) = h_(i + 1, i) N_ii, i = 1..4\n"
        "  where h_ij = G_j / (1 - P_i), j = 1..4, i = j + 1..j + 1",
        "G_j",
        "G_1",
    ),
    (
        STAGES,
        "survival[i, i] = P_i, i = 1..5\nsurvival[i + 1, i] = G_i, i = 1..4\n"
        "and the other entries are 0",
        "1..5",
        "1..4",
    ),
    (
        SHRINKING,
        f"∂λ/∂a_ij = v_i n_j / T_a\n  where T_a = sum(v_i n_i, i = 1..4)\n        {VECTORS}",
        "v_i n_j",
        "v_j n_i",
    ),
    (SHRINKING, f"s_ij = v_i n_j / D where D = sum(v_i n_i, i = 1..4)\n{VECTORS}", "/ d_i", "/ λ"),
    (
        SHRINKING,
        f"e_ij = a_ij v_i n_j / (λ D) where D = sum(v_i n_i, i = 1..4)\n{VECTORS}",
        "(λ D)",
        "D",
    ),
    (
        SHRINKING,
        r"e_{ij} = \frac{a_{ij} v_{i} n_{j}}{\lambda T_{a}}, \frac{\partial \lambda}{\partial a_{ij}}"
        r" = \frac{v_{i} n_{j}}{T_{a}}",
        "a_{ij} v",
        "a_{ji} v",
    ),
    (
        SHRINKING,
        f"n_2 = a_21 / d_2\nn_3 = a_32 n_2 / d_3\nv_3 = (λ - a_22) v_2 / a_32\n  where {PIVOTS}",
        "a_32 n_2",
        "a_32 n_4",
    ),
    (ANY, "v_i = (b_i + s_i v_(i + 1)) / λ, i = 1..n - 1", "s_i v", "v"),
    (
        ANY,
        "R_0 = sum(b_i u_i, i = 1..n) where u_i = prod(s_k, k = 1..i - 1), i = 1..n"
        " provided s_i < 1, i = 1..n - 1",
        "k = 1..i - 1)",
        "k = 1..i - 1) / 2",
    ),
]


@pytest.mark.parametrize(("model", "claim", "right", "wrong"), CLAIMS, ids=range(len(CLAIMS)))
def test_a_true_claim_is_proved_and_a_changed_one_refuted(model, claim, right, wrong):
    assert sd.check(model, claim).verdict == "proved"
    assert right in claim
    assert sd.check(model, claim.replace(right, wrong)).verdict == "refuted"


def test_the_range_is_part_of_the_claim_as_understood():
    verdict = sd.check(
        STAGES, "n_i = G_(i - 1) n_(i - 1) / (λ - P_i), i = 2..5 provided P_i < 1, i = 1..5"
    )
    assert verdict.claim.endswith(", i = 2..5")
    assert verdict.conditions == ("P[i] < 1, i = 1..5",)
    assert sd.check(STAGES, verdict.claim)


def test_a_long_chain_of_definitions_may_come_in_any_order():
    assert sd.check(STAGES, "x_1 = 400 F where x_i = F + x_(i + 1), i = 1..399, x_400 = F")


def test_define_and_assume_take_ranges():
    options = {"define": "q_i = 1 - P_i, i = 1..5", "assume": "G_i = q_i, i = 1..4"}
    assert sd.check(STAGES, "R_0 = F / q_5", **options)


@pytest.mark.parametrize(
    ("model", "claim", "message"),
    [
        (STAGES, "v_i = v_i, i = 1..6", "out of range"),
        (STAGES, "v_i = 7, i = 3..2", "is empty"),
        (STAGES, "v_i = v_i, i = 1..F", "whole numbers"),
        (STAGES, "v_i = v_i, i = 1..999999999", "Too many"),
        (STAGES, r"v_i = 7, \quad i = 1, 3, \ldots, 5", "steps of 1"),
        (STAGES, "v_i = 1, i = 1..1, i = 1..5", "two ranges"),
        (STAGES, "v_i = 1, i = 1..1 / 2", "comma"),
        (STAGES, "d_5 = λ - P_5 where d_i = λ - P_i, i = 1..4", "d_5"),
        (STAGES, "F = P_1 where P_i = F, i = 1..5", "belongs to the model"),
        (STAGES, "x_1 = 1 where x_i = x_(i + 1), i = 1..39, x_40 = x_1", "never ends"),
        (ANY, "u_1 = 1 where u_i = 1, i = 2..n", "defined only for"),
    ],
)
def test_a_faulty_range_is_refused(model, claim, message):
    with pytest.raises(sd.SymdemogError, match=message):
        sd.check(model, claim)
