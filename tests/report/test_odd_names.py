"""SymPy lets any text name a symbol. None may print, or be saved, as another expression."""

import re

import pytest
import sympy

import symdemog as sd
from symdemog.models.public import history_of
from symdemog.notation.mathml import markup
from symdemog.report.documents import as_html, as_latex
from symdemog.report.documents.derivation import derivation
from tests.support import typeset

Q, K = sympy.symbols("q k")
INDEXED = sympy.IndexedBase("F")[K + 1]
TYPESET = {
    r"\bar{s}": r"\bar{s}",
    r"\bar s": r"\bar s",
    r"s_{\mathrm{juv}}": r"s_{\mathrm{juv}}",
    r"s_\text{juv}": r"s_\text{juv}",
    r"\hat{\sigma}_{1}^{*}": r"\hat{\sigma}_{1}^{*}",
    "F_{k+1}": "F_{k+1}",
    "s^{(1)}": "s^{(1)}",
    "σ^*": r"\sigma^*",
    "surv_{t+1}": r"\mathit{surv}_{t+1}",
}
QUOTED = ["1-p", "a b", "a/b", "2", "2x", "p(1)", "s_1 - p", "<b>&$x$", r"\input{x}", "{a"]
QUOTED_MATH = ["s^2", "s^{k}", r"\alpha\beta", r"\mathrm{1-p}", r"\lambda", r"\infty"]


def times_q(symbol):
    return sd.growth_rate(sd.Model([[symbol * Q]]))


@pytest.mark.parametrize("name", TYPESET)
def test_latex_for_one_symbol_is_typeset(name):
    latex = sd.growth_rate([[sympy.Symbol(name)]]).latex()
    assert latex.startswith(rf"\lambda = {{{TYPESET[name]}}}")


@pytest.mark.parametrize("name", QUOTED + QUOTED_MATH)
def test_any_other_name_is_in_quotes(name):
    symbol = sympy.Symbol(name)
    growth = times_q(symbol**2)
    assert f'"{name}"^2' in str(growth)
    assert str(growth.diff(symbol, 2)).startswith(f'∂^2 λ/∂"{name}"^2 = 2 q')
    assert re.search("“.+”", growth.latex())
    assert growth.value({name: 3, "q": 2}) == 18
    if name in QUOTED:
        shown = name.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
        assert f"<mtext>“{shown}”</mtext>" in markup(growth.latex()).replace("\u00a0", " ")


def test_an_index_stays_a_subscript():
    growth = times_q(INDEXED**2)
    assert str(growth) == 'λ = q "F_k + 1"^2'
    assert growth.latex() == r"\lambda = q {F_{k + 1}}^{2}"
    assert growth.value({"F_k + 1": 3, "q": 2}) == 18


def test_every_name_can_be_typeset_in_powers_derivatives_and_reports(tmp_path):
    symbols = [*map(sympy.Symbol, [*TYPESET, *QUOTED, *QUOTED_MATH]), INDEXED]
    formulas = [times_q(symbol**4).diff(symbol, 2).latex() for symbol in symbols]
    assert not [latex for latex in formulas if "merror" in markup(latex)]
    model = sd.Model([[symbols[0], sympy.Symbol("1-p")], [INDEXED, sympy.Symbol("s^2")]])
    report = derivation(history_of(model), ["model", "graph", "sensitivity"])
    assert "<merror" not in as_html.render(report)
    ending = "".join(f"\n\n${latex}$" for latex in formulas) + r"\end{document}"
    (tmp_path / "n.tex").write_text(as_latex.render(report).replace(r"\end{document}", ending))
    assert "Missing character" not in typeset(tmp_path / "n.tex")


@pytest.mark.parametrize("symbol", [*map(sympy.Symbol, ["1-p", r"\bar{s}", "2", "x y"]), INDEXED])
def test_a_name_that_a_file_cannot_hold_is_refused(symbol, tmp_path):
    for model in (sd.Model([[symbol]]), sd.ContinuousModel(hazard=symbol, fertility=1)):
        with pytest.raises(sd.InputError, match="cannot be saved"):
            sd.save(model, tmp_path / "m.toml")
    assert not list(tmp_path.iterdir())


def test_names_that_print_alike_are_saved_apart(tmp_path):
    sd.save(sd.Model([["lambda_1 + 2 * λ_1"]]), tmp_path / "m.toml")
    assert sd.growth_rate(sd.load(tmp_path / "m.toml")).value(lambda_1=1, λ_1=10) == 21


def test_a_symbol_is_not_the_expression_that_names_it():
    assert sd.Model([[sympy.Symbol("1 - p")]]) != sd.Model([["1 - p"]])
    with pytest.raises(sd.InputError, match="would read as a number"):
        sd.Model([[sympy.Symbol("1")]])
