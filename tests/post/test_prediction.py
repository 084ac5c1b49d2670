import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from post.conditional_gaussian import BETA, CONSTANT, SIGMA, Case, autocovariances, cases

import arfimax as afx

AIR = afx.datasets.load("airline")
CPI_MODELS = [f"arima{order}{nc}{css}" for order in ("111", "112", "211") for nc in ("", "nc") for css in ("", "_css")]


def close(actual, expected):
    assert_allclose(actual, expected, rtol=1e-8, atol=1e-9)


@given(cases, st.integers(25, 36))
def test_dynamic_predictions_equal_dense_algebra(case, origin):
    fit, date = case.fit(), case.table.index[origin]
    mean, covariance = case.given(origin)
    close(fit.predict("y", dynamic=date)[origin:], mean[origin:])
    close(fit.predict("ymse", dynamic=date)[origin:], np.diag(covariance)[origin:])
    close(fit.predict("xb", dynamic=date)[origin:], (case.delta @ mean)[origin:])
    close(fit.predict("mse", dynamic=date)[origin:], np.diag(case.delta @ covariance @ case.delta.T)[origin:])


@given(cases, st.sampled_from([11, 17, 18, 25, 28, 39]))
def test_one_step_predictions_equal_dense_algebra(case, row):
    fit = case.fit()
    mean, covariance = case.given(row)
    error, variance = case.y[row] - mean[row], covariance[row, row]
    found = [fit.predict(kind).iloc[row] for kind in ("y", "ymse", "yresiduals", "residuals", "rstandard")]
    close(found, [mean[row], variance, error, error, error / np.sqrt(variance)])
    close(fit.resid.iloc[row], error)
    close(fit.fittedvalues.iloc[row], case.y[row] - error)


@pytest.mark.parametrize("name", CPI_MODELS)
def test_cpi_predictions_match_stata(shared, name):
    model = shared.reference("cpi_models.json")["models"][name]
    table = pd.read_csv(shared.path / "reference" / "cpi_predictions.csv").query("model == @name")
    fit = afx.arima(
        "cpi",
        shared.data("macrodata"),
        order=tuple(map(int, name[5:8])),
        constant="nc" not in name,
        method="conditional" if "css" in name else "mle",
        fixed={key.replace("_cons", "const"): value for key, value in model["coef"].items()},
    )
    for kind in ("xb", "y", "residuals", "yresiduals", "mse"):
        # Stata stored the predictions, and the xb from which it made the others, in single precision.
        assert_allclose(fit.predict(kind), table[kind], rtol=2e-7, atol=3e-7, err_msg=kind)


def test_friedman_predictions_match_stata(shared):
    table = pd.read_csv(shared.path / "reference" / "friedman_predictions.csv")
    data = shared.data("friedman2")
    hidden = data.assign(consump=data["consump"].where(data.index <= "1978Q1"))
    fit = afx.arima("consump ~ m2", data, ar=1, ma=1, sample=(None, "1978Q1"))
    found = {
        "y": fit.predict(),
        "y_dynamic": fit.predict(dynamic="1978Q1"),
        "y_consump_missing": fit.predict(data=hidden),
        "y_dynamic_consump_missing": fit.predict(data=hidden, dynamic="1978Q1"),
    }
    for name, values in found.items():
        # Stata's estimates stop a little short of the maximum that is found here.
        assert_allclose(values["1959Q1":"1981Q4"], table[name], rtol=5e-5, err_msg=name)
    close(fit.forecast("1981Q4")["mean"], found["y_consump_missing"]["1978Q2":"1981Q4"])


def test_the_values_lost_to_differencing_have_no_residual():
    for formula, order, seasonal in ("log(air)", (0, 1, 1), (0, 1, 1, 12)), ("DS12.log(air)", (0, 0, 1), (0, 0, 1, 12)):
        fit = afx.arima(formula, AIR, order=order, seasonal=seasonal, constant=False)
        assert fit.resid.index.equals(AIR.index)
        assert fit.resid.isna().tolist() == [True] * 13 + [False] * 131
        close(fit.predict("residuals"), fit.resid)
        close(fit.predict("yresiduals", scale="model"), fit.resid)
        close(fit.predict(), AIR["air"] * np.exp(-fit.resid))


def test_structural_predictions_use_the_regression_alone():
    case = Case(0.6, 0.3, 0.2, (1,), [], 0)
    fit, xb = case.fit(), CONSTANT + BETA * case.table["x"].diff()
    close(fit.predict("xb", structural=True), xb)
    close(fit.predict(structural=True), case.table["y"].shift() + xb)
    close(fit.predict(structural=True, dynamic="2005Q1")[20:], case.y[19] + xb[20:].cumsum())
    close(fit.predict("mse", structural=True), SIGMA**2 * autocovariances(0.6, 0.3, 0.2, 1)[0])
    close(fit.predict("xb", structural=True, data=case.table[["x"]]), xb)


def test_stdp_is_the_standard_error_of_the_regression():
    table = Case(0, 0, 0, (), [], 1).table
    fit = afx.arima("y ~ x", table, order=(1, 1, 0))
    x = np.column_stack([table["x"].diff(), np.ones(len(table))])
    close(fit.predict("stdp"), np.sqrt(np.diag(x @ fit.cov_params().to_numpy()[:2, :2] @ x.T)))


def test_fdifference_keeps_the_mean():
    case = Case(0.5, 0.2, 0.3, (), [], 2)
    weights = np.cumprod([1, *((j - 1.3) / j for j in range(1, case.n))])
    mean = CONSTANT + BETA * case.x
    close(case.fit().predict("fdifference"), mean + np.convolve(case.y - mean, weights)[: case.n])
    with pytest.raises(afx.DataError, match="gap at 2002Q2"):
        Case(0.5, 0.2, 0.3, (), [9], 2).fit().predict("fdifference")


@pytest.mark.parametrize("d", [0, 0.3])
@pytest.mark.parametrize("periods", [(), (1,)])
def test_sample_restarts_the_filter_and_start_only_cuts(d, periods):
    case = Case(0.7, 0.5, d, periods, [], 3)
    fit, late = case.fit(), case.table[20 - len(periods) :]
    restarted = fit.predict(sample=("2005Q1", None))
    assert restarted[:20].isna().all()
    close(restarted[20:], case.fit(late).predict()["2005Q1":])
    close(fit.predict(data=late), case.fit(late).predict())
    close(fit.predict(start="2005Q1", end=2006), fit.predict()[20:28])


def test_residuals_follow_the_estimation_sample_and_predictions_do_not():
    case = Case(0.7, 0.5, 0, (1,), [], 3)
    mask = ~np.isin(np.arange(case.n), [0, 1, 2, 20, 38, 39])
    fit = case.fit(sample=mask)
    assert fit.resid.notna().tolist() == mask.tolist()
    close(fit.predict("residuals", sample=mask), fit.resid)
    close(fit.predict(), case.fit().predict())


def test_a_lagged_response_is_replaced_by_its_forecast():
    table = Case(0, 0, 0, (), [], 4).table
    fit = afx.arima("y ~ L.y + x", table)
    slope, beta, constant = fit.params.iloc[:3]
    path = [table["y"].iloc[29]]
    for x in table["x"][30:]:
        path.append(constant + slope * path[-1] + beta * x)
    close(fit.predict(dynamic="2007Q3")[30:], path[1:])
    close(fit.predict("xb", dynamic="2007Q3")[30:], path[1:])
    close(fit.predict()[1:], (constant + slope * table["y"].shift() + beta * table["x"])[1:])


def test_dynamic_true_starts_after_the_longest_lags():
    fit = Case(0.5, 0.2, 0, (1,), [], 5).fit()
    close(fit.predict(dynamic=True), fit.predict(dynamic="2000Q4"))


def test_predictions_run_on_past_the_data_as_forecasts():
    fit = afx.arfima("D.log(air) ~ i.month", AIR, ar=1)
    forecast = fit.forecast(5, point="mean")
    close(fit.predict(start="1961-01", end="1961-05", point="mean"), forecast["mean"])
    longer = AIR.reindex(pd.period_range("1949-01", "1961-05", freq="M"))
    close(fit.predict("yrmse", data=longer)[-5:], forecast["se"])


def test_new_data_keeps_the_origin_of_the_trend():
    fit = afx.arima("air ~ trend + fourier(12, 2)", AIR[:100], ar=1)
    expected = fit.predict(data=AIR, structural=True)
    close(fit.predict(data=AIR[110:], structural=True), expected[110:])
    close(fit.predict(data=AIR["air"].to_timestamp()[110:], structural=True), expected[110:])
    with pytest.raises(afx.DataError, match="same frequency"):
        fit.predict(data=AIR["air"].set_axis(pd.date_range("2000", periods=144)))


def test_new_data_as_arrays():
    case = Case(0.5, 0.2, 0, (), [], 6)
    fit = afx.arima(case.y[:30], exog=case.x[:30], ar=1)
    close(fit.predict(data=case.y, exog=case.x)[:30], fit.predict())
    close(fit.predict(exog=case.x[30:])[30:], fit.forecast(exog=case.x[30:])["mean"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"kind": "resid"}, "Did you mean 'residuals'"),
        ({"kind": "fdifference"}, "needs a model with d"),
        ({"kind": "stdp", "dynamic": True}, "cannot be dynamic"),
        ({"kind": "ymse", "structural": True}, "structural=True leaves out"),
        ({"dynamic": "2030Q1"}, "outside the data"),
        ({"dynamic": 20}, "read as a year"),
        ({"structural": "no"}, "True or False"),
        ({"data": "file.csv"}, "arfimax.read"),
        ({"dynamic": "soon"}, "not a date"),
        ({"start": 2005, "end": 2004}, "leave no date"),
        ({"data": pd.DataFrame({"y": [1.0], "xx": [2.0]})}, "no column 'x'.*Did you mean 'xx'"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(afx.ArfimaxError, match=message):
        Case(0.5, 0.2, 0, (), [], 7).fit().predict(**arguments)


def test_new_data_without_dates_must_bring_its_months():
    fit = afx.arima("air ~ i.month", AIR, ar=1)
    values, months = AIR["air"].to_numpy(), AIR.index.month.to_numpy()
    close(fit.predict(data={"air": values, "month": months}), fit.predict())
    close(fit.predict(data=values, exog=months), fit.predict())
    with pytest.raises(afx.DataError, match="no column 'month'"):
        fit.predict(data=values)


def test_a_dynamic_prediction_needs_values_to_start_from():
    with pytest.raises(afx.SpecificationError, match="earliest date is 1950-02"):
        afx.arima("S12.air", AIR, diff=1).predict(dynamic="1950-01")
