"""The periodogram."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from arfimax._checks import flag
from arfimax._display import Record, Sheet
from arfimax.errors import DataError
from arfimax.stats._frequencies import frequencies, ordinates
from arfimax.stats._input import observe

_ROWS_PRINTED = 10


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Periodogram(Record):
    """A periodogram: `table` gives the `period` and the `power` at each Fourier frequency, in radians up to π."""

    title: str
    name: str
    nobs: int
    density: bool
    table: pd.DataFrame

    def _sheet(self) -> Sheet:
        facts = [("Observations", self.nobs), ("Scale", "density" if self.density else "power spectrum")]
        if len(self.table) <= _ROWS_PRINTED:
            return Sheet(self.title, facts, [self.table])
        note = f"These are the {_ROWS_PRINTED} highest of {len(self.table):,} ordinates."
        return Sheet(self.title, facts, [self.table.nlargest(_ROWS_PRINTED, "power")], [note])


def periodogram(y: Any, *, detrend: bool = False, density: bool = False) -> Periodogram:
    """Return I(λ) = |Σ (yₜ − ȳ) exp(−iλt)|² / (2πn) at λ = 2πk/n, k = 1..⌊n/2⌋.

    Parameters
    ----------
    y : Series, array or list
        The series, without gaps.
    detrend : bool
        Remove a least-squares line, not only the mean.
    density : bool
        Divide by the variance, so that the area over (−π, π) is 1 rather than the variance.

    Returns
    -------
    Periodogram
        With every ordinate in `table`. It prints the highest ones.
    """
    series = observe(y, "A periodogram", 3)
    x = series.centred(flag("detrend", detrend))
    n = len(x)
    power = ordinates(x, n // 2) / (2 * np.pi * n)
    with np.errstate(over="ignore"):
        power = power / x.var() if flag("density", density) else power * series.scale * series.scale
    if np.isinf(power).any():
        raise DataError("The values are so large that their periodogram overflows. Rescale them, or use density=True.")
    index = pd.Index(frequencies(n, n // 2), name="frequency")
    table = pd.DataFrame({"period": n / np.arange(1, n // 2 + 1), "power": power}, index=index)
    return Periodogram(title=series.title("Periodogram"), name=series.name, nobs=n, density=density, table=table)
