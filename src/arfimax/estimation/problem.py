"""A likelihood in standard units, and the map from its parameters to those that are reported."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from arfimax._types import FloatArray
from arfimax.estimation.constraints import Restrictions
from arfimax.likelihood import Columns, Prior, Stretch, columns_for, cross_products, innovations
from arfimax.process import Orders

LOG_TWO_PI = math.log(2 * math.pi)
D_LIMIT = 0.4999
"""Searches keep |d| at or below this."""


@dataclass(frozen=True, eq=False)
class Problem:
    """The parameters are (γ, c, s): the standardised regression, the coefficients of `orders`, and the scale.

    The scale is σ to the `power`, in units of the standardised response; the modified profile likelihood has none.
    (c, s) is called the shape: once the data are filtered at a shape, the likelihood is a formula in γ.
    """

    orders: Orders
    stretch: Stretch
    method: str
    power: int
    unit: float
    offset: FloatArray
    basis: FloatArray
    """The reported regression coefficients are offset + basis @ γ."""
    restrictions: Restrictions
    """Those on (γ, c, s) that standardising has not absorbed."""
    log_volume: float = 0.0
    prior: Prior | None = None
    weights: FloatArray | None = None
    exact: bool = False

    @property
    def k(self) -> int:
        return len(self.stretch.data) - 1

    @property
    def size(self) -> int:
        return self.k + len(self.orders) + (self.power > 0)

    @property
    def coefficients(self) -> slice:
        return slice(self.k, self.k + len(self.orders))

    @property
    def nobs(self) -> int:
        return self.stretch.data.shape[1] - len(self.stretch.missing)

    @cached_property
    def total_weight(self) -> float:
        if self.weights is None:
            return self.nobs
        return float(self.weights[self._whitened(np.append(np.zeros(len(self.orders)), 1.0))[2]].sum())

    @cached_property
    def columns(self) -> Columns:
        """The columns for the usual start of the filter, which the compiled search climbs on."""
        return columns_for(self.orders, self.stretch, "conditional" if self.method == "conditional" else None)

    @cached_property
    def fixed_scale(self) -> float | None:
        if not self.power or not self.restrictions:
            return None
        offset, basis = self.freedom
        return None if basis[-1].any() else float(offset[-1])

    @cached_property
    def freedom(self) -> tuple[FloatArray, FloatArray]:
        """The offset and basis of the parameters that meet the restrictions."""
        return self.restrictions.solved()

    @cached_property
    def jacobian(self) -> FloatArray:
        """The derivatives of the reported parameters by (γ, c, s)."""
        rest = self.size - self.k
        jacobian = np.zeros((len(self.offset) + rest, self.size))
        jacobian[: len(self.offset), : self.k] = self.basis
        jacobian[len(self.offset) :, self.k :] = np.diag(
            [1.0] * len(self.orders) + [self.unit**self.power] * (self.power > 0)
        )
        return jacobian

    def reported(self, points: FloatArray) -> FloatArray:
        """Map (γ, c, s), along the last axis, to the parameters in the data's units."""
        values = np.concatenate([self.offset + points[..., : self.k] @ self.basis.T, points[..., self.k :]], axis=-1)
        if self.power:
            values[..., -1] *= self.unit**self.power
        return values

    def standard(self, values: FloatArray) -> FloatArray:
        """Map reported parameters to (γ, c, s)."""
        count = len(self.offset)
        sizes = np.abs(self.basis).max(axis=1, initial=1e-300)
        gamma = np.linalg.lstsq(
            self.basis / sizes[:, None], np.where(sizes > 1e-300, values[:count] - self.offset, 0) / sizes, rcond=0
        )[0]
        point = np.concatenate([gamma, values[count:]])
        if self.power:
            point[-1] /= self.unit**self.power
        return point

    def restricted(self, restrictions: Restrictions) -> "Problem":
        """Return the problem with further restrictions, given on the reported parameters."""
        matrix, values = restrictions
        added = Restrictions(matrix @ self.jacobian, values - matrix[:, : len(self.offset)] @ self.offset)
        return replace(self, restrictions=self.restrictions.joined(added))

    def filtered(self, shapes: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the weighted cross-products and log determinant at each row of `shapes`."""
        count = len(self.orders)
        if self.weights is None and self.prior is None:
            return cross_products(self.orders, self.columns, shapes[:, :count])
        grams, determinants = np.empty((len(shapes), self.k + 1, self.k + 1)), np.empty(len(shapes))
        for i, shape in enumerate(shapes):
            if self.weights is None:
                found = cross_products(self.orders, self._prior_columns, shape[None, :count], self._prior_at(shape))
                grams[i], determinants[i] = found[0][0], found[1][0]
            else:
                errors, variances, weights = self.one_step(shape)
                grams[i], determinants[i] = (errors * (weights / variances)) @ errors.T, weights @ np.log(variances)
        return grams, determinants

    def one_step(self, shape: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return every column's one-step errors, their relative variances, and weights that are 0 in unused rows."""
        errors, variances, used = self._whitened(shape)
        weights = used.astype(float) if self.weights is None else used * self.weights
        return errors, np.where(used, variances, 1.0), weights

    def log_likelihood(
        self, squares: FloatArray, grams: FloatArray, determinants: FloatArray, scales: FloatArray
    ) -> FloatArray:
        """Return the log likelihood in the data's units, from the residual sums of squares of filtered data."""
        n = self.total_weight
        with np.errstate(all="ignore"):
            if self.method == "mpl":
                information = np.linalg.slogdet(grams[:, 1:, 1:])[1] + self.log_volume
                spread = (n - self.k - 2) * (np.log(squares / n) + 2 * math.log(self.unit))
                return -0.5 * (n * (1 + LOG_TWO_PI) + (1 - 2 / n) * determinants + spread + information)
            log_variances = 2 / self.power * np.log(scales)
            constant = LOG_TWO_PI + 2 * math.log(self.unit)
            return -0.5 * (n * (constant + log_variances) + determinants + squares * np.exp(-log_variances))

    def completed(self, coefficients: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Add the best γ and s to each row of coefficients. Return the points and their log likelihoods.

        Under a prior these are only nearly the best, since the filter then depends on s.
        """
        points = np.empty((len(coefficients), self.size))
        points[:, self.coefficients] = coefficients
        if self.power:
            points[:, -1] = self.fixed_scale or 1.0
        grams, determinants = self.filtered(points[:, self.k :])
        if self.k > 1:
            grams[np.isnan(determinants)] = np.eye(self.k + 1)
        gamma = points[:, : self.k] = _solved(grams[:, 1:, 1:], grams[:, 1:, 0])
        squares = grams[:, 0, 0] - (gamma * grams[:, 0, 1:]).sum(axis=1)
        if self.power and self.fixed_scale is None:
            points[:, -1] = np.maximum(squares / self.total_weight, 0) ** (self.power / 2)
        return points, self.log_likelihood(squares, grams, determinants, points[:, -1])

    @cached_property
    def _prior_columns(self) -> Columns:
        return columns_for(self.orders, self.stretch, "kalman")

    def _prior_at(self, shape: FloatArray) -> Prior | None:
        return self.prior and self.prior.relative(self.orders, shape[:-1], shape[-1] ** (2 / self.power))

    def _whitened(self, shape: FloatArray) -> tuple[FloatArray, FloatArray, np.ndarray]:
        columns = self.columns if self.prior is None else self._prior_columns
        errors, variances = innovations(self.orders, columns, shape[: len(self.orders)], self._prior_at(shape))
        used = variances != np.inf
        used[[row for row in self.stretch.missing if row >= 0]] = False
        return errors, variances, used


def _solved(matrices: FloatArray, vectors: FloatArray) -> FloatArray:
    if vectors.shape[1] <= 1:
        return vectors / np.maximum(matrices.reshape(vectors.shape), 1e-300)
    try:
        return np.asarray(np.linalg.solve(matrices, vectors[..., None])[..., 0], float)
    except np.linalg.LinAlgError:  # at a unit root, the filter can wipe a regressor out
        return (np.linalg.pinv(matrices) @ vectors[..., None])[..., 0]
