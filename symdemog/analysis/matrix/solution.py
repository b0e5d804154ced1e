"""n(t) as a formula: the residues of zᵗ (zI − A)⁻¹ n(0).

That is zᵗ b(z) / p(z), with p the characteristic polynomial and b a vector of polynomials. A simple
root λ gives λᵗ b(λ) / p′(λ). A root of multiplicity m gives C(t, j) λᵗ⁻ʲ for each j below m, times
a Taylor coefficient of the rest. So no eigenvector is solved for, and a Jordan block or a zero
eigenvalue needs nothing new: at zero, C(t, j) λᵗ⁻ʲ is 1 at t = j and otherwise 0.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from symdemog.analysis.matrix.common import checked, formula, perron
from symdemog.analysis.matrix.structure import all_roots, rank_axis
from symdemog.analysis.populations import read_start, times
from symdemog.analysis.registry import matrix_model
from symdemog.errors import InputError, quoted
from symdemog.formula.case import Case
from symdemog.formula.formula import Formula, spec_of
from symdemog.formula.grid import Grid, vector
from symdemog.formula.label import Axis, Label, entry_name, slot
from symdemog.hints import Parameter, Population
from symdemog.lifecycle import eigen
from symdemog.lifecycle.dominant import Dominant
from symdemog.models.matrix import MatrixHistory
from symdemog.models.public import ModelLike
from symdemog.notation.reading import read_name
from symdemog.numeric.polyroots import SAME_MODULUS
from symdemog.terms.core import ONE, ZERO, Term, add, hold, mul, named, num, sym
from symdemog.terms.functions import call
from symdemog.terms.numbers import from_float
from symdemog.terms.polyroot import PolyRoot
from symdemog.terms.walk import symbols

Start = Sequence[Term]


class Mode(NamedTuple):
    """``amplitude`` times C(t, order) rootᵗ⁻ᵒʳᵈᵉʳ."""

    rank: int
    root: Term
    order: int
    amplitude: list[Term]

    def shape(self, t: Term, base: Term | None = None) -> Term:
        if self.root is ZERO:
            return call("delta", t, num(self.order))
        ways = mul(*(t - k for k in range(self.order))) / math.factorial(self.order)
        return ways * (base or self.root) ** (t - self.order)


def with_start(
    model: ModelLike,
    start: Population,
    what: str,
    recipe: Callable[[Start, MatrixHistory, Case], Grid],
    label: Label | str,
    axes: int | tuple[Axis, ...],
    *variables: str,
) -> Formula:
    """A formula whose recipe takes the starting population, which may hold new symbols."""
    matrix = matrix_model(model, what)
    matrix.need_single_steps(what)
    own_symbols = dict(matrix.scope.symbols)
    terms = read_start(start, matrix.stages, own_symbols)
    scope = replace(matrix.scope, symbols=own_symbols).adding(x.name for x in symbols(terms))
    for name in variables:
        if name in (*scope.names, "lambda"):
            raise InputError(
                f"{quoted(name)} is the time here, and a parameter too: use variable=."
            )
    spec = spec_of(formula(matrix, partial(recipe, terms), label, axes))
    return Formula(replace(spec, scope=scope.adding(variables)))


class Solution(Formula):
    """n(t), a formula for each stage.

    Attributes
    ----------
    coefficients
        cᵢ in n(t) = Σ cᵢ λᵢᵗ wᵢ, in the order of `eigenvalues`. Each wᵢ sums to 1; or, if it
        sums to 0, is 1 at its first stage that is not 0. The k-th
        repeat of an eigenvalue has the coefficient of C(t, k) λᵗ⁻ᵏ.
    leading
        The terms that outgrow all others.
    """

    def __init__(self, whole: Formula, coefficients: Formula, leading: Formula) -> None:
        super().__init__(spec_of(whole))
        self.coefficients, self.leading = coefficients, leading

    def __reduce__(self) -> tuple[Any, ...]:
        return Solution, (Formula(spec_of(self)), self.coefficients, self.leading)


def solution(
    model: ModelLike, start: Population, *, variable: Parameter = "t", oscillations: bool = False
) -> Solution:
    """n(t) = Aᵗ n(0) as a formula in the time ``t``, for every whole t from 0 on.

    ``start`` may hold symbols. ``oscillations`` writes each complex pair as a damped cosine.

    Examples
    --------
    >>> n = sd.solution([[2, 4], [5, 3]], [9, 0])
    >>> print(n)
    n_1_t = 4 · 7^t + 5 (-2)^t
    n_2_t = 5 · 7^t - 5 (-2)^t
    >>> n.value(t=2)
    array([216., 225.])
    """
    name = read_name(variable)
    label = Label(f"n_{slot(0)}_{name if name.isalpha() else 't'}", exported=f"n_{slot(0)}")
    build = partial(with_start, model, start, "The solution")
    whole = build(partial(_solution, sym(name), oscillations), label, 1, name)
    leading = build(partial(_leading, sym(name), oscillations), label, 1, name)
    return Solution(whole, build(_coefficients, f"c_{slot(0)}", (rank_axis(len(whole)),)), leading)


def _taylor(coefficients: Sequence[Term], x: Term, count: int, skip: int = 0) -> list[Term]:
    """Taylor coefficients at x of a polynomial given highest power first."""
    top = len(coefficients) - 1

    def coefficient(j: int) -> Term:
        surviving = enumerate(coefficients[: max(0, top - j + 1)])
        return hold(add(*(math.comb(top - k, j) * c * x ** (top - k - j) for k, c in surviving)))

    return [coefficient(j) for j in range(skip, skip + count)]


def _product(a: Sequence[Term], b: Sequence[Term], count: int) -> list[Term]:
    return [
        hold(add(*(x * b[d - k] for k, x in enumerate(a) if 0 <= d - k < len(b))))
        for d in range(count)
    ]


def modes(start: Start, model: MatrixHistory, case: Case) -> list[Mode]:
    roots, size = all_roots(model, case), len(model.stages)
    powers = {f: count // len(f) for f, count in Counter(root.factor for root in roots).items()}
    factors = list(Counter(powers).elements())
    whole: list[Term] = [ONE]
    for factor in factors:
        whole = _product(whole, [ONE, *factor], len(whole) + len(factor))
    rows = [list(start)]
    for c in whole[1:-1]:
        moved = times(model.arcs(), rows[-1], size)
        rows.append([hold(x + c * n) for x, n in zip(moved, start, strict=True)])
    all_modes = []
    for group in eigen.multiplicities(roots, case):
        x, count = roots[group[0]].value, len(group)
        if not case.holds(call("abs", x), ">"):
            case.require([x], "==", shown=True)
            x = ZERO
        x = x if type(x) is PolyRoot else named(f"lambda_{group[0] + 1}", x, headline=True)
        below = [ONE, *[ZERO] * (count - 1)]
        for factor in factors:
            zeros = 1 if any(roots[k].factor == factor for k in group) else 0
            below = _product(below, _taylor([ONE, *factor], x, count, zeros), count)
        series = []
        for i in range(size):
            quotient: list[Term] = []
            for j, above in enumerate(_taylor([row[i] for row in rows], x, count)):
                known = add(*(q * below[j - k] for k, q in enumerate(quotient)))
                quotient.append(hold((above - known) / below[0]))
            series.append(quotient[::-1])
        for order, rank in enumerate(group):
            names = (entry_name("c", size, i + 1, rank + 1) for i in range(size))
            amplitude = [
                named(n, terms[order], headline=True)
                for n, terms in zip(names, series, strict=True)
            ]
            all_modes.append(Mode(rank, x, order, amplitude))
    if len(all_modes) > 1 and symbols([mode.root for mode in all_modes]):
        case.note("The formula holds while eigenvalues that differ in it stay different.")
    return all_modes


def _summed(present: Sequence[Mode], t: Term, oscillations: bool, stages: int, case: Case) -> Grid:
    if not case.holds(t, ">="):
        raise InputError("The time cannot be negative.")
    parts: list[list[Term]] = [[] for _ in range(stages)]
    for mode in present:
        # Each root above the real axis stands for its conjugate too.
        if oscillations and _is_complex(mode.root, case):
            if case.holds(call("arg", mode.root), ">"):
                radius, angle = _polar(mode.root, case)
                radius = named(f"rho_{mode.rank + 1}", radius, headline=True)
                angle = named(f"theta_{mode.rank + 1}", angle, headline=True)
                for terms, c in zip(parts, mode.amplitude, strict=True):
                    if case.holds(call("abs", c), ">"):
                        size, phase = _polar(c, case)
                        wave = call("cos", angle * (t - mode.order) + phase)
                        terms.append(2 * size * mode.shape(t, radius) * wave)
            continue
        for terms, c in zip(parts, mode.amplitude, strict=True):
            terms.append(c * mode.shape(t))
    return vector([add(*terms) for terms in parts])


def _polar(term: Term, case: Case) -> tuple[Term, Term]:
    """The modulus and the angle; as a simple fraction, and one of π, where they are such."""
    polar = []
    for part, unit in ((call("abs", term), ONE), (call("arg", term), call("pi"))):
        if not symbols([part]) and (value := case.floats([part / unit])) and value[0] == value[0]:
            guess = Fraction(value[0]).limit_denominator(1000) * unit
            part = guess if case.signs([part - guess]) == [0] else part
        polar.append(part)
    return polar[0], polar[1]


def _is_complex(root: Term, case: Case) -> bool:
    """At the present values, to which the formula is then confined so that pairs stay pairs."""
    values = case.floats([root])
    if values is None:
        case.note("Without values it is not known which eigenvalues are complex.")
        return False
    case.pin([root], shown=False)
    return isinstance(values[0], complex)


def _solution(t: Term, oscillations: bool, start: Start, model: MatrixHistory, case: Case) -> Grid:
    return _summed(modes(start, model, case), t, oscillations, len(start), case)


def _coefficients(start: Start, model: MatrixHistory, case: Case) -> Grid:
    cells = {}
    for mode in modes(start, model, case):
        sizes = [add(*mode.amplitude), *mode.amplitude]
        k = next((k for k, x in enumerate(sizes) if case.holds(call("abs", x), ">")), 0)
        if k:
            case.note(f"Eigenvector {mode.rank + 1} sums to 0, so it is scaled to 1 at stage {k}.")
        cells[mode.rank] = sizes[k]
    return Grid((len(start),), cells)


def _dominant_part(start: Start, dominant: Dominant) -> list[Term]:
    """⟨v, n⟩ w / ⟨v, w⟩."""
    worth = add(*(value * start[k] for k, value in sorted(dominant.left.items())))
    scale = named("c", worth / dominant.pairing, headline=True)
    return [scale * dominant.right.get(k, ZERO) for k in range(len(start))]


def outermost(start: Start, model: MatrixHistory, case: Case) -> list[Mode]:
    """Of the modes that are present, those of the greatest modulus and then the highest order."""
    leading: list[Mode] = []
    for mode in modes(start, model, case):
        slack = 1 + num(from_float(2 * SAME_MODULUS))
        if leading and case.holds(
            call("abs", leading[0].root) - slack * call("abs", mode.root), ">"
        ):
            break
        if case.holds(add(*(call("abs", c) for c in mode.amplitude)), ">"):
            leading.append(mode)
    return [mode for mode in leading if mode.order == max(m.order for m in leading)]


def _leading(t: Term, oscillations: bool, start: Start, model: MatrixHistory, case: Case) -> Grid:
    checked(model, case)
    lead = perron(model).lead(case)
    if lead.dominant and lead.period == 1:
        part = _dominant_part(start, lead.dominant)
        if case.holds(part[lead.dominant.reference], ">"):
            return vector([term * lead.value**t for term in part])
    return _summed(outermost(start, model, case), t, oscillations, len(start), case)
