import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from post.conditional_gaussian import SIGMA, Case, autocovariances, cases
from scipy import stats
from scipy.linalg import toeplitz
from scipy.signal import lfilter

import arfimax as afx
from arfimax.post import conditioning
from arfimax.post.forecasting import forecast_values

AIR = afx.datasets.load("airline")
AIRLINE = {"order": (0, 1, 1), "seasonal": (0, 1, 1, 12), "constant": False}
RNG = np.random.default_rng(0)
SALES = pd.DataFrame(
    RNG.standard_normal((66, 3)), pd.period_range("2015-01", periods=66, freq="M"), ["y", "price", "ads"]
)
FUTURE = SALES[60:].drop(columns="y")


def close(actual, expected):
    assert_allclose(actual, expected, rtol=1e-8, atol=1e-9)


@pytest.fixture(scope="module")
def sales():
    return afx.arima("y ~ price + L.ads + i.quarter", SALES[:60], ar=1)


@given(cases, st.sampled_from([29, 32, 35]))
def test_forecasts_equal_dense_algebra(case, origin):
    mean, covariance = case.given(origin)
    forecast = case.fit(case.table[:origin]).forecast(exog=case.table[origin:], level=0.9)
    assert forecast.index.equals(case.table.index[origin:])
    assert_allclose(forecast["mean"], mean[origin:], atol=1e-7, rtol=0)  # 1e-8 of a series near 10 that may cross 0
    close(forecast["se"] ** 2, np.diag(covariance)[origin:])
    close(forecast[["lower", "upper"]].T, stats.norm.interval(0.9, forecast["mean"], forecast["se"]))


@pytest.mark.parametrize(("prefix", "periods"), [("D", (1,)), ("D2", (1, 1)), ("DS4", (1, 4))])
@pytest.mark.parametrize("gaps", [[], [33]])
def test_differences_in_the_formula_are_undone(prefix, periods, gaps):
    case = Case(0.5, -0.3, 0.2, periods, gaps, 0)
    fit = case.fit(case.table[:35])
    fixed = dict(zip([f"{prefix}.x", *fit.params.index[1:]], fit.params, strict=True))
    forecast = afx.arfima(f"{prefix}.y ~ {prefix}.x", case.table[:35], ar=1, ma=1, fixed=fixed).forecast(
        5, case.table[35:]
    )
    if gaps and prefix == "D":  # the last level is an anchor; the two differences before it are lost
        gamma = toeplitz(autocovariances(0.5, -0.3, 0.2, 39))
        changes = np.diff(case.y - fixed["D.x"] * case.x) - fixed["const"]
        ahead = gamma[34:, :32] @ np.linalg.solve(gamma[:32, :32], changes[:32])
        close(forecast["mean"], case.y[34] + np.cumsum(ahead + fixed["const"] + fixed["D.x"] * np.diff(case.x)[34:]))
    else:
        close(forecast, fit.forecast(5, case.table[35:]))


@pytest.mark.parametrize("formula", ["y", "D.y"])
@pytest.mark.parametrize("gaps", [[], [20], [38]])
@pytest.mark.parametrize("diff", [0, 1])
def test_the_route_for_long_horizons_agrees(monkeypatch, formula, gaps, diff):
    fit = afx.arima(formula, Case(0, 0, 0, (), gaps, 1).table, order=(1, diff, 1), fixed={"ar.L1": 0.8, "ma.L1": 0.4})
    joint = fit.forecast(150)
    monkeypatch.setattr(conditioning, "_LONG_HORIZON", 100)
    close(fit.forecast(150), joint)


def test_a_very_long_horizon_takes_linear_memory():
    fit = afx.arima("DS12.log(air)", AIR, ma=1, constant=False)
    tracemalloc.start()
    forecast = fit.forecast(30_000, scale="model")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.isfinite(forecast.to_numpy()).all() and peak < 30e6


def test_gaps_with_differencing():
    forecast = afx.arima([1, 3, 4, None, 5, 2, 3, None, 7], order=(0, 1, 0), constant=False).forecast(2)
    assert forecast.index.tolist() == [9, 10]
    assert_allclose(forecast[["mean", "se"]], [[7, 3.916667**0.5], [7, (2 * 3.916667) ** 0.5]], rtol=1e-6)


def test_an_exact_fit_forecasts_exactly():
    close(afx.arima(np.arange(1, 11), order=(0, 1, 0)).forecast(3), [[t, 0, t, t] for t in (11, 12, 13)])


def test_the_first_forecast_follows_the_last_date_despite_a_hole():
    days = pd.date_range("2021-10-01", "2021-11-15").drop(pd.to_datetime(["2021-11-01", "2021-11-02"]))
    assert afx.arima(pd.Series(RNG.standard_normal(44), days), ar=1).forecast().index[0] == pd.Timestamp("2021-11-16")


def test_consecutive_rows_take_their_future_dates_from_the_regressors():
    days = pd.bdate_range("2021-10-04", periods=68).drop(pd.to_datetime(["2021-11-25", "2021-12-31"]))
    table = SALES.set_axis(days)
    forecast = afx.arima("y ~ price", table[:60], ar=1, consecutive=True).forecast(exog=table[60:])
    assert forecast.index.equals(days[60:])
    close(forecast, afx.arima("y ~ price", SALES[:60], ar=1).forecast(exog=FUTURE))


def test_logs_come_back_as_a_lognormal():
    fit = afx.arima("log(air)", AIR, **AIRLINE)
    logs = fit.forecast(24, scale="model")
    close(logs, afx.arima(np.log(AIR["air"]), **AIRLINE).forecast(24))
    law = stats.lognorm(logs["se"], scale=np.exp(logs["mean"]))
    close(fit.forecast(24).T, [law.median(), law.std(), *law.interval(0.95)])
    close(fit.forecast(24, point="mean")["mean"], law.mean())
    assert (fit.forecast().attrs["series"], fit.forecast().attrs["point"]) == ("air", "median")


@pytest.mark.parametrize("power", [0.5, -0.3])
def test_box_cox_means_equal_numerical_integrals(power):
    fit = afx.arima(f"boxcox(air, {power})", AIR, **AIRLINE)
    mean, se = fit.forecast(12, scale="model").iloc[-1][:2]
    expected = stats.norm(mean, se).expect(lambda z: (1 + power * z) ** (1 / power), lb=mean - 9 * se, ub=mean + 9 * se)
    assert_allclose(fit.forecast(12, point="mean")["mean"].iloc[-1], expected, rtol=1e-7)


def test_a_mean_that_does_not_exist_is_refused():
    fit = afx.arima("boxcox(air, -1)", AIR, order=(0, 1, 0))
    with pytest.raises(afx.SpecificationError, match="no finite mean"):
        fit.forecast(200, point="mean")


def test_several_levels(sales):
    forecast = sales.forecast(6, FUTURE, [0.8, 97.5])
    assert list(forecast) == ["mean", "se", "lower_80", "upper_80", "lower_97.5", "upper_97.5"]
    close(forecast["upper_80"], sales.forecast(6, FUTURE, 0.8)["upper"])


@pytest.mark.parametrize(
    "exog",
    [
        FUTURE[["ads", "price"]],
        FUTURE[::-1],
        FUTURE.to_timestamp(),
        FUTURE.rename_axis("date").to_timestamp().reset_index(),
        FUTURE.reset_index(drop=True),
        FUTURE.set_axis(range(60, 66)),
        FUTURE.to_numpy(),
        FUTURE.to_dict("list"),
        SALES,
        SALES.reset_index(drop=True),
    ],
)
def test_future_regressors_are_matched_by_name_and_date(sales, exog):
    held = afx.arima("y ~ price + L.ads + i.quarter", SALES, ar=1, sample=(None, "2019-12"))
    assert_frame_equal(sales.forecast(6, exog), held.forecast(6), rtol=1e-10)
    assert len(sales.forecast(exog=exog)) == 6


@pytest.mark.parametrize(
    ("exog", "message"),
    [
        (None, "needs 'price', which has no value for 6 dates, from 2020-01 to 2020-06"),
        (FUTURE[:4], "needs 'price', which has no value for 2 dates, from 2020-05 to 2020-06"),
        (FUTURE.assign(ads=[1, np.nan, 1, 1, 1, np.nan]), "needs 'ads', which has no value for 2020-02\\."),
        (FUTURE.rename(columns={"price": "prize"}), "no column 'price'.*Did you mean 'prize'"),
        (FUTURE.to_numpy()[:, :1], "1 unnamed column, and the model needs 2: 'price', 'ads'"),
        (FUTURE.assign(price="dear"), "the text 'dear'"),
    ],
)
def test_missing_regressors_are_named(sales, exog, message):
    with pytest.raises(afx.DataError, match=message):
        sales.forecast(6, exog)


def test_a_new_level_of_a_factor_is_named():
    fit = afx.arima("y ~ shop", SALES.assign(shop=["a", "b"] * 33))
    close(np.diff(fit.forecast(exog={"shop": ["a", "b"]})["mean"]), fit.params["b.shop"])
    with pytest.raises(afx.DataError, match="shop is 'c' at 2020-08"):
        fit.forecast(exog={"shop": ["a", "c"]})


def test_a_dropped_regressor_is_not_needed():
    fit = afx.arima("y ~ price + zero", SALES[:60].assign(zero=0.0))
    close(fit.forecast(exog=FUTURE), afx.arima("y ~ price", SALES[:60]).forecast(exog=FUTURE))


def test_calendar_terms_extend_themselves():
    formula = "y ~ trend + i.month + fourier(30.5, 1) + step(2018-03) + pulse(2016-02)"
    fit = afx.arima(formula, SALES[:60].assign(month=SALES.index.month[:60]))
    close(fit.forecast(6)["mean"], fit.predict(data=SALES, structural=True)[60:])


@pytest.mark.parametrize(
    ("formula", "order"),
    [("y ~ L(1/2).y", 0), ("F.y ~ L(0/1).y", 0), ("D.y ~ L(1/2)D.y", 1), ("log(e) ~ L(1/2).log(e)", 0)],
)
def test_lags_of_the_response_feed_back_into_the_forecast_and_its_error(formula, order):
    fit = afx.arima(formula, SALES.assign(e=np.exp(SALES["y"])))
    first, second, constant, sigma = fit.params
    fixed = {"ar.L1": first, "ar.L2": second, "const": constant / (1 - first - second), "sigma": sigma}
    close(fit.forecast(9, scale="model"), afx.arima("y", SALES, order=(2, order, 0), fixed=fixed).forecast(9))


def test_parameter_uncertainty_is_that_of_the_regression_for_white_noise():
    fit = afx.arima("y ~ price", SALES[:60])
    x = np.column_stack([FUTURE["price"], np.ones(6)])
    added = np.diag(x @ fit.cov_params().to_numpy()[:2, :2] @ x.T)
    assert_allclose(fit.forecast(6, FUTURE, parameter_uncertainty=True)["se"] ** 2, fit.sigma2 + added, rtol=1e-7)


def test_parameter_uncertainty_agrees_with_drawn_parameters():
    y = afx.simulate(300, d=0.25, rng=3)
    fit = afx.arfima(y)
    draws = np.random.default_rng(0).multivariate_normal(fit.params, fit.cov_params(), 500)
    means = [forecast_values(fit._estimate.with_values(draw), 8).mean for draw in draws]
    added = fit.forecast(8, parameter_uncertainty=True)["se"] ** 2 - fit.forecast(8)["se"] ** 2
    assert_allclose(np.sqrt(added), np.std(means, axis=0), rtol=0.1)  # three standard errors of 500 draws


def exact_draws(model, count, n):
    rng = np.random.default_rng(11)
    if model == "airline":
        shocks = SIGMA * rng.standard_normal((count, n + 13))
        changes = lfilter(np.convolve([1, -0.4], [1, *[0] * 11, -0.56]), 1, shocks)[:, 13:]
        return lfilter([1], np.convolve([1, -1], [1, *[0] * 11, -1]), changes)
    return SIGMA * rng.standard_normal((count, n)) @ np.linalg.cholesky(toeplitz(autocovariances(0, 0, model, n))).T


@pytest.mark.parametrize("model", [-0.3, 0.4, "airline"])
def test_intervals_cover_95_percent_with_known_parameters(model):
    def forecast(y):
        if model == "airline":
            return afx.arima(y, **AIRLINE, fixed={"ma.L1": -0.4, "ma.S12.L1": -0.56, "sigma": SIGMA}).forecast(12)
        return afx.arfima(y, constant=False, fixed={"d": model, "sigma2": SIGMA**2}).forecast(12)

    # The forecast is linear in the data, so forecasts of 30 unit series give those of any number of draws.
    forecasts = [forecast(unit) for unit in np.eye(30)]
    draws = exact_draws(model, 20_000, 42)
    errors = draws[:, 30:] - draws[:, :30] @ np.array([table["mean"] for table in forecasts])
    coverage = (np.abs(errors) <= (forecasts[0]["upper"] - forecasts[0]["mean"]).to_numpy()).mean(axis=0)
    assert 0.94 < coverage.min() <= coverage.max() < 0.96


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"steps": 0}, "at least 1"),
        ({"steps": 2.5}, "whole number"),
        ({"steps": True}, "whole number"),
        ({"steps": 10**9}, "past the limit"),
        ({"steps": "1950-01"}, "not after the sample's end"),
        ({"level": 1.5}, "not a confidence level"),
        ({"level": []}, "from 1 to 100"),
        ({"scale": "log"}, "Choose from 'original', 'model'"),
        ({"exog": [1.0]}, "no regressors"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(afx.ArfimaxError, match=message):
        afx.arima("air", AIR, ar=1).forecast(**arguments)


def test_the_last_observation_counts_although_its_lag_is_missing():
    table = SALES.assign(y=SALES["y"].mask(np.arange(66) == 64))
    fit = afx.arima("y ~ L.y", table)
    forecast = fit.forecast()
    assert forecast.index[0] == pd.Period("2020-07")
    close(forecast["mean"], fit.params["const"] + fit.params["L.y"] * table["y"].iloc[-1])
    with pytest.raises(afx.DataError, match="needs 'y', which has no value for 2020-05"):
        afx.arima("y ~ L2.y", table).forecast()
