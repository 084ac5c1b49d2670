"""`arfimax simulate`: draw a series from an ARFIMA or ARIMA process."""

import json
import sys
from typing import Annotated, Any

import pandas as pd
import typer

import arfimax as afx
from arfimax._files import atomic_path
from arfimax.cli._output import JsonFlag, note
from arfimax.cli._series import numbers
from arfimax.errors import SpecificationError

_MOST_PATHS = 10_000


def _coefficient_option(part: str) -> Any:
    return typer.Option(metavar="LIST", help=f"{part} coefficients: 0.5,0.2 from the first lag on, or 1:0.5,4:0.2.")


def command(
    n: Annotated[int, typer.Argument(metavar="N", help="The length of the series.", show_default=False)],
    d: Annotated[float, typer.Option("--d", "-d", help="The memory parameter.")] = 0.0,
    ar: Annotated[str | None, _coefficient_option("AR")] = None,
    ma: Annotated[str | None, _coefficient_option("MA")] = None,
    diff: Annotated[int, typer.Option(help="The number of differences that make the series stationary.")] = 0,
    period: Annotated[int | None, typer.Option(help="The length of the season.")] = None,
    seasonal_ar: Annotated[str | None, _coefficient_option("Seasonal AR")] = None,
    seasonal_ma: Annotated[str | None, _coefficient_option("Seasonal MA")] = None,
    seasonal_diff: Annotated[int, typer.Option(help="The number of seasonal differences.")] = 0,
    const: Annotated[float, typer.Option(help="The mean, after any differences.")] = 0.0,
    sigma: Annotated[float, typer.Option(help="The standard deviation of the innovations.")] = 1.0,
    paths: Annotated[int, typer.Option(min=1, max=_MOST_PATHS, help="How many series to draw, as columns.")] = 1,
    seed: Annotated[int | None, typer.Option(min=0, help="Makes the draw repeatable.")] = None,
    output: Annotated[str | None, typer.Option("--output", "-o", metavar="FILE", help="Write to this file.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Draw a Gaussian ARFIMA or ARIMA series, exactly, and print it as CSV.

    \b
    Examples:
      arfimax simulate 1000 --d 0.3 --ar 0.5 --seed 1 -o series.csv
      arfimax simulate 144 --diff 1 --ma -0.4 --period 12 --seasonal-diff 1 --seasonal-ma -0.6
      arfimax simulate 2000 --d 0.4 | arfimax memory - y
    """
    season = (_coefficients("--seasonal-ar", seasonal_ar), seasonal_diff, _coefficients("--seasonal-ma", seasonal_ma))
    if any(season) != (period is not None):
        raise SpecificationError("--period goes with --seasonal-ar, --seasonal-ma or --seasonal-diff. Give both.")
    if output is not None and not output.lower().endswith((".json",) if as_json else (".csv", ".txt")):
        raise SpecificationError(f"Cannot write {output!r}. Name a .csv file, or a .json file together with --json.")
    values = afx.simulate(
        n,
        d=d,
        ar=_coefficients("--ar", ar),
        ma=_coefficients("--ma", ma),
        diff=diff,
        seasonal=None if period is None else (*season, period),
        const=const,
        sigma=sigma,
        paths=paths,
        rng=seed,
    )
    names = ["y"] if paths == 1 else [f"y{number}" for number in range(1, paths + 1)]
    table = pd.DataFrame(values, pd.RangeIndex(1, n + 1, name="t"), names)
    if output is None:
        _write(table, sys.stdout, as_json)
        return
    with atomic_path(output) as scratch, scratch.open("w", encoding="utf-8", newline="") as stream:
        _write(table, stream, as_json)
    note(f"Wrote {n:,} rows to {output}.")


def _coefficients(option: str, text: str | None) -> Any:
    if text is None or ":" not in text:
        return numbers(option, text) or ()
    try:
        pairs = [(int(lag), float(value)) for lag, value in (item.split(":") for item in text.split(","))]
    except ValueError:
        raise SpecificationError(f"{option} {text[:80]!r} is not a list of pairs such as 1:0.5,4:0.2.") from None
    if len(dict(pairs)) < len(pairs):
        raise SpecificationError(f"{option} {text[:80]!r} names a lag twice. Give each lag once.")
    return dict(pairs)


def _write(table: pd.DataFrame, stream: Any, as_json: bool) -> None:
    if as_json:
        print(json.dumps(table.reset_index().to_dict("list")), file=stream)
    else:
        table.to_csv(stream, lineterminator="\n")
