"""Infinite sums, limits and remainders in a claim."""

import math
from collections.abc import Sequence
from functools import partial, reduce
from typing import NamedTuple

from symdemog.analysis.matrix.common import perron
from symdemog.claims import arrays
from symdemog.claims.arrays import Array, Value, as_array, built, collapsed, identity, times
from symdemog.claims.derivatives import Names, Reader
from symdemog.claims.linear import Linear
from symdemog.errors import InputError, UndefinedError, quoted
from symdemog.formula.case import Case, Condition
from symdemog.formula.exploring.series import SIDES, Approach, expanded, is_smooth
from symdemog.formula.grid import Grid, Polynomials, summed
from symdemog.models.matrix import MatrixHistory
from symdemog.notation.claim_grammar import ORDERS
from symdemog.notation.tree import Node, name, number, operation
from symdemog.terms.algebra import is_zero
from symdemog.terms.core import (
    INFINITY,
    ONE,
    ZERO,
    Add,
    Num,
    Pow,
    Sym,
    Term,
    add,
    coefficient,
    factors,
    num,
    sym,
)
from symdemog.terms.functions import exp, is_call
from symdemog.terms.jumps import line
from symdemog.terms.ranges import Bound
from symdemog.terms.rewriting import coefficients
from symdemog.terms.walk import mentions, postorder, symbols

_STEP = sym(" step")
_added = partial(arrays.entrywise, add, action="added")


class _Geometric(NamedTuple):
    """``before`` × p(t) × ``ratio``^(t + ``shift``) × ``after``; ``weights`` are those of p, by power."""

    before: Sequence[Value]
    ratio: Array
    after: Sequence[Value]
    weights: dict[int, Term]
    shift: int

    @property
    def is_bare(self) -> bool:
        """Whether it has a limit only if the powers have one."""
        return not any(isinstance(x, Array) for x in [*self.before, *self.after])

    def around(self, middle: Value) -> Value:
        return arrays.product([*self.before, collapsed(middle), *self.after])


def _factors(node: Node) -> list[Node]:
    if node.kind == "neg":
        return [operation("neg", number(1)), *_factors(node.parts[0])]
    if node.kind == "div":
        return [*_factors(node.parts[0]), operation("div", number(1), node.parts[1])]
    return [x for part in node.parts for x in _factors(part)] if node.kind == "mul" else [node]


def _geometric(meaning: Reader, body: Node, letter: str, names: Names, case: Case) -> _Geometric:
    names, fault = (
        {**names, letter: _STEP},
        InputError(
            f"{quoted(body)} is not a polynomial in {letter} times the {letter}th power of something."
        ),
    )
    sides: list[list[Value]] = [[]]
    scalar, matrix, shift = ONE, identity(1), 0
    for factor in _factors(body):
        if name(letter) not in factor.walk():
            sides[-1].append(meaning.value(factor, names, case))
        elif not meaning.vocabulary.is_array(factor):
            scalar *= meaning.term(factor, names, case)
        elif (
            factor.kind == "pow" and len(sides) == 1 and name(letter) not in factor.parts[0].walk()
        ):
            offset = meaning.term(factor.parts[1], names, case) - _STEP
            if type(offset) is not Num or not isinstance(offset.value, int):
                raise fault
            matrix = arrays.square(as_array(meaning.value(factor.parts[0], names, case)), "power")
            shift = offset.value
            sides.append([])
        else:
            raise fault
    ratio, rest = ONE, num(coefficient(scalar))
    for base, k in factors(scalar):
        is_power = type(base) is Pow and not mentions(base.args[0], _STEP)
        by_power = coefficients(base.args[-1], _STEP) if is_power or is_call(base, "exp") else None
        if by_power and set(by_power) <= {0, 1}:
            raised = partial(pow, base.args[0]) if is_power else exp
            ratio *= raised(by_power.get(1, ZERO) * k)
            rest *= raised(by_power.get(0, ZERO) * k)
        else:
            rest *= base**k
    weights = coefficients(rest / ratio**shift, _STEP)
    if weights is None or min(weights, default=0) < 0:
        raise fault
    before, after = (*sides, [])[:2]
    return _Geometric(before, matrix.mapped(lambda x: x * ratio), after, weights, shift)


def _fading(meaning: Reader, form: _Geometric, case: Case) -> Array:
    """(I − X)⁻¹. The claim needs the powers of X to fade, and is false where they must and do not."""
    result, margins = arrays.resolved(form.ratio)
    if len(form.ratio.cells) > 1:
        Linear(meaning).require_no_negative(form.ratio, "A limit or a sum of powers", case)
    else:
        margins.append(1 + form.ratio.cells[0])
    if any(map(is_zero, margins)):
        raise UndefinedError(
            "The powers in it neither fade nor grow, so no limit or sum was found."
        )
    meaning.needs += [Condition(term, ">=") for term in margins]
    if form.is_bare:
        meaning.domain += [Condition(term, ">") for term in margins]
    return result


def endless_sum(meaning: Reader, node: Node, first: Term, names: Names, case: Case) -> Value:
    body = node.parts[0]
    if body.kind == "add":
        parts = (endless_sum(meaning, node.with_part(0, x), first, names, case) for x in body.parts)
        return reduce(_added, parts)
    if body.kind == "index" and body.parts[0].kind == "pow":  # an entry of a power
        return meaning.value(body.with_part(0, node.with_part(0, body.parts[0])), names, case)
    form = _geometric(meaning, body, node.text, names, case)
    ratio, start = collapsed(form.ratio), first + form.shift
    if not isinstance(ratio, Array):
        leading: Value = ratio**start
    elif type(start) is Num and start.value in range(1_000):
        leading = arrays.power(ratio, int(start.value))
    else:
        raise InputError(f"The powers in {quoted(node)} must start at a whole number from 0.")
    # With S_k the sum of t^k X^t, (I − X) S_k is its first term and X times the lower sums.
    fading = collapsed(_fading(meaning, form, case))
    sums: list[Value] = []
    for k in range(max(form.weights, default=0) + 1):
        lower = (times(num(math.comb(k, j)), times(ratio, own)) for j, own in enumerate(sums))
        sums.append(times(fading, collapsed(reduce(_added, lower, times(first**k, leading)))))
    shares = [times(weight, sums[k]) for k, weight in form.weights.items()]
    return form.around(reduce(_added, shares or [ZERO]))


def limit(meaning: Reader, node: Node, names: Names, case: Case) -> Value:
    body, point, *side = node.parts
    vocabulary, at = meaning.vocabulary, meaning.term(point, names, case)
    if any(type(x) is Bound for x in postorder(names.values())):
        raise InputError(
            "A limit inside an integral, or inside a sum over any number of ages, is not supported."
        )
    if node.text in vocabulary.symbols:
        x = meaning.named(node.text, case)
    elif node.text in vocabulary.known:
        raise InputError(
            f"{quoted(node.text)} is not a parameter, so it cannot be sent to a limit."
        )
    else:
        x = sym(f" {node.text}")
        powers = [
            part
            for part in body.walk()
            if part.kind == "pow" and name(node.text) in part.parts[1].walk()
        ]
        if at is INFINITY and any(map(vocabulary.is_array, powers)):
            return _in_the_long_run(
                meaning, _geometric(meaning, body, node.text, names, case), case
            )
    approach = Approach(x, at, SIDES[side[0].text] if side else None, None)
    shape, grid = _expanded(meaning, body, approach, {**names, node.text: x}, case)
    return Array(*shape, tuple(map(grid.at, range(grid.size))))


def _in_the_long_run(meaning: Reader, form: _Geometric, case: Case) -> Value:
    """The powers of A / λ come to w vᵀ / vᵀw, or cycle, by Perron and Frobenius. Others must fade."""
    model, size = meaning.model, form.ratio.rows
    is_scaled, is_turned = False, False
    if isinstance(model, MatrixHistory) and size == len(model.stages) and set(form.weights) == {0}:
        growth, own = perron(model).value(case.apart()), meaning.quantities.arcs("matrix")
        is_scaled, is_turned = (
            all(
                is_zero(ratio[divmod(k, size)] * growth - own.get(divmod(k, size), ZERO))
                for k in range(size**2)
            )
            for ratio in (form.ratio, form.ratio.transposed())
        )
    if not (isinstance(model, MatrixHistory) and (is_scaled or is_turned)):
        return form.around(_fading(meaning, form, case).mapped(lambda _: ZERO))
    lead, dominant = perron(model).sole_lead(case)
    classes = lead.graph.cyclic_classes(lead.components[0])
    if classes[1:] and len(lead.components[0]) < size:
        raise UndefinedError(
            "No limit was found: the part that leads is periodic, and there are others."
        )
    phase = {stage: k for k, members in enumerate(classes) for stage in members}
    w, v = dominant.right, dominant.left
    scale = form.weights[0] * len(classes) / dominant.pairing

    def entry(i: int, j: int) -> Term:
        is_in_step = not classes[1:] or phase[i] == phase[j]
        return w.get(i, ZERO) * v.get(j, ZERO) * scale if is_in_step else ZERO

    settled = built(size, size, entry) if is_scaled else built(size, size, entry).transposed()
    first = form.around(settled)
    for _ in classes[1:]:
        settled = as_array(times(settled, form.ratio))
        gaps = arrays.entrywise(Term.__sub__, form.around(settled), first, "compared").cells
        meaning.domain += [Condition(gap, "==") for gap in gaps if gap is not ZERO]
        meaning.needs += [Condition(gap, "==") for gap in gaps if gap is not ZERO]
    return first


def _expanded(
    meaning: Reader, body: Node, approach: Approach, names: Names, case: Case
) -> tuple[tuple[int, int], Grid]:
    """Away from a smooth point it is derived at sample values, whose conditions must then be proved."""
    if type(approach.x) is not Sym or mentions(approach.at, approach.x):
        raise InputError(
            "A limit is in one parameter, which comes to a value that does not hold it."
        )
    shapes, kept = [], (len(meaning.domain), len(meaning.needs))

    def recipe(inner: Case) -> Grid:
        array = as_array(meaning.value(body, names, inner))
        shapes.append(array.shape)
        return Grid((len(array.cells),), dict(enumerate(array.cells)))

    others = [sym(x) for x in [*meaning.model.scope.names, *meaning.vocabulary.free]]
    approach = approach._replace(parameters=[x for x in others if x is not approach.x])
    before, is_general = set(case.conditions), is_smooth(recipe, approach, case)
    grid = expanded(recipe, approach, case)
    del meaning.domain[kept[0] :]
    if meaning.needs[kept[1] :]:
        raise InputError("A limit of an infinite sum, or of another limit, is not supported.")
    if not is_general:
        meaning.guessed += [x for x in case.conditions if x not in before and x.relation != "!="]
    return shapes[0], grid


def remainder_in(relation: Node) -> Node | None:
    """The O(…) or o(…) that is added to one side of an equation, if any is."""
    parts = [x for side in relation.parts for x in (side.parts if side.kind == "add" else [side])]
    bare = [part.parts[0] if part.kind == "neg" else part for part in parts]
    orders = [part for part in bare if part.kind == "call" and part.text in ORDERS]
    return orders[0] if len(orders) == 1 and relation.text == "=" else None


def below_remainder(
    meaning: Reader, relation: Node, remainder: Node, names: Names, case: Case
) -> tuple[Value, Value]:
    """Each side's series, as far as the remainder leaves it."""
    size, *given = (meaning.term(part, names, case) for part in remainder.parts)
    ((base, power), *others), leaves = factors(size) or [(size, 0)], symbols([size])
    if (
        others
        or not (given or len(leaves) == 1)
        or len(given) not in (0, 2)
        or type(base) not in (Sym, Add)
    ):
        raise InputError(
            f"{quoted(remainder)} must hold a whole power of one parameter, or of its distance from a value."
        )
    x = given[0] if given else leaves[0]
    straight = line(base, x)
    at = given[1] if given else INFINITY if power < 0 else straight[1] if straight else x
    order = -power if at is INFINITY else power
    if not straight or order < 0 or not (at is INFINITY or is_zero(at - straight[1])):
        raise InputError(f"{quoted(remainder)} must be small where its parameter is going.")
    approach = Approach(x, at, None, order)
    lasts = [approach.power(side, order) for side in (1, -1)] if remainder.text == "O" else []
    sides = []
    for side in relation.parts:
        rest = side.mapped(lambda node: number(0) if node == remainder else node)
        shape, grid = _expanded(meaning, rest, approach, names, case)
        assert isinstance(grid, Polynomials)
        cells = (
            [(c, p) for c, p in grid.parts.get(k, ()) if p not in lasts or mentions(c, x)]
            for k in range(grid.size)
        )
        sides.append(collapsed(Array(*shape, tuple(map(summed, cells)))))
    return sides[0], sides[1]
