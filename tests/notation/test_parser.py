import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import symdemog as sd
from symdemog.notation import printer
from symdemog.notation.parser import parse
from symdemog.notation.to_sympy import to_sympy

a, b, c = sympy.symbols("a b c")


def read(text):
    return to_sympy([parse(text)], {})[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a - b - c", a - b - c),
        ("a / b * c", a * c / b),
        ("-a^2", -(a**2)),
        ("a^b^c", a ** (b**c)),
        ("a ** -b", a**-b),
        ("2^-1", sympy.Rational(1, 2)),
        ("0.451", sympy.Rational(451, 1000)),
        ("1e-3 * .5", sympy.Rational(1, 2000)),
        ("sqrt(a) * exp(-b) + ln(c)", sympy.sqrt(a) * sympy.exp(-b) + sympy.log(c)),
        ("a² × (１ − b)", a**2 * (1 - b)),
        ("G₁", sympy.Symbol("G_1")),
        ("min(a, b, c)", sympy.Min(a, b, c)),
    ],
)
def test_text_means_what_it_does_in_mathematics(text, expected):
    assert read(text) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2 a", '"\\*" is missing before character 3'),
        ("(a + b", '"\\)" is missing'),
        ("0,5", "not a comma"),
        ("a +", "ends too soon"),
        ("sigma(1 - g)", r"write sigma \* "),
        ("exp(a, b)", "takes 1 argument"),
        ("a.b", "character 2"),
        ("__import__('os').system('true')", "cannot stand"),
    ],
)
def test_a_syntax_error_shows_where(text, message):
    with pytest.raises(sd.InputError, match=message):
        parse(text)


@pytest.mark.parametrize(
    "text",
    ["9^9^9^9", "(" * 10_000 + "1", "1e999999999", "a" + "^a" * 5000, "x" * 10**6, "2^(10^9/3)"],
)
def test_a_bomb_is_refused_at_once(text):
    with pytest.raises(sd.LimitError):
        parse(text)


@pytest.mark.parametrize(
    ("text", "plain", "latex"),
    [
        ("-P_2 + lambda", "λ - P_2", r"\lambda - P_{2}"),
        ("1.0 * x * 0.451", "0.451 x", "0.451 x"),
        ("x / 3", "x / 3", r"\frac{x}{3}"),
        ("P_10 * P_2 / (1 - s)", "P_10 P_2 / (1 - s)", r"\frac{P_{10} P_{2}}{1 - s}"),
        ("a - (b - c)", "a - b + c", "a - b + c"),
        ("(-a - b) * -c", "(a + b) c", "(a + b) c"),
        ("exp(-mu)^2", "exp(-2 μ)", r"\mathrm{e}^{-2 \mu}"),
        ("1.2e-5", "1.2e-5", r"1.2 \times 10^{-5}"),
        ("survival * phi0", "survival φ0", r"\mathit{survival} \, \phi_{0}"),
    ],
)
def test_terms_print_as_in_a_textbook(text, plain, latex):
    assert (printer.text(parse(text)), printer.latex(parse(text))) == (plain, latex)


expressions = st.recursive(
    st.sampled_from(["a", "b", "c", "2", "0.35", "(1/3)", "1e-30"]),
    lambda inner: st.one_of(
        st.builds("({} {} {})".format, inner, st.sampled_from("+-*/"), inner),
        st.builds("{}({})".format, st.sampled_from(["-", "exp", "sqrt"]), inner),
        st.builds("({})^{}".format, inner, st.sampled_from(["2", "-1", "b", "0.5", "(-a)"])),
    ),
    max_leaves=8,
)


@settings(derandomize=True, max_examples=300, deadline=None)
@given(expressions)
def test_source_text_reads_back_with_the_same_value(text):
    point = {a: sympy.Rational(3, 7), b: sympy.Rational(5, 4), c: sympy.Rational(2, 9)}
    if "undefined" not in (source := printer.source(parse(text))):
        before, after = (read(x).subs(point).n(30) for x in (text, source))
        assert not before.is_real or abs(before - after) <= 1e-20 * abs(before) + 1e-200


@settings(derandomize=True, max_examples=500, deadline=None)
@given(st.text("ab1.e+-*/^(), λ²₁_\n\\'", max_size=12) | st.text(max_size=6))
def test_any_text_gives_a_model_or_one_of_our_errors(text):
    try:
        model = sd.Model([[text]])
    except sd.SymdemogError as error:
        assert str(error)
    else:
        assert model.matrix.shape == (1, 1)


def test_a_power_may_be_no_longer_than_a_typed_number():
    with pytest.raises(sd.LimitError, match="digits in a power"):
        sd.Model([["*".join(f"{1001 + 2 * k}^49999" for k in range(800))]])
