"""The objects in an R data file.

The conversion to pandas in the rdata package takes as long again as parsing and is not
needed, so `RValue` turns only the parts that are asked for into plain Python.
"""

import bz2
import gzip
import io
import lzma
import math
import warnings
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np
from rdata.parser import RObjectType

from symdemog import limits
from symdemog.errors import InputError, LimitError, SymdemogError
from symdemog.files.databases.r_parser import Parser
from symdemog.locking import shared_state

_PACKINGS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}
_DAMAGED = "the file is damaged or cut short. Download it again."
_NUMBERS = (RObjectType.REAL, RObjectType.INT, RObjectType.LGL)


class RValue:
    """One R object. Asked for what it is not, it gives nothing."""

    def __init__(self, node: Any) -> None:
        self._node = node.referenced_object or node
        self._type = self._node.info.type

    @property
    def attributes(self) -> dict[str, "RValue"]:
        return _pairs(self._node.attributes)

    @property
    def items(self) -> list["RValue"]:
        """The members of a list."""
        return [RValue(node) for node in self._node.value] if self._type is RObjectType.VEC else []

    @property
    def fields(self) -> dict[str, "RValue"]:
        """The slots of an S4 object, the columns of a frame, or the named members of a list."""
        if self._type is RObjectType.LIST:
            return _pairs(self._node)
        attributes = self.attributes
        if self._type is RObjectType.S4:
            return attributes
        names = attributes["names"].cells() if "names" in attributes else []
        return {str(name): item for name, item in zip(names, self.items, strict=False)}

    def cells(self) -> list[Any]:
        """A vector's values, or a factor's labels; None where R has NA."""
        if self._type is RObjectType.STR:
            return [_text(node) for node in self._node.value]
        if self._type not in _NUMBERS:
            return []
        values = [x if x == x else None for x in self._node.value.tolist()]
        if (levels := self.attributes.get("levels")) is None:
            return values
        labels: dict[Any, Any] = dict(enumerate(levels.cells(), 1))
        return [labels.get(code) for code in values]

    def matrix(self) -> Any:
        """A matrix of floats with nan for NA, or None if this is no matrix of numbers."""
        attributes = self.attributes
        if self._type not in _NUMBERS or "levels" in attributes:
            return None
        values = np.ma.filled(self._node.value.astype(float), np.nan)
        shape = attributes["dim"].cells() if "dim" in attributes else [1, 1]
        if [type(size) is int and size > 0 for size in shape] != [True, True]:
            return None
        return values.reshape(shape, order="F") if math.prod(shape) == len(values) else None


def _pairs(node: Any) -> dict[str, RValue]:
    pairs = {}
    while node is not None and node.info.type is RObjectType.LIST:
        symbol = node.tag and (node.tag.referenced_object or node.tag)
        if symbol and symbol.info.type is RObjectType.SYM:
            pairs[str(_text(symbol.value))] = RValue(node.value[0])
        node = node.value[1]
    return pairs


def _text(node: Any) -> str | None:
    if node.info.type is not RObjectType.CHAR or node.value is None:
        return None
    return str(node.value, "utf-8")


def objects(data: bytes, update: Callable[[int, int], None]) -> dict[str, RValue]:
    """What ``save`` or ``saveRDS`` wrote, by name. ``update`` is told the bytes read, of all."""
    data = _unpacked(data)
    start = 5 if data.startswith((b"RDX2\n", b"RDX3\n")) else 0
    if not data.startswith(b"X\n", start):
        raise InputError(
            "this is not an .RData file as COMPADRE and COMADRE publish it. Download one, or in R "
            "save the database again with the defaults of save()."
        )
    try:
        with shared_state, warnings.catch_warnings(action="error", category=UserWarning):
            root = RValue(Parser(memoryview(data)[start + 2 :], update).parse_all().object)
    except (SymdemogError, MemoryError):
        raise
    except RecursionError:
        raise LimitError("an object in it nests too deeply. Save the database by itself.") from None
    except Exception:  # rdata meets bad bytes with assertions, warnings and errors of many kinds
        raise InputError(
            f"{_DAMAGED} If it is a whole R workspace, save the database by itself."
        ) from None
    return root.fields if start else {"": root}


def _unpacked(data: bytes) -> bytes:
    packing = next((module for mark, module in _PACKINGS.items() if data.startswith(mark)), None)
    if packing is None:
        return data
    whole = io.BytesIO()
    try:
        with packing.open(io.BytesIO(data)) as file:
            while block := file.read(1 << 20):
                whole.write(block)
                limits.at_most(whole.tell(), limits.UNPACKED_BYTES, "bytes once unpacked")
    except (OSError, EOFError, zlib.error, lzma.LZMAError):
        raise InputError(_DAMAGED) from None
    return whole.getvalue()
