"""A Leslie model whose number of ages is itself a parameter."""

from collections.abc import Iterator, Mapping
from typing import Any

from symdemog import limits
from symdemog.errors import InputError, quoted
from symdemog.formula.case import Case
from symdemog.hints import Values
from symdemog.models.base import Details, LifeHistory, SympySymbols
from symdemog.models.constraints import Constraint, required
from symdemog.models.matrix import in_a_row, of_arcs
from symdemog.models.rates import numbered_stages
from symdemog.notation.reading import read_term
from symdemog.terms.core import Num, Sym, sym

RESERVED = ("b", "s", "l", "i", "j", "k", "x")


class AnyAgesHistory(LifeHistory):
    """Fertilities b_1 … b_n and survival rates s_1 … s_(n−1).

    Among the values, ``b`` and ``s`` may be lists; they then give the size too.
    """

    families = ("b", "s")
    size: Sym

    def __init__(self, ages: object, values: Values | None = None) -> None:
        own_symbols: SympySymbols = {}
        size = read_term(ages, own_symbols)
        if type(size) is not Sym or size.name in RESERVED:
            raise InputError(
                f"A symbolic number of ages is one name, such as n, and not {quoted(ages)}. "
                f"The letters {', '.join(RESERVED)} are taken."
            )
        given = dict(values or {})
        for family in self.families:
            if hasattr(given.get(family), "__len__") and not isinstance(
                given[family], str | Mapping
            ):
                rates = given.pop(family)
                given |= {f"{family}_{k}": rate for k, rate in enumerate(rates, 1)}
                if family == "b" and size.name not in map(str, given):
                    given[size.name] = len(rates)
        self.size = size
        super().__init__([size], own_symbols, Details(given))

    def known_size(self, case: Case) -> int | None:
        """The number of ages in this case, to which the result is then confined."""
        (size,) = case.exact([self.size])
        if type(size) is not Num:
            return None
        case.pin([self.size], shown=False)
        if not isinstance(size.value, int) or size.value < 1:
            raise InputError(f"The number of ages must be 1, 2, 3, …, not {size.value}.")
        limits.at_most(size.value, limits.STAGES, "ages")
        return size.value

    def rate_constraints(self, case: Case) -> Iterator[Constraint]:
        births, survival = _rate_names(self.known_size(case) or 0)
        for name in births + survival:
            yield required(sym(name), ">=", f"The rate {name}", "is negative")
        yield from self.range_constraints(births + survival)

    def of_stored_size(self) -> LifeHistory:
        size = self.known_size(self.stored_case())
        if size is None:
            return self
        births, survival = ([sym(name) for name in names] for names in _rate_names(size))
        model = of_arcs(in_a_row(births, survival, {}), numbered_stages(size), {})
        return model.inheriting(self, {})

    def file_form(self) -> tuple[str, dict[str, Any]]:
        return "leslie", {"ages": self.size}


def _rate_names(size: int) -> tuple[list[str], list[str]]:
    return [f"b_{k + 1}" for k in range(size)], [f"s_{k + 1}" for k in range(size - 1)]
