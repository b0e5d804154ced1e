"""What the vectors and matrices in a claim stand for, as arrays of terms in the case at hand."""

import operator
from collections.abc import Sequence
from functools import partial, reduce

from symdemog.analysis.matrix.common import perron
from symdemog.claims import arrays
from symdemog.claims.arrays import Array, Value, as_array, built, column, described
from symdemog.claims.derivatives import Names, Reader
from symdemog.claims.spans import NoGeneralForm, NoSuchMember
from symdemog.claims.vocabulary import MATRICES
from symdemog.errors import InputError, UndefinedError, quoted
from symdemog.formula.case import Case, Condition
from symdemog.formula.exploring.signs import may_be_negative
from symdemog.lifecycle.dominant import RootName
from symdemog.lifecycle.perron import Perron
from symdemog.models.matrix import MatrixHistory
from symdemog.notation.marks import TURNED
from symdemog.notation.tree import Node, name, number
from symdemog.terms.core import ONE, ZERO, Num, Term, add, mul
from symdemog.terms.functions import call, sqrt

OF_AN_ARRAY = ("det", "tr", "norm", "rho", "dot", "diag", "vec", "inv", "transpose")
_NORMS = "norm(x, 1), which sums the entries, or norm(x, 2), the Euclidean length"


def is_turned(node: Node) -> bool:
    return node.kind == "pow" and node.parts[1] in (name("T"), name(TURNED))


class Linear:
    def __init__(self, meaning: Reader) -> None:
        self.meaning, self.vocabulary = meaning, meaning.vocabulary

    @property
    def size(self) -> int:
        if not self.meaning.model.stages:
            raise NoGeneralForm("Vectors and matrices need a fixed number of stages.")
        return len(self.meaning.model.stages)

    def takes(self, node: Node) -> bool:
        """Whether a node is an array, or is a function or an entry of one."""
        vocabulary = self.vocabulary
        if node.kind == "index":
            head = node.parts[0]
            if head.kind == "name":  # the members of a quantity are read one at a time
                return vocabulary.is_array(head) and head.text not in vocabulary.heads
            return head.kind != "call" or head.text in OF_AN_ARRAY
        if node.kind == "call" and node.text not in OF_AN_ARRAY:
            return any(map(vocabulary.is_array, node.parts)) and node.text not in vocabulary.calls
        return node.kind == "call" or vocabulary.is_array(node)

    def value(self, node: Node, names: Names, case: Case) -> Value:
        if node.kind == "name":
            return self._named(node, case)
        if node.kind == "pow":
            return self._power(node, names, case)
        if node.kind == "index":
            return self._entry(node, names, case)
        if node.kind in ("rows", "row"):
            rows = node.parts if node.kind == "rows" else [node]
            if len({len(row.parts) for row in rows}) > 1:
                raise InputError(f"The rows of {quoted(node)} are not all of one length.")
            cells = [self.meaning.term(x, names, case) for row in rows for x in row.parts]
            return Array(len(rows), len(rows[0].parts), tuple(cells))
        if (node.kind, node.text) == ("call", "norm"):
            return _norm(node, as_array(self.meaning.value(node.parts[0], names, case)))
        parts = [self.meaning.value(part, names, case) for part in node.parts]
        if node.kind == "call":
            return self._called(node, parts, case)
        terms = [part for part in parts if not isinstance(part, Array)]
        if len(terms) == len(parts) and node.kind != "tensor":
            return self.meaning.of_numbers(node, terms)
        return self._arithmetic(node, parts)

    def _arithmetic(self, node: Node, parts: Sequence[Value]) -> Value:
        first, last = parts[0], parts[-1]
        if node.kind == "add":
            return reduce(partial(arrays.entrywise, add, action="added"), parts)
        if node.kind == "mul":
            return arrays.product(parts)
        if node.kind == "neg":
            return as_array(first).mapped(operator.neg)
        if node.kind == "div" and not isinstance(last, Array):
            return arrays.times(first, self.meaning.of_numbers(node, [ONE, last]))
        if node.text == "⊗":
            return reduce(arrays.kronecker, map(as_array, parts))
        if node.text == "∘":
            return reduce(partial(arrays.entrywise, mul, action="multiplied entry by entry"), parts)
        raise InputError(
            f"{quoted(node)} has no meaning: nothing can be divided by {described(parts[-1])}."
        )

    def _named(self, node: Node, case: Case) -> Value:
        vocabulary, quantities = self.vocabulary, self.meaning.quantities
        if node.text in vocabulary.defined:
            body = vocabulary.body(vocabulary.defined[node.text])
            return case.once((id(self), node.text), partial(self.meaning.value, body, {}))
        word, size = vocabulary.array_word(node), self.size
        if word == "identity":
            return arrays.identity(size)
        if word in ("ones", "zeros"):
            return column([ONE] * size) if word == "ones" else ZERO
        if word == "unit":
            raise InputError("𝐞 needs a subscript, as a unit vector. The vector of ones is 𝟏.")
        if word in MATRICES:
            arcs = quantities.arcs(word)
            return built(size, size, lambda i, j: arcs.get((i, j), ZERO))
        spec = quantities.named(name(str(word)))
        rows, columns, *_ = *spec.shape, 1, 1
        return Array(rows, columns, tuple(quantities.cells(spec, case)))

    def _power(self, node: Node, names: Names, case: Case) -> Value:
        base, exponent = node.parts
        is_inverted = exponent.kind == "neg" and is_turned(node.with_part(1, exponent.parts[0]))
        if is_turned(node) or is_inverted:
            if name("T") in exponent.walk() and "T" in self.vocabulary.symbols:
                raise InputError(
                    f"T is a parameter, so {quoted(node)} is ambiguous: write \\top or transpose(…)."
                )
            value = self.meaning.value(name("ones") if base == number(1) else base, names, case)
            turned = as_array(value).transposed()
            return self._inverse(turned) if is_inverted else turned
        value, count = (
            self.meaning.value(base, names, case),
            self.meaning.term(exponent, names, case),
        )
        if not isinstance(value, Array):
            return self.meaning.of_numbers(node, [value, count])
        if type(count) is not Num or not isinstance(count.value, int):
            raise InputError(
                f"The power in {quoted(node)} must be a whole number, outside a sum or a limit."
            )
        return arrays.power(value if count.value >= 0 else self._inverse(value), abs(count.value))

    def _inverse(self, array: Array) -> Array:
        result, divisors = arrays.inverse(array)
        self.meaning.domain += [Condition(term, "!=") for term in divisors]
        return result

    def _entry(self, node: Node, names: Names, case: Case) -> Value:
        head, *indices = node.parts
        if self.vocabulary.array_word(head) == "unit":
            (place,) = self._places(node, indices, [self.size], names, case)
            return column([ONE if k == place else ZERO for k in range(self.size)])
        array = as_array(self.meaning.value(head, names, case))
        if array.is_vector and len(indices) == 1:
            return array.cells[self._places(node, indices, [len(array.cells)], names, case)[0]]
        if len(indices) == 1 and indices[0].kind == "mul":  # as ij is read
            indices = list(indices[0].parts)
        elif len(indices) == 1 and len(indices[0].text) == 2 and max(array.shape) < 10:
            indices = [number(x) if x.isdigit() else name(x) for x in indices[0].text]
        row, place = self._places(node, indices, array.shape, names, case)
        return array[row, place]

    def _places(
        self, node: Node, indices: Sequence[Node], sizes: Sequence[int], names: Names, case: Case
    ) -> list[int]:
        if len(indices) != len(sizes):
            raise InputError(
                f"{quoted(node)} needs {'one index' if len(sizes) == 1 else 'a row and a column'}."
            )
        places = []
        for index, size in zip(indices, sizes, strict=True):
            term = self.meaning.term(index, names, case)
            if type(term) is not Num or term.value not in range(1, size + 1):
                raise NoSuchMember(
                    f"An index of {quoted(node)} is not a whole number from 1 to {size}."
                )
            places.append(int(term.value) - 1)
        return places

    def _called(self, node: Node, parts: Sequence[Value], case: Case) -> Value:
        function, first = node.text, as_array(parts[0])
        terms = [part for part in parts if not isinstance(part, Array)]
        if function == "rho" and len(parts) == 1 and not self.vocabulary.is_array(node.parts[0]):
            return self.meaning.named("rho", case) * terms[0]  # the damping ratio, and a bracket
        if (
            function == "dot"
            and len(parts) == 2
            and first.is_vector
            and as_array(parts[1]).is_vector
        ):
            return arrays.times(column(first.cells).transposed(), column(as_array(parts[1]).cells))
        if function == "diag" and terms[1:] and len(terms) == len(parts):
            return arrays.diagonal(column(terms))
        if function not in OF_AN_ARRAY and len(terms) == len(parts):
            return self.meaning.of_numbers(node, terms)
        if len(parts) == 1 and (result := self._of_one(function, first, case)) is not None:
            return result
        raise InputError(
            f"{quoted(node)} has no one meaning for {' and '.join(map(described, parts))}."
        )

    def _of_one(self, function: str, array: Array, case: Case) -> Value | None:
        match function:
            case "det":
                return arrays.determinant(array)
            case "abs":  # bars round a matrix
                return None if array.is_vector else arrays.determinant(array)
            case "tr":
                return add(*(array[k, k] for k in range(arrays.square(array, "trace").rows)))
            case "diag":
                return arrays.diagonal(array)
            case "vec":
                return arrays.stacked(array)
            case "inv":
                return self._inverse(array)
            case "transpose":
                return array.transposed()
            case "max" | "min":
                return reduce(partial(call, function), array.cells)
            case "rho":
                return self._radius(arrays.square(array, "spectral radius"), case)
        return None

    def require_no_negative(self, array: Array, subject: str, case: Case) -> None:
        """Perron's theory needs that. It is left to be proved where there are no values."""
        doubtful = [term for term in array.cells if may_be_negative(term)]
        if -1 in case.signs(doubtful):
            raise UndefinedError(f"{subject} is found only for a matrix with no negative entry.")
        self.meaning.needs += [Condition(term, ">=") for term in doubtful]

    def _radius(self, array: Array, case: Case) -> Term:
        model = self.meaning.model
        if isinstance(model, MatrixHistory) and not model.delayed and array.arcs == model.arcs():
            return perron(model).value(case)
        self.require_no_negative(array, "A spectral radius", case)
        stages = [str(k + 1) for k in range(array.rows)]
        return Perron(array.arcs, stages, RootName("rho")).value(case)


def _norm(node: Node, array: Array) -> Term:
    which = node.parts[1].text if len(node.parts) == 2 else ""
    if which == "F" or (which == "2" and array.is_vector):
        return sqrt(add(*(term**2 for term in array.cells)))
    if which not in ("1", "∞", "inf"):
        raise InputError(
            f"{quoted(node)} is ambiguous. Give the bars a subscript: {_NORMS}; or ∞, or F."
        )
    array = column(array.cells) if array.is_vector else array
    array = array if which == "1" else array.transposed()
    sums = (
        add(*(call("abs", array[i, j]) for i in range(array.rows))) for j in range(array.columns)
    )
    return reduce(partial(call, "max"), sums)
