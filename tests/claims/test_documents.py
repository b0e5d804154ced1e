"""``symdemog check MODEL DOCUMENT``"""

import json
import re
import shutil

import pytest

from tests.support import ROOT, program, run

PAPER = ROOT / "tests/claims/data/paper.tex"
MARKDOWN = r"""# Notes
Costs $5, or `$$ \lambda = 9 $$`.

$$\newcommand{\lam}{\lambda} \lam v_1 = G_1 v_2$$ {#eq-value}

<!-- $$ \lambda = 9 $$ -->
```python
text = "$$ 1 = 2 $$"
```
<!-- symdemog: assume lambda > 1 -->
$$
\begin{aligned}
R_0 &> 1 \\
\lam &< 1
\end{aligned}
$$

```math
\lam > P_4
```
"""


def outcomes(*arguments):
    result = run("check", "trillium", *arguments, "--json")
    return result.status, [(x["line"], x["verdict"]) for x in json.loads(result.out)]


def written(folder, name, text):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def test_each_equation_of_a_paper_gets_its_line_and_verdict(tmp_path):
    result = run("check", "trillium", PAPER, "-o", tmp_path / "marked.html")
    lines = re.findall(rf"^{re.escape(str(PAPER))}:(\d+): (\w+)", result.out, re.M)
    assert " ".join(f"{line}:{word}" for line, word in lines) == (
        "13:proved 17:proved 18:proved 20:refuted 22:defined 23:proved 24:defined 25:proved "
        "26:assumed 27:proved 29:proved 31:skipped 32:unread 33:unread 38:proved 41:proved "
        "43:proved 44:refuted"
    )
    assert result.out.endswith(
        "10 proved, 2 refuted, 0 supported, 0 undecided, 2 unread, 2 defined, 1 skipped.\n"
    )
    assert result.status == 1
    page = (tmp_path / "marked.html").read_text()
    assert "Refuted" in page and "merror" not in page.partition("<body")[2]


def test_none_of_a_papers_latex_is_run_when_it_is_marked(tmp_path):
    program("pdflatex")
    paper = written(
        tmp_path, "p.tex", r"\[ \input{nowhere} = 1 \] \[ \mathbf{w} \otimes \mathbf{1} > 0 \]"
    )
    assert run("check", "trillium", paper, "-o", tmp_path / "p.pdf").status == 0
    assert (tmp_path / "p.pdf").stat().st_size > 1000


@pytest.mark.parametrize("suffix", ["md", "qmd"])
def test_markdown_is_read_without_its_code_and_comments(suffix, tmp_path):
    path = written(tmp_path, f"notes.{suffix}", MARKDOWN.replace("\n", "\r\n"))
    assert outcomes(path) == (
        1,
        [(4, "proved"), (10, "assumed"), (13, "proved"), (14, "refuted"), (19, "proved")],
    )


def test_a_notebooks_lines_are_those_of_its_file(tmp_path):
    cells = [
        {"cell_type": "code", "source": ["$$ 1 = 2 $$"]},
        {"cell_type": "markdown", "source": ["Growth é\n", "$$\n", "\\lambda > P_4\n", "$$"]},
    ]
    text = json.dumps({"cells": cells}, indent=1)
    line = next(k for k, row in enumerate(text.splitlines(), 1) if "P_4" in row)
    assert outcomes(written(tmp_path, "book.ipynb", text)) == (0, [(line, "proved")])


@pytest.mark.parametrize(
    "text",
    ["No equations.", r"\[ \xi = \zeta \]", r"\begin{equation} \lambda > 0", r"\[ x := 1 \]"],
)
def test_a_document_with_nothing_readable_is_no_pass(text, tmp_path):
    result = run("check", "trillium", written(tmp_path, "p.tex", text))
    assert result.status == 2 and "0 proved" in result.out and "Traceback" not in result.err


def test_nothing_is_refuted_for_want_of_an_unread_assumption(tmp_path):
    text = "% symdemog: assume R_0 = = 1\n\\[ \\lambda = 1 \\]\n% symdemog: reset\n\\[ \\lambda = 1 \\]"
    assert outcomes(written(tmp_path, "p.tex", text)) == (
        1,
        [(1, "unread"), (2, "unread"), (4, "refuted")],
    )


def test_a_definition_cannot_change_a_quantity_and_a_later_one_replaces_it(tmp_path):
    text = "\n".join(
        rf"\[ {x} \]" for x in ["R_0 := 7", "q := F", r"q \equiv G_1", "q = G_1", r"F \equiv 2"]
    )
    assert [word for _, word in outcomes(written(tmp_path, "p.tex", text))[1]] == [
        "refuted",
        "defined",
        "defined",
        "proved",
        "refuted",
    ]


def test_the_document_is_never_overwritten(tmp_path):
    paper = shutil.copy(PAPER, tmp_path)
    assert run("check", "trillium", paper, "-o", paper).status == 2
    assert (tmp_path / "paper.tex").read_text() == PAPER.read_text()


def test_a_damaged_notebook_is_refused(tmp_path):
    result = run("check", "trillium", written(tmp_path, "b.ipynb", '{"cells": [3]}'))
    assert result.status == 2 and "not a notebook" in result.err
