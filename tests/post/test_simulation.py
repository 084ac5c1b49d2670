import numpy as np
import pytest
from numpy.testing import assert_allclose
from post.conditional_gaussian import Case

import arfimax as afx


@pytest.mark.parametrize("case", [Case(0.6, 0.3, 0.3, (), [26], 0), Case(-0.4, 0.5, 0, (1, 4), [10, 33], 1)])
def test_paths_have_the_conditional_mean_and_covariance(case):
    paths = case.fit(case.table[:35]).simulate(paths=40_000, exog=case.table[35:], rng=0)
    mean, covariance = case.given(35)
    whitened = np.linalg.solve(np.linalg.cholesky(covariance[35:, 35:]), paths.to_numpy() - mean[35:, None])
    assert paths.index.equals(case.table.index[35:])
    assert_allclose(whitened.mean(axis=1), 0, atol=0.02)  # four standard errors
    assert_allclose(np.cov(whitened), np.eye(5), atol=0.03)


def test_paths_come_back_on_the_original_scale_with_lags_of_the_response():
    fit = afx.arima("log(air) ~ L.log(air) + i.month + trend", afx.datasets.load("airline"), ma=1)
    quantiles = fit.simulate(6, 20_000, rng=1).quantile([0.025, 0.5, 0.975], axis=1).T
    assert_allclose(quantiles, fit.forecast(6)[["lower", "mean", "upper"]], rtol=0.005)


def test_resampled_paths_use_only_the_residuals():
    fit = afx.arima(np.random.default_rng(2).exponential(size=50).cumsum(), order=(0, 1, 0))
    shocks = fit.simulate(1, 3000, rng=0, innovations="resampled").iloc[0] - fit.forecast()["mean"].iloc[0]
    assert_allclose(np.unique(shocks.round(9)), np.sort(fit.resid[1:]), atol=1e-8)


def test_the_generator_alone_decides_the_draws():
    fit = Case(0.5, 0.2, 0, (), [], 3).fit(sample=(None, 2007))
    assert fit.simulate(4, 3, rng=5).equals(fit.simulate(4, 3, rng=np.random.default_rng(5)))
    assert not fit.simulate(4, 3, rng=5).equals(fit.simulate(4, 3, rng=6))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({"paths": 0}, "at least 1"), ({"paths": 10**9}, "past the limit"), ({"rng": "x"}, "rng must be")],
)
def test_refusals(arguments, message):
    with pytest.raises(afx.SpecificationError, match=message):
        afx.arima(np.arange(9.0) % 4).simulate(3, **arguments)
