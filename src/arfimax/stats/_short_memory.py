"""A quick estimate of the short-memory part of a spectrum, with which Qu's test prewhitens."""

import itertools
import math

import numpy as np

from arfimax._types import FloatArray
from arfimax.stats._frequencies import frequencies

_BINS = 1000
_LARGEST_ROOT = 0.99
_PENALTY = 2.0


def short_memory_gain(power: FloatArray, n: int) -> FloatArray:
    """Return |θ|²/|φ|² at each ordinate, for the ARFIMA(p,d,q), p, q ≤ 1, of least AIC by Whittle's likelihood."""
    from scipy.optimize import minimize

    angles = frequencies(n, len(power))
    # Neighbouring high frequencies are pooled, so that the cost of the search does not grow with n.
    edges = np.unique(np.geomspace(1, len(power) + 1, _BINS).round().astype(np.int64)) - 1
    sizes = np.diff(edges)
    pooled, middles = (np.add.reduceat(values, edges[:-1]) / sizes for values in (power, angles))
    bins = (sizes / len(power), pooled / pooled.mean(), np.cos(middles), -2 * np.log(2 * np.sin(middles / 2)))
    fits = []
    for p, q in itertools.product((0, 1), repeat=2):
        limits = [(-0.49, 0.49), *((-_LARGEST_ROOT * order, _LARGEST_ROOT * order) for order in (p, q))]
        found = minimize(_deviance, np.zeros(3), args=bins, jac=True, method="L-BFGS-B", bounds=limits)
        fits.append((2 * len(power) * found.fun + _PENALTY * (p + q), *found.x[1:]))
    _, ar, ma = min(fits)
    cosines = np.cos(angles)
    return np.asarray((1 + ma**2 + 2 * ma * cosines) / (1 + ar**2 - 2 * ar * cosines))


def _deviance(
    point: FloatArray, shares: FloatArray, power: FloatArray, cosines: FloatArray, logs: FloatArray
) -> tuple[float, FloatArray]:
    """Return minus the Whittle log likelihood for each ordinate, the scale concentrated out, and its gradient."""
    d, ar, ma = point
    above, below = 1 + ma**2 + 2 * ma * cosines, 1 + ar**2 - 2 * ar * cosines
    shape = d * logs + np.log(above / below)
    ratios = shares * power * np.exp(-shape)
    slopes = np.array([logs, 2 * (cosines - ar) / below, 2 * (cosines + ma) / above])
    return math.log(ratios.sum()) + shares @ shape, slopes @ (shares - ratios / ratios.sum())
