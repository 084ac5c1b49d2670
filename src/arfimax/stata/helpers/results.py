"""The results of a fit, laid out as Stata stores them."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from arfimax._display import Sheet
from arfimax.post import hypotheses
from arfimax.post.delta import Parameters
from arfimax.post.estimates import Estimates
from arfimax.post.wald import WaldTest
from arfimax.stata.helpers.tables import summarize
from arfimax.stata.helpers.time_series import numbers, unit_of


def estimation_sample(data: pd.DataFrame, fit: Any, panel: int | None = None) -> pd.Series:
    """Return `e(sample)`: which rows of the data a fit used."""
    dates = fit.resid.dropna().index if hasattr(fit, "rho") else fit.sample.index[fit.sample]
    used = data.index.get_level_values(-1).isin(dates)
    return pd.Series(used if panel is None else used & (data.index.get_level_values(0) == panel), index=data.index)


def sample_end(fit: Any, place: int, unit: str) -> float:
    """Return `e(tmin)` for the place 0, and `e(tmax)` for -1, in the unit that the data had at the fit."""
    return float(numbers(fit.sample.index[fit.sample], unit)[place])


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


def criteria(
    fits: Mapping[str, Any], names: Sequence[str] = ("aic", "bic"), nobs: int | None = None, df: int | None = None
) -> pd.DataFrame:
    """Return the table of `estat ic`, a row for each fit. As in Stata, `ll0` is missing for these models."""
    rows = {}
    for label, fit in fits.items():
        counts = {"N": nobs or fit.nobs, "ll0": np.nan, "ll": fit.llf, "df": fit.df if df is None else df}
        rows[label] = counts | fit.criteria(nobs=nobs, df=df)[list(names)].rename(str.upper).to_dict()
    return pd.DataFrame.from_dict(rows, orient="index", dtype=float)


def correlations(covariance: pd.DataFrame) -> pd.DataFrame:
    """Return a covariance matrix scaled to a unit diagonal."""
    deviations = np.sqrt(np.diag(covariance))
    return covariance / np.outer(deviations, deviations)


def root_row(roots: pd.DataFrame, part: str, column: str) -> pd.DataFrame:
    """Return `r(Modulus_ar)` and its like: one column of the AR or MA roots, as a row."""
    return pd.DataFrame([roots.loc[roots["part"] == part, column].to_numpy()])


class Coefficients:
    """The `test`, `lincom` and `nlcom` of a fit, for the result of `afx.prais`. They use F and t."""

    def __init__(self, fit: Any) -> None:
        self._parameters = Parameters(
            tuple(fit.params.index), fit.params.to_numpy(), fit.cov_params().to_numpy(), fit.df_resid
        )

    def test(self, *texts: str) -> WaldTest:
        """Test hypotheses together."""
        return hypotheses.test(self._parameters, texts)

    def lincom(self, text: str, level: float = 0.95, eform: bool = False) -> Estimates:
        """Estimate a linear combination."""
        return hypotheses.combine(self._parameters, text, level, linear=True, eform=eform)

    def nlcom(self, texts: Any, level: float = 0.95) -> Estimates:
        """Estimate functions of the coefficients."""
        return hypotheses.combine(self._parameters, texts, level)


def moments(y: pd.Series) -> dict[str, float]:
    """Return what `summarize, detail` finds in one series."""
    return dict(summarize(pd.DataFrame({"y": np.asarray(y, float)}), detail=True).table.iloc[0])


def wide(data: pd.DataFrame, fits: Any) -> pd.DataFrame:
    """Return the result of `afx.fit_many` or `afx.rolling` on the data as Stata data: a row for each fit.

    After the groups or the ends of the window come `b(x)`, `se(x)` and `e(llf)`, which no variable can be called.
    """
    # Imported here because most do-files repeat nothing, and `batch` slows their start.
    from arfimax.batch.outcomes import Statistics
    from arfimax.batch.results import by_series
    from arfimax.batch.windows import RollingFits

    attrs = {key: dict(data.attrs.get(key, {})) for key in ("formats", "variable_labels", "value_labels")}
    if isinstance(fits, RollingFits):
        ends = {end: numbers(pd.Index(fits.statistics[end]), unit_of(data)) for end in ("start", "end")}
        attrs["formats"] |= dict.fromkeys(ends, f"%t{unit_of(data)}")
        keys, blocks = pd.DataFrame(ends), [fits.params, fits.bse, fits.statistics.drop(columns=list(ends))]
    else:
        keys, blocks = fits.statistics[list(fits.by)], by_series(fits.params, fits.statistics, fits.by)
    blocks[-1] = blocks[-1].set_axis(Statistics._fields, axis=1)
    patterns = ("b({})", "se({})", "e({})")
    named = [block.rename(columns=pattern.format) for block, pattern in zip(blocks, patterns, strict=True)]
    table = pd.concat([block.reset_index(drop=True) for block in (keys, *named)], axis=1)
    table = table.astype({name: float for name, values in table.items() if values.dtype.kind in "biu"})
    table.attrs = attrs
    return table


def group_table(fits: Any) -> Sheet:
    """Return what `by` prints for a model: the estimates of each group, and the size and likelihood of its fit."""
    return Sheet("", tables=[fits.params, fits.statistics.drop(columns="notes", errors="ignore")])
