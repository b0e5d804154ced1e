"""A matrix model with waiting stages in place of its arcs of several steps.

λ depends only on the product of the rates along each path, so it is the same wherever the deaths
fall. The stable distribution and the lifetimes are not, so a note says where they were put.

An arc's rate is not its survival. An arc of births holds fecundity too, and any other holds the
chance of taking that arc rather than another. So what is spread is the whole survival out of the
arc's stage; for births it is never guessed.
"""

from collections.abc import Mapping
from fractions import Fraction

from symdemog import limits
from symdemog.errors import InputError, UndefinedError, listed, quoted, unknown
from symdemog.hints import Rate
from symdemog.lifecycle.graph import Arcs, Cell
from symdemog.models.matrix import BIRTHS, Caveat, MatrixHistory
from symdemog.models.rates import Rates, arc_ends, place, timing
from symdemog.models.terms import written_out
from symdemog.notation.reading import located, read_term
from symdemog.terms.core import ONE, Num, Term, add, num
from symdemog.terms.walk import replaced, symbols

_IN_FIRST_STEP = (
    "All the mortality of {} falls in the first step, and nobody dies while waiting. λ does not "
    "depend on that, but the stable distribution and lifetimes do."
)
_REPEATED = (
    "The deaths before the first step of {} are left in its rate, and nobody dies while waiting. λ "
    "does not depend on that, but the stable distribution and lifetimes do."
)
_SPREAD = "The mortality of {} is spread evenly over the steps."
_HOW_TO_SPREAD = "unrolled(spread=True) spreads it evenly."
_HOW_TO_NAME = 'To spread it, name the survival in the rate: spread={"from -> to": survival}.'


def unrolled(model: MatrixHistory, spread: bool | Mapping[str, Rate] = False) -> MatrixHistory:
    if "matrix" in model.parts and model.has_split and model.delayed:
        raise InputError("Give either the matrix or its split, not both, to unroll a model.")
    counts = [
        count
        for own in model.parts.values()
        for steps in own.steps.values()
        for count in timing(steps)[:2]
    ]
    stored = model.scope.point()
    fixed: dict[Term, Term] = {x: stored[x] for x in symbols(counts) if x in stored}
    stages, named = list(model.stages), _named_survivals(model, spread)
    arcs = {
        part: {cell: replaced(rate, fixed) for cell, rate in rates.arcs.items()}
        for part, rates in model.parts.items()
    }
    waiting = arcs.setdefault("survival", {}) if model.has_split else arcs["matrix"]
    arcs_by_note: dict[str, list[str]] = {}
    for part, rates in model.parts.items():
        for (i, j), count in rates.steps.items():
            where = place(part, (i, j), model.stages)
            steps, last = (
                _whole(replaced(written_out(x), fixed), where) for x in timing(count)[:2]
            )
            if last > steps:
                path = [j, *_add_waiting_stages(stages, model.stages[i], last)]
                rate, between = arcs[part].pop((i, j)), replaced(timing(count)[2], fixed)
                for age, stage in enumerate(path[:-1], 1):
                    waiting[path[age], stage] = between if age >= steps else ONE
                arcs[part].update({(i, stage): rate for stage in path[steps - 1 :]})
                arcs_by_note.setdefault(_REPEATED, []).append(
                    f"{model.stages[j]} -> {model.stages[i]}"
                )
                continue
            if steps == 1:
                continue
            path = [j, *_add_waiting_stages(stages, model.stages[i], steps), i]
            rate, each = arcs[part].pop((i, j)), ONE
            survival = named.get((part, (i, j))) or _evident_survival(model, part, j)
            if survival is None:
                note = f"{_IN_FIRST_STEP} {_HOW_TO_NAME}"
            elif spread is False:
                note = f"{_IN_FIRST_STEP} {_HOW_TO_SPREAD}"
            else:
                note, survival = _SPREAD, replaced(survival, fixed)
                rate, each = rate / survival, survival ** num(Fraction(1, steps))
            arcs[part][path[1], j] = rate * each
            waiting.update(dict.fromkeys(zip(path[2:], path[1:], strict=False), each))
            arcs_by_note.setdefault(note, []).append(f"{model.stages[j]} -> {model.stages[i]}")
    notes = [Caveat(note.replace("{}", listed(names))) for note, names in arcs_by_note.items()]
    parts = {part: Rates(len(stages), own) for part, own in arcs.items()}
    return model.rebuilt(parts, {}, stages, fixed).noting(notes)


def _whole(steps: Term, where: str) -> int:
    if type(steps) is not Num or not isinstance(steps.value, int):
        raise UndefinedError(
            f"{where}: only a whole number of steps can be unrolled. Give it one with "
            "with_values()."
        )
    return steps.value


def _add_waiting_stages(stages: list[str], goal: str, steps: int) -> range:
    first = len(stages)
    limits.at_most(first + steps - 1, limits.STAGES, "stages")
    for remaining in range(steps - 1, 0, -1):
        name = f"{goal} in {remaining}"
        while name in stages:
            name += "'"
        stages.append(name)
    return range(first, len(stages))


def _is_survival(model: MatrixHistory, term: Term) -> bool:
    """Whether it is above 0 and at most 1, as far as the stored values tell."""
    sign, room = model.stored_case().signs([term, 1 - term])
    return sign in (1, None) and room in (0, 1, None)


def _evident_survival(model: MatrixHistory, part: str, stage: int) -> Term | None:
    """The sum of the rates out of a stage, unless they are births or cannot be survival."""
    if part in BIRTHS:
        return None
    arcs: Arcs = model.parts[part].arcs
    total = add(*(rate for (_, j), rate in arcs.items() if j == stage))
    return total if _is_survival(model, total) else None


def _named_survivals(model: MatrixHistory, spread: object) -> dict[tuple[str, Cell], Term]:
    """By part and cell. Where births and survival share a cell, the births are meant."""
    if isinstance(spread, bool):
        return {}
    if not isinstance(spread, Mapping):
        raise InputError(
            'spread is True, False, or the survival along some arcs, as {"from -> to": "s"}; '
            f"not {quoted(spread)}."
        )
    long_arcs: dict[str, list[tuple[str, Cell]]] = {}
    for part, rates in model.parts.items():
        for i, j in rates.steps:
            long_arcs.setdefault(f"{model.stages[j]} -> {model.stages[i]}", []).append(
                (part, (i, j))
            )
    survivals: dict[tuple[str, Cell], Term] = {}
    for key, given in spread.items():
        name = " -> ".join(arc_ends("spread", key))
        if name not in long_arcs:
            raise unknown("arc of several steps", name, long_arcs)
        with located(f"The survival along {quoted(name)}"):
            survival = model.with_terms_in(read_term(given, {}))
            for symbol in symbols([survival]):
                model.scope.name(symbol.name)
            if not _is_survival(model, survival):
                raise InputError("it must be above 0 and at most 1.")
        births = [arc for arc in long_arcs[name] if arc[0] in BIRTHS]
        survivals |= dict.fromkeys(births or long_arcs[name], survival)
    return survivals
