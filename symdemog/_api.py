"""Every public name."""

import sympy

from symdemog.analysis.ages import (
    fertility_by_age,
    maturity_age,
    maturity_probability,
    survivorship,
)
from symdemog.analysis.generation import generation_time
from symdemog.analysis.growth import (
    characteristic_polynomial,
    euler_lotka,
    growth_rate,
    intrinsic_rate,
    reproductive_value,
    stable_distribution,
)
from symdemog.analysis.lifetime import (
    fundamental_matrix,
    life_expectancy,
    lifespan_variance,
    net_reproductive_rate,
)
from symdemog.analysis.perturbation import elasticity, sensitivity
from symdemog.analysis.structure import (
    damping_ratio,
    eigenvalues,
    eigenvectors,
    is_irreducible,
    period,
)
from symdemog.errors import InputError, LimitError, SymdemogError, SymdemogWarning, UndefinedError
from symdemog.files.store import load, save
from symdemog.formula.compiled import lambdify
from symdemog.formula.formula import Formula
from symdemog.models.model import Model

lam = sympy.Symbol("lambda")
"""λ, as it appears in ``Formula.expr``."""

__all__ = [
    "Formula",
    "InputError",
    "LimitError",
    "Model",
    "SymdemogError",
    "SymdemogWarning",
    "UndefinedError",
    "characteristic_polynomial",
    "damping_ratio",
    "eigenvalues",
    "eigenvectors",
    "elasticity",
    "euler_lotka",
    "fertility_by_age",
    "fundamental_matrix",
    "generation_time",
    "growth_rate",
    "intrinsic_rate",
    "is_irreducible",
    "lam",
    "lambdify",
    "life_expectancy",
    "lifespan_variance",
    "load",
    "maturity_age",
    "maturity_probability",
    "net_reproductive_rate",
    "period",
    "reproductive_value",
    "save",
    "sensitivity",
    "stable_distribution",
    "survivorship",
]
