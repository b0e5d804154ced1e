"""A matrix typed in place, or pasted from MATLAB, Mathematica, Python, R or LaTeX.

The text is cut into cells and nothing in it is run, so a script that does more than spell one
matrix is refused.
"""

import re

from symdemog import limits
from symdemog.errors import InputError, plural, quoted
from symdemog.files.pasted import brackets, latex_matrix, r_matrix
from symdemog.files.tables import matrices, stage_labels
from symdemog.files.tables.cells import clean, is_number, narrow
from symdemog.files.tables.grid import Grid, Row
from symdemog.files.tables.matrix_names import Layout
from symdemog.notation.reading import located

_ASSIGNMENT = re.compile(r"(?:>+ ?|In\[\d+\]:= ?)?(?:[^\W\d][\w.]{0,100} ?(?:<-|:?=)\s*)?")
_WRAPPER = re.compile(
    r"(?:\w{1,20}\.)?(?:array|asarray|[mM]atrix|ImmutableMatrix)\s*\((?=\s*[\[(])"
)
_OPENING = re.compile(r"\[(?!,1\]|1,\])|\{|\(\s*[(\[]")
_COMMENT = re.compile(r"""("[^"\n]*+")|\(\*[^\n]{0,500}?\*\)|#(?![A-Z/0]+[!?]).*|(?<![0-9])%.*""")
_PREAMBLE = re.compile(r"(?m)^(?:import \w.*|from [\w.]+ import .*|library\(\w+\)|clear.{0,6})$")
_OPERATORS = "-+*/^×·"


def _uncommented(text: str) -> str:
    text = _PREAMBLE.sub("", _COMMENT.sub(lambda match: match[1] or "", text))
    return re.sub(r"[^\S\n]+", " ", text).translate(str.maketrans("“”‘’", "\"\"''")).strip()


def _bare(text: str) -> str:
    """Without comments, imports and the name that the matrix is assigned to."""
    text = _uncommented(text)
    prefix = _ASSIGNMENT.match(text)
    return text[prefix.end() :] if prefix else text


def is_pasted(text: str) -> bool:
    """Whether this is a matrix in a language or with semicolons after rows, and not a table."""
    if latex_matrix.BEGIN.search(text):
        return True
    bare = _bare(text[:20_000])
    if _OPENING.match(bare):
        # A table's title or corner may be in brackets too, but such a table does not end in one.
        return (
            bool(re.search(r"[\]})]\W*(?:MatrixForm|T)?\W*$", _bare(text)[-200:]))
            or "\n" not in bare
        )
    if _WRAPPER.match(bare) or r_matrix.is_script(_uncommented(text[:20_000])):
        return True
    *lines, last = bare.split("\n")
    if not lines:
        return ";" in last
    if ";" in last.rstrip("; "):
        return False
    return all(line.rstrip().endswith(";") and line.count(";") == 1 for line in lines if line)


def several(text: str) -> dict[str, str]:
    """The text of each matrix in an R script that has more than one."""
    script = narrow(_uncommented(text))
    if latex_matrix.BEGIN.search(text) or not r_matrix.is_script(script):
        return {}
    brackets.check(script)
    return r_matrix.by_name(script)


def read(text: str, name: str, decimal: str | None, notes: list[str]) -> matrices.Matrix:
    stages = None
    with located(name):
        limits.at_most(max(map(text.count, ",;& ")), limits.TABLE_CELLS, "cells")
        if latex_matrix.BEGIN.search(text):
            cells = latex_matrix.cells(text, notes)
        else:
            bare = narrow(_bare(text))
            limits.at_most(bare.count(";") - 1, limits.STAGES, "stages")
            brackets.check(bare)
            if _WRAPPER.match(bare) or _OPENING.match(bare) and ";" not in _after(bare)[:-1]:
                cells = _bracketed(bare, decimal)
            elif r_matrix.is_script(script := narrow(_uncommented(text))):
                cells, row_names, column_names = r_matrix.cells(script, notes)
                _check_square(cells)
                cells, stages = _named(cells, row_names, column_names, notes)
            else:
                cells = _rows(bare, decimal)
        _check_square(cells)
    rows = [Row(k, [clean(brackets.unquoted(c)) for c in row]) for k, row in enumerate(cells, 1)]
    grid = Grid(name, rows, decimal, notes, pasted=True)
    return matrices.read(grid, Layout(rows, list(range(len(rows))), stages))


def _after(text: str) -> str:
    return brackets.group(text)[1] if text[0] == "(" else ""


def _check_square(cells: list[list[str]]) -> None:
    limits.at_most(len(cells), limits.STAGES, "stages")
    if not cells:
        raise InputError("the matrix is empty.")
    for k, row in enumerate(cells, 1):
        if len(row) != len(cells):
            entries = "entry" if len(row) == 1 else "entries"
            raise InputError(
                f"the matrix is not square: it has {len(cells)} {plural('row', len(cells))}, but "
                f"row {k} has {len(row)} {entries}."
            )


def _named(
    cells: list[list[str]], rows: list[str], columns: list[str], notes: list[str]
) -> tuple[list[list[str]], list[str] | None]:
    for names in filter(None, (rows, columns)):
        if len(set(names)) != len(names) or len(names) != len(cells):
            raise InputError(f"the matrix needs {len(cells)} different names, or none.")
    if not (rows and columns):
        return cells, rows or columns or None
    if (pairing := stage_labels.paired(rows, columns, notes)) is None:
        raise InputError("the rows and the columns name different stages.")
    stages, order = pairing
    return [[row[k] for k in order] for row in cells], stages


def _bracketed(text: str, decimal: str | None) -> list[list[str]]:
    if wrapper := _WRAPPER.match(text):
        arguments, rest = brackets.group(text, wrapper.end() - 1)
        inside, more = brackets.group(arguments.strip())
        rest = re.sub(r"^,\s*dtype ?= ?[\w.]+$", "", more) + rest
    else:
        inside, rest = brackets.group(text)
    rest = re.sub(r"// ?MatrixForm", "", rest).strip("; \n")
    if rest not in ("", "'", ".'", ".T"):
        raise InputError(
            f"{quoted(rest)} follows the matrix. Keep only the matrix: nothing is run."
        )
    inside = inside.strip()
    if text[0] == "{":
        inside = _from_mathematica(inside)
    if inside[:1] in ("[", "{") or (
        inside[:1] == "(" and (wrapper or text[0] == "(" or _tuples(inside))
    ):
        cells = [_listed(row, mathematica=text[0] == "{") for row in _members(inside)]
    else:
        cells = _rows(re.sub(r"\.\.\..*\n", " ", inside), decimal)
    if not rest:
        return cells
    _check_square(cells)
    return [list(row) for row in zip(*cells, strict=True)]


def _tuples(text: str) -> bool:
    return len(brackets.cut(brackets.group(text)[0], ",")) > 1


def _members(text: str) -> list[str]:
    rows = []
    for piece in filter(None, brackets.cut(text, r"[,;\s]+")):
        inside, rest = brackets.group(piece) if piece[0] in "([{" else ("", piece)
        if rest:
            raise InputError(f"{quoted(piece)} is not a row in brackets.")
        rows.append(inside)
    return rows


def _listed(row: str, mathematica: bool) -> list[str]:
    cells = brackets.cut(row.strip().removesuffix(","), ",")
    if mathematica:  # where a space multiplies
        return [re.sub(r"(?<=[\w).])\s+(?=[\w(.])|(?<=\))(?=[\w(])", "*", cell) for cell in cells]
    return cells if len(cells) > 1 else _spaced(row)


def _from_mathematica(text: str) -> str:
    text = re.sub(r"\\\[Capital(\w+)\]", r"\1", text)
    text = re.sub(r"\\\[(\w+)\]", lambda match: match[1].lower(), text)
    text = re.sub(r"Subscript\[(\w+), ?(\w+)\]", r"\1_\2", text)
    text = re.sub(r"\b(Exp|Log|Sqrt|Min|Max)\[", lambda match: match[1].lower() + "[", text)
    text = re.sub(r"\bE ?\^", "exp(1)^", re.sub(r"(?<=[0-9.])`[0-9.]*", "", text))
    return text.replace("*^", "e").replace("[", "(").replace("]", ")")


def _rows(text: str, decimal: str | None) -> list[list[str]]:
    """Rows that end at a semicolon or a line's end, with cells between commas or spaces."""
    lines = [line for line in brackets.cut(text, r"[;\n]") if line]
    pieces = [[x] if decimal == "," else brackets.cut(x.removesuffix(","), ",") for x in lines]
    rows = []
    for row in pieces:
        cells = [cell for piece in row for cell in _spaced(piece) or [""]]
        words = [word for piece in row for word in brackets.cut(piece, r"\s+")]
        # A lone dash subtracts, unless the row is complete only with it as a zero.
        dashes = len(cells) != len(words) == len(lines) and all(map(is_number, words))
        rows.append(words if dashes else cells)
    return rows


def _spaced(text: str) -> list[str]:
    """As in MATLAB, "1 - p" is one cell and "1 -p" is two."""
    cells: list[str] = []
    for word in filter(None, brackets.cut(text, r"\s+")):
        if cells and (
            cells[-1][-1] in _OPERATORS or word in ("+", "-") or word[0] in _OPERATORS[2:]
        ):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells
