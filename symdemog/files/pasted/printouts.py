"""What a console printed, made into what could have been typed."""

import re
from decimal import Decimal

_KNITTED = re.compile(r"(?m)^[ \t]*(?:##|#>) ?")
_NUMBER = r"-?[0-9]+(?:\.[0-9]+)?(?:e[-+]?[0-9]{1,3})?"
_HEAD = re.compile(rf"\s*(?:>>.*\n\s*)?\w+ =[ \t]*\n\s*(?:({_NUMBER}) +\*[ \t]*\n)?")
_COLUMNS = re.compile(r"(?m)^ *Columns? [0-9]+(?: (?:through|and) [0-9]+)?:? *$")


def as_typed(text: str, notes: list[str]) -> str:
    """Without knitr's marks; and MATLAB's output in brackets, times its common factor."""
    lines = [line for line in text[:100_000].split("\n") if line.strip()]
    if lines and all(map(_KNITTED.match, lines)):
        text = _KNITTED.sub("", text)
    if not (head := _HEAD.match(text)):
        return text
    pages = [page.split("\n") for page in _COLUMNS.split(text[head.end() :]) if page.strip()]
    tables = [[line.split() for line in page if line.strip()] for page in pages]
    cells = [cell for table in tables for row in table for cell in row]
    if len(set(map(len, tables))) != 1 or not all(re.fullmatch(_NUMBER, cell) for cell in cells):
        return text
    factor = Decimal(head[1] or 1)
    if head[1]:
        places = min(int(Decimal(cell).as_tuple().exponent) for cell in cells)
        notes.append(
            f"Every entry was multiplied by the common factor {head[1]}, so it is known only to "
            f"the nearest {float(factor.scaleb(places)):g}. Print it with format long g."
        )
    rows = (
        " ".join(f"{(Decimal(cell) * factor).normalize():f}" for part in parts for cell in part)
        for parts in zip(*tables, strict=True)
    )
    return f"[{'; '.join(rows)}]"
