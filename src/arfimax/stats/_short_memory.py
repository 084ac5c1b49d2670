"""Quick fits of ARFIMA(p,d,q), p, q ≤ 1, to a whole periodogram, by Whittle's likelihood."""

import itertools
import math

import numpy as np

from arfimax._types import FloatArray
from arfimax.stats._frequencies import frequencies
from arfimax.stats._search import Bounds

_BINS = 1000
_LARGEST_ROOT = 0.99
_NEIGHBOURS = 15
_SPIKE = 12  # Times the median of its neighbours: one ordinate in a thousand gets so high by chance.


def short_memory_gain(power: FloatArray, n: int, d: float) -> FloatArray:
    """Return |θ|²/|φ|² at each ordinate, for the model of least AIC. `d` is a first estimate."""
    _, ar, ma = _best_fit(power, n, _memory_range(d), 2.0)
    cosines = np.cos(frequencies(n, len(power)))
    return np.asarray((1 + ma**2 + 2 * ma * cosines) / (1 + ar**2 - 2 * ar * cosines))


def arma_suffices(power: FloatArray, n: int, d: float) -> bool:
    """Say whether BIC prefers a model without d. `d` is a first estimate."""
    penalty = math.log(n)
    return _best_fit(power, n, (0, 0), penalty)[0] < _best_fit(power, n, _memory_range(d), penalty)[0] + penalty


def _memory_range(d: float) -> Bounds:
    """Leave the stationary range only as far as the data ask: d = 1 with an MA term would explain level shifts away."""
    return min(-0.49, d - 0.1), max(0.49, d + 0.1)


def _best_fit(power: FloatArray, n: int, memory: Bounds, penalty: float) -> tuple[float, float, float]:
    """Return the least penalised deviance, and its AR and MA coefficients."""
    from scipy.ndimage import median_filter
    from scipy.optimize import minimize

    # Seasonal spikes are cut down, or the AR and MA terms would chase them.
    ceiling = _SPIKE * median_filter(power, 2 * _NEIGHBOURS + 1, mode="mirror") + 1e-30 * power.mean()
    power = np.where(np.arange(len(power)) < _NEIGHBOURS, power, np.minimum(power, ceiling))
    # Neighbouring high frequencies are pooled, so that the cost of the search does not grow with n.
    edges = np.unique(np.geomspace(1, len(power) + 1, _BINS).round().astype(np.int64)) - 1
    sizes, angles = np.diff(edges), frequencies(n, len(power))
    pooled, middles = (np.add.reduceat(values, edges[:-1]) / sizes for values in (power, angles))
    bins = (sizes / len(power), pooled / pooled.mean(), np.cos(middles), -2 * np.log(2 * np.sin(middles / 2)))
    fits = []
    for p, q in itertools.product((0, 1), repeat=2):
        limits = [memory, *((-_LARGEST_ROOT * order, _LARGEST_ROOT * order) for order in (p, q))]
        found = minimize(_deviance, np.zeros(3), args=bins, jac=True, method="L-BFGS-B", bounds=limits)
        fits.append((2 * len(power) * float(found.fun) + penalty * (p + q), found.x[1], found.x[2]))
    return min(fits)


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
