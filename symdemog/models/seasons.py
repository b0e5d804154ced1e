"""A cycle of seasons, each with a matrix of its own, as the one matrix of a whole cycle."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from symdemog.errors import InputError, listed, quoted
from symdemog.formula.case import Case
from symdemog.formula.label import Axis, entry_name
from symdemog.lifecycle.graph import Arcs
from symdemog.models.base import NO_DETAILS, SympySymbols
from symdemog.models.constraints import Constraint, Fault, enforce
from symdemog.models.joining import Piece, product
from symdemog.models.matrix import SPLIT, MatrixHistory, frozen_terms
from symdemog.models.rates import Rates, numbered_stages, summed
from symdemog.models.reading import stage_names
from symdemog.terms.core import ONE, ZERO, Num, Term, sym
from symdemog.terms.walk import substitute


class SeasonalHistory(MatrixHistory):
    """Its stages are those at the census, which is just before the season ``census`` acts."""

    needed_by = "belongs to a model made by seasonal."

    def __init__(
        self,
        seasons: Mapping[str, Piece],
        census: int,
        own_symbols: SympySymbols,
        terms: Sequence[Term] = (),
    ) -> None:
        self.seasons = {name: piece._replace(model=None) for name, piece in seasons.items()}
        self.census, self.season_stages = census, _stages(self.seasons)
        pieces, stages = list(self.seasons.values()), self.season_stages[census]
        cycle = _over_a_cycle(pieces[census:] + pieces[:census])
        parts = {part: Rates(len(stages), arcs) for part, arcs in cycle.items()}
        self._season_rates = [rate for piece in pieces for rate in piece.terms]
        super().__init__(parts, stages, own_symbols, NO_DETAILS, terms)

    def own_rates(self) -> list[Term]:
        return self._season_rates

    def typed_rates(self) -> Sequence[Term]:
        return self._season_rates

    def position(self, season: object) -> int:
        return season_position(season, list(self.seasons))

    def with_seasons(
        self, seasons: Mapping[str, Piece], values: Mapping[str, Term], terms: Sequence[Term]
    ) -> "SeasonalHistory":
        model = SeasonalHistory(seasons, self.census, dict(self.scope.symbols), terms)
        return model.inheriting(self, values)

    def substituted(
        self, mapping: Mapping[Term, Term], values: Mapping[str, Term]
    ) -> MatrixHistory:
        seasons = {name: piece.substituted(mapping) for name, piece in self.seasons.items()}
        return self.with_seasons(seasons, values, substitute(list(self.terms.values()), mapping))

    def with_numbers_named(self) -> "SeasonalHistory":
        """``a_21_3`` is entry (2, 1) of the third season."""
        seasons, values = {}, {}
        for number, (season, piece) in enumerate(self.seasons.items(), 1):
            given = [part for part in piece.parts if part != "matrix"] or ["matrix"]
            parts = {part: dict(piece.parts[part]) for part in given}
            for part, arcs in parts.items():
                letter = "a" if part == "matrix" else "ufc"[SPLIT.index(part)]
                for (i, j), rate in arcs.items():
                    if type(rate) is Num:
                        size = max(piece.rows, piece.columns)
                        name = f"{entry_name(letter, size, i + 1, j + 1)}_{number}"
                        while name in self.scope.own_names:
                            name += "_0"
                        values[name], arcs[i, j] = rate, sym(name)
            seasons[season] = piece._replace(parts=parts)
        return self.with_seasons(seasons, values, list(self.terms.values()))

    def _season_constraints(self, parts: Sequence[str]) -> Iterator[Constraint]:
        """Two negative rates would make a positive product."""
        for name, piece in self.seasons.items():
            for part, arcs in piece.parts.items():
                for cell, rate in arcs.items() if part in parts or "matrix" in parts else ():
                    yield Constraint(rate, ">=", ">", partial(_negative, name, part, cell))

    def rate_constraints(self, case: Case) -> Iterator[Constraint]:
        yield from self._season_constraints(["matrix"])
        yield from super().rate_constraints(case)
        for name, piece in self.seasons.items():
            ones = {(0, i): ONE for i in range(piece.rows)}
            for total in product(ones, piece.parts.get("survival", {})).values():
                yield Constraint(1 - total, None, ">=", partial(_above_one, name))

    def check_parts(self, parts: Sequence[str], case: Case) -> None:
        enforce(self._season_constraints(self.given_parts(parts)), case)
        super().check_parts(parts, case)

    def file_form(self) -> tuple[str, dict[str, Any]]:
        def table(piece: Piece) -> dict[str, Any]:
            rows, columns = range(piece.rows), range(piece.columns)
            parts = {
                part: [[arcs.get((i, j), ZERO) for j in columns] for i in rows]
                for part, arcs in piece.parts.items()
            }
            return {"stages": piece.stages and list(piece.stages), **parts}

        seasons = {name: table(piece) for name, piece in self.seasons.items()}
        return "seasonal", {"census": self.census, "matrices": seasons}

    def content(self) -> Any:
        return super(MatrixHistory, self).content(), frozen_terms(self)


def season_position(season: object, names: Sequence[str]) -> int:
    position = Axis("season", names, names).positions(season)
    if not isinstance(position, int):
        raise InputError(f"Name one season, not {quoted(season)}.")
    return position


def _negative(season: str, part: str, cell: tuple[int, int], fault: Fault) -> str:
    place = f"row {cell[0] + 1}, column {cell[1] + 1} of the {part} of season {quoted(season)}"
    if fault is Fault.INADMISSIBLE:
        return f"the rate in {place} is not positive"
    return f"The rate in {place} is negative, or has no value."


def _above_one(season: str, fault: Fault) -> str:
    return f"survival in season {quoted(season)} is above 1"


def _stages(seasons: Mapping[str, Piece]) -> list[tuple[str, ...]]:
    """Those at the start of each season. A square one with no names keeps those before it."""
    names, pieces = list(seasons), list(seasons.values())
    for k, piece in enumerate(pieces):
        if pieces[k - 1].rows != piece.columns:
            raise InputError(
                f"Season {quoted(names[k - 1])} ends with {pieces[k - 1].rows} stages (its rows), "
                f"but season {quoted(names[k])} starts with {piece.columns} (its columns)."
            )
    found = [piece.stages for piece in pieces]
    for k in [*range(len(pieces))] * 2:
        if found[k] is None and pieces[k - 1].rows == pieces[k - 1].columns:
            found[k] = found[k - 1]
    return [
        stage_names(own or numbered_stages(piece.columns))
        for own, piece in zip(found, pieces, strict=True)
    ]


def check_same_stages(seasons: Mapping[str, Piece]) -> None:
    """A model's stages name its rows too, so the next season must start with them."""
    names, pieces = list(seasons), list(seasons.values())
    for k, piece in enumerate(pieces):
        before = pieces[k - 1]
        if before.model and before.stages and piece.stages not in (None, before.stages):
            raise InputError(
                f"Season {quoted(names[k - 1])} ends with the stages {listed(before.stages)}, but "
                f"season {quoted(names[k])} starts with {listed(piece.stages or ())}."
            )


def _over_a_cycle(pieces: Sequence[Piece]) -> dict[str, Arcs]:
    """A path counts as survival if it is that in every season, and as clonal if it has no birth."""
    first, *rest = pieces
    cycle: dict[str, Arcs] = {}
    has_split = all(piece.has_split for piece in pieces)
    if not has_split or any("matrix" in piece.parts for piece in pieces):
        cycle["matrix"] = first.whole
        for piece in rest:
            cycle["matrix"] = product(piece.whole, cycle["matrix"])
    if has_split:
        u, f, c = (first.parts.get(part, {}) for part in SPLIT)
        for piece in rest:
            u_next, f_next, c_next = (piece.parts.get(part, {}) for part in SPLIT)
            carried = summed([u_next, c_next])
            f = summed([product(carried, f), product(f_next, summed([u, f, c]))])
            c = summed([product(carried, c), product(c_next, u)])
            u = product(u_next, u)
        cycle |= {"survival": u, "fertility": f} | ({"clonal": c} if c else {})
    return cycle
