"""Where a cohort starts: in one stage, in a mix of stages, or as the stable population's newborns."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeAlias

from symdemog.analysis.matrix.common import checked, formula, newborn_stages, perron
from symdemog.analysis.populations import advanced, read_start
from symdemog.errors import InputError, UndefinedError, quoted
from symdemog.formula.case import Case
from symdemog.formula.formula import Formula, spec_of
from symdemog.formula.grid import Grid, scalar
from symdemog.formula.label import Axis, Label, stage_axis
from symdemog.hints import Population, Stage
from symdemog.lifecycle.elimination import Vector
from symdemog.models.matrix import BIRTHS, SPLIT, MatrixHistory
from symdemog.terms.core import INFINITY, ONE, Term, add, hold
from symdemog.terms.walk import symbols

Start: TypeAlias = Stage | Population

NEWBORNS = "newborns"
_OF_NEWBORNS = (
    "Births enter several stages, so this is for the stable population's mix of newborns."
)


class Mix(NamedTuple):
    """Abundances by stage, or None for the stable mix of newborns."""

    counts: Vector | None
    own_symbols: dict[str, Any]
    notes: Sequence[str] = ()

    def shares(self, model: MatrixHistory, case: Case) -> dict[int, Term]:
        """Those that are not zero."""
        counts = self.counts
        if counts is None:
            checked(model, case)
            checked(model, case, SPLIT)
            counts = advanced(model.arcs(BIRTHS), perron(model).dominant(case).right)
        if -1 in case.signs(list(counts.values())):
            case.pin(list(counts.values()))
            raise UndefinedError("An abundance in the starting cohort is negative.")
        present = case.positive(counts)
        if not present:
            raise UndefinedError(
                "The starting cohort is empty."
                if self.counts is not None
                else "Nobody is born in the stable population."
            )
        total = hold(add(*present.values()))
        return {k: n / total if len(present) > 1 else ONE for k, n in present.items()}

    @property
    def stage(self) -> int | None:
        """The one in which all start, if there is one."""
        return next(iter(self.counts)) if self.counts and len(self.counts) == 1 else None


def read_mix(model: MatrixHistory, start: Start | None) -> Mix:
    """By default, the newborns."""
    own = dict(model.scope.symbols)
    if start is None or (isinstance(start, str) and start == NEWBORNS not in model.stages):
        newborn = newborn_stages(model) or ([0] if start is None else [])
        if len(newborn) == 1:
            return Mix({newborn[0]: ONE}, own)
        return Mix(None, own, [_OF_NEWBORNS] if start is None else [])
    is_name = isinstance(start, str) and (start in model.stages or "," not in start)
    if is_name or not (isinstance(start, str) or hasattr(start, "__len__")):
        stage = stage_axis(model.stages).positions(start)
        if not isinstance(stage, int):
            raise InputError(
                f"A cohort starts in a stage or a mix of them, not in {quoted(start)}."
            )
        return Mix({stage: ONE}, own)
    counts = Grid((len(model.stages),), dict(enumerate(read_start(start, model.stages, own))))
    return Mix(dict(counts.cells), own)


def of_cohort(
    model: MatrixHistory,
    start: Start | None,
    recipe: Callable[[Mix, MatrixHistory, Case], Grid],
    label: Label | str,
    axes: int | tuple[Axis, ...] = 0,
    notes: Sequence[str] = (),
) -> Formula:
    """A formula whose recipe takes the mix, which may hold new symbols."""
    mix = read_mix(model, start)
    if start is not None and isinstance(label, str) and not label.endswith("_start"):
        label += "_start"  # a plain label is that of the newborns
    spec = spec_of(formula(model, partial(recipe, mix), label, axes, notes=[*notes, *mix.notes]))
    names = [x.name for x in symbols(list((mix.counts or {}).values()))]
    return Formula(replace(spec, scope=replace(spec.scope, symbols=mix.own_symbols).adding(names)))


def mean_over(shares: Vector, values: Sequence[Term]) -> Term:
    if any(values[k] is INFINITY for k in shares):
        return INFINITY
    return add(*(share * values[k] for k, share in shares.items()))


def averaged(
    by_stage: Callable[[MatrixHistory, Case], Grid], mix: Mix, model: MatrixHistory, case: Case
) -> Grid:
    grid = by_stage(model, case)
    return scalar(mean_over(mix.shares(model, case), [grid.at(k) for k in range(grid.size)]))


def need_lives(model: MatrixHistory, what: str) -> None:
    model.need_split()
    model.need_single_steps(what)


def births_by_stage(model: MatrixHistory) -> dict[int, Term]:
    """The offspring of all kinds in one step, for each stage that has any."""
    columns: dict[int, list[Term]] = {}
    for (_, j), rate in model.arcs(BIRTHS).items():
        columns.setdefault(j, []).append(rate)
    return {j: add(*rates) for j, rates in sorted(columns.items())}
