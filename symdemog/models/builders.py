"""Models from the usual descriptions: ages, stages in a row, and life tables."""

from collections.abc import Sequence
from typing import Any

from symdemog import limits
from symdemog.errors import InputError, quoted, unknown
from symdemog.formula.scope import Values
from symdemog.models.matrix import Model, ModelLike
from symdemog.models.rates import Arcs
from symdemog.notation.reading import located, read_term
from symdemog.notation.sympy_bridge import is_sympy
from symdemog.numeric.point import Point
from symdemog.terms.core import ZERO, Term, sym
from symdemog.terms.functions import sqrt

CENSUSES = ("pre-breeding", "post-breeding", "birth-flow")


def read_list(what: str, given: Any, symbols: dict[str, Any], first: int = 1) -> list[Term]:
    if isinstance(given, str | dict) or not hasattr(given, "__len__"):
        raise InputError(f"The {what} must be a list, not {quoted(given)}.")
    limits.at_most(len(given), limits.STAGES, "stages")
    terms = []
    for position, entry in enumerate(given, first):
        with located(f"{what.capitalize()} {position}"):
            terms.append(read_term(entry, symbols))
    return terms


def _defaults(letter: str, count: int) -> list[Term]:
    return [sym(f"{letter}_{k}") for k in range(1, count + 1)]


def _size(given: Any) -> int | None:
    if hasattr(given, "__len__") or not hasattr(given, "__index__"):
        return None
    if given < 1:
        raise InputError(f"A model needs at least one stage, not {given}.")
    limits.at_most(int(given), limits.STAGES, "stages")
    return int(given)


def _in_a_row(
    fertility: Sequence[Term],
    advance: Sequence[Term],
    stasis: Arcs,
    stages: Sequence[str] | None,
    symbols: dict[str, Any],
    values: Values | None,
) -> Model:
    survival = {**{(k + 1, k): rate for k, rate in enumerate(advance)}, **stasis}
    parts = {"survival": survival, "fertility": {(0, k): x for k, x in enumerate(fertility)}}
    names = stages or [str(k + 1) for k in range(len(fertility))]
    return Model._from_arcs(parts, names, symbols, values)


def leslie(
    fertility: Any, survival: Any = None, values: Values | None = None, *, open_ended: bool = False
) -> ModelLike:
    """A Leslie model: the fertility of each age class, and survival from each to the next.

    A survival list as long as the fertility list leaves the last class open: its last rate is
    that of staying in it. Give a size alone, as in ``leslie(4)``, for the symbols bᵢ and sᵢ,
    with ``open_ended`` for an open last class. Give a name, as in ``leslie("n")``, for any
    number of ages: results are then sums and products, and those by age are formulas in ``x``.

    Examples
    --------
    >>> print(sd.euler_lotka(sd.leslie(3)))
    1 = b_1 / λ + b_2 s_1 / λ^2 + b_3 s_1 s_2 / λ^3
    >>> print(sd.net_reproductive_rate(sd.leslie("n")))
    R_0 = sum(b_i l_i, i = 1..n)
      where l_i = prod(s_k, k = 1..i - 1)
    """
    if isinstance(fertility, str) or (is_sympy(fertility) and fertility.is_symbol):
        from symdemog.models.any_ages import AnyAges

        if survival is not None or open_ended:
            raise InputError("A symbolic number of ages takes values only: leslie('n', values=…).")
        return AnyAges(fertility, values=values)
    symbols: dict[str, Any] = {}
    if size := _size(fertility):
        fertility = _defaults("b", size)
        survival = _defaults("s", size - (not open_ended)) if survival is None else survival
    births = read_list("fertility", fertility, symbols)
    lives, last = read_list("survival", survival, symbols), len(births) - 1
    if not births or len(lives) not in ([last + 1] if open_ended else [last, last + 1]):
        raise InputError(
            f"{len(births)} ages need {max(last, 0)} survival rates, or {last + 1} with an open "
            f"last class, not {len(lives)}."
        )
    stasis = {(last, last): lives[last]} if lives[last:] else {}
    return _in_a_row(births, lives[:last], stasis, None, symbols, values)


def lefkovitch(
    fertility: Any, stasis: Any = None, growth: Any = None, values: Values | None = None
) -> Model:
    """A Lefkovitch model: each stage's fertility, chance of staying, and chance of moving on.

    ``growth`` is one shorter than the others. Give a size alone, as in ``lefkovitch(3)``, for
    the symbols Fᵢ, Pᵢ and Gᵢ, in which the first stage does not breed.

    Examples
    --------
    >>> sd.lefkovitch(3).matrix
    Matrix([
    [P_1, F_2, F_3],
    [G_1, P_2,   0],
    [  0, G_2, P_3]])
    """
    symbols: dict[str, Any] = {}
    if size := _size(fertility):
        fertility = [ZERO, *_defaults("F", size)[1:]] if size > 1 else _defaults("F", 1)
        stasis = _defaults("P", size) if stasis is None else stasis
        growth = _defaults("G", size - 1) if growth is None else growth
    births, stay, move = (
        read_list(what, given, symbols)
        for what, given in (("fertility", fertility), ("stasis", stasis), ("growth", growth))
    )
    if not len(births) == len(stay) == len(move) + 1:
        raise InputError(
            f"{len(births)} stages need as many stasis rates and one growth rate fewer, "
            f"not {len(stay)} and {len(move)}."
        )
    return _in_a_row(births, move, {(k, k): x for k, x in enumerate(stay)}, None, symbols, values)


def from_life_table(
    lx: Any, mx: Any, census: str | None = None, values: Values | None = None
) -> Model:
    """A Leslie model from survivorship lₓ and maternity mₓ at ages x = 0, 1, 2, …

    lₓ is divided by l₀, and nobody outlives the table. ``census`` must be named:

    ``"pre-breeding"``
        Counted just before a pulse of births: Pᵢ = lᵢ₊₁ / lᵢ and Fᵢ = l₁ mᵢ.
    ``"post-breeding"``
        Counted just after it: Pᵢ = lᵢ / lᵢ₋₁ and Fᵢ = Pᵢ mᵢ. λ is the same as before it.
    ``"birth-flow"``
        Births all the time: Pₓ = (lₓ₊₁ + lₓ₊₂) / (lₓ + lₓ₊₁) and Fₓ = √l₁ (mₓ + Pₓ mₓ₊₁) / 2.

    Examples
    --------
    >>> sd.from_life_table([1, 0.5, 0.25], [0, 1, 4], census="pre-breeding").matrix
    Matrix([
    [1/2, 2],
    [1/2, 0]])
    """
    if census is None:
        raise InputError(
            'Name the census: "pre-breeding", "post-breeding" or "birth-flow". They give '
            "different matrices, so it is never guessed."
        )
    if (kind := str(census).lower().replace("_", "-").replace(" ", "-")) not in CENSUSES:
        raise unknown("census", census, CENSUSES)
    symbols: dict[str, Any] = {}
    alive, born = read_list("lx at age", lx, symbols, 0), read_list("mx at age", mx, symbols, 0)
    _check_table(alive, born, kind)
    size = sum(term is not ZERO for term in alive)
    alive, born = [term / alive[0] for term in alive] + [ZERO] * 2, [*born, ZERO]
    if kind == "birth-flow":
        ages = range(size)
        stay = [(alive[x + 1] + alive[x + 2]) / (alive[x] + alive[x + 1]) for x in ages]
        births = [sqrt(alive[1]) * (born[x] + stay[x] * born[x + 1]) / 2 for x in ages]
    else:
        ages = range(1, size) if kind == "pre-breeding" else range(size - 1)
        stay = [alive[x + 1] / alive[x] for x in ages]
        after = [rate * born[x + 1] for x, rate in zip(ages, stay, strict=True)]
        births = [alive[1] * born[x] for x in ages] if kind == "pre-breeding" else after
        if kind == "post-breeding":  # the oldest are counted, though they never breed again
            ages, stay, births = range(size), [*stay, ZERO], [*births, ZERO]
    return _in_a_row(births, stay[:-1], {}, [f"age {x}" for x in ages], symbols, values)


def _check_table(alive: Sequence[Term], born: Sequence[Term], census: str) -> None:
    if len(alive) != len(born) or len(alive) < 2:
        raise InputError(
            f"A life table needs lx and mx for the same ages, at least 0 and 1; it has "
            f"{len(alive)} and {len(born)}."
        )
    signs = Point({}).signs
    for name, column in (("lx", alive), ("mx", born)):
        if -1 in (found := signs(column)):
            raise InputError(f"{name} is negative at age {found.index(-1)}.")
    if -1 in (falls := signs([a - b for a, b in zip(alive, alive[1:], strict=False)])):
        age = falls.index(-1)
        raise InputError(f"lx rises from age {age} to age {age + 1}, and survivorship cannot.")
    if ZERO in alive[:2]:
        raise InputError("Nobody lives to age 1, so there is no model.")
    if census != "birth-flow" and born[0] is not ZERO:
        raise InputError("With a pulse of births, newborns cannot breed: mx at age 0 must be 0.")
