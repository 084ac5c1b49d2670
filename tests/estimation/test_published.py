"""Stata's published fits ([TS] arima and arfima), and those that the statsmodels project recorded from Stata."""

import numpy as np
import pytest
from scipy.linalg import solve_toeplitz

import arfimax as afx

PUBLISHED = "campito_d campito_ar1_d mloa_arfima mumps_mpl tb1yr"
PUBLISHED += " campito_arma mloa_arma wpi ln_wpi airline friedman friedman_robust"
RECORDED = {
    "wpi_arima111": ("wpi", {"order": (1, 1, 1)}),
    "wpi_arima111_diffuse": ("wpi", {"order": (1, 1, 1), "init": "diffuse"}),
    "lnwpi_ar1_ma14": ("D.ln_wpi", {"ar": 1, "ma": [1, 4]}),
    "airline": ("log(air)", {"order": (0, 1, 1), "seasonal": (0, 1, 1, 12), "constant": False}),
    "friedman": ("consump ~ m2", {"ar": 1, "ma": 1, "sample": (None, "1981Q4")}),
    "friedman_to_1978q1": ("consump ~ m2", {"ar": 1, "ma": 1, "sample": (None, "1978Q1")}),
    "wpi_ar3_sspace": ("D.wpi", {"ar": 3, "constant": False}),
}
OUR_NAMES = {"_cons": "const", "ma12.L1": "ma.S12.L1"}


def published(shared, name, **options):
    case = next(fit for fit in shared.reference("published.json")["fits"] if fit["id"] == name)
    return case, getattr(afx, case["model"])(case["formula"], shared.data(case["data"]), **case["options"], **options)


def renamed(values):
    return {OUR_NAMES.get(name, name): value for name, value in values.items()}


def assert_estimates(fit, llf, params):
    assert fit.converged
    assert fit.llf == pytest.approx(llf, abs=0.002)
    for name, value in params.items():
        assert fit.params[name] == pytest.approx(value, abs=0.02 * fit.bse[name]), name


@pytest.mark.parametrize("name", PUBLISHED.split())
def test_default_fits_match_the_manual(shared, name):
    case, fit = published(shared, name)
    assert_estimates(fit, case["llf"], case["params"])
    assert fit.nobs == case["nobs"]
    assert fit.wald.statistic == pytest.approx(case["wald"], rel=0.005)
    for key, value in case["bse"].items():
        # Here Stata's errors are 1.03% and 0.59% below those of the true Hessian, which the next test computes.
        inexact = name == "campito_ar1_d" and key in ("ar.L1", "d")
        assert fit.bse[key] == pytest.approx(value, rel=0.011 if inexact else 0.005), key


def test_campito_standard_errors_are_those_of_the_true_hessian():
    """The curvature in ar.L1 alone, by SciPy's Levinson solver. It is the one entry in which Stata's differs."""
    import dense

    y = afx.datasets.load("campito")["width"]
    fit = afx.arfima(y, ar=1)

    def log_likelihood(shift):
        gamma = dense.autocovariances({**fit.params, "ar.L1": fit.params["ar.L1"] + shift}, len(y), 100)
        residual, phi, variances = y.to_numpy() - fit.params["const"], np.empty(0), [gamma[0]]
        for t in range(1, len(y)):
            partial = (gamma[t] - phi @ gamma[t - 1 : 0 : -1]) / variances[-1]
            phi = np.append(phi - partial * phi[::-1], partial)
            variances.append(variances[-1] * (1 - partial**2))
        return -0.5 * (np.log(variances).sum() + residual @ solve_toeplitz(gamma, residual))

    curvature = (2 * log_likelihood(0) - log_likelihood(0.001) - log_likelihood(-0.001)) / 0.001**2
    assert np.linalg.inv(fit.cov_params())[1, 1] == pytest.approx(curvature, rel=1e-5)


@pytest.mark.parametrize("name", ["mloa_arfima", "tb1yr"])
def test_higher_maxima_are_found_and_named(shared, name):
    higher = shared.reference("published.json")["higher_maxima"][name]
    case, usual = published(shared, name)
    _, best = published(shared, name, search="global")
    assert (best.llf, best.params["d"]) == pytest.approx((higher["llf"], higher["d"]), abs=2e-4)
    text = " ".join(str(usual.summary()).split())
    assert f"{higher['llf']:.4f}" in text and 'search="global"' in text
    assert usual.modes["reported"].tolist()[:2] == [False, True]
    assert published(shared, name, search="local")[1].llf == pytest.approx(case["llf"], abs=0.002)
    assert published(shared, name, search="local", start=usual.modes.loc[0])[1].llf == pytest.approx(best.llf)


def test_the_modified_profile_likelihood_at_fixed_values(shared):
    _, fit = published(shared, "mumps_mpl")
    assert published(shared, "mumps_mpl", fixed=fit.params)[1].llf == pytest.approx(fit.llf, abs=1e-9)
    assert "sigma2" not in fit.params and fit.wald.df == 14
    with pytest.raises(afx.SpecificationError, match="method='mle'"):
        fit.aic  # noqa: B018


@pytest.mark.parametrize("name", RECORDED)
def test_recorded_fits_match_with_each_covariance(shared, name):
    case, (formula, options) = shared.reference("arima_models.json")["models"][name], RECORDED[name]
    for vce in ("opg", "oim", "robust"):
        fit = afx.arima(formula, shared.data(case["data"]), vce=vce, **options)
        assert_estimates(fit, case["loglik"], {k: v for k, v in renamed(case["coef"]).items() if k != "sigma2"})
        assert (fit.nobs, fit.aic, fit.bic) == pytest.approx((case["nobs"], case["aic"], case["bic"]), abs=0.004)
        for key, value in renamed(case.get(f"se_{vce}", {})).items():
            se = 2 * fit.params["sigma"] * fit.bse["sigma"] if key == "sigma2" else fit.bse[key]
            assert se == pytest.approx(value, rel=0.005), (vce, key)


@pytest.mark.parametrize("method", ["mle", "conditional"])
@pytest.mark.parametrize("constant", [True, False])
@pytest.mark.parametrize("order", ["111", "112", "211"])
def test_recorded_cpi_fits_match(shared, order, constant, method):
    name = f"arima{order}{'' if constant else 'nc'}{'_css' if method == 'conditional' else ''}"
    case, data = shared.reference("cpi_models.json")["models"][name], shared.data("macrodata")
    options = {"order": tuple(map(int, order)), "constant": constant, "method": method}
    params = renamed(case["coef"])
    assert afx.arima("cpi", data, fixed=params, **options).llf == pytest.approx(case["loglik"], abs=1e-8)
    fit = afx.arima("cpi", data, **options)
    if order == "112" and constant:
        # Stata stopped at a local maximum with an MA unit root, more than 4 below ours. Started there, we stay.
        assert fit.llf > case["loglik"] + 4
        fit = afx.arima("cpi", data, start=params, search="local", **options)
    assert_estimates(fit, case["loglik"], params)
    if name != "arima112":  # on the unit circle the OPG matrix is singular: Stata's variances of 40,000 are rounding
        assert fit.bse.to_numpy() == pytest.approx(np.sqrt(np.diag(case["cov_opg"])), rel=0.005)
        assert fit.wald.statistic == pytest.approx(case["wald_chi2"], rel=0.005)
