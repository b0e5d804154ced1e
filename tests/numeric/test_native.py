"""Native kernels, against LAPACK, mpmath and the interpreter."""

import multiprocessing
import pickle
import subprocess
import sys
import threading

import mpmath
import numpy as np
import pytest

import symdemog as sd
from symdemog.formula import native, sweep
from symdemog.numeric.native import machine
from symdemog.numeric.native.kernel import Kernel
from tests.support import close

MODELS = {
    "primitive": [["a", "b", "c"], ["d", "e", 0], [0, "f", "g"]],
    "periodic": [[0, 0, "a"], ["b", 0, 0], [0, "c", 0]],
    "reducible": [["a", "b", 0], ["c", 0, 0], [0, "d", "e"]],
}


@pytest.fixture
def settled(monkeypatch):
    """Compile at once, and count the sets that kernels vouch for."""
    counts, run = [], Kernel.run

    def counted(self, *arguments):
        result = run(self, *arguments)
        counts.append(int(result.sum()))
        return result

    monkeypatch.setattr(native, "pays", lambda size, count: True)
    monkeypatch.setattr(sweep, "_FEWEST_NATIVE", 1)
    monkeypatch.setattr(Kernel, "run", counted)
    return counts


def scattered(model, count, seed=0):
    rng = np.random.default_rng(seed)
    return {name: rng.uniform(0.1, 1.5, count) for name in model.parameters}


def by_lapack(rows, sets):
    count = len(next(iter(sets.values())))
    matrices = np.array([[sets.get(x, np.zeros(count)) for x in row] for row in rows])
    values, right = np.linalg.eig(matrices.transpose(2, 0, 1))
    top, each = values.real.argmax(axis=1), np.arange(count)
    w, v = right[each, :, top], np.linalg.inv(right)[each, top]
    cells = {x: (i, j) for i, row in enumerate(rows) for j, x in enumerate(row) if x}
    slopes = [(v[:, cells[x][0]] * w[:, cells[x][1]]).real for x in sets]
    return values.real.max(axis=1), np.array(slopes).T


def evaluator(model):
    return sd.lambdify(sd.growth_rate(model), sd.sensitivity(model, model.parameters))


@pytest.mark.parametrize("kind", MODELS)
def test_kernels_agree_with_lapack_at_lengths_that_fill_no_vector(kind, settled):
    model = sd.Model(MODELS[kind])
    function = evaluator(model)
    for count in (1003, 2, 7, 33):
        sets = scattered(model, count)
        (growth, slopes), expected = function(sets), by_lapack(MODELS[kind], sets)
        close(growth, expected[0], 1e-12)
        np.testing.assert_allclose(slopes, expected[1], rtol=1e-8, atol=1e-11)
    assert sum(settled) > 950


def test_a_nearly_singular_model_keeps_its_accuracy(settled):
    model = sd.Model([["P", "F"], ["G", "S"]])
    gaps = np.logspace(-30, -1, 59)
    growth, slopes = evaluator(model)(P=0.9, S=0.8, F=1, G=gaps)
    with mpmath.workdps(80):
        for k, gap in enumerate(gaps):
            root = mpmath.sqrt(mpmath.mpf("0.01") + 4 * mpmath.mpf(repr(float(gap))))
            close(growth[k], float((mpmath.mpf("1.7") + root) / 2), 1e-12)
            close(slopes[k, 3], float((1 - mpmath.mpf("0.1") / root) / 2), 1e-10)
    assert sum(settled) > 0


def test_odd_values_get_what_the_interpreter_gives_them(settled, monkeypatch):
    model = sd.Model(MODELS["primitive"])
    sets, rng = scattered(model, 400), np.random.default_rng(1)
    for odd in (0, np.nan, np.inf, -np.inf, -0.5, 1e-300, 1e200, 5e-324):
        for name in rng.choice(list(sets), 3):
            sets[name][rng.integers(400)] = odd
    with pytest.warns(sd.SymdemogWarning) as ours:
        compiled = evaluator(model)(sets)
    assert 350 < sum(settled) < 400
    monkeypatch.setenv("SYMDEMOG_COMPILE", "0")
    settled.clear()
    with pytest.warns(sd.SymdemogWarning) as theirs:
        interpreted = evaluator(model)(sets)
    assert not settled
    assert str(ours[0].message).split()[0] == str(theirs[0].message).split()[0]
    for a, b in zip(compiled, interpreted, strict=True):
        np.testing.assert_allclose(a, b, rtol=1e-10, atol=1e-300)


def test_strided_broadcast_and_whole_numbers(settled):
    growth = sd.growth_rate([[0, 0, "F"], ["G", 0, 0], [0, "H", 0]])
    f, g = np.arange(1, 61)[::-2, None], np.linspace(0.1, 1, 26, dtype=">f8")[::2]
    close(growth.value(F=f, G=g, H=0.5), np.cbrt(f * g * 0.5), 1e-12)
    assert sum(settled) == 30 * 13


def test_threads_can_be_limited_and_change_nothing(settled, monkeypatch):
    model, seen, run = sd.Model(MODELS["periodic"]), set(), Kernel.run

    def watched(self, *arguments):
        seen.add(threading.get_ident())
        return run(self, *arguments)

    monkeypatch.setattr(Kernel, "run", watched)
    function, sets = evaluator(model), scattered(model, 100_001)
    monkeypatch.setenv("SYMDEMOG_THREADS", "1")
    alone = function(sets)
    assert seen == {threading.get_ident()}
    monkeypatch.setenv("SYMDEMOG_THREADS", "2")
    np.testing.assert_array_equal(function(sets)[1], alone[1])


def test_a_machine_that_forbids_generated_code_is_interpreted(settled, monkeypatch):
    monkeypatch.setattr(machine, "is_available", lambda: False)
    model = sd.Model(MODELS["periodic"])
    sets = scattered(model, 50)
    close(evaluator(model)(sets)[0], np.cbrt(sets["a"] * sets["b"] * sets["c"]), 1e-12)
    assert not settled


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_compiled_evaluator_pickles_and_works_after_a_fork(settled):
    model = sd.Model(MODELS["periodic"])
    function, sets = evaluator(model), scattered(model, 70_000)
    expected = np.cbrt(sets["a"] * sets["b"] * sets["c"])
    function(sets)
    close(pickle.loads(pickle.dumps(function))(sets)[0], expected, 1e-12)
    context = multiprocessing.get_context("fork")
    child = context.Process(target=lambda: close(function(sets)[0], expected, 1e-12))
    child.start()
    child.join(60)
    assert child.exitcode == 0


def test_no_name_reaches_the_compiler(settled, monkeypatch):
    import llvmlite.binding as llvm

    sources, parse = [], llvm.parse_assembly
    monkeypatch.setattr(llvm, "parse_assembly", lambda x, *a: sources.append(x) or parse(x, *a))
    model = sd.Model([["wombat", "numbat"], ["quoll", 0]], stages=["bilby", "dingo"])
    evaluator(model)(scattered(model, 40))
    assert sources
    assert not any(x in text for text in sources for x in [*model.parameters, *model.stages])


def test_a_short_sweep_does_not_import_the_compiler():
    code = (
        "import sys, symdemog as sd;"
        "sd.growth_rate(sd.load('trillium')).value(F=[1.0 + k for k in range(3000)]);"
        "sys.exit('llvmlite' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
