"""Sample autocorrelations, partial autocorrelations and the portmanteau test. All of them allow gaps."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from arfimax._checks import confidence_level, one_of, whole_number
from arfimax._display import Record, Sheet
from arfimax._types import FloatArray
from arfimax.errors import SpecificationError
from arfimax.stats._input import observe
from arfimax.stats._moments import lag_products, lags_within
from arfimax.stats._results import HypothesisTest

_MOST_PARTIALS = {"regression": 1000, "yw": 50_000}
_BLOCK_CELLS = 2**18


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class LjungBoxTest(HypothesisTest):
    """A portmanteau test: `statistic` is Q, referred to χ² with `df` degrees of freedom."""

    pvalue: float
    lags: int
    df: int

    def _sheet(self) -> Sheet:
        return self._layout([("Lags", self.lags), ("Degrees of freedom", self.df)])


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Correlogram(Record):
    """Autocorrelations by lag.

    `table` has `ac` and `pac`, the half-widths `ac_band` and `pac_band` of their bands about zero, the Ljung-Box `q`
    with its `pvalue`, and for partials by regression `srv`, the share of the variance that the lags leave unexplained.
    """

    title: str
    name: str
    nobs: int
    level: float
    method: str
    table: pd.DataFrame

    def _sheet(self) -> Sheet:
        facts = [("Observations", self.nobs), ("Partials", "regression" if self.method != "yw" else "Yule-Walker")]
        note = f"The bands are half-widths of {100 * self.level:g}% intervals about zero."
        return Sheet(self.title, facts, [self.table], [note], dict.fromkeys(self.table, ".4f"))


def ljung_box(y: Any, lags: int | None = None, *, fitted_df: int = 0) -> LjungBoxTest:
    """Test the null that a series is white noise, by the Q statistic of Ljung and Box (Stata's `wntestq`).

    Parameters
    ----------
    y : Series, array or list
        The series. Gaps are allowed: pairs with a missing member are skipped.
    lags : int, optional
        How many autocorrelations to test. The default is min(⌊n/2⌋ − 2, 40), and at least 1.
    fitted_df : int
        For residuals, the number of ARMA parameters fitted, which the textbook takes off the degrees of freedom.
        Stata takes off none.

    Returns
    -------
    LjungBoxTest
        With `statistic`, `df` and `pvalue`.
    """
    series = observe(y, "The Ljung-Box test", 3, gaps=True)
    correlations, n = _autocorrelations(series.centred(), lags)
    count = len(correlations)
    df = count - whole_number("fitted_df", fitted_df)
    if df < 1:
        raise SpecificationError(f"{count} lags leave no degrees of freedom after {fitted_df} fitted. Use more lags.")
    statistic = float(_portmanteau(correlations, n)[-1])
    return LjungBoxTest(
        title=series.title("Ljung-Box test"),
        null=f"the series has no autocorrelation up to lag {count}",
        statistic=statistic,
        nobs=n,
        pvalue=float(special.chdtrc(df, statistic)),
        lags=count,
        df=df,
    )


def correlogram(
    y: Any, lags: int | None = None, *, method: str = "regression", level: float = 0.95, fitted_df: int = 0
) -> Correlogram:
    """Tabulate autocorrelations, partial autocorrelations and Q statistics (Stata's `corrgram`, `ac` and `pac`).

    Parameters
    ----------
    y : Series, array or list
        The series. Gaps are allowed: pairs with a missing member are skipped.
    lags : int, optional
        The longest lag, at most n − 1. The default is min(⌊n/2⌋ − 2, 40), and at least 1.
    method : {"regression", "yw"}
        How partials are found. Stata regresses the series on its lags, so a partial can exceed 1; "yw" is the
        textbook's Yule-Walker form. Partials are left missing past lag ⌊n/2⌋ − 2, and past lag 1,000 by regression
        or 50,000 by "yw".
    level : float
        The coverage of the bands: Bartlett's for autocorrelations, and ±z/√n for partials.
    fitted_df : int
        Degrees of freedom to take off each Q test, as in `ljung_box`.

    Returns
    -------
    Correlogram
        With a row of `table` for each lag.
    """
    one_of("method", method, _MOST_PARTIALS)
    level = confidence_level(level)
    series = observe(y, "A correlogram", 3, gaps=True)
    x = series.centred()
    correlations, n = _autocorrelations(x, lags)
    index = pd.Index(np.arange(1, len(correlations) + 1), name="lag")
    z = special.ndtri((1 + level) / 2)
    reach = max(0, min(len(index), n // 2 - 2, _MOST_PARTIALS[method]))
    partials, unexplained = np.full((2, len(index)), np.nan)
    if method == "yw":
        partials[:reach] = _yule_walker_partials(correlations[:reach])
    else:
        partials[:reach], unexplained[:reach] = _regression_partials(x, reach)
    q = _portmanteau(correlations, n)
    df = index.to_numpy() - float(whole_number("fitted_df", fitted_df, 0, 10**9))
    columns = {
        "ac": correlations,
        "ac_band": z * np.sqrt((1 + 2 * (np.cumsum(correlations**2) - correlations**2)) / n),
        "pac": partials,
        "pac_band": z / np.sqrt(n),
        "q": q,
        "pvalue": special.chdtrc(np.where(df > 0, df, np.nan), q),
    }
    table = pd.DataFrame(columns if method == "yw" else columns | {"srv": unexplained}, index=index)
    title = series.title("Correlogram")
    return Correlogram(title=title, name=series.name, nobs=n, level=level, method=method, table=table)


def _autocorrelations(x: FloatArray, lags: int | None) -> tuple[FloatArray, int]:
    """Return the autocorrelations of a centred series from lag 1, and the number of its observed values."""
    missing = np.isnan(x)
    n = len(x) - int(missing.sum())
    count = max(1, min(n // 2 - 2, 40)) if lags is None else lags_within("lags", lags, n, n - 1, low=1)
    products = lag_products(np.where(missing, 0.0, x), count)
    return products[1:] / products[0], n


def _portmanteau(correlations: FloatArray, n: int) -> FloatArray:
    return n * (n + 2.0) * np.cumsum(correlations**2 / (n - np.arange(1, len(correlations) + 1)))


def _yule_walker_partials(correlations: FloatArray) -> FloatArray:
    """Run the Durbin-Levinson recursion."""
    partials, coefficients, variance = np.empty(len(correlations)), np.empty(0), 1.0
    for k, correlation in enumerate(correlations):
        partials[k] = (correlation - coefficients[::-1] @ correlations[:k]) / variance
        coefficients = np.append(coefficients - partials[k] * coefficients[::-1], partials[k])
        variance *= 1 - partials[k] ** 2
    return partials


def _regression_partials(x: FloatArray, lags: int) -> tuple[FloatArray, FloatArray]:
    """Regress xₜ on a constant and v lags, each v on its own largest sample; give last slopes and residual shares.

    A row that serves v lags serves fewer too, so one matrix of cross products grows as v falls.
    """
    missing, time = np.isnan(x), np.arange(len(x))
    depth = np.minimum(time - np.maximum.accumulate(np.where(missing, time, -1)) - 1, lags)
    padded = np.concatenate([np.zeros(lags), np.where(missing, 0.0, x)])
    windows = sliding_window_view(padded, lags + 1)[:, ::-1]  # Row t holds xₜ, xₜ₋₁, ...
    products, sums, count = np.zeros((lags + 1, lags + 1)), np.zeros(lags + 1), 0
    partials, unexplained, total = np.full(lags, np.nan), np.full(lags, np.nan), padded @ padded
    for v in range(lags, 0, -1):
        rows = np.flatnonzero(depth == v)
        for part in np.array_split(rows, len(rows) * v // _BLOCK_CELLS + 1):
            block = windows[part, : v + 1]
            products[: v + 1, : v + 1] += block.T @ block
            sums[: v + 1] += block.sum(axis=0)
        count += len(rows)
        if count > v + 1:
            moments = products[: v + 1, : v + 1] - np.outer(sums[: v + 1], sums[: v + 1] / count)
            partials[v - 1], residual = _last_slope(moments, 1e-13 * total)
            unexplained[v - 1] = (count - 1) * residual / (count - v - 1) / total
    return partials, unexplained


def _last_slope(moments: FloatArray, negligible: float) -> tuple[float, float]:
    """Regress the first variable on the others: return the last slope and the residual sum, or NaN if collinear."""
    from scipy.linalg import lapack

    factor, failed = lapack.dpotrf(moments[1:, 1:], lower=True)
    if failed or factor.diagonal().min() ** 2 <= negligible:
        return np.nan, np.nan
    scores = lapack.dtrtrs(factor, moments[1:, 0], lower=True)[0]
    return scores[-1] / factor[-1, -1], max(moments[0, 0] - scores @ scores, 0.0)
