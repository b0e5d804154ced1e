"""Every case of a recipe, where its parameters have no values.

Without values a recipe takes each condition to hold, which gives the case that is printed. A proof
needs the others too. So the recipe is run again for each other way of answering.
"""

from collections.abc import Callable, Hashable, Sequence
from typing import TypeVar

from symdemog.numeric.point import Point

_Result = TypeVar("_Result")


class _Scripted(Point):
    """Gives the answers of a script, and after those always the first."""

    def __init__(self, script: Sequence[int]) -> None:
        super().__init__({})
        self.script = script
        self.answers: dict[Hashable, int] = {}
        self.counts: list[int] = []

    def choose(self, question: Hashable, count: int) -> int:
        if question not in self.answers:
            asked = len(self.counts)
            self.answers[question] = self.script[asked] if asked < len(self.script) else 0
            self.counts.append(count)
        return self.answers[question]


def every_case(derive: Callable[[Point], _Result], most: int) -> tuple[list[_Result], bool]:
    """Up to ``most`` results, the printed case first; and whether there are no others."""
    results: list[_Result] = []
    scripts: list[list[int]] = [[]]
    while scripts and len(results) < most:
        point = _Scripted(scripts.pop(0))
        results.append(derive(point))
        answers = list(point.answers.values())
        for asked in range(len(point.script), len(answers)):
            scripts += [[*answers[:asked], other] for other in range(1, point.counts[asked])]
    return results, not scripts
