"""`arfimax arfima`: fit a long-memory model."""

from arfimax.cli._groups import expand_groups
from arfimax.cli._model import Estimation, FormulaArgument, Results, Rows, Terms
from arfimax.cli._source import FileArgument, Source


@expand_groups
def command(
    file: FileArgument,
    formula: FormulaArgument,
    terms: Terms,
    rows: Rows,
    results: Results,
    estimation: Estimation,
    source: Source,
) -> None:
    """Fit an ARFIMA(p,d,q) model by its exact likelihood.

    \b
    Examples:
      arfimax arfima example:campito width
      arfimax arfima example:nile volume --ar 1 --profile d --forecast 10
      arfimax arfima example:airline "log(air) ~ i.month" --diff 1 --method mpl
    """
    from arfimax.models.estimators import arfima

    options = terms.arguments() | rows.arguments() | estimation.arguments()
    results.deliver(arfima(formula, source.read(file), level=results.level, **options))
