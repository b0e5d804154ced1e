"""Every public name."""

import sympy

from symdemog.analysis.grouping import elasticity_triangle

lam = sympy.Symbol("lambda")
"""λ, as it appears in ``Formula.expr``."""

__all__ = ["elasticity_triangle"]
