"""What each side of a claim stands for, as a term in the case at hand."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial, reduce
from itertools import product

from symdemog import limits
from symdemog.analysis.continuous import age
from symdemog.analysis.continuous.transform import definite_integral
from symdemog.claims import endless, spans
from symdemog.claims.arrays import Array, Value, collapsed, described, entrywise
from symdemog.claims.derivatives import Names, slope
from symdemog.claims.jacobians import jacobian
from symdemog.claims.linear import Linear
from symdemog.claims.members import family_of, member_name
from symdemog.claims.quantities import Index, Quantities, counted
from symdemog.claims.spans import NoGeneralForm, NoSuchMember
from symdemog.claims.unfolding import Unfolding
from symdemog.claims.vocabulary import (
    ANALYSES,
    LETTERS,
    MATRICES,
    SUBSCRIPTED,
    Key,
    Vocabulary,
)
from symdemog.errors import InputError, UndefinedError, quoted, unknown
from symdemog.formula.case import Case, Condition
from symdemog.models.any_ages import AnyAgesHistory
from symdemog.models.base import LifeHistory
from symdemog.models.continuous import ContinuousHistory
from symdemog.models.matrix import MatrixHistory
from symdemog.notation.claim_grammar import ORDERS
from symdemog.notation.functions import FUNCTION_NAMES, open_function
from symdemog.notation.greek import as_known
from symdemog.notation.parser import arithmetic
from symdemog.notation.spelling import RANGES
from symdemog.notation.tree import Node, name, operation
from symdemog.numeric.point import Point
from symdemog.terms.core import (
    INFINITY,
    LAMBDA,
    ONE,
    ZERO,
    Infinite,
    Named,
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
from symdemog.terms.functions import Call, call, exp, is_call
from symdemog.terms.ranges import Bound, Indexed, bound, indexed, ranged
from symdemog.terms.root import Root, roots
from symdemog.terms.walk import postorder, replaced, symbols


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
        self.quantities = Quantities(model, free_growth)
        self.skips_missing = False  # whether a member that is not there ends only one instance
        self._unfolding = Unfolding()
        self._has_schedules = type(model) is MatrixHistory  # of any length
        self._work = 0
        self._readings: dict[tuple[str, int], str | None] = {}
        self._linear = Linear(self)
        # What the terms so far rest on. The caller resets these.
        self.domain: list[Condition] = []  # where one fails, a side has no value
        self.needs: list[Condition] = []  # where one fails, the terms are not the claim's
        self.guessed: list[Condition] = []  # of the case, and taken from sample values
        self.size = model.size

    def with_free_growth(self) -> "Meaning":
        return Meaning(self.model, self.vocabulary, free_growth=True)

    def value(self, node: Node, names: Names, case: Case) -> Value:
        """A number, a vector or a matrix."""
        kind, vocabulary = node.kind, self.vocabulary
        if kind == "limit":
            return collapsed(endless.limit(self, node, names, case))
        if kind in RANGES:
            return collapsed(self._ranged(node, names, case))
        if kind == "diff" and self._is_by_matrix(node):
            in_model = partial(Meaning, vocabulary=vocabulary)
            return collapsed(jacobian(self, node, names, case, in_model))
        if not (kind == "name" and node.text in names) and self._linear.takes(node):
            return collapsed(self._linear.value(node, names, case))
        return self._number(node, names, case)

    def _is_by_matrix(self, slope: Node) -> bool:
        vocabulary, (top, *below) = self.vocabulary, slope.parts
        if vocabulary.is_array(slope):
            return True
        is_usual = vocabulary.quantity(top) and all(map(vocabulary.is_entry, below))
        return any(map(vocabulary.entry_of, below)) and not is_usual and bool(self.model.stages)

    def term(self, node: Node, names: Names, case: Case) -> Term:
        value = self.value(node, names, case)
        if isinstance(value, Array):
            raise InputError(f"{quoted(node)} is {described(value)}, where one number is needed.")
        return value

    def _number(self, node: Node, names: Names, case: Case) -> Term:
        kind, parts = node.kind, node.parts
        if kind == "name":
            return names[node.text] if node.text in names else self.named(node.text, case)
        if kind == "index":
            return self.member(parts[0], [self.index(p, names, case) for p in parts[1:]], case)
        if kind == "root":
            return self._root_from_sympy(node, case)
        if kind == "diff":
            return slope(self, node, names, case)
        is_function = node.text in (*FUNCTION_NAMES, "sign")
        if kind == "call" and not (
            is_function or open_function(node.text, self.vocabulary.functions)
        ):
            return self._called(node, names, case)
        operands = [] if kind == "option" else [self.term(part, names, case) for part in parts]
        return self.of_numbers(node, operands)

    def of_numbers(self, node: Node, operands: Sequence[Term]) -> Term:
        """One operation or function."""
        self.domain += _domain(node, operands)
        if node.kind == "call" and len(operands) == 1:
            (x,) = operands
            if node.text == "sign":
                return call("piecewise", x, ONE, call("piecewise", -x, -ONE, ZERO))
            rates = [
                base
                for base, k in factors(x)
                if k == 1 and is_call(base, "log") and type(base.args[0]) is Root
            ]
            if node.text == "exp" and rates:  # e^(−r x) is a power of λ
                return rates[0].args[0] ** (x / rates[0])
        return arithmetic(node, operands, self.vocabulary.functions)

    def named(self, text: str, case: Case) -> Term:
        vocabulary = self.vocabulary
        if text in vocabulary.defined:
            return self._defined(vocabulary.defined[text], [], case)
        if text in (*self.model.scope.names, *vocabulary.free):
            return sym(text)
        if text in vocabulary.terms:
            return self._authors_term(text, case)
        if self.size is not None and (text in vocabulary.parameters or text in ("n", "#")):
            return self.size
        if text in ("lambda", "growth_rate") and not self.model.continuous:
            spec = self.quantities.named(Node("name", "growth_rate"))
            return (
                LAMBDA
                if self.free_growth and text == "lambda"
                else case.run(spec.growth or spec.recipe).at()
            )
        text = "growth_rate" if text == "lambda" else LETTERS.get(text, text)
        if text in ANALYSES or text in MATRICES:
            return self.member(Node("name", text), [], case)
        if label := vocabulary.labels.find(text):
            return self.quantities.at(self.quantities.spec(label), [], case)
        if text in ("pi", "\\e", "∞"):
            return {"pi": call("pi"), "\\e": exp(ONE), "∞": INFINITY}[text]
        raise unknown("name", text, sorted(vocabulary.known - set(FUNCTION_NAMES)))

    def _root_from_sympy(self, node: Node, case: Case) -> Term:
        """A root as SymPy was handed it, which must be this model's, at its own parameters."""
        quantity, *arguments = node.parts
        spec = self.quantities.named(Node("name", LETTERS.get(quantity.text, "growth_rate")))
        for point, order in product([{}, self.model.scope.printed_point()], [0, 1]):
            with suppress(UndefinedError):
                for root in roots(spec.recipe(Case(Point(point), order)).terms):
                    names = [name(symbol.name) for symbol in symbols([root])]
                    if fingerprint(root) == node.text and arguments == names:
                        return self.named(quantity.text, case)
        raise InputError(
            f"This {quantity} is not the model's own: it is another's, or has other arguments."
        )

    def _defined(self, key: Key, indices: Sequence[Index], case: Case) -> Term:
        head, letters = key
        terms = [index for index in indices if isinstance(index, Term)]
        if not len(indices) == len(terms) == len(letters):
            raise InputError(f"{quoted(head)} is defined with {len(letters)} indices.")
        names = dict(zip(letters, terms, strict=True))
        if letters:
            self._keep_to_range(head, names)

        def work(case: Case) -> Term:
            term = self.term(self.vocabulary.body(key), names, case)
            return term if isinstance(self.model, AnyAgesHistory) or letters else hold(term)

        return self._unfolding.term(head, (key, *indices), work, case)

    def _keep_to_range(self, head: str, names: Names) -> None:
        """Refuse a member that a rule over any number of ages leaves out."""
        vocabulary, sizes = self.vocabulary, self.vocabulary.sizes(len(self.model.stages))
        numbers = {x: int(term.value) for x, term in names.items() if type(term) is Num}
        if len(numbers) < len(names) and head in map(family_of, vocabulary.defined):
            raise NoGeneralForm(f"{quoted(head)} has more than one rule.")
        for span in vocabulary.spans.get(head, ()) if sizes else ():
            if numbers.get(span.letter) not in spans.members(span, {**sizes, **numbers}):
                raise NoSuchMember(f"{quoted(head)} is defined only for {span}.")

    def _authors_term(self, text: str, case: Case) -> Term:
        """In a density-dependent model, it is taken at the equilibrium."""
        term = self.vocabulary.terms[text]
        densities = [x for x in symbols([term]) if x.name in self.model.weights]
        return replaced(term, {x: self.named(x.name, case) for x in densities})

    def index(self, node: Node, names: Names, case: Case) -> Index:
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
        if node.text in ORDERS:
            raise InputError(f"{quoted(node)} must be added, once, to one side of an equation.")
        if isinstance(self.model, ContinuousHistory) and node.text in self.vocabulary.parameters:
            return self._constant_hazard(self.model, node)
        if node.text not in self.vocabulary.calls:
            raise unknown("function", node.text, [*FUNCTION_NAMES, *ANALYSES])
        options = tuple(part for part in node.parts if part.kind == "option")
        indices = [self.index(part, names, case) for part in node.parts if part.kind != "option"]
        return self.member(Node("call" if options else "name", node.text, options), indices, case)

    def _constant_hazard(self, model: ContinuousHistory, node: Node) -> Term:
        if model.hazard is not sym(node.text):
            raise InputError(
                f"{node.text} is a parameter, so {quoted(node)} may be a product or a function of age. "
                "Write * for the one, or use l(…) and m(…)."
            )
        return model.hazard

    def member(self, head: Node, indices: Sequence[Index], case: Case) -> Term:
        vocabulary, text = self.vocabulary, head.text
        if head.parts and SUBSCRIPTED.get(text, text) not in ANALYSES:
            raise InputError(f"{quoted(text)} takes no options.")
        numerals = [str(x.value) for x in indices if type(x) is Num]
        is_numbered = bool(indices) and len(numerals) == len(indices)
        if is_numbered and (spelt := self.spelt_out(text, numerals)):
            self._keep_one_reading(text, indices, spelt)
            return self.named(spelt, case)
        if text in vocabulary.rules:
            if any(type(x) is Num and x.value < 0 for x in indices):
                raise NoSuchMember(f"There is no {text}[{', '.join(numerals)}].")
            return self._defined(vocabulary.rules[text], indices, case)
        alias = vocabulary.bodies.get((text, ()))
        if alias and alias.kind in ("name", "call") and alias.text in (*ANALYSES, *MATRICES):
            return self.member(alias, indices, case)
        first = indices[0] if len(indices) == 1 and isinstance(indices[0], Term) else None
        if first is not None and text in ("l", "m") and isinstance(self.model, ContinuousHistory):
            if text == "m":
                return _decided(age.fertility_at(self.model, first), case)
            return _decided(age.survivorship_at(self.model, first, case), case)
        if first is not None and text == "l" and self.size is not None:
            return self.quantities.survivors(first)
        if first is not None and text in self.model.scope.families:
            return indexed(text, counted(first))
        if indices and (labelled := self._labelled(text, indices, case)) is not None:
            return labelled
        if "'" in text and vocabulary.is_entry(operation("index", head)):
            return self.quantities.entry("matrix", indices)
        if first is not None and (
            text in ("s", "a", "e", "N") or text not in (*SUBSCRIPTED, *ANALYSES, *MATRICES)
        ):
            raise NoSuchMember(
                str(unknown("name", "_".join([text, *numerals]), sorted(vocabulary.symbols)))
            )
        self._keep_one_reading(text, indices, None)
        text = SUBSCRIPTED.get(text, text)
        if text in MATRICES:
            return self.quantities.entry(text, indices)
        if text not in ANALYSES:
            raise InputError(f"{quoted(text)} cannot take these indices.")
        head = Node(head.kind, text, head.parts)
        if text in ("sensitivity", "elasticity") and isinstance(first, Sym | Indexed):
            if isinstance(first, Indexed):
                return self.quantities.at(
                    self.quantities.named(head, f"{first.name}_x"), first.args, case
                )
            return self.quantities.at(self.quantities.named(head, first.name), [], case)
        if text in ("sensitivity", "elasticity") and type(first) is Named and first.is_authors:
            return self.quantities.at(self.quantities.named(head, first.label), [], case)
        return self.quantities.at(self.quantities.named(head), indices, case)

    def spelt_out(self, head: str, numerals: Sequence[str]) -> str | None:
        """The parameter, term or defined name that a member is, at this size of the model."""
        member = member_name(head, *numerals)
        if member in self.model.scope.names:
            return member
        return self.vocabulary.spelt_out(head, numerals)

    def _labelled(self, head: str, indices: Sequence[Index], case: Case) -> Term | None:
        """A member of a quantity with a rare or a primed label, if it is one."""
        vocabulary = self.vocabulary
        label = vocabulary.labels.find(head, len(indices))
        if label is None or (self.skips_missing and head in map(family_of, vocabulary.defined)):
            return None
        if type(indices[0]) is Num and isinstance(indices[0].value, int):
            label = label.reaching(indices[0].value) if self._has_schedules else label
        return self.quantities.at(self.quantities.spec(label), indices, case)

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
            return self.quantities.entry("matrix", indices) is sym(parameter)
        except (InputError, UndefinedError):
            return False

    def _ranged(self, node: Node, names: Names, case: Case) -> Value:
        body, *ends = node.parts
        if not ends and self.size is None:
            raise InputError(f"{quoted(node)} needs its limits.")
        low, high = [self.term(end, names, case) for end in ends] or (ONE, self.size or ONE)
        if node.kind == "sum" and high is INFINITY:
            if not self._ends_with_life(node):
                return endless.endless_sum(self, node, low, names, case)
            high = self.size or ONE
        if node.kind in ("max", "min") and not (type(low) is type(high) is Num):
            raise NoGeneralForm(f"The limits of {quoted(node)} must be whole numbers.")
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
        if high.value < low.value - (node.kind in ("sum", "prod")):
            raise NoSuchMember(f"{quoted(node)} runs backwards.")
        self._work += high.value - low.value
        limits.at_most(self._work, limits.FORMULA_CELLS, "terms in the sums of a claim")
        values = [
            self.value(body, {**names, node.text: num(k)}, case)
            for k in range(low.value, high.value + 1)
        ]
        terms = [value for value in values if not isinstance(value, Array)]
        if len(terms) == len(values):
            join = {"sum": add, "prod": mul}.get(node.kind)
            return join(*terms) if join else reduce(partial(call, node.kind), terms)
        if node.kind != "sum":
            raise InputError(f"{quoted(node)} runs over vectors or matrices, which only a sum can.")
        return reduce(partial(entrywise, add, action="added"), values)

    def _ends_with_life(self, node: Node) -> bool:
        """Whether each term has survivorship as a factor, which is 0 after the last age."""
        body, model = node.parts[0], self.model
        body = body.parts[0] if body.kind == "div" else body
        alive = operation("index", name("l"), name(node.text))
        if alive not in (body, *(body.parts if body.kind == "mul" else ())):
            return False
        if not isinstance(model, MatrixHistory):
            return isinstance(model, AnyAgesHistory)
        return not model.delayed and all(i in (0, j + 1) for i, j in model.arcs())
