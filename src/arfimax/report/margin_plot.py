"""A plot of margins, marginal effects or contrasts, with their intervals."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from arfimax._display import cell_text
from arfimax.errors import SpecificationError, suggest
from arfimax.post.estimates import Estimates
from arfimax.post.margins import Margins
from arfimax.report.overlay import add_legend, percent
from arfimax.report.style import GUIDE, PALETTE, get_axes, label_axes, line_style, literal, marker_style, tint

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_ROWS = 300
MAX_LINES = 24
_MOST_BARS = 25


def margins(result: Estimates, x: str | None, ax: "Axes | None") -> "Axes":
    """Plot against the factor or regressor `x`, a line for each setting of the rest; or else one row under another."""
    table, settings = result.table, result.settings if isinstance(result, Margins) else pd.DataFrame()
    varying = [name for name in settings if settings[name].nunique(dropna=False) > 1]
    usable = [name for name in varying if name != "term" and settings[name].notna().all()]
    if x is not None and x not in usable:
        raise SpecificationError(f"x={x!r} does not vary over these margins. {suggest(x, usable)}")
    interval = f"{percent(result.level)} interval"
    if not usable:
        ax = _rows(table, interval, ax)
    else:
        x = max(usable, key=lambda name: settings[name].nunique()) if x is None else x
        ax = _lines(table, settings[x], settings[[name for name in varying if name != x]], interval, ax)
    label_axes(ax, result.title)
    return ax


def _rows(table: pd.DataFrame, interval: str, ax: "Axes | None") -> "Axes":
    if len(table) > MAX_ROWS:
        raise SpecificationError(f"{len(table):,} rows are past the limit of {MAX_ROWS} for a plot. Ask for fewer.")
    ax = get_axes(ax, (7.0, max(2.5, 1.2 + 0.22 * len(table))))
    places = np.arange(len(table))
    ax.hlines(places, table["lower"], table["upper"], color=PALETTE[0], linewidth=1.2)
    ax.plot(table["estimate"], places, "o", color=PALETTE[0], markersize=5)
    if table["lower"].min() < 0 < table["upper"].max():
        ax.axvline(0, **GUIDE)
    ax.set_yticks(places, [literal(label) for label in table.index])
    ax.set_ylim(len(table) - 0.4, -0.6)
    label_axes(ax, x=f"Estimate and {interval}")
    return ax


def _lines(table: pd.DataFrame, across: pd.Series, others: pd.DataFrame, interval: str, ax: "Axes | None") -> "Axes":
    keys = pd.Series([_setting(row) for row in others.to_dict("records")] or [""] * len(table))
    if (count := keys.nunique()) > MAX_LINES:
        raise SpecificationError(f"{count:,} lines are past the limit of {MAX_LINES} for a plot. Ask for fewer.")
    ax = get_axes(ax)
    places = _places(ax, across)
    distinct = np.unique(places)
    dodge = 0.25 * np.diff(distinct).min() / count
    for line, key in enumerate(keys.unique()):
        rows = np.flatnonzero(keys == key)
        rows = rows[np.argsort(places[rows])]
        own, style = table.iloc[rows], line_style(line)
        if len(distinct) > _MOST_BARS:
            xs, marks = places[rows], {}
            ax.fill_between(xs, own["lower"], own["upper"], **tint(style, 0.18))
        else:
            xs, marks = places[rows] + dodge * (line - (count - 1) / 2), marker_style(line, 4)
            ax.vlines(xs, own["lower"], own["upper"], color=style["color"], linewidth=1.1)
        ax.plot(xs, own["estimate"], label=literal(key), **style, **marks)
    label_axes(ax, x=across.name, y=f"Estimate and {interval}")
    if count > 1:
        add_legend(ax)
    return ax


def _places(ax: "Axes", across: pd.Series) -> np.ndarray:
    """Return where each value stands: a number at itself, and words side by side."""
    codes, values = pd.factorize(across)
    worded = any(isinstance(value, str) for value in values)
    if worded:
        ax.set_xticks(range(len(values)), [literal(value) for value in values], rotation=90 * (len(values) > 8))
    elif len(values) <= _MOST_BARS and all(float(value).is_integer() for value in values):
        ax.set_xticks(np.array(values, float))
    return codes.astype(float) if worded else across.to_numpy(float)


def _setting(row: dict[str, Any]) -> str:
    given = ((name, cell_text(value)) for name, value in row.items() if not pd.isna(value))
    return ", ".join(text if name == "term" else f"{name} = {text}" for name, text in given)
