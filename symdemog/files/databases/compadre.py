"""Find COMPADRE or COMADRE among R objects, in either of its layouts.

The S4 layout has a frame ``data``, whose column ``mat`` holds each record's matrices and stages.
The older one is a list of the frame ``metadata`` and the lists ``mat`` and ``matrixClass``.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from symdemog.errors import InputError, listed

if TYPE_CHECKING:
    from symdemog.files.databases.r_data import RValue

PARTS = {"matrix": "matA", "survival": "matU", "fertility": "matF", "clonal": "matC"}


class Contents(NamedTuple):
    """A database as published. Each list has an item for each record."""

    version: dict[str, Any]
    columns: dict[str, list[Any]]
    stages: list[list[Any]]
    matrices: list[dict[str, Any]]  # arrays by the keys of PARTS, with nan for NA


def contents(objects: Mapping[str, "RValue"]) -> Contents:
    found = {name: slots for name, value in objects.items() if _has_layout(slots := value.fields)}
    if len(found) > 1:
        raise InputError(f"it holds the databases {listed(found)}. Save each in a file of its own.")
    if not found:
        raise InputError(
            "it holds no COMPADRE or COMADRE database"
            + (f", only {listed(objects)}" if any(objects) else "")
            + ". Save any other matrix from R with write.csv."
        )
    [slots] = found.values()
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


def _stages(table: "RValue | None") -> list[Any]:
    column = table.fields.get("MatrixClassAuthor") if table else None
    return column.cells() if column else []


def _matrices(record: Mapping[str, "RValue"]) -> dict[str, Any]:
    found = {part: record[slot].matrix() for part, slot in PARTS.items() if slot in record}
    # R's NA is a signalling nan, on which arithmetic warns.
    return {part: np.where(np.isnan(x), np.nan, x) for part, x in found.items() if x is not None}
