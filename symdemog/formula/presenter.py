"""Decide how much of a formula to write out, and what to leave to "where …".

A short formula is written in full, as a flat sum of paths. A long one keeps the names that the
derivation gave, and anything else that is long or used twice gets a name of its own.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple, cast

from symdemog import limits
from symdemog.formula.shortening import shortened
from symdemog.terms.core import (
    Add,
    Mul,
    Named,
    Sym,
    Term,
    add,
    always_named,
    coefficient,
    factors,
    product,
    summands,
    sym,
)
from symdemog.terms.ranges import Indexed, Range, bound, indexed, inside_ranges
from symdemog.terms.rewriting import common_factor
from symdemog.terms.root import Implicit, outside_roots
from symdemog.terms.walk import postorder, unnamed

_LINE = 48  # symbols in a formula that is still read at a glance
_PAGE = 360  # symbols in a whole vector or matrix
_WORTH_A_NAME = 5


class Statement(NamedTuple):
    """``name`` is ``which`` solution of ``left = right``; or just ``which``, if those are one."""

    name: Term
    left: Term
    right: Term
    which: str


class Presenter:
    """Writes terms as plain trees, giving one name to one thing over a whole document.

    ``definitions`` and ``roots`` grow as names are introduced; each definition uses only
    earlier ones.
    """

    def __init__(self, taken: Iterable[str], variable: str = "lambda") -> None:
        """``variable`` names the growth rate, which is one symbol whether free or solved for."""
        self._taken, self._variable = set(taken) - {variable}, variable
        self._names: dict[Term, Term] = {}
        self._bodies: dict[tuple[str, Term], Sym] = {}
        self._helpers = 0
        self.definitions: list[tuple[Sym, Term]] = []
        self.roots: dict[Implicit, Sym] = {}
        self._series: set[str] = set()

    def stands_for(self, name: Term) -> Term:
        """The term behind one of the names in ``definitions``."""
        return next(term for term, own in self._names.items() if own is name)

    def is_free(self, label: str) -> bool:
        return bool(label) and label not in self._taken

    def fresh(self, label: str) -> Sym:
        if not label:
            self._helpers += 1
            label = f"t_{self._helpers}"
        while label in self._taken:
            label += "'"
        self._taken.add(label)
        return cast(Sym, sym(label, derived=label != self._variable))

    def write(self, terms: Sequence[Term], shorten: bool = True) -> list[Term]:
        """``terms`` in full if they are short or can be made so, and otherwise in named terms."""
        order = postorder(terms, outside_roots)
        self._name_roots(order)
        sizes = _sizes(order, lambda term: False)
        uses = Counter(arg for term in order for arg in outside_roots(term))
        headlines = [
            term
            for term in order
            if type(term) is Named
            and term.headline
            and (term in self._names or uses[term] > 1 or sizes[term] > _WORTH_A_NAME)
        ]
        sizes = _sizes(order, set(headlines).__contains__)
        if _fits([sizes[term] for term in terms], 3):
            trial = self._written(terms, {term: sym(f"{id(term)}") for term in headlines}, True)
            sizes = _sizes(postorder(trial), lambda term: False)
            if _fits([sizes[term] for term in trial], 1):
                stops = set(headlines)
                reached = postorder(terms, lambda t: () if t in stops else outside_roots(t))
                for term in reached:
                    if type(term) is Named and term in stops and term not in self._names:
                        (body,) = self.write(term.args)
                        if body.args:
                            self._define(term, term.label, body)
                        else:
                            self._names[term] = body
                kept: dict[Term, Term] = {
                    term: self._names[term] for term in reached if term in stops
                }
                return self._written(terms, kept, True)
        if shorten and (short := _shorter(terms, set(headlines))):
            sizes = _sizes(postorder(short, outside_roots), set(headlines).__contains__)
            if _fits([sizes[term] for term in short], 1):
                return self.write(short, shorten=False)
        return self._in_named_terms(terms)

    def briefly(self, term: Term) -> Term:
        """A condition's term, in its shorter form if its rates cancel to well under its length."""
        order = postorder([term], outside_roots)
        whole = {t for t in order if type(t) is Named and t.headline}
        before = _sizes(order, whole.__contains__)[term]
        (short,) = (before > 7 and shortened([term], whole)) or [term]
        after = _sizes(postorder([short], outside_roots), whole.__contains__)[short]
        return short if 3 * after <= 2 * before else term

    def take_as_stated(self, terms: Sequence[Term]) -> None:
        """Name the roots in ``terms`` now, so that no later formula restates their equations."""
        self._name_roots(postorder(terms, outside_roots))

    def series(self, terms: Iterable[Term]) -> list[tuple[Term, Term]]:
        """The rules of the indexed names, such as l_i, in some written terms; each only once."""
        found = []
        for term in postorder(terms, inside_ranges):
            if type(term) is Indexed and term.rule is not None and term.name not in self._series:
                self._series.add(term.name)
                found.append((indexed(term.name, bound("i")), term.rule))
        return found

    def statement(self, root: Implicit) -> Statement:
        left, right, which = root.statement()
        return Statement(
            self.write([root])[0], self.write([left])[0], self.write([right])[0], which
        )

    def define(self, labels: Sequence[str], terms: Sequence[Term]) -> list[Term]:
        """Give each term a name of its own, however short it is, and return the names."""
        new = [term for term in terms if term not in self._names]
        written = dict(zip(new, self.write(new), strict=True))
        names = []
        for label, term in zip(labels, terms, strict=True):
            own = type(term) is Named and term.label == label
            key = term if own else always_named(label, term)
            if key not in self._names:
                self._define(key, label, self._names.get(term) or written[term])
            names.append(self._names[key])
        return names

    def in_full(self, terms: Sequence[Term]) -> list[Term]:
        """``terms`` with no names but those of roots."""
        order = postorder(terms, outside_roots)
        self._name_roots(order)
        sizes = _sizes(order, lambda term: False)
        advice = "Use .compact with .definitions, which give the formula in named terms."
        total = sum(sizes[term] for term in terms)
        limits.at_most(total, limits.EXPR_SIZE, "symbols to write the formula in full", advice)
        if total > 30 * _PAGE or any(sizes[term] > 6 * _LINE for term in terms):
            written = self._written(terms, {}, False)
            depths: dict[Term, int] = {}
            for term in postorder(written):
                depths[term] = 1 + max((depths[arg] for arg in term.args), default=0)
            limits.at_most(max(depths.values()), limits.EXPR_DEPTH, "levels of brackets", advice)
            return written
        return self._written(terms, {}, True)

    def _name_roots(self, order: Iterable[Term]) -> None:
        for term in order:
            if isinstance(term, Implicit) and term not in self.roots:
                self.roots[term] = self.fresh(term.label)

    def _define(self, term: Term, label: str, body: Term) -> None:
        # λ is one symbol whether free or solved for, so two terms can be written alike.
        if (label, body) not in self._bodies:
            self._bodies[label, body] = name = self.fresh(label)
            self.definitions.append((name, body))
        self._names[term] = self._bodies[label, body]

    def _in_named_terms(self, terms: Sequence[Term]) -> list[Term]:
        names = self._names
        order = postorder(terms, lambda term: () if term in names else outside_roots(term))
        uses = Counter(arg for term in order if term not in names for arg in outside_roots(term))
        uses.update(terms)
        outputs = set(terms)
        bodies = {term.args[0] for term in order if type(term) is Named}
        sizes: dict[Term, int] = {}
        for term in order:
            size = 1 if term in names else _size(term, sizes)
            label = term.label if type(term) is Named else ""
            shared = uses[term] > 1 and size >= _WORTH_A_NAME
            long = size > _LINE and term not in outputs
            if term not in names and (label or ((shared or long) and term not in bodies)):
                inside = term.args[0] if type(term) is Named else term
                self._define(term, label, self._written([inside], names, False)[0])
            sizes[term] = 1 if term in names else size
        return self._written(terms, names, False)

    def _written(self, terms: Sequence[Term], kept: Mapping[Term, Term], flat: bool) -> list[Term]:
        """Inline every name that is not ``kept``; if ``flat``, spread products over path sums."""
        done: dict[Term, Term] = {}
        paths: set[Term] = set()
        for term in postorder(terms, lambda t: () if t in kept else outside_roots(t)):
            if term in kept:
                result = kept[term]
            elif isinstance(term, Implicit):
                result = self.roots[term]
            elif type(term) is Named:
                result = done[term.args[0]]
                if flat and type(result) is Add and _is_sum_of_paths(term):
                    paths.add(result)
            else:
                result = term.rebuilt([done[arg] for arg in term.args])
                sums = [base for base, k in factors(result) if k == 1 and base in paths]
                if type(result) is Mul and len(sums) == 1:
                    result = add(*(part * (result / sums[0]) for part in sums[0].args))
                    paths.add(result)
            done[term] = result
        names = set(kept.values()) if flat else set()
        return [_collected(done[term], names) if flat else done[term] for term in terms]


def _shorter(terms: Sequence[Term], whole: set[Term]) -> list[Term] | None:
    """A lone sum, such as a root's equation, is also tried summand by summand."""
    if (found := shortened(terms, whole)) or len(terms) != 1:
        return found
    parts = summands(unnamed(terms[0]))
    found = shortened(parts, whole) if len(parts) > 1 else None
    return found and [add(*found)]


def _is_sum_of_paths(term: Named) -> bool:
    """A difference, such as a pivot, is a factor to be kept whole."""
    return all(coefficient(part) > 0 for part in summands(term.args[0]))


def _collected(term: Term, names: set[Term]) -> Term:
    """Take out of a sum what its terms share, if that includes a bracket or a named term."""
    if type(term) is not Add:
        return term
    shared = common_factor(term.args)
    if not any(type(base) is Add or base in names for base, _ in factors(shared)):
        return term
    return product([(shared, 1), (add(*(part / shared for part in term.args)), 1)])


def _size(term: Term, sizes: Mapping[Term, int]) -> int:
    own = _WORTH_A_NAME * (type(term) is Range)
    return own + sum(sizes[arg] for arg in outside_roots(term)) or 1


def _sizes(order: Iterable[Term], is_name: Callable[[Term], bool]) -> dict[Term, int]:
    sizes: dict[Term, int] = {}
    for term in order:
        sizes[term] = 1 if is_name(term) else _size(term, sizes)
    return sizes


def _fits(sizes: Sequence[int], slack: int) -> bool:
    return max(sizes, default=0) <= _LINE * slack and sum(sizes) <= _PAGE * slack
