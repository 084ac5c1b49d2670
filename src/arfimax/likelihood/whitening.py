"""The two things that a filter gives: cross-products for the likelihood, and one-step errors."""

from typing import NamedTuple

import numpy as np

from arfimax._native import core
from arfimax._types import FloatArray
from arfimax.likelihood.columns import Columns
from arfimax.process import Orders, Process


class Prior(NamedTuple):
    """The first state of the Kalman filter, in Hamilton's basis and the data's units.

    Without a covariance, the stationary one is used.
    """

    mean: FloatArray
    covariance: FloatArray | None

    def relative(self, orders: Orders, coefficients: FloatArray, sigma2: float) -> "Prior":
        """Return the prior as the filters take it, with its covariance in units of the innovation variance."""
        if self.covariance is not None:
            return Prior(self.mean, self.covariance / (sigma2 or 1.0))
        lags = np.arange(len(self.mean))
        gamma = Process(orders.process(coefficients).ar, np.empty(0)).autocovariances(len(lags))
        return Prior(self.mean, gamma[np.abs(lags[:, None] - lags)])


def cross_products(
    orders: Orders, columns: Columns, points: FloatArray, prior: Prior | None = None
) -> tuple[FloatArray, FloatArray]:
    """Return C′R⁻¹C and log|R| at each row of `points`; R is the covariance of the data over that of an innovation.

    Gaps are integrated out. The determinant is NaN at a point that is not stationary or that loses all precision.
    """
    return core.cross_products(orders.native, columns, prior, np.ascontiguousarray(points))


def innovations(
    orders: Orders, columns: Columns, point: FloatArray, prior: Prior | None = None, first: int = 0
) -> tuple[FloatArray, FloatArray]:
    """Return the one-step errors of each data and future column from row `first` on, and their relative variances.

    A gap's row holds the error of its stand-in. A row that only pins down an early missing level has infinite
    variance.
    """
    return core.innovations(orders.native, columns, prior, np.ascontiguousarray(point), first)
