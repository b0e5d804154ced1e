"""Second derivatives of λ."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, cast

import numpy as np

from symdemog import limits
from symdemog.analysis.arguments import as_list, naming
from symdemog.analysis.matrix.common import Numbers, checked, formula, perron, spectrum
from symdemog.analysis.matrix.growth import growth_rate, reproductive_value, stable_distribution
from symdemog.analysis.perturbation import sensitivity
from symdemog.analysis.registry import in_claims, matrix_model
from symdemog.formula.case import Case
from symdemog.formula.formula import Formula
from symdemog.formula.grid import Grid
from symdemog.formula.label import Label, entry_name, slot
from symdemog.hints import FloatArray, Parameter
from symdemog.lifecycle.elimination import lettered
from symdemog.models.matrix import MatrixHistory
from symdemog.models.public import ModelLike, history_of
from symdemog.numeric.enclosures import Arbs
from symdemog.terms.core import ONE, ZERO, Num, add, hold, named

_BITS, _MOST_STEPS, _SETTLED, _NOTHING = 512, 8, 1e-110, 1e-90


@in_claims
def second_derivatives(
    model: ModelLike, parameter: Parameter | Iterable[Parameter] | None = None
) -> Formula:
    """The second derivatives of λ, or of r in continuous time, for all pairs of rates.

    With a list of parameters the result is the symmetric matrix over them. Without, it has
    four indices: ``[i, j, k, l]`` is the derivative by entries (i, j) and (k, l).

    Examples
    --------
    >>> sd.second_derivatives(sd.load("trillium"), ["G_2", "P_4"]).value().round(2)
    array([[-31.42,  -5.77],
           [ -5.77,   1.63]])
    """
    history = history_of(model)
    if parameter is not None or not history.has_entries:
        names = history.scope.names if parameter is None else as_list(parameter)
        history = naming(history, names)
        return sensitivity(history, names, of=sensitivity(history, names))
    matrix = matrix_model(history, "A derivative by entry")
    size = len(matrix.stages)
    limits.at_most(size**4, limits.FORMULA_CELLS, "pairs of entries", "Name the parameters wanted.")
    by = tuple(entry_name("a", size, slot(k), slot(k + 1)) for k in (0, 2))
    return formula(matrix, _by_entry, Label("lambda", by), 4, _numbers)


def _by_entry(model: MatrixHistory, case: Case) -> Grid:
    """s_il Q_jk + s_kj Q_li, where s = v wᵀ / ⟨v, w⟩ and Q is the group inverse of λI − A.

    Q is (I − P) R (I − P), with P = w vᵀ / ⟨v, w⟩ and R the resolvent without the reference stage.
    """
    checked(model, case)
    dominant, size = perron(model).dominant(case), len(model.stages)
    resolvent = dominant.returns(dominant.value).resolvent
    stages = range(size)
    plain = lettered("")
    v = [hold(dominant.left.get(k, ZERO) / dominant.pairing) for k in stages]
    w = [dominant.right.get(k, ZERO) for k in stages]
    inverse = [resolvent.forward({k: ONE}, plain) for k in stages]
    after = resolvent.forward(dominant.right, plain)
    before = resolvent.backward(dict(enumerate(v)), plain)
    both = hold(add(*(v[k] * term for k, term in after.items())))
    group = {
        (j, k): named(
            entry_name("Q", size, j + 1, k + 1),
            inverse[k].get(j, ZERO)
            - w[j] * before.get(k, ZERO)
            - after.get(j, ZERO) * v[k]
            + w[j] * both * v[k],
        )
        for j in stages
        for k in stages
    }
    cells = {
        place: v[i] * w[m] * group[j, k] + v[k] * w[j] * group[m, i]
        for place, (i, j, k, m) in enumerate(np.ndindex(*[size] * 4))
    }
    return Grid((size,) * 4, cells)


def _numbers(model: MatrixHistory) -> Numbers:
    """The two terms of a cell may cancel, so a dominant pair from floats is refined in many digits."""
    found, size = spectrum(model), len(model.stages)
    if found.vectors is None or not found.value:
        return None
    with Arbs(_BITS).active():
        refined = _refined(model, *found.vectors)
        if refined is None:
            return None
        projector, group = (np.array(matrix.tolist(), object) for matrix in refined)
        for k in range(size):  # a function of A is zero where the life cycle has no path
            unreached = sorted(set(range(size)) - found.graph.descendants([k]))
            group[unreached, k] = 0
        projector[np.outer(*found.vectors) == 0] = 0
        half = projector.T[:, None, None, :] * group[None, :, :, None]
        values = (half + half.transpose(2, 3, 0, 1)).astype(float)
    scale = np.abs(group.astype(float)).max() * projector.astype(float).T[:, None, None, :]
    values[abs(values) < _NOTHING * (scale + scale.transpose(2, 3, 0, 1))] = 0
    return values, ()


def _refined(model: MatrixHistory, right: FloatArray, left: FloatArray) -> tuple[Any, Any] | None:
    """P and Q by Newton's method, in which (λI − A + λP)⁻¹ is Q + P / λ."""
    from flint import arb, arb_mat, fmpq

    size = len(right)
    matrix, identity = arb_mat(size, size), arb_mat(np.eye(size).tolist())
    for cell, rate in model.arcs().items():
        matrix[cell] = arb(fmpq(*Fraction(cast(Num, rate).value).as_integer_ratio()))
    w, v = arb_mat(size, 1, right.tolist()), arb_mat(1, size, left.tolist())
    for _ in range(_MOST_STEPS):
        pairing = (v * w)[0, 0]
        growth, projector = ((v * matrix * w)[0, 0] / pairing).mid(), (w * v / pairing).mid()
        try:
            inverse = ((identity + projector) * growth - matrix).inv().mid()
        except ZeroDivisionError:
            return None
        before, w, v = [*w.entries(), *v.entries()], inverse * w * growth, v * inverse * growth
        w, v = w.mid(), v.mid()
        pairs = zip(before, [*w.entries(), *v.entries()], [*right, *left], strict=True)
        if all(abs(old - new) < _SETTLED * abs(new) for old, new, start in pairs if start):
            return projector, inverse - projector / growth
    return None


def entry_curvature(matrix: FloatArray, rows: Any, columns: Any) -> FloatArray:
    """The same in floats, among some entries of a matrix of any size."""
    model = history_of(matrix)
    v, w = (
        np.asarray(reproductive_value(model).value()),
        np.asarray(stable_distribution(model).value()),
    )
    projector = np.outer(w, v) / (v @ w)
    growth = float(growth_rate(model))
    scale = growth or 1.0
    group = np.linalg.inv(growth * np.eye(len(w)) - matrix + scale * projector) - projector / scale
    half = projector[np.ix_(columns, rows)].T * group[np.ix_(columns, rows)]
    return half + half.T
