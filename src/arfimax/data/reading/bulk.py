"""The quick way through a long text file: learn its layout from its two ends, and let Arrow parse all of it.

This gives the table that the careful way gives, or gives up: on any surprise between the ends, the careful way takes
over and words the message.
"""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from arfimax._types import IntArray
from arfimax.data.names import folded
from arfimax.data.reading import delimited, layout, numbers
from arfimax.data.reading.date_text import ISO, usual_form
from arfimax.data.reading.grid import TEXT, Column, matches, tidy
from arfimax.data.reading.limits import check_shape
from arfimax.data.reading.options import Options
from arfimax.data.reading.reshaping import turn_upright
from arfimax.data.reading.spelling import MISSING_MARKS
from arfimax.errors import DataError

LONG = 2**19  # bytes
_END = 2**15


def read_long(data: bytes, options: Options, notes: list[str]) -> tuple[pd.DataFrame, IntArray] | None:
    """Return the table in UTF-8 text and the number of each row, or None if the text is not plain enough."""
    remarks: list[str] = []
    try:
        found = _read(data, options, remarks)
    except (DataError, UnicodeError, pa.ArrowInvalid):
        return None
    notes += remarks if found else []
    return found


def _read(data: bytes, options: Options, notes: list[str]) -> tuple[pd.DataFrame, IntArray] | None:
    head_end, tail_start = data.find(b"\n", _END) + 1, data.rfind(b"\n", 0, -_END) + 1
    if not 0 < head_end < tail_start:
        return None
    if b"\r" in data[:head_end].replace(b"\r\n", b""):
        return None
    head, tail = data[:head_end].split(b"\n")[:-1], data[tail_start:].split(b"\n")
    unseen = _count_lines(data, head_end, tail_start)
    grid = delimited.split(b"\n".join(head + tail).decode(), options)
    lines_are_rows = len(head) + len(tail) - len(grid.widths()) in (0, not tail[-1])
    if grid.separator not in (",", ";", "\t", "|") or not lines_are_rows or turn_upright(grid, options, []):
        return None
    ends = layout.find_table(grid, options, notes, unseen)
    rows, width = ends.columns[0].rows, int(grid.widths()[ends.columns[0].rows[0] - 1])
    above, below = len(head) - rows[0] + 1, rows[-1] - len(head)
    if min(above, below) < 20 or above + below != len(rows) or max(ends.places) >= width:
        return None
    check_shape(len(rows) + unseen, width)
    start = sum(len(line) + 1 for line in head[: rows[0] - 1])
    stop = min(tail_start + sum(len(line) + 1 for line in tail[:below]), len(data))
    known = numbers.convert(ends.columns, grid.separator, options, notes)
    types = dict.fromkeys(range(width), TEXT) | dict(zip(ends.places, _types(ends, known, options), strict=True))
    comma = any(known[c.name].dtype.kind == "f" and matches(c.cells, r"-?\d*,\d+").any() for c in ends.columns)
    parsed = _parse(pa.py_buffer(data)[start:stop], grid.separator, types, "," if comma else ".", options)
    unused = [parsed[place].unique().to_pylist() for place in range(width) if place not in ends.places]
    if parsed.num_rows != len(rows) + unseen or any(map(any, unused)):
        return None
    every_row = np.arange(rows[0], rows[0] + parsed.num_rows)
    columns = [Column(c.name, parsed[place], every_row) for c, place in zip(ends.columns, ends.places, strict=True)]
    table = pd.DataFrame({column.name: _values(column, options) for column in columns}, copy=False)
    again = table.iloc[np.r_[:above, len(table) - below : len(table)]].reset_index(drop=True)
    return (table, every_row) if all(_agree(again[name], known[name]) for name in known) else None


def _count_lines(data: bytes, start: int, stop: int) -> int:
    codes = np.frombuffer(data, np.uint8)[start:stop]
    return sum(int(np.count_nonzero(codes[place : place + 2**18] == 10)) for place in range(0, len(codes), 2**18))


def _types(ends: layout.Table, known: pd.DataFrame, options: Options) -> list[pa.DataType]:
    kept = {folded(name) for name in (*options.by, *dict(options.where), *options.text)}
    texts = [column for column in ends.columns if known[column.name].dtype.kind not in "iuf"]
    dated = {column.name: form[1] for column in texts if (form := usual_form(column.cells.drop_null()))}
    types = []
    for column in ends.columns:
        cells = column.cells.drop_null()
        is_time = list(dated) == [column.name] and options.time in ((), (column.name,)) and not options.dates
        if folded(column.name) in kept or matches(cells[:1], "(?i)true|false").any():
            types.append(TEXT)
        elif known[column.name].dtype.kind in "iuf":
            # Among whole numbers, a fraction far down the file is a surprise: it may have either decimal mark.
            types.append(pa.float64() if matches(cells, r".*\d[.,e].*|.*[.,]\d+").any() else pa.int64())
        else:
            types.append(pa.timestamp("s") if is_time and re.fullmatch(ISO, dated[column.name]) else TEXT)
    return types


def _parse(body: pa.Buffer, separator: str, types: dict[int, pa.DataType], mark: str, options: Options) -> pa.Table:
    from pyarrow import csv

    marks = {"", "NaN", *options.missing, *MISSING_MARKS, *map(str.upper, MISSING_MARKS)}
    return csv.read_csv(
        pa.BufferReader(body),
        csv.ReadOptions(column_names=[str(place) for place in types]),
        csv.ParseOptions(delimiter=separator),
        csv.ConvertOptions(
            column_types={str(place): kind for place, kind in types.items()},
            null_values=sorted(marks),
            decimal_point=mark,
        ),
    )


def _values(column: Column, options: Options) -> np.ndarray | pd.Series:
    if column.cells.type != TEXT:
        return np.require(column.cells.to_numpy(), requirements="W")
    return numbers.as_text(replace(column, cells=tidy(column.cells.combine_chunks())), options)


def _agree(quick: pd.Series, careful: pd.Series) -> bool:
    if quick.dtype.kind == "M":
        return bool(quick.isna().equals(careful.isna()))
    if quick.dtype.kind in "iuf" and careful.dtype.kind in "iuf":
        return bool(np.array_equal(quick, careful, equal_nan=True))
    return bool(quick.equals(careful))
