"""Time against the length of the series. It draws docs/images/growth.png."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.linalg import solve_toeplitz

import arfimax as afx
from benchmarks.core import TRUTH, long_memory_series
from benchmarks.yardsticks import Row, best_time

PICTURE = Path(__file__).parents[1] / "docs" / "images" / "growth.png"
LENGTHS = (100, 300, 1_000, 3_000, 10_000, 30_000, 100_000, 300_000, 1_000_000, 3_000_000)


def rows() -> Iterator[Row]:
    curves = {
        "Whole ARFIMA(1,d,1) fit, with standard errors": (lambda y: afx.arfima(y, ar=1, ma=1).bse, np.inf, "o-"),
        "One ARFIMA(1,d,1) likelihood": (lambda y: afx.arfima(y, ar=1, ma=1, fixed=TRUTH), np.inf, "s--"),
        "One Levinson pass (SciPy)": (lambda y: solve_toeplitz((1.0 + np.arange(len(y))) ** -0.2, y), 30_000, "^:"),
    }
    series = [long_memory_series(n) for n in LENGTHS]
    figure = Figure((7, 4.2), layout="constrained")
    axes = figure.subplots()
    for label, (work, longest, style) in curves.items():
        times = {len(y): best_time(lambda y=y, work=work: work(y), 3) for y in series if len(y) <= longest}
        axes.loglog(times.keys(), times.values(), style, label=label, markersize=4)
        yield from (Row(f"{label}, n = {n:,}", 1e3 * seconds, "ms") for n, seconds in times.items())
    axes.set(xlabel="Length of the series", ylabel="Seconds")
    axes.grid(alpha=0.3)
    axes.legend(frameon=False)
    PICTURE.parent.mkdir(exist_ok=True)
    figure.savefig(PICTURE, dpi=110, metadata={"Software": None})
