"""Results stay right when variables have the names of our own columns, and when the data changes after a fit."""

import pytest
from numpy.testing import assert_allclose

import arfimax as afx

NAMES = ["start", "end", "nobs", "llf", "N", "ll", "const", "d", "sigma", "sigma2", "parameter", "estimate"]


@pytest.mark.parametrize("name", NAMES)
def test_rolling_with_a_regressor_of_any_name(do, series, name):
    listing = f"b=_b[{name}] e(ll) e(N) e(sigma) _b[_cons] _se"
    data = do.data(f"use series\nrename x {name}\nrolling {listing}, window(60) clear: arima y {name}")
    fit = afx.arima("y ~ x", series)
    expected = [160, 219, fit.params["x"], fit.llf, 60, fit.params["sigma"], fit.params["const"]]
    assert_allclose(data.iloc[0, :7], expected, rtol=1e-6)
    assert_allclose(sorted(data.iloc[0, 7:]), sorted(fit.bse), rtol=1e-6)


@pytest.mark.parametrize("name", NAMES)
def test_statsby_with_groups_of_any_name(do, series, name):
    data = do.data(f"use panel\nrename id {name}\ntsset {name} t\nstatsby _b e(ll) e(N), by({name}): arima y x")
    fits = [afx.arima("y ~ x", part) for part in (series[:30], series[30:])]
    assert list(data) == [name, "_b_x", "_b_cons", "_b_sigma", "_stat_2", "_stat_3"]
    assert_allclose(data, [[group, *fit.params, fit.llf, 30] for group, fit in enumerate(fits, 1)], rtol=1e-6)


def test_rolling_the_results_of_rolling(do, series):
    first = "use series\nrolling m=r(mean), window(4) clear: summarize y\ntsset end\n"
    data = do.data(first + "rolling r(max), window(56) clear: summarize m\nsave twice")
    assert data[["start", "end"]].to_numpy().tolist() == [[163, 218], [164, 219]]
    assert_allclose(data["_stat_1"], series["y"].rolling(4).mean().rolling(56).max().dropna(), rtol=1e-6)


def test_a_collected_count_leaves_out_missing_values(do):
    data = do.data("use series\nreplace y = . in 1\nrolling n=r(N), window(59) clear: summarize y")
    assert data["n"].tolist() == [58, 59]


@pytest.mark.parametrize("listing", ["end=r(N)", "a=r(N) a=r(sd)"])
def test_collected_names_must_differ(do, listing):
    assert "Two of the collected variables" in do.error(f"use series\nrolling {listing}, window(59): summarize y")


def test_a_regressor_called_d_comes_before_the_parameter(do, series):
    fit = afx.arfima("y ~ x", series, constraints=["x = 2"])
    text = "use series\nrename x d\nconstraint 1 d = 2\nquietly arfima y d, constraints(1)\n"
    lines = do.lines(text + "display _b[d]\ndisplay _b[y:d]\ndisplay _b[ARFIMA:d]")
    assert_allclose([float(line) for line in lines], [2, 2, fit.params["d"]], rtol=1e-5)


@pytest.mark.parametrize("change", ["clear", "tsset, clear", "format date %tm", "use panel\nquietly tsset id t"])
def test_the_dates_of_a_fit_outlast_its_data(do, change):
    text = f"use series\nquietly arima y\n{change}\n"
    assert do.lines(text + "display e(tmin)\ndisplay e(tmax)\nereturn list")[:2] == ["160", "219"]
    assert "e(sample) goes by the dates of the fit: date with the format %tq" in do.error(text + "count if e(sample)")
