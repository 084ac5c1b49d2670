"""Plots of a bare series: its correlogram, its periodogram, and d against the bandwidth."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from arfimax._checks import confidence_level, one_of
from arfimax.errors import SpecificationError
from arfimax.report.style import BAND, GUIDE, PALETTE, get_axes, label_axes, line_style
from arfimax.stats import correlation, spectral
from arfimax.stats._input import observe
from arfimax.stats._results import MemoryEstimate
from arfimax.stats.correlation import Correlogram
from arfimax.stats.log_periodogram import gph, phillips_lpr
from arfimax.stats.spectral import Periodogram
from arfimax.stats.whittle import local_whittle

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_MARKERS = 100
_POWERS = np.linspace(0.4, 0.8, 21)
_ESTIMATORS = ("two-step", "plain", "exact", "gph", "phillips")


def correlogram(y: Any, lags: int | None = None, *, ax: "Axes | None" = None, **options: Any) -> "Axes":
    """Plot autocorrelations with Bartlett's band about zero.

    `y` is a series, which goes to `afx.correlogram` with `lags` and `options`, or the record that that returns.
    """
    result = _result(Correlogram, correlation.correlogram, y, options if lags is None else {"lags": lags, **options})
    return _stems(get_axes(ax), result, "ac", "Autocorrelation")


def partials(y: Any, lags: int | None = None, *, ax: "Axes | None" = None, **options: Any) -> "Axes":
    """Plot partial autocorrelations with their band about zero. The arguments are those of `correlogram`."""
    result = _result(Correlogram, correlation.correlogram, y, options if lags is None else {"lags": lags, **options})
    return _stems(get_axes(ax), result, "pac", "Partial autocorrelation")


def periodogram(y: Any, *, log: bool = True, ax: "Axes | None" = None, **options: Any) -> "Axes":
    """Plot the periodogram, by default on log scales, where long memory is a line of slope −2d at the left.

    `y` is a series, which goes to `afx.periodogram` with `options`, or the record that that returns.
    """
    result = _result(Periodogram, spectral.periodogram, y, options)
    ax = get_axes(ax)
    ax.plot(result.table.index, result.table["power"], color=PALETTE[0], linewidth=0.7)
    if log:
        ax.set_xscale("log")
        ax.set_yscale("log", nonpositive="mask")
    label_axes(ax, result.title, "Frequency (radians)", "Density" if result.density else "Power")
    return ax


def bandwidth(y: Any, *, level: float = 0.95, ax: "Axes | None" = None, **options: Any) -> "Axes":
    """Plot the estimate of d, with its band, against the number of frequencies used.

    True long memory gives a level stretch. Level shifts give a curve that falls, and short memory one that rises.

    Parameters
    ----------
    y : Series, array, list or MemoryEstimate
        A series, or estimates already made at several powers.
    level : float
        The coverage of the band at each bandwidth.
    ax : Axes, optional
        Where to draw.
    **options
        `method` ("two-step" by default; "plain", "exact", "gph" or "phillips"), `power` (by default 0.4 to 0.8), and
        the estimator's other options.
    """
    level = confidence_level(level)
    result = _result(MemoryEstimate, _sweep, y, options)
    table = pd.concat([result.table, result.conf_int(level)], axis=1).drop_duplicates("ords").sort_values("ords")
    if len(table) < 2:
        raise SpecificationError("This estimate has only one bandwidth. Give several powers, or the series itself.")
    ax = get_axes(ax)
    ax.fill_between(table["ords"], table["lower"], table["upper"], label=f"{100 * level:g}% band", **BAND)
    ax.plot(table["ords"], table["d"], marker="o", markersize=3, label="estimate", **line_style(0))
    ax.axhline(0, **GUIDE)
    ax.axhline(0.5, linestyle=":", **GUIDE)
    label_axes(ax, result.title, "Bandwidth (frequencies used)", "d")
    ax.legend(frameon=False)
    return ax


def _result(kind: type, compute: Any, y: Any, options: dict[str, Any]) -> Any:
    """Return `y` if it is already a record of this kind, and otherwise compute one from it."""
    if not isinstance(y, kind):
        return compute(y, **options)
    if options:
        raise SpecificationError(f"{', '.join(options)} cannot change a finished result. Pass the series instead.")
    return y


def _sweep(y: Any, method: str = "two-step", **options: Any) -> MemoryEstimate:
    one_of("method", method, _ESTIMATORS)
    if "bandwidth" not in options:
        options.setdefault("power", _POWERS)
        observe(y, "A plot of d against the bandwidth", 16)
    if method in ("gph", "phillips"):
        return (gph if method == "gph" else phillips_lpr)(y, **options)
    return local_whittle(y, method=method, **options)


def _stems(ax: "Axes", result: Correlogram, column: str, label: str) -> "Axes":
    lags, values, band = result.table.index.to_numpy(), result.table[column], result.table[f"{column}_band"].to_numpy()
    edges, heights = np.append(lags - 0.5, lags[-1] + 0.5), np.append(band, band[-1])
    ax.fill_between(edges, -heights, heights, step="post", label=f"{100 * result.level:g}% band", **BAND)
    ax.axhline(0, **GUIDE)
    ax.vlines(lags, 0, values, color=PALETTE[0], linewidth=1.1)
    if len(lags) <= _MOST_MARKERS:
        ax.plot(lags, values, "o", color=PALETTE[0], markersize=3.5)
    ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    label_axes(ax, f"{label}s: {result.name}" if result.name else f"{label}s", "Lag", label)
    return ax
