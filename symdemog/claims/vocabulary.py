"""The names that a claim about one model may use."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import permutations

from symdemog.analysis import catalogue
from symdemog.analysis.registry import QUANTITIES
from symdemog.claims import density
from symdemog.claims.labels import GENERATION_TIMES, Labels, Request
from symdemog.claims.members import family_of, member_name, regrouped, subscripted
from symdemog.errors import InputError, UndefinedError, quoted
from symdemog.formula.formula import Formula
from symdemog.formula.lettering import Lettering
from symdemog.models.base import LifeHistory
from symdemog.notation.functions import FUNCTION_NAMES
from symdemog.notation.marks import ONES, TURNED, bold, is_bold, plain
from symdemog.notation.names import is_word, latex_name
from symdemog.notation.spelling import RANGES
from symdemog.notation.tree import Node, Span, name, number, operation
from symdemog.terms.applied import FUNCTION_MARK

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
_EVERYDAY = {
    **{(letter, 0): Request(ANALYSES[LETTERS[letter]]) for letter in ("R_0", "r", "T", "v")},
    **{
        (letter, 1): Request(ANALYSES[SUBSCRIPTED[letter]])
        for letter in ("w", "v", "eta", "lambda")
    },
    **{(letter, 2): Request(ANALYSES[SUBSCRIPTED[letter]]) for letter in "seN"},
}
# What "where" says of these is checked. Any other label it may take for a helper.
_CHECKED = {*GENERATION_TIMES, ("R_0", 0), ("r", 0), ("T", 0), ("v", 1), ("w", 1), ("N", 2)}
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
# Vectors and matrices. In bold a letter is always one, and otherwise where it is no parameter.
ARRAY_LETTERS = {
    "A": "matrix",
    "U": "survival",
    "F": "fertility",
    "C": "clonal",
    "N": "fundamental_matrix",
    "I": "identity",
    "w": "stable_distribution",
    "v": "reproductive_value",
    "eta": "life_expectancy",
}
_ONLY_IN_BOLD = {
    "L": "matrix",
    "T": "survival",
    "S": "sensitivity",
    "E": "elasticity",
    "1": "ones",
    "0": "zeros",
    "e": "unit",
}
_ARRAY_WORDS = {
    *ARRAY_LETTERS.values(),
    "sensitivity",
    "elasticity",
    "ones",
    "eigenvalues",
    "lifespan_variance",
}
_AT_EQUILIBRIUM = {
    "𝐉": "jacobian",
    "J": "jacobian",
    "𝐧": "equilibrium",
    "jacobian": "jacobian",
    "equilibrium": "equilibrium",
}
_OF_ARRAYS = ("diag", "vec", "inv", "transpose", "abs")  # the functions that give arrays
_DEEPEST_ARRAY = 6  # definitions, one inside another, that are looked through for an array
INDEX_LETTERS = frozenset("ijkmxty")
Key = tuple[str, tuple[str, ...]]  # a defined name, and the index variables that it takes


def _array_names(model: LifeHistory) -> dict[str, str]:
    if model.continuous:
        return {}
    if model.weights:
        return {**_AT_EQUILIBRIUM, "I": "identity", "𝐈": "identity", ONES: "ones"}
    in_bold = {str(bold(x)): word for x, word in (ARRAY_LETTERS | _ONLY_IN_BOLD).items()}
    return {**ARRAY_LETTERS, **in_bold, **{word: word for word in _ARRAY_WORDS}}


class Vocabulary:
    def __init__(self, model: LifeHistory) -> None:
        scope = model.scope
        self.parameters = set(scope.names)
        self.terms = model.terms  # that its author named
        self.functions = {
            name + FUNCTION_MARK for name in scope.functions
        }  # as their symbols are named
        self.labels = Labels(model, _EVERYDAY)
        odd = {name: latex_name(name) for name in scope.own_names if not is_word(name)}
        self.typeset = odd | scope.typeset
        self.free = list(model.variables)
        self.stage_count = len(model.stages)
        self.bodies: dict[Key, Node] = {}
        self.defined: dict[str, Key] = {}  # plain names
        self.rules: dict[str, Key] = {}  # names with an index variable
        self.spans: dict[str, tuple[Span, ...]] = {}  # of those rules that hold over a range
        self._model = model
        self._families = {*scope.families, "l"}
        self._entry_letters = ["a", *Lettering(scope.own_names).primed("a", has_indices=True)]
        self.at_equilibrium = {*model.weights, "n"} if model.weights else set()
        self.of_age = self.parameters if model.continuous else set()
        self.arrays = _array_names(model)
        self._are_arrays: dict[tuple[str, int, int], bool] = {}
        self._indexed_bodies: dict[Key, tuple[Node, Node]] = {}

    @property
    def symbols(self) -> set[str]:
        return {*self.parameters, *self.terms, *self.free, *self.defined}

    @property
    def calls(self) -> set[str]:
        return ({*ANALYSES, *MATRICES} - self.symbols) | self.heads - {"lambda"}

    @property
    def known(self) -> set[str]:
        own = {*self.symbols, *self._model.scope.functions, *filter(is_bold, self.arrays)}
        return {*own, *ANALYSES, *MATRICES, *LETTERS, *FUNCTION_NAMES, "lambda", "det"}

    @property
    def heads(self) -> set[str]:
        """The names that can take an index."""
        numbered = set(map(family_of, self.symbols)) - {""}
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

    def array_word(self, node: Node) -> str | None:
        """The vector or matrix of the model that a bare name is, if it is one."""
        is_one = node.kind == "name" and node.text in self.arrays and node.text not in self.symbols
        return self.arrays[node.text] if is_one else None

    def entry_of(self, node: Node) -> str | None:
        """The part of the matrix of which it is written as an entry, if it is."""
        if self.is_entry(node):
            return "matrix"
        word = self.array_word(node.parts[0]) if node.kind == "index" else None
        return (
            word
            if word in MATRICES and node.parts[0].text not in map(family_of, self.symbols)
            else None
        )

    def is_array(self, node: Node, depth: int = 0) -> bool:
        """Whether it is built as a vector or a matrix is, though it may come to one number.

        ``depth`` counts the definitions that are being looked into.
        """
        kind, parts = node.kind, node.parts
        if kind == "name" and (body := self.bodies.get((node.text, ()))) and depth < _DEEPEST_ARRAY:
            key = node.text, depth, len(self.bodies)
            if key not in self._are_arrays:
                self._are_arrays[key] = self.is_array(body, depth + 1)
            return self._are_arrays[key]
        if kind == "index":
            return self.array_word(parts[0]) == "unit"
        if kind == "pow" and parts[0] == number(1) and parts[1].text in ("T", TURNED):
            return True
        if kind == "call" and node.text not in _OF_ARRAYS:
            return False
        if kind in ("max", "min"):
            return False
        inner = parts[:1] if kind in ("pow", "sum", "prod", "limit") else parts
        is_own = kind in ("rows", "row") or bool(self.array_word(node))
        return is_own or any(self.is_array(part, depth) for part in inner)

    def sizes(self, count: int = 0) -> dict[str, int]:
        """The names for the number of stages, if that is known. ``count`` is one size to try."""
        count = count or self.stage_count
        names = {*self._model.scope.general, *({"n"} - self.symbols)}
        return dict.fromkeys(names, count) if count else {}

    def is_general(self, spans: Sequence[Span]) -> bool:
        """Whether some range ends at a number of ages that is left open."""
        ends = [node for span in spans for end in (span.first, span.last) for node in end.walk()]
        return not self.stage_count and any(node.text in self.sizes(1) for node in ends)

    def spelt_out(self, head: str, numerals: Sequence[str]) -> str | None:
        """The name that a member has, if any. After s_1, s_11 has one index, not two."""
        names = {*self.defined, *self.parameters, *self.terms}
        spellings = [member_name(head, *numerals)]
        if names.isdisjoint([member_name(head, numerals[0]), member_name(head, "10")]):
            spellings.append(member_name(head, "".join(numerals)))
        return next((spelt for spelt in spellings if spelt in names), None)

    def is_entry(self, node: Node) -> bool:
        """Whether it is written as an entry of the matrix."""
        return node.kind == "index" and node.parts[0].text in ("matrix", *self._entry_letters)

    def reached(self, node: Node) -> list[Node]:
        """The nodes of a tree, and of the definitions that it uses."""
        found, seen = list(node.walk()), set()
        for item in found:
            for key in self._cited(item):
                if key in self.bodies and key not in seen:
                    seen.add(key)
                    found += self.body(key).walk()
        return found

    def _cited(self, node: Node) -> list[Key]:
        if node.kind != "index":
            key = self.defined.get(node.text) or self.rules.get(node.text)
            return [key] if key else []
        head, *indices = node.parts
        if all(index.kind == "number" for index in indices):
            spelt = self.spelt_out(head.text, [index.text for index in indices])
            return [self.defined[spelt]] if spelt in self.defined else []
        return [key for member, key in self.defined.items() if family_of(member) == head.text]

    def body(self, key: Key) -> Node:
        """The right side of a definition, with its indices read."""
        typed = self.bodies[key]
        if key not in self._indexed_bodies or self._indexed_bodies[key][0] is not typed:
            self._indexed_bodies[key] = typed, self.indexed(typed)
        return self._indexed_bodies[key][1]

    def label(self, node: Node) -> Request | None:
        """The quantity that a name or a member stands for, if its label is a rare or primed one."""
        head, *indices = node.parts if node.kind == "index" else [node]
        if (
            head.kind != "name"
            or head.text in self.rules
            or (not indices and head.text in self.symbols)
        ):
            return None
        if indices and self._cited(node):
            return None
        return self.labels.find(head.text, len(indices))

    def quantity(self, node: Node) -> Request | None:
        """The analysis of which a name or a member is one number, if it is of any."""
        head, *indices = node.parts if node.kind == "index" else [node]
        if label := self.label(node):
            return label
        is_own = head.text in map(family_of, self.symbols) if indices else head.text in self.symbols
        if head.kind != "name" or is_own or head.text in self.rules:
            return None
        word = (SUBSCRIPTED if indices else {**LETTERS, "lambda": "growth_rate"}).get(head.text)
        return Request(ANALYSES[word or head.text]) if (word or head.text) in ANALYSES else None

    def needs_root(self, node: Node) -> bool:
        """Whether a node is a quantity other than a function of λ or an entry of a matrix."""
        if self.label(node):
            return True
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
        if claim.text != "=":
            return False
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
        if not indices and head.text in self.terms:
            return True
        if head.text in self.rules or (not indices and head.text in self.parameters):
            return False
        if is_bold(head.text) and self.array_word(head) in ARRAY_LETTERS.values():
            return plain(head.text) in ARRAY_LETTERS
        if head.text in ANALYSES or head.text in MATRICES or node == name("lambda"):
            return head.text not in self.parameters
        if any(index.kind == "name" and index.text not in INDEX_LETTERS for index in indices):
            return False  # v_max is no component of v
        if indices and all(index.kind == "number" for index in indices):
            spelt = self.spelt_out(head.text, [index.text for index in indices])
            if spelt in self.terms or spelt in self.parameters:
                return spelt in self.terms
            stages = [str(k + 1) for k in range(self.stage_count)]
            if indices[1:] and any(index.text not in stages for index in indices):
                return False  # N_10 is no entry of N
        elif indices and head.text in map(family_of, self.terms):
            return True
        letter = "R_0" if head.text == "R0" else head.text.rstrip("'")
        if (letter, len(indices)) not in _CHECKED:
            return False
        if head.text in self.defined:
            return True
        quantity = self.labels.find(head.text, len(indices))
        if quantity is None and "'" not in head.text and head.text not in self.parameters:
            quantity = _EVERYDAY.get((letter, len(indices)))
        if quantity is None:
            return False
        try:
            quantity(self._model)
        except UndefinedError:
            return False
        return True

    def declare(self, left: Node, free: bool = False) -> Key:
        """``left`` is a name, or a head with indices that are all numbers or all letters."""
        if left.kind == "index":
            head, indices = left.parts[0].text, tuple(part.text for part in left.parts[1:])
            if not all(index.isdigit() for index in indices):
                self.rules[head] = head, indices
                return self.rules[head]
            left = name(self.spelt_out(head, indices) or self._new_member(head, indices))
        if left.text in self.parameters or left.text in self.terms or left.text == "lambda":
            raise InputError(f"{quoted(left.text)} belongs to the model, and cannot be defined.")
        if free:
            self.free.append(left.text)
        else:
            self.defined[left.text] = left.text, ()
        return left.text, ()

    def _new_member(self, head: str, indices: Sequence[str]) -> str:
        if len(indices) == 2 and len("".join(indices)) == 2 and 0 < self.stage_count <= 9:
            return member_name(head, "".join(indices))
        return member_name(head, *indices)

    def declare_variables(self, node: Node) -> None:
        """Those in which the quantities in a claim are written, as G_1 is in z_1; and free ages."""
        if self._model.continuous:
            self.free += [x for x in dict.fromkeys(_free_ages(node)) if x not in self.known]
        for item in node.walk():
            if item.kind == "index" and self.label(item):
                head, *indices = (part.text for part in item.parts)
                self.free += [
                    x for x in self.labels.variables(head, indices) if x not in self.symbols
                ]

    def indexed(self, node: Node) -> Node:
        """With each name such as ``b_i`` or ``v_2`` that is not itself known read as an index."""
        known, heads = self.known, {*self.heads, *self.labels.heads, *self._entry_letters}
        matrices = self._matrix_heads() - heads
        heads |= matrices

        def visit(item: Node) -> Node:
            if item.kind == "index":
                item = regrouped(item, heads)
                return replace(item, parts=(item.parts[0], *map(visit, item.parts[1:])))
            if item.kind != "name" or item.text in known or self.labels.find(item.text):
                return replace(item, parts=tuple(map(visit, item.parts)))
            bare = item.text.rstrip("'")
            for cut in reversed([m.start() for m in re.finditer("_", bare)]):
                head, pieces = bare[:cut] + item.text[len(bare) :], bare[cut + 1 :].split("_")
                if head in heads and all(pieces):
                    if (
                        len(pieces) == 1
                        and len(pieces[0]) == 2
                        and (head in matrices or self._takes_two(head, pieces[0]))
                    ):
                        pieces = list(pieces[0])
                    return subscripted(head, pieces)
            return item

        return self._completed(visit(node), ())

    def _matrix_heads(self) -> set[str]:
        """Those that name an array of which a subscript picks an entry."""
        letters = {x for x in self.arrays if is_bold(x) or x in ("A", "U", "I")} - self.symbols
        defined = (
            x for x in self.defined if is_bold(x) or (len(x) == 1 and self.is_array(name(x)))
        )
        return {*letters, *defined}

    def _takes_two(self, head: str, digits: str) -> bool:
        """Whether ``s_21`` is entry (2, 1), and not member 21."""
        if head in self.rules:
            return len(self.rules[head][1]) == 2
        has_a_letter = not digits.isdigit() and set(digits) <= set("ijk123456789")
        if has_a_letter and head in map(family_of, self.symbols):
            return True
        if head in self._families and not set(digits) <= INDEX_LETTERS:
            return False
        if self.labels.find(head, 2):
            is_one_index = digits.isdigit() and not 0 < self.stage_count <= 9
            return not (is_one_index and self.labels.find(head, 1))
        if head in self._entry_letters and head not in self.defined:
            return True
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
                visit(p, inside or (k > 0 and item.kind in ("index", "sum", "prod", "max", "min")))
                for k, p in enumerate(item.parts)
            ]
            if item.kind in RANGES:
                found[0] = [x for x in found[0] if x != item.text]
            return [x for names in found for x in names]

        return list(dict.fromkeys(visit(node, False)))


def _free_ages(node: Node, is_an_age: bool = False) -> Iterator[str]:
    """The letters that stand as the argument of a schedule, or as the end of an integral."""
    if node.kind == "name" and is_an_age and node.text in "axyt":
        yield node.text
    is_schedule = node.kind == "index" or (node.kind == "call" and node.text not in FUNCTION_NAMES)
    for k, part in enumerate(node.parts):
        letters = _free_ages(part, is_an_age or is_schedule or (k > 0 and node.kind == "integral"))
        yield from (x for x in letters if k or node.kind != "integral" or x != node.text)
