"""Wald statistics, and the usual tests and intervals of the parameters."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy  # loads scipy.special at first use, which a worker process may never come to

from arfimax._display import Record, Sheet
from arfimax._types import FloatArray
from arfimax.estimation.estimate import Estimate


@dataclass(frozen=True, repr=False, eq=False)
class WaldTest(Record):
    """A chi-squared test of the `hypotheses` together. `df` leaves out those that are redundant."""

    statistic: float
    df: int
    pvalue: float
    hypotheses: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def _labels(self) -> tuple[str, str]:
        return f"chi2({self.df})", "Prob > chi2"

    def _sheet(self) -> Sheet:
        statistic, pvalue = self._labels()
        listed = pd.DataFrame({"Null hypothesis": self.hypotheses}, [f"({i + 1})" for i in range(len(self.hypotheses))])
        facts = [(statistic, self.statistic), (pvalue, self.pvalue)]
        return Sheet("Wald test", facts, [listed] * bool(len(listed)), self.notes, {statistic: ".2f", pvalue: ".4f"})


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class FTest(WaldTest):
    """The form that a Wald test takes after least squares: `statistic` is F(`df`, `df_resid`)."""

    df_resid: int

    def _labels(self) -> tuple[str, str]:
        return f"F({self.df}, {self.df_resid})", "Prob > F"


def wald_test(discrepancies: FloatArray, covariance: FloatArray, hypotheses: tuple[str, ...] = ()) -> WaldTest:
    """Test that quantities with this covariance are all zero. Those with no variance are left out."""
    moving = np.diag(covariance) != 0
    covariance = covariance[np.ix_(moving, moving)]
    deviations = np.sqrt(np.abs(np.diag(covariance)))
    with np.errstate(all="ignore"):
        correlations = covariance / np.outer(deviations, deviations)
    if not moving.any() or not np.isfinite(correlations).all():
        return WaldTest(np.nan, int(moving.sum()), np.nan, hypotheses)
    values, vectors = np.linalg.eigh(correlations)
    independent = values > 1e-13 * len(values)
    scores = (discrepancies[moving] / deviations) @ vectors[:, independent]
    statistic, df = float(scores**2 @ (1 / values[independent])), int(independent.sum())
    return WaldTest(statistic, df, float(scipy.special.chdtrc(df, statistic)), hypotheses)


def model_test(estimate: Estimate) -> WaldTest:
    """Test every parameter but the constant and the variance."""
    outside = ("const", estimate.specification.scale_name)
    tested = [i for i, name in enumerate(estimate.names) if name not in outside]
    hypotheses = tuple(f"{estimate.names[i]} = 0" for i in tested if estimate.covariance[i, i] != 0)
    return wald_test(estimate.values[tested], estimate.covariance[np.ix_(tested, tested)], hypotheses)


def standard_errors(estimate: Estimate) -> FloatArray:
    """Return NaN for a fixed parameter."""
    deviations = np.sqrt(np.diag(estimate.covariance))
    return deviations if estimate.sigma2 == 0 else np.where(deviations > 0, deviations, np.nan)


def z_statistics(estimate: Estimate) -> FloatArray:
    deviations = standard_errors(estimate)
    return estimate.values / np.where(deviations > 0, deviations, np.nan)


def p_values(estimate: Estimate) -> FloatArray:
    """Return two-sided p-values; that of the variance, which cannot be negative, is one-sided."""
    values = 2 * scipy.special.ndtr(-np.abs(z_statistics(estimate)))
    if estimate.specification.scale_name:
        values[-1] /= 2
    return values


def normal_intervals(estimate: Estimate, level: float) -> FloatArray:
    """Return a row of lower and upper limits for each parameter. That of the variance is cut at zero."""
    half = scipy.special.ndtri((1 + level) / 2) * standard_errors(estimate)
    limits = np.column_stack([estimate.values - half, estimate.values + half])
    if estimate.specification.scale_name:
        limits[-1] = np.maximum(limits[-1], 0)
    return limits
