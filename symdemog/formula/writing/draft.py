"""Terms written as lines and definitions, and what those cost a reader.

A first draft keeps every name that the derivation gave, and names whatever else is long or often
used. `editing` then shortens it, and `fractions` keeps it readable.
"""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import count

from symdemog.formula.writing.runs import SHORTEST_ROWS
from symdemog.formula.writing.sheet import Definition, Sheet
from symdemog.formula.writing.style import Style
from symdemog.terms.algebra import Residues
from symdemog.terms.core import Add, Named, Sym, Term, hold, sym
from symdemog.terms.walk import postorder, replaced, substitute, with_children

LINE = 48  # names in a part that is still read at a glance
_WORTH_A_NAME = 4  # the fewest names in a part that is named for being used twice
# What a definition costs, besides its body. A helper means nothing, so it costs the most.
_NAMED_SUM, _NAMED_PRODUCT, _HELPER = 1.5, 3.0, 6.0
_EASY_LINE, _CROWDING = 20, 0.5  # names in one line, and what each one more costs besides
_SECOND_FORM = 4.0  # for naming a pivot that an earlier line has in full
_MEANINGLESS = 1.8  # times the cost, for a form that needs any helper at all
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
        self.style, self.sheet, self._cost = style, sheet, style.sizes.cost
        self.bodies: dict[Key, Term] = {}
        self.dropped: dict[Key, Term] = {}
        self.meanings: dict[Term, Term] = {}  # of the names that are new here
        self._aliases: dict[Term, Term] = {}  # terms that were found to have a name already
        self.sums: set[Term] = set()  # the names of sums, such as pivots, which no product absorbs
        self.kept: set[Term] = set()  # names that stay, though their bodies may be edited
        self.fixed: set[Term] = set()  # names that stay, with the bodies that they have
        self.helpers: set[Term] = set()
        self._residues = Residues(sheet.roots)
        self.lines = range(len(terms))
        self._write(terms, own)
        self.drop_unused()
        self._fix_runs()

    # The first draft.

    def _write(self, terms: Sequence[Term], own: Collection[Term]) -> None:
        # Short terms in earlier names are the same in any draft, and so count as known too.
        known = self.sheet.derived.get("known") or self.sheet.derived.setdefault(
            "known", dict(self.sheet.names)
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
                written[term] = self.helper(body) if is_named else body
                is_settled = all(arg in known or not arg.args for arg in term.args)
                if is_settled and self.style.sizes(body).names < _WORTH_A_NAME:
                    known[term] = body
        self.kept.update(self.sheet.names[term] for term in own if term in self.sheet.names)
        self.bodies.update((line, written[term]) for line, term in enumerate(terms))

    def _deserves_a_name(self, body: Term, uses: int) -> bool:
        if not body.args:
            return False
        names = self.style.sizes(body).names
        least = _WORTH_A_NAME * (3 if body in self.style.arrangement.typed else 1)
        return names > LINE or (names >= least and (uses - 1) * names >= 5)

    def _named(self, term: Named, body: Term, is_own: bool) -> Term:
        style = self.style
        if term.is_authors:
            text = term.label
        else:
            text = style.primed(term.label) if term.headline else style.helper(term.label)
        while (name := sym(text, derived=True)) in self.meanings or self.sheet.has(name):
            earlier = self.sheet.definitions.get(name)
            meaning = earlier.meaning if earlier else self.meanings.get(name)
            if meaning is not None and self._residues.are_equal(meaning, term):
                self._aliases[term] = name
                break
            text = style.primed(text + "'")
        else:
            self.meanings[name], self.bodies[name] = term, body
        if type(body) is Add:
            self.sums.add(name)
        if is_own:
            self.kept.add(name)
        if term.is_authors:
            self.fixed.add(name)
        return name

    def helper(self, body: Term) -> Term:
        name = sym(f" {len(self.helpers)}", derived=True)
        self.helpers.add(name)
        self.bodies[name] = body
        return name

    def _fix_runs(self) -> None:
        """A family of names that prints as one row is kept whole."""
        families: dict[str, list[Term]] = {}
        for name in self.meanings:
            if name in self.bodies and type(name) is Sym:
                families.setdefault(name.name.rpartition("_")[0], []).append(name)
        arranged = self.style.arrangement
        for names in families.values():
            if len(names) >= SHORTEST_ROWS:
                rows = [(name, arranged(self.bodies[name])) for name in names]
                if self.style.runs.find(rows, SHORTEST_ROWS):
                    self.fixed.update(names)

    # Measures.

    def body(self, key: Key, bodies: Mapping[Key, Term] | None = None) -> Term | None:
        bodies = self.bodies if bodies is None else bodies
        if key in bodies or isinstance(key, int):
            return bodies.get(key)
        earlier = self.sheet.definitions.get(key)
        return earlier.body if earlier else None

    def _reached(self, start: Iterable[Key], bodies: Mapping[Key, Term]) -> dict[Key, Term]:
        found: dict[Key, Term] = {}
        waiting = list(start)
        for key in waiting:
            if key not in found and (body := self.body(key, bodies)) is not None:
                found[key] = body
                waiting += self.style.cites(body)
        return found

    def cost_of(self, key: Key, body: Term) -> float:
        size = self.style.sizes(body)
        cost = size.cost + _CROWDING * max(size.names - _EASY_LINE, 0)
        if isinstance(key, int) or key in self.kept:
            return cost
        earlier = self.sheet.definitions.get(key)
        if earlier and (self._is_aside or (earlier.is_headline and earlier.is_fixed)):
            return 0.0
        if earlier:
            return _HEADLINE * cost if earlier.is_headline else cost + _NAMED_SUM
        if key in self.sheet.written_out and key in self.sums:
            cost += _SECOND_FORM
        if key in self.helpers:
            return cost + _HELPER
        if len(self.lines) > 1 and not self._is_aside:
            return cost + _IN_A_VECTOR
        return cost + (_NAMED_SUM if key in self.sums else _NAMED_PRODUCT)

    def total(self, bodies: Mapping[Key, Term], start: Iterable[Key] | None = None) -> float:
        reached = self._reached(self.lines if start is None else start, bodies)
        # Summed exactly, so that the order of a set decides nothing.
        return math.fsum(self.cost_of(key, body) for key, body in reached.items())

    def cost_with_definitions(self, body: Term) -> float:
        return self._cost(body) + self.total(self.bodies, self.style.cites(body))

    @property
    def cost(self) -> float:
        has_helpers = not self.helpers.isdisjoint(self.bodies)
        return self.total(self.bodies) * (_MEANINGLESS if has_helpers else 1)

    def drop_unused(self) -> None:
        used: set[Key] = set(self.lines)
        waiting = list(used)
        for key in waiting:
            new = [x for x in self.style.cites(self.bodies[key]) if x in self.bodies]
            waiting += [name for name in new if name not in used]
            used.update(new)
        if len(used) < len(self.bodies):
            self.dropped.update(item for item in self.bodies.items() if item[0] not in used)
            self.bodies = {key: body for key, body in self.bodies.items() if key in used}

    def in_order(self, bodies: Mapping[Key, Term]) -> list[Key]:
        """Each after the names that it cites."""
        places = {key: place for place, key in enumerate(bodies)}

        def cited(name: Term) -> list[Term]:
            own = (x for x in self.style.cites(bodies[name]) if x in places)
            return sorted(own, key=places.__getitem__)

        return [*postorder([key for key in bodies if isinstance(key, Term)], cited), *self.lines]

    # The result.

    def finished(self, tag: str) -> tuple[list[Term], Sheet]:
        """The lines, and the sheet with their definitions. Helpers are numbered after ``tag``."""
        style, order = self.style, self.in_order(self.bodies)
        stem = f"t_{tag}_" if tag else "t_"
        numbered = (sym(style.helper(f"{stem}{k}"), derived=True) for k in count(1))
        unused = (name for name in numbered if not self.sheet.has(name))
        final = {
            key: next(unused) for key in order if isinstance(key, Term) and key in self.helpers
        }
        bodies = [self.bodies[key] for key in order]
        bodies = substitute(bodies, final) if final else bodies
        new: dict[Term, Definition] = {}
        lines = []
        for key, body in zip(order, map(style.arrangement, bodies), strict=True):
            if isinstance(key, int):
                lines.append(body)
                continue
            known = {x: new.get(x) or self.sheet.definitions.get(x) for x in style.cites(body)}
            cited = {name: definition for name, definition in known.items() if definition}
            meaning = self.meanings.get(key) or self._meaning(body, cited)
            is_headline = type(meaning) is Named and meaning.headline
            definition = Definition(meaning, body, tuple(cited), is_headline, key in self.fixed)
            new[final.get(key, key)] = definition
        names = {own.meaning: name for name, own in new.items()}
        defined = (new, self.sheet.definitions)
        names |= {x: name for x, name in self._aliases.items() if any(name in d for d in defined)}
        return lines, self.sheet.with_names(names, new, self.meanings.keys() - new.keys())

    def _meaning(self, body: Term, cited: Mapping[Term, Definition]) -> Term:
        meanings: dict[Term, Term] = {name: root for root, name in self.sheet.roots.items()}
        meanings.update((name, definition.meaning) for name, definition in cited.items())
        return hold(replaced(body, meanings))
