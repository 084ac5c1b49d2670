"""Reading users' files and tables."""

import os
import sys

import pandas as pd

from arfimax import datasets
from arfimax.errors import DataError, suggest

__all__ = ["read"]


def read(source: str | os.PathLike[str], *, time: str | None = None) -> pd.DataFrame:
    """Read a CSV file, `-` or `example:NAME` as a table on a sorted time index."""
    name = os.fspath(source)
    if name.startswith("example:"):
        return datasets.load(name.removeprefix("example:"))
    try:
        table = pd.read_csv(sys.stdin.buffer if name == "-" else name, float_precision="round_trip")
    except (OSError, ValueError) as error:
        raise DataError(f"Cannot read {name!r}: {getattr(error, 'strerror', None) or error}.") from error
    time = time or next((column for column in ("date", "year", "time", "t") if column in table), None)
    if time is not None:
        if time not in table:
            raise DataError(f"There is no column {time!r}. {suggest(time, table.columns)}")
        table = table.set_index(time)
        if table.index.dtype.kind != "i":
            table.index = pd.PeriodIndex(table.index, freq=pd.Period(table.index[0]).freq)
    table = table.sort_index()
    table.attrs["notes"] = ()
    return table
