"""The user's table before it is put on a calendar: its columns by name, and the labels of its rows."""

import datetime
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from arfimax._display import date_text
from arfimax._types import FloatArray
from arfimax.data import vectors
from arfimax.data.names import folded
from arfimax.errors import DataError

_DATED = pd.PeriodIndex | pd.DatetimeIndex | pd.TimedeltaIndex
_TIME_NAMES = ("date", "datetime", "day", "ds", "month", "period", "quarter", "time", "timestamp", "week")


@dataclass(eq=False)
class Source:
    """Columns that are fetched only when asked for. `index` is None where the rows have no labels of their own."""

    size: int
    index: pd.Index | None
    keys: Mapping[str, Any]
    fetch: Callable[[Any], Any]
    given_index: pd.Index | None = None
    """The index as it came, to which a mask or weights given as a Series are aligned."""
    named: bool = True
    notes: list[str] = field(default_factory=list)
    time: str | None = None
    """The column that gave the labels, if the index did not."""

    def only(self, what: str) -> str:
        """Return the name of the one column, besides any of dates."""
        names = [name for name in self.keys if name != self.time]
        if len(names) != 1:
            shown = ", ".join(map(repr, names[:4])) + ", ..." * (len(names) > 4)
            hint = f" Choose one of {shown}, or give a formula and the table as data." if names else ""
            raise DataError(f"{what} must be one series, and it has {len(names):,} columns.{hint}")
        return names[0]

    def find(self, name: str) -> str | None:
        """Return the column with this name, or else the only one that differs from it in case or padding."""
        if name in self.keys:
            return name
        wanted = folded(name)
        matches = [key for key in self.keys if folded(key) == wanted]
        return matches[0] if len(matches) == 1 else None

    def values(self, name: str) -> Any:
        if self.keys[name] is _REPEATED:
            raise DataError(f"The data has several columns called {name!r}. Rename all but one.")
        return self.fetch(self.keys[name])

    def numbers(self, name: str) -> FloatArray:
        return vectors.numbers(self.values(name), f"The column {name!r}" if self.named else name, self.place)

    def place(self, row: int) -> str:
        return vectors.position(row) if self.index is None else date_text(self.index[row])


_REPEATED = object()


def is_table(data: object) -> bool:
    return isinstance(data, pd.DataFrame | Mapping) or hasattr(data, "columns")


def as_source(data: Any, what: str, stem: str) -> Source:
    """Wrap a table, a Series, an array or a list. Unnamed columns are called `stem`, or x1, x2, ... if that is "x"."""
    if is_table(data):
        return _from_frame(_as_frame(data, what), stem)
    name = getattr(data, "name", None)
    named = isinstance(name, str) and name != ""
    first = str(name) if named else "x1" if stem == "x" else stem
    if isinstance(data, pd.Series):
        source = Source(len(data), None, {first: 0}, lambda _: data, data.index, named)
        source.index = _labels(data.index, source.notes)
        return source
    array = vectors.as_array(data, what)
    if array.ndim not in (1, 2):
        found = f"an array of shape {array.shape}" if array.ndim else repr(data)[:40]
        raise DataError(f"{what} must be a table, a Series, an array or a list, not {found}.")
    if array.ndim == 1 or array.shape[1] == 1:
        return Source(len(array), None, {first: 0}, lambda _: array, named=named)
    keys = {f"{stem}{column + 1}": column for column in range(array.shape[1])}
    return Source(len(array), None, keys, lambda column: array[:, column], named=False)


def _as_frame(data: Any, what: str) -> pd.DataFrame:
    if isinstance(data, pd.DataFrame):
        return data
    if not isinstance(data, Mapping):
        if not hasattr(data, "to_pandas"):
            raise DataError(f"{what} is a {type(data).__name__}. Give a pandas, Polars or Arrow table, or a dict.")
        return data.to_pandas()
    try:
        return pd.DataFrame({name: [values] if np.isscalar(values) else values for name, values in data.items()})
    except (ValueError, TypeError) as error:
        raise DataError(f"{what} is not a table: each entry must be one column, all of one length.") from error


def _from_frame(frame: pd.DataFrame, stem: str) -> Source:
    named = not (isinstance(frame.columns, pd.RangeIndex) and stem == "x")
    keys: dict[str, Any] = {}
    for column, key in enumerate(frame.columns.tolist()):
        name = str(key) if named else f"x{column + 1}"
        keys[name] = _REPEATED if name in keys else key
    source = Source(len(frame), None, keys, frame.__getitem__, frame.index, named)
    if frame.index.dtype.kind in "iu" and frame.index.name is None and len(frame) and len(keys) > 1:
        source.index = _time_columns(frame, source)
    if source.index is None:
        source.index = _labels(frame.index, source.notes)
    return source


def _time_columns(frame: pd.DataFrame, source: Source) -> pd.Index | None:
    """Return the dates that the columns of a table give, where its index gives none."""
    names = {name.casefold(): name for name, key in source.keys.items() if key is not _REPEATED}
    source.time = next((name for name in names.values() if _holds_dates(name, source.values(name))), None)
    if source.time is not None:
        return _labels(pd.Index(source.values(source.time), name=source.time), source.notes)
    if "year" not in names or (years := source.values(names["year"])).dtype.kind not in "iu" or years.hasnans:
        return None
    if years.is_unique:
        source.time = names["year"]
        return pd.Index(years, name=source.time)
    from arfimax.data.reading import time_index

    parts = [source.keys[names[part]] for part in ("year", "quarter", "month", "day", "hour") if part in names]
    with suppress(DataError):  # then they are regressors that happen to have these names
        return time_index(frame[parts])
    return None


def _holds_dates(name: str, column: pd.Series) -> bool:
    first = column.iloc[0]
    if isinstance(first, str):
        return name.casefold() in _TIME_NAMES and bool(re.search(r"\d{4}|\d[-/.]\d+[-/.]\d", first))
    return column.dtype.kind == "M" or isinstance(first, datetime.date | pd.Period)


def _labels(index: pd.Index, notes: list[str]) -> pd.Index | None:
    """Return an index as dates or whole numbers, or None if it only counts the rows."""
    if isinstance(index, _DATED):
        return index
    if index.inferred_type == "date":
        return pd.DatetimeIndex(index)
    if isinstance(index, pd.MultiIndex):
        raise DataError("The index has several levels. Keep the date alone, or use fit_many for several series.")
    if index.dtype.kind not in "iu":
        return _parsed(index, notes)
    if index.name is not None or len(index) == 0:
        return index
    if isinstance(index, pd.RangeIndex) and index.start == 0 and index.step == 1:
        return None
    if not index.hasnans and index.min() == 0 and not (index.is_monotonic_increasing and index.is_unique):
        # Row numbers left over from sorting or joining tables: the user's order is the one that is meant.
        notes.append("The index holds row numbers that are out of order. The rows are taken in the order given.")
        return None
    return index


def _parsed(index: pd.Index, notes: list[str]) -> pd.Index | None:
    from arfimax.data.reading import parse_times

    if len(index) == 0:
        return None
    try:
        return parse_times(index.to_series()).rename(index.name)
    except DataError:
        notes.append(
            f"Labels such as {str(index[0])[:40]!r} cannot be read as dates beyond doubt, so the rows are taken in the "
            "order given, evenly spaced. If they are dates, pass the table through arfimax.read."
        )
        return None
