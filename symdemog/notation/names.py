"""How names are read, sorted and typeset.

SymPy lets any text name a symbol. LaTeX for one symbol is typeset as it stands. Any other name
that is not a plain word, such as ``1-p``, would read as an expression, so it is printed in quotes.
"""

import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import lru_cache

from symdemog.errors import InputError, quoted
from symdemog.notation.greek import GREEK, in_letters, twins

_GREEK_COMMANDS = {
    **{name: f"\\{name}" for name in [*GREEK, "varphi", "varepsilon", "vartheta", "ell"]},
    **{letter: f"\\{name}" for name, letter in GREEK.items()},
}
LOWERED = "₀₁₂₃₄₅₆₇₈₉₊₋ₐₑₒₓₖₗₘₙᵢⱼ"
RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿⁱʲᵏˣᵃᵗ"
_SPECIALS = {
    **{c: f"\\{c}" for c in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "`": r"\textasciigrave{}",
    "∑": r"\ensuremath{\sum}",
    "∏": r"\ensuremath{\prod}",
    "∫": r"\ensuremath{\int}",
    "∈": r"\ensuremath{\in}",
    "∝": r"\ensuremath{\propto}",
    "≡": r"\ensuremath{\equiv}",
    "≃": r"\ensuremath{\simeq}",
    "⋅": r"\ensuremath{\cdot}",
    "⋯": r"\ensuremath{\cdots}",
    "→": r"\ensuremath{\rightarrow}",
    "←": r"\ensuremath{\leftarrow}",
    "⇒": r"\ensuremath{\Rightarrow}",
    "′": r"\ensuremath{{}^{\prime}}",
    "ᵀ": r"\ensuremath{{}^{\top}}",
    "ℓ": r"\ensuremath{\ell}",
    "≥": r"\ensuremath{\geq}",
    "≤": r"\ensuremath{\leq}",
    "−": r"\ensuremath{-}",
    "≈": r"\ensuremath{\approx}",
    "≠": r"\ensuremath{\neq}",
    "∂": r"\ensuremath{\partial}",
    "∞": r"\ensuremath{\infty}",
    "√": r"\ensuremath{\surd}",
    "⟨": r"\ensuremath{\langle}",
    "⟩": r"\ensuremath{\rangle}",
    **{letter: rf"\ensuremath{{\{name}}}" for name, letter in GREEK.items()},
    **{
        small: rf"\ensuremath{{{{}}{mark}{{{unicodedata.normalize('NFKC', small).replace('−', '-')}}}}}"
        for mark, letters in (("_", LOWERED), ("^", RAISED))
        for small in letters
    },
}
_ESCAPED = {escape: letter for letter, escape in _SPECIALS.items()}
_ESCAPE = "|".join(map(re.escape, sorted(_ESCAPED, key=len, reverse=True)))


def canonical(name: str) -> str:
    """One spelling for names that look alike: ``G₁`` is ``G_1``, and ``λ`` is ``lambda``."""
    if not name.isascii():
        name = unicodedata.normalize("NFKC", re.sub(r"_?([₀-₉]+)", r"_\1", name))
    return "lambda" if name == "λ" else name


@lru_cache(maxsize=16_384)
def natural_key(name: str) -> tuple[tuple[str, int], ...]:
    """A sort key that puts ``P_2`` before ``P_10``."""
    pieces = re.findall(r"([^0-9]*)([0-9]{0,18})", name)
    return (*((text.casefold(), int(digits or -1)) for text, digits in pieces), (name, 0))


def is_word(name: str) -> bool:
    """Letters, digits, underscores and primes. 0 and 1 are the left sides of equations."""
    return bool(re.fullmatch(r"[^\W\d][\w'\u0300-\u036f]*|[01]", name))


@lru_cache(maxsize=16_384)
def text_name(name: str) -> str:
    return in_letters(name) if is_word(name) else typed_name(name)


@lru_cache(maxsize=16_384)
def typed_name(name: str) -> str:
    """With no Greek word turned into its letter, but for the growth rate."""
    if is_word(name):
        return re.sub(r"^lambda(?='*$)", "λ", name)
    if re.fullmatch(r"[\w\\{},]+", name) and _is_one_symbol(_as_latex(name)):
        return name
    return '"' + plain_text(name).replace('"', '""') + '"'


def plain_text(text: str) -> str:
    """On one line, without control characters, and with accents joined to their letters."""
    return "".join(c if c.isprintable() else " " for c in unicodedata.normalize("NFC", text))


def latex_text(text: str) -> str:
    """Any text, made safe to stand in a LaTeX paragraph."""
    return "".join(_SPECIALS.get(c, c) for c in plain_text(text))


def with_words(latex: str, respell: Callable[[str, str], str]) -> str:
    r"""Our own mathematics with each ``\text{…}`` replaced by ``respell(command, plain text)``.

    Only TeX itself understands the escapes of `latex_text`.
    """

    def respelt(match: re.Match[str]) -> str:
        return respell(match[1], re.sub(_ESCAPE, lambda escape: _ESCAPED[escape[0]], match[2]))

    return re.sub(rf"\\(text(?:rm|it)?)\{{((?:{_ESCAPE}|[^{{}}\\])*+)\}}", respelt, latex)


def markdown_text(text: str) -> str:
    """Any text, made safe to stand in a Markdown paragraph or table cell."""
    escaped = re.sub(r"([\\`*_{}\[\]<>#$&|~^@!]|^[-+=:%]|:(?=\S))", r"\\\1", plain_text(text))
    # A list can start with "12." or, in Pandoc, with "a)" or "(iv)".
    return re.sub(r"^(\(?(?:\d+|[A-Za-z]|[ivxlcIVXLC]+))([.)])(?= |$)", r"\1\\\2", escaped)


@lru_cache(maxsize=16_384)
def latex_name(name: str) -> str:
    r"""A name as a mathematician would write it.

    >>> print(*map(latex_name, ["sigma_1", "phi0", "F_adult", "survival", "a_10_2"]))
    \sigma_{1} \phi_{0} F_{\mathrm{adult}} \mathit{survival} a_{10,2}
    """
    bare = name.rstrip("'")
    primes = name[len(bare) :]
    # LaTeX as simple as \sigma_{1} is set just as sigma_1 is.
    if typed := re.fullmatch(r"(\\?)([A-Za-z]+)(?:_\{([\w,]+)\}|_(\w+))?", bare):
        slash, head, braced, plain = typed.groups()
        if not slash or (head in _GREEK_COMMANDS and name != r"\lambda"):
            bare = "_".join(filter(None, [head, (braced or plain or "").replace(",", "_")]))
    if not is_word(bare):
        return _odd_name(name)
    head, *subscripts = bare.split("_")
    if not head or not all(subscripts):
        return _word(bare, "mathit") + primes
    if numbered := re.fullmatch(r"([^\W\d]+)([0-9]+)", head):
        head, subscripts = numbered[1], [numbered[2], *subscripts]
    below = ",".join(_word(part, "mathrm") for part in subscripts)
    return _word(head, "mathit") + primes + (f"_{{{below}}}" if below else "")


def latex_of_twins(names: Iterable[str]) -> dict[str, str]:
    """LaTeX that keeps ``sigma`` apart from ``σ``, for those of the names that need it."""
    return {
        name: latex_name(name) if in_letters(name) == name else rf"\textit{{{latex_text(name)}}}"
        for name in sorted(twins(names))
    }


def _odd_name(name: str) -> str:
    latex = _as_latex(name)
    if _is_one_symbol(latex):
        return f"{{{latex}}}"
    if "\\" in latex or "^" in latex:
        return rf"{{\text{{“}}{latex}\text{{”}}}}"
    return rf"\text{{“{latex_text(name).replace('”', '””')}”}}"


def _as_latex(name: str) -> str:
    """The name as safe LaTeX, with a leading word or Greek letter set as usual; or else empty."""
    latex = re.sub(r"^[^\W\d_]+(?=[_^])", lambda head: _word(head[0], "mathit"), name)
    try:
        return checked_latex(latex)
    except InputError:
        return ""


def _word(word: str, font: str) -> str:
    if word in _GREEK_COMMANDS:
        return _GREEK_COMMANDS[word]
    if re.fullmatch(r"[A-Za-z]|[0-9]+|[ij]{2}|[0-9]+[ij]|[ij][0-9]+", word):
        return word
    if re.fullmatch(r"[A-Za-z0-9]+", word):
        return rf"\{font}{{{word}}}"
    return rf"\text{font[4:]}{{{latex_text(word)}}}"


_SAFE_COMMANDS = {
    *(command[1:] for command in _GREEK_COMMANDS.values()),
    *"varrho varsigma varpi prime star ast dagger circ bullet infty cdot to rightarrow".split(),
    *"max min pm".split(),
}
_SAFE_WITH_ARGUMENT = set(
    "mathrm mathit mathbf mathsf mathcal boldsymbol text hat bar tilde dot ddot vec check "
    "overline widehat widetilde".split()
)


_FONT = r"\\(?:math[a-z]+|text)"
_MARK = r"[*+-]|\\(?:prime|star|ast|dagger|circ|bullet|pm|max|min)\b"
# A superscript that is no exponent: a mark, a label in brackets, or a word in another font.
_LABEL = rf"\^(?:{_MARK}|\{{(?:(?:{_MARK})+|\([^{{}}()]*\)|{_FONT}\{{[A-Za-z ]+\}})\}})"


def _is_one_symbol(latex: str) -> bool:
    """Whether safe LaTeX is one letter or word, with accents, subscripts, primes and labels."""
    rest = re.sub(_LABEL, "", latex)
    while (flatter := re.sub(r"(_\{[^{}]*)\{([^{}]*)\}", r"\1 \2 ", rest)) != rest:
        rest = flatter
    rest = re.sub(rf"_(?:\{{[^{{}}]+\}}|{_FONT}\{{\w+\}}|\\[A-Za-z]+|[^{{}}\\])|'", "", rest)
    rest = re.sub(rf"{_FONT}\{{[A-Za-z][A-Za-z0-9]*\}}", "x", rest)
    tokens = re.findall(r"\\[A-Za-z]+|[^\s{}]", rest)
    letters = [token for token in tokens if token[1:] not in _SAFE_WITH_ARGUMENT]
    if len(letters) != 1 or re.sub(r"[\s{}]", "", latex) == r"\lambda":  # the growth rate
        return False
    return (
        letters[0].isalpha()
        or bool(re.fullmatch(r"\\var\w+", letters[0]))
        or (letters[0] in _GREEK_COMMANDS.values())
    )


def checked_latex(text: str) -> str:
    """A user's own LaTeX for a symbol, accepted only if it can do nothing but print one."""
    depth = 0
    tokens = re.findall(r"\\[A-Za-z]+|\\.|\S", text)
    for token, following in zip(tokens, [*tokens[1:], ""], strict=False):
        depth += (token == "{") - (token == "}")
        if token[0] == "\\" and token[1:] not in _SAFE_COMMANDS | _SAFE_WITH_ARGUMENT | {","}:
            raise InputError(
                f"{quoted(token)} is not allowed in a symbol's LaTeX. Use letters, Greek letters, "
                r"subscripts, accents such as \hat, and fonts such as \mathrm."
            )
        if token[0] != "\\" and not re.fullmatch(r"[A-Za-z0-9_^{}(),'*+\-/.]", token):
            raise InputError(f"{quoted(token)} is not allowed in a symbol's LaTeX.")
        needy = token in "_^" or token[1:] in _SAFE_WITH_ARGUMENT
        if depth < 0 or (needy and following in "_^}"):
            raise InputError(f"{quoted(text)} is not well-formed LaTeX.")
    if depth or not tokens or len(text) > 200 or not text.isprintable():
        raise InputError(f"{quoted(text)} is not well-formed LaTeX of at most 200 characters.")
    if re.search(r"\\text(?![A-Za-z])(?!\{[^{}\\_^]*\})", text):
        raise InputError(rf"{quoted(text)}: \text takes plain words in braces.")
    if re.search(r"'\^\s*\\(math|text)", text):
        raise InputError(f"{quoted(text)} needs braces round what follows ^.")
    _check_scripts(text, tokens)
    return text


def _check_scripts(text: str, tokens: list[str]) -> None:
    """TeX stops at a second subscript or superscript, and at an accent with no braces after it."""
    marks = [""]  # for each open group, the scripts of its last symbol
    for before, token in zip(["{", *tokens], tokens, strict=False):
        argument = before in "_^" or before[1:] in _SAFE_WITH_ARGUMENT
        compound = token[1:] in _SAFE_WITH_ARGUMENT | {",", "max", "min"} or token == "'"
        if (
            argument
            and compound
            and not (before in "_^" and token.startswith((r"\math", r"\text")))
        ):
            raise InputError(f"{quoted(text)} needs braces round what follows {before}.")
        if token in ("_", "^", "'"):
            mark = "" if before == "'" and token != "_" else token.replace("'", "^")
            if (mark and mark in marks[-1]) or re.search(r"' +['^]", text):
                raise InputError(f"{quoted(text)} has two subscripts or superscripts: use braces.")
            marks[-1] += mark
        elif token == "}":
            marks.pop()
        else:
            if not argument:
                marks[-1] = ""
            if token == "{":
                marks.append("")
