"""Maxima on or beside a boundary of the model, what each means, and what to do about it."""

from collections.abc import Iterator

import numpy as np

from arfimax._types import FloatArray
from arfimax.process import Factor, Orders
from arfimax.process.orders import MAX_ROOTS

D_EDGE = 0.49
_CANCELLING = 0.04


def memory_boundary(d: float) -> str | None:
    if d > D_EDGE:
        return (
            f"d = {d:.4f} is at the boundary of 0.5: the series may not be stationary, and the standard errors do not "
            "hold. Difference once, with diff=1, to estimate d − 1."
        )
    if d < -D_EDGE:
        return (
            f"d = {d:.4f} is at the boundary of -0.5, where the standard errors do not hold. The series may be "
            "over-differenced, or an AR root near 1 may stand in for a higher d. Use one difference or AR term less."
        )
    return None


def root_boundaries(orders: Orders, coefficients: FloatArray, nobs: int) -> Iterator[str]:
    """Describe each root that the sample cannot tell from one on the unit circle, and each pair that cancels."""
    roots = {f: f.inverse_roots(coefficients[block]) for f, block in orders.blocks() if f.lags[-1] <= MAX_ROOTS}
    for factor, found in roots.items():
        largest = found[np.abs(found).argmax()]
        cycles = nobs / (factor.period * factor.lags[0])
        if 1 - abs(largest) ** factor.lags[0] < min(0.06 if factor.moving_average else 0.02, 10 / cycles):
            yield _unit_root(factor, largest)
    for ar in (factor for factor in roots if not factor.moving_average):
        for ma in (factor for factor in roots if factor.moving_average and factor.period == ar.period):
            distances = np.abs(roots[ar][:, None] - roots[ma]) * max(ar.lags[0], ma.lags[0])
            if distances.min() < _CANCELLING and np.abs(roots[ar]).max() > 0:
                yield (
                    f"A root of {ar.label} nearly cancels one of {ma.label} (they are {distances.min():.3f} apart), so "
                    "these coefficients are poorly determined. Try one AR and one MA term less."
                )


def _unit_root(factor: Factor, root: complex) -> str:
    kind = ("MA" if factor.moving_average else "AR") + (
        f" part at period {factor.period}" if factor.period > 1 else " part"
    )
    place = "outside" if abs(root) > 1.0001 else "on" if abs(root) > 0.9999 else "near"
    found = f"The {kind} has an inverse root {place} the unit circle (modulus {abs(root):.4f})"
    if abs(np.angle(root)) > 0.05:
        cycle = f"a cycle of {2 * np.pi * factor.period / abs(np.angle(root)):.3g} observations"
        if factor.moving_average:
            return f"{found}: it removes {cycle}. On this boundary standard errors may not hold. Try fewer MA terms."
        return f"{found}: {cycle} that hardly dies out. Try seasonal terms or a seasonal difference."
    if factor.moving_average:
        instead = "seasonal indicators" if factor.period > 1 else "a constant or a trend"
        return (
            f"{found}, a boundary where the standard errors may not hold. After a difference this is a sign of "
            f"over-differencing: use one less, with {instead} instead. Otherwise try fewer terms."
        )
    remedy = "diff=1" if factor.period == 1 else f"D=1 in seasonal=(P, D, Q, {factor.period})"
    return f"{found}: the series may not be stationary. Difference once more, as with {remedy}."
