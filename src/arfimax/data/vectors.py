"""Turning whatever holds a column of values into a fresh array of floats."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from arfimax._types import FloatArray
from arfimax.errors import DataError

Place = Callable[[int], str]
"""Says where a row is, for a message."""

_MISSING_MARKS = frozenset({"", ".", "na", "n/a", "#n/a", "nan", "null", "none"})


def position(row: int) -> str:
    return f"position {row}"


def as_array(values: Any, what: str) -> np.ndarray:
    """Return the values as a NumPy array of any type, without a copy where none is needed."""
    if isinstance(values, pd.Series | pd.Index):
        values = values.values if isinstance(values.dtype, np.dtype) else values.to_numpy(object)
    if isinstance(values, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(values), None, values.data)  # type: ignore[call-overload]
    try:
        return np.asarray(values)
    except (ValueError, TypeError):
        raise DataError(f"{what} is not a regular array: its rows differ in length.") from None


def as_vector(values: Any, what: str) -> np.ndarray:
    array = values if type(values) is np.ndarray else as_array(values, what)
    if array.ndim == 2 and array.shape[1] == 1:
        return array[:, 0]
    if array.ndim != 1:
        found = f"an array of shape {array.shape}" if array.ndim else f"a {type(values).__name__}"
        raise DataError(f"{what} must be one column of values, not {found}.")
    return array


def numbers(values: Any, what: str, place: Place = position) -> FloatArray:
    """Return a copy as floats, with NaN for a missing value. Text and infinities raise a `DataError`."""
    array = as_vector(values, what)
    if array.dtype.kind in "fiub":
        floats = array.astype(float)
    else:
        floats, text = _convert(array, what)
        if text.any():
            row = int(text.argmax())
            raise DataError(
                f"{what} has the text {str(array[row])[:40]!r} at {place(row)}, where a number is needed. "
                "Correct it, or mark it missing."
            )
    if np.count_nonzero(np.isinf(floats)):
        row = int(np.isinf(floats).argmax())
        raise DataError(f"{what} is {floats[row]} at {place(row)}. Correct the value, or mark it missing with NaN.")
    return floats


def holds_words(values: Any, what: str) -> bool:
    """Tell whether a column is categorical: declared so, or mostly text. A few stray words do not make it one."""
    if isinstance(getattr(values, "dtype", None), pd.CategoricalDtype):
        return True
    array = as_vector(values, what)
    if array.dtype.kind not in "OUT":
        return False
    floats, text = _convert(array, what)
    # "1,5" and "$12" are numbers in disguise: indicators of each would be a silent misread.
    worded = pd.Series(array[text], dtype=object).astype(str).str.contains(r"[^\W\d_]")
    return bool(2 * worded.sum() > text.sum() + np.count_nonzero(~np.isnan(floats)))


def codes(values: Any, known: tuple[str, ...] = ()) -> tuple[FloatArray, tuple[str, ...]]:
    """Return the position of each word in a list that starts with `known`, and that list."""
    declared = isinstance(getattr(values, "dtype", None), pd.CategoricalDtype)
    column = pd.Categorical(values if declared else pd.Series(values, dtype=object).map(_word, na_action="ignore"))
    found = [_word(word) for word in column.categories]
    order = {word: code for code, word in enumerate(dict.fromkeys([*known, *found]))}
    return np.array([*(order[word] for word in found), np.nan])[column.codes], tuple(order)


def _word(value: object) -> str:
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def _convert(array: np.ndarray, what: str) -> tuple[FloatArray, np.ndarray]:
    """Return the numbers in an array of objects or text, and where it holds something else."""
    if array.dtype.kind in "cmMV":
        raise DataError(f"{what} holds values of type {array.dtype}, where real numbers are needed.")
    missing = pd.isna(array)
    floats, text = np.full(len(array), np.nan), np.zeros(len(array), bool)
    try:
        floats[~missing] = array[~missing].astype(float)
    except (ValueError, TypeError, OverflowError):
        for row in np.flatnonzero(~missing):
            try:
                floats[row] = float(array[row])
            except (ValueError, TypeError, OverflowError):
                text[row] = str(array[row]).strip().casefold() not in _MISSING_MARKS
    return floats, text
