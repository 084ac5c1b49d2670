"""Numbers that stand for a missing value: those that the user names, and notes on those that look like it."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from arfimax._types import FloatArray, IntArray
from arfimax.data.names import folded
from arfimax.data.reading.options import Options
from arfimax.data.reading.wording import counted, option, quote

_CODE = re.compile(r"-9{2,}(\.9+)?|-9\.99+|9{3,}(\.9+)?|99\.99+|-32768|-?(1|9\.9+\d*)e\+[23]\d")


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
    found: dict[str, list[tuple[str, IntArray]]] = {}
    for name, column in table.items():
        if column.dtype.kind in "iuf":
            values = column.to_numpy(dtype=float, na_value=np.nan)
            for value in _suspects(values):
                code = str(int(value)) if abs(value) < 1e15 and value.is_integer() else f"{value:.7g}"
                found.setdefault(code, []).append((quote(name), rows[values == value]))
    for code, cases in found.items():
        places = np.unique(np.concatenate([places for _, places in cases])).tolist()
        reason = "no model can use it" if "inf" in code else "it looks like a code for a missing value"
        notes.append(
            f"There is {code} in {counted('column', [name for name, _ in cases])} ({counted('row', places)}), and "
            f"{reason}. {option('missing', code)} marks it as missing."
        )


def _suspects(values: FloatArray) -> Iterator[float]:
    finite = values
    if not (usable := np.isfinite(values)).all():
        yield from np.unique(values[np.isinf(values)]).tolist()
        finite = values[usable]
    for value in sorted({float(finite.min()), float(finite.max())}) if len(finite) else ():
        if _CODE.fullmatch(f"{value:.7g}") and _stands_apart(value, finite[finite != value]):
            yield value


def _stands_apart(value: float, rest: FloatArray) -> bool:
    if len(rest) < 2:
        return False
    low, high = np.percentile(rest, [1, 99])
    return bool(value < 0 <= low or max(low - value, value - high) > high / 2 - low / 2)
