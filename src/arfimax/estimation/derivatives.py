"""Derivatives of the log likelihood: exact in the regression, and by central differences in the shape."""

from itertools import combinations

import numpy as np

from arfimax._types import FloatArray
from arfimax.estimation.problem import D_LIMIT, Problem

_STEP = 1e-4
_SMALLEST_SCALE = 1e-30
_SHORTEST_STEP = 1e-7


class Likelihood:
    """A problem's log likelihood as a function of its free parameters z: (γ, c, s) = offset + basis @ z."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.nobs = problem, problem.nobs
        self.offset, self.basis = problem.freedom
        self._moving = np.flatnonzero(self.basis[problem.k :].any(axis=1))

    def point(self, z: FloatArray) -> FloatArray:
        return self.offset + self.basis @ z

    def nearest(self, point: FloatArray) -> FloatArray:
        """Return the z that comes closest to a point that may not meet the restrictions."""
        return np.linalg.lstsq(self.basis, point - self.offset, rcond=None)[0].astype(float)

    def value(self, z: FloatArray) -> float:
        problem, point = self.problem, self.point(z)
        d_moves = problem.orders.fractional and len(problem.orders) - 1 in self._moving
        if (problem.power and point[-1] <= 0) or (d_moves and abs(point[problem.coefficients][-1]) > D_LIMIT + 1e-12):
            return np.nan
        return float(self._at(point, np.zeros((1, problem.size - problem.k)))[0][0])

    def gradient(self, z: FloatArray) -> FloatArray:
        point = self.point(z)
        shifts, steps = self._shifts(point, 0.1)
        values, slopes, _ = self._at(point, np.vstack([np.zeros(shifts.shape[1]), shifts, -shifts]))
        up, down = values[1:].reshape(2, -1)
        gradient = np.append(slopes[0], np.zeros(shifts.shape[1]))
        gradient[self.problem.k + self._moving] = np.nan_to_num((up - down) / (2 * steps))
        return self.basis.T @ gradient

    def information(self, z: FloatArray) -> FloatArray:
        """Return minus the Hessian."""
        point, k = self.point(z), self.problem.k
        shifts, steps = self._shifts(point, 1.0)
        count = len(steps)
        i, j = np.array([*combinations(range(count), 2)], int).reshape(-1, 2).T
        forward = np.vstack([shifts, shifts[i] + shifts[j]])
        values, slopes, regression = self._at(point, np.vstack([np.zeros(shifts.shape[1]), forward, -forward]))
        bends = values[1:].reshape(2, -1).sum(axis=0) - 2 * values[0]
        inner = np.diag(bends[:count])
        inner[i, j] = inner[j, i] = (bends[count:] - bends[i] - bends[j]) / 2
        mixed = (slopes[1 : 1 + count] - slopes[1 + len(forward) :][:count]) / (2 * steps[:, None])
        hessian = np.block([[regression, mixed.T], [mixed, inner / np.outer(steps, steps)]])
        basis = self.basis[[*range(k), *k + self._moving]]
        return -basis.T @ hessian @ basis

    def outer_products(self, z: FloatArray) -> FloatArray:
        """Return the sum over observations of each one's weighted score times its transpose."""
        problem, point = self.problem, self.point(z)
        k, shape = problem.k, point[problem.k :]
        shifts, steps = self._shifts(point, 0.1)
        combination = np.append(1.0, -point[:k])
        errors, variances, weights = problem.one_step(shape)

        def terms(at: FloatArray) -> FloatArray:
            same = problem.prior is None and (at[:-1] == shape[:-1]).all()
            columns, relative, _ = (errors, variances, weights) if same else problem.one_step(at)
            variance = relative * at[-1] ** (2 / problem.power)
            return -0.5 * (np.log(variance) + (combination @ columns) ** 2 / variance)

        scores = np.empty((k + len(steps), len(variances)))
        scores[:k] = errors[1:] * (combination @ errors / (variances * shape[-1] ** (2 / problem.power)))
        for score, shift, step in zip(scores[k:], shifts, steps, strict=True):
            score[:] = (terms(shape + shift) - terms(shape - shift)) / (2 * step)
        scores *= weights
        basis = self.basis[[*range(k), *k + self._moving]]
        return basis.T @ (scores @ scores.T) @ basis

    def as_reported(self, z: FloatArray, gradient: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the parameters in the data's units, and the gradient by them."""
        slopes = np.linalg.lstsq((self.problem.jacobian @ self.basis).T, gradient, rcond=0)[0]
        return self.problem.reported(self.point(z)), slopes.astype(float)

    def _shifts(self, point: FloatArray, fraction: float) -> tuple[FloatArray, FloatArray]:
        """Return a step for each moving part of the shape, short beside the distance to where the likelihood ends."""
        problem = self.problem
        shape = point[problem.k :]
        room = np.ones(len(shape))
        bounded = problem.prior is None and problem.method != "conditional"
        for factor, block in problem.orders.blocks():
            gap = 1 - factor.radius(shape[block])
            # Beyond an MA root on the circle the likelihood goes on, but it bends on the scale of 1 / n.
            room[block] = gap if bounded and not factor.moving_average else max(abs(gap), factor.period / self.nobs)
        if problem.orders.fractional:
            room[len(problem.orders) - 1] = 0.5 - abs(shape[len(problem.orders) - 1])
        steps = fraction * np.clip(room / 100, _SHORTEST_STEP, _STEP)
        if problem.power:
            steps[-1] *= shape[-1]
        return np.diag(steps)[self._moving], steps[self._moving]

    def _at(self, point: FloatArray, shifts: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return the value and the gradient by γ at each shifted shape, and the Hessian by γ at the first."""
        problem, k = self.problem, self.problem.k
        shapes = point[k:] + shifts
        if problem.prior:
            # A wide first state can absorb so many values that the likelihood grows without end as the scale shrinks.
            shapes[shapes[:, -1] < _SMALLEST_SCALE, -1] = np.nan
        filtering = shapes if problem.prior else shapes[:, : len(problem.orders)]
        places: dict[bytes, int] = {}
        first = [places.setdefault(row.tobytes(), i) for i, row in enumerate(filtering)]
        distinct = list(places.values())
        grams, determinants = (part[np.searchsorted(distinct, first)] for part in problem.filtered(shapes[distinct]))
        combination = np.append(1.0, -point[:k])
        pulled = grams @ combination
        squares = pulled @ combination
        values = problem.log_likelihood(squares, grams, determinants, shapes[:, -1] if problem.power else squares)
        with np.errstate(all="ignore"):
            precisions = shapes[:, -1] ** (-2 / problem.power) if problem.power else (self.nobs - k - 2) / squares
            slopes = precisions[:, None] * pulled[:, 1:]
            hessian = -precisions[0] * grams[0, 1:, 1:]
            if not problem.power:
                hessian += 2 * np.outer(slopes[0], pulled[0, 1:]) / squares[0]
        return values, slopes, hessian
