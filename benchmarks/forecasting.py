"""Forecasts from a very long series and from a short one."""

import tracemalloc
from collections.abc import Iterator

import numpy as np

import arfimax as afx
from arfimax.data.design import build_design
from benchmarks.yardsticks import Row, best_time, fft_time, levinson_time

PARAMETERS = {"const": 0.0, "ar.L1": 0.5, "ma.L1": 0.3, "d": 0.3, "sigma2": 1.0}


def peak_bytes(function) -> int:
    """Return the most memory that Python and NumPy hold at once during a call. The compiled core's is not seen."""
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def rows() -> Iterator[Row]:
    y = afx.simulate(10**6, d=0.3, ar=[0.5], ma=[0.3], rng=0)
    long, tenth = (afx.arfima(values, ar=1, ma=1, fixed=PARAMETERS) for values in (y, y[: 10**5]))
    seconds = best_time(lambda: long.forecast(100), 3)
    yield Row("ARFIMA(1,d,1), 100 steps from n = 10⁶", seconds / fft_time(), "F", 20, f"{seconds:.3f} s")
    large, small = (peak_bytes(lambda fit=fit: fit.forecast(100)) for fit in (long, tenth))
    yield Row("Its memory, over that at n = 10⁵", large / small, "×", 11, f"{large / 1e6:.0f} MB")

    short = np.cumsum(y[:100])
    fit = afx.arima(short, order=(1, 1, 1))
    seconds = best_time(lambda: fit.forecast(12), 300)
    yield Row("ARIMA(1,1,1), 12 steps from n = 100", seconds / levinson_time(), "L", None, f"{1e6 * seconds:.0f} µs")
    seconds = best_time(lambda: build_design(short), 3000)
    yield Row("The design of an array, n = 100", seconds / levinson_time(), "L", None, f"{1e6 * seconds:.1f} µs")
