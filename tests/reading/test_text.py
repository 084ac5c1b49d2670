"""Text files as people save them: encodings, separators, numbers, and what stands around the table."""

import bz2
import gzip
import io
import lzma
import zipfile

import numpy as np
import pandas as pd
import pytest

import arfimax as afx

CLEAN = "date,café,x\n1990-01,1234.5,1\n1990-02,,2\n1990-03,-7.25,3\n"
TABLE = pd.DataFrame(
    {"café": [1234.5, np.nan, -7.25], "x": [1, 2, 3]}, pd.period_range("1990-01", periods=3, freq="M", name="date")
)
HEAD, *BODY = CLEAN.splitlines(keepends=True)


def zipped(*names):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name in names:
            archive.writestr(name, CLEAN)
    return packed.getvalue()


SAME = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "decomposed accent": CLEAN.replace("é", "e\u0301"),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zip": zipped("a.csv"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",,", ",NA,").replace(",", "   "),
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "padded": CLEAN.replace(",", " , "),
    "all quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines()),
    "thousands": CLEAN.replace("1234.5", '"1,234.5"'),
    "thousands by space": CLEAN.replace("1234.5", "1\u202f234.5"),
    "thousands by apostrophe": CLEAN.replace("1234.5", "1'234.5"),
    "accounting": CLEAN.replace("1234.5", "$1234.50").replace("-7.25", "($7.25)"),
    "true minus": CLEAN.replace("-7", "−7"),
    "title": "Table 2: sales, 1990\n\n" + CLEAN,
    "comments": "# made in 2020\n" + HEAD + BODY[0] + "# revised\n" + "".join(BODY[1:]),
    "units row": HEAD + ",(USD),(%)\n" + "".join(BODY),
    "notes below": CLEAN + "\nSource: a survey, 2021\n",
    "totals": CLEAN + "Total,1227.25,6\n",
    "empty rows": CLEAN.replace("\n", "\n,,\n\n"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "header again": HEAD + BODY[0] + HEAD + "".join(BODY[1:]),
    "newest first": HEAD + "".join(BODY[::-1]),
    "shuffled": HEAD + BODY[1] + BODY[2] + BODY[0],
    **{mark: CLEAN.replace(",,", f",{mark},") for mark in (".", "NA", "#N/A", "n/a", "NULL", "-", "..", "#DIV/0!")},
}


@pytest.mark.parametrize("name", SAME)
def test_a_file_as_people_save_it_equals_the_clean_one(read, name):
    pd.testing.assert_frame_equal(read(SAME[name]), TABLE)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("clean", "monthly, 1990-01 to 1990-03"),
        ("cp1252", "read as cp1252, which gives 'café'"),
        ("decimal commas", "comma was read as the decimal mark"),
        ("thousands", "comma was read as a thousands separator"),
        ("title", "Skipped row 1, above"),
        ("totals", "Skipped row 5, below"),
        ("newest first", "newest first"),
    ],
)
def test_what_was_inferred_is_said(read, said, name, words):
    assert words in said(read(SAME[name]))


@pytest.mark.parametrize(("encoding", "name"), [("cp1251", "Температура воздуха"), ("cp932", "東京の平均気温")])
def test_other_code_pages(read, encoding, name):
    content = CLEAN.replace("café", name).encode(encoding)
    assert read(content).columns[0] == read(content, encoding=encoding).columns[0] == name


def test_floats_come_back_to_the_last_bit(read):
    values = np.random.default_rng(0).standard_normal(200) * 10.0 ** np.arange(-100, 100)
    assert read("y\n" + "\n".join(map(repr, values.tolist())))["y"].tolist() == values.tolist()


def test_no_header(read, said):
    table = read("".join(BODY))
    assert table.columns.tolist() == ["v2", "v3"]
    assert table.index.equals(TABLE.index)
    assert "no header" in said(table)


def test_header_skip_and_footer_settle_the_layout(read):
    table = read("9,9\n10,20\n1,2\n3,4\n4,6\n", sep=",", skip=1, header=True, footer=1)
    assert table.to_dict("list") == {"10": [1, 3], "20": [2, 4]}
    assert read("a,b\nc,d\n", header=False).shape == (2, 2)


def test_repeated_names_are_told_apart(read):
    assert read("date,y,y\n1990-01,1,2\n").columns.tolist() == ["y", "y_2"]
    grouped = read(",North,,South,\ndate,low,high,low,high\n1990-01,1,2,3,4\n")
    assert grouped.columns.tolist() == ["North_low", "North_high", "South_low", "South_high"]


@pytest.mark.parametrize(("sep", "cell"), [(",", '"1,234"'), (";", "1,234"), (";", "1.234")])
def test_a_mark_before_three_digits_is_not_guessed(read, refusal, sep, cell):
    content = f"date{sep}y\n1990-01{sep}{cell}\n1990-02{sep}{cell}\n"
    message = refusal(content)
    assert "Row 2" in message
    assert "--decimal" in message
    assert {read(content, decimal=mark)["y"].iloc[0] for mark in ".,"} == {1.234, 1234}


def test_other_cells_settle_the_decimal_mark(read):
    assert read("a;b\n1.234;0,5\n2.345;1,5\n")["a"].tolist() == [1234, 2345]
    assert read('y\n"1,234"\n"12,345,678"\n')["y"].tolist() == [1234, 12345678]
    assert read("y\n1,234\n2,5\n")["y"].tolist() == [1.234, 2.5]


def test_a_number_is_not_taken_for_the_year_of_a_date(read):
    assert read("Date Y X\nOct-12 1415,75 3\nNov-12 1721,5 4\n")["Y"].tolist() == [1415.75, 1721.5]


def test_one_column_or_two(read, refusal):
    content = "12,5\n2,25\n3,7\n"
    assert "one number or two" in refusal(content)
    assert read(content, decimal=",")["v1"].tolist() == [12.5, 2.25, 3.7]
    assert read(content, sep=",").shape == (3, 2)


@pytest.mark.parametrize(
    "content", ["t,y\n2000-01-01 00:00:01,1\n2000-01-01 00:00:02,2\n", "t,y\nJan 20,1\nFeb 20,2\n"]
)
def test_a_value_is_not_taken_for_the_end_of_a_date(read, content):
    assert read(content)["y"].tolist() == [1, 2]


@pytest.mark.parametrize("row", [2, 3, 4])
def test_stray_text_names_its_row_and_two_ways_out(read, refusal, row):
    cells = ["about 5" if number == row else "1.5" for number in (2, 3, 4)]
    content = "date,y\n" + "".join(f"1990-0{month},{cell}\n" for month, cell in enumerate(cells, 1))
    message = refusal(content)
    assert all(words in message for words in (f"Row {row} of column 'y'", "--missing 'about 5'", "--text y"))
    assert read(content, missing="about 5")["y"].isna().tolist() == [cell != "1.5" for cell in cells]
    assert read(content, text="y")["y"].tolist() == cells


def test_a_sentinel_gets_a_note_and_an_option_marks_it(read, said):
    content = "year,co2\n2000,315.7\n2001,-99.990\n2002,317.5\n2003,318\n"
    table = read(content)
    assert table["co2"][2001] == -99.99
    assert "--missing=-99.99" in said(table)
    assert "row 3" in said(table)
    assert read(content, missing=-99.99)["co2"].isna().tolist() == [False, True, False, False]
    assert "--missing" not in said(read("y\n-80\n-99\n-95\n40\n"))


def test_an_infinity_gets_a_note(read, said):
    assert "inf in column 'y' (row 3)" in said(read("y\n1\ninf\n2\n"))


def test_an_empty_line_is_a_missing_value_only_on_request(read, said):
    assert "empty row 3" in said(read("y\n1\n\n4\n"))
    assert read("y\n1\n\n4\n", missing="")["y"].isna().tolist() == [False, True, False]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "It is empty"),
        ("date,y\n", "no rows of data"),
        ("date,y\n1990-01,1\n1990-02,1,234\n1990-03,2\n", "Row 3 has 3 fields"),
        ("date y x\n1990-01 1 2\n1990-02 1\n1990-03 1 2\n", "Row 3 has fewer than 3 fields"),
        ('date,y\n1990-01,"1\n1990-02,2\n1990-03,3\n', "quote in row 2"),
        ("y,x\n1.5,a\n2.5,b\n1;5,c\n", "Row 4"),
        ("<!DOCTYPE html><p>Sign in</p>", "web page"),
        (bytes(range(256)), "not text"),
        (gzip.compress(CLEAN.encode())[:-9], "cut short"),
        (zipped("a.csv", "b.csv"), "'a.csv' and 'b.csv'"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_what_cannot_be_read_names_the_cause(refusal, content, words):
    assert words in refusal(content)


@pytest.mark.parametrize(
    "options",
    [
        {"sep": "ab"},
        {"decimal": ";"},
        {"encoding": "nonesuch"},
        {"encoding": "unicode_escape"},
        {"encoding": "idna"},
        {"header": 2},
        {"skip": -1},
        {"dates": "dym"},
        {"timezone": "Mars/Olympus"},
        {"timezone": "UTC"},
        {"where": "x"},
        {"sheet": 1},
    ],
    ids=str,
)
def test_an_option_that_is_malformed_or_does_not_apply_is_refused(read, options):
    with pytest.raises(afx.SpecificationError, match=next(iter(options))):
        read(CLEAN, **options)


def test_paths(tmp_path):
    (tmp_path / "sales.csv").write_text(CLEAN, encoding="utf-8")
    pd.testing.assert_frame_equal(afx.read(tmp_path / "sales.csv"), TABLE)
    pd.testing.assert_frame_equal(afx.read(io.StringIO(CLEAN)), TABLE)
    for source, words in [(tmp_path / "sale.csv", "Did you mean 'sales.csv'"), (tmp_path, "folder"), (3, "type int")]:
        with pytest.raises(afx.DataError, match=words):
            afx.read(source)


def test_limits(refusal, monkeypatch):
    assert "limit of 20,000" in refusal("1," * 30_000 + "1")
    assert "limit of 20,000,000" in refusal(b"\n" * 20_000_001)
    monkeypatch.setattr("arfimax.data.reading.limits.MAX_CELLS", 100)
    assert "limit of 100" in refusal("1,2,3\n" * 50)
    monkeypatch.setattr("arfimax.data.reading.limits.MAX_BYTES", 2**20)
    assert "larger than the limit of 1 MiB" in refusal(b"1\n" * 2**20)
    assert "Unpacked" in refusal(gzip.compress(b"1\n" * 2**20))
