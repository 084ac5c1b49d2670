"""`arfimax memory`: does this series have long memory?"""

from typing import Annotated

import typer

import arfimax as afx
from arfimax.cli._groups import expand_groups
from arfimax.cli._output import JsonFlag, show
from arfimax.cli._series import ColumnArgument, DetrendFlag, PlotOption, Stretch
from arfimax.cli._source import FileArgument, Source


@expand_groups
def command(
    file: FileArgument,
    column: ColumnArgument = None,
    *,
    power: Annotated[float, typer.Option(help="Use the lowest n^POWER frequencies: 0.5 to 0.8.")] = 0.65,
    detrend: DetrendFlag = False,
    plot: PlotOption = None,
    as_json: JsonFlag = False,
    stretch: Stretch,
    source: Source,
) -> None:
    """Ask whether a series has long memory, and how much.

    Prints the estimators of d side by side, the KPSS, DF-GLS, R/S and Qu tests, and a reading in plain words. The
    plot shows d against the bandwidth.

    \b
    Examples:
      arfimax memory example:campito width
      arfimax memory example:macro "D.log(cpi)" --sample 1985Q1, --plot d.png
    """
    series = stretch.one(source, file, column)
    report = afx.memory(series, power, detrend=detrend)
    if plot is not None:
        from arfimax.report import series_plots, style

        style.save_figure(series_plots.bandwidth(series, detrend=detrend), plot)
    show(report, as_json)
