"""Many series: what `fit_many` adds to the fits, and how it grows with the cores and with the series."""

import json
import multiprocessing
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import arfimax as afx
from benchmarks.monthly import statsmodels_llf
from benchmarks.yardsticks import Row

COUNT, LENGTH, SOME, FEW, ROUNDS = 4_000, 120, 1_000, 200, 10
MODEL: dict[str, Any] = {"order": (2, 1, 2), "constant": False}

_ON_DISK = f"""
import sys, time
from arfimax import fit_many
start = time.perf_counter()
fit_many(sys.argv[1], model="arima", steps=12, workers=2, out=sys.argv[2], **{MODEL})
print(time.perf_counter() - start)
"""


def rows() -> Iterator[Row]:
    values = _series(COUNT, 0)
    panel, job = _panel(values), f"{COUNT:,} series of {LENGTH} as ARIMA(2,1,2)"
    command = [sys.executable, "-c", "from benchmarks.scale import one_round; one_round()"]
    rounds = [json.loads(subprocess.check_output(command)) for _ in range(ROUNDS)]
    times = np.array([seconds for seconds, *_ in rounds])
    (bare, halves, one, two, started), gains = times.mean(axis=0), times[:, 2] / times[:, 3]
    ours, together = map(np.array, rounds[0][1:])
    detail = f"{one:.1f} s against {two:.1f} s; single rounds from {gains.min():.2f} to {gains.max():.2f}"
    yield Row(f"{job}, two cores", one / two, "× one core's speed", 1.7, detail, at_least=True)
    detail = f"{one:.1f} s against {started:.1f} s, which includes starting a new Python"
    yield Row("The same, from a caller with threads", one / started, "× one core's speed", None, detail)
    detail = f"{bare:.1f} s against {halves:.1f} s: what the machine's second core is worth"
    yield Row("A bare loop, halved between two processes", bare / halves, "× one core's speed", None, detail)
    detail = (
        f"{1e3 * one / COUNT:.2f} ms against {1e3 * bare / COUNT:.2f} ms a series; "
        f"mean log likelihood {together.mean():.3f} and {ours.mean():.3f}"
    )
    yield Row("The same, one core", one / bare, "× a bare loop's time", 1.2, detail)
    statsmodels_llf(values[0], "(2,1,2)")
    slow, theirs = _timed(lambda: np.array([statsmodels_llf(y, "(2,1,2)") for y in values[:FEW]]))
    both = ~np.isnan(theirs)
    detail = (
        f"{1e3 * slow / FEW:.1f} ms a series on the first {FEW}; "
        f"mean log likelihood there {ours[:FEW][both].mean():.3f}, statsmodels {theirs[both].mean():.3f}"
    )
    yield Row("The same, one core", (slow / FEW) / (one / COUNT), "× a statsmodels loop's speed", None, detail)
    yield from _growth()
    few = panel[: SOME * LENGTH]
    for label, options in {
        "local_whittle": {"y": "D.y", "model": "local_whittle"},
        "ARIMA(0,1,1), 12 steps": {"model": "arima", "order": (0, 1, 1), "steps": 12},
        "ARIMA(2,1,2), 12 steps": {"model": "arima", "steps": 12, **MODEL},
        "ARFIMA(1,d,0) of the differences, 12 steps": {"model": "arfima", "ar": 1, "diff": 1, "steps": 12},
        "auto_arima, monthly, 12 steps": {"steps": 12},
    }.items():
        afx.fit_many(few[:LENGTH], workers=1, **options)
        seconds = _timed(lambda options=options: afx.fit_many(few, workers=1, **options))[0] / SOME
        detail = f"a million: {1e6 * seconds / 3600:.2g} core-hours, or {1e6 * seconds / 64:.0f} s on 64 cores"
        yield Row(label, 1e3 * seconds, "ms a series", None, detail)


def one_round() -> None:
    """Print the times of a bare loop on one core and two, then of `fit_many` on one, two, and two beside a thread."""
    values = _series(COUNT, 0)
    panel = _panel(values)
    afx.fit_many(panel[:LENGTH], model="arima", workers=1, **MODEL)
    bare, alone = _timed(lambda: _bare_loop(values))
    with multiprocessing.Pool(2) as pool:
        pool.map(_bare_loop, [values[:1], values[:1]])  # so that starting them is not timed
        halves, _ = _timed(lambda: pool.map(_bare_loop, np.array_split(values, 2)))
    runs = [_timed(lambda n=n: afx.fit_many(panel, model="arima", workers=n, **MODEL)) for n in (1, 2)]
    threading.Thread(target=threading.Event().wait, daemon=True).start()  # as in a notebook
    runs.append(_timed(lambda: afx.fit_many(panel, model="arima", workers=2, **MODEL)))
    times = [bare, halves, *(seconds for seconds, _ in runs)]
    print(json.dumps([times, alone, runs[0][1].statistics["llf"].tolist()]))


def _bare_loop(values: np.ndarray) -> list[float]:
    with warnings.catch_warnings(action="ignore"):
        return [afx.arima(y, **MODEL).llf for y in values]


def _growth() -> Iterator[Row]:
    (short, low, _), (long, high, size) = _on_disk(COUNT), _on_disk(10 * COUNT)
    work = f"{10 * COUNT:,} series against {COUNT:,}, Parquet in and out, 12 steps, two cores"
    yield Row(work, long / short, "× the time", 11, f"{long:.1f} s against {short:.1f} s")
    detail = f"{high / 1e6:.0f} MB against {low / 1e6:.0f} MB, caller and workers together"
    yield Row("The same", high / low, "× the peak memory", 1.25, detail)
    yield Row("The same, output", size / (10 * COUNT), "bytes a series")


def _on_disk(count: int) -> tuple[float, int, int]:
    """Return the seconds, the peak resident bytes and the bytes written, of a run in a process of its own."""
    import psutil

    with tempfile.TemporaryDirectory() as name:
        source, out = Path(name, "panel"), Path(name, "out")
        source.mkdir()
        for first in range(0, count, 1_000):
            _panel(_series(1_000, first), first).to_parquet(source / f"{first:09d}.parquet")
        peak = 0
        with psutil.Popen([sys.executable, "-c", _ON_DISK, source, out], stdout=subprocess.PIPE) as run:
            while run.poll() is None:
                with suppress(psutil.Error):  # a process may end while it is measured
                    peak = max(peak, sum(each.memory_info().rss for each in (run, *run.children(recursive=True))))
                time.sleep(0.2)
            return float(run.stdout.readline()), peak, sum(path.stat().st_size for path in out.rglob("*.parquet"))


def _series(count: int, seed: int) -> np.ndarray:
    shocks = np.random.default_rng(seed).standard_normal((count, LENGTH + 50))
    return lfilter([1, 0.4, 0.2], [1, -0.5, 0.3], shocks)[:, 50:].cumsum(axis=1)


def _panel(values: np.ndarray, first: int = 0) -> pd.DataFrame:
    names = np.repeat([f"s{first + number:07d}" for number in range(len(values))], LENGTH)
    dates = np.tile(pd.date_range("2010-01", periods=LENGTH, freq="MS"), len(values))
    return pd.DataFrame({"unique_id": names, "ds": dates, "y": values.ravel()})


def _timed(function: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = function()
    return time.perf_counter() - start, result
