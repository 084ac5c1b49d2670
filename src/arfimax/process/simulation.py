"""Exact draws from a stationary Gaussian ARFIMA process: the first value is as stationary as the last."""

import math

import numpy as np

from arfimax._types import FloatArray
from arfimax.errors import SpecificationError
from arfimax.process.fractional import fractional_difference
from arfimax.process.polynomials import divide
from arfimax.process.stationary import Process

_LONG_AR = 16  # Past this order, two transforms cost less than a filtered column for each lag.
_MOST_CELLS = 10**8


def stationary_paths(process: Process, n: int, paths: int, rng: np.random.Generator) -> FloatArray:
    """Return `paths` rows of `n` values, with mean zero and unit innovation variance."""
    ar, ma = np.asarray(process.ar, float), np.asarray(process.ma, float)
    q = len(ma)
    length = max(n + q, len(ar) + 1)
    w = _by_embedding(ar, process.d, length, paths, rng) if process.d and len(ar) > _LONG_AR else None
    if w is None:
        w = _by_conditioning(ar, process.d, length, paths, rng)
    values = w[:, q : q + n].copy()
    for lag in np.flatnonzero(ma) + 1:
        values += ma[lag - 1] * w[:, q - lag : q - lag + n]
    return values


def _by_conditioning(ar: FloatArray, d: float, n: int, paths: int, rng: np.random.Generator) -> FloatArray:
    """Draw ARFIMA(p,d,0): first u = φ(L)w from time p on, which is fractional noise, then the first p values given u.

    Unlike circulant embedding, this works for every stationary process.
    """
    p = len(ar)
    if d and p * n > _MOST_CELLS:
        raise SpecificationError(
            f"An AR part of order {p:,} this close to a unit root can be drawn for {_MOST_CELLS // p:,} values at "
            f"most, not {n:,}. Ask for a shorter series."
        )
    draws = rng.standard_normal((paths, n))
    noise = _FractionalNoise(d, n - p) if d else None
    if p:
        polynomial = np.append(1.0, -ar)
        covariances = _autocovariances(ar, d, n if d else p)
        lags = np.subtract.outer(np.arange(p), np.arange(p))
        spread, first = covariances[np.abs(lags)], np.zeros((paths, p))
        if noise is not None:
            # cross[h − 1] is the covariance of u at t + h with w at t.
            cross = np.convolve(np.concatenate([covariances[p - 1 : 0 : -1], covariances]), polynomial, "valid")
            loadings = np.array([noise.whiten(cross[p - 1 - i : n - 1 - i]) for i in range(p)])
            spread, first = spread - loadings @ loadings.T, draws[:, p:] @ loadings.T
        first += draws[:, :p] @ _square_root(spread)
        draws[:, :p] = first @ np.tril(polynomial[lags]).T  # What the recursion needs to give back these values.
    if noise is not None:
        for row in draws:
            row[p:] = noise.colour(row[p:])
    return divide(polynomial, draws) if p else draws


class _FractionalNoise:
    """Maps n values of fractional noise to their standardised one-step errors, and back.

    Hosking's prediction coefficients factorise, so that the errors are (1 − L)ᵈ applied to aₜuₜ, divided by aₜ.
    """

    def __init__(self, d: float, n: int) -> None:
        time = np.arange(1.0, n)
        shrinkage = np.cumprod(np.append(math.gamma(1 - 2 * d) / math.gamma(1 - d) ** 2, 1 - (d / (time - d)) ** 2))
        self._d = d
        self._weights = np.cumprod(np.append(1.0, 1 - d / time))
        self._scales = self._weights * np.sqrt(shrinkage)

    def whiten(self, values: FloatArray) -> FloatArray:
        return fractional_difference(self._weights * values, self._d) / self._scales

    def colour(self, errors: FloatArray) -> FloatArray:
        return fractional_difference(self._scales * errors, -self._d) / self._weights


def _autocovariances(ar: FloatArray, d: float, count: int) -> FloatArray:
    covariances = Process(ar, np.empty(0), d).autocovariances(count)
    if not 0 < covariances[0] < math.inf:
        raise SpecificationError(
            "The AR part is so close to a unit root that its variance cannot be computed. Move it away from the unit "
            "circle, or give the root as diff=1."
        )
    return covariances


def _square_root(covariance: FloatArray) -> FloatArray:
    """Return the symmetric root, which is unique, and exists where rounding would defeat a Cholesky factor."""
    variances, axes = np.linalg.eigh(covariance)
    return np.asarray(axes * np.sqrt(np.maximum(variances, 0)) @ axes.T)


def _by_embedding(ar: FloatArray, d: float, n: int, paths: int, rng: np.random.Generator) -> FloatArray | None:
    """Draw ARFIMA(p,d,0) as Davies and Harte do, or return None if their circulant matrix is not a covariance."""
    from scipy import fft

    half = fft.next_fast_len(n, real=True)
    spectrum = fft.dct(_autocovariances(ar, d, half + 1), type=1)
    if spectrum.min() < 0:
        return None
    shaped = fft.rfft(rng.standard_normal((paths, 2 * half))) * np.sqrt(spectrum)
    return np.asarray(fft.irfft(shaped)[:, :n])
