"""The FILE argument of a command, and the options that say how to read it."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Annotated, Any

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


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


@dataclass(frozen=True)
class Source:
    """How to read FILE: the options of `arfimax.read`. What is not given is inferred."""

    time: Annotated[str | None, _option("COLUMN", "The column of dates; or year,month; or none.")] = None
    dates: Annotated[str | None, _option("FORM", "dmy, mdy, ymd, excel, unix, number, or a strptime format.")] = None
    timezone: Annotated[str | None, _option("ZONE", "The zone of the times, such as Europe/Paris.")] = None
    where: Annotated[list[str] | None, _option("COLUMN=VALUE", "Keep only these rows. Repeatable.")] = None
    stack: Annotated[bool, typer.Option("--stack", help="Make one series of a table of years by months.")] = False
    sheet: Annotated[str | None, _option("NAME", "A workbook's sheet, by name or by number from 1.")] = None
    sep: Annotated[str | None, _option("CHARACTER", "The separator of a text file; or tab, or space.")] = None
    decimal: Annotated[str | None, _option("MARK", "The decimal mark: a point or a comma.")] = None
    encoding: Annotated[str | None, _option("NAME", "The encoding of a text file, such as cp1252.")] = None
    header: Annotated[
        bool | None, typer.Option("--header/--no-header", help="Whether the file has a row of names.")
    ] = None
    skip: Annotated[int | None, _option("ROWS", "Pass over this many rows at the top.")] = None
    footer: Annotated[int | None, _option("ROWS", "Pass over this many rows at the bottom.")] = None
    missing: Annotated[list[str] | None, _option("MARK", "A mark of a missing value. Repeatable.")] = None
    text: Annotated[list[str] | None, _option("COLUMN", "A column to keep as text. Repeatable.")] = None

    def arguments(self) -> dict[str, Any]:
        """Return the options that were given, as arguments of `arfimax.read`."""
        given = {name: value for name, value in asdict(self).items() if value != getattr(Source, name) and value != []}
        return given | {"time": False} if self.time == "none" else given

    def read(self, file: str, *, by: str | Sequence[str] | None = None) -> pd.DataFrame:
        """Read the file, and say on standard error what was inferred. `by` names the series of a panel."""
        table = read(file, by=by, **self.arguments())
        for text in table.attrs["notes"]:
            note(text)
        return table
