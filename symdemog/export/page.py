"""Lines of code in one language: statements, blocks and indentation."""

import textwrap
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from symdemog.export.languages import Language
from symdemog.export.names import comment_text

WIDTH = 96
_INDENT = "    "
_TESTS_AT_ONCE = 24  # R's compiler recurses along a chain of them


class Page:
    def __init__(self, language: Language, depth: int = 0) -> None:
        self.language, self.depth = language, depth
        self.lines: list[str] = []

    def line(self, text: str) -> None:
        """A statement. A long one is broken inside its brackets, after a comma or an "and"."""
        row, nesting, last = _INDENT * self.depth, 0, ""
        pieces = [""]
        for word in text.split(" "):
            if nesting and (last.endswith(",") or last == self.word("and")):
                pieces.append("")
            pieces[-1] += f"{word} "
            nesting += sum(map(word.count, "([{")) - sum(map(word.count, ")]}"))
            last = word
        for piece in pieces:
            if row.strip() and len(row + piece) > WIDTH:
                self.lines.append(row.rstrip() + self.language.continuation)
                row = _INDENT * (self.depth + 2)
            row += piece
        self.lines.append(row.rstrip())

    def comment(self, text: str) -> None:
        start = f"{_INDENT * self.depth}{self.language.comment} "
        hanging = " " * (len(text) - len(text.lstrip(" ")))
        rows = textwrap.wrap(
            comment_text(text),
            WIDTH - len(start),
            subsequent_indent=hanging[:8] * 2,
            break_on_hyphens=False,
        )
        self.lines += [(start + row).rstrip() for row in rows or [""]]

    def word(self, neutral: str) -> str:
        return self.language.words.get(neutral, neutral)

    def let(self, name: str, value: str) -> None:
        """The first assignment to a name."""
        self.line(self.language.let.format(name, value))

    def assign(self, name: str, value: str) -> None:
        self.line(self.language.assign.format(name, value))

    def give(self, value: str) -> None:
        """Return from the function. Where that is by assigning to a result, say no more."""
        text = self.language.give.format(value).replace(" ;", ";")
        text = text.removeprefix("result = result; ")
        if self.depth == 1:
            text = text.removesuffix("return").rstrip()
        if text and (value or self.depth > 1):
            self.line(text)

    @contextmanager
    def opened(self, head: str) -> Iterator[None]:
        self.line(head)
        self.depth += 1
        yield
        self.depth -= 1
        if self.language.end:
            self.line(self.language.end)

    @contextmanager
    def block(self, kind: str, *fields: object) -> Iterator[None]:
        with self.opened(self.language.blocks[kind].format(*fields)):
            yield

    def otherwise(self) -> None:
        self.lines.append(_INDENT * (self.depth - 1) + self.language.otherwise)

    def unless(self, tests: Sequence[str], action: Callable[[], None]) -> None:
        """Do something if any test fails, as one on NaN does."""
        for start in range(0, len(tests), _TESTS_AT_ONCE):
            together = f" {self.word('and')} ".join(tests[start : start + _TESTS_AT_ONCE])
            with self.block("unless", together):
                action()

    @contextmanager
    def attempt(self, fail: Callable[[], None]) -> Iterator[None]:
        """Arithmetic that ends in ``fail`` where the language raises an error for it."""
        if self.language.attempt is None:
            yield
            return
        with self.opened(self.language.attempt[0]):
            yield
        with self.opened(self.language.attempt[1]):
            fail()

    def argument(self, name: str, kind: str = "number") -> str:
        return self.language.arguments.get(kind, "{}").format(name)

    @contextmanager
    def helper(self, name: str, arguments: Sequence[str]) -> Iterator[None]:
        head = self.language.helper or self.language.function
        with self.opened(head.format(name=name, arguments=", ".join(arguments))):
            yield

    def cell(self, name: str, indices: Sequence[int | str]) -> str:
        """An element of an array, by loop variables or by positions counted from 0."""
        form, between = self.language.cell
        shown = (k if isinstance(k, str) else str(k + self.language.first) for k in indices)
        return form.format(name, between.join(shown))
