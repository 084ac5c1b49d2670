"""`tsset` data: the time variable is a column of Stata's numbers, and the same dates are the index of the rows.

`data.attrs["tsset"]` names the time and panel variables, and `data.attrs["formats"]` holds display formats.
"""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from arfimax._display import Record, Sheet
from arfimax.data.calendar import Calendar, infer_calendar
from arfimax.data.operators import Operator
from arfimax.errors import DataError
from arfimax.stata.helpers.dates import DAY, convert, date_literal, date_text
from arfimax.stata.helpers.values import Value, column
from arfimax.stata.problems import MAX_ROWS
from arfimax.stats._moments import schwert_lags

_SINCE_1960 = {"q": 40, "m": 120, "d": 3_653}
_MONTHS_IN = {12: "y", 6: "h", 3: "q"}


def time_name(data: pd.DataFrame) -> str | None:
    """Return the name of the time variable, if the data is `tsset`."""
    return data.attrs.get("tsset", {}).get("time")


def panel_name(data: pd.DataFrame) -> str | None:
    """Return the name of the panel variable, if there is one."""
    return data.attrs.get("tsset", {}).get("panel")


def unit_of(data: pd.DataFrame, name: str | None = None) -> str:
    """Return the unit of a variable's date format, or "g" if it has none; by default, of the time variable."""
    return format_unit(data.attrs.get("formats", {}).get(name or time_name(data), ""))


def format_unit(spec: str) -> str:
    """Return the unit of a format such as "%tq", or "g"."""
    match = re.match(r"%-?(?:t([cCdwmqhy])|(d))", spec)
    return (match[1] or match[2]).lower() if match else "g"


def labels(numbers: Value, unit: str) -> pd.Index:
    """Return Stata's numbers as an index: Periods, times, or whole numbers for the units that pandas lacks."""
    counts = np.asarray(numbers).astype(np.int64)
    if unit in _SINCE_1960:
        return pd.PeriodIndex.from_ordinals(counts - _SINCE_1960[unit], freq=unit.upper())
    return pd.DatetimeIndex((counts - _SINCE_1960["d"] * DAY).astype("M8[ms]")) if unit == "c" else pd.Index(counts)


def numbers(index: pd.Index, unit: str) -> np.ndarray:
    """Return dates as Stata's numbers in a unit."""
    if isinstance(index, pd.PeriodIndex):
        clock = (index.asfreq("s", "start").asi8 * 1000).astype(float)
    elif isinstance(index, pd.DatetimeIndex):
        clock = index.tz_localize(None).as_unit("ms").asi8.astype(float)
    else:
        return np.asarray(index.total_seconds() if isinstance(index, pd.TimedeltaIndex) else index, float)
    clock = pd.Series(np.where(index.isna(), np.nan, clock + _SINCE_1960["d"] * DAY))
    return np.asarray(clock if unit == "c" else convert(clock, "c", unit))


def natural_unit(index: pd.Index) -> str:
    """Return the unit in which Stata would count the dates of an index."""
    if not isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
        return "y" if str(index.name).lower() == "year" else "g"
    spacing, step = infer_calendar(index.dropna().unique(), consecutive=True)[0].spacing
    if spacing == "month":
        return _MONTHS_IN.get(int(step), "m")
    return "d" if "day" in spacing and not (isinstance(index, pd.DatetimeIndex) and index.hour.any()) else "c"


def tsset(data: pd.DataFrame, time: str | None, panel: str | None = None, format: str | None = None) -> pd.DataFrame:
    """Return the data sorted and indexed by a time variable, or by panel and time. With None, by row number."""
    if time is None:
        plain = data.reset_index(drop=True)
        plain.attrs.pop("tsset", None)
        return plain
    keys = [panel, time] if panel else [time]
    for name in keys:
        values = data[name].to_numpy()
        if values.dtype.kind != "f":
            raise DataError(f"{name} holds text. Make a number of it first, with date(), monthly() or encode.")
        if (wrong := ~(np.abs(values) < 1e15) | (values != np.floor(values))).any():
            raise DataError(f"{name} is missing or not a whole number in row {wrong.argmax() + 1}. Drop or mend it.")
    dated = data.reset_index(drop=True).sort_values(keys, kind="stable")
    dated.attrs["tsset"] = {"time": time, **({"panel": panel} if panel else {})}
    if format is not None:
        dated.attrs["formats"] = {**data.attrs.get("formats", {}), time: format}
    unit = unit_of(dated)
    if unit in _SINCE_1960 and dated[time].abs().max() > 3e6:
        raise DataError(f"{time} reaches {dated[time].abs().max():.0f}, too far for the format %t{unit}.")
    if (repeated := dated.duplicated(keys)).any():
        advice = "Keep one row for each." if panel else "For several series, use tsset PANEL TIME."
        raise DataError(f"{time} repeats the value {date_text(dated[time][repeated].iloc[0], unit)}. {advice}")
    index = labels(dated[time], unit)
    dated.index = pd.MultiIndex.from_arrays([dated[panel].to_numpy(np.int64), index]) if panel else index
    return dated


def _dates(data: pd.DataFrame) -> pd.Index:
    return data.index.get_level_values(-1)


def _placed(data: pd.DataFrame) -> tuple[Calendar, np.ndarray, np.ndarray]:
    """Return the calendar that the models will see, and each row's position on it and panel."""
    calendar = infer_calendar(_dates(data).unique())[0]
    panel = panel_name(data)
    return calendar, calendar.positions(_dates(data))[0], data[panel].to_numpy() if panel else np.zeros(len(data))


def lag(data: pd.DataFrame, x: Value, periods: int = 1) -> pd.Series:
    """Return `L#.x` for a variable's name or a Series: its value that many dates before, or after if negative."""
    values = (data[x] if isinstance(x, str) else column(data, x)).to_numpy(float)
    if not len(data):
        return pd.Series(values, index=data.index)
    calendar, positions, panels = _placed(data)
    keys = pd.factorize(panels)[0] * calendar.size + positions
    source = pd.Index(keys).get_indexer(keys - periods)
    known = (source >= 0) & (positions >= periods) & (positions - periods < calendar.size)
    name = _operated(x, Operator(periods))
    return pd.Series(np.where(known, values[source], np.nan), index=data.index, name=name)


def diff(data: pd.DataFrame, x: Value, periods: int = 1) -> pd.Series:
    """Return `D.x`, or `S#.x`: the change since that many dates before."""
    change = (data[x] if isinstance(x, str) else x) - lag(data, x, periods)
    return change.rename(_operated(x, Operator(0, (periods,))))


def _operated(x: Value, operator: Operator) -> str | None:
    name = x if isinstance(x, str) else getattr(x, "name", None)
    return name and f"{operator}{'' if '.' in name else '.'}{name}"


def kpss_lags(x: pd.Series) -> int:
    """Return Stata's lags for years, half-years and weeks, whose whole numbers `afx.kpss` would take as undated."""
    return schwert_lags(int(x.count()), 4)


def tin(data: pd.DataFrame, start: str | None, end: str | None, inclusive: str = "both") -> pd.Series:
    """Mark the rows between two dates written as in Stata. None is an open end."""
    low = -np.inf if start is None else date_literal(start, unit_of(data))
    top = np.inf if end is None else date_literal(end, unit_of(data))
    return data[time_name(data)].between(low, top, inclusive)


def date_label(data: pd.DataFrame, number: float) -> object:
    """Return the index label of one of Stata's numbers in the unit of the time variable."""
    if not abs(number) < (1e15 if unit_of(data) in "cg" else 3e6):
        raise DataError(f"{number:g} is not a date of the data.")
    return labels([number], unit_of(data)).tolist()[0]


def tsappend(data: pd.DataFrame, add: int = 0, last: float | None = None, full: bool = False) -> pd.DataFrame:
    """Fill the gaps of each panel with empty rows, and add `add` more dates, or dates up to `last`.

    With `full`, every panel gets every date. With no argument but the data, this is `tsfill`.
    """
    time, panel = str(time_name(data)), panel_name(data)
    calendar, positions, panels = _placed(data)
    spans = pd.Series(positions).groupby(panels).agg(["min", "max"])
    if full:
        spans["min"], spans["max"] = 0, calendar.size - 1
    spans["max"] += add
    if last is not None:
        spans["max"] = spans["max"].clip(lower=calendar.locate(date_label(data, last), "last"))
    check_size(int((spans["max"] - spans["min"] + 1).sum()), data.shape[1])
    wanted = [np.arange(low, top + 1) for low, top in spans.itertuples(index=False)]
    keys = pd.DataFrame({time: numbers(calendar.at(np.concatenate(wanted)), unit_of(data))})
    if panel:
        keys[panel] = np.repeat(spans.index, list(map(len, wanted)))
    longer = keys.merge(data.reset_index(drop=True), how="left", on=list(keys))[data.columns]
    return tsset(_filled(longer, data), time, panel)


def set_obs(data: pd.DataFrame, count: int) -> pd.DataFrame:
    """Return the data with empty rows added to make `count`. It is no longer `tsset`, as they have no dates."""
    if count < len(data):
        raise DataError(f"set obs {count} would lose rows: the data has {len(data):,}. Use keep in 1/{count}.")
    check_size(count, data.shape[1])
    plain = tsset(data, None)
    return data if count == len(data) else _filled(plain.reindex(range(count)), plain)


def check_size(rows: int, columns: int) -> None:
    """Refuse to make a table past the limits."""
    if rows > MAX_ROWS or rows * columns > 10 * MAX_ROWS:
        limits = f"{MAX_ROWS:,} rows and {10 * MAX_ROWS:,} values"
        raise DataError(f"{rows:,} rows of {columns:,} variables are past the limits of {limits}.")


def _filled(longer: pd.DataFrame, data: pd.DataFrame) -> pd.DataFrame:
    longer = longer.fillna({name: "" for name, values in data.items() if values.dtype.kind != "f"})
    longer.attrs = data.attrs
    return longer


@dataclass(frozen=True, repr=False, eq=False)
class Timing(Record):
    """What `tsset` reports: the variables, the first and last dates as Stata's numbers, and the absent dates."""

    time: str
    panel: str | None
    unit: str
    first: float
    last: float
    spacing: str
    delta: float
    gaps: int

    def _sheet(self) -> Sheet:
        span = f"{date_text(self.first, self.unit)} to {date_text(self.last, self.unit)}"
        gaps = f", with {self.gaps:,} absent" if self.gaps else ""
        facts = [("Time variable", f"{self.time}, {span}{gaps}"), ("Spacing", self.spacing)]
        return Sheet("", [("Panel variable", self.panel), *facts] if self.panel else facts)


def timing(data: pd.DataFrame) -> Timing:
    """Describe the time variable of `tsset` data."""
    time, unit = str(time_name(data)), unit_of(data)
    calendar, positions, panels = _placed(data)
    spans = pd.Series(positions).groupby(panels).agg(["min", "max"])
    gaps = int((spans["max"] - spans["min"] + 1).sum()) - len(data)
    words = {"y": "yearly", "h": "half-yearly", "w": "weekly"}
    spacing = words[unit] if unit in words and calendar.step == 1 else calendar.frequency
    delta = float(np.diff(numbers(calendar.index(0, 7), unit)).min())
    return Timing(time, panel_name(data), unit, float(data[time].min()), float(data[time].max()), spacing, delta, gaps)
