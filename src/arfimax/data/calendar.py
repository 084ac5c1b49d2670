"""The calendar of a series: which dates its rows stand for, which are missing, and which come next."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from arfimax._display import date_text
from arfimax._types import BoolArray, FloatArray, IntArray
from arfimax.data.dates import as_period, whole
from arfimax.data.rules import PER_SECOND, Rule, fine_period_dates, infer_rule
from arfimax.errors import DataError, SpecificationError

MAX_SPAN_RATIO = 10
"""A calendar may have this many times as many dates as the data has rows, or FREE_SPAN if that is more."""
FREE_SPAN = 1_000

_COUNT = Rule()
_PERIODS = {"Y": ("month", 12), "Q": ("month", 3), "M": ("month", 1), "W": ("day", 7)}
_WORDS = {
    ("month", 12): "yearly",
    ("month", 6): "half-yearly",
    ("month", 3): "quarterly",
    ("month", 1): "monthly",
    ("day", 7): "weekly",
    ("day", 1): "daily",
    ("business day", 1): "business days",
    ("hour", 1): "hourly",
}


@dataclass(frozen=True, repr=False, eq=False)
class Calendar:
    """`size` evenly spaced dates. A position counts them from 0, and may lie before or after them."""

    size: int
    start: int = 0
    step: int = 1
    rule: Rule = _COUNT
    name: str | None = None
    listed: IntArray | None = None
    """The tick of every row, where rows were declared consecutive although their dates are not."""
    moved: dict[int, int] = field(default_factory=dict)
    """The true stamp by tick, for dates off their usual day or hour, such as the last trading day of a month."""
    consecutive: bool = False
    """Whether rows were declared consecutive, which then holds for rows that are added later too."""

    def __len__(self) -> int:
        return self.size

    def __repr__(self) -> str:
        return f"<Calendar: {self.describe()}>"

    @property
    def dated(self) -> bool:
        """Whether the labels are dates, and not plain numbers or durations."""
        return self.rule.unit not in ("count", "elapsed")

    @property
    def spacing(self) -> tuple[str, float]:
        """The distance between rows, as a unit and a multiple: ("month", 3), ("minute", 15), ("step", 1)."""
        unit = self.rule.unit
        if unit == "period":
            unit, width = _PERIODS[str(self.rule.freq).lstrip("0123456789")[0]]
            return unit, width * self.step
        if unit not in ("clock", "elapsed"):
            return {"count": "step", "business": "business day"}.get(unit, unit), self.step
        seconds = self.step / PER_SECOND[self.rule.resolution]
        lengths = (("day", 86_400), ("hour", 3_600), ("minute", 60))
        return next(
            ((word, seconds / length) for word, length in lengths if seconds % length == 0), ("second", seconds)
        )

    @property
    def frequency(self) -> str:
        """The spacing in words: "monthly", "business days", "every 15 minutes"."""
        unit, count = self.spacing
        if unit == "step":
            words = "yearly" if str(self.name).lower() == "year" else "numbered"
            return words if count == 1 else f"numbered in steps of {count}"
        return _WORDS.get((unit, count), f"every {unit}" if count == 1 else f"every {count:g} {unit}s")  # type: ignore[arg-type]

    @property
    def season(self) -> int:
        """The number of rows in the natural cycle (a year, a week, a day, an hour), or 1 if there is none."""
        unit, count = self.spacing
        cycle = {"month": 12, "business day": len(self.rule.weekdays), "hour": 24, "minute": 1_440, "second": 60}
        length = (364 if count % 7 == 0 else 7) if unit == "day" else cycle.get(unit, 1)
        return int(length // count) if length % count == 0 else 1

    def describe(self) -> str:
        """Say what the calendar is: "monthly, 1949-01 to 1960-12"."""
        ends = f"{self.label(0)} to {self.label(self.size - 1)}"
        return f"{self.frequency}, {ends}{'' if self.listed is None else ', rows taken as consecutive'}"

    def index(self, start: int = 0, stop: int | None = None) -> pd.Index:
        """Return the labels of the positions from `start` up to `stop`; by default, of the whole calendar."""
        stop = self.size if stop is None else stop
        if self.rule.unit == "count" and self.listed is None:
            first, last = (self.start + self.step * position for position in (start, stop))
            return pd.RangeIndex(first, last, self.step, name=self.name)
        return self.at(np.arange(start, stop))

    def future(self, steps: int) -> pd.Index:
        """Return the `steps` dates after the last one."""
        return self.index(self.size, self.size + steps)

    def at(self, positions: IntArray) -> pd.Index:
        """Return the labels of any positions."""
        ticks = self.ticks(positions)
        if self.rule.resolution == "ns" and len(ticks):
            self._check_nanoseconds(positions, ticks)
        stamps = self.rule.stamps(ticks)
        if self.moved:
            stamps = np.array([self.moved.get(*pair) for pair in zip(ticks.tolist(), stamps.tolist(), strict=True)])
        index = self.rule.labels(stamps.astype(np.int64, copy=False))
        index.name = self.name
        return index

    def label(self, position: int) -> str:
        """Return one date as short text."""
        text = str(self.at(np.array([position]))[0])
        return text[:10] if self.rule.unit != "clock" and text[10:19] == " 00:00:00" else text

    def ticks(self, positions: IntArray) -> IntArray:
        """Return the count, in the rule's unit, of each position."""
        if self.listed is None:
            return self.start + self.step * positions
        inside = np.clip(positions, 0, self.size - 1)
        return self.listed[inside] + self.step * (positions - inside)

    def window(self, start: int, stop: int) -> "Calendar":
        """Return the calendar of the positions from `start` up to `stop`, which may lie outside this one."""
        if self.listed is None:
            return replace(self, size=stop - start, start=self.start + self.step * start)
        listed = self.ticks(np.arange(start, stop))
        return replace(self, size=stop - start, start=int(listed[0]), listed=listed)

    def followed_by(self, index: pd.Index) -> "Calendar":
        """Return a consecutive calendar with the later labels of `index` as its next rows, whatever they skip."""
        own = self.ticks(np.arange(self.size))
        ticks = np.unique(self._tick_ranges(index)[1])
        if not (later := ticks[ticks > own[-1]]).size:
            return self
        return replace(self, size=self.size + len(later), listed=np.concatenate([own, later]))

    def locate(self, date: object, side: str = "exact") -> int:
        """Return the position of a date given as text, a Period, a Timestamp or a number. It may lie outside.

        With `side="first"` it is the first position on or after the date, with "last" the last on or before it:
        "1981" on a quarterly calendar gives 1981Q1 or 1981Q4. With "exact" the date must name just one position.
        """
        low, high = self._tick_range(date)
        if max(abs(low), abs(high)) >= 2**63 - 1 or abs(low - self.start) >= 2**62:
            raise SpecificationError(f"{date!r} is far outside the calendar ({self.describe()}).")
        first, last = (self._floor(np.array([low - 1, high])) + np.array([1, 0])).tolist()
        if side != "exact" or first == last:
            return last if side == "last" else first
        problem = "covers several dates of" if first < last else "is not on"
        raise SpecificationError(f"{date!r} {problem} the calendar ({self.describe()}). Try {self.label(first)!r}.")

    def positions(self, index: pd.Index) -> tuple[IntArray, BoolArray]:
        """Return the position of each label of another index, and whether the label is on this calendar at all."""
        low, high = self._tick_ranges(index)
        positions = self._floor(high)
        return positions, (self.ticks(positions) >= low) & (self.ticks(positions - 1) < low)

    def part(self, name: str) -> FloatArray:
        """Return the "year", "quarter", "month", "dow" (0 is Sunday, as in Stata), "weekday" (Monday) or "hour"."""
        values = np.asarray(getattr(self.index(), "day_of_week" if name in ("dow", "weekday") else name), dtype=float)
        return (values + 1) % 7 if name == "dow" else values

    def _check_nanoseconds(self, positions: IntArray, ticks: IntArray) -> None:
        """Refuse dates whose count of nanoseconds would wrap around."""
        if self.rule.unit in ("clock", "elapsed"):
            stamps = self.ticks(np.array([self.size - 1])) + float(self.step) * (positions - self.size + 1).clip(0)
        else:
            stamps = 1e9 * replace(self.rule, resolution="s", time=0).stamps(ticks)
        if np.abs(stamps).max() >= 2.0**63:
            raise DataError("The dates leave the years 1677 to 2262, which nanoseconds cover. Use index.as_unit('s').")

    def _floor(self, ticks: IntArray) -> IntArray:
        """Return the last position on or before each tick."""
        if self.listed is None:
            return (ticks - self.start) // self.step
        inside = np.maximum(np.searchsorted(self.listed, ticks, "right") - 1, 0)
        beyond = (ticks < self.listed[0]) | (ticks > self.listed[-1])
        return inside + np.where(beyond, (ticks - self.listed[inside]) // self.step, 0)

    def _tick_range(self, date: object) -> tuple[int, int]:
        if self.rule.unit == "count":
            number = date.year if isinstance(date, pd.Period) and date.freqstr[0] == "Y" else whole(date)
            if number is None:
                raise SpecificationError(
                    f"{date!r} is not a label of the data ({self.describe()}). Give a whole number."
                )
            return number, number
        try:
            index = pd.to_timedelta([date]) if self.rule.unit == "elapsed" else pd.Index([as_period(date)])
            low, high = self._tick_ranges(index)
        except (ValueError, OverflowError, TypeError) as error:
            if isinstance(error, SpecificationError):
                raise
            raise SpecificationError(f"{date!r} is not a date of the calendar ({self.describe()}).") from error
        return int(low[0]), int(high[0])

    def _tick_ranges(self, index: pd.Index) -> tuple[IntArray, IntArray]:
        """Return the first and the last tick that each label covers."""
        rule = self.rule
        if rule.unit == "count" and index.dtype.kind in "iu":
            return (index.to_numpy(np.int64),) * 2
        if rule.unit == "elapsed" and isinstance(index, pd.TimedeltaIndex):
            return (index.as_unit(rule.resolution).asi8,) * 2
        if not self.dated or not isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
            raise DataError(f"Labels such as {str(index[0])!r} do not fit the calendar ({self.describe()}).")
        if rule.unit == "period":
            base = str(rule.freq).lstrip("0123456789")
            periods = index if isinstance(index, pd.PeriodIndex) else index.tz_localize(None).to_period("D")
            if periods.freqstr == rule.freq:
                return periods.asi8, periods.asi8
            return periods.asfreq(base, "start").asi8, periods.asfreq(base, "end").asi8
        first, last = (rule.read(ends) for ends in _ends(index, "us" if rule.unit == "clock" else "D"))
        low = rule.ticks(first)
        high = rule.ticks(last + rule.per_day) - 1 if rule.unit == "business" else rule.ticks(last)
        if rule.unit == "month" and 12 % self.step == 0:  # any day of a quarter names that quarter
            return low - low % self.step, high - high % self.step + self.step - 1
        if rule.unit == "day" and self.step % 7 == 0 and self.moved:
            return low - 3, high + 3
        return low, high


def infer_calendar(index: pd.Index, *, consecutive: bool = False) -> tuple[Calendar, IntArray | None]:
    """Return the calendar of an index of whole numbers, Periods, dates or durations, and the position of each row.

    The positions are None if the rows are already in order and complete. With `consecutive`, dates that are absent
    are not gaps. A missing or repeated date, or a span past the limit, raises a `DataError`.
    """
    name = index.name if isinstance(index.name, str) else None
    if len(index) == 0:
        raise DataError("The data has no rows.")
    if isinstance(index, pd.RangeIndex) and index.step > 0:
        return Calendar(len(index), index.start, index.step, name=name, consecutive=consecutive), None
    values = _counts(index)
    order = None if (values[1:] > values[:-1]).all() else _order(index, values)
    rule, ticks, moved = _rule_and_ticks(index if order is None else index[order])
    steps = ticks[1:] - ticks[:-1]
    regular = bool((steps == steps[:1]).all())
    step = 1 if len(ticks) == 1 else int(steps[0] if regular else np.gcd.reduce(steps))
    span = (int(ticks[-1]) - int(ticks[0])) // step + 1
    sparse = span > max(MAX_SPAN_RATIO * len(ticks), FREE_SPAN)
    calendar = Calendar(span, int(ticks[0]), step, rule, name, moved=moved, consecutive=consecutive)
    if regular:
        rows = None
    elif consecutive:
        step = int(np.sort(steps)[len(steps) // 2]) if sparse else step
        calendar, rows = replace(calendar, size=len(ticks), step=step, listed=ticks.copy()), None
    elif sparse:
        raise _too_sparse(calendar, (ticks - ticks[0]) // step)
    else:
        rows = (ticks - ticks[0]) // step
    if order is None:
        return calendar, rows
    placed = np.empty(len(order), np.int64)
    placed[order] = np.arange(len(order)) if rows is None else rows
    return calendar, placed


def _counts(index: pd.Index) -> IntArray:
    if not isinstance(index, pd.PeriodIndex | pd.DatetimeIndex | pd.TimedeltaIndex) and index.dtype.kind not in "iu":
        raise DataError(
            f"Labels such as {str(index[0])!r} are neither dates nor whole numbers. Index the rows by date."
        )
    if index.hasnans:
        raise DataError(f"Row {index.isna().argmax() + 1} has no date. Give it one, or drop the row.")
    return np.asarray(index.to_numpy(np.int64) if index.dtype.kind in "iu" else index.asi8)


def _order(index: pd.Index, values: IntArray) -> IntArray:
    order = np.argsort(values, kind="stable")
    repeats = np.flatnonzero(np.diff(values[order]) == 0)
    if len(repeats):
        first, second = order[repeats[0] : repeats[0] + 2]
        raise DataError(
            f"The date {date_text(index[first])} is repeated, in rows {first + 1} and "
            f"{second + 1}. Keep one row for each date; if the table holds several series, use fit_many."
        )
    return order


def _rule_and_ticks(index: pd.Index) -> tuple[Rule, IntArray, dict[int, int]]:
    freq = None
    if isinstance(index, pd.PeriodIndex):
        freq, dates = index.freqstr, fine_period_dates(index)
        if dates is None:
            return Rule("period", freq), index.asi8, {}
        index, freq = dates, None if freq.endswith("B") else freq  # pandas is giving up business-day Periods
    if isinstance(index, pd.TimedeltaIndex):
        return Rule("elapsed", resolution=index.unit), index.asi8, {}
    if not isinstance(index, pd.DatetimeIndex):
        return _COUNT, index.to_numpy(np.int64), {}
    rule, ticks = infer_rule(index, freq)
    if rule.unit == "clock":
        return rule, ticks, {}
    stamps = index.asi8 if index.tz is None else rule.read(index)
    off = rule.stamps(ticks) != stamps
    return rule, ticks, dict(zip(ticks[off].tolist(), stamps[off].tolist(), strict=True)) if off.any() else {}


def _ends(index: pd.PeriodIndex | pd.DatetimeIndex, unit: str) -> list[pd.DatetimeIndex]:
    if isinstance(index, pd.DatetimeIndex):
        return [index, index]
    return [fine_period_dates(index.asfreq(unit, side)) for side in ("start", "end")]


def _too_sparse(calendar: Calendar, rows: IntArray) -> DataError:
    widest = int(np.diff(rows).argmax())
    before, after = (calendar.label(int(row)) for row in rows[widest : widest + 2])
    return DataError(
        f"The {len(rows):,} rows are spread over {calendar.size:,} dates ({calendar.frequency}), past the limit of "
        f"{MAX_SPAN_RATIO} dates a row. The widest gap is from {before} to {after}. Correct a mistyped date, or use "
        "consecutive=True (--consecutive) to take the rows as evenly spaced."
    )
