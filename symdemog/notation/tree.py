"""A claim exactly as it was written: a syntax tree, in which nothing is simplified or resolved."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from symdemog.notation.names import latex_name, latex_text, text_name


@dataclass(frozen=True)
class Node:
    """``kind`` is one of those below; ``text`` is a numeral, a name or an operator.

    number, name, quote: leaves. index: the first part at the others. call: a function.
    option: a keyword in a call. add, mul, div, pow, neg: arithmetic. diff: the first part by the
    others, on a log scale if ``text`` says so. sum, prod, integral: the first part over the
    variable ``text``, between the other two if there are any. relation: two sides.
    """

    kind: str
    text: str = ""
    parts: tuple[Node, ...] = ()

    def walk(self) -> Iterator[Node]:
        yield self
        for part in self.parts:
            yield from part.walk()

    def with_part(self, position: int, part: Node) -> Node:
        return replace(self, parts=(*self.parts[:position], part, *self.parts[position + 1 :]))

    def __str__(self) -> str:
        return _spelt(self, False)

    def latex(self) -> str:
        return _spelt(self, True)


RANGES = ("sum", "prod", "integral")
_BINDING = {"relation": 0, "add": 1, "neg": 2, "mul": 3, "div": 3, "pow": 5}
_LATEX_RELATIONS = {"≈": r"\approx", "<=": r"\leq", ">=": r"\geq", "!=": r"\neq"}
_LATEX_FUNCTIONS = {"exp": r"\exp", "log": r"\ln", "ln": r"\ln", "min": r"\min", "max": r"\max"}


LAST = Node("name", "#")  # the number of stages, as the end of a sum that names none


def name(text: str) -> Node:
    return Node("name", text)


def number(value: object) -> Node:
    return Node("number", str(value))


def operation(kind: str, *parts: Node) -> Node:
    return parts[0] if len(parts) == 1 and kind in ("add", "mul") else Node(kind, "", parts)


def _spelt(node: Node, tex: bool) -> str:
    def part(item: Node, least: int = 0) -> str:
        binding = _BINDING.get(item.kind, 6)
        binding = (
            2
            if tex and item.kind in RANGES
            else 4
            if tex and item.kind in ("div", "diff")
            else binding
        )
        text = _spelt(item, tex)
        return text if binding >= least else rf"\left({text}\right)" if tex else f"({text})"

    kind, parts = node.kind, node.parts
    if node == LAST:
        return "n"
    if kind == "relation":
        sign = _LATEX_RELATIONS.get(node.text, node.text) if tex else node.text
        return f"{part(parts[0])} {sign} {part(parts[1])}"
    if kind == "add":
        signed = (
            f"- {part(p.parts[0], 2)}" if p.kind == "neg" else f"+ {part(p, 2)}" for p in parts[1:]
        )
        return " ".join([part(parts[0], 2), *signed])
    if kind == "neg":
        return f"-{part(parts[0], 3)}"
    if kind == "mul":
        items = [
            part(p, 2 if tex and k == len(parts) and p.kind in RANGES else 3 + (k > 1))
            for k, p in enumerate(parts, 1)
        ]
        joints = (
            [r" \cdot " if item[0].isdigit() else r" \, " for item in items]
            if tex
            else [" * "] * len(items)
        )
        return items[0] + "".join(map(str.__add__, joints[1:], items[1:]))
    if kind == "div":
        return (
            rf"\frac{{{part(parts[0])}}}{{{part(parts[1])}}}"
            if tex
            else f"{part(parts[0], 3)} / {part(parts[1], 4)}"
        )
    if kind == "pow":
        return f"{part(parts[0], 6)}^" + (f"{{{part(parts[1])}}}" if tex else part(parts[1], 6))
    return (_latex if tex else _text)(node, [part(p) for p in parts])


def _text(node: Node, parts: list[str]) -> str:
    kind, text = node.kind, node.text
    if kind == "index":
        return f"{parts[0]}[{', '.join(parts[1:])}]"
    if kind in RANGES:
        span = f" = {parts[1]}..{parts[2]}" if parts[1:] else ""
        return f"{kind}({parts[0]}{', ' * bool(text)}{text}{span})"
    if kind in ("call", "diff"):
        return f"{text or kind}({', '.join(parts)})"
    if kind == "option":
        return f"{text}={parts[0]}"
    return f'"{text}"' if kind == "quote" else text_name(text)


def _latex(node: Node, parts: list[str]) -> str:
    kind, text = node.kind, node.text
    if kind == "index":
        plain = node.parts[0].kind == "name" and "_" not in parts[0] and "\\text" not in parts[0]
        return (
            f"{parts[0]}_{{{','.join(parts[1:])}}}"
            if plain
            else f"{parts[0]}[{', '.join(parts[1:])}]"
        )
    if kind in RANGES:
        body = rf"\left({parts[0]}\right)" if node.parts[0].kind in ("add", "neg") else parts[0]
        if kind == "integral":
            return rf"\int_{{{parts[1]}}}^{{{parts[2]}}} {body} \, \mathrm{{d}}{latex_name(text)}"
        span = f"_{{{text} = {parts[1]}}}^{{{parts[2]}}}" if parts[1:] else f"_{{{text}}}"
        return rf"\{kind}{span} {body}"
    if kind == "diff":
        partial = r"\partial \ln " if text else r"\partial "
        order = f"^{{{len(parts) - 1}}}" * (len(parts) > 2)
        top = parts[0] if node.parts[0].kind in ("name", "index") else rf"\left({parts[0]}\right)"
        below = " ".join(partial + part for part in parts[1:])
        return rf"\frac{{\partial{order}{partial[8:]}{top}}}{{{below}}}"
    if kind == "call":
        if text == "sqrt":
            return rf"\sqrt{{{parts[0]}}}"
        head = _LATEX_FUNCTIONS.get(text, rf"\text{{{latex_text(text)}}}")
        return rf"{head}\left({', '.join(parts)}\right)"
    if kind == "option":
        return rf"\text{{{latex_text(text)}}} = {parts[0]}"
    if kind == "name" and text == "characteristic_polynomial":
        return r"\det(\lambda I - A)"
    if kind == "name" and text == "∞":
        return r"\infty"
    words = kind == "quote" or (kind == "name" and len(text) > 9 and "_" in text)
    return (
        rf"\text{{{latex_text(text)}}}" if words else latex_name(text) if kind == "name" else text
    )
