"""The life-cycle graph: what it shows, and that nothing in it overlaps."""

import itertools
import json
import re
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.spatial import KDTree

import symdemog as sd
from symdemog.files.bundled import example_names
from symdemog.notation.mathml import runs
from symdemog.report.graph import svg
from symdemog.report.graph.layout import layout
from tests.support import leslie_model, program, random_life_cycle, typeset


def crowded():
    """Three kinds of arc in one cell, long labels, and an arc of several steps."""
    return sd.Model(
        survival=[
            ["sigma * (1 - gamma)", "rho", 0],
            ["sigma * gamma", "P", "q"],
            ["j", "G", "1/3"],
        ],
        fertility={
            "1 -> 1": "F / 2",
            "2 -> 1": "F * exp(-c * x^2)",
            "3 -> 1": {"rate": "m", "steps": 4},
        },
        clonal=[["k", "c", "c"], ["k", "k", 0], [0, 0, "+".join(f"z_{k}" for k in range(20))]],
    )


def random(seed):
    survival, fertility = random_life_cycle(seed, size=3 + seed, newborn=2)
    return sd.Model(survival=survival, fertility=fertility)


MODELS = {
    **{name: lambda name=name: sd.load(name) for name in example_names()},
    **{f"{n} in symbols": lambda n=n: sd.load(n).symbolic() for n in ("erythronium", "teasel")},
    **{f"random {seed}": lambda seed=seed: random(seed) for seed in range(8)},
    "leslie": lambda: leslie_model(40),
    "crowded": crowded,
}


def along(arrow):
    """Points on an arc, head included, less than half a point apart."""
    found = []
    for stroke in [*arrow.strokes, [[arrow.strokes[-1][-1][-1]], [arrow.tip]]]:
        for before, step in itertools.pairwise(stroke):
            controls = np.array([before[-1], *step])
            t = np.linspace(0, 1, int(4 * np.abs(np.diff(controls, axis=0)).sum()) + 2)[:, None]
            while len(controls) > 1:
                controls = [(1 - t) * a + t * b for a, b in itertools.pairwise(controls)]
            found.append(controls[0])
    return np.vstack(found)


def rectangle(at, width, height):
    return np.array([at[0] - width / 2, at[1] - height / 2, at[0] + width / 2, at[1] + height / 2])


def within(points, box):
    return ((points > box[:2]) & (points < box[2:])).all(axis=1)


def meet(a, b):
    return (a[:2] < b[2:]).all() and (b[:2] < a[2:]).all()


def crossings(drawing):
    """The stretches along which two arcs are within 2 points of each other."""
    paths = [along(arrow) for arrow in drawing.arrows]
    for (a, _), (_, tree) in itertools.combinations([(p, KDTree(p)) for p in paths], 2):
        near = np.flatnonzero(tree.query(a, distance_upper_bound=2)[0] < 2)
        if len(near):
            yield from (a[k] for k in np.split(near, np.flatnonzero(np.diff(near) > 1) + 1))


@pytest.mark.parametrize("name", MODELS)
def test_nothing_overlaps(name):
    model = MODELS[name]()
    drawing = layout(model)
    stages = [rectangle(box.at, box.width - 0.1, box.height - 0.1) for box in drawing.boxes]
    labels = [rectangle(a.label.at, a.label.width, 11) for a in drawing.arrows]
    points = np.vstack([*map(along, drawing.arrows), *(a.head for a in drawing.arrows)])
    assert not any(meet(a, b) for a, b in itertools.combinations(stages + labels, 2))
    assert not any(within(points, box).any() for box in stages + labels)
    # Arcs may cross, but never run along each other.
    assert all(np.ptp(stretch, axis=0).max() < 6 for stretch in crossings(drawing))
    # The letters as Matplotlib draws them are inside the room that was left for them.
    ax = sd.plot.life_cycle(model, ax=Figure().subplots())
    glyphs = [patch.get_path().vertices for patch in ax.patches if patch.get_gid() == "text"]
    rooms = [s for s, box in zip(stages, drawing.boxes, strict=True) for _ in box.texts] + labels
    for patch, room in zip([p for p in ax.patches if p.get_gid() == "text"], rooms, strict=True):
        assert within(patch.get_path().get_extents().get_points(), room + [-1, -1, 1, 1.5]).all()
    assert all(map(len, glyphs))
    frame = np.array([drawing.left, drawing.bottom] * 2) + [0, 0, drawing.width, drawing.height]
    assert within(points, frame).all()


@pytest.mark.parametrize("name", sorted(set(example_names()) - {"erythronium"}))
def test_no_arcs_cross_in_the_examples_that_are_planar(name):
    assert not list(crossings(layout(sd.load(name))))


@pytest.mark.parametrize("name", ["erythronium", "teasel", "three-year-cycle"])
def test_each_entry_is_an_arc_from_its_column_to_its_row(name):
    model = sd.load(name).symbolic()
    drawing = layout(model)

    def stage_at(point):
        boxes = [rectangle(box.at, box.width + 0.1, box.height + 0.1) for box in drawing.boxes]
        (k,) = [k for k, box in enumerate(boxes) if within(np.array([point]), box)[0]]
        return k

    drawn = [
        (
            stage_at(arrow.tip),
            stage_at(arrow.strokes[0][0][0]),
            re.sub(r"\D", "", arrow.label.content),
        )
        for arrow in drawing.arrows
        if arrow.ends
    ]
    assert sorted(drawn) == sorted((i, j, f"{i + 1}{j + 1}") for i, j in model.matrix.todok())


def test_a_long_run_of_like_ages_is_drawn_as_its_ends():
    drawing = layout(leslie_model(40))
    assert [box.texts[0].content for box in drawing.boxes] == ["1", "2", "3", r"\cdots", "39", "40"]
    assert {a.label.content for a in drawing.arrows if a.ends} == {
        *(f"s_{{{k}}}" for k in (1, 2, 3, 38, 39)),
        *(f"b_{{{k}}}" for k in (1, 2, 3, 39, 40)),
    }


def test_labels_tell_of_steps_and_abridge_long_rates():
    labels = {
        "".join(r.text for r in runs(a.label.content)) for a in layout(crowded()).arrows if a.ends
    }
    assert {"m\xa0(4\xa0steps)", "c33", "Fe−cx²"} <= labels


def test_a_split_that_misses_an_entry_is_not_drawn_in_place_of_the_matrix():
    model = sd.Model([[0, 2], [0.5, 0]], survival=[[0, 0], [0.5, 0]], fertility=[[0, 0], [0, 0]])
    assert sorted(arrow.ends for arrow in layout(model).arrows) == [(0, 1), (1, 0)]


def test_tex_sets_each_label_in_the_room_left_for_it(tmp_path):
    models = [crowded(), sd.load("erythronium").symbolic(), sd.load("loggerhead")]
    texts = [text for model in models for text in layout(model).texts]
    measures = [
        rf"\sbox0{{\fontsize{{{t.size}}}{{9}}\selectfont {f'${t.content}$' if t.math else t.content}}}"
        r"\typeout{WIDTH \the\wd0}"
        for t in texts
    ]
    start = r"\documentclass{article}\usepackage{amsmath,tikz}\begin{document}"
    pictures = [sd.plot.life_cycle_code(model, "tikz") for model in models]
    lines = [start, *measures, *pictures, r"\end{document}"]
    (tmp_path / "g.tex").write_text("\n".join(lines))
    widths = map(float, re.findall(r"WIDTH ([\d.]+)pt", typeset(tmp_path / "g.tex")))
    assert all(width <= text.width + 1.5 for width, text in zip(widths, texts, strict=True))


def test_graphviz_keeps_the_layout_and_the_names(hostile):
    model = sd.load(hostile("実生"))
    done = subprocess.run(
        [program("dot"), "-Tjson"],
        input=sd.plot.life_cycle_code(model, "dot").encode(),
        capture_output=True,
        check=True,
    )
    graph, drawing = json.loads(done.stdout), layout(model)
    stages = graph["objects"][:3]
    across = [float(stage["pos"].split(",")[0]) for stage in stages]
    assert np.diff(across) == pytest.approx(np.diff([b.at[0] for b in drawing.boxes]), abs=0.1)
    assert [[op["text"] for op in stage["_ldraw_"] if op["op"] == "T"] for stage in stages] == [
        [text.content for text in box.texts] for box in drawing.boxes
    ]
    edges = {(edge["head"], edge["tail"]) for edge in graph["edges"]}
    assert edges == set(model.matrix.todok())


def test_names_stay_text_in_svg_and_matplotlib(hostile):
    model = sd.load(hostile(r"$\frac$"))
    root = ElementTree.fromstring(svg.image(layout(model)))
    assert "[é]*|</svg>$x$" in "".join(root.itertext())
    figure = Figure()
    ax = figure.subplots()
    assert sd.plot.life_cycle(model, ax=ax) is ax
    figure.draw_without_rendering()


def test_a_bare_matrix_is_drawn_on_new_axes():
    import matplotlib.pyplot as plt

    ax = sd.plot.life_cycle([[0, 5], [0.5, 0.2]])
    assert [patch.get_gid() for patch in ax.patches].count("arc") == 3
    plt.close(ax.figure)


def test_what_cannot_be_drawn_says_why():
    with pytest.raises(sd.UndefinedError, match="matrix model"):
        sd.plot.life_cycle_code(sd.leslie("n"), "tikz")
    for size in (25, 400):
        with pytest.raises(sd.LimitError, match="life-cycle graph"):
            sd.plot.life_cycle_code(np.ones((size, size)), "dot")
