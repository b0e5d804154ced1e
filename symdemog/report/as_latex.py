"""A document as LaTeX."""

from collections.abc import Sequence

from symdemog.notation.names import latex_text
from symdemog.notation.printer import LatexPrinter
from symdemog.report import mathlines
from symdemog.report.document import (
    Block,
    Claim,
    Document,
    Equations,
    Heading,
    Matrix,
    Paragraph,
    Piece,
    Row,
    Table,
)

PACKAGES = "amsmath,booktabs,graphicx,longtable"
# Mathematics that still does not fit once it has been broken is scaled down to the given width.
_FIT = (
    r"\providecommand{\sdfit}[2]{\begingroup\sbox0{$\displaystyle #2$}%"
    "\n"
    r"  \ifdim\wd0>#1\resizebox{#1}{!}{\usebox0}\else\usebox0\fi\endgroup}"
)


def render(document: Document) -> str:
    writer = Writer(LatexPrinter(document.latex_names))
    body = "\n\n".join(map(writer.block, document.blocks))
    subtitle = rf"\\[1ex] \large {latex_text(document.subtitle)}" * bool(document.subtitle)
    return "\n".join(
        [
            r"\documentclass[11pt]{article}",
            r"\usepackage[margin=25mm]{geometry}",
            rf"\usepackage{{{PACKAGES}}}",
            _FIT,
            r"\allowdisplaybreaks\sloppy",
            r"\setlength{\parindent}{0pt}\setlength{\parskip}{1ex}",
            rf"\title{{{latex_text(document.title)}{subtitle}}}\author{{}}\date{{}}",
            r"\begin{document}",
            r"\maketitle",
            "",
            body,
            "",
            "\\end{document}\n",
        ]
    )


class Writer:
    def __init__(self, printer: LatexPrinter) -> None:
        self.printer = printer

    def inline(self, pieces: Sequence[Piece]) -> str:
        return "".join(
            latex_text(p) if isinstance(p, str) else f"${p.spelt(self.printer)}$" for p in pieces
        )

    def block(self, item: Block) -> str:
        if isinstance(item, Heading):
            return rf"\section*{{{latex_text(item.text)}}}"
        if isinstance(item, Paragraph):
            return self.inline(item.pieces)
        if isinstance(item, Equations):
            return self._equations(item)
        if isinstance(item, Claim):
            lines = [rf"\[\sdfit{{\linewidth}}{{{line}}}\]" for line in item.latex]
            return "\n".join([*lines, rf"{{\small\itshape {latex_text(item.remark)}\par}}"])
        if isinstance(item, Matrix):
            return rf"\[\sdfit{{\linewidth}}{{{mathlines.matrix(item, self.printer)}}}\]"
        return self._table(item)

    def _aligned(self, rows: Sequence[Row]) -> str:
        lines = [
            rf"{left} &\sdfit{{0.85\linewidth}}{{{{}}{right}}}"
            if mathlines.width(right) > 62
            else f"{left} &{right}"
            for left, right in mathlines.aligned(rows, self.printer)
        ]
        return "\\begin{align*}\n" + " \\\\\n".join(lines) + "\n\\end{align*}"

    def _equations(self, item: Equations) -> str:
        main, where = item.groups()
        parts = [self._aligned(main)] * bool(main)
        words = ["and the other entries are 0"] * item.shown.zeros_omitted
        words += ["where"] * bool(where and main)
        parts += [", ".join(words)] * bool(words) + [self._aligned(where)] * bool(where)
        if relations := mathlines.conditions(item, self.printer):
            parts.append("provided " + ", ".join(f"${text}$" for text in relations) + ".")
        return "\n".join(parts)

    def _table(self, item: Table) -> str:
        columns = "".join("r" if item.numeric(k) else "l" for k in range(len(item.headers)))
        head, *rows = (
            " & ".join(self.inline([cell]) for cell in row) + r" \\"
            for row in [item.headers, *item.rows]
        )
        start = [rf"\begin{{longtable}}{{{columns}}}", r"\toprule", head, r"\midrule\endhead"]
        return "\n".join([*start, *rows, r"\bottomrule", r"\end{longtable}"])
