"""Stata's dates: numbers that count days, weeks, months, quarters or half-years from the start of 1960.

A unit is the letter of Stata's format: "d", "w", "m", "q", "h", "y" (the year itself), "c" (milliseconds) or "g".
"""

import re
from functools import partial

import numpy as np

from arfimax.errors import SpecificationError
from arfimax.stata.helpers.functions import by_cell
from arfimax.stata.helpers.values import Value, elementwise
from arfimax.stata.problems import brief

PER_YEAR = {"h": 2, "q": 4, "m": 12, "w": 52}
DAY = 86_400_000
_EPOCH = 3_653  # days from 1960, where Stata counts from, to 1970, where NumPy does
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_EXAMPLES = {"d": "31jan1960", "w": "1960w5", "m": "1960m1", "q": "1960q1", "h": "1960h1", "c": "31jan1960 14:30"}
_MASKS = {"d": "DMY", "c": "DMYhms", **dict.fromkeys(PER_YEAR, "YN")}


def _recount(values: Value, old: str, new: str) -> Value:
    """Convert NumPy's counts since 1970, rounding down. Absurd dates are missing."""
    known = np.abs(values) < 1e7
    counts = np.floor(np.where(known, values, 0)).astype(np.int64).astype(f"M8[{old}]")
    return np.where(known, counts.astype(f"M8[{new}]").astype(np.int64), np.nan)


def _to_days(number: Value, unit: str) -> Value:
    if unit in "dc":
        return np.floor(number / (DAY if unit == "c" else 1))
    if unit == "w":  # a year has 52 weeks, the last of eight or nine days
        return _to_days(1960 + number // 52, "y") + 7 * np.floor(number % 52)
    months = 12 * (np.floor(number) - 1960) if unit == "y" else np.floor(number) * (12 // PER_YEAR[unit])
    return _recount(months - 120, "M", "D") + _EPOCH


def _from_days(days: Value, unit: str) -> Value:
    if unit in "dc":
        return days * (DAY if unit == "c" else 1)
    months = _recount(days - _EPOCH, "D", "M") + 120
    if unit == "w":
        return 52 * (months // 12) + np.minimum((days - _to_days(1960 + months // 12, "y")) // 7, 51)
    return 1960 + months // 12 if unit == "y" else months // (12 // PER_YEAR[unit])


def convert(number: Value, old: str, new: str) -> Value:
    """Return the date in the unit `new` that holds the start of a date in the unit `old`: `mofd()`, `dofq()`, ..."""
    return elementwise(lambda counts: _from_days(_to_days(counts, old), new))(number)


def period(year: Value, part: Value, unit: str) -> Value:
    """Return the date of a week, month, quarter or half of a year: `yw()`, `ym()`, `yq()`, `yh()`."""

    def compute(years: Value, parts: Value) -> Value:
        valid = (parts >= 1) & (parts <= PER_YEAR[unit])
        return np.where(valid, (np.floor(years) - 1960) * PER_YEAR[unit] + np.floor(parts) - 1, np.nan)

    return elementwise(compute)(year, part)


@elementwise
def mdy(month: Value, day: Value, year: Value) -> Value:
    """Return the daily date of a month, a day and a year, or missing if there is no such day."""
    months = period(year, month, "m")
    days = _to_days(months, "m") + np.floor(day) - 1
    return np.where(_from_days(days, "m") == months, days, np.nan)


def part(days: Value, name: str) -> Value:
    """Return the "year", "halfyear", "quarter", "month", "week", "day", "doy" or "dow" of a daily date."""
    if name == "year":
        return convert(days, "d", "y")
    if name == "dow":
        return (np.floor(days) + 5) % 7
    if name in ("day", "doy"):
        unit = "m" if name == "day" else "y"
        return np.floor(days) - convert(convert(days, "d", unit), unit, "d") + 1
    return convert(days, "d", name[0]) % PER_YEAR[name[0]] + 1


@by_cell(float)
def read_date(text: str, mask: str, unit: str) -> float:
    """Read a date whose fields come in the order of a mask such as "YMD" or "YQ": `date()`, `monthly()`, ..."""
    letters = [letter for letter in mask if letter in "YMDQHWNhms#"]
    fields = re.findall(r"[a-z]{3,}|\d{1,14}", text[:100].lower())
    if len(fields) == 1 and len(letters) > 1:  # run together, as in 19600131
        match = re.fullmatch("".join(r"(\d{4})" if letter == "Y" else r"(\d\d?)" for letter in letters), fields[0])
        fields = list(match.groups()) if match else []
    if "h" in letters and len(fields) == len(letters) - 1:
        fields.append("0")
    if len(fields) != len(letters):
        return np.nan
    months = {name: number for number, name in enumerate(_MONTHS, 1)}
    found = {
        letter: float(field) if field.isdigit() else months.get(field[:3], np.nan)
        for letter, field in zip(letters, fields, strict=True)
    }
    year = found.pop("Y", np.nan)
    year = year if year >= 100 else np.nan
    if unit in PER_YEAR:
        return float(period(year, found.get(unit.upper(), found.get("N", np.nan)), unit))
    days = mdy(found.get("M", 1), found.get("D", 1), year)
    clock = 1000 * (3600 * found.get("h", 0) + 60 * found.get("m", 0) + found.get("s", 0))
    return float({"y": year, "d": days, "c": days * DAY + clock}[unit])


def date_literal(text: str, unit: str) -> int:
    """Return the number of a date as Stata writes it: "1981q4", "2001m9", "31jan1960", "1946"."""
    if unit in "yg":
        found = float(text) if re.fullmatch(r"\s*-?\d{1,15}\s*", text) else np.nan
    else:
        foreign = unit in PER_YEAR and set(re.findall("[a-z]", text.lower())) - {unit}
        found = np.nan if foreign else read_date(text, _MASKS[unit], unit)
    if np.isnan(found):
        raise SpecificationError(f"{brief(text)} is not a date like {_EXAMPLES.get(unit, '1960')}.")
    return int(found)


tc, td, tw, tm, tq, th, ty = (partial(date_literal, unit=unit) for unit in "cdwmqhy")


def date_text(number: float, unit: str) -> str:
    """Return a date as Stata prints it."""
    if not abs(number) < (1e15 if unit == "c" else 2e6):
        return "." if np.isnan(number) else f"{number:.15g}"
    if unit in PER_YEAR:
        year, within = divmod(int(number // 1), PER_YEAR[unit])
        return f"{1960 + year}{unit}{within + 1}"
    if unit in "yg":
        return f"{number:.15g}"
    moment = np.datetime64("1960-01-01") + np.timedelta64(int(number * (DAY if unit == "d" else 1) // 1000), "s")
    day, clock = str(moment).split("T")
    return f"{day[-2:]}{_MONTHS[int(day[-5:-3]) - 1]}{day[:-6]}{f' {clock}' if unit == 'c' else ''}"
