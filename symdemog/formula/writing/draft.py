"""Terms written as lines and definitions, and then shortened.

The first draft keeps every name that the derivation gave, and names whatever else is long or
often used. A small draft is then edited, a step at a time and only where the whole gets shorter: a
name is written out, or a line is replaced by its lowest terms. So a formula is written in full
if it is short, and in the model's vocabulary if it is not.
"""

import math
from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from itertools import count

from symdemog.formula.writing.runs import SHORTEST_ROWS
from symdemog.formula.writing.sheet import Definition, Sheet
from symdemog.formula.writing.sizes import DEEPEST, WIDEST
from symdemog.formula.writing.style import Style
from symdemog.terms.algebra import Residues
from symdemog.terms.core import Add, Mul, Named, Sym, Term, factors, hold, product, summands, sym
from symdemog.terms.walk import bottom_up, postorder, replaced, substitute, with_children

_LINE = 48  # names in a part that is still read at a glance
_WORTH_A_NAME = 4  # the fewest names in a part that is named for being used twice
_MOST_EDITED, _MOST_NAMES_EDITED = 70, 1_200  # definitions, and names in all of them
_MOST_CANCELLED, _MOST_OPENED = 40, 24  # lines and definitions; definitions behind one of them
# What a definition costs, besides its body. A helper means nothing, so it costs the most.
_NAMED_SUM, _NAMED_PRODUCT, _HELPER = 1.5, 3.0, 6.0
_EASY_LINE, _CROWDING = 20, 0.5  # names in one line, and what each one more costs besides
_SECOND_FORM = 4.0  # for naming a pivot that an earlier line has in full
_TRIVIAL = 1.9  # the cost of a headline that is not worth its name
_IN_A_VECTOR = 0.5  # where like names keep the lines alike
_HEADLINE = 0.3  # the share of a headline's body that counts, since it is worth seeing anyway

Key = Term | int  # a name, or the number of a line


class Draft:
    def __init__(
        self,
        style: Style,
        sheet: Sheet,
        terms: Sequence[Term],
        own: Collection[Term],
        is_aside: bool = False,
    ) -> None:
        """Named terms in ``own`` keep their names. In an aside, earlier names cost nothing."""
        self._is_aside = is_aside
        self._style, self._sheet, self._cost = style, sheet, style.sizes.cost
        self._bodies: dict[Key, Term] = {}
        self._dropped: dict[Key, Term] = {}
        self._meanings: dict[Term, Term] = {}  # of the names that are new here
        self._aliases: dict[Term, Term] = {}  # terms that were found to have a name already
        self._sums: set[Term] = set()  # the names of sums, such as pivots, which no product absorbs
        self._kept: set[Term] = set()
        self._fixed: set[Term] = set()
        self._together: set[Term] = set()  # names that are written out all at once, or not at all
        self._helpers: set[Term] = set()
        self._residues = Residues(sheet.roots)
        self._lines = range(len(terms))
        self._write(terms, own)
        self._drop_unused()
        self._fix_runs()
        self._shorten()
        self._make_readable()

    # The first draft.

    def _write(self, terms: Sequence[Term], own: Collection[Term]) -> None:
        # Short terms in earlier names are the same in any draft, and so count as known too.
        known = self._sheet.derived.get("known") or self._sheet.derived.setdefault(
            "known", dict(self._sheet.names)
        )
        order = postorder(terms, lambda term: () if term in known else term.args)
        uses = Counter(arg for term in order if term not in known for arg in term.args)
        whole = {*terms, *(x.args[0] for x in order if type(x) is Named and x.label)}
        written: dict[Term, Term] = {}
        for term in order:
            if term in known or not term.args:
                written[term] = known.get(term, term)
            elif type(term) is Named and term.label:
                written[term] = self._named(term, written[term.args[0]], term in own)
            else:
                inside = term.args[0]
                body = written[inside] if type(term) is Named else with_children(term, written)
                is_named = term not in whole and self._deserves_a_name(body, uses[term])
                written[term] = self._helper(body) if is_named else body
                is_settled = all(arg in known or not arg.args for arg in term.args)
                if is_settled and self._style.sizes(body).names < _WORTH_A_NAME:
                    known[term] = body
        self._kept.update(self._sheet.names[term] for term in own if term in self._sheet.names)
        self._bodies.update((line, written[term]) for line, term in enumerate(terms))

    def _deserves_a_name(self, body: Term, uses: int) -> bool:
        if not body.args:
            return False
        names = self._style.sizes(body).names
        least = _WORTH_A_NAME * (3 if body in self._style.arrangement.typed else 1)
        return names > _LINE or (names >= least and (uses - 1) * names >= 5)

    def _named(self, term: Named, body: Term, is_own: bool) -> Term:
        style = self._style
        if term.is_authors:
            text = term.label
        else:
            text = style.primed(term.label) if term.headline else style.helper(term.label)
        while (name := sym(text, derived=True)) in self._meanings or self._sheet.has(name):
            earlier = self._sheet.definitions.get(name)
            meaning = earlier.meaning if earlier else self._meanings.get(name)
            if meaning is not None and self._residues.are_equal(meaning, term):
                self._aliases[term] = name
                break
            text = style.primed(text + "'")
        else:
            self._meanings[name], self._bodies[name] = term, body
        if type(body) is Add:
            self._sums.add(name)
        if is_own:
            self._kept.add(name)
        if term.is_authors:
            self._fixed.add(name)
        return name

    def _helper(self, body: Term) -> Term:
        name = sym(f" {len(self._helpers)}", derived=True)
        self._helpers.add(name)
        self._bodies[name] = body
        return name

    def _fix_runs(self) -> None:
        """A family of names that prints as one row is kept whole."""
        families: dict[str, list[Term]] = {}
        for name in self._meanings:
            if name in self._bodies and type(name) is Sym:
                families.setdefault(name.name.rpartition("_")[0], []).append(name)
        arranged = self._style.arrangement
        for names in families.values():
            if len(names) >= SHORTEST_ROWS:
                rows = [(name, arranged(self._bodies[name])) for name in names]
                if self._style.runs.find(rows, SHORTEST_ROWS):
                    self._fixed.update(names)

    # Editing.

    def _shorten(self) -> None:
        edited = [key for key in self._bodies if key not in self._fixed]
        size = sum(self._style.sizes(self._bodies[key]).names for key in edited)
        if len(edited) - len(self._lines) > _MOST_EDITED or size > _MOST_NAMES_EDITED:
            return
        tidier = self._style.tidier
        self._write_out_trivial_headlines()
        self._together = self._names_in_runs()
        first = self._bodies.copy()
        self._edit(tidier.collected)
        self._write_out_names()
        if broken := self._broken_families(first):
            self._bodies = first
            self._together |= broken
            self._edit(tidier.collected)
            self._write_out_names()
        if len(self._bodies.keys() - self._fixed) <= _MOST_CANCELLED:
            self._try(self._all_written_out())
            self._edit(tidier.cancelled)
            if self._use_lowest_terms():
                self._write_out_names()
                self._edit(tidier.cancelled)

    def _names_in_runs(self) -> set[Term]:
        sizes, cites = self._style.sizes, self._style.cites
        bodies = [body for key, body in self._bodies.items() if key not in self._fixed]
        sums = [x for x in postorder(bodies) if type(x) is Add and sizes.has_run(x)]
        return {name for total in sums for name in cites(total) if name in self._bodies}

    def _broken_families(self, first: Mapping[Key, Term]) -> set[Term]:
        """Of those that were partly written out, where n_2 and n_4 would be left without n_3."""
        families: dict[str, list[Term]] = {}
        for name in first:
            if isinstance(name, Sym) and name in self._meanings and name not in self._sums:
                families.setdefault(_letter(name), []).append(name)
        left = ((names, sum(x in self._bodies for x in names)) for names in families.values())
        return {name for names, count in left if 1 < count < len(names) for name in names}

    def _edit(self, change: Callable[[Term], Term]) -> None:
        for key, body in self._bodies.items():
            if key not in self._fixed:
                self._bodies[key] = change(body)
        self._drop_unused()

    def _write_out_trivial_headlines(self) -> None:
        """T_a = 2 is no help in another formula."""
        earlier, cites = self._sheet.definitions, self._style.cites
        trivial = {
            name: definition.body
            for body in self._bodies.values()
            for name in cites(body)
            if (definition := earlier.get(name))
            and definition.is_headline
            and not (definition.is_fixed or name in self._kept)
            and self._style.sizes(definition.body).names <= 1
            and self._cost(definition.body) < _TRIVIAL
        }
        if trivial:
            self._edit(lambda body: replaced(body, trivial))

    def _is_free(self, key: Key) -> bool:
        return not isinstance(key, int) and key not in self._kept and key not in self._fixed

    def _write_out_names(self) -> None:
        """The last names first, so that paths which share a start come together."""
        cites, collected = self._style.cites, self._style.tidier.collected
        before = None
        while before != (before := len(self._bodies)):
            for group in reversed(self._alike()):
                meanings = {name: self._bodies[name] for name in group}
                users = {k: x for k, x in self._bodies.items() if not cites(x).isdisjoint(group)}
                if self._fixed.isdisjoint(users):
                    edits = {key: collected(replaced(x, meanings)) for key, x in users.items()}
                    saved = [self._cost_of(name, body) for name, body in meanings.items()]
                    saved += [self._cost_of(key, body) for key, body in users.items()]
                    spent = [self._cost_of(key, body) for key, body in edits.items()]
                    if math.fsum(saved) > math.fsum(spent) - 0.01:
                        self._bodies.update(edits)
                        for name in group:
                            del self._bodies[name]
            self._drop_unused()

    def _alike(self) -> list[list[Term]]:
        """The names that may be written out. Pivots of one form are all named, or none is."""
        groups: dict[Hashable, list[Term]] = {}
        for key, body in self._bodies.items():
            if isinstance(key, Sym) and self._is_free(key) and key not in self._together:
                is_pivot = type(body) is Add and self._style.cites(body).isdisjoint(self._bodies)
                form = _letter(key), self._style.runs.outline(body)
                groups.setdefault(form if is_pivot else key, []).append(key)
        return list(groups.values())

    def _all_written_out(self) -> dict[Key, Term]:
        meanings: dict[Term, Term] = {}
        edits: dict[Key, Term] = {}
        for key in self._in_order(self._bodies):
            if key not in self._fixed:
                edits[key] = replaced(self._bodies[key], meanings)
                if self._style.sizes(edits[key]).names > _LINE:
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
            for key in reversed(self._in_order(self._bodies)):
                if (
                    key in self._bodies
                    and key not in self._fixed
                    and self._bodies[key] not in self._kept
                ):
                    forms = self._lowest_terms(self._bodies[key], through_headlines)
                    for form in forms:
                        is_changed |= self._try({key: form})
                    if forms:
                        edits[key] = min(forms, key=self._cost_with_definitions)
            is_changed |= self._try({k: x for k, x in edits.items() if k in self._bodies})
        return is_changed

    def _lowest_terms(self, body: Term, through_headlines: bool) -> list[Term]:
        opened: dict[Term, Term] = {}
        waiting = list(self._style.cites(body))
        has_headline = False
        for name in waiting:
            earlier = self._sheet.definitions.get(name)
            is_held = name in self._fixed or (name in self._together and len(self._lines) == 1)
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
            if (inner := self._body(name)) is not None:
                opened[name] = inner
                waiting += self._style.cites(inner)
            if len(opened) > _MOST_OPENED:
                return []
        if not opened or (through_headlines and not has_headline):
            return []
        return self._style.tidier.factored(body, opened)

    def _try(self, edits: Mapping[Key, Term]) -> bool:
        """Make some edits, if the whole is then shorter."""
        if edits.items() <= self._bodies.items():
            return False
        edited = {**self._dropped, **self._bodies, **edits}  # an edit may cite a dropped name
        if self._total(edited) >= self._total(self._bodies) - 0.01:
            return False
        self._bodies = edited
        self._drop_unused()
        return True

    # Measures.

    def _body(self, key: Key, bodies: Mapping[Key, Term] | None = None) -> Term | None:
        bodies = self._bodies if bodies is None else bodies
        if key in bodies or isinstance(key, int):
            return bodies.get(key)
        earlier = self._sheet.definitions.get(key)
        return earlier.body if earlier else None

    def _reached(self, start: Iterable[Key], bodies: Mapping[Key, Term]) -> dict[Key, Term]:
        found: dict[Key, Term] = {}
        waiting = list(start)
        for key in waiting:
            if key not in found and (body := self._body(key, bodies)) is not None:
                found[key] = body
                waiting += self._style.cites(body)
        return found

    def _cost_of(self, key: Key, body: Term) -> float:
        size = self._style.sizes(body)
        cost = size.cost + _CROWDING * max(size.names - _EASY_LINE, 0)
        if isinstance(key, int) or key in self._kept:
            return cost
        earlier = self._sheet.definitions.get(key)
        if earlier and (self._is_aside or (earlier.is_headline and earlier.is_fixed)):
            return 0.0
        if earlier:
            return _HEADLINE * cost if earlier.is_headline else cost + _NAMED_SUM
        if key in self._sheet.written_out and key in self._sums:
            cost += _SECOND_FORM
        if key in self._helpers:
            return cost + _HELPER
        if len(self._lines) > 1 and not self._is_aside:
            return cost + _IN_A_VECTOR
        return cost + (_NAMED_SUM if key in self._sums else _NAMED_PRODUCT)

    def _total(self, bodies: Mapping[Key, Term], start: Iterable[Key] | None = None) -> float:
        reached = self._reached(self._lines if start is None else start, bodies)
        # Summed exactly, so that the order of a set decides nothing.
        return math.fsum(self._cost_of(key, body) for key, body in reached.items())

    def _cost_with_definitions(self, body: Term) -> float:
        return self._cost(body) + self._total(self._bodies, self._style.cites(body))

    @property
    def cost(self) -> float:
        return self._total(self._bodies)

    @property
    def has_helpers(self) -> bool:
        return not self._helpers.isdisjoint(self._bodies)

    def _drop_unused(self) -> None:
        used: set[Key] = set(self._lines)
        waiting = list(used)
        for key in waiting:
            new = [x for x in self._style.cites(self._bodies[key]) if x in self._bodies]
            waiting += [name for name in new if name not in used]
            used.update(new)
        if len(used) < len(self._bodies):
            self._dropped.update(item for item in self._bodies.items() if item[0] not in used)
            self._bodies = {key: body for key, body in self._bodies.items() if key in used}

    def _in_order(self, bodies: Mapping[Key, Term]) -> list[Key]:
        """Each after the names that it cites."""
        places = {key: place for place, key in enumerate(bodies)}

        def cited(name: Term) -> list[Term]:
            own = (x for x in self._style.cites(bodies[name]) if x in places)
            return sorted(own, key=places.__getitem__)

        return [*postorder([key for key in bodies if isinstance(key, Term)], cited), *self._lines]

    # Fractions that are too deep or too wide.

    def _make_readable(self) -> None:
        done: dict[Term, Term] = {}

        def readable(term: Term) -> Term:
            if self._style.sizes(term).is_readable:
                return term
            return self._split(with_children(term, done))

        for key, body in list(self._bodies.items()):
            is_typed = body in self._style.arrangement.typed
            if not is_typed and not self._style.sizes(body).is_readable:
                self._bodies[key] = bottom_up(body, done, readable)

    def _split(self, term: Term) -> Term:
        sizes = self._style.sizes
        if type(term) is not Mul or sizes(term).is_readable:
            return term
        powers = [
            (self._helper_for(base) if sizes(base).depth >= DEEPEST else base, exponent)
            for base, exponent in factors(term)
        ]
        term = product(powers, term.coefficient)
        if sizes(term).is_readable:
            return term
        below = product([(base, -exponent) for base, exponent in powers if exponent < 0])
        sums = [base for base, _ in factors(below) if type(base) is Add]
        widest = max(sums, key=lambda total: sizes(total).width, default=None)
        if widest is not None and sizes(below).width - sizes(widest).width < WIDEST - 2:
            return replaced(term, {widest: self._helper_for(widest)})
        return term * below / self._helper_for(below) if below.args else term

    def _helper_for(self, body: Term) -> Term:
        same = (
            name for name in self._bodies if name in self._helpers and self._bodies[name] is body
        )
        name = next(same, None)
        return name if isinstance(name, Term) else self._helper(body)

    # The result.

    def finished(self, tag: str) -> tuple[list[Term], Sheet]:
        """The lines, and the sheet with their definitions. Helpers are numbered after ``tag``."""
        style, order = self._style, self._in_order(self._bodies)
        stem = f"t_{tag}_" if tag else "t_"
        numbered = (sym(style.helper(f"{stem}{k}"), derived=True) for k in count(1))
        unused = (name for name in numbered if not self._sheet.has(name))
        final = {
            key: next(unused) for key in order if isinstance(key, Term) and key in self._helpers
        }
        bodies = [self._bodies[key] for key in order]
        bodies = substitute(bodies, final) if final else bodies
        new: dict[Term, Definition] = {}
        lines = []
        for key, body in zip(order, map(style.arrangement, bodies), strict=True):
            if isinstance(key, int):
                lines.append(body)
                continue
            known = {x: new.get(x) or self._sheet.definitions.get(x) for x in style.cites(body)}
            cited = {name: definition for name, definition in known.items() if definition}
            meaning = self._meanings.get(key) or self._meaning(body, cited)
            is_headline = type(meaning) is Named and meaning.headline
            definition = Definition(meaning, body, tuple(cited), is_headline, key in self._fixed)
            new[final.get(key, key)] = definition
        names = {own.meaning: name for name, own in new.items()}
        defined = (new, self._sheet.definitions)
        names |= {x: name for x, name in self._aliases.items() if any(name in d for d in defined)}
        return lines, self._sheet.with_names(names, new, self._meanings.keys() - new.keys())

    def _meaning(self, body: Term, cited: Mapping[Term, Definition]) -> Term:
        meanings: dict[Term, Term] = {name: root for root, name in self._sheet.roots.items()}
        meanings.update((name, definition.meaning) for name, definition in cited.items())
        return hold(replaced(body, meanings))


def _has_brackets(term: Term) -> bool:
    return any(type(base) is Add for part in summands(term) for base, _ in factors(part))


def _letter(name: Sym) -> str:
    return name.name.partition("_")[0]
