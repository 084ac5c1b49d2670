"""The work on one chunk of a panel: fit each series, and make the tidy tables of them all."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from arfimax.batch.outcomes import (
    FAULTS,
    Failure,
    Outcome,
    estimate_of,
    failure,
    failure_columns,
    outcome,
    statistics_columns,
    text_column,
)
from arfimax.batch.panel import Panel, tick_values
from arfimax.batch.parts import Tables, write_part
from arfimax.batch.recipe import Recipe, quiet
from arfimax.data.calendar import Calendar, infer_calendar
from arfimax.data.design import Design
from arfimax.data.table import Table
from arfimax.errors import DataError
from arfimax.post.forecasting import Forecast, forecast_values

Fitted = tuple[Outcome, Forecast | None] | Failure


@dataclass(frozen=True, eq=False)
class Job:
    """What `fit_many` does with each chunk. With `out`, it writes the tables as parts in place of returning them."""

    recipe: Recipe
    steps: int
    levels: tuple[float, ...]
    se: bool
    out: Path | None = None

    def __call__(self, task: tuple[int, Any]) -> Tables:
        number, chunk = task
        panel = chunk.load()
        designs = _Designs(panel, self.recipe)
        unnamed = panel.keys.isna().any(axis=1).tolist()
        with quiet():
            results = [_UNNAMED if unnamed[i] else self._attempt(designs, i) for i in range(len(panel))]
        return self.deliver(number, self.tables(panel, results))

    def deliver(self, number: int, tables: Tables) -> Tables:
        if self.out is None:
            return tables
        write_part(self.out, number, tables)
        return {}

    def tables(self, panel: Panel, results: Sequence[Fitted]) -> Tables:
        """Return the tables of one result for each series."""
        failed = np.array([isinstance(result, Failure) for result in results], bool)
        fitted = np.flatnonzero(~failed)
        good: list[Any] = [results[i] for i in fitted.tolist()]
        outcomes, forecasts = [item for item, _ in good], [item for _, item in good if item is not None]
        params = {
            "parameter": text_column([name for item in outcomes for name in item.names]),
            "estimate": np.concatenate([[], *(item.values for item in outcomes)]),
        }
        if self.se:
            params["se"] = np.concatenate([[], *(item.errors for item in outcomes)])
        sizes = np.array([len(item.names) for item in outcomes], int)
        reasons = failure_columns([result for result in results if isinstance(result, Failure)])
        return {
            "params": _keyed(panel, fitted.repeat(sizes), params),
            "forecasts": _keyed(panel, fitted.repeat(self.steps), self._forecast_columns(panel, forecasts)),
            "failures": _keyed(panel, np.flatnonzero(failed), reasons),
            "statistics": _keyed(panel, fitted, statistics_columns([item.statistics for item in outcomes])),
        }

    def _attempt(self, designs: "_Designs", number: int) -> Fitted:
        recipe, panel = self.recipe, designs.panel
        try:
            design = designs.quick(number)
            result = recipe.fit(panel.frame(number)) if design is None else recipe.fit_design(design)
            kept = outcome(result, recipe.name, int(panel.bounds[number + 1] - panel.bounds[number]), self.se)
            if not self.steps:
                return kept, None
            return kept, forecast_values(estimate_of(result), self.steps, recipe.options.get("exog"), self.levels)
        except FAULTS as error:
            return failure(error)

    def _forecast_columns(self, panel: Panel, forecasts: Sequence[Forecast]) -> dict[str, Any]:
        indexes: dict[tuple[int, int], pd.Index] = {}
        dates = []
        for item in forecasts:  # series that share a calendar and an origin share their dates
            if (key := (id(item.calendar), item.origin)) not in indexes:
                indexes[key] = item.index
            dates.append(indexes[key])
        mean, se = (np.concatenate([[], *(getattr(item, name) for item in forecasts)]) for name in ("mean", "se"))
        none = np.empty((len(self.levels), 0))
        lower, upper = (np.hstack([none, *(getattr(item, name) for item in forecasts)]) for name in ("lower", "upper"))
        numbers = Forecast(mean, se, lower, upper, self.levels, 0, Calendar(len(mean)), "", "").frame()
        own = {"step": np.tile(np.arange(1, self.steps + 1), len(forecasts))}
        own |= dict(zip(numbers.columns, numbers.to_numpy().T, strict=True))
        like = pd.Index([], np.int64, name="time") if panel.times is None else panel.times[:0]
        time = str(like.name)
        return {time: _joined(dates, like)} | {free_name(name, [time]): values for name, values in own.items()}


_UNNAMED = Failure("DataError", "These rows do not say which series they belong to. Give them a name, or drop them.")


class _Designs:
    """Builds the design of a regular series without regressors straight from arrays, with no table in between."""

    def __init__(self, panel: Panel, recipe: Recipe) -> None:
        self.panel, self.recipe = panel, recipe
        self._ticks = None if panel.times is None else tick_values(panel.times)
        self._calendars: dict[bytes | int, Calendar | None] = {}

    def quick(self, number: int) -> Design | None:
        """Return None for a series that needs the general way, which also has the words for whatever is wrong."""
        start, stop = self.panel.bounds[number : number + 2].tolist()
        if self._columns is None or start == stop or (calendar := self._calendar(start, stop)) is None:
            return None
        columns = {name: values[start:stop].copy() for name, values in self._columns.items()}
        if any(np.isinf(values).any() for values in columns.values()):
            return None
        parsed = self.recipe.parsed
        design = Design(Table(calendar, columns), parsed.response, np.ones(stop - start, bool), (), parsed.intercept)
        return None if np.isnan(design.y).all() else design

    @cached_property
    def _columns(self) -> dict[str, np.ndarray] | None:
        recipe, values = self.recipe, self.panel.values
        general = recipe.takes_table and recipe.specification is None
        if general or recipe.parsed.products or {"exog", "sample", "weights"} & recipe.options.keys():
            return None
        if not all(name in values and values[name].dtype.kind in "fiu" for name in recipe.reads):
            return None
        return {name: values[name].to_numpy(float, na_value=np.nan) for name in recipe.reads}

    def _calendar(self, start: int, stop: int) -> Calendar | None:
        key = stop - start if self._ticks is None else self._ticks[start:stop].tobytes()
        if key not in self._calendars:
            times = pd.RangeIndex(stop - start) if self.panel.times is None else self.panel.times[start:stop]
            try:
                calendar, rows = infer_calendar(times, consecutive=self.recipe.options.get("consecutive", False))
                self._calendars[key] = calendar if rows is None else None
            except DataError:
                self._calendars[key] = None
        return self._calendars[key]


def free_name(name: str, taken: Sequence[str]) -> str:
    """Return the name of one of our columns, which gives way to a user's column of the same name."""
    return free_name(f"{name}_", taken) if name in taken else name


def _keyed(panel: Panel, series: np.ndarray, columns: Mapping[str, Any]) -> pd.DataFrame:
    table = {name: column.array.take(series) for name, column in panel.keys.items()}
    for name, values in columns.items():
        table[free_name(name, list(table))] = values
    return pd.DataFrame(table, copy=False)


def _joined(dates: Sequence[pd.Index], like: pd.Index) -> pd.Index:
    """Return the dates of all forecasts, with the type that the panel's have."""
    joined = dates[0].append(list(dates[1:])) if dates else like
    if isinstance(like, pd.PeriodIndex) and isinstance(joined, pd.DatetimeIndex):
        return joined.to_period(like.freq)
    return joined.astype(np.int64) if joined.dtype.kind in "iu" else joined
