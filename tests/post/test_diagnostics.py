"""Checks of the residuals, and the summary of the estimation sample."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.statespace.sarimax import SARIMAX

import arfimax as afx

pytestmark = pytest.mark.filterwarnings("ignore::arfimax.ArfimaxWarning")


@pytest.fixture(scope="module")
def macro():
    return afx.datasets.load("macro")[1:]


def test_the_checks_match_statsmodels(macro):
    fit = afx.arima("infl", macro, ar=1, ma=1, constant=False)
    other = SARIMAX(macro["infl"].to_numpy(), order=(1, 0, 1)).smooth([*fit.params[:-1], fit.sigma2])
    residuals, found = other.standardized_forecasts_error[0], fit.diagnostics(12)
    *normality, skewness, kurtosis = other.test_normality("jarquebera")[0]
    expected = [
        acorr_ljungbox(residuals, [12], model_df=2).iloc[0],
        normality,
        acorr_ljungbox(residuals**2, [12]).iloc[0],
        other.test_heteroskedasticity("breakvar")[0],
    ]
    assert_allclose(found.table[["statistic", "pvalue"]], np.array(expected), rtol=1e-6)
    assert list(found.table["df"]) == [10, 2, 12, 67]
    assert_allclose([found.skewness, found.kurtosis, found.nobs], [skewness, kurtosis, 202], rtol=1e-6)


@pytest.mark.parametrize(
    ("model", "formula", "options", "fitted"),
    [
        (afx.arima, "infl ~ unemp + L.unemp", {}, 0),
        (afx.arima, "infl", {"ar": [1, 3], "seasonal": (0, 0, 1, 4)}, 3),
        (afx.arima, "infl", {"ar": 2, "constraints": ["ar.L1 = ar.L2"]}, 1),
        (afx.arima, "infl ~ L(1/2).infl", {}, 2),
        (afx.arima, "D.log(cpi) ~ LD.log(cpi)", {"ma": 1}, 2),
        (afx.arfima, "infl", {"ar": 1}, 2),
        (afx.arfima, "infl", {"ar": 1, "method": "mpl"}, 2),
        (afx.arfima, "infl", {"ar": 1, "fixed": {"d": 0.3}}, 1),
    ],
)
def test_degrees_of_freedom_leave_out_what_was_fitted(macro, model, formula, options, fitted):
    assert model(formula, macro, **options).diagnostics(12).table.loc["autocorrelation", "df"] == 12 - fitted


def test_a_true_model_is_rejected_about_one_time_in_twenty():
    rng = np.random.default_rng(0)
    fits = (afx.arima(afx.simulate(300, ar=[0.6], rng=rng), ar=1) for _ in range(400))
    rejected = np.mean([fit.diagnostics().table["pvalue"] < 0.05 for fit in fits], axis=0)
    assert_allclose(rejected, 0.05, atol=0.03)  # nearly three standard errors of a share of 400


def test_each_fault_is_found_and_named():
    rng = np.random.default_rng(1)
    noise = rng.normal(size=600)
    assert afx.arima(noise).diagnostics().passed
    faults = {
        "autocorrelation": (afx.simulate(600, ar=[0.5], rng=rng), "add AR"),
        "normality": (rng.exponential(size=600), "not normal"),
        "clustering": (noise * np.tile(np.repeat([1, 4], 20), 15), "clusters"),
        "variance change": (noise * np.linspace(1, 2, 600), "variance changes"),
    }
    for row, (y, advice) in faults.items():
        found = afx.arima(y).diagnostics()
        assert not found.passed and found.table.loc[row, "pvalue"] < 0.001
        assert any(advice in note for note in found.notes)


def test_default_lags(macro):
    air = afx.datasets.load("airline")
    assert afx.arima("log(air)", air, order=(0, 1, 1), seasonal=(0, 1, 1, 12)).diagnostics().lags == 24
    assert afx.arima("infl", macro).diagnostics().lags == 10
    assert afx.arima("infl", macro[:30]).diagnostics().lags == 6
    assert afx.arima("infl", macro[:30], ar=4).diagnostics().lags == 7


def test_gaps_a_diffuse_start_and_saving(macro, tmp_path):
    fit = afx.arima("infl", macro.assign(infl=macro["infl"].mask(np.arange(202) % 50 == 25)), ar=1)
    assert fit.diagnostics().nobs == 198 and fit.diagnostics().table["pvalue"].notna().all()
    assert afx.arima("infl", macro, ar=1, init="diffuse").diagnostics().nobs == 201
    fit.save(tmp_path / "fit.json")
    loaded = afx.load(tmp_path / "fit.json")
    assert json.dumps(loaded.diagnostics().to_dict(), allow_nan=False) == json.dumps(fit.diagnostics().to_dict())
    assert loaded.summarize().equals(fit.summarize())


def test_what_cannot_be_checked(macro):
    with pytest.raises(afx.DataError, match="fits exactly"):
        afx.arima(np.ones(30)).diagnostics()
    with pytest.raises(afx.DataError, match="at least 8"):
        afx.arima([1.0, 3, 2, 5]).diagnostics()
    for lags, message in ((2, "no degrees of freedom"), (500, "too many"), ("ten", "whole number")):
        with pytest.raises(afx.ArfimaxError, match=message):
            afx.arima("infl", macro, ar=2).diagnostics(lags)
    alternating = afx.arima(np.tile([1.0, -1.0], 20), constant=False).diagnostics()
    assert np.isnan(alternating.table.loc["clustering", "pvalue"]) and not alternating.passed


def test_the_summary_is_of_the_differenced_sample(macro):
    found = afx.arima("log(cpi) ~ unemp", macro, diff=1, sample=("1970", "1979")).summarize()
    expected = macro.assign(cpi=np.log(macro["cpi"]))[["cpi", "unemp"]].diff().loc["1970":"1979"]
    assert list(found.index) == ["D.log(cpi)", "D.unemp"]
    assert_allclose(found, expected.agg(["mean", "std", "min", "max", "count"]).T)
    assert "1970Q1 to 1979Q4, 40 observations" in repr(found)
