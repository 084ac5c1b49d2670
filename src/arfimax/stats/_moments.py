"""Lagged products, and the long-run variances made of them."""

import numpy as np

from arfimax._checks import whole_number
from arfimax._types import FloatArray
from arfimax.errors import DataError

_DIRECT_LAGS = 128  # Past this many lags, one pair of transforms is cheaper than a dot product for each.


def lag_products(x: FloatArray, lags: int) -> FloatArray:
    """Return Σₜ xₜ xₜ₋ⱼ for j = 0..lags."""
    n = len(x)
    if lags <= _DIRECT_LAGS:
        return np.correlate(np.concatenate([x, np.zeros(lags)]), x, "valid")
    from scipy import fft

    size = fft.next_fast_len(n + lags, real=True)
    return np.asarray(fft.irfft(np.abs(fft.rfft(x, size)) ** 2, size)[: lags + 1])


def long_run_variance(covariances: FloatArray, kernel: str) -> float:
    """Return γ₀ + 2 Σ wⱼ γⱼ over the given lags, for the "uniform" or the "bartlett" kernel."""
    lags = len(covariances) - 1
    weights = np.ones(lags) if kernel == "uniform" else np.arange(lags, 0, -1) / (lags + 1)
    return float(covariances[0] + 2 * weights @ covariances[1:])


def schwert_lags(n: int, factor: int = 12) -> int:
    """Return Schwert's (1989) rule for the longest lag."""
    return int(factor * (n / 100) ** 0.25)


def lags_within(name: str, lags: object, n: int, most: int, low: int = 0) -> int:
    """Return a number of lags, having checked that `n` observations, which allow `most`, are enough for it."""
    count = whole_number(name, lags, low)
    if count > most:
        raise DataError(f"{name}={count} is too many for {n:,} observations. Use at most {most:,}, or a longer series.")
    return count
