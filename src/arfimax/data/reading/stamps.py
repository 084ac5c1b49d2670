"""From years, months, days and times of day to dates, and from dates to the Periods of their calendar."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from arfimax._types import BoolArray, IntArray
from arfimax.data.calendar import Calendar, infer_calendar
from arfimax.data.reading.wording import option, quote
from arfimax.data.rules import PER_SECOND
from arfimax.errors import DataError, SpecificationError

MAX_YEAR = 9999
_WEEKDAYS = ("THU", "FRI", "SAT", "SUN", "MON", "TUE", "WED")  # from 1970-01-01


@dataclass(frozen=True)
class Origin:
    """Where dates come from, for the messages about them: the column, each one's row, and how each was written."""

    name: str
    rows: IntArray
    written: Callable[[int], object]

    def place(self, position: int) -> str:
        """Begin a message about one cell."""
        return f"Row {self.rows[position]} of column {quote(self.name)} holds {quote(self.written(int(position)))}"

    def require(self, good: BoolArray, problem: str = "which is not a date. Correct it") -> None:
        """Raise for the first cell that is not good."""
        if not good.all():
            raise DataError(
                f"{self.place(int(good.argmin()))}, {problem}. If these are not the dates, name their column with "
                f"time (--time), or give {option('time', False)}."
            )


def month_count(year: IntArray, month: IntArray) -> tuple[IntArray, BoolArray]:
    """Return months since January 1970, and which of them exist."""
    good = (np.abs(year) <= MAX_YEAR) & (month >= 1) & (month <= 12)
    return np.where(good, (year - 1970) * 12 + month - 1, 0), good


def day_count(year: IntArray, month: IntArray, day: IntArray) -> tuple[IntArray, BoolArray]:
    """Return days since 1970, and which of them exist."""
    months, good = month_count(year, month)
    low = months.min()
    starts = np.arange(low, months.max() + 2).view("M8[M]").astype("M8[D]").view(np.int64)
    first = starts[months - low]
    good &= (day >= 1) & (day <= starts[months - low + 1] - first)
    return np.where(good, first + day - 1, 0), good


def day_of_year(year: IntArray, day: IntArray) -> tuple[IntArray, BoolArray]:
    """Return what `day_count` does, for days numbered from 1 January."""
    one = np.ones_like(year)
    (first, good), (last, _) = day_count(year, one, one), day_count(year, 12 * one, 31 * one)
    good &= (day >= 1) & (first + day - 1 <= last)
    return np.where(good, first + day - 1, 0), good


def from_days(days: IntArray, seconds: IntArray | int = 0) -> pd.DatetimeIndex:
    """Return dates counted in days and seconds since 1970."""
    return pd.DatetimeIndex((days * 86_400 + seconds).view("M8[s]"))


def from_parts_of_year(year: IntArray, part: IntArray, per_year: int, origin: Origin) -> pd.PeriodIndex:
    """Return months, quarters or half-years. A half-year is labelled by its first quarter."""
    months, good = month_count(year, (part - 1) * (12 // per_year) + 1)
    origin.require(good)
    return from_months(months) if per_year == 12 else pd.PeriodIndex.from_ordinals(months // 3, freq="Q")


def from_months(months: IntArray) -> pd.PeriodIndex:
    """Return months since 1970 as the longest Periods that keep their spacing."""
    step = int(np.gcd.reduce(months - months[0])) or 1
    freq, length = next(pair for pair in (("Y", 12), ("Q", 3), ("M", 1)) if step % pair[1] == 0)
    return pd.PeriodIndex.from_ordinals(months // length, freq=freq)


def from_weeks(year: IntArray, week: IntArray, iso: bool, origin: Origin, notes: list[str]) -> pd.Index:
    """Return ISO weeks as their Sundays; or Stata's weeks, 52 a year and not all of seven days, as its numbers."""
    fourth, good = day_count(year, np.ones_like(year), np.full_like(year, 4))
    origin.require(good & (week >= 1) & (week <= 53))
    if iso or week.max() == 53:
        return from_days(fourth - (fourth + 3) % 7 + 7 * week - 1)
    notes.append("Weeks were numbered as Stata numbers them: 52 to the year, with 1960w1 as 0.")
    return pd.Index((year - 1960) * 52 + week - 1)


def with_century(years: IntArray) -> IntArray:
    """Complete two-digit years so that they lie close together, and end at most ten years from now."""
    seen = np.unique(years)
    last = int(seen[np.diff(seen, append=seen[0] + 100).argmax()])
    horizon = datetime.date.today().year + 10
    return horizon - (horizon - last) % 100 - (last - years) % 100


def survey(times: pd.Index) -> tuple[Calendar, IntArray]:
    """Return the calendar of sorted, distinct times, and their positions on it, however sparse they are."""
    try:
        calendar, positions = infer_calendar(times)
    except DataError:
        calendar, positions = infer_calendar(times, consecutive=True)
    return calendar, np.arange(len(times)) if positions is None else positions


def regularity(times: pd.Index) -> float:
    """Return the share of their calendar that some times fill."""
    distinct = times.unique().sort_values()
    calendar, _ = survey(distinct)
    return len(distinct) / calendar.size if calendar.listed is None else 0.0


def to_periods(times: pd.Index) -> pd.Index:
    """Return dates as the Periods of the calendar that they lie on. Times of day in a zone stay as they are."""
    if not isinstance(times, pd.DatetimeIndex):
        return times
    steps = np.diff(times.asi8)
    if len(steps) and (steps == steps[0]).all() and pd.Timedelta(0) < abs(times[1] - times[0]) < pd.Timedelta(hours=23):
        return times if times.tz is not None else _clock_periods(times)
    if (steps > 0).all() or (steps < 0).all():
        back = np.s_[:: 1 if (steps[:1] > 0).all() else -1]
        distinct = times[back]
    else:
        back, distinct = times.factorize(sort=True)
    calendar, positions = survey(distinct)
    ticks, unit = calendar.ticks(positions), calendar.rule.unit
    if unit == "month":
        return from_months(ticks)[back]
    if unit == "clock":
        return times if times.tz is not None else _clock_periods(times)
    if unit == "day" and len(ticks) > 1 and not ((ticks - ticks[0]) % 7).any():
        days = pd.PeriodIndex.from_ordinals(ticks, freq="D")
        return days.asfreq(f"W-{_WEEKDAYS[ticks[0] % 7]}")[back]
    return pd.PeriodIndex.from_ordinals(times.tz_localize(None).to_numpy().astype("M8[D]").view(np.int64), freq="D")


def _clock_periods(times: pd.DatetimeIndex) -> pd.Index:
    for freq, seconds in (("h", 3600), ("min", 60), ("s", 1)):
        length = seconds * PER_SECOND[times.unit]
        if not (times.asi8[:100] % length).any() and ((coarse := times.asi8 // length) * length == times.asi8).all():
            return pd.PeriodIndex.from_ordinals(coarse, freq=freq)
    return times


def in_zone(times: pd.Index, zone: str | None, origin: Origin) -> pd.Index:
    """Convert times to a zone, or declare it for those that have none."""
    if zone is None:
        return times
    if not isinstance(times, pd.DatetimeIndex):
        raise SpecificationError(f"The option timezone does not apply to dates such as {times[0]}. Leave it out.")
    origin.require((times.year > 1677) & (times.year < 2262), "which is too far off to have a time zone. Correct it")
    if times.tz is not None:
        return times.tz_convert(zone)
    # Of the two passes through a repeated hour, the one that comes first in time is summer time.
    newest_first = 2 * np.count_nonzero(np.diff(times.asi8) < 0) > len(times)
    again = times.duplicated(keep="last" if newest_first else "first")
    zoned = times.tz_localize(zone, ambiguous=~again, nonexistent="NaT")
    origin.require(~zoned.isna(), f"which the clocks of {zone} skipped. Correct it, or give another time zone")
    return zoned
