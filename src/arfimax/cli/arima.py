"""`arfimax arima`: fit an ARIMA or ARMAX model."""

from typing import Annotated, Any

import typer

from arfimax.cli._groups import expand_groups
from arfimax.cli._model import Estimation, FormulaArgument, Results, Rows, Terms, order_tuple
from arfimax.cli._source import FileArgument, Source
from arfimax.errors import SpecificationError


@expand_groups
def command(
    file: FileArgument,
    formula: FormulaArgument,
    *,
    order: Annotated[str | None, typer.Option(metavar="P,D,Q", help="Shorthand for --ar, --diff and --ma.")] = None,
    terms: Terms,
    rows: Rows,
    results: Results,
    estimation: Estimation,
    init: Annotated[
        str, typer.Option(metavar="NAME", help="The filter's start: stationary or diffuse.")
    ] = "stationary",
    state0: Annotated[str | None, typer.Option(metavar="VALUES", help="The first state: a number, or 1,0,0.")] = None,
    p0: Annotated[str | None, typer.Option(metavar="VALUES", help='Its covariance: a number, or "2,1;1,2".')] = None,
    weights: Annotated[str | None, typer.Option(metavar="COLUMN", help="Importance weights.")] = None,
    source: Source,
) -> None:
    """Fit an ARIMA or ARMAX model by its exact likelihood.

    \b
    Examples:
      arfimax arima example:nile volume --order 1,0,1 --forecast 5
      arfimax arima example:airline "log(air)" --order 0,1,1 --seasonal 0,1,1,12 --no-constant
      arfimax arima example:macro "realcons ~ realgdp" --order 1,1,0 --vce robust --json
    """
    from arfimax.models.estimators import arima

    options = terms.arguments() | rows.arguments() | estimation.arguments()
    options |= {"init": init, "state0": _matrix("--state0", state0), "p0": _matrix("--p0", p0), "weights": weights}
    if order is not None:
        options["order"] = order_tuple("--order", order, "P,D,Q")
    results.deliver(arima(formula, source.read(file), level=results.level, **options))


def _matrix(flag: str, text: str | None) -> Any:
    if text is None:
        return None
    try:
        rows = [[float(cell) for cell in row.split(",")] for row in text.split(";")]
    except ValueError:
        raise SpecificationError(f"{flag} must be numbers, with commas within a row and ; between rows.") from None
    return rows[0][0] if len(rows) == len(rows[0]) == 1 else rows
