"""The quick way through long files, against the careful way; and a short run of the fuzzer."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from arfimax.data.reading import bulk
from arfimax.data.reading.options import Options

SIZE = 400
VALUES = np.random.default_rng(0).normal(50, 20, SIZE).round(2)
TABLE = pd.DataFrame(
    {"y": np.where(VALUES < 20, np.nan, VALUES), "n": np.arange(SIZE), "place": "Köln, DE"},
    pd.date_range("2000", periods=SIZE, freq="h", name="date"),
)
PLAIN = TABLE.to_csv(lineterminator="\n")


@pytest.fixture
def both_ways(read, monkeypatch):
    """Read some text both ways, and return whether the quick way took it."""

    def run(content, **options):
        careful = read(content, **options)
        monkeypatch.setattr(bulk, "LONG", 0)
        monkeypatch.setattr(bulk, "_END", 2000)
        quick = read(content, **options)
        pd.testing.assert_frame_equal(quick, careful, check_exact=True)
        assert quick.attrs == careful.attrs
        return bulk.read_long(content.encode(), Options.checked(**options), []) is not None

    return run


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (PLAIN, {}),
        (PLAIN, {"time": False, "text": "n"}),
        (PLAIN.replace(",200,", ",-999,"), {}),
        (PLAIN.replace(",200,", ",gone,"), {"missing": "gone", "by": "place"}),
        (f"\ufeffA title\n\n{PLAIN}\nSource: us", {}),
        (TABLE[::-1].to_csv(lineterminator="\r\n", quoting=2, na_rep="NA"), {}),
        (TABLE.to_csv(sep=";", decimal=",", date_format="%d.%m.%Y %H:%M"), {}),
    ],
    ids=["plain", "no time", "sentinel", "options", "title and note", "quoted", "german"],
)
def test_plain_files_go_the_quick_way(both_ways, text, options):
    assert both_ways(text, **options)


@pytest.mark.parametrize(
    "middle", ["200.5,", '"1,200",', "n/A,", '200,"a"\n\n2000-01-20,1,2,', '200,"a"\n# c\n2000-01-20,1,2,']
)
def test_a_surprise_in_the_middle_goes_the_careful_way(both_ways, middle):
    assert not both_ways(PLAIN.replace(",200,", f",{middle}"))


def test_an_error_in_the_middle_names_its_row(refusal, monkeypatch):
    monkeypatch.setattr(bulk, "LONG", 0)
    monkeypatch.setattr(bulk, "_END", 2000)
    assert "Row 202 of column 'n' holds 'oops'" in refusal(PLAIN.replace(",200,", ",oops,"))
    assert "rows 201 and 202" in refusal(PLAIN.replace("01-09 08:00", "01-09 07:00"))


def test_a_long_panel_parses_each_date_once(read, refusal):
    months = pd.period_range("1990-01", periods=120, freq="M")
    text = "id,date,y\n" + "".join(f"{i},{label},1\n" for label in months.strftime("%b %Y") for i in range(900))
    assert read(text, by="id").index[-120:].equals(months)
    assert "Row 903 " in refusal(text.replace("\n1,Feb 1990", "\n1,Fob 1990"), by="id")


def test_fuzzing_with_fixed_seeds():
    fuzzer = runpy.run_path(str(Path(__file__).resolve().parents[2] / "scripts" / "fuzz_reader.py"))
    for seed in range(200):
        fuzzer["run_case"](seed)
