"""Does this series have long memory? The estimators and tests side by side, and what they say together."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from arfimax._checks import finite_number, flag
from arfimax._display import Record, Sheet
from arfimax._types import FloatArray
from arfimax.errors import DataError, EstimationError, SpecificationError
from arfimax.stats._frequencies import frequencies, ordinates
from arfimax.stats._input import observe
from arfimax.stats._reading import Estimate, Evidence, Z, read
from arfimax.stats._short_memory import arma_suffices
from arfimax.stats.log_periodogram import gph, phillips_lpr
from arfimax.stats.rescaled_range import lo_rs
from arfimax.stats.robinson import robinson_lpr
from arfimax.stats.spurious import qu_test
from arfimax.stats.stationarity import kpss
from arfimax.stats.unit_root import dfgls
from arfimax.stats.whittle import estimate, plain_estimate

_BOUNDS = (-1.0, 2.2)
_NARROWING = 0.15
_HEADLINE, _NARROW = "two-step exact local Whittle", "two-step, fewer frequencies"


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class MemoryReport(Record):
    """The evidence on long memory.

    `d` and `se` are the two-step exact local Whittle estimate. `verdict` is one of "long memory", "nonstationary long
    memory", "short memory", "antipersistent", "unit root", "spurious" and "inconclusive"; `reading` gives the reasons.
    """

    title: str
    name: str
    nobs: int
    d: float
    se: float
    verdict: str
    reading: str
    estimates: pd.DataFrame
    tests: pd.DataFrame
    notes: tuple[str, ...]

    def _sheet(self) -> Sheet:
        formats = dict.fromkeys(["d", "se", "lower", "upper", "statistic", "critical", "pvalue"], ".3f")
        facts = [("Observations", self.nobs), ("Verdict", self.verdict)]
        notes = ["Limits are at 95%, and tests at 5%.", *self.notes, self.reading]
        return Sheet(self.title, facts, [self.estimates, self.tests], notes, formats)


def memory(y: Any, power: float = 0.65, *, detrend: bool = False) -> MemoryReport:
    """Ask whether a series has long memory, and how much.

    Parameters
    ----------
    y : Series, array or list
        The series, without gaps: at least 30 values, and better some hundreds.
    power : float
        Every estimator uses the lowest ⌊n^power⌋ frequencies, so that they can be compared. From 0.5 to 0.8.
    detrend : bool
        Remove a least-squares line before anything else.

    Returns
    -------
    MemoryReport
        With `d`, `se`, a `verdict` and its `reading` in plain words, and the tables `estimates` and `tests`.
    """
    if not 0.5 <= finite_number("power", power) <= 0.8:
        raise SpecificationError(f"power={power:g} is outside 0.5 to 0.8, where the reading holds. Try 0.65.")
    series = observe(y, "An overview of memory", 30)
    x = series.centred(flag("detrend", detrend))
    notes = ["A linear trend was removed first."] if detrend else []
    estimates = _estimates(x, power, notes)
    tests = _tests(x, detrend, notes)
    main, narrow = (_summary(estimates.loc[name]) for name in (_HEADLINE, _NARROW))
    position, unshifted = _best_shift(x, main.frequencies)
    shift = f"observation {position + 1}" if series.index is None else series.place(position)
    spectrum = ordinates(x, len(x) // 2)
    rejected = tests["rejected"].to_dict()
    # A cycle at any frequency can mislead Qu's test, through its prewhitening.
    cycle = _cycle(spectrum if rejected.get("Qu") else spectrum[: main.frequencies], len(x), main.d)
    arma = arma_suffices(spectrum, len(x), main.d)
    verdict, reading = read(Evidence(len(x), main, narrow, rejected, cycle, shift, unshifted, arma))
    return MemoryReport(
        title=series.title("Long memory"),
        name=series.name,
        nobs=len(x),
        d=main.d,
        se=main.se,
        verdict=verdict,
        reading=reading,
        estimates=estimates,
        tests=tests,
        notes=tuple(notes),
    )


def _attempt(procedures: dict[str, Callable[[], Any]], notes: list[str]) -> dict[str, Any]:
    """Run each procedure. One that this series defeats becomes a note."""
    results = {}
    for name, procedure in procedures.items():
        try:
            results[name] = procedure()
        except (DataError, EstimationError) as error:
            notes.append(f"{name} is left out. {str(error).split('. ')[0].rstrip('.')}.")
    return results


def _estimates(x: FloatArray, power: float, notes: list[str]) -> pd.DataFrame:
    m, fewer = int(len(x) ** power), int(len(x) ** (power - _NARROWING))
    regressions: dict[str, Callable[[], Any]] = {
        "GPH": partial(gph, x, power),
        "Phillips (for d above 0.5)": partial(phillips_lpr, x, power),
        "Robinson": partial(robinson_lpr, x, power, textbook=True),
    }
    rows: dict[str, tuple[Any, ...]] = {
        name: (m, found.d, found.se) for name, found in _attempt(regressions, notes).items()
    }
    methods = [("local Whittle", "plain", m), ("exact local Whittle", "exact", m)]
    for name, method, count in [*methods, (_HEADLINE, "two-step", m), (_NARROW, "two-step", fewer)]:
        rows[name] = (count, *estimate(x, [count], method, _BOUNDS)[:, 0])
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["frequencies", "d", "se"]).rename_axis("estimator")
    return table.assign(lower=table["d"] - Z * table["se"], upper=table["d"] + Z * table["se"])


def _tests(x: FloatArray, detrended: bool, notes: list[str]) -> pd.DataFrame:
    procedures: dict[str, Callable[[], Any]] = {
        "KPSS, level": partial(kpss, x, trend=False),
        "KPSS, trend": partial(kpss, x),
        "DF-GLS, level": partial(dfgls, x, trend=False),
        "DF-GLS, trend": partial(dfgls, x),
        "Lo's R/S": partial(lo_rs, x),
        "Qu": partial(qu_test, x),
    }
    if detrended:  # The critical values of these assume that no trend has been fitted.
        procedures = {name: test for name, test in procedures.items() if name.endswith(("trend", "Qu"))}
    nulls = {"KPSS": "d = 0", "DF-GLS": "d = 1", "Lo's R/S": "d = 0", "Qu": "no shifts or trend"}
    rows = {}
    for name, test in _attempt(procedures, notes).items():
        critical = min(np.atleast_1d(test.critical_values["5%"]), key=lambda limit: abs(limit - test.statistic))
        null = nulls[name.partition(",")[0]]
        rows[name] = (null, test.statistic, critical, getattr(test, "pvalue", np.nan), test.rejects())
    columns = ["null", "statistic", "critical", "pvalue", "rejected"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("test")


def _summary(row: pd.Series) -> Estimate:
    return Estimate(float(row["d"]), float(row["se"]), int(row["frequencies"]))


def _best_shift(x: FloatArray, count: int) -> tuple[int, Estimate]:
    """Return the position where a change of level fits best by least squares, and d once that change is removed."""
    before = np.arange(1, len(x))
    position = int(np.argmax(np.cumsum(x)[:-1] ** 2 / (before * (len(x) - before)))) + 1
    rest = np.concatenate([part - part.mean() for part in np.split(x, [position])])
    if rest @ rest <= 1e-24 * (x @ x):
        return position, Estimate(0.0, 0.0, count)
    d = plain_estimate(ordinates(rest, count), np.log(frequencies(len(x), count)), _BOUNDS)[0]
    return position, Estimate(d, 0.5 / count**0.5, count)


def _cycle(power: FloatArray, n: int, d: float) -> float | None:
    """Return the period of an ordinate that stands far above the fitted power law, if there is one."""
    ratios = power * frequencies(n, len(power)) ** (2 * min(d, 1))
    peak = int(ratios.argmax())
    # The ratios are exponential. Each is judged by its neighbours, lest a poor power law be taken for a cycle.
    neighbours = np.median(ratios[max(peak - 15, 0) : peak + 16]) / np.log(2)
    return n / (peak + 1) if peak >= 4 and ratios[peak] > neighbours * 2 * np.log(100 * len(ratios)) else None
