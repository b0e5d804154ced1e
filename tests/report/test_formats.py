"""HTML, Markdown, and the choices that all formats share."""

import json
import re
import subprocess
from html import unescape
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest
from markdown_it import MarkdownIt

import symdemog as sd
from symdemog.files.bundled import example_names
from symdemog.notation.mathml import markup
from symdemog.notation.names import latex_text
from symdemog.report.documents import as_html, as_latex, as_markdown, as_text
from symdemog.report.documents.document import Claim, Document, Paragraph
from tests.support import program, run, typeset


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.attributes, self.text = [], set(), ""
        self.feed(re.sub(r"<style>.*?</style>", "", source, flags=re.S))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes.update(name for name, _ in attributes)

    def handle_data(self, data):
        self.text += data


def nodes(tree, kind):
    if isinstance(tree, dict) and tree.get("t") == kind:
        yield tree
    if isinstance(tree, dict | list):
        for child in tree.values() if isinstance(tree, dict) else tree:
            yield from nodes(child, kind)


def pandoc(text, *options):
    """Quarto's reader. It warns of any mathematics that it cannot convert."""
    command = [program("pandoc"), "--from=markdown", "--fail-if-warnings", *options]
    done = subprocess.run(command, input=text.encode(), capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode()


@pytest.mark.parametrize("name", example_names())
def test_html_is_one_file_with_all_its_latex_converted(name):
    source = run("derive", name, "--format", "html").out
    page = Page(source)
    assert {"math", "svg", "table"} <= set(page.tags)
    assert not {"script", "link", "img", "merror"} & set(page.tags)
    assert not {"src", "href"} & page.attributes
    assert not re.search(r"url\(|@import", source)
    assert "\\" not in page.text


def test_markup_in_names_stays_text_in_html(hostile):
    model = sd.load(path := hostile("実生"))
    for source in (run("derive", path, "--steps", "--format", "html").out, model._repr_html_()):
        page = Page(source)
        assert not {"script", "img"} & set(page.tags)
        assert all(text in page.text for text in (model.name, model.source, *model.stages))


def test_mathml_has_upright_words_and_keeps_them_text():
    words = "<b>$\\{λ}_%"
    root = ElementTree.fromstring(markup(rf"F_{{\mathrm{{adult}}}} \text{{{latex_text(words)}}}"))
    assert [(x.tag, x.text) for x in root.iter() if x.text] == [
        ("mi", "F"),
        ("mtext", "adult"),
        ("mtext", words),
    ]


@pytest.mark.parametrize("name", ["hostile", "teasel", "spotted-owl"])
def test_markdown_leaves_its_mathematics_alone_and_pandoc_reads_it(name, hostile):
    text = run(
        "derive", hostile() if name == "hostile" else name, "--steps", "--format", "markdown"
    ).out
    tree = json.loads(pandoc(text, "--to=json"))
    assert not [*nodes(tree, "RawInline"), *nodes(tree, "RawBlock"), *nodes(tree, "OrderedList")]
    formulas = [node["c"][1] for node in nodes(tree, "Math")]
    assert len(formulas) > 20
    pandoc(text, "--to=html", "--mathml")
    # GitHub passes mathematics through CommonMark, and guards only \\ at the end of a line.
    passed = MarkdownIt().enable("table").render(text.replace("\\\\\n", "\n"))
    assert all(x.replace(" \\\\\n", "\n") in unescape(passed) for x in formulas)


def test_markup_in_names_stays_text_in_markdown(hostile):
    model = sd.load(path := hostile())
    page = Page(
        MarkdownIt().enable("table").render(run("derive", path, "--format", "markdown").out)
    )
    assert not {"script", "code", "em", "ol", "a"} & set(page.tags)
    assert all(text in page.text for text in (model.name, model.source, *model.stages))


def test_the_graph_goes_beside_the_markdown_and_replaces_only_its_own(tmp_path):
    (tmp_path / "my r-life-cycle.svg").write_text("<svg>my own</svg>")
    for name in ("trillium", "teasel"):
        assert "my r-life-cycle-2.svg" in run("derive", name, "-o", tmp_path / "my r.md").err
    assert "](my%20r-life-cycle-2.svg)" in (tmp_path / "my r.md").read_text()
    assert "rosette" in (tmp_path / "my r-life-cycle-2.svg").read_text()
    assert (tmp_path / "my r-life-cycle.svg").read_text() == "<svg>my own</svg>"


def test_a_claim_and_its_prose_are_in_every_format(tmp_path):
    verdict = sd.check(sd.load("trillium"), 'reproductive_value["one-leaf"] = lambda / G_1')
    prose = Paragraph(["So R₀ = Σ bᵢ lᵢ ≈ λ − 1 → ∞."])
    document = Document("Book", "", [prose, Claim(verdict.claim, verdict._latex, ["Proved here."])])
    written = [writer.render(document) for writer in (as_text, as_latex, as_markdown, as_html)]
    assert all("Proved here." in text and "one-leaf" in text for text in written)
    assert "<mfrac>" in written[3]
    assert "<mfrac>" in pandoc(written[2], "--to=html", "--mathml")
    (tmp_path / "b.tex").write_text(written[1])
    assert "Missing character" not in typeset(tmp_path / "b.tex")


def test_sections_and_digits_are_chosen():
    out = run("derive", "trillium", "--sections", "lifetime,growth", "--digits", 3).out
    assert re.findall(r"(.*)\n---", out) == ["Lifetime", "Euler–Lotka equation and growth rate"]
    assert "λ ≈ 1.03\n" in out


@pytest.mark.parametrize("form", ["text", "latex", "markdown", "html"])
def test_a_fragment_has_no_title(form):
    out = run("derive", "trillium", "--fragment", "--format", form).out
    assert "1.02509" in out
    assert not re.search("Trillium|<html|documentclass", out)


def test_advice_on_flags_goes_to_standard_error_and_not_into_the_document():
    for model, advice in (("spotted-owl", "unrolled()"), ("0 5; .5 .2", "--births-in")):
        result = run("derive", model)
        assert advice in result.err
        assert advice not in result.out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--format", "latx"], 'Did you mean "latex"'),
        (["-o", "r.docx"], "does not name a format"),
        (["--format", "pdf"], "-o report.pdf"),
        (["--fragment", "-o", "r.pdf"], "whole document"),
        (["--sections", "grwth"], 'Did you mean "growth"'),
        (["--sections", ""], "Unknown section"),
        (["-o", "absent/r.md"], "Cannot write"),
    ],
)
def test_bad_options_name_the_cause(options, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = run("derive", "trillium", *options)
    assert (result.status, result.out, list(tmp_path.iterdir())) == (2, "", [])
    assert message in result.err


def test_a_model_is_shown_whole_unless_it_is_huge():
    page = Page(sd.load("trillium")._repr_html_())
    assert page.tags.count("mtd") == 16
    assert all(text in page.text for text in ("Trillium", "three-leaf", "0.451"))
    assert "300 stages, with 90,000 non-zero" in sd.Model(np.ones((300, 300)))._repr_html_()


def test_a_density_is_defined_beside_the_matrix():
    out = run("derive", "two-stage-density", "--sections", "model").out
    assert "N = n_1 + n_2" in out
    assert "_0 exp(-b N)" in out.replace("N b", "b N")
