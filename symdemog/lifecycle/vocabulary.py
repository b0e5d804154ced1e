"""What each named term of a matrix model means, in words.

A label is a letter and the stages that it is about, counted from 1. Terms that are discounted by λ
and terms of a cohort's life have different letters, so that no name has two meanings.
"""

from collections.abc import Sequence

_WHOLE = {
    "R_0": "the net reproductive rate",
    "T_a": "the mean age of parents in the stable population",
    "T_c": "the mean age at which a cohort has its offspring",
    "D": "the reproductive value of the stable numbers",
    "K_tr": "the trace of the next-generation matrix",
    "K_det": "the determinant of the next-generation matrix",
    "n_tot": "the stable numbers, summed",
    "x_tot": "the stable numbers, summed",
}
_OF_ONE_STAGE = {
    "l": "survivorship to {0}",
    "n": "the stable number in {0}",
    "x": "the stable number in {0}, for each one in the stage at which returns are counted",
    "v": "the reproductive value of {0}",
    "y": "the reproductive value of {0}, relative to the stage at which returns are counted",
    "d": "λ, less the discounted chance of staying in {0} or coming back to it",
    "b": "the discounted arrivals in {0}, directly or by side paths",
    "f": "the discounted offspring of {0}, directly or by side paths",
    "q": "the chance of not staying in {0} or coming back to it by a side loop",
    "o": "the offspring still to come from {0}",
    "r": "the offspring had in {0} and on side paths from it",
    "j": "a newborn's chance of reaching {0}, directly or by side paths",
    "u": "the time spent in {0} and on side paths from it, for each step there",
    "k": "the pivot of {0} in the determinant",
    "Z": "the time in {0} of the young from one step of breeding",
    "eta": "life expectancy in {0}",
}
_OF_TWO_STAGES = {
    "g": "the discounted flow from {1} to {0}, directly or by side paths",
    "h": "the chance of moving from {1} to {0}, directly or by side paths",
    "m": "the flow from {1} to {0} in the determinant, directly or by side paths",
    "N": "the expected time in {0}, from {1}",
    "K": "the offspring in {0} still to come from one in {1}",
    "M": "the offspring in {0} still to come from one in {1}, each times the steps until then",
}


def meaning(label: str, stages: Sequence[str]) -> str:
    """Empty for a term that only shortens a formula."""
    letter, _, subscript = label.partition("_")
    indices = subscript.split("_")
    if letter in _OF_TWO_STAGES and len(indices) == 1:
        indices = list(subscript)
    phrase = {1: _OF_ONE_STAGE, 2: _OF_TWO_STAGES}.get(len(indices), {}).get(letter)
    if phrase and all(index.isdigit() and 0 < int(index) <= len(stages) for index in indices):
        return phrase.format(*(f"“{stages[int(index) - 1]}”" for index in indices))
    if phrase and set(indices) <= set("ijkxy"):
        return phrase.format(*(f"stage {index}" for index in indices))
    return _WHOLE.get(label, "")
