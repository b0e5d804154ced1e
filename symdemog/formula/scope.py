"""The parameters that a formula is written in, with their stored values."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

from symdemog.errors import InputError, listed, quoted, unknown
from symdemog.formula.sampling.errors import Errors
from symdemog.hints import Values
from symdemog.notation.greek import as_known
from symdemog.notation.names import latex_of_twins, natural_key
from symdemog.notation.reading import read_name
from symdemog.terms.applied import FUNCTION_MARK, functions_in, parameter_names
from symdemog.terms.core import ZERO, Num, Term, sym
from symdemog.terms.walk import mentions, replaced, substitute


@dataclass(frozen=True)
class Scope:
    names: tuple[str, ...] = ()
    values: Mapping[str, Term] = field(default_factory=dict)
    symbols: Mapping[str, Any] = field(default_factory=dict)  # the user's own SymPy symbols
    latex: Mapping[str, str] = field(default_factory=dict)  # the user's own typesetting
    families: tuple[str, ...] = ()  # "b", where b_1, b_2, … are all parameters
    general: tuple[str, ...] = ()  # sizes, which stay symbolic in print whatever their values
    # The terms that the author named, which are no parameters; None once one is out of date.
    terms: Mapping[str, Term | None] = field(default_factory=dict)
    # The functions that are left open, each with the names of its arguments if those are plain.
    functions: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    errors: Errors = field(default_factory=Errors)  # some may be of names that have gone

    @property
    def own_names(self) -> tuple[str, ...]:
        """All that the author named: the parameters and the terms."""
        return (*self.names, *self.terms)

    @property
    def has_values(self) -> bool:
        """Whether every parameter has one, and no function is left open."""
        return len(self.values) == len(self.names) and not self.functions

    @property
    def typeset(self) -> dict[str, str]:
        """The LaTeX of each parameter that is not set by the usual rules."""
        return {**latex_of_twins(self.own_names), **self.latex}

    def spelling(self, key: object) -> str:
        """``key`` as a name. A Greek one is spelt as the parameter is, if there is one."""
        return as_known(read_name(key), self.own_names)

    def respellings(self, other: "Scope") -> dict[str, str]:
        """For each of the other's names that is spelt differently here, that spelling."""
        own = dict.fromkeys(self.names)
        spellings = {name: as_known(name, own) for name in other.names}
        return {old: new for old, new in spellings.items() if new not in other.names}

    def name(self, key: object) -> str:
        """The parameter that ``key`` names."""
        name = self.spelling(key)
        if name not in self.names and not self._is_member(name):
            raise self._unknown(name)
        return name

    def _is_member(self, name: str) -> bool:
        family, _, index = name.rpartition("_")
        return family in self.families and index.isascii() and index.isdigit()

    def _unknown(self, name: str) -> InputError:
        if name == "lambda":
            return InputError("λ is solved for, and cannot be given as a parameter here.")
        if name in self.terms:
            inside = sorted(parameter_names([self.terms[name] or ZERO]), key=natural_key)
            advice = f"Use {listed(inside)} instead." if inside else "Change that instead."
            return InputError(
                f"{quoted(name)} is a term, not a parameter: its value follows from its "
                f"definition. {advice}"
            )
        if name in self.functions:
            return InputError(
                f"{quoted(name)} is a function, not a parameter: subs() gives it a formula."
            )
        return unknown("parameter", name, self.names)

    def by_name(self, mapping: Values | None, keywords: Values) -> dict[str, Any]:
        """What a caller passed, positionally or as keywords, under checked names."""
        known, found = set(self.names), {}
        for key, value in named_values(mapping, keywords).items():
            name = as_known(read_name(key), known)
            if name not in known and not self._is_member(name):
                raise self._unknown(name)
            if name in found:
                raise InputError(f"Parameter {quoted(name)} is given twice.")
            found[name] = value
        return found

    def point(self) -> dict[Term, Term]:
        return {sym(name): value for name, value in self.values.items()}

    def printed_point(self) -> dict[Term, Term]:
        return {sym(n): value for n, value in self.values.items() if n not in self.general}

    def adding(self, names: Iterable[str]) -> "Scope":
        return replace(self, names=tuple(dict.fromkeys([*self.names, *names])))

    def without(self, names: Iterable[str]) -> "Scope":
        gone = set(names)
        values = {name: value for name, value in self.values.items() if name not in gone}
        return replace(
            self,
            names=tuple(name for name in self.names if name not in gone),
            values=values,
            terms=self._terms_without(gone),
            functions={
                f: own for f, own in self.functions.items() if f + FUNCTION_MARK not in gone
            },
        )

    def _terms_without(self, gone: Iterable[str]) -> dict[str, Term | None]:
        leaves = list(map(sym, gone))
        return {n: None if x is None or mentions(x, *leaves) else x for n, x in self.terms.items()}

    def with_terms_in(self, typed: Sequence[Term]) -> list[Term]:
        """Expressions that a user typed, with each of the author's terms in place of its name."""
        meanings: dict[Term, Term] = {}
        for name in parameter_names(typed) if self.terms else ():
            if (own := as_known(name, self.own_names)) in self.terms:
                if (term := self.terms[own]) is None:
                    raise InputError(
                        f"The term {quoted(own)} has been changed by a substitution. Write it out."
                    )
                meanings[sym(name)] = term
        return substitute(typed, meanings)

    def including(self, terms: Sequence[Term]) -> "Scope":
        """With the parameters and the functions of some terms."""
        functions = {**functions_in(terms), **self.functions}
        return replace(self.adding(parameter_names(terms)), functions=functions)

    def clashes(self, other: "Scope") -> list[str]:
        """The parameters to which the two give different values."""
        shared = [(n, v, other.values[n]) for n, v in self.values.items() if n in other.values]
        return [
            name
            for name, a, b in shared
            if a is not b and not (type(a) is Num and type(b) is Num and a.value == b.value)
        ]

    def merged(self, other: "Scope") -> "Scope":
        return Scope(
            self.adding(other.names).names,
            {**other.values, **self.values},
            {**other.symbols, **self.symbols},
            {**other.latex, **self.latex},
            tuple(dict.fromkeys(self.families + other.families)),
            tuple(dict.fromkeys(self.general + other.general)),
            {**other.terms, **self.terms},
            {**other.functions, **self.functions},
            self.errors.merged(other.errors),
        )

    def renamed(self, names: Mapping[str, str]) -> "Scope":
        values = {names.get(name, name): value for name, value in self.values.items()}
        renamed = tuple(names.get(n, n) for n in self.names)
        mapping: dict[Term, Term] = {sym(old): sym(new) for old, new in names.items()}
        terms = {name: x if x is None else replaced(x, mapping) for name, x in self.terms.items()}
        errors = self.errors.renamed(names)
        return replace(self, names=renamed, values=values, terms=terms, errors=errors)


def named_values(mapping: Values | None, keywords: Values) -> dict[Any, Any]:
    """What a caller passed positionally and as keywords, together."""
    if mapping is not None and not hasattr(mapping, "keys"):
        raise InputError(
            f"Give values as keywords or as one mapping of names, not as {quoted(mapping)}."
        )
    given = {} if mapping is None else {key: mapping[key] for key in mapping.keys()}  # noqa: SIM118
    for name in given.keys() & keywords.keys():
        raise InputError(f"Parameter {quoted(name)} is given twice.")
    return {**given, **keywords}


def fresh_suffix(names: Iterable[str], taken: Iterable[str]) -> dict[str, str]:
    """``P`` to ``P_a``, or to the first later suffix under which none of ``names`` is taken."""
    used, stems = set(taken), list(names)
    suffixes = (chr(ord("a") + k % 26) * (k // 26 + 1) for k in count())
    suffix = next(s for s in suffixes if used.isdisjoint(f"{name}_{s}" for name in stems))
    return {name: f"{name}_{suffix}" for name in stems}
