"""Putting a table on its time index, and saying what the calendar is."""

from typing import Any

import numpy as np
import pandas as pd

from arfimax._types import IntArray
from arfimax.data.calendar import MAX_SPAN_RATIO, Calendar
from arfimax.data.reading import stamps
from arfimax.data.reading.options import Options, find_column
from arfimax.data.reading.times import TimeColumns, read_times
from arfimax.data.reading.wording import counted, listing, option, quote
from arfimax.errors import DataError


def on_time_index(
    table: pd.DataFrame, found: TimeColumns, rows: IntArray, options: Options, notes: list[str]
) -> pd.DataFrame:
    """Return the table in order of series and time, indexed by time. Absent dates are noted, not filled in."""
    groups = [find_column(name, table.columns) for name in options.by]
    if shared := [name for name in groups if name in found.names]:
        raise DataError(f"Column {quote(shared[0])} cannot both name the series and say the time. Name another.")
    table, rows = _dated_rows(table, found, rows, notes)
    times = read_times(table, found, rows, options, notes)
    order = _order(table, groups, times, rows)
    if "year" in found.roles:
        # Parts of a date stay as columns: the month is often a regressor.
        times = times.rename(next(name for name in ("date", "time", "date_index", None) if name not in table.columns))
    else:
        table, times = table.drop(columns=found.names[0]), times.rename(found.names[0])
    table = table.set_axis(times)
    if order is not None:
        table, rows = table.iloc[order], rows[order]
    source = f"Time is read from {listing([quote(name) for name in found.names])}"
    if groups:
        calendar, _ = stamps.survey(times.unique().sort_values())
        notes.append(f"{source}: {_describe(calendar)}, in {len(table[groups].drop_duplicates()):,} series.")
        return table
    calendar, positions = stamps.survey(table.index)
    _refuse_outlier(table.index, calendar, rows)
    notes.append(f"{source}: {_describe(calendar)}{_describe_holes(calendar, positions)}.")
    if order is not None:
        newest_first = bool((np.diff(order) < 0).all())
        notes.append(f"The rows were {'newest first' if newest_first else 'out of order'}, and have been sorted.")
    return table


def _dated_rows(
    table: pd.DataFrame, found: TimeColumns, rows: IntArray, notes: list[str]
) -> tuple[pd.DataFrame, IntArray]:
    """Leave out rows that have neither a time nor a number. One with a number but no time is an error."""
    if "year" in found.roles and table[found.roles["year"]].hasnans:
        year, table = found.roles["year"], table.copy()
        table[year] = table[year].ffill().where(table[found.names[1]].notna(), table[year])
        notes.append(f"An empty cell in {quote(year)} was given the year above it.")
    undated = np.any([table[name].isna() for name in found.names], axis=0)
    if not undated.any():
        return table, rows
    valued = table[undated].drop(columns=found.names).select_dtypes("number").notna().any(axis=1).to_numpy()
    if valued.any() or undated.all():
        first = np.flatnonzero(undated)[valued.argmax()]
        ending = f", or leave it out with {option('footer', 1)}" if first == len(table) - 1 else " or delete the row"
        raise DataError(
            f"Row {rows[first]} has no date in {listing([quote(n) for n in found.names])}. Give it one{ending}."
        )
    notes.append(f"Skipped {counted('row', rows[undated].tolist())}, with no date and no number.")
    return table[~undated], rows[~undated]


def _order(table: pd.DataFrame, groups: list[Any], times: pd.Index, rows: IntArray) -> IntArray | None:
    """Return the order that sorts the rows, or None if they are sorted. A time may not repeat within a series."""
    ticks = times.to_numpy() if times.dtype.kind in "iu" else times.asi8
    if not groups and (ticks[1:] > ticks[:-1]).all():
        return None
    if not groups and (ticks[1:] < ticks[:-1]).all():
        return np.arange(len(ticks))[::-1]
    keys = [ticks, *(_codes(table[name]) for name in reversed(groups))]
    order = np.lexsort(keys)
    repeats = np.flatnonzero(np.all([np.diff(key[order]) == 0 for key in keys], axis=0))
    if not len(repeats):
        return order
    first, second = order[repeats[0] : repeats[0] + 2]
    series = f" for {listing([quote(table[name].iloc[first]) for name in groups])}" if groups else ""
    raise DataError(
        f"The date {times[first]} is repeated{series}, in rows {rows[first]} and {rows[second]}. "
        f"{_ways_out(table, groups, times, len(repeats))}"
    )


def _codes(column: pd.Series) -> IntArray:
    try:
        return np.asarray(pd.factorize(column, sort=True)[0])
    except TypeError:
        return np.asarray(pd.factorize(column.map(str), sort=True)[0])


def _ways_out(table: pd.DataFrame, groups: list[Any], times: pd.Index, repeats: int) -> str:
    in_order = f"{option('time', False)} takes the rows in the order of the file."
    if not groups and repeats > len(table) // 4:
        few = [name for name in table.columns[:20] if 1 < table[name].astype(str).nunique() <= len(table) // 2]
        label = next((n for n in few if pd.MultiIndex.from_arrays([table[n].astype(str), times]).is_unique), None)
        if label is not None:
            return (
                f"Column {quote(label)} seems to name several series. Pick one, as in "
                f"{option('where', f'{label}={table[label].iloc[0]}')}, or take all with {option('by', str(label))} "
                "in `read` or `arfimax many`."
            )
    if isinstance(times, pd.PeriodIndex) and times.freqstr in ("h", "min", "s"):
        return f"If the clocks went back then, name the zone, as in {option('timezone', 'Europe/Paris')}. {in_order}"
    return f"Keep one row for each date; or else {in_order}"


def _refuse_outlier(times: pd.Index, calendar: Calendar, rows: IntArray) -> None:
    """Refuse a calendar that one date alone stretches past the limit. Uneven dates are left to the models."""
    if calendar.listed is None or len(times) < 4:
        return
    gaps = np.diff(calendar.listed.astype(float))
    for end, gap, rest in ((0, gaps[0], times[1:]), (-1, gaps[-1], times[:-1])):
        if gap > gaps.sum() / 2 and (others := stamps.survey(rest)[0]).listed is None:
            raise DataError(
                f"Row {rows[end]} is dated {times[end]}, far from the other rows ({others.describe()}). The calendar "
                f"would span more than the limit of {MAX_SPAN_RATIO} dates a row. Correct the date, or give "
                f"{option('time', False)} to take the rows in the order of the file."
            )


def _describe(calendar: Calendar) -> str:
    ends = f"{calendar.label(0)} to {calendar.label(calendar.size - 1)}"
    return calendar.describe() if calendar.listed is None else f"unevenly spaced, {ends}"


def _describe_holes(calendar: Calendar, positions: IntArray) -> str:
    absent = calendar.size - len(positions)
    if not absent:
        return ""
    widest = int(np.diff(positions).argmax())
    first, last = calendar.label(positions[widest] + 1), calendar.label(positions[widest + 1] - 1)
    gap = first if first == last else f"{first} to {last}"
    only = absent == positions[widest + 1] - positions[widest] - 1
    return f", with {absent:,} date{'s' * (absent > 1)} absent ({'' if only else 'the longest gap: '}{gap})"
