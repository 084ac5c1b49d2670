"""The standard starting values: those of Stata's `arima` and `arfima`, as far as they are documented."""

import math
from functools import cache

import numpy as np

from arfimax._types import FloatArray, IntArray
from arfimax.estimation.charts import chart_for
from arfimax.estimation.climbing import Terrain
from arfimax.likelihood import differenced
from arfimax.process import Factor, Orders
from arfimax.process.fractional import fractional_difference
from arfimax.process.polynomials import to_partials

_LONG_ORDER = 30
_ENOUGH = 20_000
"""A start needs no more of a long series than this."""


def standard_start(orders: Orders, residuals: FloatArray) -> FloatArray:
    """Return coefficients from regressions on the least-squares residuals. They are stationary and invertible."""
    residuals = residuals[:_ENOUGH]
    if not orders.fractional:
        return _regression_start(orders, residuals)
    d = _log_periodogram_start(residuals)
    short = Orders(orders.factors)
    if not short.factors:
        return np.array([d])
    filtered = fractional_difference(residuals, d)
    coefficients = _regression_start(short, filtered)
    terrain = Terrain(short, differenced(filtered[None], None, ()), "mle", chart_for(short))
    x = terrain.chart.locate(short, coefficients, 0.99)
    if x is not None and 100 * len(short) * terrain.cost < 0.1:
        for peak in terrain.explore(x[None]):
            coefficients = peak.coefficients
    return np.append(_shrunk(short, coefficients, 0.99), d)


def _log_periodogram_start(residuals: FloatArray) -> float:
    n = len(residuals)
    count = min(max(math.ceil(0.1 * n), 11) - 1, (n - 1) // 2)
    if count < 2:
        return 0.0
    logs = 2 * np.log(np.abs(np.fft.rfft(residuals)[1 : count + 1]) + 1e-300)
    slopes = 2 * np.log(np.sin(np.pi / n * np.arange(1, count + 1)))
    slopes -= slopes.mean()
    d = float(-(slopes @ logs) / (slopes @ slopes))
    return d if abs(d) <= 0.49 else math.copysign(0.4, d)


def _regression_start(orders: Orders, values: FloatArray) -> FloatArray:
    """Regress on lagged values and on the lagged residuals of a long autoregression (Hannan and Rissanen)."""
    coefficients = np.zeros(len(orders))
    plain = [factor for factor in orders.factors if factor.period == 1]
    if not plain:
        return coefficients
    n, reach = len(values), max(factor.reach for factor in plain)
    errors = _long_residuals(values, min(_LONG_ORDER, n // 4)) if plain[-1].moving_average else values
    lagged = np.zeros((sum(len(factor.lags) for factor in plain), n + reach))
    sources = ((errors if factor.moving_average else values, lag) for factor in plain for lag in factor.lags)
    for row, (source, lag) in zip(lagged, sources, strict=True):
        row[lag : lag + n] = source
    lagged = lagged[:, :n]
    gram = lagged @ lagged.T
    gram.flat[:: len(gram) + 1] += 1e-6 * n
    coefficients[: len(gram)] = np.linalg.solve(gram, lagged @ values)
    return _shrunk(orders, coefficients, 0.95)


def _long_residuals(values: FloatArray, order: int) -> FloatArray:
    if order == 0:
        return values
    gamma = np.correlate(np.concatenate([values, np.zeros(order)]), values)
    gamma[0] = gamma[0] * (1 + 1e-9) + 1e-300
    phi = np.linalg.solve(gamma[_distances(order)], gamma[1:])
    return np.convolve(values, np.concatenate([[1.0], -phi]))[: len(values)]


@cache
def _distances(order: int) -> IntArray:
    lags = np.arange(order)
    return np.abs(lags[:, None] - lags)


def _shrunk(orders: Orders, coefficients: FloatArray, radius: float) -> FloatArray:
    """Pull the inverse roots of each factor in, until all lie within `radius`."""
    values = coefficients.tolist()
    for factor, block in orders.blocks():
        while not _is_stable(factor, _stretched(factor, values[block], 1 / radius)):
            values[block] = _stretched(factor, values[block], 0.97)
    return np.array(values)


def _stretched(factor: Factor, values: list[float], ratio: float) -> list[float]:
    """Multiply the inverse roots by `ratio`, at the first lag's spacing: ar=[12] may reach 0.95, not only 0.95¹²."""
    return [value * ratio ** (lag / factor.lags[0]) for value, lag in zip(values, factor.lags, strict=True)]


def _is_stable(factor: Factor, values: list[float]) -> bool:
    if sum(map(abs, values)) < 1:
        return True
    return factor.lags[-1] <= 60 and to_partials((-factor.polynomial(np.array(values))[1:]).tolist()) is not None
