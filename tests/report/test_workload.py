"""A life cycle too dense for formulas is refused before any is derived."""

import numpy as np
import pytest

import symdemog as sd
from symdemog import limits
from symdemog.lifecycle.elimination import Resolvent
from symdemog.lifecycle.graph import Graph
from symdemog.models.public import history_of
from symdemog.report.documents.workload import elimination_steps, refuse_if_too_dense
from symdemog.terms.core import LAMBDA, sym
from tests.support import leslie_model, run

FULL = np.full((6, 6), 0.1)
SYMBOLS = [[f"a_{i}{j}" for j in range(6)] for i in range(6)]
MODELS = {
    "numbers": sd.Model(FULL),
    "symbols": sd.Model(SYMBOLS),
    "split": sd.Model(survival=FULL, fertility=np.eye(6, k=5)),
    "density": sd.DensityModel([[f"{x} / (1 + N)" for x in row] for row in SYMBOLS], density="N"),
}


@pytest.fixture
def too_dense(monkeypatch, tmp_path):
    """Saves a model, under a limit that five full stages pass: they take 16 + 9 + 4 + 1 steps."""
    monkeypatch.setattr(limits, "ELIMINATION_STEPS", 29)

    def saved(kind):
        sd.save(MODELS[kind], tmp_path / "dense.toml")
        return tmp_path / "dense.toml"

    return saved


@pytest.mark.parametrize("kind", MODELS)
@pytest.mark.parametrize("suffix", ["txt", "tex", "md", "html", "pdf"])
def test_derive_refuses_and_points_to_eval(kind, suffix, too_dense, tmp_path):
    refusal = run("derive", too_dense(kind), "-o", tmp_path / f"report.{suffix}")
    assert (refusal.status, refusal.out) == (2, "")
    assert "symdemog eval" in refusal.err
    assert not list(tmp_path.glob("report*"))


def test_sections_without_formulas_are_still_written(too_dense):
    assert run("derive", too_dense("numbers"), "--sections", "model,graph,lifetime").status == 0
    assert run("derive", too_dense("split"), "--sections", "parameters").status == 0
    assert run("derive", too_dense("split"), "--sections", "lifetime").status == 2
    assert run("derive", too_dense("split"), "--sections", "model", "--steps").status == 2


def test_the_limit_is_107_full_stages_and_far_more_sparse_ones():
    assert sum(k**2 for k in range(106)) <= 400_000 < sum(k**2 for k in range(107))
    refuse_if_too_dense(history_of(np.ones((107, 107))))
    refuse_if_too_dense(history_of(leslie_model(1000)))
    with pytest.raises(sd.LimitError, match="108 stages"):
        refuse_if_too_dense(history_of(np.ones((108, 108))))


@pytest.mark.parametrize("seed", range(5))
def test_the_count_is_that_at_which_the_elimination_refuses(seed, monkeypatch):
    cells = np.argwhere(np.random.default_rng(seed).random((25, 25)) < 0.15).tolist()
    cells += [[k, (k + 1) % 25] for k in range(25)]
    arcs = {(i, j): sym(f"a_{i}_{j}") for i, j in cells}
    graph = Graph(range(25), arcs)
    steps = sum(elimination_steps(graph, block) for block in graph.components)
    monkeypatch.setattr(limits, "ELIMINATION_STEPS", steps)
    Resolvent(arcs, range(25), LAMBDA)
    monkeypatch.setattr(limits, "ELIMINATION_STEPS", steps - 1)
    with pytest.raises(sd.LimitError):
        Resolvent(arcs, range(25), LAMBDA)
