"""A life history that is one constant matrix, A = U + F + C."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from symdemog.errors import Advised, UndefinedError, listed, quoted
from symdemog.formula.case import Case
from symdemog.formula.scope import Scope
from symdemog.hints import FloatArray
from symdemog.lifecycle.graph import Arcs, Cell
from symdemog.models.age_classes import AgeClasses, named_ages
from symdemog.models.base import NO_DETAILS, Details, LifeHistory, SympySymbols
from symdemog.models.constraints import Constraint, Fault, enforce
from symdemog.models.rates import Rates, place, summed, timing
from symdemog.models.terms import Definitions, definition, in_names
from symdemog.notation import printer
from symdemog.terms.core import LAMBDA, ONE, Num, Term, add, num
from symdemog.terms.rewriting import sorted_form
from symdemog.terms.walk import substitute, substitute_values, symbols

SPLIT = ("survival", "fertility", "clonal")
BIRTHS = ("fertility", "clonal")
_SPLIT_TOLERANCE = 1e-6
ROUNDING = 1e-12  # by which survival typed as decimals may pass 1 without remark


class Caveat(str):
    """A remark on how a model was built that bears on its results, so formulas repeat it."""


class MatrixHistory(LifeHistory):
    """``parts`` has the rates of "matrix", of some of `SPLIT`, or of both."""

    needed_by = "is defined for a matrix model of a fixed size only."
    units = ("l_1", "n_1", "v_1")

    def __init__(
        self,
        parts: Mapping[str, Rates],
        stages: Sequence[str],
        own_symbols: SympySymbols,
        details: Details = NO_DETAILS,
        terms: Sequence[Term] = (),
    ) -> None:
        self.parts, self.stages, self.size = parts, tuple(stages), num(len(stages))
        super().__init__(self.own_rates(), own_symbols, details, terms)

    def own_rates(self) -> list[Term]:
        """Every term in which a parameter can stand."""
        return [term for rates in self.parts.values() for term in rates.terms]

    @classmethod
    def why_not(cls, other: LifeHistory, subject: str) -> str:
        return other.refusal or super().why_not(other, subject)

    def rebuilt(
        self,
        parts: Mapping[str, Rates],
        values: Mapping[str, Term],
        stages: Sequence[str] | None = None,
        mapping: Mapping[Term, Term] | None = None,
    ) -> MatrixHistory:
        """A model like this one with other rates, and values for any new parameters.

        ``mapping`` is any substitution that was made in the rates, and so is due in the terms.
        """
        terms = substitute(list(self.terms.values()), mapping or {})
        model = MatrixHistory(parts, stages or self.stages, dict(self.scope.symbols), terms=terms)
        return model.inheriting(self, values)

    def substituted(
        self, mapping: Mapping[Term, Term], values: Mapping[str, Term]
    ) -> MatrixHistory:
        """The same kind of model with ``mapping`` put in its rates, and values for new parameters."""
        parts = {
            part: Rates(
                rates.size,
                substitute_values(rates.arcs, mapping),
                steps=substitute_values(rates.steps, mapping),
            )
            for part, rates in self.parts.items()
        }
        return self.rebuilt(parts, values, mapping=mapping)

    def with_rates(self, mapping: Mapping[Term, Term], own_symbols: SympySymbols) -> MatrixHistory:
        copy = self.copied()
        copy.scope, copy.bounds = Scope(symbols=own_symbols), {}
        return copy.substituted(mapping, {})

    def typed_rates(self) -> Sequence[Term]:
        """By the stage that they leave: staying first, then moving, then breeding."""
        places = {
            (j, part in BIRTHS, i != j, i, part): rate
            for part, rates in self.parts.items()
            if not rates.plain
            for (i, j), rate in rates.arcs.items()
        }
        return [places[place] for place in sorted(places)]

    def given_parts(self, parts: Sequence[str] = ()) -> list[str]:
        """Those of ``parts`` that were given; by default, the ones that make up A."""
        if not parts:
            parts = ["matrix"] if "matrix" in self.parts else SPLIT
        return [part for part in parts if part in self.parts]

    def arcs(self, parts: Sequence[str] = (), at: Term = LAMBDA) -> Arcs:
        """The sum of ``parts``. An arc of several steps is discounted by ``at`` for each but one."""
        key = ("arcs", *parts, at)
        if key not in self.cache:
            chosen = [self.parts[part].weights(at) for part in self.given_parts(parts)]
            self.cache[key] = summed(chosen)
        arcs: Arcs = self.cache[key]
        return arcs

    def arcs_in(self, case: Case, parts: Sequence[str], at: Term) -> Arcs:
        """As `arcs`, and right too where a repeated arc's survival is just ``at``."""

        def is_level(gap: Term) -> int:
            return 0 if case.holds(gap, "!=", shown=True) else case.order + 1

        if not self.delayed:
            return self.arcs(parts, at)
        return summed([self.parts[part].weights(at, is_level) for part in self.given_parts(parts)])

    def array(self, parts: Sequence[str] = ()) -> FloatArray | None:
        """The sum of ``parts`` in floats, or None unless they are plain numbers."""
        key = ("array", *parts)
        if key not in self.cache:
            arrays = [self.parts[part].array for part in self.given_parts(parts)]
            if any(array is None for array in arrays):
                self.cache[key] = None
            else:
                empty = (len(self.stages),) * 2
                self.cache[key] = sum(arrays[1:], arrays[0]) if arrays else np.zeros(empty)
        array: FloatArray | None = self.cache[key]
        return array

    @property
    def is_plain(self) -> bool:
        """Whether all its rates are numbers within the range of floats."""
        return not self.scope.names and all(x.array is not None for x in self.parts.values())

    @property
    def has_split(self) -> bool:
        return list(self.parts) != ["matrix"]

    @property
    def delayed(self) -> bool:
        """Whether some arc takes several steps."""
        return any(rates.steps for rates in self.parts.values())

    @property
    def has_entries(self) -> bool:
        return not self.delayed

    @property
    def age_classes(self) -> AgeClasses | None:
        """The ages that its stages are named for, if each step moves everyone on by one class."""
        classes, last = named_ages(self.stages, self.age_unit), len(self.stages) - 1
        if classes is None or self.delayed:
            return None
        is_leslie = all(i in (0, j + 1) or i == j == last for i, j in self.arcs())
        return classes if is_leslie else None

    def need_split(self) -> None:
        if not self.has_split:
            raise UndefinedError(
                Advised(
                    "This needs to know which entries are survival and which are births, and that "
                    "is never guessed.",
                    "Give survival and fertility in place of the matrix, or name the stages that "
                    "births enter (births_in, or --births-in).",
                )
            )

    def need_single_steps(self, subject: str) -> None:
        if self.delayed:
            raise UndefinedError(
                Advised(
                    f"{subject} depends on what happens inside an arc of several steps.",
                    "For a whole number of steps, model.unrolled() gives an ordinary model with "
                    "the same λ.",
                )
            )

    def rate_constraints(self, case: Case) -> Iterator[Constraint]:
        yield from self._arc_constraints(list(self.parts))
        for stage, total in zip(self.stages, self.survival_totals(), strict=True):
            yield Constraint(1 - total, None, ">=", partial(_too_much_survival, stage))

    def _arc_constraints(self, parts: Sequence[str]) -> Iterator[Constraint]:
        for part in parts:
            rates = self.parts[part]
            if rates.plain and rates.array.min() >= 0:
                continue
            for cell, rate in rates.arcs.items():
                explain = partial(self._arc_fault, part, cell, "rate", rate, "negative")
                yield Constraint(rate, ">=", ">", explain)
            for cell, steps in rates.steps.items():
                first, last, survival = timing(steps)
                needs = [("number of steps", first, ">", "not positive")]
                if last is not first or survival is not ONE:
                    needs.append(("length of its run", last - first + 1, ">", "not positive"))
                    needs.append(("survival", survival, ">=", "negative"))
                for what, term, relation, wrong in needs:
                    explain = partial(self._arc_fault, part, cell, what, term, wrong)
                    yield Constraint(term, relation, ">", explain)
                if survival is not ONE:
                    explain = partial(_too_much_survival, self.stages[cell[1]])
                    yield Constraint(1 - survival, None, ">=", explain)

    def _arc_fault(
        self, part: str, cell: Cell, what: str, term: Term, wrong: str, fault: Fault
    ) -> str:
        if fault is Fault.INADMISSIBLE:
            target, source = (quoted(self.stages[k]) for k in cell)
            return f"the flow from {source} to {target} is not positive"
        if fault is Fault.NO_VALUE:
            wrong = "not a finite real number"
        when = " at these values" if symbols([term]) else ""
        shown = printer.text(in_names(term))
        return f"{place(part, cell, self.stages)}: the {what} {shown} is {wrong}{when}."

    def check(self, case: Case) -> None:
        self.check_parts(list(self.parts), case)

    def check_parts(self, parts: Sequence[str], case: Case) -> None:
        """As `check`, for the rates that one formula uses."""
        chosen = self.given_parts(parts)
        enforce(self._arc_constraints(chosen), case)
        if self.bounds or self.scope.symbols:
            used = symbols(term for part in chosen for term in self.parts[part].terms)
            enforce(self.range_constraints(symbol.name for symbol in used), case)

    def survival_totals(self) -> list[Term]:
        leaving: list[list[Term]] = [[] for _ in self.stages]
        for (_, j), term in self.arcs(["survival"], ONE).items():
            leaving[j].append(term)
        return [add(*terms) for terms in leaving]

    def remark(self, case: Case) -> None:
        for remark in self.remarks:
            if isinstance(remark, Caveat):
                case.note(remark)
        if (classes := self.age_classes) and classes.width != 1:
            width = f"{classes.width:g}"
            case.note(
                f"One time step is {width} units of age. λ and r "
                "are per step, and generation times, life expectancies and other lengths of time "
                f"are in steps: multiply those lengths by {width}."
            )
        if not self.has_split:
            return
        if not self._has_births:
            case.note("The model has no births, so R0 is 0: its fertility is missing or all zero.")
        if "survival" not in self.parts and not self.delayed:
            case.note("No survival was given, so nobody lives for more than one step.")
        survival = self.array(["survival"])
        if survival is None:
            totals = case.floats(self.survival_totals()) or []
        else:
            totals = survival.sum(axis=0).tolist()
        if over := [k for k, total in enumerate(totals) if total > 1 + ROUNDING]:
            case.note(
                f"Survival from {listed(self.stages[k] for k in over)} adds up to more than 1 "
                f"(at most {max(totals):.13g}), so lifetimes are not those of single individuals."
            )
        if (gap := self._split_gap(case)) > _SPLIT_TOLERANCE:
            case.note(
                f"Survival and births do not add up to the matrix: an entry differs by {gap:.3g}. "
                "The matrix decides λ and its vectors, and the split decides lifetimes."
            )

    @property
    def _has_births(self) -> bool:
        births = [self.parts[part] for part in self.given_parts(BIRTHS)]
        return any(rates.array.any() if rates.plain else rates.arcs for rates in births)

    def _split_gap(self, case: Case) -> float:
        """The largest difference between an entry of A and of U + F + C."""
        if "matrix" not in self.parts:
            return 0.0
        whole, split = self.array(), self.array(SPLIT)
        if whole is not None and split is not None:
            return float(np.abs(whole - split).max())
        negated = {cell: -term for cell, term in self.arcs(SPLIT, ONE).items()}
        gaps = case.floats(list(summed([self.arcs((), ONE), negated]).values()))
        return max(map(abs, gaps or [0.0]))

    def content(self) -> Hashable:
        def frozen(arcs: Arcs) -> Hashable:
            return tuple(
                (cell, term.value if type(term) is Num else sorted_form(in_names(term)))
                for cell, term in arcs.items()
            )

        parts = [(part, rates) for part, rates in sorted(self.parts.items()) if rates.arcs]
        flows = tuple((p, frozen(rates.arcs), frozen(rates.steps)) for p, rates in parts)
        return self.stages, flows, frozen_terms(self)


def frozen_terms(model: LifeHistory) -> Hashable:
    """The definitions of its terms, in a form that compares."""
    return frozenset((name, sorted_form(definition(term))) for name, term in model.terms.items())


def _too_much_survival(stage: str, fault: Fault) -> str:
    return f"survival from {quoted(stage)} is above 1"


def of_rates(
    parts: Mapping[str, Rates],
    stages: Sequence[str],
    own_symbols: SympySymbols,
    details: Details = NO_DETAILS,
    terms: object = None,
    kind: type[MatrixHistory] = MatrixHistory,
) -> MatrixHistory:
    """``terms`` is the user's table of terms, whose names the rates hold as symbols."""
    definitions = Definitions(terms, own_symbols)
    defined = {part: rates.defined(definitions) for part, rates in parts.items()}
    model = kind(defined, stages, own_symbols, details, definitions.terms)
    model.describe_terms(definitions)
    return model


def of_arcs(
    parts: Mapping[str, Arcs],
    stages: Sequence[str],
    own_symbols: SympySymbols,
    details: Details = NO_DETAILS,
    terms: object = None,
) -> MatrixHistory:
    rates = {part: Rates(len(stages), arcs) for part, arcs in parts.items()}
    return of_rates(rates, stages, own_symbols, details, terms)


def in_a_row(
    fertility: Sequence[Term], advance: Sequence[Term], stasis: Mapping[int, Term]
) -> dict[str, Arcs]:
    """The parts of a life cycle whose stages follow one another, with births into the first."""
    survival = {(k + 1, k): rate for k, rate in enumerate(advance)}
    survival |= {(k, k): rate for k, rate in stasis.items()}
    return {"survival": survival, "fertility": {(0, k): rate for k, rate in enumerate(fertility)}}
