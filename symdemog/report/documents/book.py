"""Checked derivations, as a report of verdicts and as a book."""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from symdemog.claims.check import check
from symdemog.claims.verdict import Verdict, details, headline, latex_lines, printed
from symdemog.files.derivation_file import Chapter, Step
from symdemog.notation.marks import unmarked
from symdemog.notation.names import canonical
from symdemog.notation.reading import located
from symdemog.report.documents.document import (
    Block,
    Claim,
    Document,
    Heading,
    Math,
    Paragraph,
    Piece,
)
from symdemog.terms.core import sym


class Judged(NamedTuple):
    number: int
    step: Step
    verdict: Verdict | None

    @property
    def breaks(self) -> bool:
        """Refuted; or quoted as a slip, and not refuted."""
        return self.verdict is not None and (self.verdict.verdict == "refuted") != self.step.slip


def judged(chapter: Chapter) -> Iterator[Judged]:
    for number, step in enumerate(chapter.steps, 1):
        verdict = None
        if step.claim is not None:
            with located(f"{chapter.title}, step {number}"):
                verdict = check(step.model, step.claim, assume=step.assume, define=step.define)
        yield Judged(number, step, verdict)


def _paragraphs(text: str) -> list[Block]:
    return [
        Paragraph(_pieces(" ".join(part.split()))) for part in text.split("\n\n") if part.strip()
    ]


def _pieces(text: str) -> list[Piece]:
    """A name between dollar signs, such as $b_i$, is typeset. All else stays text."""
    return _typeset(re.split(r"\$(\\?[^\W\d]\w*(?:\{[\w,]+\})?)\$", text))


def _typeset(parts: Sequence[str]) -> list[Piece]:
    return [Math(sym(canonical(part))) if k % 2 else part for k, part in enumerate(parts) if part]


def remark(verdict: Verdict, names: Collection[str]) -> list[Piece]:
    """The verdict in a sentence or two, with the names in it typeset."""
    sentences = details(verdict) if verdict.verdict == "refuted" else [verdict.reason]
    text = " ".join([f"{headline(verdict)}.", *sentences])
    text = re.sub(r"\n\s*(where|provided)", r", \1", text)
    text = unmarked(text)
    words = [re.escape(name) for name in names if len(name) > 1]
    pattern = "|".join([r"[^\W\d_]_\w+'*", *words])
    text = re.sub(r"\n\s*", "; ", text[0].upper() + text[1:])
    return _typeset(re.split(rf"(?<!\w)({pattern})(?!\w)", text))


def book(chapters: Sequence[tuple[Chapter, Sequence[Judged]]]) -> Document:
    single = len(chapters) == 1
    document = Document(
        chapters[0][0].title if single else "Derivations", "Every equation is checked by symdemog"
    )
    blocks = document.blocks
    for count, (chapter, steps) in enumerate(chapters, 1):
        if not single:
            blocks.append(Heading(f"{count}. {chapter.title}"))
        blocks += _paragraphs(chapter.text)
        for _, step, verdict in steps:
            blocks += _paragraphs(step.text)
            if verdict is not None:
                said = remark(verdict, step.model.scope.names if step.model else ())
                blocks.append(Claim(printed(verdict, verdict.claim), latex_lines(verdict), said))
    return document
