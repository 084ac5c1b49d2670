"""`predict`, after each of the models."""

import math

from arfimax.process.polynomials import difference_polynomial
from arfimax.stata.commands.editing import as_type, creating, new_variables
from arfimax.stata.commands.samples import Sample, date_argument, sample
from arfimax.stata.commands.table import Steps, command
from arfimax.stata.helpers.time_series import time_name
from arfimax.stata.language.expressions import scalar
from arfimax.stata.language.syntax import Command
from arfimax.stata.language.variables import series
from arfimax.stata.problems import StataError
from arfimax.stata.python.code import Code, binary, data, fit, st
from arfimax.stata.session import Fitted, Session

_STATISTICS = {
    "arima": "xb y r:esiduals yr:esiduals mse stdp",
    "arfima": "xb r:esiduals rsta:ndard fdif:ference",
    "prais": "xb r:esiduals stdp",
}
_LABELS = {"xb": "xb prediction", "y": "y prediction", "residuals": "residual", "yresiduals": "y residual"}
_LABELS |= {"mse": "MSE of xb", "stdp": "standard error of the prediction", "rstandard": "standardized residual"}
_LABELS |= {"fdifference": "fractionally differenced series"}


def _date(session: Session, text: str, what: str) -> float:
    number = session.value(scalar(session, text).number().code)
    if not math.isfinite(number) or number % 1:
        raise StataError(f"{what}() needs a date, such as {what}(tq(2008q4)).")
    return float(number)


def _arima_options(session: Session, found: Command, chosen: Sample) -> dict[str, object]:
    start = found.options.text("t0")
    rows = chosen.argument
    if start is not None:
        first = _date(session, start, "t0")
        later = binary(data[time_name(session.data)], ">=", int(first))
        rows = chosen.within(later if chosen.rows is None else binary(chosen.rows, "&", later))
    return {"structural": found.options.flag("str:uctural") or None, "sample": rows}


def _needed(session: Session, fitted: Fitted, statistic: str) -> list[Code]:
    """Return the values without which Stata makes no one-step prediction, where the library would forecast."""
    if fitted.command == "prais" or (fitted.command == "arima" and statistic != "y"):
        return []
    (response,) = series(session.data, fitted.response, "predict", 1, 1)
    if fitted.command == "arfima":
        return [response.code(data)]
    lags = difference_polynomial(response.operator.differences).nonzero()[0][1:].tolist()
    return [st.lag(data, response.name, lag + response.operator.lag) for lag in lags]


@command("predict", "if in")
def predict(session: Session, found: Command) -> Steps:
    fitted, options = session.estimation("predict"), found.options
    (name,), kind = new_variables(session, found.arguments)
    statistic = options.choice(_STATISTICS[fitted.command]) or "xb"
    chosen = sample(session, found, fitted.panel)
    start = (
        None if fitted.command == "prais" else options.text("dyn:amic" if fitted.command == "arfima" else "d:ynamic")
    )
    error = options.text("rmse") if fitted.command == "arfima" else None
    if fitted.command == "arfima" and statistic != "xb" and (start or (error and statistic != "residuals")):
        raise StataError("After arfima, dynamic() goes only with xb, and rmse() with xb or residuals.")
    keywords: dict[str, object] = {"data": chosen.within(data)}
    if start is not None:
        keywords["dynamic"] = start == "." or date_argument(session, _date(session, start, "dynamic"))
    if fitted.command != "prais":
        keywords |= _arima_options(session, found, chosen) if fitted.command == "arima" else {"sample": chosen.argument}

    def values(which: str, kind: str) -> Code:
        predicted = chosen.placed(fit.predict(which, **keywords))
        needed = [] if start else _needed(session, fitted, statistic)
        if needed and (session.value(st.missing(*needed)) & session.value(predicted).notna()).any():
            predicted = predicted.mask(st.missing(*needed))
        return as_type(predicted, kind)

    manner = "dynamic" if start else "structural" if keywords.get("structural") else "one-step"
    label = f"{_LABELS[statistic]}, {manner}" if statistic in ("xb", "y") else _LABELS[statistic]
    if error is not None and new_variables(session, error)[0] == [name]:
        raise StataError("rmse() needs a name of its own.", 110)
    yield from creating(session, name, kind, values(statistic, kind), label)
    if error is not None:
        (name,), kind = new_variables(session, error)
        yield from creating(session, name, kind, values("rmse", kind), "root mean squared error")
