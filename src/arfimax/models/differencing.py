"""How often to difference a series. Criteria cannot say: each difference changes the data of the likelihood."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from arfimax._types import FloatArray
from arfimax.data.design import Design
from arfimax.errors import DataError
from arfimax.estimation.posing import pose
from arfimax.estimation.problem import Problem
from arfimax.estimation.specification import Specification
from arfimax.process import Orders
from arfimax.process.polynomials import difference
from arfimax.stats.seasonality import seasonal_strength
from arfimax.stats.stationarity import CRITICAL_VALUES, kpss_statistic

MAX_DIFF = 2
STRONG_SEASON = 0.64
_KPSS_SIZES = ("5%", "1%")
"""A second difference extrapolates the latest slope for ever, so it has to be better founded than the first."""
_FEWEST = 5
"""The KPSS test is not run on fewer values than this."""
_FEWEST_FOR_MEMORY = 20


class Differences(NamedTuple):
    diff: int
    seasonal_diff: int
    reasons: tuple[str, ...] = ()

    def periods(self, season: int) -> tuple[int, ...]:
        return (1,) * self.diff + (season,) * self.seasonal_diff


def regression(design: Design, periods: tuple[int, ...], constant: bool) -> Problem:
    """Pose the model without AR and MA terms. Its response is the standardised least-squares residual."""
    return pose(design, Specification(Orders(), periods, constant)).problem


def exact_differences(
    design: Design, season: int, diff: int | None, seasonal_diff: int | None, constant: bool | None
) -> tuple[Differences, bool] | None:
    """Return the fewest differences that leave no residual at all, if any do, and whether that takes a constant."""
    # What is exact after some differences stays so after more, so one regression clears almost every series.
    most = Differences(MAX_DIFF if diff is None else diff, int(season > 1) if seasonal_diff is None else seasonal_diff)
    with suppress(DataError):
        if not regression(design, most.periods(season), True).exact:
            return None
    for option in _options(season, diff, seasonal_diff):
        periods = option.periods(season)
        try:
            problem = regression(design, periods, constant is not False)
        except DataError:
            continue
        # Each difference adds a way to fit by chance, so it has to be confirmed by one more value.
        if problem.exact and problem.nobs >= problem.k + len(periods) + option.seasonal_diff * (season - 2):
            needless = constant is None and periods and regression(design, periods, False).exact
            return option, constant is not False and not needless
    return None


def _options(season: int, diff: int | None, seasonal_diff: int | None) -> Iterator[Differences]:
    for big_d in range(1 + (season > 1)) if seasonal_diff is None else [seasonal_diff]:
        for d in range(MAX_DIFF + 1 - min(big_d, 1)) if diff is None else [diff]:
            yield Differences(d, big_d)


def tested_differences(
    design: Design, levels: Problem, season: int, diff: int | None, seasonal_diff: int | None, fractional: bool
) -> Differences:
    """Test the residuals of the regression in `levels`, for the differences that are not given."""
    residuals, reasons = levels.stretch.data[0].copy(), []
    residuals[list(levels.stretch.missing)] = np.nan
    if seasonal_diff is None:
        seasonal_diff, reason = _seasonal_test(design, residuals, season) if season > 1 else (0, "")
        reasons += [reason] * bool(reason)
    if diff is None:
        residuals = difference(residuals, (season,) * seasonal_diff)
        most = MAX_DIFF - min(seasonal_diff, 1)
        diff, reason = _level_tests(residuals[~np.isnan(residuals)], most, fractional)
        reasons.append(reason)
    return Differences(diff, seasonal_diff, tuple(reasons))


def _seasonal_test(design: Design, residuals: FloatArray, season: int) -> tuple[int, str]:
    count = np.count_nonzero(~np.isnan(residuals))
    if count <= 2 * season:
        return 0, (
            f"The seasonal test was skipped: it needs more than two cycles of {season}, and there are {count} values."
        )
    strength = seasonal_strength(residuals, season)
    if strength <= STRONG_SEASON:
        return 0, f"No seasonal difference: the seasonal strength is {strength:.2f}, not above {STRONG_SEASON}."
    try:
        regression(design, (1, season), True)
    except DataError:
        return 0, "No seasonal difference: the season is strong, but too few of its values are observed."
    return 1, f"One seasonal difference: the seasonal strength is {strength:.2f}, above {STRONG_SEASON}."


def _level_tests(values: FloatArray, most: int, fractional: bool) -> tuple[int, str]:
    """Difference while the KPSS test rejects a stationary level, and long memory does not explain that."""
    findings, diff = [], 0
    while diff < most and len(values) >= _FEWEST:
        statistic = kpss_statistic(values, int(3 * len(values) ** 0.5 / 13))
        limit = CRITICAL_VALUES[False][_KPSS_SIZES[diff]]
        stationary, finding = statistic <= limit, f"{statistic:.3f} against {limit} at {_KPSS_SIZES[diff]}"
        if fractional and not stationary and len(values) >= _FEWEST_FOR_MEMORY:
            with suppress(DataError):  # a series without noise has no estimate of d
                d, error = _memory(values)
                stationary, finding = d <= 0.5 + error, f"{finding}, with a local Whittle d of {d:.2f}"
        findings.append(finding)
        if stationary:
            break
        values, diff = np.diff(values), diff + 1
    if not findings:
        return 0, f"The KPSS test was skipped: it needs {_FEWEST} values, and there are {len(values)}."
    verdict = ("No first difference", "One first difference", "Two first differences")[diff]
    return diff, f"{verdict}: KPSS is {'; once differenced, '.join(findings)}."


def _memory(values: FloatArray) -> tuple[float, float]:
    """Return the local Whittle estimate of d, and its asymptotic standard error."""
    from arfimax.stats.whittle import local_whittle

    bandwidth = int(len(values) ** 0.65)
    return local_whittle(values, bandwidth=bandwidth, bounds=(-4.0, 4.0)).d, 0.5 / bandwidth**0.5
