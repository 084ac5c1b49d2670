"""`arfimax select`: compare information criteria over AR and MA orders."""

from typing import Annotated, Any

import typer

from arfimax.cli._groups import expand_groups
from arfimax.cli._model import Estimation, FormulaArgument, Rows, order_tuple
from arfimax.cli._output import JsonFlag, show
from arfimax.cli._source import FileArgument, Source


@expand_groups
def command(
    file: FileArgument,
    formula: FormulaArgument,
    *,
    model: Annotated[str, typer.Option(metavar="NAME", help="arfima or arima.")] = "arfima",
    max_ar: Annotated[int, typer.Option(metavar="P", help="The highest AR order.")] = 2,
    max_ma: Annotated[int, typer.Option(metavar="Q", help="The highest MA order.")] = 2,
    diff: Annotated[int, typer.Option(metavar="D", help="The number of integer differences.")] = 0,
    seasonal: Annotated[
        list[str] | None, typer.Option(metavar="P,D,Q,S", help="Seasonal terms of every model. May be repeated.")
    ] = None,
    nobs: Annotated[int | None, typer.Option(metavar="N", help="The N to use in the criteria.")] = None,
    best: Annotated[
        str | None, typer.Option(metavar="CRITERION", help="Show the fit chosen by aic, aicc, bic, caic, hqic or llf.")
    ] = None,
    workers: Annotated[int | None, typer.Option(metavar="N", help="Threads; by default one for each core.")] = None,
    as_json: JsonFlag = False,
    rows: Rows,
    estimation: Estimation,
    init: Annotated[str, typer.Option(metavar="NAME", help="For arima: stationary or diffuse.")] = "stationary",
    weights: Annotated[str | None, typer.Option(metavar="COLUMN", help="For arima: importance weights.")] = None,
    source: Source,
) -> None:
    """Fit every model up to the given orders on one sample, and compare AIC, BIC and HQIC.

    \b
    Examples:
      arfimax select example:nile volume
      arfimax select example:macro "realcons ~ realgdp" --model arima --diff 1 --max-ar 3 --best bic
    """
    from arfimax._checks import one_of
    from arfimax.models.fit import CRITERIA
    from arfimax.models.selection import select_order

    if best is not None:
        one_of("--best", best, (*CRITERIA, "llf"))
    options: dict[str, Any] = rows.arguments() | estimation.arguments()
    options |= {"diff": diff, "init": init, "weights": weights}
    options["seasonal"] = [order_tuple("--seasonal", text, "P,D,Q,S") for text in seasonal or ()]
    selection = select_order(
        formula, source.read(file), model=model, max_ar=max_ar, max_ma=max_ma, nobs=nobs, workers=workers, **options
    )
    if best is None:
        show(selection, as_json)
    else:
        fit = selection.best(best)
        show(selection.to_dict() | {"best": fit} if as_json else f"{selection}\n\n{fit}", as_json)
