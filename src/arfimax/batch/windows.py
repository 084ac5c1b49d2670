"""Estimates over rolling or expanding windows of one series."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from arfimax._checks import confidence_level, one_of, whole_number
from arfimax._display import Record, Sheet, date_text
from arfimax._types import BoolArray
from arfimax.batch.chunks import is_light
from arfimax.batch.history import History, read_history
from arfimax.batch.outcomes import (
    FAULTS,
    Failure,
    Outcome,
    Statistics,
    as_error,
    failure,
    failure_columns,
    outcome,
    statistics_columns,
)
from arfimax.batch.recipe import Recipe, quiet
from arfimax.batch.results import SHOWN, beside, parameter_order, short_formats
from arfimax.batch.workers import DIED, Crew
from arfimax.data.design import Design
from arfimax.errors import DataError, SpecificationError
from arfimax.estimation.estimate import Estimate
from arfimax.estimation.fitting import estimate_model
from arfimax.models.fit import Fit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_WINDOWS = 1_000_000

_LONGEST_RUN = 20
_SAME_HEIGHT = 1e-3

Window = tuple[int, int]
"""The position of the first row, and one past the last."""


@dataclass(frozen=True, repr=False, eq=False)
class RollingFits(Record):
    """Tables with a row for each window, indexed by the end that moves: its last date, or its first if backward.

    Attributes
    ----------
    params, bse : DataFrame
        A column for each parameter; NaN where a window failed or lacks the parameter.
    statistics : DataFrame
        `start`, `end`, `model`, `nobs`, `llf`, `aic`, `bic`, `sigma2`, `converged` and `notes`.
    failures : DataFrame
        The windows without a result: `start`, `end`, `error` and `reason`.
    """

    title: str
    params: pd.DataFrame
    bse: pd.DataFrame
    statistics: pd.DataFrame
    failures: pd.DataFrame

    def conf_int(self, param: str | None = None, level: float = 0.95) -> pd.DataFrame:
        """Return the `estimate`, `lower` and `upper` of one parameter in each window: by default d, or the first."""
        name = self._parameter(param)
        estimate, margin = self.params[name], NormalDist().inv_cdf((1 + confidence_level(level)) / 2) * self.bse[name]
        return pd.DataFrame({"estimate": estimate, "lower": estimate - margin, "upper": estimate + margin})

    def wide(self) -> pd.DataFrame:
        """Return one table: `start` and `end`, each parameter, its standard error as `se(name)`, the statistics."""
        ours = beside(self.statistics, list(self.params.columns))
        blocks = [ours.iloc[:, :2], self.params, self.bse.rename(columns="se({})".format), ours.iloc[:, 2:]]
        return pd.concat(blocks, axis=1)

    def plot(self, param: str | None = None, *, level: float = 0.95, ax: "Axes | None" = None) -> "Axes":
        """Draw a parameter through time with its pointwise confidence band, and return the axes."""
        from arfimax.report.rolling_plot import draw_rolling

        name, level = self._parameter(param), confidence_level(level)
        backward = self.statistics["end"].nunique() < len(self.statistics)
        return draw_rolling(self.conf_int(name, level), name, level, self.title, backward, ax)

    def _parameter(self, param: str | None) -> str:
        names = list(self.params.columns)
        return one_of("param", ("d" if "d" in names else names[0]) if param is None else param, names)

    def _sheet(self) -> Sheet:
        count, statistics = len(self.params), self.statistics
        rows = np.unique(np.linspace(0, count - 1, SHOWN).round().astype(int))
        ours = beside(statistics[["start", "end", "llf"]], list(self.params.columns))
        table = pd.concat([ours.iloc[:, :2], self.params.iloc[:, -5:], ours.iloc[:, 2:]], axis=1)
        table = table.dropna(axis=1, how="all").iloc[rows].reset_index(drop=True)
        for name in ours.columns[:2]:
            table[name] = list(map(date_text, table[name]))
        notes = [f"{len(rows)} of the {count:,} windows are shown."] * (count > len(rows))
        for table_of, verb, column in (
            (statistics[statistics["notes"] != ""], "have notes", "notes"),
            (self.failures, "failed", "reason"),
        ):
            if len(table_of):
                start, end, text = map(date_text, table_of.iloc[0][["start", "end", column]])
                notes.append(f"{len(table_of):,} of the windows {verb}. {start} to {end}: {text}")
        facts = [("Windows", count), ("Failed", len(self.failures))]
        return Sheet(self.title, facts, [table], notes, short_formats([table]))


def rolling(
    y: Any,
    data: Any = None,
    *,
    window: int,
    step: int = 1,
    expanding: bool | str = False,
    model: Any = "arfima",
    workers: int | None = None,
    client: Any = None,
    **options: Any,
) -> RollingFits:
    """Estimate a model over windows of one series (Stata's `rolling`). A window that fails does not stop the others.

    A window is `sample=(start, end)`, so lags and differences may reach before it. `arima` and `arfima` start each
    window from the estimates of the one before, and check every run of up to 20 windows against a full search at
    both its ends. Give `search=` to fit every window afresh.

    Parameters
    ----------
    y, data
        A formula and its table, or a series, as in `arima`.
    window : int
        The number of dates in a window, or in the shortest one.
    step : int
        The number of dates from one window to the next.
    expanding : bool or "backward"
        True keeps the first date and moves the last (Stata's `recursive`); "backward" keeps the last (`rrecursive`).
    model, workers, client
        As in `fit_many`.
    **options
        For the model. `sample` limits the dates that the windows cover.

    Returns
    -------
    RollingFits
        With `params`, `bse`, `statistics`, `failures`, `conf_int()`, `wide()` and `plot()`.
    """
    crew, history = Crew(workers, client), read_history(y, data, options)
    window, step = whole_number("window", window, 1), whole_number("step", step, 1)
    if not isinstance(expanding, bool | np.bool_):
        one_of("expanding", expanding, ("backward",))
    recipe = history.recipe(model)
    crew = replace(crew, trusted=recipe.is_ours)
    windows = _windows(history.selected, window, step, expanding)
    frame = history.frame[recipe.columns(list(history.frame.columns))]
    design = recipe.design(frame, sample=history.selected) if recipe.specification or not recipe.takes_table else None
    work = _Windows(recipe, frame, design, history.selected)
    # Neighbours are good starts only while they share most of their rows. The runs do not depend on the workers.
    size = min(max(window // (4 * step), 1), _LONGEST_RUN)
    runs = [windows[first : first + size] for first in range(0, len(windows), size)]
    with closing(crew.run(work, runs, "Fitting", light=is_light(len(windows), window * size))) as finished:
        done = dict(finished)
    results = [item for i, run in enumerate(runs) for item in done[i] or [Failure("WorkerDied", DIED)] * len(run)]
    kind = f"expanding windows of at least {window:,}" if expanding else f"windows of {window:,}"
    return _collected(f"{recipe.name} of {recipe.formula}, {kind}", history, windows, results, expanding == "backward")


def _windows(selected: BoolArray, window: int, step: int, expanding: bool | str) -> list[Window]:
    first, last = np.flatnonzero(selected)[[0, -1]].tolist()
    if window > last + 1 - first:
        raise DataError(
            f"window={window:,} is longer than the data, which span {last + 1 - first:,} dates. Shorten it."
        )
    starts = range(first, last + 2 - window, step)
    if len(starts) > MAX_WINDOWS:
        raise SpecificationError(f"{len(starts):,} windows are past the limit of {MAX_WINDOWS:,}. Use a larger step.")
    if expanding == "backward":
        return [(start, last + 1) for start in starts]
    return [(first if expanding else start, start + window) for start in starts]


@dataclass(frozen=True, eq=False)
class _Windows:
    """The work on a run of neighbouring windows. There is a `design` unless the model must be given a table."""

    recipe: Recipe
    frame: pd.DataFrame
    design: Design | None
    selected: BoolArray

    def __call__(self, run: Sequence[Window]) -> list[Outcome | Failure]:
        with quiet():
            fits = self._warm(run)
            return [self._attempt(window, fits.get(window)) for window in run]

    def _attempt(self, window: Window, known: Estimate | None) -> Outcome | Failure:
        try:
            result = self._fit(*window) if known is None else Fit(known)
            return outcome(result, self.recipe.name, window[1] - window[0], True)
        except FAULTS as error:
            return failure(error)

    def _fit(self, start: int, stop: int) -> Any:
        if self.design is not None:
            return self.recipe.fit_design(self._design(start, stop))
        if not self.recipe.takes("sample") or not self.recipe.is_ours:
            return self.recipe.fit(self.frame.iloc[start:stop][self.selected[start:stop]])
        end = stop + self._reach[1]
        return self.recipe.fit(self.frame.iloc[:end], sample=self._mask(start, stop, 0, min(end, len(self.frame))))

    def _design(self, start: int, stop: int) -> Design:
        assert self.design is not None
        before, after = self._reach
        low, high = max(start - before, 0), min(stop + after, len(self.frame))
        selected = self._mask(start, stop, low, high)
        if np.isnan(self.design.y[low:high][selected]).all():
            raise DataError(f"{self.design.response} has no value in this window.")
        return replace(self.design.window(low, high), selected=selected, notes=())

    def _mask(self, start: int, stop: int, low: int, high: int) -> BoolArray:
        rows = np.arange(low, high)
        return self.selected[low:high] & (rows >= start) & (rows < stop)

    @property
    def _reach(self) -> tuple[int, int]:
        """How many rows before a window and after it the model reads."""
        lags, spec = [lag for span in self.recipe.reads.values() for lag in span], self.recipe.specification
        return max(0, *lags) + (sum(spec.differences) if spec else 0), self.recipe.lead

    def _warm(self, run: Sequence[Window]) -> dict[Window, Estimate]:
        """Climb from each window's estimates to the next, and keep that path if a full search ends where it does."""
        spec = self.recipe.specification
        if (
            spec is None
            or len(run) < 3
            or not len(spec.orders)
            or {"search", "start", "optimizer"} & self.recipe.options.keys()
        ):
            return {}
        found: dict[Window, Estimate] = {}
        try:
            for window in (run[0], run[-1]):
                found[window] = estimate_model(self._design(*window), spec)
            path = [found[run[0]]]
            for window in run[1:]:
                start = dict(zip(spec.orders.names, path[-1].coefficients.tolist(), strict=True))
                path.append(estimate_model(self._design(*window), replace(spec, start=start, search="local")))
        except FAULTS:  # each window is then fitted alone, and reports its own fault
            return found
        if abs(path[-1].llf - found[run[-1]].llf) < _SAME_HEIGHT:
            return {window: item for window, item in zip(run, path, strict=True) if item.converged} | found
        return found


def _collected(
    title: str, history: History, windows: Sequence[Window], results: Sequence[Outcome | Failure], backward: bool
) -> RollingFits:
    starts, stops = np.array(windows).T
    ends = {"start": history.calendar.at(starts), "end": history.calendar.at(stops - 1)}
    index = ends["start" if backward else "end"]
    failed = [i for i, item in enumerate(results) if isinstance(item, Failure)]
    failures = [item for item in results if isinstance(item, Failure)]
    if len(failed) == len(results):
        raise as_error(failures[0], f"No window could be fitted. {history.span_text(*windows[0])}")
    names = parameter_order([name for item in results if isinstance(item, Outcome) for name in item.names])
    places = {name: place for place, name in enumerate(names)}
    values, errors = np.full((2, len(results), len(names)), np.nan)
    for row, item in enumerate(results):
        if isinstance(item, Outcome):
            columns = [places[name] for name in item.names]
            values[row, columns], errors[row, columns] = item.values, item.errors
    statistics = statistics_columns(
        [item.statistics if isinstance(item, Outcome) else Statistics() for item in results]
    )
    return RollingFits(
        title,
        pd.DataFrame(values, index, names),
        pd.DataFrame(errors, index, names),
        pd.DataFrame(ends | statistics).set_axis(index),
        pd.DataFrame({name: dates[failed] for name, dates in ends.items()} | failure_columns(failures)),
    )
