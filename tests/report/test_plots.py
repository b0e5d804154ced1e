"""What each picture shows, read back from its axes."""

import io
import subprocess
import sys

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

import symdemog as sd
from symdemog import plot
from symdemog.report.plots import lettering
from tests.support import leslie_model, numeric_matrix, run, shared

TURTLE, TRILLIUM, OWL, WHALE, DENSE = map(
    sd.load, ["loggerhead", "trillium", "spotted-owl", "killer-whale", "two-stage-density"]
)
CONTINUOUS = sd.ContinuousModel(
    survivorship="exp(-mu * a)", fertility="m", ages=(0, "inf"), values={"mu": 0.2, "m": 0.5}
)  # r = m - mu
near = np.testing.assert_allclose


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.fixture(autouse=True)
def _closed():
    yield
    pyplot.close("all")


def radius(model, **values):
    return abs(np.linalg.eigvals(numeric_matrix(model, **values))).max()


def slopes(matrix):
    values, right = np.linalg.eig(matrix)
    k = values.real.argmax()
    return np.outer(np.linalg.inv(right)[k], right[:, k]).real


def texts(items):
    return [item.get_text() for item in items]


def bars(ax):
    return dict(zip(texts(ax.get_yticklabels()), ax.containers[0].datavalues, strict=True))


def legend(ax):
    return texts(ax.get_legend().get_texts())


def test_sensitivity_map_has_every_entry_and_outlines_the_transitions(ax):
    assert plot.sensitivity(TURTLE, ax=ax) is ax
    mesh, outlines = ax.collections
    matrix = numeric_matrix(TURTLE)
    near(mesh.get_array(), slopes(matrix), rtol=1e-8)
    assert isinstance(mesh.norm, LogNorm)
    centres = [path.vertices[:4].mean(axis=0)[::-1] for path in outlines.get_paths()]
    near(centres, np.argwhere(matrix))
    assert ax.get_xlabel().startswith("From stage") and ax.get_ylabel() == "To stage"
    assert ax.yaxis_inverted() and texts(ax.get_yticklabels()) == list(TURTLE.stages)


def test_elasticity_map_leaves_absent_transitions_blank(ax):
    mesh, matrix = plot.elasticity(TURTLE, ax=ax).collections[0], numeric_matrix(TURTLE)
    assert (mesh.get_array().mask == (matrix == 0)).all()
    near(mesh.get_array().filled(0), slopes(matrix) * matrix / radius(TURTLE), atol=1e-12)
    assert {t.get_position(): t.get_text() for t in ax.texts}[6, 6] == "0.226"
    assert mesh.colorbar.ax.get_ylabel() == r"Elasticity of $\lambda$"


def test_a_map_with_both_signs_is_centred_on_zero(ax):
    mesh = plot.sensitivity(TRILLIUM, of=sd.generation_time, ax=ax).collections[0]
    assert mesh.norm(0) == 0.5
    assert mesh.colorbar.ax.get_ylabel() == "Sensitivity of generation time"


def test_a_large_map_names_some_stages_and_has_no_numbers(ax):
    plot.elasticity(leslie_model(40), ax=ax)
    assert not ax.texts and len(ax.get_xticks()) == 20
    assert texts(ax.get_xticklabels()) == [str(k + 1) for k in ax.get_xticks()]


def test_a_model_without_a_matrix_gets_ranked_bars(ax):
    found = bars(plot.sensitivity(OWL, ax=ax))
    assert list(found) == ["$P$", "$l_{a}$", "$m$", "$a$"]
    near(list(found.values()), [0.9623929, 0.2502206, 0.0752747, 0.000722967], rtol=1e-6)


@pytest.mark.parametrize(
    "draw, label, expected",
    [
        (plot.stable_distribution, "Share of the", [0.401558, 0.473981, 0.0442208, 0.0802402]),
        (plot.reproductive_value, "Reproductive value", [1, 2.27292, 41.3551, 116.357]),
    ],
)
def test_eigenvectors_are_bars_by_stage(ax, draw, label, expected):
    found = bars(draw(TRILLIUM, ax=ax))
    assert tuple(found) == TRILLIUM.stages and ax.get_xlabel().startswith(label)
    near(list(found.values()), expected, rtol=1e-5)


def test_many_ages_run_along_the_x_axis(ax):
    model = leslie_model(40)
    shares = (0.9 / radius(model)) ** np.arange(40)
    near(
        [bar.get_height() for bar in plot.stable_distribution(model, ax=ax).patches],
        shares / shares.sum(),
    )


def test_a_periodic_distribution_is_labelled_as_one(ax):
    assert "cycle of 3" in plot.stable_distribution(sd.load("three-year-cycle"), ax=ax).get_xlabel()


def test_continuous_ages_are_a_curve_until_few_are_alive(ax):
    ages, density = plot.stable_distribution(CONTINUOUS, ax=ax).lines[0].get_data()
    near(density, 0.5 * np.exp(-0.5 * ages))
    assert ax.get_xlabel() == "Age $a$" and 0.001 < np.exp(-0.2 * ages[-1]) < 0.01


def test_euler_lotka_curve_marks_its_root_and_the_net_reproductive_rate(ax):
    x, phi = plot.euler_lotka(OWL, ax=ax).lines[0].get_data()
    near(phi, 0.24 * 0.0722 / (x**2 * (x - 0.942)))
    assert phi[0] > 2.5 and phi[-1] < 0.3
    marks = [line.get_xydata()[0] for line in ax.lines[-2:]]
    near(marks, [(0.960771884276028, 1), (1, 0.24 * 0.0722 / 0.058)])
    assert legend(ax)[0] == r"$\lambda = 0.96077$"
    assert ax.get_xlabel() == r"Growth rate $\lambda$"


def test_euler_lotka_curve_stops_at_its_pole(ax):
    x, phi = plot.euler_lotka(WHALE, span=(0.5, 1.2), ax=ax).lines[0].get_data()
    assert (np.isnan(phi) == (x < 0.953)).all()


def test_euler_lotka_curve_is_in_r_in_continuous_time(ax):
    r, phi = plot.euler_lotka(CONTINUOUS, ax=ax).lines[0].get_data()
    near(phi, 0.5 / (r + 0.2))
    assert legend(ax)[0] == "$r = 0.3$"


def test_eigenvalues_set_the_largest_apart(ax):
    largest, others = plot.eigenvalues([[0, 0, 5], [0.5, 0.2, 0], [0, 0.7, 0.2]], ax=ax).collections
    near(largest.get_offsets(), [(1.341957, 0)], atol=1e-6)
    near(others.get_offsets(), [(-0.470978, 1.04031), (-0.470978, -1.04031)], atol=1e-5)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Real part", "Imaginary part")


def test_all_eigenvalues_of_a_pure_cycle_are_the_largest(ax):
    (points,) = plot.eigenvalues(sd.load("three-year-cycle"), ax=ax).collections
    near((points.get_offsets().data @ [1, 1j]) ** 3, [1, 1, 1], atol=1e-12)


def test_growth_rate_over_one_parameter(ax):
    curve, level, own = plot.growth_rate(TURTLE, {"P_7": [0.944159, 0.7]}, ax=ax).lines
    near(curve.get_xydata(), [(0.7, radius(TURTLE, P_7=0.7)), (0.944159, 1)], rtol=1e-6)
    near(own.get_xydata(), [(0.808, 0.946422)], rtol=1e-6)
    assert list(level.get_ydata()) == [1, 1] and legend(ax) == [r"$\lambda = 1$", "the model"]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("$P_{7}$", r"Growth rate $\lambda$")


def test_growth_rate_over_two_entries_draws_where_it_is_one(ax):
    ranges = {"a_12": np.linspace(1, 8, 60), "a_21": np.linspace(0.1, 0.9, 50)}
    plot.growth_rate([[0, 4], [0.5, 0]], ranges, ax=ax)
    line = ax.collections[1].get_paths()[0].vertices
    near(line.prod(axis=1), np.ones(len(line)), rtol=2e-3)
    assert len(line) > 20 and (ax.get_xlabel(), ax.get_ylabel()) == ("$a_{12}$", "$a_{21}$")


def test_survival_above_one_is_hatched(ax):
    plot.growth_rate(WHALE, {"P_3": np.linspace(0.9, 1, 5)}, ax=ax)
    near(ax.collections[0].get_paths()[0].vertices[:, 0].min(), 1 - 0.045, atol=1e-4)
    assert "survival above 1" in legend(ax)


def test_projection_draws_each_stage_and_the_total(ax):
    matrix, start = numeric_matrix(TRILLIUM), [10, 0, 0, 1]
    rows = np.array([np.linalg.matrix_power(matrix, t) @ start for t in range(9)])
    lines = plot.projection(TRILLIUM, start, 8, ax=ax).lines
    near([line.get_ydata() for line in lines], [*rows.T, rows.sum(axis=1)])
    assert legend(ax) == ["total", *TRILLIUM.stages]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Time (steps)", "Abundance")


def test_a_projection_past_the_largest_float_draws_logarithms(ax):
    (line,) = plot.projection([[10]], [1], 400, log=True, ax=ax).lines
    near(line.get_ydata(), np.arange(401))
    assert "log" in ax.get_ylabel()


def test_a_log_scale_marks_points_between_zeros(ax):
    plot.projection(sd.load("three-year-cycle"), [6, 0, 0], 6, log=True, ax=ax)
    assert ax.get_yscale() == "log"
    assert np.flatnonzero(ax.lines[0].get_markevery()).tolist() == [0, 3, 6]


def test_a_simulation_is_a_median_within_bands(ax):
    runs = sd.simulate([[[2]], [[0.5]]], [100], 2, seed=1, probabilities=[0.6, 0.4])
    near(plot.projection(runs, ax=ax).lines[0].get_ydata(), [100, 200, 100])
    ends = [band.get_paths()[0].vertices for band in ax.collections]
    near([np.unique(v[v[:, 0] == 2, 1]) for v in ends], [(100, 400), (25, 400)])
    assert legend(ax) == ["median", "50% of 5,000 runs", "90% of 5,000 runs"]


def test_bifurcation_doubles_its_period(ax):
    x, y = plot.bifurcation(DENSE, "phi_0", [50, 300, 500], ax=ax).lines[0].get_data()
    assert [len(set(y[x == value].round(5))) for value in (50, 300, 500)] == [1, 2, 4]
    near(y[x == 50], 1.619488, rtol=1e-6)
    assert ax.get_xlabel() == r"$\phi_{0}$"


def test_ltre_ranks_the_rates_that_differ(ax):
    changed, midway = {"P_7": 0.9, "F_7": 10}, {"P_7": 0.854, "F_7": 45}
    s = slopes(numeric_matrix(TURTLE, **midway))
    found = bars(plot.ltre(sd.ltre.fixed(TURTLE.with_values(changed), TURTLE), ax=ax))
    assert list(found) == ["$F_{7}$", "$P_{7}$"]
    near(list(found.values()), [-70 * s[0, 6], 0.092 * s[6, 6]], rtol=1e-8)
    assert f"observed ${radius(TURTLE, **changed) - radius(TURTLE):.3g}$" in ax.get_xlabel()


def test_ltre_sums_the_smallest_terms(ax):
    model = leslie_model(20)
    result = sd.ltre.fixed(model.with_values({n: 0.99 * x for n, x in model.values.items()}), model)
    found = bars(plot.ltre(result, ax=ax))
    assert len(found) == 24 and list(found)[-1] == "16 others"
    near(sum(found.values()), -0.01 * radius(model))


def test_ltre_of_a_factorial_design_shows_its_effects(ax):
    first = {"Aa": [0.5, 0.8], "Ab": [0.7, 1.2], "Ba": [0.2, 0.2], "Bb": [0.6, 1.0]}
    result = sd.ltre.factorial({tuple(k): [row, [0.25, 0.6]] for k, row in first.items()})
    found = bars(plot.ltre(result, ax=ax))
    near([found[k] for k in ("A", "B", "a", "B × a")], [0.1, -0.1, -0.15, -0.05], atol=1e-4)


def test_ltre_names_treatments_and_what_a_random_design_explains(ax):
    models = {"_low": TURTLE.with_values(P_7=0.7), "high": TURTLE.with_values(G_1=0.8)}
    plot.ltre(sd.ltre.fixed(models, TURTLE), sum_by="stage", ax=ax)
    assert legend(ax) == ["_low", "high"]
    assert texts(ax.get_yticklabels()) == ["hatchling", "mature breeder"]
    assert "variance" in plot.ltre(sd.ltre.random(models)).get_xlabel()


def test_triangle_places_a_model_by_its_elasticities(ax):
    near(
        plot.triangle(TRILLIUM, ax=ax).collections[0].get_offsets(),
        [(0.8730 + 0.0953 / 2, 0.0953 * np.sqrt(3) / 2)],
        atol=1e-4,
    )
    plot.triangle(TURTLE, ax=ax)
    assert texts(ax.texts).count("Stasis elasticity") == 1


def test_triangle_counts_what_it_leaves_out(ax):
    with pytest.warns(sd.SymdemogWarning, match="2 of 4 models") as caught:
        plot.triangle({"a": [TRILLIUM, OWL, [[1]]], "b": TURTLE}, ax=ax)
    assert len(caught) == 1 and "2 models\n2 left out" in texts(ax.texts)
    assert legend(ax) == ["a (1)", "b"]


def test_triangle_of_a_database_passes_over_bad_records(ax):
    records = sd.load_database(shared("data/COMADRE_v.3.0.1.RData"))[100:130]
    with pytest.warns(sd.SymdemogWarning, match="of 30 models are left out") as caught:
        plot.triangle(records, ax=ax)
    lost = int(str(caught[0].message).split()[0])
    assert 0 < lost < 30 and len(ax.collections[0].get_offsets()) == 30 - lost


def test_life_cycle_is_drawn_and_written(ax):
    kinds = [patch.get_gid() for patch in plot.life_cycle(WHALE, ax=ax).patches]
    assert kinds.count("stage") == 4
    assert plot.life_cycle_code(WHALE, "dot").count("->") == 7
    assert "$F_{3}$" in plot.life_cycle_code(WHALE, "tikz")


def printed(ax):
    """Every piece of text in the picture, as an SVG viewer would show it."""
    from xml.etree import ElementTree

    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(file := io.BytesIO(), format="svg")
    return list(ElementTree.fromstring(file.getvalue()).itertext())


@pytest.mark.parametrize(
    "draw", [plot.stable_distribution, lambda m: plot.projection(m, [1, 1], 2)]
)
def test_users_words_stay_text(draw):
    stages, name = ["_50% $x$", r"\bad{ \$ $é"], r"$\input{x}$ a_b"
    assert {*stages, name} <= set(
        printed(draw(sd.Model([[0, 2], [1, 1]], stages=stages, name=name)))
    )


def test_a_name_that_mathtext_cannot_set_is_text(ax):
    model = sd.Model([["größe * s"]], values={"größe": 2, "s": {"value": 1, "latex": r"\hat{s}"}})
    assert set(bars(plot.elasticity(model, ["größe", "s"], ax=ax))) == {"größe", r"$\hat{s}$"}


@pytest.mark.filterwarnings("error:Glyph")
def test_japanese_is_set_in_a_font_that_has_it(ax):
    if not lettering._family_with("実"):
        pytest.skip("no CJK font is installed")
    plot.stable_distribution(sd.Model([[1]], stages=["実生"]), ax=ax)
    assert "実生" in printed(ax)


def test_letters_that_no_font_has_are_reported_once(ax, monkeypatch):
    monkeypatch.setattr(lettering, "_family_with", lambda character: None)
    with pytest.warns(sd.SymdemogWarning, match="実生成体") as caught:
        plot.stable_distribution(sd.Model([[0, 2], [1, 1]], stages=["実生", "成体"]), ax=ax)
        assert {"?? (1)", "?? (2)"} <= set(printed(ax))
    assert sum("font" in str(warning.message) for warning in caught) == 1


def test_the_life_cycle_reports_missing_letters_once(ax):
    with pytest.warns(sd.SymdemogWarning, match="No font was found") as caught:
        plot.life_cycle(sd.Model([[1]], stages=["\U00013000\U00013001"]), ax=ax)  # hieroglyphs
    assert sum("font" in str(warning.message) for warning in caught) == 1


def test_users_words_are_kept_from_tex():
    with matplotlib.rc_context({"text.usetex": True}):
        ax = plot.stable_distribution(sd.Model([[1]], stages=["50%"]), ax=Figure().subplots())
        assert ax.xaxis.label.get_usetex() and not ax.yaxis.majorTicks[0].label1.get_usetex()


@pytest.mark.parametrize(
    "draw, error, message",
    [
        (lambda: plot.stable_distribution(OWL), sd.UndefinedError, "several steps"),
        (lambda: plot.elasticity(DENSE), sd.UndefinedError, "density"),
        (lambda: plot.triangle([[1]]), sd.UndefinedError, "never guessed"),
        (lambda: plot.triangle([]), sd.InputError, "no models"),
        (lambda: plot.euler_lotka([[0, 0], [1, 0]]), sd.UndefinedError, "leads back"),
        (lambda: plot.euler_lotka(OWL, span=(1, 2)), sd.InputError, "hold the root"),
        (lambda: plot.euler_lotka(OWL, span=(2, 1)), sd.InputError, "smaller first"),
        (lambda: plot.sensitivity([["a"]]), sd.InputError, '"a"'),
        (lambda: plot.sensitivity(WHALE, of=sd.stable_distribution), sd.InputError, "one real"),
        (lambda: plot.growth_rate(OWL, {"P": [0.9]}), sd.InputError, "two or more"),
        (lambda: plot.growth_rate(OWL, {"Q": [0, 1]}), sd.InputError, "Unknown parameter"),
        (lambda: plot.growth_rate(OWL, {"P": [-2, -1]}), sd.UndefinedError, "negative"),
        (lambda: plot.projection(TURTLE), sd.InputError, "starting population"),
        (lambda: plot.projection([[1]], [0], 3, log=True), sd.UndefinedError, "zero throughout"),
        (lambda: plot.ltre(TURTLE), sd.InputError, "result of an LTRE"),
        (lambda: plot.ltre(sd.ltre.fixed(OWL, OWL)), sd.UndefinedError, "is zero"),
        (lambda: plot.eigenvalues([[1]], ax="left"), sd.InputError, "Matplotlib Axes"),
        (lambda: plot.life_cycle_code(OWL, "svg"), sd.InputError, "language"),
    ],
)
def test_a_picture_without_meaning_says_why_and_leaves_no_figure(draw, error, message):
    before = pyplot.get_fignums()
    with pytest.raises(error, match=message):
        draw()
    assert pyplot.get_fignums() == before


def test_matplotlib_keeps_its_settings():
    pyplot.figure()  # which settles the backend
    before = dict(matplotlib.rcParams)
    assert plot.elasticity(WHALE).get_title() == "Killer whale"
    assert dict(matplotlib.rcParams) == before


def test_help_and_imports_do_without_matplotlib():
    script = """
import sys
from symdemog.cli.main import app
app(["plot", "--help"], standalone_mode=False)
assert "sympy" not in sys.modules
import symdemog.plot
assert "matplotlib" not in sys.modules
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, encoding="utf-8")
    assert not done.returncode, done.stderr
    for name in set(plot.__all__) - {"life_cycle_code"}:
        assert f"symdemog plot {name.replace('_', '-')} " in done.stdout


@pytest.mark.parametrize(
    "arguments, name, start",
    [
        (["life-cycle", "trillium"], "a.tikz", b"\\begin{tikzpicture}"),
        (["life-cycle", "trillium"], "a.dot", b"digraph"),
        (["eigenvalues", "0 4; .5 0", "--size", "4x3"], "a.PNG", b"\x89PNG"),
        (["sensitivity", "0 4; .5 0", "--by", "parameter"], "a.pdf", b"%PDF"),
        (["ltre", "0 4; .5 0", "0 3; .6 0"], "a.svg", b"<?xml"),
        (["triangle", "trillium", "teasel"], "a.svg", b"<?xml"),
        (["projection", "2 0; 1 0", "1 0; 1 0", "--probabilities", ".1,.9"], "a.svg", b"<?xml"),
    ],
)
def test_the_suffix_chooses_the_format(tmp_path, arguments, name, start):
    result = run("plot", *arguments, "-o", tmp_path / name)
    assert (result.status, result.out) == (0, ""), result.err
    assert (tmp_path / name).read_bytes().startswith(start)


def test_the_command_applies_values_and_a_title_and_repeats_itself(tmp_path):
    for name in ("a.svg", "b.svg"):
        options = ["--set", "P_7=0.944159", "--title", "50% more", "-o", tmp_path / name]
        assert not run("plot", "euler-lotka", "loggerhead", *options).status
    picture = (tmp_path / "a.svg").read_text()
    assert r"$\lambda = 1$" in picture and "50% more" in picture
    assert picture == (tmp_path / "b.svg").read_text()


@pytest.mark.parametrize(
    "arguments, message",
    [
        ("elasticty teasel -o a.png", 'Did you mean "elasticity"'),
        ("elasticity teasel -o a.dot", "must end in"),
        ("elasticity teasel trillium -o a.png", "draws one model"),
        ("elasticity teasel --steps 0 -o a.png", "--steps does not apply"),
        ("elasticity teasel --size big -o a.png", "--size takes inches"),
        ("euler-lotka teasel --span 1 -o a.png", "--span takes"),
        ("growth-rate teasel -o a.png", "Give --vary"),
        ("bifurcation loggerhead --vary P_7=0:1:5 -o a.png", "density"),
        ("projection teasel --seed 1 -o a.png", "--seed needs several"),
        ("triangle teasel --colour-by Class -o a.png", "applies to a database"),
        ("life-cycle teasel -o absent/a.tex", "Cannot write"),
        ("life-cycle model.tex -o model.tex", "is an input"),
    ],
)
def test_a_refused_command_writes_nothing(tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "model.tex").write_text("1")
    result = run("plot", *arguments.split())
    assert result.status == 2 and message in result.err
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {"model.tex": "1"}
