"""Terms: immutable expressions in which equal parts are one object.

SymPy is not used here for three reasons. It sorts a sum its own way, where a reader expects
``λ - P``. It walks an expression as a tree, which takes exponential time on the shared terms of
an elimination, and recurses. And it costs about a hundred times more for each node.

The constructors (``add``, ``mul``, ``power``) do only what is always safe and cheap: they fold
numbers, flatten, and collect like terms and like factors, keeping the order they were given.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from fractions import Fraction
from typing import Any, TypeVar
from weakref import WeakValueDictionary

from symdemog import limits
from symdemog.locking import shared_state
from symdemog.terms.numbers import Exact, like, plus, raised, times


class Term:
    """A node of the expression graph. Terms are compared and hashed by identity."""

    __slots__ = ("__weakref__", "args")
    args: tuple[Term, ...]

    def rebuilt(self, args: Sequence[Term]) -> Term:
        """The same operation on other arguments."""
        return self

    def partial(self, position: int) -> Term:
        """The derivative with respect to one argument."""
        raise NotImplementedError

    def __add__(self, other: Term | Exact) -> Term:
        return add(self, _term(other))

    def __radd__(self, other: Exact) -> Term:
        return add(num(other), self)

    def __sub__(self, other: Term | Exact) -> Term:
        return add(self, -_term(other))

    def __rsub__(self, other: Exact) -> Term:
        return add(num(other), -self)

    def __mul__(self, other: Term | Exact) -> Term:
        return mul(self, _term(other))

    def __rmul__(self, other: Exact) -> Term:
        return mul(num(other), self)

    def __truediv__(self, other: Term | Exact) -> Term:
        return product([(self, 1), (_term(other), -1)])

    def __rtruediv__(self, other: Exact) -> Term:
        return product([(self, -1)], other)

    def __pow__(self, other: Term | Exact) -> Term:
        return power(self, _term(other))

    def __neg__(self) -> Term:
        return product([(self, 1)], -1)


_T = TypeVar("_T", bound=Term)
_interned: WeakValueDictionary[Hashable, Term] = WeakValueDictionary()


def intern(kind: type[_T], args: tuple[Term, ...], tag: object = None, /, **fields: Any) -> _T:
    """The one term of this kind with these arguments and fields."""
    # Ids, not terms: a key must not keep alive a root, which its own equation refers to.
    key = (kind, tag, *fields.values(), *map(id, args))
    with shared_state:
        term = _interned.get(key)
        if term is None:
            term = kind()
            term.args = args
            for name, value in fields.items():
                setattr(term, name, value)
            _interned[key] = term
    return term  # type: ignore[return-value]


class Num(Term):
    __slots__ = ("value",)
    value: Exact

    def __reduce__(self) -> tuple[Any, ...]:
        return num, (self.value,)


class Sym(Term):
    """A parameter or a variable; or, if ``derived``, the printed name of a longer term."""

    __slots__ = ("derived", "name")
    name: str
    derived: bool

    def __reduce__(self) -> tuple[Any, ...]:
        return sym, (self.name, self.derived)


class Infinite(Term):
    __slots__ = ("sign",)
    sign: int

    def __reduce__(self) -> tuple[Any, ...]:
        return infinite, (self.sign,)


class Undefined(Term):
    """Stands where a quantity does not exist, and absorbs whatever is done to it."""

    __slots__ = ("reason",)
    reason: str

    def __reduce__(self) -> tuple[Any, ...]:
        return undefined, (self.reason,)


class Add(Term):
    __slots__ = ()

    def rebuilt(self, args: Sequence[Term]) -> Term:
        return add(*args)

    def partial(self, position: int) -> Term:
        return ONE

    def __reduce__(self) -> tuple[Any, ...]:
        return add, self.args


class Mul(Term):
    """A coefficient times whole powers of the arguments."""

    __slots__ = ("coefficient", "exponents")
    coefficient: Exact
    exponents: tuple[int, ...]

    def rebuilt(self, args: Sequence[Term]) -> Term:
        return product(zip(args, self.exponents, strict=True), self.coefficient)

    def partial(self, position: int) -> Term:
        lowered = [(base, e - (i == position)) for i, (base, e) in enumerate(factors(self))]
        return product(lowered, times(self.coefficient, self.exponents[position]))

    def __reduce__(self) -> tuple[Any, ...]:
        return product, (factors(self), self.coefficient)


class Pow(Term):
    """A power whose exponent is not a whole number. Its derivatives are in `calculus`."""

    __slots__ = ()

    def rebuilt(self, args: Sequence[Term]) -> Term:
        return power(*args)

    def __reduce__(self) -> tuple[Any, ...]:
        return power, self.args


class Named(Term):
    """A term that constructors do not look into, and that may be printed under a name.

    One without a label is a mere intermediate. A ``headline`` keeps its name in a formula
    that is otherwise short enough to write out. One that the model's author named always does.
    """

    __slots__ = ("headline", "is_authors", "label")
    label: str
    headline: bool
    is_authors: bool

    def __reduce__(self) -> tuple[Any, ...]:
        return always_named, (self.label, self.args[0], self.headline, self.is_authors)

    def rebuilt(self, args: Sequence[Term]) -> Term:
        if self.is_authors and type(args[0]) not in (Num, Infinite, Undefined):
            return authors_term(self.label, args[0])
        return named(self.label, args[0], headline=self.headline)

    def partial(self, position: int) -> Term:
        return ONE


def num(value: Exact) -> Term:
    if type(value) is not int:
        value = like(value, value)
    return intern(Num, (), type(value), value=value)


def sym(name: str, derived: bool = False) -> Term:
    return intern(Sym, (), name=name, derived=derived)


def infinite(sign: int = 1) -> Infinite:
    return intern(Infinite, (), sign=sign)


def undefined(reason: str) -> Undefined:
    return intern(Undefined, (), reason=reason)


ZERO: Term = num(0)
ONE: Term = num(1)
HALF: Term = num(Fraction(1, 2))
INFINITY: Term = infinite()
LAMBDA: Term = sym("lambda")
_ON_INFINITY = "The formula does arithmetic on an infinite quantity."


def _term(value: Term | Exact) -> Term:
    return value if isinstance(value, Term) else num(value)


def absorbing(args: Iterable[Term]) -> Undefined | None:
    """The result of a function with an infinite or undefined argument, if it has one."""
    for arg in args:
        if isinstance(arg, Undefined):
            return arg
        if isinstance(arg, Infinite):
            return undefined(_ON_INFINITY)
    return None


def coefficient(term: Term) -> Exact:
    if type(term) is Mul:
        return term.coefficient
    return term.value if type(term) is Num else 1


def factors(term: Term) -> list[tuple[Term, int]]:
    """The bases and exponents of a term seen as a product, without its coefficient."""
    if type(term) is Mul:
        return list(zip(term.args, term.exponents, strict=True))
    return [] if type(term) is Num else [(term, 1)]


def summands(term: Term) -> tuple[Term, ...]:
    if type(term) is Add:
        return term.args
    if type(term) is Mul and term.coefficient == -1 and term.exponents == (1,):
        inner = term.args[0]
        if type(inner) is Add:
            return tuple(-part for part in inner.args)
    return () if term is ZERO else (term,)


def sides(term: Term) -> tuple[Term, Term]:
    """``term`` as the difference of its positive and its negative summands."""
    parts = summands(term)
    return (
        add(*(part for part in parts if coefficient(part) > 0)),
        add(*(-part for part in parts if coefficient(part) < 0)),
    )


def add(*terms: Term) -> Term:
    found: dict[Hashable, Term] = {}
    endless: Term | None = None
    for term in terms:
        for part in summands(term):
            key: Hashable
            if type(part) is Mul:
                key = part.args[0] if part.exponents == (1,) else frozenset(factors(part))
            elif type(part) is Undefined:
                return part
            elif type(part) is Infinite:
                if endless is not None and endless is not part:
                    return undefined(_ON_INFINITY)
                endless = part
                continue
            else:
                key = None if type(part) is Num else part
            if key in found:
                total = plus(coefficient(found[key]), coefficient(part))
                part = product(factors(part), total)
            found[key] = part
    if endless is not None:
        return endless
    parts = tuple(part for part in found.values() if part is not ZERO)
    if len(parts) < 2:
        return parts[0] if parts else ZERO
    if all(coefficient(part) < 0 for part in parts):
        return -add(*(-part for part in parts))
    return intern(Add, parts)


def mul(*terms: Term) -> Term:
    return product([(term, 1) for term in terms])


def product(powers: Iterable[tuple[Term, int]], scale: Exact = 1) -> Term:
    """``scale`` times the product of whole powers."""
    found: dict[Term, int] = {}
    unusual = False
    for base, exponent in powers:
        if type(base) is Num:
            if base is ZERO and exponent < 0:
                return undefined("The formula divides by zero.")
            scale = times(scale, raised(base.value, exponent))
        elif type(base) is Mul:
            if base.coefficient != 1:
                scale = times(scale, raised(base.coefficient, exponent))
            for inner, own in zip(base.args, base.exponents, strict=True):
                found[inner] = found.get(inner, 0) + own * exponent
                unusual = unusual or type(inner) is Pow
        elif type(base) is Undefined:
            return base
        else:
            found[base] = found.get(base, 0) + exponent
            unusual = unusual or type(base) in (Pow, Infinite)
    if unusual and (result := _unusual_product(found, scale)) is not None:
        return result
    if 0 in found.values():
        found = {base: exponent for base, exponent in found.items() if exponent}
    if not scale or not found:
        return num(scale)
    bases, exponents = tuple(found), tuple(found.values())
    if scale == 1 and exponents == (1,):
        return bases[0]
    return intern(Mul, bases, type(scale), coefficient=scale, exponents=exponents)


def _unusual_product(found: dict[Term, int], scale: Exact) -> Term | None:
    """Multiply an infinity, or gather general powers of one base; None if neither applies."""
    for base, exponent in found.items():
        if type(base) is Infinite:
            if len(found) > 1 or exponent != 1 or not scale:
                return undefined(_ON_INFINITY)
            return infinite(base.sign if scale > 0 else -base.sign)
    gathered: dict[Term, list[Term]] = {}
    for base, exponent in found.items():
        root, own = base.args if type(base) is Pow else (base, ONE)
        gathered.setdefault(root, []).append(own * exponent)
    if len(gathered) == len(found) and all(
        abs(exponent) < 2 for base, exponent in found.items() if type(base) is Pow
    ):
        return None
    return product([(power(root, add(*parts)), 1) for root, parts in gathered.items()], scale)


def power(base: Term, exponent: Term) -> Term:
    if type(exponent) is Num and type(exponent.value) is int:
        limits.at_most(abs(exponent.value), limits.EXPONENT, "factors in a power")
        return product([(base, exponent.value)])
    if absorbed := absorbing((base, exponent)):
        return absorbed
    if base is ONE:
        return ONE
    if type(base) is Num and type(exponent) is Num:
        limits.at_most(abs(int(exponent.value)), limits.EXPONENT, "factors in a power")
        if base.value < 0:
            return undefined("The formula takes a root of a negative number.")
        if (root := _exact_root(base.value, exponent.value.denominator)) is not None:
            return product([(num(root), exponent.value.numerator)])
    return intern(Pow, (base, exponent))


def _exact_root(value: Exact, degree: int) -> Exact | None:
    if max(value.numerator, value.denominator) > 2**100 or degree > 100:
        return None
    root = Fraction(*(round(n ** (1 / degree)) for n in (value.numerator, value.denominator)))
    return like(root, value) if root**degree == value else None


def named(label: str, term: Term, *, headline: bool = False) -> Term:
    """``term`` under a name, unless it is no longer than one."""
    if type(term) in (Num, Sym, Infinite, Undefined):
        return term
    if not label and coefficient(term) < 0:
        return -hold(-term)
    if type(term) is Named and not headline and (term.label or not label):
        return term
    return always_named(label, term, headline)


def always_named(label: str, term: Term, headline: bool = False, is_authors: bool = False) -> Named:
    """``term`` under a name, however short it is."""
    return intern(Named, (term,), label=label, headline=headline, is_authors=is_authors)


def authors_term(label: str, term: Term) -> Named:
    """``term`` under the name that the model's author gave it."""
    return always_named(label, term, headline=True, is_authors=True)


def hold(term: Term) -> Term:
    """``term`` as an intermediate, which is computed once however often it is used."""
    return named("", term)
