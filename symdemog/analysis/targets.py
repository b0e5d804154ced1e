"""What an analysis is asked to work on, and the values that one parameter of it may take."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from symdemog.errors import InputError, quoted
from symdemog.formula.case import Case
from symdemog.formula.exploring import imposing
from symdemog.formula.exploring.signs import require_briefly
from symdemog.formula.formula import Formula, spec_of
from symdemog.formula.spec import Origin, Spec, of_terms
from symdemog.hints import Basic
from symdemog.models.base import LifeHistory
from symdemog.models.constraints import Constraint
from symdemog.models.public import public
from symdemog.models.terms import written_out
from symdemog.notation.from_sympy import is_sympy
from symdemog.numeric.point import Point
from symdemog.terms.core import Term
from symdemog.terms.root import Root
from symdemog.terms.walk import mentions, replaced, substitute, substitute_values

# An analysis, such as generation_time; a formula; or an expression, as `quantity` takes it.
Target: TypeAlias = Callable[[Any], Formula] | Formula | str | Basic


def target_of(model: LifeHistory, of: Target) -> Spec:
    if isinstance(of, str) or is_sympy(of):
        return imposing.reader.quantity(Origin(model), of)
    if not callable(of) and not isinstance(of, Formula):
        raise InputError(
            f'`of` takes an analysis such as sd.generation_time, or text such as "R_0 / T", not {quoted(of)}.'
        )
    result = of if isinstance(of, Formula) else of(public(model))
    if not isinstance(result, Formula):
        raise InputError("`of` must be an analysis that returns a formula.")
    return spec_of(result)


def single(spec: Spec) -> Spec:
    if spec.axes:
        raise InputError("`of` must be a single number: pick one entry of it, as in v[2].")
    return spec.bound()


@dataclass(frozen=True)
class Varied:
    """A quantity with some parameters written in one unknown, and the model's constraints."""

    quantity: Spec
    origin: Origin
    mapping: Mapping[Term, Term]
    unknown: Term

    def at(self, value: Term, case: Case, quantity: Spec | None = None) -> Term:
        """The quantity, derived in the case of that value of the unknown."""
        recipe = (quantity or self.quantity).recipe
        mapping = substitute_values(self.mapping, {self.unknown: value})
        with case.given(mapping) as inner:
            return replaced(recipe(inner).at(), mapping)

    def near(self, value: Term | None, case: Case, quantity: Spec | None = None) -> Term:
        """The quantity in the unknown, by the formula that holds at a value. Nothing is recorded."""
        trial = case.aside()
        with trial.given({} if value is None else {self.unknown: value}) as inner:
            term = self.at(self.unknown, inner, quantity)
        return term

    def constraints(self, case: Case) -> list[Constraint]:
        """Those on the unknown."""
        model = self.origin.model
        rules = [rule for rule in model.constraints(Case(Point({}))) if rule.admissible]
        spec = self.origin.changed(of_terms([rule.term for rule in rules], model.scope))
        grid = spec.recipe(case.apart())
        terms = substitute([grid.at(k) for k in range(len(rules))], self.mapping)
        pairs = zip(rules, terms, strict=True)
        return [rule._replace(term=term) for rule, term in pairs if mentions(term, self.unknown)]


def require_admissible(
    case: Case, rules: Sequence[Constraint], unknown: Term, value: Term, may_touch: bool = False
) -> None:
    """Record that a value of the unknown meets the constraints, or ``may_touch`` their edge."""
    terms = substitute([written_out(rule.term) for rule in rules], {unknown: value})
    for rule, term in zip(rules, terms, strict=True):
        relation = ">=" if may_touch else str(rule.admissible)
        if rule.is_spot_check or type(value) is Root:
            case.require([term], relation)
        else:
            require_briefly(case, term, relation)
