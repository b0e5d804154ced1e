"""Where the deaths along an arc of several steps fall."""

import pytest

import symdemog as sd
from tests.support import close, eigen, numeric_matrix

OWL = sd.load("spotted-owl")


def maturing(rate, stasis=0):
    """Young take three steps to become adults, and an adult has two young."""
    survival = {"young -> adult": {"rate": "s", "steps": 3}, "young -> young": stasis}
    return sd.Model(survival=survival, fertility={"adult -> young": 2}, values={"s": rate})


def test_by_default_all_deaths_are_in_the_first_step_and_results_say_so():
    plain = maturing(0.125).unrolled()
    alive = sd.survivorship(plain, 3)
    close(alive.value(), [1, 0.125, 0.125, 0.125])
    (note,) = plain.notes
    assert '"young -> adult" falls in the first step' in note
    assert "spread=True" in note
    assert note in alive.notes


def test_spreading_gives_each_step_the_same_survival():
    plain = maturing(0.125).unrolled(spread=True)
    close(sd.survivorship(plain, 3).value(), [1, 0.5, 0.25, 0.125])
    close(sd.growth_rate(plain).value(s=[0.125, 0.5]), [0.25**0.25, 1])  # λ⁴ = 2 s
    assert plain.notes == ('The mortality of "young -> adult" is spread evenly over the steps.',)


def test_the_chance_of_taking_an_arc_is_not_spread_as_mortality():
    model = maturing(0.229, stasis=0.5)  # survival is 0.729, or 0.9 cubed
    plain = model.unrolled(spread=True)
    matrix = numeric_matrix(plain)
    close(matrix[:, 0], [0.5, 0, 0.229 / 0.81, 0])
    close([matrix[3, 2], matrix[1, 3]], 0.9)
    close(eigen(matrix)[0], sd.growth_rate(model).value())


def test_births_are_spread_only_when_their_survival_is_named():
    unnamed = OWL.unrolled(spread=True)
    assert unnamed == OWL.unrolled()
    assert "name the survival" in unnamed.notes[0]
    each = 0.0722 ** (1 / 3)
    matrix = numeric_matrix(OWL.unrolled(spread={"adult -> adult": "l_a"}))
    close(matrix, [[0.942, 0, each], [0.24 * each, 0, 0], [0, each, 0]])
    close(eigen(matrix)[0], sd.growth_rate(OWL).value())


@pytest.mark.parametrize(("rate", "waiting"), [(0.25, 0.5), (4, 1)])
def test_without_a_split_only_a_rate_of_at_most_one_is_taken_for_survival(rate, waiting):
    plain = sd.Model({"a -> a": {"rate": rate, "steps": 2}}).unrolled(spread=True)
    close(numeric_matrix(plain), [[0, waiting], [rate / waiting, 0]])
    assert ("spread evenly" in plain.notes[0]) == (rate < 1)


def test_an_arc_of_one_step_needs_no_note():
    assert not OWL.with_values(a=1).unrolled(spread=True).notes


@pytest.mark.parametrize(
    ("spread", "message"),
    [
        ("l_a", "spread is True, False"),
        ({"adult -> young": 0.5}, "Unknown arc of several steps"),
        ({"adult -> adult": "l_b"}, 'Unknown parameter "l_b"'),
        ({"adult -> adult": 2}, "above 0 and at most 1"),
        ({"adult -> adult": 0}, "above 0 and at most 1"),
    ],
)
def test_a_bad_spread_is_refused_with_its_cause(spread, message):
    with pytest.raises(sd.InputError, match=message):
        OWL.unrolled(spread=spread)
