"""The Diebold-Mariano test of equal forecast accuracy."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from arfimax._checks import flag, one_of, whole_number
from arfimax._display import Sheet
from arfimax._types import FloatArray
from arfimax.errors import DataError, EstimationError
from arfimax.stats._input import Observed, as_observed, trimmed
from arfimax.stats._moments import lag_products, lags_within, long_run_variance, schwert_lags
from arfimax.stats._results import HypothesisTest

_LOSSES = ("mse", "mae", "mape")


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class DieboldMarianoTest(HypothesisTest):
    """A comparison of two forecasts. A negative `statistic` favours the first; `better` names the lower loss."""

    pvalue: float
    loss: str
    mean_losses: dict[str, float]
    difference: float
    better: str
    kernel: str
    lags: int
    correction: bool

    def _sheet(self) -> Sheet:
        rows = pd.Index([*self.mean_losses, "difference"], name="forecast")
        table = pd.DataFrame({self.loss.upper(): [*self.mean_losses.values(), self.difference]}, index=rows)
        facts = [("Kernel", self.kernel), ("Lags", self.lags), ("Small-sample correction", self.correction)]
        return self._layout(facts, [table], notes=[f"The lower mean loss is that of {self.better}."])


def diebold_mariano(
    actual: Any,
    first: Any,
    second: Any,
    *,
    loss: str = "mse",
    kernel: str = "uniform",
    lags: int | None = None,
    horizon: int | None = None,
    correction: bool = False,
) -> DieboldMarianoTest:
    """Test the null that two forecasts are equally accurate (Diebold and Mariano, 1995; Stata's `dmariano`).

    Parameters
    ----------
    actual, first, second : Series, array or list
        The outcomes and the two forecasts of them. Series are matched by date, anything else by position. Dates at
        which one of the three is missing are skipped.
    loss : {"mse", "mae", "mape"}
        Squared error, absolute error, or absolute error as a fraction of the outcome.
    kernel : {"uniform", "bartlett"}
        The weights of the long-run variance. Only Bartlett's keep it positive.
    lags : int, optional
        Its longest lag. Stata's default, ⌊12 (n/100)^¼⌋, takes no account of the horizon and rejects too often.
    horizon : int, optional
        How many steps ahead the forecasts are. It makes the default `lags` the textbook's `horizon` − 1.
    correction : bool
        Apply the small-sample correction of Harvey, Leybourne and Newbold (1997) and use Student's t. Without
        `horizon`, it takes the horizon to be `lags` + 1.

    Returns
    -------
    DieboldMarianoTest
        With `statistic`, the two-sided `pvalue`, `mean_losses` and `better`.
    """
    loss = one_of("loss", loss.lower() if isinstance(loss, str) else loss, _LOSSES)
    one_of("kernel", kernel, ("uniform", "bartlett"))
    series = [as_observed(item) for item in (actual, first, second)]
    losses = _losses(_aligned(series), loss)
    excess = trimmed(Observed(losses[0] - losses[1], "", None), "The test", gaps=True)
    n = losses.shape[1] - int(np.isnan(losses[0]).sum())
    steps = None if horizon is None else lags_within("horizon", whole_number("horizon", horizon, 1), n, n - 1)
    if lags is None:
        lags = min(schwert_lags(n), n - 2) if steps is None else steps - 1
    lags = lags_within("lags", lags, n, n - 2)
    statistic = _statistic(excess, n, lags, kernel)
    if flag("correction", correction):
        steps = steps or lags + 1
        statistic *= math.sqrt((n - steps) * (n - steps + 1)) / n
    names = [series[1].name, series[2].name]
    if not all(names) or names[0] == names[1]:
        names = ["first", "second"]
    means = np.nanmean(losses, axis=1).tolist()
    return DieboldMarianoTest(
        title=series[0].title("Diebold-Mariano test"),
        null="the two forecasts are equally accurate",
        statistic=statistic,
        nobs=n,
        pvalue=float(2 * (special.stdtr(n - 1, -abs(statistic)) if correction else special.ndtr(-abs(statistic)))),
        loss=loss,
        mean_losses=dict(zip(names, means, strict=True)),
        difference=means[0] - means[1],
        better=names[means[1] < means[0]],
        kernel=kernel,
        lags=lags,
        correction=correction,
    )


def _aligned(series: list[Observed]) -> FloatArray:
    """Return the three series as rows, all missing wherever one is."""
    if all(item.index is not None for item in series):
        outcomes = series[0].index
        rows = [pd.Series(item.values, item.index).reindex(outcomes).to_numpy() for item in series]
    elif len({len(item.values) for item in series}) == 1:
        rows = [item.values for item in series]
    else:
        lengths = ", ".join(f"{len(item.values):,}" for item in series)
        raise DataError(f"The outcomes and forecasts have lengths {lengths}. Give equal lengths, or three Series.")
    values = np.array(rows)
    complete = ~np.isnan(values).any(axis=0)
    if complete.sum() < 3:
        raise DataError(
            f"The test needs at least 3 dates with an outcome and both forecasts, and there are {complete.sum()}. "
            "Check that the three series have the same dates."
        )
    return np.where(complete, values, np.nan)


def _losses(values: FloatArray, loss: str) -> FloatArray:
    if loss == "mape" and (values[0] == 0).any():
        raise DataError("An outcome is zero, so its percentage error does not exist. Use loss='mae' or 'mse'.")
    with np.errstate(over="ignore"):
        errors = np.abs(values[1:] - values[0])
        losses = errors**2 if loss == "mse" else errors if loss == "mae" else errors / np.abs(values[0])
    if np.isinf(losses).any():
        raise DataError("The forecast errors are so large that their losses overflow. Rescale the data.")
    return np.asarray(losses)


def _statistic(excess: Observed, n: int, lags: int, kernel: str) -> float:
    """Return the mean loss differential over its standard error."""
    covariances = lag_products(np.nan_to_num(excess.centred()), lags) / n
    if covariances[0] < 1e-28:
        raise DataError("The two forecasts' losses differ by the same amount at every date: there is nothing to test.")
    variance = long_run_variance(covariances, kernel)
    if variance <= 1e-12 * covariances[0]:
        raise EstimationError(
            f"The long-run variance over {lags} lags is not positive, as can happen with the uniform kernel. Use "
            "kernel='bartlett', or fewer lags."
        )
    return float(np.nanmean(excess.values / excess.scale)) / math.sqrt(variance / n)
