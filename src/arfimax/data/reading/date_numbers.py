"""Dates written as numbers: years, 196001, 19600131, 1960.25, serial days and Unix time."""

import numpy as np
import pandas as pd

from arfimax._types import FloatArray, IntArray
from arfimax.data.reading import stamps
from arfimax.data.reading.options import DATE_ORDERS
from arfimax.data.reading.spelling import DATE_NAMES, bare_name
from arfimax.data.reading.stamps import Origin
from arfimax.data.reading.wording import option, quote

# Seconds in a unit, the count on 1970-01-01, the range in which it is assumed, and its name.
_COUNTS = {
    "excel": (86_400, 25_569, (10_000, 80_000), "a spreadsheet's serial days"),
    "excel1904": (86_400, 24_107, (0, 0), ""),
    "unix": (1, 0, (1e8, 5e9), "seconds since 1970 (UTC)"),
    "unix-ms": (1e-3, 0, (1e11, 5e12), "milliseconds since 1970 (UTC)"),
}


def parse_numbers(values: np.ndarray, dates: str | None, origin: Origin, notes: list[str]) -> pd.Index | None:
    """Return the times that numbers stand for, or None for fractions that stand for none."""
    origin.require(np.abs(values.astype(float)) < 2.0**62)
    if dates in _COUNTS:
        return _from_count(values, dates, origin)
    whole = values.astype(np.int64) if (values == np.trunc(values)).all() else None
    if dates == "number":
        return None if whole is None else pd.Index(whole)
    found = _fractional_years(values, origin) if whole is None else _packed_digits(whole, origin)
    if found is not None:
        return found
    name = bare_name(origin.name)
    for kind, (_, _, (low, high), words) in _COUNTS.items():
        named = name in DATE_NAMES or (kind != "excel" and name == "time")
        if named and low < values.min() and values.max() < high:
            notes.append(
                f"The numbers in {quote(origin.name)} were read as {words}. {option('dates', 'number')} keeps them."
            )
            return _from_count(values, kind, origin)
    return None if whole is None else pd.Index(whole)


def spell_digits(values: np.ndarray, dates: str | None, origin: Origin) -> list[str] | None:
    """Return 31012020 as 31/01/2020, so that the order of day and month is settled as it is for any text.

    Six digits can be too many things, and are taken for a day only if the order is given.
    """
    told = dates in DATE_ORDERS
    named = dates is None and bare_name(origin.name) in DATE_NAMES
    if not (told or named) or not 0 < values.min() <= values.max() < 10**8:
        return None
    whole = values.astype(np.int64)
    if (whole != values).any():
        return None
    if whole.min() > 10**6 and dates != "ymd" and ((whole % 10**4 >= 1500) & (whole % 10**4 <= 2200)).all():
        digits = 8
    elif told and whole.max() < 10**6 and (dates == "ymd" or whole.min() > 10**4) and whole.max() > 2500:
        digits = 6
    else:
        return None
    return [f"{text[:2]}/{text[2:4]}/{text[4:]}" for text in (str(value).zfill(digits) for value in whole.tolist())]


def _from_count(values: np.ndarray, kind: str, origin: Origin) -> pd.DatetimeIndex:
    unit, zero = _COUNTS[kind][:2]
    seconds = (values.astype(float) - zero) * unit
    origin.require(np.abs(seconds) < 2.5e11)
    if unit == 86_400 or (seconds == np.round(seconds)).all():
        return pd.DatetimeIndex(np.round(seconds).astype(np.int64).view("M8[s]"))
    return pd.DatetimeIndex(np.round(seconds * 1000).astype(np.int64).view("M8[ms]"))


def _packed_digits(values: IntArray, origin: Origin) -> pd.Index | None:
    """Read 196001, 19600131, and those followed by hours, minutes and seconds. A few bad ones are errors."""
    digits = len(str(int(np.median(values))))
    if digits not in (6, 8, 10, 12, 14):
        return None
    padded = values * 10 ** (14 - digits) + (10**6 if digits == 6 else 0)
    year, month, day, hour, minute, second = (padded // 10**10, *(padded // 10**k % 100 for k in (8, 6, 4, 2, 0)))
    days, good = stamps.day_count(year, month, day)
    good &= (year >= 1500) & (year <= 2500) & (hour < 24) & (minute < 60) & (second < 60)
    if good.mean() < 0.9:
        return None
    origin.require(good)
    if digits == 6:
        return stamps.from_parts_of_year(year, month, 12, origin)
    return stamps.from_days(days, 3600 * hour + 60 * minute + second)


def _fractional_years(values: FloatArray, origin: Origin) -> pd.Index | None:
    """Read 1960.1 (a quarter), 1960.01 (a month), and 1960.25 or 1960.083 (the part of the year gone by)."""
    if values.min() < 1000 or values.max() > 2500:
        return None
    year = np.floor(values + 1e-9).astype(np.int64)
    for scale, per_year in ((10, 4), (100, 12)):
        part = (values - year) * scale
        if np.abs(part - np.round(part)).max() < 1e-6 and part.min() > 0.5 and part.max() < per_year + 0.5:
            return stamps.from_parts_of_year(year, np.round(part).astype(np.int64), per_year, origin)
    for middle in (0.0, 0.5):
        months = (values - 1970) * 12 - middle
        if np.abs(months - np.round(months)).max() < 0.1 and (np.ptp(months) > 0.5 or len(months) == 1):
            return stamps.from_months(np.round(months).astype(np.int64))
    length = 365 + stamps.day_of_year(year, np.full_like(year, 366))[1]
    # A day stands at its start or at its middle.
    days, good = stamps.day_of_year(year, np.floor((values - year) * length + 1.25).astype(np.int64))
    found = stamps.from_days(days)
    return found if good.all() and found.is_unique and stamps.regularity(found) >= 0.75 else None
