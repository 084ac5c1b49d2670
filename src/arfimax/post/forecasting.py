"""Forecasts from the end of the estimation sample, with exact finite-sample standard errors."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from arfimax._checks import confidence_level, whole_number
from arfimax._types import FloatArray
from arfimax.data import expressions as ex
from arfimax.data.calendar import Calendar
from arfimax.data.extending import regressor_columns, with_regressors
from arfimax.data.table import Table, window
from arfimax.errors import DataError, EstimationError, SpecificationError
from arfimax.estimation.estimate import Estimate
from arfimax.post.conditioning import Past, regression
from arfimax.post.outlook import Outlook, kept_terms
from arfimax.post.scales import reporting

MAX_STEPS = 1_000_000
MAX_LEVELS = 100


@dataclass(frozen=True, eq=False)
class Forecast:
    """A forecast as arrays. `lower` and `upper` have a row for each of the `levels`."""

    mean: FloatArray
    se: FloatArray
    lower: FloatArray
    upper: FloatArray
    levels: tuple[float, ...]
    origin: int
    """The position on the calendar of the first forecast."""
    calendar: Calendar
    series: str
    point: str
    """What `mean` holds: "mean", or "median" after undoing a transformation."""

    @property
    def index(self) -> pd.Index:
        return self.calendar.index(self.origin, self.origin + len(self.mean))

    def frame(self) -> pd.DataFrame:
        bounds = (row for pair in zip(self.lower, self.upper, strict=True) for row in pair)
        values = np.array([self.mean, self.se, *bounds]).T
        table = pd.DataFrame(values, self.index, _headings(self.levels).copy(), copy=False)
        table.attrs = {"series": self.series, "point": self.point, "levels": self.levels}
        return table


def forecast_values(
    estimate: Estimate,
    steps: Any = None,
    exog: Any = None,
    levels: Any = (0.95,),
    *,
    scale: str = "original",
    point: str = "median",
    parameter_uncertainty: bool = False,
) -> Forecast:
    """Compute what `Fit.forecast` shows, without making any pandas object."""
    levels, report = _levels(levels), reporting(estimate.design, scale, point)
    outlook = outlook_after_sample(estimate, steps, exog)
    mean, variance = outlook.mean, outlook.variance
    if parameter_uncertainty:
        variance = variance + _estimation_variance(outlook)
    margins = np.array([[NormalDist().inv_cdf(0.5 + level / 2)] for level in levels]) * np.sqrt(variance)
    return Forecast(
        report.centre(mean, variance),
        report.deviation(mean, variance),
        *report.bounds(mean, margins),
        levels,
        outlook.past.origin,
        outlook.table.calendar,
        report.scale.label,
        "mean" if report.scale.is_identity else point,
    )


def outlook_after_sample(estimate: Estimate, steps: Any, exog: Any) -> Outlook:
    """Return the future from the last observation of the sample on, or say which value it lacks."""
    past = sample_past(estimate)
    table = estimate.design.table
    if exog is not None:
        table = with_regressors(estimate.design, exog, past.origin, kept_terms(estimate))
    outlook = Outlook(estimate, past, table, _horizon(steps, estimate, table, past.origin))
    outlook.check_horizon()
    with np.errstate(over="ignore", invalid="ignore"):
        if not np.isfinite(outlook.mean).all():
            raise _unavailable(outlook)
    return outlook


def sample_past(estimate: Estimate) -> Past:
    """Return the estimation sample, up to its last known level."""
    design, filter = estimate.design, estimate.filter
    chosen = design.selected if design.weights is None else design.selected & (design.weights > 0)
    usable = chosen & ~np.isnan(design.level)
    chosen = chosen[: len(usable) - int(usable[::-1].argmax())]
    if filter.prior is not None:  # a given state belongs to the first row of the likelihood
        chosen = chosen & (np.arange(len(chosen)) >= estimate.span[0])
    return Past(filter, design, regression(estimate, design), chosen)


@lru_cache(maxsize=16)
def _headings(levels: tuple[float, ...]) -> pd.Index:
    """Return the names of the columns, kept because pandas takes longer to index them than we do to forecast."""
    suffixes = [f"_{100 * level:.10g}" for level in levels] if len(levels) > 1 else [""]
    return pd.Index(["mean", "se", *(end + suffix for suffix in suffixes for end in ("lower", "upper"))])


def _levels(levels: Any) -> tuple[float, ...]:
    listed = isinstance(levels, Iterable) and not isinstance(levels, str)
    found = tuple(dict.fromkeys(map(confidence_level, levels if listed else [levels])))
    if not 0 < len(found) <= MAX_LEVELS:
        raise SpecificationError(f"level must list from 1 to {MAX_LEVELS} confidence levels, such as [0.8, 0.95].")
    return found


def _horizon(steps: Any, estimate: Estimate, table: Table, origin: int) -> int:
    """Return the number of steps: given as such, by a last date, or by how far the regressors are known."""
    if steps is None:
        known = [
            ~np.isnan(table.columns[name][origin:]) for name in regressor_columns(estimate.design, kept_terms(estimate))
        ]
        return int(np.flatnonzero(np.all(known, axis=0)).max(initial=0)) + 1 if known else 1
    if isinstance(steps, str | datetime.date | pd.Period | np.datetime64):
        if (count := table.calendar.locate(steps, "last") + 1 - origin) < 1:
            last = table.calendar.label(origin - 1)
            raise SpecificationError(f"{steps!r} is not after the sample's end, {last}. Use predict for earlier dates.")
        steps = count
    return whole_number("steps", steps, 1, MAX_STEPS)


def _unavailable(outlook: Outlook) -> Exception:
    """Name the first value whose absence spoils the forecast."""
    design, calendar, origin = outlook.past.design, outlook.table.calendar, outlook.past.origin
    spoilt = origin + int(np.isfinite(outlook.mean).argmin())
    others = regressor_columns(design)
    reads = [ex.lags_read(part.node) for term in kept_terms(outlook.estimate) for part in term.parts]
    reads.append(
        {name: (1, far + sum(outlook.past.filter.differences)) for name, (_, far) in ex.lags_read(design.left).items()}
    )
    for name, (near, far) in (item for read in reads for item in read.items() if item[0] in outlook.table.columns):
        stop = origin + outlook.steps - near if name in others or near < 1 else origin
        values = window(outlook.table.columns[name], spoilt - far, max(stop, spoilt - far), np.nan)
        if len(missing := spoilt - far + np.flatnonzero(np.isnan(values))):
            first, last = (calendar.label(int(row)) for row in missing[[0, -1]])
            dates = first if len(missing) == 1 else f"{len(missing):,} dates, from {first} to {last}"
            way_out = "Give the values in exog= (--exog), or ask for fewer steps" if name in others else "Fill it in"
            return DataError(f"The forecast needs {name!r}, which has no value for {dates}. {way_out}.")
    return EstimationError(
        f"The forecast overflows or is undefined from {calendar.label(spoilt)} on: the model is explosive, or a "
        "regressor is undefined at the forecast values, or needs the very value that is being forecast."
    )


def _estimation_variance(outlook: Outlook) -> FloatArray:
    """Return what the sampling error of the parameters adds to the forecast's variance, by the delta method."""
    estimate = outlook.estimate
    moving = np.flatnonzero(np.diag(estimate.covariance)[: estimate.coefficient_slice.stop] != 0)
    covariance = estimate.covariance[np.ix_(moving, moving)]
    if not np.isfinite(covariance).all():
        raise EstimationError(
            "Some parameters have no standard error, so their uncertainty cannot be added. See the fit's notes."
        )
    slopes = np.empty((len(moving), outlook.steps))
    for row, place in enumerate(moving):
        values = estimate.values.copy()
        # Step toward zero, and so away from a boundary.
        nudge = -np.copysign(1e-5 * covariance[row, row] ** 0.5, values[place])
        values[place] += nudge
        other = estimate.with_values(values)
        past = replace(outlook.past, filter=other.filter, regression=regression(other, other.design))
        slopes[row] = (replace(outlook, estimate=other, past=past).mean - outlook.mean) / nudge
    return np.einsum("is,ij,js->s", slopes, covariance, slopes)
