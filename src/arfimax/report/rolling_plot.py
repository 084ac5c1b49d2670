"""A parameter through time, as estimated over windows."""

from typing import TYPE_CHECKING

import pandas as pd

from arfimax.report import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_rolling(table: pd.DataFrame, name: str, level: float, title: str, backward: bool, ax: "Axes | None") -> "Axes":
    """Draw the columns `estimate`, `lower` and `upper`. A window that failed leaves a break."""
    ax, x, estimate = style.get_axes(ax), style.time_values(table.index), table["estimate"]
    alone = estimate.notna() & estimate.shift(1).isna() & estimate.shift(-1).isna()
    marks = {"marker": "o", "markersize": 3, "markevery": None if len(table) <= 30 else alone.tolist()}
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
