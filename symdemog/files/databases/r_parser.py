"""The parser of the rdata package, completed for whatever a workspace holds beside a database.

The format is that of R's ``serialize.c``. Each object starts with a word of flags, whose lowest
byte is its type. An object that a database cannot use is read past, and stands as NULL.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from rdata.parser import DEFAULT_ALTREP_MAP, CharFlags, RObject, RObjectInfo, RObjectType
from rdata.parser._xdr import ParserXDR

from symdemog import limits

_PAIR, _CALL, _TEXT, _BYTECODE, _WEAK_REFERENCE, _RAW = 2, 6, 9, 21, 23, 24
_PAIR_WITH_ATTRIBUTES, _CALL_WITH_ATTRIBUTES, _REPEAT, _FIRST_OF_REPEATS = 239, 240, 243, 244
_PACKAGE, _BASE_NAMESPACE, _UNBOUND = 248, 250, 252
_UNUSED = (_BYTECODE, _WEAK_REFERENCE, _RAW, _PACKAGE, _BASE_NAMESPACE, _UNBOUND)
_WITH_ATTRIBUTES = (_PAIR_WITH_ATTRIBUTES, _CALL_WITH_ATTRIBUTES)
_HAS_ATTRIBUTES, _HAS_TAG = 1 << 9, 1 << 10


def _node(kind: RObjectType) -> RObject:
    return RObject(RObjectInfo(kind, False, False, False, 0, 0), None, None)


class Parser(ParserXDR):
    """Gives all text in UTF-8, counts items before they are made, and reports its progress."""

    def __init__(self, data: memoryview, update: Callable[[int, int], None]) -> None:
        super().__init__(data, expand_altrep=True, altrep_constructor_dict=DEFAULT_ALTREP_MAP)
        self._update, self._data, self._items = update, data, 0
        self._encoding = "utf-8"
        self._references: list[RObject] = []

    def parse_extra_info(self, versions: Any) -> Any:
        """From its third format on, a file names the encoding of the computer that saved it."""
        extra = super().parse_extra_info(versions)
        self._encoding = extra.encoding or self._encoding
        return extra

    def parse_int(self) -> int:
        if len(word := self.file.read(4)) < 4:
            raise EOFError
        return int.from_bytes(word, "big", signed=True)

    def parse_R_object(self, *state: Any, **options: Any) -> RObject:
        kind = self._next_type()
        if kind == _PAIR:
            return self._pairlist()
        if kind in _UNUSED:
            return self._unused()
        node = super().parse_R_object(self._references)
        if kind == _TEXT and node.value and not node.value.isascii():
            node.value = self._decoded(node.value, node.info.gp).encode()
        return node

    def _next_type(self) -> int:
        return self._data[self.file.tell() + 3]

    def _count(self, items: int) -> None:
        self._items += abs(items)
        limits.at_most(self._items, limits.DATABASE_ITEMS, "R objects")

    def _decoded(self, data: bytes, flags: int) -> str:
        """By the text's own mark, or else the file's; failing that, as UTF-8 or Windows-1252."""
        if not flags & CharFlags.LATIN1:
            for encoding in ("utf-8" if flags & CharFlags.UTF8 else self._encoding, "utf-8"):
                with suppress(UnicodeError, LookupError):
                    return data.decode(encoding)
        return data.decode("cp1252", "replace")

    def _parse_vector_value(self, *state: Any) -> list[RObject]:
        self._count(length := self.parse_int())
        self._update(self.file.tell(), len(self._data))
        return [self.parse_R_object() for _ in range(length)]

    def _pairlist(self) -> RObject:
        """In a loop: a workspace is one such list, and recursion would end at a few hundred."""
        pairs = []
        while self._next_type() == _PAIR:
            self._count(1)
            flags, pair = self.parse_int(), _node(RObjectType.LIST)
            if flags & _HAS_ATTRIBUTES:
                pair.attributes = self.parse_R_object()
            if flags & _HAS_TAG:
                pair.tag = self.parse_R_object()
            pairs.append((pair, self.parse_R_object()))
        rest = self.parse_R_object()
        for pair, member in reversed(pairs):
            pair.value, rest = (member, rest), pair
        return rest

    def _unused(self) -> RObject:
        kind, flags, node = self._next_type(), self.parse_int(), _node(RObjectType.NILVALUE)
        if kind == _RAW:
            self.file.read(self.parse_int())
        elif kind == _BYTECODE:
            self.parse_int()  # how many of its calls are repeated
            self._skip_bytecode()
        elif kind == _PACKAGE:
            self.parse_int()  # always 0
            self._parse_vector_value()
        if kind in (_PACKAGE, _WEAK_REFERENCE):
            self._references.append(node)
        if flags & _HAS_ATTRIBUTES:
            self.parse_R_object()
        return node

    def _skip_bytecode(self) -> None:
        """A compiled function is its instructions and constants, among which calls are trees."""
        self.parse_R_object()
        waiting = self.parse_int()
        while waiting > 0:
            waiting -= 1
            self._count(1)
            kind = self.parse_int()
            if kind == _FIRST_OF_REPEATS:
                self.parse_int()  # its number
                kind = self.parse_int()
            if kind == _BYTECODE:
                self._skip_bytecode()
            elif kind == _REPEAT:
                self.parse_int()
            elif kind in (_PAIR, _CALL, *_WITH_ATTRIBUTES):
                if kind in _WITH_ATTRIBUTES:
                    self.parse_R_object()
                self.parse_R_object()  # its tag
                waiting += 2  # its head and its tail
            else:
                self.parse_R_object()

    def expand_altrep_to_object(self, info: RObject, state: RObject) -> tuple[RObjectInfo, Any]:
        """R stores 1:n as its ends, as.character(x) as the numbers x, and some vectors wrapped."""
        symbol = info.value[0]
        name = (symbol.referenced_object or symbol).value.value
        if name.startswith(b"wrap_"):
            return DEFAULT_ALTREP_MAP[b"wrap_real"](state)
        if name in (b"compact_intseq", b"compact_realseq"):
            self._count(int(state.value[0]))
            return DEFAULT_ALTREP_MAP[name](state)
        if name != b"deferred_string":
            return _node(RObjectType.NILVALUE).info, None
        numbers = state.value[0]
        self._count(len(numbers.value))
        numbers.value = np.ma.filled(numbers.value.astype(float), np.nan)
        text_info, texts = DEFAULT_ALTREP_MAP[name](state)
        for k in np.flatnonzero(np.isnan(numbers.value)):
            texts[k].value = None
        return text_info, texts
