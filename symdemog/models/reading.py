"""Read a matrix model from the parts that a user gives, each in any of its forms."""

import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import Any

from symdemog import limits
from symdemog.errors import InputError, quoted
from symdemog.lifecycle.graph import Cell
from symdemog.models.base import NO_DETAILS, Details
from symdemog.models.matrix import SPLIT, MatrixHistory, of_rates
from symdemog.models.rates import (
    Rates,
    arc_ends,
    as_rows,
    from_arcs,
    from_frame,
    from_rows,
    is_frame,
    numbered_stages,
    summed,
)
from symdemog.notation.replacing import declared


def read_matrix(
    given: Mapping[str, object],
    stages: Sequence[object] | None = None,
    details: Details = NO_DETAILS,
    kind: type[MatrixHistory] = MatrixHistory,
    terms: object = None,
    functions: object = None,
) -> MatrixHistory:
    """``given`` has the matrix, its split, or both. A part that is None is absent."""
    forms = {}
    for part, form in given.items():
        if is_frame(form):
            form, stages = from_frame(part, form, stages)
        if form is not None:
            forms[part] = form if isinstance(form, Mapping) else as_rows(part, form)
    if not forms:
        raise InputError("A model needs a matrix, or its survival and fertility.")
    names = stage_names(_implied_stages(forms) if stages is None else stages)
    own_symbols = declared(functions)
    parts = {}
    for part, form in forms.items():
        read = from_arcs if isinstance(form, Mapping) else from_rows
        parts[part] = read(part, form, names, own_symbols)
    model = of_rates(_completed(dict(parts)), names, own_symbols, details, terms, kind)
    if stages is None and all(isinstance(form, Mapping) for form in forms.values()):
        cells = [cell for rates in parts.values() for cell in rates.arcs]
        return model.noting(_likely_typos(names, cells))
    return model


def _implied_stages(forms: Mapping[str, Any]) -> Sequence[str]:
    for form in forms.values():
        if not isinstance(form, Mapping):
            return numbered_stages(len(form))
    ends = (end for part, arcs in forms.items() for key in arcs for end in arc_ends(part, key))
    return list(dict.fromkeys(ends))


def stage_names(stages: Sequence[object]) -> tuple[str, ...]:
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
    notes = []
    for k in sorted(set(range(len(stages))) - (entered & left))[:50]:
        stem = re.sub(r"\d", "", stages[k])
        others = {s.casefold(): s for s in stages if re.sub(r"\d", "", s) != stem}
        if (k, k) not in cells and (
            near := get_close_matches(stages[k].casefold(), others, 1, 0.8)
        ):
            end = "leaves" if k in entered else "enters"
            notes.append(
                f"Nothing {end} stage {quoted(stages[k])}. Did you mean {quoted(others[near[0]])}?"
            )
    return tuple(notes)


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
