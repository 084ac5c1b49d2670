"""`arfimax test NAME`: one test, or one estimator of d, on a series in a file."""

from typing import Annotated, Any

import typer
from typer.core import TyperGroup

import arfimax as afx
from arfimax.cli._groups import expand_groups
from arfimax.cli._output import JsonFlag, show
from arfimax.cli._series import ColumnArgument, DetrendFlag, PlotOption, Stretch, numbers
from arfimax.cli._source import FileArgument, Source
from arfimax.errors import SpecificationError
from arfimax.report import style

# Each command also answers to its name in Python and in Stata.
_OTHER_NAMES = {
    "gph": "gphudak",
    "phillips": "phillips-lpr modlpr",
    "robinson": "robinson-lpr roblpr",
    "whittle": "local-whittle",
    "rs": "lo-rs lomodrs",
    "qu": "qu-test",
    "adf": "dfuller",
    "ljung-box": "wntestq",
    "diebold-mariano": "dmariano",
    "correlogram": "corrgram",
}
_ALIASES = {alias: name for name, aliases in _OTHER_NAMES.items() for alias in aliases.split()}


class _Group(TyperGroup):
    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        name = cmd_name.lower().replace("_", "-")
        return super().get_command(ctx, _ALIASES.get(name, name))


command = typer.Typer(
    cls=_Group,
    no_args_is_help=True,
    help="""Run one test, or one estimator of d.

    \b
    Examples:
      arfimax test gph example:campito width --power 0.5,0.6,0.7
      arfimax test dfgls example:macro "log(realgdp)"
      arfimax test kpss example:nile --no-trend --json
    """,
)

_Powers = Annotated[str | None, typer.Option(metavar="LIST", help="Use the lowest n^POWER frequencies: 0.5,0.6.")]
_Bandwidths = Annotated[str | None, typer.Option(metavar="LIST", help="Numbers of frequencies, in place of --power.")]
_Textbook = Annotated[bool, typer.Option("--textbook", help="Use the published form where Stata departs from it.")]
_Lags = Annotated[int | None, typer.Option(help="The longest lag.")]
_MaxLag = Annotated[int | None, typer.Option(help="The longest lag to choose from.")]
_Trend = Annotated[bool, typer.Option(help="Allow for a linear trend, not only a level.")]
_FittedDf = Annotated[int, typer.Option(help="For residuals, the number of ARMA parameters that were fitted.")]
_Level = Annotated[float, typer.Option(help="The confidence level.")]


def _register(function: Any) -> Any:
    return command.command()(expand_groups(function))


def _band(power: str | None, bandwidth: str | None) -> dict[str, Any]:
    return {"power": numbers("--power", power), "bandwidth": numbers("--bandwidth", bandwidth, int)}


def _count_or_rule(text: str | None) -> Any:
    try:
        return None if text is None else int(text)
    except ValueError:
        return text


def _save_plot(name: str, result: object, path: str | None) -> None:
    if path is not None:
        from arfimax.report import series_plots

        style.save_figure(getattr(series_plots, name)(result), path)


@_register
def gph(
    file: FileArgument,
    column: ColumnArgument = None,
    *,
    power: _Powers = None,
    bandwidth: _Bandwidths = None,
    as_json: JsonFlag = False,
    stretch: Stretch,
    source: Source,
) -> None:
    """Geweke and Porter-Hudak's estimate of d.

    Example: arfimax test gph example:campito width --power 0.5,0.6,0.7
    """
    show(afx.gph(stretch.one(source, file, column), **_band(power, bandwidth)), as_json)


@_register
def phillips(
    file: FileArgument,
    column: ColumnArgument = None,
    *,
    power: _Powers = None,
    bandwidth: _Bandwidths = None,
    detrend: Annotated[bool, typer.Option(help="Remove a least-squares line first.")] = True,
    textbook: _Textbook = False,
    as_json: JsonFlag = False,
    stretch: Stretch,
    source: Source,
) -> None:
    """Phillips's estimate of d, with a test of d = 1.

    Example: arfimax test phillips example:macro unemp
    """
    series = stretch.one(source, file, column)
    show(afx.phillips_lpr(series, **_band(power, bandwidth), detrend=detrend, textbook=textbook), as_json)


@_register
def robinson(
    file: FileArgument,
    columns: Annotated[list[str] | None, typer.Argument(metavar="COLUMN...", help="One series or several.")] = None,
    *,
    power: _Powers = "0.9",
    pool: Annotated[int, typer.Option(help="How many neighbouring ordinates to add together.")] = 1,
    trim: Annotated[int, typer.Option(help="How many of the lowest rows to leave out.")] = 0,
    constraint: Annotated[list[str] | None, typer.Option(metavar="TEXT", help='Such as "a = b". Repeatable.')] = None,
    textbook: _Textbook = False,
    as_json: JsonFlag = False,
    stretch: Stretch,
    source: Source,
) -> None:
    """Robinson's estimates of d, with a test that they are equal.

    Example: arfimax test robinson example:macro infl tbilrate unemp
    """
    table = stretch.several(source, file, columns or [])
    options: dict[str, Any] = {"pool": pool, "trim": trim, "constraints": constraint or [], "textbook": textbook}
    show(afx.robinson_lpr(table, numbers("--power", power), **options), as_json)


@_register
def whittle(
    file: FileArgument,
    column: ColumnArgument = None,
    *,
    power: _Powers = None,
    bandwidth: _Bandwidths = None,
    method: Annotated[str, typer.Option(help="plain, exact or two-step.")] = "plain",
    detrend: DetrendFlag = False,
    bounds: Annotated[str | None, typer.Option(metavar="LOW,HIGH", help="Where to look for d.")] = None,
    as_json: JsonFlag = False,
    stretch: Stretch,
    source: Source,
) -> None:
    """The local Whittle estimate of d.

    Example: arfimax test whittle example:macro unemp --method two-step
    """
    options = {"method": method, "detrend": detrend, "bounds": numbers("--bounds", bounds)}
    show(afx.local_whittle(stretch.one(source, file, column), **_band(power, bandwidth), **options), as_json)


@_register
def rs(
    file: FileArgument,
    column: ColumnArgument = None,
    *,
    lags: Annotated[int | None, typer.Option(help="Automatic by default; 0 gives the classical statistic.")] = None,
    textbook: _Textbook = False,
    as_json: JsonFlag = False,
    stretch: Stretch,
    source: Source,
) -> None:
    """Lo's rescaled range. Null: no long memory.

    Example: arfimax test rs example:campito width
    """
    show(afx.lo_rs(stretch.one(source, file, column), lags, textbook=textbook), as_json)


@_register
def qu(
    file: FileArgument,
    column: ColumnArgument = None,
    *,
    power: Annotated[float | None, typer.Option(help="Use the lowest n^POWER frequencies; 0.7 by default.")] = None,
    bandwidth: Annotated[int | None, typer.Option(help="The number of frequencies, in place of --power.")] = None,
    trim: Annotated[float | None, typer.Option(help="0.02 or 0.05.")] = None,
    prewhiten: Annotated[bool, typer.Option(help="Divide out short memory first.")] = True,
    as_json: JsonFlag = False,
    stretch: Stretch,
    source: Source,
) -> None:
    """Qu's test. Null: true memory, not level shifts or a trend.

    Example: arfimax test qu example:campito width
    """
    series = stretch.one(source, file, column)
    show(afx.qu_test(series, power, bandwidth=bandwidth, trim=trim, prewhiten=prewhiten), as_json)


@_register
def kpss(
    file: FileArgument,
    column: ColumnArgument = None,
    *,
    trend: _Trend = True,
    lags: Annotated[str | None, typer.Option(metavar="N|auto", help="The bandwidth.")] = None,
    kernel: Annotated[str, typer.Option(help="bartlett, or qs for the quadratic spectral.")] = "bartlett",
    textbook: _Textbook = False,
    as_json: JsonFlag = False,
    stretch: Stretch,
    source: Source,
) -> None:
    """The KPSS test. Null: stationary.

    Example: arfimax test kpss example:nile --no-trend --lags auto
    """
    series = stretch.one(source, file, column)
    show(afx.kpss(series, trend=trend, lags=_count_or_rule(lags), kernel=kernel, textbook=textbook), as_json)


@_register
def dfgls(
    file: FileArgument,
    column: ColumnArgument = None,
    *,
    trend: _Trend = True,
    max_lag: _MaxLag = None,
    lags: Annotated[str, typer.Option(metavar="N|maic|sc|t", help="The lag whose statistic is judged.")] = "maic",
    ers: Annotated[bool, typer.Option("--ers", help="Use the original table of critical values.")] = False,
    as_json: JsonFlag = False,
    stretch: Stretch,
    source: Source,
) -> None:
    """The DF-GLS test. Null: a unit root.

    Example: arfimax test dfgls example:macro "log(realgdp)"
    """
    series = stretch.one(source, file, column)
    show(afx.dfgls(series, max_lag, lags=_count_or_rule(lags), trend=trend, ers=ers), as_json)


@_register
def adf(
    file: FileArgument,
    column: ColumnArgument = None,
    *,
    lags: Annotated[str, typer.Option(metavar="N|aic|bic", help="The number of lagged differences.")] = "0",
    max_lag: _MaxLag = None,
    trend: _Trend = False,
    drift: Annotated[bool, typer.Option("--drift", help="Take the null to have a nonzero drift.")] = False,
    constant: Annotated[bool, typer.Option(help="Include a constant.")] = True,
    regress: Annotated[bool, typer.Option("--regress", help="Print the regression too.")] = False,
    level: _Level = 0.95,
    as_json: JsonFlag = False,
    stretch: Stretch,
    source: Source,
) -> None:
    """The augmented Dickey-Fuller test. Null: a unit root.

    Example: arfimax test adf example:airline air --lags 3 --trend --regress
    """
    series, terms = stretch.one(source, file, column), {"trend": trend, "drift": drift, "constant": constant}
    show(afx.adf(series, _count_or_rule(lags), **terms, max_lag=max_lag, regress=regress, level=level), as_json)


@_register
def ljung_box(
    file: FileArgument,
    column: ColumnArgument = None,
    *,
    lags: _Lags = None,
    fitted_df: _FittedDf = 0,
    as_json: JsonFlag = False,
    stretch: Stretch,
    source: Source,
) -> None:
    """The Ljung-Box test. Null: white noise.

    Example: arfimax test ljung-box example:airline "DS12.log(air)" --lags 24
    """
    show(afx.ljung_box(stretch.one(source, file, column), lags, fitted_df=fitted_df), as_json)


@_register
def diebold_mariano(
    file: FileArgument,
    actual: Annotated[str, typer.Argument(metavar="ACTUAL", help="The column of outcomes.")],
    first: Annotated[str, typer.Argument(metavar="FIRST", help="One forecast of them.")],
    second: Annotated[str, typer.Argument(metavar="SECOND", help="The other.")],
    *,
    loss: Annotated[str, typer.Option(help="mse, mae or mape.")] = "mse",
    kernel: Annotated[str, typer.Option(help="uniform or bartlett.")] = "uniform",
    lags: _Lags = None,
    horizon: Annotated[int | None, typer.Option(help="How many steps ahead the forecasts are.")] = None,
    correction: Annotated[bool, typer.Option("--correction", help="Correct for a small sample.")] = False,
    as_json: JsonFlag = False,
    stretch: Stretch,
    source: Source,
) -> None:
    """The Diebold-Mariano test. Null: equally good forecasts.

    Example: arfimax test diebold-mariano example:airline air L.air L12.air --kernel bartlett
    """
    series = [column for _, column in stretch.several(source, file, [actual, first, second]).items()]
    options: dict[str, Any] = {
        "loss": loss,
        "kernel": kernel,
        "lags": lags,
        "horizon": horizon,
        "correction": correction,
    }
    show(afx.diebold_mariano(*series, **options), as_json)


@_register
def correlogram(
    file: FileArgument,
    column: ColumnArgument = None,
    *,
    lags: _Lags = None,
    method: Annotated[str, typer.Option(help="How partials are found: regression or yw.")] = "regression",
    level: _Level = 0.95,
    fitted_df: _FittedDf = 0,
    plot: PlotOption = None,
    plot_partials: Annotated[str | None, typer.Option(metavar="IMAGE", help="Save a plot of the partials.")] = None,
    as_json: JsonFlag = False,
    stretch: Stretch,
    source: Source,
) -> None:
    """Autocorrelations, partials and Q statistics.

    Example: arfimax test correlogram example:airline "DS12.log(air)" --plot ac.png
    """
    if plot is not None and plot == plot_partials:
        raise SpecificationError(f"--plot and --plot-partials both name {plot!r}. Give two files.")
    result = afx.correlogram(stretch.one(source, file, column), lags, method=method, level=level, fitted_df=fitted_df)
    _save_plot("correlogram", result, plot)
    _save_plot("partials", result, plot_partials)
    show(result, as_json)


@_register
def periodogram(
    file: FileArgument,
    column: ColumnArgument = None,
    *,
    detrend: DetrendFlag = False,
    density: Annotated[bool, typer.Option("--density", help="Divide by the variance.")] = False,
    plot: PlotOption = None,
    as_json: JsonFlag = False,
    stretch: Stretch,
    source: Source,
) -> None:
    """The periodogram: its highest ordinates, or all with --json.

    Example: arfimax test periodogram example:airline "D.log(air)" --plot power.png
    """
    result = afx.periodogram(stretch.one(source, file, column), detrend=detrend, density=density)
    _save_plot("periodogram", result, plot)
    show(result, as_json)
