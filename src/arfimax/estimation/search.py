"""The search for every maximum that matters: a climb from the start, then from the best of many candidates."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from arfimax._types import FloatArray
from arfimax.estimation.candidates import EDGE, candidate_groups
from arfimax.estimation.climbing import Peak, Terrain
from arfimax.process import Orders

RIVAL_MARGIN = 6.0
"""A maximum further than this below the best is not pursued."""
_SHORTEST_FOR_WHITTLE = 600


class Survey(NamedTuple):
    """The distinct maxima, highest first, and the place among them of the one that the start led to."""

    peaks: list[Peak]
    home: int | None


def survey(terrain: Terrain, start: FloatArray, effort: int, seeds: Sequence[FloatArray] = ()) -> Survey:
    """Climb from `start` and from each of the `seeds`; with an `effort` above 0, from candidates too."""
    if terrain.chart.dimension == 0:
        return Survey([Peak(0.0, True, 0, np.empty(0), terrain.chart.offset)], 0)
    home = climb_from(terrain, start)
    starts = [x for seed in seeds if (x := terrain.chart.locate(terrain.orders, seed)) is not None]
    rivals = terrain.explore(np.array(starts), margin=RIVAL_MARGIN) if starts else []
    if effort and terrain.orders.factors:  # in d alone the likelihood has one maximum
        rivals += _rivals(terrain, home, start, effort)
    found = [home]
    for peak in _promising(terrain, rivals, home):
        # A rough climb is good to a thousandth of a standard error, which is enough for a maximum that is only listed.
        above = found[:1] if terrain.orders.fractional else found
        listed = peak.converged and any(other and other.value > peak.value + 1e-3 for other in above)
        found.append(peak if listed and terrain.method != "conditional" else _finished(terrain, peak))
    peaks = _distinct([peak for peak in found if peak is not None], 0.005)
    return Survey(peaks, None if home is None else min(range(len(peaks)), key=lambda i: _distance(peaks[i], home)))


def climb_from(terrain: Terrain, start: FloatArray) -> Peak | None:
    """Return the maximum that a start leads to, or None if the likelihood is not defined there."""
    x = terrain.chart.locate(terrain.orders, start, 1 - 1e-6)
    if x is None:
        terrain = replace(terrain, chart=terrain.chart.unbounded(terrain.orders, terrain.method == "conditional"))
        if (x := terrain.chart.locate(terrain.orders, start, 1 - 1e-6)) is None:
            return None
    whittle = _prefers_whittle(terrain, 20, 0.1)
    for peak in terrain.explore(x[None], whittle):
        if whittle and (values := terrain.values(np.array([x, peak.x])))[0] > values[1]:
            peak = peak._replace(x=x, iterations=0)
        return _finished(terrain, peak)
    return None


def _prefers_whittle(terrain: Terrain, iterations: int, seconds: float) -> bool:
    long = terrain.nobs >= max(_SHORTEST_FOR_WHITTLE, 4 * max(terrain.orders.p, terrain.orders.q))
    return long and iterations * (terrain.chart.dimension + 1) * terrain.cost > seconds


def _finished(terrain: Terrain, rough: Peak) -> Peak | None:
    peaks = terrain.polish(rough.x[None])
    if peaks and terrain.method == "conditional" and _touches_boundary(terrain, peaks[0]):
        # The conditional likelihood needs neither stationarity nor invertibility.
        free = replace(terrain, chart=terrain.chart.unbounded(terrain.orders, True))
        beyond = free.polish(free.chart.coordinates(peaks[0].coefficients[None]))
        peaks = [beyond[0]._replace(x=peaks[0].x)] if beyond and beyond[0].converged else peaks
    return peaks[0]._replace(iterations=rough.iterations + peaks[0].iterations) if peaks else None


def _touches_boundary(terrain: Terrain, peak: Peak) -> bool:
    angles = terrain.chart.offset + terrain.chart.basis @ peak.x
    return bool(((terrain.chart.bounds > 0) & (np.abs(np.sin(angles)) > 0.9999)).any())


def _rivals(terrain: Terrain, home: Peak | None, start: FloatArray, effort: int) -> list[Peak]:
    """Screen the candidates, and climb roughly from the best. The values returned are exact ones."""
    orders, chart = terrain.orders, terrain.chart
    groups = candidate_groups(orders, effort)
    iterations = 25 * sum(group.climbs for group in groups)
    whittle = _prefers_whittle(terrain, iterations, 0.03)
    base = chart.locate(orders, start if home is None else home.coefficients, EDGE)
    base = np.zeros(chart.dimension) if base is None else base
    placed = _placed(orders, effort, tuple(chart.bounds.tolist()))
    points = chart.coordinates(np.where(np.isnan(placed), chart.offset + chart.basis @ base, placed))
    values = terrain.values(points, whittle)
    chosen, first = [], 0
    for group in groups:
        families, members, _ = group.partials.shape
        stop = first + families * members
        best = np.arange(first, stop, members) + values[first:stop].reshape(families, members).argmax(axis=1)
        chosen.append(best if group.climbs >= families else best[np.argsort(-values[best])[: group.climbs]])
        first = stop
    starts = points[np.concatenate(chosen)]
    if not whittle:
        return terrain.explore(starts, margin=RIVAL_MARGIN)
    peaks = _distinct(terrain.explore(np.vstack([starts, base]), True, 3 * RIVAL_MARGIN), 0.03)
    close = [peak for peak in peaks if peak.value > peaks[0].value - 3 * RIVAL_MARGIN][: _affordable(terrain)]
    if home is not None:
        same = terrain.explore(base[None], True)
        close = [peak for peak in close if not same or _distance(peak, same[0]) > 0.03]
    return terrain.explore(np.array([peak.x for peak in close]), margin=RIVAL_MARGIN) if close else []


@lru_cache(maxsize=256)
def _placed(orders: Orders, effort: int, bounds: tuple[float, ...]) -> FloatArray:
    """Return all the candidates as angles; or as plausible coefficients, where the chart has no angles."""
    partials = np.concatenate([group.partials.reshape(-1, len(orders)) for group in candidate_groups(orders, effort)])
    spans = [(-1 if f.moving_average else 1) / len(f.lags) ** 0.5 for f in orders.factors for _ in f.lags]
    return np.where(np.array(bounds) > 0, np.arcsin(partials), partials * (spans + [0.49] * orders.fractional))


def _affordable(terrain: Terrain) -> int:
    """Return how many rivals get climbed on the exact likelihood."""
    return min(max(int(0.3 / (20 * (terrain.chart.dimension + 1) * terrain.cost)), 2), 8)


def _promising(terrain: Terrain, rivals: list[Peak], home: Peak | None) -> list[Peak]:
    """Return the rough maxima that are worth finishing."""
    rivals = [peak for peak in rivals if _is_invertible(terrain, peak)] or (rivals if home is None else [])
    peaks = _distinct(rivals if home is None else [home, *rivals], 0.02)
    floor = peaks[0].value - RIVAL_MARGIN if peaks else 0.0
    return [peak for peak in peaks if peak is not home and peak.value > floor][: _affordable(terrain)]


def _is_invertible(terrain: Terrain, peak: Peak) -> bool:
    """A polynomial with holes is searched freely, and can end at a noninvertible maximum that nobody means."""
    return all(
        factor.radius(peak.coefficients[block]) < 1 + 1e-3
        for factor, block in terrain.orders.blocks()
        if factor.moving_average and not terrain.chart.bounds[block.start]
    )


def _distinct(peaks: list[Peak], radius: float) -> list[Peak]:
    """Keep the highest of peaks that lie within `radius`, or level with each other on one ridge."""
    kept: list[Peak] = []
    for peak in sorted(peaks, key=lambda peak: -peak.value):
        if not any(other.value - peak.value < 1e-5 or _distance(peak, other) < radius for other in kept):
            kept.append(peak)
    return kept


def _distance(one: Peak, other: Peak) -> float:
    return max(map(abs, (one.coefficients - other.coefficients).tolist()), default=0.0)
