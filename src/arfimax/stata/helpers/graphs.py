"""Graphs that are described first and drawn later, so that they can be combined, saved, or never drawn at all."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from arfimax.errors import DataError
from arfimax.report import style
from arfimax.stata.helpers.dates import DAY, convert
from arfimax.stata.helpers.time_series import time_name, unit_of
from arfimax.stata.helpers.values import Value

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure, FigureBase

_MARKER: dict[str, Any] = {"marker": "o", "markersize": 3.5}


class Layer(NamedTuple):
    """One plot of a twoway graph. `y` has one column, or two for a range."""

    kind: str
    x: np.ndarray
    y: np.ndarray
    label: str
    x_label: str
    unit: str
    axis: int


def plot(
    data: pd.DataFrame, kind: str, y: str | Sequence[str], x: str | None = None, *, where: Value = None, axis: int = 1
) -> Layer:
    """Return a "line", "scatter", "connected", "spike", "rline" or "rarea" plot. By default `x` is time.

    `axis=2` puts it on the right-hand scale.
    """
    rows = data if where is None else data[where]
    labels = data.attrs.get("variable_labels", {})
    names, across = [y] if isinstance(y, str) else list(y), x or str(time_name(data))
    rows = rows if x else rows.sort_index()
    label = "/".join(labels.get(name, name) for name in names)
    values = [rows[across].to_numpy(copy=True), rows[names].to_numpy(copy=True)]
    return Layer(kind, values[0], values[1], label, labels.get(across, across), unit_of(data, across), axis)


def _coordinates(x: Value, unit: str) -> np.ndarray:
    """Return Stata's numbers as an axis shows them: dates, if they are in a unit of time."""
    if unit in "yg":
        return np.asarray(x)
    days = np.asarray(x / DAY if unit == "c" else convert(pd.Series(x), unit, "d"))
    if (np.abs(days) > 7e5).any():
        raise DataError("A date is too far away to draw. Check the format of the variable on the x axis.")
    return np.datetime64("1960-01-01") + (days * DAY).astype("m8[ms]")


def _draw_layer(ax: "Axes", layer: Layer, position: int) -> Any:
    x, line = _coordinates(layer.x, layer.unit), style.line_style(position)
    if layer.kind == "rarea":
        return ax.fill_between(x, layer.y[:, 0], layer.y[:, 1], **style.BAND)
    if layer.kind == "spike":
        return ax.vlines(x, 0, layer.y[:, 0], color=line["color"])
    marks = {"scatter": _MARKER | {"linestyle": "none"}, "connected": _MARKER}.get(layer.kind, {})
    drawn = ~np.isnan(layer.y).any(axis=1)  # Stata joins a line across missing values
    return ax.plot(x[drawn], layer.y[drawn], **(line | marks))[0]


@dataclass(frozen=True, eq=False)
class Graph:
    """A graph: a list of layers, a list of graphs to combine, or a function that draws on the axes `ax`.

    `legend` maps the position of a layer, from 1, to its text; `keys` lists the positions to show.
    """

    content: "Sequence[Layer] | Sequence[Graph] | Callable[..., Any]"
    _: KW_ONLY
    title: str | None = None
    subtitle: str | None = None
    note: str | None = None
    xtitle: str | None = None
    ytitle: str | None = None
    xlines: Sequence[float] = ()
    ylines: Sequence[float] = ()
    xlog: bool = False
    ylog: bool = False
    legend: Mapping[int, str] = field(default_factory=dict)
    keys: Sequence[int] | None = None
    columns: int | None = None
    xcommon: bool = False
    ycommon: bool = False

    def figure(self) -> "Figure":
        """Draw the graph on a new Matplotlib figure."""
        from matplotlib.figure import Figure

        rows, columns = self._grid()
        size = (7, 4.2) if rows * columns == 1 else (min(2.5 + 4.5 * columns, 30), min(1 + 3 * rows, 30))
        figure = Figure(figsize=size, layout="constrained")
        self._draw(figure)
        return figure

    def save(self, path: str) -> None:
        """Write the graph in the format of the file's suffix."""
        style.save_figure(self.figure(), path)

    def _parts(self) -> list["Graph"]:
        return [] if callable(self.content) else [part for part in self.content if isinstance(part, Graph)]

    def _grid(self) -> tuple[int, int]:
        count = len(self._parts()) or 1
        columns = min(self.columns or math.ceil(math.sqrt(count)), count)
        return math.ceil(count / columns), columns

    def _draw(self, figure: "FigureBase") -> list["Axes"]:
        heading = "\n".join(style.literal(text) for text in (self.title, self.subtitle) if text)
        if self.note:
            figure.supxlabel(style.literal(self.note), x=0.02, ha="left", fontsize="small")
        if parts := self._parts():
            places = figure.subfigures(*self._grid(), squeeze=False).flat
            first, *others = (ax for part, place in zip(parts, places, strict=False) for ax in part._draw(place))
            for name in ["x"] * self.xcommon + ["y"] * self.ycommon:
                limits = [getattr(ax, f"get_{name}lim")() for ax in (first, *others)]
                for ax in (first, *others):
                    ax.set(**{f"{name}lim": (np.min(limits), np.max(limits))})
            if heading:
                figure.suptitle(heading)
            return [first, *others]
        ax = style.tidy(figure.subplots())
        unit = self._draw_content(ax)
        style.label_axes(ax, x=self.xtitle, y=self.ytitle)
        ax.set_title(heading or ax.get_title())
        for x in _coordinates(np.array(self.xlines, float), unit):
            ax.axvline(x, **style.GUIDE)
        for y in self.ylines:
            ax.axhline(y, **style.GUIDE)
        ax.set(**{name: "log" for name, wanted in (("xscale", self.xlog), ("yscale", self.ylog)) if wanted})
        return [ax]

    def _draw_content(self, ax: "Axes") -> str:
        """Draw, and return the unit of the x axis."""
        if callable(self.content):
            self.content(ax=ax)
            return "g"
        layers = [layer for layer in self.content if isinstance(layer, Layer)]
        layers = [layer._replace(unit=layers[0].unit) for layer in layers]
        axes = {1: ax, **({2: ax.twinx()} if any(layer.axis == 2 for layer in layers) else {})}
        handles = [_draw_layer(axes[layer.axis], layer, position) for position, layer in enumerate(layers)]
        for side, scale in axes.items():
            labels = [layer.label for layer in layers if layer.axis == side]
            style.label_axes(scale, y=labels[0] if len(labels) == 1 else None)
            scale.spines["top"].set_visible(False)
        style.label_axes(ax, x=layers[0].x_label)
        if layers[0].unit != "g":
            style.date_axis(ax, pd.Index([0] if layers[0].unit == "y" else np.array([0], "M8[s]")))
        keys = self.keys if self.keys is not None else range(1, len(layers) + 1) if len(layers) > 1 else ()
        if keys := [key for key in keys if key <= len(layers)]:
            texts = [style.literal(self.legend.get(key, layers[key - 1].label)) for key in keys]
            axes[max(axes)].legend([handles[key - 1] for key in keys], texts, frameon=False)
        return layers[0].unit
