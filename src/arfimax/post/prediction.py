"""Predictions for every date of a data set: one step ahead, or dynamic from a date on."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from arfimax._checks import flag, one_of
from arfimax._types import BoolArray, FloatArray
from arfimax.data.binding import Placed
from arfimax.data.design import Design
from arfimax.data.extending import other_table, with_regressors
from arfimax.data.operators import Operator
from arfimax.data.samples import select_rows
from arfimax.data.source import Source
from arfimax.data.table import window
from arfimax.errors import DataError, EstimationError, SpecificationError
from arfimax.estimation.estimate import Estimate
from arfimax.post.conditioning import Past, changes_ahead, regression
from arfimax.post.forecasting import MAX_STEPS, sample_past
from arfimax.post.outlook import Outlook, kept_terms
from arfimax.post.scales import Reporting, reporting
from arfimax.process import Orders
from arfimax.process.fractional import fractional_difference

KINDS = ("y", "xb", "residuals", "yresiduals", "rstandard", "fdifference", "mse", "rmse", "ymse", "yrmse", "stdp")


def residuals(estimate: Estimate) -> pd.Series:
    return pd.Series(estimate.innovations[0], estimate.design.index, name="resid", copy=True)


def fitted_values(estimate: Estimate) -> pd.Series:
    return pd.Series(estimate.design.y - estimate.innovations[0], estimate.design.index, name="fittedvalues")


def predict(
    estimate: Estimate,
    kind: str = "y",
    *,
    dynamic: Any = None,
    structural: bool = False,
    data: Any = None,
    exog: Any = None,
    start: Any = None,
    end: Any = None,
    sample: Any = None,
    scale: str = "original",
    point: str = "median",
) -> pd.Series:
    """Compute `Fit.predict`."""
    report = reporting(estimate.design, scale, point)
    structural = flag("structural", structural)
    dynamic = (bool(dynamic) or None) if isinstance(dynamic, bool | np.bool_) else dynamic
    _check_kind(one_of("kind", kind, KINDS), estimate, dynamic is not None, structural, report)
    design = _design(estimate, data, exog, needs_response=not structural and kind != "stdp")
    first, stop = _range(design, start, end)
    chosen = _chosen(design, sample)
    if stop > len(chosen):
        design, chosen = design.window(0, stop), window(chosen, 0, stop, chosen[-1])
    predictor = Predictor(estimate, design, chosen, _dynamic_start(dynamic, estimate, design), structural, report)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        values = np.where(chosen, getattr(predictor, kind), np.nan)
    return pd.Series(values[first:stop], design.calendar.index(first, stop), name=kind)


@dataclass(frozen=True, eq=False)
class Predictor:
    """Each of KINDS, for every date. Rows before the origin are predicted one step ahead, and the rest from it."""

    estimate: Estimate
    design: Design
    chosen: BoolArray
    dynamic: int | None
    structural: bool
    report: Reporting

    @property
    def xb(self) -> FloatArray:
        fitted = self._joined(self._regression[: self._past.origin], lambda outlook: outlook.regression)
        return self._changes[0] + (self._difference(fitted) if len(self.estimate.regressors) else 0)

    @property
    def mse(self) -> FloatArray:
        if not self.structural:
            return self._changes[1]
        return np.full(len(self.chosen), _unconditional_variance(self.estimate))

    @property
    def rmse(self) -> FloatArray:
        return np.sqrt(self.mse)

    @property
    def residuals(self) -> FloatArray:
        errors = self._difference(self.design.y) - self.xb
        errors[: self._past.origin] = self._past.disturbance - self._levels[0]
        return errors

    @property
    def rstandard(self) -> FloatArray:
        variances = self.mse.copy()
        if not self.structural:
            variances[: self._past.origin] = self._levels[1]
        return self.residuals / np.sqrt(variances)

    @property
    def y(self) -> FloatArray:
        return self.report.centre(self._level_mean, self._level_variance if self.report.needs_variance else None)

    @property
    def yresiduals(self) -> FloatArray:
        return self.design.table.evaluate(self.report.scale.original) - self.y

    @property
    def yrmse(self) -> FloatArray:
        mean = self._level_mean
        return np.where(np.isnan(mean), np.nan, self.report.deviation(mean, self._level_variance))

    @property
    def ymse(self) -> FloatArray:
        return self.yrmse**2

    @property
    def stdp(self) -> FloatArray:
        estimate = self.estimate
        x = self._difference(self.design.x[estimate.regressors])
        x = np.vstack([x, np.ones((int(estimate.has_constant), len(self.chosen)))])
        return np.sqrt(np.maximum(((estimate.covariance[: len(x), : len(x)] @ x) * x).sum(axis=0), 0))

    @property
    def fdifference(self) -> FloatArray:
        mean = self._difference(self._regression) + self.estimate.constant
        values = np.where(self.chosen, self._difference(self.design.y) - mean, np.nan)
        if len(known := np.flatnonzero(~np.isnan(values))):
            if len(known) <= known[-1] - known[0]:
                gap = self.design.calendar.label(int(known[(np.diff(known) > 1).argmax()]) + 1)
                raise DataError(
                    f"The series has a gap at {gap}, which a fractional difference cannot pass. Use sample=."
                )
            values[known] = fractional_difference(values[known], self.estimate.process.d)
        return values + mean

    def _difference(self, values: FloatArray) -> FloatArray:
        return Operator(0, self.estimate.specification.differences).apply(values)

    @cached_property
    def _regression(self) -> FloatArray:
        return regression(self.estimate, self.design)

    @cached_property
    def _past(self) -> Past:
        filter = self.estimate.filter
        if self.structural:
            filter = replace(filter, orders=Orders(), coefficients=np.empty(0), prior=None)
        known = np.flatnonzero(self.chosen & ~np.isnan(self.design.level))
        origin = int(known[-1]) + 1 if len(known) else int(self.chosen.argmax())
        origin = origin if self.dynamic is None else max(min(origin, self.dynamic), int(self.chosen.argmax()))
        return Past(filter, self.design, self._regression, self.chosen[:origin])

    @cached_property
    def _outlook(self) -> Outlook | None:
        steps = len(self.chosen) - int(self.chosen[::-1].argmax()) - self._past.origin
        return Outlook(self.estimate, self._past, self.design.table, steps) if steps else None

    def _joined(self, before: FloatArray, after: Callable[[Outlook], FloatArray]) -> FloatArray:
        """Put together values for the dates before the origin, and for those from it on."""
        values = before if self._outlook is None else np.append(before, after(self._outlook))
        return window(values, 0, len(self.chosen), np.nan)

    @cached_property
    def _differenced(self) -> FloatArray:
        """The one-step mean and variance of the differenced disturbance, from the differences before it."""
        past = self._past
        found = np.array(past.stationary_filter.predict(past.changes)) if len(past.changes) else np.empty((2, 0))
        if past.filter.orders.fractional and len(past.changes):
            leading = np.logical_and.accumulate(np.isnan(past.changes))
            found[:, leading] = [[past.filter.mean], [_unconditional_variance(self.estimate)]]
        return window(found, -past.first, len(past.changes), np.nan)

    @cached_property
    def _carried(self) -> FloatArray:
        """The part of each disturbance that the model's differences take from those before it."""
        return _lagged_part(self._past.disturbance, self._past.filter.differences)

    @cached_property
    def _levels(self) -> FloatArray:
        """The one-step mean and variance of the disturbance."""
        past = self._past
        if self.structural or not past.bridges_gaps:
            return np.array([self._differenced[0] + self._carried, self._differenced[1]])
        return window(
            np.array(past.filter.predict(past.levels)), len(past.levels) - past.origin, len(past.levels), np.nan
        )

    @cached_property
    def _changes(self) -> FloatArray:
        """The mean and variance of the differenced disturbance, for every date."""
        exact = np.array([self._levels[0] - self._carried, self._levels[1]])
        found = np.where(np.isnan(exact[0]), self._differenced, exact) if self._past.bridges_gaps else self._differenced
        if self._outlook is not None:
            found = np.hstack([found, changes_ahead(self._past, self._outlook.steps)])
        return window(found, 0, len(self.chosen), np.nan)

    @cached_property
    def _level_mean(self) -> FloatArray:
        origin = self._past.origin
        carried = _lagged_part(self.design.level[:origin], self.design.response_differences)
        return self._joined(self._regression[:origin] + self._levels[0] + carried, lambda outlook: outlook.mean)

    @property
    def _level_variance(self) -> FloatArray:
        return self._joined(self._levels[1], lambda outlook: outlook.variance)


def _lagged_part(values: FloatArray, periods: tuple[int, ...]) -> FloatArray:
    """Return each value less its difference, which needs only the values before it."""
    total = np.zeros(len(values))
    for period in periods:
        total += (lagged := Operator(period).apply(values))
        values = values - lagged
    return total


def _unconditional_variance(estimate: Estimate) -> float:
    variance = estimate.sigma2 * float(estimate.process.autocovariances(1)[0])
    if np.isfinite(variance):
        return variance
    # It has none. Stata then reports where the filter has got to after 1,000 steps without data.
    try:
        variance = float(replace(estimate.filter, differences=()).predict(np.full(1_001, np.nan))[1][-1])
    except EstimationError:  # it has overflowed by then
        return np.inf
    return np.inf if np.isnan(variance) else variance


def _check_kind(kind: str, estimate: Estimate, dynamic: bool, structural: bool, report: Reporting) -> None:
    if kind == "fdifference" and not estimate.orders.fractional:
        raise SpecificationError("'fdifference' needs a model with d. Fit it with arfima, or use arfimax.fracdiff.")
    if kind in ("fdifference", "stdp") and dynamic:
        raise SpecificationError(f"{kind!r} is not a forecast, so it cannot be dynamic. Leave dynamic= out.")
    spread = kind in ("ymse", "yrmse") or (report.needs_variance and kind in ("y", "yresiduals"))
    if structural and (spread or kind == "fdifference"):
        asked = "point='mean'" if kind in ("y", "yresiduals") else repr(kind)
        raise SpecificationError(
            f"{asked} rests on the disturbance, which structural=True leaves out. Drop one of them."
        )


def _design(estimate: Estimate, data: Any, exog: Any, needs_response: bool) -> Design:
    design = estimate.design
    if data is not None:
        table = other_table(design, data, exog, response=needs_response)
    elif exog is not None:
        table = with_regressors(design, exog, sample_past(estimate).origin, kept_terms(estimate))
    else:
        return design
    return replace(design, table=table, selected=np.full(table.calendar.size, data is not None), weights=None)


def _range(design: Design, start: Any, end: Any) -> tuple[int, int]:
    calendar = design.calendar
    first = 0 if start is None else max(calendar.locate(start, "first"), 0)
    stop = max(calendar.size, first + 1) if end is None else calendar.locate(end, "last") + 1
    if stop <= first:
        raise SpecificationError(f"start={start!r} and end={end!r} leave no date ({calendar.describe()}).")
    if stop - calendar.size > MAX_STEPS:
        raise SpecificationError(
            f"{end or start!r} is more than the limit of {MAX_STEPS:,} steps past the data ({calendar.describe()})."
        )
    return first, stop


def _chosen(design: Design, sample: Any) -> BoolArray:
    if sample is None:
        return np.ones(len(design.y), bool)
    return select_rows(sample, Placed(Source(len(design.y), design.index, {}, id), design.calendar))


def _dynamic_start(dynamic: Any, estimate: Estimate, design: Design) -> int | None:
    if dynamic is None:
        return None
    if dynamic is True:
        known = ~np.isnan(
            Operator(0, estimate.specification.differences).apply(design.y - regression(estimate, design))
        )
        first = estimate.span[0] if design.table.offset == estimate.design.table.offset else int(known.argmax())
        return first + estimate.orders.p + estimate.orders.q
    position = design.calendar.locate(dynamic, "first")
    calendar = design.calendar
    if not 0 <= position <= calendar.size:
        hint = " A number is read as a year, and not as a row." * (calendar.dated and isinstance(dynamic, int))
        raise SpecificationError(f"dynamic={dynamic!r} is outside the data ({calendar.describe()}).{hint}")
    reach = sum(design.response_differences + estimate.specification.differences)
    if reach and position < (earliest := int(np.isnan(design.level).argmin()) + reach):
        raise SpecificationError(
            f"dynamic={dynamic!r} leaves no values to undo the differences from. "
            f"The earliest date is {calendar.label(earliest)}."
        )
    return position
