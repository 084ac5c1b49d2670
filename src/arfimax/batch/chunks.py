"""Cutting a panel into chunks of whole series. A chunk has `load()`, which a worker calls to get its `Panel`."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from arfimax._types import IntArray
from arfimax.batch.panel import Panel
from arfimax.batch.parts import digest

USUAL_COUNT = 64
MAX_SERIES = 500
MAX_ROWS = 250_000


class Plan(NamedTuple):
    chunks: Sequence[Any]
    fingerprint: Callable[[], str]
    """Tells these data from any others."""
    light: bool = False
    """Whether the work may be too little to be worth starting workers for."""
    ordered: bool = True
    """Whether the chunks follow each other in the order of the results."""


def plan_panel(panel: Panel, count: int) -> Plan:
    """Cut a panel in memory into about `count` chunks, or more if they would be large."""
    chunks = [panel.cut(start, stop) for start, stop in spans(np.diff(panel.bounds), count)]

    def fingerprint() -> str:
        return digest(panel.keys, panel.bounds, panel.values, panel.times, str(getattr(panel.times, "dtype", "")))

    return Plan(chunks, fingerprint, is_light(len(panel), len(panel.values)))


def spans(lengths: IntArray, count: int, least_rows: float = 0) -> Iterator[tuple[int, int]]:
    """Yield the first series of each chunk and one past its last. There is one chunk even of no series."""
    ends = np.append(0, lengths.cumsum())
    size, bounds = min(math.ceil(len(lengths) / count), MAX_SERIES), [0]
    while len(bounds) == 1 or bounds[-1] < len(lengths):
        start = bounds[-1]
        most, least = np.searchsorted(ends, ends[start] + np.array([MAX_ROWS, least_rows])).tolist()
        bounds.append(min(max(min(start + size, most), least), len(lengths)))
    return pairwise(bounds)


def is_light(fits: int, rows: int) -> bool:
    return fits <= 1_000 and rows <= MAX_ROWS
