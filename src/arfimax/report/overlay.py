"""What the plots of fits share: telling several fits apart, and the series that their processes describe."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from arfimax._checks import confidence_level
from arfimax._types import FloatArray
from arfimax.estimation.estimate import Estimate
from arfimax.post.implied import modelled_series
from arfimax.process.polynomials import difference
from arfimax.report.summary import model_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LETTERS_AN_INCH = 16


class Named(NamedTuple):
    """An estimate, and what a legend calls it."""

    label: str
    estimate: Estimate


def named(estimates: Sequence[Estimate]) -> list[Named]:
    """Name each estimate by its model, then by its formula if those differ, then by its place if two still agree."""
    labels = [model_label(estimate.specification) for estimate in estimates]
    if len({estimate.design.formula for estimate in estimates}) > 1:
        labels = [f"{label} of {estimate.design.formula}" for label, estimate in zip(labels, estimates, strict=True)]
    if len(set(labels)) < len(labels):
        labels = [f"{place}: {label}" for place, label in enumerate(labels, 1)]
    return [Named(*pair) for pair in zip(labels, estimates, strict=True)]


def disturbance(estimate: Estimate) -> FloatArray:
    """Return the differenced y − xβ over the sample, less its mean, with NaN at gaps."""
    design, periods = estimate.design, estimate.specification.differences
    changes = difference(design.y - estimate.beta @ design.x[estimate.regressors], periods)
    dated = np.concatenate([np.full(len(design.y) - len(changes), np.nan), changes - estimate.constant])
    return np.where(estimate.used, dated, np.nan)[slice(*estimate.span)]


def disturbance_label(estimate: Estimate) -> str:
    """Name the series that the implied process describes: "DS12.log(air)", "D.y less its regressors"."""
    name = modelled_series(estimate)
    return f"{name} less its regressors" if len(estimate.regressors) else name


def chosen_level(estimate: Estimate, level: float | None) -> float:
    return estimate.specification.level if level is None else confidence_level(level)


def percent(level: float) -> str:
    return f"{100 * level:.10g}%"


def add_legend(ax: "Axes", inside: Any = "best") -> None:
    """Put the legend under the axes, where it hides no data; or `inside` them, if the figure would not make room."""
    figure: Any = ax.figure
    place = {"loc": inside, "edgecolor": "0.85"} if figure.figure.get_layout_engine() is None else _under(ax, figure)
    for line in ax.legend(fontsize="small", **place).get_lines():
        line.set_linewidth(max(line.get_linewidth(), 1.3))


def _under(ax: "Axes", figure: Any) -> dict[str, Any]:
    """Place a legend below the x label, in as many columns as fit."""
    from matplotlib.transforms import ScaledTranslation

    letters = np.array([len(label) + 7 for label in ax.get_legend_handles_labels()[1]])
    room = _LETTERS_AN_INCH * ax.get_position(original=True).width * figure.bbox.width / figure.dpi
    counts = range(len(letters), 1, -1)
    columns = next((count for count in counts if sum(map(max, np.array_split(letters, count))) <= room), 1)
    under = ax.transAxes + ScaledTranslation(0, -0.47 if ax.get_xlabel() else -0.3, figure.dpi_scale_trans)
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": under}
    return place | {"ncols": columns, "frameon": False, "columnspacing": 1.2}
