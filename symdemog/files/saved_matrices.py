"""Plain matrices in the files of R (.rda, .rds) and of MATLAB (.mat), by name."""

import io
from collections.abc import Iterator
from typing import Any

import numpy as np

from symdemog import limits
from symdemog.errors import InputError, SymdemogError
from symdemog.files.tables.matrices import Matrix

_R_MARKS = (b"RDX2", b"RDX3", b"X\n\x00\x00", b"\x1f\x8b", b"BZh9", b"\xfd7zXZ")
_DEEPEST = 2  # lists within lists; a database lies deeper
Found = Iterator[tuple[str, Any, list[str] | None]]


def is_saved(data: bytes) -> bool:
    return data.startswith(_R_MARKS) or (data.startswith(b"MATLAB ") and b"MAT-file" in data[:20])


def read(data: bytes, file: str) -> dict[str, Matrix]:
    found = {}
    for name, array, stages in _of_matlab(data) if data.startswith(b"MATLAB") else _of_r(data):
        if array.ndim == 2 and array.shape[0] == array.shape[1] > 1:
            limits.at_most(len(array), limits.STAGES, "stages")
            found[name] = Matrix(file, array.tolist(), stages, [])
    if not found:
        raise InputError(
            "there is no square matrix of numbers in it. COMPADRE and COMADRE are read by "
            "load_database, or symdemog database."
        )
    return found


def _of_r(data: bytes) -> Found:
    from symdemog.files.databases.r_data import objects

    try:
        waiting = [(name, value, 0) for name, value in objects(data, lambda *_: None).items()]
    except InputError:
        raise InputError(
            "this is compressed, or is a damaged R data file. Unpack it, or save it as CSV. "
            "COMPADRE and COMADRE are read by load_database, or symdemog database."
        ) from None
    for name, value, depth in waiting:
        if (array := value.matrix()) is not None:
            edges = value.attributes["dimnames"].items if "dimnames" in value.attributes else []
            names = [[str(x) for x in edge.cells()] for edge in edges if edge.cells()]
            if names[1:] and names[0] != names[1] and sorted(names[0]) == sorted(names[1]):
                array = array[:, [names[1].index(x) for x in names[0]]]
            yield name, array, next(iter(names), None)
        elif depth < _DEEPEST and "metadata" not in value.fields:
            members = value.fields or {str(k): x for k, x in enumerate(value.items, 1)}
            waiting += [
                (key if not depth else f"{name} {key}", x, depth + 1) for key, x in members.items()
            ]


def _of_matlab(data: bytes) -> Found:
    from scipy.io import loadmat, whosmat

    try:
        sizes = [np.prod(shape, dtype=float) for _, shape, _ in whosmat(io.BytesIO(data))]
        limits.at_most(sum(sizes), limits.TABLE_CELLS, "cells")
        variables = loadmat(io.BytesIO(data))
    except SymdemogError:
        raise
    except Exception:  # SciPy meets bad bytes with errors of many kinds
        raise InputError(
            "this MAT-file is damaged, or is of version 7.3. Save it with -v7."
        ) from None
    for name, value in variables.items():
        array = value.toarray() if hasattr(value, "toarray") else value
        if isinstance(array, np.ndarray) and array.dtype.kind in "fiu":
            if array.ndim == 3:
                yield from (
                    (f"{name} {k + 1}", array[:, :, k], None) for k in range(array.shape[2])
                )
            yield name, array, None
