import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, signal, special
from statsmodels.tsa.arima_process import arma_acovf

import arfimax as afx
from arfimax.process import Process, simulation


class UnitDraws(np.random.Generator):
    """Hands each path one unit vector, so that the paths' cross products are the exact covariance of a draw."""

    def __init__(self):
        super().__init__(np.random.PCG64(0))

    def standard_normal(self, shape):
        assert shape[0] >= shape[1]
        return np.eye(*shape)


def drawn_covariance(n, paths=80, **model):
    values = afx.simulate(n, paths=paths, rng=UnitDraws(), **model)
    return values @ values.T


def theory(n, d=0.0, ar=(), ma=(), reach=4000):
    """The autocovariances of the ARMA part convolved with those of fractional noise."""
    short = arma_acovf(np.r_[1, np.negative(ar)], np.r_[1, ma], reach)
    lags = np.arange(1, reach + n)
    noise = np.cumprod(np.r_[special.gamma(1 - 2 * d) / special.gamma(1 - d) ** 2, (lags - 1 + d) / (lags - d)])
    shifts = np.arange(1 - reach, reach)
    return np.array([short[abs(shifts)] @ noise[abs(lag - shifts)] for lag in range(n)])


@given(
    d=st.sampled_from([-0.5, -0.3, 0, 0.1, 0.49]),
    roots=st.lists(st.sampled_from([-0.9, -0.3, 0.5, 0.95]), max_size=2),
    ma=st.lists(st.sampled_from([-1.0, 0.4, 2.0]), max_size=2),
    n=st.sampled_from([1, 2, 5, 50]),
)
def test_draws_have_exactly_the_covariance_of_the_theory(d, roots, ma, n):
    ar = -np.atleast_1d(np.poly(roots))[1:]
    expected = 9 * linalg.toeplitz(theory(n, d, ar, ma, reach=1000))
    drawn = drawn_covariance(n, d=d, ar=ar, ma=ma, sigma=3)
    np.testing.assert_allclose(drawn, expected, atol=1e-8 * expected[0, 0])


def test_exact_where_circulant_embedding_fails():
    ar, n = [1.9, -0.98], 30
    expected = theory(n, 0.3, ar)
    assert np.fft.fft(np.r_[expected, expected[-2:0:-1]]).real.min() < 0
    np.testing.assert_allclose(drawn_covariance(n, d=0.3, ar=ar)[0], expected, atol=1e-9 * expected[0])


@pytest.mark.parametrize(("phi", "n", "embeds"), [(0.1, 100, True), (0.8, 30, False)])
def test_long_seasons_are_exact_by_either_route(phi, n, embeds):
    ar = -np.convolve([1, -0.3], np.r_[1, np.zeros(23), -phi])[1:]
    assert (simulation._by_embedding(ar, 0.2, n + 24, 1, np.random.default_rng(0)) is not None) == embeds
    drawn = drawn_covariance(n, paths=260, d=0.2, ar=0.3, seasonal=([phi], 0, {1: 0.5}, 24))
    np.testing.assert_allclose(drawn, linalg.toeplitz(theory(n, 0.2, ar, np.r_[np.zeros(23), 0.5])), atol=1e-9)


def test_sample_autocovariances_of_a_seeded_draw():
    paths = afx.simulate(20, d=0.35, ar=0.5, ma=-0.3, const=7, paths=10_000, rng=1) - 7
    expected = theory(20, 0.35, [0.5], [-0.3])
    # Four standard errors of a mean of 10,000 products.
    np.testing.assert_allclose(paths @ paths[0] / 10_000, expected, atol=4 * expected[0] * np.sqrt(2 / 10_000))


def test_a_long_draw_has_white_innovations():
    y = afx.simulate(200_000, d=0.45, ar=0.6, rng=2)
    errors = signal.lfilter([1, -0.6], 1, afx.fracdiff(y, 0.45))[1000:]
    assert errors.var() == pytest.approx(1, abs=0.01)
    assert not afx.ljung_box(errors).rejects(0.01)


def test_differences_are_undone_from_zero():
    model = {"d": 0.2, "ma": [-0.4], "const": 0.5, "rng": 3}
    changes = afx.simulate(60, **model)
    levels = afx.simulate(60, diff=1, seasonal=[(0, 1, 0, 12), ([], 1, None, 5)], **model)
    for lag in (1, 12, 5):
        levels = levels - np.r_[np.zeros(lag), levels[:-lag]]
    np.testing.assert_allclose(levels, changes, atol=1e-10)


def test_d_outside_the_stationary_range():
    np.testing.assert_allclose(afx.simulate(50, d=0.75, const=9, rng=0), 9 + afx.simulate(50, d=-0.25, rng=0).cumsum())
    np.testing.assert_allclose(drawn_covariance(9, d=-1.25)[0], theory(9, -0.25, ma=[-1.0]))


def test_seeds_shapes_and_ways_to_give_coefficients():
    first = afx.simulate(30, ar={1: 0.5, 3: 0.2}, rng=4)
    assert first.shape == (30,)
    np.testing.assert_array_equal(first, afx.simulate(30, ar=np.array([0.5, 0, 0.2, 0]), rng=np.random.default_rng(4)))
    assert afx.simulate(30, paths=1).shape == (30, 1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ar": 2}, "looks like an order"),
        ({"seasonal": (0, 1, 1, 12)}, "looks like an order"),
        ({"ar": [0.5, 0.5]}, "diff=1"),
        ({"seasonal": ([1.2], 0, [], 4)}, "seasonal ar=.* not stationary"),
        ({"seasonal": ([0.2], 0, [])}, "seasonal must be"),
        ({"seasonal": ([0.2, 0.1], 0, [], 1500)}, "limit of 2,000"),
        ({"ma": "0.5"}, "finite number"),
        ({"ma": {0: 1.0}}, "at least 1"),
        ({"d": float("nan")}, "finite number"),
        ({"d": 1e9}, "past the limit"),
        ({"sigma": 0}, "positive"),
        ({"sigma": 1e308, "diff": 3}, "overflows"),
        ({"paths": 10**7}, "pass the limit"),
        ({"rng": -1}, "seed"),
    ],
)
def test_simulate_refusals(options, message):
    with pytest.raises(afx.SpecificationError, match=message):
        afx.simulate(100, **options)


def test_a_process_without_a_variance_is_refused():
    with pytest.raises(afx.SpecificationError, match="unit root"):
        simulation.stationary_paths(Process(np.array([1.5]), np.empty(0), 0.2), 10, 1, np.random.default_rng(0))


@given(d=st.floats(-2.5, 2.5), n=st.integers(1, 400))
def test_fracdiff_is_the_binomial_convolution(d, n):
    y, lags = np.random.default_rng(n).standard_normal(n), np.arange(1, n)
    expected = np.convolve(y, np.cumprod(np.r_[1, (lags - 1 - d) / lags]))[:n]
    np.testing.assert_allclose(afx.fracdiff(y, d), expected, atol=1e-10 * abs(expected).max())


def test_fracdiff_is_undone_by_its_negative():
    y = afx.datasets.load("campito")["width"]
    np.testing.assert_allclose(afx.fracdiff(afx.fracdiff(y, 0.4), -0.4), y, rtol=0, atol=1e-10)


def test_fracdiff_keeps_labels_and_missing_ends():
    table = pd.DataFrame({"a": [np.nan, 1, 3, 8], 5: [2, 2, 2, np.nan]}, pd.period_range("2000", periods=4, freq="Q"))
    expected = pd.DataFrame({"a": [np.nan, 1, 2, 5], 5: [2, 0, 0, np.nan]}, table.index)
    pd.testing.assert_frame_equal(afx.fracdiff(table, 1), expected)
    pd.testing.assert_series_equal(afx.fracdiff(table["a"][::-1], 0, demean=True), table["a"] - 4)


def test_fracdiff_refusals():
    with pytest.raises(afx.DataError, match="has a gap"):
        afx.fracdiff([1, None, 2], 0.3)
    with pytest.raises(afx.DataError, match="overflows"):
        afx.fracdiff(np.full(100, 1e307), -2)
