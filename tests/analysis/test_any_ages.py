import numpy as np
import pytest
import sympy

import symdemog as sd
from tests.support import close, same

ANY = sd.leslie("n")


@pytest.mark.parametrize("size", range(1, 9))
def test_setting_the_size_gives_what_the_matrix_engine_gives(size):
    matrix, rng = sd.leslie(size), np.random.default_rng(size)
    values = {name: round(rng.uniform(0.2, 0.95), 3) for name in matrix.parameters}
    for analysis in (sd.euler_lotka, sd.characteristic_polynomial, sd.net_reproductive_rate):
        general, own = analysis(ANY).subs(n=size).expr, analysis(matrix).expr
        assert same(*(getattr(side, "rhs", side) for side in (general, own)))
    given, ages = {"n": size, **values}, np.arange(1, size + 1)
    for method in ("R0", "parent_age", "cohort"):
        close(
            *(
                sd.generation_time(m, method=method).value(x)
                for m, x in ((ANY, given), (matrix, values))
            )
        )
    for analysis in (
        sd.stable_distribution,
        sd.reproductive_value,
        sd.life_expectancy,
        lambda model: sd.reproductive_value(model, scale="fisher"),
    ):
        close(analysis(ANY).value(given, x=ages), analysis(matrix).value(values))
    for response in (sd.sensitivity, sd.elasticity):
        by_entry = response(matrix).value(values)
        close(response(ANY, "b_x").value(given, x=ages), by_entry[0])
        close(response(ANY, "s_x").value(given, x=ages[:-1]), np.diag(by_entry, -1))


def test_sympy_can_carry_out_the_sums():
    n, b, s = sympy.Symbol("n"), sympy.IndexedBase("b"), sympy.IndexedBase("s")
    assert (
        sd.net_reproductive_rate(ANY).expr.subs(n, 3).doit()
        == b[1] + b[2] * s[1] + b[3] * s[1] * s[2]
    )


def test_fishers_value_is_lambda_times_the_eigenvector():
    model = sd.leslie("n", values={"b": [0, 1, 3], "s": [0.5, 0.4]})
    growth = sd.growth_rate(model).value()
    close(sd.reproductive_value(model, scale="fisher").value(x=3), 3)
    close(sd.reproductive_value(model).value(x=3), 3 / growth)
    assert r"\sum_{i = x}^{n}" in sd.reproductive_value(model).latex()


def test_one_age_is_never_silently_missed_inside_a_sum():
    with pytest.raises(sd.UndefinedError, match="Set that number first"):
        _ = sd.net_reproductive_rate(ANY).diff("s_1").expr
    assert sd.net_reproductive_rate(ANY).subs(n=2).diff("s_1").expr == sympy.Symbol("b_2")
    with pytest.raises(sd.InputError, match="no such age"):
        sd.stable_distribution(ANY).value(n=1, b_1=2, x=2)
    with pytest.raises(sd.InputError, match='"n"'):
        sd.growth_rate(ANY).value()
