"""A model with its numbers named, its terms nudged, or its rates replaced."""

from collections.abc import Mapping
from typing import Any

from symdemog.errors import InputError, quoted
from symdemog.formula.label import entry_name
from symdemog.formula.scope import Scope
from symdemog.lifecycle.graph import Cell
from symdemog.models.base import LifeHistory
from symdemog.models.matrix import SPLIT, MatrixHistory
from symdemog.models.rates import Rates, summed
from symdemog.models.seasons import SeasonalHistory
from symdemog.models.terms import terms_in, written_out
from symdemog.notation.greek import as_known
from symdemog.notation.reading import located, read_term
from symdemog.notation.replacing import with_rules
from symdemog.terms.core import ONE, ZERO, Num, Term, authors_term, sym
from symdemog.terms.walk import mentions, replaced, symbols


def _same(a: Term | None, b: Term | None) -> bool:
    if a is None or b is None:
        return a is b
    a, b = written_out(a), written_out(b)
    return a is b or (type(a) is Num and type(b) is Num and a.value == b.value)


def symbolic(model: MatrixHistory) -> MatrixHistory:
    """With a parameter for each non-zero number, which holds it as its value."""
    if isinstance(model, SeasonalHistory):
        return model.with_numbers_named()
    size, values = len(model.stages), {}
    whole, total = model.arcs((), ONE), model.arcs(SPLIT, ONE)
    split = {part: model.parts[part] for part in model.given_parts(SPLIT)}

    def parameter(letter: str, cell: Cell, term: Term) -> Term:
        if symbols([term]) or terms_in([term]):
            return term
        name = entry_name(letter, size, cell[0] + 1, cell[1] + 1)
        while name in model.scope.names or name in model.terms:
            name += "_0"
        values[name] = term
        return sym(name)

    def letter(part: str, cell: Cell) -> str:
        alone = sum(cell in rates.arcs for rates in split.values()) == 1
        return (
            "a" if alone and _same(whole.get(cell), total.get(cell)) else "ufc"[SPLIT.index(part)]
        )

    parts = {
        part: Rates(
            size, {c: parameter(letter(part, c), c, t) for c, t in r.arcs.items()}, steps=r.steps
        )
        for part, r in split.items()
    }
    if own := model.parts.get("matrix"):
        named = summed([rates.arcs for rates in parts.values()])
        arcs = {
            cell: named[cell] if _same(term, total.get(cell)) else parameter("a", cell, term)
            for cell, term in own.arcs.items()
        }
        if arcs != named or not split:
            parts = {"matrix": Rates(size, arcs, steps=own.steps), **parts}
    return model.rebuilt(parts, values)


def with_terms_nudged(model: MatrixHistory, nudges: Mapping[str, str]) -> MatrixHistory:
    """With a new parameter, whose value is 0, added to each of some terms wherever it is used.

    ``nudges`` maps the name of a term to that of its parameter.
    """
    moved: dict[Term, Term] = {}
    for name, term in terms_in(model.terms.values()).items():
        if name not in nudges:
            continue
        if name in model.unused_terms:
            raise InputError(
                f"The term {quoted(name)} is in no rate, since it is unused or zero, so nothing "
                "can be differentiated by it. Make it a parameter of a rate."
            )
        moved[term] = authors_term(name, replaced(term.args[0], moved)) + sym(nudges[name])
    return model.substituted(moved, dict.fromkeys(nudges.values(), ZERO))


def with_rates_replaced(model: LifeHistory, given: Mapping[Any, Any]) -> LifeHistory:
    """With parameters, terms or functions replaced, all at once, by what a user typed."""
    scope, own_symbols = model.scope, dict(model.scope.symbols)
    given, rules = with_rules(given, scope.functions, own_symbols)
    mapping = {sym(name): model.with_terms_in(rule) for name, rule in rules.items()}
    typed = Scope(scope.own_names, families=scope.families).by_name(given, {})
    changed = [*mapping, *(model.terms.get(name) or sym(name) for name in typed)]
    for name, value in typed.items():
        with located(f"{'Term' if name in model.terms else 'Parameter'} {quoted(name)}"):
            term = read_term(value, own_symbols)
            known: dict[Term, Term] = {
                x: sym(as_known(x.name, scope.own_names)) for x in symbols([term])
            }
            term = model.with_terms_in(replaced(term, known))
            if any(mentions(x, *changed) for x in terms_in([term]).values()):
                term = written_out(term)  # since that name is about to mean something else
            mapping[model.terms.get(name) or sym(name)] = term
    for name in typed.keys() & model.terms.keys():
        mapping[model.terms[name]] = authors_term(name, mapping[model.terms[name]])
    kept = {name: x for name, x in own_symbols.items() if name not in rules and name[0] != " "}
    return model.with_rates(mapping, kept).inheriting(model, {})
