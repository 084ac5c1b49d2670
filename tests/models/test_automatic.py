"""`auto_arima` and `auto_arfima`."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import arfimax as afx
from arfimax.estimation.climbing import Terrain
from arfimax.models import automatic, screening
from arfimax.stats.seasonality import decompose, seasonal_strength

AIR, NILE, MACRO = (afx.datasets.load(name) for name in ("airline", "nile", "macro"))
LOG_AIR = np.log(AIR["air"].to_numpy(float))
NOISE = np.random.default_rng(0).normal(size=500)
AIRLINE = "ARIMA(0,1,1)(0,1,1)[12]"

pytestmark = pytest.mark.filterwarnings("ignore::arfimax.ArfimaxWarning")
both = pytest.mark.parametrize("choose", [afx.auto_arima, afx.auto_arfima])


def with_gaps(values, places):
    values = np.array(values, float)
    values[places] = np.nan
    return values


def noted(fit, text):
    return any(text in note for note in fit.notes)


def test_the_airline_series_gets_box_and_jenkins_model():
    """The estimates are those of Stata's [TS] arima, example 3."""
    fit = afx.auto_arima("log(air)", AIR)
    assert fit.model == AIRLINE and fit.llf == pytest.approx(244.6965, abs=1e-4)
    assert fit.params.iloc[:2].to_dict() == pytest.approx({"ma.L1": -0.4018, "ma.S12.L1": -0.5569}, abs=1e-4)
    assert noted(fit, "One seasonal difference") and noted(fit, "One first difference")


@both
def test_the_options_of_the_result_give_it_again(choose):
    estimator = afx.arima if choose is afx.auto_arima else afx.arfima
    for name in ("unemp", "infl", "log(realinv) ~ log(realgdp)"):
        fit = choose(name, MACRO, vce="robust", level=0.9, sample=("1965Q1", None))
        again = estimator(name, MACRO, sample=("1965Q1", None), **fit.options)
        pd.testing.assert_frame_equal(fit.conf_int(), again.conf_int())
        assert (fit.options["vce"], fit.options["level"]) == ("robust", 0.9)


@pytest.mark.parametrize("criterion", ["aic", "aicc", "bic", "caic", "hqic"])
def test_the_chosen_row_holds_the_numbers_of_the_fit(criterion):
    fit = afx.auto_arima("volume", NILE, criterion=criterion)
    table = fit.candidates
    assert list(table) == ["model", "constant", "llf", "df", criterion, "chosen", "reason"]
    assert table["chosen"].tolist() == (table["reason"] == "").tolist() == [True] + [False] * (len(table) - 1)
    assert (table["model"][0], table["llf"][0]) == (fit.model, fit.llf)
    assert table[criterion][0] == pytest.approx(getattr(fit, criterion))
    assert (table.loc[table["reason"].str.startswith("higher"), criterion] >= table[criterion][0]).all()


@pytest.mark.parametrize("gaps", [[], [0, 30, 31]])
def test_quick_fits_of_candidates_agree_with_the_estimator(gaps):
    y, x = with_gaps(afx.simulate(150, ar=[0.6], rng=2) + NOISE[:150] + 1, gaps), NOISE[:150]
    for choose, estimator in ((afx.auto_arima, afx.arima), (afx.auto_arfima, afx.arfima)):
        for row in choose(y, exog=x, diff=0, max_ar=0, max_ma=2, stepwise=False).candidates.itertuples():
            direct = estimator(y, exog=x, ma=int(row.model[-2]), constant=row.constant)
            assert (row.llf, row.df) == (pytest.approx(direct.llf, abs=1e-3), len(direct.params))


@pytest.mark.parametrize(
    ("y", "model", "constant"),
    [
        (NOISE, "ARIMA(0,0,0)", False),
        (NOISE + 1, "ARIMA(0,0,0)", True),
        (NOISE.cumsum(), "ARIMA(0,1,0)", False),
        ((NOISE + 1).cumsum(), "ARIMA(0,1,0)", True),
        (NOISE.cumsum().cumsum(), "ARIMA(0,2,0)", False),
        (afx.simulate(500, ar=[0.5, -0.4], rng=2), "ARIMA(2,0,0)", False),
        (afx.simulate(500, ar=[0, 0, 0.5], rng=2), "ARIMA(3,0,0)", False),
        (afx.simulate(500, ma=[0.7], rng=2), "ARIMA(0,0,1)", False),
    ],
)
def test_simulated_models_are_found(y, model, constant):
    fit = afx.auto_arima(y, criterion="bic")
    assert (fit.model, "const" in fit.params) == (model, constant)


@pytest.mark.parametrize("terms", [{"ar": [0.5, -0.4]}, {"ar": [0, 0, 0.5]}, {"ma": [0.1, 0.6]}])
def test_the_walk_does_not_stop_far_short_of_the_true_model(terms):
    for seed in range(12):
        y = afx.simulate(300, rng=seed, **terms)
        true = afx.arima(y, search="local", **{name: len(values) for name, values in terms.items()})
        assert afx.auto_arima(y, diff=0).aicc < true.aicc + 10


@pytest.mark.parametrize("memory", [-0.3, 0.35, 0.8, 1.0, 1.3])
def test_auto_arfima_differences_only_past_one_half(memory):
    y = afx.simulate(1000, d=memory - (memory > 0.5), rng=3)
    fit = afx.auto_arfima(np.cumsum(y) if memory > 0.5 else y, criterion="bic")
    assert fit.model == ("ARFIMA(0,1+d,0)" if memory > 0.5 else "ARFIMA(0,d,0)")
    assert fit.params["d"] + (memory > 0.5) == pytest.approx(memory, abs=0.08)


def test_the_tests_look_at_the_residuals_of_the_regression():
    x = (NOISE[:200] + 1).cumsum()
    fit = afx.auto_arima(2 * x + NOISE[200:400], exog=x, criterion="bic")
    assert fit.model == "ARIMA(0,0,0)" and fit.params.iloc[0] == pytest.approx(2, abs=0.01)


def test_given_choices_are_kept():
    fit = afx.auto_arima("log(air)", AIR, diff=2, seasonal_diff=0, constant=True, max_ar=1, max_ma=0, max_seasonal_ma=0)
    assert fit.candidates["model"].str.fullmatch(r"ARIMA\([01],2,0\)(\(1,0,0\)\[12\])?").all()
    assert fit.candidates["constant"].all() and not noted(fit, "KPSS")
    assert not afx.auto_arima("log(air)", AIR, season=1).candidates["model"].str.contains("[", regex=False).any()
    assert not afx.auto_arima("volume ~ 0", NILE).candidates["constant"].any()
    assert not afx.auto_arima("D.S12.air", AIR).candidates["constant"].any()


def test_without_steps_every_model_is_tried():
    swept = afx.auto_arima("unemp", MACRO, diff=1, max_ar=2, max_ma=1, stepwise=False)
    assert len(swept.candidates.drop_duplicates(["model", "constant"])) == len(swept.candidates) == 3 * 2 * 2 * 2 * 2
    assert swept.aicc <= afx.auto_arima("unemp", MACRO, diff=1, max_ar=2, max_ma=1).aicc + 1e-6


def test_a_unit_root_has_to_win_clearly():
    doubtful = afx.auto_arima(NOISE[:200], diff=1)
    assert doubtful.model == "ARIMA(0,1,1)" and doubtful.params["ma.L1"] < -0.99
    orders = screening.orders_of((1, 1, 1, 1), 12, False)
    for coefficients, doubt in [
        ([0.5, 0.3, 0.5, -1.0], ""),
        ([0.995, 0.3, 0.5, 0.3], "AR root near the unit circle"),
        ([0.5, -0.995, 0.5, 0.3], "MA root near the unit circle"),
        ([0.5, 0.3, 0.995, 0.3], "seasonal AR root near the unit circle"),
        ([0.5, -0.52, 0.5, 0.3], "AR and MA roots nearly cancel"),
    ]:
        assert screening.doubt_about(orders, np.array(coefficients), True) == doubt


def test_a_strong_seasonal_root_stays_a_candidate():
    noise = np.asarray(afx.simulate(600, ma=[0] * 11 + [-0.92], rng=4)).reshape(-1, 12)
    fit = afx.auto_arima((noise.cumsum(axis=0) + 5 * NOISE[:12]).ravel(), season=12, criterion="bic")
    assert fit.model == "ARIMA(0,0,0)(0,1,1)[12]" and fit.params["ma.S12.L1"] == pytest.approx(-0.92, abs=0.05)


@pytest.mark.parametrize(("scale", "shift"), [(1e-6, 0), (1e6, 0), (1e12, 0), (-1, 0), (1, 1e6)])
def test_units_do_not_move_the_orders(scale, shift):
    assert afx.auto_arima(LOG_AIR * scale + shift, season=12).model == AIRLINE
    for choose in (afx.auto_arima, afx.auto_arfima):
        for y in (NILE["volume"], MACRO["unemp"]):
            assert choose(y * scale + shift).model == choose(y).model


@both
@pytest.mark.parametrize(
    ("y", "season", "future"),
    [
        ([1] * 20, 1, [1, 1, 1]),
        ([0] * 30, 12, [0, 0, 0]),
        (range(1, 11), 1, [11, 12, 13]),
        ([1, 5, 2] * 4, 3, [1, 5, 2]),
    ],
)
def test_exact_patterns_are_continued(choose, y, season, future):
    fit = choose(y, season=season)
    forecast = fit.forecast(3)
    assert forecast["mean"].tolist() == pytest.approx(future) and forecast["se"].eq(0).all()
    assert noted(fit, "variance is zero")


@both
def test_a_series_as_its_own_regressor_gets_a_coefficient_of_one(choose):
    assert choose(NOISE, exog=NOISE).params.iloc[0] == pytest.approx(1)


@both
def test_short_series_get_small_models(choose):
    assert len(choose([1, 3, 3, 4, 3, 2, 1, 1, 3, 2]).params) <= 3
    assert choose([3, 4, 2, 7, 1]).forecast(20)["mean"].iloc[-1] == pytest.approx(3.4, abs=0.5)
    assert noted(choose([3, 4, 2]), "too few observations to compare models")
    fit = choose("air", AIR[:22])
    assert noted(fit, "The seasonal test was skipped") and "[12]" not in fit.model
    with pytest.raises(afx.DataError, match="Too few observations"):
        choose([3.0])


@both
@pytest.mark.parametrize(
    "y",
    [[0] * 50 + [5] + [0] * 30, [0] * 50 + [5], [0] * 30 + [1] * 30, [1, -1] * 20, 1.1 ** np.arange(60), NOISE > 0],
    ids=["spike", "last spike", "step", "alternating", "exponential", "boolean"],
)
def test_odd_shapes_get_finite_forecasts(choose, y):
    assert np.isfinite(choose(y).forecast(12)).all(axis=None)


@pytest.mark.parametrize(
    "rule",
    [lambda t: (-1.0) ** t, lambda t: (-1.0) ** t + t, lambda t: 1.05**t],
    ids=["alternating", "alternating on a line", "exponential"],
)
@pytest.mark.parametrize("n", [20, 32, 44, 56, 68])
def test_a_series_without_noise_is_continued_from_beside_a_unit_root(rule, n):
    fit = afx.auto_arfima(rule(np.arange(n)))
    for steps in (1, 5, 12):
        # Loose, because a stationary model can only come near these rules.
        assert fit.forecast(steps)["mean"].to_numpy() == pytest.approx(rule(np.arange(n, n + steps)), rel=1e-2)


@settings(max_examples=60)
@given(
    values=st.lists(st.sampled_from([0.0, 1.0, np.nan]) | st.integers(-999, 999).map(float), min_size=6, max_size=50),
    season=st.sampled_from([1, 2, 4, 12]),
    choose=st.sampled_from([afx.auto_arima, afx.auto_arfima]),
)
def test_any_series_with_three_values_gets_a_forecast(values, season, choose):
    assert np.isfinite(choose([2.0, 1.0, *values, 3.0], season=season).forecast(3)).all(axis=None)


@both
def test_gaps_leave_the_forecast_where_it_was(choose):
    assert choose(with_gaps(100 + NOISE[:200], [50])).forecast(1)["mean"].item() == pytest.approx(100, abs=0.3)
    whole = choose(LOG_AIR, season=12).forecast(12)["mean"]
    for places in ([3, 40, 41, 42, 100], slice(0, None, 12)):
        found = choose(with_gaps(LOG_AIR, places), season=12).forecast(12)["mean"]
        np.testing.assert_allclose(found[1:], whole[1:], atol=0.06)  # no January is left in the second


def test_costly_gaps_are_interpolated_for_the_candidates_alone():
    y = afx.datasets.load("co2").iloc[:1000, 0]
    fit = afx.auto_arima(y, max_ar=0, max_ma=1, max_seasonal_ar=0)
    assert fit.model == "ARIMA(0,1,1)(0,1,1)[52]" and noted(fit, "gaps interpolated")
    assert fit.llf == pytest.approx(afx.arima(y, order=(0, 1, 1), seasonal=(0, 1, 1, 52), constant=False).llf)
    row = fit.candidates.set_index("model").loc["ARIMA(0,1,1)(0,1,0)[52]"]
    assert 0 <= afx.arima(y, order=(0, 1, 1), seasonal=(0, 1, 0, 52), constant=False).llf - row["llf"] < 3


def test_a_long_season_is_modelled_on_request():
    y = 10 * np.sin(np.arange(700) * 2 * np.pi / 168) + np.random.default_rng(1).normal(size=700)
    assert ",1,1)[168]" in afx.auto_arima(y, season=168).model
    minutes = pd.Series(NOISE, pd.date_range("2024-01-01", periods=500, freq="5min"))
    assert noted(afx.auto_arima(minutes), "cycle of 288 rows is not modelled")


def test_memory_is_linear_in_the_length():
    x = np.random.default_rng(5).normal(size=(30_000, 2))
    y = afx.simulate(30_000, ar=[0.5], rng=5) + x @ [1, 2]
    tracemalloc.start()
    fit = afx.auto_arima(y, exog=x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1000 * len(y) and fit.params.iloc[:2].tolist() == pytest.approx([1, 2], abs=0.02)


def test_a_candidate_that_fails_is_listed_and_passed_over(monkeypatch):
    explore = Terrain.explore

    def fragile(terrain, *arguments, **options):
        if terrain.orders.q:
            raise afx.EstimationError("No MA terms today.")
        return explore(terrain, *arguments, **options)

    monkeypatch.setattr(Terrain, "explore", fragile)
    fit = afx.auto_arima(LOG_AIR, season=12)
    assert fit.model == "ARIMA(1,1,0)(1,1,0)[12]"
    assert fit.candidates.set_index("model").loc[AIRLINE, "reason"] == "failed: No MA terms today."


def test_a_winner_that_fails_gives_way_to_the_next(monkeypatch):
    estimate_model, ranking = automatic.estimate_model, afx.auto_arima(LOG_AIR, season=12).candidates["model"]

    def fragile(design, spec):
        if len(spec.orders) == 2:
            raise afx.EstimationError("Not this one.")
        return estimate_model(design, spec)

    monkeypatch.setattr(automatic, "estimate_model", fragile)
    assert afx.auto_arima(LOG_AIR, season=12).model == ranking[1]


@both
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"season": 0}, "season"),
        ({"season": 12.5}, "season"),
        ({"diff": -1}, "diff"),
        ({"seasonal_diff": 1}, "needs a period"),
        ({"max_ar": 31}, "max_ar"),
        ({"max_seasonal_ma": 5}, "max_seasonal_ma"),
        ({"criterion": "llf"}, "aicc"),
        ({"constant": "yes"}, "constant"),
        ({"stepwise": "no"}, "stepwise"),
        ({"stepwise": False, "season": 4, "max_ar": 30, "max_ma": 30}, "past the limit of 1,000"),
        ({"vce": "hac"}, "vce"),
    ],
)
def test_bad_options_are_refused(choose, options, message):
    with pytest.raises(afx.SpecificationError, match=message):
        choose("volume", NILE, **options)


def test_a_constant_that_the_formula_removes_cannot_be_forced():
    with pytest.raises(afx.SpecificationError, match="contradicts the formula"):
        afx.auto_arima("volume ~ 0", NILE, constant=True)


@pytest.mark.parametrize(("n", "period"), [(144, 12), (139, 12), (31, 12), (144, 4), (100, 7)])
def test_the_decomposition_is_that_of_statsmodels_stl(n, period):
    stl = pytest.importorskip("statsmodels.tsa.seasonal").STL
    expected = stl(LOG_AIR[:n], period, seasonal=11, seasonal_deg=0, low_pass=(period + 1) | 1).fit(2, 0)
    # STL rounds the tricube weights to 0 and 1 within a thousandth of either end.
    np.testing.assert_allclose(decompose(LOG_AIR[:n], period), [expected.trend, expected.seasonal], atol=1e-7)


def test_seasonal_strength_tells_a_pattern_from_noise_across_gaps():
    assert seasonal_strength(NOISE, 12) < 0.3 and seasonal_strength(np.arange(50.0), 12) == 0
    gappy = seasonal_strength(with_gaps(LOG_AIR, slice(5, 140, 7)), 12)
    assert gappy == pytest.approx(seasonal_strength(LOG_AIR, 12), abs=0.02)
