import numpy as np
import pandas as pd
import pytest
from numpy import nan
from numpy.testing import assert_array_equal

import arfimax as afx

FIVE = "set obs 5\ngen t = _n\ngen x = t^2\n"
PANEL = "use panel\nquietly tsset id t\n"


def test_generate_stores_single_precision_unless_told(do):
    data = do.data(FIVE + "gen a = .1\ngen double b = .1\ngen int c = x/2\nreplace b = .2 in 1\nreplace a = .2 in 1")
    assert data["a"].tolist()[:2] == [float(np.float32(0.2)), float(np.float32(0.1))]
    assert data["b"].tolist()[:2] == [0.2, 0.1]
    assert data["c"].tolist() == [0, 2, 4, 8, 12]


def test_missing_is_above_every_number(do):
    data = do.data(FIVE + "replace x = . in 2\ngen big = x > 5\ngen known = 1 if x > 5 & x < .\ngen total = sum(x)")
    assert data["big"].tolist() == [0, 1, 1, 1, 1]
    assert_array_equal(data["known"], [nan, nan, 1, 1, 1])
    assert data["total"].tolist() == [1, 1, 10, 26, 51]
    assert "(2 missing values generated)" in do.err


def test_operators_go_by_date_and_subscripts_by_row(do):
    data = do.data(FIVE + "drop in 3\ntsset t\ngen a = L.x\ngen b = x[_n-1]\ngen c = F2.x\ngen d = S3.x\ngen e = x[_N]")
    assert_array_equal(
        data[["a", "b", "c", "d"]].T, [[nan, 1, nan, 16], [nan, 1, 4, 16], [nan, 16, nan, nan], [nan, nan, 15, 21]]
    )
    assert set(data["e"]) == {25}


def test_replace_reads_the_rows_that_it_has_changed(do):
    text = (
        "tsset t\ngen y = 1\nreplace y = 2*L.y + t if t > 1\ngen z = x if mod(t, 3) == 1\nreplace z = z[_n-1] if mi(z)"
    )
    data = do.data(FIVE + text)
    assert data["y"].tolist() == [1, 4, 11, 26, 57]
    assert data["z"].tolist() == [1, 1, 1, 16, 16]


def test_a_simulated_autoregression_uses_each_draw_once(do):
    data = do.data(FIVE + "tsset t\nset seed 3\ngen double y = 0\nreplace y = .5*L.y + rnormal() in 2/l")
    draws = np.random.default_rng(3).normal(size=5)
    np.testing.assert_allclose((data["y"] - 0.5 * data["y"].shift())[1:], draws[1:])


def test_by_and_panels(do, series):
    data = do.data(PANEL + "gen a = L.y\nby id: gen n = _N - _n\nbysort season (y): gen low = y[1]\nsort id t")
    assert_array_equal(data["a"].iloc[29:32], [series["y"].iloc[28], nan, series["y"].iloc[30]])
    assert data["n"].tolist() == [*range(29, -1, -1)] * 2
    assert data["low"].tolist() == series.groupby("season")["y"].transform("min").tolist()
    assert do.lines(PANEL + "by id: count if t > 20") == ["-> id = 1", "10", "-> id = 2", "10"]


def test_if_and_in_select_rows(do):
    tests = ["if tin(2001q1, 2001q4)", "if tin(, 2000q2)", "if twithin(2001q1,2001q4)", "if date >= tq(2014q1)"]
    tests += ["in -3/l", "in f/8 if season == 1", "if 2.season"]
    assert do.lines("use series\n" + "\n".join(f"count {test}" for test in tests)) == [
        "4",
        "2",
        "2",
        "4",
        "3",
        "2",
        "15",
    ]


def test_drop_keep_and_rename_carry_labels_and_time(do):
    text = 'use series\nlabel var y "Output"\nrename (y date) (gdp q)\ndrop s*\nkeep if q < tq(2001q1)\ngen g = D.gdp'
    data = do.data(text)
    assert list(data) == ["q", "gdp", "x", "g"]
    assert data["g"].count() == 3
    assert data.attrs["variable_labels"] == {"gdp": "Output"}
    assert "needs a time variable" in do.error("use series\ndrop date\ngen g = D.y")


def test_preserve_and_restore(do):
    assert do.lines("use series\npreserve\nkeep in 1/2\nreplace y = 0\nrestore\ncount if y != 0") == ["60"]


def test_summarize_matches_pandas(do, series):
    do("use series\nsummarize y if x > 0, detail")
    y, found = series["y"][series["x"] > 0], do.names["result"]
    assert [found[name] for name in ("N", "mean", "sd", "p50", "max")] == pytest.approx(
        [len(y), y.mean(), y.std(), y.median(), y.max()]
    )
    do("use series\nsummarize y [fw=season]")
    assert do.names["result"]["sd"] == pytest.approx(series["y"].repeat(series["season"].astype(int)).std())


@pytest.mark.parametrize(
    ("start", "unit", "last"),
    [("tq(2000q1)", "quarterly", "2001q3"), ("tm(2000m1)", "monthly", "2000m7"), ("2000", "yearly", "2006"),
     ("td(28feb2000)", "daily", "05mar2000"), ("tw(2000w50)", "weekly", "2001w4"), ("th(2000h1)", "half", "2003h1")],
)  # fmt: skip
def test_tsappend_continues_each_calendar(do, start, unit, last):
    text = f"{FIVE}replace t = {start} + _n - 1\ntsset t, {unit}\ndrop in 2\ntsappend, add(2)\nlist t x in l, noobs"
    assert do.lines(text)[-2].split() == [last, "."]
    assert len(do.names["data"]) == 7


def test_a_spacing_that_stata_would_not_assume_is_mentioned(do):
    do(FIVE + "replace t = 5*t\ntsset t")
    assert "steps of 5" in do.err
    assert "not the spacing" in do.error(FIVE + "tsset t, delta(2)")
    do(FIVE + "replace t = 5*t\ntsset t, delta(5)")
    assert "Note" not in do.err


def test_save_and_use_keep_dates_labels_and_precision(do, series):
    text = """use series
gen double third = 1/3
label define seasons 1 "winter" 2 "spring"
label values season seasons
label variable y "Output"
save kept, replace
clear
use kept
assert third == 1/3
list date season if tin(2000q2, 2000q2), noobs
"""
    assert do.lines(text)[2].split() == ["2000q2", "spring"]
    table = afx.read("kept.dta")
    assert table.index.equals(series.index)
    assert table.attrs["variable_labels"] == {"y": "Output"}
    assert "Add the option replace" in do.error("use series\nsave kept")


def test_a_saved_panel_is_still_a_panel(do):
    assert do.lines(PANEL + "save p, replace\nuse p\ncount if mi(L.y)")[-1] == "2"


def test_names_resolve_to_the_data_folder_or_an_example(do, series):
    (do.folder / "store").mkdir()
    series.to_csv(do.folder / "store" / "macro1.csv")
    text = 'use "C:\\Users\\me\\macro1.dta"\ncount\nuse http://example.invalid/a/MACRO1.DTA, clear\ncount'
    text += "\nwebuse nile\ncount"
    assert do.lines(text, "--data-dir", "store") == ["60", "60", "100"]


def test_import_delimited_and_building_dates(do):
    (do.folder / "raw.txt").write_text(
        "Country;When;GDP growth\nb;2001-02-01;1,5\na;2001-02-01;2,5\na;2001-03-01;3,5\n"
    )
    text = """import delimited using raw.txt, delimiter(";") clear
encode country, gen(id)
gen m = mofd(date(when, "YMD"))
format m %tm
xtset id m
gen change = D.gdpgrowth
"""
    assert_array_equal(do.data(text)["change"], [nan, 1, nan])


def test_import_excel(do, series):
    with pd.ExcelWriter(do.folder / "book.xlsx") as book:
        pd.DataFrame({"a": [1, 2]}).to_excel(book, sheet_name="notes", index=False)
        series.to_timestamp().to_excel(book, sheet_name="data")
    assert do.lines('import excel book, sheet("data") firstrow\ncount if tin(2001q1,) & y < .') == ["56"]
    assert list(do.data('import excel using "book.xlsx", sheet(data) cellrange(A2)')) == ["A", "B", "C", "D"]


def test_export_keeps_text_from_becoming_a_formula(do):
    do('use series\nkeep in 1/2\ngen s = "=1+1"\nexport delimited date season s using out, replace')
    assert (do.folder / "out.csv").read_text().splitlines() == ["date,season,s", "2000q1,1,'=1+1", "2000q2,2,'=1+1"]


@pytest.mark.parametrize("line", ["export delimited using a.py", "save a.sh", "save a, repalce"])
def test_a_refused_write_leaves_no_file(do, line):
    do.error(f"use series\n{line}")
    assert not list(do.folder.glob("a.*"))


ENDS = pd.date_range("1990-01-31", periods=14, freq="ME")


@pytest.mark.parametrize(
    ("columns", "building"),
    [
        ({"date": ENDS.strftime("%Y-%m-%d")}, 'gen t = mofd(date(date, "YMD"))'),
        ({"date": ENDS.strftime("%m/%d/%Y")}, 'rename date s\ngen day = daily(s, "MDY")\ndrop s\ngen t = mofd(day)'),
        ({"date": ENDS.strftime("%Ym%m")}, 'gen t = monthly(date, "YM")'),
        ({"date": ENDS.strftime("%Y-%m")}, "gen t = ym(real(substr(date, 1, 4)), real(substr(date, 6, 2)))"),
        ({"date": ENDS.year * 100 + ENDS.month}, "gen t = ym(floor(date/100), mod(date, 100))"),
        ({"year": ENDS.year, "month": ENDS.month}, "gen date = ym(year, month)\nrename date t"),
        ({"year": ENDS.year, "month": ENDS.month, "day": ENDS.day}, "gen t = mofd(mdy(month, day, year))"),
    ],
)
def test_a_do_file_builds_its_own_dates_as_it_would_in_stata(do, columns, building):
    pd.DataFrame({**columns, "y": np.arange(14) / 4}).iloc[::-1].to_csv("raw.csv", index=False)
    arrived = do.data("import delimited raw.csv")
    built = do.data(f"import delimited raw.csv\n{building}\ntsset t, monthly")
    for data in (arrived, built):
        assert data.index.equals(ENDS.to_period("M")) and data["y"].tolist() == list(np.arange(14) / 4)


def test_a_workbooks_dates_are_days_to_the_functions_of_days(do):
    pd.DataFrame({"date": ENDS, "y": np.arange(14) / 4}).to_excel("raw.xlsx", index=False)
    data = do.data('import excel raw.xlsx, firstrow\ngen t = mofd(date)\ngen d = day(date)\nkeep if date > "1990-02"')
    assert data["t"].tolist() == list(range(361, 374)) and data["d"].tolist() == ENDS.day[1:].tolist()
