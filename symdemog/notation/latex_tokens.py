"""Split a claim in LaTeX into the tokens of the grammar.

LaTeX does not say where a name ends: ``FG_1`` is two parameters in one model and one in another.
So this knows the model's names, and refuses what they leave ambiguous.
"""

import re
from collections.abc import Collection, Iterator, Mapping

from symdemog.errors import InputError, listed, quoted, unknown
from symdemog.notation.greek import GREEK, as_known
from symdemog.notation.names import canonical
from symdemog.notation.tokens import DECIMAL, SIGN, Token, claim_tokens, sign_token, spelt_out

_COMMANDS = {
    **dict.fromkeys(["cdot", "times", "ast"], "*"),
    **dict.fromkeys(["approx", "simeq"], "≈"),
    **dict.fromkeys(["frac", "dfrac", "tfrac"], "frac"),
    **{"le": "<=", "leq": "<=", "ge": ">=", "geq": ">=", "ne": "!=", "neq": "!=", "div": "/"},
    **{"partial": "∂", "sum": "Σ", "prod": "Π", "int": "∫", "sqrt": "√", "{": "(", "}": ")"},
    **{"lbrace": "(", "rbrace": ")", "lvert": "|", "rvert": "|"},
}
_FUNCTIONS = {"ln": "log", "arctan": "atan", "W": "lambertw"}
_VARIANTS = {"varphi": "phi", "varepsilon": "epsilon", "vartheta": "theta", "ell": "l"}
_SILENT = (
    r"\\(?:left|right|[bB]igg?[lrm]?|q?quad|displaystyle|textstyle|limits|nonumber|notag)(?![A-Za-z])"
    r"|\\[,;:! ]|\\(?:label|tag)\{[^{}]*\}|\{\}|[~&]"
)
_FONT = r"\\(?:math(?:rm|it|bf|sf|cal|scr)|text(?:rm|it)?|operatorname)\s*\{((?:[^{}\\]|\\_)*)\}"
_LETTER_NAMES = {letter: name for name, letter in GREEK.items()}


def is_latex(text: str) -> bool:
    return bool(re.search(r"[\\{$]", re.sub(r'"[^"]*"', "", text)))


def _look(name: str) -> tuple[str, ...]:
    """What a name looks like in print: ``phi0``, ``phi_0`` and ``φ_0`` all look alike."""
    bare = name.replace("'", "")
    pieces = re.sub(r"^([^\W\d_]+)([0-9]+)", r"\1_\2", bare).split("_")
    return (*(_LETTER_NAMES.get(p, _VARIANTS.get(p, p)) for p in pieces), "'" * name.count("'"))


class LatexReader:
    """``heads`` are the names that can take a subscript; ``typeset`` has the user's own LaTeX."""

    def __init__(self, known: Collection[str], heads: Collection[str], typeset: Mapping[str, str]):
        self.known, self.typeset = known, typeset
        self.looks: dict[tuple[str, ...], list[str]] = {}
        for name in known:
            self.looks.setdefault(_look(name), []).append(name)
        self._stems = {name.partition("_")[0] for name in known}
        self.heads = {*heads, *(look[0] for look in self.looks)}

    def tokens(self, text: str) -> list[Token]:
        text = spelt_out(text)
        for name, own in sorted(self.typeset.items(), key=lambda item: -len(item[1])):
            spelling = r"\s*".join(map(re.escape, re.findall(r"\\[A-Za-z]+|\S", own)))
            edge = r"(?<![A-Za-z\\])" if own[0].isalpha() else ""
            pattern = rf"\{{{spelling}\}}(?!\{{)|{edge}{spelling}(?![A-Za-z_])"
            text = re.sub(pattern, f"{{`{name}`}}".replace("\\", "\\\\"), text)
        self.text, self.at = re.sub(_SILENT, " ", text), 0
        tokens: list[Token] = []
        for token in self._scan():
            if token.kind == "[":  # it is a bracket, unless it follows a function's name
                before = tokens[-1].text if tokens else ""
                token = token._replace(spaced=not (len(before) > 6 and before in self.heads))
            tokens.append(token)
        return tokens

    def _take(self, pattern: str) -> re.Match[str] | None:
        match = re.compile(rf"\s*(?:{pattern})").match(self.text, self.at)
        self.at = match.end() if match else self.at
        return match

    def _scan(self) -> Iterator[Token]:
        while self.text[self.at :].strip():
            if match := self._take(r"`([^`]*)`|\"([^\"]*)\""):
                yield Token("name", match[1]) if match[1] else Token("quote", match[2])
            elif match := self._take(f"({DECIMAL})"):
                yield Token("number", match[1])
            elif match := self._take(r"([_^])\s*([A-Za-z]|[0-9](?![0-9.]))"):
                yield from (
                    Token(match[1], match[1]),
                    Token("number" if match[2].isdigit() else "name", match[2]),
                )
            elif match := self._take(r"\^\s*[-+0-9]+"):
                raise InputError(
                    f"{quoted(match[0].strip())} is ambiguous in LaTeX: put the exponent in braces."
                )
            elif match := self._take(r"\\[dt]?frac\s*([0-9])\s*([0-9])"):
                yield from claim_tokens(f"({match[1]}/{match[2]})", ())
            elif match := self._take(f"({SIGN})"):
                yield sign_token(match[1])
            else:
                yield from self._word()

    def _word(self) -> Iterator[Token]:
        start = self.at
        if (match := self._take(r"([A-Za-z]{3,}(?:\\?_[A-Za-z]{2,})+)")) and (
            word := match[1].replace("\\", "")
        ) in self.known:
            yield Token("name", word)
            return
        self.at = start
        if match := self._take(_FONT):
            word = match[1].strip().replace("\\_", "_")
            upright = "operatorname" in match[0] or (word in ("e", "d") and "rm" in match[0])
            yield (
                Token("name", _FUNCTIONS.get(word, f"\\{word}" if len(word) == 1 else word))
                if upright
                else self._name(word)
            )
        elif match := self._take(r"\\([A-Za-z]+|[{}])"):
            command = match[1]
            if command in _COMMANDS:
                yield Token(_COMMANDS[command], _COMMANDS[command])
            elif command in GREEK or command in _VARIANTS:
                yield self._name(command)
            elif command == "infty" or _FUNCTIONS.get(command, command) in self.known:
                yield Token("name", "∞" if command == "infty" else _FUNCTIONS.get(command, command))
            else:
                raise unknown(
                    "LaTeX command", f"\\{command}", [f"\\{x}" for x in [*_COMMANDS, *GREEK]]
                )
        elif match := self._take(r"([^\W\d_]+)"):
            *first, last = self._split(match[1])
            yield from (Token("name", self._resolved(piece, [], "")) for piece in first)
            yield self._name(last)
        else:
            raise InputError(f"{quoted(self.text[self.at :].strip()[0])} cannot stand in a claim.")

    def _split(self, letters: str) -> list[str]:
        """A run of letters as known names, or else as single letters."""
        ways: list[list[list[str]]] = [[[]]]
        for end in range(1, len(letters) + 1):
            pieces = [(k, letters[k:end]) for k in range(max(0, end - 40), end)]
            fits = [(k, p) for k, p in pieces if _LETTER_NAMES.get(p, p) in self.heads]
            ways.append([[*way, piece] for k, piece in fits for way in ways[k]][:2])
        if len(ways[-1]) > 1 and not (len(letters) > 2 and letters in self.known):
            options = " or as ".join(listed(way) for way in ways[-1])
            raise InputError(f"{quoted(letters)} is ambiguous: it can be read as {options}.")
        return ways[-1][0] if ways[-1] else list(letters)

    def _name(self, head: str) -> Token:
        """A name with its primes, and with its subscript if that is a plain one."""
        primes = (self._take("('+)") or ["", ""])[1]
        start, pieces = self.at, []
        braced = self._take(rf"_\s*\{{((?:[\w\s,]|\\[A-Za-z]+(?!\s*\{{)|{_FONT})*)\}}")
        if braced or (bare := self._take(rf"_\s*([0-9]+|[A-Za-z]|{_FONT}|\\[A-Za-z]+)")):
            inside = re.sub(_FONT, r"\1", (braced or bare)[1])  # type: ignore[index]
            pieces = [piece.replace("\\", "").replace(" ", "") for piece in inside.split(",")]
            shorter = not braced and inside.isdigit() and len(inside) > 1
            if shorter and _look(f"{head}_{inside[0]}") in self.looks:
                raise InputError(f"{quoted(f'{head}_{inside}')} is ambiguous in LaTeX: use braces.")
            if not all(pieces):
                self.at, pieces = start, []
        return Token(
            "name", self._resolved(head, pieces, primes + (self._take("('+)") or ["", ""])[1])
        )

    def _resolved(self, head: str, pieces: list[str], primes: str) -> str:
        spelt = "_".join([canonical(head), *pieces]) + primes
        matches = self.looks.get(_look(spelt), [])
        if len(matches) > 1:
            raise InputError(f"{listed(matches)} look alike in LaTeX, so write the claim as text.")
        if matches:
            return matches[0]
        return "_".join([as_known(_look(head)[0], self._stems), *pieces]) + primes
