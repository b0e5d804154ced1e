"""What a report says: its answers first, and each name and condition once."""

import re
from collections import Counter

import numpy as np
import pytest

import symdemog as sd
from symdemog.files.bundled import example_names
from symdemog.models.public import history_of
from symdemog.report.documents import as_html, as_latex, as_markdown, as_text
from symdemog.report.documents.derivation import derivation
from symdemog.report.documents.document import Document, Equations, LifeCycle, Math, Row, Table
from symdemog.report.documents.hoisting import hoisted
from symdemog.terms.core import Sym, Term, sym
from symdemog.terms.ranges import Indexed, inside_ranges
from symdemog.terms.walk import postorder
from tests.support import leslie_model, run

SHRINKING = sd.Model(
    survival=[[0, 0, 0, 0], [0.4, 0.6, 0.05, 0], [0, 0.05, 0.75, 0.1], [0, 0, 0.1, 0.88]],
    fertility=[[0, 0, 0, 4.2], [0] * 4, [0] * 4, [0] * 4],
)


def text_of(model, *sections):
    return as_text.render(derivation(history_of(model), sections))


def headings(text):
    return re.findall(r"(.*)\n---", text)


def section(text, title):
    return re.search(rf"{title}\n-+\n(.*?)(\n[^\n]+\n---|\Z)", text, re.S)[1]


def number(text, name):
    return float(re.search(rf"(?m)^  {name} +(\S+)", text)[1])


def rows_of(document):
    for block in document.blocks:
        if isinstance(block, Equations):
            yield from block.main
        elif isinstance(block, Table):
            yield from (cells[0] for cells in block.rows if isinstance(cells[0], Row))


def family(name):
    return name.partition("_")[0]


def names_defined_by(row):
    if row.name and row.span:
        return [f"{family(row.name)}_{k}" for k in range(row.span[1], row.span[2] + 1)]
    return [row.name] if row.name else []


def by_linear_algebra(survival, births):
    """λ, R₀ and the three generation times, the last two as sums over ages."""
    rate = max(abs(np.linalg.eigvals(survival + births)))
    ages = np.arange(1, 3000)
    alive, offspring = np.eye(len(survival))[0], []
    for _ in ages:
        offspring.append(births[0] @ alive)
        alive = survival @ alive
    total = sum(offspring)
    parents = ages @ (offspring * np.exp(-np.log(rate) * ages))
    time = np.log(total) / np.log(rate)
    return {"λ": rate, "R_0": total, "T": time, "T_a": parents, "T_c": ages @ offspring / total}


def test_the_summary_comes_first_and_answers_the_question():
    text = run("derive", "trillium").out
    assert headings(text)[0] == "Summary"
    first = section(text, "Summary")
    survival = np.diag([0, 0.643, 0.8, 0.981]) + np.diag([0.451, 0.021, 0.08], -1)
    for name, value in by_linear_algebra(survival, 5.13 * np.eye(4, k=3)).items():
        assert number(first, name) == pytest.approx(value, rel=1e-5)
    assert re.search(r"one-leaf +0.473981 +2.27292", first)
    assert re.search(r"elasticity\n  flowering → flowering +0.706647", first)


def test_without_values_the_graph_and_the_main_formulas_come_first():
    model = sd.Model(survival=[[0, 0], ["G", "P"]], fertility=[[0, "F"], [0, 0]])
    document = derivation(history_of(model))
    assert isinstance(document.blocks[0], LifeCycle)
    start = as_text.render(document).partition("The life history\n")[0]
    assert all(f"\n  {name} = " in start for name in ("1", "λ", "R_0", "T", "T_a", "T_c"))


@pytest.mark.parametrize("sections", [(), ("sensitivity",), ("lifetime", "value", "growth")])
@pytest.mark.parametrize("name", [*example_names(), "shrinking"])
def test_each_name_is_defined_once_and_used(name, sections):
    history = history_of(SHRINKING if name == "shrinking" else sd.load(name))
    document = derivation(history, sections)
    rows = list(rows_of(document))
    defined = Counter(name for row in rows for name in names_defined_by(row))
    assert [name for name, count in defined.items() if count > 1] == []
    terms = [row.right for row in rows if isinstance(row.right, Term)]
    terms += [row.left.content for row in rows if row.left and not row.name]
    for block in document.blocks:
        for piece in getattr(block, "pieces", ()):
            if isinstance(piece, Math) and isinstance(piece.content, tuple):
                terms += piece.content[::2]
    leaves = postorder((t for t in terms if isinstance(t, Term)), inside_ranges)
    used = {x.name for x in leaves if type(x) is Sym and x.derived}
    general = {name for name in used if re.search(r"_[ij]", name)}
    families = {x.name for x in leaves if type(x) is Indexed} | set(map(family, general))
    roots = {p.content.name for row in rows for p in row.remark if isinstance(p, Math)}
    if not history.weights:  # the description of its density uses n_1, n_2, …
        undefined = used - general - roots - set(defined)
        assert [name for name in undefined if family(name) not in defined] == []
    tables = [block for block in document.blocks if isinstance(block, Table)]
    for row in rows_of(Document("", "", tables)):
        assert any(name in used or family(name) in families for name in names_defined_by(row))


@pytest.mark.parametrize("sections", [(), ("value",), ("value", "growth")])
def test_lambda_has_one_equation(sections):
    assert len(re.findall(r"(?m)^ +1 = ", text_of(SHRINKING, *sections))) == 1


def test_conditions_are_stated_once_with_the_formulas_that_need_them():
    text = " ".join(run("derive", "trillium").out.split())
    assert text.count("P_4 < 1") == 1
    assert re.search(r"formulas for R_0, [^.]* hold provided [^.]*P_4 < 1", text)


def test_a_term_has_its_value_and_its_meaning():
    vocabulary = " ".join(section(run("derive", "trillium").out, "Vocabulary").split())
    assert f"{0.451 / (1.0250885 - 0.643):.6g} the stable number in “one-leaf”" in vocabulary


def test_an_authors_term_is_defined_once_and_has_its_value():
    model = sd.Model(
        [["s", "F"], ["s", 0]], terms={"s": "p * q"}, values={"p": 0.5, "q": 0.4, "F": 9}
    )
    text = text_of(model)
    assert len(re.findall(r"(?m)^  s = ", text)) == 1
    assert re.search(r"(?m)^  s +0.2 ", section(text, "Vocabulary"))


def test_the_three_generation_times_have_their_own_symbols_in_continuous_age():
    model = sd.ContinuousModel(hazard="mu", fertility="b", values={"mu": 0.25, "b": 2})
    first = section(text_of(model), "Summary")
    assert (number(first, "T_a"), number(first, "T_c")) == (0.5, 4)


def test_elasticities_are_formulas_for_each_parameter_or_the_largest_few():
    def count(model):
        rows = rows_of(derivation(history_of(model)))
        return sum(bool(row.left and getattr(row.left.content, "logarithmic", 0)) for row in rows)

    many = leslie_model(15)
    many = many.with_values(dict.fromkeys(map(str, many.parameters), 0.5))
    assert (count(sd.load("trillium")), count(many)) == (1 + 7, 1 + 6)


def test_the_fundamental_matrix_is_a_recursion_unless_it_is_asked_for():
    assert "N = I + U N" in text_of(SHRINKING)
    assert "N_44 = " not in text_of(SHRINKING)
    assert "N_44 = " in text_of(SHRINKING, "lifetime")


def test_a_numerical_method_is_given_once():
    rates = {"drift": "x * (1 - x / 5) / 2", "noise": "x / 5", "mortality": 0.2, "start": 1}
    text = text_of(sd.DiffusionModel(**rates, fertility="c * x", values={"c": 0.3}))
    text = " ".join(text.split())
    assert text.count("found by") == 1
    assert "r has an estimated error of" in text


def test_each_equilibrium_has_its_own_names():
    model = sd.DensityModel(
        survival=[[0, 0], ["G", "P"]],
        fertility=[[0, "R * N / (1 + N^2)"], [0, 0]],
        density="N",
        values={"R": 6, "G": 0.5, "P": 0.5},
    )
    densities = re.findall(r"(?ms)^  (N'?) = .*?≈ (\S+)", section(text_of(model), "Equilibria"))
    assert densities == [("N", f"{3 - 8**0.5:.6g}"), ("N'", f"{3 + 8**0.5:.6g}")]


def dense_parts(growth):
    matrix = np.random.default_rng(0).random((20, 20)) / 25
    matrix[0] *= 40
    matrix *= growth / max(abs(np.linalg.eigvals(matrix)))
    births = np.zeros((20, 20))
    births[0] = matrix[0]
    return matrix - births, births


@pytest.mark.parametrize("growth", [1.3, 1.00001, 0.99])
def test_a_dense_matrix_has_numbers_and_says_that_its_formulas_are_general(growth):
    survival, births = dense_parts(growth)
    text = text_of(sd.Model(survival=survival, fertility=births))
    for name, value in by_linear_algebra(survival, births).items():
        assert number(text, name) == pytest.approx(value, rel=1e-5)
    assert number(text, "r") == pytest.approx(np.log(growth), rel=1e-5)
    assert "too long to read" in " ".join(text.split())
    assert len(text.splitlines()) < 120


def test_a_dense_matrix_in_which_nobody_need_die_has_no_net_reproductive_rate():
    text = text_of(sd.Model(survival=np.full((12, 12), 0.1), fertility=np.eye(12, k=11)))
    assert re.search(r"R_0 +∞", text)
    assert "R0 is infinite" in text


def test_the_parameters_of_a_dense_matrix_are_ranked():
    model = sd.Model([["a * b^2"] * 12] * 12, values={"a": 0.5, "b": 0.5})
    ranking = section(text_of(model), "Sensitivity and elasticity")
    assert re.findall(r"(?m)^  ([ab]) +0.5 +(\S+) +(\S+)", ranking) == [
        ("b", "6", "2"),
        ("a", "3", "1"),
    ]


def test_a_named_section_of_a_dense_matrix_is_given_in_full():
    model = sd.Model([[f"a_{i}_{j}" for j in range(1, 13)] for i in range(1, 13)])
    assert "\n  1 = " not in text_of(model)
    assert "\n  1 = " in text_of(model, "growth")


def test_a_span_is_written_in_every_format():
    row = Row(Math(sym("v_i")), sym("b_i"), span=("i", 2, 20))
    for block in (Equations([row]), Table(["term", "meaning"], [[row, "a value"]])):
        document = Document("", "", [block])
        assert "v_i = b_i, i = 2..20" in as_text.render(document)
        assert r"i = 2, \ldots, 20" in as_latex.render(document)
        assert r"i = 2, \ldots, 20" in as_markdown.render(document)
        assert "…" in as_html.render(document)


def test_a_row_with_a_span_defines_each_name_in_its_range():
    def run_of(letter, right, first, last):
        return Row(Math(sym(f"{letter}_i")), sym(right), span=("i", first, last))

    early, late = run_of("n", "a", 2, 5), run_of("n", "b", 6, 9)
    given = Row(Math(sym("v_3")), sym("c"))
    formula = Equations([Row(Math(sym("D")), sym("n_7") * sym("v_3")), run_of("v", "c", 2, 9)])
    assert hoisted([formula], [early, late, given], {}, []).terms == [late]


def test_an_ltre_names_its_design_its_models_and_their_growth_rates():
    treatment, reference = "0 3; 0.75 0", "0 4; 0.25 0"
    text = run("ltre", treatment, reference, "--at", "reference").out
    assert re.search(rf"treatment +{treatment} +1.5\n +reference +{reference} +1\n", text)
    assert re.search("fixed design.* by entry.* at the reference", " ".join(text.split()))
    assert re.search(r"a_21 +1 +stage 1 → stage 2", text)
    assert "random design" in run("ltre", treatment, reference, "--design", "random").out
