"""Example data, shipped with the package. A command takes a set as `example:NAME`."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from arfimax._display import Record, Sheet
from arfimax.errors import DataError, suggest

__all__ = ["Dataset", "catalog", "describe", "load", "names"]


@dataclass(frozen=True, repr=False, eq=False)
class Dataset(Record):
    """What an example set holds, and whose work it is.

    Attributes
    ----------
    name, title : str
        The name that `load` takes, and one line about the content.
    calendar : str or None
        The pandas frequency of its dates; None where the index is plain years.
    source, credit, licence : str
        The package the values were taken from, the people who made them, and the terms that the package states.
    """

    name: str
    title: str
    calendar: str | None
    source: str
    credit: str
    licence: str

    def _sheet(self) -> Sheet:
        notes = [f"Source: {self.source}", f"Credit: {self.credit}", f"Licence: {self.licence}"]
        return Sheet(f"{self.name}: {self.title}", notes=notes)


_SETS = (
    Dataset(
        "campito",
        "Tree-ring widths at Mount Campito, yearly, -3435 to 1969",
        None,
        "camp in the R package tseries, which has it from R. Hyndman's Time Series Data Library",
        "V. C. LaMarche; Tree Ring Laboratory, University of Arizona",
        "GPL-2 (the tseries package)",
    ),
    Dataset(
        "airline",
        "International airline passengers in thousands, monthly, 1949 to 1960",
        "M",
        "AirPassengers in the R package datasets",
        "Box and Jenkins (1976), Time Series Analysis: Forecasting and Control, Series G",
        "GPL-2 or GPL-3 (R)",
    ),
    Dataset(
        "nile",
        "Flow of the Nile at Aswan in 10^8 cubic metres, yearly, 1871 to 1970",
        None,
        "statsmodels.datasets.nile",
        "G. W. Cobb (1978), The problem of the Nile, Biometrika 65, 243-251",
        "public domain",
    ),
    Dataset(
        "co2",
        "Carbon dioxide at Mauna Loa in ppmv, weekly with gaps, 1958 to 2001",
        "W-SAT",
        "statsmodels.datasets.co2",
        "C. D. Keeling and T. P. Whorf (2004); Carbon Dioxide Information Analysis Center, Oak Ridge",
        "public domain",
    ),
    Dataset(
        "macro",
        "Twelve US macroeconomic series, quarterly, 1959Q1 to 2009Q3",
        "Q",
        "statsmodels.datasets.macrodata",
        "Federal Reserve Bank of St. Louis (FRED) and Bureau of Labor Statistics, 2009; compiled by S. Seabold",
        "public domain",
    ),
)


def names() -> tuple[str, ...]:
    """Return the names of the example sets."""
    return tuple(dataset.name for dataset in _SETS)


def describe(name: str) -> Dataset:
    """Return the content, source, credit and licence of one example set."""
    for dataset in _SETS:
        if isinstance(name, str) and dataset.name == name.strip().casefold():
            return dataset
    raise DataError(f"There is no example set called {name!r}. {suggest(name, names())}")


def catalog() -> pd.DataFrame:
    """Return a table of the example sets, a row each, with `title`, `source`, `credit` and `licence`."""
    return pd.DataFrame([dataset.to_dict() for dataset in _SETS]).set_index("name").drop(columns="calendar")


def load(name: str) -> pd.DataFrame:
    """Return an example set as a new table, indexed by its dates or years.

    Parameters
    ----------
    name : {"campito", "airline", "nile", "co2", "macro"}
    """
    dataset = describe(name)
    table = pd.read_csv(Path(__file__).with_name(f"{dataset.name}.csv"), skiprows=1, index_col=0)
    if dataset.calendar is not None:
        table.index = pd.PeriodIndex(table.index, freq=dataset.calendar)
    table.attrs["notes"] = ()
    return table
