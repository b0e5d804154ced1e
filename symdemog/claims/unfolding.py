"""Work out definitions that cite one another, in chains too long for Python's stack.

A definition that is reached too deep is set aside and worked out first. Those that were waiting
for it then start again, and find it done.
"""

from collections.abc import Callable, Hashable
from typing import NamedTuple

from symdemog import limits
from symdemog.errors import InputError, quoted
from symdemog.formula.case import Case
from symdemog.terms.core import Term

_DEEPEST = 12


class _Task(NamedTuple):
    name: str
    key: Hashable
    work: Callable[[Case], Term]


class _TooDeep(Exception):
    def __init__(self, task: _Task) -> None:
        self.task = task


class Unfolding:
    def __init__(self) -> None:
        self._open: list[tuple[Hashable, Case]] = []

    def term(self, name: str, key: Hashable, work: Callable[[Case], Term], case: Case) -> Term:
        """``work(case)``, done once for each key."""
        task = _Task(name, key, work)
        if self._open and self._open[-1][1] is case:
            return self._once(task, case)
        waiting = [task]
        while True:
            try:
                result = self._once(waiting[-1], case)
            except _TooDeep as deep:
                if len(waiting) * _DEEPEST > 2 * limits.STAGES:
                    raise _endless(deep.task) from None
                waiting.append(deep.task)
                continue
            waiting.pop()
            if not waiting:
                return result

    def _once(self, task: _Task, case: Case) -> Term:
        def guarded(case: Case) -> Term:
            if (
                any(key == task.key for key, _ in self._open)
                or len(self._open) > 2 * limits.NESTING
            ):
                raise _endless(task)
            if sum(own is case for _, own in self._open) >= _DEEPEST:
                raise _TooDeep(task)
            self._open.append((task.key, case))
            try:
                return task.work(case)
            finally:
                self._open.pop()

        return case.once((id(self), task.key), guarded)


def _endless(task: _Task) -> InputError:
    return InputError(f"The definition of {quoted(task.name)} never ends: it uses itself.")
