"""Terms that an author names. Most are checked against the same model with them written out."""

import pickle

import numpy as np
import pytest
import sympy

import symdemog as sd
from symdemog.formula.scope import Scope
from symdemog.models.public import history_of
from symdemog.report.documents.description import life_history
from symdemog.report.documents.document import Equations, Math, Matrix
from symdemog.terms.core import authors_term, sym
from tests.support import close, same

# Not in the order of the alphabet, nor in that of use.
TERMS = {"P_1": "sigma_1 - G_1", "G_1": "sigma_1 * gamma_1", "B": "b * sigma_2"}
VALUES = {"sigma_1": 0.5, "gamma_1": 0.4, "sigma_2": 0.8, "b": 3}
LAMBDA = (1.1 + np.sqrt(0.5**2 + 4 * 0.2 * 2.4)) / 2  # of [[0.3, 2.4], [0.2, 0.8]]


def plant(terms=TERMS, values=VALUES, **options):
    survival, fertility = [["P_1", 0], ["G_1", "sigma_2"]], [[0, "B"], [0, 0]]
    return sd.Model(survival=survival, fertility=fertility, terms=terms, values=values, **options)


def written_out():
    return sd.Model(
        survival=[["sigma_1 - sigma_1 * gamma_1", 0], ["sigma_1 * gamma_1", "sigma_2"]],
        fertility=[[0, "b * sigma_2"], [0, 0]],
        values=VALUES,
    )


def crowded():
    return sd.DensityModel(
        survival=[[0, 0], ["G", "s"]],
        fertility=[[0, "F"], [0, 0]],
        density={"N": [0, "w"]},
        terms={"w": "2 * c", "G": "s * g", "F": "b * exp(-N)"},
        values={"s": 0.5, "g": 0.5, "b": 8, "c": 0.25},
    )


def saved_and_loaded(model, tmp_path):
    sd.save(model, tmp_path / "model.toml")
    return sd.load(tmp_path / "model.toml")


def from_text(text, tmp_path):
    (tmp_path / "typed.toml").write_text(text, "utf-8")
    return sd.load(tmp_path / "typed.toml")


BUILT = {
    "matrix": plant,
    "unused": lambda: plant({"total": "P_1 + G_1 + q", **TERMS}),
    "zero": lambda: sd.Model([["P", "z * F"], [1, 0]], terms={"z": 0, "P": "s + z"}),
    "numbers": lambda: sd.Model([["k", "h"], [1, 0]], terms={"k": 0.25, "h": "2 * k"}),
    "described": lambda: sd.Model(
        [["P"]], terms={"P": {"value": "s * g", "latex": r"\pi", "description": "Staying"}}
    ),
    "steps": lambda: sd.Model({"a -> a": {"rate": "F", "steps": "n"}}, terms={"n": "alpha + 1"}),
    "density": crowded,
    "leslie": lambda: sd.leslie(3, terms={"s_2": "s_1^2"}),
    "lefkovitch": lambda: sd.lefkovitch(2, terms={"P_1": "s * (1 - g)", "G_1": "s * g"}),
    "life table": lambda: sd.from_life_table(
        [1, "j", "k"], [0, 1, 4], "pre-breeding", terms={"k": "j * p", "j": "p / 2"}
    ),
    "age by stage": lambda: sd.age_by_stage(
        [["P", 0], ["G", "s"]], [0, "F"], ages=3, terms={"P": "s - G", "G": "s * g", "u": "2 * s"}
    ),
}


def test_terms_keep_the_authors_order_and_are_no_parameters():
    model = plant()
    history = history_of(model)
    assert list(model.terms) == list(history.terms) == ["P_1", "G_1", "B"]
    assert tuple(history.scope.terms) == ("P_1", "G_1", "B")
    assert history.terms["B"] is authors_term("B", sym("b") * sym("sigma_2"))
    assert history.arcs()[0, 1] is history.terms["B"]
    assert set(model.parameters) == set(model.values) == set(VALUES)
    with pytest.raises(TypeError):
        model.terms["B"] = 1


def test_a_model_has_no_terms_by_default():
    assert not written_out().terms
    for model in (sd.leslie("n"), sd.ContinuousModel(hazard="mu", fertility="b")):
        assert not history_of(model).terms and not history_of(model).scope.terms


def test_a_scope_carries_its_terms():
    scope = history_of(plant()).scope
    assert tuple(scope.without(["b"]).terms) == ("P_1", "G_1", "B")
    assert set(Scope(terms={"Q": None}).merged(scope).terms) == {"Q", "B", "P_1", "G_1"}
    with pytest.raises(sd.InputError, match='Use "b_a" and "sigma_2" instead'):
        Scope().merged(scope).renamed({"b": "b_a"}).name("B")


def test_the_matrix_holds_names_and_the_terms_write_it_out():
    model = plant()
    stay, grow, births, sigma_2 = sympy.symbols("P_1 G_1 B sigma_2")
    assert model.matrix == sympy.Matrix([[stay, births], [grow, sigma_2]])
    assert same(model.matrix.subs(model.terms), written_out().matrix)


def test_sympy_symbols_can_name_terms():
    stay, s = sympy.symbols("P s", positive=True)
    model = sd.Model([[stay]], terms={stay: s / 2})
    assert model.matrix[0] == stay and model.terms["P"] == s / 2


@pytest.mark.parametrize(
    "analysis",
    [
        sd.growth_rate,
        sd.stable_distribution,
        sd.reproductive_value,
        sd.net_reproductive_rate,
        sd.generation_time,
        sd.life_expectancy,
        sd.fundamental_matrix,
        sd.sensitivity,
        sd.elasticity,
        lambda model: sd.elasticity(model, list(VALUES)),
        lambda model: sd.sensitivity(model, of=sd.net_reproductive_rate),
    ],
)
def test_numbers_are_those_of_the_model_written_out(analysis):
    named, plain = analysis(plant()), analysis(written_out())
    close(named.value(), plain.value(), 1e-13)
    close(named.value(gamma_1=0.9), plain.value(gamma_1=0.9), 1e-13)


def test_a_term_that_is_zero_makes_no_arc():
    model = sd.Model([[0.5, "z * F"], [1, 0.25]], terms={"z": "k - 1", "k": 1})
    assert set(history_of(model).arcs()) == {(0, 0), (1, 0), (1, 1)}
    assert model.notes == ('No rate uses the term "k".',)
    assert sd.growth_rate(model).value() == 0.5


def test_a_term_may_count_steps():
    arcs = {"a -> a": {"rate": "F", "steps": "n"}}
    model = sd.Model(arcs, terms={"n": "alpha + 1", "F": "b^n"}, values={"alpha": 2, "b": 2})
    close(sd.growth_rate(model).value(), 2)
    assert dict(model.unrolled().terms) == {"F": sympy.Symbol("b") ** 3}
    close(sd.growth_rate(model.unrolled()).value(), 2)
    assert sd.Model(arcs, terms={"n": 1}).matrix == sympy.Matrix([[sympy.Symbol("F")]])


def test_a_life_table_is_checked_through_its_terms():
    with pytest.raises(sd.InputError, match="lx rises from age 1 to age 2"):
        sd.from_life_table([1, 0.5, "k"], [0, 1, 4], "pre-breeding", terms={"k": 0.75})


def test_constraints_see_through_terms():
    with pytest.raises(sd.InputError, match="the rate P_1 is negative"):
        plant().with_values(gamma_1=2)
    assert "adds up to more than 1" in plant().with_values(sigma_1=1.5).notes[0]


def test_an_unused_term_is_kept_with_a_note():
    model = sd.Model([["P_1"]], terms={"P1": "s * g"}, values={"P_1": 2, "s": 0.5})
    assert list(model.terms) == ["P1"]
    assert model.notes == ('No rate uses the term "P1". Did you mean "P_1"?',)
    assert sd.growth_rate(model).value() == 2


def test_models_made_from_a_model_keep_its_terms(tmp_path):
    model = sd.Model(
        [["Q", 2], ["P", "k"]], terms={"Q": "s - P", "u": "2 * s", "P": "s * g", "k": 1}
    )
    sd.save(model, tmp_path / "model.toml")
    split = sd.load(tmp_path / "model.toml", births_in=0)
    for other in (model.with_values(s=1), model.symbolic(), model.unrolled(), split):
        assert list(other.terms.items()) == list(model.terms.items())
    assert dict(model.symbolic().values) == {"a_12": 2}


def test_terms_may_depend_on_density_and_weigh_it():
    # R0 = 4 exp(-N) = 1, and N is half the number of adults.
    close(sd.equilibria(crowded())[0].density.value(), np.log(4))
    rare = crowded().at_density(0)
    assert list(rare.terms) == ["G", "F"] and set(rare.parameters) == {"b", "g", "s"}
    close(sd.net_reproductive_rate(rare).value(), 4)


@pytest.mark.parametrize("kind", BUILT)
def test_a_model_with_terms_is_saved_and_pickled_whole(kind, tmp_path):
    model = BUILT[kind]()
    for copy in (saved_and_loaded(model, tmp_path), pickle.loads(pickle.dumps(model))):
        assert copy == model and hash(copy) == hash(model)
        assert list(copy.terms.items()) == list(model.terms.items())
        assert history_of(copy).descriptions == history_of(model).descriptions
        assert history_of(copy).scope.latex == history_of(model).scope.latex


def test_a_long_chain_of_terms_pickles():
    terms = {f"l_{k}": f"l_{k - 1} * s" for k in range(400, 0, -1)}
    model = sd.Model([["l_400"]], terms=terms)
    assert pickle.loads(pickle.dumps(model)) == model


def test_models_are_equal_only_if_their_terms_are():
    assert plant() == plant(dict(reversed(TERMS.items())))
    assert plant() != written_out()
    assert plant() != plant({**TERMS, "B": "b * sigma_2^2"})
    assert plant() != plant({**TERMS, "u": "2 * b"})


def test_a_file_holds_terms_as_typed_and_no_table_without_them(tmp_path):
    path = tmp_path / "model.toml"
    sd.save(plant(), path)
    assert '[terms]\nP_1 = "sigma_1 - G_1"\nG_1 = ' in path.read_text("utf-8")
    sd.save(written_out(), path)
    assert "terms" not in path.read_text("utf-8")


def test_terms_stand_beside_a_builders_table(tmp_path):
    text = '[leslie]\nages = 2\n[terms]\nb_2 = "2 * b_1"\n[parameters]\nb_1 = 1\ns_1 = 1\n'
    close(sd.growth_rate(from_text(text, tmp_path)).value(), 2)  # λ² = λ + 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[continuous]\nhazard = "m"\nfertility = 1\n[terms]\nm = "2 * k"', "only a matrix model"),
        ('[leslie]\nages = "n"\n[terms]\nm = "2 * k"', "fixed number of ages"),
        ('[leslie]\nages = 2\nterms = { b_1 = "k" }', "table of their own"),
        ('matrix = [["P"]]\nterms = 3', "terms must be a table"),
        ('matrix = [["P"]]\n[terms]\nP = "s * g"\n[parameters]\nP = 1', 'Use "g" and "s" instead'),
        ('matrix = [["P"]]\n[terms]\nP = "s"\nname = "An owl"', 'Term "name"'),
    ],
)
def test_a_file_with_misplaced_terms_is_refused(text, message, tmp_path):
    with pytest.raises(sd.InputError, match=message):
        from_text(text, tmp_path)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"P": "Q", "Q": "2 * P"}, 'circle: "P" uses "Q", which uses "P"'),
        ({"P": "P / 2"}, 'circle: "P" uses "P"'),
        ({"lambda": "s"}, "growth rate"),
        ({"λ": "s"}, "growth rate"),
        ({"P": "s / lambda"}, 'Term "P".*growth rate'),
        ({"exp": "s"}, "cannot name a term"),
        ({"a b": "s"}, "cannot name a term"),
        ({3: "s"}, "named by text"),
        ({"P": "s", sympy.Symbol("P"): "g"}, "given twice"),
        ({"P": "s *"}, 'Term "P"'),
        ({"P": "__import__('os').getcwd()"}, 'Term "P"'),
        ({"P": "1 / z", "z": 0}, 'Term "P".*no value'),
        ({"P": {"description": "Staying"}}, 'Term "P".*expression'),
        (["P"], "must map each name"),
    ],
)
def test_bad_terms_are_refused(terms, message):
    with pytest.raises(sd.InputError, match=message):
        sd.Model([["P"]], terms=terms)


def test_terms_too_long_to_write_out_are_refused():
    terms = {f"t_{k}": f"t_{k + 1} + exp(t_{k + 1})" for k in range(40)}
    with pytest.raises(sd.LimitError):
        sd.Model([["t_0"]], terms=terms)


def test_a_term_cannot_be_called_as_a_density_is():
    with pytest.raises(sd.InputError, match="a term has that name too"):
        sd.DensityModel([["R * exp(-N)"]], density="N", terms={"N": "2 * k"})


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: plant(values={"P_1": 0.3}),
        lambda: plant(bounds={"P_1": [0, 1]}),
        lambda: plant().with_values(P_1=0.3),
        lambda: sd.growth_rate(plant()).value(P_1=0.3),
    ],
)
def test_a_value_for_a_term_is_refused_with_the_parameters_to_set(attempt):
    with pytest.raises(sd.InputError, match='"P_1" is a term.*"gamma_1" and "sigma_1" instead'):
        attempt()


def test_sensitivity_to_a_term_treats_it_as_a_leaf():
    # (λ - P)(λ - σ₂) = G B, differentiated by hand. A change in G also changes P = σ₁ - G.
    slope = 2 * LAMBDA - 1.1
    by_stay, by_births = (LAMBDA - 0.8) / slope, 0.2 / slope
    by_growth = 2.4 / slope - by_stay
    close(sd.sensitivity(plant(), "P_1").value(), by_stay)
    close(sd.elasticity(plant(), "P_1").value(), 0.3 * by_stay / LAMBDA)
    slopes = np.array([by_growth, by_stay, 0.8 * by_births])
    close(sd.sensitivity(plant(), ["G_1", "P_1", "b"]).value(), slopes)
    close(sd.elasticity(plant(), ["G_1", "P_1", "b"]).value(), slopes * [0.2, 0.3, 3] / LAMBDA)


def test_any_analysis_can_be_differentiated_by_a_term():
    # R0 = G B / ((1 - P)(1 - σ₂))
    slope = sd.sensitivity(plant(), "P_1", of=sd.net_reproductive_rate)
    close(slope.value(), 0.2 * 2.4 / (0.7**2 * 0.2))
    close(pickle.loads(pickle.dumps(slope)).value(b=6), 0.2 * 4.8 / (0.7**2 * 0.2))
    close(sd.elasticity(plant(), "B", of=sd.net_reproductive_rate).value(), 1)


def test_a_term_that_is_a_number_has_a_sensitivity():
    model = sd.Model([[0, "k"], [2, 0]], terms={"k": 8})  # λ = √(2 k)
    close(sd.sensitivity(model, ["k", "a_21"]).value(), [0.25, 1])
    close(sd.elasticity(model, "k").value(), 0.5)


def test_a_term_in_no_rate_has_no_sensitivity():
    with pytest.raises(sd.InputError, match='"z" is in no rate'):
        sd.sensitivity(BUILT["zero"](), "z")


def test_the_description_defines_each_term_once():
    blocks = life_history(history_of(plant()))
    (matrix,) = (block for block in blocks if isinstance(block, Matrix))
    (equations,) = (block for block in blocks if isinstance(block, Equations))
    assert matrix.rows[0] == [Math(sym("P_1")), Math(sym("B"))]
    assert [row.name for row in equations.main] == ["P_1", "G_1", "B"]
