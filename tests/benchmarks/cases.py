"""The benchmarks. Each yields rows of the table, and checks its answers against the peer's."""

import contextlib
import math
import os
import subprocess
import sys
import tempfile
import tracemalloc
import warnings
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
import sympy

import symdemog as sd
from symdemog.numeric.native.kernel import Kernel
from tests.benchmarks.timing import faster, seconds, under, within
from tests.support import close, comadre, leslie_model


def lefkovitch_model(size):
    survival = {f"{k} -> {k}": f"P_{k}" for k in range(1, size + 1)}
    survival |= {f"{k} -> {k + 1}": f"G_{k}" for k in range(1, size)}
    fertility = {f"{k} -> 1": f"F_{k}" for k in range(2, size + 1)}
    values = dict.fromkeys([*survival.values(), *fertility.values()], 0.4)
    return sd.Model(survival=survival, fertility=fertility, values=values)


def derive_everything(model):
    """Derive, print as text and LaTeX, and make into a function."""
    whole = [
        sd.characteristic_polynomial(model),
        sd.euler_lotka(model),
        sd.stable_distribution(model),
        sd.reproductive_value(model),
        sd.sensitivity(model),
    ]
    for formula in [*whole, *(sd.sensitivity(model, name) for name in model.parameters)]:
        _ = formula.definitions, str(formula), formula.latex()
    return sd.lambdify(*whole, sd.sensitivity(model, model.parameters))


def deriving():
    def with_sympy(model=leslie_model(40, values=False)):  # noqa: B008
        polynomial = sympy.Matrix(model.matrix).charpoly(sd.lam).as_expr()
        by_growth = polynomial.diff(sd.lam)
        return [-polynomial.diff(rate) / by_growth for rate in model.parameters.values()]

    def ours(build):
        def afresh():
            sympy.core.cache.clear_cache()
            derive_everything(build())

        return seconds(afresh, 5)

    peer = seconds(with_sympy, 1)
    yield faster("Derive: 40-age Leslie", ours(lambda: leslie_model(40)), peer, 15)
    yield faster("Derive: 100-age Leslie", ours(lambda: leslie_model(100)), peer, 5)
    yield faster("Derive: 20-stage Lefkovitch", ours(lambda: lefkovitch_model(20)), peer, 10)
    yield faster("Derive: Erythronium", ours(lambda: sd.load("erythronium").symbolic()), peer, 5)


def scattered(model, count):
    rng = np.random.default_rng(0)
    return {name: x * rng.uniform(0.9, 1.1, count) for name, x in model.values.items()}


def sweeping():
    count = 10**6
    for title, model, times in [
        ("loggerhead", sd.load("loggerhead"), 400),
        ("Erythronium", sd.load("erythronium").symbolic(), 100),
        ("40-age Leslie", leslie_model(40), 2500),
    ]:
        sets = scattered(model, count)
        function = sd.lambdify(sd.growth_rate(model), sd.sensitivity(model, model.parameters))
        sweep = partial(function, sets)
        compiling, ours = _compiling(sweep), seconds(sweep, 5)
        with mock.patch.dict(os.environ, SYMDEMOG_THREADS="1"):
            alone = seconds(sweep)
        peer = _by_eig(model, sets, sweep()[0])
        yield faster(f"Sweep: {title}", ours, peer, times)
        yield f"| … on one thread | {alone:.3g} s | | {peer / alone:.0f}× faster | | |"
        yield under("… compiling, once", compiling, 1)


def _compiling(sweep):
    """The time that a first sweep spends in making its kernels."""
    times, make = [], Kernel.__init__

    def timed(*arguments):
        times.append(seconds(partial(make, *arguments), 1))

    with mock.patch.object(Kernel, "__init__", timed):
        sweep()
    return sum(times)


def _by_eig(model, sets, growth):
    """The peer needs minutes, so it is timed on some of the sets and scaled."""
    size, peer = len(model.stages), 0.0
    cells = {cell: entry.name for cell, entry in model.matrix.todok().items()}
    timed = 100_000 if size < 20 else 10_000
    for start in range(0, timed, 10_000):
        matrices = np.zeros((10_000, size, size))
        for (i, j), name in cells.items():
            matrices[:, i, j] = sets[name][start : start + 10_000]
        found = []
        peer += seconds(
            lambda m=matrices, f=found: f.extend(map(np.linalg.eig, (m, m.swapaxes(1, 2)))), 1
        )
        close(growth[start : start + 10_000], found[0][0].real.max(axis=1), 1e-11)
    return peer * len(growth) / timed


def scaling():
    turtle = sd.load("loggerhead")
    function = sd.lambdify(sd.growth_rate(turtle), sd.sensitivity(turtle, "P_7"))
    sets = scattered(turtle, 10**7)
    first = {name: values[: 10**6] for name, values in sets.items()}
    million, all_ten = seconds(lambda: function(first)), seconds(lambda: function(sets))
    yield within("Ten million sets, against one million", all_ten, million, 11)
    tracemalloc.start()
    outputs = sum(result.nbytes for result in function(sets))
    extra = (tracemalloc.get_traced_memory()[1] - outputs) / 1e6
    tracemalloc.stop()
    met = "yes" if extra < 200 else "NO"
    yield f"| Ten million sets: extra memory | {extra:.0f} MB | | | under 200 MB | {met} |"


def database():
    try:
        import matpopmod

        records = [record for record in comadre() if "invalid" not in record]
    except (ImportError, pytest.skip.Exception) as reason:
        yield f"| All of COMADRE: not run: {reason} | | | | | |"
        return
    matrices = [
        [np.array(r[key], float) for key in "AUFC"] + ["split_matches" in r] for r in records
    ]
    analyses = [sd.growth_rate, sd.stable_distribution, sd.reproductive_value, sd.elasticity]
    analyses += [sd.net_reproductive_rate, sd.life_expectancy]

    def ours():
        for a, u, f, c, split in matrices:
            model = sd.Model(a, survival=u, fertility=f, clonal=c) if split else sd.Model(a)
            for analysis in analyses:
                with contextlib.suppress(sd.UndefinedError):
                    analysis(model).value()

    def peer():
        for a, u, f, c, split in matrices:
            with contextlib.suppress(Exception), warnings.catch_warnings(action="ignore"):
                m = matpopmod.MPM(S=u, F=f + c) if split else matpopmod.MPM(A=a)
                _ = m.lmbd, m.w, m.v, m.elasticities, m.R0, m.fundamental_matrix.sum(axis=0)

    yield within("All of COMADRE", seconds(ours), seconds(peer), 0.5)


def dense():
    matrix = np.random.default_rng(0).random((500, 500))

    def ours():
        model = sd.Model(matrix)
        for analysis in (
            sd.growth_rate,
            sd.stable_distribution,
            sd.reproductive_value,
            sd.sensitivity,
        ):
            analysis(model).value()

    peer = seconds(lambda: (np.linalg.eig(matrix), np.linalg.eig(matrix.T)))
    yield within("Dense 500 × 500", seconds(ours), peer, 2)


def curvature():
    matrix = np.random.default_rng(0).random((10, 10))
    ours = seconds(lambda: sd.second_derivatives(matrix).value())
    yield under("Second derivatives, 10 × 10", ours, 0.2)


def scanning():
    model, values, steps = sd.load("two-stage-density"), np.linspace(10, 2000, 1000), 2000
    ends = []

    def peer():
        for fertility in values:
            state = np.ones(2)
            for _ in range(steps):
                births = fertility * math.exp(-state[0] - state[1])
                state = np.array([[0.45, births], [0.05, 0.1]]) @ state
            ends.append(state.sum())

    ours, theirs = seconds(lambda: sd.bifurcation(model, "phi_0", values), 5), seconds(peer, 1)
    close(sd.bifurcation(model, "phi_0", values).totals[5:25, -1], ends[5:25], 1e-9)
    yield faster("Bifurcation scan, 1,000 values by 2,000 steps", ours, theirs, 30)


def cold(*arguments):
    command = [sys.executable, *arguments]
    return seconds(lambda: subprocess.run(command, check=True, capture_output=True), 5)


def dense_reports():
    for size, limit in [(30, 2), (50, 6)]:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "dense.csv"
            matrix = np.random.default_rng(0).random((size, size)) / size
            np.savetxt(path, matrix, "%.4f", ",")
            ours = cold("-m", "symdemog", "derive", path)
        yield under(f"`derive`, dense {size} × {size}", ours, limit)


def start_up():
    ours, peer = cold("-m", "symdemog", "derive", "trillium"), cold("-c", "import sympy, numpy")
    yield within("`symdemog derive trillium`, cold", ours, peer, 3)


ALL = [deriving, sweeping, scaling, database, dense, curvature, dense_reports, scanning, start_up]
