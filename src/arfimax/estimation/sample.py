"""The rows that enter the likelihood: cut from the calendar, differenced, and with their gaps marked."""

from typing import NamedTuple

import numpy as np

from arfimax._types import BoolArray, FloatArray, IntArray
from arfimax.data.design import Design
from arfimax.errors import DataError
from arfimax.likelihood import Stretch, differenced
from arfimax.process.polynomials import difference

MAX_SIZE = 1e60
"""The variance of `sigma2` is a fourth power of the data, and has to be a finite number that is not zero."""


class Sample(NamedTuple):
    stretch: Stretch
    """The response, then the regressors."""
    first: int
    """The position on the calendar of the stretch's first row."""
    magnitudes: FloatArray
    """The largest level of each column, which sets the size of its rounding errors."""
    weights: FloatArray | None

    @property
    def nobs(self) -> int:
        return self.stretch.data.shape[1] - len(self.stretch.missing)

    @property
    def gaps(self) -> IntArray:
        """The positions on the calendar of the missing values."""
        return self.first + np.array(self.stretch.missing, np.int64)


def take_sample(design: Design, periods: tuple[int, ...], conditional: bool) -> Sample:
    """Return the sample. It has no rows if the differences use up all the data."""
    levels = np.concatenate([design.y[None], design.x])
    chosen = design.selected if design.weights is None else design.selected & (design.weights > 0)
    known = ~np.isnan(levels).any(axis=0)
    reach = sum(periods)
    first, stop = _span(chosen & known)
    magnitudes = np.maximum(np.fmax.reduce(levels, axis=1), -np.fmin.reduce(levels, axis=1))
    for size in magnitudes.tolist():
        if size and not 1 / MAX_SIZE <= size <= MAX_SIZE:
            raise DataError(
                f"The largest value of the series or of a regressor is {size:.3g} in size, outside the limits of "
                f"{1 / MAX_SIZE:g} and {MAX_SIZE:g} within which variances can be computed. Use other units."
            )
    if reach and (conditional or not chosen[first:stop][known[first:stop]].all()):
        # A level that is known but not chosen still enters the next difference, so the gaps are differenced rows.
        levels = difference(levels, periods)
        known = ~np.isnan(levels).any(axis=0) & chosen[reach:]
        start, stop = _span(known)
        stretch, first = differenced(levels[:, start:stop], ~known[start:stop], ()), start + reach
    else:
        start = max(first - reach, 0)
        start += int(known[start : first + 1].argmax())
        missing = ~known[start:stop] if reach else ~(known & chosen)[start:stop]
        stretch, first = (
            differenced(levels[:, start:stop], missing if stop - start > reach else None, periods),
            start + reach,
        )
    weights = None if design.weights is None else np.nan_to_num(design.weights[first : first + stretch.data.shape[1]])
    return Sample(stretch._replace(data=np.ascontiguousarray(stretch.data)), first, magnitudes, weights)


def _span(used: BoolArray) -> tuple[int, int]:
    return (int(used.argmax()), len(used) - int(used[::-1].argmax())) if used.any() else (0, 0)
