"""Stata's .dta files: the data as stored, and what Stata knows about it."""

import io
import re
import warnings
from typing import Any

import numpy as np
import pandas as pd

from arfimax._display import printable
from arfimax._types import IntArray
from arfimax.data.reading import stamps
from arfimax.data.reading.limits import check_shape
from arfimax.data.reading.stamps import Origin
from arfimax.data.reading.tables import from_table
from arfimax.errors import DataError

_DAYS_FROM_1960 = 3653
_UNITS_IN_A_YEAR = {"h": 2, "q": 4, "m": 12, "d": 366, "c": 366 * 86_400_000, "C": 366 * 86_400_000}
# The months that began just after a leap second, which the format %tC counts.
_JANUARIES = (*range(1973, 1981), 1988, 1990, 1991, 1996, 1999, 2006, 2009, 2017)
_JULIES = (1972, 1981, 1982, 1983, 1985, 1992, 1993, 1994, 1997, 2012, 2015)
_LEAPS = np.sort(np.array([f"{y}-01" for y in _JANUARIES] + [f"{y}-07" for y in _JULIES], "M8[ms]").view(np.int64))


def read_dta(data: bytes) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Return the table, with dates and labelled columns as Stata's numbers, and the `attrs` that describe it."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # old files are Latin-1, which pandas reads well but warns about
            table, attrs = _read(data)
    except DataError:
        raise
    except Exception as error:
        # pandas reports a damaged file by whichever exception its parser runs into.
        reason = printable(str(error)[:200]) or type(error).__name__
        raise DataError(f"It cannot be opened as a Stata data set ({reason}). Save it again.") from error
    known = _characteristics(data)
    time, panel = known.get("_TStvar", known.get("tis")), known.get("_TSpanel", known.get("iis"))
    if time in table.columns:
        attrs["tsset"] = {
            "time": time,
            "panel": panel if panel in table.columns else None,
            "delta": _delta(known.get("_TSdelta", "")),
            "format": attrs["formats"].get(time, ""),
        }
    return table, attrs


def time_unit(display_format: str) -> str | None:
    """Return the letter of a time format: "m" for %tmCCYY_Mon, and "d" for the old %d. None for any other."""
    found = re.match(r"%-?(?:t([cCdwmqhybg])|(d))", display_format)
    return None if found is None else found[1] or found[2]


def to_times(column: pd.Series, display_format: str, notes: list[str]) -> pd.Series:
    """Return Stata's counts as dates. Years, weeks, business days and generic times stay whole numbers."""
    unit, filled = time_unit(display_format), column.dropna()
    if unit == "w":
        notes.append("Weeks keep Stata's numbers: 52 to the year, with 1960w1 as 0.")
    if unit not in _UNITS_IN_A_YEAR or column.dtype.kind not in "iuf" or not len(filled):
        return column
    origin = Origin(str(column.name), filled.index.to_numpy() + 1, filled.iloc.__getitem__)
    origin.require(np.abs(filled.to_numpy(float)) < 8000.0 * _UNITS_IN_A_YEAR[unit])
    counts = np.floor(filled.to_numpy(float)).astype(np.int64)
    if unit in "hqm":
        year, part = np.divmod(counts, _UNITS_IN_A_YEAR[unit])
        times = stamps.from_parts_of_year(year + 1960, part + 1, _UNITS_IN_A_YEAR[unit], origin)
    else:
        times = stamps.from_days(counts - _DAYS_FROM_1960) if unit == "d" else _instants(counts, leaps=unit == "C")
    return pd.Series(times, filled.index).reindex(column.index)


def _instants(counts: IntArray, leaps: bool) -> pd.DatetimeIndex:
    counts = counts - _DAYS_FROM_1960 * 86_400_000
    if leaps:
        counts = counts - 1000 * np.searchsorted(_LEAPS + 1000 * np.arange(1, len(_LEAPS) + 1), counts, "right")
    return pd.DatetimeIndex(counts.view("M8[ms]"))


def _read(data: bytes) -> tuple[pd.DataFrame, dict[str, Any]]:
    with pd.read_stata(io.BytesIO(data), iterator=True, convert_dates=False, convert_categoricals=False) as reader:
        titles = reader.variable_labels()
        # pandas has no public way to the row count, the formats, or which labels belong to which column.
        check_shape(reader._nobs, len(titles))
        if reader._nobs > len(data):
            raise ValueError("it is cut short")
        formats, label_names = (dict(zip(titles, found, strict=True)) for found in (reader._fmtlist, reader._lbllist))
        table, _ = from_table(reader.read())
        labels = {
            name: {int(code): text for code, text in pairs.items()} for name, pairs in reader.value_labels().items()
        }
        return table, {
            "label": reader.data_label,
            "formats": formats,
            "variable_labels": {name: title for name, title in titles.items() if title},
            "value_labels": {name: labels[used] for name, used in label_names.items() if used in labels},
        }


def _characteristics(data: bytes) -> dict[str, str]:
    """Return the data set's characteristics, where `tsset` is kept and which pandas passes over.

    Each is the owner `_dta`, a name and a text, the first two in fields of 9, 33 or 129 bytes by release.
    """
    end = data.find(b"</characteristics>") if data.startswith(b"<") else len(data)
    found = {}
    for width in (9, 33, 129):
        pattern = rb"(?s)_dta\0.{%d}(?=(_TStvar|_TSpanel|_TSdelta|tis|iis)\0)(?=.{%d}([^\0]{1,129})\0)"
        for name, text in re.compile(pattern % (width - 5, width)).findall(data, 0, end):
            found[name.decode()] = text.decode("utf-8", "replace")
    return found


def _delta(text: str) -> float:
    """Read a step in Stata's hexadecimal format, such as +1.8000000000000X+001 for 3."""
    found = re.fullmatch(r"\+([01]\.[0-9a-f]+)X([-+]0[0-9a-f]{2})", text)
    step = float.fromhex(f"{found[1]}p{int(found[2], 16)}") if found else 1.0
    return int(step) if step.is_integer() else step
