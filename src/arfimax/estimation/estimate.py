"""The frozen result of estimation: numbers only. Everything after the fit is a function of it."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from arfimax._types import BoolArray, FloatArray, IntArray
from arfimax.data.design import Design
from arfimax.estimation.covariance import covariance_at
from arfimax.estimation.posing import Posed, pose
from arfimax.estimation.specification import Specification
from arfimax.likelihood import Filter, Prior
from arfimax.process import Orders, Process


@dataclass(frozen=True, repr=False, eq=False)
class Estimate:
    """The parameters are, in order: the regressors that were kept, const, the coefficients of `orders`, the scale."""

    design: Design
    specification: Specification
    names: tuple[str, ...]
    modes: FloatArray
    """A row for each distinct maximum, highest first: its log likelihood, then the parameters."""
    reported: int
    """The row of `modes` that is the estimate."""
    home: int | None
    """The row of `modes` that the start led to."""
    sigma2: float
    """The innovation variance. Under the modified profile likelihood it is S / (T − k), and not a parameter."""
    nobs: int
    df: int
    """The number of free parameters."""
    converged: bool
    iterations: int
    redundant: tuple[str, ...] = ()
    """The collinear regressors: left out of `names`, unless `collinear=True` keeps them at zero."""
    known_covariance: FloatArray | None = field(default=None, kw_only=True)
    """The covariance, where it is not to be computed from this design: after loading or appending."""

    def __post_init__(self) -> None:
        self.modes.setflags(write=False)

    def __getstate__(self) -> dict[str, Any]:
        state = {name: getattr(self, name) for name in self.__dataclass_fields__}
        return state | {"known_covariance": self.__dict__.get("covariance", self.known_covariance)}

    @property
    def llf(self) -> float:
        return float(self.modes[self.reported, 0])

    @property
    def values(self) -> FloatArray:
        return self.modes[self.reported, 1:]

    @property
    def orders(self) -> Orders:
        return self.specification.orders

    @property
    def coefficient_slice(self) -> slice:
        """Where the AR and MA coefficients and d stand among the parameters."""
        stop = len(self.names) - (self.specification.scale_name is not None)
        return slice(stop - len(self.orders), stop)

    @property
    def coefficients(self) -> FloatArray:
        return self.values[self.coefficient_slice]

    @property
    def has_constant(self) -> bool:
        return "const" in self.names

    @property
    def constant(self) -> float:
        """The mean of the differenced equation; 0 if there is none."""
        return float(self.values[self.names.index("const")]) if self.has_constant else 0.0

    @cached_property
    def regressors(self) -> IntArray:
        """The rows of `design.x` that the first parameters belong to."""
        names = set(self.names)
        return np.array([row for row, name in enumerate(self.design.names) if name in names], np.int64)

    @property
    def beta(self) -> FloatArray:
        """The coefficients of `design.x[regressors]`."""
        return self.values[: len(self.regressors)]

    @property
    def process(self) -> Process:
        """The differenced disturbance, for an innovation variance of 1."""
        return self.orders.process(self.coefficients)

    @property
    def filter(self) -> Filter:
        """The predictor of `design.y − beta @ design.x[regressors]`."""
        spec, prior = self.specification, self.specification.prior
        if spec.method == "conditional":  # Stata predicts by the Kalman filter here too, from P = σ²I
            size = max(self.orders.p, self.orders.q + 1)
            prior = Prior(np.zeros(size), (self.sigma2 or 1.0) * np.eye(size))
        return Filter(self.orders, self.coefficients, self.sigma2, spec.differences, self.constant, prior)

    @cached_property
    def posed(self) -> Posed:
        return pose(self.design, self.specification)

    @property
    def point(self) -> FloatArray:
        """The estimate in the standard units of `posed.problem`."""
        return self.standardised(self.values)

    def standardised(self, values: FloatArray) -> FloatArray:
        full = np.zeros(len(self.posed.names))
        full[[self.posed.names.index(name) for name in self.names]] = values
        return self.posed.problem.standard(full)

    @cached_property
    def free(self) -> BoolArray:
        """Which parameters the data had a say in: not fixed, and not held at zero as collinear."""
        posed = self.posed
        free = np.logical_and(posed.restrictions.solved()[1].any(axis=1), posed.problem.jacobian.any(axis=1))
        return free[[posed.names.index(name) for name in self.names]]

    @cached_property
    def covariance(self) -> FloatArray:
        """Zero for a fixed parameter, and NaN for one that the likelihood's curvature does not determine."""
        if self.known_covariance is not None:
            return self.known_covariance
        if self.df == 0 or self.sigma2 == 0:
            return np.zeros((len(self.names), len(self.names)))
        places = [self.posed.names.index(name) for name in self.names]
        covariance = covariance_at(self.posed.problem, self.point, self.specification.vce)[np.ix_(places, places)]
        covariance[~self.free] = covariance[:, ~self.free] = 0
        covariance.setflags(write=False)
        return covariance

    @property
    def span(self) -> tuple[int, int]:
        """The positions on the calendar of the sample's first row, and one past its last."""
        sample = self.posed.sample
        return sample.first, sample.first + sample.stretch.data.shape[1]

    @property
    def gaps(self) -> IntArray:
        """The positions on the calendar of the values that are missing within the sample."""
        return self.posed.sample.gaps

    @property
    def used(self) -> BoolArray:
        """Which dates of the calendar are in the estimation sample."""
        used = np.zeros(len(self.design.y), bool)
        used[slice(*self.span)] = True
        used[self.gaps] = False
        return used

    @cached_property
    def innovations(self) -> tuple[FloatArray, FloatArray]:
        """The likelihood's one-step errors and their variances, by date; NaN where a date adds no term to it."""
        problem, point = self.posed.problem, self.point
        if problem.exact and problem.power:
            point[-1] = 1.0
        columns, relative, weights = problem.one_step(point[problem.k :])
        errors, variances = np.full((2, len(self.design.y)), np.nan)
        errors[slice(*self.span)] = np.where(
            weights > 0, problem.unit * (columns[0] - point[: problem.k] @ columns[1:]), np.nan
        )
        variances[slice(*self.span)] = np.where(weights > 0, self.sigma2 * relative, np.nan)
        return errors, variances

    def criterion(self, name: str, nobs: int | None = None, df: int | None = None) -> float:
        """Return "aic", "aicc", "bic", "caic" or "hqic", whatever the method."""
        n, k = self.nobs if nobs is None else nobs, self.df if df is None else df
        penalties = {
            "aic": 2.0,
            "aicc": 2 * n / (n - k - 1) if n > k + 1 else math.inf,
            "bic": math.log(n),
            "caic": math.log(n) + 1,
            "hqic": 2 * math.log(math.log(n)) if n > 1 else math.nan,
        }
        return -2 * self.llf + (k * penalties[name] if k else 0.0)

    def with_values(self, values: FloatArray) -> "Estimate":
        """Return the estimate at other parameters, for the delta method and simulation. Its `llf` is NaN."""
        power = {"sigma": 2, "sigma2": 1, None: 0}[self.specification.scale_name]
        sigma2 = float(values[-1] ** power) if power else self.sigma2
        return replace(self, modes=np.append(np.nan, values)[None], reported=0, home=None, sigma2=sigma2)
