"""Exact finite-sample prediction of a series in levels, from known parameters."""

from dataclasses import dataclass

import numpy as np

from arfimax._types import FloatArray
from arfimax.errors import DataError, EstimationError, SpecificationError
from arfimax.likelihood.columns import Stretch, can_convolve, columns_for, differenced
from arfimax.likelihood.whitening import Prior, innovations
from arfimax.process import Orders

MAX_JOINT_STEPS = 10_000
"""The joint distribution of the future takes memory quadratic in its length."""


@dataclass(frozen=True, eq=False)
class Filter:
    """A series whose `differences` (their periods), less `mean`, follow a process with these coefficients."""

    orders: Orders
    coefficients: FloatArray
    sigma2: float
    differences: tuple[int, ...] = ()
    mean: float = 0.0
    prior: Prior | None = None

    def predict(self, levels: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the mean and variance of every level, given those before it that are not NaN.

        Trailing NaNs thus give forecasts. Levels that differencing uses up have no prediction, and get NaN.
        """
        means, variances = np.full((2, len(levels)), np.nan)
        known = ~np.isnan(levels)
        if known.any():
            start, stop = int(known.argmax()), len(levels) - int(known[::-1].argmax())
        else:
            start = stop = 0
        if not self.differences and not self.orders.fractional:
            start, stop = 0, len(levels)  # the Kalman filter skips any number of rows, at either end
        elif not self.orders.fractional and len(levels) - stop > 2 * sum(self.differences) + 100:
            stop = len(levels)
        first = start + sum(self.differences)
        if stop > first:
            filled, stretch = self._stretch(levels[start:stop])
            errors, relative = self._innovations(stretch)
            predictable = np.isfinite(relative)
            means[first:stop] = np.where(predictable, filled[first - start :] - errors[0], np.nan)
            variances[first:stop] = self.sigma2 * np.where(predictable, relative, np.nan)
        if first <= stop < len(levels):
            means[stop:], factor = self.ahead(levels[start:stop], len(levels) - stop)
            variances[stop:] = np.einsum("ij,ij->i", factor, factor)
        return means, variances

    def ahead(self, levels: FloatArray, steps: int) -> tuple[FloatArray, FloatArray]:
        """Return the mean of the next `steps` levels, and the lower Cholesky factor of their covariance.

        The future enters as unknown levels. Their pulses' one-step errors form a unit triangular matrix A, and the
        innovations are e + A(future − stand-ins), with e those of the stand-ins. Setting them to zero gives the mean.
        """
        from scipy.linalg.lapack import dtrtri

        if steps > MAX_JOINT_STEPS:
            raise SpecificationError(f"{steps:,} steps ahead are past the limit of {MAX_JOINT_STEPS:,}. Ask for fewer.")
        known = ~np.isnan(levels)
        if self.prior is None or self.differences:
            levels, known = (values[known.argmax() if known.any() else len(known) :] for values in (levels, known))
        if len(levels) < sum(self.differences):
            raise DataError(f"Undoing the differences needs {sum(self.differences)} values, not {len(levels)}.")
        stand_in = levels[known][-1] if known.any() else self.mean
        _, stretch = self._stretch(np.concatenate([levels, np.full(steps, stand_in)]))
        errors, relative = self._innovations(stretch, steps)
        if not np.isfinite(relative).all():
            raise DataError("Some point of the seasonal cycle was never observed, so its future level is unknown.")
        inverse, _ = dtrtri(errors[1:].T, lower=1, unitdiag=1, overwrite_c=1)
        means = stand_in - inverse @ errors[0]
        inverse *= np.sqrt(self.sigma2 * relative)
        return means, inverse

    def _stretch(self, levels: FloatArray) -> tuple[FloatArray, Stretch]:
        filled = np.array(levels, float, ndmin=2)
        stretch = differenced(filled, np.isnan(levels), self.differences)
        return filled[0], stretch._replace(data=stretch.data - self.mean)

    def _innovations(self, stretch: Stretch, future: int = 0) -> tuple[FloatArray, FloatArray]:
        prior = self.prior and self.prior.relative(self.orders, self.coefficients, self.sigma2)
        columns = columns_for(self.orders, stretch, "kalman" if prior else None, future)
        rows = stretch.data.shape[1]
        first = rows - future if future else 0
        errors, relative = innovations(self.orders, columns, self.coefficients, prior, first)
        if np.isnan(relative).any() and columns.route == "levinson" and can_convolve(self.orders, rows):
            # Durbin-Levinson subtracts autocovariances, which are huge beside a unit root. The convolution does not.
            columns = columns._replace(route="convolution")
            errors, relative = innovations(self.orders, columns, self.coefficients, prior, first)
        if np.isnan(relative).any():
            raise EstimationError("The coefficients are not stationary, or too near a unit root to predict with.")
        return errors, relative
