"""One series and its regressors as a table on a complete calendar, from which windows can be cut by position."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from arfimax._types import BoolArray
from arfimax.batch.recipe import Recipe, column_names, make_recipe
from arfimax.data.binding import Placed, place
from arfimax.data.calendar import Calendar
from arfimax.data.samples import row_weights, select_rows
from arfimax.data.source import as_source
from arfimax.errors import SpecificationError


@dataclass(frozen=True, eq=False)
class History:
    """`frame` has a row for each date of the calendar. `options` name its columns where they had arrays."""

    frame: pd.DataFrame
    calendar: Calendar
    formula: str
    selected: BoolArray
    options: Mapping[str, Any]

    def recipe(self, model: Any, formula: str | None = None, options: Mapping[str, Any] | None = None) -> Recipe:
        columns, settings = list(self.frame.columns), {**self.options, **(options or {})}
        return make_recipe(model, formula or self.formula, columns, self.calendar.name, settings)

    def span_text(self, start: int, stop: int) -> str:
        return f"{self.calendar.label(start)} to {self.calendar.label(stop - 1)}"


def read_history(y: Any, data: Any, options: Mapping[str, Any]) -> History:
    """Take the arguments that `arima` takes, and put the series, `exog`, `sample` and `weights` on one calendar."""
    if isinstance(y, str) == (data is None):
        raise SpecificationError(
            "Give a formula and its table, or a series alone. With a series, regressors are exog=."
        )
    options = dict(options)
    source = as_source(y, "y", "y") if data is None else as_source(data, "data", "y")
    formula = source.only("y") if data is None else y
    exog = options.get("exog")
    others = None if exog is None or column_names(exog) else as_source(exog, "exog", "x")
    if others is not None and source.index is None and others.size == source.size:
        source.index = others.index
    placed = place(source, options.get("consecutive", False))
    frame = _columns(placed)
    if others is not None:
        extra = _columns(placed.beside(others, "exog"))
        options["exog"] = [f"{name}_x" if name in frame else name for name in extra]
        frame[options["exog"]] = extra
    if not isinstance(options.get("weights"), str | None):
        frame["(weights)"], options["weights"] = row_weights(options["weights"], placed), "(weights)"
    selected = select_rows(options.pop("sample", None), placed)
    return History(frame.set_axis(placed.calendar.index()), placed.calendar, formula, selected, options)


def _columns(placed: Placed) -> pd.DataFrame:
    source = placed.source
    names = [name for name in source.keys if name != source.time]
    columns = {name: source.values(name) for name in names}
    table = pd.DataFrame(
        {name: values.array if isinstance(values, pd.Series) else values.ravel() for name, values in columns.items()}
    )
    return table if placed.rows is None else table.set_axis(placed.rows).reindex(range(placed.calendar.size))
