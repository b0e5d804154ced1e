"""A manuscript's equations, checked in order, and set out again with their verdicts."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from symdemog.claims import statement
from symdemog.claims.check import check, prepared, vocabulary_of
from symdemog.claims.parsing import left_side
from symdemog.claims.rows import Role, as_definition
from symdemog.claims.verdict import Verdict, latex_lines, printed
from symdemog.errors import InputError, SymdemogError, quoted
from symdemog.files.manuscripts.macros import Macros
from symdemog.files.manuscripts.scanning import Item, items_of
from symdemog.models.base import LifeHistory
from symdemog.notation.latex_tokens import is_latex
from symdemog.notation.marks import unmarked
from symdemog.notation.reading import located
from symdemog.report.documents.book import remark
from symdemog.report.documents.document import Claim, Document, Paragraph

OUTCOMES = ("proved", "refuted", "supported", "undecided", "unread", "defined", "skipped")
_COMMENTS = ("assume", "define", "reset", "skip")
_EQUIVALENT = r"\\equiv(?![A-Za-z])|≡"


class Result(NamedTuple):
    """``outcome`` is a verdict's word, or one of the other `OUTCOMES`, or "assumed"."""

    file: str
    line: int
    source: str
    outcome: str
    reason: str = ""
    verdict: Verdict | None = None
    latex: Sequence[str] = ()  # of what it defines, as that was understood

    def __str__(self) -> str:
        if self.verdict is not None:
            return f"{self.file}:{self.line}: {self.verdict}"
        return "\n  ".join(
            filter(
                None, [f"{self.file}:{self.line}: {self.outcome}: {self.source[:300]}", self.reason]
            )
        )


class _Reader:
    """What the manuscript has defined and assumed so far."""

    def __init__(self, model: LifeHistory, assume: Sequence[str], define: Sequence[str]) -> None:
        self._model, self._always_assumed = model, list(assume)
        self._assumed = list(assume)
        self._defined = {text: text for text in define}  # the manuscript's own go by their names
        self.new_definitions: list[str] = []  # as LaTeX; the caller empties it
        self._is_skipping = False
        self._lost = ""  # the line of an assumption that could not be read
        prepared(model, "0 = 0", assume, define)

    def outcome(self, item: Item) -> tuple[str, str, Verdict | None]:
        if item.kind == "unread":
            return "unread", item.fault, None
        if item.kind == "equation" and self._is_skipping:
            self._is_skipping = False
            return "skipped", "", None
        try:
            if item.kind == "comment":
                return self._obey(item), "", None
            return self._checked(item.text)
        except SymdemogError as error:
            return "unread", str(error), None
        except RecursionError:
            return "unread", "It nests too deeply.", None

    def _obey(self, comment: Item) -> str:
        word, _, rest = comment.text.partition(" ")
        if word not in _COMMENTS or bool(rest) != (word in ("assume", "define")):
            self._lost = str(comment.line)
            raise InputError('A marked comment is "assume …", "define …", "reset" or "skip".')
        if word == "assume":
            earlier, self._lost = self._lost, str(comment.line)
            check(self._model, "0 = 0", assume=[*self._assumed, rest], define=self._definitions)
            self._assumed, self._lost = [*self._assumed, rest], earlier
            return "assumed"
        if word == "define":
            self._define(rest.replace("$", ""))
            return "defined"
        if word == "reset":
            self._assumed, self._lost = list(self._always_assumed), ""
        self._is_skipping = word == "skip"
        return ""

    @property
    def _definitions(self) -> list[str]:
        return list(self._defined.values())

    def _define(self, text: str) -> None:
        """A later definition of a name replaces the earlier, even if it cannot be read."""
        text = re.sub(":?=", "=", text, count=1)
        left = left_side(text, vocabulary_of(self._model, self._definitions), is_latex(text))
        self._defined.pop(str(left), None)
        vocabulary = vocabulary_of(self._model, [*self._definitions, text])
        used = {
            node.text
            for body in list(vocabulary.bodies)[-1:]
            for node in vocabulary.body(body).walk()
        }
        if left.text in used:
            raise InputError(f"The definition of {quoted(left)} uses itself.")
        self._defined[str(left)] = text
        if (key := (left.text, ())) in vocabulary.bodies:
            self.new_definitions.append(rf"{left.latex()} := {vocabulary.body(key).latex()}")

    def _checked(self, text: str) -> tuple[str, str, Verdict | None]:
        source = f"${self._with_definitions_marked(text)}$"
        read = statement.read(source, vocabulary_of(self._model, self._definitions), Role.CLAIM)
        verdict = None
        if read.claims:
            verdict = check(self._model, source, assume=self._assumed, define=self._definitions)
        for row in read.defines:
            self._define("{}" + as_definition(row))
        if verdict is None:
            return "defined", "", None
        if verdict.verdict == "refuted" and self._lost:
            raise InputError(
                f"It fails without the assumption on line {self._lost}, which could not be read."
            )
        return verdict.verdict, "", verdict

    def _with_definitions_marked(self, text: str) -> str:
        """≡ after one new name defines it. Anywhere else it is an identity, to be checked."""
        head, *rest = re.split(_EQUIVALENT, text, maxsplit=1)
        if rest and "=" not in head:
            with suppress(SymdemogError):
                vocabulary = vocabulary_of(self._model, self._definitions)
                left = left_side(f"{head}=", vocabulary, True)
                if left.text not in (*vocabulary.parameters, "lambda"):
                    return f"{head}:={rest[0]}"
        return text


def results(
    model: LifeHistory, paths: Sequence[str], assume: Sequence[str] = (), define: Sequence[str] = ()
) -> Iterator[Result]:
    """Several files are read as one."""
    reader, macros = _Reader(model, assume, define), Macros()
    for path in paths:
        with located(path):
            items = items_of(path, macros)
        for item in items:
            if item.kind == "unread" and _is_among(item.text, paths):
                continue
            outcome, reason, verdict = reader.outcome(item)
            if outcome:
                source = (
                    item.text.partition(" ")[2]
                    if item.kind == "comment" and not reason
                    else item.text
                )
                yield Result(
                    path, item.line, source, outcome, reason, verdict, reader.new_definitions
                )
            reader.new_definitions = []


def _is_among(command: str, paths: Sequence[str]) -> bool:
    """Whether it takes in a file that is being read anyway."""
    included = re.fullmatch(r"\\in(?:put|clude)\s*\{(.*)\}", command)
    return bool(included and Path(included[1]).stem in [Path(path).stem for path in paths])


def counts(checked: Sequence[Result]) -> dict[str, int]:
    found = Counter(result.outcome for result in checked)
    return {outcome: found[outcome] for outcome in OUTCOMES}


def summary(checked: Sequence[Result]) -> str:
    """The five outcomes of an equation always, and the others if there are any."""
    always = OUTCOMES[:5]
    return (
        ", ".join(
            f"{count} {word}" for word, count in counts(checked).items() if count or word in always
        )
        + "."
    )


def marked(model: LifeHistory, checked: Sequence[Result]) -> Document:
    """Equations are set from what was understood, so none of the manuscript's own LaTeX is run."""
    files = list(dict.fromkeys(Path(result.file).name for result in checked))
    document = Document(f"The equations of {', '.join(files)}", model.name or "")
    document.blocks.append(Paragraph([summary(checked)]))
    for result in checked:
        place = f"{Path(result.file).name}, line" if files[1:] else "Line"
        lead = f"{place} {result.line}: "
        if result.outcome == "defined" and result.latex:
            document.blocks.append(Claim(result.source, result.latex, [f"{lead}A definition."]))
        elif (verdict := result.verdict) is None:
            document.blocks.append(
                Paragraph([f"{lead}{result.outcome.capitalize()}. {result.source[:600]}"])
            )
            document.blocks += [Paragraph([unmarked(result.reason)])] if result.reason else []
        else:
            said = [lead, *remark(verdict, model.scope.names)]
            document.blocks.append(
                Claim(printed(verdict, verdict.claim), latex_lines(verdict), said)
            )
    return document
