"""The stable distribution and the reproductive value on other scales, where they are by age."""

from dataclasses import replace

from symdemog.analysis.matrix.generation import generation_time
from symdemog.formula.formula import Formula, spec_of
from symdemog.formula.label import Label
from symdemog.models.base import LifeHistory


def for_the_first(shares: Formula, age: str, first: int) -> Formula:
    return _called(shares / shares.subs({age: first}), f"w_first_{age}")


def for_the_population(
    model: LifeHistory, values: Formula, shares: Formula, age: str, first: int
) -> Formula:
    """With a newborn's value at 1, ⟨v, w⟩ is the newborn's share times the mean age of parents."""
    pairing = shares.subs({age: first}) * generation_time(model, method="parent_age")
    return _called(values / pairing, f"v_dot_{age}")


def _called(formula: Formula, name: str) -> Formula:
    return Formula(replace(spec_of(formula), label=Label(name)))
