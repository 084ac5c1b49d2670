import numpy as np
import pandas as pd
import pytest
from hypothesis import settings

import arfimax as afx

pytest.importorskip("sktime")

from arfimax.sktime import ArfimaxForecaster

pytestmark = pytest.mark.filterwarnings("ignore::arfimax.ArfimaxWarning")


@pytest.mark.filterwarnings("ignore:::sktime")
def test_it_passes_sktimes_own_checks():
    """All of them take a minute, under `--hypothesis-profile thorough`. Otherwise one instance skips the longest."""
    from sktime.utils.estimator_checks import check_estimator

    if settings().derandomize:
        forecaster = ArfimaxForecaster("arima", ar=1)
        results = check_estimator(forecaster, tests_to_exclude="test_predict_time_index", verbose=False)
    else:
        results = check_estimator(ArfimaxForecaster, verbose=False)
    assert len(results) > 100 and {name: fault for name, fault in results.items() if fault != "PASSED"} == {}


@pytest.mark.parametrize(
    "index",
    [
        pd.period_range("2000-01", periods=60, freq="M"),
        pd.date_range("2000-01-03", periods=60, freq="B"),
        pd.date_range("2000-01-31", periods=60, freq="ME"),
        pd.RangeIndex(7, 67),
    ],
)
def test_predictions_are_those_of_the_fit(series, index):
    series = series.set_axis(index)
    past, future = series[:56], series[["x"]][56:]
    forecaster = ArfimaxForecaster("arfima", "log(y)", ar=1).fit(past["y"], past[["x"]])
    fit = afx.arfima("log(y) ~ x", past, ar=1)
    expected = fit.forecast(4, future, level=0.8).iloc[[0, 3]]
    assert list(forecaster.predict([1, 4], future).index) == list(expected.index)
    np.testing.assert_allclose(forecaster.predict([1, 4], future), expected["mean"])
    np.testing.assert_allclose(forecaster.predict_interval([1, 4], future, 0.8), expected[["lower", "upper"]])
    np.testing.assert_allclose(forecaster.predict_var([1, 4], future).iloc[:, 0], expected["se"] ** 2)
    np.testing.assert_allclose(forecaster.predict([-2, -1, 0]), fit.predict()[-3:])


@pytest.mark.parametrize("refit", [False, True])
def test_update(series, refit):
    y = series["y"].mask(series.index == series.index[-1])
    forecaster = ArfimaxForecaster("arima", ar=1).fit(y[:50]).update(y[50:], update_params=refit)
    fit = afx.arima(y, ar=1) if refit else afx.arima(y[:50], ar=1).append(y[50:])
    np.testing.assert_allclose(forecaster.predict([1, 2]), fit.forecast(3)["mean"][1:])


def test_pipelines_and_evaluation_agree_with_a_backtest(series):
    from sktime.forecasting.model_evaluation import evaluate
    from sktime.split import ExpandingWindowSplitter
    from sktime.transformations.boxcox import LogTransformer

    pipeline = LogTransformer() * ArfimaxForecaster("arima", order=(1, 0, 0))
    folds = evaluate(pipeline, ExpandingWindowSplitter(1, 57), series["y"], return_data=True, error_score="raise")
    expected = afx.backtest("log(y)", series, model="arima", ar=1, initial=57).forecasts["mean"]
    np.testing.assert_allclose(pd.concat(folds["y_pred"].tolist()), expected)


def test_what_cannot_be_done_is_refused(series):
    y = series["y"]
    with pytest.raises(afx.DataError, match="other units"):
        ArfimaxForecaster("arima").fit(y[::3]).predict([1, 2, 3])
    with pytest.raises(afx.SpecificationError, match="chooses the order"):
        ArfimaxForecaster(order=(1, 0, 0)).fit(y)
    with pytest.raises(afx.SpecificationError, match="left side"):
        ArfimaxForecaster("arima", "x ~ y").fit(y, series[["x"]])
