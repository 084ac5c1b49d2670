"""What `memory`, `test` and `simulate` share: picking a series from a file, and reading lists of numbers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import pandas as pd
import typer

from arfimax.cli._model import Rows
from arfimax.cli._output import note
from arfimax.cli._source import Source
from arfimax.data.design import build_design
from arfimax.errors import DataError, SpecificationError, suggest

ColumnArgument = Annotated[
    str | None,
    typer.Argument(
        metavar="COLUMN",
        show_default=False,
        help='A column, or an expression such as "D.log(price)". It may be left out if there is only one.',
    ),
]
PlotOption = Annotated[
    str | None, typer.Option(metavar="IMAGE", help="Also save a plot: PNG, SVG or PDF.", show_default=False)
]
DetrendFlag = Annotated[bool, typer.Option("--detrend", help="Remove a least-squares line first.")]


@dataclass(frozen=True)
class Stretch(Rows):
    """Reads the chosen rows of one or several series."""

    def one(self, source: Source, file: str, column: str | None) -> pd.Series:
        """Read one series."""
        return self.several(source, file, [] if column is None else [column]).iloc[:, 0]

    def several(self, source: Source, file: str, columns: Sequence[str]) -> pd.DataFrame:
        """Read series as the columns of a table."""
        table = source.read(file)
        chosen = pd.concat([self._evaluate(text, table) for text in columns or [_only_column(table)]], axis=1)
        if not self.consecutive:
            return chosen
        complete = chosen.dropna()
        if len(complete) < len(chosen):
            note(f"--consecutive leaves out the rows without a value: {len(chosen) - len(complete):,}.")
        return complete.reset_index(drop=True)

    def _evaluate(self, text: str, table: pd.DataFrame) -> pd.Series:
        design = build_design(text, table, **self.arguments())
        if design.terms or not design.intercept:
            raise SpecificationError(f"{text!r} has a right-hand side, but one series is wanted. Leave out the ~ part.")
        return pd.Series(design.y, design.index, name=design.response)[design.selected]


def numbers(option: str, text: str | None, kind: type = float) -> Any:
    """Read a list such as "0.5,0.6". None stays None."""
    if text is None:
        return None
    try:
        return [kind(item) for item in text.split(",")]
    except ValueError:
        example = "10,20" if kind is int else "0.5,0.6"
        raise SpecificationError(f"{option} {text[:80]!r} is not a list of numbers such as {example}.") from None


def _only_column(table: pd.DataFrame) -> str:
    names = list(table.select_dtypes("number").columns)
    if len(names) != 1:
        raise DataError(f"The file has {len(names)} columns of numbers, so name one. {suggest('', table.columns)}")
    return str(names[0])
