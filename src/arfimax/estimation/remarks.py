"""What a user should be told about an estimate, in words."""

from collections.abc import Iterator

import numpy as np

from arfimax.estimation.boundaries import memory_boundary, root_boundaries
from arfimax.estimation.estimate import Estimate

CLOSE_RIVAL = 2.0
"""A lower maximum is named if it is within this of the reported log likelihood."""


def cautions(estimate: Estimate) -> Iterator[str]:
    """Yield the remarks that deserve a warning."""
    optimizer = estimate.specification.optimizer
    if not estimate.converged and not (optimizer is not None and optimizer.max_iterations == 0):
        yield (
            f"The search did not converge: after {estimate.iterations} iterations the estimates are not at a maximum. "
            "Try a smaller model, one more difference, or other starting values."
        )
    if estimate.orders.fractional and (text := memory_boundary(estimate.coefficients[-1])) and _is_free(estimate, "d"):
        yield text
    if estimate.nobs < 3 * estimate.df and estimate.df > 1 and estimate.sigma2 > 0:
        yield (
            f"The fit rests on only {estimate.nobs} observations for {estimate.df} parameters, so its estimates and "
            "standard errors are unreliable. Use a smaller model."
        )


def remarks(estimate: Estimate) -> Iterator[str]:
    """Yield every remark that does not need the covariance."""
    yield from estimate.design.notes
    yield from _collinearity(estimate)
    if estimate.sigma2 == 0:
        yield (
            "The model fits the data exactly: the variance is zero, the likelihood has no finite maximum, and the "
            "standard errors are zero."
        )
        return
    optimizer = estimate.specification.optimizer
    if optimizer is not None and optimizer.max_iterations == 0:
        yield "The model was evaluated at its starting values, and not maximised."
    yield from cautions(estimate)
    if any(_is_free(estimate, name) for name in estimate.orders.names):
        yield from root_boundaries(estimate.orders, estimate.coefficients, estimate.nobs)
    yield from _rivals(estimate)


def covariance_remarks(estimate: Estimate) -> Iterator[str]:
    unknown = [
        name for name, variance in zip(estimate.names, np.diag(estimate.covariance), strict=True) if np.isnan(variance)
    ]
    if unknown:
        yield (
            f"No standard error is given for {', '.join(unknown)}: the likelihood is flat or not concave there. "
            "The model has more terms than the data determine, or sits on a boundary."
        )


def is_on_boundary(estimate: Estimate, mode: int) -> bool:
    coefficients = estimate.modes[mode, 1:][estimate.coefficient_slice]
    if estimate.orders.fractional and memory_boundary(coefficients[-1]):
        return True
    return any(root_boundaries(estimate.orders, coefficients, estimate.nobs))


def _is_free(estimate: Estimate, name: str) -> bool:
    spec = estimate.specification
    return bool(estimate.free[estimate.names.index(name)]) if spec.constraints else name not in spec.fixed


def _collinearity(estimate: Estimate) -> Iterator[str]:
    differenced = " once differenced" if estimate.specification.differences else ""
    for name in estimate.redundant:
        outcome = "It is kept, with its coefficient held at zero" if name in estimate.names else "It was dropped"
        yield f"{name} is collinear with the other regressors, or zero throughout{differenced}. {outcome}."


def _rivals(estimate: Estimate) -> Iterator[str]:
    """Name each higher maximum, the one that the start led to, and the nearest of those that are close."""
    heights, reported = estimate.modes[:, 0], estimate.reported
    for i in range(reported):
        how = 'search="global"' if i == 0 else _recipe(i)
        why = (
            "An AR root near 1 with a low d imitates long memory"
            if estimate.orders.fractional
            else "An AR root near 1 lets the constant fit the first observation"
        )
        yield (
            f"A higher maximum exists: {_described(estimate, i)}. {why}, and it wins by only "
            f"{heights[i] - heights[reported]:.2f}, so the maximum from the standard start is reported. "
            f"{how} gives the higher one."
        )
    if estimate.home is not None and estimate.home > reported:
        start = "standard start" if estimate.specification.start is None else "given start"
        yield f'The {start} leads to a lower maximum: {_described(estimate, estimate.home)}. search="local" gives it.'
    close = [
        i
        for i in range(reported + 1, len(heights))
        if heights[i] > heights[reported] - CLOSE_RIVAL and i != estimate.home
    ]
    if close:
        more = f" fit.modes lists {len(close) - 1} more." if len(close) > 1 else ""
        yield f"Another maximum is close: {_described(estimate, close[0])}. {_recipe(close[0])} gives it.{more}"


def _described(estimate: Estimate, mode: int) -> str:
    pairs = list(zip(estimate.orders.names, estimate.modes[mode, 1:][estimate.coefficient_slice], strict=True))
    shown = ", ".join(f"{name} = {value:.4f}" for name, value in (pairs if len(pairs) <= 8 else pairs[:4] + pairs[-1:]))
    return f"log likelihood {estimate.modes[mode, 0]:.4f} at {shown}{', ...' * (len(pairs) > 8)}"


def _recipe(mode: int) -> str:
    return f'search="local" with those values as start= (fit.modes.loc[{mode}])'
