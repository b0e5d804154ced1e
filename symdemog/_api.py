"""Every public name."""

import sympy

from symdemog import ltre
from symdemog.analysis.ages import (
    fertility_by_age,
    maturity_age,
    maturity_probability,
    net_fertility,
    survivorship,
)
from symdemog.analysis.continuous.equations import feynman_kac, generator
from symdemog.analysis.continuous.renewal import renewal
from symdemog.analysis.curvature import second_derivatives
from symdemog.analysis.generation import generation_time
from symdemog.analysis.grouping import elasticity_triangle, grouped_elasticity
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
from symdemog.analysis.loops import loop_elasticity
from symdemog.analysis.paths import growth_paths
from symdemog.analysis.perturbation import elasticity, sensitivity
from symdemog.analysis.structure import (
    damping_ratio,
    eigenvalues,
    eigenvectors,
    is_irreducible,
    period,
)
from symdemog.analysis.thresholds import scenarios, threshold
from symdemog.claims.check import check
from symdemog.errors import InputError, LimitError, SymdemogError, SymdemogWarning, UndefinedError
from symdemog.files.database import load_database
from symdemog.files.store import load, save
from symdemog.formula.compiled import lambdify
from symdemog.formula.formula import Formula
from symdemog.models.age_by_stage import age_by_stage
from symdemog.models.builders import from_life_table, lefkovitch, leslie
from symdemog.models.continuous import ContinuousModel
from symdemog.models.diffusion import DiffusionModel
from symdemog.models.model import Model

lam = sympy.Symbol("lambda")
"""λ, as it appears in ``Formula.expr``."""

__all__ = [
    "ContinuousModel",
    "DiffusionModel",
    "Formula",
    "InputError",
    "LimitError",
    "Model",
    "SymdemogError",
    "SymdemogWarning",
    "UndefinedError",
    "age_by_stage",
    "characteristic_polynomial",
    "check",
    "damping_ratio",
    "eigenvalues",
    "eigenvectors",
    "elasticity",
    "elasticity_triangle",
    "euler_lotka",
    "fertility_by_age",
    "feynman_kac",
    "from_life_table",
    "fundamental_matrix",
    "generation_time",
    "generator",
    "grouped_elasticity",
    "growth_paths",
    "growth_rate",
    "intrinsic_rate",
    "is_irreducible",
    "lam",
    "lambdify",
    "lefkovitch",
    "leslie",
    "life_expectancy",
    "lifespan_variance",
    "load",
    "load_database",
    "loop_elasticity",
    "ltre",
    "maturity_age",
    "maturity_probability",
    "net_fertility",
    "net_reproductive_rate",
    "period",
    "renewal",
    "reproductive_value",
    "save",
    "scenarios",
    "second_derivatives",
    "sensitivity",
    "stable_distribution",
    "survivorship",
    "threshold",
]
