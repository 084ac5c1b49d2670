"""The memory tests of a design's series, for a report, and the family of models that they point to."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from arfimax.data.design import Design
from arfimax.errors import ArfimaxError
from arfimax.stats.overview import memory


class Unbroken(NamedTuple):
    series: pd.Series
    """The longest stretch of the formula's left side that is in the sample and has no gap."""
    remark: str | None
    """Which stretch that is, where it is not the whole sample."""


def longest_stretch(design: Design) -> Unbroken:
    known = design.selected & ~np.isnan(design.y)
    runs = np.flatnonzero(np.diff(known, prepend=False, append=False)).reshape(-1, 2)
    start, stop = runs[np.diff(runs).argmax()].tolist()
    # The rows of a calendar are evenly spaced already, so the tests need not infer one from its dates.
    index = design.index[start:stop] if design.calendar.listed is None else None
    series = pd.Series(design.y[start:stop], index, name=design.response)
    if len(runs) == 1:
        return Unbroken(series, None)
    return Unbroken(
        series,
        f"These tests need an unbroken series, and the sample has {len(runs) - 1:,} gap{'s' * (len(runs) > 2)}. They "
        f"use its longest stretch, {design.calendar.label(start)} to {design.calendar.label(stop - 1)}: "
        f"{stop - start:,} of the {np.count_nonzero(known):,} observations.",
    )


def suggested_family(design: Design) -> tuple[str, str]:
    """Return "arfima" if the tests find long memory and otherwise "arima", with the reason."""
    try:
        verdict = memory(longest_stretch(design).series).verdict
    except ArfimaxError:
        return "arima", "ARIMA was chosen, since the memory tests cannot be run on this series."
    family = "arfima" if verdict.endswith("long memory") else "arima"
    return family, f'{family.upper()} was chosen, since the verdict of the memory tests is "{verdict}".'
