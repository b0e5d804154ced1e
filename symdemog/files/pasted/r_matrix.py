"""R's ways to spell a matrix: rbind, cbind, matrix, t, and the structure that dput prints."""

import math
import re
from collections.abc import Iterator

from symdemog import limits
from symdemog.errors import InputError, quoted
from symdemog.files.pasted import brackets

CALL = re.compile(r"(rbind|cbind|matrix|structure|expression|t)\s*\(")
_OPENS = r"(?:rbind|cbind|matrix|structure|expression|t ?\( ?(?:rbind|cbind|matrix)) ?\("
_ALIASES = {".Dim": "dim", ".Dimnames": "dimnames", "nr": "nrow", "nc": "ncol", "by": "byrow"}
_PARAMETERS = {
    "matrix": ["data", "nrow", "ncol", "byrow", "dimnames"],
    "structure": ["data", "dim", "dimnames"],
}
_STAGES = re.compile(r"""[\w.]++ ?(?:<-|=) ?c ?\(\s*["']""")
_AXIS = re.compile(r"(rownames|colnames|dimnames) ?\( ?[\w.]+ ?\)")
_AXES = {"rownames": "list({}, NULL)", "colnames": "list(NULL, {})", "dimnames": "{}"}
_ONLY = "is not part of a matrix. Keep only one call of matrix, rbind or cbind: nothing is run."
Table = tuple[list[list[str]], list[str], list[str]]  # cells, names of rows, names of columns


def is_script(text: str) -> bool:
    return bool(re.search(rf"(?m)^[> ]*+(?:[\w.]++ ?<- ?[\w.]|(?:[\w.]++ ?= ?)?{_OPENS})", text))


def _statements(script: str) -> Iterator[tuple[str, list[str], str]]:
    """Each as it is written, with what it assigns to and the value."""
    for statement in filter(None, brackets.cut(re.sub(r"(<-|=)\s+", r"\1 ", script), "[;\n]")):
        *targets, value = brackets.cut(statement.lstrip("> "), "<-|=")
        yield statement, targets, value


def cells(script: str, notes: list[str]) -> Table:
    """The one matrix of a script, which may also list its stages and name its rows and columns."""
    vectors: dict[str, str] = {}
    table: Table | None = None
    for statement, targets, value in _statements(script):
        axes = [call[1] for target in targets if (call := _AXIS.fullmatch(target))]
        if table is None and CALL.match(value):
            table = _matrix(value, vectors, notes)
        elif table and axes and len(axes) == len(targets):
            for axis in axes:
                rows, columns = _names(_AXES[axis].format(value), vectors)
                table = table[0], rows or table[1], columns or table[2]
        elif _STAGES.match(statement.lstrip("> ")) and len(targets) == 1:
            vectors[targets[0]] = value
        elif targets or not re.fullmatch(r"[\w.]+", value):  # a bare name only prints
            raise InputError(f"{quoted(statement)} {_ONLY}")
    if table is None:
        raise InputError(f"{quoted(script)} {_ONLY}")
    return table


def by_name(script: str) -> dict[str, str]:
    """For a script that assigns several matrices, a script for each. Their sum may follow them."""
    scripts: dict[str, list[str]] = {}
    shared: list[str] = []
    for statement, targets, value in _statements(script):
        owners = [x.partition("(")[2].strip(" )") for x in targets if _AXIS.fullmatch(x)]
        if len(targets) == 1 and CALL.match(value) and targets[0] not in scripts:
            scripts[targets[0]] = [*shared, statement]
        elif owners and scripts.keys() >= set(owners):
            for owner in dict.fromkeys(owners):
                scripts[owner].append(statement)
        elif not scripts.keys() >= {name.strip() for name in value.split("+")}:
            shared.append(statement)
            for own in scripts.values():
                own.append(statement)
    return {name: "\n".join(own) for name, own in scripts.items()} if len(scripts) > 1 else {}


def _matrix(text: str, vectors: dict[str, str], notes: list[str]) -> Table:
    call = CALL.match(text)
    inside, rest = brackets.group(text, call.end() - 1) if call else ("", text)
    if not call or rest.strip("; \n"):
        raise InputError(f"{quoted(rest)} {_ONLY}")
    if call[1] == "t":
        return _turned(_matrix(inside.strip(), vectors, []))
    if call[1] == "expression":
        notes.append("The expressions fill the matrix by rows, as in popbio's vitalsens.")
        size = math.isqrt(len(_vector(text)))
        return _filled({"data": text, "nrow": str(size), "byrow": "TRUE"}, notes), [], []
    arguments = _arguments(inside)
    if call[1] in _PARAMETERS:
        given = _bound(arguments, _PARAMETERS[call[1]])
        return _filled(given, notes), *_names(given.get("dimnames", "NULL"), vectors)
    limits.at_most(len(arguments) ** 2, limits.TABLE_CELLS, "cells")
    rows = []
    for _, value in arguments:
        rows.append(_vector(value))
        if len(rows[-1]) != len(arguments):
            raise InputError(
                f"the matrix is not square: {call[1]} has {len(arguments)} vectors, but vector "
                f"{len(rows)} has a length of {len(rows[-1])}."
            )
    names = [name for name, _ in arguments if name]
    across = [name for name, _ in rows[0] if name]
    table = [[value for _, value in row] for row in rows], names, across
    return table if call[1] == "rbind" else _turned(table)


def _turned(table: Table) -> Table:
    return [list(row) for row in zip(*table[0], strict=True)], table[2], table[1]


def _arguments(text: str) -> list[tuple[str, str]]:
    arguments = []
    for piece in brackets.cut(re.sub(r"(?m)^\+ ", "", text), ","):
        *name, value = brackets.cut(piece, "=")
        if not value or len(name) > 1:
            raise InputError(f"an argument is missing or malformed in {quoted(text.strip())}.")
        arguments.append((brackets.unquoted(name[0]).strip("`") if name else "", value))
    return arguments


def _bound(arguments: list[tuple[str, str]], parameters: list[str]) -> dict[str, str]:
    given = {_ALIASES.get(name, name): value for name, value in arguments if name}
    free = [name for name in parameters if name not in given]
    unnamed = [value for name, value in arguments if not name]
    if given.keys() - parameters or len(unnamed) > len(free):
        raise InputError(f"the arguments that can be read are {', '.join(parameters)}.")
    return given | dict(zip(free, unnamed, strict=False))


def _vector(text: str) -> list[tuple[str, str]]:
    """The names and values of c(…) or rep(…), or of one value."""
    if span := re.fullmatch(r"([0-9]{1,4}) ?: ?([0-9]{1,4})", text):
        return [("", str(k)) for k in range(int(span[1]), int(span[2]) + 1)] or [("", text)]
    call = re.match(r"(c|rep|expression)\s*\(", text)
    if not call:
        if not text.startswith(("'", '"')):  # a dot in a name, as in s.adult, becomes _
            text = re.sub(r"\b[A-Za-z][\w.]*", lambda name: name[0].replace(".", "_"), text)
        return [("", re.sub(r"(?<=[0-9])L$|(?<=^NA)_real_$", "", text))]
    inside, rest = brackets.group(text, call.end() - 1)
    arguments = _arguments(inside)
    if rest:
        raise InputError(f"{quoted(text)} is a calculation: write out its values.")
    if call[1] == "rep":
        given = _bound(arguments, ["x", "times"])
        once, times = _vector(given.get("x", "")), _count(given.get("times", ""))
        limits.at_most(len(once) * times, limits.STAGES, "repeated values")
        return once * times
    members: list[tuple[str, str]] = []
    for name, value in arguments:
        members += [(name or inner, cell) for inner, cell in _vector(value)]
        limits.at_most(len(members), limits.TABLE_CELLS, "cells")
    return members


def _count(text: str) -> int:
    if not re.fullmatch("[0-9]{1,9}L?", text):
        raise InputError(f"{quoted(text)} must be a whole number.")
    return int(text.rstrip("L"))


def _filled(given: dict[str, str], notes: list[str]) -> list[list[str]]:
    values = [value for _, value in _vector(given.get("data", ""))]
    shape = [_count(given[name]) for name in ("nrow", "ncol") if name in given]
    shape += [_count(value) for _, value in _vector(given["dim"])] if "dim" in given else []
    size = math.isqrt(len(values))
    if size**2 != len(values) or set(shape or [1]) != {size}:
        stated = f"its size is given as {' by '.join(map(str, shape))}" if shape else "no nrow"
        raise InputError(f"the matrix is not square: it has {len(values)} values, and {stated}.")
    by_row = given.get("byrow", "FALSE")
    if by_row not in ("TRUE", "T", "1", "FALSE", "F", "0"):
        raise InputError(f"byrow must be TRUE or FALSE, not {quoted(by_row)}.")
    if by_row in ("TRUE", "T", "1"):
        rows = [values[k * size : (k + 1) * size] for k in range(size)]
    else:
        rows = [values[k::size] for k in range(size)]
        if size > 1 and not given.keys() & {"byrow", "dim"}:
            notes.append("Without byrow = TRUE, the values fill the matrix by columns, as in R.")
    return rows


def _names(text: str, vectors: dict[str, str]) -> tuple[list[str], list[str]]:
    if text == "NULL":
        return [], []
    call = re.match(r"list\s*\(", text)
    axes = _arguments(brackets.group(text, call.end() - 1)[0]) if call else []
    values = [vectors.get(value, value) for _, value in axes]
    labels = [[] if value == "NULL" else [x for _, x in _vector(value)] for value in values]
    if len(labels) != 2 or not all(re.match("[\"'0-9]", x) for axis in labels for x in axis):
        raise InputError("dimnames must be a list of two vectors of names, written out.")
    rows, columns = ([brackets.unquoted(name) for name in axis] for axis in labels)
    return rows, columns
