"""The contributions of an LTRE."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from symdemog.analysis.ltre.factorial import Factorial, named_effects
from symdemog.analysis.ltre.result import Key, Result, comparison_of, term_name
from symdemog.analysis.ltre.variance import Random
from symdemog.analysis.matrix.grouping import Grouping
from symdemog.errors import InputError, UndefinedError, quoted
from symdemog.report.hints import Axes
from symdemog.report.plots import bars
from symdemog.report.plots.canvas import canvas, legend
from symdemog.report.plots.lettering import number


def ltre(
    result: Result | Factorial | Mapping[Any, Result],
    *,
    sum_by: Grouping | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Ranked bars of the contributions in the result of any design of `symdemog.ltre`.

    ``sum_by`` is ``"stage"``, ``"process"`` or named lists of rates, as in ``result.grouped``.
    Several treatments get a colour each. A factorial design shows its effects, or with ``sum_by``
    a colour for each effect; ``result.effects["B"]`` shows one rate by rate. Groups and
    effects keep their own order. Terms of zero are left out, and the smallest of more than 24 are
    summed.
    """
    parts = _parts(result)
    effects = isinstance(result, Factorial) and sum_by is None
    columns: list[dict[Key, float]]
    if effects:
        columns = [{name: part.total for name, part in parts.items()}]
    else:
        columns = [
            dict(part.contributions if sum_by is None else part.grouped(sum_by))
            for part in parts.values()
        ]
    keys = list(dict.fromkeys(key for column in columns for key in column))
    table = np.array([[column.get(key, 0.0) for key in keys] for column in columns])
    weights = abs(table).max(axis=0, initial=0)
    if not weights.any():
        raise UndefinedError("Every contribution is zero, so there is nothing to draw.")
    order = [k for k in np.argsort(-weights, kind="stable") if weights[k] > 1e-12 * weights.max()]
    if len(order) <= bars.MOST_ROWS and (effects or sum_by is not None):
        order.sort()
    shown = order if len(order) <= bars.MOST_ROWS else order[: bars.MOST_ROWS - 1]
    rest = order[len(shown) :]
    first = next(iter(parts.values()))
    with canvas(ax, bars.size(len(shown) + 1, len(table))) as (ax, letters):
        latex = comparison_of(first).models[0].scope.latex
        labels = [
            letters.text(term_name(key))
            if effects or sum_by is not None
            else letters.names(key if isinstance(key, tuple) else [key], latex)
            for key in (keys[k] for k in shown)
        ]
        rows = table[:, shown]
        if rest:
            rows = np.column_stack([rows, table[:, rest].sum(axis=1)])
            labels.append(f"{len(rest):,} others")
        drawn = bars.bars(ax, labels, rows)
        if len(table) > 1 or isinstance(result, Mapping):
            legend(ax, list(zip(drawn, map(letters.text, parts), strict=True)), beside=True)
        if sum_by is None:
            ax.set_ylabel("Effect" if effects else "Rate")
        else:
            ax.set_ylabel(sum_by.capitalize() if isinstance(sum_by, str) else "Group")
        ax.set_xlabel(_meaning(first) + (_sums(first) if len(parts) == 1 else ""))
    return ax


def _parts(result: Any) -> dict[Any, Result]:
    if isinstance(result, Factorial):
        return named_effects(result)
    parts = dict(result) if isinstance(result, Mapping) else {"": result}
    if not parts or not all(isinstance(part, Result) for part in parts.values()):
        raise InputError(
            f"Expected the result of an LTRE, such as ltre.fixed(…), not {quoted(result)}."
        )
    return parts


def _meaning(result: Result) -> str:
    if all(isinstance(key, tuple) for key in result.contributions):  # to a variance or to a mean
        return "Contribution of each pair"
    symbol = "$r$" if comparison_of(result).models[0].continuous else r"$\lambda$"
    what = "variance of" if isinstance(result, Random) else "difference in"
    return f"Contribution to the {what} {symbol}"


def _sums(result: Result) -> str:
    observed = "" if result.observed is None else f", observed ${number(result.observed)}$"
    return f"\n(total ${number(result.total)}${observed})"
