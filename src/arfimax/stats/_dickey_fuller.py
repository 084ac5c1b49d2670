"""Published critical values and p-values of Dickey-Fuller statistics."""

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy import special

SIZES = ("1%", "5%", "10%")

# Each table has a row for each of SIZES, and a column for each sample length and then the limit.
_FULLER_LENGTHS = (25, 50, 100, 250, 500)
_FULLER = {
    "none": (
        (-2.66, -2.62, -2.60, -2.58, -2.58, -2.58),
        (-1.95, -1.95, -1.95, -1.95, -1.95, -1.95),
        (-1.60, -1.61, -1.61, -1.62, -1.62, -1.62),
    ),
    "constant": (
        (-3.75, -3.58, -3.51, -3.46, -3.44, -3.43),
        (-3.00, -2.93, -2.89, -2.88, -2.87, -2.86),
        (-2.63, -2.60, -2.58, -2.57, -2.57, -2.57),
    ),
    "trend": (
        (-4.38, -4.15, -4.04, -3.99, -3.98, -3.96),
        (-3.60, -3.50, -3.45, -3.43, -3.42, -3.41),
        (-3.24, -3.18, -3.15, -3.13, -3.13, -3.12),
    ),
}
_ERS_LENGTHS = (50, 100, 200)
_ERS = ((-3.77, -3.58, -3.46, -3.48), (-3.19, -3.03, -2.93, -2.89), (-2.89, -2.74, -2.64, -2.57))

# Cheung and Lai (1995), by trend and size: the coefficients of 1, 1/N, 1/N², k/N, (k/N)² and (k/N)³.
_CHEUNG_LAI = {
    False: {
        "5%": (-1.948, -17.839, 104.086, 0.802, 5.558, -18.332),
        "10%": (-1.624, -19.888, 155.231, 0.709, 5.480, -16.055),
    },
    True: {
        "5%": (-2.838, -20.328, 124.191, 1.267, 10.530, -24.600),
        "10%": (-2.550, -20.166, 155.215, 1.133, 9.808, -20.313),
    },
}

# MacKinnon (1994): the lowest, the switching and the highest statistic, and the polynomials on either side.
_MACKINNON = {
    "none": (-19.04, -1.04, np.inf, (0.6344, 1.2378, 0.032496), (0.4797, 0.93557, -0.06999, 0.033066)),
    "constant": (-18.83, -1.61, 2.74, (2.1659, 1.4412, 0.038269), (1.7339, 0.93202, -0.12745, -0.010368)),
    "trend": (-16.18, -2.89, 0.7, (3.2512, 1.6047, 0.049588), (2.5261, 0.61654, -0.37956, -0.060285)),
}


def fuller_values(terms: str, nobs: int) -> dict[str, float]:
    """Interpolate Fuller's table for a regression with these deterministic terms."""
    return _interpolate(_FULLER_LENGTHS, _FULLER[terms], nobs)


def ers_values(trend: bool, length: int) -> dict[str, float]:
    """Interpolate the DF-GLS table of Elliott, Rothenberg and Stock (1996)."""
    return _interpolate(_ERS_LENGTHS, _ERS, length) if trend else fuller_values("none", length)


def cheung_lai_values(trend: bool, nobs: int, lags: int) -> dict[str, float]:
    """Return the 5% and 10% values of DF-GLS from response surfaces that allow for the number of lags."""
    share = lags / nobs
    terms = (1, 1 / nobs, 1 / nobs**2, share, share**2, share**3)
    return {size: float(np.dot(terms, surface)) for size, surface in _CHEUNG_LAI[trend].items()}


def mackinnon_pvalue(terms: str, statistic: float) -> float:
    """Return the approximate asymptotic p-value of a Dickey-Fuller t statistic."""
    lowest, switch, highest, left, right = _MACKINNON[terms]
    if not lowest <= statistic <= highest:
        return float(statistic > highest)
    return float(special.ndtr(polyval(statistic, left if statistic <= switch else right)))


def _interpolate(lengths: tuple[int, ...], rows: tuple[tuple[float, ...], ...], n: int) -> dict[str, float]:
    return {size: float(np.interp(n, lengths, row[:-1], right=row[-1])) for size, row in zip(SIZES, rows, strict=True)}
