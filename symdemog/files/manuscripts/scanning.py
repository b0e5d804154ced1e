"""Find a manuscript's displayed equations and marked comments, in order, each with its line."""

import json
import re
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from symdemog.errors import InputError
from symdemog.files import decoding, disk
from symdemog.files.manuscripts.macros import DEFINER, Macros

SUFFIXES = (".tex", ".ltx", ".md", ".markdown", ".qmd", ".rmd", ".ipynb")
_ENVIRONMENTS = "equation|align|alignat|flalign|gather|multline|eqnarray|displaymath|dmath"
_OPENER = rf"\$\$|\\\[|\\begin\{{(?:{_ENVIRONMENTS})\*?\}}"
_MARK = r"[%\s]*symdemog\s*:"
_ASIDE_IN_TEX = (
    r"\\begin\{(?P<hidden>verbatim\*?|comment|lstlisting|minted|Verbatim)\}.*?(?:\\end\{(?P=hidden)\}|\Z)"
    r"|\\verb\*?(?P<edge>[^\w\s])[^\n]*?(?P=edge)|\\iffalse\b.*?(?:\\fi\b|\Z)|\\end\{document\}.*"
    r"|%(?P<comment>[^\n]*)|(?P<kept>\\.)"
)
_ASIDE_IN_MARKDOWN = (
    r"^[ >]*(?P<fence>```+|~~~+)(?![ ]*\{?(?:math|=latex|=tex)\}?[ ]*$).*?(?:^[ >]*(?P=fence)[`~ ]*$|\Z)"
    r"|(?P<math>^```[ ]*math[ ]*$.*?^```)|(?P<raw>^```[ ]*\{=(?:la)?tex\}.*?^```)"
    r"|<!--(?P<comment>.*?)(?:-->|\Z)|(?P<ticks>`+)[^`\n]+(?P=ticks)|(?P<kept>\\.)"
)
# A row that goes on from the one above starts with a relation, a sign or a word.
_GOES_ON = (
    r"(?:\s|&|\\q?quad|\\[,;!]|\{\})*(?:[-+=<>≈≤≥]|\\(?:approx|simeq|leq?|geq?|neq?|times|cdot|pm|iff|implies"
    r"|(?:Long)?(?:[Rr]ight|[Ll]eftright)arrow|forall)\b|\\text\s*\{\s*(?:where|provided|with|for|if|and the)\b)"
)
_HAS_RELATION = r"[=<>≈≤≥]|\\(?:approx|simeq|equiv|leq?|geq?|neq?|to|coloneqq|lt|gt)\b"


class Item(NamedTuple):
    """``kind`` is "equation", "comment" for a marked one, or "unread" with the reason as ``fault``."""

    line: int
    kind: str
    text: str
    fault: str = ""


def is_manuscript(name: str) -> bool:
    return name.lower().endswith(SUFFIXES)


def items_of(path: disk.PathLike, macros: Macros) -> list[Item]:
    """``macros`` are those of any earlier files, and gain this one's."""
    text, suffix = decoding.decode(disk.read_bytes(path), None, []), Path(path).suffix.lower()
    text = re.sub(r"\r\n?", "\n", text)
    if suffix != ".ipynb":
        return list(_scanned(text, suffix in (".tex", ".ltx"), macros))
    return [
        item._replace(line=lines[min(item.line, len(lines)) - 1])
        for source, lines in _cells(text)
        for item in _scanned(source, False, macros)
    ]


def _cells(text: str) -> Iterator[tuple[str, list[int]]]:
    """A notebook's cells of prose, with the line of the file on which each of their lines stands."""
    try:
        cells = [(cell["cell_type"], cell["source"]) for cell in json.loads(text)["cells"]]
        cells = [
            (kind, [source] if isinstance(source, str) else [x + "" for x in source])
            for kind, source in cells
        ]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(
            "It is not a notebook: it has no list of cells, each with its source."
        ) from None
    line_at, at = _line_finder(text), 0
    for kind, pieces in cells:
        at, lines = max(text.find('"source"', at), at) + 1, []
        for piece in pieces:
            places = (text.find(json.dumps(piece, ensure_ascii=x), at) for x in (False, True))
            at = min((place for place in places if place >= 0), default=at)
            lines += [line_at(at)] * max(piece.count("\n") + (not piece.endswith("\n")), 1)
            at += len(piece)
        if kind == "markdown" and lines:
            yield "".join(pieces), lines


def _line_finder(text: str) -> Callable[[int], int]:
    starts = [0, *(match.end() for match in re.finditer("\n", text))]
    return lambda position: bisect_right(starts, position)


def _blank(text: str) -> str:
    return re.sub(r"[^\n]", " ", text)


def _without_asides(text: str, is_tex: bool) -> tuple[str, list[tuple[int, str]]]:
    """With comments and code blanked out, so that nothing moves; and the marked comments."""
    marked = []

    def aside(match: re.Match[str]) -> str:
        found = match.groupdict()
        if mark := re.match(_MARK, found["comment"] or "", re.I):
            marked.append((match.start(), " ".join(found["comment"][mark.end() :].split())))
        if block := found.get("math") or found.get("raw"):
            head, rest = block.split("\n", 1)
            sign = "$$" if found["math"] else "  "
            return f"{sign}{_blank(head[2:])}\n{rest[:-3]}{sign} "
        return found["kept"] or _blank(match[0])

    return re.sub(
        _ASIDE_IN_TEX if is_tex else _ASIDE_IN_MARKDOWN, aside, text, flags=re.S | re.M
    ), marked


def _scanned(source: str, is_tex: bool, macros: Macros) -> Iterator[Item]:
    (text, marked), line_at = _without_asides(source, is_tex), _line_finder(source)
    pattern = re.compile(
        rf"(?P<definer>{DEFINER})|(?P<opener>{_OPENER})|\\(?:input|include)\s*\{{(?P<file>[^{{}}]*)\}}|\\[A-Za-z]+|\\.|\Z",
        re.S,
    )
    at = 0
    while match := pattern.search(text, at):
        at = match.end()
        opener = match["opener"] or macros.stands_for(match[0]).strip()
        end = _closing(text, at, opener, macros) if re.fullmatch(_OPENER, opener) else None
        while marked and marked[0][0] <= (end[0] if end else match.start()):
            position, comment = marked.pop(0)
            yield _expanded(Item(line_at(position), "comment", comment), macros)
        if not match[0]:
            return
        if match["definer"]:
            at = macros.learn(text, match)
        elif match["file"]:
            yield Item(
                line_at(match.start()),
                "unread",
                match[0],
                "Another file is not followed: name it too, after this one.",
            )
        elif end:
            body = text[at : end[0]] if is_tex else _without_asides(text[at : end[0]], True)[0]
            for offset, equation in _equations(_without_definitions(body, macros), opener):
                yield _expanded(Item(line_at(at + offset), "equation", equation), macros)
            at = end[1]
        elif re.fullmatch(_OPENER, opener):
            yield Item(line_at(match.start()), "unread", opener, "This display is never closed.")


def _closing(text: str, start: int, opener: str, macros: Macros) -> tuple[int, int] | None:
    closer = {"$$": "$$", r"\[": r"\]"}.get(opener) or opener.replace("begin", "end", 1)
    for match in re.compile(rf"{re.escape(closer)}|\\[A-Za-z]+|\\.", re.S).finditer(
        text, start, start + 200_000
    ):
        if closer in (match[0], macros.stands_for(match[0]).strip()):
            return match.span()
    return None


def _without_definitions(body: str, macros: Macros) -> str:
    """In Markdown, macros are defined inside a display."""
    while definer := re.search(DEFINER, body):
        end = macros.learn(body, definer)
        body = body[: definer.start()] + _blank(body[definer.start() : end]) + body[end:]
    return body


def _expanded(item: Item, macros: Macros) -> Item:
    try:
        return item._replace(text=macros.expanded(item.text))
    except InputError as error:
        return item._replace(kind="unread", fault=str(error))


def _equations(body: str, opener: str) -> Iterator[tuple[int, str]]:
    """Each with where it starts. A row that only goes on from the last is part of it."""
    wrappers = rf"\\(?:begin|end)\{{(?:{_ENVIRONMENTS}|aligned|alignedat|gathered|split)\*?\}}(?:\{{[0-9]+\}})?"
    layout = rf"{wrappers}|\\label\{{[^{{}}]*\}}|\\(?:short)?intertext\s*\{{(?:[^{{}}]|\{{[^{{}}]*\}})*\}}"
    body = re.sub(
        rf"{layout}|\A\{{[0-9]+\}}" if "alignat" in opener else layout, lambda x: _blank(x[0]), body
    )
    equations: list[tuple[int, list[str]]] = []
    for start, row in _rows(body):
        earlier = " ".join(equations[-1][1]) if equations else ""
        is_open = not re.search(_HAS_RELATION, earlier) or re.search(
            r"\b(?:where|provided)\b", earlier
        )
        is_part = "multline" in opener or not re.search(_HAS_RELATION, row)
        if equations and (is_open or is_part or re.match(_GOES_ON, row)):
            equations[-1][1].append(row)
        else:
            equations.append((start, [row]))
    joint = " " if "multline" in opener else r" \\ "
    return ((start, joint.join(rows)) for start, rows in equations)


def _rows(body: str) -> Iterator[tuple[int, str]]:
    cuts: list[Sequence[int]] = [(0, 0)]
    depth = 0
    for match in re.finditer(
        r"\\\\\*?(?:\[[-0-9. a-z]+\])?|\\begin\b|\\end\b|\\.|[{}]", body, re.S
    ):
        depth += (match[0] in ("{", r"\begin")) - (match[0] in ("}", r"\end"))
        if match[0].startswith("\\\\") and not depth:
            cuts.append(match.span())
    for (_, start), (end, _) in zip(cuts, [*cuts[1:], (len(body), 0)], strict=True):
        row = body[start:end]
        if row.strip():
            yield start + len(row) - len(row.lstrip()), " ".join(row.split())
