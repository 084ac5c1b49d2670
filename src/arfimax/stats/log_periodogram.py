"""Regressions of the log periodogram on the log frequency: Geweke and Porter-Hudak's, and Phillips's."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from arfimax._checks import flag
from arfimax._types import FloatArray
from arfimax.stats._frequencies import bandwidths, frequencies, logarithms, mirror_notes, ordinates, transform
from arfimax.stats._input import observe
from arfimax.stats._results import MemoryEstimate, normal_pvalue, student_test


def gph(
    y: Any, power: float | Sequence[float] | None = None, *, bandwidth: int | Sequence[int] | None = None
) -> MemoryEstimate:
    """Estimate d by the log-periodogram regression of Geweke and Porter-Hudak (1983), as Stata's `gphudak` does.

    Parameters
    ----------
    y : Series, array or list
        The series, without gaps. Difference it first if d may pass 0.5.
    power : float or list of float, default 0.5
        The regression uses the lowest ⌊n^power⌋ frequencies.
    bandwidth : int or list of int, optional
        The number of frequencies itself, in place of `power`.

    Returns
    -------
    MemoryEstimate
        With `d` and its regression standard error `se`. `table` adds the t test of d = 0, and the z test from the
        asymptotic standard error. As in Stata, its `ords` counts frequency zero too, and so is the bandwidth plus 1.
    """
    series = observe(y, "The GPH estimator", 4)
    x = series.centred()
    index, counts = bandwidths(len(x), power, bandwidth, 0.5)
    d, se, spread = _regressions(logarithms(ordinates(x, max(counts)), x), len(x), counts)
    m, asymptotic = np.array(counts), np.pi / np.sqrt(6 * spread)
    columns = {"ords": m + 1, "d": d, "se": se, **student_test(d, se, m - 2), "asy_se": asymptotic}
    table = pd.DataFrame(columns | {"z": d / asymptotic, "pvalue_z": normal_pvalue(d / asymptotic)}, index=index)
    notes = (
        "t tests d = 0 with the regression's standard error, and z with the asymptotic one.",
        *mirror_notes(len(x), counts),
    )
    return MemoryEstimate(title=series.title("GPH estimate of d"), nobs=len(x), table=table, notes=notes)


def phillips_lpr(
    y: Any,
    power: float | Sequence[float] | None = None,
    *,
    bandwidth: int | Sequence[int] | None = None,
    detrend: bool = True,
    textbook: bool = False,
) -> MemoryEstimate:
    """Estimate d by Phillips's (1999) modified regression, which is valid at a unit root (Stata's `modlpr`).

    Its correction is meant for d above 0.5. For a stationary series it pushes the estimate up, so that the t test
    rejects a true d = 0 far too often: use `gph` or `local_whittle` for that question.

    Parameters
    ----------
    y : Series, array or list
        The series, without gaps.
    power : float or list of float, default 0.5
        The regression uses the lowest ⌊n^power⌋ frequencies.
    bandwidth : int or list of int, optional
        The number of frequencies itself, in place of `power`.
    detrend : bool
        Remove a least-squares line first. Otherwise the series is used as it is, mean and all, which suits one that
        starts from zero.
    textbook : bool
        Stata's Fourier transform counts time from 0 while its correction counts from 1, and its t test has m degrees
        of freedom. True counts both from 1, as Phillips does, and uses m − 2.

    Returns
    -------
    MemoryEstimate
        With `d` and `se`. `table` adds the t test of d = 0 and the z test of d = 1.
    """
    series = observe(y, "Phillips's estimator", 4)
    x = series.centred(trend=True) if flag("detrend", detrend) else series.values / series.scale
    index, counts = bandwidths(len(x), power, bandwidth, 0.5)
    turn = np.exp(1j * frequencies(len(x), max(counts)))
    plain = transform(x, max(counts)).conj() * (turn if flag("textbook", textbook) else 1)
    d, se, _ = _regressions(logarithms(np.abs(plain + x[-1] * turn / (1 - turn)) ** 2, x), len(x), counts)
    m = np.array(counts)
    z = (d - 1) * np.sqrt(24 * m) / np.pi
    columns = {"ords": m, "d": d, "se": se, **student_test(d, se, m - 2 if textbook else m)}
    table = pd.DataFrame(columns | {"z_d1": z, "pvalue_d1": normal_pvalue(z)}, index=index)
    notes = (
        "z_d1 tests d = 1. t tests d = 0, but rejects it too often: the estimator is meant for d above 0.5.",
        *mirror_notes(len(x), counts),
    )
    return MemoryEstimate(title=series.title("Phillips's estimate of d"), nobs=len(x), table=table, notes=notes)


def fit_line(x: FloatArray, y: FloatArray) -> tuple[float, float, float]:
    """Return the least-squares slope, the residual sum of squares, and Σ(x − x̄)²."""
    x, y = x - x.mean(), y - y.mean()
    spread = float(x @ x)
    slope = float(x @ y) / spread
    residuals = y - slope * x
    return slope, float(residuals @ residuals), spread


def _regressions(logs: FloatArray, n: int, counts: list[int]) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return d, its standard error and the regressor's sum of squares, for each bandwidth."""
    regressor = -np.log(4 * np.sin(frequencies(n, len(logs)) / 2) ** 2)
    d, residual, spread = np.array([fit_line(regressor[:m], logs[:m]) for m in counts]).T
    return d, np.sqrt(residual / (np.array(counts) - 2) / spread), spread
