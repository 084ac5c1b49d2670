"""The regression behind both unit-root tests, for every number of lags from one factorisation."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from arfimax._types import FloatArray
from arfimax.errors import DataError

MOST_LAGS = 1000
_BLOCK_ROWS = 4096


@dataclass(frozen=True)
class LagRegression:
    """Δxₜ on `terms` deterministic columns (a constant, then time), xₜ₋₁, and Δxₜ₋₁, Δxₜ₋₂, ... over one sample.

    The leading block of a triangular factor is the factor of the leading columns, and so is that of its inverse.
    """

    nobs: int
    terms: int
    inverse: FloatArray
    scores: FloatArray  # Q′Δx, and last the length of the residual of the full regression

    def df(self, lags: int) -> int:
        """Return the residual degrees of freedom."""
        return self.nobs - self.terms - 1 - lags

    def rss(self, lags: int) -> float:
        """Return the residual sum of squares."""
        unexplained = self.scores[self.terms + 1 + lags :]
        return float(unexplained @ unexplained)

    def fit(self, lags: int) -> tuple[FloatArray, FloatArray]:
        """Return the coefficients, and a matrix whose product with its transpose is their covariance."""
        size = self.terms + 1 + lags
        inverse = self.inverse[:size, :size]
        return inverse @ self.scores[:size], inverse * np.sqrt(self.rss(lags) / self.df(lags))

    def ratios(self, lags: int) -> FloatArray:
        """Return the t ratios of xₜ₋₁ and of each lagged difference."""
        coefficients, root = self.fit(lags)
        return np.asarray(coefficients / np.linalg.norm(root, axis=1))[self.terms :]


def regress_on_lags(x: FloatArray, lags: int, terms: int) -> LagRegression:
    """Factorise the regression with `lags` lagged differences, block by block so that memory stays small."""
    windows = sliding_window_view(np.diff(x), lags + 1)[:, ::-1]
    factor = np.empty((0, terms + lags + 2))
    for start in range(0, len(windows), _BLOCK_ROWS):
        part = windows[start : start + _BLOCK_ROWS]
        time = lags + 1 + start + np.arange(len(part))
        block = np.column_stack([*(time**degree for degree in range(terms)), x[time - 1], part[:, 1:], part[:, 0]])
        factor = np.asarray(np.linalg.qr(np.vstack([factor, block]), mode="r"))
    if (np.abs(factor.diagonal()) <= 1e-11 * np.linalg.norm(factor, axis=0)).any():
        raise DataError(
            f"With {lags} lags the test regression is collinear or fits exactly, as for a line, a step or a pattern "
            "that repeats. Use fewer lags; a series without noise cannot be tested."
        )
    return LagRegression(len(windows), terms, np.linalg.inv(factor[:-1, :-1]).astype(np.float64), factor[:, -1])
