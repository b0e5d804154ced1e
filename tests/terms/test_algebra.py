"""The exact algebra, against SymPy's."""

import random

import pytest
import sympy

import symdemog as sd
from symdemog.notation.parser import parse
from symdemog.notation.to_sympy import to_sympy
from symdemog.terms.algebra import Algebra, cleared, is_zero, rational_factors
from symdemog.terms.core import sym
from symdemog.terms.rational import OutOfBudget

a, b, x = sympy.symbols("a b x")


def in_sympy(term):
    return to_sympy([term], {})[0]


def expression(draws, depth):
    if not depth:
        return draws.choice(["a", "b", "x", "2", "(1/3)", "sin(a)"])
    left, right = expression(draws, depth - 1), expression(draws, draws.randrange(depth))
    return f"({left} {draws.choice('+-*/+-')} {right})"


@pytest.mark.parametrize("seed", range(40))
def test_a_rational_function_comes_back_in_lowest_terms(seed):
    term = parse(expression(random.Random(seed), 4))
    expected = sympy.factor(in_sympy(term))
    if expected.has(sympy.nan, sympy.zoo):
        assert not is_zero(term)
        return
    algebra = Algebra(10**7)
    result = in_sympy(algebra.term(algebra.of(term)))
    assert sympy.cancel(result - expected) == 0
    assert sympy.gcd(*sympy.fraction(result)).is_number
    assert is_zero(term - parse(str(expected).replace("**", "^")))
    assert not is_zero(term - parse(str(expected + a * b).replace("**", "^")))


def test_any_number_of_variables_can_join():
    names = [f"p_{k}" for k in range(70)]
    total = " + ".join(names)
    assert is_zero(parse(f"({total}) * (q + 1) - ({total}) * q - ({total})"))


def test_clearing_a_denominator_brings_no_false_root():
    coefficients = cleared(parse("(x^2 - 1) / (x - 1) - b"), sym("x"))
    polynomial = sum(in_sympy(c) * x**k for k, c in coefficients.items())
    assert sympy.solve(polynomial, x) == [b - 1]


def test_an_unknown_inside_a_call_gives_no_polynomial():
    assert cleared(parse("x + exp(x)"), sym("x")) is None


def test_factors_of_numbers_are_monic_and_counted():
    assert rational_factors([2, -4, 4, -4, 2]) == [([1, -1], 2), ([1, 0, 1], 1)]


def test_work_past_the_budget_is_refused():
    with pytest.raises(OutOfBudget):
        Algebra(10_000).of(parse("(a + b + c + d + 1)^30 + 1"))


def test_a_verdict_does_not_depend_on_the_clock(monkeypatch):
    """Each look at the clock takes an hour here."""
    hours = iter(range(0, 10**12, 3600))
    for clock in ("monotonic", "perf_counter", "process_time"):
        monkeypatch.setattr(f"time.{clock}", lambda: next(hours))
    dense = [[f"a_{i}{j}" for j in range(1, 7)] for i in range(1, 7)]
    assert sd.check(dense, "sum(sum(elasticity[i, j], i), j) = 1").verdict == "proved"
