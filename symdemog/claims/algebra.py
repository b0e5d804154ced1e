"""Terms as exact rational functions of their symbols and of whatever else they call.

A power, exponential or logarithm becomes a product or sum of new variables, by laws that hold for
every value. Treating those as independent can miss an identity, but never invents one.
"""

from collections.abc import Hashable, Iterable
from fractions import Fraction
from typing import Any

from symdemog.terms.core import Add, Mul, Named, Num, Pow, Term, factors
from symdemog.terms.functions import Call
from symdemog.terms.polynomials import WIDTH, Poly, Rational, Ring, exponents, factor, times
from symdemog.terms.ranges import Indexed
from symdemog.terms.walk import postorder

_ONE = Rational(Fraction(1))
_E = "e"  # the base of an exponential


class Algebra:
    """With ``shallow``, a named intermediate is one more variable, and is not looked into."""

    def __init__(self, budget: int, deadline: float, shallow: bool = False) -> None:
        self.ring, self.shallow = Ring(budget, deadline), shallow
        self.positive: set[int] = set()  # factors
        self.negative: set[int] = set()
        self.leaves: dict[Term, int] = {}  # the factor that each opaque term is
        self._done: dict[Term, Rational] = {}
        self._atoms: dict[Hashable, list[tuple[tuple[Rational, ...], Rational]]] = {}
        self._origins: dict[int, tuple[Any, ...]] = {}
        self._radicals: dict[int, tuple[Rational, int]] = {}

    def _children(self, term: Term) -> tuple[Term, ...]:
        looked_into = type(term) in (Add, Mul, Pow, Call, Indexed) or (
            type(term) is Named and not (self.shallow and term.label and not term.headline)
        )
        return term.args if looked_into and term not in self._done else ()

    def of(self, term: Term) -> Rational:
        done = self._done
        for node in postorder([term], self._children):
            if node not in done:
                done[node] = self._converted(node, [done[arg] for arg in self._children(node)])
        return done[term]

    def _converted(self, node: Term, args: list[Rational]) -> Rational:
        if type(node) is Num:
            return Rational(Fraction(node.value))
        if not args:
            made = self.ring.variable()
            self.leaves[node] = self.ring.variables[-1]
            return made
        if type(node) is Mul:
            powers = zip(args, (k for _, k in factors(node)), strict=True)
            return times([(Rational(Fraction(node.coefficient)), 1), *powers])
        if type(node) in (Add, Named):
            return self.ring.add(args)
        if type(node) is Pow:
            return times((self._power(base, args[1], k), 1) for base, k in self._parts(args[0]))
        if type(node) is Call and node.name == "exp":
            return self._power(_E, args[0], 1)
        if type(node) is Call and node.name == "log":
            return self.ring.add(
                [
                    times([(self._logarithm(b), 1), (Rational(Fraction(k)), 1)])
                    for b, k in self._parts(args[0])
                ]
            )
        if type(node) is Call and node.name == "abs" and self.is_positive(args[0]):
            return args[0]
        return self._atom((type(node).__name__, getattr(node, "name", "")), *args)

    def assume_positive(self, term: Term) -> None:
        """Note what follows for a single factor from ``term`` being positive."""
        value = self.of(term)
        open_ = [(f, k) for f, k in value.powers if f not in self.positive | self.negative]
        if len(open_) == 1 and open_[0][1] % 2:
            rest = times([(value, 1), (factor(*open_[0]), -1)])
            (self.positive if self.is_positive(rest) else self.negative).add(open_[0][0])

    def is_positive(self, value: Rational) -> bool:
        signs = [self._sign(f) ** abs(k) for f, k in value.powers]
        return bool(value.scale) and all(signs) and (value.scale > 0) == (signs.count(-1) % 2 == 0)

    def _sign(self, number: int) -> int:
        if number in self.positive or number in self.negative:
            return 1 if number in self.positive else -1
        poly, variables = self.ring.factors[number], self.ring.variables
        plain = len(poly) > 1 and all(c > 0 for c in poly.values())
        return int(
            plain and all(variables[v] in self.positive for m in poly for v, _ in exponents(m))
        )

    def _atom(self, kind: Hashable, *args: Rational, positive: bool = False) -> Rational:
        known = self._atoms.setdefault(kind, [])
        for others, atom in known:
            if others == args or all(self._equal(a, b) for a, b in zip(args, others, strict=True)):
                return atom
        known.append((args, self.ring.variable()))
        self._origins[self.ring.variables[-1]] = kind, *args
        if positive:
            self.positive.add(self.ring.variables[-1])
        return known[-1][1]

    def _equal(self, a: Rational, b: Rational) -> bool:
        return not self.ring.add([a, b._replace(scale=-b.scale)]).scale

    def _parts(self, value: Rational) -> list[tuple[Rational, int]]:
        """A product as powers of primes, of factors of known sign, and of all the rest."""
        from sympy import factorint

        if not value.scale:
            return [(value, 1)]
        parts = [
            (Rational(Fraction(int(prime))), int(k) * side)
            for whole, side in ((abs(value.scale.numerator), 1), (value.scale.denominator, -1))
            for prime, k in (
                factorint(whole, limit=10_000) if whole < 2**400 else {whole: 1}
            ).items()
        ]
        signed = [(f, k, self._sign(f)) for f, k in value.powers]
        parts += [(factor(f)._replace(scale=Fraction(sign)), k) for f, k, sign in signed if sign]
        rest = times([(value, 1), *((base, -k) for base, k in parts)])
        return parts + [(rest, 1)] * (rest != _ONE)

    def _origin(self, value: Rational) -> tuple[Any, ...]:
        single = value.scale == 1 and [k for _, k in value.powers] == [1]
        return self._origins.get(min(value.powers)[0], ("",)) if single else ("",)

    def _logarithm(self, value: Rational) -> Rational:
        kind, *args = self._origin(value)
        if kind == _E:
            return args[0]
        if kind == "power":
            return times([(args[1], 1), (self._logarithm(args[0]), 1)])
        return self._atom("log", value)

    def _power(self, base: Rational | str, exponent: Rational, repeats: int) -> Rational:
        """``base`` to the power ``repeats * exponent``, one monomial of the exponent at a time."""
        ring, found = self.ring, []
        below = Rational(Fraction(1), frozenset((f, k) for f, k in exponent.powers if k < 0))
        for monomial, c in ring.expand((f, k) for f, k in exponent.powers if k > 0).items():
            variables = [factor(ring.variables[v], k) for v, k in exponents(monomial)]
            unit, own = times((x, 1) for x in [below, *variables]), base
            logs = [x for x in variables if self._origin(x)[0] == "log"]
            if isinstance(base, str) and logs:
                own, unit = self._origin(logs[0])[1], times([(unit, 1), (logs[0], -1)])
            if isinstance(own, str):
                whole = self._atom(_E, unit, positive=True)
            else:
                whole = (
                    own
                    if unit == _ONE
                    else self._atom("power", own, unit, positive=self.is_positive(own))
                )
            share = exponent.scale * c * repeats
            ring.spend(abs(int(share)))
            found.append((whole, share.numerator // share.denominator))
            if share.denominator > 1:
                root = self._atom(
                    ("root", share.denominator), whole, positive=self.is_positive(whole)
                )
                self._radicals[min(root.powers)[0]] = whole, share.denominator
                found.append((root, share.numerator % share.denominator))
        return times(found)

    def vanishes(self, value: Rational, relations: Iterable[Poly]) -> bool:
        """Whether a value is zero wherever it is defined and each of ``relations`` is zero."""
        relations = list(relations)
        above = [(f, 1) for f, k in value.powers if k > 0]
        if not value.scale or any(self._reduces(self.ring.factors[f], relations) for f, _ in above):
            return True
        sums = [(f, 1) for f, _ in above if len(self.ring.factors[f]) > 1]
        return (
            len(sums) > 1 and bool(relations) and self._reduces(self.ring.expand(sums), relations)
        )

    def _reduces(self, poly: Poly, relations: list[Poly]) -> bool:
        ring = self.ring
        if any(ring.quotient(poly, relation) is not None for relation in relations):
            return True
        for number, (whole, degree) in reversed(self._radicals.items()):
            shift = ring.variables.index(number) * WIDTH
            by_power: dict[int, Poly] = {}
            for m, c in poly.items():
                k = (m >> shift) % (1 << WIDTH)
                by_power.setdefault(k, {})[m - (k << shift)] = c
            if max(by_power) >= degree:
                parts = [
                    times(
                        [
                            (ring.rational(part), 1),
                            (whole, k // degree),
                            (factor(number), k % degree),
                        ]
                    )
                    for k, part in by_power.items()
                ]
                return self.vanishes(ring.add(parts), relations)
        return False
