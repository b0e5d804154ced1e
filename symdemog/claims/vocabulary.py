"""The names that a claim about one model may use."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import permutations

from symdemog.analysis import catalogue
from symdemog.analysis.registry import QUANTITIES
from symdemog.claims import density
from symdemog.errors import InputError, UndefinedError, quoted
from symdemog.formula.formula import Formula
from symdemog.models.base import LifeHistory
from symdemog.notation.functions import FUNCTION_NAMES
from symdemog.notation.names import is_word, latex_name
from symdemog.notation.spelling import RANGES
from symdemog.notation.tree import Node, name, number, operation

ANALYSES: dict[str, Callable[..., Formula]] = {
    **{name: function for name, function in QUANTITIES.items() if name in catalogue.__all__},
    "equilibrium": density.equilibrium,
    "equilibrium_density": density.equilibrium_density,
    "jacobian": density.jacobian,
    "stability": density.stability,
}
OF_LAMBDA = ("characteristic_polynomial", "euler_lotka")  # which are functions of λ
MATRICES = ("matrix", "survival", "fertility", "clonal")
# The letters that our own formulas are printed with. A parameter or a definition outranks them.
LETTERS = {
    "R_0": "net_reproductive_rate",
    "R0": "net_reproductive_rate",
    "r": "intrinsic_rate",
    "T": "generation_time",
    "v": "reproductive_value",
    "w": "stable_distribution",
}
SUBSCRIPTED = {
    "w": "stable_distribution",
    "v": "reproductive_value",
    "eta": "life_expectancy",
    "s": "sensitivity",
    "e": "elasticity",
    "N": "fundamental_matrix",
    "a": "matrix",
    "lambda": "eigenvalues",
}
# The quantities that do not change with the dominant root.
_WITHOUT_ROOT = {
    "eigenvalues",
    "lambda",
    "net_reproductive_rate",
    "R_0",
    "R0",
    "life_expectancy",
    "eta",
    "fundamental_matrix",
    "N",
    "lifespan_variance",
    "survivorship",
}
INDEX_LETTERS = frozenset("ijkmxty")
Key = tuple[str, tuple[str, ...]]  # a defined name, and the index variables that it takes


class Vocabulary:
    def __init__(self, model: LifeHistory) -> None:
        scope = model.scope
        self.parameters = set(scope.names)
        odd = {name: latex_name(name) for name in scope.names if not is_word(name)}
        self.typeset = odd | scope.typeset
        self.free = list(model.variables)
        self.stage_count = len(model.stages)
        self.bodies: dict[Key, Node] = {}
        self.defined: dict[str, Key] = {}  # plain names
        self.rules: dict[str, Key] = {}  # names with an index variable
        self._model = model
        self._families = {*scope.families, "l"}

    @property
    def symbols(self) -> set[str]:
        return {*self.parameters, *self.free, *self.defined}

    @property
    def calls(self) -> set[str]:
        return ({*ANALYSES, *MATRICES} - self.symbols) | self.heads - {"lambda"}

    @property
    def known(self) -> set[str]:
        return {*self.symbols, *ANALYSES, *MATRICES, *LETTERS, *FUNCTION_NAMES, "lambda", "det"}

    @property
    def heads(self) -> set[str]:
        """The names that can take an index."""
        numbered = {m[1] for x in self.symbols if (m := re.fullmatch(r"(.+?)(?:_[0-9]+)+", x))}
        aliases = {
            x
            for x, key in self.defined.items()
            if self.bodies.get(key, name("")).kind in ("name", "call")
        }
        return {
            *numbered,
            *aliases,
            *self._families,
            *self.rules,
            *SUBSCRIPTED,
            *(["m"] if self._model.continuous else []),
            *ANALYSES,
            *MATRICES,
        }

    def reached(self, node: Node) -> list[Node]:
        """The nodes of a tree, and of the definitions that it uses."""
        found, seen = list(node.walk()), set()
        for item in found:
            key = self.defined.get(item.text) or self.rules.get(item.text)
            if key in self.bodies and key not in seen:
                seen.add(key)
                found += self.indexed(self.bodies[key]).walk()
        return found

    def needs_root(self, node: Node) -> bool:
        """Whether a node is a quantity other than a function of λ or an entry of a matrix."""
        if node.kind == "index":
            head = node.parts[0].text
            family = head in self._families or any(x.startswith(f"{head}_") for x in self.symbols)
            return head in SUBSCRIPTED and head != "a" and not family and head not in self.rules
        return node.text in {*ANALYSES, *LETTERS} - {*OF_LAMBDA, *self.symbols, *SUBSCRIPTED}

    def leaves_growth_free(self, claim: Node) -> bool:
        """Whether λ is a variable in a claim, and not the dominant root.

        A polynomial equals another at its root for poor reasons. So λ is a variable where a function
        of it is set against an expression in it, unless something else there needs the root.
        """
        parts = [
            part for side in claim.parts for part in (side.parts if side.kind == "add" else [side])
        ]
        reached = [self.reached(part) for part in parts]
        nodes = [node for own in reached for node in own]
        heads = {id(node.parts[0]) for node in nodes if node.kind == "index"}
        words = [{node.text for node in own if id(node) not in heads} for own in reached]
        if not any(a & set(OF_LAMBDA) and "lambda" in b for a, b in permutations(words, 2)):
            return False
        slopes = [node for node in nodes if node.kind == "diff"]
        if any(node.parts[0] == name("lambda") for node in slopes):
            return False
        needing = [node for node in nodes if id(node) not in heads and self.needs_root(node)]
        needing += [
            node for node in nodes if node.kind == "index" and node.parts[0].text in ANALYSES
        ]
        named = {node.parts[0].text if node.kind == "index" else node.text for node in needing}
        # The slope of the polynomial is worth knowing at the root, unless that is named as λ_1.
        names_the_root = operation("index", name("lambda"), number(1)) in nodes
        return named <= _WITHOUT_ROOT if names_the_root or not slopes else not named

    def is_a_quantity(self, left: Node) -> bool:
        """Whether a "where" with this left side speaks of something that the model has."""
        node = self.indexed(left)
        head, *indices = node.parts if node.kind == "index" else [node]
        if head.text in self.parameters or head.text in self.rules or left.text in self.parameters:
            return False
        if head.text in ANALYSES or head.text in MATRICES or node == name("lambda"):
            return True
        if head.text in ("v", "w"):  # v_max is no component of v
            is_stage = [part.kind == "number" or part.text in INDEX_LETTERS for part in indices]
            if is_stage != [True]:
                return False
        elif indices or head.text not in LETTERS:
            return False
        if head.text in self.defined:
            return True
        try:
            ANALYSES[LETTERS[head.text]](self._model)
        except UndefinedError:
            return False
        return True

    def declare(self, left: Node, free: bool) -> Key:
        head, _, tail = left.text.rpartition("_")
        if left.kind == "index":
            head, variables = left.parts[0].text, tuple(part.text for part in left.parts[1:])
            if all(x.isdigit() for x in variables):
                left, variables = name("_".join([head, *variables])), ()
        else:
            variables = tuple(tail) if head and set(tail) <= INDEX_LETTERS and not free else ()
        if variables:
            self.rules[head] = head, variables
            return self.rules[head]
        if left.text in self.parameters or left.text == "lambda":
            raise InputError(f"{quoted(left.text)} belongs to the model, and cannot be defined.")
        if free:
            self.free.append(left.text)
        else:
            self.defined[left.text] = left.text, ()
        return left.text, ()

    def indexed(self, node: Node) -> Node:
        """With each name such as ``b_i`` or ``v_2`` that is not itself known read as an index."""
        known, heads = self.known, self.heads

        def visit(item: Node) -> Node:
            if item.kind != "name" or item.text in known:
                return replace(item, parts=tuple(map(visit, item.parts)))
            bare = item.text.rstrip("'")
            for cut in reversed([m.start() for m in re.finditer("_", bare)]):
                head, pieces = bare[:cut], bare[cut + 1 :].split("_")
                if head in heads and all(pieces) and bare == item.text:
                    pair = (
                        len(pieces) == 1
                        and len(pieces[0]) == 2
                        and self._takes_two(head, pieces[0])
                    )
                    indices = list(pieces[0]) if pair else pieces
                    return Node(
                        "index",
                        "",
                        (name(head), *(number(p) if p.isdigit() else name(p) for p in indices)),
                    )
            return item

        return self._completed(visit(node), ())

    def _takes_two(self, head: str, digits: str) -> bool:
        """Whether ``s_21`` is entry (2, 1), and not member 21."""
        if head in self.rules:
            return len(self.rules[head][1]) == 2
        if (
            head in self._families and not set(digits) <= INDEX_LETTERS
        ) or f"{head}_{digits}" in self.symbols:
            return False
        head = self.bodies[head, ()].text if head in self.defined else SUBSCRIPTED.get(head, head)
        return head in ("sensitivity", "elasticity", "fundamental_matrix", *MATRICES)

    def _completed(self, node: Node, bound: tuple[str, ...]) -> Node:
        """With the variable of each sum that names none filled in."""
        if node.kind in RANGES and not node.text:
            loose = [x for x in self.free_indices(node.parts[0]) if x not in bound]
            if len(loose) != 1:
                raise InputError(f"It is ambiguous what {quoted(node)} runs over: name its index.")
            node = replace(node, text=loose[0])
        inner = (*bound, node.text) if node.kind in RANGES else bound
        return replace(node, parts=tuple(self._completed(part, inner) for part in node.parts))

    def free_indices(self, node: Node) -> list[str]:
        """The letters that index something, and that no sum binds: the claim is for all of them."""
        symbols = self.symbols

        def visit(item: Node, inside: bool) -> list[str]:
            if item.kind == "name":
                is_free = inside and item.text in INDEX_LETTERS and item.text not in symbols
                return [item.text] if is_free else []
            found = [
                visit(p, inside or (k > 0 and item.kind in ("index", "sum", "prod")))
                for k, p in enumerate(item.parts)
            ]
            if item.kind in RANGES:
                found[0] = [x for x in found[0] if x != item.text]
            return [x for names in found for x in names]

        return list(dict.fromkeys(visit(node, False)))
