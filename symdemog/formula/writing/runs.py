"""Runs of like terms, found so that they print as Σ, as Π, or as one row with a range.

A term's *shape* is what is left when its subscripts, exponents and whole coefficients are taken
out. A run is a sequence of terms of one shape in which those numbers rise in step. Its ends are
then extended by trying the general term there, which finds members such as F_1 / λ, whose l_1 is 1.
"""

import re
from collections.abc import Collection, Hashable, Iterator, Sequence
from operator import sub
from typing import NamedTuple

from symdemog.formula.writing.arrangement import Arrangement
from symdemog.terms.core import (
    ONE,
    Add,
    Mul,
    Named,
    Pow,
    Sym,
    Term,
    add,
    factors,
    num,
    power,
    product,
    sym,
)
from symdemog.terms.functions import Call
from symdemog.terms.ranges import PRODUCT, SUM, bound, indexed, printed_range
from symdemog.terms.walk import bottom_up, substitute

SHORTEST_SUM, SHORTEST_PRODUCT, SHORTEST_ROWS = 4, 5, 4
_MEMBER = re.compile(r"([^\W_]+)_(0|[1-9][0-9]{0,5})")
_FARTHEST = 3  # that one subscript may be from the index
_OPEN = (Add, Mul, Named, Pow, Call)

Item = tuple[Term, ...]  # a summand, a factor, or the sides of a row


class Span(NamedTuple):
    """The range of a row that stands for several."""

    letter: str
    first: int
    last: int


class _Shape(NamedTuple):
    outline: int
    numbers: tuple[int, ...]
    stems: tuple[str, ...]  # for each number, the name that it is the subscript of, if any


class _Rule(NamedTuple):
    outline: int
    progressions: tuple[tuple[int, int], ...]  # each number at index 0, and its step


class Run(NamedTuple):
    sample: Item
    rule: _Rule
    first: int
    members: list[int]  # positions among the items

    @property
    def last(self) -> int:
        return self.first + len(self.members) - 1


class Runs:
    def __init__(
        self,
        arrangement: Arrangement,
        parameters: Collection[str],
        typeset: Collection[str],
        units: Collection[str],
    ) -> None:
        """Names in ``typeset`` have their author's LaTeX, and those in ``units`` are 1."""
        self._arrangement, self._typeset = arrangement, typeset
        self.units = {sym(name, derived=True) for name in units}
        members = [match for name in parameters if (match := _MEMBER.fullmatch(name))]
        self._families = {match[1] for match in members if not _is_entry(int(match[2]))}
        subscripts = {name.rpartition("_")[2] for name in parameters}
        self.letters = [letter for letter in "ikjxy" if letter not in subscripts]
        self._outlines: dict[Hashable, int] = {}
        self._shapes: dict[Term, _Shape] = {}
        self._rolled: dict[Term, Term] = {}
        self._cited: dict[Term, frozenset[Term]] = {}
        self._general: dict[tuple[_Rule, Term], Item] = {}
        self._members: dict[tuple[_Rule, int], Item] = {}

    def find(self, items: Sequence[Item], shortest: int) -> list[Run]:
        """The runs among some arranged items."""
        if len(items) < shortest or len(self.letters) < 2:
            return []
        alike: dict[int, list[tuple[_Shape, int]]] = {}
        for position, item in enumerate(items):
            shape = self._shape(item[0]) if len(item) == 1 else self._joined("row", item)
            alike.setdefault(shape.outline, []).append((shape, position))
        free = {item: position for position, item in enumerate(items)}
        cores = [core for group in alike.values() for core in self._cores(sorted(group), items)]
        runs = []
        for core in sorted(cores, key=lambda core: -len(core.members)):
            if len(core.members) + 2 >= shortest and all(items[k] in free for k in core.members):
                run = self._extended(core, free)
                if len(run.members) >= shortest and self._is_by_one_index(run):
                    runs.append(run)
                    for position in run.members:
                        free.pop(items[position], None)
        return runs

    def _cores(self, group: list[tuple[_Shape, int]], items: Sequence[Item]) -> Iterator[Run]:
        start = 0
        while start < len(group) - 1:
            (shape, position), end = group[start], start + 1
            steps = tuple(map(sub, group[end][0].numbers, shape.numbers))
            while end < len(group) and steps == tuple(
                map(sub, group[end][0].numbers, group[end - 1][0].numbers)
            ):
                end += 1
            moving = [k for k, step in enumerate(steps) if step and shape.stems[k]]
            subscripts = [shape.numbers[k] for k in moving]
            if (
                end - start > 2
                and {steps[k] for k in moving} == {1}
                and max(subscripts) - min(subscripts) <= _FARTHEST
            ):
                is_row = len(items[position]) > 1
                origin = subscripts[0] if is_row else max(subscripts, key=subscripts.count)
                members = [place for _, place in group[start:end]]
                starts = (x - step * origin for x, step in zip(shape.numbers, steps, strict=True))
                rule = _Rule(shape.outline, tuple(zip(starts, steps, strict=True)))
                yield Run(items[position], rule, origin, members)
                start = end
            else:
                start += 1

    def _extended(self, run: Run, free: dict[Item, int]) -> Run:
        while (position := free.get(self.member(run, run.first - 1), -1)) not in (-1, *run.members):
            run = run._replace(first=run.first - 1, members=[position, *run.members])
        while (position := free.get(self.member(run, run.last + 1), -1)) not in (-1, *run.members):
            run = run._replace(members=[*run.members, position])
        return run

    def _is_by_one_index(self, run: Run) -> bool:
        """Not so a_11 + a_12 + a_13 + a_14, whose subscripts are a row and a column."""
        if not all(map(_is_entry, range(run.first, run.last + 1))):
            return True
        stems = zip(self._joined("row", run.sample).stems, run.rule.progressions, strict=True)
        return any(step and stem in self._families for stem, (_, step) in stems)

    def general(self, run: Run, index: Term) -> Item:
        """The run's term at any index."""
        key = run.rule, index
        if key not in self._general:
            numbers = (add(index * step, num(start)) for start, step in run.rule.progressions)
            self._general[key] = tuple(self._filled(term, numbers) for term in run.sample)
        return self._general[key]

    def member(self, run: Run, index: int) -> Item:
        key = run.rule, index
        if key not in self._members:
            terms = substitute(self.general(run, num(index)), dict.fromkeys(self.units, ONE))
            self._members[key] = tuple(map(self._arrangement, terms))
        return self._members[key]

    def units_in(self, run: Run, index: int) -> frozenset[Term]:
        """The names that stand for 1 in one member."""
        if index > 1 + _FARTHEST:
            return frozenset()
        return frozenset().union(*map(self.cited_units, self.general(run, num(index))))

    def cited_units(self, term: Term) -> frozenset[Term]:
        """The names for 1 in a term, those that its Σ and Π run over included."""

        def cited(node: Term) -> frozenset[Term]:
            own = frozenset([node] if node in self.units else [])
            return own.union(*(self._cited[arg] for arg in node.args))

        return bottom_up(term, self._cited, cited)

    def rolled(self, term: Term) -> Term:
        """An arranged term with each run in it as a Σ or a Π. The result is only for printing."""
        return bottom_up(term, self._rolled, self._roll, _inside)

    def _roll(self, term: Term) -> Term:
        if type(term) not in _OPEN:
            return term
        args = [self._rolled[arg] for arg in term.args]
        if type(term) is Add:
            parts = dict(enumerate(args))
            for run in self.find([(part,) for part in term.args], SHORTEST_SUM):
                self._replace(parts, run, SUM)
            return term if list(parts.values()) == list(term.args) else add(*parts.values())
        if type(term) is Mul and len(args) >= SHORTEST_PRODUCT:
            parts = dict(enumerate(args))
            for exponent in set(term.exponents):
                places = [k for k, own in enumerate(term.exponents) if own == exponent]
                for run in self.find([(term.args[k],) for k in places], SHORTEST_PRODUCT):
                    members = [places[k] for k in run.members]
                    self._replace(parts, run._replace(members=members), PRODUCT)
            return product([(x, term.exponents[k]) for k, x in parts.items()], term.coefficient)
        return term if tuple(args) == term.args else term.rebuilt(args)

    def _replace(self, parts: dict[int, Term], run: Run, kind: str) -> None:
        index = bound(self.letters[kind == PRODUCT])
        (body,) = self.general(run, index)
        whole = printed_range(kind, body, index, num(run.first), num(run.last))
        self._cited[_unsigned(whole)] = self.units_in(run, run.first)
        first, *others = sorted(run.members)
        parts[first] = whole
        for position in others:
            del parts[position]

    def outline(self, term: Term) -> int:
        """A number that terms of one shape share."""
        return self._shape(term).outline

    def _shape(self, term: Term) -> _Shape:
        return self._shapes.get(term) or bottom_up(term, self._shapes, self._own_shape, _inside)

    def _own_shape(self, term: Term) -> _Shape:
        if type(term) is Sym and (match := self._as_member(term)):
            return _Shape(self._outline((match[1], term.derived)), (int(match[2]),), (match[1],))
        if type(term) is Mul:
            scale = term.coefficient
            is_whole = type(scale) is int
            signs = tuple(exponent > 0 for exponent in term.exponents)
            inner = self._joined((Mul, signs, scale > 0, None if is_whole else scale), term.args)
            own = (*map(abs, term.exponents), abs(int(scale)) if is_whole else 1)
            return _Shape(inner.outline, inner.numbers + own, inner.stems + ("",) * len(own))
        if type(term) in _OPEN:
            return self._joined((type(term).__name__, getattr(term, "name", "")), term.args)
        return _Shape(self._outline(term), (), ())

    def _as_member(self, name: Sym) -> re.Match[str] | None:
        return None if name.name in self._typeset else _MEMBER.fullmatch(name.name)

    def _joined(self, kind: Hashable, terms: Sequence[Term]) -> _Shape:
        shapes = [self._shape(term) for term in terms]
        return _Shape(
            self._outline((kind, *(shape.outline for shape in shapes))),
            tuple(number for shape in shapes for number in shape.numbers),
            tuple(stem for shape in shapes for stem in shape.stems),
        )

    def _outline(self, key: Hashable) -> int:
        return self._outlines.setdefault(key, len(self._outlines))

    def _filled(self, term: Term, numbers: Iterator[Term]) -> Term:
        """A term of the same shape, with other numbers in the order of `_own_shape`."""
        if type(term) is Sym and (match := self._as_member(term)):
            index = next(numbers)
            value = getattr(index, "value", None)
            if value is None:
                return indexed(match[1], index)
            return sym(f"{match[1]}_{value}", term.derived)
        if type(term) not in _OPEN:
            return term
        args = [self._filled(arg, numbers) for arg in term.args]
        if type(term) is not Mul:
            return term.rebuilt(args)
        powers = [
            (power(base, next(numbers)), 1 if exponent > 0 else -1)
            for base, (_, exponent) in zip(args, factors(term), strict=True)
        ]
        scale = term.coefficient
        rest = scale // abs(scale) if type(scale) is int else scale
        return product([(next(numbers), 1), *powers], rest)


def _inside(term: Term) -> Sequence[Term]:
    return term.args if type(term) in _OPEN else ()


def _unsigned(term: Term) -> Term:
    return term.args[0] if type(term) is Mul else term


def _is_entry(subscript: int) -> bool:
    return 10 < subscript < 100 and subscript % 10 != 0
