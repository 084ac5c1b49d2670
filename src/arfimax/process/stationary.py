"""An ARFIMA process with known coefficients."""

from dataclasses import dataclass

import numpy as np

from arfimax._native import core
from arfimax._types import FloatArray


@dataclass(frozen=True, eq=False)
class Process:
    """(1 − Σ arⱼLʲ)(1 − L)ᵈ y = (1 + Σ maⱼLʲ) ε, with Var(ε) = 1. `ar` and `ma` hold every lag from 1."""

    ar: FloatArray
    ma: FloatArray
    d: float = 0.0

    @property
    def ar_polynomial(self) -> FloatArray:
        return np.concatenate([[1.0], np.negative(self.ar)])

    @property
    def ma_polynomial(self) -> FloatArray:
        return np.concatenate([[1.0], self.ma])

    def autocovariances(self, count: int) -> FloatArray:
        """Return lags 0 to `count` − 1, in linear time. They are NaN unless the process is stationary."""
        return core.autocovariances(self.ar_polynomial, self.ma_polynomial, self.d, count)
