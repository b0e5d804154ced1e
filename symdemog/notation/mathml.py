"""Our own LaTeX as MathML that browsers draw themselves, and as runs of styled text."""

import re
import unicodedata
from collections.abc import Iterator
from html import unescape
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

from symdemog.notation.names import with_words

_ACCENTS = {
    "^": "\u0302",
    "~": "\u0303",
    "˙": "\u0307",
    "¨": "\u0308",
    "→": "\u20d7",
    "ˇ": "\u030c",
}
_MACRON = "\u0304"


def markup(latex: str, display: bool = False) -> str:
    root = _tree(latex)
    root.attrib = {"displaystyle": "true"} if display else {}
    return tostring(root, encoding="unicode", short_empty_elements=False)


def _tree(latex: str) -> Element:
    """Words are kept from the converter, which would read them as markup or split them up."""
    from latex2mathml.converter import convert_to_element

    source = latex
    words: list[tuple[str, str]] = []

    def held(command: str, text: str) -> str:
        words.append((command, text))
        return rf"{{\text{{{len(words) - 1}}}}}"

    latex = with_words(latex, held)
    latex = re.sub(
        r"\\(mathrm|mathit|operatorname)\{([A-Za-z0-9]+)\}", lambda m: held(m[1], m[2]), latex
    )
    latex = re.sub(
        r"('+)(\^?)", lambda m: "^{" + r"\prime" * len(m[1]) + "}" + "{}^" * len(m[2]), latex
    )
    # An operator's name keeps its distance in TeX, but not in a browser.
    latex = re.sub(r"(\\ln)(?= )", r"\1\\,", latex)
    latex = re.sub(r"(?<=[\w})]) (?=\\(?:ln|exp|sin|cos|tan|arctan))", r"\\,", latex)
    try:
        root: Element = convert_to_element(latex or "{}")
    except Exception:  # its errors share no base; it is stricter than TeX about a user's own LaTeX
        root = Element("math")
        SubElement(SubElement(root, "merror"), "mtext").text = source
        return root
    for element in root.iter():
        element.text = unescape(element.text or "")
    for element in root.iter():
        if element.tag == "mtext" and (element.text or "").isdigit():
            command, word = words[int(element.text or "")]
            element.text = word.replace(" ", "\u00a0")
            element.attrib = {"class": "italic"} if command.endswith("it") else {}
        else:
            _as_in_tex(element)
    return root


def _as_in_tex(element: Element) -> None:
    """Mend what a browser would otherwise set differently from TeX."""
    tag, text = element.tag, element.text or ""
    if (tag == "mi" and "Α" <= text <= "Ω") or (text in ("/", "|", "∞") and not element.attrib):
        element.tag, element.attrib = "mi", {"mathvariant": "normal"}
    elif tag == "mover":
        element.set("accent", "true")
    elif tag in ("msub", "msup", "msubsup"):
        if len(element) == 3 and element[0].text in ("∑", "∏"):
            element.tag = "munderover"
        for sign in (sign for script in element[1:] for sign in script.iter("mo")):
            sign.attrib.update(lspace="0", rspace="0")
    for before, sign in zip(element, element[1:], strict=False):
        if sign.text == "−" and before.tag == "mo" and before.text not in (")", "]", "|"):
            sign.set("form", "prefix")


class Run(NamedTuple):
    text: str
    level: int  # 0 on the line, 1 raised, -1 lowered
    italic: bool


def runs(latex: str) -> list[Run]:
    """One line of mathematics, for a format that has only italics, subscripts and superscripts."""
    merged: list[Run] = []
    for run in _runs(_tree(latex), 0):
        if merged and merged[-1][1:] == run[1:]:
            run = run._replace(text=merged.pop().text + run.text)
        merged.append(run)
    return merged


def _runs(element: Element, level: int) -> Iterator[Run]:
    tag, text = element.tag, element.text or ""
    if tag in ("msub", "msup", "msubsup", "munderover"):
        yield from _runs(element[0], level)
        for script, shift in zip(element[1:], [1] if tag == "msup" else [-1, 1], strict=False):
            primes = not "".join(script.itertext()).strip("′")
            inside = list(_runs(script, level if primes else level or shift))
            if level and not primes:  # there is no second level to move to
                spelt = "".join(run.text for run in inside)
                small = "⁰¹²³⁴⁵⁶⁷⁸⁹" if shift > 0 else "₀₁₂₃₄₅₆₇₈₉"
                if re.fullmatch("[0-9]+", spelt):
                    inside = [Run("".join(small[int(digit)] for digit in spelt), level, False)]
                else:
                    opening = Run("^(" if shift > 0 else "[", level, False)
                    inside = [opening, *inside, Run(")" if shift > 0 else "]", level, False)]
            yield from inside
    elif tag == "mover":
        *first, last = list(_runs(element[0], level)) or [Run(" ", level, False)]
        accented = last.text + _ACCENTS.get(element[1].text or "", _MACRON)
        yield from [*first, last._replace(text=unicodedata.normalize("NFC", accented))]
    elif tag == "mspace":
        yield Run("\u2009", level, False)
    elif text:
        letter = tag == "mi" and len(text) == 1 and text.isalpha() and not element.attrib
        spaced = tag == "mo" and text in "+−×·⋅" and not level and "form" not in element.attrib
        italic = letter or element.get("class") == "italic"
        yield Run(f"\u2009{text}\u2009" if spaced else text, level, italic)
    else:
        inside = [run for child in element for run in _runs(child, level)]
        if tag == "msqrt":
            inside = [Run("√(", level, False), *inside, Run(")", level, False)]
        yield from inside
