"""The quantities of a density-dependent model that a claim can name, at its largest equilibrium."""

import re
from typing import Any

from symdemog.analysis.density.equilibrium import Equilibrium, equilibria
from symdemog.errors import UndefinedError
from symdemog.formula.formula import Formula
from symdemog.models.density import DensityHistory
from symdemog.models.public import ModelLike


def equilibrium(model: ModelLike) -> Equilibrium:
    if not (points := equilibria(model)):
        raise UndefinedError("At the stored values there is no equilibrium but extinction.")
    return points[-1]


def equilibrium_density(model: ModelLike) -> Formula:
    return equilibrium(model).density


def jacobian(model: ModelLike) -> Formula:
    return equilibrium(model).jacobian


def stability(model: ModelLike) -> Formula:
    return equilibrium(model).stability


def short_names(model: DensityHistory) -> list[str]:
    """Definitions of the names that our own formulas are printed with."""
    names = list(model.weights)
    bodies = {"R_0": "invasion_number", "n_i": "equilibrium[i]", "J_ij": "jacobian[i, j]"}
    bodies |= {
        x: f"equilibrium_density[{k}]" if names[1:] else "equilibrium_density"
        for k, x in enumerate(names, 1)
    }
    return [
        f"{name} = {body}" for name, body in bodies.items() if name not in model.scope.own_names
    ]


def without_stars(claim: Any, model: DensityHistory) -> Any:
    """N* is the density at equilibrium, as N is here."""
    names = "|".join([*map(re.escape, model.weights), r"n_\w", r"n_\{\w+\}", r"\\mathbf\{n\}"])
    stars = rf"(?<!\w)({names})\^\s*(?:\*|\{{\s*(?:\*|\\ast)\s*\}})"
    return re.sub(stars, r"\1 ", claim) if isinstance(claim, str) else claim
