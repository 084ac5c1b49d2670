"""Quick fits of the candidates of an automatic search, and the reasons for which a maximum is not admitted."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from arfimax._types import FloatArray
from arfimax.errors import ArfimaxError
from arfimax.estimation.charts import chart_for
from arfimax.estimation.climbing import Peak, Terrain
from arfimax.estimation.problem import LOG_TWO_PI, Problem
from arfimax.process import Factor, Orders

AR_EDGE = 0.99
MA_EDGE = 0.99
SMA_EDGE = 2
CANCELLING = 0.1
WARM = 2
_REACH = math.asin(0.95)
"""A start is kept off the boundary, where the gradient in the search's coordinates vanishes."""


class Shape(NamedTuple):
    """What an automatic search varies."""

    ar: int
    ma: int
    seasonal_ar: int
    seasonal_ma: int
    constant: bool


class Trial(NamedTuple):
    """A candidate at its maximum. `objection` says why it cannot be chosen, and is empty if it can."""

    shape: Shape
    df: int
    llf: float = math.nan
    objection: str = ""
    peak: Peak | None = None


@lru_cache(maxsize=4096)
def orders_of(counts: tuple[int, ...], season: int, fractional: bool) -> Orders:
    """Return the orders with these numbers of AR, MA, seasonal AR and seasonal MA terms."""
    factors = (
        Factor(bool(i % 2), season if i > 1 else 1, tuple(range(1, count + 1)))
        for i, count in enumerate(counts)
        if count
    )
    return Orders(tuple(factors), fractional)


def screen(problem: Problem, shape: Shape, orders: Orders, parent: Trial | None) -> Trial:
    """Climb from white noise and from the maximum of a neighbouring model. `problem` has no AR or MA terms."""
    df, n = problem.size + len(orders), problem.nobs
    if not len(orders):
        return Trial(shape, df, float(problem.completed(np.empty((1, 0)))[1][0]))
    if n < df + 2 or max(orders.p, orders.q) >= n:
        return Trial(shape, df, objection="too few observations")
    starts = [[0.0] * len(orders)]
    if parent is not None and parent.peak is not None and WARM:
        starts.append(_carried(parent.peak.x.tolist(), parent.shape[:4], shape[:4]))
        starts[-1] += [0.0] * (len(orders) - len(starts[-1]))
        if WARM == 1:
            del starts[0]
    try:
        peaks = Terrain(orders, problem.stretch, "mle", chart_for(orders)).explore(np.array(starts))
    except ArfimaxError as error:
        return Trial(shape, df, objection=f"failed: {error}")
    shift = -0.5 * n * (1 + LOG_TWO_PI + 2 * math.log(problem.unit) - math.log(n))
    trials = []
    for peak in peaks:
        reason = objection(orders, peak.coefficients) or ("" if peak.converged else "did not converge")
        trials.append(Trial(shape, df, peak.value + shift, reason, peak))
        if not reason:
            return trials[-1]
    return trials[0] if trials else Trial(shape, df, objection="failed: the likelihood could not be computed")


def _carried(x: list[float], old: Sequence[int], new: Sequence[int]) -> list[float]:
    """Cut each factor's partial autocorrelations to its new order, or fill them up with zeros."""
    start: list[float] = []
    for had, has in zip(old, new, strict=True):
        start += (x[:had] + [0.0] * has)[:has]
        x = x[had:]
    return [min(max(math.asin(math.sin(angle)), -_REACH), _REACH) for angle in start + x]


def objection(orders: Orders, coefficients: FloatArray) -> str:
    """Say why a maximum would forecast badly. Roots are judged factor by factor, a seasonal one in L^s."""
    autoregressive: dict[int, np.ndarray] = {}
    for factor, block in orders.blocks():
        roots, kind = factor.inverse_roots(coefficients[block]), "seasonal " * (factor.period > 1)
        largest = np.abs(roots).max()
        if not factor.moving_average:
            autoregressive[factor.period] = roots
            if largest > AR_EDGE:
                return f"{kind}AR root near the unit circle"
        elif largest > (SMA_EDGE if kind else MA_EDGE):
            return f"{kind}MA root near the unit circle"
        elif (
            factor.period in autoregressive
            and np.abs(autoregressive[factor.period][:, None] - roots).min() < CANCELLING
        ):
            return f"{kind}AR and MA roots nearly cancel"
    return ""
