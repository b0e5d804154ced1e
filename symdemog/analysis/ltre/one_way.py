"""One treatment against a reference: by Taylor's theorem, or exactly."""

from collections.abc import Callable, Hashable, Mapping
from itertools import combinations_with_replacement
from typing import Any, TypeAlias

import numpy as np

from symdemog.analysis.arguments import choice, is_collection
from symdemog.analysis.ltre.comparison import Comparison, Piece
from symdemog.analysis.ltre.exact import Directional, Symmetric
from symdemog.analysis.ltre.result import Design, Result, single_rates
from symdemog.errors import InputError, quoted
from symdemog.models.public import ModelLike, Models
from symdemog.terms.core import mul

Results: TypeAlias = Result | list[Result] | dict[Hashable, Result]


def _each(design: Callable[[ModelLike], Design], treatment: Any) -> Results:
    if not is_collection(treatment):
        return Result(design(treatment))
    if isinstance(treatment, Mapping):
        return {name: Result(design(model)) for name, model in treatment.items()}
    return [Result(design(model)) for model in treatment]


def fixed(
    treatment: Models,
    reference: ModelLike,
    *,
    at: str = "midpoint",
    order: int = 1,
    by: str | None = None,
) -> Results:
    """Split the difference in λ into each rate's difference times its sensitivity.

    Parameters
    ----------
    treatment
        A model. A list or a mapping of models gives a list or a mapping of results.
    at
        Where sensitivities are taken: ``"midpoint"`` or ``"reference"``.
    order
        2 adds the second-order term of each pair of rates. At the midpoint those cancel.
    by
        ``"entry"`` or ``"parameter"``. The default is by parameter where the models are one life
        history with different values.

    Examples
    --------
    >>> turtle = sd.load("loggerhead")
    >>> sd.ltre.fixed(turtle.with_values(P_7=0.9, G_1=0.5), turtle)
    term         contribution
    P_7...
    """
    if order not in (1, 2):
        raise InputError(f"The order is 1 or 2, not {quoted(order)}. ltre.exact has every order.")
    at_midpoint = choice("at", at, ("midpoint", "reference")) == "midpoint"
    return _each(lambda model: _Taylor(model, reference, at_midpoint, order, by), treatment)


class _Taylor(Design):
    def __init__(
        self,
        treatment: ModelLike,
        reference: ModelLike,
        at_midpoint: bool,
        order: int,
        by: str | None,
    ) -> None:
        self.comparison = Comparison([treatment, reference], "TR", by)
        self._at_midpoint, self._order = at_midpoint, order
        self.terms = single_rates(self.comparison)
        self._pairs: list[tuple[int, ...]] = []
        if order == 2 and at_midpoint:
            self.notes = [
                "At the midpoint the second-order terms cancel: only the reference has any."
            ]
        elif order == 2:
            self._pairs = list(combinations_with_replacement(self.comparison.varying, 2))
            self.terms = [*self.terms, *self._pairs]

    def pieces(self, term: tuple[int, ...]) -> list[Piece]:
        new, old = points = self.comparison.points
        point = self.comparison.mean(points, "M") if self._at_midpoint else old
        weight = mul(*(new[k] - old[k] for k in term))
        is_square = len(set(term)) < len(term)
        return [Piece(weight / 2 if is_square else weight, point, [term])]

    def numbers(self) -> tuple[list[float], float]:
        both = self.comparison
        new, old = both.numbers
        change, moving = new - old, both.varying
        values = list(change * both.slopes((new + old) / 2 if self._at_midpoint else old))
        if self._pairs:
            products = both.curvature(old, moving) * np.outer(change[moving], change[moving])
            halved = products - np.diag(np.diag(products)) / 2
            values += list(halved[np.triu_indices(len(moving))])
        return values, np.subtract(*both.growth(both.numbers))

    def compared_by(self, by: str) -> Design:
        treatment, reference = self.comparison.models
        return _Taylor(treatment, reference, self._at_midpoint, self._order, by)


def exact(
    treatment: Models,
    reference: ModelLike,
    *,
    order: int | None = None,
    by: str | None = None,
    symmetric: bool = False,
) -> Results:
    """Split the difference in λ exactly, into main effects and interactions of the rates.

    A main effect is the change in λ when that rate alone takes the treatment's value. An
    interaction is what a set of rates adds beyond all its subsets. With every order they sum to
    the observed difference; with ``order``, the rest is the ``remainder``. ``treatment`` and
    ``by`` are as in `fixed`. If ``symmetric``, neither model is the baseline: the rates in a set
    take each model's values in turn, while the others stay at their mean.

    Examples
    --------
    >>> found = sd.ltre.exact([[0, 3], [0.75, 0]], [[0, 4], [0.25, 0]])
    >>> round(found.contributions["a_21"], 4), round(found.total, 4)
    (0.7321, 0.5)
    """
    design = Symmetric if symmetric else Directional
    return _each(lambda model: design([model, reference], order, by), treatment)
