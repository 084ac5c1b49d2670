"""Tests whose null is a unit root: augmented Dickey-Fuller, and DF-GLS."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from arfimax._checks import confidence_level, flag, one_of, whole_number
from arfimax._display import Sheet
from arfimax._types import FloatArray
from arfimax.errors import SpecificationError
from arfimax.stats._dickey_fuller import SIZES, cheung_lai_values, ers_values, fuller_values, mackinnon_pvalue
from arfimax.stats._input import observe
from arfimax.stats._lag_regression import MOST_LAGS, LagRegression, regress_on_lags
from arfimax.stats._moments import lags_within, schwert_lags
from arfimax.stats._results import HypothesisTest, coefficient_table, critical_row

_TERMS = {"none": 0, "constant": 1, "drift": 1, "trend": 2}
_NULLS = {
    "none": "the series has a unit root, and no drift",
    "constant": "the series has a unit root, and no drift",
    "drift": "the series has a unit root with drift",
    "trend": "the series has a unit root, with or without drift",
}
_CRITERIA = {"t": "sequential t", "sc": "least SC", "maic": "least MAIC"}


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class DickeyFullerTest(HypothesisTest):
    """An augmented Dickey-Fuller test: a `statistic` far below zero speaks against a unit root."""

    pvalue: float
    lags: int
    terms: str
    critical_values: dict[str, float]
    regression: pd.DataFrame
    _regress: bool = field(repr=False)

    def _beyond(self, critical: Any) -> bool:
        return bool(self.statistic < critical)

    def _sheet(self) -> Sheet:
        tables = [critical_row(self.critical_values), *([self.regression] if self._regress else [])]
        return self._layout([("Lags", self.lags), ("Deterministic terms", self.terms)], tables, {"t": ".2f"})


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class DfglsTest(HypothesisTest):
    """A DF-GLS test. `statistic` and `critical_values` are those at `lags`; `table` has them at every lag.

    `selected` gives the lag chosen by each of "t", "sc" and "maic", if there were several to choose from.
    """

    lags: int
    max_lag: int
    trend: bool
    criterion: str | None
    selected: dict[str, int]
    critical_values: dict[str, float]
    table: pd.DataFrame

    def _beyond(self, critical: Any) -> bool:
        return bool(self.statistic < critical)

    def _sheet(self) -> Sheet:
        lags = f"{self.lags} ({_CRITERIA[self.criterion]})" if self.criterion else self.lags
        facts = [("Lags", lags), ("Longest lag", self.max_lag), ("Trend", self.trend)]
        choices = "; ".join(f"{_CRITERIA[name]}, {lag}" for name, lag in self.selected.items())
        formats = {"statistic": ".3f", "sc": ".6f", "maic": ".6f"}
        return self._layout(facts, [self.table], formats, [f"Lags chosen: {choices}."] if choices else [])


def adf(
    y: Any,
    lags: int | str = 0,
    *,
    trend: bool = False,
    drift: bool = False,
    constant: bool = True,
    max_lag: int | None = None,
    regress: bool = False,
    level: float = 0.95,
) -> DickeyFullerTest:
    """Test the null of a unit root by the augmented Dickey-Fuller regression (Stata's `dfuller`).

    Parameters
    ----------
    y : Series, array or list
        The series, without gaps.
    lags : int, "aic" or "bic"
        The number of lagged differences, or the criterion that chooses it on a common sample.
    trend : bool
        Add a linear trend to the regression.
    drift : bool
        Take the null to be a random walk with nonzero drift, under which the statistic follows Student's t.
    constant : bool
        False leaves the constant out.
    max_lag : int, optional
        The longest lag that a criterion may choose; by default ⌊12 (n/100)^¼⌋.
    regress : bool
        Print the regression too. It is in `regression` either way.
    level : float
        The confidence level of the regression's intervals.

    Returns
    -------
    DickeyFullerTest
        With `statistic`, MacKinnon's approximate `pvalue`, and `critical_values` interpolated in Fuller's table.
    """
    terms = _deterministic(flag("trend", trend), flag("drift", drift), flag("constant", constant))
    series = observe(y, "The Dickey-Fuller test", 3 + _TERMS[terms])
    x = series.centred() if constant else series.values / series.scale
    if isinstance(lags, str):
        count = _best_lags(x, _TERMS[terms], one_of("lags", lags, ("aic", "bic")), max_lag)
    elif max_lag is None:
        count = _checked_lags("lags", lags, len(x), _TERMS[terms])
    else:
        raise SpecificationError(f"max_lag bounds a search, but lags={lags!r} is fixed. Use lags='aic' or 'bic'.")
    fit = regress_on_lags(x, count, _TERMS[terms])
    statistic = float(fit.ratios(count)[0])
    if drift:
        pvalue = float(special.stdtr(fit.df(count), statistic))
        critical = dict(zip(SIZES, special.stdtrit(fit.df(count), [0.01, 0.05, 0.1]).tolist(), strict=True))
    else:
        pvalue, critical = mackinnon_pvalue(terms, statistic), fuller_values(terms, fit.nobs)
    mean = series.values[0] / series.scale - x[0]
    return DickeyFullerTest(
        title=series.title("Augmented Dickey-Fuller test" if count else "Dickey-Fuller test"),
        null=_NULLS[terms],
        statistic=statistic,
        nobs=fit.nobs,
        pvalue=pvalue,
        lags=count,
        terms=terms,
        critical_values=critical,
        regression=_regression_table(fit, count, series.name or "y", (mean, series.scale), confidence_level(level)),
        _regress=flag("regress", regress),
    )


def dfgls(
    y: Any,
    max_lag: int | None = None,
    *,
    lags: int | str = "maic",
    trend: bool = True,
    ers: bool = False,
) -> DfglsTest:
    """Test the null of a unit root after GLS detrending (Elliott, Rothenberg and Stock, 1996; Stata's `dfgls`).

    Parameters
    ----------
    y : Series, array or list
        The series, without gaps.
    max_lag : int, optional
        Every lag from this one down to 1 is tried, all on one sample. The default is ⌊12 (n/100)^¼⌋, or `lags` if
        that is a number.
    lags : "maic", "sc", "t" or int
        Which row of the table gives `statistic`: that of least modified AIC (Ng and Perron, 2001), of least Schwarz
        criterion, of the longest lag that is significant at 10%, or of a given lag.
    trend : bool
        Whether the alternative is stationarity about a linear trend, as in Stata, or about a level.
    ers : bool
        Take the 5% and 10% critical values from the original table too, not from Cheung and Lai's (1995) surfaces.

    Returns
    -------
    DfglsTest
        With `statistic`, `critical_values`, every lag in `table`, and the three choices of lag in `selected`.
    """
    trend, ers = flag("trend", trend), flag("ers", ers)
    series = observe(y, "The DF-GLS test", 8)
    x = _gls_detrended(series.centred(trend), trend)
    criterion = one_of("lags", lags, _CRITERIA) if isinstance(lags, str) else None
    given = None if criterion else _checked_lags("lags", lags, len(x), 2)
    longest = _longest_lag(given if max_lag is None else max_lag, len(x), 2)
    if given is not None and given > longest:
        raise SpecificationError(f"lags={given} is longer than max_lag={longest}. Raise max_lag, or leave it out.")
    fit = regress_on_lags(x, longest, 0)
    table, significant = _lag_table(fit, x, longest, trend, ers)
    selected = {"t": significant} | {name: int(table[name].iloc[: longest or 1].idxmin()) for name in ("sc", "maic")}
    count = selected[str(criterion)] if given is None else given
    table["rmse"] *= series.scale
    table[["sc", "maic"]] += 2 * np.log(series.scale)
    return DfglsTest(
        title=series.title("DF-GLS test"),
        null=_NULLS["trend" if trend else "constant"],
        statistic=float(table.at[count, "statistic"]),
        nobs=fit.nobs,
        lags=count,
        max_lag=longest,
        trend=trend,
        criterion=criterion if longest > 1 or count < longest else None,
        selected=selected if longest > 1 else {},
        critical_values={size: float(table.at[count, size]) for size in SIZES},
        table=table if count == 0 else table.iloc[:-1],
    )


def _deterministic(trend: bool, drift: bool, constant: bool) -> str:
    if trend + drift + (not constant) > 1:
        raise SpecificationError("trend, drift and constant=False each set the deterministic terms. Give at most one.")
    return "trend" if trend else "drift" if drift else "constant" if constant else "none"


def _checked_lags(name: str, lags: object, n: int, terms: int) -> int:
    return lags_within(name, whole_number(name, lags, 0, MOST_LAGS), n, (n - terms - 3) // 2)


def _longest_lag(max_lag: int | None, n: int, terms: int) -> int:
    """Return `max_lag`, or Schwert's, shortened in a small sample to leave more than two rows for each coefficient."""
    if max_lag is None:
        return max(0, min(schwert_lags(n), (n - 2 * terms - 1) // 3))
    return _checked_lags("max_lag", max_lag, n, terms)


def _best_lags(x: FloatArray, terms: int, criterion: str, max_lag: int | None) -> int:
    longest = _longest_lag(max_lag, len(x), terms)
    fit = regress_on_lags(x, longest, terms)
    penalty = 2 if criterion == "aic" else np.log(fit.nobs)
    return int(np.argmin([fit.nobs * np.log(fit.rss(lags)) + penalty * lags for lags in range(longest + 1)]))


def _regression_table(
    fit: LagRegression, lags: int, name: str, units: tuple[float, float], level: float
) -> pd.DataFrame:
    """Return the regression in the units of the data, of which `units` are the mean taken off and the divisor."""
    mean, scale = units
    coefficients, root = fit.fit(lags)
    rows = np.column_stack([coefficients, root])
    if fit.terms:
        rows[0] -= mean * rows[fit.terms]
    factors = np.where(np.arange(len(rows)) < fit.terms, scale, 1.0)
    names = [
        *["const", "trend"][: fit.terms],
        f"L.{name}",
        *(f"L{j if j > 1 else ''}D.{name}" for j in range(1, lags + 1)),
    ]
    se = np.linalg.norm(rows[:, 1:], axis=1)
    table = coefficient_table(pd.Series(rows[:, 0] * factors, names), se * factors, fit.df(lags), level)
    return table.iloc[[*range(fit.terms, len(rows)), *reversed(range(fit.terms))]]


def _gls_detrended(x: FloatArray, trend: bool) -> FloatArray:
    n = len(x)
    columns = np.column_stack([x, np.ones(n), np.arange(1, n + 1) / n][: 2 + trend])
    quasi = np.vstack([columns[:1], columns[1:] - (1 - (13.5 if trend else 7) / n) * columns[:-1]])
    return np.asarray(x - columns[:, 1:] @ np.linalg.lstsq(quasi[:, 1:], quasi[:, 0], rcond=None)[0])


def _lag_table(fit: LagRegression, x: FloatArray, longest: int, trend: bool, ers: bool) -> tuple[pd.DataFrame, int]:
    """Return a row for each lag from the longest down to 0, and the longest lag that is significant at 10%."""
    n, levels = fit.nobs, x[longest:-1]
    rows, significant = {}, 0
    for k in range(longest, -1, -1):
        ratios, variance = fit.ratios(k), fit.rss(k) / n
        if not significant and 2 * special.stdtr(fit.df(k), -abs(ratios[-1])) < 0.1:
            significant = k
        tau = fit.fit(k)[0][0] ** 2 * (levels @ levels) / variance
        rows[k] = {
            "statistic": ratios[0],
            **(ers_values(trend, len(x)) | ({} if ers else cheung_lai_values(trend, n, k))),
            "rmse": np.sqrt(variance),
            "sc": np.log(variance) + (k + 1) * np.log(n) / n,
            "maic": np.log(variance) + 2 * (tau + k) / n,
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("lag"), significant
