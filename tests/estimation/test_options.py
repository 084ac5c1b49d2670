"""Each estimation option, against a direct maximisation of an obvious likelihood where there is one."""

import json
import pickle

import dense
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.stats import chi2, norm

import arfimax as afx

RNG = np.random.default_rng(0)
X = RNG.standard_normal((90, 2))
DATA = pd.DataFrame(
    {"y": 3 + X @ [1.0, 0.6] + afx.simulate(90, ar=[0.4, 0.2], ma=[0.3], rng=1), "a": X[:, 0], "b": X[:, 1]}
)
DATA["w"] = RNG.uniform(0.5, 3, 90)
Y = DATA["y"].to_numpy()


def dense_llf(params):
    return dense.log_likelihood(params, Y - X @ [params.get("a", 0), params.get("b", 0)])


def kalman_terms(params, state, covariance):
    """Hamilton's filter for ARMA(2,1), in matrices."""
    transition, loading = np.array([[params["ar.L1"], params["ar.L2"]], [1, 0]]), np.array([1, params["ma.L1"]])
    terms = []
    for value in Y - params["const"]:
        error, variance = value - loading @ state, loading @ covariance @ loading
        terms.append(norm.logpdf(error, scale=variance**0.5))
        gain = covariance @ loading / variance
        state = transition @ (state + gain * error)
        covariance = transition @ (covariance - np.outer(gain, gain) * variance) @ transition.T
        covariance[0, 0] += params["sigma"] ** 2
    return np.array(terms)


def stationary_covariance(params):
    gamma = dense.autocovariances({key: value for key, value in params.items() if key != "ma.L1"}, 2)
    return gamma[[[0, 1], [1, 0]]]


def assert_maximum(function, fit, directions=None):
    """The fit's value is the function's, and no step of a hundredth of a standard error gains."""
    assert fit.converged and fit.llf == pytest.approx(function(fit.params), abs=1e-7)
    for step in np.diag(fit.bse) if directions is None else directions:
        assert max(function(fit.params + sign * 0.01 * step) for sign in (1, -1)) < fit.llf + 1e-8


def test_d_fixed_at_zero_is_the_arma_fit():
    short, arma = afx.arfima("y ~ a", DATA, ar=2, ma=1, fixed={"d": 0}), afx.arima("y ~ a", DATA, ar=2, ma=1, vce="oim")
    assert (short.llf, short.aic, short.wald.df) == pytest.approx((arma.llf, arma.aic, 4), abs=1e-8)
    assert short.params["d"] == 0 and np.isnan(short.bse["d"])
    np.testing.assert_allclose(short.bse[:5], arma.bse[:5], rtol=1e-4)


@pytest.mark.parametrize(
    ("model", "restriction", "holds"),
    [
        ("arima", {"constraints": ["ar.L1 = ar.L2"]}, lambda p: p["ar.L1"] - p["ar.L2"]),
        ("arima", {"constraints": "a + b = 2"}, lambda p: p["a"] + p["b"] - 2),
        ("arima", {"constraints": ["b = 2*ar.L1"]}, lambda p: p["b"] - 2 * p["ar.L1"]),
        ("arima", {"constraints": ["sigma = a", "2*sigma = 2*a"]}, lambda p: p["sigma"] - p["a"]),
        ("arima", {"fixed": {"sigma": 1.5}}, lambda p: p["sigma"] - 1.5),
        ("arfima", {"fixed": {"const": 2.5}}, lambda p: p["const"] - 2.5),
        ("arfima", {"constraints": ["_b[d] = ar.L2"]}, lambda p: p["d"] - p["ar.L2"]),
        ("arfima", {"constraints": ["d + b/2 = 0.5"]}, lambda p: p["d"] + p["b"] / 2 - 0.5),
    ],
)
@pytest.mark.filterwarnings("ignore:d = -0.4999")  # the unrestricted fit, which only gives the count
def test_a_restriction_holds_and_costs_one_degree_of_freedom(model, restriction, holds):
    free, fit = (getattr(afx, model)("y ~ a + b", DATA, ar=2, vce="oim", **extra) for extra in ({}, restriction))
    assert holds(fit.params) == pytest.approx(0, abs=1e-10)
    assert fit.df == free.df - 1 == np.linalg.matrix_rank(fit.cov_params(), 1e-10)
    values, vectors = np.linalg.eigh(fit.cov_params())
    assert_maximum(dense_llf, fit, (vectors * np.sqrt(np.abs(values))).T[1:])
    assert "Constraint 1" in fit.summary() or "Fixed" in fit.summary()


def test_the_model_test_counts_constraints():
    assert afx.arima("y ~ a + b", DATA, ar=2, constraints=["ar.L1 = ar.L2", "a = 1"]).wald.df == 2


@pytest.mark.parametrize(
    ("options", "state", "covariance"),
    [
        ({"p0": 4}, np.zeros(2), 4 * np.eye(2)),
        ({"init": {"state0": [1, -1], "p0": [[2, 1], [1, 3]]}}, np.array([1, -1]), np.array([[2, 1], [1, 3]])),
        ({"state0": 0.5}, np.full(2, 0.5), None),
    ],
)
def test_a_given_state(options, state, covariance):
    fit = afx.arima(Y, ar=2, ma=1, vce="oim", **options)
    assert_maximum(
        lambda p: kalman_terms(p, state, stationary_covariance(p) if covariance is None else covariance).sum(), fit
    )


@pytest.mark.parametrize("options", [{"init": "diffuse"}, {"method": "conditional"}])
def test_an_explosive_root_is_allowed_without_the_stationary_start(options):
    y = np.zeros(120)
    for t, shock in enumerate(np.random.default_rng(2).standard_normal(119), 1):
        y[t] = 1.05 * y[t - 1] + shock
    fit = afx.arima(y, ar=1, constant=False, **options)
    assert fit.params["ar.L1"] == pytest.approx(y[1:] @ y[:-1] / (y[:-1] @ y[:-1]), abs=1e-6)
    assert np.isfinite(fit.bse).all()


def test_weights_multiply_the_terms_and_enter_the_scores_squared():
    fit = afx.arima("y", DATA, ar=2, ma=1, weights="w")

    def terms(params):
        return DATA["w"].to_numpy() * kalman_terms(params, np.zeros(2), stationary_covariance(params))

    assert_maximum(lambda params: terms(params).sum(), fit)
    scores = np.array([(terms(fit.params + step) - terms(fit.params - step)) / 2e-6 for step in 1e-6 * np.eye(5)])
    np.testing.assert_allclose(fit.cov_params(), np.linalg.inv(scores @ scores.T), rtol=1e-4, atol=1e-8)
    assert fit.nobs == 90


def test_zero_weights_masks_and_missing_values_all_make_gaps():
    kept = ~np.isin(np.arange(90), [10, 11, 50])
    fits = [
        afx.arima("y ~ a", DATA, ar=1, weights=kept * 1.0),
        afx.arima("y ~ a", DATA, ar=1, sample=kept),
        afx.arima("y ~ a", DATA.assign(y=DATA["y"].where(kept)), ar=1),
        afx.arima("y ~ a", DATA.assign(a=DATA["a"].where(kept)), ar=1),
    ]
    for fit in fits:
        assert (fit.llf, fit.nobs, fit.gaps.tolist()) == (pytest.approx(fits[0].llf), 87, [10, 11, 50])
        assert "(3 missing)" in fit.summary() and "Gaps (2): 10 to 11, 50" in fit.summary(gaps=True)


@pytest.mark.parametrize("sample", [(20, 70), np.arange(90) % 17 != 5])
def test_differences_reach_outside_the_sample(sample):
    one, other = (
        afx.arima("y ~ a", DATA, diff=1, ma=1, sample=sample),
        afx.arima("D.y ~ D.a", DATA, ma=1, sample=sample),
    )
    assert (one.nobs, one.llf) == pytest.approx((other.nobs, other.llf))


def test_several_seasonal_periods():
    fit = afx.arima(Y, diff=1, seasonal=[(1, 1, 0, 4), (0, 1, [1], 12)], constant=False)
    assert list(fit.params.index) == ["ar.S4.L1", "ma.S12.L1", "sigma"]
    assert fit.llf == pytest.approx(
        afx.arima("DS4S12.y", DATA, seasonal=[(1, 0, 0, 4), (0, 0, 1, 12)], constant=False).llf
    )
    assert_maximum(lambda params: dense.log_likelihood(params, Y, (1, 4, 12)), fit)


def test_robust_arfima_errors_are_the_sandwich():
    y = afx.simulate(90, d=0.2, ar=[-0.4], rng=3)
    fit = afx.arfima(y, ar=1, vce="robust")

    def terms(params):
        factor = np.linalg.cholesky(dense.toeplitz(dense.autocovariances(params, 90)))
        return -np.log(np.diag(factor)) - np.linalg.solve(factor, y - params["const"]) ** 2 / 2

    scores = np.array([(terms(fit.params + step) - terms(fit.params - step)) / 2e-6 for step in 1e-6 * np.eye(4)])
    bread = afx.arfima(y, ar=1).cov_params().to_numpy()
    np.testing.assert_allclose(fit.cov_params(), bread @ scores @ scores.T @ bread * 90 / 89, rtol=1e-4, atol=1e-8)


@pytest.mark.parametrize("technique", ["nr", "bhhh", "bfgs", "dfp", "bhhh 4 nr", None])
def test_every_technique_reaches_the_maximum(technique, capsys):
    fit = afx.arima("y ~ a", DATA, ar=2, search="local", start="zero", optimizer=afx.Optimizer(technique, log=True))
    assert fit.converged and fit.llf == pytest.approx(afx.arima("y ~ a", DATA, ar=2).llf, abs=1e-5)
    log = capsys.readouterr().err.splitlines()
    assert len(log) == fit.iterations + 1 and f"({(technique or 'bhhh').split()[0]})" in log[1]
    assert fit.to_dict()["vce"] == ("opg" if technique in ("bhhh", None) else "oim")


def test_techniques_switch_on_schedule(capsys):
    afx.arima(Y, ar=2, ma=1, start="zero", optimizer={"technique": "bhhh 2 dfp 1", "trace": True})
    log = capsys.readouterr().err
    assert [line.split()[2] for line in log.splitlines()[3:13:3]] == ["(bhhh):", "(bhhh):", "(dfp):", "(bhhh):"]
    assert "gradient:" in log


def test_the_iteration_limit():
    start = {"const": 2.0, "ar.L1": 0.1, "d": 0.1, "sigma2": 2.0}
    fit = afx.arfima(Y, ar=1, start=list(start.values()), optimizer=afx.Optimizer(max_iterations=0))
    assert dict(fit.params) == pytest.approx(start) and fit.llf == pytest.approx(dense.log_likelihood(start, Y))
    with pytest.warns(afx.ArfimaxWarning, match="did not converge"):
        short = afx.arfima(Y, ar=1, start=start, optimizer=afx.Optimizer(max_iterations=2))
    assert not short.converged and short.iterations == 2 and short.llf > fit.llf


@pytest.mark.parametrize("name", ["param_tolerance", "llf_tolerance", "newton_tolerance", "gradient_tolerance"])
def test_each_tolerance_decides_when_to_stop(name):
    others = {"param_tolerance": 0, "llf_tolerance": 0 if name == "param_tolerance" else 1, "newton_tolerance": None}
    loose, tight = (afx.arima(Y, ar=2, start="zero", search="local", optimizer=others | {name: x}) for x in (0.5, 1e-4))
    assert loose.iterations < tight.iterations


@pytest.mark.parametrize("method", ["mle", "mpl"])
def test_profile_intervals_end_where_the_likelihood_ratio_test_rejects(method):
    fit = afx.arfima("y ~ a", DATA, ma=1, method=method)
    for name, limits in fit.conf_int(0.9, method="profile").iterrows():
        assert limits["lower"] < fit.params[name] < limits["upper"]
        for limit in limits[limits.abs() != 0.4999]:
            held = afx.arfima("y ~ a", DATA, ma=1, method=method, fixed={name: limit})
            assert 2 * (fit.llf - held.llf) == pytest.approx(chi2.ppf(0.9, 1), abs=1e-3), name


def test_the_profile_is_the_dense_maximum_over_the_rest():
    def loss(rest):
        return -dense.log_likelihood({"const": rest[0], "d": 0.1, "sigma2": rest[1]}, Y)

    assert afx.arfima(Y).profile("d", [0.1]).iloc[0] == pytest.approx(-minimize(loss, [3, 2]).fun, abs=1e-6)


def test_the_profile_interval_of_d_stays_below_a_half(shared):
    fit = afx.arfima("S12.log", shared.data("mloa"), ar=1, ma=[2])
    assert fit.conf_int().loc["d", "upper"] > 0.5 > fit.conf_int(method="profile", params="d").loc["d", "upper"]


def test_a_fit_is_immutable_and_reproducible():
    fit = afx.arima("y ~ a", DATA, order=([2], 1, 1), seasonal=(0, 0, 1, 4), level=90, constraints="a = 1", p0=3)
    with pytest.raises(AttributeError, match="immutable"):
        fit.llf = 0
    params = fit.params
    params.iloc[:] = 0
    assert fit.params.equals(afx.arima("y ~ a", DATA, **json.loads(json.dumps(fit.options))).params)
    assert pickle.loads(pickle.dumps(fit)).to_dict() == json.loads(json.dumps(fit.to_dict(), allow_nan=False))
    assert "[90% conf." in fit.summary() and fit.conf_int().equals(fit.conf_int(0.9))


def test_information_criteria():
    fit = afx.arima(Y, ar=1)
    penalties = [6, 6 + 24 / 86, 3 * np.log(90), 3 * np.log(90) + 3, 6 * np.log(np.log(90))]
    assert [fit.aic, fit.aicc, fit.bic, fit.caic, fit.hqic] == pytest.approx(np.array(penalties) - 2 * fit.llf)
    assert fit.criteria(nobs=50, df=2)["bic"] == pytest.approx(2 * np.log(50) - 2 * fit.llf)


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("arfima", {"method": "mpl", "vce": "robust"}, "cannot go with method='mpl'"),
        ("arfima", {"method": "mpl", "constant": False}, "needs a constant"),
        ("arfima", {"method": "mpl", "fixed": {"d": 0}}, "d fixed at 0"),
        ("arfima", {"optimizer": "bhhh"}, "BHHH"),
        ("arfima", {"vce": "opg"}, "is for arima"),
        ("arfima", {"method": "conditional"}, "for arima"),
        ("arfima", {"fixed": {"d": 0.7}}, "diff=1"),
        ("arfima", {"start": {"d": 0.5}}, "strictly between"),
        ("arfima", {"fixed": {"sigma2": 0}}, "positive"),
        ("arima", {"method": "mpl"}, "is for arfima"),
        ("arima", {"method": "conditional", "init": "diffuse"}, "cannot go with"),
        ("arima", {"method": "conditional", "seasonal": (1, 0, 0, 4)}, "multiplicative"),
        ("arima", {"order": (1, 0, 0), "ma": 1}, "shorthand"),
        ("arima", {"order": (1, 0)}, r"\(p, d, q\)"),
        ("arima", {"ar": -1}, "whole number"),
        ("arima", {"ar": 1.5}, "whole number"),
        ("arima", {"ar": [0, 1]}, "at least 1"),
        ("arima", {"ar": [1, 1]}, "twice"),
        ("arima", {"ar": 10**9}, "limit"),
        ("arima", {"ar": 300}, "limit"),
        ("arima", {"ar": 95}, "Too few observations"),
        ("arima", {"ma": [100]}, "at least 101"),
        ("arima", {"seasonal": (0, 1, 0, 100)}, "Too few observations"),
        ("arima", {"seasonal": (1, 0, 0, 1)}, "period"),
        ("arima", {"ar": 1, "fixed": {"ar.L1": 1.2}}, "not stationary"),
        ("arima", {"ar": 1, "start": {"ar.L1": 1.2}, "search": "local"}, "not stationary"),
        ("arima", {"ar": 1, "fixed": {"ar.l2": 0}}, "Did you mean 'ar.L1'"),
        ("arima", {"ar": 1, "start": [0.5]}, "parameters are const, ar.L1, sigma"),
        ("arima", {"ar": 2, "constraints": "ar.L1 * ar.L2 = 1"}, "not linear"),
        ("arima", {"ar": 1, "constraints": ["ar.L1 = 0.1", "ar.L1 = 0.2"]}, "contradict"),
        ("arima", {"ar": 1, "constraints": "(" * 99 + "ar.L1"}, "nested"),
        ("arima", {"ar": 1, "constraints": "__import__('os')"}, "not a function"),
        ("arima", {"ar": 2, "p0": np.eye(3)}, "shape"),
        ("arima", {"ar": 1, "p0": -1}, "covariance"),
        ("arima", {"optimizer": "simplex"}, "not known"),
        ("arima", {"optimizer": {"iterations": 3}}, "Did you mean 'max_iterations'"),
        ("arima", {"search": "globl"}, "Did you mean 'global'"),
        ("arima", {"level": 120}, "confidence level"),
    ],
)
def test_refusals_name_the_cause(model, options, message):
    with pytest.raises(afx.ArfimaxError, match=message) as caught:
        getattr(afx, model)(Y, **options)
    assert isinstance(caught.value, ValueError)
