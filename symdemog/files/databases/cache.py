"""Keep a database's contents in the user's cache folder, under the hash of its bytes.

A cache file is a checksum, a line of JSON and the raw floats of the matrices. It holds nothing
that could be run, and one that is absent, damaged or cannot be written only costs time.
"""

import hashlib
import json
import math
import os
from contextlib import suppress
from pathlib import Path

import numpy as np

from symdemog import limits
from symdemog.errors import SymdemogError
from symdemog.files import disk
from symdemog.files.databases.compadre import Contents

_FORMAT = 2  # raise it when the same database would give other contents
_FLOAT = np.dtype("<f8")


def place(data: bytes) -> Path:
    from platformdirs import user_cache_dir

    folder = os.environ.get("SYMDEMOG_CACHE") or user_cache_dir("symdemog", appauthor=False)
    return Path(folder, f"{hashlib.sha256(data).hexdigest()}.{_FORMAT}.database")


def _checksum(path: Path, payload: bytes) -> bytes:
    """It covers the name, so that one database's cache never passes for another's."""
    return hashlib.sha256(path.name.encode() + payload).hexdigest().encode()


def read(path: Path) -> Contents | None:
    try:
        checksum, _, payload = disk.read_bytes(path, limits.UNPACKED_BYTES).partition(b"\n")
    except SymdemogError:
        return None
    if checksum != _checksum(path, payload):
        return None
    text, _, floats = payload.partition(b"\n")
    version, columns, stages, shapes = json.loads(text)
    numbers, stop = np.frombuffer(floats, _FLOAT), 0
    for record in shapes:
        for part, shape in record.items():
            start, stop = stop, stop + math.prod(shape)
            record[part] = numbers[start:stop].reshape(shape)
    return Contents(version, columns, stages, shapes)


def write(path: Path, contents: Contents) -> None:
    shapes = [{part: x.shape for part, x in record.items()} for record in contents.matrices]
    text = json.dumps([contents.version, contents.columns, contents.stages, shapes])
    floats = (x.astype(_FLOAT).tobytes() for record in contents.matrices for x in record.values())
    payload = b"".join([text.encode(), b"\n", *floats])
    with suppress(OSError, SymdemogError):
        path.parent.mkdir(parents=True, exist_ok=True)
        disk.write(path, _checksum(path, payload) + b"\n" + payload)
