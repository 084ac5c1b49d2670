"""Fuzz `arfimax.read` under a memory cap: `python scripts/fuzz_reader.py --seconds 600`.

A known table, written in a random dialect, must come back the same. A damaged file with random options must give a
table or an ArfimaxError, in good time. The quick way through long files must agree with the careful way.
`--seed N --cases 1` repeats case N.
"""

import argparse
import calendar
import csv
import faulthandler
import gzip
import io
import random
import resource
import sys
import time
import traceback
import warnings
import zipfile
from functools import cache
from unittest import mock

import numpy as np
import pandas as pd

import arfimax as afx
from arfimax.data.reading import bulk

CALENDARS = {
    "YS": ["%Y", "%Y-%m-%d"],
    "QS": ["%YQ{q}", "%Y-q{q}", "Q{q} %Y", "%Y-%m-%d"],
    "MS": ["%Y-%m", "%Ym%m", "%b %Y", "%b-%y", "%m/%Y", "%Y%m", "%d.%m.%Y", "%m/%d/%Y", "%B %d, %Y"],
    "ME": ["%Y-%m-%d", "%d/%m/%Y", "%d%b%Y"],
    "W": ["%Y-%m-%d", "%G-W%V", "%m/%d/%Y"],
    "B": ["%Y-%m-%d", "%d.%m.%y", "%d-%b-%Y", "%Y%m%d"],
    "D": ["%Y/%m/%d", "%d/%m/%Y", "%a, %d %b %Y", "%Y-%m-%d 00:00:00"],
    "h": ["%Y-%m-%dT%H:%M:%S", "%d %b %Y %I:%M %p"],
}
PERIODS = {"YS": "Y", "QS": "Q", "MS": "M", "ME": "M", "B": "D"}
WORDS = """ " "" , ; | . - # % \\ : / ( ) e E T Z W53 Q5 NA inf nan 1e999 -99.99 0 00 9999 99999999999999999999
0000-00-00 9999-12-31 0001-01-01 2020-02-30 24:00 +99:99 1,234 Jan year month date time v1 sep=; ٣ ² é 年"""
SCRAPS = [*WORDS.split(), *"\n\r\t \0\ufeff\u2028", "\n\n", "," * 50, "9" * 400, "a" * 200_000]
OPTIONS = {
    "time": [False, "date", "y", "x", "v1", ["date", "x"], ["y", "x"], "year,month", ["v1", "v2", "v3"]],
    "by": ["x", "place", ["date", "y"], "v2"],
    "where": ["x=1", "place=a", {"y": 2.5}, "date=2000"],
    "stack": [True],
    "sheet": [1, 2, "Sheet1"],
    "sep": [",", ";", "tab", "space", "|", ".", "-", "]", "^", "\\", "§"],
    "decimal": [".", ","],
    "encoding": ["utf-16", "ascii", "cp1252", "utf-7", "idna", "unicode_escape"],
    "header": [True, False],
    "skip": [1, 3, 1000],
    "footer": [1, 3, 1000],
    "dates": ["dmy", "mdy", "ymd", "excel", "unix", "unix-ms", "number", "%Y", "%d.%m.%Y", "%", "%Y%Y", "%z"],
    "timezone": ["UTC", "Europe/Paris", "America/Sao_Paulo"],
    "missing": [-99.99, "x", "", ["1", "date"], "1e999"],
    "text": ["y", "date", "v1"],
}


def written_table(rng: random.Random, most: int = 70) -> tuple[bytes, pd.DataFrame]:
    """Return a file as someone might save it, and the table that it holds."""
    freq, size = rng.choice(list(CALENDARS)), rng.randint(most // 2, most)
    dates = pd.date_range(f"{rng.randint(1965, 2015)}-{rng.randint(1, 12)}", periods=size, freq=freq)
    index = dates.to_period(PERIODS.get(freq, freq))
    scale = 10 ** rng.randint(0, 6)
    y = [round(rng.gauss(1, 1) * scale, 2) if rng.random() < 0.95 else np.nan for _ in dates]
    table = pd.DataFrame({"y": y, "x": [rng.randint(-9, 9) for _ in dates]}, index)
    form, sep = rng.choice(CALENDARS[freq]), rng.choice(",,;\t| ")
    marks = str.maketrans(
        dict(zip(",.", rng.choice([("", "."), (",", "."), ("", ","), (".", ","), (" ", ",")]), strict=True))
    )
    absent = rng.choice([".", "NA", "#N/A", "NaN", "NA" if sep == " " else ""])
    body = [
        [date.strftime(form.format(q=date.quarter)), absent if np.isnan(a) else f"{a:,.2f}".translate(marks), str(b)]
        for date, a, b in zip(dates, table["y"], table["x"], strict=True)
    ]
    rows = [rng.choice([["date", "y", "x"], ["Date", "Y", "X"]]), *body[:: rng.choice([1, -1])]]
    if sep != " " and rng.random() < 0.3:
        rows = [["", *row, ""] for row in rows]
    above = rng.choice([[], [["Table 3: sales, 1990 to 2020"], []], [["# comment"]], [["Source", "Office"], ["2024"]]])
    below = rng.choice([[], [[], ["Source: our survey of 2021"]], [["Total", "", "5"]] if len(rows[0]) == 3 else []])
    text = io.StringIO()
    style = {"lineterminator": rng.choice(["\n", "\r\n", "\r"]), "quoting": rng.choice([0, 0, 1])}
    csv.writer(text, delimiter=sep, **style).writerows(above + rows + below)
    data = text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    return data, table.set_axis(index.year) if form == "%Y" else table


def check_dialect(rng: random.Random) -> None:
    data, table = written_table(rng)
    found = afx.read(io.BytesIO(data)).rename(columns=str.lower).rename_axis(None)
    pd.testing.assert_frame_equal(found, table, check_index_type=False, check_exact=True)


@cache
def binary_samples() -> list[bytes]:
    dates = pd.date_range("2000", periods=12, freq="MS")
    table = pd.DataFrame({"date": dates, "y": np.arange(12) / 4, "x": [1, 2] * 6, "place": ["a", "b"] * 6})
    files = [io.BytesIO() for _ in range(5)]
    table.to_stata(files[0], convert_dates={"date": "tm"}, version=114, time_stamp=dates[0])
    table.to_stata(files[1], version=118, value_labels={"x": {1: "one"}}, time_stamp=dates[0])
    table.set_index("date").to_parquet(files[2], compression=None)
    table.to_excel(files[3], index=False, engine="openpyxl")
    table.to_excel(files[4], index=False, engine="odf")
    return [file.getvalue() for file in files]


def text_sample(rng: random.Random) -> bytes:
    """Return a table of one of the less usual shapes, or a few scraps."""
    months = calendar.month_abbr[1:]
    shapes = [
        [["year", "month", "y"], *([2000 + i // 12, i % 12 + 1, i / 4] for i in range(14))],
        [["year", *months], *([year, *range(12)] for year in range(2000, 2003))],
        [["place", *range(2000, 2006)], ["a", *range(6)], ["b", *range(6)]],
        [["place", "date", "y"], *([place, f"2000-0{i}", i] for place in "ab" for i in range(1, 5))],
        [["date", "time", "y"], *([f"2021-03-{27 + i // 4}", f"{i % 4 * 6}:00", i] for i in range(9))],
        [["date", "y"], *([f"2021-10-31T0{i}:00:00.5+0{1 + (i < 3)}:00", i] for i in range(6))],
        [[i * 1.5] for i in range(5)],
        [rng.choices(SCRAPS[:-1], k=rng.randint(1, 4)) for _ in range(rng.randint(1, 5))],
    ]
    sep = rng.choice(",;\t ")
    return "\n".join(sep.join(map(str, row)) for row in rng.choice(shapes)).encode()


def damaged(data: bytes, rng: random.Random, keep_length: bool = False) -> bytes:
    changed = bytearray(data)
    for _ in range(rng.choice([0, 1, 1, 1, 2, 3, 8])):
        start = rng.randint(0, len(changed))
        piece = rng.choice([rng.randbytes(1), b"\xff\xff\xff\x7f", b"", *[rng.choice(SCRAPS).encode()] * 4])
        if rng.random() < 0.1:
            piece = changed[rng.randint(0, start) : start]
        length = len(piece := piece[:8]) if keep_length else rng.choice([0, 0, 1, 2, 10, 10**6 * (rng.random() < 0.2)])
        changed[start : start + length] = piece
    return bytes(changed)


def damaged_file(rng: random.Random) -> bytes:
    draw = rng.random()
    if draw < 0.7:
        data = text_sample(rng) if draw < 0.45 else written_table(rng)[0]
        return damaged(gzip.compress(data, mtime=0) if rng.random() < 0.03 else data, rng)
    if draw < 0.95:
        return damaged(rng.choice(binary_samples()[:3]), rng, keep_length=rng.random() < 0.8)
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(rng.choice(binary_samples()[3:]))) as book, zipfile.ZipFile(packed, "w") as copy:
        for name in book.namelist():
            part = book.read(name)
            copy.writestr(name, damaged(part, rng) if name.endswith(("sheet1.xml", "content.xml")) else part)
    return packed.getvalue()


def check_damage(rng: random.Random) -> None:
    data = damaged_file(rng)
    options = {name: rng.choice(OPTIONS[name]) for name in rng.sample(list(OPTIONS), rng.choice([0, 0, 1, 1, 2, 3]))}
    try:
        table = afx.read(io.BytesIO(data), **options)
    except afx.ArfimaxError as error:
        assert len(str(error)) < 2000, "the message is too long"
    else:
        assert len(table) and table.columns.is_unique


def check_routes(rng: random.Random) -> None:
    data, _ = written_table(rng, most=240)
    middle = slice(len(data) // 2 - 100, len(data) // 2 + 100)
    data = data[: middle.start] + damaged(data[middle], rng) + data[middle.stop :]
    with mock.patch.multiple(bulk, LONG=0, _END=700):
        try:
            quick = afx.read(io.BytesIO(data))
        except afx.DataError:
            return
    with mock.patch.object(bulk, "LONG", len(data) * 4):
        careful = afx.read(io.BytesIO(data))
    pd.testing.assert_frame_equal(quick, careful, check_exact=True)


def run_case(seed: int) -> None:
    """Run one case, and raise if the reader fails it."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        (check_dialect, check_damage, check_routes, check_damage, check_damage)[seed % 5](random.Random(seed))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=600, help="processor time to spend")
    parser.add_argument("--seed", type=int, default=0, help="the first case")
    parser.add_argument("--cases", type=int, default=10**9, help="the most cases to run")
    parser.add_argument("--memory", type=int, default=4096, help="the cap on address space, in MiB")
    given = parser.parse_args()
    resource.setrlimit(resource.RLIMIT_AS, (given.memory * 2**20,) * 2)
    faulthandler.enable()
    failures, slowest, seed = {}, (0.0, 0), given.seed
    while time.process_time() < given.seconds and seed < given.seed + given.cases:
        faulthandler.dump_traceback_later(300, exit=True)
        start = time.process_time()
        try:
            run_case(seed)
        except Exception as error:
            frames = [
                frame for frame in traceback.extract_tb(error.__traceback__) if "site-packages" not in frame.filename
            ]
            place = f"{type(error).__name__} in {frames[-1].name}, line {frames[-1].lineno}"
            failures.setdefault(place, []).append(seed)
            if len(failures[place]) <= 3:
                print(f"case {seed}: {place}: {str(error)[:300]!r}", flush=True)
        slowest, seed = max(slowest, (time.process_time() - start, seed)), seed + 1
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // (2**20 if sys.platform == "darwin" else 2**10)
    count = sum(map(len, failures.values()))
    print(
        f"{seed - given.seed:,} cases, {count} failed; slowest {slowest[0]:.2f} s (case {slowest[1]}); peak {peak} MiB"
    )
    return int(count > 0 or slowest[0] > 10)


if __name__ == "__main__":
    sys.exit(main())
