"""How much of a series is a seasonal pattern, by the decomposition STL (Cleveland and others, 1990)."""

import math
from functools import lru_cache

import numpy as np

from arfimax._types import FloatArray

_CYCLES = 11
"""The seasonal pattern is smoothed over this many cycles."""


def seasonal_strength(x: FloatArray, period: int) -> float:
    """Return the share of the detrended variance that is seasonal (Wang, Smith and Hyndman, 2006).

    `x` spans at least two periods, and may hold NaN between its ends.
    """
    missing = np.isnan(x)
    holes, known = np.flatnonzero(missing), np.flatnonzero(~missing)
    filled, seasonal = x.copy(), np.zeros(len(x))
    for _ in range(4 if len(holes) else 1):
        filled[holes] = np.interp(holes, known, (x - seasonal)[known]) + seasonal[holes]
        trend, seasonal = decompose(filled, period)
    detrended = (x - trend)[known]
    variance = detrended.var()
    if variance <= 1e-20 * x[known].var():
        return 0.0
    return max(0.0, float(1 - (detrended - seasonal[known]).var() / variance))


def decompose(x: FloatArray, period: int) -> tuple[FloatArray, FloatArray]:
    """Return the trend and the seasonal pattern, after two passes without robustness weights."""
    trend_span = math.ceil(1.5 * period / (1 - 1.5 / _CYCLES)) | 1
    trend = np.zeros(len(x))
    for _ in range(2):
        level = cycles = _smooth_cycles(x - trend, period)
        for width in (period, period, 3):
            level = np.convolve(level, np.full(width, 1 / width), "valid")
        seasonal = cycles[period:-period] - _loess(level, (period + 1) | 1, True)
        trend = _loess(x - seasonal, trend_span, True)
    return trend, seasonal


def _smooth_cycles(x: FloatArray, period: int) -> FloatArray:
    """Smooth each point of the cycle over the years, and carry it one cycle beyond either end."""
    count, longer = divmod(len(x), period)
    table = np.zeros((count + 3, period))
    table.flat[: len(x)] = x
    for rows, columns in ((count + 1, slice(longer)), (count, slice(longer, None))):
        table[: rows + 2, columns] = _loess(table[:rows, columns], _CYCLES, False, 1)
    return table.ravel()[: len(x) + 2 * period]


def _loess(values: FloatArray, span: int, linear: bool, beyond: int = 0) -> FloatArray:
    """Smooth along the first axis. Away from the ends the weights are the same everywhere."""
    n, half = len(values), span // 2
    if n <= span:
        return _weights(n, span, linear, -beyond, n + beyond) @ values
    head = _weights(span, span, linear, -beyond, half + 1)
    if values.ndim == 1:
        middle = np.convolve(values, head[-1], "valid")
    else:
        middle = np.lib.stride_tricks.sliding_window_view(values, span, axis=0) @ head[-1]
    return np.concatenate([head[:-1] @ values[:span], middle, head[-2::-1, ::-1] @ values[-span:]])


@lru_cache(maxsize=32)
def _weights(size: int, span: int, linear: bool, first: int, stop: int) -> FloatArray:
    """Return the tricube weights on `size` points, of a local mean or line at each place from `first` to `stop`."""
    offsets = np.arange(size) - np.arange(first, stop, dtype=float)[:, None]
    radii = np.abs(offsets).max(axis=1, keepdims=True) + (span - size) // 2
    weights = (1 - (np.abs(offsets) / radii) ** 3) ** 3
    weights /= weights.sum(axis=1, keepdims=True)
    if linear:
        centres = (weights * offsets).sum(axis=1, keepdims=True)
        spreads = (weights * (offsets - centres) ** 2).sum(axis=1, keepdims=True)
        weights *= 1 - centres * (offsets - centres) / np.where(spreads > 1e-12, spreads, np.inf)
    return weights
