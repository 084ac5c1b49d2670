"""Automatic models: differences by tests, then orders and constant by an information criterion."""

from dataclasses import replace
from typing import Any

import pandas as pd

from arfimax.data.design import Design, build_design
from arfimax.estimation.fitting import estimate_model
from arfimax.estimation.specification import Specification
from arfimax.models.differencing import exact_differences, regression, tested_differences
from arfimax.models.fit import Fit
from arfimax.models.screening import objection, orders_of
from arfimax.models.stepwise import Contest

WIDE = True
LIMITS = (5, 5, 2, 2)
SWEEP = False
KEEP = False


def auto_arima(
    y: Any,
    data: Any = None,
    *,
    exog: Any = None,
    season: int | None = None,
    sample: Any = None,
    consecutive: bool = False,
) -> Fit:
    """Choose and fit an ARIMA model."""
    return _automatic(build_design(y, data, exog=exog, sample=sample, consecutive=consecutive), season, False)


def auto_arfima(
    y: Any,
    data: Any = None,
    *,
    exog: Any = None,
    season: int | None = None,
    sample: Any = None,
    consecutive: bool = False,
) -> Fit:
    """Choose and fit an ARFIMA model."""
    return _automatic(build_design(y, data, exog=exog, sample=sample, consecutive=consecutive), season, True)


def _automatic(design: Design, season: int | None, fractional: bool) -> Fit:
    season = season or design.calendar.season
    levels = regression(design, (), True)
    if exact := exact_differences(design, season, None, None, None):
        return Fit(estimate_model(design, Specification(orders_of((), 1, False), exact[0].periods(season), exact[1])))
    differences = tested_differences(design, levels, season, None, None, fractional)
    periods = differences.periods(season)
    constants = (True, False) if len(periods) < 2 else (False,)
    if KEEP and not periods:
        constants = (True,)
    problems = {constant: regression(design, periods, constant) for constant in constants}
    seasonal = min(levels.nobs // (3 * season), 2) * (season > 1)
    most = min(levels.nobs // 3, season - 1 if season > 1 else 99)
    limits = (min(most, LIMITS[0]), min(most, LIMITS[1]), min(seasonal, LIMITS[2]), min(seasonal, LIMITS[3]))
    contest = Contest(problems, limits, season, fractional, "aicc")
    contest.sweep() if SWEEP else contest.walk()
    best = contest.best()
    orders = orders_of(best.shape[:4], season, fractional)
    spec = Specification(orders, periods, best.shape.constant, vce="oim" if fractional else "opg")
    estimate = estimate_model(design, spec) if WIDE or not best.peak else None
    if best.peak and (estimate is None or estimate.llf < best.llf - 1e-3 or objection(orders, estimate.coefficients)):
        start = dict(zip(orders.names, best.peak.coefficients.tolist(), strict=True))
        estimate = estimate_model(design, replace(spec, search="local", start=start))
    rows = [(*t.shape, t.llf, contest.value(t), t.objection) for t in contest.trials.values()]
    return Fit(
        estimate, pd.DataFrame(rows, columns=[*best.shape._fields, "llf", "aicc", "reason"]), differences.reasons
    )
