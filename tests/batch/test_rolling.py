import numpy as np
import pandas as pd
import pytest

import arfimax as afx
from arfimax.batch import windows

pytestmark = pytest.mark.filterwarnings("ignore::arfimax.ArfimaxWarning")


@pytest.mark.parametrize(
    ("expanding", "spans"),
    [
        (False, [(0, 40), (10, 50), (20, 60)]),
        (True, [(0, 40), (0, 50), (0, 60)]),
        ("backward", [(0, 60), (10, 60), (20, 60)]),
    ],
)
@pytest.mark.parametrize(
    ("formula", "model", "options"),
    [("D.y ~ L.x + trend", afx.arima, {"ma": 1}), ("y", afx.arima, {"order": (1, 1, 0)}), ("y ~ x", afx.prais, {})],
)
def test_a_window_is_a_sample(series, expanding, spans, formula, model, options):
    result = afx.rolling(formula, series, window=40, step=10, expanding=expanding, model=model, **options)
    for row, (start, stop) in enumerate(spans):
        ends = series.index[start], series.index[stop - 1]
        fit = model(formula, series, sample=ends, **options)
        assert tuple(result.statistics.iloc[row, :2]) == ends
        np.testing.assert_allclose(result.params.iloc[row][fit.params.index], fit.params, rtol=1e-6)
        np.testing.assert_allclose(result.bse.iloc[row][fit.params.index], fit.bse, rtol=1e-4)


def test_warm_starts_are_used_and_reach_the_same_maxima(monkeypatch):
    y, searches, estimate = afx.simulate(140, d=0.3, rng=1), [], windows.estimate_model
    monkeypatch.setattr(windows, "estimate_model", lambda *args: searches.append(args[1].search) or estimate(*args))
    warm = afx.rolling(y, window=100, workers=1)
    assert searches.count("local") == 38
    cold = afx.rolling(y, window=100, workers=1, search="auto")
    np.testing.assert_allclose(warm.statistics["llf"], cold.statistics["llf"], atol=1e-6)
    pd.testing.assert_frame_equal(warm.wide(), afx.rolling(y, window=100, workers=2).wide(), check_exact=True)


def test_estimators_of_d_and_automatic_models(series):
    result = afx.rolling("D.y", series, window=50, step=5, model=afx.gph, power=0.7)
    assert result.params["d"].iloc[-1] == pytest.approx(afx.gph(series["y"].diff()[10:], 0.7).d)
    result = afx.rolling("y", series, window=50, step=10, model="auto_arima", season=1)
    assert result.statistics["llf"].iloc[0] == pytest.approx(afx.auto_arima("y", series[:50], season=1).llf)


def test_failed_windows_are_listed_and_break_the_plot(series):
    series.iloc[20:40, 0] = np.nan
    result = afx.rolling("y", series, window=20, step=20, model="arima", ar=1)
    assert result.failures["start"].tolist() == [series.index[20]]
    assert "1 of the windows failed" in str(result)
    band, ax = result.conf_int("ar.L1", 0.9), result.plot("ar.L1", level=0.9)
    np.testing.assert_allclose(band["upper"] - band["estimate"], 1.644854 * result.bse["ar.L1"], rtol=1e-6)
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), result.params["ar.L1"])
    assert ax.collections[0].get_label() == "90% interval"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"window": 61}, "longer than the data"),
        ({"window": 2, "ar": 3}, "No window could be fitted"),
        ({"window": 20, "step": 0}, "step must be"),
        ({"window": 20, "expanding": "yes"}, "expanding"),
        ({"window": 20, "arr": 1}, "Did you mean 'ar'"),
    ],
)
def test_bad_calls_are_refused(series, options, message):
    with pytest.raises(afx.ArfimaxError, match=message):
        afx.rolling("y", series, **options)


@pytest.mark.parametrize("name", ["start", "end", "llf", "notes"])
def test_our_columns_give_way_to_a_regressor_of_the_same_name(name):
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(40, 2)), columns=["y", "x"])
    renamed = data.rename(columns={"x": name})
    names = {name: f"{name}_", "x": name, "se(x)": f"se({name})"}
    plain, clashing = (
        afx.rolling(f"y ~ {x}", table, window=38, model=afx.arima) for x, table in (("x", data), (name, renamed))
    )
    pd.testing.assert_frame_equal(clashing.wide(), plain.wide().rename(columns=names))
    assert f"{plain.params['x'].iloc[0]:.5g}" in str(clashing)
    plain, clashing = (
        afx.fit_many(table.assign(id=1), f"y ~ {x}", by="id", model=afx.arima, se=True).wide()
        for x, table in (("x", data), (name, renamed))
    )
    pd.testing.assert_frame_equal(clashing, plain.rename(columns=names))
