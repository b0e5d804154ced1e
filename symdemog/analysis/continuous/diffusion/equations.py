"""The differential equations of random growth, to read and to hand to SymPy."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from symdemog.analysis.continuous.diffusion.methods import age_variable
from symdemog.analysis.continuous.diffusion.moments import generated
from symdemog.errors import UndefinedError
from symdemog.formula.formula import Formula
from symdemog.formula.label import Label
from symdemog.formula.spec import of_term
from symdemog.models.diffusion import DiffusionModel
from symdemog.notation import printer
from symdemog.terms.core import INFINITY, ZERO, Term, sym
from symdemog.terms.unknowns import unknown_function


def _generated(model: DiffusionModel, name: str, more: Sequence[str] = ()) -> Term:
    if not isinstance(model, DiffusionModel):
        raise UndefinedError("Only a DiffusionModel has a generator.")
    states = model._variables
    return generated(
        model, lambda by: unknown_function(name, [*more, *states], [states[k] for k in by])
    )


def generator(model: DiffusionModel) -> Formula:
    """The generator of growth, applied to a function f: g f′ + σ² f″ / 2.

    Examples
    --------
    >>> model = sd.DiffusionModel(drift="b * x", noise="s * x", mortality=1, fertility=1, start=1)
    >>> print(sd.generator(model))
    b x ∂f/∂x + s^2 x^2 ∂^2 f/∂x^2 / 2
    """
    name = model._unused("f") if isinstance(model, DiffusionModel) else ""
    return Formula(of_term(_generated(model, name), model._scope))


def feynman_kac(
    model: DiffusionModel, *, transformed: bool = False, variable: Any = "a"
) -> Formula:
    """The equation for uₐ(x) = Eₓ[F(Xₐ) exp(−∫ μ)], the net fertility of a newborn of state x.

    If ``transformed``, the equation for its Laplace transform U(x) = ∫ e^(−ra) uₐ(x) da, in which
    Euler–Lotka is U = 1 at the state of birth. ``notes`` gives the side conditions.

    Examples
    --------
    >>> model = sd.DiffusionModel(drift="g", noise="s", mortality="mu", fertility="c * x", start=9)
    >>> print(sd.feynman_kac(model))
    ∂u/∂a = g ∂u/∂x + s^2 ∂^2 u/∂x^2 / 2 - mu u
    """
    _generated(model, "")
    age, name = age_variable(model, variable), model._unused("U" if transformed else "u")
    more = [] if transformed else [age]
    unknown = unknown_function(name, [*more, *model._variables])
    side = _generated(model, name, more) - model._mortality * unknown
    births = printer.text(model._fertility)
    if model._threshold is not None:
        where = f"{model._variables[0]} = {printer.text(model._threshold)}"
        note = f"At {where}, {name} is {births}" + ("." if transformed else f" at {age} = 0 only.")
    else:
        note = "" if transformed else f"At {age} = 0, {name} is {births}."
    left = unknown_function(name, [*more, *model._variables], more)
    if transformed:
        side, left = side - sym(model._unused("r")) * unknown, ZERO
        side += model._fertility if model._threshold is None else ZERO
        if model._max_age is not INFINITY:
            note += f" This leaves out the greatest age; with it, integrate the equation in {age}."
    label = Label("0") if transformed else Label(name, (age,))
    spec = of_term(side, model._scope)
    return Formula(replace(spec, label=label, left=left, notes=tuple(filter(None, [note.strip()]))))
