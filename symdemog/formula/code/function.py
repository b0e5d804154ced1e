"""A whole exported function: its arguments, checks and result, and the helpers that it calls."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import numpy as np

from symdemog.errors import UndefinedError
from symdemog.export import fitness
from symdemog.export.block import Block, Check, Code, numeral
from symdemog.export.helpers import Helpers
from symdemog.export.languages import Language, language_named
from symdemog.export.names import Names, r_string
from symdemog.export.page import Page
from symdemog.formula.case import Outcome
from symdemog.formula.code import checks, signature
from symdemog.formula.code.header import write_header
from symdemog.formula.code.signature import RESULT
from symdemog.formula.derived import Derived
from symdemog.formula.grid import Grid, Outer
from symdemog.numeric.program import Program
from symdemog.terms.core import Sym, Term, sym
from symdemog.terms.ranges import Indexed


def source(formula: Derived, language: object, name: object) -> str:
    return _Function(formula, language_named(language), name).text()


def member(formula: Derived, language: Language, name: str) -> str:
    """One of several functions in a file: with labelled results, and with helpers of its own."""
    own = replace(language, preamble=(), declares=not language.nests)
    return _Function(formula, own, name, labelled=True).text()


def _growth(formula: Derived) -> Outcome | None:
    """What a free λ is by default, if it is anything."""
    spec = formula.spec
    if not (spec.free and formula.growth):
        return None
    outcome = formula.growth.outcome
    return outcome if isinstance(outcome.result, Grid) else None


def _terms(outcome: Outcome) -> list[Term]:
    return [*(condition.term for condition in outcome.conditions), *outcome.grid.terms]


class _Function:
    def __init__(
        self, formula: Derived, language: Language, name: object, labelled: bool = False
    ) -> None:
        spec, self.labelled = formula.spec, labelled
        self.formula, self.language, self.grid = formula, language, formula.grid
        if not self.grid.size:
            raise UndefinedError("This formula has no entries, so there is no code to write.")
        self.growth = _growth(formula)
        outcomes = [formula.outcome, self.growth] if self.growth else [formula.outcome]
        program = Program([term for outcome in outcomes for term in _terms(outcome)])
        self.terms = fitness.exportable_terms(program)
        routines = [RESULT, *Helpers(language, "").names]
        self.name = signature.function_name(spec, name, language, routines)
        self.helpers = Helpers(language, self.name)
        self.names = Names([*language.reserved, *self.helpers.names.values(), RESULT, self.name])
        self.page = Page(language, 1)
        self.given = signature.parameters(
            spec, self.terms, self.names, self.page, self.growth is not None
        )

    def text(self) -> str:
        language = self.language
        self._read_arguments()
        if self.grid.shape and language.result:
            self.page.line(language.result.format(RESULT))
        self._fill(self.page.word("nan"))
        with self.page.attempt(self._abandon):
            self._compute()
        header, main = Page(language), Page(language)
        write_header(header, self.formula, self.name, self.given)
        helpers = [page.lines for page in self.helpers.pages()]
        with main.opened(signature.head(self.name, self.given, self.grid.shape, main)):
            main.lines += [line for lines in helpers if language.nests for line in [*lines, ""]]
            main.lines += self.page.lines
        if language.nests:
            parts = [language.preamble, [*header.lines, *main.lines]]
        elif language.declares:
            parts = [header.lines, language.preamble, *helpers, main.lines]
        else:
            parts = [[*header.lines, *main.lines], *helpers]
        return "\n\n".join("\n".join(lines) for lines in parts if lines) + "\n"

    def _read_arguments(self) -> None:
        page, language = self.page, self.language
        for position, (_, name, value, _) in enumerate(self.given, 1):
            if value and language.late_default:
                page.line(language.late_default.format(position=position, name=name, value=value))
        numbers = [p.identifier for p in self.given if not p.length]
        if numbers and language.scalars:
            for line in language.scalars.format(", ".join(numbers)).splitlines():
                page.line(line.strip())

    def _compute(self) -> None:
        spec, page = self.formula.spec, self.page
        families = {p.name: (p.identifier, p.length) for p in self.given if p.length}
        known = {sym(p.name): Code(p.identifier) for p in self.given if not p.length}
        for term in self.terms:
            if type(term) is Sym and (member := signature.member(term.name, list(families))):
                index = numeral(member[1], page)
                known[term] = Code(self.helpers.call("rate_at", *families[member[0]], index))
        unbounded = fitness.unbounded(self.terms)
        block = Block(page, self.names, self.helpers, self._leave, known, families, unbounded)
        block.values([], checks.counting(self.terms, spec.scope))
        self._mark_unused()
        if self.growth:
            variable = known[sym(spec.variable)].text
            with page.block("if", self.helpers.call("isnan", variable)):
                tests = checks.comparisons(self.growth)
                (value,) = block.inner(dict(known)).values([self.growth.grid.at()], tests)
                page.assign(variable, value)
        self._give(block, checks.comparisons(self.formula.outcome))

    def _mark_unused(self) -> None:
        """Every parameter is an argument, so that all formulas of a model are called alike."""
        if not self.language.unused:
            return
        families = {term.name for term in self.terms if type(term) is Indexed}
        for name, identifier, _, length in self.given:
            is_used = name in families if length else sym(name) in self.terms
            if not is_used:
                for idle in filter(None, [identifier, length]):
                    self.page.line(self.language.unused.format(idle))

    def _give(self, block: Block, tests: Sequence[Check]) -> None:
        page, grid = self.page, self.grid
        if not grid.shape:
            page.give(block.values([grid.at()], tests)[0])
            return
        values = block.values(grid.terms, tests)
        if isinstance(grid, Outer):
            left, right = self.names.new("left"), self.names.new("right")
            rows = grid.shape[0]
            for name, items in ((left, values[:rows]), (right, values[rows:])):
                array = self.language.array.format(", ".join(items))
                page.line(self.language.let_array.format(name, array))
            with self._each_cell() as (i, j):
                product = f"{page.cell(left, [i])} * {page.cell(right, [j])}"
                page.assign(page.cell(RESULT, [i, j]), product)
        else:
            if len(values) < grid.size:
                self._fill(numeral(0, page))
            for place, value in zip(grid.cells, values, strict=True):
                indices = [int(k) for k in np.unravel_index(place, grid.shape)]
                page.assign(page.cell(RESULT, indices), value)
        self._leave()

    @contextmanager
    def _each_cell(self) -> Iterator[list[str]]:
        names, shape = self.names.inner(), self.grid.shape
        indices = [names.new("ijk"[min(axis, 2)]) for axis in range(len(shape))]
        with ExitStack() as loops:
            for index, size in zip(indices, shape, strict=True):
                loops.enter_context(self.page.block("for", index, size))
            yield indices

    def _fill(self, value: str) -> None:
        if self.grid.shape and self.language.filled:
            self.page.assign(RESULT, self.language.filled(value, self.grid.shape))
            self._label()
        elif self.grid.shape:
            with self._each_cell() as indices:
                self.page.assign(self.page.cell(RESULT, indices), value)

    def _label(self) -> None:
        if self.labelled and (forms := self.language.labels):
            axes = self.formula.spec.axes
            keys = (self.language.array.format(", ".join(map(r_string, x.keys))) for x in axes)
            self.page.line(forms[len(axes) > 1].format(RESULT, ", ".join(keys)))

    def _leave(self) -> None:
        """Return what there is. An array is all NaN until every check has passed."""
        array = "" if self.language.procedure else RESULT
        self.page.give(array if self.grid.shape else self.page.word("nan"))

    def _abandon(self) -> None:
        self._fill(self.page.word("nan"))
        self._leave()
