import json
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

from arfimax import DataError, SpecificationError
from arfimax.data.design import build_design
from arfimax.data.saving import design_from_json, design_to_json

DATES = pd.date_range("2020-01-01", periods=24, freq="MS", name="date")
Y, X = np.random.default_rng(1).standard_normal((2, 24))
TABLE = pd.DataFrame({"y": Y, "x": X}, DATES)
FLAT = TABLE.reset_index()


@pytest.mark.parametrize(
    "data",
    [
        TABLE,
        FLAT,
        FLAT.iloc[::-1],
        FLAT.assign(date=DATES.strftime("%Y-%m-%d")),
        TABLE.set_axis(DATES.strftime("%Y-%m")),
        TABLE.reset_index(drop=True).assign(year=DATES.year, month=DATES.month),
        TABLE.astype("Float64"),
        pl.from_pandas(FLAT),
        pa.Table.from_pandas(FLAT),
        {"date": DATES.date, "y": Y, "x": list(X)},
    ],
)
def test_any_table_gives_the_same_design(data):
    design = build_design("y ~ x", data)
    assert_array_equal([design.y, *design.x], [Y, X])
    assert design.calendar.frequency == "monthly"
    assert design.calendar.label(24).startswith("2022-01")


@pytest.mark.parametrize("y", [Y, list(Y), Y[:, None], pd.Series(Y), TABLE[["y"]], FLAT[["date", "y"]], pl.Series(Y)])
@pytest.mark.parametrize("exog", [X, X[:, None], pd.Series(X), TABLE[["x"]]])
def test_any_series_with_any_regressors(y, exog):
    design = build_design(y, exog=exog)
    assert_array_equal([design.y, *design.x], [Y, X])


def test_regressors_are_matched_by_date():
    longer = pd.concat([TABLE["x"], pd.Series([9.0], [pd.Timestamp("2022-01-01")], name="x")])
    design = build_design(TABLE["y"], exog=longer.iloc[:0:-1])
    assert design.names == ("x",)
    assert_array_equal(design.x[0], [np.nan, *X[1:]])
    assert build_design(TABLE["y"], exog=TABLE["y"]).names == ("y_x",)


def test_a_design_keeps_no_view_of_its_input_and_cannot_be_changed():
    y, x, mask, weights = Y.copy(), X.copy(), Y > 0, np.ones(24)
    designs = build_design(y), build_design(y, exog=x, sample=mask, weights=weights)
    y[:] = x[:] = mask[:] = weights[:] = 0
    assert_array_equal([designs[0].y, designs[1].y, designs[1].x[0]], [Y, Y, X])
    assert designs[1].selected.any() and designs[1].weights.all()
    with pytest.raises(ValueError, match="read-only"):
        designs[0].y[0] = 1


def test_a_pickle_holds_only_the_columns_that_are_read():
    table = pd.DataFrame(np.ones((600, 20)), pd.period_range("1950", periods=600, freq="M")).add_prefix("v")
    design = build_design("v0 ~ i.month + L(1/12).v0 + fourier(60, 5)", table)
    assert len(pickle.dumps(design)) < 600 * 8 + 4_000
    assert_array_equal(pickle.loads(pickle.dumps(design)).x, design.x)


@pytest.mark.parametrize(
    "sample",
    [
        ("2021", None),
        ("2021-01-01", "2030"),
        (pd.Period("2021Q1"), pd.Timestamp("2021-12-01")),
        DATES.year == 2021,
        pd.Series(DATES.year == 2021, DATES).iloc[::-1],
        pd.Series(True, DATES[12:]),
        pd.Series([None] * 12 + [True] * 12, DATES, "boolean"),
    ],
)
def test_samples(sample):
    design = build_design("D.y", TABLE, sample=sample)
    assert np.flatnonzero(design.selected).tolist() == list(range(12, 24))
    assert design.y[12] == Y[12] - Y[11]


def test_weights_by_name_or_by_date():
    table = TABLE.assign(w=np.arange(24))
    for weights in ("w", table["w"].iloc[::-1], np.arange(24)):
        assert_array_equal(build_design("y", table, weights=weights).weights, np.arange(24))


def test_dates_with_a_hole_equal_rows_of_missing_values():
    days = pd.date_range("2021-10-01", "2021-11-15")
    whole = pd.Series(np.arange(46.0), days).mask(days.isin(pd.to_datetime(["2021-11-01", "2021-11-02"])))
    design = build_design(whole.dropna())
    assert_array_equal(design.y, build_design(whole).y)
    assert "(daily), 2 dates have no row" in design.notes[0] and "2021-11-01, 2021-11-02" in design.notes[0]
    assert design.calendar.future(1)[0] == pd.Timestamp("2021-11-16")


def test_trading_days_have_no_gap_at_weekends_and_can_be_taken_as_consecutive():
    days = pd.bdate_range("2021-11-01", "2022-01-07").drop(pd.to_datetime(["2021-11-25", "2021-12-24"]))
    prices = pd.Series(np.arange(len(days)), days)
    design = build_design(prices)
    assert (design.calendar.frequency, np.isnan(design.y).sum()) == ("business days", 2)
    assert design.calendar.future(1)[0] == pd.Timestamp("2022-01-10")
    design = build_design(prices, consecutive=True)
    assert_array_equal(design.y, prices)
    assert design.index.equals(days) and not design.notes


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"y": "y", "data": TABLE.assign(y=[1, "oops", *Y[2:]])}, "'y' has the text 'oops' at 2020-02-01"),
        ({"y": "y ~ x", "data": TABLE.assign(x=["1,5", *X[1:]])}, "'x' has the text '1,5'"),
        ({"y": np.array([1, np.inf])}, "y is inf at position 1"),
        ({"y": "y ~ x", "data": TABLE.assign(x=-np.inf)}, "'x' is -inf at 2020-01-01"),
        ({"y": np.array([1j])}, "complex"),
        ({"y": []}, "no rows"),
        ({"y": np.array([])}, "no rows"),
        ({"y": np.full(3, np.nan)}, "y has no value"),
        ({"y": "y ~ L30.x", "data": TABLE}, "L30.x has no value"),
        ({"y": TABLE}, "one series, and it has 2 columns"),
        ({"y": None}, "not None"),
        ({"y": Y, "exog": X[:20]}, "20 rows, and the series has 24"),
        ({"y": TABLE["y"], "exog": TABLE["x"].shift(99, "MS")}, "no date of the series"),
        ({"y": TABLE["y"], "exog": TABLE["x"].resample("D").ffill()}, "several rows for 2020-01-01"),
        ({"y": Y, "weights": X}, "cannot be negative"),
        ({"y": "y", "data": pd.concat([TABLE, TABLE], axis=1)}, "several columns called 'y'"),
        ({"y": "y", "data": pd.concat([TABLE, TABLE])}, "repeated"),
    ],
)
def test_bad_data(arguments, message):
    with pytest.raises(DataError, match=message):
        build_design(**arguments)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"y": "y"}, "needs data"),
        ({"y": "y", "data": "file.csv"}, "arfimax.read"),
        ({"y": Y, "data": TABLE}, "exog="),
        ({"y": "y", "data": TABLE, "sample": (1990, 1999)}, "has no date of the data"),
        ({"y": Y, "sample": [1, 2, 3]}, "True or False"),
        ({"y": Y, "sample": "2020"}, r"\(first, last\)"),
        ({"y": Y, "sample": Y > 99}, "False in every row"),
        ({"y": "y", "data": TABLE, "weights": "xx"}, "Did you mean 'x'"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(SpecificationError, match=message):
        build_design(**arguments)


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(24),
        pd.Index(range(-12, 12), name="year"),
        pd.period_range("2000Q1", periods=24, freq="Q-MAR"),
        pd.date_range("2021-10-30 20:00", periods=24, freq="h", tz="Europe/Paris"),
        pd.date_range("2021-10-30", periods=24, tz="UTC"),
        pd.date_range("2021-10-30 00:00+05:30", periods=24),
        pd.date_range("2020-01-01", periods=25, freq="BME").delete(3),
        pd.bdate_range("2020-01-01", periods=26).delete([3, 9]),
        pd.timedelta_range(0, periods=24, freq="1ms"),
    ],
)
@pytest.mark.parametrize("consecutive", [False, True])
def test_a_design_survives_json(index, consecutive):
    table = TABLE.set_axis(index).assign(site=list("ab`") * 8)
    design = build_design("D.y ~ site*x + trend", table, sample=Y > 0, weights=X**2, consecutive=consecutive)
    again = design_from_json(json.loads(json.dumps(design_to_json(design), allow_nan=False)))
    for name in ("y", "x", "selected", "weights", "names", "notes"):
        assert_array_equal(getattr(again, name), getattr(design, name))
    assert again.calendar.index(0, 40).tolist() == design.calendar.index(0, 40).tolist()


@pytest.mark.skipif(pd.__version__ < "3", reason="pandas 2 cannot use dateutil with slim zone files")
def test_a_zone_from_dateutil_is_saved_by_name():
    design = build_design(pd.Series(Y, pd.date_range("2021-10-30", periods=24, tz="dateutil/Europe/Paris")))
    assert design_from_json(design_to_json(design)).index.tolist() == design.index.tolist()
