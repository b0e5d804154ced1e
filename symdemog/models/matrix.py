"""A matrix population model."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import Any, Self

import numpy as np

from symdemog import limits
from symdemog.errors import InputError, UndefinedError, listed, quoted
from symdemog.formula.case import Case
from symdemog.formula.scope import Values
from symdemog.models.base import LifeHistory, first_fault
from symdemog.models.rates import (
    Arcs,
    Cell,
    Rates,
    arc_ends,
    as_rows,
    from_arcs,
    from_frame,
    from_rows,
    is_frame,
    place,
    summed,
)
from symdemog.notation import printer
from symdemog.notation.sympy_bridge import to_sympy
from symdemog.terms.core import ONE, Num, Term, add
from symdemog.terms.walk import symbols as symbols_in

SPLIT = ("survival", "fertility", "clonal")
BIRTHS = ("fertility", "clonal")
_SPLIT_TOLERANCE = 1e-6
ROUNDING = 1e-12  # by which survival typed as decimals may pass 1 without remark


class Model(LifeHistory):
    """A life history as a projection matrix, A = U + F + C.

    Entry ``(i, j)`` is the flow from stage ``j`` to stage ``i`` in one time step.

    Parameters
    ----------
    matrix, survival, fertility, clonal
        A, U, F and C. Each is a list of rows, a NumPy array, a SymPy matrix, a pandas frame, or
        a mapping of arcs ``{"from -> to": rate}``. A rate is a number, a SymPy expression or text
        such as ``"sigma * (1 - gamma)"``; ``{"rate": …, "steps": …}`` is an arc of several steps.
        ``matrix`` alone is enough for growth and sensitivity. Given with a whole split, it
        decides λ and the split decides lifetimes; given with only survival or only births, the
        other is the remainder.
    stages
        Their names; by default those in the arcs, or ``"1"``, ``"2"``, …
    values
        Numbers for any of the parameters. A decimal is exact: 0.451 is 451/1000.
    bounds
        For any parameter, its least and greatest value.
    name, source
        A title and a citation, for reports.

    Examples
    --------
    >>> plant = sd.Model(
    ...     survival=[[0, 0], ["sigma * gamma", "P"]],
    ...     fertility=[[0, "F"], [0, 0]],
    ...     stages=["seedling", "adult"],
    ...     values={"sigma": 0.5, "gamma": 0.2, "P": 0.9, "F": 3},
    ... )
    >>> plant.matrix
    Matrix([
    [          0, F],
    [gamma*sigma, P]])
    """

    stages: tuple[str, ...]
    _parts: Mapping[str, Rates]

    def __init__(
        self,
        matrix: Any = None,
        *,
        survival: Any = None,
        fertility: Any = None,
        clonal: Any = None,
        stages: Sequence[Any] | None = None,
        values: Values | None = None,
        bounds: Values | None = None,
        name: str | None = None,
        source: str | None = None,
    ) -> None:
        given = zip(("matrix", *SPLIT), (matrix, survival, fertility, clonal), strict=True)
        forms = {}
        for part, form in given:
            if is_frame(form):
                form, stages = from_frame(part, form, stages)
            if form is not None:
                forms[part] = form if isinstance(form, Mapping) else as_rows(part, form)
        if not forms:
            raise InputError("A model needs a matrix, or its survival and fertility.")
        names = _stage_names(stages, forms)
        symbols: dict[str, Any] = {}
        parts = {
            part: (from_arcs if isinstance(form, Mapping) else from_rows)(
                part, form, names, symbols
            )
            for part, form in forms.items()
        }
        self._set(stages=names, _parts=_completed(parts))
        terms = [term for rates in parts.values() for term in rates.terms]
        self._finish(terms, symbols, values, bounds, name, source)
        if stages is None and all(isinstance(form, Mapping) for form in forms.values()):
            self._set(
                _remarks=_likely_typos(names, [c for own in parts.values() for c in own.arcs])
            )

    @classmethod
    def _from_arcs(
        cls,
        parts: Mapping[str, Arcs],
        stages: Sequence[str],
        symbols: dict[str, Any],
        values: Values | None,
    ) -> Self:
        model = object.__new__(cls)
        rates = {part: Rates(len(stages), arcs) for part, arcs in parts.items()}
        model._set(stages=_stage_names(stages, {}), _parts=rates)
        terms = [term for own in rates.values() for term in own.terms]
        model._finish(terms, symbols, values, None, None, None)
        return model

    def _whole(self, parts: Sequence[str] = ()) -> list[str]:
        """Those of ``parts`` that were given; by default, the ones that make up A."""
        if not parts:
            parts = ["matrix"] if "matrix" in self._parts else SPLIT
        return [part for part in parts if part in self._parts]

    def _arcs(self, parts: Sequence[str] = (), at: Term | None = None) -> Arcs:
        """The sum of ``parts``. An arc of several steps is discounted by λ, or by ``at``."""
        key = ("arcs", *parts, at)
        if key not in self._cache:
            chosen = [self._parts[part] for part in self._whole(parts)]
            self._cache[key] = summed([r.weights(at) if at else r.weights() for r in chosen])
        arcs: Arcs = self._cache[key]
        return arcs

    def _array(self, parts: Sequence[str] = ()) -> Any:
        """The sum of ``parts`` in floats, or None unless they are plain numbers."""
        arrays = [self._parts[part].array for part in self._whole(parts)]
        if any(array is None for array in arrays):
            return None
        return sum(arrays[1:], arrays[0]) if arrays else np.zeros((len(self.stages),) * 2)

    @property
    def _has_split(self) -> bool:
        return list(self._parts) != ["matrix"]

    @property
    def _delayed(self) -> bool:
        return any(rates.steps for rates in self._parts.values())

    def _need_split(self) -> None:
        if not self._has_split:
            raise UndefinedError(
                "This needs to know which entries are survival and which are births, and that is "
                "never guessed. Give survival and fertility in place of the matrix, or name the "
                "stages that births enter (births_in, or --births-in)."
            )

    def _need_single_steps(self, what: str) -> None:
        if self._delayed:
            raise UndefinedError(
                f"{what} depends on what happens inside an arc of several steps. For a whole "
                "number of steps, model.unrolled() gives an ordinary model with the same λ."
            )

    def _check(self, case: Case, parts: Sequence[str] | None = None) -> None:
        chosen = list(self._parts) if parts is None else self._whole(parts)
        for part in chosen:
            rates = self._parts[part]
            if rates.plain and rates.array.min() >= 0:
                continue
            for cells, relation, what, fault_word in (
                (rates.arcs, ">=", "rate", "negative"),
                (rates.steps, ">", "number of steps", "not positive"),
            ):
                if fault := first_fault(case, list(cells.values()), relation):
                    term, has_value = fault
                    cell = next(cell for cell in cells if cells[cell] is term)
                    raise InputError(
                        f"{place(part, cell, self.stages)}: the {what} {printer.text(term)} "
                        + (f"is {fault_word}" if has_value else "is not a finite real number")
                        + (" at these values." if symbols_in([term]) else ".")
                    )
        if self._bounds or self._scope.symbols:
            terms = [term for part in chosen for term in self._parts[part].terms]
            self._check_parameters(case, [symbol.name for symbol in symbols_in(terms)])

    def _survival_totals(self) -> list[Term]:
        leaving: list[list[Term]] = [[] for _ in self.stages]
        for (_, j), term in self._arcs(["survival"], ONE).items():
            leaving[j].append(term)
        return [add(*terms) for terms in leaving]

    def _remark(self, case: Case) -> None:
        if not self._has_split:
            return
        survival = self._array(["survival"])
        if survival is None:
            totals = case.floats(self._survival_totals()) or []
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

    def _split_gap(self, case: Case) -> float:
        """The largest difference between an entry of A and of U + F + C."""
        if "matrix" not in self._parts:
            return 0.0
        whole, split = self._array(), self._array(SPLIT)
        if whole is not None and split is not None:
            return float(np.abs(whole - split).max())
        negated = {cell: -term for cell, term in self._arcs(SPLIT, ONE).items()}
        gaps = case.floats(list(summed([self._arcs((), ONE), negated]).values()))
        return max(map(abs, gaps or [0.0]))

    def _sympy(self, parts: Sequence[str]) -> Any:
        import sympy

        if parts and not self._has_split:
            return None
        if any(self._parts[part].steps for part in self._whole(parts)):
            self._need_single_steps("The matrix")
        arcs, size = self._arcs(parts), len(self.stages)
        entries = dict(zip(arcs, to_sympy(list(arcs.values()), self._scope.symbols), strict=True))
        return sympy.ImmutableMatrix(sympy.SparseMatrix(size, size, entries))

    @property
    def matrix(self) -> Any:
        """A, as a SymPy matrix."""
        return self._sympy(())

    @property
    def survival(self) -> Any:
        """U, as a SymPy matrix; None if the model has no split."""
        return self._sympy(["survival"])

    @property
    def fertility(self) -> Any:
        """F, as a SymPy matrix; None if the model has no split."""
        return self._sympy(["fertility"])

    @property
    def clonal(self) -> Any:
        """C, as a SymPy matrix; None if the model has no split."""
        return self._sympy(["clonal"])

    def _rebuilt(
        self,
        parts: Mapping[str, Rates],
        values: Mapping[str, Term],
        stages: Sequence[str] | None = None,
    ) -> Model:
        """A model like this one with other rates, and values for any new parameters."""
        model = object.__new__(Model)
        model._set(stages=tuple(stages or self.stages), _parts=parts)
        terms = [term for rates in parts.values() for term in rates.terms]
        model._finish(terms, dict(self._scope.symbols), None, None, self.name, self.source)
        model._inherit(self, values)
        return model

    def symbolic(self) -> Model:
        """The same model with a parameter for each non-zero number, holding it as its value.

        The parameter of entry (2, 1) is ``a_21``, or ``a_2_1`` above nine stages. Where parts
        share a cell they get ``u_21``, ``f_21`` and ``c_21``.

        Examples
        --------
        >>> dict(sd.Model([[0, 5], [0.5, 0.2]]).symbolic().values)
        {'a_12': 5, 'a_21': 0.5, 'a_22': 0.2}
        """
        from symdemog.models.rewriting import symbolic

        return symbolic(self)

    def unrolled(self) -> Model:
        """An ordinary model with the same λ, in which every arc takes one step.

        Each arc of several steps must take a whole number of them at the stored values. Its
        whole rate applies at the first step, and waiting stages follow.

        Examples
        --------
        >>> sd.load("spotted-owl").unrolled().matrix
        Matrix([
        [    P, 0, 1],
        [l_a*m, 0, 0],
        [    0, 1, 0]])
        """
        from symdemog.models.rewriting import unrolled

        return unrolled(self)

    def _content(self) -> Any:
        def frozen(arcs: Arcs) -> Any:
            return tuple(
                (c, t.value if type(t) is Num else printer.source(t)) for c, t in arcs.items()
            )

        parts = sorted(self._parts.items())
        return self.stages, tuple((p, frozen(r.arcs), frozen(r.steps)) for p, r in parts if r.arcs)

    def __repr__(self) -> str:
        title = f" {quoted(self.name)}" if self.name else ""
        return f"<Model{title}: {len(self.stages)} stages, {len(self._scope.names)} parameters>"


def _stage_names(stages: Sequence[Any] | None, forms: Mapping[str, Any]) -> tuple[str, ...]:
    if stages is None:
        sizes = [len(form) for form in forms.values() if not isinstance(form, Mapping)]
        if sizes:
            return tuple(map(str, range(1, sizes[0] + 1)))
        ends = (end for part, arcs in forms.items() for key in arcs for end in arc_ends(part, key))
        stages = list(dict.fromkeys(ends))
    if isinstance(stages, str | Mapping) or not hasattr(stages, "__iter__"):
        raise InputError(f"The stages must be a list of names, not {quoted(stages)}.")
    names = tuple(str(stage).strip() for stage in stages)
    limits.at_most(len(names), limits.STAGES, "stages")
    if not names or not all(names):
        raise InputError("A model needs at least one stage, and each stage needs a name.")
    if len(set(names)) < len(names):
        twice = next(name for k, name in enumerate(names) if name in names[:k])
        raise InputError(f"Two stages are called {quoted(twice)}.")
    return names


def _likely_typos(stages: Sequence[str], cells: Sequence[Cell]) -> tuple[str, ...]:
    """Where the arcs name the stages, a misspelt one makes a new stage with a loose end."""
    entered, left = ({cell[side] for cell in cells if cell[0] != cell[1]} for side in (0, 1))
    found = []
    for k in sorted(set(range(len(stages))) - (entered & left))[:50]:
        stem = re.sub(r"\d", "", stages[k])
        others = {s.casefold(): s for s in stages if re.sub(r"\d", "", s) != stem}
        if (k, k) not in cells and (
            near := get_close_matches(stages[k].casefold(), others, 1, 0.8)
        ):
            end = "leaves" if k in entered else "enters"
            found.append(
                f"Nothing {end} stage {quoted(stages[k])}. Did you mean {quoted(others[near[0]])}?"
            )
    return tuple(found)


def _completed(parts: dict[str, Rates]) -> dict[str, Rates]:
    """Where A comes with only survival or only births, the other is what remains of it."""
    given = [part for part in parts if part != "matrix"]
    if "matrix" not in parts or not given or ("survival" in given and "fertility" in given):
        return parts
    if any(rates.steps for rates in parts.values()):
        raise InputError(
            "With arcs of several steps, give survival and fertility without a matrix."
        )
    if given == ["clonal"]:
        raise InputError("Clonal rates need survival or fertility beside the matrix.")
    taken = [{cell: -term for cell, term in parts[part].arcs.items()} for part in given]
    rest = Rates(parts["matrix"].size, summed([parts["matrix"].arcs, *taken]))
    parts["fertility" if "survival" in given else "survival"] = rest
    return {part: parts[part] for part in SPLIT if part in parts}


ModelLike = Any  # a model, or a bare matrix that stands for one
