"""The routines that one exported function calls, translated into its language."""

import ast
import re
from collections.abc import Sequence
from functools import cache

from symdemog.export.languages import Language
from symdemog.export.page import Page
from symdemog.export.routines import SOURCE

_KINDS = {
    "f": "function",
    "signs": "function",
    "known": "array",
    "rates": "array",
    "length": "count",
}
_ALWAYS = {
    "min": "smaller",
    "max": "larger",
    "step": "unit_step",
    "heaviside": "unit_step_through",
    "lambertw": "lambert_w",
    "Gamma": "gamma_function",
    "polygamma": "polygamma_function",
    "piecewise": "piece_of",
}


@cache
def _definitions() -> dict[str, ast.FunctionDef]:
    return {node.name: node for node in ast.parse(SOURCE).body if type(node) is ast.FunctionDef}


class Helpers:
    """The routines that one exported function has called for, and its integrands."""

    def __init__(self, language: Language, owner: str) -> None:
        self.language = language
        self.prefix = f"{owner}_" if language.declares else ""
        self.names = {name: self.prefix + name for name in _definitions()}
        self._wanted: set[str] = set()
        self._integrands: list[Page] = []

    def call(self, function: str, *arguments: str) -> str:
        """A call of a helper or of a mathematical function, by whichever name serves here."""
        name = self.language.lacking.get(function) or _ALWAYS.get(function, function)
        if name in self.language.guarded:
            name = f"real_{name}"
        if name in self.names:
            self._want(name)
        return f"{self._word(name)}({', '.join(arguments)})"

    def _want(self, name: str) -> None:
        """A routine, and all that it calls."""
        if name in self.names and name not in self._wanted:
            self._wanted.add(name)
            for node in ast.walk(_definitions()[name]):
                if type(node) is ast.Name:
                    self._want(node.id)

    def new_page(self) -> Page:
        return Page(self.language, int(self.language.nests))

    def add(self, integrand: Page) -> None:
        self._integrands.append(integrand)

    def pages(self) -> list[Page]:
        """Each after those that it calls."""
        wanted = [node for name, node in _definitions().items() if name in self._wanted]
        return [*map(self._translated, wanted), *self._integrands]

    def _word(self, word: str) -> str:
        if word.isdigit():
            return self.language.whole.format(word)
        return self.names.get(word) or self.language.words.get(word, word)

    def _spelt(self, node: ast.expr) -> str:
        text = re.sub(r"\d[\d.]*(?:e[-+]\d+)?|\w+", lambda m: self._word(m[0]), ast.unparse(node))
        return re.sub(r"(\w+)\[(\w+)\]", lambda m: self.language.member.format(*m.groups()), text)

    def _translated(self, node: ast.FunctionDef) -> Page:
        page = self.new_page()
        page.comment(ast.get_docstring(node) or "")
        arguments = [page.argument(a.arg, _KINDS.get(a.arg, "number")) for a in node.args.args]
        with page.helper(self.names[node.name], arguments):
            self._statements(page, node.body[1:], set())
        return page

    def _statements(self, page: Page, body: Sequence[ast.stmt], declared: set[str]) -> None:
        for statement in body:
            match statement:
                case ast.Expr(value=ast.Constant(value=str(remark))):
                    page.comment(remark)
                case ast.Assign(targets=[ast.Name(id=name)], value=value):
                    (page.assign if name in declared else page.let)(name, self._spelt(value))
                    declared = declared | {name}
                case ast.Return(value=ast.expr() as value):
                    page.give(self._spelt(value))
                case ast.If(test=test) | ast.While(test=test):
                    kind = "if" if type(statement) is ast.If else "while"
                    if type(test) is ast.UnaryOp:
                        kind, test = "unless", test.operand
                    with page.block(kind, self._spelt(test)):
                        self._statements(page, statement.body, declared)
                        if statement.orelse:
                            page.otherwise()
                            self._statements(page, statement.orelse, declared)
                case _:
                    raise TypeError(f"no translation for {ast.unparse(statement)}")
