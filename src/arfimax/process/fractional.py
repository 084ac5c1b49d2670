"""The operator (1 − L)ᵈ."""

import numpy as np

from arfimax._native import core
from arfimax._types import FloatArray


def fractional_difference(x: FloatArray, d: float) -> FloatArray:
    """Apply (1 − L)ᵈ for any real d, with zeros before the first value, in linear time."""
    whole = round(d)
    x = np.ascontiguousarray(x, float)
    # Differences come first and sums last, so that the fractional filter sees the smallest numbers.
    for _ in range(whole):
        x = np.diff(x, prepend=0.0)
    x = core.fractional_difference(x, d - whole)
    for _ in range(-whole):
        np.cumsum(x, out=x)
    return x
