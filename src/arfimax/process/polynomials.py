"""Lag polynomials, held as their coefficients from lag 0 up. The first is always 1."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from arfimax._native import core
from arfimax._types import FloatArray


def lag_polynomial(lags: Sequence[int], coefficients: Iterable[float]) -> FloatArray:
    """Return 1 + Σ coefficient·L^lag."""
    polynomial = np.zeros(max(lags, default=0) + 1)
    polynomial[[0, *lags]] = [1.0, *coefficients]
    return polynomial


@lru_cache(maxsize=256)
def difference_polynomial(periods: tuple[int, ...]) -> FloatArray:
    """Return the product of 1 − L^period over the periods: (1, 12) is a first and a seasonal difference."""
    polynomial = np.ones(1)
    for period in periods:
        polynomial = np.convolve(polynomial, lag_polynomial([period], [-1.0]))
    polynomial.flags.writeable = False
    return polynomial


def difference(values: FloatArray, periods: Iterable[int]) -> FloatArray:
    """Difference along the last axis, which gets shorter by the sum of the periods."""
    for period in periods:
        values = values[..., period:] - values[..., :-period]
    return values


def divide(polynomial: FloatArray, values: FloatArray) -> FloatArray:
    """Apply 1 / polynomial(L) along the last axis, with zeros before the first value."""
    if values.size == 0:
        return values.astype(float)
    rows = np.ascontiguousarray(values, float).reshape(-1, values.shape[-1])
    return core.divide(np.ascontiguousarray(polynomial, float), rows).reshape(values.shape)


def inverse_roots(polynomial: FloatArray) -> np.ndarray:
    """Return the reciprocals of the roots. All lie inside the unit circle if 1 / polynomial(L) is stable."""
    if len(polynomial) <= 2:
        return -polynomial[1:].astype(complex)
    companion = np.eye(len(polynomial) - 1, k=-1)
    companion[0] = -polynomial[1:]
    return np.linalg.eigvals(companion).astype(complex)


def to_partials(phi: Iterable[float]) -> list[float] | None:
    """Return the partial autocorrelations of the autoregression 1 − Σ φⱼLʲ, or None if a root is inside the circle."""
    rest, partials = list(phi), []
    while rest:
        last = rest.pop()
        if not abs(last) <= 1 + 1e-9:
            return None
        partials.append(last := min(max(last, -1.0), 1.0))
        if abs(last) > 1 - 1e-9:
            # On the circle the step back is 0 / 0. This is its limit, provided that the rest is symmetric.
            if any(abs(a + last * b) > 1e-6 for a, b in zip(rest, reversed(rest), strict=True)):
                return None
            rest = [a * (len(rest) - j) / (len(rest) + 1) for j, a in enumerate(rest)]
        else:
            rest = [(a + last * b) / (1 - last * last) for a, b in zip(rest, reversed(rest), strict=True)]
    return partials[::-1]
