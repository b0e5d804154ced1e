"""Shortening a draft.

A small draft is edited a step at a time, and only where the whole gets shorter: a name is written
out, or a line is replaced by its lowest terms. So a formula is written in full if it is short, and
in the model's vocabulary if it is not.
"""

import math
from collections.abc import Callable, Hashable, Mapping

from symdemog.formula.writing.draft import LINE, Draft, Key
from symdemog.terms.core import Add, Sym, Term, factors, summands
from symdemog.terms.walk import postorder, replaced

_MOST_EDITED, _MOST_NAMES_EDITED = 70, 1_200  # definitions, and names in all of them
_MOST_CANCELLED, _MOST_OPENED = 40, 24  # lines and definitions; definitions behind one of them
_TRIVIAL = 1.9  # the cost of a headline that is not worth its name


def shorten(draft: Draft, cancelling: bool = True) -> None:
    """Cancelling, in the exact algebra, takes most of the time."""
    _Editor(draft).shorten(cancelling)


class _Editor:
    def __init__(self, draft: Draft) -> None:
        self._draft, self._style, self._sheet = draft, draft.style, draft.sheet
        self._together: set[Term] = set()  # names that are written out all at once, or not at all

    def shorten(self, cancelling: bool) -> None:
        edited = [key for key in self._draft.bodies if key not in self._draft.fixed]
        size = sum(self._style.sizes(self._draft.bodies[key]).names for key in edited)
        if len(edited) - len(self._draft.lines) > _MOST_EDITED or size > _MOST_NAMES_EDITED:
            return
        tidier = self._style.tidier
        self._write_out_trivial_headlines()
        self._together = self._names_in_runs()
        first = self._draft.bodies.copy()
        self._edit(tidier.collected)
        self._write_out_names()
        if broken := self._broken_families(first):
            self._draft.bodies = first
            self._together |= broken
            self._edit(tidier.collected)
            self._write_out_names()
        if cancelling and len(self._draft.bodies.keys() - self._draft.fixed) <= _MOST_CANCELLED:
            self._try(self._all_written_out())
            self._edit(tidier.cancelled)
            if self._use_lowest_terms():
                self._write_out_names()
                self._edit(tidier.cancelled)

    def _names_in_runs(self) -> set[Term]:
        sizes, cites = self._style.sizes, self._style.cites
        bodies = [body for key, body in self._draft.bodies.items() if key not in self._draft.fixed]
        sums = [x for x in postorder(bodies) if type(x) is Add and sizes.has_run(x)]
        return {name for total in sums for name in cites(total) if name in self._draft.bodies}

    def _broken_families(self, first: Mapping[Key, Term]) -> set[Term]:
        """Of those that were partly written out, where n_2 and n_4 would be left without n_3."""
        families: dict[str, list[Term]] = {}
        for name in first:
            if (
                isinstance(name, Sym)
                and name in self._draft.meanings
                and name not in self._draft.sums
            ):
                families.setdefault(_letter(name), []).append(name)
        left = ((names, sum(x in self._draft.bodies for x in names)) for names in families.values())
        return {name for names, count in left if 1 < count < len(names) for name in names}

    def _edit(self, change: Callable[[Term], Term]) -> None:
        for key, body in self._draft.bodies.items():
            if key not in self._draft.fixed:
                self._draft.bodies[key] = change(body)
        self._draft.drop_unused()

    def _write_out_trivial_headlines(self) -> None:
        """T_a = 2 is no help in another formula."""
        earlier, cites = self._sheet.definitions, self._style.cites
        trivial = {
            name: definition.body
            for body in self._draft.bodies.values()
            for name in cites(body)
            if (definition := earlier.get(name))
            and definition.is_headline
            and not (definition.is_fixed or name in self._draft.kept)
            and self._style.sizes(definition.body).names <= 1
            and self._style.sizes.cost(definition.body) < _TRIVIAL
        }
        if trivial:
            self._edit(lambda body: replaced(body, trivial))

    def _is_free(self, key: Key) -> bool:
        return (
            not isinstance(key, int)
            and key not in self._draft.kept
            and key not in self._draft.fixed
        )

    def _write_out_names(self) -> None:
        """The last names first, so that paths which share a start come together."""
        cites, collected = self._style.cites, self._style.tidier.collected
        before = None
        while before != (before := len(self._draft.bodies)):
            for group in reversed(self._alike()):
                meanings = {name: self._draft.bodies[name] for name in group}
                users = {
                    k: x for k, x in self._draft.bodies.items() if not cites(x).isdisjoint(group)
                }
                if self._draft.fixed.isdisjoint(users):
                    edits = {key: collected(replaced(x, meanings)) for key, x in users.items()}
                    saved = [self._draft.cost_of(name, body) for name, body in meanings.items()]
                    saved += [self._draft.cost_of(key, body) for key, body in users.items()]
                    spent = [self._draft.cost_of(key, body) for key, body in edits.items()]
                    if math.fsum(saved) > math.fsum(spent) - 0.01:
                        self._draft.bodies.update(edits)
                        for name in group:
                            del self._draft.bodies[name]
            self._draft.drop_unused()

    def _alike(self) -> list[list[Term]]:
        """The names that may be written out. Pivots of one form are all named, or none is."""
        groups: dict[Hashable, list[Term]] = {}
        for key, body in self._draft.bodies.items():
            if isinstance(key, Sym) and self._is_free(key) and key not in self._together:
                is_pivot = type(body) is Add and self._style.cites(body).isdisjoint(
                    self._draft.bodies
                )
                form = _letter(key), self._style.runs.outline(body)
                groups.setdefault(form if is_pivot else key, []).append(key)
        return list(groups.values())

    def _all_written_out(self) -> dict[Key, Term]:
        meanings: dict[Term, Term] = {}
        edits: dict[Key, Term] = {}
        for key in self._draft.in_order(self._draft.bodies):
            if key not in self._draft.fixed:
                edits[key] = replaced(self._draft.bodies[key], meanings)
                if self._style.sizes(edits[key]).names > LINE:
                    return {}
                if self._is_free(key) and isinstance(key, Term):
                    meanings[key] = edits[key]
        # A Σ gives way only to a plain sum of products.
        if self._together and any(_has_brackets(edits[k]) for k in edits if not self._is_free(k)):
            return {}
        return {key: self._style.tidier.collected(body) for key, body in edits.items()}

    def _use_lowest_terms(self) -> bool:
        """Of each line or definition by itself, and then of all at once."""
        is_changed = False
        for through_headlines in (False, True):
            edits: dict[Key, Term] = {}
            for key in reversed(self._draft.in_order(self._draft.bodies)):
                if (
                    key in self._draft.bodies
                    and key not in self._draft.fixed
                    and self._draft.bodies[key] not in self._draft.kept
                ):
                    forms = self._lowest_terms(self._draft.bodies[key], through_headlines)
                    for form in forms:
                        is_changed |= self._try({key: form})
                    if forms:
                        edits[key] = min(forms, key=self._draft.cost_with_definitions)
            is_changed |= self._try({k: x for k, x in edits.items() if k in self._draft.bodies})
        return is_changed

    def _lowest_terms(self, body: Term, through_headlines: bool) -> list[Term]:
        opened: dict[Term, Term] = {}
        waiting = list(self._style.cites(body))
        has_headline = False
        for name in waiting:
            earlier = self._sheet.definitions.get(name)
            is_held = name in self._draft.fixed or (
                name in self._together and len(self._draft.lines) == 1
            )
            if (
                name in opened
                or is_held
                or (earlier and earlier.is_fixed and not earlier.is_headline)
            ):
                continue
            if earlier and earlier.is_headline and not earlier.is_fixed:
                has_headline = True
                if not through_headlines:
                    continue
            if (inner := self._draft.body(name)) is not None:
                opened[name] = inner
                waiting += self._style.cites(inner)
            if len(opened) > _MOST_OPENED:
                return []
        if not opened or (through_headlines and not has_headline):
            return []
        return self._style.tidier.factored(body, opened)

    def _try(self, edits: Mapping[Key, Term]) -> bool:
        """Make some edits, if the whole is then shorter."""
        if edits.items() <= self._draft.bodies.items():
            return False
        edited = {
            **self._draft.dropped,
            **self._draft.bodies,
            **edits,
        }  # an edit may cite a dropped name
        if self._draft.total(edited) >= self._draft.total(self._draft.bodies) - 0.01:
            return False
        self._draft.bodies = edited
        self._draft.drop_unused()
        return True


def _has_brackets(term: Term) -> bool:
    return any(type(base) is Add for part in summands(term) for base, _ in factors(part))


def _letter(name: Sym) -> str:
    return name.name.partition("_")[0]
