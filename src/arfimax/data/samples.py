"""Which rows a model is fitted to, and with what weights."""

from typing import Any

import numpy as np
import pandas as pd

from arfimax._types import BoolArray, FloatArray
from arfimax.data import vectors
from arfimax.data.binding import Placed
from arfimax.data.calendar import Calendar
from arfimax.data.source import as_source
from arfimax.errors import DataError, SpecificationError, suggest


def select_rows(sample: Any, data: Placed) -> BoolArray:
    """Return the dates that `sample` picks: None, (first, last), or a mask."""
    if sample is None:
        return np.ones(data.calendar.size, bool)
    if isinstance(sample, slice) and sample.step is None:
        sample = sample.start, sample.stop
    if isinstance(sample, tuple | list) and len(sample) == 2 and not isinstance(sample[0], bool | np.bool_):
        return _between(sample[0], sample[1], data.calendar)
    selected = _mask(sample, data)
    if not selected.any():
        raise SpecificationError("The mask given as sample= is False in every row.")
    return selected


def row_weights(weights: Any, data: Placed) -> FloatArray | None:
    """Return the weight of each date, from a column's name, a Series or an array."""
    if weights is None:
        return None
    if isinstance(weights, str):
        name = data.source.find(weights)
        if name is None:
            raise SpecificationError(f"weights={weights!r} is not a column. {suggest(weights, data.source.keys)}")
        values = data.numbers(name)
    else:
        source = as_source(weights, "weights", "weights")
        values = data.beside(source, "weights").numbers(source.only("weights"))
    if (values < 0).any():
        row = int((values < 0).argmax())
        raise DataError(f"The weight at {data.calendar.label(row)} is {values[row]:g}. Weights cannot be negative.")
    return values


def _between(first: object, last: object, calendar: Calendar) -> BoolArray:
    start = 0 if first is None else max(calendar.locate(first, "first"), 0)
    stop = calendar.size if last is None else min(calendar.locate(last, "last") + 1, calendar.size)
    if start >= stop:
        raise SpecificationError(f"sample=({first!r}, {last!r}) has no date of the data ({calendar.describe()}).")
    selected = np.zeros(calendar.size, bool)
    selected[start:stop] = True
    return selected


def _mask(sample: Any, data: Placed) -> BoolArray:
    values = vectors.as_array(sample, "sample")
    if values.dtype == object and values.ndim == 1:
        values = np.array(np.where(pd.isna(values), False, values).tolist())
    if values.ndim != 1 or values.dtype != bool:
        raise SpecificationError(
            f"sample must be (first, last), with None for an open end, or one True or False for each row, "
            f"not {repr(sample)[:60]}."
        )
    return data.beside(as_source(sample, "sample", "sample"), "sample").spread(values.copy(), False)
