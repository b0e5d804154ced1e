"""Users' words and parameters' names, as Matplotlib will print them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cache

from symdemog.cautions import caution
from symdemog.errors import quoted
from symdemog.notation.names import latex_name, plain_text, text_name
from symdemog.report.hints import Axes

_PREFERRED = (
    *("DejaVu Sans", "Noto Sans CJK JP", "Hiragino Sans", "Yu Gothic", "MS Gothic"),
    *("IPAexGothic", "Arial Unicode MS"),
)
_BLANK = "?"  # for a character that no font has


class Lettering:
    """The texts of one picture. It gathers the fonts that they need, for `apply`."""

    def __init__(self) -> None:
        self._families: dict[str, None] = {}
        self._missing: dict[str, None] = {}
        self._marked: set[str] = set()  # texts that TeX would take for markup

    def text(self, text: object, most: int = 40) -> str:
        """Any text, to be printed as it is, cut off at ``most`` characters."""
        whole = plain_text(str(text))
        shown = whole if len(whole) <= most else whole[: most - 1] + "…"
        shown = "".join(map(self._drawable, shown)).replace("$", r"\$")
        if re.search(r"[^A-Za-z0-9 .,()-]", shown):
            self._marked.add(shown)
        return shown

    def stages(self, names: Sequence[str]) -> list[str]:
        """With their numbers, where they could not be told apart otherwise."""
        shown = [self.text(name, 28) for name in names]
        if len(set(shown)) == len(shown):
            return shown
        return [f"{name} ({k})" for k, name in enumerate(shown, 1)]

    def names(self, names: Sequence[str], spellings: Mapping[str, str]) -> str:
        """The product of parameters: as mathematics if mathtext can set it, or else as text."""
        for spelling in (spellings, {}):
            latex = r" \times ".join(spelling.get(name) or latex_name(name) for name in names)
            if latex.isascii() and len(latex) < 200 and _parses(latex):
                return f"${latex}$"
        return self.text(" × ".join(map(text_name, names)))

    def _drawable(self, character: str) -> str:
        if character.isascii():
            return character
        known = (family for family in self._families if _has(family, character))
        if family := next(known, None) or _family_with(character):
            self._families[family] = None
            return character
        self._missing[character] = None
        return _BLANK

    def apply(self, ax: Axes) -> None:
        """Give the axes' texts their fallback fonts, keep them from TeX, and say what is missing."""
        from matplotlib.text import Text

        for text in ax.findobj(Text) if self._marked else ():
            text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *self._families])))
            if text.get_usetex() and any(marked in text.get_text() for marked in self._marked):
                text.set_usetex(False)
        if self._missing:
            warn_of_missing(self._missing, 6)


def lacking(text: str, families: Sequence[str]) -> list[str]:
    """The characters that are in none of these fonts."""
    foreign = [character for character in text if not character.isascii()]
    return [c for c in foreign if not any(f in _installed() and _has(f, c) for f in families)]


def warn_of_missing(characters: Iterable[str], stacklevel: int) -> None:
    caution(
        f"No font was found for {quoted(''.join(dict.fromkeys(characters)), 12)}, which the picture "
        "therefore lacks. Install one, such as Noto Sans CJK, and delete the font list in "
        "Matplotlib's cache folder.",
        stacklevel=stacklevel,
    )


def number(value: float, digits: int = 3) -> str:
    """For mathtext, with a power of ten if it is very large or small."""
    size = abs(value)
    if size and not 1e-3 <= size < 1e5:
        mantissa, power = f"{value:.{digits - 1}e}".split("e")
        return rf"{float(mantissa):g}{{\times}}10^{{{int(power)}}}"
    return f"{float(f'{value + 0.0:.{digits}g}'):g}"


@cache
def _parses(latex: str) -> bool:
    from matplotlib.mathtext import MathTextParser

    try:
        MathTextParser("path").parse(f"${latex}$")
    except (ValueError, RecursionError):
        return False
    return True


@cache
def _installed() -> dict[str, str]:
    """The file of each family's regular face, the preferred families first."""
    from matplotlib.font_manager import fontManager

    # Last Resort has a placeholder for every character, and TeX's fonts have their own encoding.
    fonts = [f for f in fontManager.ttflist if not re.match(r"Last ?Resort|cm\w+10", f.name)]
    regular = {f.name: f.fname for f in fonts if f.style == "normal" and f.weight == 400}
    order = [*_PREFERRED, *sorted(regular, key=lambda name: ("Sans" not in name, name))]
    return {name: regular[name] for name in order if name in regular}


@cache
def _characters(path: str) -> frozenset[int]:
    from matplotlib.ft2font import FT2Font

    try:
        return frozenset(FT2Font(path).get_charmap())
    except (OSError, RuntimeError):  # removed since Matplotlib listed it
        return frozenset()


def _has(family: str, character: str) -> bool:
    return ord(character) in _characters(_installed()[family])


def _family_with(character: str) -> str | None:
    return next((family for family in _installed() if _has(family, character)), None)
