"""The covariance of the estimates: observed information, outer product of gradients, or their sandwich."""

import numpy as np

from arfimax._types import FloatArray
from arfimax.estimation.derivatives import Likelihood
from arfimax.estimation.problem import Problem

_FLAT = 1e-11
"""A direction whose curvature is below this share of the usual one tells nothing about the parameters along it."""


def covariance_at(problem: Problem, point: FloatArray, vce: str) -> FloatArray:
    """Return the covariance of the reported parameters, NaN for those that the curvature does not determine."""
    likelihood = Likelihood(problem)
    mapping = problem.jacobian @ likelihood.basis
    if mapping.shape[1] == 0:
        return np.zeros((len(mapping), len(mapping)))
    z = likelihood.nearest(point)
    inverse, lost = _inverse(likelihood.outer_products(z) if vce == "opg" else likelihood.information(z))
    if vce == "robust":
        inverse = (
            inverse @ np.nan_to_num(likelihood.outer_products(z)) @ inverse * (problem.nobs / max(problem.nobs - 1, 1))
        )
    covariance = mapping @ inverse @ mapping.T
    covariance = (covariance + covariance.T) / 2
    unknown = (mapping[:, lost] != 0).any(axis=1)
    covariance[unknown] = covariance[:, unknown] = np.nan
    return covariance


def _inverse(curvature: FloatArray) -> tuple[FloatArray, np.ndarray]:
    """Invert where the likelihood is concave, and tell which parameters move along the other directions."""
    diagonal = np.diag(curvature)
    lost = ~(np.isfinite(diagonal) & (diagonal > 0))
    lost |= ~np.isfinite(curvature[:, ~lost]).all(axis=1)
    kept = np.ix_(~lost, ~lost)
    scales = np.sqrt(np.outer(diagonal[~lost], diagonal[~lost]))
    values, vectors = np.linalg.eigh(curvature[kept] / scales)
    concave = values > _FLAT
    inverse = np.zeros_like(curvature)
    inverse[kept] = (vectors[:, concave] / values[concave]) @ vectors[:, concave].T / scales
    lost[~lost] = (np.abs(vectors[:, ~concave]) > 0.02).any(axis=1)
    return inverse, lost
