"""What every function of a series does alike with its input and its result."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest

import arfimax as afx

UNBROKEN = "gph phillips_lpr robinson_lpr local_whittle lo_rs qu_test kpss dfgls adf periodogram memory".split()  # noqa: SIM905
ALL = [*UNBROKEN, "ljung_box", "correlogram"]
Y = afx.simulate(120, d=0.3, rng=0)


def figure(name, y):
    """One number of a result that does not depend on the units."""
    if name == "periodogram":
        return afx.periodogram(y, density=True).table["power"].iloc[2]
    result = getattr(afx, name)(y)
    return result.table["pac"].iloc[2] if name == "correlogram" else getattr(result, "statistic", None) or result.d


@pytest.mark.parametrize("name", ALL)
def test_units_order_and_missing_ends_change_nothing(name):
    shuffled = pd.Series(Y, pd.period_range("2000-01", periods=120, freq="M")).sample(frac=1, random_state=0)
    forms = [[None, *Y, np.nan], shuffled, Y * 1e-200, Y * 1e200, Y + 1e6]
    assert [figure(name, y) for y in forms] == pytest.approx([figure(name, Y)] * len(forms), rel=1e-5)


@pytest.mark.parametrize("name", ALL)
def test_results_print_pickle_and_keep_names_as_text(name):
    result = getattr(afx, name)(pd.Series(Y, name="<b>\x1b"))
    assert "<b>\\x1b" in str(result)
    assert max(map(len, str(result).splitlines())) <= 79
    assert "<b>" not in result._repr_html_()
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["nobs"] == result.nobs
    assert str(pickle.loads(pickle.dumps(result))) == str(result)


@pytest.mark.parametrize("name", ALL)
def test_unusable_series_are_refused_in_words(name):
    cases = [
        (np.full(120, 0.1), "constant"),
        (Y[:2], "at least"),
        ([], "no observations"),
        ([*Y, np.inf], "infinite at position 120"),
        (["a"] * 120, "numbers"),
        ("width", "one series"),
        (pd.Series(Y, [2000] * 120), "repeated"),
    ]
    for y, message in cases:
        with pytest.raises(afx.DataError, match=message):
            getattr(afx, name)(y)


@pytest.mark.parametrize("name", UNBROKEN)
def test_a_gap_is_named_whether_blank_or_absent(name):
    y = pd.Series(Y, pd.period_range("2000-01", periods=120, freq="M"))
    for broken in (y.mask(y.index == "2003-04"), y.drop(pd.Period("2003-04"))):
        with pytest.raises(afx.DataError, match="gap: 1 missing inside, the first at 2003-04"):
            getattr(afx, name)(broken)


def test_weekends_are_not_gaps():
    assert afx.gph(pd.Series(Y, pd.bdate_range("2020-01-01", periods=120))).d == afx.gph(Y).d
