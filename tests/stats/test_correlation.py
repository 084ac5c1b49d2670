import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats
from statsmodels.api import OLS
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.stattools import acf, pacf

import arfimax as afx


def autoregression(n=120, seed=0):
    return 10 + signal.lfilter([1], [1, -0.6], np.random.default_rng(seed).standard_normal(n))


@pytest.mark.parametrize("lags", [10, 140])
def test_correlogram_agrees_with_statsmodels(lags):
    y = autoregression(300)
    table = afx.correlogram(y, lags, level=0.9, fitted_df=2).table
    with warnings.catch_warnings(action="ignore", category=FutureWarning):  # About the type that it returns.
        correlations, limits = acf(y, nlags=lags, alpha=0.1)[:2]
    np.testing.assert_allclose(table["ac"], correlations[1:], atol=1e-12)
    np.testing.assert_allclose(table["ac_band"], (limits[:, 1] - correlations)[1:])
    np.testing.assert_allclose(table["pac"], pacf(y, lags, method="ols")[1:], atol=1e-9)
    np.testing.assert_allclose(table[["q", "pvalue"]], acorr_ljungbox(y, lags, model_df=2))
    np.testing.assert_allclose(afx.correlogram(y, lags, method="yw").table["pac"], pacf(y, lags, method="ldb")[1:])


@given(holes=st.sets(st.integers(1, 118), max_size=8))
def test_gaps_skip_their_pairs_and_rows(holes):
    y = pd.Series(autoregression())
    y[list(holes)] = np.nan
    table, e, n = afx.correlogram(y, 4).table, y - y.mean(), y.count()
    correlations = np.array([(e * e.shift(v)).sum() / (e**2).sum() for v in table.index])
    np.testing.assert_allclose(table["ac"], correlations)
    for v in table.index:
        rows = pd.concat([y.shift(j) for j in range(v + 1)], axis=1).dropna().to_numpy()
        fit = OLS(rows[:, 0], np.column_stack([np.ones(len(rows)), rows[:, 1:]])).fit()
        assert table.at[v, "pac"] == pytest.approx(fit.params[-1])
        assert table.at[v, "srv"] == pytest.approx((len(rows) - 1) * fit.mse_resid / (e**2).sum())
    test = afx.ljung_box(y, 4, fitted_df=1)
    assert test.statistic == pytest.approx(n * (n + 2) * (correlations**2 / (n - np.arange(1, 5))).sum())
    assert (test.nobs, test.df, test.pvalue) == pytest.approx((n, 3, stats.chi2.sf(test.statistic, 3)))


def test_default_lags_and_blank_partials():
    assert [len(afx.correlogram(autoregression(n)).table) for n in (4, 30, 500)] == [1, 13, 40]
    assert afx.correlogram(autoregression(30), 29).table["pac"].last_valid_index() == 13
    wave = afx.correlogram(np.sin(np.arange(100.0)), 5).table["pac"]
    assert wave[2] == pytest.approx(-1)
    assert wave.loc[3:].isna().all()


def test_ljung_box_needs_a_degree_of_freedom():
    with pytest.raises(afx.SpecificationError, match="Use more lags"):
        afx.ljung_box(autoregression(), 2, fitted_df=2)


@pytest.mark.parametrize("detrend", [False, True])
def test_periodogram_agrees_with_scipy(detrend):
    y = autoregression(121)
    angles, one_sided = signal.periodogram(y, fs=2 * np.pi, detrend="linear" if detrend else "constant")
    table = afx.periodogram(y, detrend=detrend).table
    np.testing.assert_allclose(
        [table.index, table["power"], table["period"]], [angles[1:], one_sided[1:] / 2, 2 * np.pi / angles[1:]]
    )
    assert afx.periodogram(y, detrend=detrend, density=True).table["power"].sum() * 4 * np.pi / 121 == pytest.approx(1)


def forecasts(n=80):
    rng = np.random.default_rng(3)
    actual = 20 + rng.standard_normal(n)
    return actual, actual + rng.standard_normal(n), actual + 1.4 * rng.standard_normal(n)


@pytest.mark.parametrize("kernel", ["uniform", "bartlett"])
@pytest.mark.parametrize(
    ("loss", "of"), [("mse", lambda e, y: e**2), ("mae", lambda e, y: abs(e)), ("MAPE", lambda e, y: abs(e / y))]
)
def test_diebold_mariano_is_the_hac_t_ratio_of_statsmodels(kernel, loss, of):
    actual, first, second = forecasts()
    excess = of(actual - first, actual) - of(actual - second, actual)
    options = {"maxlags": 3, "kernel": kernel, "use_correction": False}
    expected = OLS(excess, np.ones(80)).fit(cov_type="HAC", cov_kwds=options)
    test = afx.diebold_mariano(actual, first, second, loss=loss, kernel=kernel, lags=3)
    assert (test.statistic, test.pvalue) == pytest.approx((expected.tvalues[0], expected.pvalues[0]))
    assert (test.better, test.difference) == ("first", pytest.approx(excess.mean()))


def test_diebold_mariano_correction():
    actual, first, second = forecasts()
    paired = stats.ttest_rel((actual - first) ** 2, (actual - second) ** 2)
    one_step = afx.diebold_mariano(actual, first, second, horizon=1, correction=True)
    assert (one_step.statistic, one_step.pvalue) == pytest.approx((paired.statistic, paired.pvalue))
    plain, corrected = (afx.diebold_mariano(*forecasts(), horizon=4, correction=c) for c in (False, True))
    assert corrected.statistic == pytest.approx(plain.statistic * np.sqrt((80 + 1 - 8 + 12 / 80) / 80))
    assert (plain.lags, afx.diebold_mariano(*forecasts(), kernel="bartlett").lags) == (3, 11)


def test_diebold_mariano_matches_series_by_date_and_skips_gaps():
    index = pd.period_range("2000-01", periods=80, freq="M")
    actual, first, second = (pd.Series(v, index, name=name) for v, name in zip(forecasts(), "yab", strict=True))
    test = afx.diebold_mariano(actual, first.iloc[10:][::-1], second.drop(index[40]), lags=1)
    excess = ((actual - first) ** 2 - (actual - second) ** 2).mask(index == index[40]).iloc[10:]
    e = excess - excess.mean()
    assert test.statistic == pytest.approx(excess.sum() / np.sqrt((e**2).sum() + 2 * (e * e.shift()).sum()))
    assert (test.nobs, test.better) == (69, "a")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda y, a, b: afx.diebold_mariano(y, a, a), "nothing to test"),
        (lambda y, a, b: afx.diebold_mariano(y, a, b[1:]), "lengths 80, 80, 79"),
        (lambda y, a, b: afx.diebold_mariano(y - y[0], a, b, loss="mape"), "is zero"),
        (lambda y, a, b: afx.diebold_mariano(y * 1e200, a, b), "overflow"),
        (lambda y, a, b: afx.diebold_mariano(y, y + np.arange(80) % 2, y, lags=1), "kernel='bartlett'"),
        (lambda y, a, b: afx.diebold_mariano(pd.Series(y), pd.Series(a, range(80, 160)), pd.Series(b)), "same dates"),
    ],
)
def test_diebold_mariano_refusals(call, message):
    with pytest.raises(afx.ArfimaxError, match=message):
        call(*forecasts())
