"""The one form in which terms are run: it is interpreted, or written out as source code.

A program is a list of steps, each of which computes one term from those before it. A root, an
integral or a sum over a range is a step that holds a loop, and the body of the loop is a program
too. Whatever does not change as the loop runs is computed once, outside it.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from symdemog.terms.calculus import derivative
from symdemog.terms.core import (
    Add,
    Infinite,
    Mul,
    Num,
    Sym,
    Term,
    coefficient,
    factors,
    intern,
    summands,
)
from symdemog.terms.functions import JUMPS, Call, is_call
from symdemog.terms.polyroot import AllRoots, PolyRoot
from symdemog.terms.ranges import INTEGRAL, Indexed, Range
from symdemog.terms.rewriting import coefficients
from symdemog.terms.root import Root, outside_roots
from symdemog.terms.walk import dependents, postorder, symbols


class Step(NamedTuple):
    term: Term
    operands: Sequence[Term]


class Program:
    """Computes ``outputs`` from ``inputs``: the terms ``given``, then any other symbols."""

    def __init__(self, outputs: Sequence[Term], given: Sequence[Term] = ()) -> None:
        needs: dict[Term, Sequence[Term]] = {}
        stops = set(given)

        def children(term: Term) -> Sequence[Term]:
            if term in stops or type(term) is Sym:
                return ()
            needs[term] = operands(term)
            return needs[term]

        order = postorder(outputs, children)
        self.outputs = outputs
        self.inputs = [*given, *(term for term in order if type(term) is Sym and term not in stops)]
        self.unused = stops.difference(order)
        self.steps = [Step(term, needs[term]) for term in order if term in needs]

    def all_terms(self) -> Iterator[Term]:
        """What it reads and what it computes, inside its loops too."""
        yield from (term for term in self.inputs if term not in self.unused)
        for term, _ in self.steps:
            if type(term) in (Root, Range):
                yield from loop_of(term).body.all_terms()
            yield term


def operands(term: Term) -> Sequence[Term]:
    """What must be known before a term is computed. A sum subtracts its negative parts."""
    if type(term) is Add:
        return [-part if coefficient(part) < 0 else part for part in term.args]
    if type(term) is Root:  # with its symbols, from which the slope of its equation is computed
        return list(dict.fromkeys([*loop_of(term).given, *symbols(term.args)]))
    if type(term) is Range:
        return [*term.args[:2], *loop_of(term).given]
    if type(term) is PolyRoot:
        return [intern(AllRoots, term.args)]
    if type(term) is Indexed and term.rule is not None:
        return [term.meaning()]
    return term.args


def invariants(terms: Sequence[Term], variables: Sequence[Term]) -> list[Term]:
    """The largest parts of ``terms`` that do not change with the variables."""
    stops = set(variables)
    needs: dict[Term, Sequence[Term]] = {}

    def children(term: Term) -> Sequence[Term]:
        # A root's own loop may be the one that is being made, so it is not looked into yet.
        if term in stops:
            needs[term] = ()
        else:
            needs[term] = term.args if type(term) is Root else operands(term)
        return needs[term]

    order = postorder(terms, children)
    moving = dependents(order, variables, needs.__getitem__)
    used = list(terms)
    for term in order:
        if term in moving and term not in stops:
            used += invariants(operands(term), variables) if type(term) is Root else needs[term]
    return [x for x in dict.fromkeys(used) if x not in moving and type(x) not in (Num, Infinite)]


class Loop:
    """``body`` is run for many values of ``variable``, which is its last input after ``given``.

    A root's body gives φ and then its floors. For an integral, ``landmarks`` gives terms that
    change sign wherever the integrand may do something narrow.
    """

    def __init__(
        self, variable: Term, body: Sequence[Term], landmarks: Sequence[Term] = ()
    ) -> None:
        self.variable = variable
        self.given = invariants([*body, *landmarks], [variable])
        self.body = Program(body, [*self.given, variable])
        self.landmarks = Program(landmarks, [*self.given, variable])
        self.procedure: Any = None  # made on first use, by the interpreter


def loop_of(term: Any) -> Loop:
    """Of a root or a range."""
    if not hasattr(term, "loop"):
        if type(term) is Root:
            term.loop = Loop(term, [term.equation.phi, *term.equation.floors])
        else:
            landmarks = _landmarks(term.body, term.variable) if term.kind == INTEGRAL else []
            term.loop = Loop(term.variable, [term.body], landmarks)
    loop: Loop = term.loop
    return loop


def _centres(term: Term, variable: Term) -> list[Term]:
    """Terms that are zero where this one may peak, or turn sharply from one level to another."""
    if type(term) is Call and term.name in ("tanh", "cosh", "erf", "atan"):
        return [term.args[0]]
    if type(term) is Call and term.name == "exp":
        parts = summands(term.args[0])
        is_multiplied_out = all(type(base) is not Add for x in parts for base, _ in factors(x))
        powers = coefficients(term.args[0], variable) if is_multiplied_out else None
        has_peak = powers and len(parts) > 2 and max(powers) > 1
        return [derivative(term.args[0], variable)] if has_peak else []
    centres = []
    for base, exponent in factors(term) if type(term) is Mul else ():
        if abs(exponent) > 1 and (type(base) is Add or is_call(base, "log")):
            centres.append(base)
        if exponent < 0 and type(base) is Add:  # a logistic curve
            centres += [part.args[0] for part in base.args if is_call(part, "exp")]
    return centres


def _landmarks(body: Term, variable: Term) -> list[Term]:
    """Terms that are zero at the kinks of an integrand, and at the centres of its peaks."""
    order = postorder([body], outside_roots)
    moving = dependents(order, [variable])
    watched: list[Term] = []
    for term in order:
        if type(term) is Call and term.name in ("abs", "min", "max", *JUMPS) and term in moving:
            is_choice = term.name in ("min", "max")
            watched.append(term.args[0] - term.args[1] if is_choice else term.args[0])
            watched += [part for part in postorder(term.args) if type(part) is Add]
        elif term in moving:
            watched += _centres(term, variable)
    parts = {term: postorder([term]) for term in watched}
    return [term for term, own in parts.items() if variable in own and Range not in map(type, own)]
