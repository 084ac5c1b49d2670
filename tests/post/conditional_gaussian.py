"""Forecasts by dense algebra that shares no code with the package, and random models to compare them on."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from hypothesis import strategies as st
from scipy.linalg import toeplitz
from scipy.signal import lfilter
from scipy.special import gamma

import arfimax as afx

SIGMA, CONSTANT, BETA = 1.3, 0.4, -0.7


def autocovariances(ar, ma, d, n, terms=400):
    psi = lfilter([1, ma], [1, -ar], np.eye(1, terms)[0])
    lags = np.arange(1, n + terms)
    noise = np.cumprod([gamma(1 - 2 * d) / gamma(1 - d) ** 2, *((lags - 1 + d) / (lags - d))])
    offsets = np.arange(1 - terms, terms)
    return np.array([np.correlate(psi, psi, "full") @ noise[np.abs(lag - offsets)] for lag in range(n)])


def differencing(periods, n):
    """Return the matrix that takes the differences, with zeros before the first value."""
    matrix = np.eye(n)
    for period in periods:
        matrix = matrix - np.eye(n, k=-period) @ matrix
    return matrix


@dataclass
class Case:
    """y − βx, differenced, is a constant plus ARFIMA(1, d, 1). Nothing is known of the levels that start it."""

    ar: float
    ma: float
    d: float
    periods: tuple
    gaps: list
    seed: int
    n: int = 40

    def __post_init__(self):
        rng = np.random.default_rng(self.seed)
        self.x, self.y = rng.standard_normal(self.n), 10 + rng.standard_normal(self.n).cumsum()
        self.y[self.gaps] = np.nan
        self.table = pd.DataFrame({"y": self.y, "x": self.x}, pd.period_range("2000Q1", periods=self.n, freq="Q"))
        self.reach, self.delta = sum(self.periods), differencing(self.periods, self.n)

    def fit(self, table=None, **options):
        fixed = {"x": BETA, "const": CONSTANT, "ar.L1": self.ar, "ma.L1": self.ma}
        fixed |= {"d": self.d, "sigma2": SIGMA**2} if self.d else {"sigma": SIGMA}
        options |= {"diff": self.periods.count(1), "seasonal": (0, 1, 0, 4) if 4 in self.periods else None}
        table = self.table if table is None else table
        return (afx.arfima if self.d else afx.arima)("y ~ x", table, ar=1, ma=1, fixed=fixed, **options)

    def given(self, origin):
        """Return the mean and covariance of all of y, given what is observed before `origin`."""
        differences = self.delta[self.reach :]
        root = np.linalg.cholesky(SIGMA**2 * toeplitz(autocovariances(self.ar, self.ma, self.d, len(differences))))
        unknown = np.isnan(self.y) | (np.arange(self.n) >= origin)
        # The innovations are linear in the unknown values, so least squares gives their mean and covariance. The
        # covariance of the levels is never formed: after two differences it is too ill-conditioned to judge by.
        mean, covariance = np.where(unknown, 0.0, self.y), np.zeros((self.n, self.n))
        solver = np.linalg.pinv(np.linalg.solve(root, differences[:, unknown]))
        mean[unknown] = -solver @ np.linalg.solve(root, differences @ (mean - BETA * self.x) - CONSTANT)
        covariance[np.ix_(unknown, unknown)] = solver @ solver.T
        return mean, covariance


cases = st.builds(
    Case,
    ar=st.floats(-0.9, 0.9),
    ma=st.floats(-0.95, 0.95),
    d=st.sampled_from([0, 0, -0.4, 0.15, 0.45]),
    periods=st.sampled_from([(), (1,), (1, 1), (4,), (1, 4)]),
    gaps=st.lists(st.sampled_from([2, 9, 10, 17, 24, 26, 27, 33]), max_size=4, unique=True),
    seed=st.integers(0, 99),
)
