"""Robinson's log-periodogram regression, for one series or for several at once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from arfimax._checks import flag, whole_number
from arfimax._display import Record, Sheet
from arfimax._types import FloatArray
from arfimax.errors import DataError, SpecificationError
from arfimax.estimation.constraints import linear_system
from arfimax.stats._frequencies import FEWEST_ORDINATES, logarithms, mirror_notes, ordinates, powers
from arfimax.stats._input import Observed, as_observed, observe, on_calendar
from arfimax.stats._results import MemoryEstimate, student_test
from arfimax.stats.log_periodogram import fit_line

_PROCEDURE = "Robinson's estimator"
_MOST_SERIES = 1000


@dataclass(frozen=True, repr=False, eq=False)
class EqualityTest(Record):
    """The F test that every series has the same d; `df` holds the numerator's and the denominator's."""

    statistic: float
    df: tuple[int, int]
    pvalue: float

    def __repr__(self) -> str:
        return f"Test of equal d: F({self.df[0]}, {self.df[1]}) = {self.statistic:.5g}, p-value {self.pvalue:.4f}."


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class RobinsonEstimate(MemoryEstimate):
    """Estimates of d. `equality` tests that they are all equal, and is None if there is nothing left to test."""

    equality: EqualityTest | None
    constraints: tuple[str, ...]

    def _sheet(self) -> Sheet:
        facts = [("Observations", self.nobs), *(("Constraint", text) for text in self.constraints)]
        notes = [*([] if self.equality is None else [repr(self.equality)]), *self.notes]
        return Sheet(self.title, facts, [self.table], notes, self._formats)


def robinson_lpr(
    y: Any,
    power: float | Sequence[float] = 0.9,
    *,
    pool: int = 1,
    trim: int = 0,
    constraints: str | Sequence[str] = (),
    textbook: bool = False,
) -> RobinsonEstimate:
    """Estimate d for one or several series by Robinson's (1995) log-periodogram regression (Stata's `roblpr`).

    Parameters
    ----------
    y : Series, array, list, DataFrame, or a dict or list of Series
        One series, or several as columns. They are cut to their common sample, which must have no gaps.
    power : float or list of float
        About n^power frequencies are used. Several powers go with one series only.
    pool : int
        How many neighbouring ordinates to add together (Stata's `j`).
    trim : int
        How many of the lowest rows of the regression to leave out (Stata's `l`).
    constraints : str or list of str
        Linear restrictions by the names of the series, such as "price = dividend".
    textbook : bool
        Stata's form runs past the Nyquist frequency, pools frequency zero into the first block (so that the mean
        matters), trims whole blocks, gives its t test the bandwidth as degrees of freedom, and constrains the slope,
        which is −d. True does none of these.

    Returns
    -------
    RobinsonEstimate
        With `d`, `se`, a row of `table` for each power or series, and the test of equal d in `equality`.
    """
    exponents, textbook = powers(power), flag("textbook", textbook)
    pool, trim = whole_number("pool", pool, 1, 10**9), whole_number("trim", trim, 0, 10**9)
    series = _common_sample(y)
    names, n = [item.name for item in series], len(series[0].values)
    if len(series) > 1 and len(exponents) > 1:
        raise SpecificationError("Several powers go with one series only. Give one power, or one series.")
    texts = tuple(constraints) if isinstance(constraints, list | tuple) else (constraints,)
    matrix, targets = restrictions = linear_system(texts, names)
    restrictions.solved()  # Refuses constraints that contradict each other.
    counts = [min(int(n**p), (n - 1) // 2) if textbook else int(n**p) | 1 for p in exponents]
    spectra = [_spectrum(item, max(counts)) for item in series]
    tables, equality = [], None
    for exponent, count in zip(exponents, counts, strict=True):
        tops = _block_tops(n, count, pool, trim, textbook)
        d, covariance, df = _regress(spectra, tops, pool, matrix, targets if textbook else -targets)
        se = np.sqrt(covariance.diagonal())
        test = student_test(d, se, df if textbook else count + 1)
        tables.append(pd.DataFrame({"series": names, "power": exponent, "ords": len(tops), "d": d, "se": se, **test}))
        equality = _equality(d, covariance, df)
    table = pd.concat(tables)
    notes = mirror_notes(n, counts)
    if targets.any() and not textbook:
        notes += ("As in Stata, constraints act on the slopes, which are -d. With textbook=True they act on d.",)
    return RobinsonEstimate(
        title="Robinson's estimates of d" if len(series) > 1 else series[0].title("Robinson's estimate of d"),
        nobs=n,
        table=table.set_index("series") if len(series) > 1 else table.drop(columns="series").set_index("power"),
        notes=notes,
        equality=equality,
        constraints=texts,
    )


def _as_table(y: Any) -> pd.DataFrame | None:
    """Return several series as a table, or None if `y` is only one."""
    if isinstance(y, list | tuple) and y and all(isinstance(item, pd.Series) for item in y):
        return pd.concat([on_calendar(item) for item in y], axis=1)
    if isinstance(y, Mapping):
        try:
            return pd.DataFrame(y)
        except ValueError as error:
            raise DataError(f"The series do not make a table ({error}). Give them equal lengths or dates.") from None
    if isinstance(y, pd.DataFrame):
        return y
    if len(getattr(y, "shape", ())) == 2:
        names = getattr(y, "columns", [f"y{position + 1}" for position in range(y.shape[1])])
        return pd.DataFrame(np.asarray(y), columns=names)
    return None


def _common_sample(y: Any) -> list[Observed]:
    table = _as_table(y)
    if table is None:
        return [observe(y, _PROCEDURE, 6)]
    if not 1 <= table.shape[1] <= _MOST_SERIES:
        raise DataError(f"The table has {table.shape[1]:,} columns. Give from 1 to {_MOST_SERIES:,} series as columns.")
    table = on_calendar(table).rename(columns=str)
    if table.columns.has_duplicates:
        raise DataError(f"Two series are named {table.columns[table.columns.duplicated()][0]!r}. Rename one of them.")
    columns = [as_observed(column) for _, column in table.items()]
    complete = np.flatnonzero(~np.isnan([item.values for item in columns]).any(axis=0))
    if len(complete) == 0:
        raise DataError("The series have no date in common. Check that their samples overlap.")
    return [observe(column, _PROCEDURE, 6) for _, column in table.iloc[complete[0] : complete[-1] + 1].items()]


def _spectrum(series: Observed, count: int) -> tuple[FloatArray, FloatArray]:
    """Return the periodogram from frequency zero on, and the centred series."""
    x = series.centred()
    return np.append((series.values / series.scale).sum() ** 2, ordinates(x, min(count, len(x) - 1))), x


def _block_tops(n: int, count: int, pool: int, trim: int, textbook: bool) -> np.ndarray:
    """Return the highest frequency, by number, of each row of the regression."""
    first = trim + pool if textbook else max(pool - 1, 1) + trim * pool
    tops = np.arange(first, min(count, n - 1) + 1, pool)
    if len(tops) < FEWEST_ORDINATES:
        raise DataError(
            f"Too few points for the bandwidth: {count:,} frequencies with pool={pool} and trim={trim} leave "
            f"{len(tops)} rows, and {FEWEST_ORDINATES} are needed. Raise the power, or lower pool or trim."
        )
    return tops


def _regress(
    spectra: list[tuple[FloatArray, FloatArray]], tops: np.ndarray, pool: int, matrix: FloatArray, targets: FloatArray
) -> tuple[FloatArray, FloatArray, int]:
    """Return d, its covariance and the residual degrees of freedom.

    Every series has the same regressor, so the restricted fit is the plain projection of the separate slopes.
    """
    regressor = -2 * np.log(tops)
    blocks = [(power[tops[0] - pool + 1 : tops[-1] + 1].reshape(-1, pool).sum(axis=1), x) for power, x in spectra]
    separate, residuals, spread = np.array([fit_line(regressor, logarithms(*block)) for block in blocks]).T
    inverse = np.linalg.pinv(matrix)
    d = separate - inverse @ (matrix @ separate - targets)
    free = np.eye(len(d)) - inverse @ matrix
    free[np.abs(free) < 1e-12] = 0
    df = len(d) * (len(tops) - 1) - round(np.trace(free))
    return d, free * (residuals.sum() + spread @ (d - separate) ** 2) / df / spread[0], df


def _equality(d: FloatArray, covariance: FloatArray, df: int) -> EqualityTest | None:
    contrasts = np.eye(len(d))[1:] - np.eye(len(d))[0]
    variances, axes = np.linalg.eigh(contrasts @ covariance @ contrasts.T)
    open_ = variances > 1e-10 * covariance.max()  # The other contrasts are settled by the constraints.
    rank = int(open_.sum())
    if rank == 0:
        return None
    statistic = float(np.mean((axes.T @ contrasts @ d)[open_] ** 2 / variances[open_]))
    return EqualityTest(statistic, (rank, df), float(special.fdtrc(rank, df, statistic)))
