"""The differential equations of random growth, to read and to hand to SymPy."""

from collections.abc import Sequence
from dataclasses import replace

from symdemog.analysis.continuous.diffusion.methods import age_variable
from symdemog.analysis.continuous.diffusion.moments import generated
from symdemog.analysis.registry import analysis
from symdemog.formula.formula import Formula
from symdemog.formula.label import EQUALS_ZERO, Label
from symdemog.formula.spec import of_term
from symdemog.hints import Parameter
from symdemog.models.diffusion import DiffusionHistory
from symdemog.notation import printer
from symdemog.terms.core import INFINITY, ZERO, Term, sym
from symdemog.terms.unknowns import unknown_function


def _generated(model: DiffusionHistory, name: str, more: Sequence[str] = ()) -> Term:
    states = model.variables
    return generated(
        model, lambda by: unknown_function(name, [*more, *states], [states[k] for k in by])
    )


@analysis(DiffusionHistory, "A generator")
def generator(model: DiffusionHistory) -> Formula:
    """The generator of growth, applied to a function f: g f′ + σ² f″ / 2.

    Examples
    --------
    >>> model = sd.DiffusionModel(drift="b * x", noise="s * x", mortality=1, fertility=1, start=1)
    >>> print(sd.generator(model))
    b x ∂f/∂x + s^2 x^2 ∂^2 f/∂x^2 / 2
    """
    name = model.unused_name("f")
    return Formula(of_term(_generated(model, name), model.scope))


@analysis(DiffusionHistory, "The Feynman–Kac equation")
def feynman_kac(
    model: DiffusionHistory, *, transformed: bool = False, variable: Parameter = "a"
) -> Formula:
    """The equation for uₐ(x) = Eₓ[F(Xₐ) exp(−∫ μ)], the net fertility of a newborn of state x.

    If ``transformed``, the equation for its Laplace transform U(x) = ∫ e^(−ra) uₐ(x) da, in which
    Euler–Lotka is U = 1 at the state of birth. ``notes`` gives the side conditions.

    Examples
    --------
    >>> model = sd.DiffusionModel(drift="g", noise="s", mortality="mu", fertility="c * x", start=9)
    >>> print(sd.feynman_kac(model))
    ∂u/∂a = g ∂u/∂x + s^2 ∂^2 u/∂x^2 / 2 - μ u
    """
    age, name = age_variable(model, variable), model.unused_name("U" if transformed else "u")
    more = [] if transformed else [age]
    unknown = unknown_function(name, [*more, *model.variables])
    side = _generated(model, name, more) - model.mortality * unknown
    births = printer.text(model.fertility)
    if model.threshold is not None:
        where = f"{model.variables[0]} = {printer.text(model.threshold)}"
        note = f"At {where}, {name} is {births}" + ("." if transformed else f" at {age} = 0 only.")
    else:
        note = "" if transformed else f"At {age} = 0, {name} is {births}."
    left = unknown_function(name, [*more, *model.variables], more)
    if transformed:
        side, left = side - sym(model.unused_name("r")) * unknown, ZERO
        if model.threshold is None:
            side += model.fertility
        if model.max_age is not INFINITY:
            note += f" This leaves out the greatest age; with it, integrate the equation in {age}."
    label = EQUALS_ZERO if transformed else Label(name, (age,))
    spec = of_term(side, model.scope)
    return Formula(replace(spec, label=label, left=left, notes=tuple(filter(None, [note.strip()]))))
