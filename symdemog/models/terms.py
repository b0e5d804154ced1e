"""The terms that a model's author names, such as P_1 = sigma_1 (1 - gamma_1).

Rates are first read with each such name as a symbol, which `Definitions` then replaces by a
`Named` term. So numbers, constraints and derivatives see through a term with no code of their own,
and only what prints or saves a model needs `in_names`.
"""

from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from graphlib import CycleError, TopologicalSorter
from typing import Any, TypeGuard, TypeVar

from symdemog import limits
from symdemog.errors import InputError, quoted, unknown
from symdemog.notation.from_sympy import is_sympy_symbol
from symdemog.notation.functions import FUNCTION_NAMES
from symdemog.notation.names import natural_key
from symdemog.notation.parser import parse
from symdemog.notation.reading import located, read_name, read_term
from symdemog.terms.core import LAMBDA, ZERO, Named, Term, Undefined, authors_term, sym
from symdemog.terms.walk import postorder, replaced, substitute, symbols

_Key = TypeVar("_Key")


def _is_authors(term: Term) -> TypeGuard[Named]:
    return type(term) is Named and term.is_authors


def _outermost(term: Term) -> list[Named]:
    """The author's terms that stand in ``term`` itself, and not only inside one another."""
    order = postorder([term], lambda node: () if _is_authors(node) else node.args)
    return [node for node in order if _is_authors(node)]


def terms_in(rates: Iterable[Term]) -> dict[str, Term]:
    """The author's terms that ``rates`` hold, by name, each after those that it uses."""
    return {term.label: term for term in postorder(rates) if _is_authors(term)}


def in_order(declared: Sequence[Term], rates: Iterable[Term]) -> dict[str, Term]:
    """``declared`` by name and in order, less any that a substitution has made a mere number.

    Any other terms that they or the rates hold come after them.
    """
    named: dict[str, Term] = {term.label: term for term in declared if _is_authors(term)}
    return named | terms_in([*named.values(), *rates])


def parameters_of(terms: Mapping[str, Term]) -> dict[str, tuple[str, ...]]:
    """The names in which each term is written, through any terms inside it."""
    return {
        name: tuple(sorted((symbol.name for symbol in symbols([term])), key=natural_key))
        for name, term in terms.items()
    }


def unused_notes(unused: Mapping[str, Term], parameters: Sequence[str]) -> list[str]:
    """A term that no rate uses may be misspelt there. One that is zero has left the rates."""
    notes = []
    for name, own in parameters_of(unused).items():
        if written_out(unused[name]) is ZERO:
            continue
        note = f"No rate uses the term {quoted(name)}."
        if near := get_close_matches(name, set(parameters) - set(own), n=1, cutoff=0.7):
            note += f" Did you mean {quoted(near[0])}?"
        notes.append(note)
    return notes


def in_names(term: Term) -> Term:
    """``term`` as its author would type it, with a symbol for each of the author's terms."""
    return replaced(term, {named: sym(named.label) for named in _outermost(term)})


def definition(term: Term) -> Term:
    """The right side of one of the author's terms, as it was typed."""
    return in_names(term.args[0])


def written_out(term: Term) -> Term:
    """``term`` in parameters alone."""
    plain: dict[Term, Term] = {}
    for node in postorder([term]):
        args = [plain[arg] for arg in node.args]
        if _is_authors(node):
            plain[node] = args[0]
        else:
            plain[node] = node if tuple(args) == node.args else node.rebuilt(args)
    return plain[term]


def read_fields(entry: object, others: Sequence[str] = ()) -> Mapping[str, Any]:
    """A parameter's or a term's entry: its value alone, or a table with its LaTeX and meaning."""
    keys = ["value", "latex", "description", *others]
    if not isinstance(entry, Mapping):
        return {"value": entry}
    for key, text in entry.items():
        if key not in keys:
            raise unknown("key", key, keys)
        if key in ("latex", "description", "distribution") and not isinstance(text, str):
            raise InputError(f"its {key} must be text.")
    return entry


class Definitions:
    """A table of terms as the user gave it. Its SymPy symbols are added to ``own_symbols``.

    ``terms`` are in the author's order. ``details`` has the LaTeX and the description of each,
    where they were given.
    """

    def __init__(self, table: object, own_symbols: dict[str, Any]) -> None:
        if table is None:
            table = {}
        if not isinstance(table, Mapping):
            raise InputError(
                'The terms must map each name to its expression, as in {"P": "s * (1 - g)"}, '
                f"not {quoted(table)}."
            )
        self.details: dict[str, dict[str, str]] = {}
        self._typed: dict[str, Term] = {}
        for key, entry in table.items():
            name = _term_name(key, own_symbols)
            if name in self._typed:
                raise InputError(f"Term {quoted(name)} is given twice.")
            with located(f"Term {quoted(name)}"):
                fields = dict(read_fields(entry))
                if "value" not in fields:
                    raise InputError('give its expression too, as value = "s * (1 - g)".')
                self._typed[name] = read_term(fields.pop("value"), own_symbols)
                if LAMBDA in symbols([self._typed[name]]):
                    raise InputError("it cannot depend on lambda (λ), which is the growth rate.")
            self.details[name] = fields
        self._meanings = self._resolved()
        meanings = {name: self._meanings[sym(name)] for name in self._typed}
        self.terms = [
            authors_term(name, ZERO) if term is ZERO else term for name, term in meanings.items()
        ]

    def _uses(self, name: str) -> list[str]:
        return [x.name for x in symbols([self._typed[name]]) if x.name in self._typed]

    def _in_order(self) -> list[str]:
        uses = {name: self._uses(name) for name in self._typed}
        try:
            return list(TopologicalSorter(uses).static_order())
        except CycleError as error:
            first, *rest = map(quoted, reversed(error.args[1]))
            raise InputError(
                f"The terms are defined in a circle: {first} uses {', which uses '.join(rest)}. "
                "Write one of them in parameters."
            ) from None

    def _resolved(self) -> dict[Term, Term]:
        """What each name stands for. A term that is zero is put in bare, so that it makes no arc."""
        meanings: dict[Term, Term] = {}
        plain: dict[Term, Term] = {}
        for name in self._in_order():
            used, typed = [sym(other) for other in self._uses(name)], self._typed[name]
            with located(f"Term {quoted(name)}"):
                plain[sym(name)] = value = replaced(typed, {x: plain[x] for x in used})
                _check_written_out(value)
            body = replaced(typed, {x: meanings[x] for x in used})
            meanings[sym(name)] = ZERO if value is ZERO else authors_term(name, body)
        return meanings

    def __bool__(self) -> bool:
        return bool(self._typed)

    def __contains__(self, name: str) -> bool:
        return name in self._typed

    def in_list(self, rates: Sequence[Term]) -> list[Term]:
        """The rates, with each term in place of its name. One that comes to zero is zero."""
        if not self:
            return list(rates)
        defined = substitute(rates, self._meanings)
        return [ZERO if written_out(rate) is ZERO else rate for rate in defined]

    def in_table(self, rates: Mapping[_Key, Term]) -> dict[_Key, Term]:
        """Likewise, less the rates that are zero."""
        defined = zip(rates, self.in_list(list(rates.values())), strict=True)
        return {key: rate for key, rate in defined if rate is not ZERO}


def _term_name(key: Any, own_symbols: dict[str, Any]) -> str:
    if not isinstance(key, str) and not is_sympy_symbol(key):
        raise InputError(f"A term is named by text or a SymPy symbol, not by {quoted(key)}.")
    name = read_name(key)
    if name == "lambda":
        raise InputError("lambda (λ) is the growth rate, and cannot be a term: rename it.")
    if name in ("0", "1", "∞", *FUNCTION_NAMES) or (isinstance(key, str) and not reads_back(name)):
        raise InputError(
            f"{quoted(key)} cannot name a term: a name is a letter followed by letters, digits "
            "and underscores, and is not that of a constant or a function."
        )
    if not isinstance(key, str):
        own_symbols.setdefault(name, key)
    return name


def reads_back(name: str) -> bool:
    """Whether this name, typed in a rate, is read as a symbol of that name."""
    try:
        return parse(name) is sym(name)
    except InputError:
        return False


def _check_written_out(term: Term) -> None:
    """A few terms that use one another can stand for more than could ever be written."""
    if isinstance(term, Undefined):
        raise InputError(f"it has no value. {term.reason}")
    sizes: dict[Term, int] = {}
    depths: dict[Term, int] = {}
    for node in postorder([term]):
        sizes[node] = sum(sizes[arg] for arg in node.args) or 1
        depths[node] = 1 + max((depths[arg] for arg in node.args), default=0)
    limits.at_most(sizes[term], limits.EXPR_SIZE, "symbols to write it out")
    limits.at_most(depths[term], limits.EXPR_DEPTH, "levels of brackets to write it out")
