"""What the estimates imply for the disturbance: its autocorrelations, its spectrum and its response to a shock."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from arfimax._checks import whole_number
from arfimax._types import FloatArray
from arfimax.data import expressions as ex
from arfimax.data.operators import Operator
from arfimax.errors import EstimationError, SpecificationError
from arfimax.estimation.estimate import Estimate
from arfimax.estimation.remarks import is_on_boundary
from arfimax.post.conditioning import undifference
from arfimax.post.delta import deviations, gradient
from arfimax.post.noted import noted
from arfimax.process import Process
from arfimax.process.fractional import fractional_difference
from arfimax.process.polynomials import divide

MAX_POINTS = 5_000_000


def modelled_series(estimate: Estimate) -> str:
    """Name the series that the process describes, with every difference taken: "DS12.log(air)"."""
    return ex.label(ex.lagged(Operator(0, estimate.specification.differences), estimate.design.left))


def autocorrelations(
    estimate: Estimate, lags: int | None, covariance: bool, short_memory: bool, level: float
) -> pd.DataFrame:
    usual = max(2, min(len(estimate.design.y) // 2 - 2, 40))
    count = 1 + (usual if lags is None else whole_number("lags", lags, 0, MAX_POINTS))
    kind = "autocovariances" if covariance else "autocorrelations"
    _require_stationary(estimate, kind)

    def values(at: Estimate) -> FloatArray:
        found = _process(at, short_memory).autocovariances(count)
        return at.sigma2 * found if covariance else found / found[0]

    table = _banded("acov" if covariance else "acf", values, estimate, level)
    return _described(table.rename_axis("lag"), kind, estimate, short_memory, level, scaled=covariance)


def spectrum(
    estimate: Estimate, points: Any, limits: Any, power: bool, short_memory: bool, level: float
) -> pd.DataFrame:
    frequencies = _frequencies(points, limits)
    _require_stationary(estimate, "spectrum")

    def values(at: Estimate) -> FloatArray:
        process = _process(at, short_memory)
        scale = at.sigma2 if power else 1 / process.autocovariances(1)[0]
        with np.errstate(all="ignore"):
            return scale / (2 * np.pi) * _gain(at, frequencies) * (2 * np.sin(frequencies / 2)) ** (-2 * process.d)

    table = _banded("power" if power else "density", values, estimate, level, positive=True)
    table.index = pd.Index(frequencies, name="frequency")
    kind = "power spectrum" if power else "spectral density"
    return _described(table, kind, estimate, short_memory, level, scaled=power)


def impulse_response(
    estimate: Estimate, steps: int, cumulative: bool, levels: bool, short_memory: bool, level: float
) -> pd.DataFrame:
    count = 1 + whole_number("steps", steps, 0, MAX_POINTS)
    design = estimate.design
    periods = (*estimate.specification.differences, *design.response_differences) * bool(levels)

    def values(at: Estimate) -> FloatArray:
        process = _process(at, short_memory)
        weights = divide(process.ar_polynomial, np.pad(process.ma_polynomial, (0, count))[:count])
        weights = fractional_difference(weights, -process.d) if process.d else weights
        return undifference(periods + (1,) * bool(cumulative), weights)

    table = _banded("cirf" if cumulative else "irf", values, estimate, level).rename_axis("step")
    kind = "cumulative " * bool(cumulative) + "impulse response"
    series = ex.label(design.scale.level) if levels else None
    return _described(table, kind, estimate, short_memory, level, series=series)


def _process(estimate: Estimate, short_memory: bool) -> Process:
    return replace(estimate.process, d=0.0) if short_memory else estimate.process


def _gain(estimate: Estimate, frequencies: FloatArray) -> FloatArray:
    """Return |θ|² / |φ|², factor by factor so that a long season costs no more than a short one."""
    gain = np.ones(len(frequencies))
    for factor, block in estimate.orders.blocks():
        sign, response = (1 if factor.moving_average else -1), np.ones(len(frequencies), complex)
        for lag, coefficient in zip(factor.lags, estimate.coefficients[block], strict=True):
            response += sign * coefficient * np.exp(-1j * (factor.period * lag) * frequencies)
        gain *= np.abs(response) ** (2 * sign)
    return gain


def _frequencies(points: Any, limits: Any) -> FloatArray:
    if isinstance(points, Integral) or np.isscalar(points):
        ends = _radians("range", (0, np.pi) if limits is None else limits)
        if len(ends) != 2 or ends[0] >= ends[1]:
            raise SpecificationError(f"range={limits!r} must be a lower and a higher frequency, such as (0, 0.5).")
        return np.linspace(ends[0], ends[1], whole_number("points", points, 1, MAX_POINTS))
    if limits is not None:
        raise SpecificationError("range= spaces a number of points. Leave it out when the frequencies are listed.")
    return _radians("points", points)


def _radians(name: str, given: Any) -> FloatArray:
    try:
        values = np.array(np.nan if np.iscomplexobj(given) else given, float)
    except (TypeError, ValueError):
        values = np.array(np.nan)
    # π rounded up, as in 3.1416, stands for π.
    if values.ndim != 1 or not 0 < len(values) <= MAX_POINTS or not ((values >= 0) & (values < np.pi + 5e-4)).all():
        raise SpecificationError(
            f"{name}={str(given)[:60]} must hold frequencies in radians, from 0 to π. A cycle of s dates is at 2π/s."
        )
    return np.minimum(values, np.pi)


def _require_stationary(estimate: Estimate, kind: str) -> None:
    if not np.isfinite(estimate.process.autocovariances(1)[0]):
        raise EstimationError(
            f"The fitted process has no {kind}: an AR root is on or outside the unit circle (see roots()), so it is "
            "not stationary. Difference the series once more."
        )


def _banded(
    name: str, function: Callable[[Estimate], FloatArray], estimate: Estimate, level: float, positive: bool = False
) -> pd.DataFrame:
    """Tabulate a function of the process with its band, which for a `positive` one is symmetric in logs."""
    values = function(estimate)
    errors = deviations(gradient(function, estimate, estimate.coefficient_slice.start), estimate.covariance)
    errors[~np.isfinite(values)] = np.nan
    half = ndtri((1 + level) / 2) * errors
    with np.errstate(all="ignore"):
        ratio = np.exp(np.where(half == 0, 0, half / values))
        lower, upper = (values / ratio, values * ratio) if positive else (values - half, values + half)
    return pd.DataFrame({name: values, "se": errors, "lower": lower, "upper": upper})


def _described(
    table: pd.DataFrame,
    kind: str,
    estimate: Estimate,
    short_memory: bool,
    level: float,
    *,
    scaled: bool = False,
    series: str | None = None,
) -> pd.DataFrame:
    series = series or modelled_series(estimate)
    subject = f"the disturbance of {series}" if len(estimate.regressors) else series
    title = f"Implied {kind} of {subject}" + ", with d set to 0" * bool(short_memory and estimate.orders.fractional)
    return noted(table, title, _caveats(estimate, scaled), level=level, series=series)


def _caveats(estimate: Estimate, scaled: bool) -> Iterator[str]:
    if np.isnan(np.diag(estimate.covariance)[estimate.coefficient_slice]).any():
        yield "Bands are missing where they rest on a parameter that has no standard error."
    elif is_on_boundary(estimate, estimate.reported):
        yield "The fit is on or near a boundary, where these bands may not hold. See its notes."
    if scaled and estimate.specification.method == "mpl":
        yield "The bands leave out the error in the innovation variance, which method='mpl' does not give."
