"""Numbers that stand for a missing value: those that the user names, and notes on those that look like it."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from arfimax._types import FloatArray, IntArray
from arfimax.data.reading.options import Options, folded
from arfimax.data.reading.wording import option, quote

_CODE = re.compile(r"-9{2,}(\.9+)?|-9\.99+|9{3,}(\.9+)?|99\.99+|-32768|-?(1|9\.9+)e\+[23]\d")
_MOST = 5


def mark_missing(table: pd.DataFrame, options: Options) -> pd.DataFrame:
    """Return the table with the numbers that the user named as missing, however they were spelled, made NaN."""
    codes = [float(mark.replace("−", "-").replace(",", ".")) for mark in options.missing if _is_code(mark)]
    for name, column in list(table.items()) if codes else []:
        if column.dtype.kind in "iuf" and folded(name) not in map(folded, options.by):
            values = column.to_numpy()
            with np.errstate(over="ignore"):
                # Stata and Parquet may hold -99.99 in single precision.
                found = np.isin(values, codes) | np.isin(values, np.array(codes, np.float32))
            if found.any():
                table[name] = np.where(found, np.nan, values)
    return table


def _is_code(mark: str) -> bool:
    return (
        re.fullmatch(r"(?i)[-+−]?((\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?|inf|infinity)", mark.strip(), re.ASCII) is not None
    )


def note_suspects(table: pd.DataFrame, rows: IntArray, notes: list[str]) -> None:
    """Note infinities, and codes such as -99.99 that stand far from the rest of their column."""
    found = []
    for name, column in table.items():
        if column.dtype.kind not in "iuf":
            continue
        values = column.to_numpy(dtype=float, na_value=np.nan)
        for value in _suspects(values):
            places, code = np.flatnonzero(values == value), f"{value:.7g}"
            where = f"row {rows[places[0]]}" + (f" and {len(places) - 1:,} more" if len(places) > 1 else "")
            reason = "which no model can use" if np.isinf(value) else "which looks like a code for a missing value"
            code = str(int(value)) if abs(value) < 1e15 and value.is_integer() else code
            found.append(f"Column {quote(name)} holds {code} ({where}), {reason}. {option('missing', code)} marks it.")
    notes += found[:_MOST]
    if len(found) > _MOST:
        notes.append(f"There are {len(found) - _MOST:,} more such cases.")


def _suspects(values: FloatArray) -> Iterator[float]:
    yield from np.unique(values[np.isinf(values)]).tolist()
    finite = values[np.isfinite(values)]
    for value in sorted({float(finite.min()), float(finite.max())}) if len(finite) else ():
        if _CODE.fullmatch(f"{value:.7g}") and _stands_apart(value, finite[finite != value]):
            yield value


def _stands_apart(value: float, rest: FloatArray) -> bool:
    if len(rest) < 2:
        return False
    low, high = np.percentile(rest, [1, 99])
    return bool(value < 0 <= low or max(low - value, value - high) > high / 2 - low / 2)
