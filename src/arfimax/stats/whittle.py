"""Local Whittle estimators of d: plain, exact, and two-step exact."""

import functools
import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import fft

from arfimax._checks import finite_number, flag, one_of
from arfimax._types import FloatArray
from arfimax.errors import ArfimaxWarning, SpecificationError
from arfimax.process.fractional import fractional_difference
from arfimax.stats._frequencies import bandwidths, frequencies, mirror_notes, ordinates, require_power
from arfimax.stats._input import observe
from arfimax.stats._results import MemoryEstimate, normal_pvalue
from arfimax.stats._search import Bounds, lowest

_METHODS = {
    "plain": ("Local Whittle", (-0.5, 1.0)),
    "exact": ("Exact local Whittle", (-0.5, 1.0)),
    "two-step": ("Two-step exact local Whittle", (-1.0, 2.2)),
}
_WIDEST = 5.0
_AT_BOUND = 2.5e-6


def local_whittle(
    y: Any,
    power: float | Sequence[float] | None = None,
    *,
    bandwidth: int | Sequence[int] | None = None,
    method: str = "plain",
    detrend: bool = False,
    bounds: Bounds | None = None,
) -> MemoryEstimate:
    """Estimate d by maximising the Whittle likelihood of the lowest frequencies (Stata's `whittle`).

    Parameters
    ----------
    y : Series, array or list
        The series, without gaps.
    power : float or list of float, default 0.65
        The lowest ⌊n^power⌋ frequencies are used.
    bandwidth : int or list of int, optional
        The number of frequencies itself, in place of `power`.
    method : {"plain", "exact", "two-step"}
        "plain" (Robinson, 1995) is valid for d below 0.75. "exact" (Shimotsu and Phillips, 2005) differences the
        demeaned series fractionally at each trial d. "two-step" (Shimotsu, 2010) also estimates the unknown mean in
        a way that suits d, and is valid from −0.5 to 2: use it unless the series is known to be stationary.
    detrend : bool
        Remove a least-squares line, not only the mean.
    bounds : (float, float), optional
        Where to look for d. The default is Stata's (−0.5, 1), or (−1, 2.2) for "two-step". An estimate at a bound
        gets a warning and no standard error.

    Returns
    -------
    MemoryEstimate
        With `d` and `se`, which comes from the curvature of the objective, or for "two-step" is the asymptotic
        1/(2√m). `table` adds that as `asy_se`, and the z test of d = 0.
    """
    title, usual = _METHODS[one_of("method", method, _METHODS)]
    limits = usual if bounds is None else _checked_bounds(bounds)
    series = observe(y, "The local Whittle estimator", 6)
    x = series.centred(flag("detrend", detrend))
    index, counts = bandwidths(len(x), power, bandwidth, 0.65)
    d, se = estimate(x, counts, method, limits)
    notes = mirror_notes(len(x), counts)
    if np.isnan(se).any():
        advice = "Widen `bounds`" if method == "two-step" else "Use method='two-step', widen `bounds`"
        notes += (
            f"An estimate lies at a bound of ({limits[0]:g}, {limits[1]:g}), so it is unreliable and has no standard "
            f"error. {advice}, or difference the series if d is high.",
        )
        warnings.warn(notes[-1], ArfimaxWarning, stacklevel=2)
    columns = {"ords": counts, "d": d, "se": se, "z": d / se, "pvalue": normal_pvalue(d / se)}
    table = pd.DataFrame(columns | {"asy_se": 0.5 / np.sqrt(counts)}, index=index)
    return MemoryEstimate(title=series.title(f"{title} estimate of d"), nobs=len(x), table=table, notes=notes)


def estimate(x: FloatArray, counts: Sequence[int], method: str, bounds: Bounds | None = None) -> FloatArray:
    """Return rows of estimates and standard errors for a centred series; the latter are NaN at a bound."""
    bounds = bounds or _METHODS[method][1]
    power = ordinates(x, max(counts))
    require_power(power[: min(counts)], x)
    logs = np.log(frequencies(len(x), max(counts)))
    if method == "plain":
        rows = [plain_estimate(power[:m], logs[:m], bounds) for m in counts]
    else:
        rows = [(_exact if method == "exact" else _two_step)(x, logs[:m], bounds) for m in counts]
    return np.array([(d, se if bounds[0] + _AT_BOUND < d < bounds[1] - _AT_BOUND else np.nan) for d, se in rows]).T


def plain_estimate(power: FloatArray, logs: FloatArray, bounds: Bounds) -> tuple[float, float]:
    """Minimise log mean(λ²ᵈ I) − 2d mean(log λ), which is convex, by Newton steps kept inside a bracket."""
    regressor = 2 * (logs - logs.mean())
    low, high = bounds
    d = (low + high) / 2
    for _ in range(200):
        weights = power * np.exp(d * regressor)
        weights /= weights.sum()
        slope = float(weights @ regressor)
        curvature = max(float(weights @ (regressor - slope) ** 2), 1e-300)
        if abs(slope) < 1e-12 * curvature or high - low < 1e-12:
            break
        low, high = (low, d) if slope > 0 else (d, high)
        step = d - slope / curvature
        d = step if low < step < high else (low + high) / 2
    return d, 1 / math.sqrt(len(power) * curvature)


def _exact(x: FloatArray, logs: FloatArray, bounds: Bounds) -> tuple[float, float]:
    objective = functools.cache(lambda d: _exact_objective(x, logs, d))
    d = lowest(objective, bounds)
    step = max(0.01 * abs(d), 1e-3)  # Stata's step, kept clear of rounding error when d is near zero.
    curvature = (objective(d - step) - 2 * objective(d) + objective(d + step)) / step**2
    return d, 1 / math.sqrt(len(logs) * curvature) if curvature > 0 else math.nan


def _two_step(x: FloatArray, logs: FloatArray, bounds: Bounds) -> tuple[float, float]:
    """Find the minimum near a consistent first estimate: only that one is known to be consistent itself."""

    @functools.cache
    def objective(d: float) -> float:
        # The sample mean estimates the level well below d = 1/2, and the first value does so above 3/4.
        share = (1 - math.cos(4 * math.pi * (min(max(d, 0.5), 0.75) - 0.5))) / 2
        return _exact_objective(x - share * x[0], logs, d)

    d, se = _tapered_estimate(x, len(logs), bounds)
    reach = 3 * max(se, 1 / math.sqrt(len(logs)))
    for _ in range(1000):
        window = (max(bounds[0], d - reach), min(bounds[1], d + reach))
        d = lowest(objective, window)
        if all(abs(d - edge) > _AT_BOUND for edge in window if edge not in bounds):
            break
    return d, 0.5 / math.sqrt(len(logs))


def _tapered_estimate(x: FloatArray, count: int, bounds: Bounds) -> tuple[float, float]:
    """Return Hurvich and Chen's (2000) estimate, from the tapered first differences."""
    n = len(x) - 1
    # Their taper amounts to a combination of neighbouring terms of the plain transform.
    terms = fft.fft(np.diff(x)).take(np.arange(1, count + 2), mode="wrap")
    power = np.abs(terms[:-1] - np.exp(-1j * np.pi / n) * terms[1:]) ** 2
    d, se = plain_estimate(power + 1e-300, np.log(np.arange(count) + 1.5), (bounds[0] - 1, bounds[1] - 1))
    return d + 1, se


def _exact_objective(x: FloatArray, logs: FloatArray, d: float) -> float:
    return math.log(max(ordinates(fractional_difference(x, d), len(logs)).mean(), 1e-300)) - 2 * d * float(logs.mean())


def _checked_bounds(bounds: Any) -> Bounds:
    if not isinstance(bounds, tuple | list) or len(bounds) != 2:
        raise SpecificationError(f"bounds must be a pair such as (-0.5, 2), not {bounds!r}.")
    low, high = (finite_number("bounds", value) for value in bounds)
    if not -_WIDEST <= low < high <= _WIDEST:
        raise SpecificationError(f"bounds={bounds!r} must rise, and lie between {-_WIDEST:g} and {_WIDEST:g}.")
    return low, high
