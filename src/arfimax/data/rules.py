"""How dates are counted: a rule turns labels into whole numbers, called ticks, and back."""

from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np
import pandas as pd

from arfimax._types import IntArray
from arfimax.errors import DataError

UNITS = ("count", "period", "month", "day", "business", "clock", "elapsed")
PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
FIRST_WEEKDAY, LAST_WEEKDAY, MONTH_END = 0, -1, 31
WORKING_WEEK = (0, 1, 2, 3, 4)

_FINE_PERIODS = {"B": "B", "D": "D", "h": "h", "min": "m", "s": "s", "ms": "ms", "us": "us", "ns": "ns"}
_THURSDAY = 3  # 1970-01-01, counting from Monday


@dataclass(frozen=True)
class Rule:
    """The unit in which a calendar counts, and what is needed to rebuild the user's kind of label from a count."""

    unit: str = "count"
    freq: str | None = None
    """The frequency of the labels, if they are pandas Periods."""
    resolution: str = "s"
    zone: tzinfo | None = None
    day: int = 1
    """The day of the month, cut to the month's length; or FIRST_WEEKDAY or LAST_WEEKDAY."""
    time: int = 0
    """The time of day, in units of `resolution`."""
    weekdays: tuple[int, ...] = WORKING_WEEK
    absolute: bool = False
    """Whether ticks follow UTC and not the local clock, as hourly data does across a clock change."""

    @property
    def per_day(self) -> int:
        return 86_400 * PER_SECOND[self.resolution]

    def stamps(self, ticks: IntArray) -> IntArray:
        """Return local times since 1970 for a rule that counts in days or longer, and the ticks for any other."""
        if self.unit == "month":
            days = _days_in_months(ticks, self.day)
        elif self.unit == "business":
            week, rank = np.divmod(ticks, len(self.weekdays))
            days = 7 * week + np.array(self.weekdays)[rank] - _THURSDAY
        elif self.unit == "day":
            days = ticks
        else:
            return ticks
        return days * self.per_day + self.time

    def ticks(self, stamps: IntArray) -> IntArray:
        """Invert `stamps`. A day off counts as the next working day."""
        if self.unit not in ("month", "business", "day"):
            return stamps
        days = stamps // self.per_day
        if self.unit == "month":
            return days.view("M8[D]").astype("M8[M]").view(np.int64)
        if self.unit == "day":
            return days
        week, weekday = np.divmod(days + _THURSDAY, 7)
        return week * len(self.weekdays) + np.searchsorted(self.weekdays, weekday)

    def labels(self, stamps: IntArray) -> pd.Index:
        """Return the result of `stamps` as the user's kind of index."""
        if self.unit == "count":
            return pd.Index(stamps)
        if self.unit == "period":
            return pd.PeriodIndex.from_ordinals(stamps, freq=self.freq)
        if self.unit == "elapsed":
            return pd.TimedeltaIndex(stamps.view(f"m8[{self.resolution}]"))
        index = pd.DatetimeIndex(stamps.view(f"M8[{self.resolution}]"))
        if self.freq is not None:
            return index.to_period(self.freq)
        if self.zone is None:
            return index
        if len(index) and not 1 < index.year.min() <= index.year.max() < 9999:
            raise DataError("Dates in a time zone must lie in the years 2 to 9998. Use fewer steps, or drop the zone.")
        if self.absolute:
            return index.tz_localize("UTC").tz_convert(self.zone)
        return index.tz_localize(self.zone, ambiguous=np.ones(len(index), bool), nonexistent="shift_forward")

    def read(self, dates: pd.DatetimeIndex) -> IntArray:
        """Return the stamps of dates. Those without a zone are taken to be in the rule's zone."""
        if self.absolute:
            if dates.tz is None:
                dates = dates.tz_localize(self.zone, ambiguous=np.ones(len(dates), bool), nonexistent="shift_forward")
        elif dates.tz is not None:
            dates = (dates if self.zone is None else dates.tz_convert(self.zone)).tz_localize(None)
        return np.asarray(dates.as_unit(self.resolution).asi8)


def fine_period_dates(index: pd.PeriodIndex) -> pd.DatetimeIndex | None:
    """Return the starts of Periods of a day or less, and None for longer ones."""
    unit = _FINE_PERIODS.get(index.freqstr.lstrip("0123456789"))
    if unit is None:
        return None
    if unit == "B":
        return pd.DatetimeIndex(np.busday_offset(np.datetime64("1970-01-01"), index.asi8).astype("M8[s]"))
    return pd.DatetimeIndex(index.asi8.view(f"M8[{unit}]").astype(f"M8[{unit if unit in PER_SECOND else 's'}]"))


def infer_rule(dates: pd.DatetimeIndex, freq: str | None = None) -> tuple[Rule, IntArray]:
    """Return the coarsest rule that gives each of the sorted, distinct dates its own tick, and those ticks."""
    rule = Rule("clock", freq, dates.unit, dates.tz)
    instants = dates.asi8
    local = instants if dates.tz is None else dates.tz_localize(None).asi8
    days, times = np.divmod(local, rule.per_day)
    steps = days[1:] - days[:-1]
    same_time = bool((times == times[0]).all())
    if not same_time and (steps.min() < 1 or _is_lattice(np.diff(instants))):
        # A clock change breaks one of the two lattices.
        local_steps = np.diff(local)
        if local_steps.min() > 0 and np.gcd.reduce(local_steps) > np.gcd.reduce(np.diff(instants)):
            return rule, local
        return replace(rule, absolute=dates.tz is not None), instants
    rule = Rule("day", freq, dates.unit, dates.tz, time=int(times[0]) if same_time else _mode(times))
    if len(days) == 1:
        return rule, days
    shortest = steps.min()
    if shortest >= 20 and (monthly := _monthly(rule, days, steps)):
        return monthly
    if shortest > 1:
        return rule, _weekly(days, steps)
    if (weekdays := _working_days(days, isinstance(dates.freq, pd.offsets.BusinessDay))) is not None:
        rule = replace(rule, unit="business", weekdays=weekdays)
        return rule, rule.ticks(local)
    return rule, days


def _monthly(rule: Rule, days: IntArray, steps: IntArray) -> tuple[Rule, IntArray] | None:
    months = days.view("M8[D]").astype("M8[M]").view(np.int64)
    if (months[1:] == months[:-1]).any():
        return None
    usual = _mode(days - _days_in_months(months, 1)) + 1
    hits = {}
    for day in (MONTH_END, usual, LAST_WEEKDAY, FIRST_WEEKDAY) if usual >= 28 else (usual, FIRST_WEEKDAY, LAST_WEEKDAY):
        hits[day] = np.count_nonzero(_days_in_months(months, day) == days)
        if hits[day] == len(days):
            return replace(rule, unit="month", day=day), months
    if _is_lattice(steps):  # every 28 or 30 days, say
        return None
    return replace(rule, unit="month", day=max(hits, key=hits.__getitem__)), months


def _weekly(days: IntArray, steps: IntArray) -> IntArray:
    """Put back on its usual weekday a weekly date that a holiday has moved."""
    if _is_lattice(steps) or np.count_nonzero(steps % 7 == 0) < 0.6 * len(steps):
        return days
    snapped = days - ((days - _mode(days % 7) + 3) % 7 - 3)
    return snapped if (np.diff(snapped) > 0).all() else days


def _working_days(days: IntArray, declared: bool) -> tuple[int, ...] | None:
    """Return the days of a working week, if the dates pass over the others often enough to tell."""
    span = days[-1] - days[0] + 1
    if span == len(days) and not declared:
        return None
    seen = tuple(np.flatnonzero(np.bincount((days + _THURSDAY) % 7, minlength=7)).tolist())
    if seen[-1] < 5 and (declared or (days[0] + _THURSDAY) % 7 + span > 7):
        return WORKING_WEEK
    return seen if len(seen) in (5, 6) and span >= 28 else None


def _days_in_months(months: IntArray, day: int) -> IntArray:
    first = months.view("M8[M]").astype("M8[D]")
    if day == FIRST_WEEKDAY:
        return np.busday_offset(first, 0, "forward").view(np.int64)
    if 1 <= day <= 28:
        return first.view(np.int64) + (day - 1)
    last = (months + 1).view("M8[M]").astype("M8[D]") - 1
    chosen = np.busday_offset(last, 0, "backward") if day == LAST_WEEKDAY else np.minimum(first + (day - 1), last)
    return chosen.view(np.int64)


def _is_lattice(steps: IntArray) -> bool:
    return not (steps % steps.min()).any()


def _mode(values: IntArray) -> int:
    if (values == values[0]).all():
        return int(values[0])
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[counts.argmax()])
