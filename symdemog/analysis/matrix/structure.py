"""The shape of a life cycle, and the whole spectrum of its matrix."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from symdemog.analysis.arguments import choice
from symdemog.analysis.matrix.common import Numbers, checked, formula, perron, plain_array, spectrum
from symdemog.analysis.registry import analysis, in_claims, matrix_model
from symdemog.errors import UndefinedError
from symdemog.formula.case import Case
from symdemog.formula.formula import Formula
from symdemog.formula.grid import Grid, scalar, vector
from symdemog.formula.label import Axis, entry_name, slot, stage_axis
from symdemog.hints import FloatArray
from symdemog.lifecycle import eigen
from symdemog.lifecycle.direct import graph_of
from symdemog.lifecycle.graph import Component, Graph
from symdemog.models.matrix import MatrixHistory
from symdemog.models.public import ModelLike, is_model
from symdemog.models.reading import read_matrix
from symdemog.numeric.polyroots import ranking
from symdemog.terms.core import INFINITY, ONE, Term
from symdemog.terms.functions import call, sqrt

_TOLERANCE = 1e-11
_MOST_FOR_VECTORS = 40  # stages; past this, exact elimination for every eigenvalue is too slow


class _RealMatrix(MatrixHistory):
    """A bare matrix whose entries may be negative."""

    def check_parts(self, parts: Sequence[str], case: Case) -> None:
        return


def _any_matrix(given: ModelLike, subject: str) -> MatrixHistory:
    if is_model(given) or isinstance(given, str):
        model = matrix_model(given, subject)
    else:
        model = read_matrix({"matrix": given}, kind=_RealMatrix)
    model.need_single_steps(subject)
    return model


def live_graph(model: MatrixHistory) -> Graph:
    """The life cycle without the arcs whose stored values are zero."""
    if model.array() is not None:
        return spectrum(model).graph
    return Graph(range(len(model.stages)), model.stored_case().positive(model.arcs((), ONE)))


def leading_components(model: MatrixHistory) -> list[Component]:
    leaders = spectrum(model).leaders if model.array() is not None else None
    if leaders is None:
        leaders = perron(model).lead(model.stored_case()).components
    return [component for component in leaders if live_graph(model).has_cycle(component)]


@analysis(MatrixHistory, "Irreducibility")
def is_irreducible(model: MatrixHistory) -> bool:
    """Whether every stage leads to every other, at the stored values.

    Examples
    --------
    >>> sd.is_irreducible(sd.load("killer-whale"))
    False
    """
    return len(live_graph(model).components) == 1


@analysis(MatrixHistory, "The period")
def period(model: MatrixHistory) -> int:
    """The length of the cycle that the population settles into; 1 if it settles to no cycle.

    It is the greatest common divisor of the loop lengths in the leading part of the life cycle.
    Where parts tie for the lead, it is the least common multiple of their periods.

    Examples
    --------
    >>> sd.period(sd.load("three-year-cycle"))
    3
    """
    model.need_single_steps("The period")
    if not leading_components(model):
        raise UndefinedError("No stage leads back to itself, so there is no period.")
    return cycle_length(model)


def cycle_length(model: MatrixHistory) -> int:
    """The period; or 1, if no stage leads back to itself."""
    graph = live_graph(model)
    return math.lcm(*(len(graph.cyclic_classes(leader)) for leader in leading_components(model)))


def rank_axis(size: int) -> Axis:
    ranks = [str(k + 1) for k in range(size)]
    return Axis("eigenvalue", ranks, ranks)


@in_claims
def eigenvalues(model: ModelLike) -> Formula:
    """All eigenvalues, the largest in modulus first, of a model or of any real square matrix.

    Those of equal modulus are in order of falling real part, then falling imaginary part. The
    value is a complex array only where some eigenvalue is complex.

    Examples
    --------
    >>> sd.eigenvalues([[1, -2], [4, -5]]).expr.T
    Matrix([[-3, -1]])
    """
    matrix = _any_matrix(model, "The spectrum")
    axes = (rank_axis(len(matrix.stages)),)
    return formula(matrix, _eigenvalues, f"lambda_{slot(0)}", axes, _eigenvalue_numbers)


def all_roots(model: MatrixHistory, case: Case) -> list[eigen.Eigenvalue]:
    checked(model, case)
    return eigen.spectrum_terms(model.arcs(), len(model.stages), case)


def _eigenvalues(model: MatrixHistory, case: Case) -> Grid:
    return vector([root.value for root in all_roots(model, case)])


def _decomposed(matrix: FloatArray) -> tuple[Any, Any, Any]:
    """LAPACK's eigenvalues and right vectors, ranked, and each eigenvalue's likely error."""
    values, vectors = np.linalg.eig(matrix)
    order = ranking(values)
    values, vectors = values[order], vectors[:, order]
    try:
        with np.errstate(all="ignore"):
            noise = 4e-16 * np.abs(matrix) @ np.abs(vectors)
            residual = np.abs(matrix @ vectors - vectors * values) + noise
            errors = (np.abs(np.linalg.inv(vectors)).T * residual).sum(axis=0)
    except np.linalg.LinAlgError:
        errors = np.full(len(matrix), np.inf)
    return values, vectors, errors


def _approximate(what: str) -> list[str]:
    return [f"Some {what} are ill-conditioned, and at this size only LAPACK's estimates are given."]


def _eigenvalue_numbers(model: MatrixHistory) -> Numbers:
    matrix = plain_array(model)
    roots = []
    sure = True
    for component in graph_of(matrix).components:
        values, _, errors = _decomposed(matrix[np.ix_(component, component)])
        if not (errors <= _TOLERANCE * np.abs(values)).all():
            sure = False
        roots.extend(values)
    if not sure and len(matrix) <= eigen.MOST_STAGES:
        return None
    return np.array(roots)[ranking(roots)], [] if sure else _approximate("eigenvalues")


def eigenvectors(model: ModelLike, side: str = "right") -> Formula:
    """A matrix whose column k is the eigenvector of eigenvalue k, for any real square matrix.

    ``side="right"`` solves A w = λ w, and ``"left"`` solves vᵀ A = λ vᵀ. Each vector is 1 at its
    first non-zero stage. Where a repeated eigenvalue has too few independent vectors, the last is
    repeated, and ``notes`` says so.

    Examples
    --------
    >>> sd.eigenvectors([[2, 4], [5, 3]]).expr
    Matrix([
    [  1,  1],
    [5/4, -1]])
    """
    matrix = _any_matrix(model, "The spectrum")
    left = choice("side", side, ("right", "left")) == "left"
    size = len(matrix.stages)
    return formula(
        matrix,
        partial(_eigenvectors, left),
        entry_name("V" if left else "W", size),
        (stage_axis(matrix.stages), rank_axis(size)),
        partial(_eigenvector_numbers, left),
    )


def _eigenvectors(left: bool, model: MatrixHistory, case: Case) -> Grid:
    roots, size = all_roots(model, case), len(model.stages)
    arcs = {(j, i) if left else (i, j): rate for (i, j), rate in model.arcs().items()}
    cells: dict[int, Term] = {}
    for group in eigen.multiplicities(roots, case):
        basis = eigen.null_vectors(arcs, size, roots[group[0]].value, len(group), case)
        if len(basis) < len(group):
            case.note(
                f"Eigenvalue {group[0] + 1} occurs {len(group)} times but has only {len(basis)} "
                "independent eigenvector(s): the matrix is defective, and the last is repeated."
            )
        for turn, k in enumerate(group):
            cells |= {i * size + k: x for i, x in basis[min(turn, len(basis) - 1)].items()}
    return Grid((size, size), cells)


def _eigenvector_numbers(left: bool, model: MatrixHistory) -> Numbers:
    matrix = plain_array(model).T if left else plain_array(model)
    values, vectors, errors = _decomposed(matrix)
    gaps = np.abs(values[:, None] - values) + np.diag(np.full(len(values), np.inf))
    sizes = np.abs(vectors)
    with np.errstate(all="ignore"):
        sure = ((errors[:, None] / gaps).sum(axis=0) < 10 * _TOLERANCE * sizes.min(axis=0)).all()
    if not sure and len(matrix) <= _MOST_FOR_VECTORS:
        return None
    first = (sizes > 1e-13 * sizes.max(axis=0)).argmax(axis=0)
    scaled = vectors / vectors[first, range(len(matrix))]
    return scaled, [] if sure else _approximate("eigenvectors")


@in_claims
@analysis(MatrixHistory, "The damping ratio")
def damping_ratio(model: MatrixHistory) -> Formula:
    """λ₁ / |λ₂|: the factor by which the population nears its stable structure each step.

    Examples
    --------
    >>> round(sd.damping_ratio(sd.load("killer-whale")).value(), 4)
    1.0447
    """
    model.need_single_steps("The damping ratio")
    if len(model.stages) == 1:
        raise UndefinedError(
            "A model with one stage has no second eigenvalue, so no damping ratio."
        )
    return formula(model, _damping, "rho", numbers=_damping_number)


def _damping(model: MatrixHistory, case: Case) -> Grid:
    first, second, *_ = all_roots(model, case)
    if not case.holds(call("abs", first.value), ">"):
        raise UndefinedError("Every eigenvalue is 0, so there is no damping ratio.")
    if not case.holds(size := call("abs", second.value), ">"):
        case.note("Every other eigenvalue is 0, so the damping ratio is infinite.")
        return scalar(INFINITY)
    if case.order:  # in this form the modulus can be differentiated by the ordinary rules
        size = sqrt(second.value * second.conjugate)
    return scalar(first.value / size)


def _damping_number(model: MatrixHistory) -> Numbers:
    numbers = _eigenvalue_numbers(model)
    if numbers is None:
        return None
    (first, second, *_), notes = numbers
    return (abs(first / second), notes) if second else None
