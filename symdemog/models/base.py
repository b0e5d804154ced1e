"""What every kind of life history has: parameters, their values and ranges, and a title."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from importlib import import_module
from types import MappingProxyType
from typing import Any, Self

from symdemog.errors import InputError, quoted, unknown
from symdemog.formula.case import NO_VALUE, RELATIONS, Case
from symdemog.formula.scope import Scope, Values
from symdemog.notation import printer
from symdemog.notation.names import checked_latex, natural_key
from symdemog.notation.reading import located, read_constant
from symdemog.notation.sympy_bridge import is_sympy, symbol_name, to_sympy
from symdemog.numeric.point import Point
from symdemog.terms.core import ZERO, Num, Term, sym
from symdemog.terms.numbers import from_float, to_float
from symdemog.terms.walk import symbols as symbols_in

Bounds = tuple[Term | None, Term | None]


class LifeHistory:
    """Immutable. Subclasses set their own fields, then call ``_finish``."""

    _scope: Scope
    _bounds: Mapping[str, Bounds]
    _descriptions: Mapping[str, str]
    _cache: dict[Any, Any]  # derivations, which do not depend on the values
    _kind = ""  # the module that analyses it, unless it is a plain matrix model
    _continuous = False  # whether time is, so that growth is measured by r
    _refusal = ""  # why the analyses of a constant matrix do not apply, if there is more to say
    _remarks: tuple[str, ...] = ()
    name: str | None
    source: str | None

    def _set(self, **fields: Any) -> None:
        self.__dict__.update(fields)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A model cannot be changed. with_values() makes one with new values.")

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_cache": {}}

    def _finish(
        self,
        terms: Iterable[Term],
        symbols: dict[str, Any],
        values: Values | None,
        bounds: Values | None,
        name: str | None,
        source: str | None,
        variables: Sequence[str] = (),
        **extra: Any,
    ) -> None:
        names = {symbol.name for symbol in symbols_in(terms)}.difference(variables)
        if "lambda" in names:
            raise InputError("lambda (λ) is the growth rate, and cannot be a parameter: rename it.")
        for key in [*(values.keys() if isinstance(values, Mapping) else ())]:
            if is_sympy(key) and key.is_Symbol:
                symbols.setdefault(symbol_name(key), key)
        scope = Scope(tuple(sorted(names, key=natural_key)), {}, symbols, **extra)
        self._set(_scope=scope, _descriptions={}, _cache={})
        self._describe(values, bounds, name, source)

    def _describe(
        self,
        values: Values | None = None,
        bounds: Values | None = None,
        name: str | None = None,
        source: str | None = None,
    ) -> None:
        for field, text in (("name", name), ("source", source)):
            if text is not None and not isinstance(text, str):
                raise InputError(f"The {field} of a model must be text, not {quoted(text)}.")
        ranges = {n: _read_bounds(n, pair) for n, pair in self._scope.by_name(bounds, {}).items()}
        self._set(_bounds=ranges, name=name, source=source)
        self._store(self._scope.by_name(values, {}))

    def _described(self, **details: Any) -> Self:
        """A copy with the arguments of ``_describe``, for a builder that takes none of them."""
        copy = self.with_values()
        copy._describe(**details)
        return copy

    def _store(self, given: Mapping[str, Any]) -> None:
        values, latex = dict(self._scope.values), dict(self._scope.latex)
        descriptions = dict(self._descriptions)
        for name, entry in given.items():
            with located(f"Parameter {quoted(name)}"):
                details = _details(entry)
                if "value" in details:
                    values[name] = read_constant(details["value"])
                if "latex" in details:
                    latex[name] = checked_latex(details["latex"])
                if "description" in details:
                    descriptions[name] = details["description"]
        values = dict(sorted(values.items(), key=lambda item: natural_key(item[0])))
        self._set(_scope=replace(self._scope, values=values, latex=latex))
        self._set(_descriptions=descriptions)
        self._check(self._stored_case())

    def _inherit(self, other: "LifeHistory", values: Mapping[str, Term]) -> None:
        """Take over what ``other`` says of the parameters that this one has, and ``values``."""

        def own(table: Mapping[str, Any]) -> dict[str, Any]:
            return {name: table[name] for name in self._scope.names if name in table}

        self._set(_scope=replace(self._scope, latex=own(other._scope.latex)))
        self._set(_bounds=own(other._bounds), _descriptions=own(other._descriptions))
        self._set(_remarks=other._remarks)
        self._store(own({**other._scope.values, **values}))

    def _stored_case(self) -> Case:
        return Case(Point(self._scope.point()))

    def _check(self, case: Case) -> None:
        """Refuse values for which this is no population model, and record what was checked."""
        raise NotImplementedError

    def _range(self, name: str) -> Bounds:
        """A parameter's declared bounds, or else the sign that its symbol assumes."""
        low, high = self._bounds.get(name, (None, None))
        symbol = self._scope.symbols.get(name)
        if symbol is not None:
            low = ZERO if low is None and symbol.is_nonnegative else low
            high = ZERO if high is None and symbol.is_nonpositive else high
        return low, high

    def _check_parameters(self, case: Case, names: Iterable[str]) -> None:
        ranges: dict[Term, str] = {}
        for name in names:
            low, high = self._range(name)
            start = f"Parameter {quoted(name)} is"
            if low is not None:
                ranges[sym(name) - low] = f"{start} below its least value, {printer.text(low)}."
            if high is not None:
                ranges[high - sym(name)] = (
                    f"{start} above its greatest value, {printer.text(high)}."
                )
        if fault := first_fault(case, list(ranges), ">="):
            raise InputError(ranges[fault[0]])

    @property
    def parameters(self) -> Mapping[str, Any]:
        """Each parameter's SymPy symbol, by name. Symbols that you passed in are kept."""
        names = self._scope.names
        found = to_sympy([sym(name) for name in names], self._scope.symbols)
        return MappingProxyType(dict(zip(names, found, strict=True)))

    @property
    def values(self) -> Mapping[str, Any]:
        """The stored values, exactly: a float where its shortest decimal is the value."""
        return MappingProxyType({n: python_value(v) for n, v in self._scope.values.items()})

    @property
    def notes(self) -> tuple[str, ...]:
        """What is odd about the model at its stored values, such as survival above 1."""
        case = self._stored_case()
        self._remark(case)
        return (*self._remarks, *case.notes)

    def _noting(self, notes: Iterable[str]) -> Self:
        """A copy whose ``notes`` start with these, on how it was read or built."""
        copy = self.with_values()
        copy._set(_remarks=(*self._remarks, *notes), _cache={})
        return copy

    def _remark(self, case: Case) -> None:
        """Add the model's notes to ``case``."""

    def with_values(self, values: Values | None = None, /, **keywords: Any) -> Self:
        """The same life history with some values added or replaced."""
        copy = object.__new__(type(self))
        copy._set(**self.__dict__)
        copy._store(self._scope.by_name(values, keywords))
        return copy

    def _form(self) -> tuple[str, dict[str, Any]] | None:
        """For any kind but a plain matrix: its table in a model file, and what that holds."""
        return None

    def _content(self) -> Any:
        """What defines the life history besides its values, in a form that compares."""

        def frozen(item: Any) -> Any:
            if isinstance(item, dict | list | tuple):
                return tuple(map(frozen, item.items() if isinstance(item, dict) else item))
            return printer.source(item) if isinstance(item, Term) else item

        return frozen(self._form())

    def __repr__(self) -> str:
        title = f" {quoted(self.name)}" if self.name else ""
        return f"<{type(self).__name__}{title}: {len(self._scope.names)} parameters>"

    def _repr_html_(self) -> str:
        # A notebook asks the model itself, so this one import has to point up the layers.
        html: str = import_module("symdemog.report.documents.model_view").model_html(self)
        return html

    def _identity(self) -> Any:
        values = [(n, v.value if type(v) is Num else v) for n, v in self._scope.values.items()]
        return type(self), self._content(), tuple(values), frozenset(self._bounds.items())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LifeHistory) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())


def first_fault(case: Case, terms: Sequence[Term], relation: str) -> tuple[Term, bool] | None:
    """Record that every term stands in ``relation`` to zero, or else the first that does not.

    That one is returned, with whether it has a value at all.
    """
    for term, sign in zip(terms, case.signs(terms), strict=True):
        if sign is not None and not RELATIONS[relation](sign, 0):
            if sign == sign:
                case.holds(term, relation)
            else:
                case.require([term], NO_VALUE)
            return term, sign == sign
    case.require(terms, relation)
    return None


def python_value(term: Term) -> Any:
    if type(term) is not Num:
        return to_sympy([term], {})[0]
    if isinstance(term.value, int):
        return term.value
    nearest = to_float(term.value)
    exact = abs(nearest) < 1e308 and from_float(nearest) == term.value
    return nearest if exact else Fraction(term.value)


def _details(entry: object) -> Mapping[str, Any]:
    if not isinstance(entry, Mapping):
        return {"value": entry}
    for key, text in entry.items():
        if key not in ("value", "latex", "description"):
            raise unknown("key", key, ["value", "latex", "description"])
        if key != "value" and not isinstance(text, str):
            raise InputError(f"its {key} must be text.")
    return entry


def _read_bounds(name: str, pair: Any) -> Bounds:
    with located(f"Bounds of {quoted(name)}"):
        if not isinstance(pair, list | tuple) or len(pair) != 2:
            raise InputError("give the least and the greatest value, as in [0, 1] or [0, inf].")
        low, high = (
            None if end is None or str(end) in endless else read_constant(end)
            for end, endless in zip(
                pair, [("-inf", "-oo", "-Infinity"), ("inf", "oo", "Infinity")], strict=True
            )
        )
        if low is not None and high is not None and Point({}).signs([high - low]) == [-1]:
            raise InputError("the least value is above the greatest.")
        return low, high
