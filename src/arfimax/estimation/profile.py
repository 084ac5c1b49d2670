"""The profile likelihood of one parameter, and the interval that it gives."""

from collections.abc import Iterable

import numpy as np

from arfimax._types import FloatArray
from arfimax.errors import ArfimaxError, SpecificationError
from arfimax.estimation.constraints import Restrictions
from arfimax.estimation.estimate import Estimate
from arfimax.estimation.posing import check_names
from arfimax.estimation.problem import D_LIMIT
from arfimax.estimation.solving import find_modes


class Profile:
    """The log likelihood with one parameter held and the others at their best.

    Each value is the best of climbs from every known maximum, and from the nearest value already solved.
    """

    def __init__(self, estimate: Estimate, name: str) -> None:
        check_names("The profile", [name], estimate.names)
        self.estimate, self.name, self.place = estimate, name, estimate.names.index(name)
        if not estimate.free[self.place] or estimate.sigma2 == 0:
            raise SpecificationError(f"{name} is fixed or the fit is exact, so it has no profile likelihood.")
        self._row = np.eye(len(estimate.posed.names))[[estimate.posed.names.index(name)]]
        self._maxima = list(estimate.modes[:4, 1:][:, estimate.coefficient_slice])
        self._solved: dict[float, FloatArray] = {}

    def __call__(self, value: float) -> float:
        """Return minus infinity where the likelihood is not defined."""
        low, high = self.limits()
        if not low <= value <= high:
            return -np.inf
        problem = self.estimate.posed.problem.restricted(Restrictions(self._row, np.array([value])))
        nearest = sorted(self._solved, key=lambda other: abs(other - value))[:1]
        modes = []
        for start in [*(self._solved[other] for other in nearest), *self._maxima]:
            try:
                modes += find_modes(problem, "local", start)
            except ArfimaxError:
                continue
        if not modes:
            return -np.inf
        best = max(modes, key=lambda mode: mode.llf)
        self._solved[value] = best.point[problem.coefficients]
        return best.llf

    def limits(self) -> tuple[float, float]:
        """Return the range of the parameter, where it has one whatever the others are."""
        if self.name == "d":
            return -D_LIMIT, D_LIMIT
        if self.name == self.estimate.specification.scale_name:
            return 1e-12 * self.estimate.values[self.place], np.inf
        for factor in self.estimate.orders.factors:
            alone = factor.moving_average and self.name == f"{factor.label}.L{factor.lags[0]}" and len(factor.lags) == 1
            if alone and abs(self.estimate.values[self.place]) <= 1:
                return -1.0, 1.0  # beyond, the likelihood only mirrors itself
        return -np.inf, np.inf

    def step(self) -> float:
        """Return a distance over which the profile falls noticeably."""
        variance = self.estimate.covariance[self.place, self.place]
        usual = np.abs(self._row @ self.estimate.posed.problem.jacobian).max() / self.estimate.nobs**0.5
        return float(np.clip(variance**0.5, 1e-3 * usual, 100 * usual) if variance > 0 else usual)


def profile_values(estimate: Estimate, name: str, values: Iterable[float]) -> FloatArray:
    """Return the profile log likelihood at each value; NaN where it is not defined."""
    profile, grid = Profile(estimate, name), np.array(list(values), float)
    heights = np.empty(len(grid))
    for i in np.argsort(np.abs(grid - estimate.values[profile.place])):
        heights[i] = profile(grid[i])
    return np.where(heights > -np.inf, heights, np.nan)


def profile_interval(estimate: Estimate, name: str, level: float) -> tuple[float, float]:
    """Return the stretch around the estimate that a likelihood-ratio test does not reject, cut at the limits."""
    from scipy.special import chdtri

    profile = Profile(estimate, name)
    floor = estimate.llf - chdtri(1, 1 - level) / 2
    return _end(profile, floor, -1), _end(profile, floor, 1)


def _end(profile: Profile, floor: float, direction: int) -> float:
    from scipy.optimize import brentq

    inside, step = float(profile.estimate.values[profile.place]), profile.step()
    limit, tolerance = profile.limits()[direction > 0], 1e-6 * step
    for attempt in range(40):
        outside = inside + direction * min(step, abs(limit - inside))
        outside = limit if abs(limit - inside) <= step else outside
        if profile(outside) < floor:
            return brentq(lambda value: max(profile(value) - floor, -10.0), inside, outside, xtol=tolerance)
        if outside == limit:
            return limit
        inside, step = outside, step * (1.0 if attempt < 3 else 1.5)
    return direction * np.inf
