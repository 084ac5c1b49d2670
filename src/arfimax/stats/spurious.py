"""Qu's test of true long memory against level shifts or a smooth trend."""

import functools
import json
from dataclasses import dataclass
from importlib import resources
from typing import Any

import numpy as np
from scipy import special

from arfimax._checks import finite_number, flag
from arfimax._display import Sheet
from arfimax._types import FloatArray
from arfimax.errors import DataError, SpecificationError
from arfimax.stats._frequencies import bandwidths, frequencies, ordinates, require_power
from arfimax.stats._input import observe
from arfimax.stats._results import HypothesisTest, critical_row
from arfimax.stats._short_memory import short_memory_gain
from arfimax.stats.whittle import plain_estimate

_SIZES = {"10%": 0.1, "5%": 0.05, "2.5%": 0.025, "1%": 0.01}
_FEWEST_ORDINATES = 10


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class QuTest(HypothesisTest):
    """Qu's test: a large `statistic` says that the apparent memory is spurious. `d` is estimated under the null."""

    pvalue: float
    critical_values: dict[str, float]
    d: float
    bandwidth: int
    trim: float
    prewhitened: bool

    def _sheet(self) -> Sheet:
        facts = [("Frequencies", self.bandwidth), ("Trim", self.trim), ("Prewhitened", self.prewhitened), ("d", self.d)]
        notes = ["Level shifts, a trend or a strong cycle may imitate long memory here."] if self.rejects() else []
        return self._layout(facts, [critical_row(self.critical_values)], {"d": ".4f"}, notes)


def qu_test(
    y: Any,
    power: float | None = None,
    *,
    bandwidth: int | None = None,
    trim: float | None = None,
    prewhiten: bool = True,
) -> QuTest:
    """Test the null of stationary long (or short) memory against level shifts or a trend (Qu, 2011).

    Under the null one d fits every stretch of the lowest frequencies, so the partial sums of the local Whittle score
    stay small. Shifts and trends steepen the periodogram at the very lowest frequencies only.

    Parameters
    ----------
    y : Series, array or list
        The series, without gaps or seasonality. The test needs some hundreds of observations to have power.
    power : float, default 0.7
        The lowest ⌊n^power⌋ frequencies are used.
    bandwidth : int, optional
        The number of frequencies itself, in place of `power`.
    trim : {0.02, 0.05}, optional
        The share of them that the first partial sum must cover. The default is 0.05 below 500 observations.
    prewhiten : bool
        First divide out the ARMA part of the best ARFIMA(p,d,q) with p, q ≤ 1. Without this the test has more
        power, but rejects too often under strong short memory.

    Returns
    -------
    QuTest
        With `statistic`, `pvalue` and `critical_values`, the last two from a simulation of the limiting distribution.
    """
    series = observe(y, "Qu's test", 2 * _FEWEST_ORDINATES)
    x = series.centred()
    n, counts = len(x), bandwidths(len(x), power, bandwidth, 0.7)[1]
    m = counts[0]
    if len(counts) > 1:
        raise SpecificationError("Qu's test takes one power or bandwidth at a time. Call it once for each.")
    if not _FEWEST_ORDINATES <= m <= n // 2:
        raise DataError(
            f"Too few points for the bandwidth: Qu's test needs from {_FEWEST_ORDINATES} to n/2 frequencies, and has "
            f"{m:,} from {n:,} observations. Change the power, or use a longer series."
        )
    trim = (0.05 if n < 500 else 0.02) if trim is None else finite_number("trim", trim)
    tails, quantiles = _distribution(trim)
    spectrum = ordinates(x, n // 2)
    require_power(spectrum[:m], x)
    logs = np.log(frequencies(n, m))
    statistic, d = _largest_score(spectrum[:m], logs, trim)
    if flag("prewhiten", prewhiten):
        statistic, d = _largest_score(spectrum[:m] / short_memory_gain(spectrum, n, d)[:m], logs, trim)
    return QuTest(
        title=series.title("Qu's test against spurious long memory"),
        null="any long memory in the series is true",
        statistic=statistic,
        nobs=n,
        pvalue=_pvalue(statistic, tails, quantiles),
        critical_values={name: float(quantiles[tails == size][0]) for name, size in _SIZES.items()},
        d=d,
        bandwidth=m,
        trim=trim,
        prewhitened=prewhiten,
    )


def _largest_score(power: FloatArray, logs: FloatArray, trim: float) -> tuple[float, float]:
    d = plain_estimate(power, logs, (-3.0, 3.0))[0]
    centred = logs - logs.mean()
    whitened = power * np.exp(2 * d * centred)
    sums = np.cumsum(centred * (whitened / whitened.mean() - 1))
    return float(np.abs(sums[max(int(trim * len(sums)), 1) - 1 :]).max() / np.linalg.norm(centred)), d


@functools.cache
def _distribution(trim: float) -> tuple[FloatArray, FloatArray]:
    """Return upper-tail probabilities and their quantiles, as scripts/qu_critical_values.py wrote them."""
    table = json.loads(resources.files(__package__).joinpath("qu_quantiles.json").read_text(encoding="utf-8"))
    if repr(trim) not in table["quantiles"]:
        raise SpecificationError(f"trim={trim:g} has no critical values. Use {' or '.join(table['quantiles'])}.")
    return np.array(table["tails"]), np.array(table["quantiles"][repr(trim)])


def _pvalue(statistic: float, tails: FloatArray, quantiles: FloatArray) -> float:
    """Interpolate on the normal scale. Past the table go on in a line, as the maximum of a Gaussian process does."""
    scores = -special.ndtri(tails)
    slope = (scores[-1] - scores[-6]) / (quantiles[-1] - quantiles[-6])
    return float(special.ndtr(-np.interp(statistic, quantiles, scores) - slope * max(statistic - quantiles[-1], 0)))
