"""`arfimax forecast`: forecasts from a saved model."""

import json
import sys
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer

from arfimax._display import Sheet, plain
from arfimax._files import csv_text, write_text
from arfimax.cli._groups import expand_groups
from arfimax.cli._output import JsonFlag, note
from arfimax.cli._source import Source
from arfimax.errors import SpecificationError


def _option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, show_default=False)


@expand_groups
def command(
    model: Annotated[Path, typer.Argument(metavar="MODEL", help="A file written by --save.", show_default=False)],
    source: Source,
    steps: Annotated[int | None, _option("N", "How many dates. By default as far as the regressors go, or 1.")] = None,
    until: Annotated[str | None, _option("DATE", "The last date, in place of --steps.")] = None,
    exog: Annotated[str | None, _option("FILE", "The future values of the regressors.")] = None,
    append: Annotated[str | None, _option("FILE", "Observations made since the model was fitted.")] = None,
    refit: Annotated[bool, typer.Option("--refit", help="Estimate again after --append.")] = False,
    level: Annotated[list[float] | None, _option("PERCENT", "The coverage of an interval. May be repeated.")] = None,
    scale: Annotated[str, _option("NAME", "original (default) undoes a log or Box-Cox; model does not.")] = "original",
    point: Annotated[str, _option("NAME", "median (default) or mean, once a log or Box-Cox is undone.")] = "median",
    parameter_uncertainty: Annotated[
        bool, typer.Option("--parameter-uncertainty", help="Widen the intervals by the error of the estimates.")
    ] = False,
    plot: Annotated[Path | None, _option("IMAGE", "Also save a fan chart: PNG, SVG or PDF.")] = None,
    output: Annotated[Path | None, _option("FILE", "Write to this .csv or .json file.", "--output", "-o")] = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV, on a terminal too.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Forecast from a saved model: a table on a terminal, and CSV anywhere else.

    The options for reading files apply to --exog and --append.

    \b
    Examples:
      arfimax arima example:airline "log(air)" --order 0,1,1 --seasonal 0,1,1,12 --no-constant --save air.json
      arfimax forecast air.json --steps 12 --plot air.png
      arfimax forecast air.json --until 1962-06 --level 80 --level 95 -o forecast.csv
      arfimax forecast sales.json --append latest.csv --exog prices.csv --json
    """
    from arfimax.models.storage import load

    form = _form(output, as_csv, as_json)
    if steps is not None and until is not None:
        raise SpecificationError("Give --steps or --until, not both.")
    if refit and append is None:
        raise SpecificationError("--refit needs new observations. Give them with --append FILE.")
    if source.arguments() and exog is None and append is None:
        raise SpecificationError("The options for reading a file go with --exog or --append. Leave them out.")
    if any(path is not None and path.resolve() == model.resolve() for path in (output, plot)):
        raise SpecificationError(f"That would overwrite the model {str(model)!r}. Choose another name.")
    fit = load(model)
    if append is not None:
        fit = fit.append(source.read(append), refit=refit)
    options: dict[str, Any] = {"scale": scale, "point": point, "parameter_uncertainty": parameter_uncertainty}
    options |= {"exog": None if exog is None else source.read(exog)} | ({"level": level} if level else {})
    table = fit.forecast(steps if until is None else until, **options)
    if plot is not None:
        from arfimax.report.style import save_figure

        save_figure(fit.plot.forecast(len(table), **options), plot)
    if table.attrs["point"] == "median":
        note(f"The column mean holds the median of {table.attrs['series']}. For the mean, give --point mean.")
    text = _text(table.rename_axis(table.index.name or "t"), form, fit.model)
    if output is None:
        sys.stdout.write(text)
    else:
        write_text(output, text)
        note(f"Wrote {len(table):,} forecast{'s' * (len(table) > 1)} to {output}.")


def _form(output: Path | None, as_csv: bool, as_json: bool) -> str:
    asked = {form for form, flag in (("csv", as_csv), ("json", as_json)) if flag}
    if output is not None:
        asked.add(output.suffix.lower().removeprefix("."))
    if len(asked) > 1 or asked - {"csv", "json"}:
        raise SpecificationError("Choose one form: --csv or a .csv file, or --json or a .json file.")
    return asked.pop() if asked else "table" if sys.stdout.isatty() else "csv"


def _text(table: pd.DataFrame, form: str, model: str) -> str:
    if form == "csv":
        return csv_text(table)
    if form == "json":
        return json.dumps(plain({"model": model, **table.attrs, "forecast": table}), indent=2, allow_nan=False) + "\n"
    coverage = " and ".join(f"{100 * level:g}%" for level in table.attrs["levels"])
    title = f"Forecast of {table.attrs['series']} by {model}, with {coverage} intervals"
    return f"{Sheet(title, tables=[table])}\n"
