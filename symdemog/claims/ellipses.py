"""An ellipsis in a sum or a product, as the Σ or Π of a general term.

Each term that is shown suggests general ones, with some of its whole numbers rising or falling by
one at each step. Those are tried on the others by what they mean, and not by how they are written,
so that I is the first of the powers of U. It is refused unless the best fits all agree.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from symdemog.claims.arrays import as_array
from symdemog.claims.meaning import Meaning
from symdemog.claims.members import family_of, subscripted
from symdemog.claims.spans import whole
from symdemog.claims.vocabulary import INDEX_LETTERS
from symdemog.errors import InputError, SymdemogError, quoted
from symdemog.formula.case import Case
from symdemog.notation.spelling import RANGES
from symdemog.notation.tree import Node, name, number, operation
from symdemog.numeric.point import Point
from symdemog.terms.algebra import Residues
from symdemog.terms.core import Term, Undefined, num, sym
from symdemog.terms.root import roots
from symdemog.terms.walk import substitute

_MOST_NUMBERS = 5  # in one term, that may each be the one that moves
_SIZES = (
    (7, 5),
    (10, 8),
)  # of the first open index, and the gaps to the others, where terms are compared
_DOTS = Node("dots")


class _Fit(NamedTuple):
    """A general term, which gives ``before`` of the terms in front of the dots, and ``after`` behind."""

    general: Node
    first: int
    last: Node
    before: int
    after: int


def _is_dots(node: Node) -> bool:
    return _DOTS in (node, node.parts[0] if node.kind == "neg" else node)


def resolved(node: Node, meaning: Meaning) -> Node:
    if _DOTS not in node.walk():
        return node
    taken = {part.text for part in node.walk()} | meaning.vocabulary.known
    letters = [letter for letter in "kmjiytxqphgz" if letter not in taken]

    def without_dots(part: Node) -> Node:
        if part.kind not in ("add", "mul") or not any(map(_is_dots, part.parts)):
            return part
        inner = {x.text for x in part.walk()}
        letter = next((x for x in letters if x not in inner), "k'")
        return _Run(part, letter, meaning).whole()

    result = node.mapped(without_dots)
    if _DOTS in result.walk():
        raise InputError("An ellipsis can stand in a sum or a product only.")
    return result


def _shifted(node: Node, step: int) -> Node:
    if (value := whole(node, {})) is not None:
        return (
            number(value + step) if value + step >= 0 else operation("neg", number(-value - step))
        )
    tail = number(step) if step > 0 else operation("neg", number(-step))
    return operation("add", node, tail) if step else node


class _Run:
    def __init__(self, node: Node, letter: str, meaning: Meaning) -> None:
        self.node, self.letter, self.meaning = node, letter, meaning
        (place, *others) = (k for k, part in enumerate(node.parts) if _is_dots(part))
        self.before, self.after = node.parts[:place], node.parts[place + 1 :]
        self.is_endless = (
            not self.after
            or self.after[1:] == tuple(node.parts[k] for k in others[:1])
            and bool(others)
        )
        self.after = self.after[:1] if others else self.after
        if (
            not self.before
            or (others and not self.is_endless)
            or (self.is_endless and node.kind == "mul")
        ):
            raise self._unclear()
        bound = {x.text for x in node.walk() if x.kind in RANGES}
        loose = [x for x in node.walk() if x.kind == "name" and x.text in INDEX_LETTERS - bound]
        self.free = {
            x.text: sym(f" {x.text}") for x in loose if x.text not in meaning.vocabulary.known
        }
        self._residues, self._case = Residues(), Case(Point({}))
        general = [*self.free.values(), *map(sym, meaning.model.scope.general)]
        self._sizes = [
            {x: num(size + k * gap) for k, x in enumerate(general)} for size, gap in _SIZES
        ]
        self._values: dict[Node, Sequence[Term] | None] = {}

    def _unclear(self) -> InputError:
        sign = "sum" if self.node.kind == "add" else "prod"
        return InputError(
            f"The pattern in {quoted(self.node)} is not clear: show more terms, or write it with {sign}."
        )

    def whole(self) -> Node:
        fits = [fit for general in dict.fromkeys(self._generals()) for fit in self._fits(general)]
        most = max((fit.before + fit.after for fit in fits), default=0)
        best = [fit for fit in fits if fit.before + fit.after == most]
        if most < 2 or not all(self._agree(best[0], other) for other in best[1:]):
            raise self._unclear()
        general, first, last, before, after = min(best, key=lambda fit: len(str(fit.general)))
        general, last = _tidied(general), _tidied(last)
        ends = _shifted(number(0), first), name("∞") if self.is_endless else last
        run = Node("sum" if self.node.kind == "add" else "prod", self.letter, (general, *ends))
        return operation(self.node.kind, *self.before[:-before], run, *self.after[after:])

    def _agree(self, fit: _Fit, other: _Fit) -> bool:
        terms = (self._at(x.general, _shifted(number(0), x.first + x.before)) for x in (fit, other))
        return fit[3:] == other[3:] and self._are_same(*terms)

    def _generals(self) -> Iterator[Node]:
        """General terms, in which the letter takes the place of a number or of the last index."""
        for term in dict.fromkeys([*self.after[:1], *self.before[::-1][:2]]):
            term = term.mapped(self._as_member)
            bare = term.parts[0] if term.kind == "neg" else term
            for general in self._with_letter(bare):
                yield operation("neg", general) if bare is not term else general
                if len({x.kind == "neg" for x in self.before}) > 1:
                    for step in (0, 1):
                        sign = operation(
                            "pow", _shifted(number(0), -1), _shifted(name(self.letter), step)
                        )
                        yield operation("mul", sign, general)

    def _as_member(self, node: Node) -> Node:
        head = family_of(node.text) if node.kind == "name" else ""
        return subscripted(head, node.text[len(head) + 1 :].split("_")) if head else node

    def _with_letter(self, term: Node) -> Iterator[Node]:
        moving = name(self.letter)
        for end in self._symbolic_ends():
            if end in term.walk() and term not in self.before:
                yield _with(term, end, moving)
        numbers = [
            x for x in term.walk() if x.kind == "number" and x.text.isdigit() and len(x.text) < 6
        ]
        for slopes in (
            product((0, 1, -1), repeat=len(numbers)) if len(numbers) <= _MOST_NUMBERS else ()
        ):
            if 1 in slopes:
                start = int(numbers[slopes.index(1)].text)
                yield _moved(term, iter(slopes), moving, start)

    def _symbolic_ends(self) -> list[Node]:
        has_any_size = not self.meaning.vocabulary.stage_count
        letters = [
            *self.free,
            *(
                self.meaning.vocabulary.sizes(1)
                if has_any_size or name("n") in self.node.walk()
                else ()
            ),
        ]
        return [name(x) for x in letters if self.after and name(x) in self.after[0].walk()]

    def _fits(self, general: Node) -> Iterator[_Fit]:
        shown = {
            int(x.text)
            for term in self.node.parts
            for x in term.mapped(self._as_member).walk()
            if x.kind == "number" and x.text.isdigit() and len(x.text) < 6
        }
        near = sorted({k + step for k in {0, *shown} for step in (-1, 0, 1)})
        for start in near:
            before = self._matches(general, _shifted(number(0), start), self.before[::-1], -1)
            if not before:
                continue
            ends = [_shifted(end, step) for end in self._symbolic_ends() for step in (0, -1, 1, -2)]
            for end in (
                [*ends, *(number(k) for k in near if k > start)] if self.after else [number(0)]
            ):
                after = self._matches(general, end, self.after, 1)
                if after or not self.after:
                    yield _Fit(general, start - before + 1, _shifted(end, after - 1), before, after)
                    break

    def _matches(self, general: Node, start: Node, terms: Sequence[Node], step: int) -> int:
        """How many of some terms it gives, one after another."""
        for count, term in enumerate(terms):
            if not self._are_same(self._at(general, _shifted(start, step * count)), term):
                return count
        return len(terms)

    def _at(self, general: Node, index: Node) -> Node:
        return _with(general, name(self.letter), index)

    def _value(self, node: Node) -> Sequence[Term] | None:
        if node not in self._values:
            try:
                cells = as_array(self.meaning.value(node, self.free, self._case)).cells
                self._values[node] = None if Undefined in map(type, cells) else cells
            except SymdemogError:
                self._values[node] = None
        return self._values[node]

    def _are_same(self, first: Node, second: Node) -> bool:
        if _tidied(first) == _tidied(second.mapped(self._as_member)):
            return True
        a, b = self._value(first), self._value(second)
        if a is None or b is None or len(a) != len(b):
            return False
        gaps = [x - y for x, y in zip(a, b, strict=True)]
        opaque: dict[Term, Term] = {root: sym(f" {root.label}") for root in roots(gaps)}
        trials = (substitute(gaps, opaque | own) for own in self._sizes)
        return all(self._residues.of(gap) == 0 for trial in trials for gap in trial)


def _with(node: Node, old: Node, new: Node) -> Node:
    return node.mapped(lambda part: new if part == old else part)


def _moved(node: Node, slopes: Iterator[int], moving: Node, start: int) -> Node:
    """With each whole number rising or falling with the letter, and as it is where that is ``start``."""
    if node.kind != "number" or not node.text.isdigit() or len(node.text) >= 6:
        return replace(
            node, parts=tuple(_moved(part, slopes, moving, start) for part in node.parts)
        )
    slope, value = next(slopes), int(node.text)
    if slope < 0:
        return operation("add", number(value + start), operation("neg", moving))
    return _shifted(moving, value - start) if slope else node


def _tidied(node: Node) -> Node:
    """With its whole numbers worked out, so that terms with no value in general can be compared."""

    def worked_out(part: Node) -> Node:
        if (value := whole(part, {})) is not None:
            return _shifted(number(0), value)
        if part.kind != "add":
            return part
        pieces = [x for own in part.parts for x in (own.parts if own.kind == "add" else [own])]
        rest = [x for x in pieces if whole(x, {}) is None]
        return _shifted(operation("add", *rest), sum(whole(x, {}) or 0 for x in pieces))

    return node.mapped(worked_out)
