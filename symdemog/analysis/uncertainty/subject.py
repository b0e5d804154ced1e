"""The quantity whose uncertainty is asked for, and its values at many draws."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from symdemog.analysis.arguments import naming
from symdemog.analysis.matrix.growth import growth_rate
from symdemog.analysis.targets import Target, target_of
from symdemog.analysis.uncertainty.sources import Draws, keys_of, read_sources
from symdemog.cautions import collected_cautions
from symdemog.errors import InputError, UndefinedError
from symdemog.formula.case import Case
from symdemog.formula.formula import Formula, spec_of
from symdemog.formula.spec import Spec, of_terms
from symdemog.hints import FloatArray
from symdemog.models.constraints import Fault
from symdemog.models.public import ModelLike, history_of
from symdemog.notation import printer
from symdemog.numeric.point import Point

_FIRST_BATCH, _LARGEST_BATCH = 64, 2**17  # a slow model must show its progress too
_ROUNDING = 1e-9


class Values(NamedTuple):
    quantity: FloatArray  # nan for a draw that is inadmissible
    growing: Any  # whether λ > 1 at each draw, or None if there is no λ
    odd: int  # draws that were kept, though they are of no real life cycle


class Subject:
    def __init__(self, model: ModelLike | Formula, of: Target | None, given: Any) -> None:
        if isinstance(model, Formula):
            if of is not None:
                raise InputError("`of` goes with a model. This is a formula already.")
            self.spec = spec_of(model)
        else:
            keys = [] if given is None else [x for x in keys_of(given) if isinstance(x, str)]
            history = naming(history_of(model), keys)
            self.spec = target_of(history, growth_rate if of is None else of)
        self.sources = read_sources(given, self.spec.scope)
        self.reason = ""  # why one of the draws is inadmissible
        self.oddity = ""
        self._formula = Formula(self.spec)
        self._growth = self._growth_formula()
        self._rules, self._margins = self._soft_constraints()

    @property
    def titles(self) -> list[str]:
        """Of each cell."""
        if not self.spec.axes:
            return [self.spec.label.spelt(printer.text) or "value"]
        return [", ".join(keys) for keys in product(*(axis.keys for axis in self.spec.axes))]

    def _is_complete(self, spec: Spec) -> bool:
        return set(spec.scope.names) <= {*spec.scope.values, *self.sources.names}

    def _growth_formula(self) -> Formula | None:
        spec = self.spec
        if spec.growth is None or spec.free or not self._is_complete(spec):
            return None
        is_growth = not spec.axes and spec.label.is_called(spec.variable)
        return self._formula if is_growth else Formula(spec.changed(spec.growth, axes=()))

    def _soft_constraints(self) -> tuple[list[Any], Formula | None]:
        """What a real life cycle satisfies, but a model does not insist on."""
        origin = self.spec.origin
        if not origin or not origin.model or not self._is_complete(self.spec):
            return [], None
        rules = origin.model.constraints(Case(Point({})))
        rules = [rule for rule in rules if rule.admissible and not rule.accepted]
        spec = origin.changed(of_terms([rule.term for rule in rules], origin.model.scope))
        is_usable = rules and set(self.sources.names) <= set(spec.scope.names)
        return rules, Formula(spec) if is_usable and self._is_complete(spec) else None

    def _evaluated(self, formula: Formula, draws: Draws) -> FloatArray:
        with collected_cautions() as caught:
            values = np.asarray(formula.value(draws))
        if np.iscomplexobj(values):
            raise UndefinedError("This quantity is complex. Take its abs().")
        self.reason = self.reason or "".join(x.partition("example: ")[2] for x in caught[:1])
        return values.reshape(len(values), -1)

    def at(self, draws: Draws) -> Values:
        """The quantity has a row for each draw, and a column for each cell."""
        values, growing, odd = self._evaluated(self._formula, draws), None, 0
        if self._growth is not None:
            with suppress(UndefinedError):
                is_same = self._growth is self._formula
                growth = (values if is_same else self._evaluated(self._growth, draws))[:, 0]
                values[np.isnan(growth)] = np.nan
                growing = growth > (self.spec.variable == "lambda")
        if self._margins is not None:
            broken = self._evaluated(self._margins, draws)[is_kept(values)] < -_ROUNDING
            if odd := int(broken.any(axis=1).sum()):
                self.oddity = self._rules[broken.sum(axis=0).argmax()].explain(Fault.INADMISSIBLE)
        return Values(values, growing, odd)

    def notes(self, total: int, lost: int, odd: int) -> list[str]:
        notes = list(self.sources.notes)
        if lost:
            notes.append(
                f"{lost:,} of {total:,} draws were inadmissible, and are left out. "
                f"For example: {self.reason}"
            )
        if odd:
            notes.append(
                f"{odd:,} of {total:,} draws are of no real life cycle, but were kept. "
                f"For example, {self.oddity}."
            )
        return notes


def is_kept(values: FloatArray) -> Any:
    """A cell that is never defined does not count against a draw."""
    undefined = np.isnan(values)
    return ~undefined[:, ~undefined.all(axis=0)].any(axis=1) & ~undefined.all(axis=1)


def batches(total: int) -> Iterator[tuple[int, int]]:
    """The start and the length of each."""
    start, length = 0, _FIRST_BATCH
    while start < total:
        yield start, min(length, total - start)
        start, length = start + length, min(4 * length, _LARGEST_BATCH)
