import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal, assert_series_equal
from post.conditional_gaussian import Case, cases

import arfimax as afx

AIR = afx.datasets.load("airline")
AIRLINE = {"order": (0, 1, 1), "seasonal": (0, 1, 1, 12), "constant": False}
TABLE = Case(0, 0, 0, (), [], 0).table


def assert_same(fit, expected, exog=None):
    assert fit.nobs == expected.nobs
    assert_allclose(fit.llf, expected.llf, rtol=1e-10)
    assert_series_equal(fit.resid, expected.resid, rtol=1e-8, atol=1e-10)
    assert_frame_equal(fit.forecast(3, exog), expected.forecast(3, exog), rtol=1e-8)


@given(cases, st.integers(20, 38))
def test_append_equals_the_longer_fit_with_fixed_parameters(case, cut):
    assert_same(case.fit(case.table[:cut]).append(case.table[cut:]), case.fit(), [0.1, 0.2, 0.3])


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (afx.arima, AIRLINE),
        (afx.arima, {"order": (1, 1, 1), "method": "conditional"}),
        (afx.arima, {"ar": 1, "init": "diffuse"}),
        (afx.arfima, {"diff": 1, "vce": "robust"}),
    ],
)
def test_append_keeps_the_estimates_and_their_covariance(model, options):
    old = model("log(air) ~ step(1955)", AIR[:120], **options)
    new = old.append(AIR[120:130]).append(AIR[130:])
    assert_series_equal(new.params, old.params, check_exact=True)
    assert_frame_equal(new.cov_params(), old.cov_params(), check_exact=True)
    assert_same(new, model("log(air) ~ step(1955)", AIR, fixed=old.params, **options))
    assert sum(f"rest on the {old.nobs} observations up to 1958-12" in note for note in new.notes) == 1
    assert len(old.resid) == 120


@pytest.mark.parametrize(
    "new",
    [AIR[140:], AIR, AIR["air"][140:], AIR[140:].to_timestamp(), AIR["air"].tolist()[140:], AIR["air"].to_numpy()],
)
def test_new_rows_in_any_form(new):
    old = afx.arima(AIR["air"][:140], **AIRLINE)
    assert_same(old.append(new), afx.arima(AIR["air"], fixed=old.params, **AIRLINE))


def test_the_modified_profile_likelihood_keeps_its_variance():
    old = afx.arfima("y", TABLE[:30], diff=1, method="mpl")
    new, fixed = old.append(TABLE[30:]), afx.arfima("y", TABLE, diff=1, method="mpl", fixed=old.params)
    assert new.sigma2 == old.sigma2
    assert_allclose([new.llf, *new.forecast(3)["mean"]], [fixed.llf, *fixed.forecast(3)["mean"]])


def test_one_number_with_its_regressor():
    y, x = TABLE["y"].to_numpy(), TABLE["x"].to_numpy()
    old = afx.arima(y[:-1], exog=x[:-1], ar=1)
    assert_same(old.append(y[-1], exog=x[-1]), afx.arima(y, exog=x, ar=1, fixed=old.params), [1, 2, 3])


def test_skipped_dates_are_gaps_and_revisions_are_noted():
    old = afx.arima("air", AIR[:130], **AIRLINE)
    assert old.append(AIR[132:]).gaps.equals(AIR.index[130:132])
    assert "The appended rows revised 2 earlier values of air." in old.append(AIR[128:] + 1).notes


def test_rows_of_the_data_outside_the_sample_can_be_taken_in():
    old = afx.arima("y ~ x", TABLE, ar=1, sample=(None, 2007))
    assert_same(old.append(TABLE["y"][32:36]), afx.arima("y ~ x", TABLE, ar=1, sample=(None, 2008), fixed=old.params))


def test_consecutive_rows_stay_consecutive():
    days = pd.bdate_range("2021-11-01", periods=41).drop(pd.Timestamp("2021-12-24"))
    series = TABLE["y"].set_axis(days)
    old = afx.arima(series[:30], ar=1, consecutive=True)
    assert_same(old.append(series[30:]), afx.arima(series, ar=1, consecutive=True, fixed=old.params))


def test_refit_reaches_the_maximum_on_the_longer_series():
    refit = afx.arima("log(air)", AIR[:100], **AIRLINE).append(AIR[100:120]).append(AIR[120:], refit=True)
    whole = afx.arima("log(air)", AIR, **AIRLINE)
    assert_allclose([*refit.params, *refit.bse], [*whole.params, *whole.bse], rtol=1e-4)
    assert refit.notes == whole.notes


def test_weights_are_needed_for_the_new_rows():
    table = TABLE.assign(w=np.linspace(1, 2, 40))
    old = afx.arima("y", table[:30], ar=1, weights="w")
    assert_same(old.append(table[30:], weights="w"), afx.arima("y", table, ar=1, weights="w", fixed=old.params))
    with pytest.raises(afx.SpecificationError, match="give weights="):
        old.append(table[30:])


def test_an_exact_fit_can_be_carried_on():
    old = afx.arima(np.arange(10.0), order=(0, 1, 0))
    assert_allclose(old.append([10, 11]).forecast(2)["mean"], [12, 13])
    assert (old.append([10, 11]).llf, old.append([10, 15]).llf) == (np.inf, -np.inf)
    assert_allclose(old.append([10, 15]).resid[-2:], [0, 4], atol=1e-9)
    assert old.append([10, 15], refit=True).sigma2 > 0


@pytest.mark.parametrize(
    ("new", "message"),
    [
        (TABLE[30:][["y"]], "no column 'x'"),
        (TABLE[30:][["x"]], "no column 'y'"),
        (TABLE[:5], "Append later dates"),
        (TABLE[:0], "no rows"),
        (TABLE[30:].assign(y=np.inf), "is inf"),
        (TABLE[30:].shift(8000, freq="Q"), "far past the series"),
        (TABLE[30:].set_axis(pd.period_range("2007-07", periods=10, freq="M")), "several rows for 2007Q3"),
    ],
)
def test_refusals(new, message):
    with pytest.raises(afx.DataError, match=message):
        afx.arima("y ~ x", TABLE[:30]).append(new)
