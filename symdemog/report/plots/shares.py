"""Each parameter's share of the variance of a quantity."""

import numpy as np

from symdemog.analysis.matrix.growth import growth_rate
from symdemog.analysis.targets import Target, single, target_of
from symdemog.formula.formula import Formula
from symdemog.hints import MatrixLike, Values
from symdemog.models.public import ModelLike, history_of
from symdemog.notation import printer
from symdemog.report.hints import Axes
from symdemog.report.plots import bars
from symdemog.report.plots.canvas import canvas
from symdemog.report.plots.lettering import number

_SYMBOLS = ("lambda", "r", "R_0", "T")


def uncertainty(
    model: ModelLike,
    errors: Values | MatrixLike | None = None,
    *,
    of: Target | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Ranked bars of each parameter's share of the variance of λ, by the delta method.

    ``errors`` are those of `Formula.standard_error`, and ``of`` is another analysis.
    """
    history = history_of(model)
    spec = single(target_of(history, growth_rate if of is None else of))
    error = Formula(spec).standard_error(errors)
    names, shares = error.shares.labels[0], np.ravel(error.shares.value())
    order = np.argsort(-abs(shares), kind="stable")[: bars.MOST_ROWS]
    is_symbol = any(map(spec.label.is_called, _SYMBOLS))
    subject = f" of ${spec.label.spelt(printer.latex)}$" if is_symbol else ""
    with canvas(ax, bars.size(len(order)), history.name) as (ax, letters):
        labels = [letters.names([names[k]], history.scope.latex) for k in order]
        bars.bars(ax, labels, [shares[order]])
        cut = f" (the first {len(order)} of {len(names)})" if len(order) < len(names) else ""
        xlabel = f"Share of the variance{subject} (standard error ${number(float(error))}$)"
        ax.set(xlabel=xlabel, ylabel=f"Parameter{cut}")
    return ax
