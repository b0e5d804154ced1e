"""Admissible parameter values, spread over the whole range.

Many chains each redraw one parameter at a time, and keep a draw unless it breaks more
constraints. That finds narrow regions, such as survival rates that must sum to at most 1, and
then roams them. Draws range over twelve orders of magnitude, crowd towards 0 and 1, try negative
values, and cluster round any constant in the claim, since that is where a false claim can hide.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from symdemog.formula.case import RELATIONS, Condition
from symdemog.hints import FloatArray
from symdemog.numeric.arithmetic import Floats
from symdemog.numeric.interpreter import interpreter_of
from symdemog.terms.core import Term, num
from symdemog.terms.numbers import from_float
from symdemog.terms.walk import symbols

_CHAINS, _ROUNDS = 400, 8
_TAME = 60  # the first chains keep to ordinary values, which make a plainer counterexample


def _draws(rng: np.random.Generator, landmarks: Sequence[float], tame: int) -> Any:
    unit = rng.random(_CHAINS)
    kinds = [
        unit,
        10 ** (2.5 * unit - 1),
        10 ** (12 * unit - 6),
        1 - 10 ** (-4 * unit),
        unit**3,
        -(10 ** (3 * unit - 2)),
    ]
    marks = rng.choice([*landmarks, 1.0], _CHAINS)
    kinds.append(marks * (1 + rng.choice([-1, 1], _CHAINS) * 10 ** rng.uniform(-5, 0.5, _CHAINS)))
    choice = rng.choice(len(kinds), _CHAINS, p=[0.3, 0.2, 0.12, 0.08, 0.1, 0.05, 0.15])
    choice[:tame] = np.where(rng.random(tame) < 0.7, 0, 1)
    values = np.choose(choice, kinds)
    return _rounded(values, np.where(np.isin(choice, (3, 6)), 7, 2))


def _rounded(values: FloatArray, digits: Any) -> FloatArray:
    """To so many significant digits. Dividing by a whole power of ten gives the nearest float."""
    places = digits - 1 - np.floor(np.log10(np.abs(values) + 1e-300))
    up, down = 10.0 ** np.maximum(places, 0), 10.0 ** np.maximum(-places, 0)
    rounded: FloatArray = np.round(values * up / down) * down / up
    return rounded


def samples(
    leaves: Sequence[Term],
    constraints: Sequence[Condition],
    stored: Mapping[Term, float],
    landmarks: Sequence[float],
    whole: Collection[Term] = (),
    tame: bool = False,
) -> Iterator[dict[Term, Term]]:
    """Points that meet ``constraints`` in floats. The symbols in ``whole`` are integers."""
    if not leaves:
        return iter([{}])
    rng, numbers = np.random.default_rng(0), Floats()
    mentions = [set(symbols([condition.term])) for condition in constraints]

    def compiled(chosen: Sequence[Condition]) -> Any:
        own = symbols([condition.term for condition in chosen])
        program = interpreter_of([condition.term for condition in chosen], own)

        def faults() -> Any:
            values = program.values(numbers, [state[x] for x in own])
            pairs = zip(values, chosen, strict=True)
            return sum(
                (np.logical_not(RELATIONS[c.relation](value, 0)) for value, c in pairs),
                np.zeros(_CHAINS),
            )

        return faults

    local = {
        x: compiled([c for c, own in zip(constraints, mentions, strict=True) if x in own])
        for x in leaves
    }
    state = {x: np.full(_CHAINS, 1.0 if x in whole else 0.05) for x in leaves}
    for x, value in stored.items():
        if x in state:
            state[x][1::2] = value
    with np.errstate(all="ignore"):
        for _ in range(_ROUNDS if len(leaves) < 30 else 2):
            for x in leaves:
                old, before = state[x], local[x]()
                state[x] = _draws(rng, landmarks, _CHAINS if tame else _TAME)
                state[x] = np.round(state[x] * 4) if x in whole else state[x]
                state[x] = np.where(local[x]() <= before, state[x], old)
        kept = np.flatnonzero(compiled(constraints)() == 0)
    return ({x: num(from_float(float(state[x][k]))) for x in leaves} for k in kept)
