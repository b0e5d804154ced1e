"""Models from the usual descriptions: ages, stages in a row, and life tables."""

from collections.abc import Mapping, Sequence
from typing import Any

from symdemog import limits
from symdemog.errors import InputError, unknown
from symdemog.hints import MatrixLike, Parameter, RateList, Stage, Values
from symdemog.models.age_by_stage import read_age_by_stage
from symdemog.models.any_ages import AnyAgesHistory
from symdemog.models.base import Details, SympySymbols
from symdemog.models.matrix import in_a_row, of_arcs
from symdemog.models.public import AnyAges, Model, public
from symdemog.models.rates import numbered_stages, read_list
from symdemog.models.terms import Definitions
from symdemog.notation.from_sympy import is_sympy_symbol
from symdemog.numeric.point import Point
from symdemog.terms.core import ZERO, Term, sym
from symdemog.terms.functions import sqrt

CENSUSES = ("pre-breeding", "post-breeding", "birth-flow")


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
    stasis: Mapping[int, Term],
    stages: Sequence[str] | None,
    symbols: SympySymbols,
    values: Values | None,
    terms: Values | None,
) -> Model:
    parts = in_a_row(fertility, advance, stasis)
    names = stages or numbered_stages(len(fertility))
    return public(of_arcs(parts, names, symbols, Details(values), terms))


def leslie(
    fertility: RateList | int | Parameter,
    survival: RateList | None = None,
    values: Values | None = None,
    *,
    open_ended: bool = False,
    terms: Values | None = None,
) -> Model | AnyAges:
    """A Leslie model: the fertility of each age class, and survival from each to the next.

    A survival list as long as the fertility list leaves the last class open: its last rate is
    that of staying in it. Give a size alone, as in ``leslie(4)``, for the symbols bᵢ and sᵢ,
    with ``open_ended`` for an open last class. Give a name, as in ``leslie("n")``, for any
    number of ages: results are then sums and products, and those by age are formulas in ``x``.
    ``terms`` are as in `Model`, for a fixed number of ages.

    Examples
    --------
    >>> print(sd.euler_lotka(sd.leslie(3)))
    1 = b_1 / λ + s_1 b_2 / λ^2 + s_1 s_2 b_3 / λ^3
    >>> print(sd.net_reproductive_rate(sd.leslie("n")))
    R_0 = sum(b_i l_i, i = 1..n)
      where l_i = prod(s_k, k = 1..i - 1)
    """
    if isinstance(fertility, str) or is_sympy_symbol(fertility):
        if survival is not None or open_ended:
            raise InputError("A symbolic number of ages takes values only: leslie('n', values=…).")
        if terms:
            raise InputError("Terms need a fixed number of ages, as in leslie(4, terms=…).")
        return public(AnyAgesHistory(fertility, values))
    symbols: SympySymbols = {}
    size = _size(fertility)
    births = _defaults("b", size) if size else read_list("fertility", fertility, symbols)
    if size and survival is None:
        lives = _defaults("s", size if open_ended else size - 1)
    else:
        lives = read_list("survival", survival, symbols)
    last = len(births) - 1
    if not births or len(lives) not in ([last + 1] if open_ended else [last, last + 1]):
        raise InputError(
            f"{len(births)} ages need {max(last, 0)} survival rates, or {last + 1} with an open "
            f"last class, not {len(lives)}."
        )
    stasis = {last: lives[last]} if lives[last:] else {}
    return _in_a_row(births, lives[:last], stasis, None, symbols, values, terms)


def lefkovitch(
    fertility: RateList | int,
    stasis: RateList | None = None,
    growth: RateList | None = None,
    values: Values | None = None,
    *,
    terms: Values | None = None,
) -> Model:
    """A Lefkovitch model: each stage's fertility, chance of staying, and chance of moving on.

    ``growth`` is one shorter than the others. Give a size alone, as in ``lefkovitch(3)``, for
    the symbols Fᵢ, Pᵢ and Gᵢ, in which the first stage does not breed. ``terms`` are as in
    `Model`, and may define those symbols.

    Examples
    --------
    >>> sd.lefkovitch(3).matrix
    Matrix([
    [P_1, F_2, F_3],
    [G_1, P_2,   0],
    [  0, G_2, P_3]])
    """
    symbols: SympySymbols = {}
    size = _size(fertility)
    if size:
        births = [ZERO, *_defaults("F", size)[1:]] if size > 1 else _defaults("F", 1)
    else:
        births = read_list("fertility", fertility, symbols)
    stay = _defaults("P", size) if size and stasis is None else read_list("stasis", stasis, symbols)
    if size and growth is None:
        move = _defaults("G", size - 1)
    else:
        move = read_list("growth", growth, symbols)
    if not len(births) == len(stay) == len(move) + 1:
        raise InputError(
            f"{len(births)} stages need as many stasis rates and one growth rate fewer, "
            f"not {len(stay)} and {len(move)}."
        )
    return _in_a_row(births, move, dict(enumerate(stay)), None, symbols, values, terms)


def from_life_table(
    lx: RateList,
    mx: RateList,
    census: str | None = None,
    values: Values | None = None,
    *,
    terms: Values | None = None,
) -> Model:
    """A Leslie model from survivorship lₓ and maternity mₓ at ages x = 0, 1, 2, …

    lₓ is divided by l₀, and nobody outlives the table. ``terms`` are as in `Model`. ``census``
    must be named:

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
    symbols: SympySymbols = {}
    alive, born = read_list("lx at age", lx, symbols, 0), read_list("mx at age", mx, symbols, 0)
    definitions = Definitions(terms, symbols)
    alive, born = definitions.in_list(alive), definitions.in_list(born)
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
    return _in_a_row(births, stay[:-1], {}, [f"age {x}" for x in ages], symbols, values, terms)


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


def age_by_stage(
    transitions: MatrixLike
    | Sequence[MatrixLike]
    | Mapping[str, MatrixLike | Sequence[MatrixLike]],
    fertility: RateList | Sequence[RateList] | Mapping[str, RateList | Sequence[RateList]],
    ages: int | None = None,
    *,
    stages: Sequence[str] | Mapping[str, Sequence[str]] | None = None,
    newborn: Stage = 0,
    terms: Values | None = None,
    values: Values | None = None,
) -> Model:
    """A model by age and size, as a block matrix with the ages 0, 1, …, ``ages`` − 1.

    Its Euler–Lotka equation is 1 = Σ E[f(Yₐ) Sₐ] λ^(−a−1), where Yₐ is size at age a and Sₐ is
    survival along the path. `net_fertility` gives each expectation, and `growth_paths` the paths.

    Parameters
    ----------
    transitions
        The matrix of growth and survival among sizes: one for all ages, or a list with one for
        each step from an age to the next. For several traits, a mapping from each trait to its
        own; they combine by Kronecker product.
    fertility
        The offspring of each size: one list for all ages, or one for each. For several traits,
        a list over their combinations, or a mapping whose lists are multiplied.
    ages
        How many there are. A list of transitions implies one more than its length.
    stages
        The names of the sizes; for several traits, a mapping.
    newborn
        The size that all newborns have, by name or position.
    terms
        As in `Model`.

    Examples
    --------
    >>> plant = sd.age_by_stage([["P", 0], ["G", "Q"]], [0, "F"], ages=3, stages=["small", "large"])
    >>> print(sd.euler_lotka(plant))
    1 = G F (λ + P + Q) / λ^3
    """
    return public(read_age_by_stage(transitions, fertility, ages, stages, newborn, values, terms))
