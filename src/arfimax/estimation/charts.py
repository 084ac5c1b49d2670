"""The coordinates that the compiled search moves in.

A full polynomial is reached through its partial autocorrelations, and each of those, like d, is a bound times the
sine of a coordinate. Every point is then stationary and invertible, and the boundary is an ordinary place to stop.
A polynomial with holes or restrictions is searched in its coefficients.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from arfimax._types import FloatArray
from arfimax.estimation.constraints import Restrictions
from arfimax.estimation.problem import D_LIMIT
from arfimax.process import Orders
from arfimax.process.polynomials import to_partials

AR_LIMIT = 1 - 1e-7


class Chart(NamedTuple):
    """Coordinates x give offset + basis @ x: a coefficient, or an angle where its bound is positive."""

    offset: FloatArray
    basis: FloatArray
    bounds: FloatArray

    @property
    def dimension(self) -> int:
        return self.basis.shape[1]

    def coordinates(self, values: FloatArray) -> FloatArray:
        """Return the x that comes nearest to each row of angles and coefficients."""
        if self.dimension == len(self.offset):
            return values
        return np.ascontiguousarray((values - self.offset) @ np.linalg.pinv(self.basis).T)

    def locate(self, orders: Orders, coefficients: FloatArray, reach: float = 1.0) -> FloatArray | None:
        """Return the coordinates of coefficients, or None if the chart does not cover them.

        The gradient vanishes at a bound, so a climb that may have to leave it needs a `reach` below 1.
        """
        values, bounds = coefficients.tolist(), self.bounds.tolist()
        for factor, block in orders.blocks():
            if bounds[block.start]:
                partials = to_partials([-value for value in values[block]] if factor.moving_average else values[block])
                if partials is None:
                    return None
                values[block] = partials
        angles = [
            math.asin(min(max(value / bound, -reach), reach)) if bound else value
            for value, bound in zip(values, bounds, strict=True)
        ]
        return self.coordinates(np.array(angles))

    def unbounded(self, orders: Orders, autoregressive: bool) -> "Chart":
        """Return the chart that takes MA coefficients as they are, and AR ones too if `autoregressive`."""
        bounds = self.bounds.copy()
        for factor, block in orders.blocks():
            bounds[block] *= not (factor.moving_average or autoregressive)
        return self._replace(bounds=bounds)


def chart_for(orders: Orders, restrictions: Restrictions | None = None) -> Chart:
    """Return the chart of the coefficients that meet the restrictions."""
    chart = _unrestricted(orders)
    if not restrictions:
        return chart
    involved = np.count_nonzero(restrictions.matrix, axis=0) > 0
    for _, block in orders.blocks():
        involved[block] = involved[block].any()
    offset, basis = restrictions.solved()
    return Chart(offset, np.ascontiguousarray(basis), np.where(involved, 0.0, chart.bounds))


@lru_cache(maxsize=1024)
def _unrestricted(orders: Orders) -> Chart:
    bounds = np.full(len(orders), D_LIMIT)
    for factor, block in orders.blocks():
        bounds[block] = factor.is_full * (1.0 if factor.moving_average else AR_LIMIT)
    return Chart(np.zeros(len(orders)), np.eye(len(orders)), bounds)
