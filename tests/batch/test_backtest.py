import json
from functools import partial

import numpy as np
import pandas as pd
import pytest

import arfimax as afx

pytestmark = pytest.mark.filterwarnings("ignore::arfimax.ArfimaxWarning")

NUMBERS = ["mean", "se", "lower", "upper"]
NAIVE = {"model": "arima", "order": (0, 1, 0), "constant": False}
AR = partial(afx.arima, ar=1)


def from_origin(result, origin):
    return result.forecasts.loc[result.forecasts["origin"] == origin, NUMBERS].to_numpy()


@pytest.mark.parametrize("window", [None, 30])
@pytest.mark.parametrize("formula", ["y", "D.log(y) ~ trend", "y ~ x + L.y"])
def test_forecasts_are_those_of_a_plain_loop(series, formula, window):
    result = afx.backtest(formula, series, model=AR, steps=3, initial=50, window=window, known="x", stride=3)
    assert list(result.forecasts["origin"].unique()) == list(series.index[49:59:3])
    for stop in (50, 53, 56):
        fit = AR(formula, series[:stop], sample=(window and series.index[stop - window], None))
        expected = fit.forecast(3, series[["x"]][stop:] if "x" in formula else None)
        np.testing.assert_allclose(from_origin(result, series.index[stop - 1]), expected, rtol=1e-9)
    assert result.forecasts["actual"].tolist() == series["y"][50:].tolist()
    assert result.forecasts["time"].tolist() == list(series.index[50:])


def test_between_refits_the_estimates_are_kept_and_the_data_are_new(series):
    result = afx.backtest("y", series, model="arfima", steps=2, initial="2004-02", refit=4)
    for fitted, stop in [(50, 50), (50, 51), (50, 53), (54, 54), (54, 57)]:
        fit = afx.arfima("y", series[:fitted])
        fit = fit.append(series[fitted:stop]) if stop > fitted else fit
        np.testing.assert_allclose(from_origin(result, series.index[stop - 1]), fit.forecast(2), rtol=1e-9)
    once = afx.backtest("y", series, model="arfima", initial=50, refit=False)
    expected = afx.arfima("y", series[:50]).predict(data=series)[50:]
    np.testing.assert_allclose(once.forecasts["mean"], expected, rtol=1e-9)


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        ("y", {"model": "arfima"}),
        ("y", {"model": "auto_arima", "max_ar": 1, "max_ma": 0, "refit": 4}),
        ("log(y)", {"model": AR, "refit": False, "window": 30}),
        ("y ~ x + L.y", {"model": AR, "refit": 3}),
        ("y ~ L.x + F.x", {"model": AR, "refit": 3}),
        ("y ~ kind", {"model": AR, "refit": 3}),
        ("F.y", {"model": AR}),
        ("y", {"model": AR, "weights": "w", "refit": 3}),
        ("y", {"model": lambda y: afx.arima(y.to_numpy()[-25:], ar=1), "refit": 3}),
        ("y ~ x", {"model": lambda formula, data: afx.arima(formula, data, ma=1), "refit": 3}),
    ],
)
def test_a_backtest_never_sees_the_future(series, formula, options):
    series = series.assign(w=np.linspace(1, 2, 60), kind=["a", "b", "b"] * 20)
    changed, origin = series.copy(), series.index[52]
    changed.loc[origin + 1 :, ["y", "x", "w"]] *= 7
    changed.loc[origin + 1 :, "kind"] = "A"
    changed.loc[origin + 2, "y"] = np.nan
    before, after = (afx.backtest(formula, table, steps=4, initial=48, **options) for table in (series, changed))
    assert before.failures.empty
    early = before.forecasts["origin"] <= origin
    pd.testing.assert_frame_equal(before.forecasts[early][NUMBERS], after.forecasts[early][NUMBERS], check_exact=True)
    assert not np.allclose(from_origin(before, origin + 1), from_origin(after, origin + 1))


def test_regressors_are_held_unless_they_are_known(series):
    fit, options = AR("y ~ x", series[:58]), {"model": AR, "steps": 2, "initial": 58}
    held = afx.backtest("y ~ x", series, **options)
    np.testing.assert_allclose(from_origin(held, series.index[57]), fit.forecast(2, [series["x"].iloc[57]] * 2))
    known = afx.backtest(series["y"].to_numpy(), exog=series["x"].to_numpy(), known=True, **options)
    np.testing.assert_allclose(from_origin(known, 57), fit.forecast(2, series[58:]))
    assert "last value of x is held" in held.notes[0] and "actual later values" in known.notes[0]


def test_measures_follow_their_definitions(series):
    """MASE and sMAPE as in Hyndman and Koehler (2006), on the naive forecast, whose errors are known."""
    y = series["y"].to_numpy()
    result = afx.backtest(series["y"], model=NAIVE, steps=2, initial=40, level=[0.5, 0.9])
    stops = np.arange(40, 59)
    actual, forecast = y[stops + 1], y[stops - 1]
    errors = actual - forecast
    scales = np.array([np.abs(y[12:stop] - y[: stop - 12]).mean() for stop in stops])
    spreads = np.array([np.sqrt(2 * np.mean(np.diff(y[:stop]) ** 2)) for stop in stops])
    expected = {
        "n": 19,
        "mae": np.abs(errors).mean(),
        "rmse": np.sqrt(np.mean(errors**2)),
        "mase": np.mean(np.abs(errors) / scales),
        "smape": np.mean(200 * np.abs(errors) / (actual + forecast)),
        "coverage_50": np.mean(np.abs(errors) < 0.67449 * spreads),
        "coverage_90": np.mean(np.abs(errors) < 1.64485 * spreads),
    }
    assert result.accuracy("step").loc[("ARIMA(0,1,0)", 2)].to_dict() == pytest.approx(expected)
    np.testing.assert_allclose(result.errors[2], [*errors, np.nan])
    assert result.accuracy("origin")["n"].tolist() == [2] * 19 + [1]


def test_models_are_compared(series):
    result = afx.backtest("y", series, model={"ar": AR, "naive": NAIVE, "log": NAIVE | {"formula": "log(y)"}}, steps=3)
    means = result.forecasts.query("step == 3").pivot(index="time", columns="model", values="mean")
    expected = afx.diebold_mariano(series["y"][32:], means["ar"], means["naive"], horizon=3, correction=True)
    assert result.diebold_mariano(step=3).statistic == pytest.approx(expected.statistic)
    assert result.diebold_mariano("naive", "ar", step=3).statistic == pytest.approx(-expected.statistic)
    assert result.accuracy().loc["log", "mae"] == pytest.approx(result.accuracy().loc["naive", "mae"])
    assert "Diebold-Mariano" in str(result) and len(json.loads(json.dumps(result.to_dict()))["accuracy"]) == 3
    np.testing.assert_allclose(result.plot("mase").lines[1].get_ydata(), result.accuracy("step").loc["naive", "mase"])
    assert afx.backtest("y", series, model=[AR, AR], initial=58).models == ["ARIMA(1,0,0)", "ARIMA(1,0,0) #2"]


def test_a_failed_origin_is_listed_and_scored_for_no_model(series):
    def fussy(y):
        return AR(y[: 0 if len(y) == 55 else None])

    result = afx.backtest("y", series, model={"fussy": fussy, "naive": NAIVE}, initial=50, refit=5)
    assert result.failures[["model", "origin"]].to_numpy().tolist() == [["fussy", series.index[54]]]
    assert result.accuracy()["n"].tolist() == [9, 9]
    assert "fussy at 2004-07" in str(result)


def test_a_gap_at_the_origin_lengthens_the_forecast(series):
    result = afx.backtest("y", series.drop(series.index[53:55]), model=AR, steps=2, initial=54)
    np.testing.assert_allclose(from_origin(result, series.index[54]), AR("y", series[:53]).forecast(4)[2:])
    assert result.accuracy("step")["n"].tolist() == [5, 5]


def test_trading_days_keep_their_dates(series):
    days = series.set_axis(pd.bdate_range("2020-01-01", periods=62).delete([20, 55]))
    result = afx.backtest("y ~ i.dow", days, model=AR, initial=50, refit=False, consecutive=True)
    assert result.forecasts["time"].tolist() == list(days.index[50:])
    expected = AR("y ~ i.dow", days, sample=(None, days.index[49]), consecutive=True).predict()[50:]
    np.testing.assert_allclose(result.forecasts["mean"], expected)


def test_workers_change_nothing(series):
    one, two = (afx.backtest("y", series, model=[AR, NAIVE], steps=2, refit=4, workers=count) for count in (1, 2))
    pd.testing.assert_frame_equal(one.forecasts, two.forecasts, check_exact=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"initial": 60}, "leaves no room"),
        ({"initial": "1990-01"}, "before the data"),
        ({"initial": 0.5}, "whole number"),
        ({"steps": 0}, "steps must be"),
        ({"refit": -1}, "refit must be"),
        ({"level": []}, "level must list"),
        ({"known": "y"}, "is the series"),
        ({"known": ["xx"]}, "Did you mean 'x'"),
        ({"model": []}, "empty"),
        ({"model": "gph"}, "needs forecasts"),
        ({"model": [{"ar": 1}]}, "needs a model"),
        ({"model": [AR, NAIVE | {"formula": "x"}]}, "cannot be compared"),
        ({"model": NAIVE | {"sample": (None, "2001")}}, "to backtest itself"),
        ({"model": lambda y: AR(np.log(y)), "initial": 58}, "another series"),
        ({"model": lambda y: 1.0}, "makes no forecasts"),
    ],
)
def test_bad_calls_are_refused(series, options, message):
    with pytest.raises(afx.ArfimaxError, match=message):
        afx.backtest("y", series, **{"model": AR} | options)


def test_origins_lie_within_the_observed_span(series):
    result = afx.backtest(series["y"][40:50].reindex(series.index), model=NAIVE)
    assert result.forecasts["time"].tolist() == list(series.index[45:50]) and result.failures.empty
