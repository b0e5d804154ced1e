"""What the tests share: reference data, random life cycles, and other ways to the answers."""

import contextlib
import gzip
import io
import json
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path
from runpy import run_path
from typing import NamedTuple

import numpy as np
import pytest
import sympy

import symdemog as sd
from symdemog.cli.main import main

ROOT = Path(__file__).parent.parent
THREE_STAGES = [[0, 0, 5], [0.5, 0.2, 0], [0, 0.7, 0.2]]


def shared(name):
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"../shared/{name} is other people's data, and is not here")
    return path


def peer(name):
    return json.loads(shared("reference/peer-values.json").read_text())[name]


@cache
def comadre():
    with gzip.open(shared("reference/comadre.jsonl.gz")) as file:
        return [json.loads(line) for line in file]


def printed(text):
    """Equal to a figure given to the digits of ``text``."""
    values = [float(x) for x in text.split()]
    slack = [0.51 * 10.0 ** -len(x.partition(".")[2]) for x in text.split()]
    found = [pytest.approx(v, abs=s) for v, s in zip(values, slack, strict=True)]
    return found if len(found) > 1 else found[0]


def close(actual, expected, rtol=1e-10, atol=0.0):
    np.testing.assert_allclose(actual, expected, rtol=rtol, atol=atol)


def same(a, b):
    """Whether two SymPy expressions or matrices are equal as rational functions."""
    return all(sympy.cancel(sympy.together(x)) == 0 for x in sympy.Matrix([a]) - sympy.Matrix([b]))


def eigen(matrix):
    """λ, w and v from LAPACK."""
    matrix = np.asarray(matrix, float)
    values, right = np.linalg.eig(matrix)
    transposed, left = np.linalg.eig(matrix.T)
    w, v = np.abs(right[:, values.real.argmax()]), np.abs(left[:, transposed.real.argmax()])
    return values.real.max(), w / w.sum(), v


def random_life_cycle(seed, size=None, newborn=1):
    """Numeric U and F: irreducible, with shrinkage, stasis and skipped stages at random."""
    rng = np.random.default_rng(seed)
    size = size or int(rng.integers(2, 7))
    survival = rng.random((size, size)) * (rng.random((size, size)) < 0.3)
    survival[range(1, size), range(size - 1)] = rng.uniform(0.2, 1, size - 1)
    survival *= rng.uniform(0.3, 0.95, size) / np.maximum(survival.sum(axis=0), 1e-9)
    fertility = np.zeros((size, size))
    fertility[:newborn] = (3 * rng.random((size, size)) * (rng.random((size, size)) < 0.4))[
        :newborn
    ]
    fertility[:newborn, -1] = rng.uniform(0.5, 4, size)[:newborn]
    return survival.round(4), fertility.round(3)


def random_model(seed, **options):
    survival, fertility = random_life_cycle(seed, **options)
    return sd.Model(survival=survival, fertility=fertility).symbolic(), survival, fertility


def leslie_model(size, values=True):
    fertility = {f"{k} -> 1": f"b_{k}" for k in range(1, size + 1)}
    survival = {f"{k} -> {k + 1}": f"s_{k}" for k in range(1, size)}
    numbers = dict.fromkeys(fertility.values(), 0.3) | dict.fromkeys(survival.values(), 0.9)
    return sd.Model(
        survival=survival,
        fertility=fertility,
        stages=range(1, size + 1),
        values=numbers if values else None,
    )


def numeric_matrix(model, **values):
    pairs = {**model.values, **values}
    return np.array(model.matrix.subs({model.parameters[n]: v for n, v in pairs.items()}), float)


def slope(function, at, step=1e-5):
    """A five-point finite difference."""
    samples = [np.asarray(function(at + k * step)) for k in (-2, -1, 1, 2)]
    return (samples[0] - 8 * samples[1] + 8 * samples[2] - samples[3]) / (12 * step)


class Run(NamedTuple):
    status: int
    out: str
    err: str


def run(*arguments):
    """The command line, in this process."""
    out, err, status = io.StringIO(), io.StringIO(), 0
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
    return Run(status, out.getvalue(), err.getvalue())


def program(name):
    return shutil.which(name) or pytest.skip(f"{name} is not installed")


def need_tikz():
    if subprocess.run([program("kpsewhich"), "tikz.sty"], capture_output=True).returncode:
        pytest.skip("TikZ is not installed")


def typeset(source, engine="pdflatex"):
    """Compile a .tex file, and return the log."""
    command = [program(engine), "-interaction=nonstopmode", "-halt-on-error", source.name]
    if ",tikz}" in source.read_text():
        need_tikz()
    done = subprocess.run(command, cwd=source.parent, capture_output=True, timeout=120)
    log = source.with_suffix(".log").read_text(errors="replace")
    assert done.returncode == 0, log[-2000:]
    return log


def exported(formula):
    """The formula's own Python code, as a function."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "exported.py"
        path.write_text(formula.code("python", name="exported"))
        return run_path(str(path))["exported"]
