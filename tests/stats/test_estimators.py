"""The estimators of d and the R/S test, against pyelw and against their definitions written out."""

import numpy as np
import pandas as pd
import pyelw
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, stats
from statsmodels.api import OLS

import arfimax as afx
from arfimax.stats.rescaled_range import two_sided_pvalue


def series(d=0.3, n=400, seed=0):
    return afx.simulate(n, d=d, const=5, rng=seed)


def dft(y, k, first=0):
    return np.exp(2j * np.pi * np.outer(k, np.arange(first, first + len(y))) / len(y)) @ y


@pytest.mark.parametrize("d", [-0.3, 0.0, 0.4, 0.7])
def test_plain_and_exact_whittle_agree_with_pyelw(d):
    y = series(d)
    for method, peer in [("plain", pyelw.LW()), ("exact", pyelw.ELW(mean_est="mean"))]:
        ours, theirs = afx.local_whittle(y, method=method), peer.fit(y, m=49)
        assert ours.d == pytest.approx(theirs.d_hat_, abs=1e-6)
        assert ours.se == pytest.approx(theirs.se_, rel=1e-3)  # Their second difference has another step.
        assert ours.table["asy_se"].item() == pytest.approx(theirs.ase_)


@pytest.mark.parametrize("d", [-0.3, 0.2, 0.6, 1.0, 1.7])
@pytest.mark.parametrize("detrend", [False, True])
def test_two_step_whittle_agrees_with_pyelw(d, detrend):
    y = series(d, seed=1)
    ours = afx.local_whittle(y, method="two-step", detrend=detrend)
    theirs = pyelw.TwoStepELW(trend_order=int(detrend)).fit(y, m=49)
    assert (ours.d, ours.se) == pytest.approx((theirs.d_hat_, theirs.se_), abs=1e-6)
    assert abs(ours.d - d) < 3 * ours.se


@pytest.mark.parametrize("method", ["plain", "exact"])
def test_an_estimate_at_a_bound_is_flagged(method):
    with pytest.warns(afx.ArfimaxWarning, match="two-step"):
        found = afx.local_whittle(series(0.9), method=method, bounds=(-0.5, 0.5))
    assert found.d == pytest.approx(0.5)
    assert np.isnan(found.se)
    assert found.to_dict()["se"] is None


@pytest.mark.parametrize("estimator", [afx.gph, afx.phillips_lpr, afx.local_whittle])
def test_several_powers_and_bandwidths(estimator):
    both = estimator(series(), [0.5, 0.7])
    assert both.d.tolist() == pytest.approx([estimator(series(), power).d for power in (0.5, 0.7)])
    assert both.d.tolist() == estimator(series(), bandwidth=[20, 66]).d.tolist()
    np.testing.assert_allclose(both.conf_int(90)["upper"], both.d + stats.norm.ppf(0.95) * both.se)


@pytest.mark.parametrize("textbook", [False, True])
def test_phillips_without_detrending_follows_the_definition(textbook):
    y, k = series(1.0), np.arange(1, 21)
    turn = np.exp(2j * np.pi * k / 400)
    logs = np.log(abs(dft(y, k, int(textbook)) + y[-1] * turn / (1 - turn)) ** 2)
    expected = OLS(logs, np.column_stack([-np.log(abs(1 - turn) ** 2), np.ones(20)])).fit()
    found = afx.phillips_lpr(y, detrend=False, textbook=textbook)
    assert (found.d, found.se) == pytest.approx((expected.params[0], expected.bse[0]))
    assert found.pvalue == pytest.approx(2 * stats.t.sf(expected.tvalues[0], 18 if textbook else 20))


@given(pool=st.integers(1, 4), trim=st.integers(0, 3), textbook=st.booleans())
def test_robinson_is_one_stacked_regression(pool, trim, textbook):
    table = afx.simulate(150, d=0.2, const=1, paths=3, rng=0)
    if textbook:
        tops = np.arange(trim + pool, 75, pool)
    else:
        tops = np.array([k for k in range(pool - 1, 92, pool) if k > 0])[trim:]
    logs = [np.log((abs(dft(y, range(k - pool + 1, k + 1))) ** 2).sum()) for y in table.T for k in tops]
    block = np.column_stack([-2 * np.log(tops), np.ones(len(tops))])
    expected = OLS(logs, linalg.block_diag(block, block, block)).fit()
    found = afx.robinson_lpr(table, pool=pool, trim=trim, textbook=textbook)
    np.testing.assert_allclose([found.d, found.se], [expected.params[::2], expected.bse[::2]])
    equal = expected.f_test([[1, 0, -1, 0, 0, 0], [1, 0, 0, 0, -1, 0]])
    assert (found.equality.statistic, found.equality.pvalue) == pytest.approx((equal.fvalue, equal.pvalue))
    assert found.equality.df == (2, expected.df_resid)


def test_robinson_constraints():
    table = pd.DataFrame({"a": series(), "S&P 500": series(seed=1)})
    tied = afx.robinson_lpr(table, constraints=["a = `S&P 500`", "2*a = 2*`S&P 500`"])
    assert tied.d.tolist() == pytest.approx([afx.robinson_lpr(table).d.mean()] * 2)
    assert tied.equality is None
    assert afx.robinson_lpr(table, constraints="a = 0.3").d["a"] == pytest.approx(-0.3)
    fixed = afx.robinson_lpr(table, constraints="a = 0.3", textbook=True)
    assert (fixed.d["a"], fixed.se["a"]) == (pytest.approx(0.3), 0)


def test_robinson_uses_the_common_sample():
    a, b = pd.Series(series(), name="a"), pd.Series(series(seed=1), name="b")
    found = afx.robinson_lpr([a.iloc[50:], b.iloc[:-30]])
    assert (found.nobs, found.d["a"]) == (320, pytest.approx(afx.robinson_lpr(a.iloc[50:-30]).d))


@given(lags=st.integers(0, 12))
def test_rescaled_range_follows_the_definitions(lags):
    e = series() - series().mean()
    weights = np.r_[1, 2 * (1 - np.arange(1, lags + 1) / (lags + 1))]
    common = [np.cov(e[lags:], e[lags - j : 400 - j])[0, 1] for j in range(lags + 1)]
    ordinary = [e[j:] @ e[: 400 - j] / 400 for j in range(lags + 1)]
    for textbook, covariances in [(False, common), (True, ordinary)]:
        expected = np.ptp(e.cumsum()) / np.sqrt(400 * weights @ covariances)
        assert afx.lo_rs(series(), lags, textbook=textbook).statistic == pytest.approx(expected)


def test_rescaled_range_pvalues_return_los_table():
    for size, limits in afx.lo_rs(series()).critical_values.items():
        assert [two_sided_pvalue(limit) for limit in limits] == pytest.approx([float(size[:-1]) / 100] * 2, rel=0.02)


def test_rescaled_range_says_when_it_cuts_the_lags():
    test = afx.lo_rs(series(), 150)
    assert (test.lags, "cut to 99" in test.notes[0]) == (99, True)
    assert afx.lo_rs(series(), 150, textbook=True).lags == 150


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda y: afx.gph(y[:8]), "Too few points for the bandwidth"),
        (lambda y: afx.gph(y, 1), "between 0 and 1"),
        (lambda y: afx.gph(y, []), "lists 0 values"),
        (lambda y: afx.gph(y, 0.5, bandwidth=9), "only one"),
        (lambda y: afx.gph(y, bandwidth=400), "only 200 distinct"),
        (lambda y: afx.gph(np.tile([1.0, 2, 4, 3], 50)), "repeats itself"),
        (lambda y: afx.local_whittle(y, method="exakt"), "Did you mean 'exact'"),
        (lambda y: afx.local_whittle(y, bounds=(1, 0)), "must rise"),
        (lambda y: afx.robinson_lpr(y, pool=100), "leave 2 rows"),
        (lambda y: afx.robinson_lpr({"a": y, "b": y[::-1]}, [0.5, 0.6]), "one series only"),
        (lambda y: afx.robinson_lpr({"a": y, "b": y[::-1]}, constraints="a = c"), "'c'"),
        (lambda y: afx.robinson_lpr({"a": y, "b": y[::-1]}, constraints=["a = 1", "a = 2"]), "contradict"),
        (lambda y: afx.qu_test(y, trim=0.1), "0.02 or 0.05"),
        (lambda y: afx.qu_test(y[:22]), "Too few points"),
        (lambda y: afx.periodogram(y * 1e200), "density=True"),
        (lambda y: afx.memory(y, 0.9), "outside 0.5 to 0.8"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(afx.ArfimaxError, match=message):
        call(series())
