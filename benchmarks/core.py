"""The estimators against the yardsticks L and F, with default settings, through the public functions."""

import json
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import arfimax as afx
from benchmarks.yardsticks import Row, best_time, fft_time, levinson_time

TRUTH = {"const": 0.0, "ar.L1": 0.5, "ma.L1": 0.3, "d": 0.3, "sigma2": 1.0}

# A process of its own, so that its peak memory is that of one fit. The high-water mark of Linux is read, because
# getrusage would inherit the parent's.
_ALONE = """
import json, re, sys, time, numpy as np, arfimax as afx
folder, model, options, repeats = json.loads(sys.argv[1])
data = dict(np.load(folder + "/data.npz"))
getattr(afx, model)(np.sin(np.arange(50.0) ** 2)).bse
times = []
for _ in range(repeats):
    start = time.perf_counter()
    fit = getattr(afx, model)(data["y"], exog=data.get("x"), **options)
    fit.bse
    times.append(time.perf_counter() - start)
    llf, fit = fit.llf, None
peak = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1] if sys.platform == "linux" else "nan"
print(json.dumps([times, float(peak) / 1024, llf]))
"""


def long_memory_series(n: int) -> np.ndarray:
    return afx.simulate(n, d=TRUTH["d"], ar=[TRUTH["ar.L1"]], ma=[TRUTH["ma.L1"]], rng=0)


def rows() -> Iterator[Row]:
    yield from _campito()
    yield from _long_series()
    yield from _long_seasons()
    command = [str(Path(sysconfig.get_path("scripts"), "arfimax")), "arfima", "example:campito", "width"]
    ours, floor = (
        best_time(lambda each=each: subprocess.run(each, check=True, capture_output=True), 9)
        for each in (command, [sys.executable, "-c", "import pandas, scipy.special"])
    )
    yield Row(
        "The Campito command, whole process", ours / floor, "× importing pandas and scipy.special", 1.5, f"{ours:.2f} s"
    )


def _campito() -> Iterator[Row]:
    data = afx.datasets.load("campito")
    for order, target in ((0, 0.15), (1, 3.5)):
        seconds = best_time(lambda order=order: afx.arfima("width", data, ar=order, ma=order).bse, 15)
        llf = afx.arfima("width", data, ar=order, ma=order).llf
        work = f"Campito ARFIMA({order},d,{order}), with standard errors"
        yield Row(work, seconds / levinson_time(), "L", target, f"{1e3 * seconds:.1f} ms, log likelihood {llf:.3f}")


def _long_series() -> Iterator[Row]:
    y = long_memory_series(10**6)
    seconds = best_time(lambda: afx.arfima(y, ar=1, ma=1, fixed=TRUTH).llf, 7)
    yield Row("One ARFIMA(1,d,1) likelihood, n = 10⁶", seconds / fft_time(), "F", 2, f"{1e3 * seconds:.0f} ms")
    before, peak, llf = _alone("arfima", {"ar": 1, "ma": 1}, 5, y=y)
    work, seconds = "Whole ARFIMA(1,d,1) fit with standard errors", min(before)
    yield Row(f"{work}, n = 10⁶", seconds / fft_time(), "F", 80, f"{seconds:.2f} s, log likelihood {llf:.2f}")
    yield Row("Its peak memory", peak, "MB", 500)
    # A long run cannot wait for a machine's quick moments, so it is set against the mean of ten short ones around it.
    (longer,), peak, _ = _alone("arfima", {"ar": 1, "ma": 1}, 1, y=long_memory_series(10**7))
    seconds = np.mean(before + _alone("arfima", {"ar": 1, "ma": 1}, 5, y=y)[0])
    detail = f"{longer:.1f} s against a mean of {seconds:.2f} s, {peak:,.0f} MB"
    yield Row("The same at n = 10⁷", longer / seconds, "× that time", 12, detail)


def _long_seasons() -> Iterator[Row]:
    for n, count, order, seasonal in ((2000, 0, (5, 1, 2), (0, 1, 0, 365)), (1900, 8, (3, 0, 2), (0, 1, 2, 168))):
        x = np.random.default_rng(1).standard_normal((n, count))
        season = ([], 1, [-0.6] * (seasonal[2] > 0), seasonal[3])
        y = afx.simulate(n, ar=[0.5, 0.2], ma=[0.3], diff=order[1], seasonal=season, rng=2) + x.sum(axis=1)
        arrays = {"y": y, "x": x} if count else {"y": y}
        times, peak, llf = _alone("arima", {"order": order, "seasonal": seasonal}, 3, **arrays)
        seconds = min(times)
        work = f"{order}{seasonal[:3]}[{seasonal[3]}], n = {n:,}, {count} regressors".replace(", ", ",", 4)
        yield Row(work, seconds / fft_time(), "F", 50, f"{seconds:.2f} s, log likelihood {llf:.3f}")
        yield Row("Its peak memory", peak, "MB", 300)


def _alone(model: str, options: dict[str, object], repeats: int, **arrays: np.ndarray) -> list[Any]:
    """Return the seconds of each repeat, the peak megabytes and the log likelihood of a fit."""
    with tempfile.TemporaryDirectory() as folder:
        np.savez(Path(folder, "data.npz"), **arrays)
        job = json.dumps([folder, model, options, repeats])
        return json.loads(subprocess.check_output([sys.executable, "-c", _ALONE, job]))
