"""The four views of a fit's residuals: in time, by lag, as a histogram, and against normal quantiles."""

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from arfimax.errors import SpecificationError
from arfimax.estimation.estimate import Estimate
from arfimax.report import series_plots
from arfimax.report.overlay import add_legend
from arfimax.report.style import BAND, PALETTE, get_axes, label_axes, line_style, literal, tidy
from arfimax.report.summary import model_label
from arfimax.report.time_plots import residuals, standardised_residuals
from arfimax.stats import correlation

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_QUANTILES = 600
_TAIL = 100


def diagnostics(estimate: Estimate, lags: int | None, ax: Any) -> "Figure":
    """Draw all four, on a new figure or on the four axes given."""
    record = _correlogram(estimate, lags)
    first, second, third, fourth = _new_panels(estimate) if ax is None else _given_panels(ax)
    residuals(estimate, first)
    _draw_correlogram(record, second)
    histogram(estimate, third)
    quantiles(estimate, fourth)
    return first.figure.figure


def correlogram(estimate: Estimate, ax: "Axes | None" = None) -> "Axes":
    return _draw_correlogram(_correlogram(estimate, None), ax)


def histogram(estimate: Estimate, ax: "Axes | None" = None) -> "Axes":
    values = _sorted_residuals(estimate)
    reach = max(3.5, -values[0], values[-1])
    heights, edges = np.histogram(values, int(np.clip(2.5 * len(values) ** (1 / 3), 8, 80)), density=True)
    grid = np.union1d(np.linspace(-reach, reach, 101), np.linspace(-3.5, 3.5, 101))
    ax = get_axes(ax)
    ax.stairs(heights, edges, fill=True, color=PALETTE[4], label="residuals")
    ax.plot(grid, np.exp(-(grid**2) / 2) / np.sqrt(2 * np.pi), label="normal", **line_style(0))
    label_axes(ax, "Distribution of residuals", "Standardised residual", "Density")
    add_legend(ax, "upper right")
    return ax


def quantiles(estimate: Estimate, ax: "Axes | None" = None) -> "Axes":
    values = _sorted_residuals(estimate)
    n, ranks = len(values), _ranks_to_draw(len(values))
    expected = special.ndtri((ranks + 0.625) / (n + 0.25))
    # The k-th smallest of n uniform values is Beta(k, n + 1 − k).
    lower, upper = (special.ndtri(special.betaincinv(ranks + 1, n - ranks, p)) for p in (0.025, 0.975))
    ax = get_axes(ax)
    ax.fill_between(expected, lower, upper, label="95% band at each point", **BAND)
    ax.plot(expected[[0, -1]], expected[[0, -1]], **line_style(1))
    ax.plot(expected, values[ranks], "o", color=PALETTE[0], markersize=2.5)
    label_axes(ax, "Residuals against the normal", "Normal quantile", "Standardised residual")
    add_legend(ax, "upper left")
    return ax


def _sorted_residuals(estimate: Estimate) -> np.ndarray:
    values = standardised_residuals(estimate)
    return np.sort(values[np.isfinite(values)])


def _ranks_to_draw(n: int) -> np.ndarray:
    """Keep every value far out in a tail, and thin the rest to even steps along the axis."""
    if n <= _MOST_QUANTILES:
        return np.arange(n)
    edge = special.ndtri(_TAIL / n)
    middle = (n * special.ndtr(np.linspace(edge, -edge, _MOST_QUANTILES - 2 * _TAIL))).astype(int)
    return np.unique(np.concatenate([np.arange(_TAIL), middle, np.arange(n - _TAIL, n)]))


def _correlogram(estimate: Estimate, lags: int | None) -> Any:
    return correlation.correlogram(standardised_residuals(estimate), lags, method="yw")


def _draw_correlogram(record: Any, ax: "Axes | None") -> "Axes":
    ax = series_plots.correlogram(record, ax=ax)
    label_axes(ax, "Autocorrelations of residuals")
    add_legend(ax, "upper right")
    return ax


def _new_panels(estimate: Estimate) -> list["Axes"]:
    from matplotlib import pyplot

    figure, axes = pyplot.subplots(2, 2, figsize=(9.5, 6.5), layout="constrained")
    figure.suptitle(literal(f"{model_label(estimate.specification)} of {estimate.design.response}"))
    return [tidy(ax) for ax in axes.flat]


def _given_panels(ax: Any) -> list["Axes"]:
    panels = np.ravel(np.array(ax, object))
    if len(panels) != 4:
        raise SpecificationError(
            f"The diagnostics need four Axes, not {len(panels)}. Pass those of pyplot.subplots(2, 2), or omit ax."
        )
    return [get_axes(panel) for panel in panels]
