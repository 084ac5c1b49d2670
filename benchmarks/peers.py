"""The same fits by statsmodels and, where R has them, by its packages forecast and fracdiff."""

import shutil
import subprocess
import time
from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

import numpy as np

import arfimax as afx
from benchmarks.monthly import MODELS, fit_ours, monthly_series, statsmodels_llf
from benchmarks.yardsticks import Row, best_time

COUNT = 60
ROUNDS = 5

# R reads one series a line, and prints the mean seconds, the mean log likelihood and the number of failures.
_R = """
suppressMessages(library({package}))
series <- lapply(strsplit(readLines(file("stdin")), " "), as.numeric)
fit <- function(y) tryCatch(suppressWarnings({call}), error = function(e) NA)
invisible(fit(series[[1]]))
seconds <- Inf
for (turn in 1:{rounds}) seconds <- min(seconds, system.time(found <- sapply(series, fit))[["elapsed"]])
cat(seconds / length(series), ifelse(is.na(found), "nan", found))
"""


def rows() -> Iterator[Row]:
    series = monthly_series(COUNT)
    for model, (order, seasonal) in MODELS.items():
        (ours, mine), (whole, _), (theirs, reached) = _timed(
            series,
            lambda y, model=model: fit_ours(y, model).llf,
            lambda y, model=model: fit_ours(y, model).bse.iloc[0],
            lambda y, model=model: statsmodels_llf(y, model),
        )
        detail = f"{_compared(ours, theirs, mine, reached)}; {theirs / whole:.0f} times with our standard errors too"
        yield Row(f"Monthly M3 as {model}", theirs / ours, "× statsmodels' speed", 25, detail, at_least=True)
        call = f"Arima(y, c{order}, list(order = c{seasonal[:3]}, period = 12), method = 'ML')$loglik"
        if found := _in_r("forecast", call, series):
            yield Row(
                "The same", found[0] / ours, "× R forecast's speed", None, _compared(ours, found[0], mine, found[1])
            )
    width = afx.datasets.load("campito")["width"].to_numpy(float)
    for p in (0, 1):
        ours = best_time(lambda p=p: afx.arfima(width, ar=p, ma=p).bse, 9)
        if found := _in_r("fracdiff", f"fracdiff(y, nar = {p}, nma = {p})$log.likelihood", [width] * 9):
            detail = _compared(ours, found[0], np.full(9, afx.arfima(width, ar=p, ma=p).llf), found[1])
            yield Row(
                f"Campito ARFIMA({p},d,{p})",
                found[0] / ours,
                "× R fracdiff's speed",
                None,
                f"{detail} (its approximation)",
            )


def _timed(series: list[np.ndarray], *fits: Callable[[np.ndarray], Any]) -> list[tuple[float, np.ndarray]]:
    """Return each fit's mean seconds and its results. They take turns, and every series counts at its best time."""
    times, results = np.empty((len(fits), ROUNDS, len(series))), np.empty((len(fits), len(series)))
    for turn, (which, fit), (place, y) in product(range(ROUNDS), enumerate(fits), enumerate(series)):
        start = time.perf_counter()
        results[which, place] = fit(y)
        times[which, turn, place] = time.perf_counter() - start
    return list(zip(times.min(axis=1).mean(axis=1), results, strict=True))


def _compared(ours: float, theirs: float, mine: np.ndarray, reached: np.ndarray) -> str:
    # statsmodels sometimes ends where its filter has broken down, and reports a log likelihood near zero.
    both = np.abs(reached - mine) < 100
    failures = f", without {np.count_nonzero(~both)} that it failed on" if not both.all() else ""
    return (
        f"{1e3 * ours:.1f} against {1e3 * theirs:.1f} ms; "
        f"mean log likelihood {mine[both].mean():.2f} against {reached[both].mean():.2f}{failures}"
    )


def _in_r(package: str, call: str, series: list[np.ndarray]) -> tuple[float, np.ndarray] | None:
    """Return None where R or the package is not installed."""
    if shutil.which("Rscript") is None:
        return None
    lines = "".join(" ".join(map(repr, y.tolist())) + "\n" for y in series)
    run = subprocess.run(
        ["Rscript", "-e", _R.format(package=package, call=call, rounds=ROUNDS)],
        input=lines,
        capture_output=True,
        text=True,
    )
    if run.returncode:
        return None
    seconds, *reached = map(float, run.stdout.split())
    return seconds, np.array(reached)
