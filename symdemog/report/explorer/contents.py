"""What the page computes: exported functions, and the data that its script needs."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from symdemog import limits
from symdemog.analysis.populations import floats
from symdemog.errors import InputError, LimitError, UndefinedError, listed
from symdemog.export.languages import JAVASCRIPT
from symdemog.formula.code.function import member
from symdemog.formula.formula import Formula, derived_of, spec_of
from symdemog.formula.spec import of_terms
from symdemog.models.base import LifeHistory
from symdemog.models.matrix import MatrixHistory
from symdemog.report.code_file import MAIN
from symdemog.report.graph.drawing import Drawing
from symdemog.report.graph.flows import graph
from symdemog.report.graph.layout import layout
from symdemog.report.quantities import variables
from symdemog.terms.core import Term, sym
from symdemog.terms.walk import mentions

_MOST_PARAMETERS, _STEPS = 300, 1000
SHOWN = {
    "euler_lotka": "Euler–Lotka equation",
    "growth_rate": "Growth rate",
    "net_reproductive_rate": "Net reproductive rate",
    "generation_time": "Generation time",
    "stable_distribution": "Stable distribution",
    "reproductive_value": "Reproductive value",
    "life_expectancy": "Life expectancy",
    "elasticity_by_parameter": "Elasticities",
}


class Contents:
    """Every function takes the model's parameters in their order. That of Euler–Lotka adds λ."""

    def __init__(self, model: LifeHistory) -> None:
        names = model.scope.names
        limits.at_most(len(names), _MOST_PARAMETERS, "parameters for a page of sliders")
        if not names or not model.scope.has_values:
            missing = listed(x for x in names if x not in model.scope.values) or "its functions"
            raise InputError(f"A page needs parameters, and a value for each: --set {missing}.")
        self.model, self.notes = model, list(model.notes)
        self.formulas: dict[str, Formula] = {}
        self.code: dict[str, str] = {}
        self._add("growth_rate", MAIN["growth_rate"])
        for name in SHOWN:
            try:
                self._add(name, MAIN[name])
            except (UndefinedError, LimitError) as error:
                self.notes.append(f"{SHOWN[name]}: {error}")
        self.drawing: Drawing | None = None
        self.flows: list[dict[str, Any]] = []
        self.cells: list[tuple[int, int]] = []
        if isinstance(model, MatrixHistory):
            with suppress(LimitError):
                self.drawing = layout(model)
            if model.has_entries:
                self._matrix(model)

    def _add(self, name: str, make: Callable[[LifeHistory], Formula]) -> None:
        formula = make(self.model)
        if name not in self.code and (name == "euler_lotka" or not variables(formula, self.model)):
            lines = member(derived_of(formula), JAVASCRIPT, name).splitlines()
            # The comments hold the user's text, which must not stand in a script.
            self.code[name] = "\n".join(x for x in lines if not x.lstrip().startswith("//"))
            self.formulas[name] = formula

    def _add_rates(self, name: str, rates: Sequence[Term]) -> None:
        self._add(name, lambda model: Formula(of_terms(rates, model.scope)))

    def _matrix(self, model: MatrixHistory) -> None:
        self.cells = list(model.arcs())
        self._add_rates("entries", list(model.arcs().values()))
        if self.drawing is None:
            return
        stages, rates = graph(model)[0], []
        for k, arrow in enumerate(self.drawing.arrows):
            source, target = (stages[end].number for end in arrow.ends) if arrow.ends else (0, 0)
            if source and target:
                rates.append(model.parts[arrow.kind].arcs[target - 1, source - 1])
                self.flows.append({"arrow": k, "to": target - 1, "from": source - 1})
        with suppress(UndefinedError, LimitError):
            self._add("sensitivity", MAIN["sensitivity"])
            self._add_rates("flows", rates)

    def slider(self, name: str) -> dict[str, Any]:
        """Its ends are the parameter's bounds; or else 0, and 1 for a chance or twice its value."""
        model = self.model
        value = float(floats([model.scope.values[name]], model)[0])
        low, high = (x if x is None else float(floats([x], model)[0]) for x in model.range_of(name))
        is_chance = 0 <= value <= 1
        if isinstance(model, MatrixHistory) and model.has_split:
            is_chance &= any(mentions(x, sym(name)) for x in model.arcs(["survival"]).values())
        if low is None:
            low = min(0, 2 * value)
        if high is None:
            high = (
                1
                if is_chance and (value >= 0.02 or not value)
                else float(f"{2 * abs(value) or 1:.2g}")
            )
        step = 10 ** math.floor(math.log10((high - low) / _STEPS or 1e-3))
        return {"name": name, "value": value, "low": low, "high": high, "step": step}

    def data(self) -> dict[str, Any]:
        return {
            "parameters": [self.slider(name) for name in self.model.scope.names],
            "stages": self.model.stages,
            "variable": "λ" if spec_of(self.formulas["growth_rate"]).variable == "lambda" else "r",
            "labels": {name: x.labels for name, x in self.formulas.items() if name in SHOWN},
            "cells": self.cells,
            "flows": self.flows,
        }
