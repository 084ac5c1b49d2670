"""The door of every function here: loose input becomes a checked array, in time order."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from arfimax._display import date_text
from arfimax._types import FloatArray
from arfimax.data.calendar import infer_calendar
from arfimax.errors import DataError

_EPSILON = float(np.finfo(float).eps)
_CONSECUTIVE = "`.dropna().to_numpy()` (--consecutive on the command line) to take the rows as evenly spaced"


@dataclass(frozen=True)
class Observed:
    """A series from its first value to its last. `index` is None unless it came with one."""

    values: FloatArray
    name: str
    index: pd.Index | None

    @property
    def label(self) -> str:
        """How a message refers to the series."""
        return repr(self.name) if self.name else "the series"

    @property
    def scale(self) -> float:
        """The power of two that `centred` divides by, so that no square overflows and no digit is lost."""
        return math.ldexp(1.0, math.frexp(max(np.fmax.reduce(self.values), -np.fmin.reduce(self.values)))[1] - 1)

    def place(self, position: int | np.integer) -> str:
        """Say where a value stands: by its date if it has one."""
        return f"position {position}" if self.index is None else date_text(self.index[position])

    def title(self, procedure: str) -> str:
        """Head a printed result."""
        return f"{procedure}: {self.name}" if self.name else procedure

    def centred(self, trend: bool = False) -> FloatArray:
        """Return the rescaled series less its mean, or less its least-squares line. Gaps stay NaN."""
        x = self.values / self.scale
        mean = x.mean()
        x -= np.nanmean(x) if math.isnan(mean) else mean
        if trend:
            time = np.arange(len(x)) - (len(x) - 1) / 2
            x -= time * (time @ x / (time @ time))
            if np.ptp(x) < 64 * _EPSILON:
                raise DataError(f"{_capital(self.label)} is a straight line: without its trend nothing is left.")
        return x


def observe(y: Any, procedure: str, minimum: int, *, gaps: bool = False) -> Observed:
    """Return `y` trimmed, having refused a gap (unless `gaps`), a constant, or fewer than `minimum` values."""
    series = trimmed(as_observed(y), procedure, gaps=gaps)
    values = series.values
    count = len(values) - int(np.isnan(values).sum()) if gaps else len(values)
    if count < minimum:
        raise DataError(f"{procedure} needs at least {minimum} observations, and {series.label} has only {count}.")
    low, high = float(np.fmin.reduce(values)), float(np.fmax.reduce(values))
    if high - low <= 4 * _EPSILON * max(high, -low):
        raise DataError(f"{_capital(series.label)} is constant (always {high:g}). {procedure} needs one that varies.")
    return series


def trimmed(series: Observed, procedure: str, *, gaps: bool = False) -> Observed:
    """Drop the missing values at both ends, and refuse those inside unless `gaps`."""
    span = span_of(series, procedure, gaps=gaps)
    return Observed(series.values[span], series.name, None if series.index is None else series.index[span])


def span_of(series: Observed, procedure: str, *, gaps: bool = False) -> slice:
    """Return the positions from the first value to the last, having refused a gap unless `gaps`."""
    missing = np.isnan(series.values)
    if missing.all():
        raise DataError(f"{_capital(series.label)} has no observations: it is empty, or every value is missing.")
    if not missing.any():
        return slice(0, len(missing))
    span = slice(int(missing.argmin()), len(missing) - int(missing[::-1].argmin()))
    inside = np.flatnonzero(missing[span]) + span.start
    if len(inside) and not gaps:
        raise DataError(
            f"{_capital(series.label)} has a gap: {len(inside):,} missing inside, the first at "
            f"{series.place(inside[0])}. {procedure} needs an unbroken series: use a stretch without gaps, "
            f"fill them, or for days without trading pass {_CONSECUTIVE}."
        )
    return span


def as_observed(y: Any) -> Observed:
    """Convert a Series, one-column table, array or list. A date absent from the index becomes a missing value."""
    if isinstance(y, pd.DataFrame) and y.shape[1] == 1:
        y = y.iloc[:, 0]
    if isinstance(y, pd.Series):
        y = on_calendar(y)
    name = getattr(y, "name", None)
    series = Observed(_numbers(y), "" if name is None else str(name), y.index if isinstance(y, pd.Series) else None)
    infinite = np.isinf(series.values)
    if infinite.any():
        where = series.place(infinite.argmax())
        raise DataError(f"{_capital(series.label)} is infinite at {where}. Correct that value, or leave it out.")
    return series


def on_calendar(y: Any) -> Any:
    """Return a Series or table in time order with a row for every date. Labels that are not times are left alone."""
    if len(y) == 0 or not _is_time(y.index):
        return y
    try:
        calendar, rows = infer_calendar(y.index)
    except DataError as error:
        # The calendar's own advice names options of the estimators.
        fault = re.split(r" (?:Keep one row|Correct a mistyped)", str(error))[0]
        raise DataError(f"{fault} Correct the index, or pass {_CONSECUTIVE}.") from None
    return y if rows is None else y.set_axis(rows).reindex(range(calendar.size)).set_axis(calendar.index())


def _is_time(index: pd.Index) -> bool:
    return isinstance(index, pd.PeriodIndex) or index.dtype.kind in "iumM"


def _numbers(y: Any) -> FloatArray:
    try:
        if isinstance(y, np.ma.MaskedArray):
            y = np.ma.filled(y.astype(float), np.nan)
        raw = np.asarray(y)
        if raw.ndim == 2 and raw.shape[1] == 1:
            raw = raw[:, 0]
        if raw.dtype.kind == "O" and raw.ndim == 1:
            raw = np.where(pd.isna(raw), np.nan, raw).astype(float)
    except (TypeError, ValueError, OverflowError) as error:
        raise DataError(f"The series must hold numbers only ({error}). Convert it, or pick another.") from None
    if raw.ndim != 1:
        given = f"a table of shape {raw.shape}" if raw.ndim else f"a {type(y).__name__}"
        raise DataError(f"Expected one series, and got {given}. Pass a Series, array or list, such as data['y'].")
    if raw.dtype.kind not in "fiub":
        raise DataError(f"The series must hold real numbers, not {raw.dtype.name}. Convert it, or pick another.")
    return np.ascontiguousarray(raw, dtype=np.float64)


def _capital(text: str) -> str:
    return text[0].upper() + text[1:]
