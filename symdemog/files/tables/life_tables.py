"""Find a life table in a grid: ages, survivors or survival rates, and births."""

import re
import unicodedata
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from symdemog import limits
from symdemog.errors import listed, plural, quoted, unknown
from symdemog.files.tables.cells import (
    DASHES,
    CellValue,
    Values,
    as_float,
    as_number,
    clean,
    is_number,
)
from symdemog.files.tables.columns import records
from symdemog.files.tables.grid import Grid, Row
from symdemog.models.base import LifeHistory
from symdemog.models.builders import from_life_table, leslie
from symdemog.models.public import history_of
from symdemog.notation.reading import located, read_term
from symdemog.terms.core import mul

# In order of preference. "Survival" and Sx are as often the rate from one age to the next.
_EITHER, _RATES = ("sx", "survival"), ("px", "survivalrate", "survivalprobability")
_HEADINGS = {
    "age": ("age", "x", "agex", "ageclass"),
    "lx": (
        "lx",
        "survivorship",
        "nx",
        "ax",
        "alive",
        "numberalive",
        "survivors",
        *_RATES,
        *_EITHER,
    ),
    "mx": ("mx", "bx", "maternity", "fecundity", "fertility", "births", "offspring", "fx"),
}


def _spellings(cell: str) -> set[str]:
    """A heading as a whole, before its units, and within its brackets: "Survivorship (l_x)"."""
    text = unicodedata.normalize("NFKC", cell[:100]).casefold()
    forms = [text, re.split(r"[(\[,]", text)[0], *re.findall(r"\((..+)\)", text)]
    forms += re.findall(r" ([lm]_?\(?x\)?)$", text)
    forms += re.findall(r"^([lm]_?x)[ _.-]\w", text)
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
    first = {row.at(0) for row in rows}
    heads = (row for row in rows if _columns(row, "lx") and _columns(row, "mx"))
    return next(
        (row for row in heads if row.cells[_columns(row, "lx")[0]] not in first - {row.at(0)}), None
    )


def _ending(heading: str) -> str:
    """What follows its symbol, as "wet" does in "lx_wet"."""
    return re.sub(r"(?i)^\w_?\(?x\)?", "", heading).strip(" _.-()")


def _side_by_side(grid: Grid, header: Row) -> dict[str, tuple[int, int]]:
    """Each table's two columns, by the title over it or the rest of its heading; if there are several."""
    alive, born = _columns(header, "lx"), _columns(header, "mx")
    if len(alive) != len(born) or len(alive) < 2:
        return {}
    above = next((row for row in grid.rows if row.number == header.number - 1), Row(0, []))
    titles = [next(filter(None, reversed(above.cells[: k + 1])), "") for k in alive]
    endings = [_ending(header.cells[k]) for k in alive]
    numbers = [str(k + 1) for k in range(len(alive))]
    names = next(x for x in (endings, titles, numbers) if all(x) and len(set(x)) == len(x))
    others = [_ending(header.cells[k]) for k in born]
    if sorted(others) == sorted(names):
        born = [born[others.index(name)] for name in names]
    return dict(zip(names, zip(alive, born, strict=True), strict=True))


def groups(grid: Grid) -> list[str]:
    """The names of its tables, if it has several."""
    header = header_of(grid)
    if header is None or (beside := _side_by_side(grid, header)):
        return list(beside) if header else []
    quiet = replace(grid, notes=[])
    header, rows = records(quiet, header, [row for row in grid.rows if row.number > header.number])
    used = [k for what in _HEADINGS for k in _columns(header, what)]
    ages = [row.at(k) for k in _columns(header, "age")[:1] for row in rows]
    if len(set(ages)) == len(ages):
        return []
    return _likely_groups(rows, [k for k in header.filled if k not in used])[1]


def read(grid: Grid, census: str | None, group: object) -> LifeHistory:
    header = header_of(grid)
    if header is None:
        raise grid.error(
            "a census or a group is for a life table, which needs columns headed lx and mx."
        )
    grid.skip(row for row in grid.rows if row.number < header.number)
    header, rows = records(grid, header, [row for row in grid.rows if row.number > header.number])
    headed = {what: _columns(header, what) for what in _HEADINGS}
    if beside := _side_by_side(grid, header):
        if group is None:
            raise grid.error(
                f"there are life tables side by side: {listed(beside)}. Choose one (group, or --group)."
            )
        if str(group) not in beside:
            raise unknown("group", group, beside, grid.name)
        (alive, born), group = beside[str(group)], None
        ages = [k for k in headed["age"] if k < alive][-1:]
        headed = {"age": ages, "lx": [alive], "mx": [born]}
        while rows[1:] and not rows[-1].at(alive):
            rows.pop()
    for what, columns in headed.items():
        if len(columns) > 1:
            titles = listed(header.cells[k] for k in columns)
            raise grid.error(f"the columns {titles} could each be {what}. Rename all but one.")
    labels = [k for k in header.filled if [k] not in headed.values()]
    if group is not None:
        rows = _group(grid, header, rows, labels, clean(str(group)))
    limits.at_most(len(rows), limits.STAGES, f"ages in {grid.name}")
    if headed["age"]:
        rows, first, width = _by_age(grid, header, rows, headed["age"][0], labels)
    else:
        first, width = Fraction(0), Fraction(1)
        grid.notes.append("There is no column of ages, so the rows were read as ages 0, 1, 2, …")
    if census is None:
        raise grid.error(
            'this is a life table, so name the census (census, or --census): "pre-breeding", '
            '"post-breeding" or "birth-flow". They give different matrices. If its rates are the '
            'entries of a Leslie matrix already, with births as the first row, say "as-given".'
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
    are_rates = _are_rates(grid, header.cells[alive], lx)
    _check_births(grid, header.cells[born], lx, mx)
    if census == "as-given":
        if not are_rates:
            raise grid.error(
                '"as-given" is for survival rates, headed px, and this has survivorship.'
            )
        with located(grid.name):
            model = history_of(leslie(mx, lx if as_number(lx[-1]) != 0 else lx[:-1]))
        if as_number(lx[-1]) != 0:
            grid.notes.append(
                "The last survival rate was read as that of staying in the last class."
            )
        return model.noting(grid.notes)
    if are_rates:
        if as_number(lx[-1]) != 0:
            grid.notes.append("Nobody is taken to breed after the last age, whatever its survival.")
        rates = [read_term(x, {}) for x in lx[:-1]]
        lx = [mul(*rates[:age]) for age in range(len(lx))]
    lx, mx = _from_birth(grid, first / width, lx, mx)
    if isinstance(lx[0], float) and lx[0] < 1:
        grid.notes.append(f"lx is {lx[0]} at age 0, and all of lx was divided by that.")
    with located(grid.name):
        model = history_of(from_life_table(lx, mx, census=census))
    return model.with_age_unit(float(width)).noting(grid.notes)


def _are_rates(grid: Grid, title: str, column: list[CellValue]) -> bool:
    """Whether it is survival to the next age, and not survivorship from birth or a count."""
    forms, numbers = _spellings(title), list(map(as_number, column))
    if not forms.isdisjoint(("lx", "survivorship")) or forms.isdisjoint(_RATES + _EITHER):
        return False
    falls = all(a >= b for a, b in pairwise(numbers))
    are_rates = not forms.isdisjoint(_RATES) or not (numbers[0] >= 1 and (falls or numbers[0] > 1))
    if are_rates and any(x > 1 for x in numbers):
        raise grid.error(f"{quoted(title)} would be survival to the next age, but is above 1.")
    if forms.isdisjoint(_RATES):
        reading, other = (
            ("survival to the next age", "lx") if are_rates else ("survivors from birth", "px")
        )
        grid.notes.append(f"Read {quoted(title)} as {reading}. If it is not, head it {other}.")
    return are_rates


def _check_births(grid: Grid, title: str, lx: list[CellValue], mx: list[CellValue]) -> None:
    """Beside counts of survivors, some headings may mean the births of the whole cohort."""
    forms, births = _spellings(title), list(map(as_number, mx))
    if (
        "mx" in forms
        or forms.isdisjoint(("bx", "births", "offspring", "fx"))
        or not as_number(lx[0]) > 1
    ):
        return
    if all(x % 1 == 0 for x in births) and sum(births) > as_number(lx[0]) / 4:
        raise grid.error(
            f"{quoted(title)} could be the births of all the survivors, or of each. If of each, head "
            "it mx; if of all, divide it by the survivors first."
        )
    grid.notes.append(f"Read {quoted(title)} as the offspring of each survivor, and not of all.")


def _from_birth(
    grid: Grid, missing: Fraction, lx: list[CellValue], mx: list[CellValue]
) -> tuple[list[CellValue], list[CellValue]]:
    """A table that starts some steps after age 0."""
    if not missing:
        return lx, mx
    if missing.denominator == 1 and 0 < missing < limits.STAGES and as_number(lx[0]) < 1:
        grid.notes.append(
            "The table starts after birth, so lx was taken to be 1 at age 0, with all deaths before "
            "its first age in the first step, and no births."
        )
        return [1, *[lx[0]] * (int(missing) - 1), *lx], [*[0] * int(missing), *mx]
    if missing != 1:
        raise grid.error(
            "the ages start after birth, and survival until then is not known. Add a row for age "
            "0; or renumber the ages from 0, if births are counted as they reach the first age."
        )
    grid.notes.append(
        "The ages count from 1, so the first row was read as the newborns, of age 0. If it is not, "
        "add a row for age 0."
    )
    return lx, mx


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
) -> tuple[list[Row], Fraction, Fraction]:
    """The rows in order of age, the first age, and the width of an age class."""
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
    exact = [Fraction(repr(age)) for age in order]
    width = exact[1] - exact[0] if exact[1:] else Fraction(1)
    for before, age in pairwise(order):
        if not abs(age - before - width) <= 1e-3 * width:
            raise grid.error(
                f"age {age:g} follows age {before:g}, but the ages must go in equal steps.",
                ages[age],
            )
    return [ages[age] for age in order], exact[0], width


def _likely_groups(rows: list[Row], labels: list[int]) -> tuple[int, list[str]]:
    choices = [(k, list(dict.fromkeys(_filled_down(rows, k)))) for k in labels]
    choices = [(k, names) for k, names in choices if 1 < len(names) <= len(rows) / 2]
    return min(choices, key=lambda choice: len(choice[1]), default=(0, []))


def _groups(header: Row, rows: list[Row], labels: list[int]) -> str:
    column, names = _likely_groups(rows, labels)
    if not names:
        return "Keep one row for each age."
    return (
        f"Choose a group of rows (group, or --group): {quoted(header.cells[column])} has "
        f"{listed(names)}."
    )
