"""Standard errors and intervals, for a model whose parameters carry errors."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from symdemog.analysis.matrix.growth import growth_rate
from symdemog.analysis.uncertainty.propagation import chance_of_growth, propagate
from symdemog.cautions import collected_cautions
from symdemog.errors import SymdemogError
from symdemog.formula.formula import Formula
from symdemog.models.base import LifeHistory
from symdemog.report.documents.document import Block, Math, Paragraph, Piece, Table, Value
from symdemog.terms.core import LAMBDA, sym

_DRAWS, _DRAWS_OF_INTEGRALS, _SEED = 20_000, 2_000, 1
_NORMAL_POINT, _DIGITS = 1.959964, 3


@dataclass
class Intervals:
    rows: dict[Any, dict[str, Any]] = field(default_factory=dict)  # by quantity
    shares: dict[str, float] = field(default_factory=dict)  # of the variance of λ
    growth_probability: float | None = None
    sentences: list[str] = field(default_factory=list)

    def as_json(self) -> dict[str, Any]:
        return {
            **self.rows,
            "variance_shares": self.shares,
            "growth_probability": self.growth_probability,
            "notes": self.sentences,
        }

    def blocks(self, titles: Mapping[Any, Piece]) -> list[Block]:
        """``titles`` has what to call each quantity."""
        rows: list[list[Piece]] = [
            [
                titles[key],
                Value(row["value"], _DIGITS + 1),
                Value(row["standard_error"], _DIGITS),
                *(Value(end, _DIGITS) for end in row["interval"]),
            ]
            for key, row in self.rows.items()
        ]
        blocks: list[Block] = []
        if rows:
            blocks.append(Table(["", "value", "standard error", "95% from", "to"], rows))
        if self.sentences:
            blocks.append(Paragraph([" ".join(self.sentences)]))
        if len(self.shares) > 1:
            names = sorted(self.shares, key=lambda name: -abs(self.shares[name]))
            rows = [[Math(sym(name)), Value(self.shares[name], _DIGITS)] for name in names]
            blocks.append(Paragraph(["Where the variance of ", Math(LAMBDA), " comes from:"]))
            blocks.append(Table(["parameter", "share"], rows))
        return blocks


def intervals(model: LifeHistory, formulas: Mapping[Any, Formula]) -> Intervals:
    """Of formulas for single numbers, each of which has a value."""
    result, notes = Intervals(), []
    draws = _DRAWS_OF_INTEGRALS if model.continuous else _DRAWS
    method = f"come from {draws:,} draws with seed {_SEED}"
    for key, formula in formulas.items():
        try:
            with collected_cautions():
                value, error = float(formula), float(formula.standard_error())
            if formula.uncertainty():  # each draw would need a run of the solver
                method = "span 1.96 of them on each side"
                ends: Any = value + _NORMAL_POINT * error * np.array([-1, 1])
            else:
                drawn = propagate(formula, draws=draws, seed=_SEED)
                ends = drawn.interval()
                if result.growth_probability is None:
                    result.growth_probability = drawn.growth_probability
                    notes += chance_of_growth(drawn)
                notes += drawn.notes
            result.rows[key] = {"value": value, "standard_error": error, "interval": list(ends)}
        except SymdemogError as reason:
            notes.append(f"A quantity has no interval. {reason}")
    if result.rows:
        notes.insert(0, f"Standard errors are by the delta method, and intervals {method}.")
    try:
        shares = growth_rate(model).standard_error().shares
        result.shares = dict(zip(shares.labels[0], np.ravel(shares.value()).tolist(), strict=True))
    except SymdemogError as reason:
        notes.append(str(reason))
    result.sentences = list(dict.fromkeys(notes))
    return result
