"""A table as LaTeX: it fits the line, lines up its decimal points, and is right after one run."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from symdemog.notation.measure import math_width, text_width
from symdemog.notation.printer import LatexPrinter
from symdemog.report.documents.document import Piece, Row, Table, at_the_point

_BETWEEN = 1.25  # ems between columns
_NARROWEST_TEXT = 9.0  # ems, below which smaller type is better than wrapping
_SMALLER = 0.88  # \footnotesize, against the type round it
_HANGING = r"\raggedright\hangindent=2em\addtolength{\linewidth}{-2em}"
_MARGIN = 1.03  # on an estimated width
_KEPT_WHOLE = 14  # rows; a longer table may run over pages


class _Cell(NamedTuple):
    piece: Piece
    width: float
    padding: str = ""  # unseen digits before a number


def table(
    item: Table,
    printer: LatexPrinter,
    inline: Callable[[Sequence[Piece], float], str],
    line: float,
) -> str:
    """``inline`` writes a cell for a column of so many ems."""
    columns = [_column(item, k, printer) for k in range(len(item.headers))]
    above = {}  # by row, an equation that is too long for the first column
    widest_equation = _share(_widths(columns), line - _BETWEEN * (len(columns) - 1))
    for k, cell in enumerate(columns[0]):
        if isinstance(cell.piece, Row) and _MARGIN * cell.width > widest_equation:
            above[k - 1], columns[0][k] = inline([cell.piece], line - 2), _Cell("", 0.0)
    widths = _widths(columns)
    least = [
        min(width, _NARROWEST_TEXT) if all(isinstance(c.piece, str) for c in column) else width
        for column, width in zip(columns, widths, strict=True)
    ]
    gaps = _BETWEEN * (len(columns) - 1)
    small = sum(least) + gaps > line
    if small:
        line, gaps = line / _SMALLER, gaps / _SMALLER
    most = _share(widths, line - gaps)
    roomy = sum(widths) + gaps + len(columns) / 2 < line

    def spec(k: int) -> str:
        if above and k == 0:  # so that the rules reach as far as the long equations
            return _wrapping((line - gaps - sum(min(x, most) for x in widths[1:])) / line)
        if widths[k] > most:
            return _wrapping(most / line)
        return r">{\quad}l" if roomy and item.starts_group(k) else "l"

    def written(cell: _Cell, width: float) -> str:
        padding = rf"$\phantom{{{cell.padding}}}$" if cell.padding and width <= most else ""
        return padding + inline([cell.piece], most)

    def row(cells: Sequence[_Cell]) -> str:
        return " & ".join(map(written, cells, widths))

    specs = "@{}" + "".join(map(spec, range(len(columns)))) + "@{}"
    head, *rows = (row(cells) + r" \\" for cells in zip(*columns, strict=True))
    for k, equation in above.items():  # in a box with no width, which longtable need not measure
        box = rf"\rlap{{\parbox[t]{{\linewidth}}{{{_HANGING} {equation}}}}}"
        rows[k] = rf"\multicolumn{{1}}{{@{{}}l}}{{{box}}} \\*" + f"\n{rows[k]}"
    top = [r"\toprule", head, r"\midrule"] if any(item.headers) else [r"\toprule"]
    has_equations = any(isinstance(cells[0], Row) for cells in item.rows)  # which are tall
    size = r"\footnotesize" if small else ""
    if len(rows) <= _KEPT_WHOLE and max(widths) <= most and not has_equations:
        start = rf"\begin{{center}}{size}\begin{{tabular}}{{{specs}}}"
        return "\n".join([start, *top, *rows, r"\bottomrule", r"\end{tabular}\end{center}"])
    # An unprinted row of the widest cells saves longtable a second run to find them.
    widest = row([max(column, key=lambda cell: cell.width) for column in columns]) + r" \kill"
    if len(rows) > 1:
        for k in {0, len(rows) - 2}:  # no row is left alone on a page
            rows[k] += "*"
    start = rf"{{{size}\begin{{longtable}}{{{specs}}}"
    if above:
        start = rf"{{{size}\begin{{longtable}}[l]{{{specs}}}"
    foot = r"\endhead\bottomrule\endfoot"
    return "\n".join([start, widest, *top, foot, *rows, r"\end{longtable}}"])


def _wrapping(share: float) -> str:
    return rf">{{\raggedright\arraybackslash}}p{{{share:.3f}\linewidth}}"


def _widths(columns: Sequence[Sequence[_Cell]]) -> list[float]:
    return [_MARGIN * max(cell.width for cell in column) for column in columns]


def _column(item: Table, k: int, printer: LatexPrinter) -> list[_Cell]:
    """Its heading, then its cells."""
    pieces = [item.headers[k], *(row[k] for row in item.rows)]
    spelt = ["" if isinstance(piece, str) else piece.spelt(printer) for piece in pieces]
    numeric = item.numeric(k)
    wholes = [parts[0] if numeric and (parts := at_the_point(x)) else "" for x in spelt]
    longest = max(wholes, key=lambda whole: (len(whole), whole[:1] == "-"))
    cells = []
    for piece, latex, whole in zip(pieces, spelt, wholes, strict=True):
        padding = "0" * (len(longest) - len(whole)) if whole else ""
        if padding and longest[0] == "-" and whole[0] != "-":
            padding = "-" + padding[1:]
        width = text_width(piece) if isinstance(piece, str) else math_width(padding + latex)
        cells.append(_Cell(piece, width, padding))
    return cells


def _share(widths: Sequence[float], room: float) -> float:
    """The most that a column may take, if the narrow ones have all that they need."""
    for count, width in enumerate(sorted(widths)):
        if width > room / (len(widths) - count):
            return max(room / (len(widths) - count), 0.5)
        room -= width
    return max(widths)
