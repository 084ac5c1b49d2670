"""Plots of the process that a fit implies: its autocorrelations, spectrum, impulse response and roots."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from arfimax._checks import whole_number
from arfimax._types import FloatArray
from arfimax.estimation.estimate import Estimate
from arfimax.post import implied
from arfimax.post.roots import root_table
from arfimax.report.overlay import Named, add_legend, chosen_level, disturbance, disturbance_label, percent
from arfimax.report.style import BAND, GUIDE, PALETTE, get_axes, label_axes, line_style, literal, marker_style, tint
from arfimax.report.summary import model_label
from arfimax.report.timeline import outline
from arfimax.stats import correlation, spectral

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SAMPLE = "#9a9a9a"
_MOST_MARKERS = 60
_BANDS = 250
"""A periodogram with many more ordinates than this is averaged within this many bands."""
_MOST_DECADES_BELOW = 1.5


def acf(fits: Sequence[Named], lags: int | None, sample: bool, ax: "Axes | None", **options: Any) -> "Axes":
    """Plot implied autocorrelations, over bars for those of the first fit's disturbance."""
    first, lags = fits[0].estimate, None if lags is None else whole_number("lags", lags, 1)
    banded, options = _bands(fits, options)
    lead = implied.autocorrelations(first, lags, **options)
    lags = int(lead.index[-1])
    tables = [lead, *(implied.autocorrelations(fit.estimate, lags, **options) for fit in fits[1:])]
    observed = _sample_acf(first, lags, options["covariance"]) if sample else None
    ax = get_axes(ax)
    if observed is not None:
        kept = outline(observed)
        width = float(np.clip(140 / lags, 0.8, 6))
        ax.vlines(kept + 1, 0, observed[kept], color="#b8b8b8", linewidth=width, label=_data_label("sample", fits))
    _curves(ax, fits, [table.iloc[1:] for table in tables], banded, options["short_memory"])
    if sample and not options["short_memory"]:
        _expectations(ax, fits, lags, options["covariance"])
    kind = "Autocovariance" if options["covariance"] else "Autocorrelation"
    return _finish_by_lag(ax, _title(f"{kind}s", fits), "Lag", kind)


def irf(fits: Sequence[Named], steps: int | None, ax: "Axes | None", **options: Any) -> "Axes":
    """Plot the responses to one unit of innovation."""
    steps = max(_usual_reach(fit.estimate) for fit in fits) if steps is None else steps
    banded, options = _bands(fits, options)
    tables = [implied.impulse_response(fit.estimate, steps, **options) for fit in fits]
    ax = get_axes(ax)
    _curves(ax, fits, tables, banded, options["short_memory"])
    kind = "Cumulative impulse response" if options["cumulative"] else "Impulse response"
    title = f"{kind} in levels" if options["levels"] else _title(kind, fits)
    return _finish_by_lag(ax, title, "Steps after the shock", "Response to a shock of 1")


def spectrum(fits: Sequence[Named], periodogram: bool, log: bool | None, ax: "Axes | None", **options: Any) -> "Axes":
    """Plot implied spectra, over the periodogram of the first fit's disturbance."""
    if log is None:
        log = not options["short_memory"] and any(fit.estimate.orders.fractional for fit in fits)
    grid = _frequencies([fit.estimate for fit in fits], log)
    banded, options = _bands(fits, options)
    tables = [implied.spectrum(fit.estimate, grid, None, **options) for fit in fits]
    points = _periodogram(fits[0].estimate, not options["power"], log) if periodogram else None
    ax = get_axes(ax)
    ax.set_yscale("log", nonpositive="mask")
    heights = [table.iloc[:, 0].to_numpy() for table in tables]
    if points is not None:
        ax.plot(*points[:2], ".", color=_SAMPLE, markersize=4, label=_data_label(points[2], fits))
        heights.append(points[1])
    _curves(ax, fits, tables, banded, options["short_memory"])
    _limit_heights(ax, heights)
    _frequency_axis(ax, log, grid[0])
    kind = "Power spectrum" if options["power"] else "Spectral density"
    ax.set_title(literal(_title(kind, fits)), y=1, pad=36)  # above the periods
    label_axes(ax, y="Power" if options["power"] else "Density")
    add_legend(ax)
    return ax


def roots(estimate: Estimate, ax: "Axes | None") -> "Axes":
    """Plot the inverse roots, which lie inside the circle if the model is stable and invertible."""
    table = root_table(estimate, expand=True)
    ax = get_axes(ax, (5.0, 5.2))
    angles = np.linspace(0, 2 * np.pi, 361)
    ax.plot(np.cos(angles), np.sin(angles), **GUIDE)
    for part, verdict, style in (
        ("ar", "stable", {"marker": "o", "color": PALETTE[0]}),
        ("ma", "invertible", {"marker": "^", "color": PALETTE[1], "markerfacecolor": "none", "markeredgewidth": 1.4}),
    ):
        if len(own := table[table["part"] == part]):
            label = f"{part.upper()}: {'' if table.attrs[verdict] else 'not '}{verdict}"
            size = 7 if len(table) <= _MOST_MARKERS else 3
            ax.plot(own["real"], own["imag"], linestyle="none", markersize=size, label=label, **style)  # type: ignore[arg-type]
    reach = 1.12 * np.max(table["modulus"].to_numpy(float), initial=1.0)
    ax.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    ax.locator_params(nbins=5)
    label_axes(ax, f"Inverse roots of {model_label(estimate.specification)}", "Real part", "Imaginary part")
    if len(table):
        add_legend(ax, "upper right")
    else:
        ax.text(0, 0, "no AR or MA terms", ha="center", va="center", color=GUIDE["color"])
    return ax


def _bands(fits: Sequence[Named], options: dict[str, Any]) -> tuple[bool, dict[str, Any]]:
    """Return whether to draw bands, which several fits get only if a level is given, and the options with a level."""
    level = options["level"]
    return len(fits) == 1 or level is not None, options | {"level": chosen_level(fits[0].estimate, level)}


def _curves(
    ax: "Axes", fits: Sequence[Named], tables: Sequence[pd.DataFrame], banded: bool, short_memory: bool
) -> None:
    """Draw the first column of each table."""
    for place, (fit, whole) in enumerate(zip(fits, tables, strict=True)):
        table, level = whole.iloc[outline(whole.iloc[:, 0].to_numpy())], whole.attrs["level"]
        label = fit.label + (", d set to 0" if short_memory and fit.estimate.orders.fractional else "")
        marks = marker_style(place, 3) if len(table) <= _MOST_MARKERS else {}
        style: dict[str, Any] = line_style(place) | marks | {"linewidth": 1.6}
        ax.plot(table.index, table.iloc[:, 0], label=literal(label), **style)
        if banded and (table["upper"] > table["lower"]).any():
            shade = tint(style, 0.15) if place else BAND | {"label": f"{percent(level)} band"}
            ax.fill_between(table.index, table["lower"], table["upper"], **shade)


def _finish_by_lag(ax: "Axes", title: str, x: str, y: str) -> "Axes":
    ax.axhline(0, **GUIDE)
    ax.locator_params(axis="x", integer=True)
    label_axes(ax, title, x, y)
    add_legend(ax)
    return ax


def _shared_series(fits: Sequence[Named]) -> str | None:
    labels = {disturbance_label(fit.estimate) for fit in fits}
    return labels.pop() if len(labels) == 1 else None


def _title(kind: str, fits: Sequence[Named]) -> str:
    shared = _shared_series(fits)
    return f"{kind} of each model's differenced disturbance" if shared is None else f"{kind} of {shared}"


def _data_label(kind: str, fits: Sequence[Named]) -> str:
    return literal(f"{kind}: {disturbance_label(fits[0].estimate)}" if _shared_series(fits) is None else kind)


def _usual_reach(estimate: Estimate) -> int:
    return max(40 if estimate.orders.fractional else 20, 2 * max(estimate.orders.p, estimate.orders.q))


def _sample_acf(estimate: Estimate, lags: int, covariance: bool) -> FloatArray:
    values = disturbance(estimate)
    reach = min(lags, int(np.isfinite(values).sum()) - 1)
    correlations = correlation.correlogram(values, reach, method="yw").table["ac"].to_numpy()
    return correlations * np.nanvar(values) if covariance else correlations


def _expectations(ax: "Axes", fits: Sequence[Named], lags: int, covariance: bool) -> None:
    """Add a dotted line for each fit with long memory in the series whose sample is drawn."""
    for place, (label, estimate) in enumerate(fits):
        if estimate.process.d > 0 and disturbance_label(estimate) == disturbance_label(fits[0].estimate):
            expected = _expected_sample_acf(estimate, lags, covariance)
            kept, name = outline(expected), "expected of the sample" + f" by {label}" * (len(fits) > 1)
            style: dict[str, Any] = line_style(place) | {"linestyle": (0, (1, 1)), "linewidth": 1.6}
            ax.plot(kept + 1, expected[kept], label=literal(name), **style)


def _expected_sample_acf(estimate: Estimate, lags: int, covariance: bool) -> FloatArray:
    """Return roughly what the sample should show, which under long memory is far below the true autocorrelations.

    Taking off the sample mean takes that mean's variance off every autocovariance.
    """
    n = estimate.span[1] - estimate.span[0]
    autocovariances, shares = estimate.sigma2 * estimate.process.autocovariances(n), 1 - np.arange(n) / n
    expected = shares * (autocovariances - (2 * shares @ autocovariances - autocovariances[0]) / n)
    return expected[1 : lags + 1] / (1.0 if covariance else expected[0])


def _frequencies(estimates: Sequence[Estimate], log: bool) -> FloatArray:
    """Cover the Fourier frequencies of the longest sample, finely enough for the peaks of seasonal terms."""
    lowest = 2 * np.pi / max(4, *(stop - first for first, stop in (estimate.span for estimate in estimates)))
    reach = max(max(estimate.orders.p, estimate.orders.q) for estimate in estimates)
    even = np.linspace(lowest, np.pi, int(np.clip(40 * reach, 500, 5_000)))
    return np.union1d(even, np.geomspace(lowest, np.pi, 300)[1:-1]) if log else even


def _periodogram(estimate: Estimate, density: bool, log: bool) -> tuple[FloatArray, FloatArray, str]:
    values = disturbance(estimate)
    known = np.flatnonzero(np.isfinite(values))
    # Zeros in the gaps would add a floor of white noise, which hides the high frequencies of a persistent series.
    filled = np.interp(np.arange(len(values)), known, values[known])
    table = spectral.periodogram(filled, density=density).table
    columns, count = (table.index.to_numpy(), table["power"].to_numpy()), len(table)
    label = "periodogram" + ", gaps interpolated" * (len(known) < len(values))
    if count <= 2 * _BANDS:
        return *columns, label
    starts = np.unique((np.geomspace if log else np.linspace)(1, count + 1, _BANDS, endpoint=False).astype(int)) - 1
    frequency, power = (np.add.reduceat(column, starts) / np.diff(starts, append=count) for column in columns)
    return frequency, power, f"{label}, averaged in bands"


def _limit_heights(ax: "Axes", heights: Sequence[FloatArray]) -> None:
    """Keep the zero of a unit MA root, and the band around it, from flattening all the rest."""
    values = np.concatenate(heights)
    if len(values := values[np.isfinite(values) & (values > 0)]):
        floor = max(values.min(), np.quantile(values, 0.05) / 10**_MOST_DECADES_BELOW)
        ax.set_ylim(floor / 2.5, 2.5 * values.max())


def _frequency_axis(ax: "Axes", log: bool, lowest: float) -> None:
    """Mark frequencies below the plot, and their periods above it."""
    if log:
        ax.set_xscale("log")
        decades = int(np.log10(2 * np.pi / lowest))
        periods = [2, *(10**power for power in range(1, decades + 1, 1 + decades // 5))]
    else:
        ax.set_xlim(0, np.pi)
        ax.set_xticks(np.pi * np.arange(5) / 4, ["0", "π/4", "π/2", "3π/4", "π"])
        periods = [2, 3, 4, 6, 12, 52]
    ax.set_xlabel("Frequency (radians)")
    top = ax.secondary_xaxis("top")
    top.set_xticks(2 * np.pi / np.array(periods), [f"{period:,}" for period in periods], fontsize="small")
    top.minorticks_off()
    top.set_xlabel("Period (observations)", fontsize="small")
