import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from arfimax import DataError, SpecificationError
from arfimax.data.calendar import infer_calendar

REGULAR = [
    *(
        pd.period_range("1999-11-01", periods=60, freq=freq)
        for freq in ("Y", "Q", "Q-MAR", "M", "W", "D", "h", "15min")
    ),
    *(
        pd.date_range("1999-11-01", periods=60, freq=freq)
        for freq in ("YS", "YE", "QS", "QE", "MS", "ME", "BME", "BMS", "W-WED", "2W", "D", "B", "h", "30s")
    ),
    pd.date_range("2021-03-27", periods=60, freq="h", tz="Europe/Paris"),
    pd.date_range("2021-10-01", periods=60, freq="D", tz="America/New_York"),
    pd.timedelta_range(0, periods=60, freq="10s"),
    pd.Index(np.arange(-30, 30) * 5),
]


@pytest.mark.parametrize("full", REGULAR, ids=lambda index: f"{index.dtype}-{getattr(index, 'freqstr', '')}")
def test_calendar_fills_holes_and_continues_as_pandas_does(full):
    kept = np.delete(np.arange(50), [7, 20, 21])
    calendar, rows = infer_calendar(full[kept])
    assert rows.tolist() == kept.tolist()
    assert calendar.index().equals(full[:50])
    assert calendar.future(10).equals(full[50:])
    assert calendar.window(5, 55).index().equals(full[5:55])
    assert [calendar.locate(full[row]) for row in (0, 7, 59)] == [0, 7, 59]


@given(st.sampled_from(REGULAR), st.permutations(range(30)))
def test_rows_in_any_order_find_their_dates(full, order):
    calendar, rows = infer_calendar(full[list(order)])
    assert calendar.index().equals(full[:30])
    assert (list(range(30)) if rows is None else rows.tolist()) == list(order)


@pytest.mark.parametrize(
    ("freq", "words", "season"),
    [
        ("MS", "monthly", 12),
        ("QE", "quarterly", 4),
        ("W", "weekly", 52),
        ("B", "business days", 5),
        ("h", "hourly", 24),
    ],
)
def test_frequency_and_season(freq, words, season):
    calendar, _ = infer_calendar(pd.date_range("2020-01-01", periods=30, freq=freq))
    assert (calendar.frequency, calendar.season) == (words, season)


@pytest.mark.parametrize("date", ["1981Q4", "1981q4", "1981-12", "1981m10", datetime.date(1981, 11, 5), "1981-12-31"])
def test_ways_of_writing_a_quarter(date):
    calendar, _ = infer_calendar(pd.period_range("1980Q1", periods=20, freq="Q"))
    assert calendar.locate(date) == 7


def test_a_year_bounds_a_range_but_is_not_one_quarter():
    calendar, _ = infer_calendar(pd.period_range("1980Q1", periods=20, freq="Q"))
    assert (calendar.locate(1981, "first"), calendar.locate("1981", "last")) == (4, 7)
    with pytest.raises(SpecificationError, match=r"several dates.*1981Q1"):
        calendar.locate(1981)
    with pytest.raises(SpecificationError, match="day or the month first"):
        calendar.locate("01/02/1981")


def test_bad_indexes_are_named():
    days = pd.date_range("2020-01-01", periods=10)
    with pytest.raises(DataError, match="2020-01-03 is repeated, in rows 3 and 11"):
        infer_calendar(days.append(days[2:3]))
    with pytest.raises(DataError, match="Row 11 has no date"):
        infer_calendar(days.append(pd.DatetimeIndex([pd.NaT])))
    with pytest.raises(DataError, match="2020-01-10 to 2200-01-11"):
        infer_calendar(days.append(pd.DatetimeIndex(["2200-01-11"])))


def test_consecutive_rows_keep_their_dates_and_take_on_later_ones():
    days = pd.bdate_range("2021-12-01", "2022-01-14").drop(pd.to_datetime(["2021-12-24", "2021-12-31"]))
    calendar, rows = infer_calendar(days[:20], consecutive=True)
    assert rows is None and calendar.index().equals(days[:20])
    assert calendar.followed_by(days[15:]).index().equals(days)


@pytest.mark.parametrize("freq", ["D", "MS", "13h"])
def test_nanosecond_dates_do_not_wrap_around(freq):
    calendar, _ = infer_calendar(pd.date_range("2020", periods=9, freq=freq, unit="ns"))
    with pytest.raises(DataError, match="2262"):
        calendar.label(200_000)


@pytest.mark.parametrize("freq", ["YS", "30000h"])
def test_dates_in_a_zone_stop_at_the_years_that_zones_cover(freq):
    dates = pd.date_range("2000", periods=5, freq=freq, tz="Europe/Paris").as_unit("s")
    with pytest.raises(DataError, match="9998"):
        infer_calendar(dates)[0].future(9000)
