"""Spell a tree as text, as source or as LaTeX. Brackets go only where the reading needs them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Protocol

from symdemog.notation.greek import in_letters, twins
from symdemog.notation.names import latex_name, latex_text, text_name, typed_name
from symdemog.terms.functions import FUNCTIONS

RANGES = ("sum", "prod", "integral", "max", "min")
ELLIPSIS = "…"  # in a numeral that is cut short

# How tightly each kind of node holds together. Any other is as tight as a name.
_RELATION, _SUM, _SIGNED, _PRODUCT, _FACTOR = range(5)
_BINDING = {
    "relation": _RELATION,
    "tensor": _SUM,
    "add": _SUM,
    "neg": _SIGNED,
    "mul": _PRODUCT,
    "div": _PRODUCT,
}


class Tree(Protocol):
    """A `symdemog.notation.tree.Node`, which spells itself with these classes."""

    @property
    def kind(self) -> str: ...

    @property
    def text(self) -> str: ...

    @property
    def parts(self) -> Sequence[Tree]: ...


class Text:
    """Plain text, with products by juxtaposition. The other spellings change its pieces.

    Greek names are written in letters, but for any of ``parameters`` that would then look alike.
    """

    constants: Mapping[str, str] = {"I": "i", "pi": "π"}
    relations: Mapping[str, str] = {">=": "≥", "<=": "≤", "!=": "≠", "==": "="}
    binding: Mapping[str, int] = _BINDING
    infinity = "∞"
    undefined = "undefined"
    determinant = "det(λI - A)"

    def __init__(self, parameters: Iterable[str] = ()) -> None:
        self._as_typed = twins(parameters)

    def spelt(self, node: Tree) -> str:
        parts = node.parts
        match node.kind:
            case "name":
                return self.infinity if node.text == "∞" else self.name(node.text)
            case "number":
                return self.number(node.text)
            case "add":
                return " ".join(self.summands(node))
            case "neg":
                return "-" + self.within(parts[0], _PRODUCT)
            case "mul":
                rest = [self.within(part, _FACTOR) for part in parts[1:]]
                return self.product([self.within(parts[0], _PRODUCT), *rest])
            case "div":
                beside = [self.within(part, _FACTOR) for part in parts[2:]]
                return self.fraction(parts[0], parts[1], beside)
            case "pow":
                return self.power(parts[0], parts[1])
            case "call":
                return self.call(node.text, parts)
            case "index":
                return self.indexed(parts[0], parts[1:])
            case "diff":
                return self.derivative(parts[0], parts[1:], logarithmic=bool(node.text))
            case "sum" | "prod" | "integral" | "max" | "min":
                return self.ranged(node.kind, node.text, parts[0], parts[1:])
            case "relation":
                sign = self.relations.get(node.text, node.text)
                return f"{self.spelt(parts[0])} {sign} {self.spelt(parts[1])}"
            case "option":
                return self.option(node.text, self.spelt(parts[0]))
            case "quote":
                return self.quote(node.text)
            case "root":
                return self.spelt(parts[0])
            case "undefined":
                return self.undefined
            case "determinant":
                return self.determinant
        raise TypeError(f"no spelling for {node.kind}")

    def summands(self, node: Tree) -> list[str]:
        """The parts of a sum with their signs: a line may break between them."""
        first, *rest = node.parts if node.kind == "add" else [node]
        pieces = [self.within(first, _SIGNED)]
        for part in rest:
            sign, unsigned = ("-", part.parts[0]) if part.kind == "neg" else ("+", part)
            pieces.append(f"{sign} {self.within(unsigned, _PRODUCT)}")
        return pieces

    def within(self, node: Tree, binding: int) -> str:
        """In brackets, unless it holds together at least so tightly."""
        text = self.spelt(node)
        return text if self.binding.get(node.kind, _FACTOR) >= binding else self.bracketed(text)

    def operand(self, node: Tree) -> str:
        """A base or an exponent: in brackets, unless it reads as a single sign."""
        text = self.spelt(node)
        return text if self.is_single(node) else self.bracketed(text)

    def is_single(self, node: Tree) -> bool:
        if node.kind == "number":
            return bool(re.fullmatch(r"[0-9.]+", node.text))
        if node.kind == "call":
            return node.text == "abs" or not node.parts
        return node.kind in ("name", "index", "root")

    def listing(self, nodes: Sequence[Tree]) -> str:
        return ", ".join(map(self.spelt, nodes))

    def name(self, name: str) -> str:
        return typed_name(name) if name in self._as_typed else text_name(name)

    def number(self, numeral: str) -> str:
        return numeral

    def quote(self, words: str) -> str:
        return f'"{words}"'

    def option(self, key: str, value: str) -> str:
        return f"{key}={value}"

    def bracketed(self, text: str) -> str:
        return f"({text})"

    def product(self, items: Sequence[str]) -> str:
        text = items[0]
        for before, item in zip(items, items[1:], strict=False):
            if item[0].isdigit():
                text += " · "
            elif not (before[0] == item[0] == "(" and before[-1] == ")"):
                text += " "
            text += item
        return text

    def fraction(self, top: Tree, bottom: Tree, beside: Sequence[str]) -> str:
        upper = [self.within(top, _PRODUCT), *beside]
        if beside and (top.kind, top.text) == ("number", "1"):
            del upper[0]
        slash = "/" if top.kind == bottom.kind == "number" and not beside else " / "
        return self.product(upper) + slash + self.within(bottom, _FACTOR)

    def power(self, base: Tree, exponent: Tree) -> str:
        return f"{self.operand(base)}^{self.operand(exponent)}"

    def call(self, function: str, arguments: Sequence[Tree]) -> str:
        return self.constants.get(function) or f"{function}({self.listing(arguments)})"

    def indexed(self, head: Tree, indices: Sequence[Tree]) -> str:
        letter = self.spelt(head)
        bare = letter.rstrip("'")
        if all(map(self.is_single, indices)):
            subscript = "_".join(map(self.spelt, indices))
        else:
            subscript = self.bracketed(self.listing(indices))
        return f"{bare}_{subscript}{letter[len(bare) :]}"

    def ranged(self, kind: str, variable: str, body: Tree, ends: Sequence[Tree]) -> str:
        arguments = [self.spelt(body)]
        if ends:
            low, high = map(self.spelt, ends)
            arguments.append(f"{self.name(variable)} = {low}..{high}")
        elif variable:
            arguments.append(self.name(variable))
        return f"{kind}({', '.join(arguments)})"

    def derivative(self, top: Tree, by: Sequence[Tree], logarithmic: bool) -> str:
        log, slash = (" ln ", " / ") if logarithmic else ("", "/")
        counts = Counter(map(self.spelt, by))
        below = [f"∂{log}{rate}^{k}" if k > 1 else f"∂{log}{rate}" for rate, k in counts.items()]
        order = f"^{len(by)} " if len(by) > 1 else ""
        return f"∂{order}{log}{self.within(top, _FACTOR)}{slash}{' '.join(below)}"


class Source(Text):
    """Text that the grammar reads back as the same tree."""

    constants: Mapping[str, str] = {}
    relations: Mapping[str, str] = {}

    def name(self, name: str) -> str:
        return typed_name(name)

    def is_single(self, node: Tree) -> bool:
        return node.kind in ("call", "diff", *RANGES) or super().is_single(node)

    def product(self, items: Sequence[str]) -> str:
        return " * ".join(items)

    def indexed(self, head: Tree, indices: Sequence[Tree]) -> str:
        return f"{self.spelt(head)}[{self.listing(indices)}]"

    def derivative(self, top: Tree, by: Sequence[Tree], logarithmic: bool) -> str:
        return self.call("log_diff" if logarithmic else "diff", [top, *by])


class Latex(Text):
    """For math mode, with amsmath. ``names`` has the user's own LaTeX for some names."""

    relations: Mapping[str, str] = {
        ">=": r"\geq",
        "<=": r"\leq",
        "!=": r"\neq",
        "==": "=",
        "≈": r"\approx",
        "→": r"\to",
    }
    binding: Mapping[str, int] = {**_BINDING, "div": _FACTOR}
    infinity = r"\infty"
    undefined = r"\mathrm{undefined}"
    determinant = r"\det(\lambda I - A)"

    def __init__(self, names: Mapping[str, str] | None = None) -> None:
        self._names = names or {}

    def name(self, name: str) -> str:
        return f"{{{self._names[name]}}}" if name in self._names else latex_name(name)

    def number(self, numeral: str) -> str:
        mantissa, _, exponent = numeral.lower().partition("e")
        mantissa = mantissa.replace(ELLIPSIS, r"\ldots")
        return rf"{mantissa} \times 10^{{{int(exponent)}}}" if exponent else mantissa

    def quote(self, words: str) -> str:
        return rf"\text{{{latex_text(words)}}}"

    def option(self, key: str, value: str) -> str:
        return f"{self.quote(key)} = {value}"

    def bracketed(self, text: str) -> str:
        tall = any(mark in text for mark in (r"\frac", r"\sum", r"\prod", r"\int", r"\left"))
        return rf"\left({text}\right)" if tall else f"({text})"

    def product(self, items: Sequence[str]) -> str:
        # A sum or product takes in all that follows it, so only the last may stand bare.
        wide = (r"\sum", r"\prod", r"\lim", r"\max_", r"\min_")
        items = [self.bracketed(x) if x.startswith(wide) else x for x in items[:-1]] + [items[-1]]
        text = items[0]
        for before, item in zip(items, items[1:], strict=False):
            if item[0].isdigit():
                text += r" \cdot "
            elif any(factor.startswith((r"\mathit", r"\text")) for factor in (before, item)):
                text += r" \, "
            else:
                text += " "
            text += item
        return text

    def fraction(self, top: Tree, bottom: Tree, beside: Sequence[str]) -> str:
        return self.product([rf"\frac{{{self.spelt(top)}}}{{{self.spelt(bottom)}}}", *beside])

    def power(self, base: Tree, exponent: Tree) -> str:
        lower, upper = self.operand(base), self.spelt(exponent)
        if base.kind == "name":
            lower = self._under_exponent(lower)
        if base.kind in ("name", "index") and "'" in lower:
            lower = f"{{{lower}}}"
        upper = re.sub(r"^(-?)\\frac\{(\d+)\}\{(\d+)\}$", r"\1\2/\3", upper)
        return f"{lower}^{{{upper}}}"

    def _under_exponent(self, name: str) -> str:
        """A user's own LaTeX is in braces, but TeX sees through those round an accent."""
        return self.bracketed(name) if re.match(r"\{.*[\^']", name) else name

    def call(self, function: str, arguments: Sequence[Tree]) -> str:
        inside = self.listing(arguments)
        if function == "sqrt":
            return rf"\sqrt{{{inside}}}"
        if function == "exp" and r"\frac" not in inside and len(inside) < 40:
            return r"\mathrm{e}" if inside == "1" else rf"\mathrm{{e}}^{{{inside}}}"
        if function == "abs":
            return rf"\left|{inside}\right|"
        if function == "piecewise":
            *pieces, last = map(self.spelt, arguments)
            pairs = zip(pieces[::2], pieces[1::2], strict=True)
            rows = [rf"{value} & \text{{if }} {condition} \\ " for value, condition in pairs]
            return rf"\begin{{cases}} {''.join(rows)}{last} & \text{{otherwise}} \end{{cases}}"
        function = "log" if function == "ln" else function
        command = FUNCTIONS[function].latex if function in FUNCTIONS else latex_name(function)
        if function not in FUNCTIONS and len(in_letters(function).rstrip("'").split("_")[0]) > 1:
            command = self.quote(function.rstrip("'")) + "'" * function.count("'")
        if function == "log" and [argument.kind for argument in arguments] == ["name"]:
            return f"{command} {inside}"
        return command + self.bracketed(inside) if arguments else command

    def indexed(self, head: Tree, indices: Sequence[Tree]) -> str:
        letter, subscript = self.spelt(head), ",".join(map(self.spelt, indices))
        if head.kind == "name" and "_" not in head.text:
            return f"{letter}_{{{subscript}}}"
        if head.kind == "name" and re.fullmatch(r"[^_]+_\{.*\}", letter) and letter[0] != "{":
            return f"{letter[:-1]},{subscript}}}"
        return f"{letter}[{self.listing(indices)}]"

    def ranged(self, kind: str, variable: str, body: Tree, ends: Sequence[Tree]) -> str:
        inside, letter = self.within(body, _PRODUCT), self.name(variable)
        if not ends:
            return rf"\{kind}_{{{letter}}} {inside}"
        low, high = map(self.spelt, ends)
        if kind == "integral":
            return rf"\int_{{{low}}}^{{{high}}} {inside} \, \mathrm{{d}}{letter}"
        return rf"\{kind}_{{{letter} = {low}}}^{{{high}}} {inside}"

    def derivative(self, top: Tree, by: Sequence[Tree], logarithmic: bool) -> str:
        log = r"\ln " if logarithmic else ""
        below = [
            rf"\partial {log}" + (f"{self._under_exponent(rate)}^{{{k}}}" if k > 1 else rate)
            for rate, k in Counter(map(self.spelt, by)).items()
        ]
        order = f"^{{{len(by)}}}" if len(by) > 1 else ""
        quantity = self.spelt(top) if top.kind == "determinant" else self.operand(top)
        return rf"\frac{{\partial{order} {log}{quantity}}}{{{' '.join(below)}}}"
