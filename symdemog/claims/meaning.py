"""What each side of a claim stands for, as a term in the case at hand."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import product
from typing import Any

from symdemog import limits
from symdemog.analysis import any_ages
from symdemog.analysis.continuous import age
from symdemog.analysis.continuous.transform import definite_integral
from symdemog.claims.vocabulary import (
    ANALYSES,
    LETTERS,
    MATRICES,
    OF_LAMBDA,
    SUBSCRIPTED,
    Vocabulary,
)
from symdemog.errors import InputError, UndefinedError, quoted, unknown
from symdemog.formula import recipes
from symdemog.formula.case import Case, Condition
from symdemog.formula.formula import spec_of
from symdemog.formula.spec import Spec
from symdemog.models.any_ages import AnyAgesHistory
from symdemog.models.base import LifeHistory
from symdemog.models.continuous import ContinuousHistory
from symdemog.models.matrix import MatrixHistory
from symdemog.notation.functions import FUNCTION_NAMES
from symdemog.notation.greek import as_known
from symdemog.notation.parser import arithmetic
from symdemog.notation.spelling import RANGES
from symdemog.notation.tree import Node, name
from symdemog.numeric.point import Point
from symdemog.terms.calculus import derivative
from symdemog.terms.core import (
    INFINITY,
    LAMBDA,
    ONE,
    ZERO,
    Infinite,
    Num,
    Sym,
    Term,
    Undefined,
    add,
    factors,
    hold,
    mul,
    num,
    sym,
)
from symdemog.terms.fingerprint import fingerprint
from symdemog.terms.functions import Call, call, exp
from symdemog.terms.ranges import Bound, Indexed, Range, bound, indexed, ranged
from symdemog.terms.root import roots
from symdemog.terms.walk import postorder, replaced, symbols

Names = Mapping[str, Term]  # index variables and what they stand for
Index = Term | str


class NoSuchMember(InputError):
    """An index is out of range. A claim for all indices is not about that one."""


def _domain(node: Node, operands: Sequence[Term]) -> list[Condition]:
    """What one operation needs of its operands, outside any integral or general sum."""
    conditions = []
    if node.kind == "div":
        conditions.append(Condition(operands[1], "!="))
    elif node.kind == "pow" and type(operands[1]) is Num:
        if operands[1].value.denominator > 1:
            conditions.append(Condition(operands[0], ">="))
        if operands[1].value < 0:
            conditions.append(Condition(operands[0], "!="))
    elif node.kind == "call" and node.text in ("sqrt", "log", "ln", "log10") and operands:
        conditions.append(Condition(operands[0], ">=" if node.text == "sqrt" else ">"))
    return [
        condition
        for condition in conditions
        if not (type(condition.term) is Num and condition.term.value > 0)
        and not any(type(term) is Bound for term in postorder([condition.term]))
    ]


def _decided(rate: Term, case: Case) -> Term:
    """With each step decided in this case, unless it is in the variable of an integral."""
    steps: dict[Term, Term] = {}
    for step in (
        base for base, _ in factors(rate) if type(base) is Call and base.name == "heaviside"
    ):
        gap, at_zero = step.args
        if at_zero in (ZERO, ONE) and not any(type(term) is Bound for term in postorder([gap])):
            steps[step] = (
                ONE if case.holds(gap, ">=" if at_zero is ONE else ">", shown=True) else ZERO
            )
    return replaced(rate, steps)


class Meaning:
    """``model`` may be one size of the model that ``vocabulary`` was made for.

    With ``free_growth``, λ is a variable, and not the dominant root. With ``by_growth``, the claim
    differentiates by λ, so its derivatives of expressions in λ are all partial ones.
    """

    def __init__(
        self,
        model: LifeHistory,
        vocabulary: Vocabulary,
        free_growth: bool = False,
        by_growth: bool = False,
    ):
        self.model, self.vocabulary = model, vocabulary
        self.free_growth, self.by_growth = free_growth, by_growth
        self._specs: dict[Any, Spec] = {}
        self._open: list[Any] = []
        self._work = 0
        self._readings: dict[tuple[str, int], str | None] = {}
        # What the terms made so far rest on. The caller resets these.
        self.domain: list[Condition] = []
        self.lacks_a_quantity = False
        self.size = model.size

    def term(self, node: Node, names: Names, case: Case) -> Term:
        kind, parts = node.kind, node.parts
        if kind == "name":
            return names[node.text] if node.text in names else self._named(node.text, case)
        if kind == "index":
            return self._member(parts[0], [self._index(p, names, case) for p in parts[1:]], case)
        if kind == "root":
            return self._root_from_sympy(node, case)
        if kind == "diff":
            return self._derivative(node, names, case)
        if kind in RANGES:
            return self._ranged(node, names, case)
        if kind == "call" and node.text not in FUNCTION_NAMES:
            return self._called(node, names, case)
        operands = [] if kind == "option" else [self.term(part, names, case) for part in parts]
        self.domain += _domain(node, operands)
        return arithmetic(node, operands)

    def _named(self, text: str, case: Case) -> Term:
        vocabulary = self.vocabulary
        if text in vocabulary.defined:
            return self._defined(vocabulary.defined[text], [], case)
        if text in (*self.model.scope.names, *vocabulary.free):
            return sym(text)
        if self.size is not None and (text in vocabulary.parameters or text in ("n", "#")):
            return self.size
        if text in ("lambda", "growth_rate") and not self.model.continuous:
            spec = self._spec(Node("name", "growth_rate"))
            return (
                LAMBDA
                if self.free_growth and text == "lambda"
                else case.run(spec.growth or spec.recipe).at()
            )
        text = "growth_rate" if text == "lambda" else LETTERS.get(text, text)
        if text in ANALYSES or text in MATRICES:
            return self._member(Node("name", text), [], case)
        if text in ("pi", "\\e", "∞"):
            return {"pi": call("pi"), "\\e": exp(ONE), "∞": INFINITY}[text]
        raise unknown("name", text, sorted(vocabulary.known - set(FUNCTION_NAMES)))

    def _root_from_sympy(self, node: Node, case: Case) -> Term:
        """A root as SymPy was handed it, which must be this model's, at its own parameters."""
        quantity, *arguments = node.parts
        spec = self._spec(Node("name", LETTERS.get(quantity.text, "growth_rate")))
        for point, order in product([{}, self.model.scope.printed_point()], [0, 1]):
            with suppress(UndefinedError):
                for root in roots(spec.recipe(Case(Point(point), order)).terms):
                    names = [name(symbol.name) for symbol in symbols([root])]
                    if fingerprint(root) == node.text and arguments == names:
                        return self._named(quantity.text, case)
        raise InputError(
            f"This {quantity} is not the model's own: it is another's, or has other arguments."
        )

    def _defined(self, key: Any, indices: Sequence[Index], case: Case) -> Term:
        def work(case: Case) -> Term:
            if len(indices) != len(key[1]) or not all(isinstance(x, Term) for x in indices):
                raise InputError(f"{quoted(key[0])} is defined with {len(key[1])} indices.")
            if (key, *indices) in self._open or len(self._open) > 2 * limits.NESTING:
                raise InputError(f"The definition of {quoted(key[0])} never ends: it uses itself.")
            self._open.append((key, *indices))
            try:
                body = self.vocabulary.indexed(self.vocabulary.bodies[key])
                term = self.term(body, dict(zip(key[1], indices, strict=True)), case)  # type: ignore[arg-type]
                return term if isinstance(self.model, AnyAgesHistory) or key[1] else hold(term)
            finally:
                self._open.pop()

        found: Term = case.once((id(self), key, *indices), work)
        return found

    def _index(self, node: Node, names: Names, case: Case) -> Index:
        stage = (
            node.kind == "name"
            and node.text not in names
            and node.text not in self.vocabulary.known
        )
        if node.kind == "quote":
            return node.text
        if stage and (own := as_known(node.text, self.model.stages)) in self.model.stages:
            return own
        return self.term(node, names, case)

    def _called(self, node: Node, names: Names, case: Case) -> Term:
        if node.text not in self.vocabulary.calls:
            raise unknown("function", node.text, [*FUNCTION_NAMES, *ANALYSES])
        options = tuple(part for part in node.parts if part.kind == "option")
        indices = [self._index(part, names, case) for part in node.parts if part.kind != "option"]
        return self._member(Node("call" if options else "name", node.text, options), indices, case)

    def _spec(self, head: Node, *parameter: str) -> Spec:
        if (head, parameter) not in self._specs:
            options: dict[str, Any] = {}
            for option in head.parts:
                if option.kind != "option":
                    raise InputError(f"{quoted(head)} cannot be indexed.")
                given, *rest = option.parts
                if rest or given.parts or option.text in options:
                    raise InputError(
                        f"The option {quoted(option.text)} takes one name, word or number."
                    )
                value = given.text
                options[option.text] = (
                    int(value[:9]) if value.isdigit() else ANALYSES.get(value, value)
                )
            try:
                formula = ANALYSES[head.text](self.model, *parameter, **options)
            except TypeError:
                raise InputError(
                    f"{quoted(head)} is given an option that it does not take."
                ) from None
            self._specs[head, parameter] = spec_of(formula)
        return self._specs[head, parameter]

    def _member(self, head: Node, indices: Sequence[Index], case: Case) -> Term:
        vocabulary, text = self.vocabulary, head.text
        if head.parts and SUBSCRIPTED.get(text, text) not in ANALYSES:
            raise InputError(f"{quoted(text)} takes no options.")
        numerals = [str(x.value) for x in indices if type(x) is Num]
        is_numbered = bool(indices) and len(numerals) == len(indices)
        if is_numbered and (spelt := self._spelt_out(text, numerals)):
            self._keep_one_reading(text, indices, spelt)
            return self._named(spelt, case)
        if text in vocabulary.rules:
            if any(type(x) is Num and x.value < 0 for x in indices):
                raise NoSuchMember(f"There is no {text}[{', '.join(numerals)}].")
            return self._defined(vocabulary.rules[text], indices, case)
        alias = vocabulary.bodies.get((text, ()))
        if alias and alias.kind in ("name", "call") and alias.text in (*ANALYSES, *MATRICES):
            return self._member(alias, indices, case)
        first = indices[0] if len(indices) == 1 and isinstance(indices[0], Term) else None
        if first is not None and text in ("l", "m") and isinstance(self.model, ContinuousHistory):
            if text == "m":
                return _decided(age.fertility_at(self.model, first), case)
            return _decided(age.survivorship_at(self.model, first, case), case)
        if first is not None and text == "l" and self.size is not None:
            return self._survivors(first)
        if first is not None and text in self.model.scope.families:
            return indexed(text, self._counted(first))
        if first is not None and (
            text in ("s", "a", "e", "N") or text not in (*SUBSCRIPTED, *ANALYSES, *MATRICES)
        ):
            raise NoSuchMember(
                str(unknown("name", "_".join([text, *numerals]), sorted(vocabulary.symbols)))
            )
        self._keep_one_reading(text, indices, None)
        text = SUBSCRIPTED.get(text, text)
        if text in MATRICES:
            return self._entry(text, indices)
        if text not in ANALYSES:
            raise InputError(f"{quoted(text)} cannot take these indices.")
        head = Node(head.kind, text, head.parts)
        if text in ("sensitivity", "elasticity") and isinstance(first, Sym | Indexed):
            if isinstance(first, Indexed):
                return self._at(self._spec(head, f"{first.name}_x"), first.args, case)
            return self._at(self._spec(head, first.name), [], case)
        return self._at(self._spec(head), indices, case)

    def _spelt_out(self, head: str, numerals: Sequence[str]) -> str | None:
        """The parameter or defined name that a member is. After s_1, s_11 has one index, not two."""
        names = {*self.vocabulary.defined, *self.model.scope.names}
        spellings = ["_".join([head, *numerals])]
        if f"{head}_{numerals[0]}" not in names and f"{head}_10" not in names:
            spellings.append(f"{head}_{''.join(numerals)}")
        return next((spelt for spelt in spellings if spelt in names), None)

    def _keep_one_reading(self, head: str, indices: Sequence[Index], spelt: str | None) -> None:
        """Refuse a letter that is a parameter for some indices, and a quantity for others."""
        if head not in SUBSCRIPTED or spelt in self.vocabulary.defined:
            return
        if spelt and head == "a" and self._is_entry(spelt, indices):
            return
        earlier = self._readings.setdefault((head, len(indices)), spelt)
        if (earlier is None) != (spelt is None):
            raise InputError(
                f"{quoted(head)} has two readings here: the parameter {earlier or spelt}, and "
                f"{SUBSCRIPTED[head]}. Write that word for the quantity, with its indices in brackets."
            )

    def _is_entry(self, parameter: str, indices: Sequence[Index]) -> bool:
        try:
            return self._entry("matrix", indices) is sym(parameter)
        except (InputError, UndefinedError):
            return False

    def _counted(self, index: Term) -> Term:
        if type(index) is Num and (not isinstance(index.value, int) or index.value < 1):
            raise NoSuchMember(f"There is no stage {index.value}: claims count from 1.")
        return index

    def _position(self, index: Index, keys: Sequence[str], first: int = 1) -> int:
        if isinstance(index, str):
            if index not in keys:
                raise unknown("stage", index, keys)
            return list(keys).index(index)
        if type(index) is not Num or not isinstance(index.value, int):
            raise InputError("An index must be a whole number or a stage's name.")
        if not first <= index.value < len(keys) + first:
            raise NoSuchMember(
                f"Index {index.value} is out of range: claims count from {first} to {len(keys) + first - 1}."
            )
        return index.value - first

    def _survivors(self, stage: Term) -> Term:
        if not isinstance(self.model, MatrixHistory):
            return any_ages.survivors(self._counted(stage))
        arcs, last = self.model.arcs(), self._position(stage, self.model.stages)
        return mul(*(arcs.get((k + 1, k), ZERO) for k in range(last)))

    def _entry(self, part: str, indices: Sequence[Index]) -> Term:
        if not isinstance(self.model, MatrixHistory) or len(indices) != 2:
            raise InputError(f"{part} takes a row and a column, in a matrix model of fixed size.")
        self.model.need_single_steps("The matrix")
        if part != "matrix":
            self.model.need_split()
        row, column = (self._position(index, self.model.stages) for index in indices)
        return self.model.arcs(() if part == "matrix" else [part]).get((row, column), ZERO)

    def _at(self, spec: Spec, indices: Sequence[Index], case: Case) -> Term:
        recipe = (
            spec.recipe
            if self.free_growth
            else self._specs.setdefault(id(spec), spec.bound()).recipe
        )
        extra = [x for x in spec.scope.names if x not in (*self.model.scope.names, spec.variable)]
        if extra and len(indices) == len(extra):
            given = [
                self._counted(x) if isinstance(self.model, AnyAgesHistory) else x
                for x in indices
                if isinstance(x, Term)
            ]
            values = {
                sym(x): partial(recipes.constant, t) for x, t in zip(extra, given, strict=False)
            }
            if len(given) < len(indices):
                raise InputError("This quantity is by age or by state, and takes no stage's name.")
            return self._noted(recipes.substitution(recipe, values, case).at())
        wanted = len(spec.axes) + (len(extra) if isinstance(self.model, AnyAgesHistory) else 0)
        if len(indices) != wanted:
            raise InputError(
                f"This quantity takes {wanted} {'index' if wanted == 1 else 'indices'}, not {len(indices)}, "
                "as in reproductive_value[2] or elasticity[2, 1]."
            )
        place = 0
        for axis, index in zip(spec.axes, indices, strict=True):
            place = place * len(axis.keys) + self._position(
                index, axis.keys, int(axis.kind != "age")
            )
        return self._noted(case.run(recipe).at(place))

    def _noted(self, quantity: Term) -> Term:
        if isinstance(quantity, Infinite | Undefined):
            self.lacks_a_quantity = True
        return quantity

    def _derivative(self, node: Node, names: Names, case: Case) -> Term:
        top, *below = node.parts
        alias = self.vocabulary.bodies.get((top.text, ())) if top.kind == "name" else None
        top = alias if alias and alias.kind == "name" else top
        quantity = "growth_rate" if top.text == "lambda" else LETTERS.get(top.text, top.text)
        named = (
            top.kind == "name" and top.text not in self.vocabulary.symbols and quantity in ANALYSES
        )
        if named and quantity in OF_LAMBDA and not node.text:
            return self._partial(self._spec(Node("name", quantity)), below, names, case)
        entry = below[0].kind == "index" and below[0].parts[0].text in ("a", "matrix")
        if (
            named
            and len(below) == 1
            and (entry or (quantity == "growth_rate" and isinstance(self.model, AnyAgesHistory)))
        ):
            indices = [
                self._index(p, names, case) for p in (below[0].parts[1:] if entry else below)
            ]
            of = (
                ()
                if quantity == "growth_rate"
                else (Node("option", "of", (Node("name", quantity),)),)
            )
            return self._member(
                Node("call", "elasticity" if node.text else "sensitivity", of), indices, case
            )
        if (
            top == Node("name", "lambda")
            and len(below) == 2
            and all(p.kind == "index" and p.parts[0].text == "a" for p in below)
        ):
            indices = [self._index(p, names, case) for part in below for p in part.parts[1:]]
            return self._member(Node("name", "second_derivatives"), indices, case)
        if self.by_growth and not named and not self.free_growth and not self.model.continuous:
            free, root = Meaning(self.model, self.vocabulary, True), self._named("lambda", case)
            with case.given({LAMBDA: root}) as inner:
                return replaced(free._derivative(node, names, inner), {LAMBDA: root})
        rates = [self._rate(part, names, case) for part in below]
        term = whole = self.term(top, names, case.differentiated(len(below)))
        general = any(type(t) is Indexed or type(t) is Range for t in postorder([term]))
        if general and isinstance(self.model, AnyAgesHistory):
            raise NoGeneralForm("A sum over any number of ages has no derivative by one of them.")
        for rate in rates:
            term = derivative(term, rate)
        return term * mul(*rates) / whole if node.text else term

    def _rate(self, node: Node, names: Names, case: Case) -> Sym:
        entry = node.kind == "index" and node.parts[0].text in ("a", "matrix")
        rate = None if entry else self.term(node, names, case)
        if type(rate) is not Sym:
            raise (NoGeneralForm if isinstance(self.model, AnyAgesHistory) else InputError)(
                f"{quoted(node)} is not a parameter, so nothing can be differentiated by it."
            )
        return rate

    def _partial(self, spec: Spec, below: Sequence[Node], names: Names, case: Case) -> Term:
        """A function of λ is differentiated with λ as a variable, before λ is the root."""
        by = [p.text if p.text == spec.variable else self._rate(p, names, case).name for p in below]
        if isinstance(self.model, AnyAgesHistory) and set(by) != {spec.variable}:
            raise NoGeneralForm("A sum over any number of ages has no derivative by one of them.")
        slope = spec.derivative(by)
        return (slope if self.free_growth else slope.bound()).recipe(case).at()

    def _ranged(self, node: Node, names: Names, case: Case) -> Term:
        body, *ends = node.parts
        if not ends and self.size is None:
            raise InputError(f"{quoted(node)} needs its limits.")
        low, high = [self.term(end, names, case) for end in ends] or (ONE, self.size or ONE)
        if node.kind == "integral" or type(low) is not Num or type(high) is not Num:
            if node.kind != "integral" and not isinstance(self.model, AnyAgesHistory):
                raise InputError(f"The limits of {quoted(node)} must be whole numbers.")
            taken = [term for term in postorder(names.values()) if type(term) is Bound]
            primes = len([term for term in taken if term.name.rstrip("'") == node.text])
            variable = bound(node.text + "'" * primes)
            inside = self.term(body, {**names, node.text: variable}, case)
            # Inside another integral, a limit has no one sign that the case could decide.
            is_outermost = not taken and not isinstance(low, Infinite) and high is not -INFINITY
            if (
                node.kind == "integral"
                and is_outermost
                and not isinstance(inside, Undefined | Infinite)
            ):
                return definite_integral(inside, variable, low, high, case)
            return ranged(node.kind, inside, variable, low, high)
        if not isinstance(low.value, int) or not isinstance(high.value, int):
            raise InputError(f"The limits of {quoted(node)} must be whole numbers.")
        if high.value < low.value - 1:
            raise NoSuchMember(f"{quoted(node)} runs backwards.")
        self._work += high.value - low.value
        limits.at_most(self._work, limits.FORMULA_CELLS, "terms in the sums of a claim")
        terms = [
            self.term(body, {**names, node.text: num(k)}, case)
            for k in range(low.value, high.value + 1)
        ]
        return add(*terms) if node.kind == "sum" else mul(*terms)


class NoGeneralForm(InputError):
    """The claim can be written out for each size, but not for all sizes at once."""
