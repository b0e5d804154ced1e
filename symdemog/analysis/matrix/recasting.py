"""The same population in other terms: by its vital rates, or in fewer stages."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from symdemog.analysis.arguments import as_list, choice
from symdemog.analysis.matrix.cohort import need_lives
from symdemog.analysis.matrix.growth import reproductive_value, stable_distribution
from symdemog.analysis.populations import array, floats
from symdemog.analysis.registry import analysis
from symdemog.errors import InputError, UndefinedError, listed, quoted
from symdemog.formula.label import entry_name, stage_axis
from symdemog.hints import FloatArray, Stage
from symdemog.lifecycle.graph import Cell
from symdemog.models.base import Details
from symdemog.models.matrix import SPLIT, MatrixHistory, of_arcs
from symdemog.models.public import Model, public
from symdemog.models.reading import read_matrix
from symdemog.models.terms import written_out
from symdemog.terms.core import ONE, ZERO, Term, add, sym
from symdemog.terms.walk import replaced


@analysis(MatrixHistory, "Rewriting in vital rates")
def vital_rates(model: MatrixHistory) -> Model:
    """The model at its values, rewritten in survival, growth, shrinkage and fecundity.

    ``sigma_j`` is survival in stage j. Of the survivors, the share ``gamma_ij`` grows to a later
    stage i, ``rho_ij`` shrinks to an earlier one, and the rest stay. A stage with one fate needs no
    share. Births are ``sigma_j * phi_ij``, or ``kappa_ij`` if clonal, with no ``sigma_j`` if that is 0.

    Examples
    --------
    >>> sd.vital_rates(sd.Model(survival=[[0.1, 0], [0.3, 0.8]], fertility=[[0, 2], [0, 0]])).matrix
    Matrix([
    [sigma_1*(1 - gamma_21), phi_12*sigma_2],
    [      gamma_21*sigma_1,        sigma_2]])
    """
    need_lives(model, "Rewriting in vital rates")
    size, point, stages = len(model.stages), model.scope.point(), model.stages
    numbers: dict[str, dict[Cell, Term]] = {}
    for part in SPLIT:
        arcs = model.arcs([part])
        floats(list(arcs.values()), model)  # which refuses a missing value
        exact = {cell: replaced(written_out(rate), point) for cell, rate in arcs.items()}
        numbers[part] = {cell: rate for cell, rate in exact.items() if rate is not ZERO}
    values: dict[str, object] = {}

    def parameter(name: str, value: Term, description: str) -> Term:
        values[name] = {"value": value, "description": description}
        return sym(name)

    parts: dict[str, dict[Cell, Term]] = {"survival": {}, "fertility": {}}
    for j, stage in enumerate(stages):
        fates = {i: rate for (i, column), rate in numbers["survival"].items() if column == j}
        total = add(*fates.values()) if fates else ONE
        survival = parameter(f"sigma_{j + 1}", total, f"Survival of {stage}") if fates else ONE
        shares = {
            i: parameter(
                entry_name("gamma" if i > j else "rho", size, i + 1, j + 1),
                rate / total,
                f"{'Growth' if i > j else 'Shrinkage'} from {stage} to {stages[i]}",
            )
            for i, rate in fates.items()
            if i != j and len(fates) > 1
        }
        shares = {**shares, j: 1 - add(*shares.values())} if shares else dict.fromkeys(fates, ONE)
        parts["survival"] |= {(i, j): survival * share for i, share in shares.items()}
        for part, letter, what in [
            ("fertility", "phi", "Fecundity"),
            ("clonal", "kappa", "Cloning"),
        ]:
            for i in [row for row, column in numbers[part] if column == j]:
                name, words = (
                    entry_name(letter, size, i + 1, j + 1),
                    f"{what} of {stage}, into {stages[i]}",
                )
                rate = survival * parameter(name, numbers[part][i, j] / total, words)
                parts.setdefault(part, {})[i, j] = rate
    result = of_arcs(parts, stages, {}, Details(values, None, model.name, model.source))
    gap = abs(array(model) - array(model, SPLIT)).max()
    note = (
        f"These are the rates of the split, whose sum differs from the matrix by up to {gap:.3g}."
    )
    return public(result.with_age_unit(model.age_unit).noting([note] if gap > 1e-9 else []))


@analysis(MatrixHistory, "Collapsing")
def collapse(
    model: MatrixHistory,
    groups: Sequence[Stage | Iterable[Stage]] | Mapping[str, Stage | Iterable[Stage]],
    *,
    method: str = "individual",
) -> Model:
    """A model of numbers with stages merged, which keeps λ and each group's share of w.

    Parameters
    ----------
    groups
        A list of lists of stages, or a mapping from new names to those. Each stage is in one.
    method
        ``"individual"`` averages each group's rates over its stable mix. ``"genealogical"`` also
        weights arrivals by reproductive value, and so keeps v and the elasticities; its survival
        may exceed 1.

    Examples
    --------
    >>> turtle = sd.collapse(sd.load("loggerhead"), {"egg": 0, "young": [1, 2], "old": [3, 4, 5, 6]})
    >>> round(sd.growth_rate(turtle).value(), 6)
    0.946422
    """
    is_by_value = choice("method", method, ("individual", "genealogical")) == "genealogical"
    model.need_single_steps("Collapsing")
    names, members = _members(model.stages, groups)
    stable, notes = np.asarray(stable_distribution(model).value()), []
    weights = members * stable
    if empty := [name for name, row in zip(names, weights, strict=True) if not row.any()]:
        weights = np.where(weights.any(axis=1, keepdims=True), weights, members)
        notes.append(
            f"The stable population has nobody in {listed(empty)}: stages there count equally."
        )
    weights /= weights.sum(axis=1, keepdims=True)
    if is_by_value:
        worth = np.asarray(reproductive_value(model).value())
        if not (weights @ worth).all():
            raise UndefinedError("A group has no reproductive value to weight its arrivals by.")
        members = members * worth / (weights @ worth)[:, None]
    parts = {part: members @ array(model, [part]) @ weights.T for part in model.parts}
    details = Details(name=model.name, source=model.source)
    return public(read_matrix(parts, names, details).noting(notes))


def _members(stages: Sequence[str], groups: object) -> tuple[list[str], FloatArray]:
    """The names of the groups, and a row for each that marks its stages."""
    if isinstance(groups, str) or not isinstance(groups, Iterable):
        raise InputError(f"Give the groups as lists of stages, not {quoted(groups)}.")
    given = list(groups.values() if isinstance(groups, Mapping) else groups)
    members, axis = np.zeros((len(given), len(stages))), stage_axis(stages)
    for row, group in zip(members, given, strict=True):
        for stage in as_list(group):
            row[axis.positions(stage)] += 1
    if odd := [
        stage for stage, count in zip(stages, members.sum(axis=0), strict=True) if count != 1
    ]:
        raise InputError(
            f"Each stage must be in exactly one group, and this fails for {listed(odd)}."
        )
    if not members.any(axis=1).all():
        raise InputError("A group has no stages.")
    if isinstance(groups, Mapping):
        return [str(name) for name in groups], members
    return [" + ".join(stages[k] for k in np.flatnonzero(row).tolist()) for row in members], members
