"""Names and numbers print as a mathematician would write them."""

import itertools

import pytest

import symdemog as sd
from symdemog.notation import printer
from symdemog.notation.mathml import markup
from symdemog.notation.names import checked_latex, latex_name
from symdemog.report.documents.document import Value
from symdemog.terms.core import sym
from tests.support import typeset


@pytest.mark.parametrize(
    ("name", "latex"),
    [
        ("sigma_1", r"\sigma_{1}"),
        ("phi0", r"\phi_{0}"),
        ("F_adult", r"F_{\mathrm{adult}}"),
        ("survival", r"\mathit{survival}"),
        ("a_ij", "a_{ij}"),
        ("größe", r"\textit{größe}"),
    ],
)
def test_a_name_is_typeset_and_read_back(name, latex):
    assert latex_name(name) == latex
    assert sd.check(sd.Model([[name]]), rf"\lambda = {latex}").verdict == "proved"


def test_small_numbers_have_a_power_of_ten():
    assert Value(1.2e-5).spelt(printer.latex) == r"1.2 \times 10^{-5}"


@pytest.mark.parametrize("text", [r"\input{x}", "a_1_2", "a^b'", r"\text{a_b}", r"a_\hat b", "{a"])
def test_latex_that_tex_would_obey_or_refuse_is_refused(text):
    with pytest.raises(sd.InputError):
        checked_latex(text)


def test_whatever_latex_is_accepted_can_be_typeset(tmp_path):
    parts = ["a", "_", "^", "'", "{b}", "{}", r"\hat ", r"\mathrm ", r"\text", r"\max ", r"\,", " "]
    accepted = []
    for tokens in itertools.chain(*(itertools.product(parts, repeat=n) for n in range(1, 5))):
        try:
            accepted.append(checked_latex("".join(tokens)))
        except sd.InputError:
            continue
    assert r"\hat {b}_a" in accepted
    squares = [printer.LatexPrinter({"x": text})(sym("x") ** 2) for text in accepted]
    assert not [square for square in squares if "merror" in markup(square)]
    lines = [rf"\sbox0{{${square}$}}" for square in squares]
    start = r"\documentclass{article}\usepackage{amsmath}\begin{document}"
    (tmp_path / "n.tex").write_text("\n".join([start, *lines, r"\end{document}"]))
    typeset(tmp_path / "n.tex")


def test_the_square_of_a_starred_symbol_is_read_back():
    model = sd.Model([["s^2"]], values={"s": {"latex": r"\hat{s}^{*}"}})
    assert sd.check(model, sd.growth_rate(model).latex()).verdict == "proved"
