import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import optimize
from statsmodels.api import GLS, OLS
from statsmodels.stats.stattools import durbin_watson

import arfimax as afx

N = 80


@pytest.fixture
def data():
    x, z = afx.simulate(N, ar=0.5, const=3, paths=2, rng=1).T
    y = 10 + 2 * x - z + afx.simulate(N, ar=0.6, rng=2)
    return pd.DataFrame({"y": y, "x": x, "z": z}, pd.period_range("2000Q1", periods=N, freq="Q"))


def transformed(data, rho, corc=False):
    """The last regression, written out by date."""
    rows = data[["y", "x", "z"]].assign(const=1.0).dropna().reindex(data.index)
    quasi = rows - rho * rows.shift()
    quasi = (quasi if corc else quasi.fillna(np.sqrt(1 - rho**2) * rows)).dropna()
    return OLS(quasi["y"], quasi.drop(columns="y"))


def test_prais_winsten_is_generalised_least_squares(data):
    fit = afx.prais("y ~ x + z", data)
    lags = abs(np.subtract.outer(np.arange(N), np.arange(N)))
    expected = GLS(data["y"], data[["x", "z"]].assign(const=1.0), sigma=fit.rho**lags / (1 - fit.rho**2)).fit()
    for name in ("params", "bse", "pvalues", "resid", "fittedvalues"):
        pd.testing.assert_series_equal(getattr(fit, name), getattr(expected, name), check_names=False, rtol=1e-8)
    np.testing.assert_allclose(fit.cov_params(), expected.cov_params())
    np.testing.assert_allclose(fit.conf_int(0.9), expected.conf_int(0.1))
    ours = (fit.fvalue, fit.f_pvalue, fit.rsquared, fit.rmse**2, fit.df_resid)
    assert ours == pytest.approx((expected.fvalue, expected.f_pvalue, expected.rsquared, expected.scale, N - 3))
    assert fit.dw_original == pytest.approx(durbin_watson(transformed(data, 0).fit().resid))


@pytest.mark.parametrize("corc", [False, True])
@pytest.mark.parametrize("vce", ["ols", "robust"])
def test_each_run_between_gaps_starts_afresh(data, corc, vce):
    data.iloc[[20, 21, 50], 1] = np.nan
    fit = afx.prais("y ~ x + z", data, corc=corc, vce=vce, tolerance=1e-12)
    expected = transformed(data, fit.rho, corc).fit(cov_type="HC1" if vce == "robust" else "nonrobust")
    np.testing.assert_allclose([fit.params, fit.bse], [expected.params, expected.bse])
    assert fit.fvalue == pytest.approx(expected.f_test("x = 0, z = 0").fvalue)
    u, e = fit.resid, expected.resid.reindex(data.index)
    assert fit.rho == pytest.approx((u * u.shift()).sum() / (u.shift().where(u.notna()) ** 2).sum())
    assert fit.dw == pytest.approx((e.diff() ** 2).sum() / (e**2).sum())
    assert (fit.nobs, fit.notes) == (N - 3 - 3 * corc, ("Gaps split the sample into 3 runs.",))


def test_two_step_rho_of_each_type(data):
    u = transformed(data, 0).fit().resid.to_numpy()
    product, dw = u[1:] @ u[:-1], durbin_watson(u)
    expected = {
        "regress": product / (u[:-1] @ u[:-1]),
        "freg": product / (u[1:] @ u[1:]),
        "tscorr": product / (u @ u),
        "dw": 1 - dw / 2,
        "theil": product / (u @ u) * (N - 4) / (N - 1),
        "nagar": (N**2 * (1 - dw / 2) + 16) / (N**2 - 16),
    }
    for rhotype, rho in expected.items():
        fit = afx.prais("y ~ x + z", data, twostep=True, rhotype=rhotype)
        assert (fit.rho, fit.iterations, fit.converged) == (pytest.approx(rho), 1, True)
        np.testing.assert_allclose(fit.params, transformed(data, rho).fit().params)


@pytest.mark.parametrize("corc", [False, True])
def test_search_minimises_the_transformed_sum_of_squares(data, corc):
    best = optimize.minimize_scalar(lambda rho: transformed(data, rho, corc).fit().ssr, bounds=(-0.99, 0.99))
    assert afx.prais("y ~ x + z", data, ssesearch=True, corc=corc).rho == pytest.approx(best.x, abs=1e-5)


def test_arrays_samples_and_no_constant(data):
    fit = afx.prais("y ~ x - 1", data, sample=("2002Q1", None))
    bare = afx.prais(data["y"].to_numpy()[8:], exog=data["x"].to_numpy()[8:], constant=False)
    assert (list(fit.params.index), fit.sample) == (["x"], ("2002Q1", "2019Q4"))
    assert (bare.rho, *bare.params) == pytest.approx((fit.rho, *fit.params))
    assert "F(" not in str(afx.prais("y", data))


def test_predictions_reach_beyond_the_sample(data):
    fit = afx.prais("y ~ x + L.z", data, sample=(None, "2015Q4"), vce="robust")
    x = pd.DataFrame({"x": data["x"], "L.z": data["z"].shift(), "const": 1.0})
    np.testing.assert_allclose(fit.predict(), x @ fit.params)
    np.testing.assert_allclose(fit.predict("stdp") ** 2, (x @ fit.cov_params() * x).sum(axis=1, skipna=False))
    np.testing.assert_allclose(fit.predict("residuals", data=data + 1), data["y"] + 1 - x.add([1, 1, 0]) @ fit.params)
    np.testing.assert_allclose(fit.predict(data=data[["z", "x"]]), fit.predict())
    assert fit.resid.count() == fit.fittedvalues.count() == fit.nobs == 63
    bare = afx.prais(data["y"], exog=data[["x"]])
    assert bare.predict(exog=pd.DataFrame({"x": [2.0]})).item() == pytest.approx(bare.params @ [2, 1])


@pytest.mark.parametrize(("factor", "offset"), [(1e-150, 0), (1e150, 0), (1, 1e7)])
def test_units_do_not_matter(data, factor, offset):
    fit, moved = afx.prais("y ~ x + z", data), afx.prais("y ~ x + z", data * factor + offset)
    assert (moved.rho, moved.params["x"], moved.bse["z"]) == pytest.approx((fit.rho, fit.params["x"], fit.bse["z"]))


def test_collinear_columns_are_dropped_by_name(data):
    fit = afx.prais("y ~ one + x + zero + twice + z", data.assign(one=0.1, zero=0.0, twice=2 * data["x"]))
    pd.testing.assert_series_equal(fit.params, afx.prais("y ~ x + z", data).params)
    assert [note.split()[0] for note in fit.notes] == ["one", "zero", "twice"]


def test_doubtful_results_come_with_a_warning(data):
    with pytest.warns(afx.ArfimaxWarning, match="Raise maxiter"):
        assert not afx.prais("y ~ x", data, maxiter=1).converged
    with pytest.warns(afx.ArfimaxWarning, match="nonstationary"):
        assert afx.prais(1.1 ** np.arange(N) + data["x"], corc=True, maxiter=10_000).rho > 1


def test_the_result_prints_and_travels(data):
    fit = afx.prais("y ~ x + z", data, level=90)
    assert all(text in fit.summary() for text in ("Prais-Winsten", "Durbin-Watson", "90%", f"{fit.rho:.7g}"))
    assert json.loads(json.dumps(fit.to_dict(), allow_nan=False))["params"]["x"] == fit.params["x"]
    assert str(pickle.loads(pickle.dumps(fit))) == str(fit)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda data: afx.prais("y ~ x", data, ssesearch=True, twostep=True), "neither twostep nor rhotype"),
        (lambda data: afx.prais("y ~ x", data, rhotype="tscor"), "Did you mean 'tscorr'"),
        (lambda data: afx.prais("y ~ x", data, tolerance=0), "positive"),
        (lambda data: afx.prais("y", data, constant=False), "no constant and no regressors"),
        (lambda data: afx.prais("y ~ x + z", data.iloc[:4]), "at least 4 observations"),
        (lambda data: afx.prais("y ~ x", data.assign(y=3 * data["x"] + 1)), "fitted exactly"),
        (lambda data: afx.prais([1, -1, 1, -1], corc=True), "collinear or fits exactly"),
        (lambda data: afx.prais(1.1 ** np.arange(N)), "Difference the equation"),
    ],
)
def test_refusals(data, call, message):
    with pytest.raises(afx.ArfimaxError, match=message):
        call(data)
