"""The FILE argument of a command, and the options that say how to read it."""

from dataclasses import dataclass
from typing import Annotated

import pandas as pd
import typer

from arfimax.cli._output import note
from arfimax.data.reading import read

FileArgument = Annotated[
    str,
    typer.Argument(
        metavar="FILE",
        show_default=False,
        help="CSV or other text, Excel, ODS, Stata .dta or Parquet; - for standard input; or example:NAME.",
    ),
]


@dataclass(frozen=True)
class Source:
    """How to read FILE. What is not given is inferred."""

    time: Annotated[str | None, typer.Option(metavar="COLUMN", help="The column of dates.")] = None

    def read(self, file: str) -> pd.DataFrame:
        """Read the file, and say on standard error what was inferred."""
        table = read(file, time=self.time)
        for text in table.attrs["notes"]:
            note(text)
        return table
