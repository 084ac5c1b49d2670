"""Workbooks, Stata data sets, Parquet, and tables in memory."""

import datetime
import io
import struct
from importlib.resources import files

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import arfimax as afx

DATES = pd.date_range("1990-01-01", periods=4, freq="MS", name="date")
FLAT = pd.DataFrame({"date": DATES, "y": [1.234, np.nan, 0.1 + 0.7, 4.5], "x": [1, 2, 1, 2]})
TABLE = FLAT.drop(columns="date").set_axis(DATES.to_period("M"))


def saved(write, **options):
    file = io.BytesIO()
    write(file, **options)
    return file.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("to_excel", {"engine": "openpyxl", "index": False, "startrow": 3, "startcol": 2}),
        ("to_excel", {"engine": "odf", "index": False}),
        ("to_parquet", {}),
        ("to_stata", {"write_index": False, "version": 114, "convert_dates": {"date": "tm"}}),
        ("to_stata", {"write_index": False, "version": 118}),
    ],
)
def test_every_format_gives_the_same_table(read, method, options):
    pd.testing.assert_frame_equal(read(saved(getattr(FLAT, method), **options)), TABLE)


@pytest.mark.parametrize(
    "source",
    [FLAT, TABLE, FLAT[::-1].convert_dtypes(), pa.table(FLAT), pl.from_pandas(FLAT).cast({"date": pl.Date})],
    ids=["pandas", "indexed", "nullable", "arrow", "polars"],
)
def test_tables_in_memory(source):
    pd.testing.assert_frame_equal(afx.read(source), TABLE)


def test_an_index_of_whole_numbers_is_the_time_unless_a_column_says_it():
    assert afx.read(pd.Series([1, 2, 3], [1990, 1991, 1993])).index.tolist() == [1990, 1991, 1993]
    assert afx.read(pd.Series([1, 2], pd.Index([6, 5], name="k")))["y"].tolist() == [2, 1]
    pd.testing.assert_frame_equal(afx.read(FLAT[1:]), TABLE[1:])


def test_the_users_table_is_left_alone():
    given = FLAT.copy()
    assert afx.read(given, missing=4.5)["y"].count() == 2
    pd.testing.assert_frame_equal(given, FLAT)
    assert not given.attrs


def test_sheets(read, refusal, said):
    rows = [["year", "y"], *([2000 + row, row] for row in range(6))]
    book = workbook(About=[["Edition", 2024]], Data=rows, More=[["z"], [7]])
    table = read(book)
    assert table["y"].tolist() == list(range(6))
    assert "Read the sheet 'Data'" in said(table)
    assert read(book, sheet="more")["z"].tolist() == read(book, sheet=3)["z"].tolist() == [7]
    assert "Did you mean 'Data'" in refusal(book, sheet="Dta")


def test_numbers_stored_as_text_leave_true_numbers_alone(read):
    book = workbook(Data=[["Title"], [], ["y"], [1.234], ["1.234,5"], ["#N/A"], ["2,5"]])
    assert read(book, missing="")["y"].dropna().tolist() == [1.234, 1234.5, 2.5]


def test_hours_and_dates_that_run_across(read):
    hours = [datetime.datetime(2020, 1, 1, hour) for hour in range(5)]
    table = read(workbook(Data=[[None, *hours], ["load", 1.234, 2, 3, 4, 5], ["price", 5, 4, 3, 2, 1]]))
    assert table.index.equals(pd.period_range("2020-01-01", periods=5, freq="h"))
    assert table.iloc[0].to_dict() == {"load": 1.234, "price": 5}


def test_a_stray_far_cell_is_refused(refusal):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = 1, 2
    assert "limit of 20,000,000" in refusal(saved(book.save))


@pytest.mark.parametrize("method", ["to_excel", "to_parquet", "to_stata"])
def test_a_file_cut_short(refusal, method):
    content = saved(getattr(FLAT, method))
    assert "again" in refusal(content[: len(content) // 2])


@pytest.mark.parametrize(
    ("unit", "freq"), [("ty", "YS"), ("th", "6MS"), ("tq", "QS"), ("tm", "MS"), ("td", "D"), ("tc", "min")]
)
def test_statas_time_formats(read, unit, freq):
    dates = pd.date_range("1959-01-01", periods=5, freq=freq)
    table = read(
        saved(pd.DataFrame({"when": dates, "y": 1.0}).to_stata, write_index=False, convert_dates={"when": unit})
    )
    assert table.attrs["formats"]["when"] == f"%{unit}"
    assert list(table.index) == list(dates.year) if unit == "ty" else list(table.index.to_timestamp()) == list(dates)


def test_a_file_that_stata_wrote_after_tsset():
    # StataCorp's lutkepohl2.dta, as statsmodels ships it.
    path = files("statsmodels") / "tsa" / "tests" / "results" / "lutkepohl2.dta"
    if not path.is_file():
        pytest.skip("this statsmodels has no test data")
    table = afx.read(path)
    assert table.attrs["tsset"] == {"time": "qtr", "panel": None, "delta": 1, "format": "%tq"}
    assert table.index.equals(pd.period_range("1960Q1", "1982Q4", freq="Q"))
    assert afx.read(path, time=False)["qtr"].tolist() == list(range(92))


def test_labels_and_a_tsset_panel(read):
    panel = pd.DataFrame({"firm": [2, 2, 1, 1], "wave": [5, 10, 5, 10], "y": [3.0, 4, 1, 2]})
    labels = {"value_labels": {"firm": {1: "Acme", 2: "Bolt"}}, "variable_labels": {"y": "Sales"}}
    content = saved(panel.to_stata, write_index=False, version=118, byteorder="<", data_label="Firms", **labels)
    entries = b""
    for name, text in {b"_TStvar": b"wave", b"_TSpanel": b"firm", b"_TSdelta": b"+1.4000000000000X+002"}.items():
        entry = struct.pack("129s129s", b"_dta", name) + text + b"\0"
        entries += b"<ch>" + struct.pack("<I", len(entry)) + entry + b"</ch>"
    start = content.index(b"<map>") + len(b"<map>") + 9 * 8
    moved = struct.pack("<5Q", *(offset + len(entries) for offset in struct.unpack_from("<5Q", content, start)))
    content = (content[:start] + moved + content[start + 40 :]).replace(
        b"</characteristics>", entries + b"</characteristics>"
    )
    table = read(content)
    assert (table.index.tolist(), table["y"].tolist()) == ([5, 10, 5, 10], [1, 2, 3, 4])
    assert [table.attrs["tsset"][key] for key in ("time", "panel", "delta")] == ["wave", "firm", 5]
    assert {key: table.attrs[key] for key in (*labels, "label")} == {**labels, "label": "Firms"}
    assert read(content, where="firm=Bolt")["y"].tolist() == [3, 4]
