"""Dates written as text. One form, and one order of day and month, hold for a whole column."""

import re
from collections import Counter
from datetime import timedelta, timezone

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from arfimax._types import BoolArray, IntArray
from arfimax.data.reading import stamps
from arfimax.data.reading.grid import flags, spread
from arfimax.data.reading.options import DATE_ORDERS
from arfimax.data.reading.spelling import CLOCK, MONTHS, date_form
from arfimax.data.reading.stamps import Origin
from arfimax.data.reading.wording import option, quote
from arfimax.errors import DataError, SpecificationError

ISO = r"\d{4}-\d\d-\d\d([T ][\d:]+)?"

# Hours east of UTC. Names that stand for several zones, such as IST, are left out on purpose.
_ZONES = {"": 0, "z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3, "jst": 9}
_ZONES |= {"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_ORDER_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_UNKNOWN_ZONE = 10**6


class _Fields:
    """The named groups of a pattern, found in every cell."""

    def __init__(self, cells: pa.Array, pattern: str, origin: Origin, problem: str) -> None:
        self._groups = pc.extract_regex(cells, f"^{pattern}$")
        good = flags(self._groups.is_valid())
        if (first := int(good.argmax())) > 1 and good[first:].all():
            # Statistical offices list years, quarters and months one below the other.
            problem += f", or start at row {origin.rows[first]} with {option('skip', int(origin.rows[first]) - 1)}"
        origin.require(good, problem)

    def __contains__(self, name: str) -> bool:
        return self._groups.type.get_field_index(name) >= 0

    def text(self, name: str) -> pa.Array:
        return self._groups.field(name)

    def has(self, name: str) -> bool:
        return name in self and bool(pc.max(pc.binary_length(self.text(name))).as_py())

    def number(self, name: str) -> IntArray:
        if not self.has(name):
            return np.zeros(len(self._groups), np.int64)
        return np.asarray(pc.ascii_lpad(self.text(name), 1, "0").cast(pa.int64()))

    def coded(self, name: str) -> tuple[list[str], IntArray]:
        coded = self.text(name).dictionary_encode()
        return coded.dictionary.to_pylist(), coded.indices.to_numpy()


def usual_form(cells: pa.Array) -> tuple[str, str] | None:
    """Return the date form that most cells have and an example of it, or None if they are not mostly dates."""
    sample = cells.take(spread(len(cells), 41)).to_pylist()
    forms = [date_form(cell.lower()) for cell in sample]
    found = Counter(filter(None, forms))
    if 2 * found.total() < max(len(sample), 1):
        return None
    form = found.most_common(1)[0][0]
    return form, sample[forms.index(form)]


def is_clock(cells: pa.Array) -> bool:
    """Say whether the cells are mostly times of day."""
    sample = cells.take(spread(len(cells), 11)).to_pylist()
    return 2 * sum(bool(re.fullmatch(CLOCK, cell.lower(), re.ASCII)) for cell in sample) > len(sample)


def parse_clock(cells: pa.Array, origin: Origin) -> pd.TimedeltaIndex:
    """Return times of day as the time since midnight."""
    fields = _Fields(pc.utf8_lower(cells), CLOCK, origin, "which is not a time of day. Correct it")
    return _with_time(np.zeros(len(cells), np.int64), fields, origin) - np.datetime64(0, "s")


def parse_text(cells: pa.Array, dates: str | None, origin: Origin, notes: list[str]) -> pd.Index:
    """Return the dates in cells of which none is empty. `dates` is an order of day and month, or a strptime format."""
    if dates and "%" in dates:
        return _by_format(cells, dates, origin)
    usual = usual_form(cells)
    if usual is None:
        raise DataError(
            f"{origin.place(0)}, which is not a date in a known form. Give the form, as in "
            f"{option('dates', '%d|%m|%Y')}, or {option('time', False)} to take the rows in the order of the file."
        )
    form, example = usual
    if re.fullmatch(ISO, example) and (quick := _iso(cells)) is not None:
        return quick
    problem = f"which is not a date like the others, such as {quote(example)}. Correct it"
    fields = _Fields(pc.utf8_lower(cells), form, origin, problem)
    if "first" in fields:
        days = _ordered_days(fields, dates, origin, notes)
    elif "day" in fields:
        days, good = stamps.day_count(_years(fields, "year", origin), _months(fields), fields.number("day"))
        origin.require(good)
    else:
        return _note_century(_parts_of_year(fields, origin, notes), fields, notes)
    return _note_century(_zoned(_with_time(days, fields, origin), fields, origin, notes), fields, notes)


def _iso(cells: pa.Array) -> pd.DatetimeIndex | None:
    try:
        return pd.DatetimeIndex(cells.cast(pa.timestamp("s")).to_numpy())
    except pa.ArrowInvalid:
        return None


def _by_format(cells: pa.Array, form: str, origin: Origin) -> pd.DatetimeIndex:
    try:
        found = pd.to_datetime(cells.to_pylist(), format=form, errors="coerce", utc="%z" in form.lower())
    except (ValueError, re.error) as error:
        raise SpecificationError(f"dates={form!r} is not a format that strptime knows: {error}.") from None
    origin.require(~found.isna(), f"which does not fit the format {quote(form)}. Correct one of them")
    return found


def _is_short(fields: _Fields, name: str) -> BoolArray:
    return flags(pc.less_equal(pc.binary_length(fields.text(name)), 2))


def _years(fields: _Fields, name: str, origin: Origin) -> IntArray:
    short = _is_short(fields, name)
    if short.all():
        return stamps.with_century(fields.number(name))
    origin.require(short if short.mean() > 0.5 else ~short, "whose year is not written like the others. Correct it")
    return fields.number(name)


def _note_century(times: pd.Index, fields: _Fields, notes: list[str]) -> pd.Index:
    if _is_short(fields, "year").all():
        ends = " to ".join(map(str, sorted({times.year.min(), times.year.max()})))
        notes.append(f"Years of two digits were read as {ends}.")
    return times


def _months(fields: _Fields) -> IntArray:
    if "name" not in fields:
        return fields.number("month")
    names, codes = fields.coded("name")
    return np.array([MONTHS.get(name, 0) for name in names])[codes]


def _parts_of_year(fields: _Fields, origin: Origin, notes: list[str]) -> pd.Index:
    year = _years(fields, "year", origin)
    if "week" in fields:
        return stamps.from_weeks(year, fields.number("week"), fields.has("mark"), origin, notes)
    for name, per_year in (("quarter", 4), ("half", 2)):
        if name in fields:
            return stamps.from_parts_of_year(year, fields.number(name), per_year, origin)
    if "part" in fields:
        return _year_and_number(year, fields.number("part"), fields.text("mark")[0].as_py(), origin, notes)
    month = _months(fields)
    if _is_short(fields, "year").all() and np.ptp(month) and np.median(np.abs(np.diff(12 * year + month))) == 12:
        raise DataError(f"{origin.place(0)}, which seems to be a day and a month with no year. Write the year too.")
    return stamps.from_parts_of_year(year, month, 12, origin)


def _year_and_number(year: IntArray, part: IntArray, mark: str, origin: Origin, notes: list[str]) -> pd.Index:
    """Read 1990-07 (a month), 1990:3 (a quarter, if no row goes past 4) and 1990/91 (a financial or water year)."""
    split = (part == year + 1) | (part == (year + 1) % 100)
    if split.mean() > 0.5 and (np.ptp(year) or part[0] > 12):
        origin.require(split)
        notes.append(f"Years such as {quote(origin.written(0))} are labelled by the year in which they start.")
        return pd.Index(year)
    quarterly = mark != "-" and part.max() == 4 and np.ptp(year)
    return stamps.from_parts_of_year(year, part, 4 if quarterly else 12, origin)


def _ordered_days(fields: _Fields, told: str | None, origin: Origin, notes: list[str]) -> IntArray:
    """Return the days of dates such as 01/02/2020, in the one order that the whole column allows."""
    first, middle, year = fields.number("first"), fields.number("middle"), _years(fields, "year", origin)
    readings = {"dmy": stamps.day_count(year, middle, first), "mdy": stamps.day_count(year, first, middle)}
    if told == "ymd" or _is_short(fields, "year").all():
        readings["ymd"] = stamps.day_count(stamps.with_century(first), middle, fields.number("year"))
    if told in DATE_ORDERS:
        origin.require(readings[told][1], f"which is not a date with the {_ORDER_WORDS[told]}. Correct it")
        return readings[told][0]
    possible = {order: days for order, (days, good) in readings.items() if good.all()}
    if not possible:
        order = max(readings, key=lambda order: readings[order][1].sum())
        origin.require(readings[order][1], f"which is not a date with the {_ORDER_WORDS[order]}, as the others are")
    order, reason = _choose_order(possible, dotted=fields.text("mark")[0].as_py() == ".", origin=origin)
    if reason:
        notes.append(f"Dates such as {quote(origin.written(0))} were read with the {_ORDER_WORDS[order]}, {reason}.")
    return possible[order]


def _choose_order(possible: dict[str, IntArray], dotted: bool, origin: Origin) -> tuple[str, str]:
    orders = list(possible)
    if len(orders) == 1:
        return orders[0], "the only order that fits every row"
    fill = {order: stamps.regularity(stamps.from_days(days)) for order, days in possible.items()}
    if "ymd" in orders and (fill["ymd"] < 0.75 or max(fill[order] for order in orders[:-1]) >= 0.75):
        orders.remove("ymd")  # the rarest order counts only where it alone makes sense
    differ = np.flatnonzero(possible[orders[0]] != possible[orders[-1]])
    if not len(differ):
        return orders[0], "the only order that fits every row" if len(orders) == 1 else ""
    *_, second, best = sorted(orders, key=fill.__getitem__)
    if fill[best] >= 0.75 and fill[second] <= 0.35:
        return best, "the only order that spaces them evenly"
    if dotted and orders[0] == "dmy":
        return "dmy", f"as is usual with points. If that is wrong, give {option('dates', 'mdy')}"
    choices = " or ".join(f"{option('dates', order)} for the {_ORDER_WORDS[order]}" for order in orders)
    raise DataError(
        f"{origin.place(differ[0])}, and no row shows whether the day or the month is first. Give {choices}."
    )


def _with_time(days: IntArray, fields: _Fields, origin: Origin) -> pd.DatetimeIndex:
    if not fields.has("hour"):
        return stamps.from_days(days)
    hour, minute, second = (fields.number(name) for name in ("hour", "minute", "second"))
    good = (minute < 60) & (second < 60) & ((hour < 24) | (hour * 3600 + minute + second == 86_400))
    if fields.has("noon"):
        morning, evening = (flags(pc.starts_with(fields.text("noon"), letter)) for letter in "ap")
        good &= (hour <= 12) | ~(morning | evening)
        hour = np.where(morning | evening, hour % 12 + 12 * evening, hour)
    origin.require(good, "whose time of day does not exist. Correct it")
    times = stamps.from_days(days, 3600 * hour + 60 * minute + second)
    if not fields.has("fraction"):
        return times
    nanoseconds = np.asarray(pc.ascii_rpad(fields.text("fraction"), 9, "0").cast(pa.int64()))
    return pd.DatetimeIndex(times.to_numpy() + (nanoseconds // 1000).view("m8[us]"))


def _offset(zone: str) -> int:
    """Return minutes east of UTC."""
    found = re.search(r"([-+])(\d\d?):?(\d\d)?$", zone)
    if found is None:
        return 60 * _ZONES[zone] if zone in _ZONES else _UNKNOWN_ZONE
    return int(f"{found[1]}1") * (60 * int(found[2]) + int(found[3] or 0))


def _zoned(local: pd.DatetimeIndex, fields: _Fields, origin: Origin, notes: list[str]) -> pd.DatetimeIndex:
    if not fields.has("zone"):
        return local
    zones, codes = fields.coded("zone")
    origin.require(np.array([bool(zone) for zone in zones])[codes], "which unlike the others has no time zone. Add it")
    offsets = np.array([_offset(zone) for zone in zones])
    origin.require((np.abs(offsets) <= 18 * 60)[codes], "whose time zone is not known. Write it as an offset: +05:30")
    origin.require(local.year > 1, "which is too far off to have a time zone. Correct it")
    origin.require(local.year < stamps.MAX_YEAR, "which is too far off to have a time zone. Correct it")
    if not np.ptp(offsets):
        return local.tz_localize(timezone(timedelta(minutes=int(offsets[0]))))
    clock = local - local.normalize()
    if (clock == clock[0]).all():
        return local  # days or longer, each stamped at the same local hour
    notes.append("The offsets from UTC vary, so the times were converted to UTC.")
    return pd.DatetimeIndex(local.to_numpy() - offsets[codes].view("m8[m]")).tz_localize("UTC")
