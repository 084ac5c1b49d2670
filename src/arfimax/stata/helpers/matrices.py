"""Stata's matrices, as DataFrames. Rows and columns count from 1."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from arfimax.errors import DataError
from arfimax.stata.helpers.values import Value, elementwise


def matrix(values: Value) -> pd.DataFrame:
    """Return a new matrix. Unless the values bring names, they are r1, r2, ... and c1, c2, ..."""
    if isinstance(values, pd.DataFrame):
        return values.astype(float).copy()
    table = pd.DataFrame(np.asarray(values, float))
    return table.rename(index=lambda row: f"r{row + 1}", columns=lambda column: f"c{column + 1}")


def element(table: pd.DataFrame, row: Value, column: Value) -> Value:
    """Return `table[row, column]`, missing outside the matrix."""

    def pick(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        inside = (rows >= 1) & (rows < table.shape[0] + 1) & (columns >= 1) & (columns < table.shape[1] + 1)
        padded = np.pad(table.to_numpy(float), (1, 0), constant_values=np.nan)  # [0, 0] stands for every place outside
        return padded[tuple(np.where(inside, place, 0).astype(int) for place in (rows, columns))]

    return elementwise(pick)(row, column)


def set_element(table: pd.DataFrame, row: float, column: float, value: float) -> None:
    """Set `table[row, column]`."""
    if not (1 <= row <= table.shape[0] and 1 <= column <= table.shape[1]):
        raise DataError(f"[{row:g},{column:g}] is outside the matrix, which is {table.shape[0]} by {table.shape[1]}.")
    table.iloc[int(row) - 1, int(column) - 1] = float(value)


def named(table: pd.DataFrame, names: Sequence[str], axis: int) -> pd.DataFrame:
    """Return the matrix with new names for its rows (axis 0) or columns (axis 1)."""
    if len(names) != table.shape[axis]:
        raise DataError(f"The matrix needs {table.shape[axis]} names, not {len(names)}.")
    return table.set_axis(list(names), axis=axis)
