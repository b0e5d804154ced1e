"""Exported code is run in each language, and compared with answers found some other way."""

import math
import re
import subprocess
from functools import cache
from runpy import run_path

import numpy as np
import pytest
import sympy
from scipy import special
from scipy.integrate import quad
from scipy.optimize import brentq

import symdemog as sd
from tests.formula.running import RUNNERS, Job, results
from tests.support import (
    THREE_STAGES,
    eigen,
    leslie_model,
    numeric_matrix,
    program,
    random_model,
    slope,
)

NAN = math.nan
TRILLIUM, WHALE, OWL = map(sd.load, ["trillium", "killer-whale", "spotted-owl"])
FACTS = {}


def fact(function):
    """Register a generator of (formula, [(arguments, expected), ...], optionally a tolerance)."""
    FACTS[function.__name__] = cache(lambda: list(function()))


def at(model, **changes):
    values = {**model.values, **changes}
    return [values[name] for name in model.parameters]


def growth(model, **changes):
    return eigen(numeric_matrix(model, **changes))[0]


def spectral_results(matrix):
    value, w, v = eigen(matrix)
    return {
        sd.growth_rate: value,
        sd.stable_distribution: w,
        sd.reproductive_value: v / v[0],
        sd.sensitivity: np.outer(v, w) / (v @ w),
        sd.elasticity: np.outer(v, w) / (v @ w) * matrix / value,
    }


@fact
def growth_and_its_vectors_agree_with_lapack():
    for model in (sd.load("loggerhead"), WHALE, random_model(3, size=6, newborn=2)[0]):
        sets = [{}, {name: 1.1 * value for name, value in list(model.values.items())[:3]}]
        found = [spectral_results(numeric_matrix(model, **changes)) for changes in sets]
        for analysis in found[0]:
            pairs = zip(sets, found, strict=True)
            yield analysis(model), [(at(model, **x), right[analysis]) for x, right in pairs]


@fact
def lifetimes_agree_with_the_inverse_matrix():
    model, survival, fertility = random_model(5, size=5, newborn=3)
    visits = np.linalg.inv(np.eye(5) - survival)
    reproduction = eigen(fertility @ visits)[0]
    length = math.log(reproduction) / math.log(growth(model))
    yield sd.fundamental_matrix(model), [(at(model), visits)]
    yield sd.life_expectancy(model), [(at(model), visits.sum(axis=0))]
    yield sd.net_reproductive_rate(model), [(at(model), reproduction)]
    yield sd.generation_time(model), [(at(model), length)]


@fact
def a_hundred_ages_are_no_trouble():
    model = leslie_model(100)
    for births, survival in ((0.3, 0.9), (0.001, 0.2), (5000, 0.9)):
        matrix = np.diag([survival] * 99, -1)
        matrix[0] = births
        value = brentq(
            lambda x, b=births, s=survival: b / x * np.sum((s / x) ** np.arange(100)) - 1,
            survival / 2,
            1e4,
            xtol=1e-16,
        )
        given = [births if name[0] == "b" else survival for name in model.parameters]
        if births == 0.3:
            assert value == pytest.approx(eigen(matrix)[0])
            shares = (survival / value) ** np.arange(100)
            yield sd.stable_distribution(model), [(given, shares / shares.sum())]
        yield sd.growth_rate(model), [(given, value)]


@fact
def a_matrix_of_numbers_needs_no_arguments():
    yield sd.growth_rate(THREE_STAGES), [([], eigen(THREE_STAGES)[0])]


@fact
def the_owl_has_its_published_figures():
    yield sd.growth_rate(OWL), [(at(OWL), 0.960771884276028), (at(OWL, a=-1), NAN)]
    slopes = [0.0752747, 0.2502206, 0.9623929, 0.000722967]
    yield sd.sensitivity(OWL, ["m", "l_a", "P", "a"]), [(at(OWL), slopes)], 1e-6


@fact
def a_result_may_have_three_axes():
    model = sd.Model(survival=[["p", 0], ["g", "q"]], fertility=[[0, 1], [0, 0]])
    given = {"p": 0.2, "g": 0.5, "q": 0.6}
    visits = np.linalg.inv(np.eye(2) - [[0.2, 0], [0.5, 0.6]])
    slopes = np.stack([np.outer(visits[:, i], visits[j]) for i, j in ((0, 0), (1, 0))], axis=-1)
    formula = sd.sensitivity(model, ["p", "g"], of=sd.fundamental_matrix)
    yield formula, [([given[name] for name in model.parameters], slopes)]


@fact
def one_root_may_be_a_parameter_of_another():
    other = sd.growth_rate(THREE_STAGES)
    formula = sd.growth_rate(TRILLIUM).subs(F=other) - other
    inner = eigen(THREE_STAGES)[0]
    yield formula, [(at(TRILLIUM)[1:], growth(TRILLIUM, F=inner) - inner)]


@fact
def a_free_lambda_is_the_root_unless_it_is_given():
    polynomial = np.poly(numeric_matrix(TRILLIUM))
    calls = [([*at(TRILLIUM), x], np.polyval(polynomial, x)) for x in (-1, 0, 2)]
    yield sd.characteristic_polynomial(TRILLIUM), calls
    rising = np.polyval(np.polyder(polynomial), growth(TRILLIUM))
    yield sd.characteristic_polynomial(TRILLIUM).diff("lambda"), [([*at(TRILLIUM), NAN], rising)]
    yield sd.euler_lotka(TRILLIUM), [([*at(TRILLIUM), NAN], 1)]


@fact
def a_negative_or_missing_rate_gives_nan():
    calls = [(at(TRILLIUM, P_2=-0.1), NAN), (at(TRILLIUM, F=-5, G_1=-0.4), NAN)]
    for analysis in (sd.growth_rate, sd.stable_distribution, sd.sensitivity):
        yield analysis(TRILLIUM), [*calls, (at(TRILLIUM, G_2=NAN), NAN)]


@fact
def a_divergent_sum_gives_nan():
    for analysis in (sd.net_reproductive_rate, sd.life_expectancy):
        yield analysis(TRILLIUM), [(at(TRILLIUM, P_4=p), NAN) for p in (1, 1.2)]
    # 1 − 0.7 − 0.3 is 5.6e-17 in floats.
    model = sd.Model(survival=[["p + q"]], fertility=[[1]], values={"p": 0.2, "q": 0.3})
    yield sd.life_expectancy(model), [([0.7, 0.3], NAN), ([0.6, 0.3], 10)]


@fact
def the_growth_of_a_reducible_model_is_right_or_nan():
    last = list(WHALE.parameters)[-1]
    assert growth(WHALE, **{last: 1.5}) == pytest.approx(1.5)
    yield sd.growth_rate(WHALE), [(at(WHALE, **{last: 1.5}), NAN)]
    yield sd.growth_rate(WHALE.with_values({last: 1.5})), [(at(WHALE), NAN)]
    yield sd.growth_rate(WHALE.with_values({last: 1.5})), [(at(WHALE, **{last: 1.2}), 1.2)]
    yield sd.growth_rate(TRILLIUM), [(at(TRILLIUM, G_3=0), NAN)]
    yield sd.reproductive_value(sd.leslie([0, "b"], [0.5]))[0], [([3], 1), ([0], NAN)]
    yield sd.growth_rate(TRILLIUM), [(at(TRILLIUM, P_2=0), growth(TRILLIUM, P_2=0))]


@fact
def a_case_that_rests_on_an_equality_holds_only_there():
    tied = sd.Model([["p", 0], ["g", "q"]], values={"p": 0.5, "q": 0.5, "g": 0.1})
    calls = [({"p": 0.7, "q": 0.7}, 0.7), ({"q": 0.7}, NAN), ({"g": 0}, NAN)]
    yield sd.growth_rate(tied), [(at(tied, **x), value) for x, value in calls]
    # With λ = 1 the generation time is a limit: the mean age of a cohort's parents.
    level = sd.leslie([0, "b", "c"], [0.5, 0.4], values={"b": 1.2, "c": 2})
    yield sd.generation_time(level), [([1.2, 2], 2.4), ([0.4, 4], 2.8), ([1.2, 2.1], NAN)]
    yield sd.generation_time(level.with_values(c=3)), [([1.2, 2], NAN), ([0.4, 4], NAN)]


@fact
def a_rate_that_cancels_to_zero_is_not_negative():
    # 1 − 0.9 − 0.1 is −2.8e-17 in floats.
    model = sd.Model([["s * (1 - p - q)", 2], [0.5, 0]], values={"s": 0.5, "p": 0.2, "q": 0.3})
    calls = [(at(model, p=0.9, q=0.1), 1), (at(model, p=0.9, q=0.11), NAN)]
    yield sd.growth_rate(model), calls


@fact
def derivatives_near_a_removable_singularity_are_right_or_nan():
    level = sd.leslie([0, 1.2, "c"], [0.5, 0.4], values={"c": 3})

    def length(c):
        return math.log(0.6 + 0.2 * c) / math.log(growth(level, c=c))

    curvature = slope(lambda c: slope(length, c, 0.01), 3, 0.01)
    calls = [([3], curvature), ([2.0001], NAN)]
    yield sd.generation_time(level).diff("c", 2), calls, 1e-6


@fact
def any_number_of_ages_takes_arrays():
    model, b, s = sd.leslie("n"), [0, 1.5, 2, 0.5], [0.5, 0.6, 0.3]
    matrix = np.diag(s, -1)
    matrix[0] = b
    right = spectral_results(matrix)
    wrong = [[4.5, b, s], [5, b, s], [0, b, s], [4, b, [0.5, -0.6, 0.3]], [4, [0] * 4, s]]
    calls = [([4, b, s], right[sd.growth_rate]), ([2, b, s], math.sqrt(0.75))]
    yield sd.growth_rate(model), calls + [(x, NAN) for x in wrong]
    for analysis in (sd.stable_distribution, sd.reproductive_value):
        calls = [([4, x + 1, b, s], value) for x, value in enumerate(right[analysis])]
        yield analysis(model), calls + [([4, x, b, [*s, 0.1]], NAN) for x in (0, 1.5, 5)]
    yield sd.sensitivity(model, "s_2"), [([4, b, s], right[sd.sensitivity][2, 1])]
    yield sd.sensitivity(model, "s_x"), [([4, 4, b, s], NAN)]


@fact
def continuous_age_has_its_published_rates():
    late = sd.ContinuousModel(
        hazard="mu", fertility="b", ages=("alpha", None), values={"b": 2, "alpha": 3, "mu": 0.2}
    )
    yield sd.intrinsic_rate(late), [(at(late), 0.277468258633), (at(late, b=-1), NAN)], 1e-11
    w = special.lambertw(0.03).real  # here r is negative
    yield sd.sensitivity(late, "b"), [(at(late, b=0.01), w / (1 + w) / 0.03)]
    sized = sd.DiffusionModel(
        drift="k * (L - x)", noise=0.2, mortality="mu", fertility="c * x", start=1,
        values={"k": 0.5, "L": 10, "c": 0.05, "mu": 0.3},
    )  # fmt: skip
    yield sd.intrinsic_rate(sized), [(at(sized), 0.023292804987)], 1e-10


@fact
def integrals_agree_with_scipys():
    def total(function, low, high, points=None):
        return quad(function, low, high, points=points, epsabs=0, epsrel=1e-13, limit=200)[0]

    def model(fertility, last=None, hazard="m"):
        return sd.ContinuousModel(
            hazard=hazard, fertility=fertility, ages=(0, last), values={"m": 0.1}
        )

    def gompertz(a, r):
        return 0.3 * math.exp(-0.9 * math.expm1(a / 9) - r * a)

    rate = brentq(lambda r: total(lambda a: gompertz(a, r), 0, 90) - 1, -1, 1, xtol=1e-16)
    yield sd.intrinsic_rate(model(0.3, hazard="m * exp(a / 9)")), [([0.1], rate)]
    kink = total(lambda a: min(a, 4.3) * math.exp(-0.1 * a), 0, 12, [4.3])
    yield sd.net_reproductive_rate(model("min(a, 4.3)", 12)), [([0.1], kink)]
    peak = math.sqrt(math.pi) * math.exp(0.0025 - 2)
    yield sd.net_reproductive_rate(model("exp(-(a - 20)^2)")), [([0.1], peak)]
    for shape, function in [
        ("exp(-(log(a / 17) / 0.001)^2)", lambda a: math.exp(-((math.log(a / 17) / 0.001) ** 2))),
        ("exp(1700 * a - 50 * a^2 - 14450)", lambda a: math.exp(-50 * (a - 17) ** 2)),
        (
            "tanh(500 * (a - 17)) - tanh(500 * (a - 17.02))",
            lambda a: math.tanh(500 * (a - 17)) - math.tanh(500 * (a - 17.02)),
        ),
    ]:
        peak = total(lambda a, f=function: f(a) * math.exp(-0.1 * a), 16, 18, [16.9, 17, 17.1])
        yield sd.net_reproductive_rate(model(f"0.02 + {shape}")), [([0.1], 0.2 + peak)], 1e-8
    for age, width in [(20, 0.02), (7.3, 0.01), (41, 0.05)]:  # a narrow peak on a broad base
        peak = 50 * width * math.sqrt(math.pi) * math.exp((0.025 * width) ** 2 - 0.05 * age)
        spiked = model(f"0.02 + 50 * exp(-((a - {age}) / {width})^2)")
        yield sd.net_reproductive_rate(spiked), [([0.05], 0.4 + peak)], 1e-8
    rising = math.gamma(1.5) / 0.1**1.5
    yield sd.net_reproductive_rate(model("a^0.5")), [([0.1], rising), ([0], NAN)]
    nested = total(lambda a: math.exp(-0.1 * total(lambda y: math.exp(math.sin(y)), 0, a)), 0, 1)
    yield sd.net_reproductive_rate(model(1, 1, "m * exp(sin(a))")), [([0.1], nested)]


def of_x(text):
    """A formula in the one parameter x, which may have either sign."""
    return sd.eigenvalues([[text]])[0]


@fact
def functions_are_real_or_nan():
    points = [-2, -0.3, 1e-9, 0.7, 40]
    functions = {
        "erf(x)": special.erf,
        "lambertw(x)": lambda x: special.lambertw(x).real if x > -1 / math.e else NAN,
        "log(x) + sqrt(x)": lambda x: np.log(x) + np.sqrt(x),
        "x^0.3 / 3": lambda x: np.power(x, 0.3) / 3,
        "2^(-x) - x^3": lambda x: 2.0**-x - x**3,
        "exp(-exp(30 * x))": lambda x: np.exp(-np.exp(30 * x)),
        "max(x, 0.5) * min(abs(x), 1)": lambda x: max(x, 0.5) * min(abs(x), 1),
        "max(sqrt(x), 1)": lambda x: np.maximum(np.sqrt(x), 1),
        "atan(x) * tanh(x) - cos(x)": lambda x: np.arctan(x) * np.tanh(x) - np.cos(x),
    }
    with np.errstate(all="ignore"):
        for text, function in functions.items():
            yield of_x(text), [([x], function(float(x))) for x in points]
    yield of_x("abs(x)").diff("x"), [([-2], -1), ([0], NAN), ([3], 1)]


HOSTILE = [
    *"if function end int for in NA TRUE None def NAN M_PI unix nargin pi c exp math float".split(),
    *"low phi t1 result n_2 D left i next_trial f0 lambda_ if_ σ sigma sigma_ _x 2x é e".split(),
    *["a b", "a_b", "a-b", "x\nquit()", "*/ 1; /*", "`q`", "'", '"', "\\", "??/", "%{", "{0}"],
    *["coding: utf-7", "u\r\u2028v", "名", "z" * 80, "z" * 81],
]


def hostile_model():
    size = len(HOSTILE)
    matrix = sympy.Matrix(size, size, lambda i, j: sympy.Rational(9, 10) * int(i == j + 1))
    matrix[0, :] = sympy.Matrix([[sympy.Symbol(name) for name in HOSTILE]])
    values = {name: (k + 1) / 64 for k, name in enumerate(HOSTILE)}
    return sd.Model(matrix, stages=HOSTILE, values=values)


@fact
def hostile_names_stay_names():
    model = hostile_model()
    right = spectral_results(numeric_matrix(model))
    yield sd.stable_distribution(model), [(at(model), right[sd.stable_distribution])], 1e-9
    yield sd.sensitivity(model, HOSTILE), [(at(model), right[sd.sensitivity][0])], 1e-9
    for name in ("coding: utf-7", "x\nquit()", "*/ 1; /*", "\\"):
        x = sympy.Symbol(name)
        yield sd.sensitivity(sd.Model(sympy.Matrix([[x**2]])), x), [([3], 6)]


@pytest.fixture(scope="module", params=RUNNERS)
def found(request, tmp_path_factory):
    """What one language gives for every fact."""
    jobs = [
        Job(formula, [arguments for arguments, _ in calls])
        for rows in FACTS.values()
        for formula, calls, *_ in rows()
    ]
    values = iter(results(request.param, jobs, tmp_path_factory.mktemp(request.param)))
    return {name: [next(values) for _ in rows()] for name, rows in FACTS.items()}


@pytest.mark.parametrize("name", FACTS)
def test_when_run(found, name):
    for values, (_, calls, *tolerance) in zip(found[name], FACTS[name](), strict=True):
        for value, (arguments, expected) in zip(values, calls, strict=True):
            np.testing.assert_allclose(
                value, expected, *tolerance or [1e-12], atol=1e-300, err_msg=str(arguments)
            )


@pytest.mark.parametrize("language", ["python", "r", "matlab"])
def test_stored_values_are_the_defaults(language, tmp_path):
    partly = sd.Model([["a", "b"], ["c", 0]], values={"a": "1/3", "c": "sqrt(2)"})
    ages = sd.leslie("n", values={"b": [0, 1.5], "s": [0.5]})
    jobs = [
        Job(sd.growth_rate(TRILLIUM), [[], [2]]),
        Job(sd.euler_lotka(TRILLIUM), [[]]),
        Job(sd.growth_rate(partly), [[2]]),
        Job(sd.growth_rate(ages), [[]]),
    ]
    expected = [growth(TRILLIUM), growth(TRILLIUM, F=2), 1]
    expected += [eigen([[1 / 3, 2], [math.sqrt(2), 0]])[0], math.sqrt(0.75)]
    np.testing.assert_allclose(np.concatenate(results(language, jobs, tmp_path)), expected, 1e-13)


# R₀ is a b / (1 − double) in the first, and b₁ + s₁ b₂ in the second.
BY_STAGE = sd.Model(survival=[["double"]], fertility=[["a * b"]])
BY_AGE = sd.leslie("n")


def offspring_code(language):
    models = {"by_stage": BY_STAGE, "by_age": BY_AGE}
    return {name: sd.net_reproductive_rate(m).code(language, name) for name, m in models.items()}


def numbers_from(command, folder):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    return [float(word) for word in done.stdout.split()]


def test_matlab_works_in_doubles_whatever_the_class_of_an_argument(tmp_path):
    for name, code in offspring_code("matlab").items():
        (tmp_path / f"{name}.m").write_text(code)
    calls = [
        "by_stage(int32(5), 0.3, 0.1)",
        "by_stage(single(5), true, 0.1)",
        "by_stage(uint8(200), int32(1), 0.5)",
        "by_age(int8(2), int32([1 5]), 0.3)",
        "by_age(2, single([1 5]), 0.3)",
    ]
    script = "".join(f"disp(sprintf('%.17g', {call}));" for call in calls)
    values = numbers_from([program("octave"), "--norc", "--quiet", "--eval", script], tmp_path)
    assert values == pytest.approx([5 / 3, 50 / 9, 400, 2.5, 2.5], rel=1e-14)


def test_r_does_not_overflow_on_integers(tmp_path):
    calls = "cat(by_stage(100000L, 100000L, FALSE), by_age(2L, c(0L, 100000L), 100000L))"
    (tmp_path / "main.R").write_text("\n".join([*offspring_code("r").values(), calls]))
    assert numbers_from([program("Rscript"), "--vanilla", "main.R"], tmp_path) == [1e10, 1e10]


def test_python_works_in_doubles_whatever_the_type_of_an_array(tmp_path):
    (tmp_path / "main.py").write_text("\n".join(offspring_code("python").values()))
    exported = run_path(tmp_path / "main.py")
    assert exported["by_stage"](np.int8(100), np.int8(100), False) == 10_000
    assert exported["by_age"](2, np.int8([0, 100]), np.int8([100])) == 10_000
    single = exported["by_age"](2, np.float32([1, 5]), [0.1234567890123])
    assert float(single) == pytest.approx(1.6172839450615, rel=1e-14)


def test_the_comment_says_what_was_renamed_and_when_the_formula_holds():
    model = sd.Model(survival=[["σ * sigma"]], fertility=[["if"]])
    text = sd.net_reproductive_rate(model).code("R")
    assert "compute_R_0 <- function(if_, sigma, sigma_) {" in text
    assert '#   if_ stands for "if".' in text
    assert '#   sigma_ stands for "<U+03C3>".' in text
    assert "provided sigma_ sigma < 1" in text


@pytest.mark.parametrize("language", RUNNERS)
def test_no_text_of_the_users_is_outside_a_comment(language):
    text = sd.sensitivity(hostile_model(), HOSTILE).code(language)
    assert all(line.isascii() and line.isprintable() for line in text.split("\n"))
    assert not re.search(r"\*/|/\*|\\|\?\?|coding[:=]|`", text)
    assert "quit(" not in re.sub(r"(?m)^ *(#|%|//) .*", "", text)


def test_code_grows_in_proportion_to_the_life_cycle():
    small, large = (len(sd.sensitivity(leslie_model(n)).code("c")) for n in (50, 200))
    assert large < 5 * small


def test_a_language_is_named_in_any_case_or_suggested():
    formula = sd.growth_rate(TRILLIUM)
    assert formula.code("Octave") == formula.code("MATLAB")
    with pytest.raises(sd.InputError, match='Did you mean "python"'):
        formula.code("pyhton")
    with pytest.raises(sd.InputError, match="as text"):
        formula.code(None)


@pytest.mark.parametrize("name", ["", "a b", "f(){}", "σ", "2f", "double", "gamma", "main", 3])
def test_a_function_name_that_would_not_compile_is_refused(name):
    with pytest.raises(sd.InputError, match="cannot name a function"):
        sd.growth_rate(TRILLIUM).code("c", name)


def test_what_cannot_be_exported_says_why():
    with pytest.raises(sd.UndefinedError, match="may be complex"):
        sd.damping_ratio(TRILLIUM).code("r")
    unsolvable = sd.DiffusionModel(drift=0, noise=1, mortality="x^2", fertility=1, start=0)
    with pytest.raises(sd.UndefinedError, match="numerical estimate"):
        sd.intrinsic_rate(unsolvable).code("r")
    with pytest.raises(sd.UndefinedError, match="range of floats"):
        of_x("1e400 * x").code("r")
