"""Taking a normal forecast of log(y), or of another transformed series, back to the scale of y."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from arfimax._checks import one_of
from arfimax._types import FloatArray
from arfimax.data import expressions as ex
from arfimax.data.design import Design
from arfimax.data.response import Scale
from arfimax.errors import SpecificationError


@dataclass(frozen=True)
class Reporting:
    """The scale on which predictions are reported, and which point of their distribution stands for it."""

    scale: Scale
    point: str

    @property
    def needs_variance(self) -> bool:
        return self.point == "mean" and not self.scale.is_identity

    def centre(self, mean: FloatArray, variance: FloatArray | None) -> FloatArray:
        if variance is None or not self.needs_variance:
            return self.scale.undo(mean)
        centre = self._moments(mean, variance)[0]
        if np.isinf(centre).any():
            raise SpecificationError(
                f"The forecast of {self.scale.label} has no finite mean: that of {ex.label(self.scale.level)} is so "
                "uncertain that it reaches values with no finite inverse. Use point='median'."
            )
        return centre

    def deviation(self, mean: FloatArray, variance: FloatArray) -> FloatArray:
        """Return the standard deviation."""
        return np.sqrt(variance) if self.scale.is_identity else self._moments(mean, variance)[1]

    def bounds(self, mean: FloatArray, margins: FloatArray) -> tuple[FloatArray, FloatArray]:
        ends = self.scale.undo(mean - margins), self.scale.undo(mean + margins)
        return np.minimum(*ends), np.maximum(*ends)

    def _moments(self, mean: FloatArray, variance: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Integrate by Gauss–Hermite quadrature, in blocks of dates to bound the memory."""
        nodes, weights = _quadrature()
        moments = np.empty((2, len(mean)))
        for start in range(0, len(mean), 10_000):
            rows = slice(start, start + 10_000)
            values = self.scale.undo(mean[rows, None] + np.sqrt(variance[rows, None]) * nodes)
            # A negative Box–Cox power has a pole. Beyond six standard deviations it is passed over, with all that tail.
            ignored = np.isinf(values).any(axis=1, keepdims=True) & (np.abs(nodes) > 6)
            with np.errstate(over="ignore", invalid="ignore"):
                median = values[:, len(nodes) // 2]
                values = np.where(ignored, 0, values - median[:, None])
                shift = values @ weights
                spread = np.sqrt(np.maximum(np.square(values) @ weights - shift**2, 0))
            unbounded = np.isinf(values).any(axis=1) | np.isinf(median)
            moments[:, rows] = np.where(unbounded, np.inf, [median + shift, spread])
        return moments[0], moments[1]


def reporting(design: Design, scale: str, point: str) -> Reporting:
    """Check the `scale` and `point` options."""
    found = design.scale
    original = one_of("scale", scale, ("original", "model")) == "original"
    return Reporting(found if original else Scale(found.level, found.level), one_of("point", point, ("median", "mean")))


@cache
def _quadrature() -> tuple[FloatArray, FloatArray]:
    nodes, weights = np.polynomial.hermite_e.hermegauss(101)
    return nodes, weights / weights.sum()
