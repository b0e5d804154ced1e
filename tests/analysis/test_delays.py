import numpy as np
import pytest
import sympy

import symdemog as sd
from tests.support import close, eigen, numeric_matrix, printed, slope

OWL = sd.load("spotted-owl")


def test_the_owl_obeys_landes_equation():
    p, lam = OWL.parameters, sd.lam
    lande = p["m"] * p["l_a"] / (lam ** p["a"] * (1 - p["P"] / lam))
    assert sympy.simplify(sd.euler_lotka(OWL).expr.rhs - lande) == 0
    assert sd.growth_rate(OWL).value() == printed("0.960771884276028")
    assert list(sd.sensitivity(OWL, ["m", "l_a", "P", "a"]).value()) == printed(
        "0.0752747 0.2502206 0.9623929 0.000722967"
    )


def test_maturing_later_costs_a_year_of_survival():
    growth = sd.growth_rate(OWL).subs(l_a="l_a * P^(a - 3)")
    assert growth.diff("a").value() == printed("-0.000356")
    assert growth.value(a=4) == printed("0.960425")


@pytest.mark.parametrize(
    "ask",
    [sd.characteristic_polynomial, sd.stable_distribution, sd.life_expectancy, lambda m: m.matrix],
)
def test_what_lies_inside_an_arc_points_to_unrolled(ask):
    with pytest.raises(sd.UndefinedError, match=r"unrolled\(\)"):
        ask(OWL)


@pytest.mark.parametrize("seed", range(6))
def test_unrolling_keeps_growth_values_and_generation_times(seed):
    rng = np.random.default_rng(seed)
    delayed = [{"rate": rate, "steps": int(rng.integers(1, 5))} for rate in ("s", 0.3, 4)]
    model = sd.Model(
        survival={"a -> b": delayed[0], "b -> b": delayed[1], "b -> c": 0.4, "c -> c": 0.6},
        fertility={"c -> a": delayed[2] | {"steps": 1}, "b -> a": 0.5},
        values={"s": 0.5},
    )
    plain = model.unrolled()
    growth, _, v = eigen(numeric_matrix(plain))
    close(sd.growth_rate(model).value(), growth)
    close(sd.reproductive_value(model).value(), v[:3] / v[0], 1e-9)
    close(
        sd.sensitivity(model, "s").value(),
        slope(lambda s: eigen(numeric_matrix(plain, s=s))[0], 0.5),
        1e-7,
    )
    for method in ("R0", "parent_age", "cohort"):
        close(*(sd.generation_time(m, method=method).value() for m in (model, plain)))


def test_only_whole_steps_unroll():
    with pytest.raises(sd.UndefinedError, match="whole number"):
        OWL.with_values(a=2.5).unrolled()


def test_coles_paradox_and_its_resolution():
    def growth(juvenile, adult, litter):
        births = {"adult -> adult": {"rate": f"{juvenile} * {litter}", "steps": 1}}
        return sd.growth_rate(sd.Model(survival={"adult -> adult": adult}, fertility=births)).expr

    annual, perennial, c, p = sympy.symbols("B_a B_p C P")
    # Cole: if nobody dies, one more seed is worth as much as immortality.
    assert sympy.solve(growth(1, 0, annual) - growth(1, 1, perennial), annual) == [perennial + 1]
    # Charnov and Schaffer: it takes P / C more, which is many where few juveniles survive.
    assert sympy.solve(growth(c, 0, annual) - growth(c, p, perennial), annual) == [
        perennial + p / c
    ]
