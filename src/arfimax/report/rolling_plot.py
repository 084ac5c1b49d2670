"""What many windows show: a parameter through time, and the accuracy of forecasts by step."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from arfimax.report import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DOTS: dict[str, Any] = {"marker": "o", "markersize": 3}
_MEASURES = {"mae": "MAE", "rmse": "RMSE", "mase": "MASE", "smape": "sMAPE (%)"}


def draw_rolling(table: pd.DataFrame, name: str, level: float, title: str, backward: bool, ax: "Axes | None") -> "Axes":
    """Draw the columns `estimate`, `lower` and `upper`. A window that failed leaves a break."""
    ax, x, estimate = style.get_axes(ax), style.time_values(table.index), table["estimate"]
    alone = estimate.notna() & estimate.shift(1).isna() & estimate.shift(-1).isna()
    marks: dict[str, Any] = _DOTS | {"markevery": None if len(table) <= 30 else alone.tolist()}
    ax.plot(x, estimate.to_numpy(), label=style.literal(name), **style.line_style(0), **marks)
    if table["lower"].notna().any():
        label = f"{100 * level:g}% interval"
        ax.fill_between(x, table["lower"].to_numpy(), table["upper"].to_numpy(), label=label, **style.BAND)
    low, high = ax.get_ylim()
    if low < 0 < high:
        ax.axhline(0, **style.GUIDE)
    style.date_axis(ax, table.index)
    style.label_axes(ax, title, f"{'Start' if backward else 'End'} of the window", name)
    ax.legend(frameon=False)
    return ax


def draw_accuracy(table: pd.DataFrame, measure: str, title: str, ax: "Axes | None") -> "Axes":
    """Draw a measure of accuracy that has a row for each step and a column for each model."""
    from matplotlib.ticker import MaxNLocator

    ax, marks = style.get_axes(ax), _DOTS if len(table) <= 30 else {}
    lines = [
        ax.plot(table.index, table[name].to_numpy(), **style.line_style(place), **marks)[0]
        for place, name in enumerate(table)
    ]
    ax.set_ylim(0, 1.05 * ax.get_ylim()[1])
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    style.label_axes(ax, title, "Steps ahead", _MEASURES.get(measure, measure))
    ax.legend(lines, [style.literal(name) for name in table], frameon=False)
    return ax
