"""Models that are put together from others: over seasons, and over sites."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from symdemog.errors import InputError, quoted
from symdemog.formula.label import stage_axis
from symdemog.hints import MatrixLike, Values
from symdemog.lifecycle.graph import Arcs
from symdemog.models.base import SympySymbols
from symdemog.models.joining import Joined, Piece, by_name, of_model, of_rows, product
from symdemog.models.matrix import ROUNDING, MatrixHistory, of_arcs
from symdemog.models.public import Model, Models, history_of, is_model, public
from symdemog.models.rates import same_stages
from symdemog.models.seasons import SeasonalHistory, check_same_stages, season_position
from symdemog.models.terms import Definitions
from symdemog.notation.reading import located
from symdemog.terms.core import ONE, ZERO, Term, add


def _own_symbols(pieces: Mapping[str, Piece], own: SympySymbols) -> SympySymbols:
    scopes = [piece.model.scope for piece in pieces.values() if piece.model]
    return {name: x for scope in scopes for name, x in scope.symbols.items()} | own


def seasonal(
    matrices: Models,
    census: int | str = 0,
    *,
    terms: Values | None = None,
    values: Values | None = None,
) -> Model:
    """A model of a cycle of seasons. Its time step is the whole cycle, so λ is for each cycle.

    A parameter acts in whichever seasons name it. `sensitivity` and `elasticity` take ``season=``
    for the entries of one season's matrix, and ``symbolic()`` names each season's numbers.

    Parameters
    ----------
    matrices
        A list or a mapping, in the order in which the seasons act. Each is a model, or a matrix
        that need not be square, or a table with ``"survival"``, ``"fertility"`` and the
        ``"stages"`` that it starts with. Lifetimes need a split in every season.
    census
        The stages, w and v are those just before this season acts, by name or counting from 0.

    Examples
    --------
    >>> plant = sd.seasonal({"summer": [["G * F"], ["1 - G"]], "winter": [["s", "b"]]})
    >>> print(sd.growth_rate(plant))
    λ = G F s + b (1 - G)
    """
    own: SympySymbols = {}
    pieces = {}
    for name, given in by_name(matrices, "season").items():
        with located(f"Season {quoted(name)}"):
            pieces[name] = of_model(history_of(given)) if is_model(given) else of_rows(given, own)
    check_same_stages(pieces)
    joined, definitions = Joined(pieces), Definitions(terms, own)
    seasons = {
        name: x._replace(parts={part: definitions.in_table(arcs) for part, arcs in x.parts.items()})
        for name, x in joined.pieces.items()
    }
    position = season_position(census, list(seasons))
    model = SeasonalHistory(seasons, position, _own_symbols(pieces, own), definitions.terms)
    model = joined.described(model, values)
    model.describe_terms(definitions)
    return public(model)


def multisite(
    models: Models,
    moves: MatrixLike | Sequence[MatrixLike] | Mapping[str, MatrixLike],
    *,
    values: Values | None = None,
) -> Model:
    """Local models joined by movement. In each step the local rates act, and then individuals move.

    The stages are named as ``"north: adult"``, site after site. A parameter is shared by the sites,
    unless their models give it different values: it then takes each site's name, as ``F_north``.

    Parameters
    ----------
    models
        A list or a mapping of models with the same stages.
    moves
        A matrix whose entry (p, q) is the chance of going from site q to site p, staying included;
        what a column lacks of 1 dies on the way. Or a list of those, one for each stage that is
        reached; or a mapping from the stages that move to theirs.

    Examples
    --------
    >>> both = sd.multisite([[[2]], [[0.5]]], [["1 - m", "m"], ["m", "1 - m"]])
    >>> sd.growth_rate(both).value(m=0.5)
    1.25
    """
    pieces = {}
    for name, given in by_name(models, "site").items():
        with located(f"Site {quoted(name)}"):
            pieces[name] = of_model(history_of(given))
    stages = same_stages([piece.model for piece in pieces.values() if piece.model])
    own: SympySymbols = {}
    size, by_stage = len(stages), _moves(moves, stages, len(pieces), own)
    movement = {
        (p * size + i, q * size + i): chance
        for i, arcs in enumerate(by_stage)
        for (p, q), chance in arcs.items()
    }
    moving = Piece({"matrix": movement}, 0, 0)
    joined = Joined({**pieces, " moves": moving})
    sites = [joined.pieces[name] for name in pieces]
    given = {part for piece in sites for part in piece.parts}
    parts = {}
    for part in sorted(given) if all(piece.has_split for piece in sites) else ["matrix"]:
        local = {
            (q * size + i, q * size + j): rate
            for q, piece in enumerate(sites)
            for (i, j), rate in (
                piece.whole if part == "matrix" else piece.parts.get(part, {})
            ).items()
        }
        parts[part] = product(movement, local)
    names = [f"{site}: {stage}" for site in pieces for stage in stages]
    model = joined.described(of_arcs(parts, names, _own_symbols(pieces, own)), values)
    return public(model.noting(_losses(model, by_stage, list(pieces))))


def _moves(given: Any, stages: Sequence[str], sites: int, own: SympySymbols) -> list[Arcs]:
    def read(matrix: Any) -> Arcs:
        with located("The moves"):
            piece = of_rows(matrix, own)
            if (piece.rows, piece.columns) != (sites, sites):
                raise InputError(
                    f"a matrix of them needs a row and a column for each of {sites} sites."
                )
        return piece.whole

    if isinstance(given, Mapping):
        axis = stage_axis(stages)
        moving = {axis.positions(stage): read(matrix) for stage, matrix in given.items()}
        return [moving.get(k, {(q, q): ONE for q in range(sites)}) for k in range(len(stages))]
    rows = given.tolist() if hasattr(given, "tolist") else given
    is_several = isinstance(rows, list | tuple) and rows and np.ndim(np.array(rows[0], object)) == 2
    if not is_several:
        return [read(given)] * len(stages)
    if len(given) != len(stages):
        raise InputError(f"Give one matrix of moves, or one for each of {len(stages)} stages.")
    return [read(matrix) for matrix in given]


def _losses(model: MatrixHistory, by_stage: Sequence[Arcs], sites: Sequence[str]) -> list[str]:
    notes = []
    for q, site in enumerate(sites):
        totals: list[Term] = [
            add(*(arcs.get((p, q), ZERO) for p in range(len(sites)))) for arcs in by_stage
        ]
        chances = model.stored_case().floats(totals) or [1]
        if max(chances) > 1 + ROUNDING:
            raise InputError(
                f"The moves from site {quoted(site)} add up to {max(chances):.6g}. A column holds "
                "those from one site, staying included: is the matrix transposed?"
            )
        if min(chances) < 1 - ROUNDING:
            notes.append(f"The moves from site {quoted(site)} add up to under 1: the rest die.")
    return notes
