"""The outcome of checking a claim."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from html import escape
from typing import Any

RANKS = ("refuted", "undecided", "supported", "proved")


@dataclass(frozen=True, repr=False)
class Verdict:
    """What `check` found. It is true only if the claim was proved.

    Attributes
    ----------
    verdict
        ``"proved"``, ``"refuted"``, ``"supported"`` or ``"undecided"``.
    claim
        The claim as it was understood.
    reason
        How it was proved, or what was tried.
    conditions
        What a proof or support is given under.
    counterexample, sides
        For a refutation: the parameters' values, and the two sides there, as text.
    correction, slip
        For a refutation: the right formula or number, and the kind of slip if it can be told.
    """

    verdict: str
    claim: str
    reason: str = ""
    conditions: tuple[str, ...] = ()
    counterexample: Mapping[str, Any] = field(default_factory=dict)
    sides: tuple[str, ...] = ()
    correction: str = ""
    slip: str = ""
    _latex: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self.verdict == "proved"

    def _headline(self) -> str:
        return self.verdict + (f", given {', '.join(self.conditions)}" if self.conditions else "")

    def _details(self) -> list[str]:
        lines = [self.reason]
        if self.sides:
            at = ", ".join(f"{name} = {value}" for name, value in self.counterexample.items())
            at = "" if "≈" in self.claim else at  # the reason says that they are the stored ones
            lines.append(
                f"{f'At {at}, the' if at else 'The'} left side is {self.sides[0]} and the right is {self.sides[1]}."
            )
        lines += [f"The slip: {self.slip}."] * bool(self.slip)
        return [
            line for line in lines + [f"Right: {self.correction}"] * bool(self.correction) if line
        ]

    def __repr__(self) -> str:
        body = "".join(f"\n  {line}" for text in self._details() for line in text.split("\n"))
        return f"{self._headline()}: {self.claim}{body}"

    def _repr_html_(self) -> str:
        details = escape("\n".join(self._details()))
        return f"<p><b>{escape(self._headline())}</b>: <code>{escape(self.claim)}</code></p><pre>{details}</pre>"
