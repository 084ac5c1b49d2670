"""The delta method: from the covariance of the parameters to that of functions of them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from arfimax._types import FloatArray
from arfimax.errors import SpecificationError
from arfimax.estimation.estimate import Estimate

_ROUNDING = 1e-14
"""A variance below this share of the sum of its terms' sizes is what rounding has left of a zero."""


class Parameters(NamedTuple):
    """Named estimates and their covariance. With `df_resid`, tests are t and F rather than z and chi-squared."""

    names: tuple[str, ...]
    values: FloatArray
    covariance: FloatArray
    df_resid: int | None = None


def parameters_of(estimate: Estimate) -> Parameters:
    return Parameters(estimate.names, estimate.values, estimate.covariance)


def refuse_mpl(estimate: Estimate, what: str) -> None:
    if estimate.specification.method == "mpl":
        raise SpecificationError(
            f"{what} is not appropriate after method='mpl': the modified profile likelihood is not a likelihood, and "
            "gives the variance no covariance with the other estimates. Fit with method='mle'."
        )


def gradient(function: Callable[[Estimate], FloatArray], estimate: Estimate, first: int = 0) -> FloatArray:
    """Return a row for each value of a function, with its derivative in each parameter from the `first` on.

    Differences are central, or one-sided where a step leaves the function's domain. Fixed parameters get zeros.
    """
    centre = function(estimate)
    slopes = np.zeros((len(centre), len(estimate.names)))
    for i, step in enumerate(_steps(estimate)[first:], first):
        if estimate.covariance[i, i] == 0:
            continue
        shift = step * (np.arange(len(estimate.names)) == i)
        with np.errstate(all="ignore"):
            above, below = (function(estimate.with_values(estimate.values + side)) for side in (shift, -shift))
            one_sided = np.where(np.isnan(above), centre - below, above - centre)
            slopes[:, i] = np.where(np.isnan(above - below), one_sided, (above - below) / 2) / step
    return slopes


def deviations(slopes: FloatArray, covariance: FloatArray) -> FloatArray:
    """Return the standard error for each row of derivatives; NaN if it rests on a parameter that has none."""
    unknown = np.isnan(np.diag(covariance))
    known = np.nan_to_num(covariance)
    with np.errstate(all="ignore"):
        variances = np.einsum("ij,ij->i", slopes @ known, slopes)
        variances[variances < _ROUNDING * (np.abs(slopes) @ np.sqrt(np.diag(known))) ** 2] = 0
    variances[(slopes[:, unknown] != 0).any(axis=1) | np.isinf(variances)] = np.nan
    return np.sqrt(variances)


def joint_covariance(slopes: FloatArray, covariance: FloatArray) -> FloatArray:
    """Return the covariance of the functions that have these rows of derivatives."""
    errors = deviations(slopes, covariance)
    slopes = np.where(errors[:, None] > 0, slopes, 0)
    joint = slopes @ np.nan_to_num(covariance) @ slopes.T
    joint[np.isnan(errors)] = joint[:, np.isnan(errors)] = np.nan
    return joint


def _steps(estimate: Estimate) -> FloatArray:
    """Steps in each parameter's own units: the regression's have the units of the data, and the process's none."""
    values = np.abs(estimate.values)
    steps = 1e-3 * np.nan_to_num(np.sqrt(np.diag(estimate.covariance))) + 1e-7 * values
    steps[estimate.coefficient_slice] = 1e-6
    return np.where(steps > 0, steps, 1e-6)
