"""The columns that a model uses, as numbers on a calendar, and the values of expressions over them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from arfimax._types import BoolArray, FloatArray
from arfimax.data import expressions as ex
from arfimax.data.calendar import Calendar
from arfimax.errors import DataError, SpecificationError

PARTS = ("year", "quarter", "month", "dow", "weekday", "hour")
LABELS = "labels"

_DOMAINS = {"sqrt": "values of 0 or more", "log1p": "values above -1"} | dict.fromkeys(
    ("log", "log10", "log2", "boxcox"), "positive values"
)


@dataclass(frozen=True, repr=False, eq=False)
class Table:
    """Columns with one value for each date of a calendar, NaN where missing. Time is their last axis."""

    calendar: Calendar
    columns: Mapping[str, FloatArray]
    categories: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """For each column of text, the words that its values 0, 1, ... stand for."""
    derived: Mapping[str, str] = field(default_factory=dict)
    """For each column that the calendar supplies, which of PARTS it is, or LABELS."""
    offset: int = 0
    """The position of the first row on the calendar that the model was fitted to. It anchors trends and waves."""

    def column(self, name: str) -> FloatArray:
        return self.columns[name] if name in self.columns else calendar_part(self.calendar, self.derived[name])

    def window(self, start: int, stop: int) -> "Table":
        """Return the rows from `start` up to `stop`. Those outside the table are missing."""
        columns = {name: window(values, start, stop, np.nan) for name, values in self.columns.items()}
        return replace(self, calendar=self.calendar.window(start, stop), columns=columns, offset=self.offset + start)

    def with_columns(self, columns: Mapping[str, FloatArray]) -> "Table":
        return replace(self, columns={**self.columns, **columns})

    def evaluate(self, node: ex.Node, checked: BoolArray | bool = False) -> FloatArray:
        """Return the values of an expression. What is undefined is an error in the `checked` rows, else missing."""
        match node:
            case ex.Column(name):
                return self.column(name)
            case ex.Number(value):
                return np.full(self.calendar.size, value)
            case ex.Lagged():
                return self._lagged(node, checked)
            case ex.Call() | ex.Binary():
                return self._computed(node, checked)
            case ex.Categorical(inner):
                return self.evaluate(inner, checked)
            case ex.Event():
                return self._event(node)
        time = np.arange(self.offset + 1.0, self.offset + self.calendar.size + 1.0)
        if isinstance(node, ex.Wave):
            # Taking whole cycles out first keeps the waves of a whole period exactly periodic.
            return ex.FUNCTIONS[node.function](2 * np.pi * (node.harmonic * time % node.period) / node.period)
        return time

    def _lagged(self, node: ex.Lagged, checked: BoolArray | bool) -> FloatArray:
        if any(name in self.columns for name in ex.lags_read(node)):
            with np.errstate(over="ignore", invalid="ignore"):
                return self._defined(node, node.operator.apply(self.evaluate(node.inner, checked)), [], checked)
        # What the calendar supplies is known before the data and after it, so its lags lose no rows.
        before, after, size = max(node.operator.reach, 0), max(-node.operator.lag, 0), self.calendar.size
        wider = replace(self, columns={}).window(-before, size + after)
        return node.operator.apply(wider.evaluate(node.inner))[before : before + size]

    def _computed(self, node: ex.Call | ex.Binary, checked: BoolArray | bool) -> FloatArray:
        inputs = [self.evaluate(child, checked) for child in ex.children(node)]
        with np.errstate(all="ignore"):
            if isinstance(node, ex.Call):
                values = ex.FUNCTIONS[node.function](*inputs, *(() if node.parameter is None else (node.parameter,)))
            else:
                values = {**ex.ARITHMETIC, **ex.COMPARISONS}[node.symbol](*inputs)
                values = np.where(np.isnan(inputs[0]) | np.isnan(inputs[1]), np.nan, values)
        return self._defined(node, values, inputs, checked)

    def _defined(
        self, node: ex.Node, values: FloatArray, inputs: list[FloatArray], checked: BoolArray | bool
    ) -> FloatArray:
        undefined = ~np.isfinite(values) if inputs else np.isinf(values)
        for given in inputs:
            undefined &= ~np.isnan(given)
        if not undefined.any():
            return values
        if not (undefined & checked).any():
            return np.where(undefined, np.nan, values)
        row = int((undefined & checked).argmax())
        where = f"{ex.label(node)} is undefined at {self.calendar.label(row)}"
        if isinstance(node, ex.Call) and node.function in _DOMAINS and inputs[0][row] <= 0:
            raise DataError(
                f"{where}, where {ex.label(node.inner)} is {inputs[0][row]:g}: {node.function} needs "
                f"{_DOMAINS[node.function]}. Correct the value, mark it missing, or leave it out with sample=."
            )
        raise DataError(
            f"{where}: it divides by zero, overflows or has no real value. Correct the data or the formula."
        )

    def _event(self, node: ex.Event) -> FloatArray:
        rows = np.arange(self.calendar.size)
        first = self.calendar.locate(node.date, "first")
        if node.shape == "step":
            return (rows >= first).astype(float)
        last = self.calendar.locate(node.date, "last")
        if last < first and self.calendar.listed is None:
            raise SpecificationError(
                f"{ex.label(node)} is not on the calendar ({self.calendar.describe()}). "
                f"The next date is {self.calendar.label(first)}."
            )
        return ((rows >= first) & (rows <= last)).astype(float)


def calendar_part(calendar: Calendar, part: str) -> FloatArray:
    """Return one of PARTS, or the whole-number labels, for every date."""
    return calendar.ticks(np.arange(calendar.size)).astype(float) if part == LABELS else calendar.part(part)


def window(values: np.ndarray, start: int, stop: int, fill: float) -> np.ndarray:
    """Return a copy of `values[..., start:stop]` in which positions outside the array hold `fill`."""
    cut = np.full((*values.shape[:-1], stop - start), fill, values.dtype)
    low, high = max(start, 0), min(stop, values.shape[-1])
    if low < high:
        cut[..., low - start : high - start] = values[..., low:high]
    return cut
