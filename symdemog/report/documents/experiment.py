"""What an LTRE compares, and by which design: the opening of its report."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from symdemog.analysis.perturbation import main_rate
from symdemog.errors import InputError, UndefinedError
from symdemog.formula.formula import spec_of
from symdemog.models.base import LifeHistory
from symdemog.report.documents.document import Block, Heading, Math, Paragraph, Piece, Table, Value


class Setup(NamedTuple):
    """``options`` are those given to the design's function. Any reference is the last model."""

    design: str
    options: Mapping[str, Any]
    titles: Sequence[str]
    models: Sequence[LifeHistory]


def blocks(setup: Setup, by: str, digits: int) -> list[Block]:
    """``by`` is "entry" or "parameter"."""
    first = setup.models[0]
    rate = Math(spec_of(main_rate(first)(first)).label)
    before, after = _design(setup)
    sentence = Paragraph([before, rate, f" is split by {by}. {after}"])
    return [Heading("Design"), sentence, _models(setup, rate, digits)]


def _design(setup: Setup) -> tuple[str, str]:
    """The words before the symbol of the growth rate, and the sentence that gives the method."""
    order = setup.options.get("order")
    if setup.design == "factorial":
        return (
            "In this factorial design, each cell's departure from the mean model in ",
            "Each main effect and interaction is taken against the mean of all cells.",
        )
    if setup.design == "random":
        divisor = "one less than their number" if setup.options.get("sample") else "their number"
        return (
            "In this random design, the variance of ",
            "Each covariance of two rates is multiplied by their sensitivities at the mean. "
            f"Covariances are over the models, and divide by {divisor}.",
        )
    start = f"In this {setup.design} design, the difference from the reference in "
    if setup.design == "exact":
        reach = f"up to order {order}" if order else "of every order"
        return start, f"The terms are main effects and interactions {reach}."
    at_reference = setup.options.get("at") == "reference"
    where = "at the reference" if at_reference else "midway between treatment and reference"
    method = f"Each difference in a rate is multiplied by its sensitivity {where}"
    return start, method + (", and second-order terms are added." if order == 2 else ".")


def _models(setup: Setup, rate: Math, digits: int) -> Table:
    columns: dict[Piece, Sequence[Piece]] = {}
    if setup.design in ("fixed", "exact"):
        columns["role"] = [*["treatment"] * (len(setup.models) - 1), "reference"]
    columns["cell" if setup.design == "factorial" else "model"] = setup.titles
    columns[rate] = [_growth(model, digits) for model in setup.models]
    if any(model.name for model in setup.models):
        columns["name"] = [model.name or "" for model in setup.models]
    return Table(list(columns), list(zip(*columns.values(), strict=True)))


def _growth(model: LifeHistory, digits: int) -> Piece:
    try:
        return Value(main_rate(model)(model).value(), digits)
    except (InputError, UndefinedError):
        return "undefined"
