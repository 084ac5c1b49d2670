"""Laying out data with gaps and differences for the filters, and choosing the cheapest filter."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from arfimax._types import BoolArray, FloatArray
from arfimax.errors import DataError, SpecificationError
from arfimax.process import Orders
from arfimax.process.polynomials import difference, difference_polynomial, divide

MAX_GAPS = 2_000
MAX_GAP_WORK = 1e10
"""A filter that carries a column for each gap takes at most MAX_GAPS, and rows × gaps² at most this."""
MAX_PRIOR_STATE = 200
MAX_SECONDS = 60
"""A model is refused if one evaluation of its likelihood is expected to take longer."""
_LONGEST_HEAD = 256


class Stretch(NamedTuple):
    """Differenced columns, the response first. A missing level has been given a stand-in value."""

    data: FloatArray
    missing: Sequence[int]
    """The first row that each missing level enters; negative among the levels that differencing uses up."""
    differences: FloatArray
    """The polynomial through which a missing level enters its rows."""


class Columns(NamedTuple):
    """A stretch as the compiled core reads it. A pulse is a differenced unit column that marks an unknown level."""

    data: FloatArray
    pulses: Sequence[int]
    gaps: int
    """How many of the pulses are missing values, to be integrated out. The others mark the future."""
    differences: FloatArray
    skipped: Sequence[int]
    route: str


def differenced(levels: FloatArray, missing: BoolArray | None, periods: tuple[int, ...]) -> Stretch:
    """Difference the rows of `levels`. The places that are `missing` are overwritten."""
    polynomial = difference_polynomial(periods)
    if missing is None or not missing.any():
        return Stretch(difference(levels, periods), (), polynomial)
    holes, known = np.flatnonzero(missing), np.flatnonzero(~missing)
    for column in levels:
        # The likelihood does not depend on the stand-ins, but plausible ones keep its rounding small.
        column[holes] = np.interp(holes, known, column[known]) if len(known) else 0.0
    _check_determined(holes, known, polynomial, len(missing))
    return Stretch(difference(levels, periods), (holes - (len(polynomial) - 1)).tolist(), polynomial)


def columns_for(orders: Orders, stretch: Stretch, route: str | None = None, future: int = 0) -> Columns:
    """Return the columns for the cheapest exact filter, or for `route`. The last `future` rows get pulses."""
    data, missing, differences = stretch
    rows = data.shape[1]
    route = _cheapest(orders, stretch, route)
    if route in ("kalman", "conditional"):
        pulses, skipped = [row for row in missing if row < 0], [row for row in missing if row >= 0]
    else:
        pulses, skipped = list(missing), []
    return Columns(data, [*pulses, *range(rows - future, rows)], len(pulses), differences, skipped, route)


def can_convolve(orders: Orders, rows: int) -> bool:
    return orders.p < rows and orders.p <= _LONGEST_HEAD


def cost(orders: Orders, stretch: Stretch, route: str) -> float:
    """Return roughly how many seconds one evaluation takes within a search."""
    (dense, rows), gaps, p, q = stretch.data.shape, len(stretch.missing), orders.p, orders.q
    wide, r = dense + gaps / 2, max(p, q, 1)
    if route == "chandrasekhar":
        return 1e-10 * (rows * (15 + (wide + 1) * (r + wide / 2)) + p * p + gaps**3 / 6)
    if route == "conditional":
        return 1e-10 * rows * dense * (10 + len(orders) + dense)
    if route == "kalman":
        size = r + min(len(stretch.differences), gaps)
        return 1e-10 * rows * (30 + 3 * size * (size + dense))
    if route == "convolution":
        wide += p + q
        return 1e-10 * ((rows + q + 200) * wide * (30 + q + wide) + (gaps + p + q) ** 3)
    return 1e-10 * (rows * (rows * (dense + 3) + 2 * wide**2 + 200) + (gaps + p) ** 3)


def _cheapest(orders: Orders, stretch: Stretch, route: str | None) -> str:
    rows, gaps = stretch.data.shape[1], len(stretch.missing)
    pulses_fit = gaps <= MAX_GAPS and rows * gaps**2 <= MAX_GAP_WORK
    if route is not None:
        routes = [route]
    elif not orders.fractional:
        routes = ["chandrasekhar"] * pulses_fit + ["kalman"] * (gaps > 0)
    elif pulses_fit:
        routes = ["convolution"] * can_convolve(orders, rows) + ["levinson"]
    else:
        most = min(MAX_GAPS, int((MAX_GAP_WORK / rows) ** 0.5))
        raise DataError(
            f"The sample has {gaps:,} missing values, past the limit of {most:,} for ARFIMA on {rows:,} rows. "
            "Choose a stretch with fewer gaps with sample=, average to a lower frequency, or use arima."
        )
    seconds, route = min((cost(orders, stretch, route), route) for route in routes)
    if seconds > MAX_SECONDS:
        raise SpecificationError(
            f"Lags up to {max(orders.p, orders.q):,} on {rows:,} rows with {gaps:,} gaps and "
            f"{len(stretch.data) - 1:,} regressors would take about {seconds:,.0f} s for one likelihood, past the "
            f"limit of {MAX_SECONDS} s. Use fewer terms or a shorter sample; a long season fits as fourier(...) terms."
        )
    return route


def _check_determined(holes: np.ndarray, known: np.ndarray, polynomial: FloatArray, size: int) -> None:
    """Refuse gaps that hide a whole solution of the difference equation, such as every January of a series."""
    reach = len(polynomial) - 1
    early = holes[holes < reach]
    if len(early) == 0:
        return
    # A few cycles after the first are as telling as the whole series, and keep this small.
    seen = known[: 20 * reach + 2 * len(holes)]
    starts = np.zeros((len(early), seen[-1] + 1 if len(seen) else size))
    for start, place in zip(starts, early, strict=True):
        start[place:reach] = polynomial[: reach - place][: max(len(start) - place, 0)]
    if len(seen) < len(early) or np.linalg.matrix_rank(divide(polynomial, starts)[:, seen]) < len(early):
        raise DataError(
            "So many values are missing that the differences cannot be recovered: some point of the seasonal cycle "
            "is never, or too rarely, observed. Use fewer differences, seasonal indicators, or consecutive=True."
        )
