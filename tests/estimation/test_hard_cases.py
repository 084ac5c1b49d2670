"""Inputs on which other tools have failed."""

import tracemalloc
import warnings

import dense
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import arfimax as afx

AIRLINE = {"order": (0, 1, 1), "seasonal": (0, 1, 1, 12), "constant": False}
NOISE = np.random.default_rng(0).standard_normal(2000)


@pytest.fixture(scope="module")
def air():
    return np.log(afx.datasets.load("airline")["air"])


@pytest.mark.parametrize(("factor", "shift"), [(1e-6, 0), (1e6, 0), (1e12, 0), (1e-59, 0), (1e59, 0), (1, 1e6)])
def test_units_do_not_change_the_answer(air, factor, shift):
    fit = afx.arima(air * factor + shift, **AIRLINE)
    assert fit.params.iloc[:2].tolist() == pytest.approx([-0.4018, -0.5569], abs=5e-5)
    assert fit.llf == pytest.approx(244.6965 - 131 * np.log(factor), abs=1e-4)
    assert fit.bse.iloc[:2].tolist() == pytest.approx([0.07303, 0.09631], abs=1e-5)


@pytest.mark.parametrize("factor", [1e-59, 1e59])
def test_variances_hold_up_to_the_limits_of_size_and_are_refused_past_them(factor):
    plain, scaled = (afx.arfima(NOISE[:100] * each) for each in (1, factor))
    assert scaled.bse["sigma2"] / factor**2 == pytest.approx(plain.bse["sigma2"], rel=1e-5)
    np.testing.assert_allclose(scaled.forecast(2) / factor, plain.forecast(2), rtol=1e-6)
    for y, x in ((NOISE[:100] * factor**2, None), (NOISE[:100], NOISE[100:200] * factor**2)):
        with pytest.raises(afx.DataError, match="Use other units"):
            afx.arfima(y, exog=x)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(("y", "ar"), [([0.3, 1.2], 0), ([0.3, 1.2, 0.4], 1)])
def test_a_likelihood_without_a_maximum_is_reported_as_not_converged(y, ar):
    with pytest.warns(afx.ArfimaxWarning):
        fit = afx.arima(y, ar=ar, init="diffuse")
    assert not fit.converged and "did not converge" in fit.summary()


@pytest.mark.parametrize("method", ["mle", "mpl"])
def test_the_units_of_a_regressor_change_only_its_coefficient(method):
    x = NOISE[100:200]
    plain, scaled = (afx.arfima(NOISE[:100], exog=each, ar=1, method=method) for each in (x, 1e-9 * x + 1e-3))
    assert (scaled.params["x1"], scaled.bse["x1"]) == pytest.approx(
        (1e9 * plain.params["x1"], 1e9 * plain.bse["x1"]), 1e-5
    )
    assert scaled.params["d"] == pytest.approx(plain.params["d"], abs=1e-6)


@pytest.mark.parametrize(
    ("model", "y", "options", "expected"),
    [
        ("arima", [1.0] * 20, {"order": (1, 0, 1)}, [1, 1, 1]),
        ("arfima", [0.1] * 20, {}, [0.1, 0.1, 0.1]),
        ("arfima", [0.1] * 20, {"method": "mpl"}, [0.1, 0.1, 0.1]),
        ("arima", [0.0] * 20, {"ar": 1, "constant": False}, [0, 0, 0]),
        ("arima", np.arange(1, 11) / 10 + 1e4, {"order": (1, 1, 0)}, [10001.1, 10001.2, 10001.3]),
        ("arima", [1, 2, np.nan, 4, 5, 6], {"order": (0, 1, 1)}, [7, 8, 9]),
    ],
)
def test_an_exact_fit_forecasts_exactly(model, y, options, expected):
    fit = getattr(afx, model)(y, **options)
    forecast = fit.forecast(3)
    assert forecast["mean"].tolist() == pytest.approx(expected) and (forecast["se"] == 0).all()
    assert "variance is zero" in " ".join(str(fit).split()) and fit.to_dict()["llf"] is None


def test_a_series_with_itself_as_regressor():
    assert afx.arima(NOISE[:50], exog=NOISE[:50], ar=1).params["x1"] == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("model", ["arima", "arfima"])
def test_mostly_zeros(model):
    assert np.isfinite(getattr(afx, model)(np.eye(100)[60], ar=1, ma=1).forecast(5)).all(axis=None)


def test_a_short_series_says_how_many_points_it_needs(air):
    with pytest.raises(afx.DataError, match=r"needs at least 26 .* has 22"):
        afx.arima(air.iloc[:22], **AIRLINE)


def test_too_many_parameters():
    y = [1242, 1382, 3010, 2043, 1380, 1212, 3377, 2392, 2997]
    with pytest.warns(afx.ArfimaxWarning, match="only 7 observations"):
        assert str(afx.arima(y, order=(2, 2, 2))) == str(afx.arima(y, order=(2, 2, 2)))


@pytest.mark.filterwarnings("ignore::arfimax.ArfimaxWarning")
@pytest.mark.parametrize("model", [afx.arima, afx.arfima])
def test_a_fit_repeats_to_the_bit_wherever_its_arrays_lie_in_memory(model):
    rng, clutter, found = np.random.default_rng(1), [], set()
    for _ in range(25):
        clutter = [block for block in clutter if rng.random() < 0.7] + [np.zeros(n) for n in rng.integers(1, 12, 200)]
        found.add(model(NOISE[:60], ar=2, ma=2).params.to_numpy().tobytes())
    assert len(found) == 1


def test_differencing_loses_nothing_beside_a_gap():
    y = [1, 3, 4, np.nan, 5, 2, 3, np.nan, 7]
    fit = afx.arima(y, order=(0, 1, 0), constant=False)
    assert (fit.sigma2, fit.llf, fit.forecast(1)["mean"].iloc[0]) == pytest.approx((3.916667, -13.302501, 7), abs=1e-6)
    assert afx.arima("D.y", {"y": y}, constant=False).nobs == 4


def test_a_season_that_is_never_seen_is_refused(air):
    with pytest.raises(afx.DataError, match="never"):
        afx.arima(air.where(air.index.month != 3), **AIRLINE)


def test_too_many_gaps_for_arfima_are_refused_and_arima_takes_them():
    y = np.random.default_rng(0).standard_normal(9001)
    y[1::3] = np.nan
    with pytest.raises(afx.DataError, match=r"3,000 missing values, past the limit of 1,054"):
        afx.arfima(y)
    assert afx.arima(y, ar=1).nobs == 6001


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize(
    ("extra", "options"),
    [
        ({"one": 1.0, "two": 2.0}, {}),
        ({"zero": 0.0}, {}),
        ({"twice": 2 * NOISE[100:220] + 5}, {}),
        ({"time": 0.1 * np.arange(120) + 1990}, {"diff": 2}),
        ({"wave": np.tile([1.0, 0, 3, 7], 30)}, {"seasonal": (0, 1, 0, 4)}),
    ],
)
def test_collinear_regressors_are_dropped_by_name(extra, options, gaps):
    data = pd.DataFrame({"y": NOISE[:120], "x": NOISE[100:220], **extra})
    data.loc[[30, 77] * gaps, "y"] = np.nan
    formula = "y ~ x + " + " + ".join(extra)
    fit, plain = afx.arima(formula, data, ar=1, **options), afx.arima("y ~ x", data, ar=1, **options)
    pd.testing.assert_series_equal(fit.params, plain.params, atol=1e-7)
    pd.testing.assert_series_equal(fit.bse, plain.bse, atol=1e-7)
    assert all(any(note.startswith(name) for note in fit.notes) for name in extra)
    kept = afx.arima(formula, data, ar=1, collinear=True, **options)
    assert (kept.params[list(extra)] == 0).all() and (kept.llf, kept.df) == pytest.approx((plain.llf, plain.df))


def test_a_constraint_can_determine_collinear_regressors():
    data = pd.DataFrame({"y": NOISE[:120], "odd": np.arange(120) % 2, "even": 1 - np.arange(120) % 2})
    fit = afx.arima("y ~ odd + even", data, ar=1, collinear=True, constraints="odd + even = 0")
    assert fit.params["odd"] == pytest.approx(afx.arima("y ~ odd", data, ar=1).params["odd"] / 2, abs=1e-7)


@pytest.mark.parametrize(
    ("n", "regressors", "order", "seasonal"),
    [(2000, 0, (5, 1, 2), (0, 1, 0, 365)), (1900, 8, (3, 0, 2), (0, 1, 2, 168))],
)
def test_long_seasons(n, regressors, order, seasonal):
    x = np.random.default_rng(1).standard_normal((n, regressors))
    y = afx.simulate(n, ar=[0.5], ma=[0.3], diff=order[1], seasonal=([], 1, [-0.5], seasonal[3]), rng=2) + x.sum(axis=1)
    tracemalloc.start()
    fit = afx.arima(y, exog=x if regressors else None, order=order, seasonal=seasonal)
    assert np.isfinite(fit.forecast(3, exog=x[:3] if regressors else None)).all(axis=None)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    residual = y - x @ fit.params.iloc[:regressors]
    differences = np.diff(residual[seasonal[3] :] - residual[: -seasonal[3]], order[1])
    gamma = dense.autocovariances(fit.params, len(differences), 200_000)
    factor = dense.cho_factor(dense.toeplitz(gamma), lower=True)
    differences -= fit.params["const"]
    squares = differences @ dense.cho_solve(factor, differences)
    expected = -0.5 * (len(gamma) * np.log(2 * np.pi) + squares) - np.log(np.diag(factor[0])).sum()
    assert fit.llf == pytest.approx(expected, rel=1e-8) and peak < 100e6


@pytest.mark.parametrize("seed", range(4))
def test_an_ma_unit_root_is_called_over_differencing(seed):
    fit = afx.arima(np.random.default_rng(seed).standard_normal(200), order=(0, 1, 1))
    assert fit.params["ma.L1"] < -0.95 and fit.modes["boundary"].iloc[0]
    assert any("over-differenc" in note for note in fit.notes)


def test_negative_d():
    assert afx.arfima(afx.simulate(1000, d=-0.3, rng=0)).params["d"] == pytest.approx(-0.3, abs=0.08)


@pytest.mark.parametrize("method", ["mle", "mpl"])
def test_a_random_walk_is_told_to_difference(method):
    walk = 100 + NOISE[:500].cumsum()
    with pytest.warns(afx.ArfimaxWarning, match="diff=1"):
        assert afx.arfima(walk, method=method).modes["boundary"].iloc[0]
    fit = afx.arfima(walk, diff=1, method=method)
    assert abs(fit.params["d"]) < 0.1 and fit.forecast(1)["mean"].iloc[0] == pytest.approx(walk[-1], abs=0.5)


@settings(max_examples=150)
@given(st.data())
def test_any_small_problem_gives_a_fit_or_one_clear_error(data):
    draw = data.draw
    n, time = draw(st.sampled_from([1, 2, 3, 5, 9, 20, 60])), np.arange(60.0)
    kinds = [NOISE, NOISE.cumsum().cumsum(), time**2, np.sin(time), time % 2, 1.3**time, np.round(NOISE / 3), 0 * time]
    y = kinds[draw(st.integers(0, 7))][:n].copy()
    y[draw(st.lists(st.integers(0, n - 1), max_size=2))] = np.nan
    options = {name: draw(st.integers(0, 2)) for name in ("ar", "ma", "diff")}
    options |= {"constant": draw(st.booleans()), "seasonal": draw(st.sampled_from([None, None, (1, 1, 1, 3)]))}
    model, extra = draw(
        st.sampled_from(
            [
                (afx.arima, {key: value})
                for key, value in [("method", "conditional"), ("init", "diffuse"), ("vce", "robust")]
            ]
            + [(afx.arima, {"weights": 1 + time[:n]}), (afx.arima, {"optimizer": {"max_iterations": 9}})]
            + [(afx.arfima, {"method": "mpl"}), (afx.arfima, {"exog": time[:n]}), (afx.arima, {"search": "global"})]
        )
    )
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", afx.ArfimaxWarning)
        try:
            fit = model(y, **options, **extra)
            assert np.isfinite(fit.params).all() and str(fit) and fit.to_dict()["nobs"] > 0
        except afx.ArfimaxError as error:
            assert len(str(error)) > 30
