"""Every public name."""

import sympy

from symdemog import ltre, plot
from symdemog.analysis import catalogue
from symdemog.analysis.catalogue import *  # noqa: F403
from symdemog.claims.check import check
from symdemog.claims.expressions import quantity
from symdemog.claims.sign import sign
from symdemog.errors import InputError, LimitError, SymdemogError, SymdemogWarning, UndefinedError
from symdemog.files.census import from_census
from symdemog.files.databases.database import load_database
from symdemog.files.store import load, load_groups, save
from symdemog.formula.compiled import lambdify
from symdemog.formula.formula import Formula
from symdemog.models import public
from symdemog.models.assemblies import multisite, seasonal
from symdemog.models.base import LifeHistory
from symdemog.models.builders import age_by_stage, from_life_table, lefkovitch, leslie
from symdemog.models.public import ContinuousModel, DensityModel, DiffusionModel, Model

lam = sympy.Symbol("lambda")
"""λ, as it appears in ``Formula.expr``."""


def _notebook_view(model: LifeHistory) -> str:
    from symdemog.report.documents.model_view import model_html  # which only a notebook needs

    return model_html(model)


public.notebook_view = _notebook_view

__all__ = [
    "ContinuousModel",
    "DensityModel",
    "DiffusionModel",
    "Formula",
    "InputError",
    "LimitError",
    "Model",
    "SymdemogError",
    "SymdemogWarning",
    "UndefinedError",
    "age_by_stage",
    "check",
    "from_census",
    "from_life_table",
    "lam",
    "lambdify",
    "lefkovitch",
    "leslie",
    "load",
    "load_database",
    "load_groups",
    "ltre",
    "multisite",
    "plot",
    "quantity",
    "save",
    "seasonal",
    "sign",
]
__all__ += catalogue.__all__
