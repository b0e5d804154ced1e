"""The exact algebra, with the laws of powers, exponentials and logarithms added for proofs.

Each of those becomes a product or sum of new variables, by laws that hold for every value. Some
of the laws need a base to be positive, so this also keeps track of signs.
"""

from collections.abc import Callable, Hashable, Sequence
from fractions import Fraction
from typing import NamedTuple

from symdemog.terms.algebra import Algebra
from symdemog.terms.core import Pow, Term
from symdemog.terms.functions import Call
from symdemog.terms.ranges import Indexed
from symdemog.terms.rational import Rational, constant, factor, multiplied, power_product

Relation = Sequence[int]  # factors whose product is known to be zero

_ONE = constant(1)
EXPONENTIAL, LOGARITHM, POWER = "exp", "log", "power"


class _Atom(NamedTuple):
    """A function of some values, which is a variable of the ring."""

    function: Hashable
    arguments: tuple[Rational, ...]


class Laws(Algebra):
    """``sign_of`` is asked about a factor whose square stands under a root; 0 is for not known."""

    def __init__(
        self,
        budget: int,
        is_whole: Callable[[Term], bool] = lambda term: False,
        sign_of: Callable[[Term], int] | None = None,
    ) -> None:
        super().__init__(budget, is_whole)
        self._sign_of = sign_of
        self._signs: dict[int, int] = {}  # of factors
        self._atoms: dict[int, _Atom] = {}
        self._by_function: dict[Hashable, list[int]] = {}
        self._radicals: dict[int, tuple[Rational, int]] = {}  # what each is a root of, and which

    def operands(self, term: Term) -> Sequence[Term]:
        return term.args if type(term) in (Pow, Call, Indexed) else super().operands(term)

    def converted(self, term: Term, operands: list[Rational]) -> Rational:
        if type(term) is Pow:
            base, exponent = operands
            self._ask_about_squares(base)
            return multiplied(*(self._power(part, exponent, k) for part, k in self._parts(base)))
        if not isinstance(term, Call | Indexed) or not operands:
            return super().converted(term, operands)
        function = term.name if type(term) is Call else None
        if function == "exp":
            return self._power(None, operands[0], 1)
        if function == "log":
            parts = self._parts(operands[0])
            return self.ring.sum(
                [multiplied(self._logarithm(part), constant(k)) for part, k in parts]
            )
        if function == "abs" and self.is_positive(operands[0]):
            return operands[0]
        return self.atom((type(term).__name__, term.name), *operands)

    def _ask_about_squares(self, value: Rational) -> None:
        if self._sign_of is None:
            return
        for number, exponent in value.powers:
            is_plain = all(variable in self.leaves for variable in self.ring.variables_in(number))
            if abs(exponent) > 1 and is_plain and not self.sign(number):
                # As a term, a factor may come out with its sign changed.
                term = self.term(factor(number))
                if sign := self._sign_of(term):
                    self._signs[number] = sign if self.of(term).scale > 0 else -sign

    def assume_positive(self, term: Term) -> None:
        """Note what follows for a single factor from ``term`` being positive."""
        value = self.of(term)
        unsigned = [(number, k) for number, k in value.powers if not self.sign(number)]
        if len(unsigned) == 1 and unsigned[0][1] % 2:
            rest = power_product([(value, 1), (factor(*unsigned[0]), -1)])
            self._signs[unsigned[0][0]] = 1 if self.is_positive(rest) else -1

    def is_positive(self, value: Rational) -> bool:
        scale = value.scale
        for number, exponent in value.powers:
            scale *= self.sign(number) ** abs(exponent)
        return scale > 0

    def sign(self, number: int) -> int:
        """Of a factor; 0 if it is not known."""
        if number not in self._signs and self.ring.length(number) > 1:
            is_plain = all(self._signs.get(x) == 1 for x in self.ring.variables_in(number))
            if is_plain and self.ring.has_positive_coefficients(number):
                self._signs[number] = 1
        return self._signs.get(number, 0)

    def atom(self, function: Hashable, *arguments: Rational, positive: bool = False) -> Rational:
        known = self._by_function.setdefault(function, [])
        for variable in known:
            if all(map(self._equal, arguments, self._atoms[variable].arguments)):
                return factor(variable)
        variable = self.ring.variable()
        known.append(variable)
        self._atoms[variable] = _Atom(function, arguments)
        if positive:
            self._signs[variable] = 1
        return factor(variable)

    def _equal(self, a: Rational, b: Rational) -> bool:
        return a == b or not self.ring.sum([a, b._replace(scale=-b.scale)]).scale

    def _as_atom(self, value: Rational) -> _Atom | None:
        is_variable = value.scale == 1 and [k for _, k in value.powers] == [1]
        return self._atoms.get(value.numerator[0]) if is_variable else None

    def _parts(self, value: Rational) -> list[tuple[Rational, int]]:
        """A product as powers of primes, of factors of known sign, and of all the rest."""
        if not value.scale:
            return [(value, 1)]
        parts = [(constant(prime), k) for prime, k in _primes(abs(value.scale.numerator))]
        parts += [(constant(prime), -k) for prime, k in _primes(value.scale.denominator)]
        for number, exponent in sorted(value.powers):
            if sign := self.sign(number):
                parts.append((factor(number)._replace(scale=Fraction(sign)), exponent))
        rest = power_product([(value, 1), *((base, -k) for base, k in parts)])
        return parts if rest == _ONE else [*parts, (rest, 1)]

    def _logarithm(self, value: Rational) -> Rational:
        atom = self._as_atom(value)
        if atom and atom.function == EXPONENTIAL:
            return atom.arguments[0]
        if atom and atom.function == POWER:
            base, exponent = atom.arguments
            return multiplied(exponent, self._logarithm(base))
        return self.atom(LOGARITHM, value)

    def _power(self, base: Rational | None, exponent: Rational, repeats: int) -> Rational:
        """``base``, or e if it is None, to the power ``repeats * exponent``.

        It is taken one monomial of the exponent at a time.
        """
        below = [factor(number, k) for number, k in exponent.powers if k < 0]
        parts = []
        for scale, powers in self.ring.monomials(item for item in exponent.powers if item[1] > 0):
            whole = self._unit_power(base, [*below, *(factor(x, k) for x, k in powers.items())])
            share = exponent.scale * scale * repeats
            self.ring.spend(abs(int(share)))
            times, remainder = divmod(share.numerator, share.denominator)
            parts.append((whole, times))
            if remainder:
                degree = share.denominator
                root = self.atom(("root", degree), whole, positive=self.is_positive(whole))
                self._radicals[root.numerator[0]] = whole, degree
                parts.append((root, remainder))
        return power_product(parts)

    def _unit_power(self, base: Rational | None, exponent: list[Rational]) -> Rational:
        """``exponent`` is given as its factors, since e to a logarithm is a power."""
        if base is None:
            for k, part in enumerate(exponent):
                if (atom := self._as_atom(part)) and atom.function == LOGARITHM:
                    return self._unit_power(atom.arguments[0], exponent[:k] + exponent[k + 1 :])
            whole = multiplied(*exponent)
            atom = self._as_atom(whole)
            if atom and atom.function == ("Call", "lambertw"):  # W e^W is its argument
                return power_product([(atom.arguments[0], 1), (whole, -1)])
            return self.atom(EXPONENTIAL, whole, positive=True)
        if not exponent:
            return base
        return self.atom(POWER, base, multiplied(*exponent), positive=self.is_positive(base))

    def vanishes(self, value: Rational, relations: Sequence[Relation] = ()) -> bool:
        """Whether a value is zero wherever it is defined and the ``relations`` hold."""

        def is_zero() -> bool:
            return not value.scale or any(self.ring.divides(r, value.numerator) for r in relations)

        for radical in sorted(self._radicals, reverse=True):
            if is_zero():
                return True
            value = self._reduced(value, radical)
        return is_zero()

    def _reduced(self, value: Rational, radical: int) -> Rational:
        """A value with the same zeros, in which no power of a radical reaches its degree."""
        whole, degree = self._radicals[radical]
        holding = [
            n for n in value.numerator if n != radical and radical in self.ring.variables_in(n)
        ]
        by_power = self.ring.by_power(holding, radical)
        if max(by_power) < degree:
            return value
        lowered = [
            power_product([(part, 1), (whole, k // degree), (factor(radical), k % degree)])
            for k, part in by_power.items()
        ]
        others = [factor(number) for number in value.numerator if number not in holding]
        return multiplied(self.ring.sum(lowered), *others)


def _primes(whole: int) -> list[tuple[int, int]]:
    """Its prime powers. What is left of a long number after trial division counts as a prime."""
    from flint import fmpz

    return [(int(prime), int(k)) for prime, k in fmpz(whole).factor(trial_limit=1_200)]
