"""`read`: from a source of any kind to a table on its time index."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from arfimax._types import IntArray
from arfimax.data.reading import bulk, delimited, dta, layout, numbers, opening, reshaping, sentinels, tables, workbook
from arfimax.data.reading.grid import Grid
from arfimax.data.reading.indexing import on_time_index
from arfimax.data.reading.options import DATE_NUMBERS, Options, find_column
from arfimax.data.reading.spelling import DATE_NAMES, PART_NAMES, bare_name, is_time_name
from arfimax.data.reading.times import TimeColumns, find_time, read_times
from arfimax.data.reading.wording import counted, option, quote
from arfimax.errors import DataError

_TEXT_ONLY = ("sep", "encoding")
_CELLS_ONLY = ("decimal", "header", "skip", "footer", "text")


@dataclass(frozen=True)
class Loaded:
    """A table in the order of its source, with each row's number there, and the time column if the source names one."""

    table: pd.DataFrame
    rows: IntArray
    time: Any = None
    attrs: dict[str, Any] = field(default_factory=dict)
    blank_rows: Sequence[int] = ()


def read_source(source: Any, options: Options) -> pd.DataFrame:
    """Read anything that `read` takes, and name the file in every message about it."""
    notes: list[str] = []
    if tables.is_table(source):
        options.refuse(("sheet", *_TEXT_ONLY, *_CELLS_ONLY), "a table")
        return _finish(_typed(*tables.from_table(source)), options, notes)
    if not isinstance(source, str | os.PathLike) and not hasattr(source, "read"):
        raise DataError(
            f"Cannot read a value of type {type(source).__name__}. Give a path, an open file, or a pandas, Polars or "
            "Arrow table."
        )
    try:
        return _finish(_load(opening.fetch(source), options, notes), options, notes)
    except DataError as error:
        name = repr(os.fspath(source)) if isinstance(source, str | os.PathLike) else "the file"
        raise DataError(f"Cannot read {'standard input' if source == '-' else name}. {error}") from error.__cause__


def read_column(column: Any, options: Options) -> pd.Index:
    """Return the times in one column, in its order."""
    name = getattr(column, "name", None) or "time"
    if hasattr(column, "to_pandas"):
        column = column.to_pandas()
    table, _ = tables.from_table(pd.Series(column).reset_index(drop=True).to_frame(name))
    if not len(table) or table[name].hasnans:
        row = int(table[name].isna().argmax()) + 1 if len(table) else 1
        raise DataError(f"Row {row} of {quote(name)} has no date. Give it one, or drop the row.")
    return read_times(table, TimeColumns({"date": name}), np.arange(len(table)) + 1, options, []).rename(name)


def read_index(table: pd.DataFrame) -> pd.Index | None:
    """Return the times that a table's columns say, or None. Numbers that do not count time are regressors."""
    if table.empty or table.columns.has_duplicates or table.columns.nlevels > 1:
        return None
    table, options = tables.from_table(table.reset_index(drop=True))[0], Options()
    found = find_time(table, options, [])
    if found is None:
        return None
    said = table[found.names]
    lead = said.iloc[:, 0]
    if lead.dtype.kind not in "iuf" and len(found.names) == 1:
        return read_column(lead, options)
    backwards = bare_name(lead.name) not in DATE_NAMES | PART_NAMES["year"] and not lead.is_monotonic_increasing
    if said.isna().any(axis=None) or (lead.dtype.kind in "iuf" and (backwards or said.duplicated().any())):
        return None
    try:
        times = read_times(table, found, np.arange(len(table)) + 1, options, [])
    except DataError:
        return None
    return times.rename(lead.name if len(found.names) == 1 else "date")


def _typed(table: pd.DataFrame, time: Any = None, attrs: dict[str, Any] | None = None) -> Loaded:
    return Loaded(table, np.arange(len(table)) + 1, time, attrs or {})


def _load(content: bytes | str, options: Options, notes: list[str]) -> Loaded:
    if isinstance(content, str):
        options.refuse(("encoding",), "a stream of text")
        content = content.encode("utf-8", "replace")
    content = opening.unpack(content)
    kind = opening.format_of(content)
    if kind == "text":
        options.refuse(("sheet",), "a text file")
        text = opening.as_utf8(content, options.encoding, notes)
        if len(text) > bulk.LONG and (found := bulk.read_long(text, options, notes)):
            return Loaded(*found)
        return _upright(delimited.split(text.decode(), options), options, notes)
    if kind == "workbook":
        options.refuse(_TEXT_ONLY, "a workbook")
        return _upright(workbook.read_sheet(content, options.sheet, notes), options, notes)
    options.refuse(("sheet", *_TEXT_ONLY, *_CELLS_ONLY), "a Stata data set or a Parquet file")
    if kind == "parquet":
        return _typed(*tables.read_parquet(content))
    table, attrs = dta.read_dta(content)
    return _typed(table, attrs.get("tsset", {}).get("time"), attrs)


def _upright(grid: Grid, options: Options, notes: list[str]) -> Loaded:
    upright = None if options.header is False or options.time != () else reshaping.turn_upright(grid, options, notes)
    if upright is None:
        return _from_grid(grid, options, notes)
    try:
        return _from_grid(upright, replace(options, header=True, skip=0, footer=0), notes)
    except DataError as error:
        raise DataError(f"{error} Its dates run across, so rows are counted here with the table turned.") from None


def _from_grid(grid: Grid, options: Options, notes: list[str]) -> Loaded:
    found = layout.find_table(grid, options, notes)
    table = numbers.convert(found.columns, grid.separator, options, notes)
    return Loaded(table, found.columns[0].rows, blank_rows=found.blank_rows)


def _reshaped(loaded: Loaded, options: Options, notes: list[str]) -> Loaded:
    """Keep the rows that were asked for, mark missing values, and stack the months."""
    table, rows = loaded.table, loaded.rows
    if options.where:
        keep = reshaping.chosen_rows(table, options.where, loaded.attrs.get("value_labels", {}))
        table, rows = table[keep].reset_index(drop=True), rows[keep]
    table = sentinels.mark_missing(table, options)
    if options.stack:
        return Loaded(*reshaping.stacked(table, rows, options, notes))
    reshaping.stack_hint(table, notes)
    return replace(loaded, table=table, rows=rows)


def _finish(loaded: Loaded, options: Options, notes: list[str]) -> pd.DataFrame:
    if loaded.table.empty:
        raise DataError("The table has no rows, or no columns.")
    for name in options.by:
        find_column(name, loaded.table.columns)
    loaded = _reshaped(loaded, options, notes)
    if options.stack and options.time is not None:
        options = replace(options, time=tuple(loaded.table.columns[-3:-1]))
    table, found = loaded.table, None
    if options.time is not None:
        table, found, options = _locate_time(loaded, options, notes)
    sentinels.note_suspects(table.drop(columns=found.names) if found else table, loaded.rows, notes)
    if found is not None:
        table = on_time_index(table, found, loaded.rows, options, notes)
    else:
        options.refuse(("dates", "timezone"), "a table with no time column")
        if options.time is not None:
            notes.append(_undated(table))
        if loaded.blank_rows:
            notes.append(
                f"Skipped the empty {counted('row', loaded.blank_rows)}. "
                f"If a value is missing there, give {option('missing', '')}."
            )
    table.attrs = {**loaded.attrs, "notes": tuple(notes)}
    return table


def _undated(table: pd.DataFrame) -> str:
    note = "No column of dates was found, so the rows are taken in the order given."
    name = next(filter(is_time_name, table.columns), None)
    if name is None:
        return note
    return (
        f"{note} If {quote(name)} is the time, give {option('time', str(name))}; and if it repeats, pick one series "
        "with where (--where)."
    )


def _locate_time(
    loaded: Loaded, options: Options, notes: list[str]
) -> tuple[pd.DataFrame, TimeColumns | None, Options]:
    """Find the time: by the user's word, by the source's own, or by the look of the columns."""
    table, formats = loaded.table, loaded.attrs.get("formats", {})
    own = loaded.time or next((name for name, shown in formats.items() if dta.time_unit(shown)), None)
    panel = loaded.attrs.get("tsset", {}).get("panel")
    if panel is not None and not options.by and table[panel].nunique() > 1:
        options = replace(options, by=(panel,))
    found = TimeColumns({"date": own}) if own is not None and not options.time else find_time(table, options, notes)
    lead = found.names[0] if found else None
    if lead in formats and options.dates not in DATE_NUMBERS and (lead == own or dta.time_unit(formats[lead])):
        table[lead] = dta.to_times(table[lead], formats[lead], notes)
        options = replace(options, dates="number")
    return table, found, options
