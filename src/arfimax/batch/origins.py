"""Forecasts from past origins, each made from what was known then."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from arfimax._types import FloatArray
from arfimax.batch.history import History
from arfimax.batch.outcomes import FAULTS, Failure, estimate_of, failure
from arfimax.batch.recipe import Recipe, quiet
from arfimax.data.binding import Placed
from arfimax.data.design import Design
from arfimax.data.extending import regressor_columns, with_rows
from arfimax.data.source import as_source
from arfimax.data.table import window
from arfimax.errors import DataError, SpecificationError
from arfimax.estimation.estimate import Estimate
from arfimax.post.forecasting import forecast_values


class Origin(NamedTuple):
    """The rows from `start` up to `stop` are the sample, and the `steps` after them are forecast."""

    start: int
    stop: int
    steps: int


class Task(NamedTuple):
    model: int
    runs: Sequence[Sequence[Origin]]
    """The origins of a run share the estimates of its first."""


@dataclass(frozen=True, eq=False)
class Trials:
    """The work of a backtest. An origin gives rows of the mean, its standard error, and each level's two bounds."""

    history: History
    recipes: Sequence[Recipe]
    actual: FloatArray
    known: frozenset[str]
    """The columns whose later values may be read."""
    levels: tuple[float, ...]

    def __call__(self, task: Task) -> list[FloatArray | Failure]:
        with quiet():
            return [result for run in task.runs for result in self._run(self.recipes[task.model], run)]

    def _run(self, recipe: Recipe, run: Sequence[Origin]) -> Iterator[FloatArray | Failure]:
        fitted = None
        for origin in run:
            try:
                if fitted is None:  # after a failure, the next origin tries again
                    estimate, shift = self._fit(recipe, origin)
                    end = run[-1].stop + run[-1].steps + recipe.lead
                    fitted = estimate, self._continued(recipe, estimate.design, shift, origin.stop, end), shift
                yield self._forecast(recipe, *fitted, origin)
            except FAULTS as error:
                yield failure(error)

    def _fit(self, recipe: Recipe, origin: Origin) -> tuple[Estimate, int]:
        """Return the estimate, and the position in the history of the first row of its design."""
        frame, selected, (start, stop, _) = self.history.frame, self.history.selected, origin
        frame = frame[recipe.columns(list(frame.columns))]
        past = frame.iloc[:stop]
        if recipe.is_ours:
            if recipe.lead:
                ahead = frame.iloc[: stop + recipe.lead]
                past = past.reindex(ahead.index).assign(**{name: ahead[name] for name in self.known if name in frame})
            sample = window(selected[start:stop], -start, len(past) - start, False)
            return estimate_of(recipe.fit(past, sample=sample)), 0
        past = past.iloc[start:]
        if not selected[start:stop].all():
            past = past.where(np.broadcast_to(selected[start:stop, None], past.shape))
        estimate = estimate_of(recipe.fit(past.copy()))
        shift = stop - estimate.design.calendar.size
        self._check_same_series(recipe, estimate.design, shift)
        return estimate, shift

    def _check_same_series(self, recipe: Recipe, design: Design, shift: int) -> None:
        """Refuse a fit whose forecasts would be on another scale. A function may well mend a few outliers."""
        theirs = design.original
        ours = window(self.actual, shift, shift + len(theirs), np.nan)
        both = ~np.isnan(theirs + ours)
        if 2 * np.isclose(theirs[both], ours[both], rtol=1e-6, atol=0).sum() <= both.sum():
            raise SpecificationError(
                f"{recipe.name} returned a fit of another series than it was given, or of other dates, so its "
                "forecasts cannot be scored. Put any transformation in the formula, as in 'log(y)'."
            )

    def _continued(self, recipe: Recipe, design: Design, shift: int, stop: int, end: int) -> Design:
        """Return the design with the rows from `stop` up to `end` in its table, but not in its sample."""
        history, table = self.history, design.table
        later = history.frame.iloc[stop:end]
        if not recipe.takes_table:  # the function may have called the series anything
            later = later[list(recipe.reads)].set_axis(list(table.columns)[:1], axis=1)
        if absent := [name for name in table.columns if name not in later]:
            raise DataError(
                f"{recipe.name} uses a column {absent[0]!r} that the data lacks, so it has no later values. Add it to "
                "the data."
            )
        dated = design.calendar.dated and history.calendar.dated
        calendar = history.calendar.window(shift, end) if dated else design.calendar.window(0, end - shift)
        rows = Placed(as_source(later, "data", "y"), calendar, stop - shift + np.arange(len(later)))
        weights = None
        if design.weights is not None:
            name = recipe.options.get("weights")
            after = later[name].to_numpy(float, na_value=np.nan) if isinstance(name, str) else np.ones(len(later))
            weights = window(np.append(design.weights[: stop - shift], after), 0, calendar.size, np.nan)
        table = with_rows(table, rows, list(table.columns), "data")
        return replace(design, table=table, selected=window(design.selected, 0, calendar.size, False), weights=weights)

    def _forecast(self, recipe: Recipe, estimate: Estimate, whole: Design, shift: int, origin: Origin) -> FloatArray:
        start, stop = origin.start - shift, origin.stop - shift
        size = stop + origin.steps + recipe.lead
        table, held = whole.table.window(0, size), regressor_columns(whole)
        for name, values in table.columns.items():
            if name not in self.known:
                seen = values[:stop][~np.isnan(values[:stop])]
                values[stop:] = seen[-1] if name in held and len(seen) else np.nan
        selected = window(self.history.selected[: origin.stop], shift, shift + size, False)
        selected[: max(start, int(whole.selected.argmax()))] = False
        weights = None if whole.weights is None else window(whole.weights[:stop], 0, size, np.nan)
        estimate = replace(estimate, design=replace(whole, table=table, selected=selected, weights=weights))
        forecast = forecast_values(estimate, origin.steps, None, self.levels)
        if forecast.origin < stop:  # the last values before the origin are missing
            forecast = forecast_values(estimate, origin.steps + stop - forecast.origin, None, self.levels)
        bounds = (row for pair in zip(forecast.lower, forecast.upper, strict=True) for row in pair)
        return np.array([forecast.mean, forecast.se, *bounds])[:, -origin.steps :]
