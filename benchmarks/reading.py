"""Reading a CSV of 10⁶ rows, against pandas.read_csv with date parsing on the same file."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import arfimax as afx
from benchmarks.yardsticks import Row, best_time

ROWS = 10**6


def _cases() -> Iterator[tuple[str, pd.DataFrame, dict[str, Any], dict[str, Any]]]:
    """Yield a name, a table, how to write it, and what pandas has to be told in order to read it."""
    values = np.random.default_rng(0).normal(100, 20, (ROWS, 3)).round(3)
    table = pd.DataFrame(values, pd.date_range("2000", periods=ROWS, freq="min", name="date"), ["y", "x", "z"])
    gaps = table.mask(values < 60)
    german = {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y %H:%M"}
    yield "one series", table[["y"]], {}, {}
    yield "three series", table, {}, {}
    yield "quoted, NA, CRLF", gaps, {"quoting": 2, "na_rep": "NA", "lineterminator": "\r\n"}, {}
    yield "commas in text", table.assign(place="New York, NY"), {}, {}
    yield "newest first", table[::-1], {}, {}
    yield "decimal commas, day first", table, german, german


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "large.csv"
        for name, table, written, told in _cases():
            table.to_csv(path, **written)
            ours = best_time(partial(afx.read, path), 3)
            theirs = best_time(partial(pd.read_csv, path, parse_dates=["date"], index_col="date", **told), 3)
            detail = f"{ours:.2f} s against {theirs:.2f} s"
            yield Row(f"Read 10⁶ rows: {name}", ours / theirs, "× pandas.read_csv", 3, detail)
