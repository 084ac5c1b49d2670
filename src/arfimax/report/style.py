"""What all plots share: their axes, colours, dates, labels and saving. Matplotlib is imported at first use."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from arfimax._display import printable
from arfimax._files import atomic_path
from arfimax.errors import SpecificationError, suggest

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Neighbours differ in lightness as well as hue, so that they stay apart in grey and for colour-blind readers.
PALETTE = ("#16395b", "#e08a1e", "#2f8f83", "#7a1f3d", "#8fb4d9", "#666666")
BAND: dict[str, Any] = {"color": "#5b8db8", "alpha": 0.25, "linewidth": 0}
GUIDE: dict[str, Any] = {"color": "#666666", "linewidth": 0.8}
_DASHES = ("-", "--", "-.", ":")
_LONGEST_LABEL = 120


def get_axes(ax: "Axes | None" = None, size: tuple[float, float] = (7.0, 4.0)) -> "Axes":
    """Return the caller's axes untouched, or new ones in the house style."""
    from matplotlib.axes import Axes

    if ax is None:
        from matplotlib import pyplot

        return tidy(pyplot.subplots(figsize=size, layout="constrained")[1])
    if not isinstance(ax, Axes):
        raise SpecificationError(f"ax must be one Matplotlib Axes, not a {type(ax).__name__}. Pass one, or omit it.")
    return ax


def tidy(ax: "Axes") -> "Axes":
    """Give axes the house style: no box, and a faint grid behind the data."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(True, color="#e6e6e6", linewidth=0.6)
    ax.set_axisbelow(True)
    return ax


def marker_style(position: int, size: float) -> dict[str, Any]:
    """Return the keywords that mark the points of the line at this position."""
    return {"marker": "osD^v"[position % 5], "markersize": size}


def tint(style: dict[str, Any], alpha: float) -> dict[str, Any]:
    """Return the keywords of a band in a line's colour."""
    return BAND | {"color": style["color"], "alpha": alpha}


def line_style(position: int) -> dict[str, Any]:
    """Return the keywords that tell the line at this position in a plot from the others."""
    return {"color": PALETTE[position % len(PALETTE)], "linestyle": _DASHES[position % len(_DASHES)], "linewidth": 1.3}


def literal(text: object) -> str:
    """Return users' text in a form that Matplotlib draws as it is: never as mathematics, never hidden by a legend."""
    shown = printable(str(text))
    if len(shown) > _LONGEST_LABEL:
        shown = shown[: _LONGEST_LABEL - 3] + "..."
    # A legend skips labels that start with an underscore.
    return (" " if shown.startswith("_") else "") + shown.replace("$", r"\$")


def label_axes(ax: "Axes", title: object = None, x: object = None, y: object = None) -> None:
    """Set those of the title and the axis labels that are given, as literal text."""
    for setter, text in ((ax.set_title, title), (ax.set_xlabel, x), (ax.set_ylabel, y)):
        if text is not None:
            setter(literal(text))


def time_values(index: pd.Index) -> np.ndarray:
    """Return x coordinates for an index: dates for dates (years for annual ones), and otherwise numbers."""
    if isinstance(index, pd.PeriodIndex):
        if index.freqstr.lstrip("0123456789").startswith("Y"):
            return np.asarray(index.year)
        if index.freqstr.lstrip("0123456789").startswith(("M", "Q")):
            # Counting months reaches centuries that pandas 2 cannot hold as timestamps.
            return np.asarray(index.asfreq("M", "start").asi8).astype("datetime64[M]").astype("datetime64[s]")
        index = index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex):
        return np.asarray(index.tz_localize(None))
    return np.asarray(index) if index.dtype.kind in "iuf" else np.arange(len(index))


def date_axis(ax: "Axes", index: pd.Index) -> None:
    """Put short, whole ticks on an x axis whose coordinates came from `time_values(index)`."""
    from matplotlib import dates, ticker

    if time_values(index[:1]).dtype.kind == "M":
        locator = dates.AutoDateLocator(minticks=3, maxticks=9)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    else:
        ax.xaxis.set_major_locator(ticker.MaxNLocator("auto", steps=[1, 2, 5, 10], integer=index.dtype.kind != "f"))
        ax.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:.10g}"))


def save_figure(figure: Any, path: str | os.PathLike[str], dpi: int = 150) -> None:
    """Write a figure, or that of some axes, in the format of the path's suffix. A failure leaves no partial file."""
    figure = figure.figure
    # PGF hands its labels to TeX, which would run users' text.
    formats = [name for name in figure.canvas.get_supported_filetypes() if name != "pgf"]
    suffix = Path(path).suffix.lower().lstrip(".")
    if suffix not in formats:
        raise SpecificationError(
            f"Cannot save a plot as {os.fspath(path)!r}: its suffix names no image format. "
            f"{suggest(suffix, ['png', 'svg', 'pdf', 'eps', 'jpg'])}"
        )
    with atomic_path(path) as scratch:
        figure.savefig(scratch, format=suffix, dpi=dpi)
