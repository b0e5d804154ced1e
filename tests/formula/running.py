"""Run exported functions, many to one process, in each language."""

import subprocess
import sys
from typing import NamedTuple

import numpy as np

from tests.support import program


class Job(NamedTuple):
    """A formula, and lists of positional arguments to call it with."""

    formula: object
    calls: list


def _arguments(call, array, nan="NaN"):
    def spelt(x):
        if np.ndim(x):
            return array.format(", ".join(map(spelt, x)), len(x))
        return nan if x != x else repr(float(x))

    return [spelt(x) for x in call]


def _python(jobs, folder):
    lines = ["def show(x):", "    print(repr(x).translate({91: 32, 93: 32, 44: 32}))"]
    for name, (formula, calls) in jobs.items():
        (folder / f"{name}.py").write_text(formula.code("python", name), encoding="ascii")
        lines.append(f"from {name} import {name}")
        for call in calls:
            given = ", ".join(_arguments(call, "[{}]", "float('nan')"))
            lines.append(f"show({name}({given}))")
    (folder / "main.py").write_text("\n".join(lines))
    return [sys.executable, "-S", "-W", "error", "main.py"]  # -S: the standard library alone


def _r(jobs, folder):
    lines = [
        "options(warn = 2)",
        "invisible(compiler::enableJIT(0))",  # compiling takes longer than these few calls
        'show <- function(x) cat(sprintf("%.17g", if (is.array(x)) aperm(x) else x), "\\n")',
    ]
    for name, (formula, calls) in jobs.items():
        lines.append(formula.code("r", name))
        lines += [f"show({name}({', '.join(_arguments(call, 'c({})'))}))" for call in calls]
    (folder / "main.R").write_text("\n".join(lines), encoding="ascii")
    return [program("Rscript"), "--vanilla", "main.R"]


def _matlab(jobs, folder):
    lines = [
        "show = @(x) disp(sprintf('%.17g ', permute(x, ndims(x):-1:1)));",
        "permute(0, ndims(0):-1:1); assert(true); isscalar(0);",  # Octave's own files use them
        "warning('error', 'Octave:language-extension');",
        "warning('error', 'Octave:missing-semicolon');",
    ]
    for name, (formula, calls) in jobs.items():
        (folder / f"{name}.m").write_text(formula.code("matlab", name), encoding="ascii")
        for call in calls:
            given = ", ".join(_arguments(call, "[{}]"))
            lines.append(f"x = {name}({given}); assert(isreal(x)); show(x);")
    lines.append("warning('off', 'all');")
    (folder / "main.m").write_text("\n".join(lines))
    return [program("octave"), "--no-gui", "--no-window-system", "--norc", "--quiet", "main.m"]


def _c(jobs, folder):
    functions, lines = [], []
    for name, (formula, calls) in jobs.items():
        functions.append(formula.code("c", name))
        for call in calls:
            given = _arguments(call, "(const double[]) {{{}}}, {}", "NAN")
            if formula.shape:
                sides = "".join(f"[{size}]" for size in formula.shape)
                lines.append(f"{{ static double x{sides}; {name}({', '.join([*given, 'x'])});")
            else:
                lines.append(f"{{ double x = {name}({', '.join(given)});")
            lines.append("show(&x, sizeof x / sizeof (double)); }")
    show = (
        "#include <stdio.h>\n"
        "static void show(const void *x, size_t count) {\n"
        '    for (size_t k = 0; k < count; k++) printf("%.17g ", ((const double *) x)[k]);\n'
        '    puts("");\n}'
    )
    main = "\n".join([*functions, show, "int main(void) {", *lines, "}\n"])
    (folder / "main.c").write_text(main, encoding="ascii")
    strict = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror"]
    _output([program("gcc"), *strict, "main.c", "-o", "main", "-lm"], folder)
    return [str(folder / "main")]


def _output(command, folder):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr[-3000:]
    return done.stdout


RUNNERS = {"python": _python, "r": _r, "matlab": _matlab, "c": _c}


def results(language, jobs, folder):
    """For each job, an array with the result of each of its calls."""
    named = {f"f{k}": job for k, job in enumerate(jobs)}
    rows = iter(_output(RUNNERS[language](named, folder), folder).splitlines())
    found = [
        np.array([np.array(next(rows).split(), float).reshape(formula.shape) for _ in calls])
        for formula, calls in jobs
    ]
    assert not list(rows)
    return found
