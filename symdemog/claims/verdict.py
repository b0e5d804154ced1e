"""The outcome of checking a claim."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from html import escape

from symdemog.hints import Rate
from symdemog.notation.greek import all_in_letters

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
    counterexample: Mapping[str, Rate] = field(default_factory=dict)
    sides: tuple[str, ...] = ()
    correction: str = ""
    slip: str = ""
    _latex: tuple[str, ...] = ()
    _at_stored_values: bool = False  # the reason then says so, and they are not listed
    _names: tuple[str, ...] = ()  # the model's own

    def __bool__(self) -> bool:
        return self.verdict == "proved"

    def __repr__(self) -> str:
        body = "".join(f"\n  {line}" for text in details(self) for line in text.split("\n"))
        return f"{headline(self)}: {printed(self, self.claim)}{body}"

    def _repr_html_(self) -> str:
        claim = escape(printed(self, self.claim))
        body = escape("\n".join(details(self)))
        return f"<p><b>{escape(headline(self))}</b>: <code>{claim}</code></p><pre>{body}</pre>"


def printed(verdict: Verdict, mathematics: str) -> str:
    """The fields hold names as they were typed, and print has Greek ones in letters."""
    return all_in_letters(mathematics, verdict._names)


def headline(verdict: Verdict) -> str:
    if verdict.conditions:
        return f"{verdict.verdict}, given {printed(verdict, ', '.join(verdict.conditions))}"
    return verdict.verdict


def details(verdict: Verdict) -> list[str]:
    lines = [verdict.reason] if verdict.reason else []
    if verdict.sides:
        at = ", ".join(f"{name} = {value}" for name, value in verdict.counterexample.items())
        start = f"At {printed(verdict, at)}, the" if at and not verdict._at_stored_values else "The"
        left, right = verdict.sides
        lines.append(f"{start} left side is {left} and the right is {right}.")
    if verdict.slip:
        lines.append(f"The slip: {verdict.slip}.")
    if verdict.correction:
        lines.append(f"Right: {printed(verdict, verdict.correction)}")
    return lines


def latex_lines(verdict: Verdict) -> tuple[str, ...]:
    """One for each relation in the claim."""
    return verdict._latex
