"""The distributions that a model file can name. Each is fixed by its mean and its spread."""

import math
import re
from typing import Any, NamedTuple

from symdemog.errors import InputError, quoted, unknown
from symdemog.notation.reading import read_constant
from symdemog.numeric.point import Point

_ARGUMENTS = {
    "normal": ("mean", "sd"),
    "lognormal": ("meanlog", "sdlog"),
    "beta": ("a", "b"),
    "gamma": ("shape", "scale"),
    "uniform": ("low", "high"),
}


class Distribution(NamedTuple):
    """A family alone takes the parameter's value and standard error as its ``moments``."""

    text: str
    family: str
    moments: tuple[float, float] | None = None  # the mean and the standard deviation


NORMAL = Distribution("normal", "normal")


def read_distribution(text: str) -> Distribution:
    match = re.fullmatch(r"\s*([\w-]+)\s*(?:\((.*)\))?\s*", text)
    family = match[1].lower().replace("-", "") if match else text
    if not match or family not in _ARGUMENTS:
        raise unknown("distribution", family, _ARGUMENTS)
    if match[2] is None:
        return Distribution(family, family)
    try:
        mean, spread = _moments(family, *_arguments(family, match[2]))
    except (ArithmeticError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        mean = spread = math.nan
    if not (math.isfinite(mean) and 0 < spread < math.inf):
        raise InputError(f"there is no distribution {quoted(text)}: check its arguments.")
    return Distribution(text.strip(), family, (mean, spread))


def _arguments(family: str, text: str) -> list[float]:
    names = _ARGUMENTS[family]
    parts = [part.rpartition("=") for part in text.split(",")]
    keys = [key.strip() for key, _, _ in parts]
    if family == "gamma" and len(keys) == 2 and not keys[1]:
        raise InputError(
            "the second argument of gamma is a rate in R and a scale in SciPy. Say which, as in "
            "gamma(2, rate=4) or gamma(2, scale=0.25)."
        )
    given = {
        key or name: Point({}).floats([read_constant(part[2])])[0]
        for key, name, part in zip(keys, names, parts, strict=False)
    }
    if family == "gamma" and "rate" in given:
        given["scale"] = 1 / given.pop("rate")
    if len(parts) != 2 or given.keys() != set(names):
        raise InputError(f"write the distribution as {family}({', '.join(names)}).")
    return [float(given[name]) for name in names]


def _moments(family: str, a: float, b: float) -> tuple[float, float]:
    if family == "normal":
        return a, b
    if family == "uniform":
        return (a + b) / 2, (b - a) / math.sqrt(12)
    if b <= 0 or (family != "lognormal" and a <= 0):
        return math.nan, math.nan
    if family == "lognormal":
        mean = math.exp(a + b * b / 2)
        return mean, mean * math.sqrt(math.expm1(b * b))
    if family == "gamma":
        return a * b, math.sqrt(a) * b
    return a / (a + b), math.sqrt(a * b / (a + b + 1)) / (a + b)


def check_moments(family: str, mean: float, spread: float) -> None:
    if family == "beta" and spread and not spread**2 < mean * (1 - mean):
        raise InputError(
            f"no beta distribution has the mean {mean:g} and the standard error {spread:g}."
        )
    if family in ("gamma", "lognormal") and spread and mean <= 0:
        raise InputError(f"a {family} distribution needs a positive value, not {mean:g}.")


def in_scipy(family: str, mean: float, spread: float) -> Any:
    from scipy import stats

    check_moments(family, mean, spread)
    if family == "uniform":
        return stats.uniform(mean - math.sqrt(3) * spread, math.sqrt(12) * spread)
    if family == "beta":
        total = mean * (1 - mean) / spread**2 - 1
        return stats.beta(mean * total, (1 - mean) * total)
    if family == "gamma":
        return stats.gamma((mean / spread) ** 2, scale=spread**2 / mean)
    if family == "lognormal":
        variance = math.log1p((spread / mean) ** 2)
        return stats.lognorm(math.sqrt(variance), scale=mean * math.exp(-variance / 2))
    return stats.norm(mean, spread)
