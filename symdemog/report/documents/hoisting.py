"""Decide where each name of a report is defined: once, and only if it is used.

A name that a formula gives, as the reproductive value gives v_2, is defined on that formula's own
line. Any other goes to the vocabulary. A row with a span defines each name in its range, and a
general name such as v_i uses all of v_1, v_2, ….
"""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from symdemog.notation.names import natural_key
from symdemog.report.documents.document import Equations, Math, Row
from symdemog.terms.core import Sym, Term, sym
from symdemog.terms.ranges import Indexed, inside_ranges
from symdemog.terms.walk import postorder

Names = tuple[str, ...]
_MEMBER = re.compile(r"(?P<letter>[^\W_]+)_(?:[0-9_]+|(?P<general>[ijkxy_]+))(?P<primes>'*)")


class Hoisted(NamedTuple):
    """``formulas`` replace those that were given, one for one.

    ``terms`` and ``roots`` are left for the vocabulary, each term after those that it uses.
    ``cited`` are the names in them that some formula defines.
    """

    formulas: list[Equations]
    terms: list[Row]
    roots: list[Row]
    cited: list[Math]


def hoisted(
    formulas: Sequence[Equations],
    definitions: Sequence[Row],
    roots: Mapping[Term, Row],
    conditions: Sequence[Math],
    steps: Sequence[Equations] = (),
) -> Hoisted:
    """``roots`` has the equation of each root, by its name. ``steps`` use names, but keep none."""
    terms = {_defined_by(row): row for row in definitions}
    equations: dict[Names, Row] = {(x.name,): row for x, row in roots.items() if type(x) is Sym}
    formulas = [replace(x, main=[_primed(row, terms) for row in x.main]) for x in formulas]
    formulas = _with_own_definitions(formulas, terms, equations)
    lines = [row for formula in formulas for row in formula.main]
    rows = terms | equations
    finder = _Finder(rows)
    citing = [*lines, *(row for step in steps for row in (*step.main, *step.where))]
    compared = _compared([*conditions, *(own for step in steps for own in step.provided)])
    starts = [*(term for row in citing for term in _sides(row)), *compared]
    order = _in_order(finder.used_in(starts), rows, finder)
    given = {_defined_by(row): row.left for row in lines if row.name and not _is_pattern(row)}
    used = set(_Finder(given).used_in(term for names in order for term in _sides(rows[names])))
    return Hoisted(
        formulas,
        [terms[names] for names in order if names in terms],
        [equations[names] for names in order if names in equations],
        [left for names, left in given.items() if left and names in used and names not in rows],
    )


def _primed(row: Row, terms: Mapping[Names, Row]) -> Row:
    """A second equilibrium's N is N′ in other formulas, so its own line calls it that too."""
    name = f"{row.name}'"
    while row.name and (definition := terms.get((name,))):
        if row.right is definition.right or (type(row.right) is Sym and row.right.name == name):
            return replace(row, left=definition.left)
        name += "'"
    return row


def _with_own_definitions(
    formulas: Sequence[Equations], terms: dict[Names, Row], equations: dict[Names, Row]
) -> list[Equations]:
    """Take out of ``terms`` and ``equations`` whatever a formula's own line gives."""
    lines = [row for formula in formulas for row in formula.main]
    # A name can have several lines, as N has where there are several equilibria.
    count = Counter(name for row in lines for name in _defined_by(row))
    spelt_out = {name for row in lines if not row.is_tautology for name in _defined_by(row)}
    for names in list(terms):
        is_given = all(name in spelt_out and count[name] == 1 for name in names)
        if is_given or _follows_a_rule(names[0], terms):
            del terms[names]

    def placed(row: Row) -> list[Row]:
        if not row.is_tautology:
            return [row]
        names = _defined_by(row)
        if names in terms and count[names[0]] == 1:
            return [replace(row, right=terms.pop(names).right)]
        equation = [equations.pop(names)] if names in equations else []
        return [*equation, Row(None, row.right, row.value)] if row.value else equation

    return [replace(x, main=[line for row in x.main for line in placed(row)]) for x in formulas]


def _follows_a_rule(name: str, terms: Mapping[Names, Row]) -> bool:
    """As l_1 does, where l_i is defined for every i."""
    member = _MEMBER.fullmatch(name)
    if member is None or member["general"]:
        return False
    return (f"{member['letter']}_i{member['primes']}",) in terms


def general_name(row: Row) -> str:
    """The name on its left, which for a rule is that of the general member, such as l_i."""
    left = row.left.content if row.left else None
    return _general_member(left) if type(left) is Indexed else row.name


def _general_member(term: Indexed) -> str:
    letter = term.name.rstrip("'")
    return f"{letter}_i{term.name[len(letter) :]}"


def _defined_by(row: Row) -> Names:
    name = general_name(row)
    if row.span and (member := _MEMBER.fullmatch(name)):
        _, first, last = row.span
        return tuple(f"{member['letter']}_{k}{member['primes']}" for k in range(first, last + 1))
    return (name,) if name else ()


def _is_pattern(row: Row) -> bool:
    """Such as s_ij, which no term uses, though a parameter may be called s_2."""
    member = _MEMBER.fullmatch(row.name)
    return bool(member and member["general"] and not row.span)


def _sides(row: Row) -> list[Term]:
    """What a row uses: its right side, and its left one too if that is an expression."""
    left = row.left.content if row.left and not row.name else None
    return [side for side in (left, row.right) if isinstance(side, Term)]


def _compared(conditions: Iterable[Math]) -> list[Term]:
    relations = [x.content for x in conditions if isinstance(x.content, tuple)]
    return [side for left, _, right in relations for side in (left, right)]


class _Finder:
    """Tells which of some definitions a term uses. Each goes by the names that it defines."""

    def __init__(self, definitions: Iterable[Names]) -> None:
        self._by_name: dict[str, Names] = {}
        self._members: dict[tuple[str, str], list[Names]] = {}
        self._rules: dict[tuple[str, str], list[Names]] = {}
        for names in definitions:
            self._by_name |= dict.fromkeys(names, names)
            if member := _MEMBER.fullmatch(names[0]):
                family = member["letter"], member["primes"]
                self._members.setdefault(family, []).append(names)
                if member["general"]:
                    self._rules.setdefault(family, []).append(names)

    def used_in(self, terms: Iterable[Term]) -> list[Names]:
        used = []
        for term in postorder(terms, inside_ranges):
            if not isinstance(term, Sym | Indexed):
                continue
            name = _general_member(term) if type(term) is Indexed else term.name
            if name in self._by_name:
                used.append(self._by_name[name])
            if member := _MEMBER.fullmatch(name):
                kin = self._members if member["general"] else self._rules
                used += kin.get((member["letter"], member["primes"]), [])
        return used


def _in_order(starts: Sequence[Names], rows: Mapping[Names, Row], finder: _Finder) -> list[Names]:
    """These definitions and all that they use, with like names together."""
    by_symbol = {sym(names[0]): names for names in rows}

    def symbols(definitions: Iterable[Names]) -> list[Term]:
        firsts = {names[0] for names in definitions}
        return [sym(x) for x in sorted(firsts, key=lambda x: (x[0].isupper(), natural_key(x)))]

    def uses(symbol: Term) -> list[Term]:
        return symbols(finder.used_in(_sides(rows[by_symbol[symbol]])))

    needed = [by_symbol[symbol] for symbol in postorder(symbols(starts), uses)]
    return [by_symbol[symbol] for symbol in postorder(symbols(needed), uses)]
