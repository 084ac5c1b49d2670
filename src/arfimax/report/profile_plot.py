"""The profile likelihood of one parameter, with every maximum that the search found."""

from collections.abc import Iterable
from statistics import NormalDist
from typing import TYPE_CHECKING

import numpy as np

from arfimax._checks import finite_number
from arfimax._types import FloatArray
from arfimax.errors import SpecificationError
from arfimax.estimation.estimate import Estimate
from arfimax.estimation.profile import Profile, profile_values
from arfimax.report.overlay import add_legend, chosen_level, percent
from arfimax.report.style import GUIDE, PALETTE, get_axes, label_axes, line_style
from arfimax.report.summary import model_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_VALUES = 10_000
_LONG = 50_000
"""Each value costs a fit, so a series longer than this gets fewer of them."""
_DEPTH = 25.0
"""By default the plot reaches the maxima that are within this of the reported log likelihood."""


def profile(
    estimate: Estimate, name: str, values: Iterable[float] | None, level: float | None, ax: "Axes | None"
) -> "Axes":
    level = chosen_level(estimate, level)
    if name == "d" and not estimate.orders.fractional:
        raise SpecificationError(f"An ARIMA model has no d. Name a parameter, as in profile({estimate.names[0]!r}).")
    curve = Profile(estimate, name)
    peaks, tops = estimate.modes[:, 1 + curve.place], estimate.modes[:, 0]
    grid = _usual_grid(curve, peaks[tops > estimate.llf - _DEPTH]) if values is None else _given_grid(values)
    shown = (peaks >= grid[0]) & (peaks <= grid[-1])
    grid = np.union1d(grid, peaks[shown])
    heights = profile_values(estimate, name, grid)
    ax = get_axes(ax)
    ax.plot(grid, heights, **line_style(0))
    floor = estimate.llf - NormalDist().inv_cdf(0.5 + level / 2) ** 2 / 2
    ax.axhline(floor, linestyle="--", label=f"edge of the {percent(level)} interval", **GUIDE)
    reported = np.arange(len(peaks)) == estimate.reported
    for chosen, label, style in (
        (shown & reported, "reported maximum", {"marker": "o", "color": PALETTE[0]}),
        (shown & ~reported, "other maxima", {"marker": "D", "color": PALETTE[3], "markerfacecolor": "white"}),
    ):
        if chosen.any():
            ax.plot(peaks[chosen], tops[chosen], linestyle="none", markersize=6, label=label, **style)  # type: ignore[arg-type]
    if values is None:  # Between distant maxima the curve can fall so far that they would look level.
        lowest = min(tops[shown].min(), estimate.llf) - 2 * _DEPTH
        if ax.get_ylim()[0] < lowest:
            ax.set_ylim(lowest, tops[shown].max() + 0.1 * _DEPTH)
    ax.ticklabel_format(axis="y", useOffset=False)
    kind = "Modified profile log likelihood" if estimate.specification.method == "mpl" else "Log likelihood"
    label_axes(ax, f"Profile of {name} in {model_label(estimate.specification)}", name, kind)
    add_legend(ax)
    return ax


def _usual_grid(curve: Profile, peaks: FloatArray) -> FloatArray:
    """Reach four standard errors past the outermost maxima, with more points near the estimate."""
    reach, centre = 4 * curve.step(), curve.estimate.values[curve.place]
    count = 41 if curve.estimate.nobs <= _LONG else 11
    ends = np.clip([peaks.min() - reach, peaks.max() + reach, centre - reach, centre + reach], *curve.limits())
    whole, near = np.linspace(ends[0], ends[1], count), np.linspace(ends[2], ends[3], count // 2 + 1)
    return whole if np.ptp(whole) < 2 * np.ptp(near) else np.union1d(whole, near)


def _given_grid(values: Iterable[float]) -> FloatArray:
    listed = isinstance(values, Iterable) and not isinstance(values, str)
    grid = np.unique([finite_number("Each value", value) for value in values]) if listed else np.empty(0)
    if not 2 <= len(grid) <= MAX_VALUES:
        raise SpecificationError(f"values must list 2 to {MAX_VALUES:,} different numbers, such as [0, 0.1, 0.2].")
    return grid
