"""A table as LaTeX: it runs over pages, lines up its decimal points, and fits the line."""

from collections.abc import Callable, Sequence

from symdemog.notation.printer import LatexPrinter
from symdemog.report.document import Piece, Table, at_the_point
from symdemog.report.measure import math_width, text_width

_BETWEEN = 1.25  # ems between columns
_NARROWEST_TEXT = 9.0  # ems, below which smaller type is better than wrapping
_SMALLER = 0.88  # \footnotesize, against the type round it


def longtable(
    item: Table,
    printer: LatexPrinter,
    inline: Callable[[Sequence[Piece], float], str],
    line: float,
) -> str:
    """``inline`` writes a cell for a column of so many ems."""
    columns = [list(column) for column in zip(item.headers, *item.rows, strict=True)]
    numeric = [item.numeric(k) for k in range(len(columns))]
    splits = [
        [None if isinstance(c, str) else at_the_point(c.spelt(printer)) for c in column[1:]]
        if is_numeric
        else []
        for column, is_numeric in zip(columns, numeric, strict=True)
    ]
    widths = [_width(column, split, printer) for column, split in zip(columns, splits, strict=True)]
    least = [
        min(width, _NARROWEST_TEXT) if all(isinstance(cell, str) for cell in column) else width
        for column, width in zip(columns, widths, strict=True)
    ]
    small = sum(least) + _BETWEEN * (len(columns) - 1) > line
    line /= _SMALLER if small else 1
    most = _share(widths, line - _BETWEEN * (len(columns) - 1))
    specs, cells = [], []
    for column, split, width, is_numeric in zip(columns, splits, widths, numeric, strict=True):
        written = [inline([cell], most) for cell in column]
        if width > most:
            specs.append(rf">{{\raggedright\arraybackslash}}p{{{most / line:.3f}\linewidth}}")
        elif any(parts and parts[1] for parts in split):
            specs.append("r@{}l")
            edge = "@{}" * (len(specs) == 1), "@{}" * (len(specs) == len(columns))
            written = [
                f"${parts[0]}$ & " + (f"${{}}{parts[1]}$" if parts[1] else "")
                if parts
                else rf"\multicolumn{{2}}{{{'c'.join(edge)}}}{{{whole}}}"
                for whole, parts in zip(written, [None, *split], strict=True)
            ]
        else:
            specs.append("r" if is_numeric else "l")
        cells.append(written)
    head, *rows = (" & ".join(row) + r" \\" for row in zip(*cells, strict=True))
    if len(rows) > 1:  # no row is left alone at the top or the foot of a page
        whole = len(rows) <= 12
        rows = [
            r + "*" * (whole or k < 2 or k > len(rows) - 4) for k, r in enumerate(rows[:-1])
        ] + rows[-1:]
    top = [r"\toprule", head, r"\midrule"] if any(item.headers) else [r"\toprule"]
    table = [
        rf"\begin{{longtable}}{{@{{}}{''.join(specs)}@{{}}}}",
        *top,
        r"\endhead\bottomrule\endfoot",
        *rows,
        r"\end{longtable}",
    ]
    return "\n".join([r"{\footnotesize", *table, "}"] if small else table)


def _width(
    column: Sequence[Piece], splits: Sequence[tuple[str, str] | None], printer: LatexPrinter
) -> float:
    whole = [text_width(c) if isinstance(c, str) else math_width(c.spelt(printer)) for c in column]
    halves = zip(*filter(None, splits), strict=True)
    return 1.03 * max(*whole, sum(max(map(math_width, half)) for half in halves))


def _share(widths: Sequence[float], room: float) -> float:
    """The most that a column may take, if the narrow ones have all that they need."""
    for count, width in enumerate(sorted(widths)):
        if width > room / (len(widths) - count):
            return max(room / (len(widths) - count), 0.5)
        room -= width
    return max(widths)
