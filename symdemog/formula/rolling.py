"""A display with its runs rolled up: Σ and Π in each line, and one row for many like rows."""

from collections.abc import Sequence
from dataclasses import replace

from symdemog.formula.conditions import Relation
from symdemog.formula.display import Defined, Display, Line
from symdemog.formula.writing.runs import SHORTEST_ROWS, Item, Run, Span
from symdemog.formula.writing.writer import Writer
from symdemog.notation.names import natural_key
from symdemog.terms.core import ONE, Sym, Term, factors, sym
from symdemog.terms.ranges import PRODUCT, Indexed, bound, indexed, printed_range
from symdemog.terms.walk import postorder, replaced


def rolled(shown: Display, writer: Writer, roll_lines: bool = True) -> Display:
    """The result is only for printing: its Σ and Π are not terms that can be evaluated."""
    runs = writer.style.runs
    units: set[Term] = set()
    lines = _lines(shown.lines, writer, units) if roll_lines else shown.lines
    lines = [replace(line, term=runs.rolled(line.term)) for line in lines]
    equations = [own._replace(right=runs.rolled(own.right)) for own in shown.equations]
    conditions = _conditions(shown.conditions, writer)
    definitions, inner_units = _definitions(shown.definitions, writer)
    terms = [*(x.term for x in lines), *(x.right for x in equations)]
    terms += [side for own in conditions for side in (own.left, own.right)]
    units.update(inner_units, *map(runs.cited_units, terms))
    units -= {own.name for own in shown.definitions}
    units -= {sym(line.label.name, derived=True) for line in shown.lines if not line.label.by}
    general = {own.name.name for own in definitions if type(own.name) is Indexed and not own.span}
    for unit in sorted(units, key=_key, reverse=True):
        if _family(unit) not in general:
            place = next(
                (k for k, x in enumerate(definitions) if _family(x.name) == _family(unit)), 0
            )
            definitions.insert(place, Defined(unit, ONE))
    return Display(lines, definitions, equations, conditions, shown.zeros_omitted)


def _family(name: Term) -> str:
    return name.name if type(name) is Indexed else getattr(name, "name", "").rpartition("_")[0]


def _key(name: Term) -> list[object]:
    return natural_key(getattr(name, "name", ""))


def _general(run: Run, writer: Writer) -> tuple[Item, Span]:
    runs = writer.style.runs
    letter = runs.letters[0]
    return runs.general(run, bound(letter)), Span(letter, run.first, run.last)


def _lines(lines: Sequence[Line], writer: Writer, units: set[Term]) -> list[Line]:
    """Lines are alike if their labels differ in one subscript, of the name or of a parameter."""
    if len(lines) < SHORTEST_ROWS or len({(x.label.name, x.label.by[:-1]) for x in lines}) not in (
        1,
        len(lines),
    ):
        return list(lines)
    is_by_rate = lines[0].label.name == lines[1].label.name and bool(lines[0].label.by)
    marks = [line.label.by[-1] if is_by_rate else line.label.name for line in lines]
    items = [
        (sym(mark, not is_by_rate), line.term) for mark, line in zip(marks, lines, strict=True)
    ]
    result = dict(enumerate(lines))
    for run in writer.style.runs.find(items, SHORTEST_ROWS):
        (mark, term), span = _general(run, writer)
        if type(mark) is Indexed:
            label, text = lines[run.members[0]].label, f"{mark.name}_{span.index}"
            label = (
                replace(label, by=(*label.by[:-1], text))
                if is_by_rate
                else replace(label, name=text)
            )
            for position in run.members:
                del result[position]
            result[min(run.members)] = Line(label, term, None, span)
            units.update(writer.style.runs.units_in(run, run.first))
    return [result[position] for position in sorted(result)]


def _conditions(conditions: Sequence[Relation], writer: Writer) -> list[Relation]:
    runs = writer.style.runs
    items = [(own.left, sym(own.sign), own.right) for own in conditions]
    result = {
        k: Relation(runs.rolled(own.left), own.sign, runs.rolled(own.right))
        for k, own in enumerate(conditions)
    }
    for run in runs.find(items, SHORTEST_ROWS):
        (left, _, right), span = _general(run, writer)
        for position in run.members:
            del result[position]
        result[min(run.members)] = Relation(left, conditions[run.members[0]].sign, right, span)
    return [result[position] for position in sorted(result)]


def _definitions(definitions: Sequence[Defined], writer: Writer) -> tuple[list[Defined], set[Term]]:
    """Like names together, each after those that it uses. Also the names for 1 that they cite."""
    key = ("definitions", *definitions)
    if key not in writer.cache:
        runs = writer.style.runs
        ordered = _by_family(definitions, writer)
        rows = {k: Defined(own.name, runs.rolled(own.body)) for k, own in enumerate(ordered)}
        units: set[Term] = set()
        for run in runs.find([(own.name, own.body) for own in ordered], SHORTEST_ROWS):
            (name, body), span = _general(run, writer)
            if type(name) is Indexed:
                for position in run.members:
                    del rows[position]
                cited = runs.units_in(run, run.first)
                is_whole = sum(_family(own.name) == name.name for own in ordered) == len(
                    run.members
                )
                product = _as_product(name, body, span, writer) if cited and is_whole else None
                rows[max(run.members)] = product or Defined(name, runs.rolled(body), span)
                units.update(cited)
        units.update(*(runs.cited_units(row.body) for row in rows.values()))
        writer.cache[key] = [rows[position] for position in sorted(rows)], units
    rolled_rows, all_units = writer.cache[key]
    return list(rolled_rows), all_units


def _as_product(name: Indexed, body: Term, span: Span, writer: Writer) -> Defined | None:
    """l_i = l_(i - 1) P_(i - 1), from l_1 = 1, is a product over the earlier ages."""
    index, inner = (bound(letter) for letter in writer.style.runs.letters[:2])
    earlier = indexed(name.name, index - 1)
    if span.first != 2 or (earlier, 1) not in factors(body):
        return None
    step = body / earlier
    members = [term for term in postorder([step]) if type(term) is Indexed]
    if any(term.name == name.name or term.args[0] is not index - 1 for term in members):
        return None
    whole = printed_range(PRODUCT, replaced(step, {index: inner + 1}), inner, ONE, index - 1)
    return Defined(name, whole)


def _by_family(definitions: Sequence[Defined], writer: Writer) -> list[Defined]:
    by_name = {own.name: own for own in definitions}
    ranks = {
        name: (
            type(name) is Sym,
            name not in writer.style.arrangement.typed,
            _is_total(name),
            _key(name),
        )
        for name in by_name
    }

    def cited(name: Term) -> list[Term]:
        own = writer.style.cites(by_name[name].body) & by_name.keys()
        return sorted(own, key=ranks.__getitem__)

    return [by_name[name] for name in postorder(sorted(by_name, key=ranks.__getitem__), cited)]


def _is_total(name: Term) -> bool:
    text = getattr(name, "name", "")
    return text[:1].isupper() or text.endswith("_tot")
