"""What a derivative in a claim stands for."""

from collections.abc import Mapping, Sequence
from typing import Protocol

from symdemog.analysis.any_ages import survivors
from symdemog.claims.arrays import Value
from symdemog.claims.labels import Request
from symdemog.claims.quantities import Index, Quantities
from symdemog.claims.spans import NoGeneralForm
from symdemog.claims.vocabulary import (
    ANALYSES,
    LETTERS,
    OF_LAMBDA,
    Vocabulary,
)
from symdemog.errors import InputError, quoted
from symdemog.formula.case import Case, Condition
from symdemog.formula.slopes import printed_slopes
from symdemog.formula.spec import Spec
from symdemog.models.any_ages import AnyAgesHistory
from symdemog.models.base import LifeHistory
from symdemog.notation.tree import Node
from symdemog.terms.calculus import derivative, push_forward
from symdemog.terms.core import (
    LAMBDA,
    ONE,
    Num,
    Sym,
    Term,
    add,
    mul,
)
from symdemog.terms.ranges import SUM, Indexed, Range, indexed, is_general, ranged
from symdemog.terms.root import Root, growth_rates, outside_roots
from symdemog.terms.walk import postorder, replaced

Names = Mapping[str, Term]  # index variables and what they stand for


_RATES = ("growth_rate", "intrinsic_rate")


class Reader(Protocol):
    """A `symdemog.claims.meaning.Meaning`, which reads all that is not a derivative."""

    model: LifeHistory
    vocabulary: Vocabulary
    quantities: Quantities
    free_growth: bool
    by_growth: bool
    domain: list[Condition]
    needs: list[Condition]
    guessed: list[Condition]

    def value(self, node: Node, names: Names, case: Case) -> Value: ...

    def of_numbers(self, node: Node, operands: Sequence[Term]) -> Term: ...

    def with_free_growth(self) -> "Reader": ...

    def term(self, node: Node, names: Names, case: Case) -> Term: ...

    def named(self, text: str, case: Case) -> Term: ...

    def index(self, node: Node, names: Names, case: Case) -> Index: ...

    def member(self, head: Node, indices: Sequence[Index], case: Case) -> Term: ...

    def spelt_out(self, head: str, numerals: Sequence[str]) -> str | None: ...


def slope(meaning: Reader, node: Node, names: Names, case: Case) -> Term:
    return _Derivatives(meaning).term(node, names, case)


class _Derivatives:
    def __init__(self, meaning: Reader) -> None:
        self.meaning, self.model = meaning, meaning.model
        self.vocabulary, self.quantities = meaning.vocabulary, meaning.quantities

    def term(self, node: Node, names: Names, case: Case) -> Term:
        top, *below = node.parts
        alias = self.vocabulary.bodies.get((top.text, ())) if top.kind == "name" else None
        top = alias if alias and alias.kind == "name" else top
        quantity = "growth_rate" if top.text == "lambda" else LETTERS.get(top.text, top.text)
        named = (
            top.kind == "name" and top.text not in self.vocabulary.symbols and quantity in ANALYSES
        )
        if named and quantity in OF_LAMBDA and not node.text:
            return self._partial(self.quantities.named(Node("name", quantity)), below, names, case)
        entry = self.vocabulary.is_entry(below[0])
        if len(below) == 1 and (whole := self._by_analysis(node, top, names, case)) is not None:
            return whole
        if (
            named
            and len(below) == 1
            and (entry or (quantity in _RATES and isinstance(self.model, AnyAgesHistory)))
        ):
            indices = [
                self.meaning.index(p, names, case) for p in (below[0].parts[1:] if entry else below)
            ]
            of = (
                ()
                if quantity == "growth_rate"
                else (Node("option", "of", (Node("name", quantity),)),)
            )
            return self.meaning.member(
                Node("call", "elasticity" if node.text else "sensitivity", of), indices, case
            )
        if (
            top == Node("name", "lambda")
            and len(below) == 2
            and all(map(self.vocabulary.is_entry, below))
        ):
            indices = [self.meaning.index(p, names, case) for part in below for p in part.parts[1:]]
            return self.meaning.member(Node("name", "second_derivatives"), indices, case)
        if (
            self.meaning.by_growth
            and not named
            and not self.meaning.free_growth
            and not self.model.continuous
        ):
            free, root = (
                _Derivatives(self.meaning.with_free_growth()),
                self.meaning.named("lambda", case),
            )
            with case.given({LAMBDA: root}) as inner:
                return replaced(free.term(node, names, inner), {LAMBDA: root})
        if isinstance(self.model, AnyAgesHistory) and len(below) == 1:
            whole, rate = (self.meaning.term(x, names, case.differentiated(1)) for x in node.parts)
            result = self._by_one_age(whole, rate, case)
            return result * rate / whole if node.text else result
        rates = [self._rate(part, names, case) for part in below]
        term = whole = self.meaning.term(top, names, case.differentiated(len(below)))
        general = any(type(t) is Indexed or type(t) is Range for t in postorder([term]))
        if general and isinstance(self.model, AnyAgesHistory):
            raise NoGeneralForm("A sum over any number of ages has no derivative by one of them.")
        for rate in rates:
            printed = printed_slopes([term], [rate], case)
            term = printed[0][0] if printed else derivative(term, rate)
        return term * mul(*rates) / whole if node.text else term

    def _by_one_age(self, term: Term, rate: Term, case: Case) -> Term:
        """By b_x or s_x, of what holds the rates only in λ and in sums over all ages."""
        fault = NoGeneralForm("A sum over any number of ages has no derivative by one of them.")
        if type(rate) is not Indexed or rate.name not in ("b", "s"):
            if any(map(is_general, postorder([term, rate]))) or type(rate) is not Sym:
                raise fault
            return derivative(term, rate)
        age = rate.args[0]
        speeds: dict[Term, Term] = {}
        for root in growth_rates([term]):
            speeds[root] = self.meaning.member(Node("name", "sensitivity"), [rate], case)
        for part in postorder([term], outside_roots):
            if type(part) is Range and (part.kind, *part.args[:2]) == (SUM, ONE, self.model.size):
                member = (
                    indexed("b", part.variable) if rate.name == "b" else survivors(part.variable)
                )
                others = [x for x in postorder([part.body / member]) if is_general(x)]
                if not set(others) <= {indexed("b", part.variable), survivors(part.variable)} - {
                    member
                }:
                    raise fault
                later = ranged(SUM, part.body, part.variable, age + 1, part.args[1])
                own = replaced(part.body, {part.variable: age}) if rate.name == "b" else later
                through_growth = (
                    derivative(part, x) * speed
                    for x, speed in list(speeds.items())
                    if type(x) is Root
                )
                speeds[part] = add(own / rate, *through_growth)
            elif is_general(part) or (type(part) is Sym and part.name[:2] in ("b_", "s_")):
                raise fault
        return push_forward([term], speeds)[0]

    def _by_analysis(self, node: Node, top: Node, names: Names, case: Case) -> Term | None:
        """A quantity by an entry or by an author's term, neither of which its formula holds."""
        vocabulary, by = self.vocabulary, node.parts[1]
        if not (vocabulary.is_entry(by) or vocabulary.terms) or not self.model.stages:
            return None
        quantity = vocabulary.quantity(top)
        if quantity is None or (top.text in OF_LAMBDA and vocabulary.is_entry(by)):
            return None
        indices = [self.meaning.index(part, names, case) for part in top.parts[1:]]
        options: dict[str, object] = {} if top.text == "lambda" else {"of": quantity}
        if term := self._term_named(by, names, case):
            options["parameter"] = term
        elif vocabulary.is_entry(by) and top.text != "lambda":
            indices += [self.meaning.index(part, names, case) for part in by.parts[1:]]
        else:
            return None
        slopes = Request(
            ANALYSES["elasticity" if node.text else "sensitivity"], tuple(options.items())
        )
        return self.quantities.at(self.quantities.spec(slopes), indices, case)

    def _term_named(self, node: Node, names: Names, case: Case) -> str | None:
        """The author's term that a name or a member is, if it is one."""
        text: str | None = node.text
        if node.kind == "index":
            indices = [self.meaning.index(part, names, case) for part in node.parts[1:]]
            numerals = [str(x.value) if type(x) is Num else "?" for x in indices]
            text = self.meaning.spelt_out(node.parts[0].text, numerals)
        return text if text in self.vocabulary.terms and text not in names else None

    def _rate(self, node: Node, names: Names, case: Case) -> Sym:
        rate = None if self.vocabulary.is_entry(node) else self.meaning.term(node, names, case)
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
        derived = spec.derivative(by)
        return (derived if self.meaning.free_growth else derived.bound()).recipe(case).at()
