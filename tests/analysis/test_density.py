"""Density dependence."""

import json
import math

import numpy as np
import pytest
import sympy

import symdemog as sd
from tests.support import close, printed, run, same, slope

MODEL = sd.load("two-stage-density")
BEETLE = sd.DensityModel(
    [[0, 0, "b * exp(-c * L - d * A)"], [0.8, 0, 0], [0, "exp(-e * A)", 0.5]],
    density={"L": [1, 0, 0], "A": {"3": 1}},
    values={"b": 3, "c": 0.012, "d": 0.011, "e": 0.005},
)


def step(n, phi=50.0):
    return np.array([[0.45, phi * math.exp(-n.sum())], [0.05, 0.1]]) @ n


def one_stage(rate, **values):
    return sd.DensityModel([[rate]], density="N", values=values)


def test_the_equilibrium_has_the_published_closed_form():
    (point,) = sd.equilibria(MODEL)
    b, gamma, phi, first, second = MODEL.parameters.values()
    inside = phi * first * gamma / ((1 - first * (1 - gamma)) * (1 - second))
    assert same((point.density.expr * b).args[0], inside)
    assert same(sd.invasion_number(MODEL).expr, inside)
    assert point.density.value() == printed("1.619488") and point.is_stable
    close(step(point.value()), point.value())
    close(sd.sensitivity(MODEL, "phi_0", of=point.density).value(), 1 / 50)


def test_below_the_invasion_threshold_there_is_no_equilibrium():
    assert [len(sd.equilibria(MODEL.with_values(phi_0=x))) for x in (9.8, 9.9, 10)] == [0, 0, 1]
    with pytest.warns(sd.SymdemogWarning, match="but extinction"):
        found = sd.equilibria(MODEL)[0].density.value(phi_0=[5, 99])
    close(found, [np.nan, math.log(10)])


def test_the_jacobian_is_the_slope_of_the_map():
    point = sd.equilibria(MODEL)[0]
    for state, found in [
        (point.value(), point.jacobian.value()),
        (np.array([2, 0.3]), sd.jacobian(MODEL).value(n_1=2, n_2=0.3)),
    ]:
        close(found.T, [slope(lambda x, u=u, n=state: step(n + x * u), 0) for u in np.eye(2)], 1e-8)


@pytest.mark.parametrize("size", [1, 2, 3, 4, 5])
def test_the_stability_conditions_hold_exactly_where_the_eigenvalues_are_inside(size):
    matrix = [
        [f"{0.5 + 0.1 * j} * R * exp(-N)" if i == 0 else 0.8 * (i == j + 1) for j in range(size)]
        for i in range(size)
    ]
    model = sd.DensityModel(matrix, density={"N": [0] * (size - 1) + [1]}, values={"R": 3})
    (point,) = sd.equilibria(model)
    values = np.geomspace(1.1, 100, 40) / sum((0.5 + 0.1 * j) * 0.8**j for j in range(size))
    inside = abs(np.linalg.eigvals(point.jacobian.value(R=values))).max(axis=1) < 1
    assert 0 < inside.sum() < len(values)
    assert ((point.stability.value(R=values) > 0).all(axis=1) == inside).all()


@pytest.mark.parametrize(
    ("model", "name", "toward", "value", "kind"),
    [
        (MODEL, "phi_0", None, 9.9 * math.exp(380 / 189), "period doubling"),
        (MODEL, "phi_0", 0, 9.9, "extinction"),
        (one_stage("R * N * exp(-N)", R=5), "R", 0, math.e, "fold"),
        (
            sd.DensityModel([["R * (1 - X)", 0], [1, 0]], density={"X": [0, 1]}, values={"R": 1.5}),
            "R",
            3,
            2,
            "invariant circle",
        ),
    ],
)
def test_where_and_how_stability_is_lost(model, name, toward, value, kind):
    assert sd.stability_limit(model, name, toward)[:2] == (pytest.approx(value, rel=1e-10), kind)


def test_a_parameter_that_never_matters_has_no_limit():
    with pytest.raises(sd.UndefinedError, match="does not change"):
        sd.stability_limit(MODEL, "b", 5)


def test_an_allee_effect_has_two_equilibria():
    low, high = sd.equilibria(one_stage("R * N / (1 + N)^2", R=5))
    close([low.density.value(), high.density.value()], [(3 - 5**0.5) / 2, (3 + 5**0.5) / 2])
    assert not low.density.equations and (low.is_stable, high.is_stable) == (False, True)
    found = sd.equilibria(one_stage("R * N * exp(-N)", R=5))
    roots = [float(-sympy.LambertW(-0.2, k)) for k in (0, -1)]
    close([point.density.value() for point in found], roots)
    close([point.density.diff("R").value() for point in found], [x / (5 * (x - 1)) for x in roots])
    assert "searched" in found[0].notes[0]


def test_an_allee_effect_decides_by_the_start():
    model = one_stage("R * N / (1 + N)^2", R=5)
    assert [sd.attractor(model, [x]).kind for x in (0.3, 1e9)] == ["extinction", "fixed point"]


def test_several_densities():
    (point,) = sd.equilibria(BEETLE)

    def end(b):
        return sd.project(BEETLE.with_values(b=b), [50, 50, 50], 1500)[-1]

    close(point.value(), end(3), 1e-9)
    close(point.diff("b").value(), slope(end, 3, 1e-3), 1e-6)
    close(point.density["A"].value(), end(3)[2], 1e-9)


@pytest.mark.parametrize(
    ("phi", "kind", "period", "exponent"),
    [
        (50, "fixed point", 1, -0.147),
        (300, "cycle", 2, -0.200),
        (500, "cycle", 4, -0.339),
        (1800, "chaotic", None, 0.36),
    ],
)
def test_the_road_to_chaos(phi, kind, period, exponent):
    found = sd.attractor(MODEL.with_values(phi_0=phi))
    assert (found.kind, found.period) == (kind, period)
    assert found.lyapunov == pytest.approx(exponent, abs=5e-4 if period else 0.015)


def test_attractors_with_known_exponents_and_near_a_bifurcation():
    close(sd.attractor(one_stage("3.9999999 * (1 - N)"), [0.3]).lyapunov, math.log(2), 0.01)
    assert [sd.attractor(MODEL.with_values(phi_0=x)).period for x in (73.92, 73.94)] == [1, 2]
    assert sd.attractor(one_stage("3.83 * (1 - N)"), [0.3]).period == 3
    delayed = sd.DensityModel([["2.1 * (1 - X)", 0], [1, 0]], density={"X": [0, 1]})
    assert sd.attractor(delayed, [0.3, 0.3]).kind == "quasi-periodic"
    with pytest.raises(sd.UndefinedError, match="negative at step 0"):
        sd.attractor(one_stage("3 * (1 - N)"), [2])
    with pytest.raises(sd.UndefinedError, match="without bound"):
        sd.attractor(one_stage("2 + exp(-N)"))


def test_a_scan_and_a_projection_equal_a_plain_loop():
    scan = sd.bifurcation(MODEL, "phi_0", [50, 500], steps=400, keep=3)
    for phi, totals in zip(scan.values, scan.totals, strict=True):
        states = [np.ones(2)]
        for _ in range(400):
            states.append(step(states[-1], phi))
        close(totals, np.sum(states[-3:], axis=1))
        close(sd.project(MODEL.with_values(phi_0=phi), [1, 1], 400), states)
    close(scan.lyapunov, [-0.147, -0.339], 0.01)
    with pytest.warns(sd.SymdemogWarning, match="1 of 2"):
        assert np.isnan(sd.bifurcation(MODEL, "sigma_2", [0.1, -0.01]).lyapunov[1])


@pytest.mark.parametrize(
    "ask", [sd.growth_rate, sd.sensitivity, sd.period, sd.eigenvalues, sd.life_expectancy]
)
def test_a_plain_growth_rate_is_refused_with_an_offer(ask):
    with pytest.raises(sd.UndefinedError, match=r"at_density\(0\)"):
        ask(MODEL)


def test_the_rate_at_a_given_density():
    close(sd.growth_rate(MODEL.at_density(math.log(50 / 9.9))).value(), 1)
    assert run("eval", "two-stage-density").status == 2
    found = json.loads(run("eval", "two-stage-density", "--set", "N=0", "--json").out)
    close(found["growth_rate"], max(np.roots([1, -0.55, 0.045 - 2.5])))


def test_a_density_is_saved_and_may_name_stages_with_spaces(tmp_path):
    model = sd.DensityModel(
        {"young tree -> tree": 0.5, "tree -> young tree": "9 / (1 + N)"},
        density={"N": "w * young tree + 2 * tree"},
        values={"w": 1},
    )
    close(sd.equilibria(model)[0].value(), [1.75, 0.875])
    sd.save(model, tmp_path / "wood.toml")
    assert sd.load(tmp_path / "wood.toml") == model != MODEL


@pytest.mark.parametrize(
    ("density", "cause"),
    [
        ({"N": "a * b"}, "weighted sum"),
        ({"N": "a + bb"}, 'stage "bb"'),
        ({"M": "a"}, "no rate"),
        ({"N": "a - b"}, "negative"),
    ],
)
def test_a_bad_density_is_named(density, cause):
    with pytest.raises(sd.InputError, match=cause):
        sd.DensityModel([[0, "exp(-N)"], [1, 0]], stages=["a", "b"], density=density)


def test_derive_covers_the_model():
    result = run("derive", "two-stage-density")
    assert all(text in result.out for text in ("N = n_1 + n_2", "1.61949", "is stable", "∂N/∂b"))


def test_without_values_only_real_equilibria_are_given_and_in_order():
    low, _ = sd.equilibria(one_stage("R * N / (1 + N^2)"))
    close([float(low.density.expr.subs("R", 3)), low.density.value(R=3)], (3 - 5**0.5) / 2)
    (only,) = sd.equilibria(one_stage("R / (1 + N^2)"))
    assert only.density.value(R=5) == 2


def test_a_logistic_rate_far_out_in_its_tail_has_a_slope():
    model = one_stage("0.5 / (1 + exp(N - 2)) + R / (1 + N)", R=1000)
    found = sd.attractor(model)
    assert found.kind == "fixed point"
    close([found.points[0, 0], found.lyapunov], [999, math.log(1e-3)])


def test_unbounded_growth_and_slow_extinction_are_no_folds():
    for name in ("sigma_1", "sigma_2"):
        with pytest.raises(sd.UndefinedError, match="does not change"):
            sd.stability_limit(MODEL, name, 2)
    assert sd.stability_limit(one_stage("R / (1 + N^4)", R=1.5), "R", 0).kind == "extinction"


def test_competitors_have_equilibria_in_which_one_is_absent():
    model = sd.DensityModel(
        [["R / (1 + N)", 0], [0, "R / (1 + W)"]],
        density={"N": [1, 1.5], "W": [1.5, 1]},
        values={"R": 3},
    )
    found = sd.equilibria(model)
    assert sorted((*x.value().round(9), x.is_stable) for x in found) == [
        (0, 2, True),
        (0.8, 0.8, False),
        (2, 0, True),
    ]
    close(found[0].value(R=[4, 6])[:, 0], [1.2, 2])
