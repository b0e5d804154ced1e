"""A life history with random growth, as plain callables, and what can be wrong with one."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from symdemog.errors import InputError, UndefinedError

Array = NDArray[Any]

# The share of a rate's lifetime total that may be negative or undefined and still be "the tail".
TAIL = 1e-3


class Estimate(NamedTuple):
    """A number, and how far from the truth it may be."""

    value: float
    error: float


@dataclass(frozen=True)
class Process:
    """The Itô process dX = g(X) da + σ(X) dB, with its mortality and fertility.

    Each callable takes states of shape (d, N) and gives ``nan`` outside its domain. ``drift``
    returns (d, N), ``noise`` (d, m, N), and the two rates (N,). With a ``threshold``, an
    individual has F(X) offspring when X[0] first reaches it, and dies.
    """

    drift: Callable[[Array], Array]
    noise: Callable[[Array], Array]
    mortality: Callable[[Array], Array]
    fertility: Callable[[Array], Array]
    start: tuple[float, ...]
    max_age: float = inf
    threshold: float | None = None

    @property
    def origin(self) -> Array:
        """The start, as a block of one state."""
        return np.array(self.start, dtype=float)[:, None]

    @property
    def heading(self) -> int:
        """+1 if the threshold lies above the start, −1 if below, and 0 if there is none."""
        return 0 if self.threshold is None else int(np.sign(self.threshold - self.start[0]))

    def magnitude(self, states: Array) -> Array:
        """The largest coefficient at each state: ``nan`` where any is undefined.

        Fertility counts only without a threshold, since otherwise it is used at one size alone.
        """
        parts = [self.drift(states), self.noise(states), self.mortality(states)]
        if self.threshold is None:
            parts.append(self.fertility(states))
        return np.abs(np.vstack([part.reshape(-1, states.shape[1]) for part in parts])).max(axis=0)


def check_start(process: Process) -> None:
    """Refuse a life history that is already wrong at birth."""
    origin = process.origin
    if not process.max_age > 0:
        raise InputError(f"The greatest age is {process.max_age:g}; it must be positive.")
    if not np.isfinite(process.magnitude(origin)[0]):
        raise InputError("Growth, noise, mortality or fertility is undefined at the birth state.")
    if process.mortality(origin)[0] < 0:
        raise InputError("Mortality is negative at the birth state; a hazard cannot be.")
    if process.threshold is None:
        if process.fertility(origin)[0] < 0:
            raise InputError("Fertility is negative at the birth state.")
    elif not np.isfinite(process.threshold):
        raise InputError(f"The threshold is {process.threshold}; it must be a finite number.")
    elif process.heading == 0:
        raise UndefinedError("Newborns start at the threshold, so generations take no time.")


def fault_error(fault: str, share: float) -> InputError:
    return InputError(
        f"{fault} at states that individuals really reach (a share of {min(share, 1):.2g}). "
        "Change the formula, or use noise that vanishes before those states."
    )


def _tail_note(fault: str, share: float) -> str:
    """The note for a fault that is confined to the tail; an error if it is not."""
    if share > TAIL:
        raise fault_error(fault, share)
    size = f"about {share:.0e}" if share > 1e-9 else "below 1e-09"
    return f"{fault} far out in the tail, at states whose share is {size}."


class Noting:
    """What a method has to say of its results, each thing once."""

    def __init__(self) -> None:
        self.notes: list[str] = []
        self._faults: set[str] = set()

    def note(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)

    def note_faults(self, shares: Mapping[str, float]) -> None:
        for fault, share in shares.items():
            note = _tail_note(fault, share)
            if fault not in self._faults:
                self._faults.add(fault)
                self.note(note)


def age_spacing(ages: Array) -> float:
    """The step of an even grid of ages from 0; 0 if it has a single age."""
    step = float(ages[-1]) / (len(ages) - 1) if len(ages) > 1 else 0.0
    even = np.allclose(ages, step * np.arange(len(ages)), rtol=1e-9, atol=0)
    if not even or (len(ages) > 1 and not step > 0):
        raise InputError("The ages must start at 0 and rise in equal steps.")
    return step


NEGATIVE_MORTALITY = "Mortality is negative"
NEGATIVE_FERTILITY = "Fertility is negative"
UNDEFINED = "Growth, noise, mortality or fertility is undefined"
BARREN = "There is no growth rate: no individual lives to reach a state where it has offspring."
NO_ROOT = (
    "Lotka's equation has no real root: the integral is still below 1 at the least r for which "
    "it converges. A few individuals breed so late that births never settle to an exponential."
)
EXPLOSIVE = (
    "Lotka's integral diverges for every r: expected fertility rises with age faster than any "
    "exponential. Bound the fertility, or set a greatest age."
)
