"""LaTeX and PDF, as TeX itself finds them."""

import re
import shutil
import subprocess

import pytest

import symdemog as sd
from symdemog.files.bundled import example_names
from tests.support import leslie_model, need_tikz, program, run, typeset

HOST = r"""\documentclass{article}\usepackage{amsmath,array,booktabs,graphicx,longtable,tikz}
\begin{document}\input{part}\input{part}\end{document}"""


def long_rates():
    many = range(25)
    return sd.Model(
        survival={"a -> b": "*".join(f"stage_survival_{k}" for k in range(14)), "b -> b": "P"},
        fertility={
            "b -> a": f"sqrt({'+'.join(f'f_{k}' for k in many)}) / ({'+'.join(f'q_{k}^2' for k in many)})"
        },
    )


OTHERS = {
    "leslie": lambda: leslie_model(40),
    "long": long_rates,
    "any ages": lambda: sd.leslie("n"),
    "continuous": lambda: sd.ContinuousModel(
        survivorship="exp(-mu * a)", fertility="b * a * exp(-k * a)", ages=("alpha", "inf")
    ),
}


def model_file(name, folder):
    if name not in OTHERS:
        return name
    sd.save(OTHERS[name](), folder / "model.toml")
    return folder / "model.toml"


def words_in(pdf):
    done = subprocess.run([program("pdftotext"), pdf, "-"], capture_output=True, check=True)
    return "".join(done.stdout.decode().split())


def assert_clean(log):
    assert not re.findall(r"Overfull.*|Missing character.*|Float too large.*", log)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        *((name, ["--steps"]) for name in [*example_names(), *OTHERS]),
        ("leslie", []),
        ("teasel", ["--digits", 90]),
    ],
)
def test_no_line_is_overfull(name, options, tmp_path):
    assert run("derive", model_file(name, tmp_path), *options, "-o", tmp_path / "r.tex").status == 0
    assert_clean(typeset(tmp_path / "r.tex"))


@pytest.mark.parametrize("name", ["loggerhead", "erythronium"])
def test_a_fragment_fits_a_narrower_page_and_can_be_input_twice(name, tmp_path):
    run("derive", name, "--fragment", "-o", tmp_path / "part.tex")
    assert "documentclass" not in (tmp_path / "part.tex").read_text()
    (tmp_path / "paper.tex").write_text(HOST)
    assert_clean(typeset(tmp_path / "paper.tex"))


def test_a_document_compiles_without_tikz_or_latin_modern(tmp_path):
    source = run("derive", "trillium", "--format", "latex").out
    bare = re.sub(r"\{(tikz|lmodern)\.sty\}", "{absent.sty}", source)
    (tmp_path / "r.tex").write_text(bare)
    log = typeset(tmp_path / "r.tex")
    assert "pgf" not in log
    assert "lmodern" not in log
    assert "graphneedsTikZ" in words_in(tmp_path / "r.pdf")


def test_markup_in_names_is_printed_and_not_obeyed(hostile, tmp_path):
    assert run("derive", hostile(), "--steps", "-o", tmp_path / "r.tex").err == ""
    assert_clean(typeset(tmp_path / "r.tex"))
    words = words_in(tmp_path / "r.pdf")
    for text in (
        r"100%&a_b\input{absent}<script>",
        r"50%\end{document}",
        "Müller&Łoś",
        "</svg>$x$",
    ):
        assert text in words


def test_japanese_is_set_by_an_engine_that_can(hostile, tmp_path):
    program("xelatex")
    model = hostile("カタクリの実生")
    assert "xelatex" in run("derive", model, "-o", tmp_path / "r.tex").err
    assert run("derive", model, "-o", tmp_path / "r.pdf") == (0, "", "")
    assert "カタクリの実生" in words_in(tmp_path / "r.pdf")


def test_a_letter_that_no_font_has_is_reported(hostile, tmp_path):
    program("xelatex")
    result = run("derive", hostile("𓀀"), "--sections", "model", "-o", tmp_path / "r.pdf")
    assert result.status == 0
    assert "The PDF lacks" in result.err


def test_a_pdf_leaves_nothing_else_behind(tmp_path):
    need_tikz()
    assert run("derive", "trillium", "-o", tmp_path / "my report.pdf") == (0, "", "")
    assert [path.name for path in tmp_path.iterdir()] == ["my report.pdf"]
    words = words_in(tmp_path / "my report.pdf")
    assert "λ≈1.02509" in words
    assert "Eacharcbearsitsrate" in words


def test_without_tex_the_source_is_left_and_no_file_is_lost(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    (tmp_path / "r.tex").write_text("my own paper")
    for _ in range(2):
        result = run("derive", "trillium", "-o", tmp_path / "r.pdf")
        assert result.status == 2
        assert "install texlive-latex-recommended" in result.err
        assert "r-2.tex" in result.err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["r-2.tex", "r.tex"]
    assert (tmp_path / "r.tex").read_text() == "my own paper"
    assert (tmp_path / "r-2.tex").read_text() == run("derive", "trillium", "--format", "latex").out


def test_tex_runs_with_no_shell_and_its_failure_is_explained(tmp_path, monkeypatch):
    fake = tmp_path / "pdflatex"
    fake.write_text(f'#!{program("sh")}\necho "! Stopped: $1" > report.log\nexit 1\n')
    fake.chmod(0o755)
    monkeypatch.setattr(shutil, "which", lambda name: str(fake))
    result = run("derive", "trillium", "-o", tmp_path / "r.pdf")
    assert result.status == 2
    assert 'pdflatex failed: "Stopped: -no-shell-escape"' in result.err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["pdflatex", "r.tex"]
