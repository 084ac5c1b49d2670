"""The results of a fit, laid out as Stata stores them."""

import re
from typing import Any

import numpy as np
import pandas as pd

from arfimax._display import Sheet
from arfimax.stata.helpers.time_series import numbers, unit_of


def estimation_sample(data: pd.DataFrame, fit: Any, panel: int | None = None) -> pd.Series:
    """Return `e(sample)`: which rows of the data a fit used."""
    dates = fit.resid.dropna().index if hasattr(fit, "rho") else fit.sample.index[fit.sample]
    used = data.index.get_level_values(-1).isin(dates)
    return pd.Series(used if panel is None else used & (data.index.get_level_values(0) == panel), index=data.index)


def sample_end(data: pd.DataFrame, fit: Any, place: int) -> float:
    """Return `e(tmin)` for the place 0, and `e(tmax)` for -1."""
    return float(numbers(fit.sample.index[fit.sample], unit_of(data))[place])


def gap_count(fit: Any) -> int:
    """Return `e(N_gaps)`: the number of runs of missing dates within the sample."""
    return int(np.count_nonzero(np.diff(np.flatnonzero(fit.sample)) > 1))


def lag_list(fit: Any, part: str) -> str:
    """Return `e(ar)` or `e(ma)`: the lags, as text."""
    return " ".join(name[4:] for name in fit.params.index if name.startswith(f"{part}.L"))


def longest_lag(fit: Any, part: str) -> int:
    """Return `e(ar_max)` or `e(ma_max)`, leaving seasonal terms out."""
    return max(map(int, lag_list(fit, part).split()), default=0)


def coefficient_table(fit: Any) -> pd.DataFrame:
    """Return `r(table)`: a column for each coefficient."""
    lower, upper = (limits for _, limits in fit.conf_int().items())
    rows = {"b": fit.params, "se": fit.bse, "z": fit.params / fit.bse, "pvalue": fit.pvalues, "ll": lower, "ul": upper}
    return pd.DataFrame(rows).T


def legend(fit: Any) -> Sheet:
    """Return the table of `coeflegend`: how an expression refers to each coefficient."""

    def stata_name(name: str) -> str:
        if match := re.fullmatch(r"(ar|ma)\.(?:S(\d+)\.)?L(\d+)", name):
            family = "ARFIMA" if "d" in fit.params else "ARMA"
            return f"{family}{match[2] or ''}:L{match[3]}.{match[1]}"
        return {"const": "_cons", "d": "ARFIMA:d", "sigma": "/sigma", "sigma2": "/sigma2"}.get(name, name)

    names = [f"_b[{stata_name(name)}]" for name in fit.params.index]
    return Sheet(fit.model, tables=[pd.DataFrame({"coef": fit.params, "legend": names})])


def chosen(selection: Any, criterion: str, family: str, variables: str | None = None) -> str:
    """Return the order that a criterion chooses: as "ARFIMA(2,1)", or as the command that fits it to `variables`."""
    table = selection.table
    best = table.loc[table["llf"].idxmax() if criterion == "llf" else table[criterion].idxmin()]
    if variables is None:
        return f"{'ARMA' if family == 'arima' else 'ARFIMA'}({best['ar']:.0f},{best['ma']:.0f})"
    lags = " ".join(f"{part}(1/{best[part]:.0f})" for part in ("ar", "ma") if best[part])
    return f"{family} {variables}, {lags}".removesuffix(", ")
