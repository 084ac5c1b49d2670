"""Each plot draws the numbers that the fit reports."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import pyplot
from matplotlib.figure import Figure

import arfimax as afx
from arfimax.report import overlay, timeline

AIRLINE = {"order": (0, 1, 1), "seasonal": (0, 1, 1, 12), "constant": False}
ODD = "_$x_$ <script>"


@pytest.fixture
def ax():
    return Figure(layout="constrained").subplots()


@pytest.fixture(scope="module")
def air():
    return afx.arima("log(air)", afx.datasets.load("airline"), sample=(None, "1959-12"), **AIRLINE)


@pytest.fixture(scope="module")
def nile():
    return afx.arfima("volume", afx.datasets.load("nile"))


@pytest.fixture(scope="module")
def twins():
    """A daily series with gaps and an awkward name, whose likelihood has two maxima."""
    y = pd.Series(afx.simulate(300, d=0.4, ar=[0.2], rng=3), pd.date_range("2021-01-01", periods=300), name=ODD)
    y.iloc[[50, 52, 100, 101]] = np.nan
    return afx.arfima(y, ar=1)


def line(ax, label):
    (found,) = [each for each in ax.lines if each.get_label() == label]
    return found.get_xdata(), np.asarray(found.get_ydata())


def band(ax, label):
    (found,) = [each for each in ax.collections if each.get_label() == label]
    return found.get_paths()[0].vertices[:, 1]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_fan_holds_the_forecast_on_its_dates(air, ax):
    table, series = air.forecast(24, level=[0.8, 0.95]), afx.datasets.load("airline")["air"]
    assert air.plot.forecast(ax=ax) is ax
    dates, values = line(ax, "forecast (median)")
    np.testing.assert_array_equal(values, [series["1959-12"], *table["mean"]])
    assert [str(date)[:7] for date in dates[[0, 1, -1]]] == ["1959-12", "1960-01", "1961-12"]
    for level in (80, 95):
        assert {*table[f"lower_{level}"], *table[f"upper_{level}"]} <= {*band(ax, f"{level}% interval")}
    np.testing.assert_array_equal(line(ax, "observed later")[1], series["1960-01":])


def test_forecast_options_reach_the_numbers(air, ax):
    options = {"scale": "model", "parameter_uncertainty": True}
    air.plot.forecast("1960-06", level=90, history=5, ax=ax, **options)
    assert band(ax, "90% interval").max() == air.forecast(6, level=0.9, **options)["upper"].max()
    np.testing.assert_allclose(
        line(ax, "observed")[1], np.log(afx.datasets.load("airline")["air"]["1959-08":"1959-12"])
    )


def test_one_step_is_a_bar(nile, ax):
    nile.plot.forecast(1, level=0.95, ax=ax)
    np.testing.assert_array_equal(band(ax, "95% interval"), nile.forecast(1).loc[1971, ["lower", "upper"]])


def test_regressors_set_the_horizon(ax):
    macro = afx.datasets.load("macro")
    fit = afx.arima("realcons ~ realgdp", macro, order=(1, 1, 0), sample=(None, "2008Q4"))
    fit.plot.forecast(ax=ax)
    np.testing.assert_array_equal(line(ax, "forecast")[1][1:], fit.forecast(3)["mean"])


@pytest.mark.parametrize(
    ("index", "last"),
    [
        (pd.RangeIndex(-50, -10, name="year"), -9),
        (pd.period_range("1500", periods=40, freq="Y"), 1541),
        (pd.period_range("2000Q1", periods=40, freq="Q"), np.datetime64("2010-04-01")),
        (pd.bdate_range("2024-01-01", periods=40), np.datetime64("2024-02-27")),
        (pd.date_range("2024-01-01", periods=40, freq="h", tz="Asia/Tokyo"), np.datetime64("2024-01-02T17")),
        (pd.timedelta_range(0, periods=40, freq="15min"), 41 * 15),
    ],
)
def test_the_axis_is_the_series_own_calendar(index, last, ax):
    afx.arima(pd.Series(afx.simulate(40, rng=0), index)).plot.forecast(2, ax=ax)
    assert line(ax, "forecast")[0][-1] == last


@pytest.mark.parametrize(("dynamic", "stop"), [(None, 132), ("1958-01", 144)])
def test_fitted_values(air, ax, dynamic, stop):
    air.plot.fitted(dynamic=dynamic, ax=ax)
    np.testing.assert_array_equal(ax.lines[1].get_ydata(), air.predict(dynamic=dynamic)[:stop])


def test_gaps_break_a_line_and_a_lone_value_is_a_dot(twins, ax):
    drawn = twins.plot.residuals(ax=ax).lines[0]
    np.testing.assert_allclose(drawn.get_ydata(), twins.predict("rstandard"), atol=1e-8)
    assert np.flatnonzero(drawn.get_markevery()).tolist() == [51]


def test_diagnostics(air):
    figure = air.plot.diagnostics(12)
    pyplot.close(figure)
    _, by_lag, histogram, quantiles = figure.axes
    residuals = air.predict("rstandard")[air.sample]
    np.testing.assert_allclose(by_lag.lines[-1].get_ydata(), afx.correlogram(residuals, 12).table["ac"])
    np.testing.assert_allclose(quantiles.lines[-1].get_ydata(), np.sort(residuals))
    heights, edges, _ = histogram.patches[0].get_data()
    assert heights @ np.diff(edges) == pytest.approx(1)
    mine = Figure()
    assert air.plot.diagnostics(ax=mine.subplots(1, 4)) is mine


def test_sample_autocorrelations_are_those_of_the_disturbance(ax):
    macro = afx.datasets.load("macro")
    fit = afx.arima("realcons ~ realgdp", macro, order=(1, 1, 0))
    fit.plot.acf(8, ax=ax)
    disturbance = (macro["realcons"] - fit.params["realgdp"] * macro["realgdp"]).diff()
    bars = [segment[1, 1] for segment in ax.collections[0].get_segments()]
    np.testing.assert_allclose(bars, afx.correlogram(disturbance, 8).table["ac"])
    np.testing.assert_array_equal(line(ax, fit.model)[1], fit.acf(8)["acf"][1:])


def test_expected_sample_autocovariances_agree_with_simulation(nile, ax):
    nile.plot.acf(10, covariance=True, ax=ax)
    paths = afx.simulate(100, d=nile.params["d"], sigma=nile.sigma2**0.5, paths=4000, rng=0)
    paths -= paths.mean(axis=0)
    simulated = [(paths[lag:] * paths[:-lag]).sum(axis=0).mean() / 100 for lag in range(1, 11)]
    # The formula is exact only at lag 0. Its error is small beside the bias, which is 40% of the variance here.
    np.testing.assert_allclose(line(ax, "expected of the sample")[1], simulated, atol=0.01 * paths.var())


@pytest.mark.parametrize("power", [True, False])
def test_spectrum_over_the_periodogram(nile, ax, power):
    nile.plot.spectrum(power=power, ax=ax)
    frequencies, values = line(ax, nile.model)
    np.testing.assert_allclose(values, nile.spectrum(np.asarray(frequencies), power=power).iloc[:, 0])
    ordinates = afx.periodogram(afx.datasets.load("nile"), density=not power).table["power"]
    np.testing.assert_allclose(line(ax, "periodogram")[1], ordinates)
    assert ax.get_xscale() == "log"


def test_several_fits(nile, ax):
    other = afx.arima("volume", afx.datasets.load("nile"), order=(0, 1, 1))
    assert legend(afx.plots.spectrum([nile, other], ax=ax)) == ["periodogram: volume", nile.model, other.model]
    assert not ax.collections
    ax.clear()
    afx.plots.irf({"long": nile, 2: other}, 5, cumulative=True, levels=True, level=0.5, ax=ax)
    np.testing.assert_array_equal(line(ax, "2")[1], other.irf(5, cumulative=True, levels=True)["cirf"])
    assert band(ax, "50% band").max() == nile.irf(5, cumulative=True, level=0.5)["upper"].max()
    ax.clear()
    afx.plots.forecast([other, other], 4, ax=ax)
    np.testing.assert_array_equal(line(ax, f"2: {other.model}")[1], other.forecast(4)["mean"])


def test_roots(air, nile, ax):
    real, imag = line(air.plot.roots(ax=ax), "MA: invertible")
    np.testing.assert_allclose(
        np.hypot(real, imag), [(-air.params["ma.S12.L1"]) ** (1 / 12)] * 12 + [-air.params.iloc[0]]
    )
    assert nile.plot.roots(ax=ax).texts[0].get_text() == "no AR or MA terms"


def test_profile_marks_every_maximum(twins, ax):
    twins.plot.profile(ax=ax)
    curve, modes = dict(ax.lines[0].get_xydata()), twins.modes
    assert len(modes) == 2
    for label, chosen in (("reported maximum", modes["reported"]), ("other maxima", ~modes["reported"])):
        np.testing.assert_array_equal(np.transpose(line(ax, label)), modes.loc[chosen, ["d", "llf"]])
    assert [curve[d] for d in modes["d"]] == pytest.approx(modes["llf"].tolist(), abs=1e-5)


def test_profile_crosses_its_line_at_the_ends_of_the_interval(air, ax):
    ends = air.conf_int(0.9, method="profile", params="ma.L1").iloc[0]
    air.plot.profile("ma.L1", ends, level=0.9, ax=ax)
    np.testing.assert_allclose(ax.lines[0].get_ydata()[[0, -1]], line(ax, "edge of the 90% interval")[1], atol=1e-4)


def test_margins(ax):
    fit = afx.arima("infl ~ i.quarter*unemp", afx.datasets.load("macro"), ar=1)
    result = fit.margins("quarter", at={"unemp": [4, 8]})
    fit.plot.margins("quarter", at={"unemp": [4, 8]}, ax=ax)
    np.testing.assert_array_equal(line(ax, "unemp = 8")[1], result.table["estimate"][result.settings["unemp"] == 8])
    ax.clear()
    assert legend(afx.plots.margins(result, x="unemp", ax=ax)) == [f"quarter = {q}" for q in (1, 2, 3, 4)]
    ax.clear()
    pairs = fit.pwcompare("quarter")
    afx.plots.margins(pairs, ax=ax)
    assert dict(zip((tick.get_text() for tick in ax.get_yticklabels()), ax.lines[0].get_xdata(), strict=True)) == dict(
        pairs.table["estimate"]
    )
    with pytest.raises(afx.SpecificationError, match="Did you mean 'unemp'"):
        afx.plots.margins(result, x="unem")


def test_names_are_drawn_as_they_are(twins):
    figure = Figure()
    first, second = figure.subplots(2)
    twins.plot.fitted(ax=first)
    assert legend(afx.plots.irf({ODD: twins}, ax=second))[0].strip() == ODD.replace("$", r"\$")
    figure.savefig(io.BytesIO(), format="svg")  # fails if the name is taken for mathematics


def test_a_long_series_makes_a_small_figure():
    y = afx.simulate(200_000, ar=[0.5], rng=0)
    y[123_457] = 50
    fit = afx.arima(y, ar=1, search="local")
    axes = Figure().subplots(7)
    fit.plot.fitted(ax=axes[0])
    fit.plot.spectrum(ax=axes[1])
    fit.plot.forecast(50_000, ax=axes[2])
    fit.plot.diagnostics(ax=axes[3:])
    sizes = [len(each.get_xdata()) for ax in axes for each in ax.lines]
    sizes += [len(path.vertices) for ax in axes for each in ax.collections for path in each.get_paths()]
    assert max(sizes) < 15_000
    assert [123_457, 50] in axes[0].lines[0].get_xydata().tolist()


@given(st.integers(1, 40_000), st.floats(0, 0.999), st.integers(0, 99))
def test_an_outline_keeps_the_ends_the_extremes_and_long_gaps(size, share, seed):
    rng = np.random.default_rng(seed)
    values = rng.standard_cauchy(size)
    values[size // 2 + 1 : size // 2 + 1 + int(share * size / 2)] = np.nan
    kept = timeline.outline(values)
    assert {0, size - 1, np.nanargmin(values), np.nanargmax(values)} <= set(kept)
    assert len(kept) <= 4 * timeline.BUCKETS and (np.diff(kept) > 0).all() and kept[-1] < size
    assert np.isnan(values).sum() < 60 or np.isnan(values[kept]).any()


def test_the_legend_stays_inside_axes_that_no_layout_makes_room_for(nile):
    ax = nile.plot.irf(ax=Figure().subplots())
    assert ax.bbox.contains(*ax.get_legend().get_window_extent().p0)


def test_fits_of_other_formulas_are_named_by_them(air, nile):
    assert overlay.named([air._estimate, nile._estimate])[1].label == "ARFIMA(0,d,0) of volume"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fit: fit.plot.profile(), "has no d"),
        (lambda fit: fit.plot.profile("ma.L1", [0.1]), "values must list"),
        (lambda fit: fit.plot.forecast(history=-1), "history must be"),
        (lambda fit: fit.plot.forecast(0), "steps must be"),
        (lambda fit: fit.plot.acf(0), "lags must be"),
        (lambda fit: fit.plot.irf(ax="left"), "one Matplotlib Axes"),
        (lambda fit: fit.plot.diagnostics(ax=Figure().subplots()), "four Axes"),
        (lambda fit: afx.plots.spectrum([1.0, 2.0]), "Expected a fit"),
        (lambda fit: afx.plots.acf([fit] * 13), "limit of 12"),
        (lambda fit: afx.plots.margins(fit), "fit.margins"),
        (lambda fit: afx.plots.forecast([fit, afx.arima(np.arange(30) % 7)]), "different calendars"),
        (lambda fit: afx.arima([5.0] * 20).plot.residuals(), "exactly"),
    ],
)
def test_a_refusal_leaves_no_figure_open(air, call, message):
    before = pyplot.get_fignums()
    with pytest.raises(afx.ArfimaxError, match=message):
        call(air)
    assert pyplot.get_fignums() == before
