"""A line that is broken fits, and still says the same."""

import re

import pytest

import symdemog as sd
from symdemog.notation import breaking, printer
from symdemog.notation.measure import math_width
from symdemog.notation.reading import read_term
from tests.support import typeset

SUM = " + ".join(f"a_{k}" for k in range(1, 13))
DIFFERENCE = " - ".join(f"b_{k}" for k in range(1, 13))
PRODUCT = " * ".join(f"s_{k}" for k in range(1, 26))
FRACTIONS = " + ".join(f"b_{k} / a_{k}" for k in range(1, 11))
FORMULAS = [
    f"{SUM} - {DIFFERENCE}",
    PRODUCT,
    f"a_1 - {PRODUCT} * ({DIFFERENCE})",
    f"({SUM}) / b_1",
    f"a_1 - ({SUM}) / ({DIFFERENCE})",
    f"b_1 * ({FRACTIONS}) / ({PRODUCT})",
    f"({SUM})^2 * ({FRACTIONS})",
    f"b_1 * log({SUM}) - sqrt({SUM})",
]


@pytest.mark.parametrize("text", FORMULAS)
def test_the_checker_finds_a_broken_formula_equal_to_the_whole(text):
    whole = printer.latex(read_term(text, {}))
    lines = breaking.lines(breaking.pieces(whole, 15), 16)
    assert len(lines) > 1
    assert max(map(math_width, lines)) <= 17
    names = sorted(set(re.findall(r"[abs]_\d+", text)))
    model = sd.leslie(names, ["1/2"] * (len(names) - 1))
    assert sd.check(model, f"{whole} = {' '.join(lines)}").verdict == "proved"


def test_a_factor_after_a_slash_is_marked_as_one():
    latex = printer.latex(read_term(f"({FRACTIONS}) / ({PRODUCT})", {}))
    assert r"\bigr) \times \biggl(" in " ".join(p.latex for p in breaking.pieces(latex, 15))


def test_widths_are_close_to_those_of_tex(tmp_path):
    formulas = [printer.latex(read_term(text, {})) for text in FORMULAS]
    formulas += [sd.euler_lotka(sd.load("loggerhead")).latex(), r"\text{with } \mathit{survival}"]
    boxes = [rf"\sbox0{{$\displaystyle {x}$}}\typeout{{WIDTH \the\wd0}}" for x in formulas]
    start = r"\documentclass{article}\usepackage{amsmath}\begin{document}"
    (tmp_path / "w.tex").write_text("\n".join([start, *boxes, r"\end{document}"]))
    widths = re.findall(r"WIDTH ([\d.]+)pt", typeset(tmp_path / "w.tex"))
    assert [10 * math_width(x) for x in formulas] == pytest.approx(
        list(map(float, widths)), rel=0.06
    )


@pytest.mark.parametrize(
    "remark",
    [r", \quad i = 1, \ldots, 4", r" \quad \text{with } \lambda \text{ the largest root}"],
)
def test_a_range_or_a_remark_is_never_broken_as_a_product(remark):
    formula = r"\frac{a b}{\lambda} (c + d) (e + f)"
    *start, last = breaking.lines(breaking.pieces(formula + remark, 8), 8)
    assert last == remark.lstrip(", ")
    assert start[-1].endswith(",") == remark.startswith(",")
