"""Reading users' files and tables as they are."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import pandas as pd

from arfimax import datasets

__all__ = ["parse_times", "read", "time_index"]

_EXAMPLE = "example:"


def read(
    source: Any,
    *,
    time: str | Sequence[str] | Literal[False] | None = None,
    by: str | Sequence[str] | None = None,
    where: str | Sequence[str] | Mapping[str, Any] | None = None,
    stack: bool = False,
    sheet: str | int | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    skip: int | None = None,
    footer: int | None = None,
    dates: str | None = None,
    timezone: str | None = None,
    missing: str | float | Sequence[str | float] | None = None,
    text: str | Sequence[str] | None = None,
) -> pd.DataFrame:
    """Read a file or a table, and put it on a sorted time index.

    Whatever is not given is inferred, and `attrs["notes"]` of the result says what was. What cannot be inferred
    safely is an error that names the row and the argument that settles it.

    Parameters
    ----------
    source : path, open file or table
        Delimited text, Excel, ODS, Stata's .dta or Parquet, compressed or not; "-" for standard input;
        "example:NAME" for one of `arfimax.datasets`; or a pandas, Polars or Arrow table.
    time : str, list of str or False, optional
        The column of dates, or the columns that make them up, such as `["year", "month"]`. With False, the rows
        stay in the order of the file and every column stays a column.
    by : str or list of str, optional
        The columns that name the series of a long panel. Dates may then repeat, and rows are sorted by series first.
    where : str, list of str or dict, optional
        Keep only the rows with these values, as `"country=DE"` or `{"country": "DE"}`: one series of a panel.
    stack : bool
        Make one series, called "value", of a table that has a row for each year and a column for each month or quarter.
    sheet : str or int, optional
        A workbook's sheet, by name or by number from 1. By default, the first that holds data.
    sep : str, optional
        The separator of a text file: one character, "tab" or "space".
    decimal : {".", ","}, optional
        The decimal mark. The other one is then a thousands separator.
    encoding : str, optional
        The encoding of a text file.
    header : bool, optional
        Whether a row of names stands above the data. Together with `skip`, True makes it the first row not skipped.
    skip, footer : int, optional
        How many rows to pass over at the top, and how many that are not empty at the bottom.
    dates : str, optional
        How dates are written: "dmy", "mdy" or "ymd"; "excel", "excel1904", "unix" or "unix-ms" for counts;
        "number" to keep whole numbers as they are; or a strptime format.
    timezone : str, optional
        The zone, such as "Europe/Paris", of times that have none, and to which those with one are converted.
    missing : str, number or list of them, optional
        Further marks of a missing value, such as -99.99.
    text : str or list of str, optional
        Columns to keep as text.

    Returns
    -------
    DataFrame
        On a PeriodIndex; on whole numbers, for plain years and counts; on a DatetimeIndex, for times in a zone or
        finer than seconds; or on a RangeIndex, where there is no time. No rows are added for absent dates.
        For a .dta file, `attrs` also has "tsset", "label", "formats", "variable_labels" and "value_labels".

    Raises
    ------
    DataError
        If the source is absent, damaged, ambiguous or past a limit.
    SpecificationError
        If an argument is malformed, or does not apply to this kind of source.

    Examples
    --------
    >>> read("example:airline").index[0]
    Period('1949-01', 'M')
    """
    layout = {"sheet": sheet, "sep": sep, "encoding": encoding, "header": header, "skip": skip, "footer": footer}
    values = {"decimal": decimal, "missing": missing, "text": text}
    series = {"by": by, "where": where, "stack": stack or None}
    given = {"time": time, "dates": dates, "timezone": timezone, **series, **layout, **values}
    if isinstance(source, str) and source.startswith(_EXAMPLE):
        source = datasets.load(source.removeprefix(_EXAMPLE))
        if all(value is None for value in given.values()):
            return source
    # Imported here so that a command on example data does not pay for the whole reader.
    from arfimax.data.reading.options import Options
    from arfimax.data.reading.reader import read_source

    return read_source(source, Options.checked(**given))


def parse_times(column: Any, *, dates: str | None = None, timezone: str | None = None) -> pd.Index:
    """Return a column of dates as the index that `read` would make of it, but in the order given and with any repeats.

    Parameters
    ----------
    column : Series, array or list
        Texts, dates, Periods or numbers, from pandas, Polars, Arrow or NumPy.
    dates, timezone : str, optional
        As in `read`.
    """
    from arfimax.data.reading.options import Options
    from arfimax.data.reading.reader import read_column

    return read_column(column, Options.checked(dates=dates, timezone=timezone))


def time_index(table: pd.DataFrame) -> pd.Index | None:
    """Return the times of a table's rows, in the order given, if its columns say them beyond doubt."""
    from arfimax.data.reading.reader import read_index

    return read_index(table)
