"""Plots of a fit against time: its series, its forecast, its fitted values and its residuals."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from arfimax._checks import whole_number
from arfimax._types import FloatArray
from arfimax.data.extending import regressor_columns
from arfimax.errors import EstimationError, SpecificationError
from arfimax.estimation.estimate import Estimate
from arfimax.post import diagnostics
from arfimax.post.forecasting import Forecast, forecast_values
from arfimax.post.prediction import predict
from arfimax.post.scales import reporting
from arfimax.report.overlay import Named, add_legend, percent
from arfimax.report.style import GUIDE, PALETTE, get_axes, line_style, literal, tint
from arfimax.report.summary import model_label
from arfimax.report.timeline import Timeline

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FAN_LEVELS = (0.8, 0.95)
_OBSERVED: dict[str, Any] = {"color": "#222222", "linewidth": 1.0}
_LEAST_HISTORY = 40
_MOST_USUAL_STEPS = 120
_MOST_MARKED_STEPS = 12
_MOST_BANDS_NAMED = 4


def series(estimate: Estimate, ax: "Axes | None" = None) -> "Axes":
    """Plot the series on its own scale, in grey where it is outside the sample."""
    design = estimate.design
    values, label = _observed(estimate, "original")
    timeline = Timeline(get_axes(ax), design.calendar)
    width = _line_width(len(values))
    if is_partial := np.isfinite(values[~design.selected]).any():
        timeline.line(0, values, color="#aaaaaa", linewidth=width, label="outside the sample")
    timeline.line(0, np.where(design.selected, values, np.nan), color=PALETTE[0], linewidth=width)
    timeline.label(label, label)
    if is_partial:
        add_legend(timeline.ax)
    return timeline.ax


def forecast(
    fits: Sequence[Named], steps: Any, exog: Any, level: Any, history: int | None, ax: "Axes | None", **options: Any
) -> "Axes":
    """Plot one forecast as a fan, or several as lines with their widest intervals."""
    level = (FAN_LEVELS if len(fits) == 1 else FAN_LEVELS[-1]) if level is None else level
    history = None if history is None else whole_number("history", history)
    first = fits[0].estimate
    forecasts = [
        forecast_values(fit.estimate, horizon(fit.estimate, steps, exog), exog, level, **options) for fit in fits
    ]
    _check_comparable(forecasts)
    timeline = Timeline(get_axes(ax), first.design.calendar)
    observed, label = _observed(first, options["scale"])
    origin, count = forecasts[0].origin, len(forecasts[0].mean)
    start = max(origin - (max(_LEAST_HISTORY, 4 * count) if history is None else history), 0)
    if start < origin:
        timeline.line(start, observed[start:origin], label="observed", **_OBSERVED)
    if len(fits) == 1:
        _fan(timeline, forecasts[0], observed)
        title = f"Forecast of {label} by {fits[0].label}"
    else:
        for place, (fit, result) in enumerate(zip(fits, forecasts, strict=True)):
            _rival(Timeline(timeline.ax, result.calendar), result, fit.label, place)
        title = f"Forecasts of {label}, with {percent(max(forecasts[0].levels))} intervals"
    if np.isfinite(later := observed[origin : origin + count]).any():
        marks = {"marker": "x", "markersize": 4, "linestyle": "none", "color": PALETTE[3]} if count <= 100 else {}
        timeline.line(origin, later, label="observed later", **(_OBSERVED | marks))
    timeline.label(title, label)
    add_legend(timeline.ax)
    return timeline.ax


def fitted(estimate: Estimate, dynamic: Any, scale: str, ax: "Axes | None") -> "Axes":
    """Plot the series with its one-step predictions, or with dynamic ones from a date on."""
    predicted = predict(estimate, "y", dynamic=dynamic, scale=scale).to_numpy()
    observed, label = _observed(estimate, scale)
    rows = np.flatnonzero(estimate.design.selected & np.isfinite(observed))
    is_dynamic = dynamic is not None and dynamic is not False
    start, stop = int(rows[0]), len(observed) if is_dynamic else int(rows[-1]) + 1
    timeline, width = Timeline(get_axes(ax), estimate.design.calendar), _line_width(stop - start)
    timeline.line(start, observed[start:stop], color="#a3a3a3", linewidth=1.6 * width, label="observed")
    since = "" if dynamic is True else f" from {dynamic}"
    name = f"predicted, dynamic{since}" if is_dynamic else "predicted one step ahead"
    timeline.line(start, predicted[start:stop], color=PALETTE[0], linewidth=0.8 * width, label=literal(name))
    timeline.label(f"{label} and its fit by {model_label(estimate.specification)}", label)
    add_legend(timeline.ax)
    return timeline.ax


def residuals(estimate: Estimate, ax: "Axes | None" = None) -> "Axes":
    """Plot the standardised residuals, with the limits that hold 95% of normal ones."""
    values = standardised_residuals(estimate)
    timeline = Timeline(get_axes(ax), estimate.design.calendar)
    timeline.line(estimate.span[0], values, color=PALETTE[0], linewidth=0.8 * _line_width(len(values)))
    timeline.ax.axhline(0, **GUIDE)
    for limit in (-1.96, 1.96):
        timeline.ax.axhline(limit, color=PALETTE[1], linestyle="--", linewidth=0.9)
    timeline.label("Standardised residuals", "Standard deviations")
    return timeline.ax


def standardised_residuals(estimate: Estimate) -> FloatArray:
    """Return each one-step error of the sample over its own standard deviation."""
    if estimate.sigma2 == 0:
        raise EstimationError("The model fits the data exactly, so it has no residuals to plot.")
    return diagnostics.standardised_residuals(estimate)[slice(*estimate.span)]


def horizon(estimate: Estimate, steps: Any, exog: Any) -> Any:
    """Where neither the user nor the regressors set the steps, take two natural cycles or 10, and fewer if short."""
    if steps is not None or exog is not None or regressor_columns(estimate.design):
        return steps
    return min(max(2 * estimate.design.calendar.season, 10), max(estimate.nobs // 2, 1), _MOST_USUAL_STEPS)


def _observed(estimate: Estimate, scale: str) -> tuple[FloatArray, str]:
    shown = reporting(estimate.design, scale, "median").scale
    return estimate.design.table.evaluate(shown.original), shown.label


def _line_width(count: int) -> float:
    return 1.2 if count <= 400 else 0.8 if count <= 2_000 else 0.5


def _check_comparable(forecasts: Sequence[Forecast]) -> None:
    if len(kinds := {result.calendar.frequency for result in forecasts}) > 1:
        raise SpecificationError(
            f"The fits are on different calendars ({' and '.join(sorted(kinds))}). Plot their forecasts apart."
        )


def _fan(timeline: Timeline, result: Forecast, observed: FloatArray) -> None:
    """Draw the bands from the widest in, each darker than the last, all starting at the last observation."""
    anchor = observed[result.origin - 1]
    order = np.argsort(result.levels)[::-1]
    for row, shade in zip(order, np.linspace(0.0, 1.0, len(order)), strict=True):
        is_named = len(order) <= _MOST_BANDS_NAMED or row in (order[0], order[-1])
        colour = tuple((1 - shade) * np.array([0.82, 0.87, 0.93]) + shade * np.array([0.58, 0.70, 0.83]))
        style: dict[str, Any] = {"color": colour, "label": f"{percent(result.levels[row])} interval" * is_named}
        lower, upper = result.lower[row], result.upper[row]
        if len(lower) == 1:  # a fan of one step would be a sliver
            timeline.ax.vlines(timeline.x([result.origin]), lower, upper, linewidth=7, zorder=1, **style)
        else:
            timeline.band(result.origin - 1, np.append(anchor, lower), np.append(anchor, upper), linewidth=0, **style)
    marks = (
        {"marker": "o", "markersize": 3, "markevery": slice(1, None)} if len(result.mean) <= _MOST_MARKED_STEPS else {}
    )
    label = "forecast" if result.point == "mean" else "forecast (median)"
    timeline.line(result.origin - 1, np.append(anchor, result.mean), label=label, **line_style(0), **marks)


def _rival(timeline: Timeline, result: Forecast, label: str, place: int) -> None:
    style, widest = line_style(place), int(np.argmax(result.levels))
    ends = result.lower[widest], result.upper[widest]
    timeline.band(result.origin, *ends, **tint(style, 0.08))
    for end in ends:
        timeline.line(result.origin, end, **(style | {"linewidth": 0.6}))
    timeline.line(result.origin, result.mean, label=literal(label), **(style | {"linewidth": 1.7}))
