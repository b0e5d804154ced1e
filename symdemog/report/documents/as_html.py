"""A document as one HTML file, with no script and nothing to fetch: MathML and inline SVG."""

from collections.abc import Sequence
from html import escape

from symdemog.notation.mathml import markup
from symdemog.notation.names import plain_text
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
    Row,
    Table,
    at_the_point,
)
from symdemog.report.graph import svg
from symdemog.report.graph.figure import figure

# Every rule is under .symdemog, and none sets a colour, so a fragment suits the page round it.
_STYLE = """\
.symdemog math { font-family: "Latin Modern Math", "STIX Two Math", "Cambria Math", math; }
.symdemog :is(msub, msup, msubsup) > :not(:first-child) { font-feature-settings: "ssty"; }
.symdemog mtext.italic { font-family: "Latin Modern Roman", "STIX Two Text", Cambria, serif;
  font-style: italic; padding-right: 0.1em; }
.symdemog mtd { padding: 0.2em 0.45em; }
.symdemog .wide { overflow: auto hidden; margin: 0.7em 0; padding: 0.2em 0; }
.symdemog .lines { display: grid; gap: 0.6em 0;
  align-items: baseline; justify-content: safe center; }
.symdemog .lines > :nth-child(odd) { text-align: right; padding-left: 1em; }
.symdemog .lines > :nth-child(even) { padding-right: 1em; }
.symdemog table { border-collapse: collapse; margin: 0 auto; border-block: 1.5px solid; }
.symdemog thead { border-bottom: 1px solid; }
.symdemog :is(td, th) { padding: 0.15em 0.6em; text-align: left; font-weight: normal; }
.symdemog .number { text-align: right; }
.symdemog .whole { text-align: right; padding-right: 0; }
.symdemog .decimals { padding-left: 0; }
.symdemog [colspan] { text-align: center; }
.symdemog .group { padding-left: 2.5em; }
.symdemog figure { margin: 1.2em 0; text-align: center; break-inside: avoid; }
.symdemog svg { max-width: 100%; height: auto; }
.symdemog :is(figcaption, .remark) { font-size: 0.9em; }
.symdemog .remark { font-style: italic; }
.symdemog :is(p, h1, h2, h3, h4) { overflow-wrap: anywhere; }"""
_PAGE_STYLE = """\
body { max-width: 46em; margin: 2.5em auto; padding: 0 1em; color: #111; background: white;
  font: 17px/1.45 "Latin Modern Roman", "STIX Two Text", Cambria, Georgia, serif; }
header { text-align: center; }
h1 { font-weight: normal; font-size: 1.8em; margin-bottom: 0.2em; }
h2 { font-size: 1.3em; margin-top: 1.6em; break-after: avoid; }
@media screen and (min-width: 72em) { .symdemog figure { margin-inline: -11em; } }
@media print { body { font-size: 11pt; margin: 0 auto; } }"""


def render(document: Document) -> str:
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{_text(document.title or 'symdemog')}</title>",
            f"<style>\n{_STYLE}\n{_PAGE_STYLE}\n</style>\n</head>",
            f'<body class="symdemog">\n{_body(document, 1)}\n</body>\n</html>\n',
        ]
    )


def fragment(document: Document) -> str:
    """One ``div`` with its own styles, for a notebook or for somebody else's page."""
    # Those classes keep a notebook's MathJax from reading dollars in the text as mathematics.
    start = '<div class="symdemog tex2jax_ignore mathjax_ignore">'
    return f"{start}\n<style>\n{_STYLE}\n</style>\n{_body(document, 3)}\n</div>\n"


def _text(text: str) -> str:
    return escape(plain_text(text))


def _body(document: Document, level: int) -> str:
    writer = _Writer(LatexPrinter(document.latex_names), level + 1)
    head = f"<h{level}>{_text(document.title)}</h{level}>" if document.title else ""
    if document.subtitle:
        head += f"<p>{_text(document.subtitle)}</p>"
    header = [f"<header>{head}</header>"] if head else []
    return "\n".join([*header, *map(writer.block, document.blocks)])


def _display(lines: Sequence[mathlines.Line]) -> str:
    cells = [
        f"<div>{markup('{}' + latex if k % 2 else latex, display=True)}</div>"
        for line in lines
        for k, latex in enumerate(line)
    ]
    columns = " ".join(["auto auto"] * (len(lines[0]) // 2))
    start = f'<div class="wide lines" style="grid-template-columns: {columns}">'
    return "\n".join([start, *cells, "</div>"])


class _Writer:
    def __init__(self, printer: LatexPrinter, level: int) -> None:
        self.printer, self.level = printer, level

    def inline(self, pieces: Sequence[Piece]) -> str:
        return "".join(
            _text(p)
            if isinstance(p, str)
            else markup(p.spelt(self.printer), display=isinstance(p, Row))
            for p in pieces
        )

    def block(self, item: Block) -> str:
        if isinstance(item, Heading):
            return f"<h{self.level}>{_text(item.text)}</h{self.level}>"
        if isinstance(item, Paragraph):
            return f"<p>{self.inline(item.pieces)}</p>"
        if isinstance(item, Equations):
            return "\n".join(
                _display(part) if isinstance(part, list) else f"<p>{self.inline(part)}</p>"
                for part in mathlines.equations(item, self.printer, mathlines.PAGE)
            )
        if isinstance(item, Claim):
            displays = [_display(mathlines.claim(item, mathlines.PAGE))] if item.latex else []
            return "\n".join([*displays, f'<p class="remark">{self.inline(item.remark)}</p>'])
        if isinstance(item, Matrix):
            size = min(1.0, mathlines.PAGE / mathlines.matrix_width(item, self.printer))
            display = _display([("", mathlines.matrix(item, self.printer))])
            return f'<div style="font-size: {size:.0%}">{display}</div>'
        if isinstance(item, LifeCycle):
            drawing, caption = figure(item)
            if drawing is None:
                return f"<p>{caption}</p>"
            return f"<figure>\n{svg.image(drawing)}\n<figcaption>{caption}</figcaption>\n</figure>"
        return self._table(item)

    def _table(self, item: Table) -> str:
        columns = [self._column(item, k) for k in range(len(item.headers))]
        head, *rows = (f"<tr>{''.join(cells)}</tr>" for cells in zip(*columns, strict=True))
        head = f"<thead>{head}</thead>" if any(item.headers) else ""
        return "\n".join(
            [f'<div class="wide"><table>{head}<tbody>', *rows, "</tbody></table></div>"]
        )

    def _column(self, item: Table, k: int) -> list[str]:
        """Its heading, then its cells. Decimals take two cells each, split at the point."""
        cells, numeric = [row[k] for row in item.rows], item.numeric(k)
        splits = [
            at_the_point(cell.spelt(self.printer))
            if numeric and not isinstance(cell, str)
            else None
            for cell in cells
        ]
        split = any(parts and parts[1] for parts in splits)
        if split:
            looks = ' colspan="2"'
        elif numeric:
            looks = ' class="number"'
        else:
            looks = ' class="group"' if item.starts_group(k) else ""
        return [f"<th{looks}>{self.inline([item.headers[k]])}</th>"] + [
            f'<td class="whole">{markup(parts[0])}</td><td class="decimals">{markup(parts[1])}</td>'
            if parts and split
            else f"<td{looks}>{self.inline([cell])}</td>"
            for cell, parts in zip(cells, splits, strict=True)
        ]
