"""Autocorrelations, spectrum, impulse responses and roots of the fitted process."""

import dense
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import signal, special
from scipy.integrate import quad
from statsmodels.tsa.arima_process import ArmaProcess

import arfimax as afx

pytestmark = pytest.mark.filterwarnings("ignore::arfimax.ArfimaxWarning")

NOISE = np.random.default_rng(0).normal(size=60)
SEASONAL = {"ar.L1": 0.5, "ar.L2": -0.3, "ma.L1": 0.4, "ar.S4.L1": 0.6, "ma.S4.L1": -0.2, "d": 0.3, "sigma2": 2.5}
UNIT = st.floats(-0.85, 0.85)


def known(params, **options):
    """Return a fit that has these parameters, named as in SEASONAL."""
    return afx.arfima(NOISE, ar=2, ma=1, seasonal=(1, 0, 1, 4), constant=False, fixed=params, **options)


@st.composite
def processes(draw):
    first, second = draw(UNIT), draw(UNIT)  # partial autocorrelations
    rest = [draw(UNIT), draw(UNIT), draw(UNIT), draw(st.floats(-0.45, 0.45)), draw(st.floats(0.01, 100))]
    return dict(zip(SEASONAL, [first * (1 - second), second, *rest], strict=True))


def slow_spectrum(params, frequencies):
    ar, ma = dense.polynomials(params)
    gain = np.abs(signal.freqz(ma, ar, frequencies)[1]) ** 2
    return params["sigma2"] / (2 * np.pi) * gain * np.abs(1 - np.exp(-1j * frequencies)) ** (-2 * params["d"])


def slow_response(params, count):
    ar, ma = dense.polynomials(params)
    steps = np.arange(count)
    return signal.lfilter(ma, ar, special.poch(params["d"], steps) / special.factorial(steps))


def slow_moduli(params):
    return np.concatenate([np.sort(np.abs(np.roots(each)))[::-1] for each in dense.polynomials(params)])


@pytest.fixture(scope="module")
def fitted():
    return afx.arfima(afx.simulate(3000, d=0.2, ar=[0.3, -0.5], ma=[0.4], rng=3), ar=2, ma=1)


@pytest.fixture(scope="module")
def airline():
    air = afx.datasets.load("airline")
    return afx.arima("log(air)", air, order=(0, 1, 1), seasonal=(0, 1, 1, 12), constant=False)


@given(processes())
def test_values_match_slow_algebra(params):
    fit, frequencies = known(params), np.linspace(0.01, np.pi, 9)
    covariances, power = dense.autocovariances(params, 21), slow_spectrum(params, frequencies)
    assert_allclose(fit.acf(20, covariance=True)["acov"], covariances, atol=1e-9 * covariances[0])
    assert_allclose(fit.acf(20)["acf"], covariances / covariances[0], atol=1e-9)
    assert_allclose(fit.spectrum(frequencies, power=True)["power"], power, rtol=1e-9)
    assert_allclose(fit.spectrum(frequencies)["density"], power / covariances[0], rtol=1e-8)
    assert_allclose(fit.irf(30)["irf"], slow_response(params, 31), atol=1e-10)
    assert_allclose(fit.irf(30, cumulative=True)["cirf"], slow_response(params, 31).cumsum(), atol=1e-9)


@given(processes())
def test_the_spectrum_integrates_to_the_variance(params):
    fit, d = known(params), params["d"]
    # Gauss-Jacobi nodes absorb the pole or the zero at frequency 0.
    nodes, weights = special.roots_jacobi(600, 0, -2 * d)
    frequencies, weights = np.pi * (nodes + 1) / 2, np.pi * weights * (nodes + 1) ** (2 * d)
    covariances = fit.acf(3, covariance=True)["acov"].to_numpy()
    power = fit.spectrum(frequencies, power=True)["power"].to_numpy()
    transformed = np.cos(np.outer(np.arange(4), frequencies)) @ (weights * power)
    assert_allclose(transformed, covariances, atol=1e-6 * covariances[0])
    assert weights @ fit.spectrum(frequencies)["density"] == pytest.approx(1, abs=1e-6)


def test_arma_matches_statsmodels(airline):
    other = ArmaProcess(*dense.polynomials(airline.params))
    assert_allclose(airline.acf(14)["acf"], other.acf(15), atol=1e-12)
    assert_allclose(airline.acf(14, covariance=True)["acov"], airline.sigma2 * other.acovf(15), atol=1e-14)
    assert_allclose(airline.irf(14)["irf"], other.arma2ma(15), atol=1e-12)
    area = quad(lambda frequency: airline.spectrum([frequency], power=True)["power"].iloc[0], 0, np.pi, epsrel=1e-4)
    assert 2 * area[0] == pytest.approx(airline.sigma2 * other.acovf(1)[0], rel=1e-4)


def test_short_memory_is_the_process_with_d_at_zero():
    fit, short = known(SEASONAL), known(SEASONAL | {"d": 0})
    for method in ("acf", "spectrum", "irf"):
        table = getattr(fit, method)(short_memory=True)
        assert_allclose(table, getattr(short, method)())
        assert "d set to 0" in repr(table)


def test_the_response_in_levels_is_the_change_in_the_forecast():
    air = afx.datasets.load("airline")
    shocked = air.astype(float)
    shocked.iloc[-1] *= np.e
    options = {"ar": 1, "seasonal": (0, 1, 0, 12), "fixed": {"ar.L1": -0.3, "const": 0.01, "sigma": 0.1}}
    before, after = (afx.arima("D.log(air)", data, **options) for data in (air, shocked))
    change = np.log(after.forecast(26)["mean"] / before.forecast(26)["mean"])
    assert_allclose(before.irf(26, levels=True)["irf"], [1, *change], atol=1e-10)
    assert before.irf(levels=True).attrs["series"] == "log(air)"


def test_default_grids(airline):
    assert list(airline.acf().index) == list(range(41))
    assert list(known(SEASONAL).acf().index) == list(range(29))
    assert list(airline.irf().index) == list(range(9))
    assert_allclose(airline.spectrum().index, np.linspace(0, np.pi, 512))
    assert_allclose(airline.spectrum(3, range=(1, 3.1416)).index, np.linspace(1, np.pi, 3))


@pytest.mark.parametrize(("d", "expected"), [(0.3, np.inf), (-0.3, 0)])
def test_the_spectrum_at_frequency_zero(d, expected):
    assert known(SEASONAL | {"d": d}).spectrum(2)["density"].iloc[0] == expected


FREQUENCIES = np.array([0.05, 1, 3])
SLOW = {
    "acov": (lambda fit: fit.acf(3, covariance=True), lambda at: dense.autocovariances(at, 4, 200)),
    "acf": (lambda fit: fit.acf(3), lambda at: (found := dense.autocovariances(at, 4, 200)) / found[0]),
    "power": (lambda fit: fit.spectrum(FREQUENCIES, power=True), lambda at: slow_spectrum(at, FREQUENCIES)),
    "density": (
        lambda fit: fit.spectrum(FREQUENCIES),
        lambda at: slow_spectrum(at, FREQUENCIES) / dense.autocovariances(at, 1, 200),
    ),
    "irf": (lambda fit: fit.irf(4), lambda at: slow_response(at, 5)),
    "cirf": (lambda fit: fit.irf(4, cumulative=True), lambda at: slow_response(at, 5).cumsum()),
    "modulus": (lambda fit: fit.roots(), slow_moduli),
}


@pytest.mark.parametrize("column", SLOW)
def test_errors_are_those_of_the_delta_method(fitted, column):
    method, slow = SLOW[column]
    shifts = 1e-5 * np.eye(len(fitted.params))
    slopes = np.array([slow(fitted.params + shift) - slow(fitted.params - shift) for shift in shifts]).T / 2e-5
    expected = np.sqrt(np.diag(slopes @ fitted.cov_params().to_numpy() @ slopes.T))
    assert_allclose(method(fitted)["se"], expected, rtol=1e-5, atol=1e-9)


def test_errors_agree_with_the_spread_over_simulated_series():
    truth, count = {"d": 0.15, "ar": [0.3, -0.5]}, 400
    rng = np.random.default_rng(4)
    fits = [afx.arfima(afx.simulate(2000, **truth, rng=rng), ar=2, search="local") for _ in range(count)]
    for column, (method, slow) in SLOW.items():
        spread = np.std([slow(fit.params.to_dict()) for fit in fits], axis=0)
        reported = np.mean([method(fit)["se"] for fit in fits[:15]], axis=0)
        # A standard deviation from 400 draws is itself off by 3.5%.
        assert_allclose(reported, spread, rtol=0.12, atol=1e-9, err_msg=column)


def test_bands(fitted):
    z, acf, spectrum = special.ndtri(0.9), fitted.acf(5, level=0.8), fitted.spectrum(FREQUENCIES, level=80)
    assert_allclose(acf[["lower", "upper"]], acf[["acf"]].to_numpy() + np.outer(acf["se"], [-z, z]))
    ratios = np.exp(np.outer(spectrum["se"] / spectrum["density"], [-z, z]))
    assert_allclose(spectrum[["lower", "upper"]], spectrum[["density"]].to_numpy() * ratios)


def test_fixed_and_constrained_parameters_add_no_error_of_their_own():
    y = afx.simulate(300, ar=[0.3, 0.3], rng=5)
    assert not known(SEASONAL).acf()["se"].any()
    held = afx.arfima(y, ar=1, fixed={"d": 0.1})
    assert held.irf(1)["se"][1] == pytest.approx(held.bse["ar.L1"])
    tied = afx.arima(y, ar=2, constraints=["ar.L1 = ar.L2"])
    assert tied.irf(2)["se"][2] == pytest.approx((2 * tied.params["ar.L1"] + 1) * tied.bse["ar.L1"])


def test_after_the_modified_profile_likelihood():
    fit = afx.arfima(afx.simulate(300, d=0.2, rng=6), method="mpl")
    d, table = fit.params["d"], fit.acf(0, covariance=True)
    assert table["acov"][0] == pytest.approx(fit.sigma2 * special.gamma(1 - 2 * d) / special.gamma(1 - d) ** 2)
    assert "leave out the error" in repr(table)
    assert fit.acf(1)["se"][1] == pytest.approx(fit.bse["d"] / (1 - d) ** 2)


def test_a_loaded_fit_gives_the_same_tables(fitted, tmp_path):
    fitted.save(tmp_path / "fit.json")
    loaded = afx.load(tmp_path / "fit.json")
    for method, _ in SLOW.values():
        pd.testing.assert_frame_equal(method(loaded), method(fitted), check_exact=True)


def test_campito_roots_match_the_manual():
    """Stata's [TS] arfima, example 1: `estat aroots` after `arima width, ar(1/2) ma(1)`."""
    rings = afx.datasets.load("campito")
    published = [0.9709661, 0.2934013, 0.8066007]
    printed = {"ar.L1": 1.264367, "ar.L2": -0.2848827, "ma.L1": -0.8066007}
    assert_allclose(afx.arima("width", rings, ar=2, ma=1, fixed=printed).roots()["real"], published, atol=1e-6)
    roots = afx.arima("width", rings, ar=2, ma=1).roots()
    assert list(roots["part"]) == ["ar", "ar", "ma"]
    # Stata stops up to a hundredth of a standard error short of the maximum.
    assert (np.abs(roots["modulus"] - published) < 0.01 * roots["se"]).all()
    assert roots.attrs["stable"] and roots.attrs["invertible"]


@given(processes())
def test_roots_rebuild_the_polynomials(params):
    roots = known(params).roots()
    for part, expected in zip(("ar", "ma"), dense.polynomials(params), strict=True):
        rows = roots[roots["part"] == part]
        assert_allclose(np.poly(rows["real"] + 1j * rows["imag"]), expected, atol=1e-7)
        assert (np.diff(rows["modulus"]) < 1e-9).all()


def test_seasonal_roots_and_periods(airline):
    theta, error = -airline.params["ma.S12.L1"], airline.bse["ma.S12.L1"]
    short = airline.roots(expand=False).set_index("factor")
    assert_allclose(short.loc["ma.S12", ["modulus", "se"]].astype(float), [theta, error])
    seasonal = airline.roots().query("factor == 'ma.S12'")
    assert_allclose(seasonal["modulus"], theta ** (1 / 12))
    assert_allclose(seasonal["se"], theta ** (1 / 12 - 1) / 12 * error)
    assert_allclose(sorted(seasonal["period"].dropna().round(9).unique()), 12 / np.arange(6, 0, -1))


def test_verdicts():
    outside = afx.arima(NOISE, ma=1, fixed={"ma.L1": -1.0}).roots()
    assert (outside.attrs["stable"], outside.attrs["invertible"]) == (True, False)
    assert "not invertible" in repr(outside) and "not invertible" in outside._repr_html_()
    assert afx.arfima(NOISE).roots().empty


def test_an_explosive_process_has_a_response_but_no_spectrum():
    fit = afx.arima(NOISE, ar=1, method="conditional", fixed={"ar.L1": 1.1})
    assert not fit.roots().attrs["stable"]
    assert_allclose(fit.irf(3)["irf"], 1.1 ** np.arange(4))
    for method in (fit.acf, fit.spectrum):
        with pytest.raises(afx.EstimationError, match="not stationary"):
            method()


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("acf", {"lags": -1}, "whole number"),
        ("acf", {"lags": 10**9}, "past the limit"),
        ("acf", {"level": 1}, "confidence level"),
        ("irf", {"steps": 2.5}, "whole number"),
        ("spectrum", {"points": 0}, "whole number"),
        ("spectrum", {"points": [4.0]}, "radians"),
        ("spectrum", {"points": np.array([1j])}, "radians"),
        ("spectrum", {"range": (1, 0)}, "lower and a higher"),
        ("spectrum", {"points": [1.0], "range": (0, 1)}, "Leave it out"),
    ],
)
def test_bad_arguments(airline, method, options, message):
    with pytest.raises(afx.SpecificationError, match=message):
        getattr(airline, method)(**options)
