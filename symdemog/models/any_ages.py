"""A Leslie model whose number of ages is itself a parameter."""

from collections.abc import Mapping
from typing import Any

from symdemog import limits
from symdemog.errors import InputError, quoted
from symdemog.formula.case import Case
from symdemog.formula.scope import Values
from symdemog.models.base import LifeHistory, first_fault
from symdemog.notation.reading import read_term
from symdemog.terms.core import Num, Sym, Term, sym

RESERVED = ("b", "s", "l", "i", "j", "k", "x")


class AnyAges(LifeHistory):
    """Fertilities b_1 … b_n and survival rates s_1 … s_(n−1). Made by ``leslie("n")``.

    Among the values, ``b`` and ``s`` may be lists; they then give the size too.
    """

    _kind = "any_ages"
    _size: Term

    def __init__(
        self,
        ages: Any,
        values: Values | None = None,
        bounds: Values | None = None,
        name: str | None = None,
        source: str | None = None,
    ) -> None:
        symbols: dict[str, Any] = {}
        size = read_term(ages, symbols)
        if type(size) is not Sym or size.name in RESERVED:
            raise InputError(
                f"A symbolic number of ages is one name, such as n, and not {quoted(ages)}. "
                f"The letters {', '.join(RESERVED)} are taken."
            )
        given = dict(values or {})
        for family in ("b", "s"):
            if hasattr(given.get(family), "__len__") and not isinstance(
                given[family], str | Mapping
            ):
                rates = given.pop(family)
                given |= {f"{family}_{k}": rate for k, rate in enumerate(rates, 1)}
                if family == "b" and size.name not in map(str, given):
                    given[size.name] = len(rates)
        self._set(_size=size)
        extra = {"families": ("b", "s"), "general": (size.name,)}
        self._finish([size], symbols, given, bounds, name, source, (), **extra)

    def _known_size(self, case: Case) -> int | None:
        """The number of ages in this case, to which the result is then confined."""
        (size,) = case.exact([self._size])
        if type(size) is not Num:
            return None
        case.pin([self._size], shown=False)
        if not isinstance(size.value, int) or size.value < 1:
            raise InputError(f"The number of ages must be 1, 2, 3, …, not {size.value}.")
        limits.at_most(size.value, limits.STAGES, "ages")
        return size.value

    def _check(self, case: Case) -> None:
        size = self._known_size(case) or 0
        names = [
            f"{family}_{k + 1}" for family, less in (("b", 0), ("s", 1)) for k in range(size - less)
        ]
        if fault := first_fault(case, [sym(name) for name in names], ">="):
            raise InputError(f"The rate {getattr(fault[0], 'name', '')} is negative.")
        self._check_parameters(case, names)

    def _concrete(self) -> LifeHistory:
        """The ordinary Leslie model of the stored size, or this one if it has none."""
        from symdemog.models.builders import leslie

        size = self._known_size(self._stored_case())
        if size is None:
            return self
        model: LifeHistory = leslie(size)._described(name=self.name, source=self.source)
        model._inherit(self, {})
        return model

    def _form(self) -> tuple[str, dict[str, Any]]:
        return "leslie", {"ages": self._size}

    def __repr__(self) -> str:
        return f"<Leslie model with {getattr(self._size, 'name', '')} ages>"
