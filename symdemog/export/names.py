"""The only ways by which a user's text reaches code: as an identifier, a comment, or a label in R.

Each keeps what is known to be harmless, and replaces everything else.
"""

import re
import unicodedata
from collections.abc import Iterable

from symdemog.notation.greek import GREEK

LONGEST = 50  # MATLAB reads 63 characters of a name, and a suffix may be added
_SPELT = str.maketrans({letter: name for name, letter in GREEK.items()})
_SIGNS = str.maketrans(
    {"∂": "d", "≥": ">=", "≤": "<=", "≠": "!=", "∞": "inf", "…": "...", "–": "-", "−": "-"}
)


def identifier(text: str) -> str:
    """The nearest name that all the languages can read.

    >>> identifier("σ_1"), identifier("P'"), identifier("2 é*/")
    ('sigma_1', 'P_prime', 'x2_e')
    """
    spelt = unicodedata.normalize("NFKD", text).translate(_SPELT).replace("'", "_prime")
    plain = "".join(c for c in spelt if not unicodedata.combining(c))
    name = "_".join(re.findall(r"[A-Za-z0-9_]+", plain)).lstrip("_")
    return (name if name[:1].isalpha() else f"x{name}")[:LONGEST]


def comment_text(text: str, *, literal: bool = False) -> str:
    """One line of ASCII that can neither end a comment nor tell Python of an encoding."""
    spelt = text if literal else text.replace("λI", "λ I").translate(_SPELT).translate(_SIGNS)
    unsafe = r"""[^A-Za-z0-9 _.,:;()\[\]'"=<>!+*/^|-]|(?<=\*)/|(?<=/)\*|(?<=coding)[:=]"""
    return re.sub(unsafe, lambda match: f"<U+{ord(match[0]):04X}>", spelt)


def r_string(text: str) -> str:
    """In quotes, and in ASCII."""
    spelt = re.sub(r"[^A-Za-z0-9 _.:+-]", lambda match: f"\\U{{{ord(match[0]) or 32:x}}}", text)
    return f'"{spelt}"'


class Names:
    """The identifiers in use in one block of code, and in the blocks around it."""

    def __init__(self, reserved: Iterable[str]) -> None:
        self._everywhere = set(reserved)
        self._ever: set[str] = set()
        self._here: set[str] = set()
        self._temporaries = 0

    def inner(self) -> "Names":
        """For a block whose own names are free again after it."""
        names = Names(())
        names._everywhere, names._ever = self._everywhere, self._ever
        names._here, names._temporaries = set(self._here), self._temporaries
        return names

    def is_free(self, name: str) -> bool:
        return name not in self._everywhere and name not in self._here

    def new(self, wish: str) -> str:
        name = stem = identifier(wish)
        count = 0
        while not self.is_free(name):
            count += 1
            name = f"{stem}_" if count == 1 else f"{stem}_v{count}"
        self._here.add(name)
        self._ever.add(name)
        return name

    def temporary(self) -> str:
        self._temporaries += 1
        return self.new(f"t{self._temporaries}")

    def function(self, stem: str) -> str:
        """A numbered name that no block has had, or will have."""
        count = 1
        while (name := f"{stem}_{count}") in self._ever or name in self._everywhere:
            count += 1
        self._everywhere.add(name)
        return name
