"""One model for each series of a panel."""

import os
import tempfile
from collections import deque
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from arfimax._checks import flag, whole_number
from arfimax.batch import datasets, parts
from arfimax.batch.chunks import USUAL_COUNT, Plan, plan_panel
from arfimax.batch.job import Job
from arfimax.batch.outcomes import Failure, forecast_levels
from arfimax.batch.panel import WIDE_KEY, WIDE_VALUE, Layout, Panel, as_frame, flattened, melted, roles
from arfimax.batch.processes import in_processes
from arfimax.batch.recipe import Recipe, column_names, make_recipe
from arfimax.batch.results import ManyFits, joined
from arfimax.batch.shipping import Parcel
from arfimax.batch.workers import DIED, Crew
from arfimax.errors import DataError, SpecificationError, suggest
from arfimax.post.forecasting import MAX_STEPS


def fit_many(
    panel: Any,
    y: str | Sequence[Any] | None = None,
    *,
    by: str | Sequence[str] | None = None,
    time: str | Literal[False] | None = None,
    model: Any = "auto_arima",
    steps: int | None = None,
    level: float | Sequence[float] = 0.95,
    se: bool = False,
    workers: int | None = None,
    client: Any = None,
    out: str | os.PathLike[str] | None = None,
    **options: Any,
) -> ManyFits:
    """Fit a model to each series of a table, and forecast it. A series that fails does not stop the others.

    Each series gets the result that it would get alone, whatever the number of workers.

    Parameters
    ----------
    panel : table, dict, array or path
        A long table, with a row for each series and date; or a wide one, a dict or an array, with a column for each
        series. A table may be pandas, Polars, Arrow or Dask. Workers read a Parquet file or folder themselves.
    y : str or list, optional
        A column or a formula, by default "y". For a wide table, a list of the columns to fit, by default all; or a
        formula such as "log(y) ~ x", in which `y` stands for each column in turn.
    by : str or list of str, optional
        The columns or index levels that name the series, by default "unique_id".
    time : str or False, optional
        The column of dates. By default "ds", the index, or a column of dates. With none, or with False, the rows of
        each series are evenly spaced and in order.
    model : function, name or fit
        `auto_arima`, `auto_arfima`, `arima`, `arfima`, `prais`, an estimator of d or a test. A function of your own
        is called with a Series, or with the formula and the series' table if it takes a second argument, `data`.
        It returns any of their results, or a dict of numbers.
    steps : int, optional
        How far to forecast. Future regressors go in rows after the last value of `y`.
    level : float or list of float
        The coverage of the forecast intervals.
    se : bool
        Compute the standard errors of the parameters, which adds a third or more to the time of a short fit.
        Those of the estimators of d cost nothing, and are always given.
    workers : int, optional
        The number of processes. By default all cores, unless the work is done sooner than they would start.
    client : dask.distributed.Client, optional
        Work on a cluster.
    out : path, optional
        A folder to which the workers write the tables as Parquet parts. A second call does only what is missing.
    **options
        For the model. `exog` names columns, or is a dated table that all series share. `sample` is (first, last),
        a column of booleans or a mask of the rows; `weights` is a column.

    Returns
    -------
    ManyFits
        With the tables `params`, `forecasts`, `failures` and `statistics`, and `wide()`.
    """
    crew, levels = Crew(workers, client), forecast_levels(level)
    steps = 0 if steps is None else whole_number("steps", steps, 0, MAX_STEPS)
    se = flag("se", se)
    with ExitStack() as stack:
        if datasets.is_dask(panel) and client is None:
            panel = _spilled(panel, stack.enter_context(tempfile.TemporaryDirectory(prefix="arfimax-")))
        recipe, names, plan = _planned(panel, y, by, time, model, options, crew, out is not None)
        crew = replace(crew, trusted=recipe.is_ours)
        if steps:
            recipe.require_forecasts(f"steps={steps}")
        job = Job(recipe, steps, levels, se or (recipe.is_ours and not recipe.takes_table))
        result = ManyFits(recipe.name, recipe.formula, names, _ordered=plan.ordered)
        if out is None:
            chunks, order = _run(job, plan, range(len(plan.chunks)), crew), None if plan.ordered else names
            tables = {name: joined([chunk[name] for chunk in chunks], order) for name in parts.TABLES}
            if fault := _fault_of_the_call(result := replace(result, _tables=tables)):
                raise fault
            return result
        settings = {"model": recipe.function, "formula": recipe.formula, "by": names, "steps": steps, "level": levels}
        settings |= {"se": job.se, **recipe.options}
        folder, missing = parts.claim(out, plan.fingerprint(), settings, len(plan.chunks))
        _run(replace(job, out=folder), plan, missing, crew)
        parts.sweep(folder)
        result = replace(result, folder=folder, resumed=len(plan.chunks) - len(missing))
        if fault := _fault_of_the_call(result):
            parts.release(folder)
            raise fault
        return result


def _spilled(frame: Any, folder: str) -> str:
    """Write a Dask DataFrame to disk, where local workers can read it a piece at a time."""
    frame.to_parquet(folder, name_function=lambda number: f"{number:09d}.parquet")
    return folder


def _planned(
    panel: Any, y: Any, by: Any, time: Any, model: Any, options: dict[str, Any], crew: Crew, out: bool
) -> tuple[Recipe, tuple[str, ...], Plan]:
    """Return what to do with each series, the columns that name them, and their chunks."""
    # Parts on disk must not depend on the number of workers, or a run could not resume with another.
    count = USUAL_COUNT if out else max(USUAL_COUNT, 4 * crew.size)
    stored = datasets.Parquet(panel) if datasets.is_parquet(panel) else None
    if stored is not None or datasets.is_dask(panel):
        header = panel._meta if stored is None else stored.header
        names, dates = roles(header, y, by, time)
        if names and not isinstance(y, list | tuple):
            if masks := _row_arrays(options):
                raise SpecificationError(f"With Parquet or Dask, {masks[0]}= must be the name of a column.")
            recipe, layout = _long(flattened(header), y, names, dates, model, options)
            if stored is None:
                return recipe, names, datasets.plan_dask(panel, layout, crew.client, out)
            return recipe, names, stored.plan(layout, crew, count)
        panel = panel.compute(scheduler=crew.client) if stored is None else stored.whole()
    elif isinstance(panel, str | os.PathLike):
        panel, time = datasets.read_panel(panel, by, time=time), (False if time is False else None)
    recipe, series = _in_memory(as_frame(panel), y, by, time, model, options)
    for name, column in series.keys.items() if out else ():
        if pd.api.types.infer_dtype(column) in ("mixed", "mixed-integer"):
            raise DataError(
                f"The names in {name!r} are of several types, which Parquet cannot hold. Make them all text."
            )
    return recipe, tuple(series.keys.columns), plan_panel(series, count)


def _in_memory(
    frame: pd.DataFrame, y: Any, by: Any, time: Any, model: Any, options: dict[str, Any]
) -> tuple[Recipe, Panel]:
    undated, (names, time) = time is False, roles(frame, y, by, time)
    if (
        not (names or undated)
        and time is None
        and frame.index.dtype.kind in "iu"
        and not frame.index.equals(pd.RangeIndex(len(frame)))
    ):
        frame, time = frame.rename_axis("time"), "time"
    frame = flattened(frame)
    for name in _row_arrays(options):
        if np.shape(options[name]) != (len(frame),):
            raise SpecificationError(
                f"{name} must name a column, or have one value for each of the {len(frame):,} rows."
            )
        frame[f"({name})"], options = np.asarray(options[name]), options | {name: f"({name})"}
    if names and not isinstance(y, list | tuple):
        recipe, layout = _long(frame, y, names, time, model, options)
        return recipe, layout.panel(frame.rename(columns=str), unused=True)
    return _wide(frame, y, names, time, model, options)


def _long(
    frame: pd.DataFrame, y: Any, by: tuple[str, ...], time: str | None, model: Any, options: Mapping[str, Any]
) -> tuple[Recipe, Layout]:
    others = [name for name in map(str, frame.columns) if name not in (*by, time)]
    if y is None and WIDE_VALUE not in others and len(others) != 1:
        raise SpecificationError(f"Say which column to fit, as the argument y. {suggest(WIDE_VALUE, others)}")
    formula = (others[0] if len(others) == 1 else WIDE_VALUE) if y is None else str(y) if isinstance(y, int) else y
    recipe = make_recipe(model, formula, others, time, options)
    return recipe, Layout(by, time, tuple(recipe.columns(others)))


def _wide(
    frame: pd.DataFrame, y: Any, by: tuple[str, ...], time: str | None, model: Any, options: Mapping[str, Any]
) -> tuple[Recipe, Panel]:
    """Make a series of each column in the list `y`, or else of each column that has no other role."""
    others = {str(name): name for name in frame.columns if str(name) not in (*by, time)}
    if isinstance(y, str) and (y in others or WIDE_VALUE in others):
        raise SpecificationError(
            f"Name the column that tells the series apart, as by=. {suggest('id', others)} "
            "If each column is a series, give y as a list of columns, or leave it out."
        )
    if WIDE_KEY in by:
        raise SpecificationError(f"The results name each column of y in a column {WIDE_KEY!r}, so rename that of by=.")
    listed = [] if y is None or isinstance(y, str) else [str(name) for name in y]
    for name in listed:
        if name not in others:
            raise SpecificationError(f"There is no column {name[:80]!r} to fit. {suggest(name, others)}")
    if WIDE_VALUE in column_names(options.get("exog")):
        raise SpecificationError(f"In a wide table {WIDE_VALUE!r} stands for each series. Rename the regressor.")
    recipe = make_recipe(model, y if isinstance(y, str) else WIDE_VALUE, [*others, WIDE_VALUE], time, options)
    shared = [name for name in recipe.named_columns if name in others and name != WIDE_VALUE]
    chosen = [others[name] for name in dict.fromkeys(listed or others) if name not in shared]
    return recipe, melted(frame, chosen, Layout(by, time, tuple(shared)))


def _row_arrays(options: Mapping[str, Any]) -> list[str]:
    """Return the options that have a value for each row of the panel."""
    sample = options.get("sample")
    is_span = isinstance(sample, slice) or (isinstance(sample, tuple | list) and len(sample) == 2)
    return [name for name in ("sample", "weights")[is_span:] if not isinstance(options.get(name), str | None)]


def _run(job: Job, plan: Plan, numbers: Sequence[int], crew: Crew) -> list[parts.Tables]:
    tasks: list[Any] = [(number, plan.chunks[number]) for number in numbers]
    results: list[Any] = [None] * len(tasks)
    with closing(crew.run(job, tasks, "Fitting", light=plan.light)) as finished:
        for place, tables in finished:
            number, chunk = tasks[place]
            if tables is None:
                panel = chunk.load() if hasattr(type(chunk), "load") else chunk.compute(scheduler=crew.client)
                tables = job.deliver(number, _rescued(replace(job, out=None), panel))
            results[place] = tables
    return results


def _rescued(job: Job, panel: Panel) -> parts.Tables:
    """Fit a chunk that killed its workers one series at a time, in a process of its own, to lose only the culprit."""
    singles = [panel.cut(number, number + 1) for number in range(len(panel))]
    waiting = deque(enumerate((0, single) for single in singles))
    done = dict(in_processes(Parcel.of(job), waiting, 1, attempts=1))
    tables = [done[i] or job.tables(single, [Failure("WorkerDied", DIED)]) for i, single in enumerate(singles)]
    return {name: joined([item[name] for item in tables or [job.tables(panel, [])]], None) for name in parts.TABLES}


def _fault_of_the_call(result: ManyFits) -> SpecificationError | None:
    """Return the error, if every series failed with the same one and it is about the options."""
    if result._count("statistics"):
        return None
    faults = result.failures.iloc[:, -2:].drop_duplicates().to_numpy().tolist()
    return SpecificationError(faults[0][1]) if len(faults) == 1 and faults[0][0] == "SpecificationError" else None
