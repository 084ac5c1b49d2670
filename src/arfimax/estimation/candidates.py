"""Where a wide search looks: fixed sets of partial autocorrelations, of the kinds that maxima are known to have."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from arfimax._types import FloatArray
from arfimax.process import Orders

EDGE = 0.995


class Group(NamedTuple):
    """Families of candidates. Each family's best member stands for it, and the best `climbs` of those are climbed."""

    partials: FloatArray
    """(families, members, coefficients). NaN means: as at the maximum that the standard start led to."""
    climbs: int


@lru_cache(maxsize=256)
def candidate_groups(orders: Orders, effort: int) -> tuple[Group, ...]:
    """Return the candidates for a model. The number of climbs is proportional to `effort`."""
    return tuple(_groups(orders, effort))


def _groups(orders: Orders, effort: int) -> Iterator[Group]:
    size = len(orders)
    blocks = {(factor.period, factor.moving_average): block for factor, block in orders.blocks() if factor.is_full}
    if not orders.fractional and not orders.q:
        # An autoregression's likelihood is close to a quadratic, so one more start is a sufficient check.
        yield Group(np.zeros((1, 1, size)), 1)
        return
    families = min(effort * size, 8 * effort)
    yield Group(_spread(families, 4, size, 0) * _taper(orders), families)
    for period in dict.fromkeys(factor.period for factor in orders.factors):
        ar, ma = blocks.get((period, False)), blocks.get((period, True))
        if ar is not None and ma is not None:
            yield Group(_real_pairs(orders, ar, ma), 2 * effort)
            if min(ar.stop - ar.start, ma.stop - ma.start) >= 2:
                yield Group(_complex_pairs(orders, ar, ma), 2 * effort)
    if orders.fractional and blocks.keys() & {(1, False), (1, True)}:
        yield Group(_twins(orders, blocks), 4)


def _uniform(families: int, members: int, size: int, skip: int) -> FloatArray:
    """Return points spread evenly over the unit cube, by the additive recurrence of the generalised golden ratio."""
    ratio = 2.0
    for _ in range(30):
        ratio = (1 + ratio) ** (1 / (size + 1))
    steps = ratio ** -np.arange(1.0, size + 1) if size <= 8 else np.sqrt(np.arange(2.5, size + 2) * np.pi)
    counts = np.arange(skip + 1, skip + 1 + families * members)
    return np.mod(0.5 + np.outer(counts, steps), 1.0).reshape(families, members, size)


def _spread(families: int, members: int, size: int, skip: int) -> FloatArray:
    """Return partial autocorrelations, denser near ±1 where the likelihood changes fastest."""
    return np.sin(2.7 * (_uniform(families, members, size, skip) - 0.5))


def _taper(orders: Orders) -> FloatArray:
    """Return how far each partial is let out: those of high orders are small in any plausible model."""
    return np.array(
        [min(1.0, 3 / (j + 1)) for factor in orders.factors for j in range(len(factor.lags))]
        + [1.0] * orders.fractional
    )


def _real_pairs(orders: Orders, ar: slice, ma: slice) -> FloatArray:
    """An AR root that nearly cancels an MA root on or near the circle, at frequency 0 or π."""
    moduli = [(0.8, EDGE), (0.95, EDGE), (0.95, 0.8), (EDGE, 0.95)]
    roots = np.array([(sign * a, sign * m) for sign in (1, -1) for a, m in moduli])
    partials = _blank(orders, len(roots), 12)
    for side, block in enumerate((ar, ma)):
        partials[..., block] = _including(
            np.stack([np.ones(len(roots)), -roots[:, side]], -1)[:, None], block, partials, side
        )
    return partials


def _complex_pairs(orders: Orders, ar: slice, ma: slice) -> FloatArray:
    """A narrow dip or peak in the spectrum. There is a maximum of this kind at many frequencies."""
    bands, steps = 16, 6
    moduli = np.array([(0.85, EDGE), (0.96, EDGE), (0.985, 0.9)])
    cosines = np.cos(np.pi * (np.arange(bands * steps) + 1) / (bands * steps)).reshape(bands, steps, 1)
    partials = _blank(orders, bands, steps * len(moduli))
    for side, block in enumerate((ar, ma)):
        terms = np.broadcast_arrays(1.0, -2 * moduli[:, side] * cosines, moduli[:, side] ** 2)
        partials[..., block] = _including(np.stack(terms, -1).reshape(bands, -1, 3), block, partials, side)
    return partials


def _twins(orders: Orders, blocks: dict[tuple[int, bool], slice]) -> FloatArray:
    """An AR root near 1 with a low d imitates a high d, and an MA root near 1 does the reverse."""
    sides = [(side, root) for side in (False, True) if (1, side) in blocks for root in (0.85, 0.98)]
    partials = 0.7 * _spread(len(sides), 12, len(orders), 500) * _taper(orders)
    for family, (side, root) in zip(partials, sides, strict=True):
        family[:, blocks[1, side]] = _including(np.array([1.0, -root]), blocks[1, side], family[None], side)[0]
        family[:, -1] = (family[:, -1] + 0.6) / 1.4 * (1 if side else -1)
    return partials


def _blank(orders: Orders, families: int, members: int) -> FloatArray:
    partials = np.full((families, members, len(orders)), np.nan)
    if orders.fractional:
        partials[::2, :, -1] = _spread(families, members, 1, 100)[::2, :, 0]
    return partials


def _including(factor: FloatArray, block: slice, like: FloatArray, side: int) -> FloatArray:
    """Return the partial autocorrelations of `factor` times mild polynomials that make up the block's order."""
    rest = block.stop - block.start - (factor.shape[-1] - 1)
    mild = 0.7 * _spread(len(like), like.shape[1], 2 * rest + 1, 200)[..., side : 2 * rest : 2] / np.arange(1, rest + 1)
    other = np.ones((*like.shape[:2], 1))
    for partial in np.moveaxis(mild, -1, 0):
        other = np.concatenate([other, np.zeros((*like.shape[:2], 1))], -1)
        other = other - partial[..., None] * other[..., ::-1]
    product = np.zeros((*like.shape[:2], rest + factor.shape[-1]))
    for lag in range(factor.shape[-1]):
        product[..., lag : lag + rest + 1] += factor[..., lag : lag + 1] * other
    partials = []
    while product.shape[-1] > 1:
        partials.append(partial := -product[..., -1:])
        product = ((product + partial * product[..., ::-1]) / (1 - partial**2))[..., :-1]
    return np.concatenate(partials[::-1], -1)
