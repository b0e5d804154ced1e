"""Life table response experiments: what each vital rate contributes to a difference in λ."""

from symdemog.analysis.ltre.factorial import factorial
from symdemog.analysis.ltre.one_way import exact, fixed
from symdemog.analysis.ltre.variance import random

__all__ = ["exact", "factorial", "fixed", "random"]
