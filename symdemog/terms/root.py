"""A quantity defined by an equation, and its derivatives by implicit differentiation."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any
from weakref import WeakValueDictionary

from symdemog.locking import shared_state
from symdemog.terms.algebra import is_zero
from symdemog.terms.calculus import gradient
from symdemog.terms.core import ONE, ZERO, Sym, Term, absorbing, named, sides
from symdemog.terms.functions import call, exp
from symdemog.terms.walk import dependents, postorder, substitute, unnamed


@dataclass(frozen=True)
class Equation:
    """``1 = phi`` for an unknown x, where the solution is unique.

    ``phi`` is positive and falls through 1 as x rises. Each of ``floors`` must be positive;
    one that is not shows that x is too low. x is positive unless ``signed``. ``slopes`` may give
    the derivatives of x by the terms it is handed, in a shorter form than the general rule's.

    Where there are several solutions, ``bracket`` has a number on each side of the one meant:
    first the end at which ``phi`` is above 1, so that it may rise with x as well as fall. It is
    empty where no solution has been picked out.
    """

    phi: Term
    floors: Sequence[Term] = ()
    signed: bool = False
    which: str = "the largest root"
    slopes: Callable[[Sequence[Term]], list[Term]] | None = None
    bracket: tuple[float, ...] | None = None
    is_lambda: bool = False  # whether x is the growth rate of a projection matrix
    is_balance: bool = False  # whether ``phi`` comes from `balance`


def balance(gap: Term) -> Term:
    """A φ for the equation 0 = ``gap``: it is positive, and rises through 1 with the gap."""
    return exp(call("atan", gap))


class Implicit(Term):
    """A quantity that is printed as a name, with the equation that it solves."""

    __slots__ = ("label",)
    label: str

    def statement(self) -> tuple[Term, Term, str]:
        """The two sides of its equation, and which solution it is."""
        raise NotImplementedError


class Root(Implicit):
    """The solution of an equation that is written in terms of this very node.

    Its arguments are the symbols and other roots that the equation mentions, so the chain rule
    and substitution pass through it as through any function.
    """

    __slots__ = ("_slopes", "equation", "loop", "renames")
    equation: Equation
    loop: Any  # its program, made on first use, by the layer that evaluates
    renames: tuple[Root, tuple[Term, ...]] | None  # a root, and the symbols put in for its own
    _slopes: list[Term] | None

    def rebuilt(self, args: Sequence[Term]) -> Term:
        def define(x: Term) -> Equation:
            mapping = {self: x, **dict(zip(self.args, args, strict=True))}
            phi, *floors = substitute([self.equation.phi, *self.equation.floors], mapping)
            return replace(self.equation, phi=phi, floors=floors, slopes=None)

        if tuple(args) == self.args:
            return self
        if self.renames is not None:  # so that it is one root, by whichever steps it is reached
            original, names = self.renames
            given = dict(zip(self.args, args, strict=True))
            return original.rebuilt([given[name] for name in names])
        result = absorbing(args) or root(self.label, (self, *args), define)
        is_renamed = all(type(x) is Sym for x in args) and len(set(args)) == len(args)
        if type(result) is Root and is_renamed and set(result.args) == set(args):
            result.renames = self, tuple(args)
        return result

    def partial(self, position: int) -> Term:
        if self._slopes is None:
            self._slopes = (self.equation.slopes or self._implicit_slopes)(self.args)
        return self._slopes[position]

    def statement(self) -> tuple[Term, Term, str]:
        phi, which = self.equation.phi, self.equation.which
        if not (self.equation.is_balance and phi.args):
            return ONE, phi, which
        gap = unnamed(phi.args[0].args[0])
        gains, losses = sides(gap)
        return (ZERO, gap, which) if ZERO in (gains, losses) else (losses, gains, which)

    def relabelled(self, label: str) -> Root:
        def define(x: Term) -> Equation:
            phi, *floors = substitute([self.equation.phi, *self.equation.floors], {self: x})
            return replace(self.equation, phi=phi, floors=floors, slopes=None)

        return root(label, self, define)

    def _implicit_slopes(self, leaves: Sequence[Term]) -> list[Term]:
        left, right, _ = self.statement()
        by_root, *by_leaves = gradient(right if left is ONE else right - left, [self, *leaves])
        label = f"D_{self.label.replace('_', '')}" if self.equation.is_balance else "D"
        fall = named(label, -by_root, headline=True)
        # A rate that only ever stands beside the root, as mortality does beside r, just shifts it.
        shifts = [self.equation.signed and is_zero(x - by_root) for x in by_leaves]
        return [-ONE if same else x / fall for x, same in zip(by_leaves, shifts, strict=True)]


_roots: WeakValueDictionary[Hashable, Root] = WeakValueDictionary()


def root(label: str, key: Hashable, define: Callable[[Term], Equation]) -> Root:
    """The root of ``define(x)``. Calls with equal labels and keys share one root."""
    with shared_state:
        solution = _roots.get((label, key))
        if solution is None:
            solution = Root()
            solution.args, solution.label, solution._slopes = (), label, None
            solution.renames = None
            solution.equation = define(solution)
            solution.args = _mentioned(solution)
            _roots[label, key] = solution
    return solution


def _mentioned(solution: Root) -> tuple[Term, ...]:
    """A root that moves with this one, as λ does with an optimum, is part of its equation."""
    terms = [solution.equation.phi, *solution.equation.floors]
    order = postorder(terms, outside_roots)
    if any(isinstance(term, Implicit) and term is not solution for term in order):
        inner = dependents(postorder(terms), [solution])
        order = postorder(terms, lambda term: term.args if term in inner else outside_roots(term))
        order = [term for term in order if term not in inner]
    return tuple(t for t in order if isinstance(t, Sym | Implicit) and t is not solution)


def outside_roots(term: Term) -> Sequence[Term]:
    """Children, for a walk that takes each root as a leaf."""
    return () if isinstance(term, Implicit) else term.args


def growth_rates(terms: Sequence[Term]) -> list[Root]:
    """The roots in ``terms`` that are the growth rate of a projection matrix."""
    return [term for term in postorder(terms) if type(term) is Root and term.equation.is_lambda]


def roots(terms: Sequence[Term]) -> list[Implicit]:
    return [term for term in postorder(terms) if isinstance(term, Implicit)]
