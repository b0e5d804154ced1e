"""Every example in the docstrings, the README and the manual runs as written."""

import doctest
import importlib
import pkgutil
import re
import shlex

import numpy as np
import pytest

import symdemog as sd
from tests.support import ROOT, run

FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
MODULES = [
    m.name for m in pkgutil.walk_packages(sd.__path__, "symdemog.") if "__main__" not in m.name
]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_docstring_examples():
    results = [
        doctest.testmod(
            importlib.import_module(name), extraglobs={"sd": sd, "np": np}, optionflags=FLAGS
        )
        for name in MODULES
    ]
    assert sum(result.attempted for result in results) > 20
    assert not any(result.failed for result in results)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page_examples(page, tmp_path, monkeypatch):
    """A block titled with a file's name is written out; sessions and commands are run."""
    monkeypatch.chdir(tmp_path)
    names = {"sd": sd, "np": np}
    for kind, title, body in re.findall(
        r"^```(\w+) ?(.*?)\n(.*?)^```", page.read_text(), re.S | re.M
    ):
        if title:
            (tmp_path / title).write_text(body)
        elif kind in ("pycon", "python"):
            assert body.startswith(">>>")
            test = doctest.DocTestParser().get_doctest(body, names, page.name, str(page), 0)
            assert not doctest.DocTestRunner(optionflags=FLAGS).run(test, clear_globs=False).failed
            names = test.globs
        elif kind == "console":
            for command, expected in re.findall(
                r"^\$ symdemog (.*)\n((?:(?!\$ ).*\n)*)", body, re.M
            ):
                result = run(*shlex.split(command))
                is_refuted = "refuted" in result.out.replace(" 0 refuted", "")
                assert result.status == is_refuted, result.err
                checker = doctest.OutputChecker()
                assert not expected or checker.check_output(expected, result.out, FLAGS), result.out


def test_every_public_name_is_documented():
    for name in set(sd.__all__) - {"lam"}:
        assert getattr(sd, name).__doc__, name


def test_the_tutorial_notebook_runs_and_renders():
    import nbclient
    import nbformat

    notebook = nbformat.read(ROOT / "docs/tutorial.ipynb", 4)
    nbclient.NotebookClient(notebook, timeout=120).execute()
    shown = {
        cell.source: {
            kind: text for out in cell.outputs for kind, text in out.get("data", {}).items()
        }
        for cell in notebook.cells
        if cell.cell_type == "code"
    }
    for source, kind, text in [
        ("sd.load", "text/html", "<math"),
        ("euler_lotka", "text/latex", r"\frac"),
        ("derivation", "text/markdown", "The inflow to"),
        ("plot", "image/png", ""),
        ("scenarios", "text/html", "safe beach"),
        ("ltre", "text/html", "P_7"),
        ("check", "text/html", "proved"),
        ("leslie(1000)", "text/plain", "too long"),
    ]:
        assert text in next(data for code, data in shown.items() if source in code)[kind]


def test_the_notebook_of_known_results_is_saved_as_it_runs():
    """Its own cells check each result against NumPy and SciPy."""
    import nbclient
    import nbformat

    def results(notebook):
        return [out["data"] for cell in notebook.cells for out in cell.get("outputs", ())]

    notebook = nbformat.read(ROOT / "docs/exploring.ipynb", 4)
    saved = results(notebook)
    assert results(nbclient.NotebookClient(notebook, timeout=120).execute()) == saved


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\(([\w./-]+)(?:#[\w-]+)?\)", page.read_text()):
        assert (page.parent / link).exists(), link
    assert page.name == "README.md" or f"docs/{page.name}" in PAGES[0].read_text()
