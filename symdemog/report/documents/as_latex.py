r"""A document as LaTeX, whole or as a fragment for ``\input``."""

import re
from collections.abc import Sequence

from symdemog.notation import breaking
from symdemog.notation.measure import COLUMN, math_width
from symdemog.notation.names import latex_text, plain_text
from symdemog.notation.printer import LatexPrinter
from symdemog.report.documents import mathlines, tex_fonts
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
)
from symdemog.report.documents.latex_tables import table
from symdemog.report.graph import tikz
from symdemog.report.graph.drawing import Drawing
from symdemog.report.graph.figure import figure

_PACKAGES = "amsmath,array,booktabs,graphicx,longtable"
_FIT = r"""% \sdfit{width}{material} scales the material down if it is wider than that.
\providecommand{\sdfit}[2]{\begingroup\sbox0{#2}%
  \ifdim\wd0>#1\resizebox{#1}{!}{\usebox0}\else\leavevmode\usebox0\fi\endgroup}
% \sdroom{material} keeps it clear of the lines above and below.
\providecommand{\sdroom}[1]{\leavevmode
  \raisebox{0pt}[\dimexpr\height+3pt\relax][\dimexpr\depth+3pt\relax]{#1}}
% \sdneed starts a new page if too little is left of this one to begin a table.
\providecommand{\sdneed}{\par\penalty0
  \ifdim\dimexpr\pagegoal-\pagetotal\relax<10\baselineskip\newpage\fi}"""
_SETTINGS = r"\allowdisplaybreaks\sloppy\setlength{\jot}{5pt}"
_TIGHT = r"""\setlength{\parindent}{0pt}\setlength{\parskip}{0.7ex}
\makeatletter
\renewcommand{\section}{\@startsection{section}{1}{0pt}{-2ex plus -1ex}{0.3ex}{\large\bfseries}}
\g@addto@macro\normalsize{\abovedisplayskip=4pt plus 2pt \belowdisplayskip=\abovedisplayskip}
\makeatother
\renewenvironment{center}{\par\addvspace{4pt}\centering}{\par\addvspace{4pt}}
\setlength{\LTpre}{6pt}\setlength{\LTpost}{4pt}"""
_LINE = 45.0  # ems: 160 mm of 10-point type
NO_TIKZ = "The life-cycle graph needs TikZ"
_UPRIGHT = 600  # points; a wider graph is turned on its side, on a page of its own
_SAFE = 0.96  # of the room; an estimated width past this might not fit


def render(document: Document) -> str:
    writer = Writer(LatexPrinter(document.latex_names), _LINE)
    body = _title(document) + writer.blocks(document.blocks)
    engine = "xelatex" if tex_fonts.beyond_pdflatex(body) else "pdflatex"
    fonts, body = tex_fonts.with_fonts(body)
    packages = rf"\usepackage{{{_PACKAGES}}}"
    if any(isinstance(block, LifeCycle) for block in document.blocks):
        packages += "\n" + r"\IfFileExists{tikz.sty}{\usepackage{tikz}}{}"
    return "\n".join(
        [
            f"% !TeX program = {engine}",
            r"\documentclass[10pt,a4paper]{article}",
            r"\usepackage[hmargin=25mm,vmargin=20mm]{geometry}",
            fonts,
            packages,
            _FIT,
            _SETTINGS + r"\raggedbottom",
            _TIGHT,
            r"\begin{document}",
            body,
            "\\end{document}\n",
        ]
    )


def _title(document: Document) -> str:
    lines = []
    if document.title:
        lines.append(rf"{{\LARGE {_prose(document.title)}\par}}")
    if document.subtitle:
        lines.append(rf"\medskip{{\large {_prose(document.subtitle)}\par}}")
    return "\n".join([r"\begin{center}", *lines, r"\end{center}", "", ""]) if lines else ""


def fragment(document: Document) -> str:
    """Without a title, and broken for a narrower line. Its settings end where it does."""
    writer = Writer(LatexPrinter(document.latex_names), COLUMN)
    body = writer.blocks(document.blocks)
    packages = f"{_PACKAGES},tikz" if writer.used_tikz else _PACKAGES
    settings = rf"\begingroup{_SETTINGS}"
    return f"% Needs \\usepackage{{{packages}}}\n{_FIT}\n{settings}\n\n{body}\n\\par\\endgroup\n"


def _prose(text: str) -> str:
    """With typographer's quotes, and places to break a word that is longer than any real one."""
    text = re.sub(r'"([^"]*)"', r"“\1”", plain_text(text))
    text = re.sub(r"\S{19,}", lambda word: "\0".join(re.findall(".{1,5}", word[0])), text)
    latex = r"\allowbreak{}".join(map(latex_text, text.split("\0")))
    latex = re.sub(r"(\([0-9]+\)) ", r"\1~", latex)
    return re.sub(r"([-,'])(?=\1)", r"\1{}", latex)  # which would join into other signs


class Writer:
    def __init__(self, printer: LatexPrinter, line: float) -> None:
        """``line`` is the width of the text, in ems."""
        self.printer, self.line = printer, line
        self.used_tikz = False

    def blocks(self, items: Sequence[Block]) -> str:
        """A display goes on from the sentence before it, and any other block is a paragraph."""
        written = list(map(self.block, items))
        for k, item in enumerate(items):
            if isinstance(item, Table):
                _keep_with_table(items, written, k)
        text = ""
        for before, item, latex in zip([None, *items], items, written, strict=False):
            if not isinstance(item, Equations | Matrix | Claim):
                text += "\n\n"
            else:  # without \noindent, an empty line would come before it
                text += "\n" if isinstance(before, Paragraph) else "\n\n\\noindent\n"
            text += latex
        return text.lstrip()

    def block(self, item: Block) -> str:
        if isinstance(item, Heading):
            return rf"\section*{{{_prose(item.text)}}}"
        if isinstance(item, Paragraph):
            return self.inline(item.pieces, self.line)
        if isinstance(item, Equations):
            return "\n".join(
                self._display(part) if isinstance(part, list) else self.inline(part, self.line)
                for part in mathlines.equations(item, self.printer, self.line)
            )
        if isinstance(item, Claim):
            displays = [self._display(mathlines.claim(item, self.line))] if item.latex else []
            return "\n".join(
                [*displays, rf"{{\small\itshape {self.inline(item.remark, COLUMN)}\par}}"]
            )
        if isinstance(item, Matrix):
            matrix = mathlines.matrix(item, self.printer)
            if mathlines.matrix_width(item, self.printer) > 0.8 * self.line:
                matrix = rf"\sdfit{{\linewidth}}{{${matrix}$}}"
            stretch = r"\renewcommand{\arraystretch}{1.5}" if r"\frac" in matrix else ""
            return rf"\[{stretch}{matrix}\]"
        if isinstance(item, LifeCycle):
            drawing, caption = figure(item)
            if drawing is None:
                return caption
            self.used_tikz = True
            return _figure(drawing, caption)
        return table(item, self.printer, self.inline, self.line)

    def inline(self, pieces: Sequence[Piece], room: float) -> str:
        return "".join(
            _prose(p)
            if isinstance(p, str)
            else _inline_math(p.spelt(self.printer), room, isinstance(p, Row))
            for p in pieces
        )

    def _display(self, lines: Sequence[mathlines.Line]) -> str:
        taken = 1.05 * max(math_width(line[0]) for line in lines)
        fit = rf"\sdfit{{{0.99 - taken / self.line:.2f}\linewidth}}"
        rows = []
        for count, (left, right, *others) in enumerate(lines, 1):
            if math_width(right) > _SAFE * (self.line - taken):
                right = rf"{fit}{{$\displaystyle {{}}{right}$}}"
            row = " & ".join([left, right, *others]).strip()
            if count < len(lines):
                # No line is left alone at the top or the foot of a page.
                row += r" \\*" if count in (1, len(lines) - 1) else r" \\"
            rows.append(row)
        return "\n".join([r"\begin{align*}", *rows, r"\end{align*}"])


def _keep_with_table(items: Sequence[Block], written: list[str], place: int) -> None:
    """Neither the sentence before a table nor their heading is left at the foot of a page."""
    start = place
    for kind in (Paragraph, Heading):
        if start and isinstance(items[start - 1], kind):
            start -= 1
    if start < place and r"\begin{longtable}" in written[place]:
        written[start] = f"\\sdneed\n{written[start]}"
    elif start < place:
        written[place - 1] += r"\par\nopagebreak"


def _inline_math(latex: str, room: float, is_equation: bool) -> str:
    """An equation keeps the size of a display, with space above and below its fractions."""
    style = r"\displaystyle " if is_equation else ""
    if math_width(latex) * 1.02 <= room:
        lines = [f"${style}{latex}$"]
    else:
        broken = breaking.lines(breaking.pieces(latex, 0.8 * room), 0.9 * room)
        lines = [rf"\sdfit{{\linewidth}}{{${style}{{}}{line}$}}" for line in broken]
    return " ".join(rf"\sdroom{{{line}}}" if is_equation else line for line in lines)


def _figure(drawing: Drawing, caption: str) -> str:
    if drawing.width > _UPRIGHT:
        start = "The life-cycle graph follows on a page of its own.\n"
        start += r"\begin{figure}[p]\centering\sdfit{\linewidth}{\rotatebox{90}{"
        start += r"\begin{minipage}{0.98\textheight}"
        end = r"\end{minipage}}}\end{figure}"
    else:
        start, end = r"\begin{center}\begin{minipage}{\linewidth}", r"\end{minipage}\end{center}"
    return "\n".join(
        [
            r"\ifdefined\tikzpicture",
            start + r"\centering",
            rf"\sdfit{{\linewidth}}{{\scalebox{{1.05}}{{{tikz.picture(drawing)}}}}}",
            rf"\par\medskip{{\small {caption}\par}}\medskip",
            end,
            rf"\else\typeout{{{NO_TIKZ}}}\emph{{{NO_TIKZ}, which is not loaded.}}\fi",
        ]
    )
