"""The ranges that a picture runs over."""

from collections.abc import Sequence

import numpy as np

from symdemog.errors import InputError, quoted
from symdemog.hints import FloatArray

Span = Sequence[float] | FloatArray  # the first value and the last

POINTS = 301  # on a curve


def read_span(span: Span) -> FloatArray:
    """Points from the first of two numbers to the second."""
    try:
        first, last = np.asarray(span, float).tolist()
        valid = 0 < last - first < np.inf
    except (TypeError, ValueError):
        valid = False
    if not valid:
        raise InputError(f"A span is two finite numbers, the smaller first, not {quoted(span)}.")
    return np.linspace(first, last, POINTS)


def read_points(name: str, values: object) -> FloatArray:
    """A parameter's values, in rising order and each once."""
    try:
        points = np.asarray(values, float)
    except (TypeError, ValueError):
        points = np.empty(0)
    if points.ndim != 1 or not np.isfinite(points).all() or len(np.unique(points)) < 2:
        raise InputError(f"Give {quoted(name)} a list of two or more different, finite numbers.")
    return np.unique(points)
