"""The future of the response: that of its disturbance, plus the regression, which may read the response's own past."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from arfimax._types import BoolArray, FloatArray
from arfimax.data import expressions as ex
from arfimax.data.table import Table, window
from arfimax.data.terms import Term, regressors
from arfimax.errors import SpecificationError
from arfimax.estimation.estimate import Estimate
from arfimax.post.conditioning import Baseline, Past, baseline, undifference
from arfimax.process.polynomials import difference_polynomial

MAX_FEEDBACK_STEPS = 2_000
"""Standard errors follow every innovation through the lagged responses, which takes time quadratic in the horizon."""

_OWN = ex.Column("\0response")


@dataclass(frozen=True, eq=False)
class Outlook:
    """The `steps` dates from the origin of `past`. A value is NaN if a regressor that it needs is missing."""

    estimate: Estimate
    past: Past
    table: Table
    """The regressors' columns, on the calendar of `past`."""
    steps: int

    @cached_property
    def mean(self) -> FloatArray:
        """The expected level: the response with all differences undone, and any logarithm still in place."""
        return self._expected[0][0]

    @property
    def regression(self) -> FloatArray:
        """xβ along the expected path."""
        return self._expected[1][0]

    @cached_property
    def variance(self) -> FloatArray:
        if not self._own_terms:
            return self._baseline.spread.variance
        self.check_horizon()
        # Central differences are exact where the lags enter linearly, and the usual linearisation where they do not.
        nudge = 1e-3
        up, down = np.split(self.paths(nudge * np.vstack([np.eye(self.steps), -np.eye(self.steps)])), 2)
        return np.square((up - down) / (2 * nudge)).sum(axis=0)

    def check_horizon(self) -> None:
        """Refuse more steps than the spread of the future can be found for."""
        if self.steps > MAX_FEEDBACK_STEPS and self._own_terms:
            raise SpecificationError(
                f"{self.steps:,} steps are past the limit of {MAX_FEEDBACK_STEPS:,} for a forecast with a lagged "
                "response among the regressors. Ask for fewer, or use ar= in its place."
            )

    def paths(self, shocks: FloatArray) -> FloatArray:
        """Return the levels that each row of standardised innovations leads to."""
        return self._follow(self._baseline.mean + shocks @ self._baseline.spread.factor.T)[0]

    @cached_property
    def _baseline(self) -> Baseline:
        return baseline(self.past, self.steps)

    @cached_property
    def _expected(self) -> tuple[FloatArray, FloatArray]:
        return self._follow(self._baseline.mean[None])

    @cached_property
    def _series(self) -> tuple[ex.Node, int]:
        """The series whose forecasts stand in for its values, and how far it is lagged in the response."""
        original = self.past.design.scale.original
        shifted = isinstance(original, ex.Lagged) and not original.operator.differences
        return (original.inner, original.operator.lag) if shifted else (original, 0)  # type: ignore[union-attr]

    @cached_property
    def _own_terms(self) -> list[Term]:
        """The terms that read the response, rewritten to read it from the column _OWN."""
        terms = []
        for term in kept_terms(self.estimate):
            parts = tuple(replace(part, node=ex.substituted(part.node, self._series[0], _OWN)) for part in term.parts)
            terms += [Term(parts, term.columns)] * (parts != term.parts)
        return terms

    def _follow(self, baselines: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Add the regression to each baseline. Return the levels, and xβ."""
        if not len(self.estimate.regressors):
            return baselines, np.zeros((1, self.steps))
        own = {term.columns for term in self._own_terms}
        others = [term for term in kept_terms(self.estimate) if term.columns not in own]
        before, after = _reach(others)
        table = self.table.window(self.past.origin - before, self.past.origin + self.steps + after)
        checked = window(np.ones(self.steps, bool), -before, self.steps + after, False)
        given = np.zeros(self.steps) + self._combine(others, table, slice(before, before + self.steps), checked)
        if own:
            return self._step_by_step(baselines, given)
        return baselines + undifference(self.past.design.response_differences, given), given[None]

    def _step_by_step(self, baselines: FloatArray, given: FloatArray) -> tuple[FloatArray, FloatArray]:
        design, (series, shift) = self.past.design, self._series
        before, after = _reach(self._own_terms)
        before, after = before + abs(shift), after + abs(shift)
        span = self.past.origin - before, self.past.origin + self.steps + after
        table = self.table.window(*span)
        values = np.tile(window(self.table.evaluate(series), *span, np.nan), (len(baselines), 1))
        values[:, before - shift :] = np.nan
        polynomial, scale = difference_polynomial(design.response_differences), design.scale
        lags = np.flatnonzero(polynomial)[1:]
        regression, summed = np.empty((2, *baselines.shape))
        for step in range(self.steps):
            stop = step + before + after + 1
            near = table.window(step, stop).with_columns({_OWN.name: values[:, step:stop]})
            regression[:, step] = given[step] + self._combine(self._own_terms, near, before)
            inside = lags[lags <= step]
            summed[:, step] = regression[:, step] - summed[:, step - inside] @ polynomial[inside]
            values[:, before + step - shift] = scale.undo(baselines[:, step] + summed[:, step])
        return baselines + summed, regression

    def _combine(self, terms: list[Term], table: Table, rows: slice | int, checked: BoolArray | bool = False) -> Any:
        """Return the part of xβ that some terms give."""
        beta = dict(zip(self.estimate.names, self.estimate.beta, strict=False))
        names = [name for term in terms for name in term.columns]
        columns = zip(names, regressors(terms, table, checked), strict=True)
        return sum(beta[name] * column[..., rows] for name, column in columns if name in beta)


def kept_terms(estimate: Estimate) -> list[Term]:
    """Return the terms that were not dropped as collinear."""
    kept = set(estimate.names) - set(estimate.redundant)
    return [term for term in estimate.design.terms if kept.intersection(term.columns)]


def _reach(terms: list[Term]) -> tuple[int, int]:
    """Return how far back and how far ahead the terms read."""
    lags = [lag for term in terms for part in term.parts for span in ex.lags_read(part.node).values() for lag in span]
    return max([0, *lags]), -min([0, *lags])
