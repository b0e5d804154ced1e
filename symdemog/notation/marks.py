"""Bold letters and accents in the names of a claim. Each is a character of the name itself."""

import re
import unicodedata

from symdemog.notation.greek import in_letters, in_words
from symdemog.notation.names import latex_name

TURNED = "⊤"  # the exponent that transposes
ONES, ZEROS = "𝟏", "𝟎"
BOLD = "[\U0001d400-\U0001d433\U0001d6a8-\U0001d6da\U0001d7ce\U0001d7cf]"
ACCENTS = {
    **dict.fromkeys(["hat", "widehat"], "\u0302"),
    **dict.fromkeys(["bar", "overline"], "\u0304"),
    **dict.fromkeys(["tilde", "widetilde"], "\u0303"),
    "dot": "\u0307",
    "check": "\u030c",
}
_COMMANDS = {mark: command for command, mark in reversed(ACCENTS.items())}
_IN_BOLD = {
    unicodedata.normalize("NFKC", chr(code)): chr(code)
    for code in reversed(range(0x1D400, 0x1D7D0))
    if re.match(BOLD, chr(code))
}


def bold(letter: str) -> str | None:
    """``𝐀`` for ``A``, and ``𝛈`` for ``eta``; None for what is not one letter."""
    return _IN_BOLD.get(in_letters(letter))


def is_bold(name: str) -> bool:
    return bool(re.match(BOLD, name))


def plain(name: str) -> str:
    """Not in bold."""
    return in_words(unicodedata.normalize("NFKC", name[0])) + name[1:] if is_bold(name) else name


def accented(name: str, accent: str) -> str:
    """With the accent of a LaTeX command on its letter."""
    head, bar, subscript = name.partition("_")
    return unicodedata.normalize("NFC", in_letters(head) + ACCENTS[accent]) + bar + subscript


def marked_latex(name: str) -> str | None:
    """The LaTeX of a name that is bold or has an accent."""
    bare = name.rstrip("'")
    head, bar, subscript = bare.partition("_")
    letter, *marks = list(unicodedata.normalize("NFD", head) or " ")
    if not (is_bold(letter) or marks) or not set(marks) <= _COMMANDS.keys():
        return None
    text = latex_name(in_words(plain(letter)))
    if is_bold(letter):
        text = rf"\{'boldsymbol' if text.startswith(chr(92)) else 'mathbf'}{{{text}}}"
    for mark in marks:
        text = rf"\{_COMMANDS[mark]}{{{text}}}"
    scripts = latex_name(f"x{bar}{subscript}{name[len(bare) :]}")
    return text + scripts[1:] if scripts.startswith("x") else None


def unmarked(text: str) -> str:
    """In letters that any font has."""
    return re.sub(BOLD, lambda letter: plain(letter[0]), text).replace(TURNED, "T")
