"""Quick fits of the candidates of an automatic search, and the kinds of maximum that it distrusts."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from arfimax._types import FloatArray
from arfimax.errors import ArfimaxError
from arfimax.estimation.boundaries import D_EDGE
from arfimax.estimation.charts import chart_for
from arfimax.estimation.climbing import Peak, Terrain
from arfimax.estimation.problem import LOG_TWO_PI, Problem
from arfimax.estimation.solving import TWIN_GAP, TWIN_MARGIN
from arfimax.likelihood import columns_for
from arfimax.likelihood.columns import cost
from arfimax.process import Factor, Orders

ROOT_EDGE = 0.99
_CANCELLING = 0.04
_REACH = math.asin(0.95)
"""A start is kept off the boundary, where the gradient in the search's coordinates vanishes."""
_FEW_GAPS = 0.1
_SLOW = 1e-4
"""Seconds for one likelihood, of which a search takes tens of thousands."""


class Shape(NamedTuple):
    """What an automatic search varies."""

    ar: int
    ma: int
    seasonal_ar: int
    seasonal_ma: int
    constant: bool


class Trial(NamedTuple):
    """A candidate at a maximum. `doubt` says what is wrong with that maximum, or why there is none."""

    shape: Shape
    df: int
    llf: float = math.nan
    doubt: str = ""
    peak: Peak | None = None


@lru_cache(maxsize=4096)
def orders_of(counts: tuple[int, ...], season: int, fractional: bool) -> Orders:
    """Return the orders with these numbers of AR, MA, seasonal AR and seasonal MA terms."""
    factors = [Factor(i % 2 == 1, season if i > 1 else 1, tuple(range(1, n + 1))) for i, n in enumerate(counts) if n]
    return Orders(tuple(factors), fractional)


def has_costly_gaps(problem: Problem, orders: Orders) -> bool:
    """Tell whether the gaps make the likelihood slow, and are few enough for interpolation to move a maximum little."""
    stretch = problem.stretch
    if not 0 < len(stretch.missing) <= _FEW_GAPS * problem.nobs:
        return False
    try:
        slow, quick = (
            cost(orders, each, columns_for(orders, each).route) for each in (stretch, stretch._replace(missing=()))
        )
    except ArfimaxError:  # each candidate will say why
        return False
    return slow > max(_SLOW, 3 * quick)


def screen(problem: Problem, shape: Shape, orders: Orders, parent: Trial | None, interpolate: bool) -> list[Trial]:
    """Climb from white noise, and from the maximum of a neighbouring model. Return the maxima, highest first.

    `problem` is the regression alone. Posing it once for all candidates is what makes this quick. With
    `interpolate` the climbs see no gaps, and only their ends are scored by the exact likelihood.
    """
    df, n, regressors = problem.size + len(orders), problem.nobs, max(problem.k - shape.constant, 0)
    if not len(orders):
        return [Trial(shape, df, float(problem.completed(np.empty((1, 0)))[1][0]))]
    if orders.factors and (n - regressors < 3 * (df - regressors) or max(orders.p, orders.q) >= n):
        return [Trial(shape, df, doubt="too few observations")]
    starts = [[0.0] * len(orders)]
    if parent is not None and parent.peak is not None:
        starts.append(_carried(parent.peak.x.tolist(), parent.shape[:4], shape[:4]))
    try:
        terrain = Terrain(orders, problem.stretch, "mle", chart_for(orders))
        peaks = _interpolated(terrain, np.array(starts)) if interpolate else terrain.explore(np.array(starts))
    except ArfimaxError as error:
        return [Trial(shape, df, doubt=f"failed: {error}")]
    if orders.fractional and len(peaks) == 2 and _is_twin(*peaks):
        del peaks[0]
    shift = -0.5 * n * (1 + LOG_TWO_PI + 2 * math.log(problem.unit) - math.log(n))
    trials = [
        Trial(shape, df, peak.value + shift, doubt_about(orders, peak.coefficients, peak.converged), peak)
        for peak in peaks
    ]
    return trials or [Trial(shape, df, doubt="failed: the likelihood could not be computed")]


def doubt_about(orders: Orders, coefficients: FloatArray, converged: bool) -> str:
    """Say why a maximum is likely to forecast worse than it fits, if it is.

    Roots are judged factor by factor, a seasonal one in L^s. A seasonal MA root may reach the circle: it then stands
    for a fixed seasonal pattern, which forecasts well.
    """
    autoregressive: dict[int, list[complex]] = {}
    for factor, block in orders.blocks():
        roots, kind = factor.inverse_roots(coefficients[block]).tolist(), "seasonal " * (factor.period > 1)
        if max(map(abs, roots)) > ROOT_EDGE and not (kind and factor.moving_average):
            return f"{kind}{'MA' if factor.moving_average else 'AR'} root near the unit circle"
        if not factor.moving_average:
            autoregressive[factor.period] = roots
        elif any(abs(root - other) < _CANCELLING for root in roots for other in autoregressive.get(factor.period, ())):
            return f"{kind}AR and MA roots nearly cancel"
    if orders.fractional and coefficients[-1] < -D_EDGE:
        return "d at its lower boundary"
    return "" if converged else "not converged"


def _interpolated(terrain: Terrain, starts: FloatArray) -> list[Peak]:
    peaks = replace(terrain, stretch=terrain.stretch._replace(missing=())).explore(starts)
    values = terrain.values(np.array([peak.x for peak in peaks])).tolist() if peaks else []
    scored = [peak._replace(value=value) for peak, value in zip(peaks, values, strict=True) if value > -math.inf]
    return sorted(scored, key=lambda peak: -peak.value)


def _is_twin(higher: Peak, lower: Peak) -> bool:
    """Tell whether `arfima` would pass the higher maximum over, as an AR root that imitates long memory."""
    gap = lower.coefficients[-1] - higher.coefficients[-1]
    return bool(gap > TWIN_GAP and higher.value - lower.value < TWIN_MARGIN)


def _carried(x: list[float], old: Sequence[int], new: Sequence[int]) -> list[float]:
    """Cut each factor's partial autocorrelations to its new order, or fill them up with zeros."""
    start: list[float] = []
    for had, has in zip(old, new, strict=True):
        start += (x[:had] + [0.0] * has)[:has]
        x = x[had:]
    return [min(max(math.asin(math.sin(angle)), -_REACH), _REACH) for angle in start + x]
