"""The quantities of a density-dependent model that a claim can name, at its largest equilibrium."""

from symdemog.analysis.dynamics.equilibrium import Equilibrium, equilibria
from symdemog.errors import UndefinedError
from symdemog.formula.formula import Formula
from symdemog.models.model import ModelLike


def equilibrium(model: ModelLike) -> Equilibrium:
    if not (found := equilibria(model)):
        raise UndefinedError("At the stored values there is no equilibrium but extinction.")
    return found[-1]


def equilibrium_density(model: ModelLike) -> Formula:
    return equilibrium(model).density


def jacobian(model: ModelLike) -> Formula:
    return equilibrium(model).jacobian


def stability(model: ModelLike) -> Formula:
    return equilibrium(model).stability
