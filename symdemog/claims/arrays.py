"""Small dense vectors and matrices of terms, and their algebra."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from symdemog import limits
from symdemog.errors import InputError
from symdemog.lifecycle.characteristic import berkowitz
from symdemog.lifecycle.elimination import UNNAMED, Resolvent
from symdemog.lifecycle.graph import Arcs
from symdemog.terms.algebra import is_zero
from symdemog.terms.core import ONE, ZERO, Term, add, hold

_MOST_WORK = 300_000  # products, in one product of matrices


@dataclass(frozen=True)
class Array:
    """A vector is one column, or one row. ``cells`` run along the rows."""

    rows: int
    columns: int
    cells: tuple[Term, ...]

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def is_vector(self) -> bool:
        return 1 in self.shape

    @property
    def arcs(self) -> Arcs:
        return {divmod(k, self.columns): x for k, x in enumerate(self.cells) if x is not ZERO}

    def __getitem__(self, cell: tuple[int, int]) -> Term:
        return self.cells[cell[0] * self.columns + cell[1]]

    def mapped(self, change: Callable[[Term], Term]) -> "Array":
        return Array(self.rows, self.columns, tuple(map(change, self.cells)))

    def transposed(self) -> "Array":
        return built(self.columns, self.rows, lambda i, j: self[j, i])


Value: TypeAlias = Term | Array


def built(rows: int, columns: int, entry: Callable[[int, int], Term]) -> Array:
    limits.at_most(rows * columns, limits.FORMULA_CELLS // 10, "entries in a matrix of a claim")
    return Array(rows, columns, tuple(entry(i, j) for i in range(rows) for j in range(columns)))


def column(cells: Sequence[Term]) -> Array:
    return Array(len(cells), 1, tuple(cells))


def identity(size: int) -> Array:
    return built(size, size, lambda i, j: ONE if i == j else ZERO)


def as_array(value: Value) -> Array:
    return value if isinstance(value, Array) else column([value])


def collapsed(value: Value) -> Value:
    """An array of one entry is a number."""
    return value.cells[0] if isinstance(value, Array) and len(value.cells) == 1 else value


def described(value: Value) -> str:
    rows, columns = as_array(value).shape
    if 1 not in (rows, columns):
        return f"a {rows} × {columns} matrix"
    if rows == columns:
        return "a number"
    return f"a column of {rows}" if columns == 1 else f"a row of {columns}"


def mismatch(first: Value, second: Value, action: str) -> InputError:
    advice = ""
    if {as_array(first).is_vector, as_array(second).is_vector} != {False}:
        advice = " Vectors are columns, so one may need its transpose."
    if not isinstance(first, Array) or not isinstance(second, Array):
        advice = " A number may need I or 𝟏 beside it."
    return InputError(
        f"{described(first).capitalize()} and {described(second)} cannot be {action}.{advice}"
    )


def entrywise(
    operation: Callable[[Term, Term], Term], first: Value, second: Value, action: str
) -> Array:
    """Zero stands for zeros of any shape."""
    a, b = as_array(first), as_array(second)
    if first is ZERO or second is ZERO:
        shape = b.shape if first is ZERO else a.shape
        a, b = (
            built(*shape, lambda i, j: ZERO) if x is ZERO else as_array(x) for x in (first, second)
        )
    if a.shape != b.shape:
        raise mismatch(first, second, action)
    return Array(*a.shape, tuple(map(operation, a.cells, b.cells)))


def times(first: Value, second: Value) -> Value:
    if not isinstance(first, Array):
        return second.mapped(lambda x: first * x) if isinstance(second, Array) else first * second
    if not isinstance(second, Array):
        return first.mapped(lambda x: x * second)
    if first.columns != second.rows:
        raise mismatch(first, second, "multiplied")
    limits.at_most(len(first.arcs) * second.columns, _MOST_WORK, "steps in a product of matrices")
    used = [[k for k in range(first.columns) if first[i, k] is not ZERO] for i in range(first.rows)]
    return collapsed(
        built(
            first.rows,
            second.columns,
            lambda i, j: hold(add(*(first[i, k] * second[k, j] for k in used[i]))),
        )
    )


def product(values: Sequence[Value]) -> Value:
    """From the left. A row and a column that meet are a number, whatever stands before them."""
    result, *rest = values
    while rest:
        following = rest.pop(0)
        both = isinstance(result, Array) and isinstance(following, Array)
        if both and rest and as_array(result).columns != as_array(following).rows == 1:
            rest[0] = times(following, rest[0])
        else:
            result = times(result, following)
    return result


def kronecker(first: Array, second: Array) -> Array:
    rows, columns = second.shape
    return built(
        first.rows * rows,
        first.columns * columns,
        lambda i, j: first[i // rows, j // columns] * second[i % rows, j % columns],
    )


def stacked(array: Array) -> Array:
    """vec: the columns, one under another."""
    return column(array.transposed().cells)


def diagonal(array: Array) -> Array:
    """The matrix with a vector on its diagonal; or the diagonal of a matrix, as a column."""
    if not array.is_vector:
        return column([square(array, "diagonal")[k, k] for k in range(array.rows)])
    size = len(array.cells)
    return built(size, size, lambda i, j: array.cells[i] if i == j else ZERO)


def square(array: Array, subject: str) -> Array:
    if array.rows != array.columns:
        raise InputError(f"{described(array).capitalize()} has no {subject}: it is not square.")
    return array


def determinant(array: Array) -> Term:
    size = square(array, "determinant").rows
    return (-1) ** size * berkowitz(array.arcs, range(size))[-1]


def resolved(array: Array) -> tuple[Array, list[Term]]:
    """(I − X)⁻¹ by the elimination, and its pivots. For X ≥ 0, its series converges if they are positive."""
    size = array.rows
    resolvent = Resolvent(array.arcs, range(size), ONE)
    columns = [resolvent.forward({j: ONE}, UNNAMED) for j in range(size)]
    return built(size, size, lambda i, j: columns[j].get(i, ZERO)), list(resolvent.pivots.values())


def inverse(array: Array) -> tuple[Array, list[Term]]:
    """With the terms that must not be zero. If a pivot is, it is found by Cayley and Hamilton."""
    size = square(array, "inverse").rows
    result, pivots = resolved(entrywise(Term.__sub__, identity(size), array, "subtracted"))
    if not any(map(is_zero, pivots)):
        return result, pivots
    *leading, last = berkowitz(array.arcs, range(size))
    total: Value = ZERO
    for share in leading:
        total = entrywise(add, times(total, array), times(share, identity(size)), "added")
    last = ZERO if is_zero(last) else last
    return as_array(total).mapped(lambda x: -x / last), [last]


def power(array: Array, exponent: int) -> Value:
    """To a whole power that is not negative."""
    limits.at_most(exponent, 1_000, "factors in a power of a matrix")
    result: Value = identity(square(array, "power").rows)
    for digit in bin(exponent)[2:]:
        result = times(result, result)
        result = times(result, array) if digit == "1" else result
    return result
