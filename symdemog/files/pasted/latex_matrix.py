"""The cells of a LaTeX matrix, each rewritten as a plain expression."""

import re

from symdemog import limits
from symdemog.errors import InputError, listed, quoted
from symdemog.notation.greek import GREEK
from symdemog.notation.reading import located

BEGIN = re.compile(r"\\begin\s*\{([pbBvV]?matrix\*?|smallmatrix|array)\}")
_SPACING = re.compile(
    r"\\(?:left|right|[bB]igg?[lr]?|q?quad|hline|displaystyle)(?![A-Za-z])|\\[,;:! ]|[~$]"
)
_FONT = r"\\(?:math(?:rm|it|sf)|text(?:rm|it)?|operatorname)\s*\{\s*(\w+)\s*\}"
_TOKEN = re.compile(rf"{_FONT}|\\[A-Za-z]+|\\.|[0-9]*\.?[0-9]+(?:e-[0-9]+)?|\S")
_OPERATORS = {r"\cdot": "*", r"\times": "*", r"\div": "/", "−": "-"} | {c: c for c in "+-*/,"}
_FUNCTIONS = {r"\exp", r"\log", r"\ln", r"\min", r"\max"}
_CLOSERS = {"{": "}", "(": ")", "[": "]"}
_CALCULATION = re.compile(r"\s*(?:[-+*/^']|\\(?:[dt]?frac|div)|(?:\\cdot|\\times)? *[0-9])")


def cells(text: str, notes: list[str]) -> list[list[str]]:
    text = re.sub(r"(?<!\\)%.*", "", text)
    begins = list(BEGIN.finditer(text))
    if len(begins) != 1:
        raise InputError(f"there must be one LaTeX matrix, and there are {len(begins)}.")
    body, end, after = text[begins[0].end() :].partition(r"\end")
    if not end:
        raise InputError(rf"\end{{{begins[0][1]}}} is missing.")
    before = _SPACING.sub("", text[max(0, begins[0].start() - 200) : begins[0].start()])
    after = _SPACING.sub("", after[:200]).partition("}")[2].lstrip(" )]")
    if _CALCULATION.match(after) or _has_factor(before):
        raise InputError(
            "the matrix has a factor, a term or a power outside it. Keep only the matrix."
        )
    if begins[0][1].endswith(("array", "*")):
        body = re.sub(r"^\s*(?:\[[lcr]\]|\{[lcr| ]*\})", "", body)
    lines = [_SPACING.sub(" ", line) for line in re.split(r"\\\\(?:\[[-0-9.]+[a-z]{2}\])?", body)]
    products: list[str] = []
    rows = []
    for i, line in enumerate(filter(str.strip, lines), 1):
        row = []
        for j, cell in enumerate(line.split("&"), 1):
            with located(f"row {i}, column {j}"):
                row.append(_plain(cell.strip(), products))
        rows.append(row)
    if products:
        notes.append(
            f"Read {listed(dict.fromkeys(products), 4)} as a product of letters, as LaTeX sets "
            r"it. Write a longer name as \mathrm{name}."
        )
    return rows


def _has_factor(before: str) -> bool:
    """Whether anything but prose or a left-hand side stands just before the matrix."""
    text = re.sub(r"\\(?:begin|label)\{.*?\}|\\\[", "\n", before).rstrip("([& \n")
    line = text.rpartition("\n")[2]
    if "=" in line:
        return bool(line.rpartition("=")[2].strip("& "))
    return bool(re.fullmatch(r" *(?:[-0-9./]+|[A-Za-z]|\\[dt]?frac.*|.*(?:[+*]|\\cdot))", line))


def _plain(cell: str, products: list[str]) -> str:
    limits.at_most(len(cell), limits.EXPRESSION_LENGTH, "characters in an expression")
    cell = cell.replace("{,}", ",").replace(r"\%", "%")
    if re.fullmatch(r"[-–—]*|[0-9.,]+ ?%?|NA|[0-9.]+[eE][-+]?[0-9]+", cell):
        return cell
    products += re.findall(
        r"(?<![\\A-Za-z])[A-Za-z]{2,}", re.sub(rf"{_FONT}|_\{{.*?\}}|_.", " ", cell)
    )
    return _Cell(cell).sequence("", 0)


class _Cell:
    """Recursive descent, in which things side by side multiply."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._tokens = [match[0] for match in _TOKEN.finditer(text)][::-1]

    def _next(self) -> str:
        return self._tokens[-1] if self._tokens else ""

    def _take(self) -> str:
        if not self._tokens:
            raise InputError(f"{quoted(self._text)} ends too soon.")
        return self._tokens.pop()

    def sequence(self, closer: str, depth: int) -> str:
        text, operand = "", False
        while self._next() != closer:
            if self._next() in _OPERATORS:
                text, operand = text + _OPERATORS[self._take()], False
                continue
            if operand and re.match(r"[0-9.]", self._next()) and text[-1].isdigit():
                raise InputError(f"{quoted(self._text)} has two numbers side by side.")
            if operand and re.search(r"/[^-+*]*$", text) and text.count("(") == text.count(")"):
                raise InputError(rf"{quoted(self._text)} is ambiguous: use \frac or brackets.")
            if operand:
                text += "*"
            text, operand = text + self._factor(depth + 1), True
        if closer:
            self._take()
        return text

    def _factor(self, depth: int) -> str:
        base, power = self._atom(depth), ""
        while self._next() in ("^", "_"):
            if self._take() == "^":
                power = self._argument(depth)
            elif base.isidentifier():
                base += f"_{self._subscript()}"
            else:
                raise InputError(f"{quoted(self._text)} has a subscript on what is not a name.")
        if not power:
            return base
        return f"exp({power})" if base == "e" else f"{base}^({power})"

    def _argument(self, depth: int) -> str:
        if re.fullmatch("[0-9]{2,}", token := self._next()):  # \frac12 takes a digit at a time
            self._tokens[-1:] = [token[1:], token[0]]
        return self._atom(depth + 1)

    def _subscript(self) -> str:
        tokens = [self._take()]
        if tokens == ["{"]:
            tokens = list(iter(self._take, "}"))
        return "".join(re.sub(_FONT, r"\1", t).lstrip("\\").replace(",", "_") for t in tokens)

    def _atom(self, depth: int) -> str:
        limits.at_most(depth, limits.NESTING, "nested brackets and powers")
        token = self._take()
        if token in _CLOSERS:
            inside = self.sequence(_CLOSERS[token], depth)
            return inside if token == "{" and inside.isidentifier() else f"({inside})"
        if token in (r"\frac", r"\dfrac", r"\tfrac"):
            return f"({self._argument(depth)}/{self._argument(depth)})"
        if token == r"\sqrt" and self._next() != "[":
            return f"sqrt({self._argument(depth)})"
        if token in _FUNCTIONS and self._next() in _CLOSERS:
            return f"{token[1:]}({self.sequence(_CLOSERS[self._take()], depth)})"
        if font := re.fullmatch(_FONT, token):
            return font[1]
        if (name := token[1:].removeprefix("var")) in GREEK or name == "ell":
            return name
        if token.isalpha() or token[-1].isdigit() and token[0] != "\\":
            return token
        raise InputError(f"{quoted(token)} cannot be read in {quoted(self._text)}.")
