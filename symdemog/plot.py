"""Pictures of the analyses.

Each function draws on ``ax`` and returns it. Without ``ax`` it makes a figure through pyplot, with
the model's name for a title. None changes Matplotlib's settings.
"""

from symdemog.report.plots.contributions import ltre
from symdemog.report.plots.dynamics import bifurcation, projection
from symdemog.report.plots.landscape import growth_rate
from symdemog.report.plots.life_cycle import life_cycle, life_cycle_code
from symdemog.report.plots.perturbation import elasticity, sensitivity
from symdemog.report.plots.profiles import reproductive_value, stable_distribution
from symdemog.report.plots.roots import eigenvalues, euler_lotka
from symdemog.report.plots.shares import uncertainty
from symdemog.report.plots.ternary import triangle

__all__ = [
    "bifurcation",
    "eigenvalues",
    "elasticity",
    "euler_lotka",
    "growth_rate",
    "life_cycle",
    "life_cycle_code",
    "ltre",
    "projection",
    "reproductive_value",
    "sensitivity",
    "stable_distribution",
    "triangle",
    "uncertainty",
]
