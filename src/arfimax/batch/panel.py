"""A long or wide table as series: which columns name them and date them, and the rows of each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from arfimax._display import date_text
from arfimax._types import IntArray
from arfimax.errors import DataError, SpecificationError, suggest

WIDE_KEY, WIDE_VALUE = "series", "y"

_TIME_NAMES = ("ds", "date", "datetime", "time", "timestamp")
_DATED = (pd.PeriodDtype, pd.DatetimeTZDtype)


@dataclass(frozen=True, eq=False)
class Panel:
    """Series one after another. The rows of series i are those from `bounds[i]` up to `bounds[i + 1]`."""

    keys: pd.DataFrame
    """A row for each series."""
    bounds: IntArray
    values: pd.DataFrame
    times: pd.Index | None
    """The time of each row. Without any, the rows of a series are evenly spaced."""

    def __len__(self) -> int:
        return len(self.keys)

    def load(self) -> "Panel":
        """Return the panel, which unlike other chunks is in memory already."""
        return self

    def cut(self, start: int, stop: int) -> "Panel":
        """Return the series from `start` up to `stop`."""
        bounds = self.bounds[start : stop + 1]
        rows = slice(bounds[0], bounds[-1])
        times = None if self.times is None else self.times[rows]
        return Panel(self.keys.iloc[start:stop], bounds - bounds[0], self.values.iloc[rows], times)

    def frame(self, number: int) -> pd.DataFrame:
        """Return one series on its time index, or say why it is not one."""
        start, stop = self.bounds[number : number + 2]
        if start == stop:
            raise DataError("The series has no rows.")
        if self.times is None:
            return self.values.iloc[start:stop].set_axis(pd.RangeIndex(stop - start))
        times = self.times[start:stop]
        if times.hasnans:
            raise DataError(f"The date is missing in {times.isna().sum():,} of its rows. Give it, or drop those rows.")
        if not times.is_unique:
            date = date_text(times[times.duplicated()][0])
            raise DataError(f"The date {date} is repeated. Keep one row for each date of a series.")
        return self.values.iloc[start:stop].set_axis(times)


@dataclass(frozen=True, eq=False)
class Layout:
    """The roles of the columns of a long table."""

    by: tuple[str, ...]
    time: str | None
    values: tuple[str, ...]
    dates: tuple[pd.Index, pd.Index] | None = field(default=None, kw_only=True)
    """Where times are text: every spelling in the whole table and its time, so that all chunks read them alike."""

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys([*self.by, *filter(None, [self.time]), *self.values]))

    def spellings(self, frame: pd.DataFrame) -> pd.Index | None:
        """Return the distinct times, if they have yet to be parsed."""
        if self.time is None or _is_parsed(frame[self.time].dtype):
            return None
        return pd.Index(np.asarray(frame[self.time].dropna().unique()))

    def reading(self, spellings: pd.Index | None) -> "Layout":
        """Return the layout that reads these spellings of times."""
        return self if spellings is None else replace(self, dates=(spellings, _parsed(spellings.rename(self.time))))

    def panel(self, frame: pd.DataFrame, *, unused: bool = False) -> Panel:
        """Put the rows in order of series and time. With `unused`, a category without rows is an empty series."""
        codes, keys = group_numbers(frame[list(self.by)], unused)
        times = self._times(frame)
        ticks = np.zeros(len(frame), np.int64) if times is None else tick_values(times)
        values, moves = frame[list(self.values)], np.diff(codes)
        if ((moves < 0) | ((moves == 0) & (ticks[1:] < ticks[:-1]))).any():
            order = np.lexsort((ticks, codes))
            values, times = values.iloc[order], None if times is None else times[order]
        bounds = np.append(0, np.bincount(codes, minlength=len(keys)).cumsum())
        return Panel(keys, bounds, values.reset_index(drop=True), times)

    def _times(self, frame: pd.DataFrame) -> pd.Index | None:
        if self.time is None:
            return None
        column = frame[self.time]
        if _is_parsed(column.dtype):
            return pd.Index(column.astype(np.int64) if column.dtype.kind in "iu" else column)
        spellings, times = self.dates or self.reading(self.spellings(frame)).dates  # type: ignore[misc]
        places = spellings.get_indexer(np.asarray(column))
        if (places < 0).any() and times.dtype.kind in "iu":
            times = times.astype("Int64")
        return pd.Index(times.array.take(places, allow_fill=True), name=self.time)


def tick_values(times: pd.Index) -> IntArray:
    """Return whole numbers that sort as the times do."""
    return times.to_numpy(np.int64, na_value=np.iinfo(np.int64).min) if times.dtype.kind in "iu" else times.asi8


def group_numbers(names: pd.DataFrame, unused: bool = False) -> tuple[IntArray, pd.DataFrame]:
    """Return the number of each row's series, in sorted order with a missing name last, and the names of each."""
    first = names.iloc[:, 0]
    if unused and names.shape[1] == 1 and isinstance(first.dtype, pd.CategoricalDtype):
        categories, codes = first.cat.categories, first.cat.codes.to_numpy(np.int64)
        numbers = np.append(np.arange(len(categories)), [-1] if first.hasnans else np.empty(0, int))
        keys = pd.DataFrame({first.name: pd.Categorical.from_codes(numbers, dtype=first.dtype)})
        return np.where(codes < 0, len(categories), codes), keys
    starts = _run_starts(names)
    names, lengths = names.iloc[starts], np.diff(starts, append=len(names))
    # A missing name has rank -1, which is the largest when unsigned. pandas alone would not always put it last.
    ranks = [pd.factorize(column, sort=True)[0].astype(np.uint64) for _, column in names.items()]
    codes = names.groupby(ranks, sort=True).ngroup().to_numpy(np.int64)
    rows = np.empty(codes.max(initial=-1) + 1, np.int64)
    rows[codes] = np.arange(len(codes))
    return codes.repeat(lengths), names.iloc[rows].reset_index(drop=True)


def _run_starts(names: pd.DataFrame) -> IntArray:
    """Return the rows whose names may differ from those before. Comparing neighbours is quicker than hashing them."""
    starts = np.arange(len(names)) == 0
    for _, column in names.items():
        values = column.to_numpy() if column.dtype == object else column.array
        try:
            starts[1:] |= np.asarray(values[1:] != values[:-1], bool)
        except (TypeError, ValueError):  # pd.NA is neither equal nor unequal
            starts[:] = True
    return np.flatnonzero(starts)


def as_frame(panel: Any) -> pd.DataFrame:
    """Return a pandas table of a Polars or Arrow table, a Series, a dict of columns or series, or a 2-D array."""
    if isinstance(panel, pd.Series):
        return panel.to_frame(WIDE_VALUE if panel.name is None else panel.name)
    if isinstance(panel, pd.DataFrame):
        return panel
    if hasattr(panel, "to_pandas"):
        return panel.to_pandas(date_as_object=False)
    if isinstance(panel, np.ndarray) and panel.ndim == 2:
        return pd.DataFrame(panel)
    if not isinstance(panel, Mapping):
        raise DataError(
            f"panel is a {type(panel).__name__}. Give a table, a dict of series, an array with a column for each "
            "series, or the path of a Parquet dataset."
        )
    try:
        columns = {name: pd.Series(values) for name, values in panel.items()}
        index = pd.concat([column for column in columns.values() if len(column)] or [pd.Series()], axis=1).index
        return pd.DataFrame(columns, index.sort_values())
    except (ValueError, TypeError, pd.errors.InvalidIndexError) as error:
        raise DataError(f"The entries of panel do not line up as one table ({error}). Give a long table.") from error


def flattened(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the table with what its index says as columns. Mere row numbers say nothing."""
    if frame.columns.has_duplicates:
        raise DataError(f"Two columns are called {frame.columns[frame.columns.duplicated()][0]!r}. Rename one.")
    if frame.columns.nlevels > 1:
        frame = frame.set_axis([" ".join(filter(None, map(str, name))) for name in frame.columns], axis=1)
    levels = {name: frame.index.get_level_values(level) for level, name in _index_levels(frame).items()}
    return frame.reset_index(drop=True).assign(**levels)


def roles(frame: pd.DataFrame, y: Any, by: Any, time: Any) -> tuple[tuple[str, ...], str | None]:
    """Return the columns of `flattened(frame)` that name the series, of which a wide table has none, and the time."""
    levels = list(_index_levels(frame).values())
    names = [*map(str, frame.columns), *levels]
    if by is None:
        by = ["unique_id"] if "unique_id" in names else levels[:-1] if len(levels) > 1 else []
    groups = tuple(dict.fromkeys(_column("by", name, names) for name in (by if isinstance(by, list | tuple) else [by])))
    if time is False:
        return groups, None
    if time is not None:
        if (time := _column("time", time, names)) in groups:
            raise SpecificationError(f"The column {time!r} cannot both name the series and give the time.")
        return groups, time
    kinds = {str(name): kind for name, kind in frame.dtypes.items()}
    dated = [name for name, kind in kinds.items() if kind.kind == "M" or isinstance(kind, _DATED)]
    guesses = [*reversed(levels), *(name for name in kinds if name.casefold() in _TIME_NAMES), *dated]
    return groups, next((name for name in ["ds", *guesses] if name in names and name not in (*groups, str(y))), None)


def melted(frame: pd.DataFrame, chosen: Sequence[Any], layout: Layout) -> Panel:
    """Return a panel in which each chosen column is a series, under the name `WIDE_VALUE`, beside the other values."""
    shared = replace(layout, by=layout.by or ("\0",), values=tuple(map(str, frame.columns)))
    base = shared.panel(frame.rename(columns=str).assign(**{"\0": 0}))
    if not layout.by and base.times is not None and 2 * base.times.nunique() <= len(base.times):
        raise DataError(
            "Most dates are repeated, as in a long table. Name the column that tells its series apart: by=."
        )
    count, lengths = len(chosen), np.diff(base.bounds) if len(base) else np.zeros(1 - bool(layout.by), np.int64)
    rows = np.tile(np.arange(len(frame)), count)
    values = base.values[[name for name in layout.values if name != WIDE_VALUE]].iloc[rows].reset_index(drop=True)
    values[WIDE_VALUE] = base.values[list(map(str, chosen))].to_numpy().ravel("F")
    keys = pd.DataFrame({WIDE_KEY: pd.Index(chosen).repeat(len(lengths))})
    for name in layout.by:
        keys[name] = base.keys[name].array.take(np.tile(np.arange(len(lengths)), count))
    bounds = np.append(0, np.tile(lengths, count).cumsum())
    return Panel(keys, bounds, values, None if base.times is None else base.times[rows])


def _index_levels(frame: pd.DataFrame) -> dict[int, str]:
    index, taken = frame.index, set(map(str, frame.columns))
    if index.nlevels > 1:
        last = index.nlevels - 1
        names = {i: str(name or ("time" if i == last else f"level_{i}")) for i, name in enumerate(index.names)}
    elif index.name is not None:
        names = {0: str(index.name)}
    else:
        names = {} if index.dtype.kind in "iu" else {0: "time"}
    return {level: name for level, name in names.items() if name not in taken}


def _column(argument: str, name: Any, names: Sequence[str]) -> str:
    if str(name) in names:
        return str(name)
    alike = [other for other in names if other.strip().casefold() == str(name).strip().casefold()]
    if len(alike) != 1:
        raise SpecificationError(f"{argument}={repr(name)[:80]} is not a column. {suggest(name, names)}")
    return alike[0]


def _is_parsed(dtype: Any) -> bool:
    return isinstance(dtype, _DATED) or (isinstance(dtype, np.dtype) and dtype.kind in "iuMm")


def _parsed(spellings: pd.Index) -> pd.Index:
    from arfimax.data.reading import parse_times

    if spellings.dtype.kind in "iuMm" or not len(spellings):
        return spellings if len(spellings) else pd.Index([], np.int64)
    if spellings.dtype.kind == "f" and (spellings % 1 == 0).all():
        return spellings.astype(np.int64)
    return parse_times(spellings.to_series())
