"""Greek names, which may be typed as words or as letters, and are printed as letters."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from functools import lru_cache

_LOWER = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega"
)
_UPPER = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
GREEK = dict(zip(f"{_LOWER} {_UPPER}".split(), "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", strict=True))
_WORDS = {letter: word for word, letter in GREEK.items()}
_SIGNS = ("pi", "Pi", "Sigma")  # alone, their letters are a constant, a product and a sum
_PIECE = re.compile(r"(?<![^_])[^\W\d_]+(?=[0-9]*(?:[_']|$))")


@lru_cache(maxsize=16_384)
def in_letters(name: str) -> str:
    """
    >>> print(*map(in_letters, ["sigma_1", "phi0", "s_alpha", "sigmoid", "pi"]))
    σ_1 φ0 s_α sigmoid pi
    """
    if name in _SIGNS:
        return name
    return _PIECE.sub(lambda piece: GREEK.get(piece[0], piece[0]), name)


def all_in_letters(text: str, names: Iterable[str]) -> str:
    """Mathematics with each Greek word as a letter, but in quotes and in twins among ``names``."""
    kept = twins(names)

    def respelt(word: re.Match[str]) -> str:
        return word[0] if word[0] in kept or word[0][0] == '"' else in_letters(word[0])

    return re.sub(r'"[^"]*"|(?<![\\\w])[^\W\d]\w*', respelt, text)


def in_words(name: str) -> str:
    if name.isascii():
        return name
    return _PIECE.sub(lambda piece: _WORDS.get(piece[0], piece[0]), name)


def twins(names: Iterable[str]) -> frozenset[str]:
    """The names that differ from another only in how a Greek letter is typed."""
    alike = defaultdict(set)
    for name in names:
        alike[in_words(name)].add(name)
    return frozenset(name for group in alike.values() if len(group) > 1 for name in group)


def as_known(name: str, known: Collection[str]) -> str:
    """The one known name that this spells, in words or in letters; or else the name itself."""
    if name in known:
        return name
    words = in_words(name)
    if words == name == in_letters(name):
        return name
    matches = [other for other in known if in_words(other) == words]
    return matches[0] if len(matches) == 1 else name
