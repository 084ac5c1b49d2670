"""The units that speed is stated in, so that figures from different machines can be compared."""

import time
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np


class Row(NamedTuple):
    """One measurement. `target` is its upper limit, or its lower limit if `at_least`."""

    work: str
    measured: float
    unit: str
    target: float | None = None
    detail: str = ""
    at_least: bool = False

    @property
    def verdict(self) -> str:
        if self.target is None:
            return ""
        met = self.measured >= self.target if self.at_least else self.measured <= self.target
        return "met" if met else "MISSED"


def best_time(function: Callable[[], object], repeats: int = 5) -> float:
    """Return the shortest wall time of several calls, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


@cache
def levinson_time() -> float:
    """L: one Levinson pass at the length of the Campito series."""
    from scipy.linalg import solve_toeplitz

    n = 5_405
    column, right = (1.0 + np.arange(n)) ** -0.2, np.random.default_rng(0).standard_normal(n)
    return best_time(lambda: solve_toeplitz(column, right), 9)


@cache
def fft_time() -> float:
    """F: one real FFT of length 2²¹."""
    from scipy.fft import rfft

    values = np.random.default_rng(0).standard_normal(2**21)
    return best_time(lambda: rfft(values), 9)
