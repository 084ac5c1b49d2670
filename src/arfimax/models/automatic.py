"""Automatic models: the differences by tests, then the orders and the constant by an information criterion."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from math import prod
from typing import Any

import numpy as np

from arfimax._checks import flag, one_of, whole_number
from arfimax.data.design import Design, build_design
from arfimax.errors import ArfimaxError, ArfimaxWarning, DataError, SpecificationError
from arfimax.estimation.boundaries import D_EDGE
from arfimax.estimation.estimate import Estimate
from arfimax.estimation.fitting import estimate_model
from arfimax.estimation.lags import MAX_LAG
from arfimax.estimation.remarks import cautions
from arfimax.estimation.specification import Specification, specify
from arfimax.models.differencing import MAX_DIFF, Differences, exact_differences, regression, tested_differences
from arfimax.models.fit import CRITERIA, Fit
from arfimax.models.screening import Shape, Trial, doubt_about
from arfimax.models.selection import MAX_ORDER
from arfimax.models.stepwise import CRITERION_LABELS, HANDICAP, Contest

LONGEST_USUAL_SEASON = 100
"""A calendar's cycle that is longer than this is modelled only on request."""
MAX_SEASONAL_ORDER = 4
MAX_SWEEP = 1_000


def auto_arima(
    y: Any,
    data: Any = None,
    *,
    exog: Any = None,
    season: int | None = None,
    diff: int | None = None,
    seasonal_diff: int | None = None,
    constant: bool | None = None,
    max_ar: int = 5,
    max_ma: int = 5,
    max_seasonal_ar: int = 1,
    max_seasonal_ma: int = 1,
    criterion: str = "aicc",
    stepwise: bool = True,
    sample: Any = None,
    vce: str | None = None,
    level: float = 0.95,
    consecutive: bool = False,
) -> Fit:
    """Choose an ARIMA model and fit it. `fit.candidates` lists what was tried, and `fit.notes` what the tests said.

    Parameters
    ----------
    y, data, exog, sample, vce, level, consecutive
        As in `arima`. Every candidate has all the regressors.
    season : int, optional
        The seasonal period, or 1 for none. By default it is the calendar's: 12 for months, 7 for days, 24 for hours.
    diff, seasonal_diff : int, optional
        The numbers of first and of seasonal differences. By default the KPSS test and the seasonal strength decide.
    constant : bool, optional
        Force `const` in or out. By default the criterion decides on a mean, or after one difference on a drift.
        After two differences there is none, and a series that never changes sign keeps its mean.
    max_ar, max_ma, max_seasonal_ar, max_seasonal_ma : int
        The highest orders to try.
    criterion : {"aicc", "aic", "bic", "caic", "hqic"}
        A maximum with a root near the unit circle, or with roots that cancel, has to win by more than 10.
    stepwise : bool
        Walk from a few small models to better neighbours. False tries every model within the limits.
    """
    design = build_design(y, data, exog=exog, sample=sample, consecutive=consecutive)
    return automatic_fit(
        design, "arima", season=season, diff=diff, seasonal_diff=seasonal_diff, constant=constant, max_ar=max_ar,
        max_ma=max_ma, max_seasonal_ar=max_seasonal_ar, max_seasonal_ma=max_seasonal_ma, criterion=criterion,
        stepwise=stepwise, vce=vce, level=level,
    )  # fmt: skip


def auto_arfima(
    y: Any,
    data: Any = None,
    *,
    exog: Any = None,
    season: int | None = None,
    diff: int | None = None,
    seasonal_diff: int | None = None,
    constant: bool | None = None,
    max_ar: int = 2,
    max_ma: int = 2,
    max_seasonal_ar: int = 1,
    max_seasonal_ma: int = 1,
    criterion: str = "aicc",
    stepwise: bool = True,
    sample: Any = None,
    vce: str | None = None,
    level: float = 0.95,
    consecutive: bool = False,
) -> Fit:
    """Choose an ARFIMA model and fit it. The arguments are those of `auto_arima`, and every candidate has a d.

    The KPSS test rejects long memory too, so the series is differenced only if its local Whittle estimate of d is
    clearly above 0.5 as well, or if the chosen model has d at that boundary.
    """
    design = build_design(y, data, exog=exog, sample=sample, consecutive=consecutive)
    return automatic_fit(
        design, "arfima", season=season, diff=diff, seasonal_diff=seasonal_diff, constant=constant, max_ar=max_ar,
        max_ma=max_ma, max_seasonal_ar=max_seasonal_ar, max_seasonal_ma=max_seasonal_ma, criterion=criterion,
        stepwise=stepwise, vce=vce, level=level,
    )  # fmt: skip


@dataclass(frozen=True)
class _Plan:
    """The checked options of a search. `base` holds those that the winner is fitted with."""

    design: Design
    base: Specification
    season: int
    constant: bool | None
    limits: tuple[int, ...]
    criterion: str
    stepwise: bool

    def contest(self, differences: Differences, constant: bool | None) -> Contest:
        periods = differences.periods(self.season)
        constants = self._constants(periods) if constant is None else [constant]
        problems = {constants[-1]: regression(self.design, periods, constants[-1])}
        with suppress(DataError):  # too few observations for a constant
            problems = {each: regression(self.design, periods, each) for each in constants[:-1]} | problems
        return Contest(problems, periods, self.limits, self.season, self.base.orders.fractional, self.criterion)

    def _constants(self, periods: tuple[int, ...]) -> list[bool]:
        if len(periods) + len(self.design.response_differences) > 1:
            return [False]  # a constant would be a quadratic trend, which is not safe to extrapolate
        if periods or self.design.names:
            return [True, False]
        # A criterion cannot see that a series which never changes sign has no mean of zero.
        values = self.design.y[self.design.selected]
        return [True, False] if (values > 0).any() and (values < 0).any() else [True]

    def specification(self, contest: Contest, shape: Shape) -> Specification:
        return replace(
            self.base, orders=contest.orders(shape), differences=contest.differences, constant=shape.constant
        )


def automatic_fit(
    design: Design,
    family: str,
    *,
    season: int | None = None,
    diff: int | None = None,
    seasonal_diff: int | None = None,
    constant: bool | None = None,
    max_ar: int | None = None,
    max_ma: int | None = None,
    max_seasonal_ar: int = 1,
    max_seasonal_ma: int = 1,
    criterion: str = "aicc",
    stepwise: bool = True,
    vce: str | None = None,
    level: float = 0.95,
) -> Fit:
    """Do the work of `auto_arima` or `auto_arfima` on a finished design."""
    base = specify(family, vce=vce, level=level, constant=True if constant is None else constant)
    diff = None if diff is None else whole_number("diff", diff, 0, MAX_DIFF + 1)
    seasonal_diff = None if seasonal_diff is None else whole_number("seasonal_diff", seasonal_diff, 0, 2)
    season, notes = _season(design, season, seasonal_diff)
    if constant and not design.intercept:
        raise SpecificationError(f"constant=True contradicts the formula {design.formula!r}. Leave one of them out.")
    constant = False if not design.intercept else None if constant is None else base.constant
    usual = 2 if base.orders.fractional else 5
    limits = (
        whole_number("max_ar", usual if max_ar is None else max_ar, 0, MAX_ORDER),
        whole_number("max_ma", usual if max_ma is None else max_ma, 0, MAX_ORDER),
        whole_number("max_seasonal_ar", max_seasonal_ar, 0, MAX_SEASONAL_ORDER),
        whole_number("max_seasonal_ma", max_seasonal_ma, 0, MAX_SEASONAL_ORDER),
    )
    levels = regression(design, (), True)
    limits = limits if season > 1 and levels.nobs > 2 * season else (*limits[:2], 0, 0)
    if not flag("stepwise", stepwise):
        _check_sweep(limits)
    plan = _Plan(design, base, season, constant, limits, one_of("criterion", criterion, CRITERIA), bool(stepwise))
    if exact := exact_differences(design, season, diff, seasonal_diff, constant):
        fit = _exact_fit(plan, *exact)
    else:
        differences = tested_differences(design, levels, season, diff, seasonal_diff, base.orders.fractional)
        fit = _searched_fit(plan, differences, diff is None, notes)
    for text in cautions(fit._estimate):
        warnings.warn(text, ArfimaxWarning, stacklevel=3)
    return fit


def _season(design: Design, season: int | None, seasonal_diff: int | None) -> tuple[int, list[str]]:
    """Return the period, and a note if the calendar's own is passed over."""
    notes = []
    if season is None and (season := design.calendar.season) > LONGEST_USUAL_SEASON:
        notes.append(
            f"The calendar's cycle of {season:,} rows is not modelled. Give season={season} for seasonal terms, or "
            f"add fourier({season}, 3) to the formula, which is much quicker."
        )
        season = 1
    season = whole_number("season", season, 1, MAX_LAG // 3)
    if seasonal_diff and season == 1:
        raise SpecificationError(f"seasonal_diff={seasonal_diff} needs a period. Give one, as in season=12.")
    return season, notes


def _check_sweep(limits: tuple[int, ...]) -> None:
    if (count := prod(limit + 1 for limit in limits)) > MAX_SWEEP:
        raise SpecificationError(
            f"stepwise=False would try {count:,} orders, past the limit of {MAX_SWEEP:,}. Lower max_ar or max_ma."
        )


def _exact_fit(plan: _Plan, differences: Differences, constant: bool) -> Fit:
    contest, shape = plan.contest(differences, constant), Shape(0, 0, 0, 0, constant)
    estimate = estimate_model(plan.design, plan.specification(contest, shape))
    contest.trials[shape] = Trial(shape, estimate.df, estimate.llf)
    return Fit(estimate, contest.table(shape), ["No orders were searched: no residual is left for them to explain."])


def _searched_fit(plan: _Plan, differences: Differences, may_difference: bool, notes: list[str]) -> Fit:
    contest = plan.contest(differences, plan.constant)
    contest.walk()
    if not plan.stepwise and contest.score(contest.best()) < np.inf:
        contest.sweep()
    estimate, passed_over = _finished(plan, contest)
    too_persistent = contest.fractional and estimate.coefficients[-1] > D_EDGE
    if too_persistent and may_difference and len(contest.differences) < MAX_DIFF:
        reason = "A further first difference was then taken, since the best model had d at its boundary of 0.5."
        more = Differences(differences.diff + 1, differences.seasonal_diff, (*differences.reasons, reason))
        with suppress(DataError):  # too few observations for one more
            return _searched_fit(plan, more, True, notes)
    winner = contest.best()
    notes = [*notes, *differences.reasons, *_search_notes(contest, winner), *passed_over]
    return Fit(estimate, contest.table(winner.shape), notes)


def _finished(plan: _Plan, contest: Contest) -> tuple[Estimate, list[str]]:
    """Fit the best candidate in full. Its row of the contest then holds the numbers of that fit."""
    while True:
        winner = contest.best()
        try:
            estimate, notes = _full_fit(plan, contest, winner)
        except ArfimaxError as error:
            if not any(winner.shape[:4]):
                raise
            contest.trials[winner.shape] = Trial(winner.shape, winner.df, doubt=f"failed: {error}")
            continue
        contest.trials[winner.shape] = _as_trial(winner, estimate)
        # Finishing can carry a maximum over the line of doubt, and so cost it the lead.
        if contest.best().shape == winner.shape:
            return estimate, notes


def _full_fit(plan: _Plan, contest: Contest, winner: Trial) -> tuple[Estimate, list[str]]:
    """Return what the estimator itself reports for these orders, unless the maximum that won scores better."""
    spec = plan.specification(contest, winner.shape)
    if winner.peak is None:
        return estimate_model(plan.design, spec), []
    start = dict(zip(spec.orders.names, winner.peak.coefficients.tolist(), strict=True))
    local = replace(spec, search="local", start=start)
    if contest.interpolates:
        return estimate_model(plan.design, local), [
            "To save time the candidates were estimated with the gaps interpolated, so their log likelihoods may be a "
            "little low. This fit is exact."
        ]
    usual = estimate_model(plan.design, spec)
    rival = _as_trial(winner, usual)
    if contest.score(rival) <= contest.score(winner) + 1e-3:
        return usual, []
    own = estimate_model(plan.design, local)
    highest = float(usual.modes[0, 0])
    if highest < own.llf + 1e-2:
        return own, []
    why = doubt_about(spec.orders, usual.modes[0, 1:][usual.coefficient_slice], True) or rival.doubt or "a low d"
    return own, [
        f"These orders have a higher maximum, of log likelihood {highest:.4f}. It was passed over ({why}), since such "
        f'maxima tend to forecast worse. {spec.family}() with these orders and search="global" gives the highest.'
    ]


def _as_trial(trial: Trial, estimate: Estimate) -> Trial:
    return trial._replace(
        llf=estimate.llf, doubt=doubt_about(estimate.orders, estimate.coefficients, estimate.converged)
    )


def _search_notes(contest: Contest, winner: Trial) -> Iterator[str]:
    name, count = CRITERION_LABELS[contest.criterion], len(contest.trials)
    if contest.score(winner) == np.inf:
        yield f"There are too few observations to compare models by {name}, so the simplest is reported."
        return
    if count > 1:
        yield f"Chosen by {name} among {count} candidates. The standard errors do not allow for that choice."
    lowest = min(contest.trials.values(), key=lambda trial: contest.score(trial._replace(doubt="")))
    if (lead := contest.value(winner) - contest.value(lowest)) > 1e-2:
        yield (
            f"A candidate whose {name} is lower by {lead:.2f} was passed over ({lowest.doubt}): such a maximum has to "
            f"win by {HANDICAP:g}."
        )
