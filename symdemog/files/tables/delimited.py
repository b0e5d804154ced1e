"""Text to rows of cells.

``csv.Sniffer`` counts characters, and so takes decimal commas for separators. Here each line
votes for the first separator that cuts it into values.
"""

import csv
import io
import re
from collections import Counter
from itertools import islice

from symdemog import limits
from symdemog.errors import InputError, LimitError
from symdemog.files.tables.cells import clean, is_expression, is_number, is_words
from symdemog.files.tables.grid import Row
from symdemog.files.tables.stage_labels import are_names

_SEPARATORS = "\t;|,"
_SPACE = " "
_WORD = re.compile(r'"((?:[^"\\]|\\.)*+)"|(\S+)')
_COMMENT = re.compile(r"\s*(?:#(?![A-Z/0]+[!?]?(?:[\s,;]|$)|[,;\t])|%\s)")


def split(text: str, decimal: str | None = None) -> list[Row]:
    """The rows of a text table. Comments and rules are left out, and so are empty lines."""
    limits.at_most(text.count("\n"), limits.TABLE_ROWS, "rows")
    limits.at_most(max(map(text.count, _SEPARATORS)), limits.TABLE_CELLS, "cells")
    lines = text.split("\n")
    if declared := re.fullmatch(r'"?sep=([\t;|,: ])"?[,;]*', lines[0].strip(" ")):
        lines[0] = ""
    for k, line in enumerate(lines):
        if _COMMENT.match(line) or (k < 40 and "---" in line and _is_rule(line)):
            lines[k] = ""
    separator = declared[1] if declared else _separator(lines, decimal)
    if separator == _SPACE:
        limits.at_most(sum(len(line.split()) for line in lines), limits.TABLE_CELLS, "cells")
        return _spaced(lines)
    if separator == "|":
        lines = [line.strip().removeprefix("|").removesuffix("|") for line in lines]
    reader = csv.reader(io.StringIO("\n".join(lines)), delimiter=separator, skipinitialspace=True)
    rows, start = [], 1
    try:
        for cells in reader:
            if reader.line_num > start + 1 and any(cell.count(separator) > 2 for cell in cells):
                raise InputError(f"a quotation mark in row {start} is never closed.")
            cells = [clean(cell) for cell in cells]
            if len(cells) > 1 or any(cells):
                rows.append(Row(start, cells))
            start = reader.line_num + 1
    except csv.Error:  # a reader that is not strict has no other complaint
        raise LimitError(
            f"a cell in row {start} is past the limit of {limits.EXPRESSION_LENGTH:,} "
            "characters, or its quotation mark is never closed."
        ) from None
    return rows


def _is_rule(line: str) -> bool:
    """A Markdown or printed rule; dashes between other separators are zeros."""
    return set(line) <= set("-=_+|: ") and ("|" in line or "----" in line)


def _separator(lines: list[str], decimal: str | None) -> str:
    sample = [line[:5000] for line in islice(filter(str.strip, lines), 100)]
    commas_mark_decimals = decimal == "," and not any('",' in s or ',"' in s for s in sample)
    separators = _SEPARATORS.replace(",", "") if commas_mark_decimals else _SEPARATORS
    order = separators + _SPACE
    votes = Counter(next((s for s in order if _cuts(line, s)), None) for line in sample)
    best = max(order, key=lambda s: votes[s])
    if votes[best]:
        return best
    return next((s for s in separators if 2 * sum(s in x for x in sample) > len(sample)), _SPACE)


def _cuts(line: str, separator: str) -> bool:
    if separator == _SPACE:
        cells = _words(line)
        return len(cells) > 1 and 2 * sum(map(is_number, cells)) >= len(cells)
    if separator not in line:
        return False
    cells = [clean(c) for c in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    if separator == "," and _has_decimal_commas(line, cells):
        return False
    rest = [cell for cell in cells[1:] if cell]
    return bool(rest) and 2 * sum(is_number(c) or is_expression(c) for c in rest) >= len(rest)


def _has_decimal_commas(line: str, cells: list[str]) -> bool:
    """Whether spaces separate the numbers of a line that commas cut into ``cells``."""
    if any(re.search(r"(?:^|[ \]])[0-9.]+ [-.]?[0-9.]+$", cell) for cell in cells):
        return True
    first, *rest = line.split()
    numbers = all(is_number(word) and word.count(",") + word.count(".") < 2 for word in rest)
    several = len(rest) > 1 or (len(rest) == 1 and is_number(first))
    return numbers and several and not first.endswith(",")


def _words(line: str) -> list[str]:
    return [clean(bare or inside.replace('\\"', '"')) for inside, bare in _WORD.findall(line)]


def _spaced(lines: list[str]) -> list[Row]:
    """Rows cut at spaces. A line of prose stays whole."""
    rows = [Row(k, cells) for k, line in enumerate(lines, 1) if (cells := _words(line))]
    if joined := _with_whole_names(rows, lines):
        return joined
    numeric = [row for row in rows[:200] if not (is_words(row.cells[-1]) or _is_prose(row.cells))]
    widths = Counter(len(row.cells) for row in numeric)
    width = max(widths, key=lambda w: (widths[w], w), default=0)
    body = [row for row in numeric if len(row.cells) == width and any(map(is_number, row.cells))]
    header = max((row.number for row in rows if body and row.number < body[0].number), default=0)
    # R's write.table leaves out the heading of the row names, so a header may be a cell short.
    short = len(body) == width - 1 or (len(body) > 1 and are_names([r.cells[0] for r in body]))
    for k, row in enumerate(rows):
        narrowest = width - 1 if short and row.number == header else width
        titles = len(body) == width > 0 and row.number < header
        fits = narrowest <= len(row.cells) <= width and not titles
        if widths and (not fits or _is_caption(row.cells)) and _is_prose(row.cells):
            rows[k] = Row(row.number, [clean(lines[row.number - 1])])
    return rows


def _with_whole_names(rows: list[Row], lines: list[str]) -> list[Row] | None:
    """A square of numbers after names that hold spaces, as a table copied from a paper has.

    Any line just above must repeat those names, which shows that they were cut rightly.
    """
    body = [k for k, row in enumerate(rows) if all(map(is_number, row.cells[-2:]))]
    size = len(body)
    names = [" ".join(rows[k].cells[:-size]) for k in body]
    if size < 2 or not any(" " in name for name in names) or not all(map(is_words, names)):
        return None
    if not all(all(map(is_number, rows[k].cells[-size:])) for k in body):
        return None
    joined = [Row(row.number, [" ".join(row.cells)]) for row in rows]
    for k, name in zip(body, names, strict=True):
        joined[k] = Row(rows[k].number, [name, *rows[k].cells[-size:]])
    if body[0] == 0:
        return None if any(is_number(name.split()[-1]) for name in names) else joined
    number, [text] = joined[body[0] - 1]
    aligned = [clean(name) for name in re.split(r"\s{2,}", lines[number - 1].strip())[-size:]]
    titles = names if text.endswith(" ".join(names)) else aligned
    joined[body[0] - 1] = Row(number, [text.removesuffix(" ".join(titles)).strip(), *titles])
    return joined if sorted(titles) == sorted(names) else None


def _is_caption(cells: list[str]) -> bool:
    """As in "Table 1: rates" and "Source: a study"."""
    return any(cell.endswith(":") for cell in cells[:2]) and is_words(cells[-1])


def _is_prose(cells: list[str]) -> bool:
    if not cells[0][:1].isalpha() and not is_words(cells[0]):
        return False
    words = sum(map(is_words, cells))
    return words > 0 and 2 * (words + sum(c in ("A", "a") for c in cells)) > len(cells)
