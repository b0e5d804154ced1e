"""Spell a claim: what any formula may hold, and also logic, matrices and limits."""

from collections.abc import Sequence

from symdemog.notation.marks import TURNED, marked_latex
from symdemog.notation.names import latex_text
from symdemog.notation.spelling import Latex, Source, Tree

LAST_NAME = "#"  # of the number of stages, as the end of a sum that names none
_LOOSENESS = {"not": 1, "and": 2, "or": 2, "⇒": 3, "⇔": 3}
_SIDES = {"above": "+", "below": "-"}


def _joined(spelling: Source | Latex, node: Tree, word: str) -> str:
    def part(item: Tree) -> str:
        is_loose = item.kind == "logic" and _LOOSENESS[item.text] >= _LOOSENESS[node.text]
        text = spelling.spelt(item)
        return spelling.bracketed(text) if is_loose or node.text == "not" else text

    parts = list(map(part, node.parts))
    return f"{word} {parts[0]}" if node.text == "not" else f" {word} ".join(parts)


def _side(limit: Tree) -> str:
    return _SIDES[limit.parts[2].text] if limit.parts[2:] else ""


class ClaimText(Source):
    def spelt(self, node: Tree) -> str:
        match node.kind:
            case "logic":
                return _joined(self, node, node.text)
            case "tensor":
                return f" {node.text} ".join(map(self.operand, node.parts))
            case "rows" | "row":
                return f"[{self.listing(node.parts)}]"
            case "limit":
                body, at = map(self.spelt, node.parts[:2])
                return f"limit({body}, {self.name(node.text)} → {at}{_side(node)})"
            case "dots":
                return "…"
        return super().spelt(node)

    def is_single(self, node: Tree) -> bool:
        return node.kind in ("rows", "row", "limit") or super().is_single(node)

    def name(self, name: str) -> str:
        if name == TURNED or marked_latex(name):
            return name
        return "n" if name == LAST_NAME else super().name(name)

    def indexed(self, head: Tree, indices: Sequence[Tree]) -> str:
        if head.kind in ("name", "call"):
            return super().indexed(head, indices)
        return f"{self.operand(head)}_({self.listing(indices)})"


class ClaimLatex(Latex):
    _SIGNS = {
        "⇒": r"\Rightarrow",
        "⇔": r"\Leftrightarrow",
        "∘": r"\circ",
        "⊗": r"\otimes",
        **{word: rf"\; \text{{{word}}} \;" for word in ("and", "or", "not")},
    }

    def spelt(self, node: Tree) -> str:
        match node.kind:
            case "logic":
                return _joined(self, node, self._SIGNS[node.text])
            case "tensor":
                return f" {self._SIGNS[node.text]} ".join(map(self._factor, node.parts))
            case "rows" | "row":
                rows = node.parts if node.kind == "rows" else [node]
                body = r" \\ ".join(" & ".join(map(self.spelt, row.parts)) for row in rows)
                return rf"\begin{{pmatrix}} {body} \end{{pmatrix}}"
            case "limit":
                side = _side(node) and f"^{{{_side(node)}}}"
                approach = rf"{self.name(node.text)} \to {self.spelt(node.parts[1])}{side}"
                return rf"\lim_{{{approach}}} {self._factor(node.parts[0])}"
            case "dots":
                return r"\cdots"
        return super().spelt(node)

    def _factor(self, node: Tree) -> str:
        text = self.spelt(node)
        return self.bracketed(text) if node.kind in ("add", "neg", "mul", "tensor") else text

    def is_single(self, node: Tree) -> bool:
        return node.kind in ("rows", "row") or super().is_single(node)

    def name(self, name: str) -> str:
        special = {
            LAST_NAME: "n",
            TURNED: r"\top",
            "\\e": r"\mathrm{e}",
            "characteristic_polynomial": self.determinant,
        }
        if own := special.get(name) or marked_latex(name):
            return own
        is_words = len(name) > 9 and "_" in name  # as the name of an analysis is
        return rf"\text{{{latex_text(name)}}}" if is_words else super().name(name)

    def call(self, function: str, arguments: Sequence[Tree]) -> str:
        if function == "norm" and len(arguments) == 2:
            return rf"\left\|{self.spelt(arguments[0])}\right\|_{{{self.spelt(arguments[1])}}}"
        if function == "dot":
            return rf"\langle {self.listing(arguments)} \rangle"
        if function in ("det", "tr", "diag", "vec", "sign"):
            return rf"\operatorname{{{function}}}{self.bracketed(self.listing(arguments))}"
        return super().call(function, arguments)

    def indexed(self, head: Tree, indices: Sequence[Tree]) -> str:
        if head.kind in ("name", "call"):
            return super().indexed(head, indices)
        return f"{self.bracketed(self.spelt(head))}_{{{','.join(map(self.spelt, indices))}}}"
