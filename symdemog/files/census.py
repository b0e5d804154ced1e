"""Read a census: a row for each individual, or for a count of them."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from symdemog.analysis.uncertainty.census import Census, Record
from symdemog.errors import InputError, listed, quoted
from symdemog.files.disk import PathLike
from symdemog.files.sources import opened
from symdemog.files.tables.cells import Values
from symdemog.formula.label import stage_axis
from symdemog.hints import Labelled, Stage
from symdemog.models.reading import stage_names
from symdemog.notation.reading import located, read_constant
from symdemog.terms.core import Num

_HEADINGS = {
    "stage": ("stage", "class", "from"),
    "fate": ("fate", "to", "next stage"),
    "offspring": ("offspring", "recruits", "births", "fertility", "fecundity"),
    "count": ("count", "n", "number", "individuals", "freq", "frequency"),
}
_DEAD = ("dead", "died", "death")

Columns = dict[str, list[Any]]


def from_census(
    table: PathLike | Labelled | Mapping[str, Sequence[Any]] | Sequence[Sequence[Any]],
    *,
    stages: Sequence[str] | None = None,
    newborn: Stage | None = None,
    dead: str | None = None,
    sheet: str | int | None = None,
) -> Census:
    """A model from individuals followed for one step, with its ``covariance`` and ``bootstrap()``.

    Survival ``u_ij`` is the share of stage j whose fate is i. Fertility ``f_ij`` is its mean
    offspring, those of the dead included. ``standard_error()`` uses their sampling errors.

    Parameters
    ----------
    table
        A file, a data frame, a mapping of columns, or rows. The columns are ``stage``, ``fate``,
        ``offspring`` (of each individual), and ``count`` if a row stands for several. Offspring
        may instead be in columns named for the stages that they enter.
    stages
        Their order; by default that of the table, or of their numbers.
    newborn
        The stage that offspring enter. By default it is the one that no other leads to, or else
        the first, and ``notes`` says which.
    dead
        The fate that means death, if it is not "dead".

    Examples
    --------
    >>> rows = [("young", "adult", 0, 8), ("young", "dead", 0, 12), ("adult", "adult", 2, 5), ("adult", "dead", 1, 5)]
    >>> model = sd.from_census(rows)
    >>> dict(model.values)
    {'f_12': 1.5, 'u_21': 0.4, 'u_22': 0.5}
    >>> round(sd.growth_rate(model).standard_error().value(), 3)
    0.174
    """
    notes: list[str] = []
    columns, places, numbers = _columns(table, sheet, notes)
    roles = _roles(columns)
    starts, fates = (_labels(columns[roles[role]], role, places) for role in ("stage", "fate"))
    deaths = _DEAD if dead is None else (str(dead).casefold(),)
    ones = [Fraction(1)] * len(starts)
    counts = _numbers(columns, roles["count"], places, numbers) if "count" in roles else ones
    names = _stages(stages, starts, [x for x in fates if x.casefold() not in deaths], counts)
    entered = {
        name: k for k, name in enumerate(names) if name in columns and name not in roles.values()
    }
    if "offspring" in roles:
        if entered:
            raise InputError(
                f"Offspring are both in {quoted(roles['offspring'])} and in {listed(entered)}."
            )
        entered = {roles["offspring"]: _newborn(newborn, names, starts, fates, notes)}
    if not entered:
        raise InputError(
            'The census needs a column "offspring", or columns named for their stages.'
        )
    offspring = {k: _numbers(columns, name, places, numbers) for name, k in entered.items()}
    if others := [x for x in columns if x and x not in entered and x not in roles.values()]:
        notes.append(f"Columns that were not used: {listed(others)}.")
    records: Counter[Record] = Counter()
    for row, (stage, fate, number) in enumerate(zip(starts, fates, counts, strict=True)):
        if number.denominator != 1:
            raise InputError(f"{places[row]}: a count of individuals must be a whole number.")
        born = tuple((k, own[row]) for k, own in offspring.items() if own[row])
        end = None if fate.casefold() in deaths else names.index(fate)
        records[Record(names.index(stage), end, born)] += int(number)
    if not any(record.fate is not None or record.offspring for record in +records):
        raise InputError("Nobody in the census survives or has offspring.")
    return Census(dict(+records), names, notes)


def _columns(
    table: Any, sheet: object, notes: list[str]
) -> tuple[Columns, list[str], Values | None]:
    """By heading; where each row is; and, for a file, what reads its numbers."""
    if isinstance(table, str | os.PathLike):
        grid = opened(table, None).grid(sheet, None)
        rows = [row for row in grid.rows if any(row.cells)]
        top = next((k for k, row in enumerate(rows) if _role_of(row.cells, "fate")), None)
        if top is None:
            raise grid.error('no row of headings has "stage" and "fate".')
        header, body = rows[top].cells, rows[top + 1 :]
        if header[0] and body and all(len(row.cells) == len(header) + 1 for row in body):
            header = ["", *header]  # from R's write.table
        if len(set(filter(None, header))) < len(list(filter(None, header))):
            raise grid.error("two columns have the same heading.", rows[top])
        grid.skip(rows[:top])
        notes += grid.notes
        columns = {name: [row.at(k) for row in body] for k, name in enumerate(header)}
        numbers = Values((cell for row in body for cell in row.cells), None)
        return columns, [grid.place(row) for row in body], numbers
    if hasattr(table, "columns") or isinstance(table, Mapping):
        columns = {str(x): list(table[x]) for x in getattr(table, "columns", table)}
    else:
        given = list(table) if isinstance(table, Iterable) else []
        if given and all(isinstance(row, Mapping) for row in given):
            columns = {str(x): [row.get(x) for row in given] for x in given[0]}
        elif {len(x) if hasattr(x, "__len__") else 0 for x in given} in ({3}, {4}):
            columns = dict(zip(_HEADINGS, map(list, zip(*given, strict=True)), strict=False))
        else:
            raise InputError(
                "Give a file, a data frame, or rows of stage, fate, offspring and count."
            )
    if len(lengths := set(map(len, columns.values()))) != 1:
        raise InputError("The columns of the census must be of one length.")
    return columns, [f"Row {k + 1}" for k in range(lengths.pop())], None


def _role_of(headings: Iterable[str], role: str) -> list[str]:
    """Those that could have a role; but only the one that has its very name, if any has."""
    found = [x for x in headings if x.strip().casefold().replace("_", " ") in _HEADINGS[role]]
    return [x for x in found if x.strip().casefold() == role] or found


def _roles(columns: Columns) -> dict[str, str]:
    roles = {}
    for role in _HEADINGS:
        found = _role_of(columns, role)
        if len(found) > 1:
            raise InputError(f"The column of the {role} could be any of {listed(found)}. Keep one.")
        if found:
            roles[role] = found[0]
        elif role in ("stage", "fate"):
            raise InputError(f"The census has no column {quoted(role)}, only {listed(columns)}.")
    return roles


def _labels(cells: Sequence[Any], role: str, places: Sequence[str]) -> list[str]:
    labels = [f"{x:g}" if isinstance(x, float) else str(x).strip() for x in cells]
    for label, place in zip(labels, places, strict=True):
        if label.casefold() in ("", "na", "nan", "none", "<na>"):
            advice = ' Write "dead", or leave out one that was lost.' if role == "fate" else ""
            raise InputError(f"{place}: the {role} is missing.{advice}")
    return labels


def _numbers(
    columns: Columns, name: str, places: Sequence[str], values: Values | None
) -> list[Fraction]:
    numbers = []
    for cell, place in zip(columns[name], places, strict=True):
        with located(f"{place}, column {quoted(name)}"):
            term = read_constant(values.read(cell) if values and cell else cell)
            if type(term) is not Num or term.value < 0:
                raise InputError(f"{quoted(cell)} is not a number from 0 up.")
            numbers.append(Fraction(term.value))
    return numbers


def _stages(
    given: Sequence[str] | None,
    starts: Sequence[str],
    fates: Sequence[str],
    counts: Sequence[Fraction],
) -> tuple[str, ...]:
    seen = list(dict.fromkeys([*starts, *fates]))
    if given is None:
        given = sorted(seen, key=int) if all(map(str.isdecimal, seen)) else seen
    names = stage_names(given)
    if strangers := [x for x in seen if x not in names]:
        raise InputError(f"The census has {listed(strangers)}, but the stages are {listed(names)}.")
    followed = {stage for stage, number in zip(starts, counts, strict=True) if number}
    if empty := [x for x in names if x not in followed]:
        raise InputError(
            f"No individual starts in {listed(empty)}, so its rates cannot be estimated. Merge it "
            "with another stage; or, if it means death, pass it as dead=."
        )
    return names


def _newborn(
    given: Stage | None,
    names: Sequence[str],
    starts: Sequence[str],
    fates: Sequence[str],
    notes: list[str],
) -> int:
    if given is not None:
        position = stage_axis(names).positions(given)
        if not isinstance(position, int):
            raise InputError("Offspring enter one stage.")
        return position
    entered = {fate for stage, fate in zip(starts, fates, strict=True) if stage != fate}
    first = next((k for k, name in enumerate(names) if name not in entered), 0)
    notes.append(f"Offspring are taken to enter {quoted(names[first])}; newborn= changes that.")
    return first
