"""The interface of every life history, on which analyses, claims, files and reports are written.

Users hold the thin classes of `symdemog.models.public`, each with one of these inside it. So
nothing here is public, though no name has an underscore. A life history is never changed once it
is built: the methods that would change it return a copy.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, ClassVar, NamedTuple, Self

from symdemog.errors import InputError, UndefinedError, quoted
from symdemog.formula.case import Case
from symdemog.formula.sampling.reading import ERROR_KEYS, check_stored, with_error
from symdemog.formula.scope import Scope
from symdemog.formula.writing.writer import Writer
from symdemog.hints import Rate, Values
from symdemog.models.constraints import Constraint, Fault, enforce
from symdemog.models.terms import (
    Definitions,
    in_order,
    read_fields,
    terms_in,
    unused_notes,
)
from symdemog.notation import printer
from symdemog.notation.from_sympy import is_sympy, symbol_name
from symdemog.notation.names import checked_latex, is_word, latex_name, natural_key
from symdemog.notation.reading import located, read_constant
from symdemog.notation.to_sympy import to_sympy
from symdemog.numeric.point import Point
from symdemog.terms.applied import FUNCTION_MARK, functions_in, parameter_names
from symdemog.terms.core import ZERO, Num, Term, sym
from symdemog.terms.numbers import from_float, to_float
from symdemog.terms.rewriting import sorted_form
from symdemog.terms.walk import replaced, symbols

Bounds = tuple[Term | None, Term | None]
# The user's own, by name; reading a rate adds to them. A function declared in text has None.
SympySymbols = dict[str, Any]


class Details(NamedTuple):
    """What any model can be given besides its rates."""

    values: Values | None = None
    bounds: Values | None = None
    name: str | None = None
    source: str | None = None


NO_DETAILS = Details()


class LifeHistory(ABC):
    """A kind of life history sets its own fields, then calls this constructor with its rates."""

    continuous: ClassVar[bool] = False  # whether time is, so that growth is measured by r
    needed_by: ClassVar[str] = ""  # completes a refusal: "<An analysis> <needs this kind>."
    families: ClassVar[tuple[str, ...]] = ()  # "b", where b_1, b_2, … are all parameters

    stages: tuple[str, ...] = ()  # none, unless their number is fixed
    size: Term | None = None  # the number of stages, which may be a parameter
    variables: tuple[str, ...] = ()  # the age or the state, in which rates are written
    states: tuple[str, ...] = ()  # those of the variables that may be negative
    weights: Mapping[str, Sequence[Term]] = {}  # of the stages, in each density
    terms: Mapping[str, Term] = {}  # that its author named, in the author's order
    unused_terms: Mapping[str, Term] = {}  # those of them that no rate holds
    units: tuple[str, ...] = ()  # the labels of terms that are 1 wherever a formula omits them
    refusal = ""  # why the analyses of a constant matrix do not apply, if there is more to say
    remarks: tuple[str, ...] = ()  # on how it was read or built
    age_unit: float = 1

    def __init__(
        self,
        rates: Iterable[Term],
        own_symbols: SympySymbols,
        details: Details,
        terms: Sequence[Term] = (),
    ) -> None:
        self._rates = rates = list(rates)
        self.terms, used = in_order(terms, rates), terms_in(rates)
        self.unused_terms = {name: term for name, term in self.terms.items() if name not in used}
        everything = [*rates, *self.unused_terms.values()]
        names = set(parameter_names(everything))
        names -= {*self.variables, *self.weights}
        if "lambda" in names:
            raise InputError("lambda (λ) is the growth rate, and cannot be a parameter: rename it.")
        if numerals := names & {"0", "1", "∞"}:
            raise InputError(f"The name {quoted(min(numerals))} would read as a number: rename it.")
        declared = [
            name.removesuffix(FUNCTION_MARK) for name in own_symbols if name.endswith(FUNCTION_MARK)
        ]
        functions = dict.fromkeys(declared, tuple[str, ...]()) | functions_in(everything)
        if twice := functions.keys() & {*names, *self.terms, *self.variables, *self.weights}:
            raise InputError(
                f"{quoted(min(twice))} is a function, and cannot stand without its arguments too."
            )
        if isinstance(details.values, Mapping):
            for key in details.values:
                if is_sympy(key) and key.is_Symbol:
                    own_symbols.setdefault(symbol_name(key), key)
        sizes = [] if self.size is None else symbols([self.size])
        self.scope = Scope(
            tuple(sorted(names, key=natural_key)),
            symbols=own_symbols,
            latex=_subscripted(own_symbols),
            families=self.families,
            general=tuple(size.name for size in sizes),
            terms=self.terms,
            functions=functions,
        )
        self.descriptions: Mapping[str, str] = {}
        self.cache: dict[Hashable, Any] = {}  # derivations, which do not depend on the values
        self._describe(details)

    # What each kind says of itself.

    @abstractmethod
    def rate_constraints(self, case: Case) -> Iterable[Constraint]:
        """What its rates must satisfy. The ranges of the parameters are added to these."""

    def with_rates(self, mapping: Mapping[Term, Term], own_symbols: SympySymbols) -> LifeHistory:
        """The same kind of life history with ``mapping`` put in its rates, and with no values."""
        raise UndefinedError(
            "A model with any number of ages has no rates to replace. Substitute in a formula, or "
            "build it for one number of ages."
        )

    def file_form(self) -> tuple[str, dict[str, Any]] | None:
        """For any kind but a plain matrix: its table in a model file, and what that holds."""
        return None

    def content(self) -> Hashable:
        """What defines the life history besides its values, in a form that compares."""
        return _frozen(self.file_form())

    def remark(self, case: Case) -> None:  # noqa: B027
        """Add to ``case`` a note on whatever is odd about these values."""

    @property
    def has_entries(self) -> bool:
        """Whether it is one constant matrix, so that it can be differentiated by entry."""
        return False

    def of_stored_size(self) -> LifeHistory:
        """With a symbolic number of stages replaced by its value, if it has one."""
        return self

    @classmethod
    def why_not(cls, other: LifeHistory, subject: str) -> str:
        """Why ``subject``, which needs this kind of life history, does not apply to another."""
        if not subject:
            return "This has no meaning for this kind of life history."
        return f"{subject} {cls.needed_by}"

    # Constraints.

    def constraints(self, case: Case) -> Iterator[Constraint]:
        yield from self.rate_constraints(case)
        yield from self.range_constraints(self.scope.names)

    def check(self, case: Case) -> None:
        """Refuse values for which this is no population model; record the checks and any notes."""
        enforce(self.constraints(case), case)
        self.remark(case)

    def range_of(self, name: str) -> Bounds:
        """A parameter's declared bounds, or else the sign that its symbol assumes."""
        low, high = self.bounds.get(name, (None, None))
        symbol = self.scope.symbols.get(name)
        if symbol is not None:
            if low is None and symbol.is_nonnegative:
                low = ZERO
            if high is None and symbol.is_nonpositive:
                high = ZERO
        return low, high

    def range_constraints(self, names: Iterable[str]) -> Iterator[Constraint]:
        for name in names:
            low, high = self.range_of(name)
            if low is not None:
                explain = partial(_out_of_range, name, "below its least", low)
                yield Constraint(sym(name) - low, ">=", ">=", explain)
            if high is not None:
                explain = partial(_out_of_range, name, "above its greatest", high)
                yield Constraint(high - sym(name), ">=", ">=", explain)
            symbol = self.scope.symbols.get(name)
            if symbol is not None and symbol.is_positive:
                explain = partial(_out_of_range, name, "below its least", ZERO)
                yield Constraint(sym(name), None, ">", explain)

    # Values and descriptions.

    def stored_case(self) -> Case:
        return Case(Point(self.scope.point()))

    @property
    def values(self) -> dict[str, Rate]:
        return {name: python_value(value) for name, value in self.scope.values.items()}

    @property
    def notes(self) -> tuple[str, ...]:
        case = self.stored_case()
        self.remark(case)
        return tuple(dict.fromkeys([*self.remarks, *case.notes]))

    @property
    def writer(self) -> Writer:
        """What chooses the printed form of its formulas, and keeps their names consistent."""
        key = ("writer", *self.scope.latex.items())
        if key not in self.cache:
            self.cache[key] = Writer(self.scope, "lambda", self.typed_rates(), self.units)
        writer: Writer = self.cache[key]
        return writer

    def typed_rates(self) -> Sequence[Term]:
        """Its rates in the order of the life cycle, for formulas to keep them so."""
        return self._rates

    def unused_name(self, name: str) -> str:
        """``name``, with primes if a parameter or a term has it."""
        while name in self.scope.names or name in self.terms:
            name += "'"
        return name

    def with_terms_in(self, typed: Term) -> Term:
        """An expression that a user typed, with each of the model's terms in place of its name."""
        return replaced(typed, {sym(name): term for name, term in self.terms.items()})

    def copied(self) -> Self:
        """A copy that shares the cache, which ``copy.copy`` would drop as pickling does."""
        copy = object.__new__(type(self))
        copy.__dict__.update(self.__dict__)
        return copy

    def with_values(self, values: Values | None, keywords: Values | None = None) -> Self:
        copy = self.copied()
        copy._store(self.scope.by_name(values, keywords or {}))
        return copy

    def described(self, details: Details) -> Self:
        """A copy with these details, for a builder that takes none of them."""
        copy = self.copied()
        copy._describe(details)
        return copy

    def noting(self, notes: Iterable[str]) -> Self:
        """A copy whose ``notes`` start with these, on how it was read or built."""
        copy = self.copied()
        copy.remarks, copy.cache = (*self.remarks, *notes), {}
        return copy

    def with_age_unit(self, unit: float) -> Self:
        """A copy whose stage "age 1" holds those of age ``unit``, as in a five-year life table."""
        copy = self.copied()
        copy.age_unit, copy.cache = unit, {}
        return copy

    def inheriting(self, other: LifeHistory, values: Mapping[str, Term]) -> Self:
        """A copy with ``values``, and with all that ``other`` says of itself and its parameters."""

        def shared(table: Mapping[str, Any]) -> dict[str, Any]:
            names = (*self.scope.names, *self.terms)
            return {name: table[name] for name in names if name in table}

        copy = self.copied()
        copy.name, copy.source, copy.remarks = other.name, other.source, other.remarks
        copy.age_unit = other.age_unit
        errors = other.scope.errors.among(self.scope.names)
        copy.scope = replace(self.scope, latex=shared(other.scope.latex), errors=errors)
        copy.bounds, copy.descriptions = shared(other.bounds), shared(other.descriptions)
        copy._store(shared({**other.scope.values, **values}))
        return copy

    def describe_terms(self, definitions: Definitions) -> None:
        """The last step in building it: keep what was said of its terms, and note unused ones."""
        self.remarks += tuple(unused_notes(self.unused_terms, self.scope.names))
        if details := {name: own for name, own in definitions.details.items() if own}:
            self._store(details)

    def _describe(self, details: Details) -> None:
        for field, text in (("name", details.name), ("source", details.source)):
            if text is not None and not isinstance(text, str):
                raise InputError(f"The {field} of a model must be text, not {quoted(text)}.")
        self.name, self.source = details.name, details.source
        given = self.scope.by_name(details.bounds, {})
        self.bounds = {name: _read_bounds(name, pair) for name, pair in given.items()}
        self._store(self.scope.by_name(details.values, {}))

    def _store(self, given: Mapping[str, object]) -> None:
        values, latex = dict(self.scope.values), dict(self.scope.latex)
        descriptions, estimated = dict(self.descriptions), {}
        for name, entry in given.items():
            kind = "Term" if name in self.terms else "Parameter"
            with located(f"{kind} {quoted(name)}"):
                fields = read_fields(entry, ERROR_KEYS)
                if not fields.keys().isdisjoint(ERROR_KEYS):
                    estimated[name] = fields
                if "value" in fields:
                    values[name] = read_constant(fields["value"])
                if "latex" in fields:
                    latex[name] = checked_latex(fields["latex"])
                if "description" in fields:
                    descriptions[name] = fields["description"]
        scope = replace(self.scope, values=values, latex=latex)
        for name, fields in estimated.items():
            with located(f"Parameter {quoted(name)}"):
                scope = with_error(scope, name, fields)
        if estimated:
            check_stored(scope, estimated)
        values = dict(sorted(scope.values.items(), key=lambda item: natural_key(item[0])))
        self.scope = replace(scope, values=values)
        self.descriptions = descriptions
        self.check(self.stored_case())

    def identity(self) -> Hashable:
        """What two equal models have in common."""
        values = [(n, v.value if type(v) is Num else v) for n, v in self.scope.values.items()]
        bounds, errors = frozenset(self.bounds.items()), self.scope.errors.identity()
        return type(self), self.content(), tuple(values), bounds, errors

    def __getstate__(self) -> dict[str, Any]:
        # Each term goes first, after those that it uses, so that a long chain does not nest.
        return {"_chain": terms_in(self.terms.values()), **self.__dict__, "cache": {}}


def _subscripted(own_symbols: SympySymbols) -> dict[str, str]:
    """LaTeX for SymPy's ``F[k + 1]``, whose name "F_k + 1" does not show where the index ends."""
    spellings = {}
    for name, symbol in own_symbols.items():
        if getattr(symbol, "is_Indexed", False) and not is_word(name) and is_word(str(symbol.base)):
            import sympy

            head, indices = latex_name(str(symbol.base)), map(sympy.latex, symbol.indices)
            with suppress(InputError):  # it is then printed in quotes
                spellings[name] = checked_latex(f"{head}_{{{','.join(indices)}}}")
    return spellings


def _out_of_range(name: str, side: str, limit: Term, fault: Fault) -> str:
    if fault is Fault.INADMISSIBLE:
        return f"{quoted(name)} is out of its bounds"
    return f"Parameter {quoted(name)} is {side} value, {printer.text(limit)}."


def _frozen(item: Any) -> Hashable:
    if isinstance(item, dict):
        return _frozen(list(item.items()))
    if isinstance(item, list | tuple):
        return tuple(map(_frozen, item))
    return sorted_form(item) if isinstance(item, Term) else item


def python_value(term: Term) -> Rate:
    """A constant, exactly: a float where its shortest decimal is the value."""
    if type(term) is not Num:
        return to_sympy([term], {})[0]
    if isinstance(term.value, int):
        return term.value
    nearest = to_float(term.value)
    exact = abs(nearest) < 1e308 and from_float(nearest) == term.value
    return nearest if exact else Fraction(term.value)


def _read_bounds(name: str, pair: object) -> Bounds:
    with located(f"Bounds of {quoted(name)}"):
        if not isinstance(pair, list | tuple) or len(pair) != 2:
            raise InputError("give the least and the greatest value, as in [0, 1] or [0, inf].")
        low, high = _read_end(pair[0], "-"), _read_end(pair[1], "")
        if low is not None and high is not None and Point({}).signs([high - low]) == [-1]:
            raise InputError("the least value is above the greatest.")
        return low, high


def _read_end(end: object, sign: str) -> Term | None:
    if end is None or str(end) in (f"{sign}inf", f"{sign}oo", f"{sign}Infinity"):
        return None
    return read_constant(end)
