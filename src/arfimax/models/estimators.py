"""The two estimators."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from arfimax.data.design import Design, build_design
from arfimax.errors import ArfimaxWarning
from arfimax.estimation.fitting import estimate_model
from arfimax.estimation.lags import Lags, Season
from arfimax.estimation.optimizer import Optimizer
from arfimax.estimation.remarks import cautions
from arfimax.estimation.specification import Specification, specify
from arfimax.models.fit import Fit


def arfima(
    y: Any,
    data: Any = None,
    *,
    exog: Any = None,
    ar: Lags = 0,
    ma: Lags = 0,
    diff: int = 0,
    seasonal: Season | Sequence[Season] | None = None,
    constant: bool = True,
    sample: Any = None,
    method: str = "mle",
    vce: str | None = None,
    fixed: Mapping[str, float] | None = None,
    constraints: str | Sequence[str] | None = None,
    start: Any = None,
    search: str = "auto",
    collinear: bool = False,
    level: float = 0.95,
    optimizer: Optimizer | Mapping[str, Any] | str | None = None,
    consecutive: bool = False,
) -> Fit:
    """Fit φ(L) Φ(Lˢ) (1 − L)ᵈ (y − xβ) = θ(L) Θ(Lˢ) ε, with |d| < 0.5, by its exact likelihood.

    The signs are φ(L) = 1 − φ₁L − … and θ(L) = 1 + θ₁L + …. Missing values are integrated out.

    Parameters
    ----------
    y : str, Series, array or list
        A formula over `data`, such as "D.log(price) ~ i.month", or the series itself.
    data : table, optional
        A pandas, Polars or Arrow table, or a dict of columns.
    exog : table, Series or array, optional
        Regressors, matched by date where they have dates.
    ar, ma : int or list of int
        An order (lags 1 to p), or a list of single lags.
    diff : int
        Integer differences of y and the regressors. With `diff=1`, the series' memory is 1 + d.
    seasonal : (P, D, Q, s), or a list of them
        Multiplicative terms and differences at period s. P and Q may be lists of lags.
    constant : bool
        Estimate `const`, the mean of the differenced equation.
    sample : (first, last) or boolean mask, optional
        The dates to fit, both ends included; None leaves an end open. Lags and differences may reach outside it.
    method : {"mle", "mpl"}
        Maximum likelihood, or the modified profile likelihood, whose d is less biased in short samples.
    vce : {"oim", "robust"}, optional
        The covariance: observed information (the default), or the sandwich.
    fixed : dict, optional
        Values to hold by name. `{"d": 0}` is the short-memory model.
    constraints : list of str, optional
        Linear equations in the parameters, such as "ar.L1 = 2*ar.L2".
    start : dict, list or "zero", optional
        Starting values by name, or all of them in order. Without `optimizer`, the regression and the variance are
        solved for exactly at every step, so only the AR and MA terms and d matter.
    search : {"auto", "global", "local"}
        "global" reports the highest maximum of a very wide search, and "local" the one that the start leads to.
        "auto" searches widely and reports the highest, unless that has a d lower by more than 0.25 than the
        start's and wins by less than 5. The notes name any rival.
    collinear : bool
        Keep collinear regressors in the table. A coefficient that no constraint determines is then held at zero.
    level : float
        The confidence level of the summary and of `conf_int`.
    optimizer : Optimizer, dict or str, optional
        Climb from the start by Newton's or a quasi-Newton method, with its tolerances and log.
    consecutive : bool
        Take the rows as evenly spaced, so that an absent date, such as a holiday, is not a gap.
    """
    spec = specify(
        "arfima", ar=ar, ma=ma, diff=diff, seasonal=seasonal, constant=constant, method=method, vce=vce, fixed=fixed,
        constraints=constraints, start=start, search=search, collinear=collinear, level=level, optimizer=optimizer,
    )  # fmt: skip
    return _fitted(build_design(y, data, exog=exog, sample=sample, consecutive=consecutive), spec)


def arima(
    y: Any,
    data: Any = None,
    *,
    exog: Any = None,
    order: tuple[Lags, int, Lags] | None = None,
    ar: Lags = 0,
    ma: Lags = 0,
    diff: int = 0,
    seasonal: Season | Sequence[Season] | None = None,
    constant: bool = True,
    sample: Any = None,
    method: str = "mle",
    vce: str | None = None,
    fixed: Mapping[str, float] | None = None,
    constraints: str | Sequence[str] | None = None,
    start: Any = None,
    search: str = "auto",
    init: Any = "stationary",
    state0: Any = None,
    p0: Any = None,
    weights: Any = None,
    collinear: bool = False,
    level: float = 0.95,
    optimizer: Optimizer | Mapping[str, Any] | str | None = None,
    consecutive: bool = False,
) -> Fit:
    """Fit φ(L) Φ(Lˢ) (y − xβ) = θ(L) Θ(Lˢ) ε to the differences of y and x, by its exact likelihood.

    The arguments that are not described here are those of `arfima`.

    Parameters
    ----------
    order : (p, d, q), optional
        Shorthand for `ar`, `diff` and `ma`.
    method : {"mle", "conditional"}
        "conditional" takes the disturbances before the sample as zero, and reports sigma2 in place of sigma.
    vce : {"opg", "oim", "robust"}, optional
        The covariance: outer product of gradients, observed information, or their sandwich. The default is "opg",
        or "oim" if `optimizer` names a technique other than BHHH.
    init : "stationary", "diffuse" or dict
        How the Kalman filter starts. "diffuse" is `p0=1e9`; a dict holds `state0` and `p0`. With `p0` the AR part
        need not be stationary.
    state0, p0 : number or array, optional
        The first state, of max(p, q + 1) elements in Hamilton's form, and its covariance in the data's units.
        A number fills the state, or the diagonal of the covariance.
    weights : str, Series or array, optional
        Importance weights, or their column: each multiplies its observation's log likelihood. 0 makes a gap.
    """
    spec = specify(
        "arima", order=order, ar=ar, ma=ma, diff=diff, seasonal=seasonal, constant=constant, method=method, vce=vce,
        fixed=fixed, constraints=constraints, start=start, search=search, init=init, state0=state0, p0=p0,
        collinear=collinear, level=level, optimizer=optimizer,
    )  # fmt: skip
    return _fitted(build_design(y, data, exog=exog, sample=sample, weights=weights, consecutive=consecutive), spec)


def _fitted(design: Design, spec: Specification) -> Fit:
    estimate = estimate_model(design, spec)
    for text in cautions(estimate):
        warnings.warn(text, ArfimaxWarning, stacklevel=3)
    return Fit(estimate)
