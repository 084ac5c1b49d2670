"""The distribution of what follows a date, given what came before it, with every difference undone."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from arfimax._types import BoolArray, FloatArray
from arfimax.data.design import Design
from arfimax.data.operators import Operator
from arfimax.estimation.estimate import Estimate
from arfimax.likelihood import Filter
from arfimax.process.polynomials import difference, difference_polynomial, divide

_LONG_HORIZON = 300
"""Past this, running the Kalman filter on is cheaper than forming the joint distribution of the future."""


def regression(estimate: Estimate, design: Design) -> FloatArray:
    """Return xβ for every date, without the constant."""
    if not len(estimate.regressors):
        return np.zeros(len(design.y))
    return estimate.beta @ design.x[estimate.regressors]


def undifference(periods: tuple[int, ...], changes: FloatArray, before: FloatArray | None = None) -> FloatArray:
    """Return the levels with these differences, along the last axis. They follow on from `before`, or from zeros."""
    for count in range(len(periods), 0, -1):
        # One factor at a time, so that a missing anchor spoils only the values that rest on it.
        period, changes = periods[count - 1], changes.copy()
        if before is not None:
            anchors = Operator(0, periods[: count - 1]).apply(_tail(before, sum(periods)))[-period:]
            changes[..., :period] += anchors[: changes.shape[-1]]
        changes = divide(difference_polynomial((period,)), changes)
    return changes


@dataclass(frozen=True, eq=False)
class Past:
    """The dates that a filter may learn from. The model's differences may reach back to others."""

    filter: Filter
    design: Design
    regression: FloatArray
    chosen: BoolArray
    """Which of the dates, from the first of the calendar up to the origin of the forecast, the filter sees."""

    @property
    def origin(self) -> int:
        return len(self.chosen)

    @cached_property
    def first(self) -> int:
        return int(self.chosen.argmax()) if self.chosen.any() else self.origin

    @cached_property
    def disturbance(self) -> FloatArray:
        """y − xβ, before the model's differences."""
        return (self.design.y - self.regression)[: self.origin]

    @cached_property
    def changes(self) -> FloatArray:
        """The differenced disturbance, from the first chosen date on."""
        changes = Operator(0, self.filter.differences).apply(self.disturbance)
        return np.where(self.chosen, changes, np.nan)[self.first :]

    @cached_property
    def bridges_gaps(self) -> bool:
        """Whether the levels say more than their differences do, as they do on either side of a missing one."""
        missing = np.isnan(self.levels)
        if not self.filter.differences or missing.all() or not missing[missing.argmin() :].any():
            return False
        reach = sum(self.filter.differences)
        passed_over = ~self.chosen[self.first :] & ~np.isnan(self.disturbance[self.first :])
        return bool(np.count_nonzero(~missing) > reach and (missing[-reach:].any() or not passed_over.any()))

    @property
    def levels(self) -> FloatArray:
        """The disturbance, from as far back as the first chosen difference reaches."""
        return self.disturbance[max(self.first - sum(self.filter.differences), 0) :]

    @property
    def stationary_filter(self) -> Filter:
        return replace(self.filter, differences=())


@dataclass(frozen=True, eq=False)
class Ahead:
    """The next `steps` values of a series that `filter` predicts from `history`, summed over `outer` differences."""

    filter: Filter
    history: FloatArray
    steps: int
    outer: tuple[int, ...] = ()

    @cached_property
    def mean(self) -> FloatArray:
        """The mean before the sums, which need anchors."""
        return self._marginal(self.filter, self.history)[0] if self._is_long else self._joint[0]

    @cached_property
    def factor(self) -> FloatArray:
        """The lower Cholesky factor of the covariance of the sums."""
        return undifference(self.outer, self._joint[1].T).T

    @cached_property
    def variance(self) -> FloatArray:
        missing = np.isnan(self.history)
        gaps = missing[missing.argmin() :].any() if len(missing) else False
        if not self._is_long or (self.outer and (gaps or self.filter.prior is not None)):
            return np.einsum("ij,ij->i", self.factor, self.factor)
        # Variances depend on where the values are, and not on what they are.
        pattern = np.zeros(np.count_nonzero(~missing) + sum(self.outer)) if self.outer else self.history
        return self._marginal(replace(self.filter, differences=self.filter.differences + self.outer), pattern)[1]

    @property
    def _is_long(self) -> bool:
        return self.steps > _LONG_HORIZON and not self.filter.orders.fractional and not np.isnan(self.history).all()

    @cached_property
    def _joint(self) -> tuple[FloatArray, FloatArray]:
        return self.filter.ahead(self.history, self.steps)

    def _marginal(self, filter: Filter, history: FloatArray) -> list[FloatArray]:
        return [values[-self.steps :] for values in filter.predict(np.append(history, np.full(self.steps, np.nan)))]


class Baseline(NamedTuple):
    """The future of the response's level if xβ were zero from the origin on. NaN where it has no anchor."""

    mean: FloatArray
    spread: Ahead


def baseline(past: Past, steps: int) -> Baseline:
    periods, model = past.design.response_differences, past.filter.differences
    if past.bridges_gaps:
        ahead = Ahead(past.filter, past.levels, steps, periods)
        mean = ahead.mean
    else:
        ahead = Ahead(past.stationary_filter, past.changes, steps, model + periods)
        mean = undifference(model, ahead.mean, past.disturbance)
    if not periods:
        return Baseline(mean, ahead)
    mean = undifference(periods, mean, past.design.level[: past.origin])
    return (np.isnan(mean).any() and _without_anchors(past, steps)) or Baseline(mean, ahead)


def changes_ahead(past: Past, steps: int) -> tuple[FloatArray, FloatArray]:
    """Return the mean and variance of the next differences of the disturbance, the constant included."""
    periods, levels = past.filter.differences, past.levels
    # The first differences read levels that may be missing. Predict those too, then condition on the ones seen since.
    recent = np.isnan(levels[-sum(periods) :])
    cut = len(levels) - (len(recent) - int(recent.argmax()) if recent.any() else 0)
    if not past.bridges_gaps or np.count_nonzero(~np.isnan(levels[:cut])) < sum(periods):
        ahead = Ahead(past.stationary_filter, past.changes, steps)
        return ahead.mean, ahead.variance
    mean, factor = past.filter.ahead(levels[:cut], len(levels) - cut + steps)
    if len(seen := np.flatnonzero(~np.isnan(levels[cut:]))):
        inverse = np.linalg.pinv(factor[seen])
        mean = mean + factor @ (inverse @ (levels[cut:][seen] - mean[seen]))
        factor = factor - factor @ inverse @ factor[seen]
    factor = difference(np.pad(factor.T, ((0, 0), (sum(periods), 0))), periods)[:, -steps:]
    return difference(np.append(levels[:cut], mean), periods)[-steps:], np.einsum("ij,ij->j", factor, factor)


def _without_anchors(past: Past, steps: int) -> Baseline | None:
    """Let the filter take the formula's differences too, because a level that would undo them is missing."""
    periods = past.design.response_differences
    everything = replace(past.filter, differences=past.filter.differences + periods)
    level = past.design.level[: past.origin]
    known = np.flatnonzero(~np.isnan(level))
    known = known[known >= past.first - sum(everything.differences)]
    if len(known) <= sum(everything.differences):
        return None
    driven = np.append(past.regression[known[0] : past.origin], np.zeros(steps))
    driven[: sum(periods)] = 0
    if np.isnan(driven := undifference(periods, driven)).any():
        return None
    ahead = Ahead(everything, level[known[0] :] - driven[:-steps], steps)
    return Baseline(ahead.mean + driven[-steps:], ahead)


def _tail(values: FloatArray, size: int) -> FloatArray:
    return values[-size:] if len(values) >= size else np.append(np.full(size - len(values), np.nan), values)
