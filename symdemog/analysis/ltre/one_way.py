"""One treatment against a reference: by Taylor's theorem, or exactly."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from itertools import combinations, combinations_with_replacement
from typing import Any

import numpy as np

from symdemog import limits
from symdemog.analysis.ltre.comparison import Comparison, Piece
from symdemog.analysis.ltre.result import Result
from symdemog.analysis.matrix.common import choice, is_collection
from symdemog.errors import InputError, UndefinedError, quoted
from symdemog.models.matrix import ModelLike
from symdemog.terms.core import mul, num


def _each(design: Callable[..., Result], treatment: Any, *rest: Any) -> Any:
    if not is_collection(treatment):
        return design(treatment, *rest)
    if isinstance(treatment, Mapping):
        return {name: design(model, *rest) for name, model in treatment.items()}
    return [design(model, *rest) for model in treatment]


def fixed(
    treatment: Any,
    reference: ModelLike,
    *,
    at: str = "midpoint",
    order: int = 1,
    by: str | None = None,
) -> Any:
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
    return _each(
        _fixed, treatment, reference, choice("at", at, ("midpoint", "reference")), order, by
    )


def _fixed(treatment: ModelLike, reference: ModelLike, at: str, order: int, by: Any) -> Result:
    both = Comparison([treatment, reference], "TR", by)
    moving, notes = both.varying, []
    if order == 2 and at == "midpoint":
        notes.append("At the midpoint the second-order terms cancel: only the reference has any.")
    curved = order == 2 and not notes
    pairs = list(combinations_with_replacement(moving, 2)) if curved else []

    def pieces(term: tuple[int, ...]) -> list[Piece]:
        new, old = both.points
        point = both.mean(both.points, "M") if at == "midpoint" else old
        weight = mul(*(new[k] - old[k] for k in term)) / (1 + len(term) - len(set(term)))
        return [Piece(weight, point, [term])]

    def numbers() -> tuple[list[float], float]:
        new, old = both.numbers
        change = new - old
        values = list(change * both.slopes((new + old) / 2 if at == "midpoint" else old))
        if pairs:
            products = both.curvature(old, moving) * np.outer(change[moving], change[moving])
            values += list(
                (products - np.diag(np.diag(products)) / 2)[np.triu_indices(len(moving))]
            )
        return values, np.subtract(*both.growth(both.numbers))

    terms = [*((k,) for k in range(len(both.names))), *pairs]
    return Result(
        both, terms, pieces, numbers, partial(_fixed, treatment, reference, at, order), notes
    )


def exact(
    treatment: Any, reference: ModelLike, *, order: int | None = None, by: str | None = None
) -> Any:
    """Split the difference in λ exactly, into main effects and interactions of the rates.

    A main effect is the change in λ when that rate alone takes the treatment's value. An
    interaction is what a set of rates adds beyond all its subsets. With every order they sum to
    the observed difference; with ``order``, the rest is the ``remainder``. ``treatment`` and
    ``by`` are as in `fixed`.

    Examples
    --------
    >>> found = sd.ltre.exact([[0, 3], [0.75, 0]], [[0, 4], [0.25, 0]])
    >>> round(found.contributions["a_21"], 4), round(found.total, 4)
    (0.7321, 0.5)
    """
    if order is not None and (not isinstance(order, int | np.integer) or order < 1):
        raise InputError(f"The order must be a whole number from 1 up, not {quoted(order)}.")
    return _each(_exact, treatment, reference, order, by)


def _exact(treatment: ModelLike, reference: ModelLike, order: int | None, by: Any) -> Result:
    both = Comparison([treatment, reference], "TR", by)
    moving = both.varying
    sizes = range(1, min(order or len(moving), len(moving)) + 1)
    advice = f"{len(moving)} rates differ: ask for a lower order, such as 2."
    count = sum(math.comb(len(moving), size) for size in sizes)
    limits.at_most(count, limits.COMBINATIONS, "combinations of rates", advice)
    terms = [term for size in sizes for term in combinations(moving, size)]

    def pieces(term: tuple[int, ...]) -> list[Piece]:
        new, old = both.points
        return [
            Piece(num((-1) ** k), [(new if m in part else old)[m] for m in range(len(old))], [()])
            for k in range(len(term) + 1)
            for part in combinations(term, len(term) - k)
        ]

    def numbers() -> tuple[Any, float]:
        new, old = both.numbers
        places = {term: k for k, term in enumerate([(), *terms])}
        # For each rate: the combinations that hold it, and the same ones without it.
        steps: dict[int, list[tuple[int, int]]] = {k: [] for k in moving}
        for term, place in places.items():
            for m, k in enumerate(term):
                steps[k].append((place, places[term[:m] + term[m + 1 :]]))
        pairs = {k: np.array(own).T for k, own in steps.items()}
        points = np.tile(old, (len(places) + 1, 1))
        points[-1] = new
        for k, (holding, _) in pairs.items():
            points[holding, k] = new[k]
        values = np.array(both.growth(points))
        if np.isnan(values).any():
            raise UndefinedError("Some mixtures of the two sets of values are no population model.")
        for holding, without in pairs.values():
            values[holding] -= values[without]
        return values[1:-1], values[-1] - values[0]

    return Result(both, terms, pieces, numbers, partial(_exact, treatment, reference, order))
