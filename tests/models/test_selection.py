"""`select_order`: the table of criteria over AR and MA orders."""

import io
import json
import math
import sys

import dense
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import arfimax as afx

NILE, MACRO = afx.datasets.load("nile"), afx.datasets.load("macro")
pytestmark = pytest.mark.filterwarnings("ignore::arfimax.ArfimaxWarning")

# Stata's [TS] arfimasoc, examples 1 and 2: df, AIC, BIC and HQIC, in the rows where Stata found the highest maximum.
PUBLISHED = {
    "inflation": {
        (0, 0): (3, 675.877, 686.0851, 679.9984),
        (0, 1): (4, 480.1557, 493.7664, 485.6508),
        (0, 2): (5, 472.7522, 489.7656, 479.6212),
        (1, 0): (4, 461.485, 475.0957, 466.9801),
        (1, 2): (6, 433.7189, 454.135, 441.9617),
        (2, 1): (6, 417.7411, 438.1571, 425.9838),
    },
    "fedfunds ~ inflation + ogap": {
        (0, 0): (5, 648.2684, 665.2818, 655.1374),
        (0, 1): (6, 571.2054, 591.6215, 579.4481),
        (0, 2): (7, 567.9444, 591.7632, 577.5609),
        (1, 0): (6, 561.3889, 581.8049, 569.6316),
        (1, 2): (8, 553.2342, 580.4556, 564.2245),
        (2, 0): (7, 559.2666, 583.0854, 568.8832),
        (2, 1): (8, 553.9347, 581.1561, 564.925),
    },
}


@pytest.fixture(scope="module")
def nile():
    return afx.select_order("volume", NILE, max_ar=2, max_ma=1)


@pytest.mark.parametrize(("formula", "by_aic"), [("inflation", (2, 1)), ("fedfunds ~ inflation + ogap", (1, 1))])
def test_statas_tables_are_matched_or_bettered(shared, formula, by_aic):
    selection = afx.select_order(formula, shared.data("usmacro"))
    best_known = shared.reference("published.json")["arfimasoc"][formula]["best_known"]
    assert (selection.nobs, selection.sample) == (222, ("1955Q3", "2010Q4"))
    assert (selection.table["llf"] > np.array(best_known) - 0.002).all()
    table = selection.table.set_index(["ar", "ma"])
    for cell, published in PUBLISHED[formula].items():
        # Twice the tolerance of a published log likelihood.
        assert table.loc[cell, ["df", "aic", "bic", "hqic"]].tolist() == pytest.approx(published, abs=0.004), cell
    assert selection.selected["aic"] == by_aic  # in the second table a higher maximum overtakes Stata's (1, 2)


def test_a_maximum_above_the_best_known_is_real(shared):
    """Stata stops at -268.6169 for these orders."""
    data = shared.data("usmacro")[["fedfunds", "inflation", "ogap"]].dropna()
    fit = afx.select_order("fedfunds ~ inflation + ogap", data).fit(2, 2)
    rest = data["fedfunds"] - data[["inflation", "ogap"]] @ fit.params[["inflation", "ogap"]]
    assert fit.llf > -268.14
    assert fit.llf == pytest.approx(dense.log_likelihood(fit.params, rest.to_numpy()), abs=1e-4)


@settings(max_examples=20)
@given(
    seed=st.integers(0, 10**6),
    n=st.integers(15, 120),
    ar=st.floats(-0.95, 0.95),
    ma=st.floats(-1, 1),
    d=st.floats(-0.45, 0.45),
    model=st.sampled_from(["arima", "arfima"]),
    diff=st.integers(0, 1),
)
def test_a_larger_model_never_scores_below_one_nested_in_it(seed, n, ar, ma, d, model, diff):
    y = afx.simulate(n, ar=[ar], ma=[ma], d=d, rng=seed)
    llf = afx.select_order(y, model=model, diff=diff, workers=1).table["llf"].to_numpy().reshape(3, 3)
    assert min(np.diff(llf, axis=0).min(), np.diff(llf, axis=1).min()) > -1e-4


def test_the_criteria_follow_their_definitions_with_any_n(nile):
    for selection, n in ((nile, 100), (afx.select_order("volume", NILE, max_ar=2, max_ma=1, nobs=40), 40)):
        table = selection.table
        assert list(zip(table["ar"], table["ma"], strict=True)) == [(p, q) for p in range(3) for q in range(2)]
        k = table["ar"] + table["ma"] + 3
        penalties = {"aic": 2 * k, "aicc": 2 * k + 2 * k * (k + 1) / (n - k - 1), "bic": k * math.log(n)}
        penalties |= {"caic": k * (math.log(n) + 1), "hqic": 2 * k * math.log(math.log(n))}
        assert selection.nobs == n and table["df"].tolist() == k.tolist()
        for name, penalty in penalties.items():
            np.testing.assert_allclose(table[name], penalty - 2 * table["llf"])
            assert selection.selected[name] == tuple(table.loc[table[name].idxmin(), ["ar", "ma"]])


def test_each_fit_is_the_estimators_own(nile):
    assert nile.best("llf").llf == nile.table["llf"].max() and nile.best().aic == nile.table["aic"].min()
    direct = afx.arfima("volume", NILE, ar=1, ma=1, search="global")
    pd.testing.assert_series_equal(nile.fit(1, 1).params, direct.params)
    pd.testing.assert_frame_equal(nile.fit(1, 1).forecast(2), direct.forecast(2))


def test_options_regressors_and_the_sample_reach_every_model():
    data = MACRO.assign(unemp=MACRO["unemp"].mask(np.arange(len(MACRO)) == 50))
    options = {"diff": 1, "seasonal": (1, 0, 0, 4), "constant": False, "vce": "robust", "sample": (None, "1999Q4")}
    selection = afx.select_order("infl ~ L.unemp", data, model="arima", max_ar=1, max_ma=1, **options)
    for p, q in [(0, 0), (0, 1), (1, 0), (1, 1)]:
        direct = afx.arima("infl ~ L.unemp", data, ar=p, ma=q, search="global", **options)
        pd.testing.assert_series_equal(selection.fit(p, q).bse, direct.bse)
        assert direct.nobs == selection.nobs


def test_threads_do_not_change_the_table():
    one, four = (afx.select_order(NILE["volume"].to_numpy(), workers=count).table for count in (1, 4))
    pd.testing.assert_frame_equal(one, four, check_exact=True)


def test_models_that_cannot_be_fitted_leave_empty_rows():
    with pytest.warns(afx.ArfimaxWarning, match="could not be fitted"):
        selection = afx.select_order([1.0, 3, 2, 5, 4], max_ar=3, max_ma=1)
    assert selection.table["llf"].isna().tolist() == [False] * 5 + [True] * 3
    assert "Not fitted: ARFIMA(2,d,1)" in str(selection) and "Too few observations" in selection.notes[0]
    assert json.loads(json.dumps(selection.to_dict(), allow_nan=False))["table"][-1]["llf"] is None
    with pytest.raises(afx.SpecificationError, match="no fit with ar=3 and ma=1"):
        selection.fit(3, 1)


def test_an_exact_fit_selects_the_smallest_model():
    selection = afx.select_order([2.0] * 20, model="arima")
    assert set(selection.selected.values()) == {(0, 0)} and "fits the data exactly" in selection.notes[-1]


def test_a_choice_at_the_edge_of_the_grid_is_pointed_out():
    selection = afx.select_order(afx.simulate(300, ar=[0.5, -0.5], rng=0), model="arima", max_ar=1, max_ma=0)
    assert selection.notes == ["A selected model has the highest AR order tried. A larger max_ar may do better."]


def test_the_progress_bar_is_drawn_only_on_a_terminal(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    for terminal in (False, True):
        stream = io.StringIO()
        stream.isatty = lambda answer=terminal: answer
        monkeypatch.setattr(sys, "stderr", stream)
        afx.select_order("volume", NILE, max_ar=1, max_ma=0)
        assert ("Fitting models" in stream.getvalue()) == terminal


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ar": 1}, "chooses ar= itself"),
        ({"order": (1, 1, 1)}, "chooses order= itself"),
        ({"maxar": 1}, "max_ar"),
        ({"method": "mpl"}, "need a likelihood"),
        ({"max_ar": -1}, "max_ar"),
        ({"max_ma": 1.5}, "max_ma"),
        ({"max_ar": 20, "max_ma": 20}, "441 models, past the limit of 200"),
        ({"model": "garch"}, "garch"),
        ({"nobs": 0}, "nobs"),
        ({"workers": 0}, "workers"),
        ({"fixed": {"ar.L1": 0.5}}, "ar.L1"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(afx.SpecificationError, match=message):
        afx.select_order("volume", NILE, **options)


def test_an_unknown_criterion_is_refused(nile):
    with pytest.raises(afx.SpecificationError, match="bic"):
        nile.best("sic")
