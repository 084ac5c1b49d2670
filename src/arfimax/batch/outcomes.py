"""What is kept of one fit, as arrays and plain tuples: a table for each would cost more than the fit."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from arfimax._checks import confidence_level
from arfimax._types import FloatArray
from arfimax.data.calendar import Calendar
from arfimax.errors import ArfimaxError, DataError, EstimationError, SpecificationError
from arfimax.estimation.estimate import Estimate
from arfimax.estimation.remarks import cautions, remarks
from arfimax.models.fit import Fit
from arfimax.post.forecasting import MAX_LEVELS, Forecast
from arfimax.post.wald import standard_errors


class Statistics(NamedTuple):
    model: str = ""
    nobs: int = 0
    llf: float = np.nan
    aic: float = np.nan
    bic: float = np.nan
    sigma2: float = np.nan
    converged: bool = False
    notes: str = ""


class Outcome(NamedTuple):
    names: Sequence[str]
    values: FloatArray
    errors: FloatArray | None
    """The standard errors, if they were asked for."""
    statistics: Statistics


class Failure(NamedTuple):
    error: str
    """The name of the exception."""
    reason: str


FAULTS = (Exception, SystemExit)
"""What a fit may raise without stopping the others."""


def failure(error: BaseException) -> Failure:
    name = type(error).__name__
    return Failure(name, str(error) if isinstance(error, ArfimaxError) else f"{name}: {error}")


def as_error(first: Failure, context: str) -> ArfimaxError:
    """Return the error to raise when nothing has a result."""
    kind = {"SpecificationError": SpecificationError, "DataError": DataError}.get(first.error, EstimationError)
    return kind(f"{context}: {first.reason}")


def outcome(result: Any, label: str, nobs: int, se: bool) -> Outcome:
    """Reduce what a model returned. `label` and `nobs` stand in where it does not say them itself."""
    if isinstance(result, Fit):
        return _of_fit(result, se)
    values, errors = _numbers(result, label)
    measures = (
        value if isinstance(value := getattr(result, name, None), Real) else np.nan for name in Statistics._fields[2:6]
    )
    notes = " ".join(notes) if isinstance(notes := getattr(result, "notes", ()), list | tuple) else ""
    converged = bool(getattr(result, "converged", True))
    statistics = Statistics(label, int(getattr(result, "nobs", nobs)), *measures, converged, notes)  # type: ignore[arg-type,call-arg]
    spread = np.array([errors.get(name, np.nan) for name in values], float) if se else None
    return Outcome([str(name) for name in values], np.array(list(values.values()), float), spread, statistics)


def estimate_of(result: Any) -> Estimate:
    """Return the estimate to forecast from."""
    if not isinstance(result, Fit):
        raise SpecificationError(
            f"The model returned a {type(result).__name__}, which makes no forecasts. Return a fit of arima or arfima."
        )
    return result._estimate


def forecast_levels(level: Any) -> tuple[float, ...]:
    """Check the levels once, and not at every forecast."""
    levels = tuple(dict.fromkeys(map(confidence_level, np.array(level, object).ravel())))
    if not 0 < len(levels) <= MAX_LEVELS:
        raise SpecificationError(f"level must list from 1 to {MAX_LEVELS} confidence levels, such as [0.8, 0.95].")
    return levels


def forecast_headings(levels: tuple[float, ...]) -> list[str]:
    """Return the columns of `Fit.forecast`."""
    none, bounds = np.empty(0), np.empty((len(levels), 0))
    return list(Forecast(none, none, bounds, bounds, levels, 0, Calendar(0), "", "").frame().columns)


def statistics_columns(rows: Sequence[Statistics]) -> dict[str, Any]:
    """Return the columns of a table, with the same types even if there are no rows."""
    columns = zip(*rows, strict=True) if rows else [()] * len(Statistics._fields)
    return {
        name: text_column(values) if kind is str else np.array(values, kind)
        for (name, kind), values in zip(Statistics.__annotations__.items(), columns, strict=True)
    }


def failure_columns(rows: Sequence[Failure]) -> dict[str, Any]:
    return {"error": text_column([row.error for row in rows]), "reason": text_column([row.reason for row in rows])}


def text_column(values: Sequence[str]) -> Any:
    return pd.Series(values, dtype=str)


def _of_fit(fit: Fit, se: bool) -> Outcome:
    estimate = fit._estimate
    # The search for roots near the unit circle, which the full notes make, would add a tenth to a short fit.
    unusual = estimate.sigma2 == 0 or estimate.redundant
    # An automatic search's account of its tests is left out too: every series has one, so it would flag none.
    notes = remarks(estimate) if unusual else (*estimate.design.notes, *cautions(estimate))
    aic, bic = (
        np.nan if estimate.specification.method == "mpl" else estimate.criterion(name) for name in ("aic", "bic")
    )
    statistics = Statistics(fit.model, fit.nobs, fit.llf, aic, bic, fit.sigma2, fit.converged, " ".join(notes))
    return Outcome(estimate.names, estimate.values.copy(), standard_errors(estimate) if se else None, statistics)


def _numbers(result: Any, label: str) -> tuple[dict[Any, Any], dict[Any, Any]]:
    """Return the estimates and standard errors of a memory estimator, a test, a regression or plain numbers."""
    if isinstance(result, Mapping | pd.Series | Real):
        return {"value": result} if isinstance(result, Real) else dict(result.items()), {}
    if hasattr(result, "params"):
        return pd.Series(result.params).to_dict(), pd.Series(getattr(result, "bse", {}), dtype=float).to_dict()
    if hasattr(result, "d") and hasattr(result, "table"):
        table = result.table
        names = ["d"] if len(table) == 1 else [f"d({key})" for key in table.index]
        return dict(zip(names, table["d"].tolist(), strict=True)), dict(zip(names, table["se"].tolist(), strict=True))
    if hasattr(result, "statistic"):
        return {name: getattr(result, name) for name in ("statistic", "pvalue") if hasattr(result, name)}, {}
    raise SpecificationError(
        f"{label} returned a {type(result).__name__}. Return a fit, an estimate of d, a test, or a dict of numbers."
    )
