"""A formula as SymPy objects."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from symdemog import limits
from symdemog.formula.case import Condition
from symdemog.formula.display import relations
from symdemog.formula.grid import Grid
from symdemog.formula.presenter import Presenter, Statement
from symdemog.formula.spec import Spec
from symdemog.notation.sympy_bridge import to_sympy
from symdemog.terms.core import Term
from symdemog.terms.fingerprint import fingerprint
from symdemog.terms.root import roots
from symdemog.terms.walk import symbols


def shaped(grid: Grid, values: Sequence[Any]) -> Any:
    """The values of ``grid.cells`` as a SymPy scalar, column, matrix or array."""
    import sympy

    cells = dict(zip(grid.cells, values, strict=True))
    flat = [cells.get(place, sympy.S.Zero) for place in range(grid.size)]
    if len(grid.shape) > 2:
        return sympy.ImmutableDenseNDimArray(flat, grid.shape)
    return sympy.ImmutableMatrix(*(*grid.shape, 1)[:2], flat) if grid.shape else flat[0]


class SympyView:
    def __init__(self, spec: Spec, grid: Grid, conditions: Sequence[Condition]) -> None:
        self._spec, self._grid, self._conditions = spec, grid, conditions

    def _converted(self, terms: Sequence[Term]) -> list[Any]:
        return to_sympy(terms, self._spec.scope.symbols)

    def _result(self, terms: Sequence[Term]) -> Any:
        import sympy

        result = shaped(self._grid, self._converted(terms))
        if self._spec.left is None:
            return result
        return sympy.Eq(self._converted([self._spec.left])[0], result, evaluate=False)

    @cached_property
    def _presenter(self) -> Presenter:
        return Presenter(self._spec.scope.names, self._spec.variable)

    @cached_property
    def expr(self) -> Any:
        return self._result(self._presenter.in_full(list(self._grid.cells.values())))

    @cached_property
    def with_dependence(self) -> Any:
        """``expr`` with each root as an unknown function of the parameters it depends on.

        The function carries its equation's fingerprint, so the λ of two models are not the same.
        """
        import sympy

        expression, functions = self.expr, {}
        for root, name in self._presenter.roots.items():
            symbol, *arguments = self._converted([name, *symbols([root])])
            functions[symbol] = sympy.Function(name.name, root=fingerprint(root))(*arguments)
        return expression.xreplace(functions)

    @cached_property
    def _written(self) -> tuple[list[Term], list[Any], list[Statement]]:
        presenter = self._presenter
        # A matrix of products is written in its factors, however many cells it has.
        if self._grid.size > limits.FORMULA_CELLS:
            cells = presenter.write(self._grid.terms)
        else:
            cells = presenter.write(list(self._grid.cells.values()))
        provided = relations(presenter, self._conditions)
        implicit = roots([*self._grid.terms, *(c.term for c in self._conditions)])
        return cells, provided, [presenter.statement(root) for root in implicit]

    @cached_property
    def compact(self) -> Any:
        return self._result(self._written[0])

    @cached_property
    def definitions(self) -> tuple[tuple[Any, Any], ...]:
        _ = self._written
        flat = self._converted([term for pair in self._presenter.definitions for term in pair])
        return tuple(zip(flat[::2], flat[1::2], strict=True))

    @cached_property
    def equations(self) -> dict[Any, Any]:
        import sympy

        triples = (self._converted(statement[:3]) for statement in self._written[2])
        return {
            name: sympy.Eq(left, right, evaluate=False)
            for name, left, right in triples
            if left != right
        }

    @cached_property
    def conditions(self) -> tuple[Any, ...]:
        import sympy

        found = [
            sympy.Rel(*self._converted([left, right]), relation)
            for left, relation, right in self._written[1]
        ]
        return tuple(relation for relation in found if relation is not sympy.true)
