"""Drawing values against a calendar, with no more points than a figure can show."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from arfimax._types import FloatArray, IntArray
from arfimax.data.calendar import Calendar
from arfimax.report.style import date_axis, label_axes, time_values

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BUCKETS = 1_500
"""A long series is cut into this many stretches, which is more than a figure has columns of pixels."""
_SECONDS = {"day": 86_400, "hour": 3_600, "minute": 60, "second": 1}


def outline(values: FloatArray) -> IntArray:
    """Return the positions of the ends, and of each stretch's lowest and highest value, so that no spike is lost."""
    if len(values) <= 4 * BUCKETS:
        return np.arange(len(values))
    width = -(-len(values) // BUCKETS)
    rows = np.append(values, np.full(-len(values) % width, np.nan)).reshape(-1, width)
    missing, starts = np.isnan(rows), np.arange(0, rows.size, width)
    lowest, highest = np.where(missing, np.inf, rows).argmin(axis=1), np.where(missing, -np.inf, rows).argmax(axis=1)
    return np.unique(np.concatenate([[0, len(values) - 1], starts + lowest, starts + highest]))


@dataclass(frozen=True)
class Timeline:
    """Axes whose x is a calendar. `first` is always the position on it of the first value given."""

    ax: "Axes"
    calendar: Calendar

    def x(self, positions: Any) -> np.ndarray:
        index = self.calendar.at(np.asarray(positions, np.int64))
        if isinstance(index, pd.TimedeltaIndex):
            return np.asarray(index.total_seconds()) / _SECONDS[self.calendar.spacing[0]]
        return time_values(index)

    def line(self, first: int, values: FloatArray, **style: Any) -> None:
        """Draw a line that breaks at gaps. A value with a gap on each side becomes a dot."""
        kept = outline(values)
        known = np.pad(np.isfinite(values[kept]), 1)
        alone = known[1:-1] & ~known[:-2] & ~known[2:]
        dots = {"marker": ".", "markevery": alone} if alone.any() else {}
        self.ax.plot(self.x(first + kept), values[kept], **(dots | style))

    def band(self, first: int, lower: FloatArray, upper: FloatArray, **style: Any) -> None:
        kept = np.union1d(outline(lower), outline(upper))
        self.ax.fill_between(self.x(first + kept), lower[kept], upper[kept], **style)

    def label(self, title: str, y: str) -> None:
        calendar = self.calendar
        if calendar.rule.unit == "elapsed":
            label_axes(self.ax, title, f"Time ({calendar.spacing[0]}s)", y)
            return
        date_axis(self.ax, calendar.index(0, 1))
        label_axes(self.ax, title, None if calendar.dated else calendar.name or "Observation", y)
