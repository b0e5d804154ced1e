"""The letters under which quantities and named terms are printed, kept clear of the parameters."""

import re
from collections.abc import Iterable

from symdemog.notation.greek import in_words

# A helper whose letter a parameter has takes the first of these that is free. Any other name takes
# primes, which is how `check` knows a quantity whose letter is taken.
_SPARE = {
    "b": ("beta", "B"),
    "d": ("delta", "z", "Delta"),
    "f": ("phi", "psi", "Phi"),
    "g": ("gamma", "Gamma"),
    "h": ("H", "chi"),
    "l": ("L", "Lambda"),
    "n": ("nu",),
    "o": ("omega", "Omega"),
    "q": ("Q", "kappa"),
    "x": ("xi", "X"),
}
_OF_TWO_STAGES = ("s", "e", "N")  # s_21 is an entry, and no relative of a parameter s_2


def _as_typeset(name: str) -> str:
    """One spelling for names that LaTeX sets alike, as it does ``δ1`` and ``delta_1``."""
    return re.sub(r"^([^\W\d_]+)([0-9])", r"\1_\2", in_words(name))


class Lettering:
    def __init__(self, parameters: Iterable[str]) -> None:
        self.taken = frozenset(form for name in parameters for form in (name, _as_typeset(name)))
        self._subscripts: dict[str, list[str]] = {}
        for name in self.taken:
            stem, _, subscript = name.partition("_")
            self._subscripts.setdefault(stem, []).append(subscript)

    def __call__(self, label: str) -> str:
        """The name for ``label``. Where one member of a family has to change, they all do."""
        stem, bar, subscript = label.partition("_")
        if stem in _SPARE and subscript:
            spare = (x for x in _SPARE[stem] if x not in self._subscripts)
            if self._has_members(stem) or stem in self.taken:
                stem = next(spare, stem)
        name = stem + bar + subscript
        if re.fullmatch(r"[0-9_]+|[ijkx]+|i_j", subscript) and self._has_members(stem):
            name += "'"
        while name in self.taken or _as_typeset(name) in self.taken:
            name += "'"
        return name

    def head(self, letter: str, count: int = 1) -> str:
        """What stands for a letter with so many indices, as in ``x`` or ``v'``."""
        indices = "_i_j" if count == 2 else "_i"
        return self(letter + indices).replace(indices, "")

    def primed(self, letter: str, has_indices: bool) -> list[str]:
        """The primed forms that mean the quantity. There are none unless its letter is taken."""
        if has_indices:
            is_taken = any(name.startswith(f"{letter}_") for name in self.taken)
        else:
            is_taken = letter in self.taken
        return [letter + "'", letter + "''"] if is_taken else []

    def _has_members(self, stem: str) -> bool:
        """Whether some parameter is this letter with an index."""
        if stem == "R":  # R_0 is no member of a family
            return False
        index = r"[0-9]{2}|[0-9]+_[0-9]+|ij" if stem in _OF_TWO_STAGES else r"[0-9_]+|[ijkx]"
        return any(re.fullmatch(index, subscript) for subscript in self._subscripts.get(stem, ()))
