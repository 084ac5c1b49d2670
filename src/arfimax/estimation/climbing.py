"""Compiled climbs on the exact concentrated likelihood, or on Whittle's approximation to it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from arfimax._native import core
from arfimax._types import FloatArray
from arfimax.estimation.charts import Chart
from arfimax.estimation.spectra import binned_periodogram
from arfimax.likelihood import Columns, Stretch, columns_for
from arfimax.likelihood.columns import cost
from arfimax.process import Orders

_CONVERGED, _ABANDONED = 0, 2


class Peak(NamedTuple):
    """Where a climb ended. `value` is the log likelihood up to a constant."""

    value: float
    converged: bool
    iterations: int
    x: FloatArray
    coefficients: FloatArray


@dataclass(frozen=True, eq=False)
class Terrain:
    """The likelihood of standardised data over the coefficients alone, with the regression and σ concentrated out."""

    orders: Orders
    stretch: Stretch
    method: str
    chart: Chart

    @cached_property
    def columns(self) -> Columns:
        return columns_for(self.orders, self.stretch, "conditional" if self.method == "conditional" else None)

    @cached_property
    def cost(self) -> float:
        """About how many seconds one exact evaluation takes."""
        return cost(self.orders, self.stretch, self.columns.route)

    @property
    def nobs(self) -> int:
        return self.stretch.data.shape[1] - len(self.stretch.missing)

    def values(self, points: FloatArray, whittle: bool = False) -> FloatArray:
        """Return the value at each row of coordinates; minus infinity where it is undefined."""
        return self._run(points, None, whittle)[:, 0]

    def explore(self, starts: FloatArray, whittle: bool = False, margin: float = np.inf) -> list[Peak]:
        """Climb roughly from each start. Climbs that meet, or stall `margin` below the best, are dropped."""
        tolerance = max(1e-6, 1e-9 * self.nobs)
        return self._peaks(starts, (self.nobs, tolerance, 60 + 20 * self.chart.dimension, False, 0.03, margin), whittle)

    def polish(self, starts: FloatArray) -> list[Peak]:
        """Finish each climb on the exact likelihood, highest first."""
        tolerance = 1e-11 * max(self.nobs, 1000)
        return self._peaks(starts, (self.nobs, tolerance, 200 + 20 * self.chart.dimension, True, 1e-3, np.inf), False)

    def _peaks(self, starts: FloatArray, options: tuple[float, ...], whittle: bool) -> list[Peak]:
        table, end = self._run(starts, options, whittle), 3 + self.chart.dimension
        peaks = [
            Peak(value, status == _CONVERGED, int(iterations), row[3:end], row[end:])
            for (value, status, iterations), row in zip(table[:, :3].tolist(), table, strict=True)
            if status != _ABANDONED
        ]
        return sorted(peaks, key=lambda peak: -peak.value)

    def _run(self, points: FloatArray, options: tuple[float, ...] | None, whittle: bool) -> FloatArray:
        points = np.ascontiguousarray(points)
        if whittle:
            return core.climb_whittle(self.orders.native, self._periodogram, self.chart, points, options)
        n, k = self.nobs, len(self.stretch.data) - 1
        weights = np.array([n - k - 2, 1 - 2 / n, 1.0] if self.method == "mpl" else [n, 1.0, 0.0])
        return core.climb_exact(self.orders.native, self.columns, weights, self.chart, points, options)

    @cached_property
    def _periodogram(self) -> FloatArray:
        return binned_periodogram(self.stretch.data[0], max(self.orders.p, self.orders.q))
