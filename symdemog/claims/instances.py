"""What a statement says in one case: a pair of terms or a truth, for each index and each entry."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from symdemog import limits
from symdemog.claims import arrays, endless, spans
from symdemog.claims.arrays import Array, Value, as_array
from symdemog.claims.comparison import Instance
from symdemog.claims.derivatives import Names
from symdemog.claims.logic import FALSE, Truth, all_of, any_of, compared, implied, negated
from symdemog.claims.meaning import Meaning
from symdemog.claims.spans import MOST_INSTANCES, NoSuchMember
from symdemog.errors import InputError, quoted
from symdemog.formula.case import Case
from symdemog.notation.tree import Node, Span, number
from symdemog.terms.core import ZERO, Infinite, Num, Term, Undefined, num, sym


def general_index(letter: str) -> Term:
    return sym(f" {letter}")


class Instances:
    def __init__(self, meaning: Meaning, statement: Node) -> None:
        self.meaning, self.statement = meaning, statement
        ranged = [span.letter for span in statement.spans]
        self.free_letters = [
            x for x in meaning.vocabulary.free_indices(statement) if x not in ranged
        ]

    def _choices(self) -> list[dict[str, Term]]:
        """A letter runs over its range, or else over all the stages."""
        letters, size, ranges = self.free_letters, self.meaning.size, self.statement.spans
        vocabulary = self.meaning.vocabulary
        if letters and size is None:
            raise InputError(
                f"{quoted(letters[0])} is not a name here, and there are no stages to index."
            )
        if type(size) is not Num and (letters or vocabulary.is_general(ranges)):
            return [{x: general_index(x) for x in [*letters, *(span.letter for span in ranges)]}]
        count = len(self.meaning.model.stages)
        limits.at_most(count ** len(letters), MOST_INSTANCES, "instances of a claim")
        every = [*(Span(letter, number(1), number(count)) for letter in letters), *ranges]
        chosen = spans.choices(every, vocabulary.sizes(count))
        return [{letter: num(k) for letter, k in choice.items()} for choice in chosen]

    def in_case(self, case: Case) -> list[Instance]:
        meaning, instances, fault = self.meaning, [], None
        meaning.skips_missing, meaning.quantities.lacks_one = bool(self.free_letters), False
        for names in self._choices():
            meaning.domain, meaning.needs = [], []
            try:
                own = list(self._of(self.statement, names, case))
            except NoSuchMember as error:
                if not self.free_letters:
                    raise
                fault = error
                continue
            domain, needs = (tuple(dict.fromkeys(x)) for x in (meaning.domain, meaning.needs))
            instances += [replace(item, domain=domain, needs=needs) for item in own]
        if not instances:
            raise fault or NoSuchMember(
                f"No index meets the condition in {quoted(self.statement)}."
            )
        return instances

    def truth(self, case: Case) -> Truth:
        """All of it, as an assumption is."""
        return all_of(map(_truth_of, self.in_case(case)))

    def _of(self, node: Node, names: dict[str, Term], case: Case) -> Iterator[Instance]:
        if node.kind == "relation":
            yield from self._compared(node, names, case)
            return
        if node.text == "⇒" and all(
            x.text in names
            for x in node.parts[0].walk()
            if x.kind == "name" and x.text not in self.meaning.vocabulary.sizes(1)
        ):
            # It only picks indices. For any number of ages, the conclusion is tried for them all.
            if self._truth(node.parts[0], names, case)[0] != FALSE:
                yield from self._of(node.parts[1], names, case)
            return
        truth, exists = self._truth(node, names, case)
        yield Instance(names, ZERO, ZERO, exists=exists, truth=truth)

    def _truth(self, node: Node, names: dict[str, Term], case: Case) -> tuple[Truth, bool]:
        """And whether its quantities exist."""
        if node.kind == "relation":
            items = list(self._compared(node, names, case))
            return all_of(map(_truth_of, items)), all(item.exists for item in items)
        truths, existing = zip(
            *(self._truth(part, names, case) for part in node.parts), strict=True
        )
        if node.text == "not":
            truth = negated(truths[0])
        elif node.text == "⇒":
            truth = implied(*truths)
        elif node.text == "⇔":
            truth = all_of([implied(*truths), implied(*truths[::-1])])
        else:
            truth = all_of(truths) if node.text == "and" else any_of(truths)
        return truth, all(existing)

    def sides(self, relation: Node, names: Names, case: Case) -> tuple[Value, Value]:
        if relation.text == "≈" and relation is not self.statement:
            raise InputError(
                f"≈ is about the stored values, so {quoted(relation)} must stand by itself."
            )
        if remainder := endless.remainder_in(relation):
            return endless.below_remainder(self.meaning, relation, remainder, names, case)
        if self.meaning.model.continuous and self.statement.text not in ("=", "≈"):
            case = case.differentiated(1)  # in which r is a root, and so can be placed beside 0
        left, right = (self.meaning.value(side, names, case) for side in relation.parts)
        return left, right

    def _compared(self, relation: Node, names: dict[str, Term], case: Case) -> Iterator[Instance]:
        sign, is_equation = relation.text, relation.text in ("=", "≈")
        cells = list(_paired(relation, *self.sides(relation, names, case)))
        gaps = [
            ZERO if left is right and type(left) is Infinite else left - right
            for _, left, right in cells
        ]
        if sign == "!=" and cells[1:]:
            yield Instance(names, ZERO, ZERO, truth=any_of(compared(gap, sign) for gap in gaps))
            return
        for (place, left, right), gap in zip(cells, gaps, strict=True):
            is_stated = "∞" in (side.text for side in relation.parts)
            exists = is_stated or not (
                isinstance(gap, Infinite | Undefined) and self.meaning.quantities.lacks_one
            )
            if gap is ZERO and type(left) is Infinite:
                left = right = ZERO
            truth = None if is_equation else compared(gap, sign)
            yield Instance(names | place, left, right, exists=exists, truth=truth)


def _truth_of(instance: Instance) -> Truth:
    return compared(instance.difference, "==") if instance.truth is None else instance.truth


def _paired(
    relation: Node, left: Value, right: Value
) -> Iterator[tuple[dict[str, Term], Term, Term]]:
    """Entry by entry. A number is compared with each entry in an inequality, and so is zero."""
    a, b = as_array(left), as_array(right)
    if a.shape != b.shape:
        is_spread = relation.text not in ("=", "≈", "!=") or left is ZERO or right is ZERO
        is_a_list = any(side.kind == "row" for side in relation.parts)
        if is_spread and 1 in (len(a.cells), len(b.cells)):
            a, b = (
                Array(*max(a.shape, b.shape), x.cells * max(len(a.cells), len(b.cells)))
                if len(x.cells) == 1
                else x
                for x in (a, b)
            )
        elif is_a_list and a.shape == b.shape[::-1]:
            b = b.transposed()
        else:
            raise arrays.mismatch(left, right, "compared")
    for i, j in product(range(a.rows), range(a.columns)):
        place = (
            {"entry": num(i + j + 1)} if a.is_vector else {"row": num(i + 1), "column": num(j + 1)}
        )
        yield place if len(a.cells) > 1 else {}, a[i, j], b[i, j]
