"""`arfimax many`: fit a model to each series of a file."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from arfimax.cli._groups import expand_groups
from arfimax.cli._model import Estimation, Rows, Terms, order_tuple
from arfimax.cli._output import JsonFlag, note, show
from arfimax.cli._source import Source
from arfimax.errors import DataError, SpecificationError

_CONNECT_SECONDS = 10
_Y_HELP = "A column or a formula; by default y. Without --by each column is a series, and y stands for each in turn."
_Constant = Annotated[bool | None, typer.Option("--constant/--no-constant", help="Force the mean or drift in or out.")]


def _option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, show_default=False)


@dataclass(frozen=True)
class _Others:
    """The options of the automatic models, of the estimators of d and of the tests."""

    season: Annotated[int | None, _option("N", "Automatic: the period; by default the calendar's. 1 is none.")] = None
    seasonal_diff: Annotated[int | None, _option("N", "Automatic: the number of seasonal differences.")] = None
    max_ar: Annotated[int | None, _option("N", "Automatic: the highest AR order.")] = None
    max_ma: Annotated[int | None, _option("N", "Automatic: the highest MA order.")] = None
    max_seasonal_ar: Annotated[int | None, _option("N", "Automatic: the highest seasonal AR order.")] = None
    max_seasonal_ma: Annotated[int | None, _option("N", "Automatic: the highest seasonal MA order.")] = None
    criterion: Annotated[str | None, _option("NAME", "Automatic: aicc, aic, bic, caic or hqic.")] = None
    power: Annotated[float | None, _option("X", "Estimators of d: use the lowest n^X frequencies.")] = None
    lags: Annotated[int | None, _option("N", "Tests: the number of lags.")] = None
    weights: Annotated[str | None, _option("COLUMN", "arima: importance weights.")] = None


@dataclass(frozen=True)
class _Terms(Terms):
    """An automatic model tells `--diff 0` from no `--diff`."""

    diff: Annotated[int | None, _option("D", "The number of integer differences.")] = None  # type: ignore[assignment]


@dataclass(frozen=True)
class _Estimation(Estimation):
    """An automatic model tells `--constant` from no such flag."""

    constant: _Constant = None  # type: ignore[assignment]


@expand_groups
def command(
    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE",
            show_default=False,
            help="A file, or a folder of Parquet; - for standard input; example:NAME.",
        ),
    ],
    y: Annotated[str | None, typer.Argument(metavar="Y", show_default=False, help=_Y_HELP)] = None,
    *,
    by: Annotated[list[str] | None, _option("COLUMN", "Names the series; by default unique_id. Repeatable.")] = None,
    out: Annotated[Path | None, _option("DIR", "Write the tables here as Parquet. A second run resumes.")] = None,
    model: Annotated[
        str | None,
        _option("NAME", "auto_arima (default), arima (default with orders), arfima, auto_arfima, gph, kpss, ..."),
    ] = None,
    steps: Annotated[int | None, _option("N", "Forecast N steps.", "--steps", "--forecast")] = None,
    level: Annotated[list[float] | None, _option("PERCENT", "The intervals' coverage (95). Repeatable.")] = None,
    se: Annotated[bool, typer.Option("--se", help="Compute the parameters' standard errors.")] = False,
    workers: Annotated[int | None, _option("N", "The number of processes; by default one for each core.")] = None,
    scheduler: Annotated[str | None, _option("ADDRESS", "Work on this Dask cluster: tcp://127.0.0.1:8786.")] = None,
    as_json: JsonFlag = False,
    order: Annotated[str | None, _option("P,D,Q", "Shorthand for --ar, --diff and --ma.")] = None,
    terms: _Terms,
    others: _Others,
    rows: Rows,
    estimation: _Estimation,
    source: Source,
) -> None:
    """Fit a model to each series of a long or wide table, on all cores or on a Dask cluster.

    A series that fails is listed with the reason, and does not stop the others. With --out, the folders params,
    forecasts, statistics and failures are written part by part, and the same command again does only what is missing.

    \b
    Examples:
      arfimax many sales.csv units --by store --time date --steps 12 --out results
      arfimax many sensors/ "flow ~ rain" --by id --model arfima --ar 1 --out fits --scheduler tcp://127.0.0.1:8786
      arfimax many example:macro "D.y" --model local_whittle
    """
    from arfimax.batch.many import fit_many

    given = terms.arguments() | rows.arguments() | estimation.arguments() | asdict(others)
    given["order"] = order and order_tuple("--order", order, "P,D,Q")
    unset = {"ar": 0, "ma": 0, "seasonal": [], "consecutive": False, "method": "mle"}
    options = {name: value for name, value in given.items() if value is not None and value != unset.get(name)}
    ordered = {"order", "ar", "ma", "seasonal"} & options.keys() or 0 in (terms.ar, terms.ma)
    if model is not None and model.startswith("auto") and ordered:
        raise SpecificationError(f"{model} chooses the orders itself. Leave them out, or use --model arima or arfima.")
    if workers is not None and scheduler is not None:
        raise SpecificationError("Give --workers or --scheduler, not both: a Dask cluster has its own workers.")
    model = (model or ("arima" if ordered else "auto_arima")).replace("-", "_")
    panel, time = _panel(file, by, source)
    with _connected(scheduler) as client:
        result = fit_many(
            panel, y, by=by, time=time, model=model, steps=steps, level=level or 0.95, se=se, workers=workers,
            client=client, out=out, **options,
        )  # fmt: skip
    if result.resumed:
        note(f"An earlier run had finished {result.resumed:,} of the parts, which were kept.")
    show(result, as_json)
    if out is None and not as_json:
        note("This is a summary. --out DIR writes the full tables, and --json prints them.")
    if result._count("failures") and not result._count("statistics"):
        raise DataError("No series could be fitted.")


def _panel(file: str, by: list[str] | None, source: Source) -> tuple[Any, Any]:
    """Return the table and its column of dates; or the path, where the workers can read it themselves."""
    from arfimax.batch.datasets import is_parquet, read_panel

    options = source.arguments()
    if is_parquet(file):
        other = [name for name, value in options.items() if name != "time" or not value or "," in value]
        if not other:
            return file, options.get("time")
        if Path(file).expanduser().is_dir():
            raise SpecificationError(f"A folder of Parquet is read as it is, so this --{other[0]} cannot apply to it.")
    table = read_panel(file, by, **options)
    for text in table.attrs.get("notes", ()):
        note(text)
    return table, False if options.get("time") is False else None


@contextmanager
def _connected(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise SpecificationError("--scheduler needs Dask. Install it with: pip install 'arfimax[dask]'") from None
    if not address.strip():  # Dask would start a cluster of its own
        raise SpecificationError("--scheduler is empty. Give an address such as tcp://127.0.0.1:8786.")
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise SpecificationError(
            f"Cannot connect to the scheduler {address[:100]!r} ({error}). Give the address that `dask scheduler` "
            "printed, such as tcp://127.0.0.1:8786."
        ) from error
    # The client logs a traceback when it loses the scheduler, which our own message then reports.
    with ExitStack() as stack:
        stack.callback(logging.disable, logging.root.manager.disable)
        logging.disable(logging.ERROR)
        stack.enter_context(client)
        if not client.nthreads():
            note(f"The cluster has no workers yet. The work waits for one: dask worker {address}")
        yield client
