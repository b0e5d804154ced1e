"""Evidence that a square block of a table is not a projection matrix.

Much else is square by chance: a matrix with its totals, a matrix with a start vector beside it
and a projection below, a list of three arcs, the vital rates of three ages. Each would give a
growth rate, and a wrong one. So each kind of evidence is looked for here, and leads to a question
that says what was seen and how to mark a true matrix as one.
"""

import math
import re
from collections.abc import Sequence
from decimal import Decimal
from difflib import SequenceMatcher
from itertools import pairwise

from symdemog.errors import listed, quoted
from symdemog.files.tables import vocabulary
from symdemog.files.tables.cells import as_number, is_number
from symdemog.files.tables.grid import Grid
from symdemog.files.tables.matrices import Matrix
from symdemog.files.tables.matrix_names import Layout
from symdemog.files.tables.stage_labels import are_automatic, key, keys

_Numbers = list[list[float]]  # nan where an entry holds a parameter
_ALONE = "Keep only the matrix, or give its range (range, or --range)."
_BOTH_SUMS = "row and column are the sums of the others"
_SAME_NAMES = "give each stage the same name on its row and its column"


def question(grid: Grid, layout: Layout, matrix: Matrix) -> None:
    """Raise the question that the first piece of evidence against this matrix leads to."""
    numbers = [[as_number(entry) for entry in row] for row in matrix.rows]
    doubt = _totals(grid, layout, numbers) or _roles(layout, numbers)
    if _pairs(layout):
        doubt = doubt or _gap_among_names(layout, numbers) or _strangers(layout, numbers)
    else:
        doubt = doubt or _gap_without_names(layout, numbers)
    if doubt:
        raise grid.error(doubt)


def has_named_totals(layout: Layout, matrix: Matrix) -> bool:
    """Whether the last row and column are both sums, under one name that could be no stage's."""
    pairs = _pairs(layout)
    if len(pairs) < 3 or _unmatched(layout) or are_automatic(layout.labels or []):
        return False
    numbers = [[as_number(entry) for entry in row] for row in matrix.rows]
    is_blank = not layout.rows[-1].at(layout.columns[-1])
    is_sum = _margins(numbers, is_blank) == _BOTH_SUMS
    is_word = not re.search("[0-9]", pairs[-1][0])
    return is_sum and is_word and not _is_a_stage(layout.labels or [], -1)


def _pairs(layout: Layout) -> list[tuple[str, str]]:
    """The name of each stage's row and of its column; none unless both edges have names."""
    if layout.labels and layout.titles:
        return list(zip(layout.labels, layout.titles, strict=True))
    return []


def _unmatched(layout: Layout) -> list[int]:
    """The stages whose row and column do not have the same name."""
    if not (layout.labels and layout.titles):
        return list(range(len(layout.rows)))
    down, across = keys(layout.labels, layout.titles)
    return [k for k in range(len(down)) if down[k] != across[k]]


# Totals.


def _totals(grid: Grid, layout: Layout, numbers: _Numbers) -> str | None:
    if len(numbers) < 2:
        return None
    edges = [names for names in (layout.labels, layout.titles) if names]
    for edge, k, table in (
        ("last", -1, numbers),
        ("first", 0, [row[::-1] for row in reversed(numbers)]),
    ):
        names = list(dict.fromkeys(names[k] for names in edges))
        cells = [layout.rows[k].at(column) for column in layout.columns]
        margins = _margins(table, blank_corner=not cells[k] and cells.count("") == 1)
        if margins and edges and all(_is_a_stage(names, k) for names in edges):
            grid.notes.append(f"The {edge} {margins}, but {listed(names)} was read as a stage.")
        elif margins:
            called = f" ({listed(names)})" if names else ""
            return (
                f"the {edge} {margins}{called}. If these are totals, delete them or give a --range. If this is a "
                'stage, name it as one on its row and its column, as in "stage 4"; or give the '
                "numbers alone, in a text file, between [ and ]."
            )
        elif totals := [name for name in names if vocabulary.is_total(name)]:
            return (
                f"the {edge} stage would be {quoted(totals[0])}, which means a total. Delete the "
                "totals; or if this is a stage, give it another name."
            )
    return None


def _is_a_stage(names: Sequence[str], k: int) -> bool:
    """Whether the name at ``k`` could only be a stage's. A program numbers totals too."""
    if are_automatic(names) or names[k].startswith("Unnamed: "):
        return False
    if vocabulary.mentions_total(names[k]):
        return False
    if re.search("[0-9] ?[-–] ?[0-9]", names[k]):  # "1-3" may be the sum of 1, 2 and 3
        return any(re.search("[-–]", name) for name in names if name != names[k])
    numbered = bool(re.search(r"\w [0-9]+$", names[k]))
    return numbered or vocabulary.mentions_stage(names[k]) or _is_series(names)


def _margins(table: _Numbers, blank_corner: bool) -> str | None:
    """Which of the last row and column sum up the others, in words."""
    if len(table) < 3:  # or every matrix of four equal entries would be in doubt
        return None
    *rows, last_row = table
    *columns, last_column = _turned(table)
    totals = [x for x in (*last_row, *last_column) if math.isfinite(x)]
    rounding = min(map(_half_unit, totals), default=0.0)
    entries = [x for row in rows for x in row[:-1]]
    if not (blank_corner or _adds_up([*entries, last_row[-1]], rounding)):
        rounding = 0.0  # with a rate in the corner, coarse agreement is too easily chance
    if _have_sums(rows + columns, rounding):
        return _BOTH_SUMS
    # An entry may have been changed since the totals were typed, which spoils two of them.
    exact = [line for line in rows + columns if _adds_up(line, 0.0, within=0.005)]
    if len(exact) >= 2 * len(rows) - 2 and _count_true_sums(exact) > 2:
        return "row and column are mostly the sums of the others"
    means = [[*line[:-1], line[-1] * (len(line) - 1)] for line in rows + columns]
    if _have_sums(means) and len({x for row in rows for x in row}) > 2:
        return "row and column are the means of the others"
    for what, lines in (("row", [*columns, last_column]), ("column", [*rows, last_row])):
        # With one edge only there are fewer coincidences, so more is asked of them.
        if _have_sums(lines, within=0.005) and _count_true_sums(lines) > 1:
            return f"{what} is the sum of the others"
    return None


def _have_sums(lines: _Numbers, rounding: float = 0.0, within: float = 0.05) -> bool:
    if not all(_adds_up(line, rounding, within) for line in lines):
        return False
    return sum(line[-1] > 0 for line in lines) > 2


def _count_true_sums(lines: _Numbers) -> int:
    """How many totals are more than a copy of one entry."""
    return sum(max(line[:-1]) < 0.99 * line[-1] for line in lines)


def _adds_up(line: list[float], rounding: float, within: float = 0.05) -> bool:
    """Whether the last number is the sum of the rest: nearly, or but for ``rounding``."""
    total, exact = line[-1], sum(line[:-1])
    if not math.isfinite(total + exact):
        return False
    if abs(total - exact) <= within * exact:
        return True
    if not rounding:
        return False
    # The entries may have been rounded too, after they were summed.
    slack = min(sum(_half_unit(x) for x in line[:-1] if x % 1), 0.2 * exact)
    return abs(total - exact) <= (rounding + slack) * (1 + 1e-9)


def _half_unit(number: float) -> float:
    """Half a unit in its last decimal place, or in the ones."""
    return 0.5 * 10.0 ** min(int(Decimal(repr(number)).normalize().as_tuple().exponent), 0)


# Roles.


def _roles(layout: Layout, numbers: _Numbers) -> str | None:
    unmatched = _unmatched(layout)
    if len(numbers) < 2 or 2 * len(unmatched) <= len(numbers):
        return None
    advice = (
        "A matrix has a row and a column for each stage, and a life table has columns headed lx "
        f"and mx: rewrite it as one. If it is a matrix, {_SAME_NAMES}."
    )
    for what, headings in (("column", _headings(layout, numbers)), ("row", layout.labels or [])):
        if roles := vocabulary.roles(headings):
            return f"the {what} headings look like roles, and not stages: {listed(roles)}. {advice}"
    last = (layout.titles or [""])[-1]
    if vocabulary.is_abundance(last):
        return (
            f"the column {quoted(last)} looks like abundances, and not a stage. {_ALONE} If it is "
            f"a stage, {_SAME_NAMES}."
        )
    years = [title for title in layout.titles or [] if re.fullmatch("(?:19|20)[0-9]{2}", title)]
    if len(years) == len(numbers):
        return f"the column headings look like years, and not stages: {listed(years)}. {advice}"
    if layout.titles and layout.labels:
        return None
    if _lists_arcs(numbers):
        return f"the first two columns look like the stages that each row's arc joins. {advice}"
    first, *others = _turned(numbers)
    has_proportions = any(all(x <= 1 for x in column) for column in others)
    if has_proportions and _counts_up(first) and (layout.titles or not _counts_up(numbers[0])):
        return f"the first column counts up as ages or years do, and is not like rates. {advice}"
    return None


def _headings(layout: Layout, numbers: _Numbers) -> list[str]:
    """The names of the columns; or a first row of text above numbers, though read as rates."""
    if layout.titles:
        return layout.titles
    first = [layout.rows[0].at(k) for k in layout.columns]
    has_numbers = any(x > 0 for row in numbers[1:] for x in row)
    is_text = all(first) and not any(map(is_number, first))
    return first if is_text and has_numbers and vocabulary.are_headings(first) else []


def _turned(numbers: _Numbers) -> _Numbers:
    return [list(column) for column in zip(*numbers, strict=True)]


def _lists_arcs(numbers: _Numbers) -> bool:
    arcs = {(row[0], row[1]) for row in numbers}
    ends = {end for arc in arcs for end in arc}
    has_rates = any(x % 1 > 0 for row in numbers for x in row[2:])
    return has_rates and len(arcs) == len(numbers) and ends == set(range(1, len(ends) + 1))


def _counts_up(line: list[float]) -> bool:
    steps = {b - a for a, b in pairwise(line)}
    return len(line) > 2 and len(steps) == 1 and min(steps) > 0 and all(x % 1 == 0 for x in line)


# Gaps.


def _gap_among_names(layout: Layout, numbers: _Numbers) -> str | None:
    """Something beside the matrix and something below it, taken together for one more stage."""
    rows, columns = _cut_off([row.number for row in layout.rows]), _cut_off(layout.columns)
    pairs, unmatched = _pairs(layout), _unmatched(layout)
    for k in sorted(rows | columns):
        label, title = pairs[k]
        if k in unmatched:
            in_doubt = k in columns or not (_resemble(label, title) or _all_differ(layout))
        elif rows | columns == {k} and _has_counts(numbers, k):
            in_doubt = True
        else:
            in_doubt = rows == columns == {k} and not _is_a_stage(layout.labels or [], k)
        if in_doubt:
            return (
                f"the row {quoted(label)} and the column {quoted(title)} would be one stage, but "
                f"an empty gap parts them from the rest. {_ALONE} If this is a stage, close the "
                f"gap and {_SAME_NAMES}."
            )
    return None


def _gap_without_names(layout: Layout, numbers: _Numbers) -> str | None:
    """A gap both ways; or one way, with numbers past it that are more like counts than rates."""
    size = len(numbers)
    filled = {k for row in layout.rows for k in row.filled}
    column = _past_gap([k in filled for k in layout.columns])
    row = _past_gap([any(row.cells) for row in layout.rows])
    row = row or min(_cut_off([row.number for row in layout.rows]), default=0)
    if not (row or column):
        return None
    beside = any(_has_counts(numbers[: row or size], k) for k in range(column or size - 1, size))
    below = [x for line in numbers[row or size :] for x in line]
    if not ((row and column) or beside or sum(x > 1 for x in below) > 1):
        return None
    places = []
    if row:
        places.append(f"row {layout.rows[row].number}")
    if column:
        places.append(f"column {layout.columns[column] + 1}")
    return (
        f"an empty gap comes before {' and '.join(places)}, and what follows may be no part of the "
        f"matrix. {_ALONE} If it is all one matrix, write its zeros and delete any other empty "
        f"rows, or {_SAME_NAMES}."
    )


def _has_counts(numbers: _Numbers, column: int) -> bool:
    """Below the first row most rates are chances, so a number above 1 suggests an abundance."""
    return any(row[column] > 1 for row in numbers[1:])


def _past_gap(filled: list[bool]) -> int:
    """The first place that is filled after an empty one within the block; 0 if there is none."""
    places = [k for k, is_filled in enumerate(filled) if is_filled]
    return next((b for a, b in pairwise(places) if b > a + 1), 0)


def _cut_off(places: list[int]) -> set[int]:
    """Which of these rows or columns lie past the first gap that is wider than the usual one."""
    ordered = sorted(places)
    usual = min((b - a for a, b in pairwise(ordered)), default=1)
    start = next((b for a, b in pairwise(ordered) if b - a > usual), math.inf)
    return {k for k, place in enumerate(places) if place >= start}


# Names that differ.


def _strangers(layout: Layout, numbers: _Numbers) -> str | None:
    """A row and a column that are one stage only because nothing else was left for them."""
    pairs = _pairs(layout)
    unlike = [k for k in _unmatched(layout) if not _resemble(*pairs[k])]
    strangers = [pairs[k] for k in unlike]
    has_role = any(vocabulary.is_role(name) for pair in strangers for name in pair)
    if _all_differ(layout):  # then one edge may number the stages, or give them in short
        if _is_series(layout.labels or []) or _is_series(layout.titles or []):
            return None
        strangers = [pair for pair in strangers if not _is_shorthand(*pair)]
        if 2 * len(strangers) <= len(pairs) and not has_role:
            return None
    elif len(unlike) == 1 and not (has_role or _has_counts(numbers, unlike[0])):
        # What is added to a matrix comes last. Anywhere else, this is another name for the stage.
        strangers = strangers if unlike == [len(pairs) - 1] else []
    if not strangers:
        return None
    label, title = strangers[-1]
    return (
        f"the row {quoted(label)} has no column of its name, and the column {quoted(title)} has "
        f"no row. {_ALONE} If the two are one stage, give them the same name."
    )


def _all_differ(layout: Layout) -> bool:
    return len(_unmatched(layout)) == len(layout.rows)


def _is_series(names: Sequence[str]) -> bool:
    """As "class 1", "class 2", … or "A", "B", … or "I", "II", …"""
    folded = [name.casefold() for name in names]
    if all(re.search("[0-9]", name) or re.fullmatch(r"(?:\w+ )?[ivx]+", name) for name in folded):
        return True
    return folded == [chr(ord(folded[0][0]) + k) for k in range(len(folded))]


def _resemble(label: str, title: str) -> bool:
    """Whether two names could be one: misspelt, cut short, or synonyms that both mean a stage."""
    if any(vocabulary.is_role(x) or vocabulary.is_total(x) for x in (label, title)):
        return False
    if vocabulary.mentions_stage(label) and vocabulary.mentions_stage(title):
        return True
    short, long = _by_length(label, title)
    return (len(short) > 1 and long.startswith(short)) or (
        SequenceMatcher(None, short, long).ratio() >= 0.7
    )


def _is_shorthand(label: str, title: str) -> bool:
    """As "LJ" is for "large juvenile"."""
    short, long = _by_length(label, title)
    letters = iter(long)
    return short[:1] == long[:1] and all(letter in letters for letter in short)


def _by_length(*names: str) -> list[str]:
    return sorted((key(name).replace(".", "") for name in names), key=len)
