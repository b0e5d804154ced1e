"""An implicit root as a SymPy function of its parameters, which carries its equation.

Each root has a class of its own. SymPy asks it for derivatives, digits and series, and `lambdify`
finds its numeric form in ``_imp_``. The work is done in terms, as for any formula.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any, ClassVar
from weakref import WeakValueDictionary

import mpmath
import numpy as np
import sympy
from sympy.printing.pretty.stringpict import prettyForm, stringPict

from symdemog.errors import SymdemogError
from symdemog.formula import recipes
from symdemog.formula.case import derive
from symdemog.formula.evaluator import Evaluator
from symdemog.formula.exploring.reducing import shortest
from symdemog.formula.exploring.series import Approach, expanded
from symdemog.formula.grid import Polynomials
from symdemog.formula.writing.full import in_full
from symdemog.locking import shared_state
from symdemog.notation.from_sympy import from_sympy
from symdemog.notation.names import latex_name
from symdemog.notation.reading import read_constant
from symdemog.notation.to_sympy import to_sympy
from symdemog.numeric.point import Point
from symdemog.terms.applied import Applied, is_function
from symdemog.terms.calculus import gradient
from symdemog.terms.core import ZERO, Sym, Term, sym
from symdemog.terms.fingerprint import fingerprint
from symdemog.terms.root import Equation, Implicit, Root, outside_roots, root
from symdemog.terms.walk import mentions, postorder, replaced, substitute, symbols

_classes: WeakValueDictionary[tuple[str, ...], type] = WeakValueDictionary()


class ImplicitRoot(sympy.Function):
    """``term`` is the root, and ``leaves`` are the symbols in it that the arguments stand for."""

    name: ClassVar[str]
    root: ClassVar[str]  # tells it from the root of any other equation
    term: ClassVar[Term]
    leaves: ClassVar[Sequence[Sym]]

    def as_term(self, arguments: Sequence[Term]) -> Term:
        return replaced(self.term, dict(zip(self.leaves, arguments, strict=True)))

    def fdiff(self, argindex: int = 1) -> Any:
        with shared_state:
            (slope,) = gradient(self.term, [self.leaves[argindex - 1]])
            own = {leaf.name: x for leaf, x in zip(self.leaves, self.args, strict=True)}
            return with_roots([slope], own)[0]

    def _eval_evalf(self, prec: int) -> Any:
        digits = int(prec * 0.302) + 5
        values = [x if x.is_Rational else x.evalf(2 * digits) for x in self.args]
        if not all(x.is_Rational or x.is_Float for x in values):
            return None
        exact = (read_constant(sympy.Rational(x)) for x in values)
        value = _digits(
            self.term, tuple(zip(self.leaves, exact, strict=True)), 30 * -(-digits // 30)
        )
        return sympy.nan if value != value else sympy.Float(value, precision=prec)

    def _eval_is_extended_real(self) -> bool | None:
        return True if type(self.term) is Root else None

    def _eval_is_finite(self) -> bool:
        return True

    def _eval_nseries(self, x: Any, n: int, logx: Any = None, cdir: int = 0) -> Any:
        own: dict[str, Any] = {}
        with shared_state:
            term, leaf = from_sympy(self, own), from_sympy(x, own)
            others = [symbol for symbol in symbols([term]) if symbol is not leaf]
            approach = Approach(leaf, ZERO, -1 if cdir < 0 else 1, int(math.ceil(n)), "", others)
            outcome = derive(
                partial(expanded, partial(recipes.constant, term), approach), Point({})
            )
            if isinstance(outcome.result, SymdemogError):
                raise sympy.PoleError(str(outcome.result))
            # SymPy has no place for a condition, so a series that needs one is not given.
            for gap, relation in outcome.shown:
                if sympy.Rel(with_roots([gap], own)[0], 0, relation) is not sympy.true:
                    raise sympy.PoleError(
                        f"The series of {self.name} depends on which part of the life cycle leads "
                        "there. Formula.series gives it with that condition."
                    )
            assert isinstance(outcome.grid, Polynomials)
            parts = [term for part in outcome.grid.parts.get(0, ()) for term in part]
            pieces = with_roots([shortest(term) for term in parts], own)
        shares = [share.evalf() if self.has(sympy.Float) else share for share in pieces[::2]]
        series = sympy.Add(*map(sympy.Mul, shares, pieces[1::2]))
        series = series if logx is None else series.subs(sympy.log(x), logx)
        return series + sympy.Order(x**n, x)

    def _eval_as_leading_term(self, x: Any, logx: Any = None, cdir: int = 0) -> Any:
        for order in (1, 3, 6):
            if (series := self._eval_nseries(x, order, logx, cdir).removeO()) != 0:
                return series.as_leading_term(x, logx=logx, cdir=cdir)
        raise sympy.PoleError(f"The leading term of {self.name} was not found.")

    def _eval_aseries(self, n: int, args0: Any, x: Any, logx: Any) -> Any:
        return self._eval_nseries(x, n, logx)

    def _sympystr(self, printer: Any) -> str:
        return f"{self.name}({printer.stringify(self.args, ', ')})"

    def _pretty(self, printer: Any) -> Any:
        return prettyForm(
            *stringPict(printer.doprint(sympy.Function(self.name)(*self.args))).right()
        )

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        """As a textbook has it, unless something has been put in for a parameter."""
        text = latex_name(self.name) + (f"^{{{exp}}}" if exp else "")
        pairs = zip(self.leaves, self.args, strict=True)
        if all(str(x) == leaf.name.strip() for leaf, x in pairs):
            return text
        return rf"{text}{{\left({','.join(map(printer.doprint, self.args))} \right)}}"

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        if type(self.term) is not Root:
            raise TypeError("This root cannot be pickled; pickle the formula that it came from.")
        equation, unknown = self.term.equation, sympy.Dummy()
        terms = substitute([equation.phi, *equation.floors], {self.term: sym(" unknown")})
        details = replace(equation, phi=ZERO, floors=(), slopes=None)
        own = {leaf.name: x for leaf, x in zip(self.leaves, self.args, strict=True)}
        return _restored, (
            self.name,
            details,
            unknown,
            with_roots(terms, {**own, " unknown": unknown}),
        )


@lru_cache(maxsize=256)  # SymPy asks again and again, to find signs
def _digits(term: Term, values: tuple[tuple[Term, Term], ...], digits: int) -> Any:
    with shared_state:
        return Point(dict(values)).digits([term], digits)[0]


def _restored(name: str, details: Equation, unknown: Any, expressions: Sequence[Any]) -> Any:
    own: dict[str, Any] = {}
    with shared_state:
        x, *terms = (from_sympy(expression, own) for expression in (unknown, *expressions))
        return with_roots([_solving(name, details, x, terms)], own)[0]


def _solving(name: str, details: Equation, x: Term, terms: Sequence[Term]) -> Root:
    """The root of an equation whose φ and floors are ``terms``, in the unknown ``x``."""

    def define(unknown: Term) -> Equation:
        phi, *floors = substitute(terms, {x: unknown})
        return replace(details, phi=phi, floors=floors, slopes=None)

    return root(name, (x, *terms, details.bracket), define)


def with_roots(terms: Sequence[Term], own: Mapping[str, Any]) -> list[Any]:
    """SymPy expressions for any terms, with each root as a function."""
    solved = [term for term in postorder(terms, outside_roots) if isinstance(term, Implicit)]
    stand_ins: dict[Term, Term] = {x: sym(f" root {k}") for k, x in enumerate(solved)}
    functions = {f" root {k}": as_function(x, x.label, own) for k, x in enumerate(solved)}
    return to_sympy(in_full(substitute(terms, stand_ins), {}), {**own, **functions})


def as_function(solution: Implicit, name: str, own: Mapping[str, Any]) -> Any:
    """``own`` has the user's symbols. An application such as f(u) is an argument of its own."""
    term: Term = solution
    arguments: dict[Term, Term] = {}
    if type(solution) is Root:
        equation = solution.equation
        terms = substitute([equation.phi, *equation.floors], {solution: sym(" unknown")})
        applications = [x for x in postorder(terms) if type(x) is Applied]
        fixed = [x for x in applications if not mentions(x, sym(" unknown"))]
        if fixed:
            texts = map(str, with_roots(fixed, own))
            arguments = {sym(f" {text}"): x for text, x in zip(texts, fixed, strict=True)}
            terms = substitute(terms, {x: leaf for leaf, x in arguments.items()})
            term = _solving(solution.label, equation, sym(" unknown"), terms)
    leaves = [leaf for leaf in symbols([term]) if not is_function(leaf)]
    values = with_roots([arguments.get(leaf, leaf) for leaf in leaves], own)
    return _class_of(term, name, leaves)(*values)


def _class_of(term: Any, name: str, leaves: Sequence[Sym]) -> Any:
    key = name, fingerprint(term), *(leaf.name for leaf in leaves)
    if (known := _classes.get(key)) is None:
        evaluator = Evaluator([partial(recipes.constant, term)], [()])
        fields = {"name": name, "root": key[1], "term": term, "leaves": leaves}
        fields["_imp_"] = staticmethod(partial(_value, evaluator, leaves))
        # Generated code calls it by this, which must be no keyword and no other root's.
        identifier = "".join(filter(str.isalnum, name)) + "_" + key[1][:12]
        known = _classes[key] = type(identifier, (ImplicitRoot,), fields)
    return known


def _value(evaluator: Evaluator, leaves: Sequence[Term], *values: Any) -> Any:
    given: dict[Term, Any] = {
        leaf: np.asarray(x, float)
        if np.ndim(x)
        else read_constant(x[()] if hasattr(x, "ndim") else x)
        for leaf, x in zip(leaves, values, strict=True)
    }
    if any(isinstance(x, mpmath.mpf) for x in values):
        return evaluator.precise(given, mpmath.mp.dps)[0]
    return evaluator(given)[0]
