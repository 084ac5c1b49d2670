"""The dates of a file as it had them.

A column of dates arrives as Stata's numbers, so that the data is `tsset`. In Stata it would be text, or from a
workbook a daily date, and a do-file written for Stata goes on to convert it. That has to work too.
"""

from typing import Any

import numpy as np
import pandas as pd

from arfimax.stata.helpers.dates import convert
from arfimax.stata.helpers.time_series import numbers


class Written:
    """The text that stood for each number of a time variable, and the unit of those numbers."""

    def __init__(self, texts: pd.Series, unit: str) -> None:
        self.texts, self.unit = texts, unit

    def __deepcopy__(self, memo: Any) -> "Written":
        return self  # pandas copies a table's attrs at every operation


def is_written(data: pd.DataFrame, name: str) -> bool:
    """Whether a variable was made of the text of dates."""
    return name in data.attrs.get("written", {})


def written_text(data: pd.DataFrame, name: str) -> pd.Series:
    """Return the text that the file had for each date of a variable."""
    return data[name].map(data.attrs["written"][name].texts).astype(object).fillna("")


def written_days(data: pd.DataFrame, name: str) -> pd.Series:
    """Return a variable as daily dates: the day that the file gave in ISO form, or else the first of the period."""
    stamps = pd.to_datetime(written_text(data, name).str[:10], format="%Y-%m-%d", errors="coerce")
    days = numbers(pd.DatetimeIndex(stamps), "d")
    return convert(data[name], data.attrs["written"][name].unit, "d").where(np.isnan(days), days)
