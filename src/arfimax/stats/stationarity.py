"""The KPSS test, whose null is stationarity."""

import functools
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from arfimax._checks import flag, one_of
from arfimax._display import Sheet
from arfimax._types import FloatArray
from arfimax.data.calendar import infer_calendar
from arfimax.errors import EstimationError
from arfimax.stats._input import observe
from arfimax.stats._moments import lag_products, lags_within, long_run_variance, schwert_lags
from arfimax.stats._results import HypothesisTest, critical_row

# Kwiatkowski, Phillips, Schmidt and Shin (1992), by whether a trend is removed.
CRITICAL_VALUES = {
    False: {"10%": 0.347, "5%": 0.463, "2.5%": 0.574, "1%": 0.739},
    True: {"10%": 0.119, "5%": 0.146, "2.5%": 0.176, "1%": 0.216},
}
# For each kernel: the exponent of the pilot lag, the order of the kernel, and the constant of the optimal bandwidth.
_BANDWIDTH_RULES = {"bartlett": (2 / 9, 1, 1.1447), "qs": (2 / 25, 2, 1.3221)}
_LONGEST_TABLE = 400


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class KpssTest(HypothesisTest):
    """A KPSS test. `statistic` is that at `lags`; large values speak against stationarity."""

    lags: int
    trend: bool
    kernel: str
    automatic: bool
    critical_values: dict[str, float]
    _numerator: float = field(repr=False)
    _covariances: FloatArray = field(repr=False)

    _derived = ("pvalue", "table")

    @property
    def pvalue(self) -> float:
        """The upper tail of the limiting distribution, computed rather than interpolated."""
        return _upper_tail(self.statistic, self.trend)

    @property
    def table(self) -> pd.DataFrame:
        """The statistic at each lag up to `lags` (the last 400 at most), or at an automatic lag alone."""
        first = self.lags if self.automatic else max(0, self.lags - _LONGEST_TABLE + 1)
        lags = pd.Index(np.arange(first, self.lags + 1), name="lag")
        reach = len(self._covariances) > self.lags + 1
        variances = np.array([_variance(self._covariances, lag, self.kernel, reach) for lag in lags])
        return pd.DataFrame({"statistic": self._numerator / np.where(variances > 0, variances, np.nan)}, index=lags)

    def _sheet(self) -> Sheet:
        facts = [
            ("Lags", f"{self.lags} (automatic)" if self.automatic else self.lags),
            ("Kernel", "Bartlett" if self.kernel == "bartlett" else "quadratic spectral"),
        ]
        by_lag = [] if self.automatic or self.lags == 0 else [self.table]
        return self._layout(facts, [*by_lag, critical_row(self.critical_values)])


def kpss(
    y: Any, *, trend: bool = True, lags: int | str | None = None, kernel: str = "bartlett", textbook: bool = False
) -> KpssTest:
    """Test the null that a series is stationary (Kwiatkowski, Phillips, Schmidt and Shin, 1992).

    Parameters
    ----------
    y : Series, array or list
        The series, without gaps.
    trend : bool
        Whether the null is stationarity about a linear trend, as in Stata, or about a level.
    lags : int or "auto", optional
        The bandwidth of the long-run variance. The default is ⌊c (n/100)^¼⌋, with c = 12 for monthly and undated
        series and 4 for the others. "auto" is the rule of Newey and West (1994).
    kernel : {"bartlett", "qs"}
        "qs" is the quadratic spectral kernel.
    textbook : bool
        Stata's form lets c depend on the calendar, cuts the quadratic spectral sum off at `lags`, and leaves the
        pilot autocovariances of "auto" undivided by n, which can change the bandwidth a great deal. True does none
        of these.

    Returns
    -------
    KpssTest
        With `statistic`, `pvalue`, `critical_values`, and the statistic at every shorter lag in `table`.
    """
    trend, textbook = flag("trend", trend), flag("textbook", textbook)
    one_of("kernel", kernel, _BANDWIDTH_RULES)
    series = observe(y, "The KPSS test", 4 if trend else 3)
    residuals = series.centred(trend)
    n = len(residuals)
    if isinstance(lags, str):
        one_of("lags", lags, ["auto"])
        count = _automatic_lags(residuals, kernel, textbook)
    elif lags is None:
        count = min(schwert_lags(n, 12 if textbook or _monthly_or_undated(series.index) else 4), n - 1)
    else:
        count = lags_within("lags", lags, n, n - 1)
    reach = textbook and kernel == "qs"
    covariances = lag_products(residuals, n + 1 if reach else count) / n
    variance = _variance(covariances, count, kernel, reach)
    if variance <= 0:
        raise EstimationError(f"The long-run variance at {count} lags is not positive. Use kernel='bartlett'.")
    numerator = _mean_square_sum(residuals)
    return KpssTest(
        title=series.title("KPSS test"),
        null=f"the series is stationary about a {'trend' if trend else 'level'}",
        statistic=numerator / variance,
        nobs=n,
        lags=count,
        trend=trend,
        kernel=kernel,
        automatic=isinstance(lags, str),
        critical_values=dict(CRITICAL_VALUES[trend]),
        _numerator=numerator,
        _covariances=covariances,
    )


def kpss_statistic(x: FloatArray, lags: int) -> float:
    """Return the level statistic with Bartlett's kernel, or 0 for a constant. `x` is finite; nothing is checked."""
    residuals = x - x.mean()
    largest = np.abs(residuals).max()
    if largest <= 1e-15 * abs(x[0]):
        return 0.0
    residuals /= largest
    return _mean_square_sum(residuals) / long_run_variance(lag_products(residuals, lags) / len(x), "bartlett")


def _mean_square_sum(residuals: FloatArray) -> float:
    sums = np.cumsum(residuals)
    return float(sums @ sums) / len(sums) ** 2


def _monthly_or_undated(index: pd.Index | None) -> bool:
    if not isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
        return True
    return infer_calendar(index)[0].spacing == ("month", 1)


def _variance(covariances: FloatArray, lags: int, kernel: str, reach: bool) -> float:
    """Return the long-run variance. With `reach`, the quadratic spectral kernel weighs every covariance given."""
    if kernel == "bartlett" or lags == 0:
        return long_run_variance(covariances[: lags + 1], "bartlett")
    used = covariances[1:] if reach else covariances[1 : lags + 1]
    u = np.arange(1, len(used) + 1) * (6 * np.pi / (5 * lags))
    return float(covariances[0] + 6 * ((np.sin(u) / u - np.cos(u)) / u**2) @ used)


def _automatic_lags(residuals: FloatArray, kernel: str, textbook: bool) -> int:
    n = len(residuals)
    exponent, order, constant = _BANDWIDTH_RULES[kernel]
    pilot = int(n**exponent)
    start = [lag if textbook else pilot for lag in range(pilot + 1)]
    products = np.array([residuals[start[j] :] @ residuals[start[j] - j : n - j] for j in range(1, pilot + 1)])
    level = residuals @ residuals / (1 if textbook else n) + 2 * products.sum()
    curvature = 2 * np.arange(1, pilot + 1) ** order @ products
    if level == 0:
        return n
    return int(min(n, constant * ((curvature / level) ** 2 * n) ** (1 / (2 * order + 1))))


def _upper_tail(statistic: float, trend: bool) -> float:
    if statistic < 0.003:  # The lower tail is below 1e-15 here, and the series would need more terms.
        return 1.0
    squares, weights = _smirnov_rule(trend)
    return float(np.clip(weights @ np.exp(-0.5 * statistic * squares), 0, 1))


@functools.cache
def _smirnov_rule(trend: bool) -> tuple[FloatArray, FloatArray]:
    """Return nodes and weights for Smirnov's tail of a weighted sum of χ²₁ variables.

    The tail at x is (2/π) Σₖ (−1)ᵏ ∫ exp(−xs²/2) / (s √−D(s)) ds, each integral running between a pair of zeros of
    the Fredholm determinant D of the (detrended) Brownian bridge. Chebyshev nodes absorb the poles at the ends.
    """
    k = np.arange(1, 41)[:, None]
    if trend:
        root = (k + 0.5) * np.pi
        for _ in range(15):  # Converges to the solutions of tan r = r.
            root = k * np.pi + np.arctan(root)
        low, high = 2 * np.pi * k, 2 * root
    else:
        low, high = (2 * k - 1) * np.pi, 2 * k * np.pi
    angles = (np.arange(64) + 0.5) * np.pi / 64
    s = (high + low) / 2 + (high - low) / 2 * np.cos(angles)
    determinant = 12 * (2 - s * np.sin(s) - 2 * np.cos(s)) / s**4 if trend else np.sin(s) / s
    weights = (-1.0) ** (k + 1) * (high - low) * np.sin(angles) / (len(angles) * s * np.sqrt(-determinant))
    return (s**2).ravel(), weights.ravel()
