r"""A document as Markdown that GitHub and Quarto both render.

GitHub reads the Markdown first and the mathematics afterwards, so ``\,`` or ``}_{`` would be spoilt
before they were typeset, as would ``\\`` anywhere but at the end of a line. The mathematics here is
spelt so that Markdown leaves it alone.
"""

import base64
import re
from collections.abc import Callable, Sequence

from symdemog.notation.greek import GREEK
from symdemog.notation.measure import COLUMN
from symdemog.notation.names import latex_name, markdown_text, plain_text, with_words
from symdemog.notation.printer import LatexPrinter
from symdemog.report.documents import mathlines
from symdemog.report.documents.document import (
    Block,
    Claim,
    Document,
    Equations,
    Heading,
    LifeCycle,
    Matrix,
    Paragraph,
    Piece,
    Table,
)
from symdemog.report.graph import svg
from symdemog.report.graph.figure import figure

_MOST_LINES = 12  # in one display, which can neither break across pages nor be very long
_LONE_GREEK = re.compile(rf"(?<= )[{''.join(GREEK.values())}](?=[ .,;:])")
_RESPELT = {
    r"\\,": r"\\hspace{2pt}",
    r"(?<![A-Za-z0-9])_": " _ ",
    r"\*": r"\\ast ",
    r"\|": r"\\vert ",
    r"<(?! )": "< ",
    r"\]\(": "] (",
    r" +": " ",
    r"(?m)^ ?(?=[-+=>] )": "{}",
}
# Inside \text{…} no escape suits every renderer, so these become their full-width twins.
_INERT = {ord(c): ord(c) + 0xFEE0 for c in "\\{}$%&#_^~<>|*`[]@"}


def embedded(image: str) -> str:
    return f"data:image/svg+xml;base64,{base64.b64encode(image.encode()).decode()}"


def render(document: Document, link: Callable[[str], str] = embedded) -> str:
    """``link`` is given a picture in SVG, and returns its address."""
    writer = _Writer(LatexPrinter(document.latex_names), link)
    head = [f"# {markdown_text(document.title)}"] if document.title else []
    if document.subtitle:
        head.append(writer.inline([document.subtitle]))
    return "\n\n".join([*head, *map(writer.block, document.blocks)]) + "\n"


def _words(command: str, text: str) -> str:
    parts = [rf"\{command}{{{part.translate(_INERT)}}}" for part in text.split("_")]
    return "{" + r"\underline{\hspace{5pt}}".join(parts) + "}" if parts[1:] else parts[0]


def _math(latex: str) -> str:
    latex = with_words(latex, _words).strip()
    for pattern, spelling in _RESPELT.items():
        latex = re.sub(pattern, spelling, latex)
    return latex.strip()


def _prose(text: str) -> str:
    """A Greek letter on its own is mathematics: the text font of Quarto's PDFs has none."""
    return _LONE_GREEK.sub(lambda letter: f"${latex_name(letter[0])}$", markdown_text(text))


def _display(lines: Sequence[mathlines.Line]) -> str:
    if len(lines) == 1:
        return f"$$\n{_math(' '.join(lines[0]))}\n$$"
    displays: list[list[str]] = [[]]
    for cells in lines:
        if cells[0] and len(displays[-1]) >= _MOST_LINES:
            displays.append([])
        displays[-1].append(_math(" & ".join(cells)))
    return "\n\n".join(
        "$$\n\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}\n$$"
        for rows in displays
    )


class _Writer:
    def __init__(self, printer: LatexPrinter, link: Callable[[str], str]) -> None:
        self.printer, self.link = printer, link

    def inline(self, pieces: Sequence[Piece]) -> str:
        def written(piece: Piece) -> str:
            if isinstance(piece, str):
                return _prose(piece)
            latex = mathlines.inline(piece, self.printer)
            plain = re.fullmatch(r"-?[0-9.]+", latex)
            return latex.replace("-", "−") if plain else f"${_math(latex)}$"

        if pieces and isinstance(pieces[0], str):  # so that the start of a list is seen and escaped
            pieces = [plain_text(pieces[0]).lstrip(), *pieces[1:]]
        return "".join(map(written, pieces))

    def block(self, item: Block) -> str:
        if isinstance(item, Heading):
            return f"## {markdown_text(item.text)}"
        if isinstance(item, Paragraph):
            return self.inline(item.pieces)
        if isinstance(item, Equations):
            return "\n\n".join(
                _display(part) if isinstance(part, list) else self.inline(part)
                for part in mathlines.equations(item, self.printer, COLUMN)
            )
        if isinstance(item, Claim):
            displays = [_display(mathlines.claim(item, COLUMN))] if item.latex else []
            return "\n\n".join([*displays, f"> {self.inline(item.remark)}"])
        if isinstance(item, Matrix):
            return _display([("", mathlines.matrix(item, self.printer))])
        return self._figure(item) if isinstance(item, LifeCycle) else self._table(item)

    def _figure(self, item: LifeCycle) -> str:
        drawing, caption = figure(item)
        if drawing is None:
            return caption
        return f"![{caption}]({self.link(svg.image(drawing))})"

    def _table(self, item: Table) -> str:
        head, *rows = ([self.inline([cell]) for cell in row] for row in [item.headers, *item.rows])
        rule = ["--:" if item.numeric(k) else ":--" for k in range(len(head))]
        return "\n".join(f"| {' | '.join(row)} |" for row in [head, rule, *rows])
