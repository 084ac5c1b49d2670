"""Both likelihoods, and their forecasts, against dense Cholesky algebra and against mpmath."""

from functools import cache

import dense
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import arfimax as afx
from arfimax.likelihood import columns_for, cross_products, differenced, innovations
from arfimax.process import Factor, Orders

LAGS = st.one_of(st.integers(0, 3), st.lists(st.integers(1, 7), min_size=1, max_size=3, unique=True).map(sorted))


def coefficients(rng, stem, lags):
    """Draw coefficients whose sizes sum to less than 1, which makes the polynomial stable."""
    lags = list(range(1, lags + 1)) if isinstance(lags, int) else lags
    sizes = rng.dirichlet(np.ones(len(lags) + 1))[1:] * 0.9
    return {f"{stem}.L{lag}": size * rng.choice([-1, 1]) for lag, size in zip(lags, sizes, strict=True)}


@st.composite
def cases(draw, gaps):
    rng = np.random.default_rng(draw(st.integers(0, 2**30)))
    fractional, seasonal = draw(st.booleans()), draw(st.sampled_from([None, None, (1, 0, 1, 4), (0, 1, 1, 3)]))
    options = {"ar": draw(LAGS), "ma": draw(LAGS), "diff": draw(st.sampled_from([0, 0, 1, 2])), "seasonal": seasonal}
    periods = (1,) * options["diff"] + ((seasonal[3],) * seasonal[1] if seasonal else ())
    n = sum(periods) + draw(st.one_of(st.integers(12 if gaps else 5, 30), st.integers(100, 330)))
    x = rng.standard_normal((n + 6, draw(st.integers(0, 2))))
    params = {f"x{i + 1}": rng.normal() for i in range(x.shape[1])} | {"const": rng.normal()}
    params |= coefficients(rng, "ar", options["ar"]) | coefficients(rng, "ma", options["ma"])
    if seasonal:
        params |= coefficients(rng, f"ar.S{seasonal[3]}", seasonal[0]) | coefficients(rng, f"ma.S{seasonal[3]}", 1)
    params |= {"d": draw(st.floats(-0.48, 0.48)), "sigma2": 1.7} if fractional else {"sigma": 1.3}
    y = rng.standard_normal(n).cumsum()
    if gaps:
        y[1:-1][rng.random(n - 2) < draw(st.sampled_from([0.05, 0.3]))] = np.nan
        assume(not seasonal or all((~np.isnan(y[i :: seasonal[3]])).sum() > 2 for i in range(seasonal[3])))
    return afx.arfima if fractional else afx.arima, options, periods, params, y, x


def check(model, options, periods, params, y, x):
    n, regressors = len(y), x.shape[1] > 0
    fit = model(y, exog=x[:n] if regressors else None, fixed=params, **options)
    trend = x @ [params[f"x{i + 1}"] for i in range(x.shape[1])]
    assert fit.llf == pytest.approx(dense.log_likelihood(params, y - trend[:n], periods), rel=1e-8)
    mean, se = dense.forecast(params, y - trend[:n], 6, periods)
    found = fit.forecast(6, exog=x[n:] if regressors else None)
    np.testing.assert_allclose(found["mean"], mean + trend[n:], rtol=1e-8, atol=1e-8 * se[0])
    np.testing.assert_allclose(found["se"], se, rtol=1e-8)


@settings(max_examples=80)
@given(cases(gaps=False))
def test_likelihood_and_forecast_equal_dense_algebra(case):
    check(*case)


@settings(max_examples=80)
@given(cases(gaps=True))
def test_gaps_are_integrated_out_exactly(case):
    check(*case)


@pytest.mark.parametrize("periods", [(), (1, 4)])
@pytest.mark.parametrize("routes", [("chandrasekhar", "kalman"), ("convolution", "levinson")])
def test_the_routes_agree_at_many_points_at_once(routes, periods):
    rng = np.random.default_rng(0)
    orders = Orders((Factor(False, 1, (1, 2)), Factor(True, 1, (1,)), Factor(True, 4, (1,))), "levinson" in routes)
    stretch = differenced(rng.standard_normal((3, 700)), np.isin(np.arange(700), [2, 9, 255, 256, 257, 690]), periods)
    points = rng.uniform(-0.45, 0.45, (11, len(orders)))
    first, second = (columns_for(orders, stretch, route) for route in routes)
    for one, other in zip(cross_products(orders, first, points), cross_products(orders, second, points), strict=True):
        np.testing.assert_allclose(one, other, rtol=1e-9, atol=1e-9)
    (errors, variances), (others, expected) = (innovations(orders, each, points[0]) for each in (first, second))
    np.testing.assert_allclose(variances, expected, rtol=1e-9)
    np.testing.assert_allclose(errors[:, np.isfinite(expected)], others[:, np.isfinite(expected)], atol=1e-9)


@cache
def corner(roots, ma, d):
    y = np.random.default_rng(5).standard_normal(150).cumsum().tolist()
    return y, dense.precise_log_likelihood(y, roots, ma, d)


@pytest.mark.parametrize(
    ("roots", "ma", "d", "tolerance"),
    [
        ((), (), 0.4999, 1e-10),
        ((), (), -0.4999, 1e-10),
        ((0.5,), (0.3,), 0.4999, 1e-9),
        ((0.99,), (), 0.499, 1e-8),
        ((0.9999,), (0.4,), -0.45, 1e-9),
        ((-0.999,), (), 0.3, 1e-9),
        ((0.7, 0.7), (0.2,), 0.3, 1e-10),
        ((0.9, 0.9, 0.9), (), -0.2, 1e-9),
        # The first values' variance is 1e8 times the innovation's here, so eight digits cancel whatever the method.
        ((0.98, 0.98), (), 0.49, 1e-6),
        ((), (-1.0,), 0.3, 1e-9),
        ((0.5,), (1.0,), -0.3, 1e-9),
        ((), (0.0, 1.0), 0.45, 1e-9),
        ((0.5,), (1.6,), 0.2, 1e-9),
        ((0.999, 0.999), (0.5,), None, 1e-10),
        ((0.9999999,), (-0.5,), None, 1e-10),
        ((0.6,), (-1.0,), None, 1e-10),
        ((), (-2.0, 1.0), None, 1e-8),
        ((0.5,), (1.6,), None, 1e-10),
    ],
)
def test_corners_equal_mpmath(roots, ma, d, tolerance):
    y, expected = corner(roots, ma, d or 0)
    fixed = {f"ar.L{j}": -value for j, value in enumerate(np.atleast_1d(np.poly(roots))[1:], 1)}
    fixed |= {f"ma.L{j}": value for j, value in enumerate(ma, 1)} | ({"d": d, "sigma2": 1} if d else {"sigma": 1})
    fit = (afx.arfima if d else afx.arima)(y, ar=len(roots), ma=len(ma), constant=False, fixed=fixed)
    assert fit.llf == pytest.approx(expected, rel=tolerance)


def test_a_long_series_equals_durbin_levinson():
    orders = Orders((Factor(False, 1, (1,)), Factor(True, 1, (1,))), True)
    stretch = differenced(np.random.default_rng(1).standard_normal((1, 20_000)), None, ())
    point = np.array([[0.8, -0.3, 0.45]])
    fast, slow = (cross_products(orders, columns_for(orders, stretch, r), point) for r in ("convolution", "levinson"))
    assert fast[0] == pytest.approx(slow[0], rel=1e-10)
    assert fast[1] == pytest.approx(slow[1], abs=1e-7)


@pytest.mark.parametrize("model", ["arima", "arfima"])
def test_the_search_ends_at_a_maximum_of_the_dense_likelihood(model):
    y = afx.simulate(700, d=0.2, ar=[0.5], ma=[0.3], rng=3)
    fit = getattr(afx, model)(y, ar=1, ma=1)
    assert fit.llf == pytest.approx(dense.log_likelihood(fit.params, y), rel=1e-10)
    for name, se in fit.bse.items():
        up, down = (dense.log_likelihood({**fit.params, name: fit.params[name] + s * se}, y) for s in (0.01, -0.01))
        assert abs(up - down) < 1e-5 and max(up, down) < fit.llf
