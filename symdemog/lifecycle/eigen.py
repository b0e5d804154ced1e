"""Every eigenvalue and eigenvector of a real matrix, as terms."""

from collections.abc import Sequence
from typing import NamedTuple

from symdemog import limits
from symdemog.errors import UndefinedError
from symdemog.formula.case import Case
from symdemog.lifecycle.characteristic import component_coefficients
from symdemog.lifecycle.graph import Arcs, Graph
from symdemog.numeric.polyroots import SAME_MODULUS, ranking
from symdemog.terms.algebra import is_zero, rational_factors
from symdemog.terms.core import ONE, ZERO, Num, Term, add, hold, num
from symdemog.terms.functions import call, sqrt
from symdemog.terms.low_degree import LowDegree
from symdemog.terms.numbers import from_float
from symdemog.terms.polyroot import PolyRoot, polyroot
from symdemog.terms.walk import symbols

MOST_STAGES = 110
_REPEATED = "An eigenvalue is repeated or changes rank here, so it has no derivative."


class Eigenvalue(NamedTuple):
    value: Term
    conjugate: Term
    factor: tuple[Term, ...]  # the lower coefficients of the monic factor whose simple root it is


def spectrum_terms(arcs: Arcs, size: int, case: Case) -> list[Eigenvalue]:
    """All eigenvalues, each as often as it is repeated, the largest in modulus first."""
    limits.at_most(size, MOST_STAGES, "stages for formulas of all eigenvalues")
    spectrum = [
        root
        for component in sorted(Graph(range(size), arcs).components)
        for factor, count in _factors(component_coefficients(arcs, component), case)
        for root in _roots(factor, case) * count
    ]
    values = case.floats([root.value for root in spectrum])
    if values is None:
        case.note("Without values the eigenvalues cannot be ranked by size.")
        spectrum = _interleaved(spectrum, case)
    elif any(value != value for value in values):
        case.pin(list(arcs.values()))
        raise UndefinedError("Some eigenvalues are too close together to be told apart.")
    else:
        spectrum = [spectrum[k] for k in ranking(values)]
    names: dict[Term, Term] = {}
    for k, (root, _, _) in enumerate(spectrum, 1):
        if type(root) is PolyRoot:
            names.setdefault(root, polyroot(f"lambda_{k}", root.args, root.rank))
    spectrum = [root._replace(value=names.get(root.value, root.value)) for root in spectrum]
    _keep_order(spectrum, case)
    return spectrum


def _interleaved(spectrum: Sequence[Eigenvalue], case: Case) -> list[Eigenvalue]:
    """In one of the orders that values could give. Each factor's roots keep their own."""
    rest, ordered = list(spectrum), []
    while rest:
        heads = [
            k for k, root in enumerate(rest) if root.factor not in (x.factor for x in rest[:k])
        ]
        values = [root.value for root in rest]
        ordered.append(rest.pop(heads[case.choose(values, "which is next", len(heads))]))
    return ordered


def _keep_order(spectrum: Sequence[Eigenvalue], case: Case) -> None:
    slack = num(from_float(2 * SAME_MODULUS))
    for first, second in zip(spectrum, spectrum[1:], strict=False):
        if first.factor == second.factor and len(first.factor) != 2:
            continue  # roots of one factor are ranked as they are found
        larger, smaller = call("abs", first.value), call("abs", second.value)
        if not symbols([larger, smaller]) or case.holds(larger - (1 + slack) * smaller, ">"):
            continue
        if case.order and first.factor != second.factor:
            raise UndefinedError(_REPEATED)
        case.require([(1 + slack) * larger - smaller], ">=")
        if first.factor != second.factor:
            case.holds(call("re", first.value) - call("re", second.value), ">=")


def _factors(terms: list[Term], case: Case) -> list[tuple[tuple[Term, ...], int]]:
    """Factors without repeated roots, as their lower coefficients, with their powers."""
    if len(terms) == 2:
        return [((terms[1],), 1)]
    zeros = 0
    while len(terms) > 1 and is_zero(terms[-1]):
        terms, zeros = terms[:-1], zeros + 1
    pieces: list[tuple[tuple[Term, ...], int]] = [((ZERO,), zeros)]
    numbers = [term.value for term in case.exact(terms) if type(term) is Num]
    if len(terms) > 2 and len(numbers) == len(terms):
        exact = rational_factors(numbers)
        degenerate = not numbers[-1] or any(count > 1 for _, count in exact)
        if degenerate and symbols(terms) and case.order:
            case.pin(terms)
            raise UndefinedError(_REPEATED)
        if degenerate or not symbols(terms):
            case.pin(terms)
            return pieces + [(tuple(map(num, factor[1:])), count) for factor, count in exact]
    return [*pieces, (tuple(terms[1:]), 1)] if len(terms) > 1 else pieces


def _roots(factor: tuple[Term, ...], case: Case) -> list[Eigenvalue]:
    if len(factor) == 1:
        return [Eigenvalue(-factor[0], -factor[0], factor)]
    if len(factor) > 2:
        return [
            Eigenvalue(polyroot("z", factor, k), polyroot("z", factor, k, True), factor)
            for k in range(len(factor))
        ]
    quadratic = LowDegree(ONE, factor[0], factor[1])
    gap = quadratic.discriminant
    real = case.holds(gap, ">", shown=True)
    pair = quadratic.pair(sqrt(gap) if real else call("I") * sqrt(-gap))
    return [Eigenvalue(x, x if real else pair[1 - k], factor) for k, x in enumerate(pair)]


def multiplicities(spectrum: Sequence[Eigenvalue], case: Case) -> list[list[int]]:
    """The positions of the eigenvalues, grouped by equal value."""
    values = case.floats([root.value for root in spectrum])
    groups: list[list[int]] = []
    for k, root in enumerate(spectrum):
        for group in groups:
            other = spectrum[group[0]]
            near = values is not None and abs(values[k] - values[group[0]]) <= 1e-9 * abs(values[k])
            gap = call("abs", root.value - other.value)
            if root.value is other.value or (near and not case.holds(gap, ">", shown=True)):
                group.append(k)
                break
            if root.factor != other.factor and not near:
                case.require([gap], ">")
        else:
            groups.append([k])
    return groups


def null_vectors(arcs: Arcs, size: int, x: Term, most: int, case: Case) -> list[dict[int, Term]]:
    """Up to ``most`` independent solutions of (xI − A) w = 0, each 1 at its first non-zero stage.

    Columns are eliminated from the last to the first; one that depends on the later ones
    yields a solution.
    """
    rows: list[dict[int, Term]] = [{k: x} if x is not ZERO else {} for k in range(size)]
    for (i, j), rate in arcs.items():
        rows[i][j] = rows[i].get(j, ZERO) - rate
    solved: dict[int, dict[int, Term]] = {}
    solutions: list[dict[int, Term]] = []
    for column in reversed(range(size)):
        candidates = sorted((row for row in rows if column in row), key=len)
        if column == 0 and not solutions:  # x is an eigenvalue, so this last column must depend
            candidates = []
        lead = next((r for r in candidates if case.holds(call("abs", r[column]), ">")), None)
        if lead is None:
            vector: dict[int, Term] = {column: ONE}
            for k in sorted(solved):
                known = (entry * vector[j] for j, entry in solved[k].items() if j in vector)
                vector[k] = hold(-add(*known) / solved[k][k])
            solutions.append(vector)
            if len(solutions) == most:
                break
            continue
        rows = [row for row in rows if row is not lead]
        solved[column] = lead
        for row in candidates:
            if row is not lead:
                ratio = hold(row.pop(column) / lead[column])
                for j, entry in lead.items():
                    if j < column:
                        row[j] = hold(row.get(j, ZERO) - ratio * entry)
    return solutions[::-1]
