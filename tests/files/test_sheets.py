"""Sheets as people save them. Each holds the plant below, or says what it could not tell."""

import json
import subprocess

import numpy as np
import pytest
from scipy.io import savemat

import symdemog as sd
from tests.support import close, program, run, shared

U, F = np.array([[0.2, 0], [0.3, 0.8]]), np.array([[0, 2.5], [0, 0]])
GROWTH = 0.5 + np.sqrt(0.84)
WHOLE = ",bud,tree\nbud,0.2,2.5\ntree,0.3,0.8\n"
SURVIVAL, BIRTHS = ",bud,tree\nbud,0.2,0\ntree,0.3,0.8\n", ",bud,tree\nbud,0,2.5\ntree,0,0\n"


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "sheet.txt").write_text(text)
        return tmp_path / "sheet.txt"

    return save


@pytest.mark.parametrize(
    "text",
    [
        ",bud,tree,,N0\nbud,0.2,2.5,,40\ntree,0.3,0.8,,7\n",
        ",bud,tree,initial abundance\nbud,0.2,2.5,40\ntree,0.3,0.8,7\n",
        WHOLE + "\nyear,bud,tree,total\n0,4,4,8\n1,10.8,4.4,15.2\n",
        WHOLE + "\ntime,0,1,2\nbud,4,10.8,13\ntree,4,4.4,6.8\n",
        ",bud,tree,Ensemble\nbud,0.2,2.5,2.7\ntree,0.3,0.8,1.1\nEnsemble,0.5,3.3,3.8\n",
        ",bud,tree,Jumla\nbud,0.2,2.5,2.7\ntree,0.3,0.8,1.1\nJumla,0.5,3.3,3.8\n",
        "Our data,,\n,This year,\nNext year,bud,tree\nbud,0.2,2.5\ntree,0.3,0.8\n",
        "To;From;Estimate;SE\nbud;bud;0,2;0,1\ntree;bud;0,3;0,1\nbud;tree;2,5;1\ntree;tree;0,8;0,1\n",
        "#>      bud tree\n#> bud  0.2  2.5\n#> tree 0.3  0.8\n",
        "ans =\n\n  Column 1\n\n 0.2000\n 0.3000\n\n  Column 2\n\n 2.5000\n 0.8000\n",
        "A <- matrix(expression(0.2, 0.3, 2.5, 0.8), nrow = 2)",
    ],
)
def test_a_matrix_is_found_among_other_things(text, saved):
    close(sd.growth_rate(sd.load(saved(text))).value(), GROWTH)


@pytest.mark.parametrize(
    "text",
    [
        f"Fecundity\n{BIRTHS}\nSurvival\n{SURVIVAL}",
        f"matU{SURVIVAL}matF{BIRTHS}",
        "U\n0.2,0\n0.3,0.8\n\nF\n0,2.5\n0,0\n",
        "U,bud,tree,,F,bud,tree\nbud,0.2,0,,bud,0,2.5\ntree,0.3,0.8,,tree,0,0\n",
        SURVIVAL + "Fertility,0,2.5\n",
        "from,to,type,rate\nbud,bud,U,0.2\nbud,tree,U,0.3\ntree,tree,U,0.8\ntree,bud,F,2.5\n",
        "matU <- rbind(c(.2, 0), c(.3, .8))\nmatF <- rbind(c(0, 2.5), c(0, 0))\nA <- matU + matF\n",
    ],
)
def test_survival_and_births_are_kept_apart(text, saved):
    model = sd.load(saved(text))
    close(np.array([model.survival, model.fertility], float), [U, F])


@pytest.mark.parametrize(
    "text",
    [
        f"2001\n{WHOLE}\n2002\n{SURVIVAL}",
        "year,from,to,value\n2001,1,1,.2\n2001,1,2,.3\n2001,2,1,2.5\n2001,2,2,.8\n2002,2,2,.8\n",
    ],
)
def test_several_years_go_straight_to_ltre_and_project(text, saved):
    path = saved(text)
    with pytest.raises(sd.InputError, match='"2001" and "2002"'):
        sd.load(path)
    close([sd.growth_rate(x).value() for x in sd.load_groups(path).values()], [GROWTH, 0.8])
    close(sd.growth_rate(sd.load(path, group="2002")).value(), 0.8)
    close(
        json.loads(run("ltre", path, "--design", "exact", "--json").out)["observed"], GROWTH - 0.8
    )
    assert "log λs" in run("project", path, "--steps", 2, "--runs", 10).err


def test_a_question_lists_the_blocks_and_a_range_settles_it(saved):
    path = saved("0.2,2.5,,1,2,3\n0.3,0.8,,4,5,6\n")
    with pytest.raises(sd.InputError, match=r"A1:B2 .* D1:F2 .*--range"):
        sd.load(path)
    close(sd.growth_rate(sd.load(path, range="a1:b2")).value(), GROWTH)


def test_a_mistake_in_a_matrix_is_not_read_around(saved):
    with pytest.raises(sd.InputError):
        sd.load(saved(",a,b,c\na,0.2,2.5,1\nb,0.3,0.8,0\n\nc,0,NA,0.4\n"))


@pytest.mark.parametrize(
    ("text", "group"),
    [
        ("x,Sx,Bx\n0,200,0\n1,100,1.5\n2,25,2\n", None),
        ("age,px,mx\n0,0.5,0\n1,0.25,1.5\n2,0,2\n", None),
        ("age,Survival,Fecundity\n0,0.5,0\n1,0.25,1.5\n2,0,2\n", None),
        ("age,lx,mx\n1,0.5,1.5\n2,0.125,2\n", None),
        ("age,lx,mx\n1,1,0\n2,0.5,1.5\n3,0.125,2\n", None),
        (",wet,,dry,\nage,lx,mx,lx,mx\n0,1,0,1,0\n1,.9,1,.5,1.5\n2,.5,1,.125,2\n3,.1,1,,\n", "dry"),
    ],
)
def test_life_tables_under_their_usual_headings(text, group, saved):
    model = sd.load(saved(text), census="pre-breeding", group=group)
    close(sd.growth_rate(model).value(), 1)  # 0.75 / λ + 0.25 / λ² = 1


def test_births_that_may_be_totals_are_asked_about(saved):
    with pytest.raises(sd.InputError, match="all the survivors"):
        sd.load(saved("x,Sx,Bx\n0,200,0\n1,100,150\n2,25,50\n"), census="pre-breeding")


def test_files_of_r_and_matlab(tmp_path):
    savemat(tmp_path / "m.mat", {"U": U, "F": F, "n": [1, 2]})
    script = 'A <- rbind(bud = c(.2, 2.5), tree = c(.3, .8)); saveRDS(A, "m.rds")'
    script += '; saveRDS(list(x = A, y = A / 2), "two.rds")'
    subprocess.run([program("Rscript"), "-e", script], cwd=tmp_path, check=True)
    close(np.array(sd.load(tmp_path / "m.mat").survival, float), U)
    assert sd.load(tmp_path / "m.rds").stages == ("bud", "tree")
    close(sd.growth_rate(sd.load(tmp_path / "two.rds", group="y")).value(), GROWTH / 2)


def test_dotted_names_and_stasis():
    model = sd.load("expression(s.bud, m.tree * 0.5, g, 0.8)", births_in=0, keep_stasis=True)
    assert (str(model.survival[0, 0]), str(model.fertility[0, 1])) == ("s_bud", "m_tree/2")


@pytest.mark.parametrize(
    ("name", "options", "growth"),
    [
        ("start-and-projection.csv", {}, 1.083014),
        ("start-column.csv", {}, 1.263941),
        ("beside-a-projection.csv", {"range": "A2:C4"}, 1),
        ("long-three-rows.csv", {}, 1.566190),
        *(
            (f"{x}.csv", {}, 1.371419)
            for x in ("margins", "two-headers", "stacked", "fecundity-row")
        ),
        ("unnamed-totals.csv", {"range": "A1:C3"}, 1.371419),
        ("u-and-f.xlsx", {}, 1.371419),
        ("u-and-f.R", {}, 1.130662),
        ("vital-rates.csv", {"census": "as-given"}, 1.109473),
        ("cohort-counts.csv", {"census": "post-breeding"}, 1.180189),
        ("abridged-ages.csv", {}, 1.170046),
        ("knitr.txt", {}, 1.263941),
        ("matlab-scaled.txt", {}, 3.283158),
        ("matrix.rda", {}, 1.263941),
    ],
)
def test_the_collected_sheets(name, options, growth):
    path = shared(f"sheets/{name}")
    model = sd.load(path, **options)
    close(sd.growth_rate(model).value(), growth, 1e-6)
    assert "transposed" not in " ".join(model.notes)
    for option in options:
        assert f"--{option}" in run("eval", path).err
