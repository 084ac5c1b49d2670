"""Reading and writing data as Stata does: every number is a float64, and missing text is empty."""

import io
import re
import struct
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import arfimax as afx
from arfimax._files import atomic_path, csv_text, write_text
from arfimax.errors import DataError
from arfimax.stata.helpers.tables import is_single, shown
from arfimax.stata.helpers.time_series import natural_unit, numbers, panel_name, time_name, tsset, unit_of
from arfimax.stata.helpers.values import single
from arfimax.stata.helpers.written import Written

_KEPT = ("formats", "variable_labels", "value_labels", "label", "notes")
_TIME = "_date"
_DATES = pd.PeriodIndex | pd.DatetimeIndex | pd.TimedeltaIndex


def use(path: str, *, precision: str = "auto", case: str = "preserve", **options: Any) -> pd.DataFrame:
    """Read a file with `afx.read`, and `tsset` it if it has dates.

    Parameters
    ----------
    precision : {"auto", "single", "double"}
        "single" rounds fractions as `import delimited` does. "auto" does too, except in columns that are written with
        15 digits or more, so that a CSV copy of a .dta gives the numbers of the original. A .dta is never rounded.
    case : {"preserve", "lower", "upper", "letters"}
        The case of the names, from which characters that Stata does not allow are dropped. "letters" names the
        columns A, B, ..., as a spreadsheet does.
    **options
        Passed to `afx.read`.
    """
    is_dta = Path(path).suffix.lower() == ".dta"
    table, times = (afx.read(path, time=False), None) if is_dta else _with_times(afx.read(path, time=False, **options))
    spelling = {"lower": str.lower, "upper": str.upper}.get(case, str)
    names = _valid_names([spelling(str(name)) for name in table.columns])
    names = [_letters(place) for place in range(len(names))] if case == "letters" else names
    formats = dict(table.attrs.get("formats", {}))
    columns = {}
    for name, (_, values) in zip(names, table.items(), strict=True):
        columns[name] = _stored(values, "double" if is_dta else precision)
        if isinstance(index := pd.Index(values), _DATES) and index.notna().any():
            formats[name] = f"%t{natural_unit(index)}"
            columns[name] = numbers(index, formats[name][-1])
    data = pd.DataFrame(columns)
    data.attrs = {key: table.attrs[key] for key in _KEPT if key in table.attrs} | {"formats": formats}
    declared: dict[str, Any] = {}
    if is_dta:
        dated = [name for name in names if unit_of(data, name) != "g" and data[name].is_unique]
        declared = table.attrs.get("tsset") or {"time": next(iter(dated), None)}
    elif times is not None:
        declared = {"time": _add_time(data, times, dict(zip(table.columns, names, strict=True)).get(times.name))}
    try:
        return tsset(data, declared.get("time"), declared.get("panel"))
    except DataError as error:
        data.attrs["notes"] = (*data.attrs.get("notes", ()), f"The data is not tsset: {error}")
        return data


def _with_times(table: pd.DataFrame) -> tuple[pd.DataFrame, pd.Index | None]:
    """Return the rows in time order and their times; or the rows as they are, if they have none."""
    notes, row = table.attrs.get("notes", ()), "(row)"
    try:
        dated = afx.read(table.assign(**{row: np.arange(len(table))}))
    except DataError as error:  # a panel, say, or dates that the do-file goes on to build itself
        table.attrs["notes"] = (*notes, f"The data is not tsset: {error}")
        return table, None
    if dated.index.name is None and not isinstance(dated.index, _DATES):
        return table, None
    table = table.iloc[dated[row].to_numpy()]
    table.attrs["notes"] = tuple(dict.fromkeys((*notes, *dated.attrs.get("notes", ()))))
    return table, dated.index


def _add_time(data: pd.DataFrame, times: pd.Index, source: str | None) -> str:
    """Put the times in place of the text that they came from. Numbers stay as they are, with `_date` beside them."""
    unit = natural_unit(times)
    counts, name = numbers(times, unit), source or _TIME
    if source is not None and data[source].dtype.kind != "f":
        data.attrs["written"] = {
            source: Written(pd.Series(data[source].to_numpy(), counts).groupby(level=0).first(), unit)
        }
    elif source is not None and not np.array_equal(data[source], counts):
        name = _TIME
    data[name], data.attrs["formats"][name] = counts, f"%t{unit}"
    return name


def _letters(place: int) -> str:
    return (_letters(place // 26 - 1) if place >= 26 else "") + chr(ord("A") + place % 26)


def _valid_names(names: list[str]) -> list[str]:
    valid: dict[str, None] = {}
    for position, name in enumerate(names, 1):
        name = re.sub(r"\W", "", name).lstrip("0123456789")
        name = name if name.isidentifier() else f"v{position}"
        while name in valid:
            name += f"_{position}"
        valid[name] = None
    return list(valid)


def _stored(values: pd.Series, precision: str) -> np.ndarray:
    if not pd.api.types.is_numeric_dtype(values):
        return values.astype(object).where(values.notna(), "").astype(str).to_numpy(object)
    exact = values.to_numpy(float, na_value=np.nan)
    exact = np.where(np.isfinite(exact), exact, np.nan)
    if precision == "double" or np.array_equal(exact, np.floor(exact), equal_nan=True):
        return exact
    known = exact[~np.isnan(exact)]
    if precision == "auto" and any(float(f"{value:.14g}") != value for value in known[:: 1 + len(known) // 2000]):
        return exact
    return single(pd.Series(exact)).to_numpy()


def _narrowed(data: pd.DataFrame) -> pd.DataFrame:
    return data.astype({name: np.float32 for name, values in data.items() if is_single(values)})


def save(data: pd.DataFrame, path: str) -> None:
    """Write a .dta file with the data's labels, date formats and `tsset` settings."""
    if data.shape[1] == 0:
        raise DataError("There are no variables to save.")
    buffer = io.BytesIO()
    if too_long := [name for name in data if len(name) > 32 or not name.isidentifier()]:
        raise DataError(f"A .dta file cannot hold the name {too_long[0][:60]!r}. Rename it, with up to 32 characters.")
    # pandas would rename variables that Stata allows, such as end and case, so it is shown stand-ins.
    names = {name: f"v{position}" for position, name in enumerate(data)}
    labels = {key: {names[k]: v for k, v in data.attrs.get(key, {}).items() if k in data} for key in _KEPT[1:3]}
    table = _narrowed(data).rename(columns=names)
    try:
        table.to_stata(
            buffer, write_index=False, data_label=data.attrs.get("label"), version=118, byteorder="<", **labels
        )
    except ValueError as error:
        raise DataError(f"The data does not fit a .dta file: {error}") from error
    with atomic_path(path) as scratch:
        scratch.write_bytes(_with_time_settings(bytearray(buffer.getvalue()), data))


def _with_time_settings(file: bytearray, data: pd.DataFrame) -> bytearray:
    """Add what pandas cannot write. Format 118 maps its offsets: names 3, formats 5, characteristics 8."""
    start = file.index(b"<map>") + len(b"<map>")
    offsets = list(struct.unpack_from("<14Q", file, start))
    for position, name in enumerate(data.columns):
        struct.pack_into("129s", file, offsets[3] + len(b"<varnames>") + 129 * position, name.encode())
        if (unit := unit_of(data, name)) != "g":
            struct.pack_into("57s", file, offsets[5] + len(b"<formats>") + 57 * position, f"%t{unit}".encode())
    time, panel = time_name(data), panel_name(data)
    settings = {"_TStvar": time, "tis": time, "_TSpanel": panel, "iis": panel, "_TSitrvl": time and "1"}
    added = b""
    for key, value in settings.items():
        if value:
            entry = struct.pack("129s129s", b"_dta", key.encode()) + value.encode() + b"\0"
            added += b"<ch>" + struct.pack("<I", len(entry)) + entry + b"</ch>"
    place = offsets[8] + len(b"<characteristics>")
    file[place:place] = added
    struct.pack_into("<5Q", file, start + 8 * 9, *(offset + len(added) for offset in offsets[9:]))
    return file


def export_delimited(data: pd.DataFrame, path: str, sep: str = ",", header: bool = True, labels: bool = True) -> None:
    """Write a text file, with dates as Stata prints them, and value labels unless `labels` is False."""
    coded = data.attrs.get("value_labels", {}) if labels else {}
    table = pd.DataFrame(index=range(len(data)))
    for name, values in _narrowed(data).items():
        if name in coded or unit_of(data, name) != "g":
            table[name] = shown(data, name, labels).where(values.notna(), "").to_numpy()
        elif values.dtype.kind == "f":
            table[name] = pd.Series(values.to_numpy().astype(str)).str.removesuffix(".0").replace("nan", "")
        else:
            table[name] = values.to_numpy()
    text = csv_text(table, index=False, sep=sep)
    write_text(path, text if header else text.partition("\n")[2])
