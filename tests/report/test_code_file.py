"""A file of functions, run in its own language."""

import subprocess
from runpy import run_path

import numpy as np
import pytest

import symdemog as sd
from tests.support import close, program, run

STAGES = ['bud"); stop("\\', "樹, `tall`"]
GROWTH = 0.5 + np.sqrt(0.84)


@pytest.fixture
def written(tmp_path):
    def write(name):
        values = {"S": 0.2, "G": 0.3, "P": 0.8, "F": 2.5}
        rates = {"survival": [["S", 0], ["G", "P"]], "fertility": [[0, "F"], [0, 0]]}
        sd.save(sd.Model(**rates, stages=STAGES, values=values), tmp_path / "m.toml")
        assert run("derive", tmp_path / "m.toml", "-o", tmp_path / name).status == 0
        return tmp_path / name

    return write


def output(folder, *command):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    return done.stdout.split()


def test_r_has_defaults_and_stage_names(written):
    script = """source("plant.R"); w <- stable_distribution()
        cat(growth_rate(), net_reproductive_rate(F = 1), fundamental_matrix()[names(w)[2], names(w)[2]],
            sum(elasticity()), elasticity_by_parameter()["F"] > 0, sapply(names(w), function(x) sum(utf8ToInt(x))))"""
    *numbers, is_positive, first, second = output(
        written("plant.R").parent, program("Rscript"), "-e", script
    )
    close(list(map(float, numbers)), [GROWTH, 1.875, 5, 1], 1e-6)
    assert [is_positive, int(first), int(second)] == ["TRUE", *(sum(map(ord, x)) for x in STAGES)]


def test_python(written):
    functions = run_path(str(written("plant.py")))
    close([functions["growth_rate"](), functions["life_expectancy"](P=0.5)[1]], [GROWTH, 2])


def test_matlab(written):
    script = "f = plant(); printf('%.12g ', f.growth_rate(), f.net_reproductive_rate(1))"
    numbers = output(written("plant.m").parent, program("octave"), "-q", "--eval", script)
    close(list(map(float, numbers)), [GROWTH, 1.875])


def test_c(written):
    folder = written("plant.c").parent
    main = '#include <stdio.h>\n#include "plant.c"\nint main(void) { printf("%.12g", growth_rate(2.5, .3, .8, .2)); }'
    (folder / "main.c").write_text(main)
    output(folder, program("gcc"), "-Wall", "-Werror", "main.c", "-lm", "-o", "main")
    close(float(*output(folder, "./main")), GROWTH)
