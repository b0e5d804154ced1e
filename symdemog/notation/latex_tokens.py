"""Split a claim in LaTeX into the tokens of the grammar.

LaTeX does not say where a name ends: ``FG_1`` is two parameters in one model and one in another.
So this knows the model's names, and refuses what they leave ambiguous.
"""

import re
from collections.abc import Collection, Iterator, Mapping

from symdemog.errors import InputError, listed, quoted, unknown
from symdemog.notation.greek import GREEK, as_known
from symdemog.notation.marks import ACCENTS, TURNED, accented, bold, is_bold, plain
from symdemog.notation.names import canonical
from symdemog.notation.tokens import (
    DECIMAL,
    SIGN,
    Token,
    bold_tokens,
    claim_tokens,
    sign_token,
    spelt_out,
)

_COMMANDS = {
    **dict.fromkeys(["cdot", "times", "ast"], "*"),
    **dict.fromkeys(["approx", "simeq"], "≈"),
    **dict.fromkeys(["frac", "dfrac", "tfrac"], "frac"),
    **{"le": "<=", "leq": "<=", "ge": ">=", "geq": ">=", "ne": "!=", "neq": "!=", "div": "/"},
    **{"partial": "∂", "sum": "Σ", "prod": "Π", "int": "∫", "sqrt": "√", "{": "(", "}": ")"},
    **{"lbrace": "(", "rbrace": ")", "lvert": "|", "rvert": "|"},
    **dict.fromkeys(["vert"], "|"),
    **dict.fromkeys(["|", "Vert", "lVert", "rVert"], "‖"),
    **dict.fromkeys(["circ", "odot"], "∘"),
    **dict.fromkeys(["dots", "cdots", "ldots", "dotsb", "dotsc", "dotsm"], "…"),
    **dict.fromkeys(["to", "rightarrow", "longrightarrow"], "→"),
    **{"otimes": "⊗", "pm": "±", "mp": "∓", "langle": "⟨", "rangle": "⟩", "cfrac": "frac"},
    **{"lt": "<", "gt": ">", "leqslant": "<=", "geqslant": ">=", "leqq": "<=", "geqq": ">="},
}
_NAMES = {
    **dict.fromkeys(["top", "intercal", "dagger"], TURNED),
    **{word: word for word in ("lim", "tr", "Tr", "diag", "sgn", "sign", "det")},
    "infty": "∞",
}
_BOLD_FONT = r"\\(?:mathbf|boldsymbol|bm|pmb|textbf|mathbfit|vec)(?![A-Za-z])"
_SCRIPT = r"(?:\{(?:[^{}]|\{[^{}]*\})*\}|\\[A-Za-z]+(?:\{\w+\})?|[^\W_])"
# As in F^2_{ad}, where the subscript is part of the name.
_EXPONENT_FIRST = rf"(?<![\^_])([^\W\d_])\s*(\^\s*{_SCRIPT})\s*(_\s*{_SCRIPT})"
_FUNCTIONS = {"ln": "log", "arctan": "atan", "W": "lambertw"}
_VARIANTS = {
    "varphi": "phi",
    "varepsilon": "epsilon",
    "vartheta": "theta",
    "ell": "l",
    "varrho": "rho",
}
_SILENT = (
    r"\\(?:left|right|middle|[bB]igg?[lrm]?|q?quad|displaystyle|textstyle|limits|nonumber|notag)(?![A-Za-z])"
    r"|\\[,;:! ]|\\(?:label|tag|hspace)\*?\{[^{}]*\}|\{\}|[~&]"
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


def with_own_names(text: str, typeset: Mapping[str, str]) -> str:
    """With each name that the user typesets in a way of their own put in place of that LaTeX."""
    for name, own in sorted(typeset.items(), key=lambda item: -len(item[1])):
        spelling = r"\s*".join(map(re.escape, re.findall(r"\\[A-Za-z]+|\S", own)))
        edge = r"(?<![A-Za-z\\])" if own[0].isalpha() else ""
        pattern = rf"\{{{spelling}\}}(?!\{{)|{edge}{spelling}(?![A-Za-z_])"
        text = re.sub(pattern, f"{{`{name}`}}".replace("\\", "\\\\"), text)
    return text


class LatexReader:
    """``heads`` are the names that can take a subscript; ``typeset`` has the user's own LaTeX.

    The names in ``at_equilibrium`` mean the same with an accent as without.
    """

    def __init__(
        self,
        known: Collection[str],
        heads: Collection[str],
        typeset: Mapping[str, str],
        at_equilibrium: Collection[str] = (),
    ):
        self.known, self.typeset, self.at_equilibrium = known, typeset, at_equilibrium
        self.looks: dict[tuple[str, ...], list[str]] = {}
        for name in known:
            self.looks.setdefault(_look(name), []).append(name)
        self._stems = {name.partition("_")[0] for name in known}
        self.heads = {*heads, *(look[0] for look in self.looks)}

    def tokens(self, text: str) -> list[Token]:
        text = with_own_names(spelt_out(text), self.typeset)
        text = re.sub(_EXPONENT_FIRST, r"\1\3\2", re.sub(_SILENT, " ", text))
        self.text, self.at = re.sub(r"\{\s*\\(bf|rm)(?![A-Za-z])\s*", r"\\math\1{", text), 0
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
        if marked := self._marked():
            yield from marked
        elif self._take(TURNED):
            yield Token("name", TURNED)
        elif match := self._take(_FONT):
            word = match[1].strip().replace("\\_", "_")
            upright = "operatorname" in match[0] or (word in ("e", "d") and "rm" in match[0])
            yield (
                Token("name", _FUNCTIONS.get(word, f"\\{word}" if len(word) == 1 else word))
                if upright
                else self._name(word)
            )
        elif match := self._take(r"\\([A-Za-z]+|[{}|])"):
            command = match[1]
            if command in _COMMANDS:
                yield Token(_COMMANDS[command], _COMMANDS[command])
            elif command in GREEK or command in _VARIANTS:
                yield self._name(command)
            elif command in _NAMES or _FUNCTIONS.get(command, command) in self.known:
                yield Token("name", _NAMES.get(command) or _FUNCTIONS.get(command, command))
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

    def _marked(self) -> list[Token]:
        """A letter in bold or under an accent, with its subscript, if that is what comes next."""
        start, marks, depth = self.at, [], 0
        while match := self._take(rf"{_BOLD_FONT}|\\({'|'.join(ACCENTS)})(?![A-Za-z])"):
            marks.append(match[1])
            depth += bool(self._take(r"\{"))
        letter = self._take(r"\\([A-Za-z]+)|([^\W_])") if marks else None
        word = letter and (letter[1] or letter[2])
        if not word or (letter and letter[1] and word not in (*GREEK, *_VARIANTS)):
            self.at = start
            return []
        word = _VARIANTS.get(word, word)
        is_closed = self._take(r"\}\s*" * depth)
        name = self._subscripted(word)
        if not (is_closed or self._take(r"\}\s*" * depth)):  # several letters
            self.at = start
            return []
        head, bar, subscript = name.rstrip("'").partition("_")
        primes = "'" * name.count("'")
        accents = [mark for mark in marks if mark]
        if not accents and not bold(head):
            return [Token("name", self._resolved(head, subscript.split("_") * bool(bar), primes))]
        head = (bold(head) or head) if None in marks else head
        for accent in reversed(accents):
            head = self._under(accent, head, bar + subscript)
        if is_bold(head):
            return bold_tokens(Token("name", head + bar + subscript + primes), self.known)
        return [Token("name", self._resolved(head, subscript.split("_") * bool(bar), primes))]

    def _under(self, accent: str, head: str, subscript: str) -> str:
        """The dominant vectors are real, so a bar changes nothing; a hat marks an equilibrium."""
        own = accented(head, accent)
        if own in self._stems or own in self.heads:
            return own
        is_bar = ACCENTS[accent] == ACCENTS["bar"]
        if (is_bar and plain(head) in ("v", "w")) or plain(head) in self.at_equilibrium:
            return head
        word = "bar" if is_bar else accent.removeprefix("wide")
        spellings = (f"{head}_{word}", f"{head}{word}")
        return next((x for x in spellings if x + subscript in self.known), own)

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
        return Token("name", self._resolved(head, *self._scripts(head)))

    def _subscripted(self, head: str) -> str:
        pieces, primes = self._scripts(head)
        return "_".join([head, *pieces]) + primes

    def _scripts(self, head: str) -> tuple[list[str], str]:
        """The pieces of a name's subscript, if that is a plain one, and its primes."""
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
        return pieces, primes + (self._take("('+)") or ["", ""])[1]

    def _resolved(self, head: str, pieces: list[str], primes: str) -> str:
        spelt = "_".join([canonical(head), *pieces]) + primes
        matches = self.looks.get(_look(spelt), [])
        if len(matches) > 1:
            raise InputError(f"{listed(matches)} look alike in LaTeX, so write the claim as text.")
        if matches:
            return matches[0]
        return "_".join([as_known(_look(head)[0], self._stems), *pieces]) + primes
