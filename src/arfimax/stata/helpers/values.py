"""Stata's rules for numbers and rows. A value is one number or a Series, and NaN is missing."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from arfimax.errors import DataError
from arfimax.stata.problems import MAX_CHAIN, MAX_LINE, StataError

Value = Any
"""A number, a text, or a Series of either."""


def like(values: Any, models: Sequence[Value]) -> Value:
    """Return values as a Series on the index of the first Series among `models`; else as an array, or one value."""
    index = next((model.index for model in models if isinstance(model, pd.Series)), None)
    if index is not None:
        return pd.Series(values, index=index)
    return values if any(map(np.ndim, models)) else np.asarray(values).item()


def elementwise(compute: Callable[..., Any]) -> Callable[..., Value]:
    """Make a function of arrays take values, and give missing where its result is undefined or infinite."""

    @functools.wraps(compute)
    def apply(*values: Value) -> Value:
        with np.errstate(all="ignore"):
            found = np.asarray(compute(*np.broadcast_arrays(*(np.asarray(value, float) for value in values))), float)
        return like(np.where(np.isfinite(found), found, np.nan), values)

    return apply


@elementwise
def double(x: Value) -> Value:
    """Return values as a `double` variable stores them: infinity is missing."""
    return x


@elementwise
def single(x: Value) -> Value:
    """Round to single precision, as a `float` variable does. That is Stata's default type."""
    return x.astype(np.float32)


@elementwise
def divide(x: Value, y: Value) -> Value:
    """Return x / y, missing where y is 0."""
    return x / y


@elementwise
def power(x: Value, y: Value) -> Value:
    """Return x to the power y, missing where either is missing or the result is not real."""
    return np.where(np.isnan(x + y), np.nan, x**y)


def high(x: Value) -> Value:
    """Turn missing into infinity for a comparison: in Stata, missing is greater than every number."""
    return like(np.where(pd.isna(x), np.inf, x), [x])


def missing(*values: Value) -> Value:
    """Whether any of the values is missing; for text, empty."""
    return functools.reduce(np.logical_or, (pd.isna(value) | (value == "") for value in values))


def cond(test: Value, yes: Value, no: Value, unknown: Value = None) -> Value:
    """Return `yes` where the test is not 0, `no` where it is, and `unknown`, if given, where it is missing."""
    chosen = np.where(np.asarray(test) != 0, yes, no)
    return like(chosen if unknown is None else np.where(pd.isna(test), unknown, chosen), [test, yes, no, unknown])


def first(x: Value) -> Value:
    """Return the value in the first row, which is what Stata takes where it needs only one."""
    if not isinstance(x, pd.Series):
        return x
    return np.nan if x.empty else x.iloc[:1].tolist()[0]


def check(claim: Value) -> None:
    """Stop unless a claim holds in every row, as `assert` does."""
    if failed := np.size(claim) - np.count_nonzero(claim):
        raise StataError(f"The assertion is false{f' in {failed:,} rows' * bool(np.ndim(claim))}.", 9)


def column(data: pd.DataFrame, x: Value) -> pd.Series:
    """Return a value as a Series on the rows of the data."""
    return x if isinstance(x, pd.Series) else pd.Series(x, index=data.index)


def concat(left: Value, right: Value) -> Value:
    """Join texts."""
    joined = left + right
    if max(map(len, joined if isinstance(joined, pd.Series) else [joined]), default=0) > MAX_LINE:
        raise DataError(f"A text would have more than {MAX_LINE:,} characters, which is the limit.")
    return joined


def _groups(data: pd.DataFrame, by: Sequence[str]) -> np.ndarray:
    return np.asarray(data.groupby(list(by), dropna=False).ngroup()) if by and len(data) else np.zeros(len(data), int)


def row(data: pd.DataFrame, by: Sequence[str] = ()) -> pd.Series:
    """Return `_n`: the number of each row, from 1, within its group."""
    groups = pd.Series(_groups(data, by), index=data.index)
    return groups.groupby(groups.to_numpy()).cumcount() + 1.0


def count(data: pd.DataFrame, by: Sequence[str]) -> pd.Series:
    """Return `_N` under `by`: the number of rows in each row's group."""
    groups = _groups(data, by)
    return pd.Series(np.bincount(groups)[groups], index=data.index, dtype=float)


def rows(data: pd.DataFrame, start: int, stop: int) -> pd.Series:
    """Mark the rows of `in start/stop`. They count from 1; -1 is the last."""
    low, top = (end if end > 0 else len(data) + 1 + end for end in (start, stop))
    if not 1 <= low <= top <= len(data):
        raise DataError(f"The rows {start}/{stop} are out of range: the data has {len(data):,}.")
    return row(data).between(low, top)


def running_sum(data: pd.DataFrame, x: Value, by: Sequence[str] = (), where: Value = True) -> pd.Series:
    """Return `sum(x)`: the total so far within the group, over the rows marked by `where`. Missing counts as 0."""
    return (column(data, x).fillna(0) * where).astype(float).groupby(_groups(data, by)).cumsum()


def at(
    data: pd.DataFrame, name: str, position: Value, by: Sequence[str] = (), earlier: pd.DataFrame | None = None
) -> Value:
    """Return `name[position]`: missing outside the data or the group. Rows above come from `earlier`, if given."""
    values = data[name].to_numpy()
    padded = np.append(values, np.array([np.nan if values.dtype.kind == "f" else ""], values.dtype))
    wanted = np.trunc(np.asarray(position, float))
    here = np.arange(len(data))
    start, size = (here - row(data, by).to_numpy() + 1, count(data, by).to_numpy()) if by else (0, len(data))
    source = np.where((wanted >= 1) & (wanted <= size), start + wanted - 1, -1).astype(int)
    found = padded[source]
    if earlier is not None and len(data):
        found = np.where((source >= 0) & (source < here), earlier[name].to_numpy()[source], found)
    return like(found, [data[name]] if np.ndim(found) else [])


def in_order(
    data: pd.DataFrame,
    name: str,
    update: Callable[[pd.DataFrame], Value],
    where: Callable[[pd.DataFrame], Value] = lambda new: True,
) -> pd.Series:
    """Return a column after a `replace` that reads the column's own earlier rows, which Stata has already replaced.

    `update` and `where` take a table with the new values. Each round settles at least one more row.
    """
    old = data[name]
    new = data[list(dict.fromkeys([name, *data.attrs.get("tsset", {}).values()]))].copy()
    for _ in range(MAX_CHAIN + 1):
        values = old.mask(column(data, where(new)), update(new))
        if values.equals(new[name]):
            return values
        new[name] = values
    raise DataError(f"replace carries values through more than {MAX_CHAIN:,} rows, which is the limit. Use sum().")
