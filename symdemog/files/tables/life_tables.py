"""Find a life table in a grid: ages, survivorship lx and maternity mx."""

import re
import unicodedata
from fractions import Fraction
from itertools import pairwise

from symdemog import limits
from symdemog.errors import listed, plural, quoted, unknown
from symdemog.files.tables.cells import DASHES, Values, as_float, clean, is_number
from symdemog.files.tables.columns import records
from symdemog.files.tables.grid import Grid, Row
from symdemog.models.base import LifeHistory
from symdemog.models.builders import from_life_table
from symdemog.models.public import history_of
from symdemog.notation.reading import located

# In order of preference. "Survival" is left out: it is as often the rate from one age to the next.
_HEADINGS = {
    "age": ("age", "x", "agex", "ageclass"),
    "lx": ("lx", "survivorship", "nx"),
    "mx": ("mx", "bx", "maternity", "fecundity", "fertility"),
}


def _spellings(cell: str) -> set[str]:
    """A heading as a whole, before its units, and within its brackets: "Survivorship (l_x)"."""
    text = unicodedata.normalize("NFKC", cell[:100]).casefold()
    forms = [text, re.split(r"[(\[,]", text)[0], *re.findall(r"\((..+)\)", text)]
    forms += re.findall(r" ([lm]_?\(?x\)?)$", text)
    if re.match(r"age[ _.]", text) and "specific" not in text:
        forms.append("age")
    return {re.sub(r"[\s_.(){}$]", "", form) for form in forms}


def _columns(header: Row, what: str) -> list[int]:
    spellings = [_spellings(cell) for cell in header.cells[:200]]
    for heading in _HEADINGS[what]:
        if columns := [k for k, forms in enumerate(spellings) if heading in forms]:
            # Demographers write Lx for the years lived at an age, beside lx.
            return [
                k for k in columns if header.cells[k][0].islower() and heading == "lx"
            ] or columns
    return []


def header_of(grid: Grid) -> Row | None:
    """The row that heads a life table, if there is one."""
    rows = [row for row in grid.rows[:200] if any(row.cells)][:40]
    return next((row for row in rows if _columns(row, "lx") and _columns(row, "mx")), None)


def read(grid: Grid, census: str | None, group: object) -> LifeHistory:
    header = header_of(grid)
    if header is None:
        raise grid.error(
            "a census or a group is for a life table, which needs columns headed lx and mx."
        )
    grid.skip(row for row in grid.rows if row.number < header.number)
    header, rows = records(grid, header, [row for row in grid.rows if row.number > header.number])
    headed = {what: _columns(header, what) for what in _HEADINGS}
    for what, columns in headed.items():
        if len(columns) > 1:
            titles = listed(header.cells[k] for k in columns)
            raise grid.error(f"the columns {titles} could each be {what}. Rename all but one.")
    labels = [k for k in header.filled if [k] not in headed.values()]
    if group is not None:
        rows = _group(grid, header, rows, labels, clean(str(group)))
    limits.at_most(len(rows), limits.STAGES, f"ages in {grid.name}")
    if headed["age"]:
        rows, width = _by_age(grid, header, rows, headed["age"][0], labels)
    else:
        width = Fraction(1)
        grid.notes.append("There is no column of ages, so the rows were read as ages 0, 1, 2, …")
    if census is None:
        raise grid.error(
            'this is a life table, so name the census (census, or --census): "pre-breeding", '
            '"post-breeding" or "birth-flow". They give different matrices.'
        )
    alive, born = headed["lx"][0], headed["mx"][0]
    values = Values((row.at(k) for row in rows for k in (alive, born)), grid.decimal)
    blank = [row for row in rows if born < len(row.cells) and row.at(born) in ("", *DASHES)]
    if len(blank) == len(rows):
        raise grid.error("this column has no values.", header, born, header.cells[born])
    lx = [grid.value(values, row, alive, header.cells[alive]) for row in rows]
    mx = [0 if row in blank else grid.value(values, row, born, header.cells[born]) for row in rows]
    if blank:
        grid.notes.append(
            f"Read an empty or dashed mx as zero in {len(blank)} {plural('row', len(blank))}, from row "
            f"{blank[0].number}."
        )
    if isinstance(lx[0], float) and lx[0] < 1:
        grid.notes.append(f"lx is {lx[0]} at age 0, and all of lx was divided by that.")
    with located(grid.name):
        model = history_of(from_life_table(lx, mx, census=census))
    return model.with_age_unit(float(width)).noting(grid.notes)


def _filled_down(rows: list[Row], column: int) -> list[str]:
    """A group's name may stand only in its first row, as in merged cells."""
    names: list[str] = []
    for row in rows:
        names.append(row.at(column) or (names[-1] if names else ""))
    return names


def _group(grid: Grid, header: Row, rows: list[Row], labels: list[int], group: str) -> list[Row]:
    """The rows that have this name in some column; "site=A, year=2" names the columns too."""
    table = {k: _filled_down(rows, k) for k in labels}
    whole = any(group in names for names in table.values())
    kept = set(range(len(rows)))
    for condition in [group] if whole else group.split(","):
        title, _, name = ("", "", group) if whole else condition.rpartition("=")
        title, name = title.strip(), name.strip()
        chosen = [k for k in labels if not title or header.cells[k].casefold() == title.casefold()]
        if not chosen and title:
            raise unknown("column", title, [header.cells[k] for k in labels], grid.name)
        hits = [k for k in chosen if name.casefold() in map(str.casefold, table[k])]
        if not hits:
            names = (x for k in chosen for x in table[k] if title or not is_number(x))
            raise unknown("group", name, dict.fromkeys(names), grid.name)
        if len(hits) > 1:
            raise grid.error(
                f"{quoted(name)} is in the columns {listed(header.cells[k] for k in hits)}. Name "
                f"one, as in {quoted(f'{header.cells[hits[0]]}={name}')}."
            )
        kept &= {i for i, x in enumerate(table[hits[0]]) if x.casefold() == name.casefold()}
    if not kept:
        raise grid.error(f"no row is in the group {quoted(group)}.")
    return [rows[i] for i in sorted(kept)]


def _by_age(
    grid: Grid, header: Row, rows: list[Row], column: int, labels: list[int]
) -> tuple[list[Row], Fraction]:
    """The rows in order of age, which starts at 0, and the width of an age class."""
    title, ages = header.cells[column], {}
    for row in rows:
        cell = row.at(column)
        span = re.fullmatch(r"([0-9.,]+) ?[-–] ?[0-9.,]+", cell)
        age = as_float(span[1] if span else cell)
        if age is None:
            advice = " An open last class needs a matrix." if cell.endswith("+") else ""
            raise grid.error(f"{quoted(cell)} is not an age.{advice}", row, column, title)
        if age in ages:
            raise grid.error(f"age {cell} comes twice. {_groups(header, rows, labels)}", row)
        ages[age] = row
    order = sorted(ages)
    if order[0] != 0:
        raise grid.error(
            f"the ages start at {order[0]:g}. A life table starts at birth: add a row for age 0, "
            "or renumber the ages if this row is the newborn.",
            ages[order[0]],
        )
    for before, age in pairwise(order):
        if not abs(age - before - order[1]) <= 1e-3 * order[1]:
            raise grid.error(
                f"age {age:g} follows age {before:g}, but the ages must go in equal steps.",
                ages[age],
            )
    width = Fraction(repr(order[1])) if len(order) > 1 else Fraction(1)
    return [ages[age] for age in order], width


def _groups(header: Row, rows: list[Row], labels: list[int]) -> str:
    choices = [(k, list(dict.fromkeys(_filled_down(rows, k)))) for k in labels]
    choices = [(k, names) for k, names in choices if 1 < len(names) <= len(rows) / 2]
    if not choices:
        return "Keep one row for each age."
    column, names = min(choices, key=lambda choice: len(choice[1]))
    return (
        f"Choose a group of rows (group, or --group): {quoted(header.cells[column])} has "
        f"{listed(names)}."
    )
