"""The rescaled range: the classical statistic of Hurst and Mandelbrot, and Lo's modification."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from arfimax._checks import flag, whole_number
from arfimax._display import Sheet
from arfimax._types import FloatArray
from arfimax.errors import EstimationError
from arfimax.stats._input import observe
from arfimax.stats._moments import lag_products, lags_within, long_run_variance
from arfimax.stats._results import HypothesisTest

# The intervals outside which a two-sided test rejects (Lo 1991, table II).
_ACCEPTANCE = {"10%": (0.861, 1.747), "5%": (0.809, 1.862), "1%": (0.721, 2.098)}
_STATA_MOST_LAGS = 99


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class RescaledRangeTest(HypothesisTest):
    """A two-sided R/S test. Each of `critical_values` is the pair of limits outside which it rejects."""

    pvalue: float
    lags: int
    automatic: bool
    critical_values: dict[str, tuple[float, float]]

    def _beyond(self, critical: Any) -> bool:
        return not critical[0] <= self.statistic <= critical[1]

    def _sheet(self) -> Sheet:
        limits = pd.DataFrame(self.critical_values, index=["rejects below", "rejects above"])
        notes = []
        if self.statistic > self.critical_values["10%"][1]:
            notes = ["The range is too wide, which points to persistence (d > 0)."]
        elif self.statistic < self.critical_values["10%"][0]:
            notes = ["The range is too narrow, which points to antipersistence (d < 0), not to long memory."]
        lags = f"{self.lags} (automatic)" if self.automatic else self.lags
        return self._layout([("Lags", lags)], [limits], notes=notes)


def lo_rs(y: Any, lags: int | None = None, *, textbook: bool = False) -> RescaledRangeTest:
    """Test the null of no long-range dependence by Lo's (1991) modified rescaled range (Stata's `lomodrs`).

    Parameters
    ----------
    y : Series, array or list
        The series, without gaps.
    lags : int, optional
        The lags of the Newey-West variance; by default, chosen by Andrews's (1991) rule. 0 gives the classical
        Hurst-Mandelbrot statistic, which mistakes short memory for long.
    textbook : bool
        Stata estimates all covariances over one common range with a divisor one below its length, chooses no lags
        under negative autocorrelation, and never uses more than 99. True uses the ordinary autocovariances, and the
        rule as published.

    Returns
    -------
    RescaledRangeTest
        With `statistic`, the two-sided `pvalue`, `critical_values` and `lags`.
    """
    series = observe(y, "The R/S test", 4)
    x = series.centred()
    n = len(x)
    notes: tuple[str, ...] = ()
    if flag("textbook", textbook):
        wanted = _andrews_lags(n, abs(float(x[1:] @ x[:-1] / (x @ x)))) if lags is None else lags
        count = lags_within("lags", min(wanted, n - 1) if lags is None else wanted, n, n - 1)
        covariances = lag_products(x, count) / n
    else:
        wanted = _andrews_lags(n - 1, max(_slope_on_lag(x), 0.001)) if lags is None else whole_number("lags", lags)
        count = min(wanted, _STATA_MOST_LAGS)
        count = min(int(0.9 * n) if count >= n else count, n - 2)
        if count < wanted:
            notes = (f"The lags were cut to {count}: Stata's form allows 99 at most, and fewer than the sample.",)
        covariances = _common_covariances(x, count, 0 if lags == 0 else max(count, 1))
    variance = long_run_variance(covariances, "bartlett")
    if variance <= 1e-14 * (x @ x) / n:
        raise EstimationError(f"The long-run variance at {count} lags is not positive. Use textbook=True.")
    statistic = float(np.ptp(np.cumsum(x))) / math.sqrt(n * variance)
    return RescaledRangeTest(
        title=series.title("Hurst-Mandelbrot classical R/S test" if lags == 0 else "Lo's modified R/S test"),
        null="the series is not long-range dependent",
        statistic=statistic,
        nobs=n,
        notes=notes,
        pvalue=two_sided_pvalue(statistic),
        lags=count,
        automatic=lags is None,
        critical_values=dict(_ACCEPTANCE),
    )


def two_sided_pvalue(value: float) -> float:
    """Return twice the smaller tail of the range of a Brownian bridge."""
    k = np.arange(1, 12)
    if value < 1:  # The same theta series, transformed so that it converges fast and does not cancel.
        tail = math.sqrt(2 * np.pi**5) / value**3 * np.sum(k**2 * np.exp(-0.5 * (np.pi * k / value) ** 2))
    else:
        tail = 2 * np.sum((4 * (k * value) ** 2 - 1) * np.exp(-2 * (k * value) ** 2))
    return float(2 * min(tail, 1 - tail))


def _andrews_lags(n: int, rho: float) -> int:
    return 2**62 if rho >= 1 else int((1.5 * n) ** (1 / 3) * (2 * rho / (1 - rho**2)) ** (2 / 3))


def _slope_on_lag(x: FloatArray) -> float:
    lagged = x[:-1] - x[:-1].mean()
    spread = lagged @ lagged
    return float(lagged @ x[1:] / spread) if spread > 0 else 0.0


def _common_covariances(x: FloatArray, lags: int, skipped: int) -> FloatArray:
    """Return the sample covariances of xₜ and xₜ₋ⱼ, j = 0..lags, all over t from `skipped` on."""
    # The lagged columns need no centring, once the other factor sums to zero.
    current = x[skipped:] - x[skipped:].mean()
    return np.correlate(x[skipped - lags :], current, "valid")[::-1] / (len(current) - 1)
