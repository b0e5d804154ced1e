"""A small table of results that prints well, in a terminal and in a notebook."""

from collections.abc import Iterator, Mapping, Sequence
from html import escape
from typing import Any

from symdemog.notation.names import latex_text

_MOST_SHOWN = 60  # rows


class Table(Mapping[Any, Mapping[str, Any]]):
    """Rows by name, each a mapping from column to value."""

    def __init__(
        self, headers: Sequence[str], rows: Mapping[Any, Sequence[Any]], notes: Sequence[str] = ()
    ) -> None:
        self._headers, self._rows, self.notes = list(headers), dict(rows), tuple(notes)

    def __getitem__(self, key: Any) -> Mapping[str, Any]:
        return dict(zip(self._headers[1:], self._rows[key], strict=True))

    def __iter__(self) -> Iterator[Any]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def _cells(self) -> list[list[str]]:
        rows = [[name, *values] for name, values in self._rows.items()]
        if len(rows) > _MOST_SHOWN:
            gap = [f"… {len(rows) - _MOST_SHOWN + 5:,} more", *[""] * (len(self._headers) - 1)]
            rows[_MOST_SHOWN - 10 : -5] = [gap]
        return [[_spelt(cell) for cell in row] for row in [self._headers, *rows]]

    def __repr__(self) -> str:
        rows = self._cells()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        words = [True, *(isinstance(x, str) for x in next(iter(self._rows.values()), ()))]
        lines = [
            "  ".join(
                cell.ljust(width) if left else cell.rjust(width)
                for cell, width, left in zip(row, widths, words, strict=False)
            ).rstrip()
            for row in rows
        ]
        return "\n".join([*filter(None, lines), *self.notes])

    def latex(self) -> str:
        """Every row, as a ``tabular``."""
        head, *rows = (
            " & ".join(latex_text(_spelt(cell)) for cell in row) + r" \\"
            for row in [self._headers, *([name, *own] for name, own in self._rows.items())]
        )
        start = rf"\begin{{tabular}}{{l{'r' * (len(self._headers) - 1)}}}"
        return "\n".join([start, head, r"\hline", *rows, r"\end{tabular}"])

    def _repr_html_(self) -> str:
        rows = [
            "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row)
            for k, row in enumerate(self._cells())
            for tag in ["td" if k else "th"]
        ]
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        return f"<table><tr>{'</tr><tr>'.join(rows)}</tr></table>{notes}"


def _spelt(cell: Any) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, float | complex):
        return f"{cell + 0:.6g}" if cell == cell else "undefined"
    return "".join(c if c.isprintable() else " " for c in str("" if cell is None else cell))


class Tabular:
    """A result that prints as its table. A subclass defines ``_table``."""

    def _table(self) -> Table:
        raise NotImplementedError

    def __repr__(self) -> str:
        return repr(self._table())

    def latex(self) -> str:
        """The table, as a ``tabular``."""
        return self._table().latex()

    def _repr_html_(self) -> str:
        return self._table()._repr_html_()


def table_of(result: Tabular) -> Table:
    return result._table()
