"""Seeded simulations. A rate is allowed three standard errors about its nominal value, unless a reason is given."""

import json
import runpy
from importlib import resources
from pathlib import Path

import numpy as np
import pytest

import arfimax as afx

RUNS = 300


def rate(rejects, runs=RUNS, n=500, **model):
    return np.mean([rejects(y) for y in afx.simulate(n, paths=runs, rng=7, **model).T])


def two_forecasts(y):
    return afx.diebold_mariano(np.zeros(250), y[:250], y[250:], horizon=1, correction=True)


NULLS = {
    "gph": (lambda y: afx.gph(y).pvalue < 0.1, {}),
    "phillips": (lambda y: afx.phillips_lpr(y, 0.7).table["pvalue_d1"].item() < 0.1, {"diff": 1, "n": 4000}),
    "robinson": (lambda y: afx.robinson_lpr(y, textbook=True).pvalue < 0.1, {}),
    "whittle": (lambda y: afx.local_whittle(y).pvalue < 0.1, {}),
    "rs": (lambda y: afx.lo_rs(y).rejects(0.1), {"n": 2000}),
    "kpss-trend": (lambda y: afx.kpss(y).rejects(0.1), {"ar": 0.3}),
    "kpss-level": (lambda y: afx.kpss(y, trend=False, lags="auto", kernel="qs").rejects(0.1), {}),
    "adf": (lambda y: afx.adf(y, 1).rejects(0.1), {"diff": 1, "ar": 0.4}),
    "dfgls": (lambda y: afx.dfgls(y, lags=1).rejects(0.1), {"diff": 1, "ar": 0.4}),
    "ljung-box": (lambda y: afx.ljung_box(y, 10).rejects(0.1), {}),
    "diebold-mariano": (lambda y: two_forecasts(y).rejects(0.1), {}),
    "qu": (lambda y: afx.qu_test(y, prewhiten=False).rejects(0.1), {"d": 0.4, "n": 4000}),
}


@pytest.mark.parametrize("name", NULLS)
def test_size_at_ten_percent(name):
    rejects, model = NULLS[name]
    assert rate(rejects, **model) == pytest.approx(0.1, abs=3 * np.sqrt(0.09 / RUNS))


def test_phillips_owns_up_to_its_test_of_zero():
    assert rate(lambda y: afx.phillips_lpr(y).pvalue < 0.05, runs=50) > 0.2
    assert "too often" in afx.phillips_lpr(afx.simulate(100, rng=0)).notes[0]


@pytest.mark.parametrize("model", [{"d": 0.2, "ar": 0.8}, {"d": 0.75}], ids=["short memory", "nonstationary"])
def test_prewhitening_keeps_qus_test_from_rejecting_too_often(model):
    assert rate(lambda y: afx.qu_test(y).rejects(), runs=25, n=2000, **model) <= 0.12


@pytest.mark.parametrize("level", [np.repeat([0, 1, 0.2, 1.1], 500), np.linspace(0, 2, 2000)], ids=["shifts", "trend"])
def test_power_of_qus_test(level):
    assert rate(lambda y: afx.qu_test(y + level).rejects(), runs=20, n=2000) >= 0.7
    assert rate(lambda y: afx.qu_test(y + level, prewhiten=False).rejects(), runs=20, n=2000) >= 0.95


def test_qus_statistic_follows_its_definition():
    y, m = afx.simulate(600, d=0.3, rng=0), 88
    test, angles = afx.qu_test(y, prewhiten=False), 2 * np.pi * np.arange(1, m + 1) / 600
    d = afx.local_whittle(y, bandwidth=m).d
    scaled, nu = abs(np.fft.fft(y)[1 : m + 1]) ** 2 * angles ** (2 * d), np.log(angles) - np.log(angles).mean()
    largest = max(abs(nu[:j] @ (scaled[:j] / scaled.mean() - 1)) for j in range(1, m + 1))
    assert (test.statistic, test.d) == pytest.approx((largest / np.sqrt(nu @ nu), d))


def test_the_script_gives_the_stored_critical_values():
    script = runpy.run_path(str(Path(__file__).parents[2] / "scripts" / "qu_critical_values.py"))
    stored = json.loads(resources.files("arfimax.stats").joinpath("qu_quantiles.json").read_text(encoding="utf-8"))
    draws, tails = script["draw"](3000, 2000, 1), np.array(stored["tails"])
    for column, trim in zip(draws.T, script["TRIMS"], strict=True):
        exceeded = (column[:, None] > stored["quantiles"][repr(trim)]).mean(axis=0)
        np.testing.assert_allclose(exceeded, tails, atol=0.04)  # Sampling error, and a coarser grid than the table's.
