"""Dates in every spelling, the calendar that they lie on, and panels."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import arfimax as afx
from arfimax.data.reading import parse_times, time_index


def dated(cells, name="date"):
    cells = cells.split("|") if isinstance(cells, str) else cells
    return f"{name},y\n" + "".join(f'"{cell}",{row}\n' for row, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("cells", "first", "freq"),
    [
        ("1960Q4|1961Q1", "1960Q4", "Q"),
        ("1960-q4|1961-q1", "1960Q4", "Q"),
        ("Q4 1960|Q1 1961", "1960Q4", "Q"),
        ("4. Quartal 1960|1. Quartal 1961", "1960Q4", "Q"),
        ("1960:4|1961:1", "1960Q4", "Q"),
        ("1960.75|1961.00|1961.25", "1960Q4", "Q"),
        ("1960-10-01|1961-01-01|1961-04-01", "1960Q4", "Q"),
        ("1960-12|1961-01", "1960-12", "M"),
        ("1960m12|1961m1", "1960-12", "M"),
        ("Dec 1960|Jan 1961", "1960-12", "M"),
        ("Dec-99|Jan-00", "1999-12", "M"),
        ("déc. 1960|janv. 1961", "1960-12", "M"),
        ("12.1960|01.1961", "1960-12", "M"),
        ("196012|196101", "1960-12", "M"),
        ("1960.958|1961.042", "1960-12", "M"),
        ("1960年12月|1961年1月", "1960-12", "M"),
        ("31.01.1960|29.02.1960|31.03.1960", "1960-01", "M"),
        ("2021-01-29|2021-02-26|2021-03-31|2021-04-30", "2021-01", "M"),
        ("1960-12-31|1961-12-31|1962-12-31", "1960", "Y"),
        ("2020-W53|2021-W01", "2021-01-03", "W-SUN"),
        ("2021-01-01|2021-01-08|2021-01-15", "2021-01-01", "W-FRI"),
        ("12/31/1960|1/1/1961", "1960-12-31", "D"),
        ("31dec1960|01jan1961", "1960-12-31", "D"),
        ("December 31, 1960|January 1, 1961", "1960-12-31", "D"),
        ("samedi 31 décembre 1960|dimanche 1er janvier 1961", "1960-12-31", "D"),
        ("19601231|19610101", "1960-12-31", "D"),
        ("31121960|01011961", "1960-12-31", "D"),
        ("43831|43832", "2020-01-01", "D"),
        ("2020.9986|2021.0014|2021.0041", "2020-12-31", "D"),
        ("1500-03-01|1500-03-02", "1500-03-01", "D"),
        ("2020-01-01T23:00|2020-01-02T00:00", "2020-01-01 23:00", "h"),
        ("2020-01-01 23:00|2020-01-01 24:00", "2020-01-01 23:00", "h"),
        ("1/13/2020 11:59 PM|1/14/2020 12:00 AM", "2020-01-13 23:59", "min"),
        ("1577836800|1577836801", "2020-01-01 00:00:00", "s"),
    ],
)
def test_spellings(read, cells, first, freq):
    table = read(dated(cells))
    assert table.index.equals(pd.period_range(first, periods=len(table), freq=freq))
    assert table["y"].tolist() == list(range(cells.count("|") + 1))


@pytest.mark.parametrize(
    ("cells", "first"), [("-2|-1|0", -2), ("2000/01|2001/02|2002/03", 2000), ("1998-1999|1999-2000|2000-2001", 1998)]
)
def test_years_are_whole_numbers(read, cells, first):
    assert read(dated(cells, "year")).index.tolist() == [first, first + 1, first + 2]


def test_months_before_the_common_era(read):
    index = read(dated("-100-12|-99-01")).index
    assert (index.year.tolist(), index.month.tolist()) == ([-100, -99], [12, 1])


@pytest.mark.parametrize(
    ("content", "first", "freq"),
    [
        ("Year,Month,y\n1960,11,1\n1960,12,2\n1961,1,3", "1960-11", "M"),
        ("year,month,y\n1960,Nov,1\n,Dec,2\n1961,Jan,3", "1960-11", "M"),
        ("Jahr;Quartal;y\n1960;III;1\n1960;IV;2\n1961;I;3", "1960Q3", "Q"),
        ("day,month,year,y\n30,12,1960,1\n31,12,1960,2\n1,1,1961,3", "1960-12-30", "D"),
        ("YEAR,DOY,y\n1960,365,1\n1960,366,2\n1961,1,3", "1960-12-30", "D"),
        ("date,time,y\n2020-01-01,22:00,1\n2020-01-01,23:00,2\n2020-01-02,0:00,3", "2020-01-01 22:00", "h"),
    ],
)
def test_a_date_in_several_columns(read, content, first, freq):
    table = read(content)
    assert table.index.equals(pd.period_range(first, periods=3, freq=freq))
    assert table["y"].tolist() == [1, 2, 3]


def test_the_user_names_the_time(read, refusal):
    content = "a,b,y\n1960,12,1\n1961,1,2\n"
    assert read(content, time=["a", "b"]).index[0] == read(content, time="A,b").index[0] == pd.Period("1960-12")
    assert read(dated("1960-02|1960-01"), time=False)["date"].tolist() == ["1960-02", "1960-01"]
    assert "Did you mean 'date'" in refusal(dated("1960-01"), time="dat")


@pytest.mark.parametrize("content", [dated("35|31|33|36", "time"), dated([*range(1, 13), 1, 2], "month")])
def test_a_measurement_or_a_regressor_is_not_taken_for_the_time(read, said, content):
    table = read(content)
    assert table["y"].tolist() == table.index.tolist()
    assert "--time" in said(table)


def test_day_or_month_first_is_not_guessed(read, refusal):
    content = dated("01/02/2020|01/03/2020|01/04/2020")
    message = refusal(content)
    assert all(words in message for words in ("Row 2", "--dates dmy", "--dates mdy"))
    assert str(read(content, dates="dmy").index[-1]) == "2020-04"
    assert str(read(content, dates="mdy").index[-1]) == "2020-01-04"


def test_the_whole_column_settles_the_order(read, said):
    months = pd.period_range("2020-01", periods=30, freq="M")
    for form, words in (("01/%m/%Y", "day first"), ("%m/01/%Y", "month first")):
        table = read(dated(months.strftime(form)))
        assert table.index.equals(months)
        assert words in said(table)


@given(st.dates(pd.Timestamp("1700").date(), pd.Timestamp("2200").date()), st.sampled_from(["%d/%m/%Y", "%m/%d/%Y"]))
def test_forty_days_never_need_an_option(start, form):
    days = pd.period_range(start, periods=40, freq="D")
    assert parse_times(days.strftime(form)).equals(days)


@pytest.mark.parametrize(
    ("cells", "dates", "first"),
    [
        ("2020~31~01|2020~01~02", "%Y~%d~%m", "2020-01-31"),
        ("310120|010220", "dmy", "2020-01-31"),
        ("1|2", "excel1904", "1904-01-02"),
        ("43831|43832", "number", "43831"),
    ],
)
def test_the_user_says_how_dates_are_written(read, cells, dates, first):
    assert str(read(dated(cells), dates=dates).index[0]) == first


def test_dates_with_a_hole(read, said):
    days = pd.period_range("2021-10-01", "2021-11-15").delete([31, 32])
    table = read(dated(days))
    assert table.index.equals(days)
    assert "daily, 2021-10-01 to 2021-11-15, with 2 dates absent (2021-11-01 to 2021-11-02)" in said(table)


def test_a_hole_gives_the_fit_of_empty_rows(read):
    days = pd.period_range("2021-10-01", "2021-11-15")
    rows = [f"{day},{'NA' if row in (31, 32) else row * 7 % 11}" for row, day in enumerate(days)]
    texts = ["\n".join(["date,y", *kept]) for kept in (rows, rows[:31] + rows[33:])]
    empty, absent = (afx.arima("y", read(text), ar=1) for text in texts)
    assert absent.llf == empty.llf
    assert str(absent.forecast(1).index[0]) == "2021-11-16"


def test_trading_days(read, said):
    days = pd.bdate_range("2021-06-01", "2021-07-30").drop("2021-07-05").strftime("%Y-%m-%d")
    assert "business days, 2021-06-01 to 2021-07-30, with 1 date absent (2021-07-05)" in said(read(dated(days)))


@pytest.mark.parametrize("step", [1, -1])
def test_the_hour_that_the_clocks_repeat(read, refusal, step):
    hours = pd.date_range("2021-10-31", periods=6, freq="h", tz="Europe/Paris")
    assert read(dated(hours[::step].map(str))).index.tolist() == hours.tolist()
    local = dated(hours[::step].strftime("%Y-%m-%d %H:%M"))
    assert "--timezone" in refusal(local)
    table = read(local, timezone="Europe/Paris")
    assert table.index.tolist() == hours.tolist()
    assert table["y"].tolist() == list(range(6))[::step]


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ("1960-01|1960-02|1960-02|1960-03", "1960-02 is repeated, in rows 3 and 4"),
        ("1960-01|1960-13|1960-03", "Row 3"),
        ("2021-02-27|2021-02-28|2021-02-29", "Row 4"),
        ("1960-01|soon|1960-03", "Row 3"),
        ("1960-01||1960-03", "Row 3 has no date"),
        ("13/01/2020|14/01/2020|01/15/2020", "Row 4"),
        ("2000-01-01|2000-01-02|9000-01-03|2000-01-04", "Row 4 is dated 9000-01-03"),
        ("2000|2001|2002|2000000003", "limit"),
        ("2020-01-01 00:00 IST|2020-01-01 01:00 IST", "offset"),
    ],
)
def test_a_wrong_date_names_its_row(refusal, cells, words):
    assert words in refusal(dated(cells))


PANEL = "id,date,y\nNA,1960-02,4\n007,1960-02,2\nNA,1960-01,3\n007,1960-01,1\n"


def test_a_panel(read, refusal, said):
    table = read(PANEL, by="ID")
    assert table.to_dict("list") == {"id": ["007", "007", "NA", "NA"], "y": [1, 2, 3, 4]}
    assert table.index.astype(str).tolist() == ["1960-01", "1960-02"] * 2
    assert "in 2 series" in said(table)
    assert "repeated for '007'" in refusal(PANEL + "007,1960-01,5\n", by="id")
    assert read("a,b,t,y\n1,x,1,5\n1,y,1,6\n1,x,3,7\n", by=["a", "b"])["y"].tolist() == [5, 7, 6]


def test_one_series_of_a_panel(read, refusal):
    content = PANEL.replace("NA", "FR").replace("007", "DE")
    assert "--where id=FR" in refusal(content)
    assert read(content, where="id=de")["y"].tolist() == read(PANEL, where={"id": "007"})["y"].tolist() == [1, 2]
    assert "No row has 'IT' in column 'id'" in refusal(content, where="id=IT")


def test_parse_times_keeps_order_and_repeats():
    assert parse_times(["1960Q2", "1960Q1", "1960Q2"]).astype(str).tolist() == ["1960Q2", "1960Q1", "1960Q2"]
    with pytest.raises(afx.DataError, match="Row 2"):
        parse_times(pd.Series(["1960Q2", None]))


def test_time_index_answers_only_beyond_doubt():
    assert time_index(pd.DataFrame({"y": [1, 2], "when": ["1960-02", "1960-01"]}))[0] == pd.Period("1960-02")
    assert time_index(pd.DataFrame({"year": [1960, 1960], "month": [1, 2]}))[1] == pd.Period("1960-02")
    for other in ({"x": [4, 5, 6]}, {"year": [1960, 1960, 1961]}, {"t": [3, 2, 1]}, {"year": [0.1, 0.2, 0.5]}):
        assert time_index(pd.DataFrame({"y": [1, 2, 3], **other})) is None
