"""Deriving a formula for the case that one set of values falls in.

Which formula is right can depend on the values: which part of a life cycle leads, whether a sum
converges, whether λ is exactly 1. So a formula is kept as a *recipe*, a function from a ``Case``
to terms. The recipe asks the case about signs, and each answer that it relies on is recorded as
a condition. Its terms then serve every set of values that meets those conditions, and the recipe
is run again for a set that does not. This one mechanism gives sweeps that follow the leading
component set by set, and the "provided …" under a printed formula.
"""

import operator
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

from symdemog.errors import InputError, SymdemogError, UndefinedError
from symdemog.formula.grid import Grid
from symdemog.formula.printing import Printing
from symdemog.locking import shared_state
from symdemog.numeric.point import Point
from symdemog.terms.algebra import is_zero
from symdemog.terms.core import Num, Term
from symdemog.terms.walk import substitute, symbols

RELATIONS: dict[str, Callable[[Any, Any], Any]] = {
    ">": operator.gt,
    ">=": operator.ge,
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
}
OPPOSITE = {">": "<=", "<=": ">", ">=": "<", "<": ">=", "==": "!=", "!=": "=="}
_Key = TypeVar("_Key")
_Result = TypeVar("_Result")
NO_VALUE = "nan"  # the relation of a term that cannot be evaluated


SEARCHED_AT = "was"  # the relation of a value at which a solution was looked for
RELATIONS[SEARCHED_AT] = operator.eq


class AtLimit(str):
    """A note that is worth giving only where the values are those of a limit."""


class Condition(NamedTuple):
    """``term`` stands in ``relation`` to zero."""

    term: Term
    relation: str


Recipe = Callable[["Case"], Grid]


@dataclass
class Case:
    point: Point
    order: int = 0  # how many times the result will be differentiated
    conditions: dict[Condition, bool] = field(default_factory=dict)  # True if worth printing
    notes: dict[str, None] = field(default_factory=dict)
    _mappings: tuple[Mapping[Term, Term], ...] = ()
    printing: Printing | None = None  # set if the terms are only to be read
    _results: dict[Any, Any] = field(default_factory=dict)

    def _outer(self, terms: Sequence[Term]) -> Sequence[Term]:
        for mapping in self._mappings:
            terms = substitute(terms, mapping)
        return terms

    def signs(self, terms: Sequence[Term]) -> list[float | None]:
        """As ``Point.signs``. Nothing is recorded: the recipe must ``require`` what it uses."""
        return self.point.signs(self._outer(terms))

    def floats(self, terms: Sequence[Term]) -> list[Any] | None:
        """Values here, or None if a parameter has none. Nothing is recorded."""
        terms = self._outer(terms)
        known = all(symbol in self.point.values for symbol in symbols(terms))
        return self.point.floats(terms) if known else None

    def require(self, terms: Sequence[Term], relation: str, *, shown: bool = False) -> None:
        """Record conditions that are known to hold here."""
        for term in terms:
            if type(term) is not Num:
                condition = Condition(term, relation)
                self.conditions[condition] = shown or self.conditions.get(condition, False)

    def holds(self, term: Term, relation: str, *, shown: bool = False) -> bool:
        """Decide a condition and record the outcome. Without values, it is taken to hold."""
        (sign,) = self.signs([term])
        if sign is None and self._mappings and is_zero(self._outer([term])[0]):
            sign = 0  # as R_0 - 1 is, once it has been solved for a parameter
        if sign is not None and sign != sign:
            self.require([term], NO_VALUE)
            raise UndefinedError("The formula has no value here: part of it cannot be evaluated.")
        if sign is not None:
            outcome = RELATIONS[relation](sign, 0)
        else:  # one that is not shown follows from the rates being positive
            is_a_fork = shown and relation not in ("==", "!=")
            outcome = not is_a_fork or self.choose([term], relation, 2) == 0
        self.require([term], relation if outcome else OPPOSITE[relation], shown=shown)
        return outcome

    def choose(self, terms: Sequence[Term], about: Hashable, count: int) -> int:
        """One of ``count`` cases that lacking values leave open: the first, unless all are wanted."""
        return self.point.choose((*self._outer(terms), about), count) if count > 1 else 0

    def positive(self, terms: Mapping[_Key, Term]) -> dict[_Key, Term]:
        """Those of some non-negative terms that are not zero, with that recorded of each."""
        signs = dict(zip(terms, self.signs(list(terms.values())), strict=True))
        found = {key: term for key, term in terms.items() if signs[key] != 0}
        self.require(list(found.values()), ">")
        self.require([term for key, term in terms.items() if key not in found], "==", shown=True)
        return found

    def exact(self, terms: Sequence[Term]) -> list[Term]:
        """The terms with the present values put in. Nothing is recorded."""
        return substitute(self._outer(terms), self.point.values)

    def pin(self, terms: Sequence[Term], *, shown: bool = True, relation: str = "==") -> None:
        """Confine the result to the present values of the symbols in ``terms``."""
        found = symbols(terms)
        gaps = [x - value for x, value in zip(found, self.exact(found), strict=True)]
        self.require(gaps, relation, shown=shown)

    def searched_at(self, terms: Sequence[Term]) -> None:
        """As `pin`, for a formula that was picked out here, and may well hold nearby too."""
        self.pin(terms, shown=False, relation=SEARCHED_AT)

    def note(self, text: str) -> None:
        self.notes[text] = None

    def once(self, key: Any, work: Callable[["Case"], _Result]) -> _Result:
        """``work(self)``, done only once for each key."""
        if key not in self._results:
            self._results[key] = work(self)
        result: _Result = self._results[key]
        return result

    def recalled(self, key: Hashable, work: Callable[["Case"], _Result]) -> _Result:
        """``work(self)``, done once for all of a model's formulas that are printed at its values.

        For any other case it is `once`.
        """
        printing = self.printing
        if printing is None or self._mappings or self.point is not printing.writer.point:
            return self.once(key, work)
        cache = printing.writer.recalled.setdefault((type(self).__name__, self.order), {})
        if key not in cache:
            own = type(self)(self.point, self.order, printing=Printing(printing.writer))
            try:
                cache[key] = work(own), own
            except (InputError, UndefinedError):
                return work(self)  # so that the conditions of the refusal are recorded
        result: _Result
        result, own = cache[key]
        shown = [condition for condition, is_shown in self.conditions.items() if is_shown]
        self.conditions.update(own.conditions)
        self.conditions.update(dict.fromkeys(shown, True))
        self.notes.update(own.notes)
        printing.stated.update(own.printing.stated)
        return result

    def run(self, recipe: Recipe) -> Grid:
        return self.once(recipe, recipe)

    def at(self, point: Point) -> "Case":
        """The same case at another point, sharing its conditions and nothing else."""
        return type(self)(point, self.order, self.conditions, {}, self._mappings)

    def by_itself(self, work: Callable[["Case"], _Result]) -> _Result:
        """``work``, in a case that has only its own conditions until it is done."""
        with self.given({}) as inner:
            return work(inner)

    def restate(self, mapping: Mapping[Term, Term]) -> None:
        """Put some terms in place of equal ones, in the conditions and in the stated equations."""
        before = dict(self.conditions)
        self.conditions.clear()
        terms = substitute([condition.term for condition in before], mapping)
        for term, (condition, shown) in zip(terms, before.items(), strict=True):
            self.require([term], condition.relation, shown=shown)
        if self.printing:
            self.printing.take_over(
                Printing(self.printing.writer, dict(self.printing.stated)), mapping
            )

    def apart(self) -> "Case":
        """The same case, for a trial that must leave no record."""
        return type(self)(self.point, self.order, {}, {}, self._mappings)

    def aside(self) -> "Case":
        """As `apart`, for terms in the same form as this case's."""
        return replace(self.apart(), printing=self.printing)

    def quiet(self) -> "Case":
        """The same case, for deciding something whose conditions are not worth printing."""
        return self._sharing(_Quiet, self.order, self.printing)

    def differentiated(self, times: int) -> "Case":
        return self._sharing(Case, self.order + times, self.printing)

    def for_numbers(self) -> "Case":
        """The same case, for terms in the very form that is evaluated."""
        return self._sharing(type(self), self.order, None) if self.printing else self

    def _sharing(self, kind: type["Case"], order: int, printing: Printing | None) -> "Case":
        return kind(self.point, order, self.conditions, self.notes, self._mappings, printing)

    @contextmanager
    def given(self, mapping: Mapping[Term, Term]) -> Iterator["Case"]:
        """The case as seen by a recipe whose result will have ``mapping`` substituted in it."""
        printing = self.printing and Printing(self.printing.writer)
        inner = Case(self.point, self.order, {}, self.notes, (mapping, *self._mappings), printing)
        try:
            yield inner
        finally:
            if self.printing and printing:
                self.printing.take_over(printing, mapping)
            terms = substitute([condition.term for condition in inner.conditions], mapping)
            for term, (condition, shown) in zip(terms, inner.conditions.items(), strict=True):
                self.require([term], condition.relation, shown=shown)


class _Quiet(Case):
    def require(self, terms: Sequence[Term], relation: str, *, shown: bool = False) -> None:
        super().require(terms, relation)


@dataclass(frozen=True)
class Outcome:
    """What a recipe gives in one case: terms, or the reason why there are none."""

    result: Grid | SymdemogError
    conditions: Mapping[Condition, bool]
    notes: tuple[str, ...]

    @property
    def grid(self) -> Grid:
        if isinstance(self.result, SymdemogError):
            raise type(self.result)(*self.result.args)
        return self.result

    @property
    def shown(self) -> list[Condition]:
        return [condition for condition, shown in self.conditions.items() if shown]


def derive(recipe: Recipe, point: Point, printing: Printing | None = None) -> Outcome:
    case = Case(point, printing=printing)
    result: Grid | SymdemogError
    try:
        with shared_state:
            result = recipe(case)
    except (InputError, UndefinedError) as error:
        result = error.with_traceback(None)
    notes = (note for note in case.notes if type(note) is not AtLimit)
    return Outcome(result, case.conditions, tuple(notes))
