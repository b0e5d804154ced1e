"""What the public functions take and give, as types. SymPy is not imported to name them."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from mpmath import mpf
    from sympy import Basic, Expr, ImmutableMatrix, MatrixBase, Symbol
else:
    # Stand-ins, so that annotations can be evaluated without the wait for SymPy.
    mpf = type("mpf", (), {"__module__": "mpmath"})
    Basic, Expr, ImmutableMatrix, MatrixBase, Symbol = (
        type(name, (), {"__module__": "sympy"})
        for name in ("Basic", "Expr", "ImmutableMatrix", "MatrixBase", "Symbol")
    )


class Labelled(Protocol):
    """A table with names for its rows and columns, such as a pandas frame."""

    @property
    def index(self) -> object: ...

    @property
    def columns(self) -> object: ...

    def to_numpy(self) -> NDArray[Any]: ...


FloatArray: TypeAlias = NDArray[np.float64]

# A number, text such as "sigma * (1 - gamma)", or a SymPy expression.
Rate: TypeAlias = int | float | Fraction | Decimal | str | Expr
RateList: TypeAlias = Sequence[Rate] | NDArray[Any]

# An entry is a rate, or {"rate": …, "steps": …} for an arc of several steps.
Entry: TypeAlias = Rate | Mapping[str, Rate]
MatrixLike: TypeAlias = (
    Sequence[Sequence[Entry]]
    | NDArray[Any]
    | Mapping[str, Entry]
    | Mapping[tuple[str, str], Entry]
    | Labelled
    | MatrixBase
)

Parameter: TypeAlias = str | Symbol
Stage: TypeAlias = int | str  # counted from 0, or by name

# A formula in SymPy: an expression or an equation, or a matrix or array of expressions.
SympyValue: TypeAlias = Basic | ImmutableMatrix

# One value of a parameter, or an array of them for a sweep.
Value: TypeAlias = Rate | Sequence[object] | NDArray[Any]

# What a formula comes to: one number, or an array for a vector, a matrix or a sweep.
Numeric: TypeAlias = float | complex | NDArray[Any]
Digits: TypeAlias = mpf | NDArray[np.object_]  # the same, to any number of digits

# By parameter. A mapping's key type must match exactly, so it is left open for text and symbols.
Values: TypeAlias = Mapping[Any, Any]

# The abundance of each stage: a list, a mapping by stage, or text such as "10, 0, 5".
Population: TypeAlias = RateList | Mapping[str, Rate] | Mapping[int, Rate] | str
