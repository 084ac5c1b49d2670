"""Fractional differences of a series, and simulated series."""

import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from arfimax._checks import finite_number, flag, random_generator, whole_number
from arfimax._types import FloatArray
from arfimax.errors import DataError, SpecificationError
from arfimax.process import Process
from arfimax.process.fractional import fractional_difference
from arfimax.process.polynomials import difference_polynomial, lag_polynomial, to_partials
from arfimax.process.simulation import stationary_paths
from arfimax.stats._input import as_observed, span_of

Coefficients = float | Sequence[float] | Mapping[int, float]

_LARGEST_D = 100
_LONGEST_LAG = 2000
_MOST_VALUES = 10**8


def fracdiff(y: Any, d: float, *, demean: bool = False) -> Any:
    """Apply (1 − L)ᵈ to a series, taking the values before its start as zero. The time is linear in its length.

    Parameters
    ----------
    y : Series, DataFrame, array or list
        The series, without gaps. Missing values at the ends stay missing. A table is filtered column by column.
    d : float
        The order, from −100 to 100. A negative one integrates, and undoes the positive one.
    demean : bool
        Subtract the mean first. Otherwise a nonzero mean leaves a transient that dies out only slowly.

    Returns
    -------
    Series, DataFrame or ndarray
        A pandas object for a pandas object, in time order; otherwise an array.
    """
    if isinstance(y, pd.DataFrame) and y.shape[1]:
        columns = [fracdiff(column, d, demean=demean) for _, column in y.items()]
        return pd.concat(columns, axis=1).set_axis(y.columns, axis=1)
    order, series = _order(d), as_observed(y)
    span = span_of(series, "A fractional difference")
    x = series.values[span]
    with np.errstate(over="ignore", invalid="ignore"):
        values = fractional_difference(x - x.mean() if flag("demean", demean) else x, order)
    if not np.isfinite(values).all():
        raise DataError(f"The difference of order {order:g} overflows. Rescale the series, or take d nearer to zero.")
    if len(values) < len(series.values):
        values = np.pad(values, (span.start, len(series.values) - span.stop), constant_values=np.nan)
    return values if series.index is None else pd.Series(values, series.index, name=y.name, copy=False)


def simulate(
    n: int,
    *,
    d: float = 0.0,
    ar: Coefficients = (),
    ma: Coefficients = (),
    diff: int = 0,
    seasonal: Sequence[Any] | None = None,
    const: float = 0.0,
    sigma: float = 1.0,
    paths: int | None = None,
    rng: np.random.Generator | int | None = None,
) -> FloatArray:
    """Draw a Gaussian series from φ(L) Φ(Lˢ) (1 − L)ᵈ (y − const) = θ(L) Θ(Lˢ) ε, exactly: there is no burn-in.

    Parameters
    ----------
    n : int
        The length. `n` times `paths` may be up to 10⁸.
    d : float
        The memory parameter. From 0.5 up, a stationary series of order d − 1, d − 2, ... is summed from zero.
    ar, ma : float, list of float, or dict
        Coefficients, not orders: a list from lag 1 on, or {lag: coefficient}. As in a fit, φ(L) = 1 − φ₁L − ... and
        θ(L) = 1 + θ₁L + .... The AR part must be stationary.
    diff : int
        The model holds for this many differences of the series, whose values before the start are zero.
    seasonal : (ar, diff, ma, period), or a list of them
        Seasonal terms, with coefficients in place of a fit's orders: `([], 1, [-0.6], 12)`.
    const : float
        The mean, of the differenced series if `diff` or `seasonal` takes differences.
    sigma : float
        The standard deviation of ε.
    paths : int, optional
        Draw this many independent series, as columns.
    rng : Generator or int, optional
        The source of random numbers, or a seed.

    Returns
    -------
    ndarray
        Of shape (n,), or (n, paths).
    """
    n, count = whole_number("n", n, 1, _MOST_VALUES), 1 if paths is None else whole_number("paths", paths, 1)
    if n * count > _MOST_VALUES:
        raise SpecificationError(f"{count:,} paths of {n:,} values pass the limit of {_MOST_VALUES:,}. Ask for fewer.")
    if finite_number("sigma", sigma) <= 0:
        raise SpecificationError(f"sigma={sigma:g} is not a standard deviation. Give a positive number.")
    order, mean = _order(d), finite_number("const", const)
    whole = math.floor(order + 0.5)
    phi, theta, periods = _multiplied([(ar, diff, ma, 1), *_seasons(seasonal)])
    theta = np.convolve(theta, difference_polynomial((1,) * -whole))
    fraction = max(order - whole, -0.5 + 1e-13)  # The covariances are continuous at −0.5, but computed only above it.
    values = stationary_paths(Process(-phi[1:], theta[1:], fraction), n, count, random_generator(rng))
    with np.errstate(over="ignore", invalid="ignore"):
        values = _summed(sigma * _summed(values, [1] * whole) + mean, periods)
    if not np.isfinite(values).all():
        raise SpecificationError("The series overflows. Use fewer differences, or smaller coefficients and sigma.")
    return values[0] if paths is None else values.T


def _order(d: object) -> float:
    order = finite_number("d", d)
    if abs(order) > _LARGEST_D:
        raise SpecificationError(f"d={order:g} is past the limit of ±{_LARGEST_D}. Use a value nearer to zero.")
    return order


def _seasons(seasonal: Any) -> list[tuple[Any, ...]]:
    if seasonal is None:
        return []
    several = isinstance(seasonal, list | tuple) and all(isinstance(item, list | tuple) for item in seasonal)
    seasons = list(seasonal) if several else [seasonal]
    for season in seasons:
        if not isinstance(season, list | tuple) or len(season) != 4:
            raise SpecificationError(
                f"seasonal must be (ar, diff, ma, period), such as ([0.5], 1, [], 12), not {season!r}."
            )
        whole_number("The seasonal period", season[3], 2, _LONGEST_LAG)
    return [tuple(season) for season in seasons]


def _multiplied(factors: list[tuple[Any, ...]]) -> tuple[FloatArray, FloatArray, list[int]]:
    """Return the AR and the MA polynomial of (ar, diff, ma, period) factors, and the period of each difference."""
    phi, theta, periods = np.ones(1), np.ones(1), []
    for ar, diff, ma, period in factors:
        prefix = "" if period == 1 else "seasonal "
        coefficients = _coefficients(f"{prefix}ar", ar)
        _require_stationary(f"{prefix}ar", coefficients)
        phi = _product(phi, -coefficients, period)
        theta = _product(theta, _coefficients(f"{prefix}ma", ma), period)
        periods += [period] * whole_number(f"{prefix}diff", diff, 0, _LARGEST_D)
    return phi, theta, periods


def _coefficients(name: str, given: Any) -> FloatArray:
    """Return the coefficients of lags 1, 2, ... up to the last that is not zero."""
    if isinstance(given, Integral) and given != 0:
        raise SpecificationError(
            f"{name}={given} looks like an order, but a simulation needs coefficients. Give a list such as [0.5, 0.2]."
        )
    if not isinstance(given, Mapping):
        several = isinstance(given, Iterable) and not isinstance(given, str) and getattr(given, "ndim", 1) > 0
        given = dict(enumerate(given if several else [] if given is None else [given], 1))
    lags = [whole_number(f"A lag of {name}", lag, 1, _LONGEST_LAG) for lag in given]
    dense = np.zeros(max(lags, default=0))
    for lag, value in zip(lags, given.values(), strict=True):
        dense[lag - 1] = finite_number(f"A coefficient of {name}", value)
    return np.asarray(np.trim_zeros(dense, "b"))


def _require_stationary(name: str, coefficients: FloatArray) -> None:
    partials = to_partials(coefficients.tolist())
    if partials is None or max(map(abs, partials), default=0) > 1 - 1e-9:
        shown = np.array2string(coefficients, separator=", ", threshold=12, precision=12)
        raise SpecificationError(
            f"{name}={shown} is not stationary: it has a root on or inside the unit circle. Use smaller coefficients, "
            "or give a unit root as diff=1."
        )


def _product(polynomial: FloatArray, coefficients: FloatArray, period: int) -> FloatArray:
    degree = len(polynomial) - 1 + len(coefficients) * period
    if degree > _LONGEST_LAG:
        raise SpecificationError(f"The terms reach lag {degree:,}, past the limit of {_LONGEST_LAG:,}. Use fewer.")
    return np.convolve(polynomial, lag_polynomial(range(period, len(coefficients) * period + 1, period), coefficients))


def _summed(rows: FloatArray, periods: list[int]) -> FloatArray:
    """Undo a difference at each of these lags, in place."""
    for period in periods:
        for start in range(min(period, rows.shape[1])):
            np.cumsum(rows[:, start::period], axis=1, out=rows[:, start::period])
    return rows
