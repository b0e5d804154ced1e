"""Projections as rows of CSV."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symdemog.analysis.environments.viability import Ensemble
from symdemog.hints import Expr, FloatArray


def trajectory(stages: Sequence[str], rows: NDArray[Any], log: bool) -> Iterator[list[object]]:
    yield ["time", *(f"log {name}" if log else name for name in (*stages, "total"))]
    exact = rows.dtype == object
    totals = np.logaddexp.reduce(rows, axis=1) if log else rows.sum(axis=1)
    for t, (row, total) in enumerate(zip(rows.tolist(), totals.tolist(), strict=True)):
        yield [t, *(map(_exactly, [*row, total]) if exact else [*row, total])]


def _exactly(value: Expr) -> str:
    """Python refuses to print a very long integer, which ``Decimal`` will."""
    if not value.is_Rational:
        return str(value)
    return f"{Decimal(value.p)}" if value.q == 1 else f"{Decimal(value.p)}/{Decimal(value.q)}"


def ensemble(
    runs: Ensemble, below: float, log: bool, theory: FloatArray | None
) -> Iterator[list[object]]:
    """``theory`` is the branching process's chance of extinction by each time, if it applies."""
    sizes, risk = runs.quantiles(log=log), runs.risk(below)
    titles = [f"log {name}" if log else name for name in ("5%", "median", "95%")]
    columns = {
        name: (sizes.value[:, k], sizes.standard_error[:, k]) for k, name in enumerate(titles)
    }
    columns[f"ever below {below:g}" if below else "extinct"] = risk
    table = {
        title: values
        for name, pair in columns.items()
        for title, values in zip((name, f"{name} (standard error)"), pair, strict=True)
    }
    if theory is not None:
        table["extinct (branching process)"] = theory
    yield ["time", *table]
    for t, row in enumerate(zip(*table.values(), strict=True)):
        yield [t, *(float(f"{x:.12g}") for x in row)]
