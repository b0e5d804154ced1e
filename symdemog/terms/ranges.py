"""Sums, products and integrals with symbolic limits, and the indexed symbols inside them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from symdemog import limits
from symdemog.terms.calculus import gradient
from symdemog.terms.core import (
    ONE,
    ZERO,
    Infinite,
    Num,
    Sym,
    Term,
    Undefined,
    add,
    coefficient,
    intern,
    mul,
    num,
    sym,
    undefined,
)
from symdemog.terms.functions import is_call
from symdemog.terms.jumps import in_steps, is_jump, on_side, swept
from symdemog.terms.root import Implicit, outside_roots
from symdemog.terms.walk import mentions, postorder, replaced

SUM, PRODUCT, INTEGRAL = "sum", "prod", "integral"


class Bound(Term):
    """The variable of a sum, product or integral."""

    __slots__ = ("name",)
    name: str


def bound(name: str) -> Bound:
    return intern(Bound, (), name=name)


class Indexed(Term):
    """``b_i``. At a whole number it becomes the symbol ``b_3``, or ``rule`` at that number.

    A rule is written in the bound variable ``i``.
    """

    __slots__ = ("name", "rule")
    name: str
    rule: Term | None

    def rebuilt(self, args: Sequence[Term]) -> Term:
        return indexed(self.name, args[0], self.rule)

    def partial(self, position: int) -> Term:
        return undefined("An index is a whole number, so there is no derivative by it.")

    def meaning(self) -> Term:
        return self if self.rule is None else replaced(self.rule, {bound("i"): self.args[0]})


def indexed(name: str, index: Term, rule: Term | None = None) -> Term:
    if type(index) is Undefined:
        return index
    if type(index) is not Num:
        return intern(Indexed, (index,), name=name, rule=rule)
    if not isinstance(index.value, int) or index.value < 0:
        return undefined(f"{name} has no member {index.value}.")
    return sym(f"{name}_{index.value}") if rule is None else replaced(rule, {bound("i"): index})


class Range(Term):
    """Its arguments are its two limits, then the symbols and roots that ``body`` mentions."""

    __slots__ = ("body", "kind", "loop", "variable")
    kind: str
    body: Term
    variable: Bound
    loop: Any  # its program, made on first use, by the layer that evaluates

    def rebuilt(self, args: Sequence[Term]) -> Term:
        changes = {
            old: new for old, new in zip(self.args[2:], args[2:], strict=True) if old is not new
        }
        variable, incoming = self.variable, set(postorder(changes.values()))
        while variable in incoming:  # never capture what is put in
            changes[self.variable] = variable = bound(f"{variable.name}'")
        return ranged(self.kind, replaced(self.body, changes), variable, args[0], args[1])

    def partial(self, position: int) -> Term:
        if position < 2:
            if self.kind != INTEGRAL:
                return undefined("A number of terms is whole, so there is no derivative by it.")
            if position == 0:
                return -on_side(self.body, self.variable, self.args[0], 1)
            return on_side(self.body, self.variable, self.args[1], -1)
        leaf, (low, high) = self.args[position], self.args[:2]
        fixed = [other for other in self.args[2:] if other is not leaf]
        (slope,) = gradient(self.body, [leaf], fixed)
        if self.kind == PRODUCT:
            return self * ranged(SUM, slope / self.body, self.variable, low, high)
        smooth = ranged(self.kind, slope, self.variable, low, high)
        return smooth + self._from_jumps(leaf, fixed) if self.kind == INTEGRAL else smooth

    def _from_jumps(self, leaf: Term, fixed: Sequence[Term]) -> Term:
        low, high = self.args[:2]
        part = swept(
            self.body, self.variable, low, None if type(high) is Infinite else high, leaf, fixed
        )
        # A jump inside an inner integral is smoothed by it, unless it is in the outer variable alone.
        is_hidden = any(
            is_jump(term) and mentions(term, self.variable) and not mentions(term, inner.variable)
            for inner in postorder([self.body], inside_ranges)
            if type(inner) is Range
            for term in postorder([inner.body])
        )
        floors = [x for x in postorder([self.body], inside_ranges) if is_call(x, "floor")]
        is_hidden |= any(mentions(x, self.variable) and mentions(x, leaf) for x in floors)
        if part is None or is_hidden:
            return undefined(
                "The integrand jumps at a place that has no formula, so neither has this derivative. "
                "Write the jump by age, as in step(a - alpha)."
            )
        return part


def ranged(kind: str, body: Term, variable: Term, low: Term, high: Term) -> Term:
    """A sum or product between whole numbers is written out."""
    for term in (body, low, high):
        if type(term) is Undefined:
            return term
    if body is (ONE if kind == PRODUCT else ZERO):
        return body
    if kind == INTEGRAL and low is high:
        return ZERO
    if kind != INTEGRAL and type(count := high - low + 1) is Num:
        if not isinstance(count.value, int) or (type(low) is Num and low.value.denominator > 1):
            return undefined("A sum or product runs over whole numbers.")
        limits.at_most(count.value, limits.STAGES, "terms in a sum or product")
        parts = [replaced(body, {variable: low + num(k)}) for k in range(count.value)]
        return mul(*parts) if kind == PRODUCT else add(*parts)
    if kind != PRODUCT and coefficient(body) < 0:
        return -ranged(kind, -body, variable, low, high)
    if type(body) is Infinite:
        return undefined("The formula sums an infinite quantity.")
    return _range(kind, in_steps(body) if kind == INTEGRAL else body, variable, low, high)


def printed_range(kind: str, body: Term, variable: Term, low: Term, high: Term) -> Term:
    """A sum or product that is not written out, though its limits are numbers. Only print it."""
    if kind == SUM and coefficient(body) < 0:
        return -_range(kind, -body, variable, low, high)
    return _range(kind, body, variable, low, high)


def with_body(term: Range, body: Term) -> Term:
    return _range(term.kind, body, term.variable, *term.args[:2])


def _range(kind: str, body: Term, variable: Term, low: Term, high: Term) -> Term:
    mentioned = postorder([body], outside_roots)
    leaves = [t for t in mentioned if isinstance(t, Sym | Bound | Implicit) and t is not variable]
    return intern(Range, (low, high, *leaves), kind=kind, body=body, variable=variable)


def inside_ranges(term: Term) -> Sequence[Term]:
    """Children, for a walk that looks into the bodies of ranges."""
    return (*term.args, term.body) if type(term) is Range else term.args


def is_general(term: Term) -> bool:
    """Whether it runs over a symbolic number of terms, and so has no value until that has one."""
    return type(term) is Indexed or (type(term) is Range and term.kind != INTEGRAL)
