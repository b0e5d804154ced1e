"""The true ages of a Leslie model's classes.

They are read from the names of its stages, "age 1", "age 2" and so on, in the model's unit of age.
Results count time steps from 0, whatever these ages are.
"""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from symdemog.notation.tokens import NUMBER

LIKE_AGE = ("a", "age", "Age", "t", "time", "Time")  # names that a reader takes for age


class AgeClasses(NamedTuple):
    first: float  # the age of the first class
    width: float  # of each class, and so of a time step

    def age(self, position: int) -> str:
        return f"{self.first + position * self.width:.12g}"

    @property
    def are_steps(self) -> bool:
        """Whether the ages are 0, 1, 2, …"""
        return self == (0, 1)


def named_ages(stages: Sequence[str], unit: float) -> AgeClasses | None:
    """None unless the stages are named for ages that rise in equal steps."""
    ages = []
    for stage in stages:
        if not (match := re.fullmatch(rf"[Aa]ge[ _]?({NUMBER})", stage)):
            return None
        ages.append(unit * float(match[1]))
    # A lone class is that of a pre-breeding census, whose members are one step old.
    width = ages[1] - ages[0] if ages[1:] else ages[0] or unit
    even = all(math.isclose(age, ages[0] + k * width) for k, age in enumerate(ages))
    return AgeClasses(ages[0], float(f"{width:.10g}")) if even and width > 0 else None
