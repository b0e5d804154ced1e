"""A table with a column for each parameter and a row for each set of values."""

import csv
import io
from typing import Any

import numpy as np

from symdemog.errors import InputError, quoted
from symdemog.files import disk


def read_sets(path: disk.PathLike) -> dict[str, Any]:
    text = disk.read_bytes(path).decode("utf-8-sig", "replace")
    header, *rows = [row for row in csv.reader(io.StringIO(text)) if row] or [[]]
    try:
        table = np.array(rows, dtype=float).reshape(len(rows), len(header))
    except ValueError as error:
        raise InputError(
            f"{quoted(path)} must hold names, then rows of numbers: {error}."
        ) from None
    return {name.strip(): table[:, k] for k, name in enumerate(header)}
