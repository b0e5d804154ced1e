"""Find COMPADRE or COMADRE among R objects, in either of its layouts.

The S4 layout has a frame ``data``, whose column ``mat`` holds each record's matrices and stages.
The older one is a list of the frame ``metadata`` and the lists ``mat`` and ``matrixClass``.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from symdemog.errors import InputError, listed
from symdemog.hints import FloatArray

if TYPE_CHECKING:
    from symdemog.files.databases.r_data import RValue

Datum: TypeAlias = str | float | int | bool | None  # a cell of an R vector; None is NA
PARTS = {"matrix": "matA", "survival": "matU", "fertility": "matF", "clonal": "matC"}


class Contents(NamedTuple):
    """A database as published. Each list has an item for each record."""

    version: dict[str, Datum]
    columns: dict[str, list[Datum]]
    stages: list[list[Datum]]
    matrices: list[dict[str, FloatArray]]  # arrays by the keys of PARTS, with nan for NA


def contents(objects: Mapping[str, "RValue"]) -> Contents:
    databases = {
        name: slots for name, value in objects.items() if _has_layout(slots := value.fields)
    }
    if len(databases) > 1:
        raise InputError(
            f"it holds the databases {listed(databases)}. Save each in a file of its own."
        )
    if not databases:
        others = f", only {listed(objects)}" if any(objects) else ""
        raise InputError(
            f"it holds no COMPADRE or COMADRE database{others}. Save any other matrix from R with "
            "write.csv."
        )
    [slots] = databases.values()
    if "metadata" in slots:
        frame, records = slots["metadata"].fields, [item.fields for item in slots["mat"].items]
        classes: list[RValue | None] = [*slots["matrixClass"].items]
    else:
        frame = slots["data"].fields
        records = [item.fields for item in frame.pop("mat").items]
        classes = [record.get("matrixClass") for record in records]
    columns = {name: cells for name, column in frame.items() if (cells := column.cells())}
    for name, column in [("matrixClass", classes), *columns.items()]:
        if len(column) != len(records):
            raise InputError(
                f"it has {len(records)} matrices, but {len(column)} rows of {listed([name])}. "
                "A subset must keep the same rows of each part."
            )
    version = slots["version"].fields if "version" in slots else {}
    return Contents(
        {name: cells[0] for name, value in version.items() if (cells := value.cells())},
        columns,
        [_stages(table) for table in classes],
        [_matrices(record) for record in records],
    )


def _has_layout(slots: Mapping[str, "RValue"]) -> bool:
    if "metadata" in slots:
        return "mat" in slots and "matrixClass" in slots
    return "data" in slots and "mat" in slots["data"].fields


def _stages(table: "RValue | None") -> list[Datum]:
    column = table.fields.get("MatrixClassAuthor") if table else None
    return column.cells() if column else []


def _matrices(record: Mapping[str, "RValue"]) -> dict[str, FloatArray]:
    arrays = {part: record[slot].matrix() for part, slot in PARTS.items() if slot in record}
    # R's NA is a signalling nan, on which arithmetic warns.
    return {part: np.where(np.isnan(x), np.nan, x) for part, x in arrays.items() if x is not None}
