"""Whether the residuals look like the independent normal innovations that the model assumes."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from arfimax._checks import whole_number
from arfimax._display import Record, Sheet
from arfimax._types import FloatArray
from arfimax.data import expressions as ex
from arfimax.errors import DataError, SpecificationError
from arfimax.estimation.estimate import Estimate
from arfimax.stats.correlation import ljung_box

_SIZE = 0.05
_FEWEST = 8
_TESTS = {
    "autocorrelation": (
        "Ljung-Box",
        "The residuals are autocorrelated: add AR, MA or seasonal terms.",
    ),
    "normality": (
        "Jarque-Bera",
        "The residuals are not normal: look for outliers, use vce='robust', and simulate with resampled innovations.",
    ),
    "clustering": (
        "Ljung-Box of squares",
        "Large residuals come in clusters: forecast intervals are too narrow in rough times and too wide in calm ones.",
    ),
    "variance change": (
        "F, last third over first",
        "The variance changes over the sample: try a logarithm or Box–Cox transform, or a shorter sample.",
    ),
}


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Diagnostics(Record):
    """Tests of the standardised residuals.

    `table` has the rows "autocorrelation", "normality", "clustering" and "variance change", and the columns `test`,
    `statistic`, `df` and `pvalue`. `passed` is whether all could be made and none rejects at 5%.
    """

    table: pd.DataFrame
    passed: bool
    nobs: int
    lags: int
    skewness: float
    kurtosis: float
    notes: tuple[str, ...]

    def _sheet(self) -> Sheet:
        facts = [
            ("Residuals", self.nobs),
            ("Lags", self.lags),
            ("Skewness", self.skewness),
            ("Kurtosis", self.kurtosis),
        ]
        formats = dict.fromkeys(["Skewness", "Kurtosis", "statistic"], ".3f") | {"pvalue": ".4f"}
        return Sheet("Checks of the standardised residuals", facts, [self.table], self.notes, formats)


def standardised_residuals(estimate: Estimate) -> FloatArray:
    """Return them by date; NaN where there is none, and where a diffuse start leaves nothing to compare with."""
    errors, variances = estimate.innovations
    informative = (variances > 0) & ~(estimate.specification.is_diffuse & (variances > 1e8 + 1e2 * estimate.sigma2))
    return errors / np.sqrt(np.where(informative, variances, np.nan))


def fitted_coefficients(estimate: Estimate) -> int:
    """Count the parameters that were free to fit the autocorrelations: AR, MA, d, and those of lags of the series."""
    posed, design, names = estimate.posed, estimate.design, list(estimate.orders.names)
    for term in design.terms:
        node = term.parts[0].node
        if len(term.parts) == 1 and isinstance(node, ex.Lagged) and node.inner == design.scale.level:
            names += [name for name in term.columns if name not in estimate.redundant]
    moving = posed.restrictions.solved()[1][[posed.names.index(name) for name in names]]
    return int(np.linalg.matrix_rank(moving)) if moving.size else 0


def check_residuals(estimate: Estimate, lags: int | None) -> Diagnostics:
    residuals, fitted = standardised_residuals(estimate)[slice(*estimate.span)], fitted_coefficients(estimate)
    known = residuals[~np.isnan(residuals)]
    if estimate.sigma2 == 0 or (len(known) > 1 and np.ptp(known) == 0):
        raise DataError("The model fits exactly, or misses by a constant, so the residuals have no variation to check.")
    if len(known) < (needed := max(_FEWEST, fitted + 2)):
        raise DataError(f"Checking the residuals of this model needs at least {needed}, and there are {len(known)}.")
    lags = _usual_lags(estimate, len(known), fitted) if lags is None else whole_number("lags", lags, 1)
    if lags <= fitted:
        raise SpecificationError(f"lags={lags} leaves no degrees of freedom after {fitted} fitted. Use more lags.")
    serial = ljung_box(residuals, lags, fitted_df=fitted)
    scores = (known - known.mean()) / known.std()
    skewness, kurtosis = float(np.mean(scores**3)), float(np.mean(scores**4))
    departure = len(known) * (skewness**2 / 6 + (kurtosis - 3) ** 2 / 24)
    rows = [
        (serial.statistic, serial.df, serial.pvalue),
        (departure, 2, special.chdtrc(2, departure)),
        _clustering(residuals**2, lags),
        _variance_change(known**2),
    ]
    table = pd.DataFrame(rows, pd.Index(list(_TESTS), name=""), ["statistic", "df", "pvalue"])
    table.insert(0, "test", [name for name, _ in _TESTS.values()])
    return Diagnostics(
        table=table,
        passed=bool((table["pvalue"] >= _SIZE).all()),
        nobs=len(known),
        lags=lags,
        skewness=skewness,
        kurtosis=kurtosis,
        notes=tuple(_findings(table)),
    )


def _usual_lags(estimate: Estimate, nobs: int, fitted: int) -> int:
    periods = [factor.period for factor in estimate.orders.factors]
    design = estimate.design
    season = max([*periods, *estimate.specification.differences, *design.response_differences, 1])
    season = season if season > 1 else min(design.calendar.season, 52)
    return min(max(min(max(10, 2 * season), nobs // 5), fitted + 3), nobs - 1)


def _clustering(squares: FloatArray, lags: int) -> tuple[float, int, float]:
    """McLeod and Li's test, whose degrees of freedom do not depend on what was fitted."""
    if np.nanstd(squares) <= 1e-10 * np.nanmean(squares):
        return np.nan, lags, np.nan
    found = ljung_box(squares, lags)
    return found.statistic, found.df, found.pvalue


def _variance_change(squares: FloatArray) -> tuple[float, int, float]:
    third = round(len(squares) / 3)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = squares[-third:].sum() / squares[:third].sum()
        return ratio, third, 2 * special.fdtr(third, third, min(ratio, 1 / ratio))


def _findings(table: pd.DataFrame) -> Iterator[str]:
    rejected = table.index[table["pvalue"] < _SIZE]
    yield from (_TESTS[name][1] for name in rejected)
    if table["pvalue"].isna().any():
        yield "A test is missing because the size of the residuals does not vary."
    elif rejected.empty:
        yield f"No test rejects at {_SIZE:.0%}."
