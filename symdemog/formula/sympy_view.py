"""A formula as SymPy objects."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from symdemog.formula.derived import Derived
from symdemog.formula.grid import Grid
from symdemog.formula.writing.full import in_full
from symdemog.notation.to_sympy import to_sympy
from symdemog.terms.applied import parameter_names
from symdemog.terms.core import Term, sym


def shaped(grid: Grid, values: Sequence[Any]) -> Any:
    """The values of ``grid.cells`` as a SymPy scalar, column, matrix or array."""
    import sympy

    cells = dict(zip(grid.cells, values, strict=True))
    flat = [cells.get(place, sympy.S.Zero) for place in range(grid.size)]
    if len(grid.shape) > 2:
        return sympy.ImmutableDenseNDimArray(flat, grid.shape)
    return sympy.ImmutableMatrix(*(*grid.shape, 1)[:2], flat) if grid.shape else flat[0]


def free_symbols(derived: Derived) -> set[Any]:
    leaves = map(sym, parameter_names(derived.grid.terms))
    return set(to_sympy(list(leaves), derived.spec.scope.symbols))


class SympyView:
    def __init__(self, derived: Derived) -> None:
        self._spec, self._writer = derived.spec, derived.writer
        self._written, self._presenter = derived.alone

    def _converted(self, terms: Sequence[Term]) -> list[Any]:
        own = self._spec.scope.symbols
        # A model's formulas share most of their definitions.
        is_shared = own is self._writer.scope.symbols or not (own or self._writer.scope.symbols)
        return to_sympy(terms, own, self._writer.cache.setdefault("sympy", {}) if is_shared else {})

    def _result(self, terms: Sequence[Term]) -> Any:
        import sympy

        result = shaped(self._written.cells, self._converted(terms))
        if self._spec.left is None:
            return result
        return sympy.Eq(self._converted([self._spec.left])[0], result, evaluate=False)

    @cached_property
    def expr(self) -> Any:
        cells = list(self._written.cells.cells.values())
        return self._result(in_full(cells, self._written.definitions))

    @cached_property
    def with_dependence(self) -> Any:
        """``expr`` with each root as a function of the parameters that it depends on."""
        from symdemog.formula.sympy_root import as_function

        own = self._spec.scope.symbols
        functions = {
            self._converted([name])[0]: as_function(root, name.name, own)
            for root, name in self._presenter.sheet.roots.items()
            if not (self._spec.free and name.name == self._spec.variable)
        }
        return self.expr.xreplace(functions)

    @cached_property
    def compact(self) -> Any:
        return self._result(list(self._written.cells.cells.values()))

    @cached_property
    def definitions(self) -> tuple[tuple[Any, Any], ...]:
        bodies = self._written.definitions
        names, meanings = self._converted(list(bodies)), self._converted(list(bodies.values()))
        return tuple(zip(names, meanings, strict=True))

    @cached_property
    def equations(self) -> dict[Any, Any]:
        import sympy

        triples = (self._converted(statement[:3]) for statement in self._written.shown.equations)
        return {
            name: sympy.Eq(left, right, evaluate=False)
            for name, left, right in triples
            if left != right
        }

    @cached_property
    def conditions(self) -> tuple[Any, ...]:
        import sympy

        found = [
            sympy.Rel(*self._converted([own.left, own.right]), own.sign)
            for own in self._written.shown.conditions
        ]
        return tuple(relation for relation in found if relation is not sympy.true)
