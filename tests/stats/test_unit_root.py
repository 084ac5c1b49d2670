import numpy as np
import pandas as pd
import pytest
from arch import unitroot
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.api import OLS
from statsmodels.tsa.adfvalues import mackinnonp

import arfimax as afx
from arfimax.stats.stationarity import _upper_tail, kpss_statistic


def walk(n=200, seed=0):
    shocks = np.random.default_rng(seed).standard_normal(n + 1)
    return 50 + np.cumsum(shocks[1:] + 0.5 * shocks[:-1])


@given(seed=st.integers(0, 999), lags=st.integers(0, 6), terms=st.sampled_from(["n", "c", "ct"]))
def test_adf_agrees_with_arch(seed, lags, terms):
    y = walk(seed=seed)
    ours, theirs = afx.adf(y, lags, trend=terms == "ct", constant=terms != "n"), unitroot.ADF(y, lags, terms)
    assert (ours.statistic, ours.nobs) == pytest.approx((theirs.stat, theirs.nobs))
    assert ours.pvalue == pytest.approx(mackinnonp(ours.statistic, terms))  # arch has surfaces of its own.


@pytest.mark.parametrize("criterion", ["aic", "bic"])
@pytest.mark.parametrize("seed", range(3))
def test_adf_chooses_the_lags_that_arch_does(criterion, seed):
    y = walk(seed=seed)
    ours, theirs = afx.adf(y, criterion, max_lag=10), unitroot.ADF(y, max_lags=10, method=criterion)
    assert (ours.lags, ours.statistic) == pytest.approx((theirs.lags, theirs.stat))


def test_adf_regression_is_least_squares_across_blocks():
    y = walk(9000)
    change = np.diff(y)
    columns = [y[2:-1], change[1:-1], change[:-2], np.arange(3, len(y)), np.ones(len(y) - 3)]
    expected = OLS(change[2:], np.column_stack(columns)).fit()
    table = afx.adf(y, 2, trend=True, level=0.9).regression
    assert list(table.index) == ["L.y", "LD.y", "L2D.y", "trend", "const"]
    np.testing.assert_allclose(table[["coef", "se"]].T, [expected.params, expected.bse], rtol=1e-8)
    np.testing.assert_allclose(table[["lower", "upper"]], expected.conf_int(0.1), rtol=1e-7)


def test_adf_with_drift_uses_students_t():
    test = afx.adf(walk(), 2, drift=True)
    assert test.statistic == afx.adf(walk(), 2).statistic
    assert test.pvalue == pytest.approx(stats.t.cdf(test.statistic, 197 - 4))
    assert test.critical_values["5%"] == pytest.approx(stats.t.ppf(0.05, 197 - 4))


def test_adf_prints_its_regression_on_request():
    assert "LD.y" in str(afx.adf(walk(), 1, regress=True))
    assert "LD.y" not in str(afx.adf(walk(), 1))


@pytest.mark.parametrize("terms", ["n", "c", "ct"])
@pytest.mark.parametrize("n", [26, 51, 101, 251, 2000])
def test_fullers_table_is_near_mackinnons_surfaces(terms, n):
    ours = afx.adf(walk(n), trend=terms == "ct", constant=terms != "n").critical_values
    # Fuller's table has two decimals and came from a small simulation.
    assert ours == pytest.approx(unitroot.ADF(walk(n), 0, terms).critical_values, abs=0.03)


@given(seed=st.integers(0, 999), lags=st.integers(0, 8), trend=st.booleans())
def test_dfgls_agrees_with_arch(seed, lags, trend):
    y = walk(seed=seed)
    theirs = unitroot.DFGLS(y, lags, "ct" if trend else "c")
    assert afx.dfgls(y, lags=lags, trend=trend).statistic == pytest.approx(theirs.stat)


def test_dfgls_reports_the_row_that_was_asked_for():
    for name in ("t", "sc", "maic"):
        test = afx.dfgls(walk(), lags=name)
        assert test.lags == test.selected[name]
        assert test.statistic == test.table.at[test.lags, "statistic"]
    assert list(afx.dfgls(walk(), 4).table.index) == [4, 3, 2, 1]
    assert list(afx.dfgls(walk(), 0).table.index) == [0]
    assert afx.dfgls(walk(), 1).selected == {}


def test_dfgls_original_critical_values():
    assert afx.dfgls(walk(75), ers=True).critical_values == pytest.approx({"1%": -3.675, "5%": -3.11, "10%": -2.815})
    assert afx.dfgls(walk(201), ers=True).critical_values == {"1%": -3.48, "5%": -2.89, "10%": -2.57}


@given(seed=st.integers(0, 999), lags=st.integers(0, 30), trend=st.booleans())
def test_kpss_agrees_with_arch(seed, lags, trend):
    y = np.diff(walk(seed=seed))
    ours, theirs = afx.kpss(y, lags=lags, trend=trend), unitroot.KPSS(y, lags, "ct" if trend else "c")
    assert ours.statistic == pytest.approx(theirs.stat)
    assert ours.table.at[lags // 2, "statistic"] == pytest.approx(afx.kpss(y, lags=lags // 2, trend=trend).statistic)
    assert ours.pvalue == pytest.approx(theirs.pvalue, abs=0.004)  # Theirs is interpolated in a simulated table.


def test_the_bare_kpss_statistic_is_that_of_the_test():
    for scale in (1e-200, 1, 1e200):
        assert kpss_statistic(walk() * scale, 4) == pytest.approx(afx.kpss(walk(), trend=False, lags=4).statistic)
    assert kpss_statistic(np.full(20, 0.1), 2) == kpss_statistic(np.zeros(20), 2) == 0


@pytest.mark.parametrize("seed", range(4))
def test_kpss_textbook_bandwidth_agrees_with_arch(seed):
    y = np.diff(walk(seed=seed))
    ours, theirs = afx.kpss(y, lags="auto", textbook=True), unitroot.KPSS(y, trend="ct")
    assert (ours.lags, ours.statistic) == pytest.approx((theirs.lags, theirs.stat))


@pytest.mark.parametrize(
    ("kernel", "pilot", "order", "constant"), [("bartlett", 3, 1, 1.1447), ("qs", 1, 2, 1.3221)], ids=["bartlett", "qs"]
)
def test_kpss_stata_bandwidth_leaves_the_pilot_sums_undivided(kernel, pilot, order, constant):
    e = np.diff(walk(201))
    e -= e.mean()
    sums = {j: sum(e[t] * e[t - j] for t in range(pilot, 200)) for j in range(1, pilot + 1)}
    ratio = 2 * sum(j**order * total for j, total in sums.items()) / (e.var() + 2 * sum(sums.values()))
    expected = int(constant * abs(ratio) ** (2 / (2 * order + 1)) * 200 ** (1 / (2 * order + 1)))
    test = afx.kpss(e, trend=False, lags="auto", kernel=kernel)
    assert list(test.table.index) == [test.lags] == [expected]


@pytest.mark.parametrize(("textbook", "reach"), [(False, 5), (True, 199)])
def test_kpss_quadratic_spectral_kernel(textbook, reach):
    e = walk() - walk().mean()
    u = 6 * np.pi * np.arange(1, reach + 1) / 25
    weights = 3 * (np.sin(u) / u - np.cos(u)) / u**2
    variance = (e @ e + 2 * sum(w * e[s:] @ e[:-s] for s, w in enumerate(weights, 1))) / 200
    test = afx.kpss(e, trend=False, lags=5, kernel="qs", textbook=textbook)
    assert test.statistic == pytest.approx((np.cumsum(e) ** 2).sum() / 200**2 / variance)
    assert test.table.at[5, "statistic"] == test.statistic


@pytest.mark.parametrize(
    ("index", "lags"),
    [
        (pd.RangeIndex(100), 12),
        (pd.period_range("2000", periods=100, freq="M"), 12),
        (pd.date_range("2000", periods=100, freq="MS"), 12),
        (pd.period_range("2000", periods=100, freq="Q"), 4),
        (pd.date_range("2000", periods=100, freq="D"), 4),
    ],
)
def test_kpss_default_lags_follow_the_calendar(index, lags):
    y = pd.Series(walk(100), index)
    assert (afx.kpss(y).lags, afx.kpss(y, textbook=True).lags) == (lags, 12)


def test_kpss_level_pvalue_is_the_cramer_von_mises_tail():
    sample = np.random.default_rng(1).uniform(size=200_000)
    limit = stats.cramervonmises(sample, "uniform")
    assert _upper_tail(limit.statistic, trend=False) == pytest.approx(limit.pvalue, abs=1e-5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda y: afx.adf(y, trend=True, drift=True), "at most one"),
        (lambda y: afx.adf(y, trend=True, constant=False), "at most one"),
        (lambda y: afx.adf(y, 2, max_lag=4), "is fixed"),
        (lambda y: afx.adf(y, 99), "Use at most 98"),
        (lambda y: afx.adf(y, 10**6), "past the limit"),
        (lambda y: afx.adf(np.arange(50), 1), "collinear"),
        (lambda y: afx.dfgls(y, 2, lags=5), "longer than max_lag"),
        (lambda y: afx.dfgls(y, lags="aic"), "'maic'"),
        (lambda y: afx.dfgls(y).rejects(0.2), "critical values for 1%, 5%, 10% only"),
        (lambda y: afx.kpss(y, trend="c"), "True or False"),
        (lambda y: afx.kpss(y, lags=200), "Use at most 199"),
        (lambda y: afx.kpss(0.1 * np.arange(50) + 7), "straight line"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(afx.ArfimaxError, match=message):
        call(walk())
