"""One date as a user writes it."""

import datetime
import re
from numbers import Integral

import numpy as np
import pandas as pd

from arfimax.errors import SpecificationError

_PART_OF_YEAR = re.compile(r"(-?\d{1,4})\s*[-:/ ]?\s*([qmh])\s*(\d{1,2})", re.IGNORECASE)
_DAY_OR_MONTH_FIRST = re.compile(r"(\d{1,2})[-/.](\d{1,2})[-/.]\d{2,4}\b")
_ZONED = re.compile(r":\d\d(\.\d+)?\s*(Z|UTC|[-+]\d\d(:?\d\d)?)$")


def whole(date: object) -> int | None:
    """Return a label as an int, if it is written as one."""
    if isinstance(date, str):
        return int(date) if re.fullmatch(r"\s*[-+]?\d{1,18}\s*", date) else None
    if isinstance(date, float) and date.is_integer():
        return int(date)
    return int(date) if isinstance(date, Integral) and not isinstance(date, bool) else None


def as_period(date: object) -> pd.Period | pd.Timestamp:
    """Return the stretch of time that a date names, or the instant. A whole number of up to four digits is a year."""
    try:
        found = _parse(date)
    except (ValueError, OverflowError) as error:
        if isinstance(error, SpecificationError):
            raise
        found = None
    if not isinstance(found, pd.Period | pd.Timestamp):
        raise SpecificationError(f"{date!r} is not a date. Write it as 1981, '1981Q4', '1981-12' or '1981-12-31'.")
    return found


def _parse(date: object) -> object:
    number = whole(date)
    if number is not None and abs(number) <= 9999:
        return pd.Period(ordinal=number - 1970, freq="Y")
    if isinstance(date, datetime.datetime | np.datetime64):
        return pd.Timestamp(date)
    if isinstance(date, datetime.date):
        return pd.Period(date, freq="D")
    if not isinstance(date, str):
        return date
    text = date.strip()
    if len(text) > 60 or not re.search(r"\d{4}|\d[qQmM]\d", text):
        return None
    if match := _PART_OF_YEAR.fullmatch(text):
        freq, count, width = {"q": ("Q", 4, 1), "m": ("M", 12, 1), "h": ("6M", 2, 6)}[match[2].lower()]
        ordinal = ((int(match[1]) - 1970) * count + int(match[3]) - 1) * width
        return pd.Period(ordinal=ordinal, freq=freq) if 1 <= int(match[3]) <= count else None
    if (match := _DAY_OR_MONTH_FIRST.match(text)) and max(map(int, match.groups())) <= 12 and match[1] != match[2]:
        raise SpecificationError(f"The date {date!r} could have the day or the month first. Write year-month-day.")
    return pd.Timestamp(text) if _ZONED.search(text) else pd.Period(text)
