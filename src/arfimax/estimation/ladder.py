"""Fitting the models nested in a larger one first, so that it can never score below them."""

from collections.abc import Iterator
from dataclasses import replace
from math import prod

import numpy as np

from arfimax._types import FloatArray
from arfimax.estimation.charts import chart_for
from arfimax.estimation.climbing import Terrain
from arfimax.estimation.constraints import Restrictions
from arfimax.estimation.search import Survey, survey
from arfimax.estimation.starting import standard_start
from arfimax.process import Orders

GLOBAL_EFFORT = 4
MAX_RUNGS = 100
"""With more nested models than this, only those with one term less are fitted."""

Ladder = dict[Orders, Survey]
"""The surveys made so far. Fits may share one if they differ in nothing but their AR and MA lags."""


def survey_with_nested(
    terrain: Terrain, restrictions: Restrictions, start: FloatArray | None, ladder: Ladder
) -> Survey:
    """Survey widely, and climb from the best maxima of each model that has one term less."""
    rungs = prod(len(factor.lags) + 1 for factor in terrain.orders.factors)
    return _survey(terrain, restrictions, start, ladder, len(terrain.orders) if rungs <= MAX_RUNGS else 1)


def without(terrain: Terrain, restrictions: Restrictions, smaller: Orders) -> tuple[Terrain, Restrictions]:
    """Return the terrain of a nested model, and the restrictions that bear on it."""
    kept = np.isin(terrain.orders.names, smaller.names)
    restrictions = restrictions.rows(np.count_nonzero(restrictions.matrix[:, kept], axis=1) > 0, kept)
    return replace(terrain, orders=smaller, chart=chart_for(smaller, restrictions)), restrictions


def _survey(
    terrain: Terrain, restrictions: Restrictions, start: FloatArray | None, ladder: Ladder, depth: int
) -> Survey:
    if start is None:
        if terrain.orders not in ladder:
            usual = standard_start(terrain.orders, terrain.stretch.data[0])
            ladder[terrain.orders] = _survey(terrain, restrictions, usual, ladder, depth)
        return ladder[terrain.orders]
    seeds = []
    for smaller, place in _one_term_less(terrain.orders) if depth and terrain.chart.dimension else ():
        if not restrictions.matrix[:, place].any():
            nested = _survey(*without(terrain, restrictions, smaller), None, ladder, depth - 1)
            seeds += [np.insert(peak.coefficients, place, 0.0) for peak in nested.peaks[:2]]
    return survey(terrain, start, GLOBAL_EFFORT, seeds)


def _one_term_less(orders: Orders) -> Iterator[tuple[Orders, int]]:
    """Yield each model without d, or without the last lag of a factor, and where that coefficient stood."""
    for i, (factor, block) in enumerate(orders.blocks()):
        rest = [replace(factor, lags=factor.lags[:-1])] * (len(factor.lags) > 1)
        yield replace(orders, factors=(*orders.factors[:i], *rest, *orders.factors[i + 1 :])), block.stop - 1
    if orders.fractional:
        yield Orders(orders.factors), len(orders) - 1
