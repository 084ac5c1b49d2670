"""Rolling-origin forecasts of one series by one or several models."""

import math
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from arfimax._checks import whole_number
from arfimax._types import FloatArray
from arfimax.batch.chunks import USUAL_COUNT, is_light
from arfimax.batch.history import History, read_history
from arfimax.batch.origins import Origin, Task, Trials
from arfimax.batch.outcomes import Failure, as_error, failure_columns, forecast_headings, forecast_levels, text_column
from arfimax.batch.recipe import Recipe, column_names
from arfimax.batch.scores import Backtest
from arfimax.batch.workers import DIED, Crew
from arfimax.data import expressions as ex
from arfimax.data.design import Design
from arfimax.data.extending import regressor_columns, response_columns
from arfimax.errors import DataError, SpecificationError, suggest
from arfimax.report.summary import model_label

MAX_FORECASTS = 10_000_000


def backtest(
    y: Any,
    data: Any = None,
    *,
    model: Any = "auto_arima",
    steps: int = 1,
    initial: Any = None,
    window: int | None = None,
    stride: int = 1,
    refit: int | bool = 1,
    known: bool | str | Sequence[str] = False,
    level: float | Sequence[float] = 0.95,
    season: int | None = None,
    workers: int | None = None,
    client: Any = None,
    **options: Any,
) -> Backtest:
    """Forecast from a sequence of past origins, each time from the data up to it alone, and score the forecasts.

    Parameters
    ----------
    y, data
        A formula and its table, or a series, as in `arima`. Errors are on the scale of the original series.
    model : function, name or fit; or a list of them, or a dict of them by name
        As in `fit_many`. An entry may also be a dict of options with a "model" and, if it has its own, a "formula".
    steps : int
        How far to forecast from each origin. The last origins go as far as the data do.
    initial : int or date, optional
        The number of dates in the first sample, or its last date as text or a date. By default `window`, or half.
    window : int, optional
        Learn from this many dates before each origin. By default, from all of them.
    stride : int
        The number of dates from one origin to the next.
    refit : int or bool
        Estimate at every `refit`-th origin; False is at the first alone. In between, the last estimates are
        applied to the newer data. An automatic model chooses its orders again at each refit.
    known : bool, str or list of str
        The regressors whose later values were known at each origin, such as planned prices; True is all. Any other
        is held at its last value. What the calendar supplies is always known.
    level : float or list of float
        The coverage of the intervals.
    season : int, optional
        The lag of the naive forecast that scales MASE, and the period of the automatic models. By default the
        calendar's.
    workers, client
        As in `fit_many`.
    **options
        For every model. `sample` limits the dates that are learnt from and scored.

    Returns
    -------
    Backtest
        With `forecasts`, `errors`, `failures`, `accuracy()`, `diebold_mariano()` and `plot()`.
    """
    crew, history, levels = Crew(workers, client), read_history(y, data, options), forecast_levels(level)
    steps, stride = whole_number("steps", steps, 1), whole_number("stride", stride, 1)
    season = None if season is None else whole_number("season", season, 1)
    recipes = _recipes(history, model, season)
    crew = replace(crew, trusted=all(recipe.is_ours for recipe in recipes.values()))
    designs = [recipe.design(history.frame, sample=history.selected) for recipe in recipes.values()]
    actual, (ahead, notes) = _actual(history, designs), _known(history, designs, known)
    origins = _origins(history, actual, steps, initial, window, stride, len(recipes))
    every = whole_number("refit", int(refit) if isinstance(refit, bool | np.bool_) else refit) or len(origins)
    runs = [origins[first : first + every] for first in range(0, len(origins), every)]
    size = math.ceil(len(runs) / USUAL_COUNT)
    tasks = [Task(i, runs[first : first + size]) for i in range(len(recipes)) for first in range(0, len(runs), size)]
    work = Trials(history, list(recipes.values()), actual, ahead, levels)
    with closing(crew.run(work, tasks, "Forecasting", light=is_light(len(runs), len(actual)))) as finished:
        done = dict(finished)
    results: dict[str, list[Any]] = {name: [] for name in recipes}
    for place, task in enumerate(tasks):
        results[list(recipes)[task.model]] += done[place] or [Failure("WorkerDied", DIED)] * sum(map(len, task.runs))
    for name, items in results.items():
        if all(isinstance(item, Failure) for item in items):
            raise as_error(items[0], f"{name} failed at every origin. On {history.span_text(*origins[0][:2])}")
    if season is None:
        season = history.calendar.season if history.calendar.season < origins[0].stop - origins[0].start else 1
    forecasts, failures = _tables(history, origins, results, actual, _naive_errors(actual, origins, season), levels)
    return Backtest(designs[0].scale.label, forecasts, failures, levels, stride, every, season, tuple(notes))


def _recipes(history: History, model: Any, season: int | None) -> dict[str, Recipe]:
    """Return the models by name. Those of a list are named after what they are."""
    named = isinstance(model, Mapping) and "model" not in model
    entries = list(model.values()) if named else list(model) if isinstance(model, list | tuple) else [model]
    if not entries:
        raise SpecificationError("model is empty. Give a model, a list of them, or a dict of them by name.")
    recipes: dict[str, Recipe] = {}
    for place, entry in enumerate(entries):
        recipe = _recipe(history, entry, season)
        name = stem = str(list(model)[place]) if named else _label(recipe)
        while name in recipes:
            name = f"{stem if name == stem else name} #{place + 1}"
        recipes[name] = recipe
    return recipes


def _label(recipe: Recipe) -> str:
    return recipe.name if recipe.specification is None else model_label(recipe.specification)


def _recipe(history: History, entry: Any, season: int | None) -> Recipe:
    own = dict(entry) if isinstance(entry, Mapping) else {"model": entry}
    if "model" not in own:
        raise SpecificationError("A dict of options needs a model, as in {'model': 'arima', 'order': (0, 1, 1)}.")
    model, formula = own.pop("model"), own.pop("formula", None)
    recipe = history.recipe(model, formula, own)
    for name in ("sample", "consecutive", "exog", "weights"):
        value, shared = recipe.options.get(name), history.options.get(name)
        if value is not None and value is not shared and (name != "weights" or not isinstance(value, str)):
            raise SpecificationError(f"Give {name}= to backtest itself, and not to one model: all share their rows.")
    if season is not None and recipe.is_ours and recipe.takes("season") and "season" not in recipe.options:
        recipe = history.recipe(model, formula, own | {"season": season})
    recipe.require_forecasts("A backtest")
    return recipe


def _origins(
    history: History, actual: FloatArray, steps: int, initial: Any, window: int | None, stride: int, models: int
) -> list[Origin]:
    first, last = np.flatnonzero(~np.isnan(actual))[[0, -1]].tolist()
    span, window = last + 1 - first, None if window is None else whole_number("window", window, 1)
    if initial is None:
        count = window or (span + 1) // 2
    elif isinstance(initial, Real):
        count = whole_number("initial", initial, 1)
    else:
        count = history.calendar.locate(initial, "last") + 1 - first
    if count < 1 or count + steps > span:
        given = f"initial={initial!r}" if initial is not None else f"A first sample of {count:,} dates"
        problem = "is before the data" if count < 1 else f"leaves no room for steps={steps:,}"
        raise DataError(
            f"{given} {problem}: there are {span:,} dates, {history.span_text(first, last + 1)}. Give initial= as a "
            "smaller count of dates or as a date within them, in quotes, or ask for fewer steps."
        )
    stops = range(first + count, last + 1, stride)
    if len(stops) * steps * models > MAX_FORECASTS:
        raise SpecificationError(
            f"{len(stops) * steps * models:,} forecasts are past the limit of {MAX_FORECASTS:,}. Use a larger stride."
        )
    return [Origin(max(first, stop - (window or stop)), stop, min(steps, last + 1 - stop)) for stop in stops]


def _actual(history: History, designs: Sequence[Design]) -> FloatArray:
    """Return the series that all the models forecast."""
    for design in designs:
        if design.scale.original != designs[0].scale.original:
            raise SpecificationError(
                f"One model forecasts {designs[0].scale.label} and another {ex.label(design.scale.original)}, so they "
                "cannot be compared. Give them the same series; its logarithm and differences may vary."
            )
    return np.where(history.selected, designs[0].original, np.nan)


def _known(history: History, designs: Sequence[Design], known: Any) -> tuple[frozenset[str], list[str]]:
    """Return the columns whose later values may be read, and what the reader should know about the regressors."""
    own = response_columns(designs[0])
    others = [name for name in history.frame.columns if name not in own]
    if isinstance(known, bool | np.bool_):
        names = others if known else []
    elif not (names := column_names(known)) and not (isinstance(known, list | tuple) and not known):
        raise SpecificationError(f"known must be True, False or the names of regressors, not {repr(known)[:60]}.")
    for name in names:
        if name not in others:
            reason = "is the series that is forecast." if name in own else f"is not a column. {suggest(name, others)}"
            raise SpecificationError(f"known={name!r} {reason}")
    used = list(dict.fromkeys(name for design in designs for name in regressor_columns(design)))
    notes = []
    if seen := [name for name in used if name in names]:
        notes.append(f"The forecasts use the actual later values of {', '.join(seen)}.")
    if held := [name for name in used if name not in names]:
        notes.append(
            f"After each origin, the last value of {', '.join(held)} is held. Use known= for a regressor whose later "
            "values were known in advance."
        )
    return frozenset(names), notes


def _naive_errors(actual: FloatArray, origins: Sequence[Origin], season: int) -> FloatArray:
    """Return the mean absolute change over a season within each origin's sample; NaN if there is none."""
    changes = np.abs(actual[season:] - actual[:-season])
    sums, counts = (np.append(0, values.cumsum()) for values in (np.nan_to_num(changes), ~np.isnan(changes)))
    starts, stops = np.clip([(start, max(stop - season, start)) for start, stop, _ in origins], 0, len(changes)).T
    total = sums[stops] - sums[starts]
    return np.divide(total, counts[stops] - counts[starts], out=np.full(len(origins), np.nan), where=total > 0)


def _tables(
    history: History,
    origins: Sequence[Origin],
    results: Mapping[str, Sequence[FloatArray | Failure]],
    actual: FloatArray,
    scales: FloatArray,
    levels: tuple[float, ...],
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the forecasts, with the same rows for every model, and the failures."""
    _, stops, lengths = np.array(origins).T
    headings, calendar = forecast_headings(levels), history.calendar
    ends, steps = (stops - 1).repeat(lengths), np.concatenate([np.arange(1, length + 1) for length in lengths])
    rows = {"origin": calendar.at(ends), "step": steps, "time": calendar.at(ends + steps)}
    tables, failed = [], list[tuple[str, int, Failure]]()
    for name, items in results.items():
        blocks = []
        for origin, item in zip(origins, items, strict=True):
            if isinstance(item, Failure):
                failed.append((name, origin.stop - 1, item))
            blocks.append(np.full((len(headings), origin.steps), np.nan) if isinstance(item, Failure) else item)
        numbers = {"actual": actual[ends + steps]} | dict(zip(headings, np.hstack(blocks), strict=True))
        numbers["error"] = numbers["actual"] - numbers["mean"]
        numbers["scaled_error"] = numbers["error"] / scales.repeat(lengths)
        tables.append(pd.DataFrame({"model": name} | rows | numbers))
    places = np.array([place for _, place, _ in failed], np.int64)
    failures = {"model": text_column([name for name, _, _ in failed]), "origin": calendar.at(places)}
    return pd.concat(tables, ignore_index=True), pd.DataFrame(failures | failure_columns([row[2] for row in failed]))
