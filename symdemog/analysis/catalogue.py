"""The public analyses. Each name listed here is exported from ``symdemog``."""

from symdemog.analysis.continuous.diffusion.equations import feynman_kac, generator
from symdemog.analysis.continuous.renewal import renewal
from symdemog.analysis.density.attractors import attractor, bifurcation
from symdemog.analysis.density.equilibrium import equilibria, invasion_number, jacobian
from symdemog.analysis.density.stability import stability_limit
from symdemog.analysis.environments.branching import extinction_probability, generating_function
from symdemog.analysis.environments.responses import stochastic_elasticity, stochastic_sensitivity
from symdemog.analysis.environments.stochastic import (
    small_noise_elasticity,
    small_noise_rate,
    stochastic_growth_rate,
)
from symdemog.analysis.environments.viability import simulate
from symdemog.analysis.life.entropy import entropy
from symdemog.analysis.life.offspring import (
    cohort_parent_age,
    lifespan_skewness,
    offspring_mean,
    offspring_skewness,
    offspring_variance,
    parent_lifespan,
    parenthood_probability,
)
from symdemog.analysis.life.pace import ageing_shape, longevity
from symdemog.analysis.life.stages import (
    mean_age,
    newborn_distribution,
    occupancy_variance,
    stage_at_death,
    stage_at_maturity,
)
from symdemog.analysis.matrix.age_by_stage import growth_paths
from symdemog.analysis.matrix.ages import (
    fertility_by_age,
    maturity_age,
    maturity_probability,
    net_fertility,
    survivorship,
)
from symdemog.analysis.matrix.curvature import second_derivatives
from symdemog.analysis.matrix.cycles import cyclic_classes, limiting_cycle, perron_frobenius
from symdemog.analysis.matrix.extremes import amplification, kreiss_bound
from symdemog.analysis.matrix.generation import generation_time
from symdemog.analysis.matrix.grouping import elasticity_triangle, grouped_elasticity
from symdemog.analysis.matrix.growth import (
    characteristic_polynomial,
    euler_lotka,
    growth_rate,
    intrinsic_rate,
    reproductive_value,
    stable_distribution,
)
from symdemog.analysis.matrix.lifetime import (
    fundamental_matrix,
    life_expectancy,
    lifespan_variance,
)
from symdemog.analysis.matrix.loops import loop_elasticity
from symdemog.analysis.matrix.recasting import collapse, vital_rates
from symdemog.analysis.matrix.reproduction import net_reproductive_rate
from symdemog.analysis.matrix.settling import cohen_distance, convergence_time, momentum
from symdemog.analysis.matrix.solution import solution
from symdemog.analysis.matrix.structure import (
    damping_ratio,
    eigenvalues,
    eigenvectors,
    is_irreducible,
    period,
)
from symdemog.analysis.matrix.transients import inertia, keyfitz_delta, reactivity
from symdemog.analysis.optimum import optimum
from symdemog.analysis.perturbation import elasticity, sensitivity
from symdemog.analysis.projection import project
from symdemog.analysis.scenarios import scenarios
from symdemog.analysis.thresholds import threshold
from symdemog.analysis.uncertainty.indices import sobol
from symdemog.analysis.uncertainty.propagation import propagate

__all__ = [
    "ageing_shape",
    "amplification",
    "attractor",
    "bifurcation",
    "characteristic_polynomial",
    "cohen_distance",
    "collapse",
    "convergence_time",
    "cyclic_classes",
    "damping_ratio",
    "eigenvalues",
    "eigenvectors",
    "elasticity",
    "elasticity_triangle",
    "entropy",
    "equilibria",
    "euler_lotka",
    "extinction_probability",
    "fertility_by_age",
    "feynman_kac",
    "fundamental_matrix",
    "generating_function",
    "generation_time",
    "generator",
    "grouped_elasticity",
    "growth_paths",
    "growth_rate",
    "inertia",
    "intrinsic_rate",
    "invasion_number",
    "is_irreducible",
    "jacobian",
    "keyfitz_delta",
    "kreiss_bound",
    "life_expectancy",
    "lifespan_skewness",
    "lifespan_variance",
    "limiting_cycle",
    "longevity",
    "loop_elasticity",
    "maturity_age",
    "maturity_probability",
    "mean_age",
    "momentum",
    "net_fertility",
    "net_reproductive_rate",
    "newborn_distribution",
    "occupancy_variance",
    "offspring_mean",
    "offspring_skewness",
    "offspring_variance",
    "optimum",
    "cohort_parent_age",
    "parent_lifespan",
    "parenthood_probability",
    "period",
    "perron_frobenius",
    "project",
    "propagate",
    "reactivity",
    "renewal",
    "reproductive_value",
    "scenarios",
    "second_derivatives",
    "sensitivity",
    "simulate",
    "small_noise_elasticity",
    "small_noise_rate",
    "sobol",
    "solution",
    "stability_limit",
    "stable_distribution",
    "stage_at_death",
    "stage_at_maturity",
    "stochastic_elasticity",
    "stochastic_growth_rate",
    "stochastic_sensitivity",
    "survivorship",
    "threshold",
    "vital_rates",
]
