"""Which columns of a table say the time, and what time they say."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from arfimax._types import IntArray
from arfimax.data.reading import stamps
from arfimax.data.reading.date_numbers import parse_numbers, spell_digits
from arfimax.data.reading.date_text import is_clock, parse_clock, parse_text, usual_form
from arfimax.data.reading.grid import TEXT, spread, tidy
from arfimax.data.reading.options import DATE_NUMBERS, Options, find_column
from arfimax.data.reading.spelling import DATE_NAMES, MONTHS, PART_NAMES, SEASONS, bare_name, is_time_name
from arfimax.data.reading.stamps import Origin
from arfimax.data.reading.wording import listing, option, quote
from arfimax.errors import DataError

_HEAD = 5000  # rows that are enough to show whether dates repeat
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
_LAYOUTS = (
    ("year", "month", "day", "hour", "minute"),
    ("year", "month", "day", "hour"),
    ("year", "month", "day"),
    ("year", "yearday", "hour"),
    ("year", "yearday"),
    ("year", "month"),
    ("year", "quarter"),
    ("year", "week"),
)


@dataclass(frozen=True)
class TimeColumns:
    """The columns that together say the time, by role: "date" and perhaps "clock" or "hour"; or a year's parts."""

    roles: dict[str, Any] = field(default_factory=dict)

    @property
    def names(self) -> list[Any]:
        """The columns, the leading one first."""
        return list(self.roles.values())


def find_time(table: pd.DataFrame, options: Options, notes: list[str]) -> TimeColumns | None:
    """Return the columns that the user named, or else those that look like the time; None if there are none."""
    if options.time:
        return _named(table, options.time)
    groups = [find_column(name, table.columns) for name in options.by]
    columns = [name for name in table.columns if name not in groups]
    # The day of the download often fills a column of its own.
    dated = [name for name in columns if _holds_dates(table[name]) and (is_time_name(name) or _varies(table[name]))]
    if dated:
        date = next((name for name in dated if is_time_name(name)), dated[0])
        if len(dated) > 1:
            notes.append(f"There are dates in {listing([quote(name) for name in dated])}; time (--time) picks one.")
        return _with_clock(table, date, columns, groups)
    strong = next((name for name in columns if bare_name(name) in DATE_NAMES and _has_digits(table[name])), None)
    found = _year_and_parts(table, columns, groups)
    if strong is not None and not (found and len(found.roles) > 1):
        return _with_clock(table, strong, columns, groups)
    counter = found or _counter(table, columns, groups)
    if counter is None and options.dates:
        return TimeColumns({"date": next((name for name in columns if is_time_name(name)), table.columns[0])})
    return counter


def read_times(table: pd.DataFrame, found: TimeColumns, rows: IntArray, options: Options, notes: list[str]) -> pd.Index:
    """Return the time of each row, none of which lacks one, as Periods where they can hold it."""
    origin = _origin(table, found.names, rows)
    if "year" in found.roles:
        times = _from_parts(table, found.roles, rows, notes)
    else:
        lead = table[found.names[0]]
        times = _from_column(lead, options.dates, _origin(table, found.names[:1], rows), notes)
        if len(found.roles) > 1:
            times = _add_time_of_day(times, table, found, rows)
    return stamps.to_periods(stamps.in_zone(times, options.timezone, origin))


def _origin(table: pd.DataFrame, names: Sequence[Any], rows: IntArray) -> Origin:
    def written(position: int) -> str:
        return " ".join(str(table[name].iloc[position]).removesuffix(".0") for name in names)

    return Origin(", ".join(map(str, names)), rows, written)


def _texts(column: pd.Series) -> pa.Array:
    text = column if isinstance(column.dtype, pd.StringDtype) else column.astype(object).map(str)
    cells = pa.array(text, TEXT)
    return tidy(cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells).fill_null("")


def _sample(column: pd.Series) -> pa.Array:
    filled = column.dropna() if column.hasnans else column
    return _texts(filled.iloc[spread(len(filled), 41)])


def _is_numeric(column: pd.Series) -> bool:
    return bool(column.dtype.kind in "iuf")


def _holds_dates(column: pd.Series) -> bool:
    if column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype):
        return bool(column.notna().any())
    return column.dtype.kind == "O" and usual_form(_sample(column)) is not None


def _holds_clock(column: pd.Series) -> bool:
    return column.dtype.kind == "m" or (column.dtype.kind == "O" and is_clock(_sample(column)))


def _varies(column: pd.Series) -> bool:
    return len(column) < 2 or len(_sample(column).unique()) > 1


def _has_digits(column: pd.Series) -> bool:
    return any(re.search(r"\d", cell) for cell in _sample(column).to_pylist())


def _repeats(table: pd.DataFrame, names: list[Any]) -> bool:
    """Say whether repeats are the rule in these columns. A single one is a mistake, to be reported as such."""
    head = table[names].iloc[:_HEAD]
    return bool(head.duplicated().mean() > 0.2)


def _role(name: object) -> str | None:
    return next((role for role, names in PART_NAMES.items() if bare_name(name) in names), None)


def _named(table: pd.DataFrame, given: tuple[str, ...]) -> TimeColumns:
    if len(given) == 1 and given[0] not in table.columns:
        given = tuple(given[0].split(","))
    names = [find_column(name, table.columns) for name in given]
    if len(set(names)) < len(names) or len(names) > 5:
        raise DataError(
            f"The time cannot be made of {listing([quote(name) for name in names])}. "
            "Name up to five different columns, year first."
        )
    if len(names) == 1:
        return TimeColumns({"date": names[0]})
    if len(names) == 2 and _holds_dates(table[names[0]]):
        return TimeColumns({"date": names[0], "clock" if _holds_clock(table[names[1]]) else "hour": names[1]})
    roles = [_role(name) for name in names]
    layout = next((layout for layout in _LAYOUTS if set(layout) == set(roles)), None)
    if layout is not None and len(layout) == len(names):
        return TimeColumns({role: names[roles.index(role)] for role in layout})
    second = roles[1] if len(names) == 2 and roles[1] in ("quarter", "week") else "month"
    return TimeColumns(dict(zip(("year", second, "day", "hour", "minute"), names, strict=False)))


def _with_clock(table: pd.DataFrame, date: Any, columns: list[Any], groups: list[Any]) -> TimeColumns:
    """Add to repeated dates the column that tells their rows apart by the time of day."""
    for name in columns:
        hours = _role(name) == "hour" and _is_numeric(table[name])
        if name != date and (hours or _holds_clock(table[name])) and _repeats(table, [*groups, date]):
            return TimeColumns({"date": date, "clock" if not hours else "hour": name})
    return TimeColumns({"date": date})


def _year_and_parts(table: pd.DataFrame, columns: list[Any], groups: list[Any]) -> TimeColumns | None:
    """Return a column of years with as few columns of its parts as tell the rows apart."""
    roles = {_role(name): name for name in reversed(columns)} | _unnamed_parts(table, columns)
    if "year" not in roles or not _is_numeric(table[roles["year"]]) or table[roles["year"]].isna().all():
        return None
    roles = {_spelled_part(table[name]): name for name in reversed(columns[:20])} | roles
    if "hour" in roles and (after := columns[columns.index(roles["hour"]) + 1 :][:1]) in (["mm"], ["min"], ["MI"]):
        roles["minute"] = after[0]
    alone = TimeColumns({"date": roles["year"]})
    layouts = [layout for layout in reversed(_LAYOUTS) if all(role in roles for role in layout)]
    if not layouts or not (table[roles["year"]].hasnans or table.duplicated([*groups, roles["year"]]).any()):
        return alone
    # Years may be written only where they change, as a spreadsheet's merged cells are.
    filled = table.assign(**{str(roles["year"]): table[roles["year"]].ffill()})
    enough = [layout for layout in layouts if not _repeats(filled, [*groups, *(roles[role] for role in layout)])]
    best = min(enough or layouts[-1:], key=lambda layout: (len(layout), layout[1] != "month"))
    return TimeColumns({role: roles[role] for role in best})


def _unnamed_parts(table: pd.DataFrame, columns: list[Any]) -> dict[str | None, Any]:
    """Recognise years in a first column without a name, and the months, quarters or days that follow them."""
    if columns[:1] != ["v1"] or len(columns) < 2 or not _are_years(table["v1"].dropna()):
        return {}
    tops = [table[name].max() if _is_numeric(table[name]) and table[name].min() >= 1 else 0 for name in columns[1:3]]
    if tops[0] not in range(1, 13):
        return {"year": "v1"}
    if tops[-1] in range(28, 32) and table[columns[:2]].duplicated().any():
        return {"year": "v1", "month": columns[1], "day": columns[2]}
    return {"year": "v1", "quarter" if tops[0] == 4 else "month": columns[1]}


def _spelled_part(column: pd.Series) -> str | None:
    """Recognise months and quarters by how they are written: Jan, M01, DJF or Q1."""
    words = [] if _is_numeric(column) else [word.lower() for word in _sample(column).to_pylist()]
    if not words or any(word.isdigit() or np.isnan(_part_number(word)) for word in words):
        return None
    return {"q": "quarter", "t": "quarter", "i": "quarter", "w": "week"}.get(words[0][0], "month")


def _are_years(column: pd.Series) -> bool:
    return (
        _is_numeric(column)
        and bool(column.between(1500, 2200).all() and (column % 1 == 0).all())
        and (column.is_monotonic_increasing or column.is_monotonic_decreasing)
    )


def _counter(table: pd.DataFrame, columns: list[Any], groups: list[Any]) -> TimeColumns | None:
    """Return a column that steps evenly, if it has the name of a time, or stands first with no name of its own."""
    unnamed = [name for name in columns[:1] if len(columns) > 1 and (name == "v1" or _steps_by_a_year(table[name]))]
    unnamed += [name for name in columns if _has_date_word(name) and _is_numeric(table[name])]
    for name in [name for name in columns if is_time_name(name)] + unnamed:
        column = table[name].dropna()
        if not len(column) or _repeats(table.dropna(subset=[name]), [*groups, name]):
            continue
        if _role(name) and _is_numeric(column) and column.max() <= 366 and table.duplicated([*groups, name]).any():
            continue  # the month of the year, say
        if _holds_clock(column) and is_time_name(name):
            return TimeColumns({"date": name})
        if _is_numeric(column) and _steps_evenly(column, named=is_time_name(name), panel=bool(groups)):
            return TimeColumns({"date": name})
    return None


def _has_date_word(name: object) -> bool:
    return not DATE_NAMES.isdisjoint(re.split(r"[\W_]+", str(name).casefold()))


def _steps_by_a_year(column: pd.Series) -> bool:
    return len(column) >= 10 and _are_years(column) and bool((column.diff().abs().iloc[1:] == 1).all())


def _steps_evenly(column: pd.Series, named: bool, panel: bool) -> bool:
    """Tell a count of time from a measurement or a regressor that happens to be called "time" or "month"."""
    steps = np.diff(column.to_numpy(float))
    disorder = 0 if panel and named else min(np.count_nonzero(steps < 0), np.count_nonzero(steps > 0))
    if not named and (len(column) < 3 or disorder):
        return False
    try:
        times = parse_numbers(column.to_numpy(), None, Origin(str(column.name), np.arange(len(column)), str), [])
    except DataError:
        return named
    if times is None:
        return False
    if named and times.dtype.kind != "i":
        return True
    return stamps.regularity(times) >= (0.9 if not named else 0.5 if disorder <= len(column) / 10 else 1)


def _from_column(column: pd.Series, dates: str | None, origin: Origin, notes: list[str]) -> pd.Index:
    if column.dtype == object and isinstance(column.iloc[0], pd.Period | datetime.timedelta | int | float):
        column = pd.Series(column.tolist())
    if column.dtype.kind in "Mm" or isinstance(column.dtype, pd.PeriodDtype):
        times = pd.Index(column)
        if column.dtype.kind != "m":
            _require_near(times, origin)
        return times
    if _is_numeric(column) and not (dates and "%" in dates):
        values = column.to_numpy()
        if (spelled := spell_digits(values, dates, origin)) is not None:
            return parse_text(pa.array(spelled, TEXT), dates, origin, notes)
        times = parse_numbers(values, dates, origin, notes)
        if times is None:
            origin.require(values == np.trunc(values), "which is neither a whole number nor a date. Correct it")
        return times
    if dates in DATE_NUMBERS:
        origin.require(np.zeros(1, bool), f"which is not the number that dates={dates!r} calls for. Leave that out")
    cells, back = _texts(column), None
    if len(cells) > 20 * _HEAD and len(cells[: 20 * _HEAD].unique()) < 10 * _HEAD:
        # A panel has each date many times over.
        coded = cells.dictionary_encode()
        cells, back = coded.dictionary, coded.indices.to_numpy()
        first = np.flatnonzero(np.diff(np.maximum.accumulate(back), prepend=-1))
        origin = Origin(origin.name, origin.rows[first], lambda position: cells[position].as_py())
    times = parse_clock(cells, origin) if is_clock(cells) and not dates else parse_text(cells, dates, origin, notes)
    return times if back is None else times[back]


def _require_near(times: pd.Index, origin: Origin) -> None:
    if max(np.abs(times[[times.asi8.argmin(), times.asi8.argmax()]].year)) > stamps.MAX_YEAR:
        origin.require(np.abs(times.year) <= stamps.MAX_YEAR)


def _whole_numbers(table: pd.DataFrame, name: Any, rows: IntArray) -> IntArray:
    """Return a column of years, months or the like, which may be written as Jan, Q1 or M01."""
    column = table[name]
    if not _is_numeric(column):
        codes, words = pd.factorize(column.astype(object).map(str))
        column = pd.Series([_part_number(word) for word in words], dtype=float).iloc[codes]
    values = column.to_numpy(float)
    good = (values == np.trunc(values)) & (np.abs(values) < 10**6)
    _origin(table, [name], rows).require(good, "which is not a part of a date. Correct it")
    return values.astype(np.int64)


def _part_number(word: str) -> float:
    word = word.strip().lower().removesuffix(".")
    digits = re.fullmatch(r"[qmwt]?([0-9]{1,6})", word)
    return int(digits[1]) if digits else (MONTHS | SEASONS | _ROMAN).get(word, np.nan)


def _from_parts(table: pd.DataFrame, roles: dict[str, Any], rows: IntArray, notes: list[str]) -> pd.Index:
    parts = {role: _whole_numbers(table, name, rows) for role, name in roles.items()}
    origin, year = _origin(table, list(roles.values()), rows), parts["year"]
    if "week" in parts:
        return stamps.from_weeks(year, parts["week"], False, origin, notes)
    if "day" not in parts and "yearday" not in parts:
        part, per_year = (parts["month"], 12) if "month" in parts else (parts["quarter"], 4)
        return stamps.from_parts_of_year(year, part, per_year, origin)
    if "yearday" in parts:
        days, good = stamps.day_of_year(year, parts["yearday"])
    else:
        days, good = stamps.day_count(year, parts["month"], parts["day"])
    hour, minute = parts.get("hour", 0), parts.get("minute", 0)
    origin.require(good & (hour >= 0) & (hour <= 24) & (minute >= 0) & (minute < 60))
    return stamps.from_days(days, 3600 * hour + 60 * minute)


def _add_time_of_day(days: pd.Index, table: pd.DataFrame, found: TimeColumns, rows: IntArray) -> pd.DatetimeIndex:
    name = found.names[1]
    if isinstance(days, pd.PeriodIndex) and days.freqstr == "D":
        days = stamps.from_days(days.asi8)
    if not isinstance(days, pd.DatetimeIndex):
        raise DataError(
            f"Column {quote(found.names[0])} does not hold days, so the time of day in {quote(name)} cannot be added. "
            f"Give {option('time', str(found.names[0]))} to use it alone."
        )
    origin = _origin(table, [name], rows)
    if "clock" in found.roles:
        return days + _from_column(table[name], None, origin, [])
    hour = _whole_numbers(table, name, rows)
    origin.require((hour >= 0) & (hour <= 24), "which is not an hour of the day. Correct it")
    return days + pd.TimedeltaIndex((3600 * hour).view("m8[s]"))
